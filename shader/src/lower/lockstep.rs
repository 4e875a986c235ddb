//! Moves barriers out from under the branches that WGSL cannot prove uniform.
//!
//! A browser refuses such a barrier, though Vulkan allows it wherever a workgroup does arrive together. So here no
//! invocation branches around a barrier: every statement that holds one is opened by [`Parking`], and all invocations
//! walk through it. A loop runs until all are parked, which takes a vote in each turn.

use super::parking::Parking;
use super::{Context, uniformity};
use crate::ir::{Builder, Io, Op, Shape, Statement, System, WgslBuiltIn};
use crate::library::Library;

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if !cx.info.has_barriers || uniformity::barriers_are_uniform(&b.shader()) {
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
    let vote = |running| {
        b.library(Library::WorkgroupAny, Shape::BOOL, &[running, b.system(System::InvocationIndex)])
    };
    let mut parking = Parking::new(b, &opens, &vote);
    for function in (0..b.function_count()).filter(|&function| synchronizes[function]) {
        b.rebuild(function, &mut |body| parking.function(body, b.system(System::Parked)));
    }
    if let Some(index) = b.find_system(System::InvocationIndex) {
        let main = b.shader().main.unwrap_or(0);
        b.prepend(main, &mut || b.store(index, b.input(Io::BuiltIn(WgslBuiltIn::LocalIndex), Shape::UINT)));
    }
}
