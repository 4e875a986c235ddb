//! The arena: storage that holds copies of many buffers behind a few bindings. It serves shaders that follow
//! device addresses, and those that use more buffers than WebGPU can bind.
//!
//! To a shader the arena is one run of bytes with 32-bit offsets. It is cut into *segments*, each a wgpu
//! buffer as large as a binding may be or 512 MiB, and an offset's high bits choose among them. A block may lie across
//! several. Most programs fill part of the first.
//!
//! A new block gets its offset at once if there is a gap for it, but the segments grow only in an encoder,
//! which can copy their contents. If no gap will do, the encoder packs all blocks together, so that blocks
//! which come and go never fragment the arena to failure. Either way, bind groups that hold a segment are
//! stale afterwards, and after packing so is every offset.

mod layout;
mod segments;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use smallvec::SmallVec;

use crate::error::{Error, Result};
use layout::{Layout, Move, SINK};
use segments::Segments;
pub(crate) use segments::Span;

/// Of a stage's storage bindings, these are left to the address table and to what cannot move to the arena.
const SPARE_BINDINGS: u32 = 3;
/// Each segment in use is a branch in every access.
const MAX_SEGMENTS: u32 = 16;

pub(crate) struct Arena {
    device: wgpu::Device,
    /// A power of two.
    segment_size: u64,
    capacity: u64,
    /// Until this much is claimed, binding a buffer claims nothing. See [`Self::claim_at_bind`].
    free_of_claims: u64,
    claimed: AtomicU64,
    state: Mutex<State>,
}

struct State {
    layout: Layout,
    segments: Segments,
    twin: Option<Segments>,
    next_id: u64,
}

/// A place in the arena, until it is dropped.
pub(crate) struct Block {
    arena: Arc<Arena>,
    id: u64,
}

/// Room that is set aside for a buffer with a device address, until it is dropped. It has no place yet.
pub(crate) struct Claim {
    arena: Arc<Arena>,
    size: u64,
}

/// A copy between wgpu buffers: the source and its offset, the target and its offset, and the size.
pub(super) type BufferCopy = (wgpu::Buffer, u64, wgpu::Buffer, u64, u64);

