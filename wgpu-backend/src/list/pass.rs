//! What open compute and render passes have in common: setting the pipeline, bind groups and driver block.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;
use vkwgpu_shader::{Block, DriverValue};

use super::call::{Call, Calls};
use super::command_list::{CommandList, Pass};
use super::scope::UsageScope;
use crate::addresses::Addresses;
use crate::bind::{DynamicOffset, Obstacle, Outcome, ResolvedBindings};
use crate::buffer::Buffer;
use crate::descriptor::MAX_SETS;
use crate::gpu::Gpu;
use crate::span::Span;
use crate::state::{Bindings, Dirty};

/// The most that WebGPU can ask of a dynamic offset.
const BLOCK_ALIGNMENT: usize = 256;
/// The sets, and the driver's group after them.
const MAX_GROUPS: usize = MAX_SETS + 1;

pub(super) struct PassBuilder<'a> {
    gpu: &'a Gpu,
    addresses: &'a Addresses,
    calls: Calls,
    scope: UsageScope,
    jobs: u64,
    emitted: Emitted,
    /// For each of the list's resolved bindings that the scope has, its uses that move with a dynamic offset.
    /// The entries of earlier passes are told apart by their number.
    tracked: Vec<(u32, SmallVec<[MovingUse; 1]>)>,
    number: u32,
}

/// What the pass's calls have set so far.
#[derive(Default)]
struct Emitted {
    bindings: Option<u32>,
    pipeline: u64,
    /// Each group's ID and dynamic offsets.
    groups: [(u64, Span); MAX_GROUPS],
    /// Where the current driver block is in the uniform ring.
    block_offset: u32,
}

struct MovingUse {
    /// Its index in the scope.
    entry: u32,
    set: u32,
    index: u32,
    range: Range<u64>,
}

/// What a job gives its shaders besides the resolved bindings.
pub(super) struct JobInputs<'a, Values> {
    /// `None` for a kernel of the driver's.
    pub state: Option<&'a Bindings<'a>>,
    pub push_constants: &'a [u8],
    pub dirty: Dirty,
    /// Gives each of the block's job values.
    pub values: Values,
    pub ring_size: u64,
}

impl<'a> PassBuilder<'a> {
    pub fn new(gpu: &'a Gpu, addresses: &'a Addresses, scope: UsageScope) -> Self {
        let (calls, emitted, tracked) = Default::default();
        Self { gpu, addresses, calls, scope, jobs: 0, emitted, tracked, number: 1 }
    }

    pub fn sibling(&self, scope: UsageScope) -> Self {
        Self::new(self.gpu, self.addresses, scope)
    }

    #[inline]
    pub fn scope(&self) -> &UsageScope {
        &self.scope
    }

    pub fn scope_mut(&mut self) -> &mut UsageScope {
        &mut self.scope
    }

    #[inline]
    pub fn jobs(&self) -> u64 {
        self.jobs
    }

    pub fn block_offset(&self) -> u32 {
        self.emitted.block_offset
    }

    #[inline]
    pub fn call(&mut self, call: Call) {
        self.calls.list.push(call);
    }

    /// Ends a job with its draw or dispatch.
    #[inline]
    pub fn finish_job(&mut self, call: Call) {
        self.call(call);
        self.scope.mark_used();
        self.jobs += 1;
    }

    /// Sets the pipeline, the driver block and the bind groups, as far as they differ from the last job's.
    #[inline]
    pub fn bind(
        &mut self,
        list: &mut CommandList,
        index: u32,
        inputs: &JobInputs<'_, impl Fn(DriverValue) -> u32>,
    ) -> Outcome {
        let mut dirty = inputs.dirty;
        if self.emitted.bindings != Some(index) {
            dirty |= self.change_bindings(list, index, inputs.state)?;
        }
        let bindings = &list.bindings[index];
        let block_changed = dirty.contains(Dirty::PUSH_CONSTANTS) || !bindings.block.job_values.is_empty();
        if block_changed && bindings.block.place != Block::None {
            self.write_block(&mut list.blocks, bindings, inputs)?;
            if bindings.block.place != Block::Immediate {
                dirty |= Dirty::DYNAMIC_OFFSETS;
            }
        }
        if dirty.contains(Dirty::DYNAMIC_OFFSETS) {
            self.set_bind_groups(bindings, index, inputs.state);
        }
        Ok(())
    }

    /// Returns what must be set again for the new bindings.
    fn change_bindings(
        &mut self,
        list: &mut CommandList,
        index: u32,
        state: Option<&Bindings<'_>>,
    ) -> Outcome<Dirty> {
        if self.calls.list.capacity() == 0 {
            self.calls = list.spare_calls();
        }
        let bindings = &list.bindings[index];
        let new_pipeline = self.emitted.pipeline != bindings.pipeline.id;
        // Other pipelines may have moved depth either way since its copy was made.
        if bindings.uses.reads_depth && new_pipeline && self.scope.is_used() {
            return Err(Obstacle::Conflict.into());
        }
        if self.tracked.get(index as usize).is_none_or(|(number, _)| *number != self.number) {
            self.track(bindings, index, state)?;
            list.single_use |= bindings.uses.arena.is_some_and(|arena| arena.by_address);
        }
        (self.emitted.bindings, self.emitted.pipeline) = (Some(index), bindings.pipeline.id);
        let mut dirty = Dirty::DYNAMIC_OFFSETS;
        dirty.set(Dirty::PUSH_CONSTANTS, new_pipeline || !bindings.block.values.is_empty());
        if new_pipeline {
            self.call(Call::Pipeline { bindings: index });
        }
        Ok(dirty)
    }

