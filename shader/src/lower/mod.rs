//! The passes, which turn Vulkan's operations into WGSL's.
//!
//! Each pass removes one difference between the two languages, and may use only what later passes remove. So a pass
//! that meets a device address computes with 64-bit integers, and one that needs a texel from a buffer just loads it.
//! A pass that must know about the whole shader scans it before it changes anything.

mod barriers;
mod bitcasts;
mod breaks;
mod buffers;
mod constants;
mod dead_code;
mod demote;
mod descriptors;
mod driver_values;
mod early;
mod early_evaluation;
mod exchange;
mod float64;
mod halves;
mod image;
mod int64;
mod interface;
mod interpolation;
mod invocations;
mod known_indices;
mod layout;
mod lockstep;
mod long_arrays;
mod loop_variables;
mod math;
mod narrow;
mod nesting;
mod offset;
mod outlining;
mod parameters;
mod parking;
mod pointers;
mod reachability;
mod resources;
mod scopes;
mod subgroups;
mod switches;
mod terminate;
mod types;
mod uniformity;
mod workgroup_memory;

use self::resources::Resources;
use self::workgroup_memory::WorkgroupMemory;
use crate::error::Result;
use crate::info::{self, Interfaces, ShaderInfo};
use crate::ir::{Builder, Shader};
use crate::{EMULATED_SUBGROUP_SIZE, Module, Options, StageOptions, Subgroups, Translation, front};

/// What passes know, and what they leave for later ones and for the driver.
pub(crate) struct Context<'a> {
    options: &'a Options,
    info: ShaderInfo,
    interfaces: Interfaces,
    resources: Resources,
    workgroup_memory: WorkgroupMemory,
    translation: Translation,
}

impl Context<'_> {
    fn subgroup_size(&self) -> u32 {
        self.subgroups().map_or(EMULATED_SUBGROUP_SIZE, |subgroups| subgroups.size)
    }

    /// The adapter's subgroups, if the shader uses them.
    fn subgroups(&self) -> Option<Subgroups> {
        let StageOptions::Compute(options) = &self.options.stage else { return None };
        options.subgroups.filter(|it| self.info.uses_subgroups && it.size.is_power_of_two())
    }

    /// How many of the shader's invocations each of WebGPU's runs. See [`invocations`].
    fn turns(&self) -> u32 {
        let StageOptions::Compute(options) = &self.options.stage else { return 1 };
        let invocations = self.info.workgroup_size.into_iter().fold(1, u32::saturating_mul);
        invocations.div_ceil(options.max_invocations.max(1)).max(1)
    }
}

pub(crate) struct Pass {
    pub name: &'static str,
    run: fn(&Builder, &mut Context),
}

/// The name of the IR before any pass.
pub(crate) const INPUT: &str = "input";

macro_rules! passes {
    ($($name:ident),* $(,)?) => { &[$(Pass { name: stringify!($name), run: $name::run }),*] };
}

#[rustfmt::skip]
pub(crate) const PASSES: &[Pass] = passes![
    // Resources and the stage.
    early, terminate, interpolation, pointers, descriptors, image, exchange, workgroup_memory, interface, demote,
    // Memory.
    layout, buffers, driver_values,
    // Numbers.
    subgroups, float64, bitcasts, int64, halves, narrow, math, constants, types, long_arrays, early_evaluation,
    // Control flow.
    parameters, switches, nesting, lockstep, breaks, scopes, invocations, barriers,
    loop_variables, outlining, reachability,
];

/// Builds the IR, and gathers the facts.
pub(crate) fn start(module: &Module, options: &Options) -> Result<(Builder, ShaderInfo, Interfaces)> {
    let b = front::build(module, options)?;
    check(module, &b)?;
    let (info, interfaces) = info::gather(&b);
    check(module, &b)?;
    Ok((b, info, interfaces))
}

/// Gives the lowered shader, and a translation that lacks only its text. `watch` sees the IR after each pass.
pub(crate) fn run(
    module: &Module,
    options: &Options,
    watch: &mut dyn FnMut(&str, &Shader),
) -> Result<(Builder, Translation)> {
    let (b, info, interfaces) = start(module, options)?;
    watch(INPUT, &b.shader());
    let (resources, workgroup_memory, translation) = Default::default();
    let mut context = Context { options, info, interfaces, resources, workgroup_memory, translation };
    for pass in PASSES {
        b.set_origin(0);
        (pass.run)(&b, &mut context);
        check(module, &b)?;
        watch(pass.name, &b.shader());
    }
    let Context { info, resources, mut translation, .. } = context;
    resources.summarize(&mut translation);
    translation.info = info;
    Ok((b, translation))
}

fn check(module: &Module, b: &Builder) -> Result<()> {
    match b.take_fault() {
        None => Ok(()),
        Some((error, 0)) => Err(error),
        Some((error, origin)) => Err(module.locate(error, module.instruction(origin as usize))),
    }
}
