//! Device memory: bytes that can have several copies.
//!
//! WebGPU has no persistent mapping and no aliasing, and it judges conflicting uses by whole buffers. So a
//! `VkDeviceMemory` is no wgpu object. Its bytes live in copies: the host allocation behind `vkMapMemory`,
//! a wgpu buffer for each `VkBuffer`, a twin for uses that conflict, a block of the arena. The memory
//! records which copies hold the newest bytes of each range. Before the GPU uses a range of a copy, that
//! range is brought up to date; a range that it may write is then held by that copy alone.
//!
//! Nothing says when the host writes through a coherent mapping, so the host allocation has a shadow: its
//! contents when the two sides last agreed. A submit compares the ranges that it uses with their shadow.

mod allocation;
mod coherence;
mod copy;
mod host;
mod patch;
mod range;

pub(crate) use allocation::PADDING;
pub use allocation::{Memory, requirements};
pub(crate) use coherence::Access;
pub(crate) use copy::{Changes, MemoryCopy};
pub(crate) use range::{hull, intersection, whole_words};
