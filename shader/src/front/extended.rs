//! The GLSL.std.450 instructions.

use spirv::GlslStd450Op::{self, *};

use super::arithmetic::{Rule, SIGNED, UNSIGNED, apply};
use super::definitions::Definitions;
use crate::ir::{InterpolateAt, Kind, Math, Op, Shape, Space, Stage, Type, Value};
use crate::module::Instruction;

#[rustfmt::skip]
fn rule(op: GlslStd450Op) -> Option<Rule> {
    let math = match op {
        Round | RoundEven => Math::Round, Trunc => Math::Trunc, Floor => Math::Floor, Ceil => Math::Ceil,
        Fract => Math::Fract, FAbs | SAbs => Math::Abs, FSign | SSign => Math::Sign,
        Radians => Math::Radians, Degrees => Math::Degrees,
        Sin => Math::Sin, Cos => Math::Cos, Tan => Math::Tan,
        Asin => Math::Asin, Acos => Math::Acos, Atan => Math::Atan, Atan2 => Math::Atan2,
        Sinh => Math::Sinh, Cosh => Math::Cosh, Tanh => Math::Tanh,
        Asinh => Math::Asinh, Acosh => Math::Acosh, Atanh => Math::Atanh,
        Pow => Math::Pow, Exp => Math::Exp, Log => Math::Log, Exp2 => Math::Exp2, Log2 => Math::Log2,
        Sqrt => Math::Sqrt, InverseSqrt => Math::InverseSqrt,
        Determinant => Math::Determinant, MatrixInverse => Math::Inverse,

        FMin | SMin | UMin => Math::Min, FMax | SMax | UMax => Math::Max, FClamp => Math::Clamp,
        NMin => Math::NumberMin, NMax => Math::NumberMax,
        FMix => Math::Mix, Step => Math::Step, SmoothStep => Math::SmoothStep, Fma => Math::Fma,

        PackSnorm4x8 => Math::PackSnorm4, PackUnorm4x8 => Math::PackUnorm4, PackSnorm2x16 => Math::PackSnorm2,
        PackUnorm2x16 => Math::PackUnorm2, PackHalf2x16 => Math::PackHalves,
        UnpackSnorm4x8 => Math::UnpackSnorm4, UnpackUnorm4x8 => Math::UnpackUnorm4,
        UnpackSnorm2x16 => Math::UnpackSnorm2, UnpackUnorm2x16 => Math::UnpackUnorm2,
        UnpackHalf2x16 => Math::UnpackHalves,

        Length => Math::Length, Distance => Math::Distance, Cross => Math::Cross, Normalize => Math::Normalize,
        FaceForward => Math::FaceForward, Reflect => Math::Reflect, Refract => Math::Refract,

        FindILsb => Math::FirstBit, FindSMsb | FindUMsb => Math::LastBit,
        _ => return None,
    };
    Some((math, if matches!(op, SAbs | SSign | SMin | SMax | FindSMsb) { SIGNED } else { UNSIGNED }))
}

pub(super) fn build(ids: &Definitions, inst: Instruction, ty: &Type) -> Value {
    let b = ids.b;
    let op = b.or(inst.enumerant(3, GlslStd450Op::from_u32), Round);
    let operand = |index: usize| ids.operand(inst, 4 + index);
    let clamp = |max, min, kind| {
        let raised = b.bind(apply(b, (max, kind), &[operand(0), operand(1)], ty));
        apply(b, (min, kind), &[raised, operand(2)], ty)
    };
    match op {
        Modf | ModfStruct | Frexp | FrexpStruct => split_float(ids, op, inst, ty),
        InterpolateAtCentroid => interpolate(ids, inst, InterpolateAt::Centroid, Value::NONE),
        InterpolateAtSample => interpolate(ids, inst, InterpolateAt::Sample, b.word(operand(1), Kind::Uint)),
        InterpolateAtOffset => interpolate(ids, inst, InterpolateAt::Offset, operand(1)),
        SClamp => clamp(Math::Max, Math::Min, SIGNED),
        UClamp => clamp(Math::Max, Math::Min, UNSIGNED),
        NClamp => clamp(Math::NumberMax, Math::NumberMin, None),
        PackDouble2x32 | UnpackDouble2x32 => b.bitcast(operand(0), b.shape_of(ty)),
        Ldexp => b.math(Math::Ldexp, &[operand(0), b.word(operand(1), Kind::Sint)]),
        _ => match rule(op) {
            Some(rule)
                if matches!(
                    op,
                    PackSnorm4x8 | PackUnorm4x8 | PackSnorm2x16 | PackUnorm2x16 | PackHalf2x16
                ) =>
            {
                b.convert(b.number(Op::Math(rule.0), Shape::UINT, &[operand(0)]), b.shape_of(ty))
            }
            Some(rule) => apply(b, rule, &ids.operands(inst, 4, 1), ty),
            None => b.unsupported(&format!("the GLSL.std.450 instruction {op:?}")),
        },
    }
}

fn split_float(ids: &Definitions, op: GlslStd450Op, inst: Instruction, ty: &Type) -> Value {
    let (b, value) = (ids.b, ids.operand(inst, 4));
    let (fraction, rest) = match op {
        Modf | ModfStruct => (Math::ModfFraction, b.math(Math::ModfWhole, &[value])),
        _ => {
            let exponents = Shape::INT.with_count(b.shape(value).count);
            (Math::FrexpFraction, b.number(Op::Math(Math::FrexpExponent), exponents, &[value]))
        }
    };
    let (fraction, rest) = (b.bind(b.math(fraction, &[value])), b.bind(rest));
    if matches!(op, ModfStruct | FrexpStruct) {
        let member = b.shape_of(&b.or(ty.part(1), Type::Void));
        return b.node(Op::Construct, ty.clone(), &[fraction, b.convert(rest, member)]);
    }
    let place = ids.place(ids.word(inst, 5));
    b.store(place, b.bind(b.convert(rest, b.shape(place))));
    fraction
}

fn interpolate(ids: &Definitions, inst: Instruction, at: InterpolateAt, operand: Value) -> Value {
    let (b, place) = (ids.b, ids.place(ids.word(inst, 4)));
    if b.shader().stage != Stage::Fragment || b.space(place) != Some(Space::Input) {
        return b.invalid("an input of a fragment shader was expected");
    }
    b.node(Op::Interpolate(at), b.ty(place), &[place, operand])
}
