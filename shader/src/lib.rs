//! Translates Vulkan's SPIR-V to WGSL.
//!
//! [`Module`] splits the words into instructions. `program` specializes one entry point and recovers
//! its statements, and `emit` writes them as WGSL. [`Translation::wgsl`] then numbers the bindings.

mod emit;
mod error;
mod library;
mod link;
mod module;
mod options;
mod program;
mod texel;
mod translation;

pub use error::Error;
pub use module::{MAX_MODULE_BYTES, Module};
pub use options::*;
pub use texel::*;
pub use translation::*;

/// Changes whenever a translation may, and so belongs in the key of any cache of them.
pub const REVISION: u64 = include!(concat!(env!("OUT_DIR"), "/revision"));

/// Translates one entry point of a module for one pipeline.
pub fn translate(module: &Module, options: &Options) -> Result<Translation, Error> {
    emit::emit(&program::Program::new(module, options)?, options)
}
