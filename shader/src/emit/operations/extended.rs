//! The GLSL.std.450 instructions.

use spirv::GlslStd450Op::{self, *};

use super::{Emitter, Rule, Value};
use crate::error::{Result, invalid, unsupported};
use crate::module::Instruction;
use crate::program::types::{Class, Shape, Type};

#[rustfmt::skip]
fn rule(op: GlslStd450Op, first: &Type) -> Option<Rule> {
    let (new, scalar) = (Rule::new, Rule::scalar);
    let size = first.part_count();
    Some(match op {
        Round | RoundEven => new("round($0)"),
        Trunc => new("trunc($0)"),
        Floor => new("floor($0)"),
        Ceil => new("ceil($0)"),
        Fract => new("fract($0)"),
        FAbs => new("abs($0)"),
        FSign => new("sign($0)"),
        SAbs => new("abs($0)").signed().wide("@wide_abs($0)"),
        SSign => new("sign($0)").signed().wide("@wide_sign($0)"),
        Radians => new("radians($0)"),
        Degrees => new("degrees($0)"),
        Sin => new("sin($0)"),
        Cos => new("cos($0)"),
        Tan => new("tan($0)"),
        Asin => new("asin($0)"),
        Acos => new("acos($0)"),
        Atan => new("atan($0)"),
        Sinh => new("sinh($0)"),
        Cosh => new("cosh($0)"),
        Tanh => new("tanh($0)"),
        Asinh => new("asinh($0)"),
        Acosh => new("acosh($0)"),
        Atanh => new("atanh($0)"),
        Atan2 => new("atan2($0, $1)"),
        Pow => new("pow($0, $1)"),
        Exp => new("exp($0)"),
        Log => new("log($0)"),
        Exp2 => new("exp2($0)"),
        Log2 => new("log2($0)"),
        Sqrt => new("sqrt($0)"),
        InverseSqrt => new("inverseSqrt($0)"),
        Determinant => new("determinant($0)"),
        MatrixInverse if size == 2 => new("@inverse2($0)"),
        MatrixInverse if size == 3 => new("@inverse3($0)"),
        MatrixInverse => new("@inverse4($0)"),

        FMin => new("min($0, $1)"),
        FMax => new("max($0, $1)"),
        FClamp => new("clamp($0, $1, $2)"),
        UMin => new("min($0, $1)").unsigned().wide("@wide_min($0, $1)"),
        UMax => new("max($0, $1)").unsigned().wide("@wide_max($0, $1)"),
        UClamp => new("min(max($0, $1), $2)").unsigned().wide("@wide_min(@wide_max($0, $1), $2)"),
        SMin => new("min($0, $1)").signed().wide("@wide_min_signed($0, $1)"),
        SMax => new("max($0, $1)").signed().wide("@wide_max_signed($0, $1)"),
        SClamp => new("min(max($0, $1), $2)").signed().wide("@wide_min_signed(@wide_max_signed($0, $1), $2)"),
        NMin => scalar("@number_min($0, $1)"),
        NMax => scalar("@number_max($0, $1)"),
        NClamp => scalar("@number_min(@number_max($0, $1), $2)"),
        FMix => new("mix($0, $1, $2)"),
        Step => new("step($0, $1)"),
        SmoothStep => new("smoothstep($0, $1, $2)"),
        Fma => new("fma($0, $1, $2)"),
        Ldexp => new("ldexp($0, $1)"),

        PackSnorm4x8 => new("pack4x8snorm($0)"),
        PackUnorm4x8 => new("pack4x8unorm($0)"),
        PackSnorm2x16 => new("pack2x16snorm($0)"),
        PackUnorm2x16 => new("pack2x16unorm($0)"),
        PackHalf2x16 => new("@half_bits($0.x) | (@half_bits($0.y) << 16u)"),
        UnpackSnorm4x8 => new("unpack4x8snorm($0)").unsigned(),
        UnpackUnorm4x8 => new("unpack4x8unorm($0)").unsigned(),
        UnpackSnorm2x16 => new("unpack2x16snorm($0)").unsigned(),
        UnpackUnorm2x16 => new("unpack2x16unorm($0)").unsigned(),
        UnpackHalf2x16 => new("unpack2x16float($0)").unsigned(),

        // WGSL has most of the geometric functions for vectors only.
        Length => new("length($0)"),
        Distance => new("distance($0, $1)"),
        Cross => new("cross($0, $1)"),
        Normalize if size == 0 => new("sign($0)"),
        Normalize => new("normalize($0)"),
        FaceForward if size == 0 => new("select(-$0, $0, ($2 * $1 < 0.0))"),
        FaceForward => new("faceForward($0, $1, $2)"),
        Reflect if size == 0 => new("$0 - 2.0 * $1 * $0 * $1"),
        Reflect => new("reflect($0, $1)"),
        Refract if size == 0 => new("refract(vec2($0, 0.0), vec2($1, 0.0), $2).x"),
        Refract => new("refract($0, $1, $2)"),

        FindILsb => new("firstTrailingBit($0)"),
        FindSMsb => new("firstLeadingBit($0)").signed(),
        FindUMsb => new("firstLeadingBit($0)").unsigned(),
        _ => return None,
    })
}