    /// Adds what the bindings use to the scope.
    fn track(&mut self, bindings: &ResolvedBindings, index: u32, state: Option<&Bindings<'_>>) -> Outcome {
        let (uses, scope) = (&bindings.uses, &mut self.scope);
        let mut moving = SmallVec::new();
        for used in &uses.buffers {
            let shift = used.dynamic.zip(state).map_or(0, |((set, at), state)| state.dynamic_offset(set, at));
            let entry = scope.add_buffer(&used.buffer, shifted(&used.range, shift), used.writes)?;
            moving.extend(used.dynamic.map(|(set, index)| MovingUse {
                entry,
                set,
                index,
                range: used.range.clone(),
            }));
        }
        uses.images.iter().try_for_each(|used| scope.add_image(used))?;
        uses.tables.iter().try_for_each(|(table, writes)| scope.add_table(self.gpu, table, *writes))?;
        uses.store.iter().try_for_each(|store| scope.add_store(store))?;
        if let Some(arena) = uses.arena {
            scope.add_arena(arena)?;
            if arena.by_address {
                if !self.addresses.place(self.gpu)? {
                    return Err(Obstacle::ArenaFull.into());
                }
                scope.add_residency(self.gpu, &self.addresses.residency, arena.writes)?;
            }
        }
        if self.tracked.len() <= index as usize {
            self.tracked.resize_with(index as usize + 1, Default::default);
        }
        self.tracked[index as usize] = (self.number, moving);
        Ok(())
    }

    fn write_block(
        &mut self,
        ring: &mut Vec<u8>,
        bindings: &ResolvedBindings,
        inputs: &JobInputs<'_, impl Fn(DriverValue) -> u32>,
    ) -> Outcome {
        let block = &bindings.block;
        let bytes = if block.place == Block::Immediate {
            let span = Span::new(self.calls.immediates.len(), block.size());
            self.calls.list.push(Call::Immediates(span));
            &mut self.calls.immediates
        } else {
            let start = ring.len().next_multiple_of(BLOCK_ALIGNMENT);
            if (start + block.size()) as u64 > inputs.ring_size {
                return Err(Obstacle::RingFull.into());
            }
            ring.resize(start, 0);
            self.emitted.block_offset = start as u32;
            ring
        };
        let start = bytes.len();
        bytes.extend_from_slice(&inputs.push_constants[..block.push_size as usize]);
        bytes.extend_from_slice(&block.values);
        for &(offset, value) in &block.job_values {
            bytes[start + offset as usize..][..4].copy_from_slice(&(inputs.values)(value).to_le_bytes());
        }
        Ok(())
    }

    #[inline]
    fn set_bind_groups(&mut self, bindings: &ResolvedBindings, index: u32, state: Option<&Bindings<'_>>) {
        let (calls, emitted) = (&mut self.calls, &mut self.emitted);
        let dynamic_offset = |set, index| state.map_or(0, |state| state.dynamic_offset(set, index));
        for moving in &self.tracked[index as usize].1 {
            self.scope.extend(moving.entry, shifted(&moving.range, dynamic_offset(moving.set, moving.index)));
        }
        let block_offset = emitted.block_offset;
        let value = |offset: &DynamicOffset| match *offset {
            DynamicOffset::Set { set, index } => dynamic_offset(set, index),
            DynamicOffset::Fixed(offset) => offset,
            DynamicOffset::Block => block_offset,
        };
        for (position, group) in bindings.groups.iter().enumerate() {
            let (id, offsets) = &mut emitted.groups[group.index as usize];
            if *id == group.bind_group.id
                && group.offsets.iter().zip(offsets.of(&calls.offsets)).all(|(new, &old)| value(new) == old)
            {
                continue;
            }
            (*id, *offsets) = (group.bind_group.id, Span::new(calls.offsets.len(), group.offsets.len()));
            for offset in &group.offsets {
                calls.offsets.push(value(offset));
            }
            calls.list.push(Call::BindGroup { bindings: index, group: position as u8, offsets: *offsets });
        }
    }

    /// Notes that a job reads a buffer other than through a bind group. Returns the buffer's index in the scope.
    pub fn read(
        &mut self,
        bindings: &ResolvedBindings,
        buffer: &Arc<Buffer>,
        range: Range<u64>,
    ) -> Outcome<u32> {
        let twin = bindings.uses.twin_of(buffer)?;
        self.scope.add_buffer(twin.as_ref().unwrap_or(buffer), range, false)
    }

    /// Drops the calls of a pass that has no jobs yet.
    pub fn discard_calls(&mut self) {
        self.calls.clear();
        self.emitted = Emitted::default();
    }

    /// Closes the pass, and opens an empty one. Returns the pass if it has any work.
    pub fn close(&mut self, label: Option<&Arc<str>>) -> Option<Pass> {
        (self.number, self.emitted) = (self.number + 1, Emitted::default());
        let Some(uses) = self.scope.finish() else {
            self.calls.clear();
            return None;
        };
        let (calls, jobs) = (std::mem::take(&mut self.calls), std::mem::take(&mut self.jobs));
        Some(Pass { label: label.cloned(), uses, calls, jobs })
    }
}

#[inline]
fn shifted(range: &Range<u64>, shift: u32) -> Range<u64> {
    range.start + u64::from(shift)..range.end + u64::from(shift)
}
