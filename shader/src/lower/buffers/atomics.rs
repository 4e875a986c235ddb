//! Atomic operations on unsigned words. Those that WGSL lacks are loops around its weak exchange.

use super::words::Words;
use crate::ir::{Atomic, Builder, Intrinsic, Math, Shape, Statement, Value};
use crate::lower::offset::Offset;

/// WGSL's function for an operation that reads and writes, if it has one.
fn function(atomic: Atomic) -> Option<Intrinsic> {
    Some(match atomic {
        Atomic::Exchange => Intrinsic::AtomicExchange,
        Atomic::Add => Intrinsic::AtomicAdd,
        Atomic::Subtract => Intrinsic::AtomicSub,
        Atomic::Min => Intrinsic::AtomicMin,
        Atomic::Max => Intrinsic::AtomicMax,
        Atomic::And => Intrinsic::AtomicAnd,
        Atomic::Or => Intrinsic::AtomicOr,
        Atomic::Xor => Intrinsic::AtomicXor,
        _ => return None,
    })
}

/// Whether it becomes `atomicLoad` or `atomicStore`, or has one in its loop. In HLSL those are a plain load and store.
pub(super) fn is_plain_access(atomic: Atomic) -> bool {
    function(atomic).is_none()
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
        _ => function(atomic),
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
            let as_numbers = |math, shape| {
                b.bitcast(b.math(math, &[b.bitcast(earlier, shape), b.bitcast(value, shape)]), Shape::UINT)
            };
            let later = b.bind(match atomic {
                Atomic::SignedMin => as_numbers(Math::Min, Shape::INT),
                Atomic::SignedMax => as_numbers(Math::Max, Shape::INT),
                Atomic::FloatAdd => as_numbers(Math::Add, Shape::FLOAT),
                Atomic::FloatMin => as_numbers(Math::NumberMin, Shape::FLOAT),
                Atomic::FloatMax => as_numbers(Math::NumberMax, Shape::FLOAT),
                _ => b.select(b.equal(earlier, expected), value, earlier),
            });
            b.break_if(b.equal(later, earlier), label);
            b.break_if(
                b.intrinsic(Intrinsic::AtomicTryExchange, Shape::BOOL, &[word, earlier, later]),
                label,
            );
        });
        b.emit(Statement::Loop(label, [attempt, Vec::new()]));
    });
    earlier
}