impl Emitter<'_> {
    pub(super) fn extended(&mut self, inst: Instruction, ty: &Type) -> Result<String> {
        let op = inst.enumerant(3, GlslStd450Op::from_u32)?;
        match op {
            Modf | ModfStruct | Frexp | FrexpStruct => return self.split_float(op, inst, ty),
            InterpolateAtCentroid | InterpolateAtSample | InterpolateAtOffset => {
                return self.interpolate(op, inst);
            }
            _ => {}
        }
        let mut operands = match op {
            // WGSL refuses some constant bounds and exponents, whatever the other operands are.
            FClamp | SmoothStep | Ldexp => {
                inst.rest(4).iter().map(|&id| self.runtime_value(id)).collect::<Result<_>>()?
            }
            _ => self.operands(inst.rest(4))?,
        };
        if let (Ldexp, [_, exponent]) = (op, &mut operands[..]) {
            *exponent = exponent.word(Class::Sint)?;
        }
        let Some(first) = operands.first() else { invalid!("{op:?} has no operand") };
        let Some(rule) = rule(op, &first.ty) else { unsupported!("the GLSL.std.450 instruction {op:?}") };
        if matches!(op, PackSnorm4x8 | PackUnorm4x8 | PackSnorm2x16 | PackUnorm2x16 | PackHalf2x16) {
            let word = self.fill(rule.text, &operands, ty)?;
            return self.narrow(word, Class::Uint, ty.shape()?);
        }
        self.apply(rule, &operands, ty)
    }

    fn split_float(&mut self, op: GlslStd450Op, inst: Instruction, ty: &Type) -> Result<String> {
        let value = self.runtime_value(inst.word(4)?)?;
        let (function, member, class) = match op {
            Modf | ModfStruct => ("modf", "whole", Class::Float),
            _ => ("frexp", "exp", Class::Sint),
        };
        let parts = self.body.temporary(format_args!("{function}({value})"));
        let second = Value::new(format!("{parts}.{member}"), Shape::new(class, value.shape()?.count));
        if matches!(op, ModfStruct | FrexpStruct) {
            return Ok(format!(
                "{ty}({parts}.fract, {})",
                self.convert(&second, class, ty.part(1)?.shape()?)?
            ));
        }
        let pointer = self.pointer(inst.word(5)?)?;
        let second = Value::new(self.convert(&second, class, pointer.ty.shape()?)?, pointer.ty.clone());
        self.store(&pointer, &second)?;
        Ok(format!("{parts}.fract"))
    }
}
