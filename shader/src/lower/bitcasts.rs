//! Splits a bitcast that changes the width of its components into words.
//!
//! What is left are bitcasts between components of one width, and between a 64-bit scalar and two unsigned words.

use super::Context;
use crate::ir::{Builder, Kind, Math, Op, Shape, Value, rewrite};

const TWO_WORDS: Shape = Shape::new(Kind::Uint, 2);

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if !cx.info.has_other_widths {
        return;
    }
    rewrite(b, &mut |value, op| {
        let (from, to) = (op == Op::Bitcast).then(|| (b.shape(b.arg(value, 0)), b.shape(value)))?;
        let is_simple = from.bits == to.bits || from.bits + to.bits == 96 && [from, to].contains(&TWO_WORDS);
        (!is_simple).then(|| split(b, b.arg(value, 0), from, to))
    });
}

fn split(b: &Builder, value: Value, from: Shape, to: Shape) -> Value {
    let unsigned = |shape: Shape| Shape::UINT.with_bits(shape.bits);
    let word = |number: u32| {
        if from.bits == 64 {
            return b.part(b.bitcast(b.lane(value, number / 2), TWO_WORDS), number % 2);
        }
        let lanes = (32 * number / from.bits..from.count).take((32 / from.bits) as usize);
        let placed = lanes.map(|index| {
            let bits = b.convert(b.bitcast(b.lane(value, index), unsigned(from)), Shape::UINT);
            b.math(Math::ShiftLeft, &[bits, b.uint(index * from.bits % 32)])
        });
        placed.reduce(|low, high| b.math(Math::Or, &[low, high])).unwrap_or_default()
    };
    b.lanes(to.count, &mut |index| {
        let first = index * to.bits;
        let bits = match to.bits {
            64 => b.vector(&[word(2 * index), word(2 * index + 1)]),
            _ => b.convert(b.math(Math::ShiftRight, &[word(first / 32), b.uint(first % 32)]), unsigned(to)),
        };
        b.bitcast(bits, to.with_count(1))
    })
}
