//! Arithmetic, comparisons, conversions and derivatives.
//!
//! SPIR-V's integer instructions say whether they are signed, whatever their operands' types. In the IR the types
//! say it, so operands and results are cast here.

use spirv::Op as Spv;

use super::constant::Constant;
use super::definitions::Definitions;
use crate::ir::{Builder, Kind, Math, Op, Shape, Type, Value, Values};
use crate::module::Instruction;

/// An operation, and what its integer operands are taken to be. `None` takes the first operand's kind.
pub(super) type Rule = (Math, Option<Kind>);

pub(super) const SIGNED: Option<Kind> = Some(Kind::Sint);
pub(super) const UNSIGNED: Option<Kind> = Some(Kind::Uint);

#[rustfmt::skip]
fn rule(op: Spv) -> Option<Rule> {
    use Spv::*;
    Some(match op {
        FNegate | SNegate => (Math::Negate, SIGNED),
        FAdd | IAdd => (Math::Add, None),
        FSub | ISub => (Math::Subtract, None),
        FMul | IMul | VectorTimesScalar | MatrixTimesScalar | VectorTimesMatrix | MatrixTimesVector
        | MatrixTimesMatrix => (Math::Multiply, None),
        FDiv | SDiv => (Math::Divide, SIGNED),
        FRem | SRem => (Math::Remainder, SIGNED),
        FMod | SMod => (Math::Modulo, SIGNED),
        UDiv => (Math::Divide, UNSIGNED),
        UMod => (Math::Remainder, UNSIGNED),
        Dot => (Math::Dot, None),
        Transpose => (Math::Transpose, None),
        QuantizeToF16 => (Math::Quantize, None),

        Not => (Math::Complement, None),
        BitwiseAnd | LogicalAnd => (Math::And, None),
        BitwiseOr | LogicalOr => (Math::Or, None),
        BitwiseXor => (Math::Xor, None),
        BitReverse => (Math::ReverseBits, None),
        BitCount => (Math::CountBits, UNSIGNED),
        LogicalNot => (Math::Not, None),
        Any => (Math::Any, None),
        All => (Math::All, None),

        IEqual | LogicalEqual | FOrdEqual => (Math::Equal, None),
        INotEqual | LogicalNotEqual => (Math::NotEqual, None),
        ULessThan => (Math::Less, UNSIGNED),
        UGreaterThan => (Math::Greater, UNSIGNED),
        ULessThanEqual => (Math::LessEqual, UNSIGNED),
        UGreaterThanEqual => (Math::GreaterEqual, UNSIGNED),
        SLessThan | FOrdLessThan => (Math::Less, SIGNED),
        SGreaterThan | FOrdGreaterThan => (Math::Greater, SIGNED),
        SLessThanEqual | FOrdLessThanEqual => (Math::LessEqual, SIGNED),
        SGreaterThanEqual | FOrdGreaterThanEqual => (Math::GreaterEqual, SIGNED),
        IsNan => (Math::IsNan, None),
        IsInf => (Math::IsInfinite, None),

        DPdx => (Math::Dpdx, None),
        DPdy => (Math::Dpdy, None),
        Fwidth => (Math::Fwidth, None),
        DPdxFine => (Math::DpdxFine, None),
        DPdyFine => (Math::DpdyFine, None),
        FwidthFine => (Math::FwidthFine, None),
        DPdxCoarse => (Math::DpdxCoarse, None),
        DPdyCoarse => (Math::DpdyCoarse, None),
        FwidthCoarse => (Math::FwidthCoarse, None),
        _ => return None,
    })
}

/// `operands` is not empty.
pub(super) fn apply(b: &Builder, (math, kind): Rule, operands: &[Value], ty: &Type) -> Value {
    let Some(first) = b.try_shape(operands[0]).filter(|shape| shape.is_integer()) else {
        return b.node(Op::Math(math), ty.clone(), operands);
    };
    let (kind, result) = (kind.unwrap_or(first.kind), b.shape_of(ty));
    let operands: Values = operands.iter().map(|&operand| b.cast(operand, kind)).collect();
    let computed = if result.is_integer() { first.with_kind(kind) } else { result };
    b.convert(b.number(Op::Math(math), computed, &operands), result)
}

