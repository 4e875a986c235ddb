//! Constants, and the operations on them that specialization needs.
//!
//! Function bodies are folded by the same rules, which finds the branches that a specialization kills.

use std::rc::Rc;

use spirv::Op;

use crate::error::{Result, invalid};
use crate::ir::{Kind, Shape, Type};
use crate::module::Id;

/// An insertion copies its composite's parts, and is folded only if there are no more than this.
const MAX_PARTS: u32 = 256;

#[derive(Clone, Debug)]
pub(crate) struct Constant {
    pub ty: Type,
    pub data: Data,
}

#[derive(Clone, Debug)]
pub(crate) enum Data {
    Zero,
    /// A scalar's bits, with nothing above its width.
    Bits(u64),
    Parts(Rc<[Constant]>),
}

impl Constant {
    pub fn zero(ty: Type) -> Self {
        Self { ty, data: Data::Zero }
    }

    pub fn scalar(shape: Shape, bits: u64) -> Self {
        let bits = if shape.kind == Kind::Bool {
            u64::from(bits != 0)
        } else {
            bits & u64::MAX >> (64 - shape.bits)
        };
        Self { ty: shape.with_count(1).into(), data: Data::Bits(bits) }
    }

    pub fn composite(ty: Type, parts: Vec<Constant>) -> Result<Self> {
        if parts.len() != ty.part_count() as usize || parts.iter().any(|part| part.ty.depth() >= ty.depth()) {
            invalid!("the constituents do not match their composite's type");
        }
        Ok(Self { ty, data: if parts.is_empty() { Data::Zero } else { Data::Parts(parts.into()) } })
    }

    /// A scalar or vector from the bits of each component.
    pub fn from_components(shape: Shape, components: impl IntoIterator<Item = u64>) -> Option<Self> {
        let mut parts: Vec<_> = components.into_iter().map(|bits| Self::scalar(shape, bits)).collect();
        if shape.count == 1 { parts.pop() } else { Self::composite(shape.into(), parts).ok() }
    }

    /// A scalar's bits. Anything else gives zero.
    pub fn bits(&self) -> u64 {
        if let Data::Bits(bits) = self.data { bits } else { 0 }
    }

    pub fn signed(&self) -> i64 {
        let unused = self.ty.shape().map_or(0, |shape| 64 - shape.bits);
        (self.bits() << unused) as i64 >> unused
    }

    /// The bits of a float as an `f32`, whatever its own width.
    pub fn float(&self) -> f32 {
        match self.ty.shape() {
            Ok(Shape { bits: 16, .. }) => half::f16::from_bits(self.bits() as u16).to_f32(),
            Ok(Shape { bits: 64, .. }) => f64::from_bits(self.bits()) as f32,
            _ => f32::from_bits(self.bits() as u32),
        }
    }

    fn double(&self) -> f64 {
        if self.ty.shape().is_ok_and(Shape::is_float64) {
            f64::from_bits(self.bits())
        } else {
            self.float().into()
        }
    }

    pub fn part(&self, index: u32) -> Result<Constant> {
        let ty = self.ty.part(index)?;
        Ok(match &self.data {
            Data::Parts(parts) => parts[index as usize].clone(),
            _ => Self::zero(ty),
        })
    }

    /// Up to four parts of a composite, or a scalar alone.
    pub fn components(&self) -> Vec<Constant> {
        match self.ty.part_count() {
            0 => vec![self.clone()],
            count => (0..count.min(4)).filter_map(|index| self.part(index).ok()).collect(),
        }
    }

    fn insert(&self, path: &[u32], object: Constant) -> Option<Constant> {
        let Some((&index, rest)) = path.split_first() else { return Some(object) };
        let part = self.part(index).ok()?.insert(rest, object)?;
        let count = Some(self.ty.part_count()).filter(|&count| count <= MAX_PARTS)?;
        let mut parts = (0..count).map(|index| self.part(index).ok()).collect::<Option<Vec<_>>>()?;
        *parts.get_mut(index as usize)? = part;
        Self::composite(self.ty.clone(), parts).ok()
    }
}

