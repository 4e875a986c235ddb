//! Turns an invocation into a helper.
//!
//! Outside browsers `discard` may end the invocation, whose neighbours still need it for derivatives. So a flag is
//! set instead. It holds back writes to memory, and the entry point discards at its end.

use super::Context;
use crate::ir::{Builder, Intrinsic, Op, System, Value, rewrite};

pub(super) fn run(b: &Builder, _: &mut Context) {
    // The entry point has asked for the flag if anything demotes.
    let Some(demoted) = b.find_system(System::Demoted) else { return };
    rewrite(b, &mut |value, op| match op {
        Op::Demote => {
            for flag in [Some(demoted), b.find_system(System::HelperInvocation)].into_iter().flatten() {
                b.store(flag, b.boolean(true));
            }
            Some(Value::NONE)
        }
        _ if op == Op::Intrinsic(Intrinsic::TextureStore)
            || op.writes() && b.shader().is_external(b.arg(value, 0)) =>
        {
            Some(b.guarded(b.not(demoted), b.ty(value), &mut || b.with_args(value, &b.args(value))))
        }
        _ => None,
    });
}