pub(super) fn build(ids: &Definitions, inst: Instruction, ty: &Type) -> Option<Value> {
    let b = ids.b;
    let operand = |index: usize| ids.operand(inst, 2 + index);
    let compare = |math| b.math(math, &[operand(0), operand(1)]);
    let convert = |from, to| {
        let result = b.shape_of(ty);
        b.convert(b.convert(b.cast(operand(0), from), result.with_kind(to)), result)
    };
    Some(match inst.op {
        Spv::FOrdNotEqual => b.math(Math::Or, &[compare(Math::Less), compare(Math::Greater)]),
        Spv::FUnordEqual => b.not(b.math(Math::Or, &[compare(Math::Less), compare(Math::Greater)])),
        Spv::FUnordNotEqual => b.not(compare(Math::Equal)),
        Spv::FUnordLessThan => b.not(compare(Math::GreaterEqual)),
        Spv::FUnordGreaterThan => b.not(compare(Math::LessEqual)),
        Spv::FUnordLessThanEqual => b.not(compare(Math::Greater)),
        Spv::FUnordGreaterThanEqual => b.not(compare(Math::Less)),

        Spv::ConvertFToU => convert(Kind::Float, Kind::Uint),
        Spv::ConvertFToS => convert(Kind::Float, Kind::Sint),
        Spv::ConvertUToF => convert(Kind::Uint, Kind::Float),
        Spv::ConvertSToF => convert(Kind::Sint, Kind::Float),
        Spv::FConvert => convert(Kind::Float, Kind::Float),
        Spv::SConvert => convert(Kind::Sint, Kind::Sint),
        Spv::UConvert | Spv::ConvertPtrToU | Spv::ConvertUToPtr => convert(Kind::Uint, Kind::Uint),
        Spv::Bitcast => {
            let (value, to) = (operand(0), b.shape_of(ty));
            let from = b.shape(value);
            match from.bits * from.count == to.bits * to.count {
                true => b.bitcast(value, to),
                false => b.invalid("a bitcast changes the number of bits"),
            }
        }

        // Dividing by zero, or shifting too far, gives an undefined value in Vulkan, but is an error in WGSL.
        Spv::UDiv | Spv::SDiv | Spv::UMod | Spv::SRem => {
            apply(b, rule(inst.op)?, &[operand(0), amended(ids, inst, &|divisor| divisor.max(1))], ty)
        }
        Spv::ShiftLeftLogical | Spv::ShiftRightLogical | Spv::ShiftRightArithmetic => {
            let math = if inst.op == Spv::ShiftLeftLogical { Math::ShiftLeft } else { Math::ShiftRight };
            let base = b
                .cast(operand(0), if inst.op == Spv::ShiftRightArithmetic { Kind::Sint } else { Kind::Uint });
            let bits = u64::from(b.shape(base).bits);
            let count = b.word(amended(ids, inst, &|count| count % bits), Kind::Uint);
            b.convert(b.math(math, &[base, count]), b.shape_of(ty))
        }
        Spv::BitFieldInsert => bit_field(ids, inst, Math::InsertBits, Kind::Uint, ty),
        Spv::BitFieldSExtract => bit_field(ids, inst, Math::ExtractBits, Kind::Sint, ty),
        Spv::BitFieldUExtract => bit_field(ids, inst, Math::ExtractBits, Kind::Uint, ty),
        Spv::IAddCarry | Spv::ISubBorrow | Spv::UMulExtended | Spv::SMulExtended => pair(ids, inst, ty),
        Spv::SDot | Spv::SDotAccSat => dot_product(ids, inst, ty, [Kind::Sint, Kind::Sint]),
        Spv::UDot | Spv::UDotAccSat => dot_product(ids, inst, ty, [Kind::Uint, Kind::Uint]),
        Spv::SUDot | Spv::SUDotAccSat => dot_product(ids, inst, ty, [Kind::Sint, Kind::Uint]),
        op => {
            let rule = rule(op)?;
            apply(b, rule, &ids.operands(inst, 2, if rule.0.is_infix() { 2 } else { 1 }), ty)
        }
    })
}

/// The second operand, with each component changed if it is a constant.
fn amended(ids: &Definitions, inst: Instruction, change: &dyn Fn(u64) -> u64) -> Value {
    let changed = ids.constant(ids.word(inst, 3)).and_then(|constant| {
        let components = constant.components().into_iter().map(|component| change(component.bits()));
        Constant::from_components(constant.ty.try_shape()?, components)
    });
    changed.map_or_else(|| ids.operand(inst, 3), |constant| ids.literal(&constant))
}

fn bit_field(ids: &Definitions, inst: Instruction, math: Math, kind: Kind, ty: &Type) -> Value {
    let b = ids.b;
    let mut operands = ids.operands(inst, 2, 3);
    for (index, operand) in operands.iter_mut().rev().enumerate() {
        *operand = if index < 2 { b.word(*operand, Kind::Uint) } else { b.cast(*operand, kind) };
    }
    b.convert(b.number(Op::Math(math), b.shape(operands[0]), &operands), b.shape_of(ty))
}

/// The low half of a result, and the high half or the carry.
fn pair(ids: &Definitions, inst: Instruction, ty: &Type) -> Value {
    let b = ids.b;
    let kind = if inst.op == Spv::SMulExtended { Kind::Sint } else { Kind::Uint };
    let [x, y] = [2, 3].map(|index| b.cast(ids.operand(inst, index), kind));
    let low = b.bind(match inst.op {
        Spv::IAddCarry => b.add(x, y),
        Spv::ISubBorrow => b.subtract(x, y),
        _ => b.multiply(x, y),
    });
    let high = match inst.op {
        Spv::IAddCarry => b.less(low, x),
        Spv::ISubBorrow => b.less(x, y),
        _ => b.math(Math::MultiplyHigh, &[x, y]),
    };
    let member = b.shape_of(&b.or(ty.part(0), Type::Void));
    b.node(Op::Construct, ty.clone(), &[b.convert(low, member), b.convert(b.bind(high), member)])
}

fn dot_product(ids: &Definitions, inst: Instruction, ty: &Type, kinds: [Kind; 2]) -> Value {
    let (b, result) = (ids.b, ids.b.shape_of(ty));
    let sum_shape = result.with_kind(kinds[0]);
    let [left, right] = [0, 1].map(|side| b.bind(b.cast(ids.operand(inst, 2 + side), kinds[side])));
    // A scalar holds four bytes.
    let packed = b.shape(left).count == 1;
    let factor = |vector, index| {
        let part = if packed { b.extract_bits(vector, b.uint(8 * index), 8) } else { b.part(vector, index) };
        b.convert(part, sum_shape)
    };
    let mut sum = b.literal(sum_shape, 0);
    for index in 0..if packed { 4 } else { b.shape(left).count } {
        sum = b.bind(b.add(sum, b.multiply(factor(left, index), factor(right, index))));
    }
    if matches!(inst.op, Spv::SDotAccSat | Spv::UDotAccSat | Spv::SUDotAccSat) {
        sum = b.math(Math::AddSaturating, &[sum, b.cast(ids.operand(inst, 4), kinds[0])]);
    }
    b.convert(sum, Shape { count: 1, ..result })
}
