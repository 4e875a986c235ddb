//! The tests of `vkwgpu doctor --test`, and of the gallery's self-test page.
//!
//! These are the files of the project's own suite that check values and pixels, and need nothing but an
//! adapter. Their shaders are checked in as `shaders.bin`, so that the command builds without glslang.
//! `cargo xtask generate` writes that file.

// The suite's other files use more of what these offer.
#![allow(dead_code)]
// inventory's macro names systems that only later compilers know.
#![allow(unexpected_cfgs)]

#[path = "../../src"]
mod tests {
    pub(crate) mod addresses;
    pub(crate) mod blend_range;
    pub(crate) mod blit;
    pub(crate) mod compressed;
    pub(crate) mod descriptors;
    pub(crate) mod image;
    pub(crate) mod image_sequences;
    pub(crate) mod maintenance5;
    pub(crate) mod memory;
    pub(crate) mod probe;
    pub(crate) mod queries;
    pub(crate) mod recurring;
    pub(crate) mod rendering;
    pub(crate) mod sampler;
    pub(crate) mod sequences;
    pub(crate) mod shader;
    pub(crate) mod small_buffers;
    pub(crate) mod smoke;
    pub(crate) mod stages;
    pub(crate) mod streaming;
    pub(crate) mod synchronization;
    pub(crate) mod transfer;
}

// The files name one another from the crate's root.
use tests::*;

#[cfg(not(target_arch = "wasm32"))]
pub use vkwgpu_harness::SelfTest;

/// The page finds the version among the exports' names, as it does the tests.
#[cfg(target_arch = "wasm32")]
#[unsafe(export_name = concat!("version ", env!("CARGO_PKG_VERSION")))]
extern "C" fn version() {}
