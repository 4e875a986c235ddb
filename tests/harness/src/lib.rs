//! What a Vulkan test needs: a device, short ways to make the usual objects, and a runner.
//! `docs/testing.md` is the guide.
//!
//! Everything here panics on failure, and every object lives until its [`Gpu`] is dropped.

#[cfg_attr(target_arch = "wasm32", path = "browser.rs")]
mod runner;

mod commands;
mod descriptor;
mod gpu;
mod image;
mod memory;
mod messages;
mod object;
mod pass;
mod pipeline;
mod random;
#[cfg(target_os = "linux")]
mod screen;
#[cfg(not(target_arch = "wasm32"))]
mod self_test;

pub use ash::vk::{self, DescriptorType as Type, Format, ImageUsageFlags as Usage};
pub use commands::Commands;
pub use descriptor::{Descriptor, binding};
pub use gpu::{Gpu, GpuBuilder, instance};
pub use image::{Image, image_info};
pub use memory::{Buffer, COHERENT, DEVICE_LOCAL, Memory};
pub use messages::{counted, take_advice, take_errors, take_warnings};
pub use object::Object;
pub use pass::Pass;
pub use pipeline::{FULLSCREEN, GraphicsState, Pipeline};
pub use random::{Random, seeds};
pub use runner::*;
#[cfg(target_os = "linux")]
pub use screen::Screen;
pub use vkwgpu_macros::{glsl, spirv, vulkan_test};
#[cfg(not(target_arch = "wasm32"))]
pub use {inventory::submit, self_test::SelfTest};

/// Makes a raw Vulkan call, which the caller vouches is valid: `valid!(gpu.device_wait_idle())`.
#[macro_export]
macro_rules! valid {
    ($call:expr) => {{
        #[allow(clippy::macro_metavars_in_unsafe, clippy::undocumented_unsafe_blocks)]
        // SAFETY: a Vulkan call is sound when it meets the specification's valid usage rules, and the
        // reference run checks those with Khronos' validation layer.
        let result = unsafe { $call };
        result
    }};
}
