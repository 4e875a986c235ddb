//! Descriptors, and the layouts, sets and pools that hold them.
//!
//! Nothing here touches wgpu. A set layout says too little to make a bind group layout, so sets are plain
//! arrays, and `bind` makes bind groups from the descriptors that a pipeline uses.

mod buffer;
mod contents;
mod element;
mod layout;
mod pool;
mod set;
mod slots;

pub(crate) use buffer::BufferedSet;
pub use buffer::{BufferPlace, DescriptorTable};
pub(crate) use contents::{Contents, Journal};
pub use element::{Descriptor, DescriptorInfo, Resource};
pub use layout::{LayoutBinding, PipelineLayout, SetLayout, SetLayoutBinding};
pub use pool::DescriptorPool;
pub use set::DescriptorSet;

pub use crate::limits::{BUFFER_BINDINGS, DESCRIPTOR_SIZE, MAX_SETS, PUSH_CONSTANT_BYTES, SET_ALIGNMENT};
