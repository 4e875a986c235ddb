//! Replaces the functions that WGSL lacks, or has for vectors only.

use super::Context;
use crate::ir::{Builder, Kind, Math, Op, Shape, Value, Values, rewrite};
use crate::library::Library;

pub(super) fn run(b: &Builder, _: &mut Context) {
    rewrite(b, &mut |value, op| {
        let Op::Math(math) = op else { return None };
        let (x, y) = (b.arg(value, 0), b.arg(value, 1));
        let kind = b.try_shape(x).map_or(Kind::Float, |shape| shape.kind);
        let function = match math {
            Math::Normalize | Math::FaceForward | Math::Reflect | Math::Refract if b.shape(x).count == 1 => {
                return Some(geometry_of_scalars(b, math, [x, y, b.arg(value, 2)]));
            }
            Math::Modulo if kind == Kind::Float => {
                return Some(b.subtract(x, b.multiply(y, b.math(Math::Floor, &[b.divide(x, y)]))));
            }
            Math::AddSaturating if kind == Kind::Uint => {
                return Some(b.add(x, b.math(Math::Min, &[y, b.math(Math::Complement, &[x])])));
            }
            Math::Inverse => {
                let function = match b.ty(x).part_count() {
                    2 => Library::Inverse2,
                    3 => Library::Inverse3,
                    _ => Library::Inverse4,
                };
                return Some(b.node(Op::Library(function), b.ty(value), &[x]));
            }
            Math::PackHalves => return Some(b.library(Library::PackHalves, Shape::UINT, &[x])),
            Math::Modulo => Library::Modulo,
            Math::AddSaturating => Library::AddSaturating,
            Math::MultiplyHigh if kind == Kind::Sint => Library::MultiplyHighSigned,
            Math::MultiplyHigh => Library::MultiplyHigh,
            Math::IsNan => Library::IsNan,
            Math::IsInfinite => Library::IsInfinite,
            Math::NumberMin => Library::NumberMin,
            Math::NumberMax => Library::NumberMax,
            Math::Quantize => Library::QuantizeToHalf,
            _ => return None,
        };
        let (shape, args) = (b.shape(value), b.args(value));
        Some(b.lanes(shape.count, &mut |index| {
            b.library(
                function,
                shape.with_count(1),
                &args.iter().map(|&arg| b.lane(arg, index)).collect::<Values>(),
            )
        }))
    });
}

fn geometry_of_scalars(b: &Builder, math: Math, [x, y, z]: [Value; 3]) -> Value {
    match math {
        Math::Normalize => b.math(Math::Sign, &[x]),
        Math::FaceForward => b.select(b.less(b.multiply(z, y), b.float(0.0)), x, b.math(Math::Negate, &[x])),
        Math::Reflect => b.subtract(x, b.multiply(b.multiply(b.multiply(b.float(2.0), y), x), y)),
        _ => {
            let args = [b.resize(x, 1, 2), b.resize(y, 1, 2), z];
            b.part(b.number(Op::Math(math), Shape::FLOAT.with_count(2), &args), 0)
        }
    }
}
