//! Arithmetic, comparisons, logic and derivatives.

use spirv::Op;

use super::{Emitter, Rule};
use crate::error::{Result, invalid};
use crate::module::Instruction;
use crate::program::constant::Constant;
use crate::program::types::{Class, Type};

#[rustfmt::skip]
fn rule(op: Op) -> Option<Rule> {
    use Op::*;
    let (new, scalar) = (Rule::new, Rule::scalar);
    Some(match op {
        FNegate => new("-$0"),
        FAdd => new("$0 + $1"),
        FSub => new("$0 - $1"),
        FMul | VectorTimesScalar | MatrixTimesScalar | VectorTimesMatrix | MatrixTimesVector | MatrixTimesMatrix => new("$0 * $1"),
        FDiv => new("$0 / $1"),
        FRem => new("$0 % $1"),
        FMod => new("$0 - $1 * floor($0 / $1)"),
        Dot => new("dot($0, $1)"),
        Transpose => new("transpose($0)"),
        QuantizeToF16 => scalar("@quantize_to_half($0)"),

        SNegate => new("-$0").signed().wide("@wide_negate($0)"),
        IAdd => new("$0 + $1").wide("@wide_add($0, $1)"),
        ISub => new("$0 - $1").wide("@wide_subtract($0, $1)"),
        IMul => new("$0 * $1").wide("@wide_multiply($0, $1)"),
        UDiv => new("$0 / $1").unsigned().wide("@wide_divide($0, $1).xy"),
        UMod => new("$0 % $1").unsigned().wide("@wide_divide($0, $1).zw"),
        SDiv => new("$0 / $1").signed().wide("@wide_divide_signed($0, $1).xy"),
        SRem => new("$0 % $1").signed().wide("@wide_divide_signed($0, $1).zw"),
        SMod => scalar("@modulo($0, $1)").signed().wide("@wide_modulo($0, $1)"),

        Not => new("~$0").wide("~$0"),
        BitwiseAnd | LogicalAnd => new("$0 & $1").wide("$0 & $1"),
        BitwiseOr | LogicalOr => new("$0 | $1").wide("$0 | $1"),
        BitwiseXor => new("$0 ^ $1").wide("$0 ^ $1"),
        BitReverse => new("reverseBits($0)").wide("reverseBits($0.yx)"),
        LogicalNot => new("!$0"),
        Any => new("any($0)"),
        All => new("all($0)"),

        IEqual | LogicalEqual | FOrdEqual => new("($0 == $1)").wide("all($0 == $1)"),
        INotEqual | LogicalNotEqual => new("($0 != $1)").wide("any($0 != $1)"),
        ULessThan => new("($0 < $1)").unsigned().wide("@wide_less($0, $1)"),
        UGreaterThan => new("($0 > $1)").unsigned().wide("@wide_less($1, $0)"),
        ULessThanEqual => new("($0 <= $1)").unsigned().wide("!@wide_less($1, $0)"),
        UGreaterThanEqual => new("($0 >= $1)").unsigned().wide("!@wide_less($0, $1)"),
        SLessThan => new("($0 < $1)").signed().wide("@wide_less_signed($0, $1)"),
        SGreaterThan => new("($0 > $1)").signed().wide("@wide_less_signed($1, $0)"),
        SLessThanEqual => new("($0 <= $1)").signed().wide("!@wide_less_signed($1, $0)"),
        SGreaterThanEqual => new("($0 >= $1)").signed().wide("!@wide_less_signed($0, $1)"),
        FOrdLessThan => new("($0 < $1)"),
        FOrdGreaterThan => new("($0 > $1)"),
        FOrdLessThanEqual => new("($0 <= $1)"),
        FOrdGreaterThanEqual => new("($0 >= $1)"),
        FOrdNotEqual => new("($0 < $1) | ($0 > $1)"),
        FUnordEqual => new("!(($0 < $1) | ($0 > $1))"),
        FUnordNotEqual => new("!($0 == $1)"),
        FUnordLessThan => new("!($0 >= $1)"),
        FUnordGreaterThan => new("!($0 <= $1)"),
        FUnordLessThanEqual => new("!($0 > $1)"),
        FUnordGreaterThanEqual => new("!($0 < $1)"),
        IsNan => scalar("@is_nan($0)"),
        IsInf => scalar("@is_infinite($0)"),

        DPdx => new("dpdx($0)"),
        DPdy => new("dpdy($0)"),
        Fwidth => new("fwidth($0)"),
        DPdxFine => new("dpdxFine($0)"),
        DPdyFine => new("dpdyFine($0)"),
        FwidthFine => new("fwidthFine($0)"),
        DPdxCoarse => new("dpdxCoarse($0)"),
        DPdyCoarse => new("dpdyCoarse($0)"),
        FwidthCoarse => new("fwidthCoarse($0)"),
        _ => return None,
    })
}

impl Emitter<'_> {
    pub(super) fn arithmetic(&mut self, inst: Instruction, ty: &Type) -> Result<Option<String>> {
        let rule = match inst.op {
            Op::ShiftLeftLogical => Rule::new("$0 << $1").unsigned().wide("@wide_shift_left($0, $1)"),
            Op::ShiftRightLogical => Rule::new("$0 >> $1").unsigned().wide("@wide_shift_right($0, $1)"),
            Op::ShiftRightArithmetic => {
                Rule::new("$0 >> $U($1)").signed().wide("@wide_shift_right_signed($0, u32($1))")
            }
            Op::OuterProduct => return self.outer_product(inst, ty).map(Some),
            op => {
                let Some(rule) = rule(op) else { return Ok(None) };
                let mut operands = self.operands(inst.rest(2))?;
                if matches!(op, Op::UDiv | Op::SDiv | Op::UMod | Op::SRem) {
                    // Dividing by zero gives an undefined value in Vulkan, but is an error in WGSL.
                    self.replace_constant(inst.word(3)?, &mut operands[1], |bits| bits.max(1))?;
                }
                return self.apply(rule, &operands, ty).map(Some);
            }
        };
        let [_, _, base, count] = inst.words()?;
        let (base, mut amount) = (self.runtime_value(base)?, self.value(count)?);
        let bits = u64::from(base.shape()?.bits);
        self.replace_constant(count, &mut amount, |amount| amount % bits)?;
        self.apply(rule, &[base, amount.word(Class::Uint)?], ty).map(Some)
    }

    /// If `id` is a constant, changes each component of its value.
    fn replace_constant(
        &mut self,
        id: u32,
        value: &mut super::Value,
        change: impl Fn(u64) -> u64,
    ) -> Result<()> {
        if let Some(constant) = self.constant(id) {
            let components = constant.components().into_iter().map(|component| change(component.bits()));
            let Some(changed) = Constant::from_components(value.shape()?, components) else {
                invalid!("an integer was expected")
            };
            *value = self.literal(&changed);
        }
        Ok(())
    }

    fn outer_product(&mut self, inst: Instruction, ty: &Type) -> Result<String> {
        let (column, row) = (self.runtime_value(inst.word(2)?)?, self.value(inst.word(3)?)?);
        let columns: Vec<_> = row.components()?.iter().map(|factor| format!("{column} * {factor}")).collect();
        Ok(format!("{ty}({})", columns.join(", ")))
    }
}
