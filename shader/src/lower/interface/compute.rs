//! The entry point of a compute shader.
//!
//! Mostly WebGPU's invocations and workgroups are the program's own. Where one runs several of the program's, the
//! built-ins are derived from a number: see [`crate::lower::invocations`] and [`crate::lower::workgroup_memory`].

use spirv::BuiltIn;

use super::{built_in, call_entry, set_built_in, shared_built_in};
use crate::info::BuiltInVariable;
use crate::ir::{
    Builder, FunctionId, Math, Op, Shape, Statement, System, Value, Values, WgslBuiltIn, rewrite,
};
use crate::lower::Context;
use crate::{ComputeOptions, DriverValue};

/// One invocation of the program's.
struct Invocation<'a> {
    b: &'a Builder,
    options: &'a ComputeOptions,
    size: [u32; 3],
    subgroup_size: u32,
    /// Its index in its workgroup, and that workgroup's ID, where they are not WebGPU's.
    index: Option<Value>,
    workgroup: Option<Value>,
}

pub(super) fn define_main(b: &Builder, options: &ComputeOptions, cx: &Context) -> FunctionId {
    let (size @ [x, y, z], turns) = (cx.info.workgroup_size, cx.turns());
    if size.contains(&0) {
        b.invalid(&format!("the workgroup size is {x} by {y} by {z}"));
    }
    let built_ins = &cx.interfaces.inputs.built_ins;
    let is_passed = |variable: &&BuiltInVariable| {
        let is_whole = matches!(b.op(variable.place), Op::Global(_));
        cx.info.has_barriers
            && is_whole
            && matches!(variable.built_in, BuiltIn::WorkgroupId | BuiltIn::NumWorkgroups)
    };
    pass_to_all_functions(b, &built_ins.iter().filter(is_passed).map(|it| it.place).collect::<Values>());
    let count = size.into_iter().fold(1, u32::saturating_mul);
    let (subgroup_size, real_subgroup_size) = (cx.subgroup_size(), cx.subgroups().map_or(1, |it| it.size));
    let real_count =
        if turns > 1 { count.div_ceil(turns).next_multiple_of(real_subgroup_size) } else { count };
    // In a workgroup of one row, subgroups are runs of adjacent invocations.
    let is_row = turns > 1 || real_subgroup_size > 1;
    if is_row {
        b.shader_mut().workgroup_size = [real_count, 1, 1];
    }
    let run = |workgroup: Option<Value>| {
        // Neighbours stay neighbours within a turn, and so reach adjacent memory together.
        let index = is_row.then(|| {
            let own = built_in(b, WgslBuiltIn::LocalIndex, Shape::UINT);
            if turns > 1 {
                b.bind(b.add(b.multiply(b.system(System::Turn), b.uint(real_count)), own))
            } else {
                own
            }
        });
        if real_subgroup_size > 1 {
            b.store(b.system(System::Lane), built_in(b, WgslBuiltIn::Lane, Shape::UINT));
        }
        let (invocation, mut passed) =
            (Invocation { b, options, size, subgroup_size, index, workgroup }, Values::new());
        if cx.info.uses_subgroups && real_subgroup_size == 1 {
            b.store(b.system(System::LocalIndex), invocation.value(BuiltIn::LocalInvocationIndex));
        }
        if workgroup.is_some() {
            cx.workgroup_memory.clear(b, b.equal(invocation.value(BuiltIn::LocalInvocationIndex), b.uint(0)));
        }
        for variable in built_ins {
            let value = invocation.value(variable.built_in);
            match is_passed(&variable) {
                true => passed.push(b.convert(value, b.shape(variable.place))),
                false => set_built_in(b, variable, value),
            }
        }
        match index.filter(|_| real_count.saturating_mul(turns) != count) {
            Some(index) => b.when(b.less(index, b.uint(count)), &mut || call_entry(b, &passed)),
            None => call_entry(b, &passed),
        }
    };
    b.define("main", &[], &mut |_| {
        match cx.workgroup_memory.slots {
            Some(slots) => share_slots(b, slots, &|workgroup| run(Some(workgroup))),
            None => run(None),
        }
        Value::NONE
    })
}

