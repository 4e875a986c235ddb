//! The entry point of a compute shader.

use spirv::BuiltIn;

use super::{Interface, Members};
use crate::emit::Emitter;
use crate::error::{Result, invalid};
use crate::{ComputeOptions, DriverValue};

impl Emitter<'_> {
    pub(super) fn compute_main(
        &mut self,
        entry: &str,
        options: &ComputeOptions,
        inputs: &Interface,
    ) -> Result<()> {
        let size @ [x, y, z] = self.globals.workgroup_size;
        if size.contains(&0) {
            invalid!("the workgroup size is {x} by {y} by {z}");
        }
        self.translation.workgroup_size = size;
        let mut members = Members::default();
        let size = format!("vec3({x}u, {y}u, {z}u)");
        for variable in &inputs.built_ins {
            let mut vector = |name| members.built_in(name, "vec3<u32>");
            let mut plus_base = |scale: &str| match options.dispatch_base {
                true => format!(
                    " + vec3({}){scale}",
                    [0, 1, 2].map(|axis| self.resources.value(DriverValue::BaseWorkgroup(axis))).join(", ")
                ),
                false => String::new(),
            };
            let value = match variable.built_in {
                BuiltIn::GlobalInvocationId => {
                    vector("global_invocation_id") + &plus_base(&format!(" * {size}"))
                }
                BuiltIn::WorkgroupId => vector("workgroup_id") + &plus_base(""),
                BuiltIn::LocalInvocationId => vector("local_invocation_id"),
                BuiltIn::NumWorkgroups => vector("num_workgroups"),
                BuiltIn::LocalInvocationIndex | BuiltIn::SubgroupId => {
                    members.built_in("local_invocation_index", "u32")
                }
                BuiltIn::WorkgroupSize => size.clone(),
                BuiltIn::NumSubgroups => format!("{}u", x.saturating_mul(y).saturating_mul(z)),
                other => self.shared_built_in(other)?,
            };
            self.set_built_in(variable, &value);
        }
        if self.program.in_lockstep {
            let number = self.library.name("invocation_number");
            self.body.line(format!("{number} = {};", members.built_in("local_invocation_index", "u32")));
        }
        self.body.line(format!("{entry}();"));
        self.end_main(&format!("@compute @workgroup_size({x}, {y}, {z})"), &members, &Members::default())
    }
}
