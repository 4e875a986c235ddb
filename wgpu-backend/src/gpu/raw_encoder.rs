//! Encodes and submits work on wgpu's own objects. A device has one such encoder open at a time.
//!
//! Two orders matter. What is written through the queue lands before all that is encoded and not yet
//! submitted, so a caller writes that way only to bytes that no such command uses. And uploads and scratch
//! buffers are lent until the next flush, after which another command may get them.

use std::any::Any;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use super::arena::BufferCopy;
use super::context::{Encoding, Gpu};
use super::deferred::Guard;
use super::in_flight::Effects;
use super::slice::Slice;
use crate::error::Result;
use crate::platform;

const UPLOAD_CHUNK: u64 = 256 << 10;
const UPLOAD_ALIGNMENT: u64 = 256;

/// wgpu gives each pass up to three command buffers of the adapter's, and over Metal it loses the device when
/// 4,096 of them wait to be submitted.
const MAX_PASSES_PER_SUBMIT: u32 = 512;

pub(crate) struct RawEncoder<'a> {
    pub gpu: &'a Arc<Gpu>,
    /// Names this encoder. What the host wrote before it was made is all that it has to see.
    pub round: u64,
    commands: Option<wgpu::CommandEncoder>,
    /// In `commands`.
    passes: u32,
    /// Of the submits since the last flush.
    outcome: Result<()>,
    effects: Effects,
    /// Each with the bytes that are taken.
    uploads: Vec<(wgpu::Buffer, u64)>,
    scratch: Vec<wgpu::Buffer>,
    kept: Vec<Arc<dyn Any + Send + Sync>>,
    encoding: Guard<'a, Encoding>,
}

impl<'a> RawEncoder<'a> {
    /// Waits until no other encoder is open.
    pub fn new(gpu: &'a Arc<Gpu>) -> Self {
        let encoding = gpu.encoding.lock();
        Self {
            gpu,
            round: gpu.next_id(),
            commands: None,
            passes: 0,
            outcome: Ok(()),
            effects: Effects::default(),
            uploads: Vec::new(),
            scratch: Vec::new(),
            kept: Vec::new(),
            encoding,
        }
    }

    /// For copies and clears. A pass starts from one of the next three.
    pub fn commands(&mut self) -> &mut wgpu::CommandEncoder {
        self.commands.get_or_insert_with(|| self.gpu.device.create_command_encoder(&Default::default()))
    }

    /// For one pass. If there is no room for it, what is encoded goes to wgpu first. That is no flush: all
    /// that was lent stays lent.
    pub fn commands_for_pass(&mut self) -> &mut wgpu::CommandEncoder {
        if self.passes == MAX_PASSES_PER_SUBMIT {
            self.submit();
        }
        self.passes += 1;
        self.commands()
    }

    pub fn begin_render_pass(&mut self, descriptor: &wgpu::RenderPassDescriptor<'_>) -> wgpu::RenderPass<'_> {
        platform::begin_render_pass(self.commands_for_pass(), descriptor)
    }

    pub fn begin_compute_pass(
        &mut self,
        descriptor: &wgpu::ComputePassDescriptor<'_>,
    ) -> wgpu::ComputePass<'_> {
        self.commands_for_pass().begin_compute_pass(descriptor)
    }

    /// Whether a write through the queue would land before something that is encoded.
    pub fn has_commands(&self) -> bool {
        self.commands.is_some()
    }

