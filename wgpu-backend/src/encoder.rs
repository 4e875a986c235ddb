//! Encodes GPU work between passes, and keeps memory coherent while it does.

use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

use rustc_hash::FxHashMap;
use wgpu::BufferUsages as Usages;

use crate::buffer::Buffer;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::memory::{Access, Memory, MemoryCopy, intersection, whole_words};
use crate::pool::Pool;
use crate::queue::Flight;

/// From this size on, a copy that is spared is worth a flush.
const FORWARD_SIZE: u64 = 256 << 10;
const UPLOAD_CHUNK: u64 = 256 << 10;
const UPLOAD_ALIGNMENT: u64 = 256;

/// What one encoder leaves to the next.
pub(crate) struct Resources {
    /// Memories that the GPU may have written since the last signal.
    pub unread: Vec<Weak<Memory>>,
    pub kernels: FxHashMap<&'static str, wgpu::ComputePipeline>,
    /// The serial of the flight that is being encoded.
    serial: u64,
    uploads: Pool,
    scratch: Pool,
}

impl Default for Resources {
    fn default() -> Self {
        let any = Usages::COPY_SRC | Usages::COPY_DST | Usages::STORAGE | Usages::INDEX | Usages::INDIRECT;
        Self {
            unread: Vec::new(),
            kernels: FxHashMap::default(),
            serial: 1,
            uploads: Pool::new("upload", any | Usages::UNIFORM | Usages::VERTEX),
            scratch: Pool::new("scratch", any | Usages::QUERY_RESOLVE),
        }
    }
}

pub(crate) struct Slice {
    pub buffer: wgpu::Buffer,
    pub offset: u64,
}

pub(crate) struct Encoder<'a> {
    pub device: &'a Arc<Device>,
    pub resources: &'a mut Resources,
    /// Names this encoder. What the host wrote before it was made is all that it has to see.
    pub round: u64,
    gpu: Option<wgpu::CommandEncoder>,
    flight: Flight,
    /// Each with the bytes that are taken.
    uploads: Vec<(wgpu::Buffer, u64)>,
    scratch: Vec<wgpu::Buffer>,
    kept_copies: Vec<Arc<MemoryCopy>>,
}

impl<'a> Encoder<'a> {
    pub fn new(device: &'a Arc<Device>, resources: &'a mut Resources) -> Self {
        Self {
            device,
            resources,
            round: device.next_id(),
            gpu: None,
            flight: Flight::default(),
            uploads: Vec::new(),
            scratch: Vec::new(),
            kept_copies: Vec::new(),
        }
    }

    pub fn gpu(&mut self) -> &mut wgpu::CommandEncoder {
        self.gpu.get_or_insert_with(|| self.device.gpu.create_command_encoder(&Default::default()))
    }

