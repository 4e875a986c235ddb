//! One copy of a range of a memory, on the GPU.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use crate::error::Result;
use crate::gpu::{Block, Gpu, Slice, Slot, Span};

pub(crate) struct MemoryCopy {
    /// In the memory.
    pub range: Range<u64>,
    place: Place,
    /// Its buffer is destroyed. The copy lasts while it holds bytes that no other copy does.
    retired: AtomicBool,
    /// Where it reports changes, and under which keys.
    watchers: Mutex<Vec<(Weak<Changes>, u64)>>,
}

enum Place {
    Own(wgpu::Buffer, Arc<Gpu>),
    Slab(Slot, Arc<Gpu>),
    Arena(Block),
}

/// The keys of the copies that something else has used, written, mapped or retired since the last look.
#[derive(Default)]
pub(crate) struct Changes(Mutex<FxHashSet<u64>>);

impl Changes {
    pub fn take(&self) -> FxHashSet<u64> {
        std::mem::take(&mut self.0.lock())
    }
}

impl MemoryCopy {
    pub fn new(
        gpu: &Arc<Gpu>,
        label: &str,
        range: Range<u64>,
        usage: wgpu::BufferUsages,
    ) -> Result<Arc<Self>> {
        let buffer = gpu.create_buffer(label, range.end - range.start, usage)?;
        Ok(Self::at(Place::Own(buffer, gpu.clone()), range))
    }

    pub fn in_slab(gpu: &Arc<Gpu>, range: Range<u64>, staging: bool) -> Result<Arc<Self>> {
        let slot = gpu.take_slot(range.end - range.start, staging)?;
        Ok(Self::at(Place::Slab(slot, gpu.clone()), range))
    }

    /// `address` is that of the memory.
    pub fn in_arena(gpu: &Gpu, address: u64, range: Range<u64>) -> Result<Arc<Self>> {
        let block = gpu.arena.allocate(address + range.start..address + range.end)?;
        Ok(Self::at(Place::Arena(block), range))
    }

    fn at(place: Place, range: Range<u64>) -> Arc<Self> {
        Arc::new(Self { range, place, retired: AtomicBool::new(false), watchers: Mutex::default() })
    }

    /// The byte of its wgpu buffer, or of the arena, at which the copy starts.
    pub fn base(&self) -> u64 {
        match &self.place {
            Place::Own(..) => 0,
            Place::Slab(slot, _) => slot.offset,
            Place::Arena(block) => block.offset(),
        }
    }

    /// Where it starts. Only a copy in the arena goes on in another wgpu buffer.
    pub fn slice(&self) -> Result<Slice> {
        let Span { buffer, offset, .. } = self.spans(self.range.start..self.range.start + 1)?.remove(0);
        Ok(Slice { buffer, offset })
    }

    pub fn is_in_arena(&self) -> bool {
        matches!(self.place, Place::Arena(_))
    }

    /// Where a range of the memory is.
    pub(super) fn spans(&self, range: Range<u64>) -> Result<SmallVec<[Span; 1]>> {
        let skipped = range.start - self.range.start;
        match &self.place {
            Place::Own(buffer, _) => Ok(smallvec![Span { buffer: buffer.clone(), offset: skipped, range }]),
            Place::Slab(slot, _) => {
                Ok(smallvec![Span { buffer: slot.buffer.clone(), offset: slot.offset + skipped, range }])
            }
            Place::Arena(block) => block.spans(skipped, range),
        }
    }

    /// Whether the bytes that nothing has written are zero, as the host's are.
    pub(super) fn starts_as_zero(&self) -> bool {
        matches!(self.place, Place::Own(..))
    }

    pub fn report_to(&self, changes: &Arc<Changes>, key: u64) {
        let mut watchers = self.watchers.lock();
        watchers.retain(|(changes, _)| changes.strong_count() > 0);
        watchers.push((Arc::downgrade(changes), key));
    }

    pub(super) fn report_change(&self) {
        if self.is_in_arena() {
            for (changes, key) in self.watchers.lock().iter() {
                changes.upgrade().inspect(|changes| _ = changes.0.lock().insert(*key));
            }
        }
    }

    pub(super) fn retire(&self) {
        self.retired.store(true, Ordering::Relaxed);
        if let Place::Arena(block) = &self.place {
            block.retire();
        }
        self.report_change();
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
