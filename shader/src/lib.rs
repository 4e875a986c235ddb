//! Translates Vulkan's SPIR-V to WGSL.

mod error;
mod link;
mod module;
mod options;
mod texel;
mod translation;

pub use error::Error;
pub use module::Module;
pub use options::*;
pub use texel::*;
pub use translation::*;

/// Translates one entry point of a module for one pipeline.
pub fn translate(module: &Module, options: &Options) -> Result<Translation, Error> {
    module.check_capabilities()?;
    module.entry_function(options)?;
    Err(Error::unsupported("function bodies are not translated yet"))
}