    /// What is written through the queue lands before everything that is encoded and not yet flushed.
    pub fn queue(&self) -> &'a wgpu::Queue {
        &self.device.queue.gpu
    }

    pub fn serial(&self) -> u64 {
        self.resources.serial
    }

    pub fn read(&mut self, buffer: &Buffer, range: Range<u64>) -> Result<wgpu::Buffer> {
        self.prepare(buffer, range, Access::Read)
    }

    pub fn write(&mut self, buffer: &Buffer, range: Range<u64>) -> Result<wgpu::Buffer> {
        self.prepare(buffer, range, Access::Write)
    }

    pub fn overwrite(&mut self, buffer: &Buffer, range: Range<u64>) -> Result<wgpu::Buffer> {
        let access = if whole_words(range.clone()) == range { Access::Overwrite } else { Access::Write };
        self.prepare(buffer, range, access)
    }

    fn prepare(&mut self, buffer: &Buffer, range: Range<u64>, access: Access) -> Result<wgpu::Buffer> {
        let (memory, copy) = buffer.copy()?;
        if let Some(range) = in_memory(&copy, range) {
            memory.prepare(self, &copy, range, access)?;
        }
        copy.buffer()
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
                let offset = copy.base() + words.start - copy.range.start;
                self.download(&source, offset, words.end - words.start, move |bytes| {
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
        if self.gpu.is_some() {
            self.flush()?;
        }
        let buffer = self.overwrite(target, to..to + size)?;
        self.device.counters().bytes_uploaded.add(size);
        Ok(memory.forward(&range, |bytes| self.queue().write_buffer(&buffer, to, bytes)))
    }

    /// Puts bytes where the GPU can read them until the next flush.
    pub fn upload(&mut self, bytes: &[u8]) -> Result<Slice> {
        let size = (bytes.len().max(1) as u64).next_multiple_of(UPLOAD_ALIGNMENT);
        if self.uploads.last().is_none_or(|(buffer, taken)| taken + size > buffer.size()) {
            self.uploads.push((self.resources.uploads.take(self.device, size.max(UPLOAD_CHUNK))?, 0));
        }
        let last = self.uploads.len() - 1;
        let (buffer, offset) = self.uploads[last].clone();
        self.uploads[last].1 += size;
        let (words, rest) = bytes.split_at(bytes.len() & !3);
        self.queue().write_buffer(&buffer, offset, words);
        if !rest.is_empty() {
            let mut word = [0; 4];
            word[..rest.len()].copy_from_slice(rest);
            self.queue().write_buffer(&buffer, offset + words.len() as u64, &word);
        }
        Ok(Slice { buffer, offset })
    }

    /// A buffer of at least this size, with any contents, until the next flush.
    pub fn scratch(&mut self, size: u64) -> Result<wgpu::Buffer> {
        let buffer = self.resources.scratch.take(self.device, size)?;
        self.scratch.push(buffer.clone());
        Ok(buffer)
    }

    /// Copies whole words, also within one buffer.
    pub fn copy_bytes(
        &mut self,
        source: &wgpu::Buffer,
        from: u64,
        target: &wgpu::Buffer,
        to: u64,
        size: u64,
    ) -> Result<()> {
        if source == target {
            let between = self.scratch(size)?;
            self.gpu().copy_buffer_to_buffer(source, from, &between, 0, size);
            self.gpu().copy_buffer_to_buffer(&between, 0, target, to, size);
        } else {
            self.gpu().copy_buffer_to_buffer(source, from, target, to, size);
        }
        Ok(())
    }

    /// Holds them until the next flush: wgpu refuses to submit work on what is destroyed.
    pub fn keep_copies(&mut self, copies: &[Arc<MemoryCopy>]) {
        self.kept_copies.extend_from_slice(copies);
    }

    /// Gives whole words to `arrive` when the GPU has come this far.
    pub fn download(
        &mut self,
        source: &wgpu::Buffer,
        offset: u64,
        size: u64,
        arrive: impl FnOnce(&[u8]) + Send + 'static,
    ) -> Result<()> {
        let staging = self.flight.receive(self.device, size, Box::new(arrive))?;
        self.gpu().copy_buffer_to_buffer(source, offset, &staging.buffer, staging.offset, size);
        self.device.counters().bytes_read_back.add(size);
        Ok(())
    }

    /// Runs `effect` when the GPU has come this far.
    pub fn then(&mut self, effect: impl FnOnce() + Send + 'static) {
        self.flight.then(Box::new(effect));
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

    /// Submits what is encoded.
    pub fn flush(&mut self) -> Result<()> {
        let commands = self.gpu.take();
        let mut index = None;
        let submitted =
            self.device.checked(|| index = self.queue().submit(commands.map(wgpu::CommandEncoder::finish)));
        self.device.launch(std::mem::take(&mut self.flight), index);
        self.resources.serial += 1;
        self.uploads.drain(..).for_each(|(buffer, _)| self.resources.uploads.give(buffer));
        self.scratch.drain(..).for_each(|buffer| self.resources.scratch.give(buffer));
        self.kept_copies.clear();
        submitted
    }

    /// Submits what is encoded, and waits for its effects.
    pub fn wait(&mut self) -> Result<()> {
        let done = Arc::new(OnceLock::new());
        let sender = done.clone();
        self.then(move || _ = sender.set(()));
        self.flush()?;
        self.device.wait_until(u64::MAX, || done.get().is_some()).map(|_| ())
    }
}

/// The whole words of the memory that a range of a copy covers, if there are any.
fn in_memory(copy: &MemoryCopy, range: Range<u64>) -> Option<Range<u64>> {
    let Range { start, end } = copy.range;
    let covered = start.saturating_add(range.start)..start.saturating_add(range.end).min(end);
    (!covered.is_empty()).then(|| whole_words(covered))
}
