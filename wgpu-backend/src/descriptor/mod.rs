//! Descriptors, and the layouts, sets and pools that hold them.
//!
//! Nothing here touches wgpu. A set layout says too little to make a bind group layout, so sets are plain
//! arrays, and replay makes bind groups from the descriptors that a pipeline uses.

mod layout;
mod pool;
mod set;

use std::ops::Range;
use std::sync::Arc;

pub use layout::{LayoutBinding, PipelineLayout, SetLayout, SetLayoutBinding};
pub use pool::DescriptorPool;
pub use set::DescriptorSet;

use crate::buffer::{Buffer, BufferView};
use crate::fingerprint::Fingerprint;
use crate::image::ImageView;
use crate::sampler::Sampler;

pub const MAX_SETS: usize = 8;
pub const PUSH_CONSTANT_BYTES: usize = 256;

#[derive(Clone, Default)]
pub struct Descriptor {
    pub resource: Resource,
    pub sampler: Option<Arc<Sampler>>,
}

#[derive(Clone, Default)]
pub enum Resource {
    #[default]
    Unwritten,
    /// Written with `VK_NULL_HANDLE`, or the descriptor is a sampler alone.
    Null,
    Image(Arc<ImageView>),
    Buffer(Arc<Buffer>, Range<u64>),
    Texels(Arc<BufferView>),
}

impl Descriptor {
    /// Of any type that is written from a `VkDescriptorImageInfo`.
    pub fn image(view: Option<Arc<ImageView>>, sampler: Option<Arc<Sampler>>) -> Self {
        Self { resource: view.map_or(Resource::Null, Resource::Image), sampler }
    }

    /// `size` may be `VK_WHOLE_SIZE`.
    pub fn buffer(buffer: Option<Arc<Buffer>>, offset: u64, size: u64) -> Self {
        let resource = buffer.map_or(Resource::Null, |buffer| {
            let range = buffer.range(offset, size);
            Resource::Buffer(buffer, range)
        });
        Self { resource, sampler: None }
    }

    pub fn texels(view: Option<Arc<BufferView>>) -> Self {
        Self { resource: view.map_or(Resource::Null, Resource::Texels), sampler: None }
    }

    /// Its share in the fingerprint of a set.
    fn fingerprint(&self, slot: usize) -> Fingerprint {
        let (id, range, detail) = match &self.resource {
            Resource::Unwritten if self.sampler.is_none() => return Fingerprint::default(),
            Resource::Unwritten => (0, &(0..0), 0),
            Resource::Null => (0, &(0..0), 1),
            Resource::Image(view) => (view.id, &(0..0), 0),
            Resource::Buffer(buffer, range) => (buffer.id, range, 0),
            Resource::Texels(view) => (view.buffer.id, &view.range, view.format.as_raw() as u32),
        };
        let sampler = self.sampler.as_ref().map_or(0, |sampler| sampler.id);
        let pair = |high: u64, low: u64| u128::from(high) << 64 | u128::from(low);
        Fingerprint::of(&(pair(slot as u64, detail.into()), pair(id, sampler), pair(range.start, range.end)))
    }
}