    pub fn queue(&self) -> &'a wgpu::Queue {
        &self.gpu.queue
    }

    /// A number that grows with each flush.
    pub fn serial(&self) -> u64 {
        self.encoding.serial
    }

    /// The pipeline of one of the driver's compute shaders, which is made when it is first needed.
    pub fn kernel(
        &mut self,
        label: &'static str,
        create: impl FnOnce() -> wgpu::ComputePipeline,
    ) -> wgpu::ComputePipeline {
        self.encoding.kernels.entry(label).or_insert_with(create).clone()
    }

    /// Puts bytes where the GPU can read them until the next flush.
    pub fn upload(&mut self, bytes: &[u8]) -> Result<Slice> {
        let size = (bytes.len().max(1) as u64).next_multiple_of(UPLOAD_ALIGNMENT);
        if self.uploads.last().is_none_or(|(buffer, taken)| taken + size > buffer.size()) {
            self.uploads.push((self.encoding.uploads.take(&self.gpu.device, size.max(UPLOAD_CHUNK))?, 0));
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
        let buffer = self.encoding.scratch.take(&self.gpu.device, size)?;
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
            self.commands().copy_buffer_to_buffer(source, from, &between, 0, size);
            self.commands().copy_buffer_to_buffer(&between, 0, target, to, size);
        } else {
            self.commands().copy_buffer_to_buffer(source, from, target, to, size);
        }
        Ok(())
    }

    /// Holds the owners of wgpu objects until the next flush: wgpu refuses to submit work on what is
    /// destroyed.
    pub fn keep<T: Any + Send + Sync>(&mut self, owners: &[Arc<T>]) {
        self.kept.extend(owners.iter().map(|owner| owner.clone() as _));
    }

    /// Gives whole words to `arrive` when the GPU has come this far.
    pub fn download(
        &mut self,
        source: &wgpu::Buffer,
        offset: u64,
        size: u64,
        arrive: impl FnOnce(&[u8]) + Send + 'static,
    ) -> Result<()> {
        let staging =
            self.gpu.in_flight.stage(&self.gpu.device, &mut self.effects, size, Box::new(arrive))?;
        self.commands().copy_buffer_to_buffer(source, offset, &staging.buffer, staging.offset, size);
        self.gpu.counters().bytes_read_back.add(size);
        Ok(())
    }

    /// Runs `effect` when the GPU has come this far.
    pub fn then(&mut self, effect: impl FnOnce() + Send + 'static) {
        self.effects.push(Box::new(effect));
    }

    /// Grows or packs the arena until it is ready, and flushes.
    pub fn rebuild_arena(&mut self) -> Result<()> {
        let (copies, spent) = self.gpu.arena.rebuild()?;
        self.copy_all(copies);
        // An upload to a new segment would otherwise come before those copies.
        let flushed = self.flush();
        spent.iter().for_each(wgpu::Buffer::destroy);
        flushed
    }

    pub fn refresh_arena_twin(&mut self) -> Result<()> {
        self.gpu.arena.twin_copies().map(|copies| self.copy_all(copies))
    }

    fn copy_all(&mut self, copies: Vec<BufferCopy>) {
        for (source, from, target, to, size) in copies {
            self.commands().copy_buffer_to_buffer(&source, from, &target, to, size);
            self.gpu.counters().bytes_copied.add(size);
        }
    }

    /// Submits what is encoded, and takes back what was lent.
    pub fn flush(&mut self) -> Result<()> {
        let index = self.submit();
        self.gpu.in_flight.push(self.queue(), std::mem::take(&mut self.effects), index);
        self.encoding.serial += 1;
        self.uploads.drain(..).for_each(|(buffer, _)| self.encoding.uploads.give(buffer));
        self.scratch.drain(..).for_each(|buffer| self.encoding.scratch.give(buffer));
        self.kept.clear();
        std::mem::replace(&mut self.outcome, Ok(()))
    }

    /// Submits what is encoded, and waits for its effects.
    pub fn wait(&mut self) -> Result<()> {
        let done = Arc::new(OnceLock::new());
        let sender = done.clone();
        self.then(move || _ = sender.set(()));
        self.flush()?;
        self.gpu.wait_until(u64::MAX, || done.get().is_some()).map(|_| ())
    }

    fn submit(&mut self) -> Option<wgpu::SubmissionIndex> {
        self.gpu.unreclaimed.store(0, Ordering::Relaxed);
        let (commands, mut index) = (self.commands.take(), None);
        let submitted =
            self.gpu.checked(|| index = self.queue().submit(commands.map(wgpu::CommandEncoder::finish)));
        if self.outcome.is_ok() {
            self.outcome = submitted;
        }
        self.gpu.counters().submits.add(1);
        self.passes = 0;
        index
    }
}
