//! The translator alone. What the WGSL computes is checked by the driver's tests.

mod bad_input;
mod fuzz;
mod limits;
mod memory_model;
mod passes;
mod reflection;
mod shaders;
mod snapshots;

use naga::valid::{Capabilities, ValidationFlags, Validator};
use vkwgpu_shader::{Error, Module, Options, Translation, translate};

/// Translates a module's first entry point with the default options, after `change`.
fn translate_with(words: &[u32], change: impl FnOnce(&mut Options)) -> Result<Translation, Error> {
    let module = Module::parse(words)?;
    let fallback = || Ok(Options::new("main", vkwgpu_shader::StageOptions::Compute(Default::default())));
    let mut options = module.entry_points().next().map_or_else(fallback, |(_, options)| options)?;
    change(&mut options);
    translate(&module, &options)
}

/// The WGSL of a translation, which must be valid.
#[track_caller]
fn valid_wgsl(translation: &Translation) -> String {
    let text = translation.standalone_wgsl();
    let module =
        naga::front::wgsl::parse_str(&text).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&text)));
    let capabilities = Capabilities::default() | Capabilities::SUBGROUP | Capabilities::SHADER_FLOAT16;
    if let Err(error) = Validator::new(ValidationFlags::all(), capabilities).validate(&module) {
        panic!("{}", error.emit_to_string(&text));
    }
    text
}