impl Arena {
    pub(super) fn new(device: &wgpu::Device, limits: &wgpu::Limits) -> Self {
        // An adapter may well fail to allocate a buffer of the largest size that it allows.
        let binding = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 29);
        let segment_size = 1 << binding.ilog2();
        let bindings = (limits.max_storage_buffers_per_shader_stage)
            .min(limits.max_storage_buffers_in_vertex_stage)
            .min(limits.max_storage_buffers_in_fragment_stage);
        let count = bindings.saturating_sub(SPARE_BINDINGS).clamp(2, MAX_SEGMENTS);
        let capacity = (u64::from(count) * segment_size).min(1 << 32);
        let state = State {
            layout: Layout::new(capacity),
            segments: Segments::none(segment_size),
            twin: None,
            next_id: 0,
        };
        Self {
            device: device.clone(),
            segment_size,
            capacity,
            free_of_claims: binding,
            claimed: AtomicU64::new(0),
            state: Mutex::new(state),
        }
    }

    /// A block for a range of the bytes that all memories number together.
    pub fn allocate(self: &Arc<Self>, bytes: Range<u64>) -> Result<Block> {
        let (mut state, size) = (self.state.lock(), bytes.end - bytes.start);
        let id = state.next_id;
        state.next_id += 1;
        match state.layout.add(id, bytes) {
            true => Ok(Block { arena: self.clone(), id }),
            false => Err(self.full(size)),
        }
    }

    /// Sets room aside for a buffer that may be given an address, or refuses the buffer if there is none.
    ///
    /// Many programs give every buffer the usage, and ask for the addresses of a few. They must not be held to
    /// the arena's size. So this starts only once a program has asked for more than one binding can hold.
    pub fn claim_at_bind(self: &Arc<Self>, size: u64) -> Result<Option<Claim>> {
        if self.claimed.load(Ordering::Relaxed) <= self.free_of_claims {
            return Ok(None);
        }
        let claim = self.claim(size);
        if self.is_overclaimed() { Err(self.full(size)) } else { Ok(Some(claim)) }
    }

    /// Sets room aside, whether or not there is any.
    pub fn claim(self: &Arc<Self>, size: u64) -> Claim {
        self.claimed.fetch_add(size, Ordering::Relaxed);
        Claim { arena: self.clone(), size }
    }

    pub fn is_overclaimed(&self) -> bool {
        SINK + self.claimed.load(Ordering::Relaxed) > self.capacity
    }

    /// Whether a block that shaders may reach holds any of these bytes.
    pub fn holds(&self, bytes: &Range<u64>) -> bool {
        self.state.lock().layout.holds(bytes)
    }

    /// What shaders must know of the segments, if there are several.
    pub fn segments(&self) -> Option<vkwgpu_shader::Segments> {
        let (count, log2_size) =
            (self.state.lock().segments.buffers.len() as u8, self.segment_size.ilog2() as u8);
        (count > 1).then_some(vkwgpu_shader::Segments { count, log2_size })
    }

    pub fn segment(&self, index: u8) -> Result<wgpu::Buffer> {
        nth(&self.state.lock().segments, index)
    }

    /// What a vertex shader reads while its fragment shader writes the arena.
    pub fn twin_segment(&self, index: u8) -> Result<wgpu::Buffer> {
        nth(&self.twin(&mut self.state.lock())?, index)
    }

    /// Whether every block has a place that the segments reach.
    pub fn is_ready(&self) -> bool {
        let state = self.state.lock();
        !state.layout.needs_packing() && state.segments.size() >= state.layout.end()
    }

    pub fn needs_packing(&self) -> bool {
        self.state.lock().layout.needs_packing()
    }

    /// Makes it ready. Returns the copies that fill the new segments, and the wgpu buffers that are then spent.
    pub(super) fn rebuild(&self) -> Result<(Vec<BufferCopy>, Vec<wgpu::Buffer>)> {
        let mut state = self.state.lock();
        let old = state.segments.clone();
        let moves = if state.layout.needs_packing() {
            let (layout, moves) = state.layout.packed().ok_or_else(|| self.full(0))?;
            state.segments = Segments::none(self.segment_size).grown(&self.device, layout.end())?;
            state.layout = layout;
            moves
        } else {
            state.segments = old.grown(&self.device, state.layout.end())?;
            vec![Move { from: 0, to: 0, size: old.size() }]
        };
        let mut copies = Vec::new();
        for step in moves {
            copies.extend(copies_between(&old, &state.segments, step)?);
        }
        let mut spent = old.buffers;
        spent.retain(|buffer| !state.segments.buffers.contains(buffer));
        spent.extend(state.twin.take().into_iter().flat_map(|twin| twin.buffers));
        Ok((copies, spent))
    }

    /// The copies that bring the twin up to date.
    pub(super) fn twin_copies(&self) -> Result<Vec<BufferCopy>> {
        let mut state = self.state.lock();
        let (twin, size) = (self.twin(&mut state)?, state.layout.end().min(state.segments.size()));
        copies_between(&state.segments, &twin, Move { from: 0, to: 0, size })
    }

    fn twin(&self, state: &mut State) -> Result<Segments> {
        match &state.twin {
            Some(twin) => Ok(twin.clone()),
            None => {
                let twin = Segments::none(self.segment_size).grown(&self.device, state.segments.size())?;
                Ok(state.twin.insert(twin).clone())
            }
        }
    }

    fn full(&self, size: u64) -> Error {
        Error::out_of_memory(format!(
            "{size} more bytes do not fit among the {} that shaders can reach by device addresses, or past \
             WebGPU's limits on bindings",
            self.capacity - SINK
        ))
    }
}

fn nth(segments: &Segments, index: u8) -> Result<wgpu::Buffer> {
    let buffer = segments.buffers.get(usize::from(index)).cloned();
    buffer.ok_or_else(|| Error::bug("the arena was bound before it had grown"))
}

fn copies_between(
    source: &Segments,
    target: &Segments,
    Move { from, to, size }: Move,
) -> Result<Vec<BufferCopy>> {
    let mut copies = Vec::new();
    for read in source.spans(from, 0..size)? {
        for written in target.spans(to + read.range.start, read.range.clone())? {
            let (skipped, size) =
                (written.range.start - read.range.start, written.range.end - written.range.start);
            if read.buffer != written.buffer {
                copies.push((
                    read.buffer.clone(),
                    read.offset + skipped,
                    written.buffer,
                    written.offset,
                    size,
                ));
            }
        }
    }
    Ok(copies)
}

impl Block {
    /// In the arena. It is that of no block until the arena is ready.
    pub fn offset(&self) -> u64 {
        self.arena.state.lock().layout.offset(self.id).unwrap_or(0)
    }

    /// Where `range` lies, if it starts `skipped` bytes into the block.
    pub fn spans(&self, skipped: u64, range: Range<u64>) -> Result<SmallVec<[Span; 1]>> {
        let state = self.arena.state.lock();
        let offset = state.layout.offset(self.id);
        let offset = offset.ok_or_else(|| Error::bug("the arena was used before it was packed"))?;
        state.segments.spans(offset + skipped, range)
    }

    /// No shader will reach it again, though its contents are still wanted.
    pub fn retire(&self) {
        self.arena.state.lock().layout.retire(self.id);
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        self.arena.state.lock().layout.remove(self.id);
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.arena.claimed.fetch_sub(self.size, Ordering::Relaxed);
    }
}
