//! The heap: one wgpu buffer that holds copies of many, for shaders that use more buffers than WebGPU has
//! bindings, or that follow device addresses.

use std::ops::Range;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use rangemap::RangeSet;
use wgpu::BufferUsages as Usages;

use crate::buffer::Buffer;
use crate::device::Device;
use crate::encoder::Encoder;
use crate::error::{Error, Result};

/// Also the size of the gap at the start, where a null pointer lands.
const ALIGNMENT: u64 = 256;
const FIRST_SIZE: u64 = 1 << 20;

pub(crate) struct Heap {
    limit: u64,
    state: Mutex<State>,
}

struct State {
    free: RangeSet<u64>,
    /// The end of the last block that there has been.
    needed: u64,
    buffer: Option<wgpu::Buffer>,
    twin: Option<wgpu::Buffer>,
    addressed: Vec<Weak<Buffer>>,
}

pub(super) struct Block {
    pub heap: Arc<Heap>,
    pub range: Range<u64>,
}

impl Heap {
    pub fn new(limits: &wgpu::Limits) -> Self {
        // Shaders hold offsets in 32 bits.
        let limit = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 31);
        let limit = limit / ALIGNMENT * ALIGNMENT;
        let free = RangeSet::from_iter(std::iter::once(ALIGNMENT..limit));
        Self {
            limit,
            state: Mutex::new(State {
                free,
                needed: ALIGNMENT,
                buffer: None,
                twin: None,
                addressed: Vec::new(),
            }),
        }
    }

    pub(super) fn allocate(self: &Arc<Self>, size: u64) -> Result<Block> {
        let size = size.next_multiple_of(ALIGNMENT);
        let mut state = self.state.lock();
        let gap = state.free.iter().find(|gap| gap.end - gap.start >= size).ok_or_else(|| {
            Error::out_of_memory(format!(
                "a buffer of {size} bytes does not fit in the heap of {} that holds buffers with device \
                 addresses, and those of shaders that use more buffers than WebGPU can bind",
                self.limit
            ))
        })?;
        let range = gap.start..gap.start + size;
        state.free.remove(range.clone());
        state.needed = state.needed.max(range.end);
        Ok(Block { heap: self.clone(), range })
    }

    pub fn buffer(&self) -> Result<wgpu::Buffer> {
        self.state
            .lock()
            .buffer
            .clone()
            .ok_or_else(|| Error::unsupported("the heap was used before it was made"))
    }

    /// What a vertex shader reads while its fragment shader writes the heap.
    pub fn twin(&self, device: &Device) -> Result<wgpu::Buffer> {
        if let Some(twin) = &self.state.lock().twin {
            return Ok(twin.clone());
        }
        let twin =
            device.create_buffer("heap's twin", self.buffer()?.size(), Usages::STORAGE | Usages::COPY_DST)?;
        Ok(self.state.lock().twin.insert(twin).clone())
    }

    pub fn refresh_twin(&self, encoder: &mut Encoder<'_>) -> Result<()> {
        let (heap, twin) = (self.buffer()?, self.twin(encoder.device)?);
        let size = self.state.lock().needed.min(heap.size());
        encoder.device.counters().bytes_copied.add(size);
        encoder.gpu().copy_buffer_to_buffer(&heap, 0, &twin, 0, size);
        Ok(())
    }

    /// Whether the wgpu buffer reaches every block.
    pub fn is_large_enough(&self) -> bool {
        let state = self.state.lock();
        state.buffer.as_ref().is_some_and(|buffer| buffer.size() >= state.needed)
    }

    /// Moves to a larger wgpu buffer, so bind groups that hold the old one must be made again.
    pub fn grow(&self, encoder: &mut Encoder<'_>) -> Result<()> {
        self.state.lock().twin = None;
        let size = self.state.lock().needed.next_power_of_two().max(FIRST_SIZE).min(self.limit);
        let new = encoder.device.create_buffer(
            "heap",
            size,
            Usages::STORAGE | Usages::COPY_SRC | Usages::COPY_DST,
        )?;
        if let Some(old) = self.state.lock().buffer.replace(new.clone()) {
            encoder.gpu().copy_buffer_to_buffer(&old, 0, &new, 0, old.size());
        }
        // An upload to the new buffer would otherwise come before that copy.
        encoder.flush()
    }

    /// Notes a buffer in the heap that any pointer may reach.
    pub fn add_addressed(&self, buffer: &Arc<Buffer>) {
        self.state.lock().addressed.push(Arc::downgrade(buffer));
    }

    pub fn addressed(&self) -> Vec<Arc<Buffer>> {
        let mut state = self.state.lock();
        state.addressed.retain(|buffer| buffer.strong_count() > 0);
        state.addressed.iter().filter_map(Weak::upgrade).collect()
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        self.heap.state.lock().free.insert(self.range.clone());
    }
}
