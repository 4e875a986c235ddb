//! The uniform ring: the buffer that holds driver blocks where the adapter has no immediates.
//!
//! Each command list fills it from its start, so that a list's dynamic offsets are the same each time that it is
//! submitted.

use crate::encoder::Encoder;
use crate::error::Result;
use crate::gpu::Gpu;

const FIRST_SIZE: u64 = 256 << 10;
const MAX_SIZE: u64 = 64 << 20;

#[derive(Default)]
pub(crate) struct UniformRing {
    buffer: Option<wgpu::Buffer>,
    size: u64,
    /// The command list whose blocks it holds.
    list: u64,
    /// The serial of the last wgpu submit that reads them.
    last_reader: u64,
}

impl UniformRing {
    /// `None` until it first grows.
    pub fn buffer(&self) -> Option<&wgpu::Buffer> {
        self.buffer.as_ref()
    }

    #[inline]
    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn can_grow(&self) -> bool {
        self.size < MAX_SIZE
    }

    /// Replaces the buffer with a larger, empty one.
    pub(super) fn grow(&mut self, gpu: &Gpu) -> Result<()> {
        let size = (self.size * 4).clamp(FIRST_SIZE, MAX_SIZE);
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        *self =
            Self { buffer: Some(gpu.create_buffer("driver blocks", size, usage)?), size, ..Self::default() };
        Ok(())
    }

    pub fn holds(&self, list: u64) -> bool {
        self.list == list
    }

    /// Uploads a command list's blocks from a byte on.
    pub fn upload(&mut self, encoder: &mut Encoder<'_>, blocks: &[u8], from: usize) -> Result<()> {
        let Some(buffer) = self.buffer.as_ref().filter(|_| from < blocks.len()) else { return Ok(()) };
        // The write would land before the commands that still need the old blocks.
        let flushed =
            if from == 0 && self.last_reader == encoder.serial() { encoder.flush() } else { Ok(()) };
        encoder.queue().write_buffer(buffer, from as u64, &blocks[from..]);
        flushed
    }

    /// Notes that commands which read a list's blocks have just been encoded.
    pub fn mark_read(&mut self, encoder: &Encoder<'_>, list: u64) {
        (self.list, self.last_reader) = (list, encoder.serial());
    }
}
