//! A place in a wgpu buffer.

use std::ops::Range;

/// Bytes from an offset in a wgpu buffer.
#[derive(Clone)]
pub(crate) struct Slice {
    pub buffer: wgpu::Buffer,
    pub offset: u64,
}

impl Slice {
    /// `range` counts from the offset.
    #[inline]
    pub fn range(&self, range: Range<u64>) -> wgpu::BufferSlice<'_> {
        self.buffer.slice(self.offset + range.start..self.offset + range.end)
    }
}
