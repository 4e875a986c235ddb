//! Translates Vulkan's SPIR-V to WGSL.

mod options;
mod texel;
mod translation;

pub use options::*;
pub use texel::*;
pub use translation::*;
