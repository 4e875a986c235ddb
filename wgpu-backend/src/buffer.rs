//! Buffers and their views. A buffer that is bound is one copy of a range of its memory.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use ash::vk;
use parking_lot::Mutex;
use vkwgpu_shader::TexelFormat;
use wgpu::BufferUsages as Usages;

use crate::error::{Error, Result};
use crate::format::Format;
use crate::gpu::{Claim, Gpu, LARGEST_SLOT, Slice};
use crate::memory::{Memory, MemoryCopy, PADDING};
use crate::name::Name;

pub struct Buffer {
    pub id: u64,
    pub name: Name,
    pub size: u64,
    pub usage: vk::BufferUsageFlags,
    /// The high word of its device address, once that has been asked for.
    pub(crate) tag: OnceLock<u32>,
    gpu: Arc<Gpu>,
    /// Its first byte on the line of [`Memory::address`].
    address: OnceLock<u64>,
    bound: Mutex<Option<Bound>>,
}

struct Bound {
    memory: Arc<Memory>,
    copy: Arc<MemoryCopy>,
    /// Further copies of the same bytes, which end with this one.
    twin: Option<Arc<Buffer>>,
    in_arena: Option<Arc<Buffer>>,
    claim: Option<Claim>,
}

impl Buffer {
    pub fn new(gpu: &Arc<Gpu>, size: u64, usage: vk::BufferUsageFlags) -> Result<Arc<Self>> {
        let limit = gpu.capabilities.limits.max_buffer_size;
        if size > limit {
            return Err(Error::out_of_memory(format!("{size} bytes are more than maxBufferSize, {limit}")));
        }
        let (id, gpu) = (gpu.next_id(), gpu.clone());
        Ok(Arc::new(Self {
            id,
            name: Name::default(),
            size,
            usage,
            gpu,
            tag: OnceLock::new(),
            address: OnceLock::new(),
            bound: Mutex::new(None),
        }))
    }

    /// A buffer of the driver's, with memory of its own.
    pub(crate) fn internal(gpu: &Arc<Gpu>, size: u64) -> Result<Arc<Self>> {
        use vk::BufferUsageFlags as Usage;
        let buffer =
            Self::new(gpu, size, Usage::STORAGE_BUFFER | Usage::INDIRECT_BUFFER | Usage::INDEX_BUFFER)?;
        buffer.bind(&Memory::internal(gpu, buffer.padded_size()), 0)?;
        Ok(buffer)
    }

    pub fn bind(&self, memory: &Arc<Memory>, offset: u64) -> Result<()> {
        if !offset.is_multiple_of(PADDING) || offset.saturating_add(self.size) > memory.size {
            let (size, room) = (self.size, memory.size);
            return Err(Error::invalid(format!("{size} bytes cannot be bound at byte {offset} of {room}")));
        }
        use vk::BufferUsageFlags as Usage;
        let claim = match self.usage.contains(Usage::SHADER_DEVICE_ADDRESS) {
            true => self.gpu.arena.claim_at_bind(self.padded_size())?,
            false => None,
        };
        let written = self.usage.intersects(
            Usage::STORAGE_BUFFER
                | Usage::STORAGE_TEXEL_BUFFER
                | Usage::TRANSFORM_FEEDBACK_BUFFER_EXT
                | Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT,
        );
        let needs_start =
            self.usage.contains(Usage::INDEX_BUFFER) && self.gpu.capabilities.drops_index_offsets;
        let range = offset..offset + self.padded_size();
        let copy = if written || needs_start || self.size > LARGEST_SLOT {
            // Any buffer may be the subject of the driver's own shaders.
            let mut usage = Usages::COPY_SRC | Usages::COPY_DST | Usages::STORAGE;
            usage.set(Usages::UNIFORM, self.usage.contains(Usage::UNIFORM_BUFFER));
            usage.set(Usages::VERTEX, self.usage.contains(Usage::VERTEX_BUFFER));
            usage.set(Usages::INDEX, self.usage.contains(Usage::INDEX_BUFFER));
            usage.set(Usages::INDIRECT, self.usage.contains(Usage::INDIRECT_BUFFER));
            MemoryCopy::new(&self.gpu, &self.name.describe("buffer"), range, usage)?
        } else {
            MemoryCopy::in_slab(
                &self.gpu,
                range,
                (Usage::TRANSFER_SRC | Usage::TRANSFER_DST).contains(self.usage),
            )?
        };
        self.attach(memory, copy, claim);
        Ok(())
    }

    fn attach(&self, memory: &Arc<Memory>, copy: Arc<MemoryCopy>, claim: Option<Claim>) {
        self.address.get_or_init(|| memory.address + copy.range.start);
        *self.bound.lock() = Some(Bound { memory: memory.clone(), copy, twin: None, in_arena: None, claim });
    }

    pub fn destroy(self: &Arc<Self>) {
        let buffer = self.clone();
        self.gpu.between_submits(move || buffer.release());
    }

