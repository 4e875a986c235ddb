//! `VkDeviceMemory`: its size and type, its mapping, and the record of its copies.

use std::any::Any;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk::{self, MemoryPropertyFlags as Flags};
use parking_lot::Mutex;

use super::coherence::{Access, State};
use super::copy::MemoryCopy;
use super::host::Host;
use super::range::whole_words;
use crate::capabilities::MEMORY_TYPES;
use crate::error::{Error, Result};
use crate::gpu::{Gpu, RawEncoder};

/// WebGPU binds uniform buffers in units of this size, so every copy is padded to it.
pub(crate) const PADDING: u64 = 16;

pub fn requirements(size: u64) -> vk::MemoryRequirements {
    vk::MemoryRequirements {
        size: size.checked_next_multiple_of(PADDING).unwrap_or(size),
        alignment: 256,
        memory_type_bits: (1 << MEMORY_TYPES.len()) - 1,
    }
}

pub struct Memory {
    pub size: u64,
    /// The place of its first byte on a line that no other memory shares. It shows what aliases.
    pub(crate) address: u64,
    /// The texels of optimal images that may alias, each with its offset. They are in no layout that the
    /// memory knows, and last as long as it does.
    pub(crate) opaque: Mutex<Vec<(u64, Arc<dyn Any + Send + Sync>)>>,
    flags: Flags,
    /// The index of the heap that it counts towards.
    heap: Option<usize>,
    gpu: Arc<Gpu>,
    state: Arc<Mutex<State>>,
}

impl Memory {
    pub fn new(gpu: &Arc<Gpu>, size: u64, type_index: u32) -> Result<Arc<Self>> {
        let memory = &gpu.capabilities.properties.memory;
        let ty = (memory.memory_types_as_slice().get(type_index as usize))
            .ok_or_else(|| Error::invalid(format!("there is no memory type {type_index}")))?;
        let heap = ty.heap_index as usize;
        let room = memory.memory_heaps[heap].size;
        let fits = |used: u64| used.checked_add(size).filter(|&total| total <= room);
        if let Err(used) =
            gpu.physical.allocated[heap].fetch_update(Ordering::Relaxed, Ordering::Relaxed, fits)
        {
            let message = format!("{size} bytes do not fit in a heap of {room} with {used} in use");
            return Err(Error::out_of_memory(message));
        }
        Ok(Self::create(gpu, size, ty.property_flags, Some(heap)))
    }

    /// Memory of the driver's own, which the program's heaps do not pay for.
    pub(crate) fn internal(gpu: &Arc<Gpu>, size: u64) -> Arc<Self> {
        Self::create(gpu, size, Flags::DEVICE_LOCAL, None)
    }

    fn create(gpu: &Arc<Gpu>, size: u64, flags: Flags, heap: Option<usize>) -> Arc<Self> {
        let address = gpu.take_ids(size + PADDING);
        Arc::new(Self {
            size,
            address,
            flags,
            heap,
            opaque: Mutex::default(),
            gpu: gpu.clone(),
            state: Arc::default(),
        })
    }

    /// Frees the bytes now, though buffers and images may still refer to the memory.
    pub fn free(&self) {
        let old = std::mem::replace(&mut *self.state.lock(), State::freed());
        if let Some(heap) = self.heap.filter(|_| !old.freed) {
            self.gpu.physical.allocated[heap].fetch_sub(self.size, Ordering::Relaxed);
        }
        self.opaque.lock().clear();
    }

    /// Frees a copy whose buffer is gone, unless it holds bytes that nothing else does. Another buffer that is
    /// bound there must still find those.
    pub(crate) fn retire(&self, copy: Arc<MemoryCopy>) {
        copy.retire();
        let state = self.state.clone();
        self.gpu.between_submits(move || state.lock().forget(&copy));
    }

