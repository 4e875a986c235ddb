//! The entry point of a compute shader.

use spirv::BuiltIn;

use super::{built_in, call_entry, set_built_in, shared_built_in};
use crate::info::{BuiltInVariable, Interface, ShaderInfo};
use crate::ir::{Builder, FunctionId, Op, Shape, Value, Values, WgslBuiltIn, rewrite};
use crate::{ComputeOptions, DriverValue};

pub(super) fn define_main(
    b: &Builder,
    options: &ComputeOptions,
    info: &ShaderInfo,
    inputs: &Interface,
) -> FunctionId {
    let size @ [x, y, z] = info.workgroup_size;
    if size.contains(&0) {
        b.invalid(&format!("the workgroup size is {x} by {y} by {z}"));
    }
    let is_passed = |variable: &&BuiltInVariable| {
        let is_whole = matches!(b.op(variable.place), Op::Global(_));
        info.has_barriers
            && is_whole
            && matches!(variable.built_in, BuiltIn::WorkgroupId | BuiltIn::NumWorkgroups)
    };
    pass_to_all_functions(
        b,
        &inputs.built_ins.iter().filter(is_passed).map(|it| it.place).collect::<Values>(),
    );
    b.define("main", &[], &mut |_| {
        let mut passed = Values::new();
        for variable in &inputs.built_ins {
            let value = value_of(b, variable.built_in, options, size);
            match is_passed(&variable) {
                true => passed.push(b.convert(value, b.shape(variable.place))),
                false => set_built_in(b, variable, value),
            }
        }
        call_entry(b, &passed);
        Value::NONE
    })
}

fn value_of(b: &Builder, which: BuiltIn, options: &ComputeOptions, size: [u32; 3]) -> Value {
    let vector = |which| built_in(b, which, Shape::UINT.with_count(3));
    let sizes = || b.vector(&size.map(|count| b.uint(count)));
    let base = || b.lanes(3, &mut |axis| b.driver(DriverValue::BaseWorkgroup(axis as u8)));
    match which {
        BuiltIn::GlobalInvocationId if options.dispatch_base => {
            b.add(vector(WgslBuiltIn::GlobalId), b.multiply(base(), sizes()))
        }
        BuiltIn::GlobalInvocationId => vector(WgslBuiltIn::GlobalId),
        BuiltIn::WorkgroupId if options.dispatch_base => b.add(vector(WgslBuiltIn::WorkgroupId), base()),
        BuiltIn::WorkgroupId => vector(WgslBuiltIn::WorkgroupId),
        BuiltIn::LocalInvocationId => vector(WgslBuiltIn::LocalId),
        BuiltIn::NumWorkgroups => vector(WgslBuiltIn::NumWorkgroups),
        BuiltIn::LocalInvocationIndex | BuiltIn::SubgroupId => {
            built_in(b, WgslBuiltIn::LocalIndex, Shape::UINT)
        }
        BuiltIn::WorkgroupSize => sizes(),
        BuiltIn::NumSubgroups => b.uint(size.into_iter().fold(1, u32::saturating_mul)),
        other => shared_built_in(b, other),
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
