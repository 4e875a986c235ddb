//! Encodes GPU work on Vulkan's buffers, and keeps their memory coherent while it does.
//!
//! A command names the range that it reads or writes, which is brought up to date, and gets the place of
//! the buffer's *first* byte in a wgpu buffer. The rest is the [`RawEncoder`]'s, to which this dereferences.

use std::ops::{Deref, DerefMut, Range};
use std::sync::{Arc, OnceLock, Weak};

use crate::buffer::Buffer;
use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::gpu::{Gpu, RawEncoder, Slice};
use crate::memory::{Access, Memory, MemoryCopy, intersection, whole_words};

/// From this size on, a copy that is spared is worth a flush.
const FORWARD_SIZE: u64 = 256 << 10;

/// What one encoder leaves to the next.
#[derive(Default)]
pub(crate) struct Resources {
    /// Memories that the GPU may have written since the last signal.
    unread: Vec<Weak<Memory>>,
    /// The blitter's pipelines, each with the layout of its one bind group.
    pub render_pipelines: Cache<(wgpu::RenderPipeline, wgpu::BindGroupLayout)>,
    pub compute_pipelines: Cache<(wgpu::ComputePipeline, wgpu::BindGroupLayout)>,
    pub layouts: Cache<(wgpu::PipelineLayout, wgpu::BindGroupLayout)>,
}

pub(crate) struct Encoder<'a> {
    raw: RawEncoder<'a>,
    pub resources: &'a mut Resources,
}

impl<'a> Encoder<'a> {
    /// Waits until no other encoder is open.
    pub fn new(gpu: &'a Arc<Gpu>, resources: &'a mut Resources) -> Self {
        resources.render_pipelines.age();
        resources.compute_pipelines.age();
        Self { raw: RawEncoder::new(gpu), resources }
    }

    pub fn read(&mut self, buffer: &Buffer, range: Range<u64>) -> Result<Slice> {
        self.prepare(buffer, range, Access::Read)
    }

    pub fn write(&mut self, buffer: &Buffer, range: Range<u64>) -> Result<Slice> {
        self.prepare(buffer, range, Access::Write)
    }

    pub fn overwrite(&mut self, buffer: &Buffer, range: Range<u64>) -> Result<Slice> {
        let access = if whole_words(range.clone()) == range { Access::Overwrite } else { Access::Write };
        self.prepare(buffer, range, access)
    }

    fn prepare(&mut self, buffer: &Buffer, range: Range<u64>, access: Access) -> Result<Slice> {
        let (memory, copy) = buffer.copy()?;
        if let Some(range) = in_memory(&copy, range)
            && memory.prepare(self, &copy, range, access)?
        {
            // A program that never signals would otherwise fill the list with memories that are gone.
            if self.resources.unread.len() == self.resources.unread.capacity() {
                self.resources.unread.retain(|memory| memory.strong_count() > 0);
            }
            self.resources.unread.push(Arc::downgrade(&memory));
        }
        copy.slice()
    }

    /// A number that changes whenever the bytes may have, by the host's hand or the GPU's.
    pub fn stamp(&mut self, buffer: &Buffer, range: Range<u64>) -> Result<u64> {
        let (memory, copy) = buffer.copy()?;
        in_memory(&copy, range).map_or(Ok(0), |range| memory.stamp(self, range))
    }

    /// The bytes as they are after all that is encoded. This waits for the GPU if only it has them.
    pub fn fetch(&mut self, buffer: &Buffer, range: Range<u64>) -> Result<Vec<u8>> {
        let (memory, copy) = buffer.copy()?;
        let Some(words) = in_memory(&copy, range.clone()) else { return Ok(Vec::new()) };
        let mut bytes = match memory.peek(self, words.clone())? {
            Some(bytes) => bytes,
            None => {
                let source = self.read(buffer, range.clone())?;
                let arrival = Arc::new(OnceLock::new());
                let sender = arrival.clone();
                let offset = source.offset + words.start - copy.range.start;
                self.download(&source.buffer, offset, words.end - words.start, move |bytes| {
                    _ = sender.set(bytes.to_vec())
                })?;
                self.wait()?;
                arrival.get().cloned().ok_or_else(|| Error::unsupported("a read-back did not arrive"))?
            }
        };
        bytes.drain(..range.start as usize % 4);
        bytes.truncate((range.end - range.start) as usize);
        Ok(bytes)
    }

    /// Does a large copy from a staging buffer straight from the host's bytes, if it can. That spares the
    /// shadow, and the staging buffer's own copy.
    pub fn forward(
        &mut self,
        source: &Buffer,
        from: u64,
        target: &Buffer,
        to: u64,
        size: u64,
    ) -> Result<bool> {
        let (memory, copy) = source.copy()?;
        let whole = (from | to | size).is_multiple_of(4) && size >= FORWARD_SIZE;
        let apart =
            intersection(&source.locate(&(from..from + size)), &target.locate(&(to..to + size))).is_empty();
        let range = in_memory(&copy, from..from + size).filter(|_| whole && apart);
        let Some(range) = range.filter(|range| memory.forward(range, |_| ())) else { return Ok(false) };
        if self.has_commands() {
            self.flush()?;
        }
        let start = self.overwrite(target, to..to + size)?;
        self.gpu.counters().bytes_uploaded.add(size);
        Ok(memory.forward(&range, |bytes| self.queue().write_buffer(&start.buffer, start.offset + to, bytes)))
    }

    /// Runs an effect that the host can see, once it can see all that the GPU has written too.
    pub fn signal(&mut self, effect: impl FnOnce() + Send + 'static) -> Result<()> {
        let unread = std::mem::take(&mut self.resources.unread);
        let read = unread
            .iter()
            .filter_map(Weak::upgrade)
            .map(|memory| memory.read_back(self))
            .fold(Ok(()), Result::and);
        self.then(effect);
        read
    }
}

impl<'a> Deref for Encoder<'a> {
    type Target = RawEncoder<'a>;

    fn deref(&self) -> &Self::Target {
        &self.raw
    }
}

impl DerefMut for Encoder<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.raw
    }
}

/// The whole words of the memory that a range of a copy covers, if there are any.
fn in_memory(copy: &MemoryCopy, range: Range<u64>) -> Option<Range<u64>> {
    let Range { start, end } = copy.range;
    let covered = start.saturating_add(range.start)..start.saturating_add(range.end).min(end);
    (!covered.is_empty()).then(|| whole_words(covered))
}