    /// The pointer stays valid until the memory is freed. `size` may be `VK_WHOLE_SIZE`.
    pub fn map(&self, offset: u64, size: u64) -> Result<NonNull<u8>> {
        let failed = |why: String| Error::new(vk::Result::ERROR_MEMORY_MAP_FAILED, why);
        if !self.flags.contains(Flags::HOST_VISIBLE) || offset >= self.size {
            return Err(failed(format!(
                "byte {offset} of {} {:?} bytes cannot be mapped",
                self.size, self.flags
            )));
        }
        let range = self.words(offset, size);
        let (pointer, stale) = {
            let mut state = self.state.lock();
            let host =
                match &mut state.host {
                    Some(host) => host,
                    none => none.insert(Host::new(self.size.next_multiple_of(PADDING)).ok_or_else(|| {
                        failed(format!("the host has no room for twice {} bytes", self.size))
                    })?),
                };
            (host.pointer(offset), state.map(range, self.flags.contains(Flags::HOST_COHERENT)))
        };
        if stale {
            let mut encoder = RawEncoder::new(&self.gpu);
            // Mapping has no code for a lost device, whose memory is undefined anyway.
            if let Err(error) = self.read_back(&mut encoder).and(encoder.wait())
                && self.gpu.alive().is_ok()
            {
                return Err(failed(error.message));
            }
        }
        Ok(pointer)
    }

    pub fn unmap(&self) {
        self.state.lock().unmap();
    }

    /// Invalidation needs nothing: what the GPU wrote is read back before any signal shows.
    pub fn flush(&self, offset: u64, size: u64) {
        if offset < self.size && size > 0 {
            self.state.lock().suspect(self.words(offset, size));
        }
    }

    /// Readies a range of a copy for the commands that are encoded next. Returns whether the memory has come
    /// to need a [`Self::read_back`] before the next signal.
    pub(crate) fn prepare(
        &self,
        encoder: &mut RawEncoder<'_>,
        copy: &Arc<MemoryCopy>,
        range: Range<u64>,
        access: Access,
    ) -> Result<bool> {
        let mut state = self.state.lock();
        state.prepare(encoder, copy, &range, access)?;
        Ok(access != Access::Read
            && self.flags.contains(Flags::HOST_VISIBLE)
            && state.mark_unread(range, access))
    }

    /// Moves the bytes that a retired copy holds to wgpu buffers of their own, so that it can be freed.
    pub(crate) fn evacuate(&self, encoder: &mut RawEncoder<'_>, copy: &Arc<MemoryCopy>) -> Result<()> {
        let mut state = self.state.lock();
        for range in state.held_by(copy) {
            let usage =
                wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::STORAGE;
            let refuge = MemoryCopy::new(&self.gpu, "bytes of a destroyed buffer", range.clone(), usage)?;
            refuge.retire();
            state.prepare(encoder, &refuge, &range, Access::Read)?;
        }
        Ok(())
    }

    /// Whether the next submit must look for the host's writes here, even if nothing says that there are any.
    pub(crate) fn needs_comparing(&self, range: &Range<u64>) -> bool {
        self.state.lock().needs_comparing(range)
    }

    /// Gives `send` the mapped bytes, if they are the newest. No copy is made, and nothing is compared.
    pub(crate) fn forward(&self, range: &Range<u64>, send: impl FnOnce(&[u8])) -> bool {
        let mut state = self.state.lock();
        let stale = state.is_host_stale(range);
        state.host.as_mut().filter(|_| !stale).map(|host| send(host.mapped(range))).is_some()
    }

    /// A number that changes whenever the bytes may have.
    pub(crate) fn stamp(&self, encoder: &mut RawEncoder<'_>, range: Range<u64>) -> Result<u64> {
        self.state.lock().stamp(encoder, range)
    }

    /// The bytes, if they can be had without waiting for the GPU.
    pub(crate) fn peek(&self, encoder: &mut RawEncoder<'_>, range: Range<u64>) -> Result<Option<Vec<u8>>> {
        self.state.lock().peek(encoder, range)
    }

    /// Sends for what the GPU may have written where the host can look.
    pub(crate) fn read_back(&self, encoder: &mut RawEncoder<'_>) -> Result<()> {
        self.state.lock().read_back(encoder, &self.state)
    }

    fn words(&self, offset: u64, size: u64) -> Range<u64> {
        whole_words(offset..offset.saturating_add(size).min(self.size))
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        self.free();
    }
}
