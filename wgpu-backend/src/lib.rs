//! Vulkan's meaning, in WebGPU's terms. docs/architecture.md is the map of this crate.

pub mod buffer;
pub mod capabilities;
pub mod command;
pub mod counters;
pub mod descriptor;
pub mod device;
pub mod error;
pub mod format;
pub mod gpu;
pub mod image;
pub mod instance;
pub mod memory;
pub mod name;
pub mod pipeline;
pub mod platform;
pub mod present;
pub mod query;
pub mod queue;
pub mod render_pass;
pub mod report;
pub mod sampler;
pub mod settings;
pub mod sync;
pub mod transfer;
pub mod validate;

mod addresses;
mod blitter;
mod cache;
mod encoder;
mod fingerprint;
mod kernel;
mod replay;
mod texture;
