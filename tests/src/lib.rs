//! Vulkan programs that check the driver, one file for each area. `docs/testing.md` is the guide.
//!
//! Natively these are libtest tests. On wasm they are the exports of a module that the browser runs.

#![cfg(any(test, target_arch = "wasm32"))]

mod addresses;
mod bindless;
mod blend_range;
mod blit;
mod compressed;
mod descriptors;
mod examples;
mod failed_commands;
#[cfg(target_os = "linux")]
mod failing_adapter;
mod faults;
mod heaps;
mod identity;
mod image;
mod image_sequences;
mod interface;
mod large_shaders;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod leaks;
#[cfg(target_os = "linux")]
mod lifetime;
#[cfg(target_os = "linux")]
mod loader;
mod maintenance5;
mod mapped_geometry;
mod memory;
mod pipeline_caches;
mod pipeline_parts;
mod probe;
mod queries;
mod real_gpus;
mod recurring;
mod rendering;
mod sampler;
mod sequences;
mod shader;
mod slices;
mod small_buffers;
mod smoke;
mod stages;
mod streaming;
mod synchronization;
mod transfer;
#[cfg(target_os = "linux")]
mod window;
#[cfg(target_os = "linux")]
mod wrapped_adapter;
