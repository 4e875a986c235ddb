//! One wgpu device, and what all objects on it share. Nothing here knows a Vulkan object.

mod arena;
mod buffer_cache;
mod context;
mod deferred;
mod error_scope;
mod in_flight;
mod raw_encoder;
mod slab;
mod slice;

pub(crate) use arena::{Arena, Block, Claim, Span};
pub use context::Gpu;
pub(crate) use raw_encoder::RawEncoder;
pub(crate) use slab::{LARGEST_SLOT, Slot};
pub(crate) use slice::Slice;
