//! One descriptor: what an element of a binding holds.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use crate::buffer::{Buffer, BufferView};
use crate::fingerprint::Fingerprint;
use crate::image::ImageView;
use crate::sampler::Sampler;

#[derive(Clone, Default)]
pub struct Descriptor {
    /// What it was written as. That is its binding's type, unless the binding is mutable.
    pub ty: vk::DescriptorType,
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

/// What an update gives for one descriptor. `None` is `VK_NULL_HANDLE`, or a member that is ignored.
#[derive(Clone, Copy)]
pub enum DescriptorInfo<'a> {
    Image {
        view: Option<&'a Arc<ImageView>>,
        sampler: Option<&'a Arc<Sampler>>,
        layout: vk::ImageLayout,
    },
    /// `range` may be `VK_WHOLE_SIZE`.
    Buffer {
        buffer: Option<&'a Arc<Buffer>>,
        offset: u64,
        range: u64,
    },
    Texels(Option<&'a Arc<BufferView>>),
}

impl Resource {
    pub(crate) fn image(&self) -> Option<&Arc<ImageView>> {
        match self {
            Self::Image(view) => Some(view),
            _ => None,
        }
    }

    pub(crate) fn buffer(&self) -> Option<&Arc<Buffer>> {
        match self {
            Self::Buffer(buffer, _) => Some(buffer),
            Self::Texels(view) => Some(&view.buffer),
            Self::Unwritten | Self::Null | Self::Image(_) => None,
        }
    }
}

impl Descriptor {
    #[inline]
    pub fn new(ty: vk::DescriptorType, info: DescriptorInfo<'_>) -> Self {
        let (resource, sampler) = match info {
            DescriptorInfo::Image { view, sampler, .. } => {
                (view.cloned().map(Resource::Image), sampler.cloned())
            }
            DescriptorInfo::Buffer { buffer, offset, range } => {
                (buffer.map(|buffer| Resource::Buffer(buffer.clone(), buffer.range(offset, range))), None)
            }
            DescriptorInfo::Texels(view) => (view.cloned().map(Resource::Texels), None),
        };
        Self { ty, resource: resource.unwrap_or(Resource::Null), sampler }
    }

    /// An immutable sampler needs no write.
    pub(crate) fn is_written(&self) -> bool {
        let immutable = self.ty == vk::DescriptorType::SAMPLER && self.sampler.is_some();
        immutable || !matches!(self.resource, Resource::Unwritten)
    }

    /// Whether it has anything to bind. An element that no shader reaches may hold anything.
    pub(crate) fn is_usable(&self) -> bool {
        match &self.resource {
            Resource::Buffer(buffer, _) => buffer.is_bound(),
            Resource::Texels(view) => view.buffer.is_bound(),
            Resource::Image(view) => !view.image.is_destroyed(),
            Resource::Unwritten | Resource::Null => {
                self.ty == vk::DescriptorType::SAMPLER && self.sampler.is_some()
            }
        }
    }

    /// Its share in the fingerprint of a set.
    pub(crate) fn fingerprint(&self, slot: usize) -> Fingerprint {
        let sampler = || [self.sampler.as_ref().map_or(0, |sampler| sampler.id), 0];
        // The type says which of these the words are, so two rounds of hashing take them all.
        let (id, format, [high, low]) = match &self.resource {
            Resource::Unwritten if self.sampler.is_none() => return Fingerprint::default(),
            Resource::Unwritten => (0, 0, sampler()),
            Resource::Null => (u64::MAX, 0, sampler()),
            Resource::Image(view) => (view.id, 0, sampler()),
            Resource::Buffer(buffer, range) => (buffer.id, 0, [range.start, range.end]),
            Resource::Texels(view) => {
                (view.buffer.id, view.format.as_raw(), [view.range.start, view.range.end])
            }
        };
        let place = u64::from(format as u32) << 32 | (slot as u64) << 8 | u64::from(self.ty.as_raw() as u8);
        let pair = |high: u64, low: u64| u128::from(high) << 64 | u128::from(low);
        Fingerprint::of(&(pair(place, id), pair(high, low)))
    }
}