/// Cuts the dispatch into no more than `slots` runs of workgroups. The first real workgroup of each does all of that
/// run, and the others end at once. So the dispatch itself stays as it is, an indirect one too.
fn share_slots(b: &Builder, slots: u32, run: &dyn Fn(Value)) {
    let [id, counts] = [WgslBuiltIn::WorkgroupId, WgslBuiltIn::NumWorkgroups]
        .map(|which| built_in(b, which, Shape::UINT.with_count(3)));
    let [x, y, z] = [0, 1, 2].map(|axis| b.part(counts, axis));
    let strides = b.bind(b.vector(&[b.uint(1), x, b.multiply(x, y)]));
    let first = b.bind(b.number(Op::Math(Math::Dot), Shape::UINT, &[id, strides]));
    let total = b.bind(b.multiply(b.part(strides, 2), z));
    let length = b.bind(b.add(b.divide(b.subtract(total, b.uint(1)), b.uint(slots)), b.uint(1)));
    let leads = b.equal(b.math(Math::Remainder, &[first, length]), b.uint(0));
    let end = b.bind(b.select(leads, b.math(Math::Min, &[b.add(first, length), total]), first));
    b.store(b.system(System::Slot), b.divide(first, length));
    let (label, number) = (b.label(), b.variable_with(first));
    let body = b.block(&mut || {
        b.break_if(b.equal(number, end), label);
        run(b.bind(b.math(Math::Remainder, &[b.divide(number, strides), counts])));
        b.perform(Op::Barrier, &[]);
    });
    let next = b.block(&mut || b.store(number, b.add(number, b.uint(1))));
    b.emit(Statement::Loop(label, [body, next]));
}

impl Invocation<'_> {
    fn value(&self, which: BuiltIn) -> Value {
        let Self { b, options, size, subgroup_size, index, workgroup } = *self;
        let vector = |which| built_in(b, which, Shape::UINT.with_count(3));
        let sizes = || b.vector(&size.map(|count| b.uint(count)));
        let base = || b.lanes(3, &mut |axis| b.driver(DriverValue::BaseWorkgroup(axis as u8)));
        match which {
            BuiltIn::SubgroupId => b.divide(self.value(BuiltIn::LocalInvocationIndex), b.uint(subgroup_size)),
            BuiltIn::LocalInvocationIndex => {
                index.unwrap_or_else(|| built_in(b, WgslBuiltIn::LocalIndex, Shape::UINT))
            }
            BuiltIn::LocalInvocationId if let Some(index) = index => {
                let strides = [1, size[0], size[0].saturating_mul(size[1])].map(|stride| b.uint(stride));
                b.math(Math::Remainder, &[b.divide(index, b.vector(&strides)), sizes()])
            }
            BuiltIn::LocalInvocationId => vector(WgslBuiltIn::LocalId),
            BuiltIn::GlobalInvocationId if index.or(workgroup).is_some() => {
                let first = b.multiply(self.value(BuiltIn::WorkgroupId), sizes());
                b.add(first, self.value(BuiltIn::LocalInvocationId))
            }
            BuiltIn::GlobalInvocationId if options.dispatch_base => {
                b.add(vector(WgslBuiltIn::GlobalId), b.multiply(base(), sizes()))
            }
            BuiltIn::GlobalInvocationId => vector(WgslBuiltIn::GlobalId),
            BuiltIn::WorkgroupId => {
                let id = workgroup.unwrap_or_else(|| vector(WgslBuiltIn::WorkgroupId));
                if options.dispatch_base { b.add(id, base()) } else { id }
            }
            BuiltIn::NumWorkgroups => vector(WgslBuiltIn::NumWorkgroups),
            BuiltIn::WorkgroupSize => sizes(),
            BuiltIn::NumSubgroups => {
                b.uint(size.into_iter().fold(1, u32::saturating_mul).div_ceil(subgroup_size))
            }
            other => shared_built_in(b, other),
        }
    }
}

/// Makes some globals parameters of every function.
///
/// WGSL takes a private variable to differ between invocations. As a parameter, a workgroup's ID stays uniform, and
/// can decide whether a barrier is reached.
fn pass_to_all_functions(b: &Builder, globals: &[Value]) {
    if globals.is_empty() {
        return;
    }
    let mut added = Vec::new();
    for function in 0..b.function_count() {
        let parameters: Values =
            globals.iter().map(|&global| b.node(Op::Parameter, b.ty(global), &[])).collect();
        b.shader_mut().functions[function].parameters.extend_from_slice(&parameters);
        added.push(parameters);
    }
    rewrite(b, &mut |value, op| {
        let own = &added[b.current_function()];
        match op {
            Op::Call(_) => Some(b.with_args(value, &[&b.args(value)[..], own].concat())),
            _ => globals.iter().position(|&global| b.op(global) == op).map(|index| own[index]),
        }
    });
}
