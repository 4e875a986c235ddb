//! Subgroup operations, with the adapter's subgroups. Without them, [`super::exchange`] has left only two facts.
//!
//! What WGSL has no function for is a loop of shuffles: clusters, most scans, and numbers of 64 bits.

use super::Context;
use super::exchange::held_as;
use crate::Subgroups;
use crate::ir::{Builder, Intrinsic, Math, Op, Scan, Shape, Subgroup, System, Value, rewrite};
use crate::library::Library;

const MASK: Shape = Shape::UINT.with_count(4);

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if !cx.info.uses_subgroups {
        return;
    }
    let subgroups = cx.subgroups();
    if subgroups.is_some_and(|subgroups| subgroups.need_enabling) {
        cx.translation.extensions.push("subgroups".into());
    }
    rewrite(b, &mut |value, op| {
        let Op::Subgroup(operation) = op else { return None };
        let operands = [b.arg(value, 0), b.arg(value, 1)];
        Some(match subgroups {
            Some(subgroups) => together(b, subgroups, operation, operands),
            None if operation == Subgroup::Size => b.uint(cx.subgroup_size()),
            None if operation == Subgroup::Lane => {
                b.math(Math::Remainder, &[b.system(System::LocalIndex), b.uint(cx.subgroup_size())])
            }
            None => b.unsupported("a subgroup operation outside a compute shader"),
        })
    });
}

fn together(b: &Builder, subgroups: Subgroups, operation: Subgroup, [value, second]: [Value; 2]) -> Value {
    let size = subgroups.size;
    match operation {
        Subgroup::Lane => b.system(System::Lane),
        Subgroup::Size => b.uint(size),
        Subgroup::Barrier if subgroups.have_barrier => b.perform_intrinsic(Intrinsic::SubgroupBarrier, &[]),
        // Then `workgroup_memory` has made all accesses atomic, which keeps them in order.
        Subgroup::Barrier => Value::NONE,
        Subgroup::Ballot => b.intrinsic(Intrinsic::SubgroupBallot, MASK, &[value]),
        Subgroup::First => apply(b, Intrinsic::SubgroupBroadcastFirst, value, Value::NONE),
        Subgroup::Shuffle => apply(
            b,
            Intrinsic::SubgroupShuffle,
            value,
            b.bind(b.math(Math::And, &[second, b.uint(size - 1)])),
        ),
        Subgroup::Combine { math, scan, cluster } => match function(math, scan) {
            Some(function) if cluster >= size && b.shape(value).bits <= 32 => {
                apply(b, function, value, Value::NONE)
            }
            _ => combine_in_turn(b, math, scan, cluster.min(size), [value, second]),
        },
    }
}

fn function(math: Math, scan: Scan) -> Option<Intrinsic> {
    Some(match (scan, math) {
        (Scan::None, Math::Add) => Intrinsic::SubgroupAdd,
        (Scan::None, Math::Multiply) => Intrinsic::SubgroupMul,
        (Scan::None, Math::Min | Math::NumberMin) => Intrinsic::SubgroupMin,
        (Scan::None, Math::Max | Math::NumberMax) => Intrinsic::SubgroupMax,
        (Scan::None, Math::And) => Intrinsic::SubgroupAnd,
        (Scan::None, Math::Or) => Intrinsic::SubgroupOr,
        (Scan::None, Math::Xor | Math::NotEqual) => Intrinsic::SubgroupXor,
        (Scan::Inclusive, Math::Add) => Intrinsic::SubgroupInclusiveAdd,
        (Scan::Inclusive, Math::Multiply) => Intrinsic::SubgroupInclusiveMul,
        (Scan::Exclusive, Math::Add) => Intrinsic::SubgroupExclusiveAdd,
        (Scan::Exclusive, Math::Multiply) => Intrinsic::SubgroupExclusiveMul,
        _ => return None,
    })
}

/// WGSL's functions take 32-bit numbers. Others are converted, and those of 64 bits are moved as two words.
fn apply(b: &Builder, function: Intrinsic, value: Value, lane: Value) -> Value {
    let shape = b.shape(value);
    let call = |value| b.bind(b.intrinsic(function, b.shape(value), &[value, lane]));
    if shape.bits == 64 {
        let moved = |index| call(b.bitcast(b.lane(value, index), Shape::UINT.with_count(2)));
        return b.lanes(shape.count, &mut |index| b.bitcast(moved(index), shape.with_count(1)));
    }
    b.convert(call(b.convert(value, held_as(shape))), shape)
}

/// Each invocation fetches the value of every lane in its cluster, and takes those that are active and count for it.
fn combine_in_turn(
    b: &Builder,
    math: Math,
    scan: Scan,
    cluster: u32,
    [value, identity]: [Value; 2],
) -> Value {
    let (lane, result) = (b.system(System::Lane), b.variable_with(identity));
    let active = b.bind(b.intrinsic(Intrinsic::SubgroupBallot, MASK, &[b.boolean(true)]));
    let first = b.bind(b.subtract(lane, b.math(Math::Remainder, &[lane, b.uint(cluster)])));
    b.for_each_index(cluster, &mut |offset| {
        let from = b.bind(b.add(first, offset));
        let other = b.bind(apply(b, Intrinsic::SubgroupShuffle, value, from));
        let is_active = b.library(Library::HasLane, Shape::BOOL, &[active, from]);
        let counts = match scan {
            Scan::None => is_active,
            Scan::Inclusive => b.math(Math::And, &[is_active, b.math(Math::LessEqual, &[from, lane])]),
            Scan::Exclusive => b.math(Math::And, &[is_active, b.less(from, lane)]),
        };
        let so_far = b.bind(result);
        b.store(result, b.bind(b.select(counts, b.bind(b.math(math, &[so_far, other])), so_far)));
    });
    result
}
