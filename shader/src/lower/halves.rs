//! Computes with the device's own 16-bit floats, where it has them. Otherwise [`super::narrow`] rounds 32-bit ones.
//!
//! Plain arithmetic is left as it is. Any other function is computed in 32 bits, in which the library is written.

use super::Context;
use crate::ir::{Builder, Kind, Math, Op, Shape, Type, Value, Values, rewrite};

const PAIR: Shape = Shape { kind: Kind::Float, bits: 16, count: 2 };

pub(super) fn run(b: &Builder, cx: &mut Context) {
    let has_halves = || b.shader().nodes.iter().any(|node| node.ty.has(&mut is_half));
    if !cx.options.native_halves || !cx.info.has_other_widths || !has_halves() {
        return;
    }
    cx.translation.extensions.push("f16".into());
    rewrite(b, &mut |value, op| {
        let (ty, first) = (b.ty(value), b.arg(value, 0));
        let (gives, takes) = (is_half(&ty), is_half(&b.ty(first)));
        match op {
            _ if !gives && !takes => None,
            // An input is held in 32 bits.
            Op::Copy if !takes && b.try_shape(first).is_some_and(|it| it.kind == Kind::Float) => {
                Some(b.convert(first, b.shape(value)))
            }
            Op::Bitcast => Some(bitcast(b, first, b.shape(value))),
            Op::Math(math) if !is_plain(math) => {
                let convert = |value, ty| b.node(Op::Convert, ty, &[value]);
                let widen = |arg| if is_half(&b.ty(arg)) { convert(arg, widened(b.ty(arg))) } else { arg };
                let args: Values = b.args(value).into_iter().map(widen).collect();
                Some(if gives {
                    convert(b.node(op, widened(ty.clone()), &args), ty)
                } else {
                    b.node(op, ty, &args)
                })
            }
            _ => None,
        }
    });
}

fn is_half(ty: &Type) -> bool {
    matches!(ty, Type::Numeric(shape) | Type::Matrix { column: shape, .. } if shape.is_half())
}

fn widened(ty: Type) -> Type {
    match ty {
        Type::Matrix { column, columns } => Type::Matrix { column: column.with_bits(32), columns },
        Type::Numeric(shape) => shape.with_bits(32).into(),
        other => other,
    }
}

fn is_plain(math: Math) -> bool {
    use Math::*;
    math.is_prefix() || math.is_infix() || matches!(math, Select | Abs | Min | Max | Fma | Dot | Transpose)
}

/// Between 16-bit floats and 16-bit integers. WGSL has it only between a word and a pair.
fn bitcast(b: &Builder, value: Value, to: Shape) -> Value {
    b.lanes(to.count, &mut |index| match b.lane(value, index) {
        bits if to.is_half() => b.part(b.bitcast(b.word(bits, Kind::Uint), PAIR), 0),
        half => b.convert(b.bitcast(b.resize(half, 1, 2), Shape::UINT), to),
    })
}
