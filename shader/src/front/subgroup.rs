//! Subgroup operations. Most are built from a few: see [`Subgroup`].

use spirv::{GroupOperation, Op as Spv};

use super::constant;
use super::definitions::Definitions;
use crate::ir::{Builder, Kind, Math, Op, Scan, Shape, Subgroup, Type, Value};
use crate::library::Library;
use crate::module::Instruction;

const MASK: Shape = Shape::UINT.with_count(4);

pub(super) fn build(ids: &Definitions, inst: Instruction, ty: &Type) -> Option<Value> {
    use Spv::*;
    let b = ids.b;
    let operand = |index: usize| ids.operand(inst, 3 + index);
    let number = |index| b.word(b.cast(operand(index), Kind::Uint), Kind::Uint);
    let [lane, size] =
        [Subgroup::Lane, Subgroup::Size].map(|fact| move || b.number(Op::Subgroup(fact), Shape::UINT, &[]));
    let first = |value| b.bind(b.node(Op::Subgroup(Subgroup::First), b.ty(value), &[value]));
    let shuffle = |from| b.node(Op::Subgroup(Subgroup::Shuffle), ty.clone(), &[operand(0), from]);
    let ballot = |condition| b.bind(b.number(Op::Subgroup(Subgroup::Ballot), MASK, &[condition]));
    let none = |condition| b.all(b.equal(ballot(condition), b.uint(0)));
    let below = |mask, end| b.math(Math::And, &[mask, b.library(Library::LanesBelow, MASK, &[end])]);
    let of_mask = |function, mask| b.convert(b.library(function, Shape::UINT, &[mask]), b.shape_of(ty));
    Some(match inst.op {
        GroupNonUniformElect => b.equal(first(lane()), lane()),
        GroupNonUniformAll => none(b.not(operand(0))),
        GroupNonUniformAny => b.not(none(operand(0))),
        GroupNonUniformAllEqual => none(b.not(b.all(b.equal(operand(0), first(operand(0)))))),

        GroupNonUniformBroadcastFirst => first(operand(0)),
        GroupNonUniformBroadcast | GroupNonUniformShuffle => shuffle(number(1)),
        GroupNonUniformShuffleXor => shuffle(b.math(Math::Xor, &[lane(), number(1)])),
        GroupNonUniformShuffleUp => shuffle(b.subtract(lane(), number(1))),
        GroupNonUniformShuffleDown => shuffle(b.add(lane(), number(1))),
        GroupNonUniformRotateKHR => {
            let cluster = if inst.operands.len() > 5 { number(2) } else { size() };
            shuffle(in_cluster(b, lane(), cluster, b.add(lane(), number(1))))
        }
        GroupNonUniformQuadBroadcast => shuffle(in_cluster(b, lane(), b.uint(4), number(1))),
        GroupNonUniformQuadSwap => shuffle(b.math(Math::Xor, &[lane(), b.add(number(1), b.uint(1))])),

        GroupNonUniformBallot => ballot(operand(0)),
        GroupNonUniformInverseBallot => b.library(Library::HasLane, Shape::BOOL, &[operand(0), lane()]),
        GroupNonUniformBallotBitExtract => b.library(Library::HasLane, Shape::BOOL, &[operand(0), number(1)]),
        GroupNonUniformBallotFindLSB => of_mask(Library::FirstLane, operand(0)),
        GroupNonUniformBallotFindMSB => of_mask(Library::LastLane, below(operand(0), size())),
        GroupNonUniformBallotBitCount => {
            let end = match scan(ids, inst) {
                Scan::None => size(),
                Scan::Inclusive => b.add(lane(), b.uint(1)),
                Scan::Exclusive => lane(),
            };
            of_mask(Library::CountLanes, below(operand(1), end))
        }
        op => combine(ids, inst, rule(op)?, b.shape_of(ty)),
    })
}

/// The lane that is `place` modulo the cluster's size, in the cluster that `lane` is in.
fn in_cluster(b: &Builder, lane: Value, size: Value, place: Value) -> Value {
    let within = |number| b.math(Math::And, &[number, b.subtract(size, b.uint(1))]);
    b.add(b.subtract(lane, within(lane)), within(place))
}

fn scan(ids: &Definitions, inst: Instruction) -> Scan {
    match GroupOperation::from_u32(ids.word(inst, 3)) {
        Some(GroupOperation::InclusiveScan) => Scan::Inclusive,
        Some(GroupOperation::ExclusiveScan) => Scan::Exclusive,
        _ => Scan::None,
    }
}

/// The operation, and what integers are taken to be.
fn rule(op: Spv) -> Option<(Math, Kind)> {
    use Spv::*;
    let math = match op {
        GroupNonUniformIAdd | GroupNonUniformFAdd => Math::Add,
        GroupNonUniformIMul | GroupNonUniformFMul => Math::Multiply,
        GroupNonUniformSMin | GroupNonUniformUMin => Math::Min,
        GroupNonUniformSMax | GroupNonUniformUMax => Math::Max,
        GroupNonUniformFMin => Math::NumberMin,
        GroupNonUniformFMax => Math::NumberMax,
        GroupNonUniformBitwiseAnd | GroupNonUniformLogicalAnd => Math::And,
        GroupNonUniformBitwiseOr | GroupNonUniformLogicalOr => Math::Or,
        GroupNonUniformBitwiseXor => Math::Xor,
        GroupNonUniformLogicalXor => Math::NotEqual,
        _ => return None,
    };
    Some((
        math,
        if matches!(op, GroupNonUniformSMin | GroupNonUniformSMax) { Kind::Sint } else { Kind::Uint },
    ))
}

fn combine(ids: &Definitions, inst: Instruction, (math, kind): (Math, Kind), result: Shape) -> Value {
    let (b, value) = (ids.b, ids.b.bind(ids.b.cast(ids.operand(inst, 4), kind)));
    let cluster =
        inst.operands.get(5).and_then(|&id| ids.constant(id)).map_or(u32::MAX, |it| it.bits() as u32);
    let shape = b.shape(value);
    let identity =
        b.splat(ids.literal(&constant::Constant::scalar(shape, identity(math, shape))), shape.count);
    let op = Op::Subgroup(Subgroup::Combine { math, scan: scan(ids, inst), cluster: cluster.max(1) });
    b.convert(b.bind(b.number(op, shape, &[value, identity])), result)
}

/// The bits of what an operation gives for no operands. Those above the shape's width do not count.
fn identity(math: Math, shape: Shape) -> u64 {
    let sign = 1 << (shape.bits - 1);
    let [one, infinity] = match (shape.kind, shape.bits) {
        (Kind::Float, 16) => [0x3c00, 0x7c00],
        (Kind::Float, 32) => [1.0, f32::INFINITY].map(|float| float.to_bits().into()),
        (Kind::Float, _) => [1.0, f64::INFINITY].map(f64::to_bits),
        _ => [1, 0],
    };
    match (math, shape.kind) {
        (Math::Multiply, _) => one,
        (Math::NumberMin, _) => infinity,
        (Math::NumberMax, _) => infinity | sign,
        (Math::Min, Kind::Sint) => sign - 1,
        (Math::Max, Kind::Sint) => sign,
        (Math::Min | Math::And, _) => u64::MAX,
        _ => 0,
    }
}
