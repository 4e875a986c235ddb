//! Computes with 64-bit integers as pairs of words, the low one first. 64-bit floats are held in the same way.

use super::Context;
use crate::ir::{Builder, Kind, Math, Op, Shape, Value, Values, rewrite};
use crate::library::Library::{self, *};

const TWO_WORDS: Shape = Shape::new(Kind::Uint, 2);

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if !cx.info.has_other_widths {
        return;
    }
    let is_wide = |value| b.try_shape(value).is_some_and(|shape| shape.bits == 64);
    rewrite(b, &mut |value, op| {
        let (args, shape) = (b.args(value), b.try_shape(value)?);
        if !is_wide(value) && !args.first().is_some_and(|&first| is_wide(first)) {
            return None;
        }
        let each_lane = |lower: &dyn Fn(&[Value]) -> Value| {
            b.lanes(shape.count, &mut |index| {
                let lanes: Values = args.iter().map(|&arg| b.lane(arg, index)).collect();
                b.held_as(lower(&lanes), shape.with_count(1))
            })
        };
        Some(match op {
            Op::Literal(bits) => b.vector(&[b.uint(bits as u32), b.uint((bits >> 32) as u32)]),
            // A vector becomes an array, which is built from all of its elements, or from none.
            Op::Construct if args.len() == 1 => b.lanes(shape.count, &mut |index| b.lane(args[0], index)),
            Op::Construct if !args.is_empty() => {
                let lanes =
                    args.iter().flat_map(|&arg| (0..b.shape(arg).count).map(move |index| b.lane(arg, index)));
                b.number(Op::Construct, shape, &lanes.collect::<Values>())
            }
            Op::Swizzle(picks) => {
                b.lanes(shape.count, &mut |index| b.part(args[0], picks[index as usize].into()))
            }
            Op::Bitcast => args[0],
            Op::Convert if is_wide(value) && is_wide(args[0]) => args[0],
            Op::Convert => each_lane(&|lanes| convert(b, lanes[0], shape.with_count(1))),
            Op::Math(math) => each_lane(&|lanes| compute(b, math, lanes)),
            _ => return None,
        })
    });
}

fn convert(b: &Builder, value: Value, to: Shape) -> Value {
    let from = b.shape(value);
    if from.is_int64() {
        let words = b.held_as(value, TWO_WORDS);
        let function = if from.kind == Kind::Sint { WideToFloatSigned } else { WideToFloat };
        let narrowed = if to.kind == Kind::Float {
            b.library(function, Shape::FLOAT, &[words])
        } else {
            b.part(words, 0)
        };
        return b.convert(narrowed, to);
    }
    match (from.kind, to.kind) {
        (Kind::Float, Kind::Sint) => {
            b.library(WideFromFloatSigned, TWO_WORDS, &[b.convert(value, Shape::FLOAT)])
        }
        (Kind::Float, _) => b.library(WideFromFloat, TWO_WORDS, &[b.convert(value, Shape::FLOAT)]),
        (Kind::Sint, _) => b.library(WideFromSigned, TWO_WORDS, &[value]),
        _ => b.vector(&[b.convert(value, Shape::UINT), b.uint(0)]),
    }
}

fn compute(b: &Builder, math: Math, operands: &[Value]) -> Value {
    let signed = b.shape(operands[0]).kind == Kind::Sint;
    let as_words =
        |&operand| if b.shape(operand).bits == 64 { b.held_as(operand, TWO_WORDS) } else { operand };
    let words: Values = operands.iter().map(as_words).collect();
    let (x, y) = (words[0], words.get(1).copied().unwrap_or_default());
    let either = |unsigned: Library, signed_form| if signed { signed_form } else { unsigned };
    let less = |x, y| b.library(either(WideLess, WideLessSigned), Shape::BOOL, &[x, y]);
    let divide = |first| {
        b.slice(b.library(either(WideDivide, WideDivideSigned), Shape::UINT.with_count(4), &words), first, 2)
    };
    let function = match math {
        Math::Complement | Math::And | Math::Or | Math::Xor => return b.math(math, &words),
        Math::Select => return b.number(Op::Math(math), TWO_WORDS, &words),
        Math::ReverseBits => return b.math(math, &[b.number(Op::Swizzle([1, 0, 0, 0]), TWO_WORDS, &[x])]),
        Math::Equal => return b.all(b.equal(x, y)),
        Math::NotEqual => return b.not(b.all(b.equal(x, y))),
        Math::Less => return less(x, y),
        Math::Greater => return less(y, x),
        Math::LessEqual => return b.not(less(y, x)),
        Math::GreaterEqual => return b.not(less(x, y)),
        Math::Divide => return divide(0),
        Math::Remainder => return divide(2),
        Math::AddSaturating if !signed => {
            let room = b.library(WideMin, TWO_WORDS, &[y, b.math(Math::Complement, &[x])]);
            return b.library(WideAdd, TWO_WORDS, &[x, room]);
        }
        Math::AddSaturating => WideAddSaturating,
        Math::Negate => WideNegate,
        Math::Add => WideAdd,
        Math::Subtract => WideSubtract,
        Math::Multiply => WideMultiply,
        Math::MultiplyHigh => either(WideMultiplyHigh, WideMultiplyHighSigned),
        Math::Modulo => WideModulo,
        Math::ShiftLeft => WideShiftLeft,
        Math::ShiftRight => either(WideShiftRight, WideShiftRightSigned),
        Math::Abs => WideAbs,
        Math::Sign => WideSign,
        Math::Min => either(WideMin, WideMinSigned),
        Math::Max => either(WideMax, WideMaxSigned),
        _ => return b.unsupported("this instruction on 64-bit integers"),
    };
    b.library(function, TWO_WORDS, &words)
}
