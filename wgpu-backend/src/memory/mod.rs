//! Device memory: bytes that can have several copies.
//!
//! WebGPU has no persistent mapping and no aliasing, and it judges conflicting uses by whole buffers. So a
//! `VkDeviceMemory` is no wgpu object. Its bytes live in copies: the host allocation behind `vkMapMemory`,
//! a wgpu buffer for each `VkBuffer`, a twin for uses that conflict, a block of the shared heap. The memory
//! records which copies hold the newest bytes of each range. Before the GPU uses a range of a copy, that
//! range is brought up to date; a range that it may write is then held by that copy alone.
//!
//! Nothing says when the host writes through a coherent mapping, so the host allocation has a shadow: its
//! contents when the two sides last agreed. A submit compares the ranges that it uses with their shadow.

mod coherence;
mod copy;
mod heap;
mod host;
mod patch;

use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk::{self, MemoryPropertyFlags as Flags};
use parking_lot::Mutex;

pub(crate) use coherence::Access;
pub(crate) use copy::MemoryCopy;
pub(crate) use heap::Heap;

use crate::device::Device;
use crate::error::{Error, Result};
use crate::image::Aliases;
use crate::instance::PhysicalDevice;
use coherence::State;
use host::Host;

const VISIBLE: u32 = Flags::DEVICE_LOCAL.as_raw() | Flags::HOST_VISIBLE.as_raw();

/// The first host-visible type is coherent, since many programs take it and never flush.
pub const MEMORY_TYPES: [Flags; 4] = [
    Flags::DEVICE_LOCAL,
    Flags::from_raw(VISIBLE | Flags::HOST_COHERENT.as_raw()),
    Flags::from_raw(VISIBLE | Flags::HOST_CACHED.as_raw()),
    Flags::from_raw(VISIBLE | Flags::HOST_COHERENT.as_raw() | Flags::HOST_CACHED.as_raw()),
];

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
    pub(crate) aliases: Aliases,
    flags: Flags,
    physical: Arc<PhysicalDevice>,
    state: Mutex<State>,
}

impl Memory {
    pub fn new(device: &Arc<Device>, size: u64, type_index: u32) -> Result<Arc<Self>> {
        let flags = *MEMORY_TYPES
            .get(type_index as usize)
            .ok_or_else(|| Error::invalid(format!("there is no memory type {type_index}")))?;
        let heap = device.capabilities.properties.memory.memory_heaps[0].size;
        let fits = |used: u64| used.checked_add(size).filter(|&total| total <= heap);
        device.physical.allocated.fetch_update(Ordering::Relaxed, Ordering::Relaxed, fits).map_err(
            |used| {
                Error::out_of_memory(format!(
                    "{size} bytes do not fit in a heap of {heap} with {used} in use"
                ))
            },
        )?;
        Ok(Arc::new(Self {
            size,
            address: device.take_ids(size + PADDING),
            flags,
            aliases: Aliases::default(),
            physical: device.physical.clone(),
            state: Mutex::default(),
        }))
    }

    /// Frees the bytes now, though buffers and images may still refer to the memory.
    pub fn free(&self) {
        if !std::mem::replace(&mut *self.state.lock(), State::freed()).freed {
            self.physical.allocated.fetch_sub(self.size, Ordering::Relaxed);
        }
    }

    /// The pointer stays valid until the memory is freed. `size` may be `VK_WHOLE_SIZE`.
    pub fn map(self: &Arc<Self>, device: &Arc<Device>, offset: u64, size: u64) -> Result<NonNull<u8>> {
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
        // Mapping has no code for a lost device, whose memory is undefined anyway.
        if stale
            && let Err(error) = device.encode_and_wait(|encoder| self.read_back(encoder))
            && device.alive().is_ok()
        {
            return Err(failed(error.message));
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

    fn words(&self, offset: u64, size: u64) -> Range<u64> {
        whole_words(offset..offset.saturating_add(size).min(self.size))
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        self.free();
    }
}

/// WebGPU moves bytes four at a time.
pub(crate) fn whole_words(range: Range<u64>) -> Range<u64> {
    range.start & !3..range.end.next_multiple_of(4)
}

pub(crate) fn intersection(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.max(b.start)..a.end.min(b.end)
}

pub(crate) fn hull(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.min(b.start)..a.end.max(b.end)
}
