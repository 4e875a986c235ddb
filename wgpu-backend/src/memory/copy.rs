//! One copy of a range of a memory, on the GPU.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Result;
use crate::gpu::{Block, Gpu, Slice, Slot};

pub(crate) struct MemoryCopy {
    /// In the memory.
    pub range: Range<u64>,
    place: Place,
    /// Its buffer is destroyed. The copy lasts while it holds bytes that no other copy does.
    retired: AtomicBool,
}

enum Place {
    Own(wgpu::Buffer, Arc<Gpu>),
    Slab(Slot, Arc<Gpu>),
    Arena(Block),
}

impl MemoryCopy {
    pub fn new(
        gpu: &Arc<Gpu>,
        label: &str,
        range: Range<u64>,
        usage: wgpu::BufferUsages,
    ) -> Result<Arc<Self>> {
        let buffer = gpu.create_buffer(label, range.end - range.start, usage)?;
        Ok(Arc::new(Self { range, place: Place::Own(buffer, gpu.clone()), retired: AtomicBool::new(false) }))
    }

    pub fn in_slab(gpu: &Arc<Gpu>, range: Range<u64>, staging: bool) -> Result<Arc<Self>> {
        let slot = gpu.take_slot(range.end - range.start, staging)?;
        Ok(Arc::new(Self { range, place: Place::Slab(slot, gpu.clone()), retired: AtomicBool::new(false) }))
    }

    pub fn in_arena(gpu: &Gpu, range: Range<u64>) -> Result<Arc<Self>> {
        let block = gpu.arena.allocate(range.end - range.start)?;
        Ok(Arc::new(Self { range, place: Place::Arena(block), retired: AtomicBool::new(false) }))
    }

    /// The byte of its wgpu buffer at which the copy starts.
    pub fn base(&self) -> u64 {
        match &self.place {
            Place::Own(..) => 0,
            Place::Slab(slot, _) => slot.offset,
            Place::Arena(block) => block.range.start,
        }
    }

    pub fn slice(&self) -> Result<Slice> {
        Ok(Slice { buffer: self.buffer()?, offset: self.base() })
    }

    pub(super) fn buffer(&self) -> Result<wgpu::Buffer> {
        match &self.place {
            Place::Own(buffer, _) => Ok(buffer.clone()),
            Place::Slab(slot, _) => Ok(slot.buffer.clone()),
            Place::Arena(block) => block.arena.buffer(),
        }
    }

    /// Where a byte of the memory is in the wgpu buffer.
    pub(super) fn offset(&self, byte: u64) -> u64 {
        byte - self.range.start + self.base()
    }

    /// Whether the bytes that nothing has written are zero, as the host's are.
    pub(super) fn starts_as_zero(&self) -> bool {
        matches!(self.place, Place::Own(..))
    }

    pub(super) fn retire(&self) {
        self.retired.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_retired(&self) -> bool {
        self.retired.load(Ordering::Relaxed)
    }
}

impl PartialEq for MemoryCopy {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for MemoryCopy {}

impl Drop for MemoryCopy {
    fn drop(&mut self) {
        match &self.place {
            // Cached bind groups would keep the bytes.
            Place::Own(buffer, gpu) => gpu.destroy_buffer(buffer),
            Place::Slab(slot, gpu) => gpu.give_slot(slot),
            Place::Arena(_) => {}
        }
    }
}
