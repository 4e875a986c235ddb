//! Resolved bindings: all that WebGPU needs for a job with one pipeline key and one contents of its sets.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;
use vkwgpu_shader::{Block, DriverValue};

use super::bind_group::BoundGroup;
use crate::bindless::{Lease, SharedStore, Table};
use crate::buffer::Buffer;
use crate::error::Result;
use crate::image::{Form, ImageView};
use crate::pipeline::GpuPipeline;

pub(crate) struct ResolvedBindings {
    pub pipeline: GpuPipeline,
    pub groups: SmallVec<[BoundGroup; 2]>,
    pub block: DriverBlock,
    pub uses: ResourceUses,
    /// For each of WebGPU's vertex buffer slots.
    pub vertex_slots: SmallVec<[VertexFetch; 4]>,
    /// What it binds may be destroyed while it is still in use.
    pub partially_bound: bool,
    /// Its bind groups also hold dynamic offsets, or vertex or index buffers, so it serves only those.
    pub specific: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct VertexFetch {
    /// Vulkan's.
    pub binding: u8,
    pub instanced: bool,
    pub stride: u32,
}

/// The push constants, followed by the driver's own values.
pub(crate) struct DriverBlock {
    pub place: Block,
    pub push_size: u32,
    /// What follows the push constants, with zeroes for the job values.
    pub values: Vec<u8>,
    /// The values that each job fills in, with their bytes in the block.
    pub job_values: Vec<(u32, DriverValue)>,
}

/// What the shaders read and write through their bind groups.
#[derive(Default)]
pub(crate) struct ResourceUses {
    pub buffers: SmallVec<[BufferUse; 2]>,
    pub writes_buffers: bool,
    pub images: Vec<ImageUse>,
    /// Each with whether the shaders write through it.
    pub tables: Vec<(Arc<Table>, bool)>,
    /// Set if the shaders read from the atlases.
    pub store: Option<SharedStore>,
    /// On the images and samplers there that no table leads to.
    pub leases: Vec<Arc<Lease>>,
    pub arena: Option<ArenaUse>,
    /// A shader reads a copy of the depth attachment.
    pub reads_depth: bool,
}

pub(crate) struct BufferUse {
    pub buffer: Arc<Buffer>,
    pub range: Range<u64>,
    pub writes: bool,
    /// The set and index of the dynamic offset that moves the range.
    pub dynamic: Option<(u32, u32)>,
}

#[derive(Clone)]
pub(crate) struct ImageUse {
    pub view: Arc<ImageView>,
    pub form: Form,
    pub access: ImageAccess,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ImageAccess {
    Read,
    Store,
    Attachment,
}

#[derive(Clone, Copy)]
pub(crate) struct ArenaUse {
    pub writes: bool,
    /// One stage reads a second copy while another writes.
    pub reads_twin: bool,
    /// A shader follows device addresses, so it may reach any buffer that has one.
    pub by_address: bool,
}

impl DriverBlock {
    #[inline]
    pub fn size(&self) -> usize {
        self.push_size as usize + self.values.len()
    }
}

impl ResourceUses {
    /// Whether none of them has been destroyed.
    pub(super) fn are_alive(&self) -> bool {
        self.buffers.iter().all(|used| used.buffer.is_bound())
            && self.images.iter().all(|used| !used.view.image.is_destroyed())
            && self.tables.iter().all(|(table, _)| table.is_intact())
    }

    /// Whether the shaders may write to memory.
    pub fn stores(&self) -> bool {
        self.writes_buffers
            || self.arena.is_some_and(|arena| arena.writes)
            || self.images.iter().any(|used| used.access == ImageAccess::Store)
    }

    /// The twin to read in place of a buffer, if the shaders write that buffer.
    pub fn twin_of(&self, buffer: &Arc<Buffer>) -> Result<Option<Arc<Buffer>>> {
        let written =
            self.writes_buffers && self.buffers.iter().any(|used| used.writes && used.buffer.id == buffer.id);
        written.then(|| buffer.twin()).transpose()
    }
}

impl ResolvedBindings {
    /// What it counts for in a cache.
    pub(super) fn weight(&self) -> usize {
        1 + self.uses.leases.len() / 8
            + self.uses.tables.iter().map(|(table, _)| table.weight() / 8).sum::<usize>()
    }
}
