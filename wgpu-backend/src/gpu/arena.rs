//! The arena: one wgpu buffer that holds copies of many, for shaders that use more buffers than WebGPU has
//! bindings, or that follow device addresses.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;
use rangemap::RangeSet;
use wgpu::BufferUsages as Usages;

use super::error_scope::create_buffer;
use crate::error::{Error, Result};

/// Also the size of the gap at the start, where a null pointer lands.
const ALIGNMENT: u64 = 256;
const FIRST_SIZE: u64 = 1 << 20;

pub(crate) struct Arena {
    device: wgpu::Device,
    limit: u64,
    state: Mutex<State>,
}

struct State {
    free: RangeSet<u64>,
    /// The end of the last block that there has been.
    needed: u64,
    buffer: Option<wgpu::Buffer>,
    twin: Option<wgpu::Buffer>,
}

pub(crate) struct Block {
    pub arena: Arc<Arena>,
    pub range: Range<u64>,
}

impl Arena {
    pub(super) fn new(device: &wgpu::Device, limits: &wgpu::Limits) -> Self {
        // Shaders hold offsets in 32 bits.
        let limit = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 31);
        let limit = limit / ALIGNMENT * ALIGNMENT;
        let free = RangeSet::from_iter(std::iter::once(ALIGNMENT..limit));
        Self {
            device: device.clone(),
            limit,
            state: Mutex::new(State { free, needed: ALIGNMENT, buffer: None, twin: None }),
        }
    }

    pub fn allocate(self: &Arc<Self>, size: u64) -> Result<Block> {
        let size = size.next_multiple_of(ALIGNMENT);
        let mut state = self.state.lock();
        let gap = state.free.iter().find(|gap| gap.end - gap.start >= size).ok_or_else(|| {
            Error::out_of_memory(format!(
                "a buffer of {size} bytes does not fit in the arena of {} that holds buffers with device \
                 addresses, and those of shaders that use more buffers than WebGPU can bind",
                self.limit
            ))
        })?;
        let range = gap.start..gap.start + size;
        state.free.remove(range.clone());
        state.needed = state.needed.max(range.end);
        Ok(Block { arena: self.clone(), range })
    }

    pub fn buffer(&self) -> Result<wgpu::Buffer> {
        self.state
            .lock()
            .buffer
            .clone()
            .ok_or_else(|| Error::unsupported("the arena was used before it was made"))
    }

    /// What a vertex shader reads while its fragment shader writes the arena.
    pub fn twin(&self) -> Result<wgpu::Buffer> {
        if let Some(twin) = &self.state.lock().twin {
            return Ok(twin.clone());
        }
        let twin = create_buffer(
            &self.device,
            "arena's twin",
            self.buffer()?.size(),
            Usages::STORAGE | Usages::COPY_DST,
        )?;
        Ok(self.state.lock().twin.insert(twin).clone())
    }

    /// The end of the last block that there has been.
    pub(super) fn used(&self) -> u64 {
        self.state.lock().needed
    }

    /// Whether the wgpu buffer reaches every block.
    pub fn is_large_enough(&self) -> bool {
        let state = self.state.lock();
        state.buffer.as_ref().is_some_and(|buffer| buffer.size() >= state.needed)
    }

    /// Moves to a larger wgpu buffer, and returns the old one.
    pub(super) fn grow(&self) -> Result<Option<wgpu::Buffer>> {
        let size = self.used().next_power_of_two().max(FIRST_SIZE).min(self.limit);
        let usage = Usages::STORAGE | Usages::COPY_SRC | Usages::COPY_DST;
        let new = create_buffer(&self.device, "arena", size, usage)?;
        let mut state = self.state.lock();
        state.twin = None;
        Ok(state.buffer.replace(new))
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        self.arena.state.lock().free.insert(self.range.clone());
    }
}
