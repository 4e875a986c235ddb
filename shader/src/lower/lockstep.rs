//! Moves barriers out from under the branches that WGSL cannot prove uniform.
//!
//! A browser refuses such a barrier, though Vulkan allows it wherever a workgroup does arrive together. So here no
//! invocation branches around a barrier: every statement that holds one is opened by [`Parking`], and all invocations
//! walk through it. A loop runs until all are parked, which takes a vote each time round.
//!
//! A workgroup with virtual invocations is put in lockstep too, since that lays its barriers bare.

use std::cell::OnceCell;

use super::parking::Parking;
use super::workgroup_memory::VOTE_BYTES;
use super::{Context, uniformity};
use crate::ir::{
    Builder, FunctionId, Intrinsic, Io, Op, Shape, Space, Statement, System, Type, Value, WgslBuiltIn,
};
use crate::library::Library;

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if !cx.info.has_barriers || cx.turns() == 1 && uniformity::barriers_are_uniform(&b.shader()) {
        return;
    }
    let synchronizes = b.shader().functions_with(Op::Barrier);
    let is_barrier = |statement: &Statement| {
        matches!(statement, Statement::Let(_) | Statement::Do(_))
            && match b.op(statement.value()) {
                Op::Call(callee) => synchronizes[callee],
                op => op == Op::Barrier,
            }
    };
    let opens = |statement: &Statement| statement.has(&is_barrier);
    let borrower = OnceCell::new();
    let vote = |running| {
        let args = [running, b.system(System::InvocationIndex)];
        match cx.workgroup_memory.spare >= VOTE_BYTES {
            true => b.library(Library::WorkgroupAny, Shape::BOOL, &args),
            false => b.call(*borrower.get_or_init(|| define_borrowing_vote(b)), &args),
        }
    };
    let mut parking = Parking::new(b, &opens, &vote);
    for function in (0..synchronizes.len()).filter(|&function| synchronizes[function]) {
        b.rebuild(function, &mut |body| parking.function(body, b.system(System::Parked)));
    }
    if let Some(index) = b.find_system(System::InvocationIndex) {
        let main = b.shader().main.unwrap_or(0);
        b.prepend(main, &mut || b.store(index, b.input(Io::BuiltIn(WgslBuiltIn::LocalIndex), Shape::UINT)));
    }
}

/// A vote for a shader that fills the workgroup's memory. It borrows a scalar or vector there, and puts its value back.
fn define_borrowing_vote(b: &Builder) -> FunctionId {
    b.define("vote", &[Shape::BOOL, Shape::UINT], &mut |args| {
        let Some(word) = first_workgroup_number(b) else {
            return b.unsupported("a barrier in a loop, with no workgroup memory for a vote");
        };
        let (shape, is_atomic) =
            (b.try_shape(word).unwrap_or(Shape::UINT), matches!(b.ty(word), Type::Atomic));
        let write_if = |condition, value| {
            b.when(condition, &mut || match is_atomic {
                true => _ = b.perform_intrinsic(Intrinsic::AtomicStore, &[b.address_of(word), value]),
                false => b.store(word, value),
            })
        };
        let read = || b.bind(b.intrinsic(Intrinsic::WorkgroupUniformLoad, shape, &[b.address_of(word)]));
        let (is_first, zero) = (b.equal(args[1], b.uint(0)), b.literal(shape, 0));
        let kept = read();
        write_if(is_first, zero);
        b.perform_intrinsic(Intrinsic::WorkgroupBarrier, &[]);
        write_if(args[0], b.splat(b.convert(b.one(shape.kind), shape), shape.count));
        let result = read();
        write_if(is_first, kept);
        b.perform_intrinsic(Intrinsic::WorkgroupBarrier, &[]);
        b.not(b.equal(b.lane(result, 0), b.lane(zero, 0)))
    })
}

fn first_workgroup_number(b: &Builder) -> Option<Value> {
    let count = b.shader().globals.len();
    let variables = (0..count).filter(|&id| b.shader().globals[id].space == Space::Workgroup);
    variables.map(|id| b.global(id)).find_map(|mut place| {
        // WGSL has no pointer to a vector's component, so the place may stay a vector.
        while b.try_shape(place).is_none() && b.ty(place).part_count() > 0 {
            place = b.part(place, 0);
        }
        matches!(b.ty(place), Type::Numeric(_) | Type::Atomic).then_some(place)
    })
}