/// The result of an operation, if its operands are constant and it is one that is folded.
pub(crate) fn fold(
    op: Op,
    ty: &Type,
    operands: &[u32],
    lookup: impl Fn(Id) -> Option<Constant>,
) -> Option<Constant> {
    let operand = |index: usize| lookup(*operands.get(index)?);
    let first = operand(0)?;
    match op {
        Op::CompositeExtract => operands[1..].iter().try_fold(first, |whole, &index| whole.part(index).ok()),
        Op::CompositeInsert => operand(1)?.insert(&operands[2..], first),
        Op::CompositeConstruct => {
            let parts = operands.iter().map(|&id| lookup(id)).collect::<Option<Vec<_>>>()?;
            let flat = || parts.iter().take(4).flat_map(Constant::components).collect();
            Constant::composite(ty.clone(), if ty.shape().is_ok() { flat() } else { parts }).ok()
        }
        Op::VectorShuffle => {
            let both = [first.components(), operand(1)?.components()].concat();
            let picks = operands[2..].iter().map(|&index| both.get(index as usize).map_or(0, Constant::bits));
            Constant::from_components(ty.shape().ok()?, picks)
        }
        Op::Select if first.ty.part_count() == 0 => operand(if first.bits() != 0 { 1 } else { 2 }),
        _ => {
            let Type::Numeric(shape) = *ty else { return None };
            // The operation is tried first, since the operands of most others are not all IDs.
            fold_scalar(op, shape, &first, &first, &first)?;
            let optional = |index| if index < operands.len() { operand(index) } else { Some(first.clone()) };
            let [a, b, c] = [first.clone(), optional(1)?, optional(2)?].map(|operand| operand.components());
            let results =
                (0..shape.count as usize).map(|i| fold_scalar(op, shape, a.get(i)?, b.get(i)?, c.get(i)?));
            Constant::from_components(shape, results.collect::<Option<Vec<_>>>()?)
        }
    }
}

fn fold_scalar(op: Op, result: Shape, a: &Constant, b: &Constant, c: &Constant) -> Option<u64> {
    let (x, y, signed_x, signed_y) = (a.bits(), b.bits(), a.signed(), b.signed());
    let remainder = signed_x.checked_rem(signed_y).unwrap_or(0);
    Some(match op {
        Op::SConvert => signed_x as u64,
        Op::UConvert => x,
        Op::FConvert if result.bits == 16 => half::f16::from_f32(a.float()).to_bits().into(),
        Op::FConvert if result.bits == 64 => a.double().to_bits(),
        Op::FConvert => a.float().to_bits().into(),
        Op::QuantizeToF16 => {
            let half = half::f16::from_f32(a.float());
            let flushed = half.classify() == std::num::FpCategory::Subnormal;
            if flushed { x & 1 << 31 } else { half.to_f32().to_bits().into() }
        }
        Op::Bitcast if a.ty.shape().ok()?.bits == result.bits => x,
        Op::SNegate => x.wrapping_neg(),
        Op::Not => !x,
        Op::IAdd => x.wrapping_add(y),
        Op::ISub => x.wrapping_sub(y),
        Op::IMul => x.wrapping_mul(y),
        Op::UDiv => x.checked_div(y).unwrap_or(x),
        Op::SDiv => signed_x.checked_div(signed_y).unwrap_or(signed_x) as u64,
        Op::UMod => x.checked_rem(y).unwrap_or(0),
        Op::SRem => remainder as u64,
        Op::SMod if remainder != 0 && (remainder < 0) != (signed_y < 0) => (remainder + signed_y) as u64,
        Op::SMod => remainder as u64,
        Op::ShiftLeftLogical => x.wrapping_shl(y as u32),
        Op::ShiftRightLogical => x.wrapping_shr(y as u32),
        Op::ShiftRightArithmetic => signed_x.wrapping_shr(y as u32) as u64,
        Op::BitwiseOr | Op::LogicalOr => x | y,
        Op::BitwiseAnd | Op::LogicalAnd => x & y,
        Op::BitwiseXor => x ^ y,
        Op::Select => [c, b][usize::from(x != 0)].bits(),
        _ => u64::from(match op {
            Op::LogicalNot => x == 0,
            Op::IEqual | Op::LogicalEqual => x == y,
            Op::INotEqual | Op::LogicalNotEqual => x != y,
            Op::ULessThan => x < y,
            Op::ULessThanEqual => x <= y,
            Op::UGreaterThan => x > y,
            Op::UGreaterThanEqual => x >= y,
            Op::SLessThan => signed_x < signed_y,
            Op::SLessThanEqual => signed_x <= signed_y,
            Op::SGreaterThan => signed_x > signed_y,
            Op::SGreaterThanEqual => signed_x >= signed_y,
            Op::FOrdEqual => a.double() == b.double(),
            Op::FUnordNotEqual => a.double() != b.double(),
            Op::FOrdLessThan => a.double() < b.double(),
            Op::FOrdLessThanEqual => a.double() <= b.double(),
            Op::FOrdGreaterThan => a.double() > b.double(),
            Op::FOrdGreaterThanEqual => a.double() >= b.double(),
            _ => return None,
        }),
    })
}
