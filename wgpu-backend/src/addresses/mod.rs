//! Buffer device addresses: the buffers that shaders can reach through pointers.
//!
//! WGSL has no pointers to buffers, so each such buffer gets a copy in the arena, and its address names a row
//! of the [`table`] that says where. An address therefore never fails and never changes, though the copy is
//! made only when a shader first follows pointers, and may move later. All the copies form one residency set.

mod table;

use std::mem;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use vkwgpu_shader::FIRST_BYTE;

use crate::buffer::Buffer;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::memory::{Memory, MemoryCopy};
use crate::residency::ResidencySet;
use table::Table;

#[derive(Default)]
pub(crate) struct Addresses {
    state: Mutex<State>,
    /// Its keys are tags.
    pub residency: Arc<ResidencySet>,
}

#[derive(Default)]
struct State {
    table: Table<Entry>,
    /// The tags of the buffers that have no row yet.
    new: Vec<u32>,
    /// Copies whose buffers are destroyed, but which may hold bytes that their memories still need.
    retired: Vec<InArena>,
}

struct Entry {
    buffer: Weak<Buffer>,
    in_arena: Option<InArena>,
}

type InArena = (Weak<Memory>, Weak<MemoryCopy>);

impl Addresses {
    /// `vkGetBufferDeviceAddress`.
    pub fn of(&self, buffer: &Arc<Buffer>) -> Result<u64> {
        buffer.claim_arena()?;
        let mut state = self.state.lock();
        let tag = *buffer.tag.get_or_init(|| state.add(buffer));
        Ok(u64::from(tag) << 32 | u64::from(FIRST_BYTE))
    }

    /// The buffer that holds an address, and the offset in it.
    pub fn locate(&self, address: u64) -> Option<(Arc<Buffer>, u64)> {
        let buffer = self.state.lock().buffer((address >> 32) as u32)?;
        let offset = u64::from((address as u32).checked_sub(FIRST_BYTE)?);
        (offset < buffer.size.max(1)).then_some((buffer, offset))
    }

    /// The wgpu buffer of the address table, once [`Self::make_room`] has made it.
    pub fn table(&self) -> Option<wgpu::Buffer> {
        self.state.lock().table.buffer()
    }

    /// Gives every buffer a copy and a row, for a command that follows pointers. Returns whether the arena and
    /// the table are ready for them. If not, call [`Self::make_room`] and ask again.
    pub fn place(&self, gpu: &Gpu) -> Result<bool> {
        let state = &mut *self.state.lock();
        state.remove_destroyed(&self.residency);
        for index in 0..state.new.len() {
            state.copy_to_arena(state.new[index], &self.residency)?;
        }
        if !(gpu.arena.is_ready() && state.table.is_ready()) {
            return Ok(false);
        }
        mem::take(&mut state.new).into_iter().for_each(|tag| state.write_row(tag));
        state.table.upload(gpu);
        Ok(true)
    }

    /// Grows or packs the arena, and grows the table. Bind groups that hold either, and offsets in the arena,
    /// are stale afterwards.
    pub fn make_room(&self, encoder: &mut Encoder<'_>) -> Result<()> {
        let state = &mut *self.state.lock();
        if encoder.gpu.arena.needs_packing() {
            state.remove_destroyed(&self.residency);
            for (memory, copy) in mem::take(&mut state.retired) {
                if let Some((memory, copy)) = memory.upgrade().zip(copy.upgrade()) {
                    memory.evacuate(encoder, &copy)?;
                }
            }
            state.new = state.table.tags();
            // That lets go of their blocks.
            encoder.flush()?;
        }
        encoder.rebuild_arena()?;
        state.table.rebuild(encoder.gpu)
    }
}

impl State {
    fn add(&mut self, buffer: &Arc<Buffer>) -> u32 {
        if self.table.is_crowded() {
            // Where no shader follows pointers, nothing else notices that a buffer is gone.
            for tag in self.table.tags() {
                if self.buffer(tag).is_none() {
                    self.remove(tag);
                }
            }
            self.new.retain(|&tag| self.table.get(tag).is_some());
            if self.table.is_filling() {
                self.table.double();
            }
        }
        let tag = self.table.insert(Entry { buffer: Arc::downgrade(buffer), in_arena: None });
        self.new.push(tag);
        tag
    }

    /// `None` once it is destroyed.
    fn buffer(&mut self, tag: u32) -> Option<Arc<Buffer>> {
        self.table.get(tag)?.buffer.upgrade().filter(|buffer| buffer.is_bound())
    }

    fn remove(&mut self, tag: u32) {
        if self.retired.len() == self.retired.capacity() {
            self.retired.retain(|(_, copy)| copy.strong_count() > 0);
        }
        self.retired.extend(self.table.remove(tag).and_then(|entry| entry.in_arena));
    }

    fn remove_destroyed(&mut self, residency: &ResidencySet) {
        residency.take_destroyed().into_iter().for_each(|tag| self.remove(tag as u32));
    }

    fn copy_to_arena(&mut self, tag: u32, residency: &ResidencySet) -> Result<()> {
        match (self.buffer(tag), self.table.get(tag)) {
            (Some(buffer), Some(entry)) if entry.in_arena.is_none() => {
                let in_arena = buffer.in_arena()?;
                let (memory, copy) = in_arena.copy()?;
                residency.add(tag.into(), &in_arena, 0..buffer.padded_size(), true)?;
                entry.in_arena = Some((Arc::downgrade(&memory), Arc::downgrade(&copy)));
            }
            (None, _) => self.remove(tag),
            _ => {}
        }
        Ok(())
    }

    fn write_row(&mut self, tag: u32) {
        if let Some(copy) = self.table.get(tag).and_then(|entry| entry.in_arena.as_ref()?.1.upgrade()) {
            self.table.place(tag, copy.base(), copy.range.end - copy.range.start);
        }
    }
}
