//! Slabs: wgpu buffers that many small Vulkan buffers share.
//!
//! Direct3D 12 gives every buffer at least 64 KiB. But WebGPU judges conflicting uses by whole buffers, so only
//! buffers that no shader writes can share one.

use rustc_hash::FxHashMap;
use wgpu::BufferUsages as Usages;

pub(super) const SLAB_SIZE: u64 = 256 << 10;
pub(super) const SLAB_USAGE: Usages = Usages::COPY_SRC
    .union(Usages::COPY_DST)
    .union(Usages::STORAGE)
    .union(Usages::UNIFORM)
    .union(Usages::VERTEX)
    .union(Usages::INDEX)
    .union(Usages::INDIRECT);
/// The most that WebGPU can ask of the offset of a binding.
const SMALLEST_SLOT: u64 = 256;
/// A larger buffer wastes no more in a wgpu buffer of its own than it might in a slot.
pub(crate) const LARGEST_SLOT: u64 = 32 << 10;

#[derive(Default)]
pub(super) struct Slabs {
    slabs: FxHashMap<u64, Slab>,
    /// Those that have a free slot.
    open: FxHashMap<Kind, Vec<u64>>,
    made: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Kind {
    size: u64,
    /// Staging buffers are kept apart from the others, since a copy within one wgpu buffer takes two.
    staging: bool,
}

/// It is cut into slots of one size, and lasts until they are all free.
struct Slab {
    buffer: wgpu::Buffer,
    kind: Kind,
    free: Vec<u64>,
    taken: usize,
}

/// A part of a slab, which must be given back.
pub(crate) struct Slot {
    pub buffer: wgpu::Buffer,
    pub offset: u64,
    slab: u64,
}

impl Kind {
    /// `size` is at most [`LARGEST_SLOT`].
    pub fn new(size: u64, staging: bool) -> Self {
        Self { size: size.max(SMALLEST_SLOT).next_power_of_two(), staging }
    }
}

impl Slabs {
    /// Adds a wgpu buffer of [`SLAB_SIZE`] and [`SLAB_USAGE`].
    pub fn add(&mut self, kind: Kind, buffer: wgpu::Buffer) {
        let free = (0..SLAB_SIZE / kind.size).rev().map(|index| index * kind.size).collect();
        self.made += 1;
        self.slabs.insert(self.made, Slab { buffer, kind, free, taken: 0 });
        self.open.entry(kind).or_default().push(self.made);
    }

    /// `None` if no slab of that kind has a free slot.
    pub fn take(&mut self, kind: Kind) -> Option<Slot> {
        let open = self.open.get_mut(&kind)?;
        let id = *open.last()?;
        let slab = self.slabs.get_mut(&id)?;
        let offset = slab.free.pop()?;
        slab.taken += 1;
        if slab.free.is_empty() {
            open.pop();
        }
        Some(Slot { buffer: slab.buffer.clone(), offset, slab: id })
    }

    /// Returns whether the slot's wgpu buffer is no longer needed. The last open slab of a kind stays, so that
    /// a buffer which comes and goes does not take a slab with it.
    pub fn give(&mut self, slot: &Slot) -> bool {
        let Some(slab) = self.slabs.get_mut(&slot.slab) else { return false };
        let open = self.open.entry(slab.kind).or_default();
        if slab.free.is_empty() {
            open.push(slot.slab);
        }
        slab.free.push(slot.offset);
        slab.taken -= 1;
        let spare = slab.taken == 0 && open.len() > 1;
        if spare {
            open.retain(|&id| id != slot.slab);
            self.slabs.remove(&slot.slab);
        }
        spare
    }
}
