//! Translates Vulkan's SPIR-V to WGSL.
//!
//! [`Module`] splits the words into instructions. `front` builds the `ir` of one entry point, and `info` gathers
//! the facts about it. The passes in `lower` replace what WGSL lacks, and `print` writes what is left.
//! [`Translation::wgsl`] then numbers the bindings.

mod error;
mod front;
mod info;
mod ir;
mod library;
mod link;
mod lower;
mod module;
mod options;
mod print;
mod texel;
mod translation;

pub use error::Error;
pub use info::ShaderInfo;
pub use module::{MAX_MODULE_BYTES, Module};
pub use options::*;
pub use texel::*;
pub use translation::*;

/// Changes whenever a translation may, and so belongs in the key of any cache of them.
pub const REVISION: u64 = include!(concat!(env!("OUT_DIR"), "/revision"));

/// Translates one entry point of a module for one pipeline.
pub fn translate(module: &Module, options: &Options) -> Result<Translation, Error> {
    let (shader, mut translation) = lower::run(module, options, &mut |_, _| {})?;
    print::finish(&shader.shader(), &mut translation);
    Ok(translation)
}

/// The facts about an entry point. Of the options, only its name, its stage's kind and its specialization count.
pub fn inspect(module: &Module, options: &Options) -> Result<ShaderInfo, Error> {
    lower::start(module, options).map(|(_, info, _)| info)
}

/// The names under which [`dump`] knows the IR: `input`, and then each pass in order.
pub fn pass_names() -> impl Iterator<Item = &'static str> {
    std::iter::once(lower::INPUT).chain(lower::PASSES.iter().map(|pass| pass.name))
}

/// Gives `each` the name of each pass, and the IR after it as text.
pub fn dump(module: &Module, options: &Options, each: &mut dyn FnMut(&str, String)) -> Result<(), Error> {
    lower::run(module, options, &mut |name, shader| each(name, print::dump(shader))).map(drop)
}
