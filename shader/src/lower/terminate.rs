//! Ends an invocation at `OpKill`.
//!
//! WGSL's `discard` may only demote, and a helper could loop for ever on what it no longer computes. So the
//! invocation also sets a flag, and returns from each function that it is in.

use super::Context;
use crate::ir::{Builder, Op, Statement, System, rewrite_statements};

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if cx.info.terminates {
        let terminates = b.shader().functions_with(Op::Terminate);
        rewrite_statements(b, &mut |statement| lower(b, &terminates, statement, false));
    }
}

fn lower(b: &Builder, terminates: &[bool], mut statement: Statement, in_continuing: bool) {
    let may_terminate = |it: &Statement| {
        matches!(it, Statement::Let(_) | Statement::Do(_))
            && matches!(b.op(it.value()), Op::Call(callee) if terminates[callee])
    };
    let leave = || b.when(b.system(System::Terminated), &mut || b.return_blank());
    let (is_loop, check) =
        (matches!(statement, Statement::Loop(..)), may_terminate(&statement) && !in_continuing);
    // The block that ends a turn may not return, so the loop checks at its next start instead.
    let check_each_turn = matches!(&statement, Statement::Loop(_, [_, continuing]) if continuing.iter().any(|it| it.has(&may_terminate)));
    if b.op(statement.value()) == Op::Terminate {
        b.perform(Op::Discard, &[]);
        return b.store(b.system(System::Terminated), b.boolean(true));
    }
    for (index, block) in statement.blocks_mut().enumerate() {
        *block = b.block(&mut || {
            if check_each_turn && index == 0 && !in_continuing {
                leave();
            }
            for inner in std::mem::take(block) {
                lower(b, terminates, inner, in_continuing || is_loop && index == 1);
            }
        });
    }
    b.emit(statement);
    if check {
        leave();
    }
}
