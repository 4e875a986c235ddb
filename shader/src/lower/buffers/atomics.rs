//! Atomic operations on unsigned words. Those that WGSL lacks are loops around its weak exchange.

use super::words::Words;
use crate::ir::{Atomic, Builder, Intrinsic, Kind, Math, Shape, Statement, Value};
use crate::lower::offset::Offset;

/// Whether it becomes `atomicLoad` or `atomicStore`, or has one in its loop. In HLSL those are a plain load and store.
pub(super) fn is_plain_access(atomic: Atomic) -> bool {
    matches!(
        atomic,
        Atomic::Load | Atomic::Store | Atomic::CompareExchange | Atomic::SignedMin | Atomic::SignedMax
    )
}

/// Gives the word's earlier value.
pub(super) fn lower(
    b: &Builder,
    atomic: Atomic,
    words: &Words,
    at: &Offset,
    [value, expected]: [Value; 2],
) -> Value {
    let word = b.address_of(words.word(b, at));
    let function = match atomic {
        Atomic::Load => return words.read_word(b, at),
        Atomic::Store => {
            words.if_in_range(b, at, &mut || _ = b.perform_intrinsic(Intrinsic::AtomicStore, &[word, value]));
            return Value::NONE;
        }
        Atomic::Exchange => Some(Intrinsic::AtomicExchange),
        Atomic::Add => Some(Intrinsic::AtomicAdd),
        Atomic::Subtract => Some(Intrinsic::AtomicSub),
        Atomic::Min => Some(Intrinsic::AtomicMin),
        Atomic::Max => Some(Intrinsic::AtomicMax),
        Atomic::And => Some(Intrinsic::AtomicAnd),
        Atomic::Or => Some(Intrinsic::AtomicOr),
        Atomic::Xor => Some(Intrinsic::AtomicXor),
        _ => None,
    };
    if let (Some(function), None) = (function, words.checked_size()) {
        return b.intrinsic(function, Shape::UINT, &[word, value]);
    }
    let earlier = b.variable(Shape::UINT.into());
    words.if_in_range(b, at, &mut || {
        if let Some(function) = function {
            return b.store(earlier, b.intrinsic(function, Shape::UINT, &[word, value]));
        }
        let label = b.label();
        let attempt = b.block(&mut || {
            b.store(earlier, b.intrinsic(Intrinsic::AtomicLoad, Shape::UINT, &[word]));
            let signed = |math| b.math(math, &[b.cast(earlier, Kind::Sint), b.cast(value, Kind::Sint)]);
            let unchanged = match atomic {
                Atomic::SignedMin => signed(Math::LessEqual),
                Atomic::SignedMax => signed(Math::GreaterEqual),
                _ => b.math(Math::NotEqual, &[earlier, expected]),
            };
            b.break_if(unchanged, label);
            b.break_if(
                b.intrinsic(Intrinsic::AtomicTryExchange, Shape::BOOL, &[word, earlier, value]),
                label,
            );
        });
        b.emit(Statement::Loop(label, [attempt, Vec::new()]));
    });
    earlier
}
