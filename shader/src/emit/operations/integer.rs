//! Integer instructions with two results, bit fields, and dot products.

use spirv::Op;

use super::{Emitter, Rule, Value};
use crate::error::{Result, invalid};
use crate::module::Instruction;
use crate::program::types::{Class, Shape, Type};

impl Emitter<'_> {
    pub(super) fn integer(&mut self, inst: Instruction, ty: &Type) -> Result<Option<String>> {
        let new = Rule::new;
        match inst.op {
            Op::IAddCarry | Op::ISubBorrow | Op::UMulExtended | Op::SMulExtended => self.pair(inst, ty),
            Op::BitCount => {
                let value = self.runtime_value(inst.word(2)?)?;
                self.apply(new("countOneBits($0)").unsigned(), &[value], ty)
            }
            Op::BitFieldInsert => self.bit_field(inst, ty, new("insertBits($0, $1, u32($2), u32($3))")),
            Op::BitFieldSExtract => {
                self.bit_field(inst, ty, new("extractBits($0, u32($1), u32($2))").signed())
            }
            Op::BitFieldUExtract => self.bit_field(inst, ty, new("extractBits($0, $1, $2)").unsigned()),
            Op::SDot | Op::SDotAccSat => self.dot_product(inst, ty.shape()?, [Class::Sint, Class::Sint]),
            Op::UDot | Op::UDotAccSat => self.dot_product(inst, ty.shape()?, [Class::Uint, Class::Uint]),
            Op::SUDot | Op::SUDotAccSat => self.dot_product(inst, ty.shape()?, [Class::Sint, Class::Uint]),
            _ => return Ok(None),
        }
        .map(Some)
    }

    /// The low half of a result, and the high half or the carry.
    fn pair(&mut self, inst: Instruction, ty: &Type) -> Result<String> {
        let (mut operands, member) = (self.operands(inst.rest(2))?, ty.part(0)?);
        let (new, bits) = (Rule::new, member.shape()?.bits);
        let product = new("$0 * $1").wide("@wide_multiply($0, $1)");
        let (low, high) = match inst.op {
            Op::IAddCarry => (
                new("$0 + $1").wide("@wide_add($0, $1)"),
                new("$U($2 < $0)").wide("vec2(u32(@wide_less($2, $0)), 0u)"),
            ),
            Op::ISubBorrow => (
                new("$0 - $1").wide("@wide_subtract($0, $1)"),
                new("$U($0 < $1)").wide("vec2(u32(@wide_less($0, $1)), 0u)"),
            ),
            _ if bits == 8 => (product, new("($0 * $1) >> $U(8)")),
            _ if bits == 16 => (product, new("($0 * $1) >> $U(16)")),
            Op::UMulExtended => {
                (product, Rule::scalar("@multiply_high($0, $1)").wide("@wide_multiply_high($0, $1)"))
            }
            _ => (
                product,
                Rule::scalar("@multiply_high_signed($0, $1)").wide("@wide_multiply_high_signed($0, $1)"),
            ),
        };
        let low = self.apply(low, &operands, &member)?;
        let low = self.bind(low, member.clone());
        operands.push(low.clone());
        let high = if inst.op == Op::SMulExtended { high.signed() } else { high.unsigned() };
        Ok(format!("{ty}({low}, {})", self.apply(high, &operands, &member)?))
    }

    /// A field that runs past the top bit is undefined in Vulkan, but an error in WGSL if it is constant.
    fn bit_field(&mut self, inst: Instruction, ty: &Type, rule: Rule) -> Result<String> {
        let mut operands =
            inst.rest(2).iter().map(|&id| self.runtime_value(id)).collect::<Result<Vec<_>>>()?;
        for bound in operands.iter_mut().rev().take(2) {
            *bound = bound.word(Class::Uint)?;
        }
        self.apply(rule, &operands, ty)
    }

    fn dot_product(&mut self, inst: Instruction, result: Shape, classes: [Class; 2]) -> Result<String> {
        let saturates = matches!(inst.op, Op::SDotAccSat | Op::UDotAccSat | Op::SUDotAccSat);
        let sum_shape = result.with_class(classes[0]);
        let [left, right] =
            [0, 1].map(|side| self.dot_factors(inst.word(2 + side)?, classes[side], sum_shape));
        let mut sum = Value::new(format!("{sum_shape}()"), sum_shape);
        for (left, right) in left?.into_iter().zip(right?) {
            let rule = Rule::new("$0 + $1 * $2").wide("@wide_add($0, @wide_multiply($1, $2))");
            let text = self.apply(rule, &[sum, left, right], &sum_shape.into())?;
            sum = self.bind(text, sum_shape);
        }
        if !saturates {
            return Ok(sum.cast(result.class)?.text);
        }
        let rule = match (classes[0], result.bits) {
            (Class::Uint, 8) => Rule::new("min($0 + $1, 0xffu)"),
            (Class::Uint, 16) => Rule::new("min($0 + $1, 0xffffu)"),
            (Class::Uint, _) => Rule::new("$0 + min($1, ~$0)").wide("@wide_add($0, @wide_min($1, ~$0))"),
            (_, 8) => Rule::new("clamp($0 + $1, -0x80, 0x7f)"),
            (_, 16) => Rule::new("clamp($0 + $1, -0x8000, 0x7fff)"),
            _ => Rule::new("@add_saturating($0, $1)").wide("@wide_add_saturating($0, $1)"),
        };
        let accumulator = self.runtime_value(inst.word(4)?)?;
        self.apply(rule, &[sum, accumulator], &result.into())
    }

    /// The components of a vector, or the bytes of a word, each extended to `shape`.
    fn dot_factors(&mut self, id: u32, class: Class, shape: Shape) -> Result<Vec<Value>> {
        let value = self.runtime_value(id)?.cast(class)?;
        let factors = match value.shape()? {
            word @ Shape { count: 1, bits: 32, .. } => (0..4)
                .map(|byte| Value::new(format!("extractBits({value}, {}u, 8u)", 8 * byte), word))
                .collect(),
            Shape { count: 1, .. } => invalid!("a packed vector must have 32 bits"),
            _ => value.components()?,
        };
        factors.iter().map(|factor| Ok(Value::new(self.convert(factor, class, shape)?, shape))).collect()
    }
}
