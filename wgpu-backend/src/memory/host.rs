//! The host allocation behind `vkMapMemory`, and its shadow.
//!
//! The application may write the mapped bytes at any time, from any thread. It is only bound not to touch
//! bytes that the GPU is using, and their neighbours are in the same ranges here. So the mapped bytes are
//! never trusted to stay the same between two reads, and only words that the GPU changed are written.

use std::alloc::{self, Layout};
use std::ops::Range;
use std::ptr::NonNull;

use crate::platform::same_bytes;

const ALIGNMENT: usize = 256;
/// The unit of comparison: small enough to spare uploads, and large enough to compare at memory speed.
const PAGE: usize = 4096;
/// The words that are merged at once, with vector instructions.
const LANES: usize = 16;

pub(super) struct Host {
    mapped: Bytes,
    shadow: Bytes,
}

impl Host {
    pub fn new(size: u64) -> Option<Self> {
        let size = usize::try_from(size).ok()?;
        Some(Self { mapped: Bytes::zeroed(size)?, shadow: Bytes::zeroed(size)? })
    }

    pub fn pointer(&mut self, offset: u64) -> NonNull<u8> {
        self.mapped.at(offset as usize)
    }

    pub fn shadow(&mut self, range: &Range<u64>) -> &[u8] {
        self.shadow.slice(range)
    }

    pub fn mapped(&mut self, range: &Range<u64>) -> &mut [u8] {
        self.mapped.slice(range)
    }

    /// The runs of pages in `range` that the host has changed.
    pub fn changes(&mut self, range: &Range<u64>) -> Vec<Range<u64>> {
        let pages = self.mapped.slice(range).chunks(PAGE).zip(self.shadow.slice(range).chunks(PAGE));
        let mut changes: Vec<Range<u64>> = Vec::new();
        let mut start = range.start;
        for (mapped, shadow) in pages {
            let end = start + mapped.len() as u64;
            if !same_bytes(mapped, shadow) {
                match changes.last_mut() {
                    Some(last) if last.end == start => last.end = end,
                    _ => changes.push(start..end),
                }
            }
            start = end;
        }
        changes
    }

    /// Takes the host's changes into the shadow.
    pub fn accept(&mut self, range: &Range<u64>) {
        self.shadow.slice(range).copy_from_slice(self.mapped.slice(range));
    }

    /// Takes in bytes that the GPU wrote all of.
    pub fn replace(&mut self, range: &Range<u64>, gpu: &[u8]) {
        // In steps, so that the second copy reads from the cache.
        let steps = self
            .mapped
            .slice(range)
            .chunks_mut(16 * PAGE)
            .zip(self.shadow.slice(range).chunks_mut(16 * PAGE));
        for ((mapped, shadow), gpu) in steps.zip(gpu.chunks(16 * PAGE)) {
            shadow.copy_from_slice(gpu);
            mapped.copy_from_slice(shadow);
        }
    }

    /// Takes in the bytes that the GPU changed, and keeps those that the host changed beside them.
    pub fn merge(&mut self, range: &Range<u64>, gpu: &[u8]) {
        let pages = self.mapped.slice(range).chunks_mut(PAGE).zip(self.shadow.slice(range).chunks_mut(PAGE));
        for ((mapped, shadow), gpu) in
            pages.zip(gpu.chunks(PAGE)).filter(|((_, shadow), gpu)| !same_bytes(shadow, gpu))
        {
            let (mapped_runs, mapped_rest) = mapped.as_chunks_mut::<4>().0.as_chunks_mut::<LANES>();
            let (shadow_runs, shadow_rest) = shadow.as_chunks::<4>().0.as_chunks::<LANES>();
            let (gpu_runs, gpu_rest) = gpu.as_chunks::<4>().0.as_chunks::<LANES>();
            for ((mapped, shadow), gpu) in mapped_runs.iter_mut().zip(shadow_runs).zip(gpu_runs) {
                if (0..LANES).fold(true, |all, lane| all & (word(shadow[lane]) != word(gpu[lane]))) {
                    *mapped = std::array::from_fn(|lane| blend(mapped[lane], shadow[lane], gpu[lane]));
                } else {
                    merge_words(mapped, shadow, gpu);
                }
            }
            merge_words(mapped_rest, shadow_rest, gpu_rest);
            shadow.copy_from_slice(gpu);
        }
    }
}

fn merge_words(mapped: &mut [[u8; 4]], shadow: &[[u8; 4]], gpu: &[[u8; 4]]) {
    for ((mapped, &shadow), &gpu) in mapped.iter_mut().zip(shadow).zip(gpu) {
        if shadow != gpu {
            *mapped = blend(*mapped, shadow, gpu);
        }
    }
}

#[inline(always)]
fn word(bytes: [u8; 4]) -> u32 {
    u32::from_ne_bytes(bytes)
}

/// `base`, with the bytes of `new` that differ from `old`.
#[inline(always)]
fn blend(base: [u8; 4], old: [u8; 4], new: [u8; 4]) -> [u8; 4] {
    let difference = word(old) ^ word(new);
    let top_bits = (((difference & 0x7f7f_7f7f) + 0x7f7f_7f7f) | difference) & 0x8080_8080;
    let mask = top_bits | (top_bits - (top_bits >> 7));
    ((word(base) & !mask) | (word(new) & mask)).to_ne_bytes()
}

/// An allocation whose pages the system commits only when they are touched.
struct Bytes {
    allocation: NonNull<u8>,
    layout: Layout,
    /// The padding before the first aligned byte.
    start: usize,
}

// SAFETY: the allocation is owned, and is not tied to a thread.
unsafe impl Send for Bytes {}

impl Bytes {
    fn zeroed(size: usize) -> Option<Self> {
        // Asked for a large alignment, allocators write the zeroes themselves.
        let layout = Layout::from_size_align(size.checked_add(ALIGNMENT)?, 1).ok()?;
        // SAFETY: the layout's size is not zero.
        let allocation = NonNull::new(unsafe { alloc::alloc_zeroed(layout) })?;
        Some(Self { allocation, layout, start: allocation.addr().get().wrapping_neg() % ALIGNMENT })
    }

    fn at(&self, offset: usize) -> NonNull<u8> {
        assert!(offset <= self.layout.size() - ALIGNMENT);
        // SAFETY: the padding is less than `ALIGNMENT`, so the sum is inside the allocation.
        unsafe { self.allocation.add(self.start + offset) }
    }

    fn slice(&mut self, range: &Range<u64>) -> &mut [u8] {
        let (start, end) = (self.at(range.start as usize), self.at(range.end as usize));
        assert!(start <= end);
        // SAFETY: both ends are inside the allocation, which is initialized, and `self` is borrowed. The
        // module's comment says why the application's own writes do no harm.
        unsafe { std::slice::from_raw_parts_mut(start.as_ptr(), end.addr().get() - start.addr().get()) }
    }
}

impl Drop for Bytes {
    fn drop(&mut self) {
        // SAFETY: it was allocated with this layout.
        unsafe { alloc::dealloc(self.allocation.as_ptr(), self.layout) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merge_keeps_a_host_byte_in_the_word_that_the_gpu_wrote() {
        let range = 0..132;
        let mut host = Host::new(256).unwrap();
        host.mapped.slice(&range).iter_mut().step_by(4).for_each(|byte| *byte = 7);
        host.merge(&range, &[0, 0x80, 1, 0].repeat(33));
        assert_eq!(host.mapped.slice(&range), [7, 0x80, 1, 0].repeat(33));
        assert_eq!(host.shadow(&range), [0, 0x80, 1, 0].repeat(33));
    }
}