    /// Gives up the bytes now, though descriptor sets and caches may still refer to the buffer.
    pub(crate) fn release(&self) {
        let Some(bound) = self.bound.lock().take() else { return };
        bound.memory.retire(bound.copy);
        bound.twin.iter().chain(&bound.in_arena).for_each(|other| other.release());
    }

    /// Counts the buffer among those that the arena must hold, now that its address is asked for.
    pub(crate) fn claim_arena(&self) -> Result<()> {
        let arena = &self.gpu.arena;
        let is_first_too_many = self.with_bound(|bound| {
            let had_room = !arena.is_overclaimed();
            bound.claim.get_or_insert_with(|| arena.claim(self.padded_size()));
            Ok(had_room && arena.is_overclaimed())
        })?;
        if is_first_too_many {
            self.gpu.reporter.warn(
                "more buffers have device addresses than shaders can reach, so commands that follow pointers fail \
                 until some are destroyed",
            );
        }
        Ok(())
    }

    pub(crate) fn padded_size(&self) -> u64 {
        self.size.max(1).next_multiple_of(PADDING)
    }

    /// Where a range of the buffer is on the line of [`Memory::address`].
    pub(crate) fn locate(&self, range: &Range<u64>) -> Range<u64> {
        let address = self.address.get().copied().unwrap_or(0);
        address + range.start..address + range.end
    }

    /// A range that may end in `VK_WHOLE_SIZE`, cut to the buffer.
    pub fn range(&self, offset: u64, size: u64) -> Range<u64> {
        offset.min(self.size)..offset.saturating_add(size).min(self.size)
    }

    pub(crate) fn is_bound(&self) -> bool {
        self.bound.lock().is_some()
    }

    pub(crate) fn is_in_arena(&self) -> bool {
        self.bound.lock().as_ref().is_some_and(|bound| bound.copy.is_in_arena())
    }

    fn with_bound<T>(&self, action: impl FnOnce(&mut Bound) -> Result<T>) -> Result<T> {
        action(self.bound.lock().as_mut().ok_or_else(|| {
            Error::invalid(format!("{} is destroyed, or has no memory", self.name.describe("a buffer")))
        })?)
    }

    pub(crate) fn copy(&self) -> Result<(Arc<Memory>, Arc<MemoryCopy>)> {
        self.with_bound(|bound| Ok((bound.memory.clone(), bound.copy.clone())))
    }

    /// Where its first byte is on the GPU. Small buffers share a wgpu buffer.
    pub(crate) fn slice(&self) -> Result<Slice> {
        self.with_bound(|bound| bound.copy.slice())
    }

    /// A second copy, to read while this one is written.
    pub(crate) fn twin(&self) -> Result<Arc<Self>> {
        self.with_bound(|bound| match &bound.twin {
            Some(twin) => Ok(twin.clone()),
            None => {
                let twin = Self::new(
                    &self.gpu,
                    self.size,
                    self.usage & !vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS,
                )?;
                twin.bind(&bound.memory, bound.copy.range.start)?;
                Ok(bound.twin.insert(twin).clone())
            }
        })
    }

    pub(crate) fn in_arena(&self) -> Result<Arc<Self>> {
        self.with_bound(|bound| match &bound.in_arena {
            Some(in_arena) => Ok(in_arena.clone()),
            None => {
                let in_arena = Self::new(&self.gpu, self.size, self.usage)?;
                in_arena.attach(
                    &bound.memory,
                    MemoryCopy::in_arena(&self.gpu, bound.memory.address, bound.copy.range.clone())?,
                    None,
                );
                Ok(bound.in_arena.insert(in_arena).clone())
            }
        })
    }

    /// A new buffer in the same memory, over a range that [`Self::locate`] gave.
    pub(crate) fn alias(&self, located: &Range<u64>) -> Result<Arc<Self>> {
        let (memory, _) = self.copy()?;
        let start = (located.start - memory.address) / PADDING * PADDING;
        let end = (located.end - memory.address).min(memory.size);
        let alias = Self::new(&self.gpu, end - start, vk::BufferUsageFlags::STORAGE_BUFFER)?;
        alias.bind(&memory, start)?;
        Ok(alias)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.release();
    }
}

/// Shaders read a texel buffer as a storage buffer, and convert the texels themselves.
pub struct BufferView {
    pub(crate) buffer: Arc<Buffer>,
    pub(crate) range: Range<u64>,
    pub(crate) format: vk::Format,
    pub(crate) texel: TexelFormat,
}

impl BufferView {
    pub fn new(buffer: Arc<Buffer>, format: vk::Format, offset: u64, size: u64) -> Result<Arc<Self>> {
        let texel = Format::of(format)?.texel;
        let texel =
            texel.ok_or_else(|| Error::unsupported(format!("a buffer cannot be viewed as {format:?}")))?;
        let mut range = buffer.range(offset, size);
        range.end -= (range.end - range.start) % u64::from(texel.bytes);
        Ok(Arc::new(Self { buffer, range, format, texel }))
    }
}
