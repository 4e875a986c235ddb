//! The wgpu buffers that hold the arena, one after another.

use std::ops::Range;

use smallvec::SmallVec;
use wgpu::BufferUsages as Usages;

use crate::error::{Error, Result};
use crate::gpu::error_scope::create_buffer;

const FIRST_SIZE: u64 = 1 << 20;

/// A part of a range that lies in one wgpu buffer.
pub(crate) struct Span {
    pub buffer: wgpu::Buffer,
    pub offset: u64,
    pub range: Range<u64>,
}

/// All but the last have `segment_size` bytes.
#[derive(Clone)]
pub(crate) struct Segments {
    pub buffers: Vec<wgpu::Buffer>,
    segment_size: u64,
}

impl Segments {
    pub(super) fn none(segment_size: u64) -> Self {
        Self { buffers: Vec::new(), segment_size }
    }

    pub fn size(&self) -> u64 {
        self.buffers.iter().map(wgpu::Buffer::size).sum()
    }

    /// At least `size` bytes. Those of these buffers that have the right size are used again.
    pub(super) fn grown(&self, device: &wgpu::Device, size: u64) -> Result<Self> {
        let segment = |index: u64| {
            let size =
                (size - index * self.segment_size).next_power_of_two().max(FIRST_SIZE).min(self.segment_size);
            match self.buffers.get(index as usize).filter(|old| old.size() >= size) {
                Some(old) => Ok(old.clone()),
                None => create_buffer(
                    device,
                    "arena",
                    size,
                    Usages::STORAGE | Usages::COPY_SRC | Usages::COPY_DST,
                ),
            }
        };
        let buffers = (0..size.div_ceil(self.segment_size)).map(segment).collect::<Result<_>>()?;
        Ok(Self { buffers, ..*self })
    }

    /// Cuts `range` where its bytes, which start at `offset` in the arena, pass into another buffer.
    pub fn spans(&self, mut offset: u64, mut range: Range<u64>) -> Result<SmallVec<[Span; 1]>> {
        let mut spans = SmallVec::new();
        while !range.is_empty() {
            let (index, within) = (offset / self.segment_size, offset % self.segment_size);
            let size = (range.end - range.start).min(self.segment_size - within);
            let buffer = self.buffers.get(index as usize).filter(|buffer| buffer.size() >= within + size);
            let buffer = buffer.ok_or_else(|| Error::bug("the arena was used before it had grown"))?;
            spans.push(Span {
                buffer: buffer.clone(),
                offset: within,
                range: range.start..range.start + size,
            });
            (offset, range.start) = (offset + size, range.start + size);
        }
        Ok(spans)
    }
}
