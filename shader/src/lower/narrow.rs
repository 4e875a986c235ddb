//! Computes with 8- and 16-bit numbers in 32 bits, and wraps or rounds each result.
//!
//! So an integer is always held extended by its own signedness, and a float as the equal 32-bit one, unless
//! [`super::halves`] has kept it as it is.

use super::Context;
use crate::ir::{Builder, Kind, Math, Op, Shape, Value, Values, rewrite};
use crate::library::Library;

pub(super) fn run(b: &Builder, cx: &mut Context) {
    let is_narrow = |shape: Shape| shape.bits < 32 && !(cx.options.native_halves && shape.is_half());
    // Passes make narrow numbers of their own, for texels.
    if !b.shader().nodes.iter().any(|node| node.ty.try_shape().is_some_and(is_narrow)) {
        return;
    }
    let held = |value| match b.try_shape(value) {
        Some(shape) if is_narrow(shape) => b.held_as(value, shape.with_bits(32)),
        _ => value,
    };
    rewrite(b, &mut |value, op| {
        let (shape, first) = (b.try_shape(value)?, b.arg(value, 0));
        let full = shape.with_bits(32);
        let computed = match op {
            Op::Convert if shape.bits == 32 => {
                return is_narrow(b.shape(first)).then(|| b.convert(held(first), full));
            }
            _ if !is_narrow(shape) => return None,
            Op::Convert => b.convert(held(first), full),
            Op::Bitcast => return Some(bitcast_halves(b, held(first), shape)),
            Op::Math(Math::Select | Math::Min | Math::Max | Math::And | Math::Or | Math::Xor) => return None,
            Op::Math(math) => {
                compute(b, math, &b.args(value).into_iter().map(held).collect::<Values>(), shape)
            }
            _ => return None,
        };
        if shape.kind != Kind::Float {
            return Some(b.extract_bits(computed, b.uint(0), shape.bits));
        }
        let computed = if shape.count > 1 && b.is_named(value) { b.bind(computed) } else { computed };
        Some(b.lanes(shape.count, &mut |index| {
            b.library(Library::RoundToHalf, Shape::FLOAT, &[b.lane(computed, index)])
        }))
    });
}

/// The result of an operation, before it is wrapped or rounded to `shape`.
fn compute(b: &Builder, math: Math, operands: &[Value], shape: Shape) -> Value {
    let full = shape.with_bits(32);
    match math {
        Math::MultiplyHigh => {
            b.math(Math::ShiftRight, &[b.math(Math::Multiply, operands), b.uint(shape.bits)])
        }
        Math::AddSaturating => {
            let sum = b.math(Math::Add, operands);
            let most = (1 << (shape.bits - u32::from(shape.kind == Kind::Sint))) - 1;
            let below = b.math(Math::Min, &[sum, b.literal(full, most)]);
            if shape.kind == Kind::Sint { b.math(Math::Max, &[below, b.int(!(most as i32))]) } else { below }
        }
        _ => b.number(Op::Math(math), full, operands),
    }
}

/// Between 16-bit floats and their bits.
fn bitcast_halves(b: &Builder, value: Value, to: Shape) -> Value {
    b.lanes(to.count, &mut |index| {
        let lane = b.lane(value, index);
        match to.kind {
            Kind::Float => {
                let both = b.number(
                    Op::Math(Math::UnpackHalves),
                    Shape::FLOAT.with_count(2),
                    &[b.cast(lane, Kind::Uint)],
                );
                b.part(both, 0)
            }
            Kind::Sint => {
                let bits = b.library(Library::HalfBits, Shape::UINT, &[lane]);
                b.extract_bits(b.convert(bits, Shape::INT), b.uint(0), 16)
            }
            _ => b.library(Library::HalfBits, Shape::UINT, &[lane]),
        }
    })
}
