//! wgpu buffers of one usage, kept for reuse.

use super::error_scope::create_buffer;
use crate::error::{Error, Result};

const MAX_BUFFERS: usize = 64;
const MAX_BYTES: u64 = 128 << 20;

pub(super) struct BufferCache {
    label: &'static str,
    usage: wgpu::BufferUsages,
    max_buffer_size: u64,
    /// The least recently used comes first.
    free: Vec<wgpu::Buffer>,
}

impl BufferCache {
    pub fn new(label: &'static str, usage: wgpu::BufferUsages, limits: &wgpu::Limits) -> Self {
        Self { label, usage, max_buffer_size: limits.max_buffer_size, free: Vec::new() }
    }

    /// A buffer of at least `size` bytes.
    pub fn take(&mut self, device: &wgpu::Device, size: u64) -> Result<wgpu::Buffer> {
        let limit = self.max_buffer_size;
        if size > limit {
            let message = format!("{size} bytes of {} are more than maxBufferSize, {limit}", self.label);
            return Err(Error::out_of_memory(message));
        }
        let size = size.max(256).next_power_of_two().min(limit);
        match self.free.iter().rposition(|buffer| buffer.size() == size) {
            Some(index) => Ok(self.free.remove(index)),
            None => create_buffer(device, self.label, size, self.usage),
        }
    }

    pub fn clear(&mut self) {
        self.free.drain(..).for_each(|buffer| buffer.destroy());
    }

    pub fn give(&mut self, buffer: wgpu::Buffer) {
        self.free.push(buffer);
        while self.free.len() > MAX_BUFFERS
            || self.free.iter().map(wgpu::Buffer::size).sum::<u64>() > MAX_BYTES
        {
            // A browser would otherwise keep the memory until it collects garbage.
            self.free.remove(0).destroy();
        }
    }
}
