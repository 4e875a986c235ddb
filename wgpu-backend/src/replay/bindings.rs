//! What is bound at one bind point, and the calls that tell WebGPU of it. A command pays for what changed.

use std::sync::Arc;

use smallvec::SmallVec;
use vkwgpu_shader::{Block, DriverValue};

use super::script::Call;
use super::setup::Offset;
use super::uses::Scope;
use super::{Outcome, Replay, Stop};
use crate::command::{Point, Span};
use crate::descriptor::{DescriptorSet, MAX_SETS, PUSH_CONSTANT_BYTES};
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::pipeline::{Pipeline, Shape};

/// The most that WebGPU can ask of a dynamic offset.
const BLOCK_ALIGNMENT: usize = 256;
/// The sets, and the driver's group after them.
const MAX_GROUPS: usize = MAX_SETS + 1;

#[derive(Clone, Copy)]
pub(super) struct BoundSet<'a> {
    pub set: &'a DescriptorSet,
    pub contents: Fingerprint,
    pub offsets: &'a [u32],
}

#[derive(Clone)]
pub(super) struct Bindings<'a> {
    pub pipeline: Option<&'a Arc<Pipeline>>,
    pub sets: [Option<BoundSet<'a>>; MAX_SETS],
    push_constants: [u8; PUSH_CONSTANT_BYTES],
    /// Stands for the shape that the next command has.
    pub shape: Fingerprint,
    /// An index in the script's setups, if nothing that chose it has changed.
    pub setup: Option<u32>,
    specific: bool,
    offsets_changed: bool,
    block_changed: bool,
    /// Where the current driver block is in the ring.
    pub block_offset: u32,
    told: Told,
}

/// What the open pass has been told.
#[derive(Clone, Default)]
struct Told {
    variant: u64,
    /// Each group's ID and dynamic offsets.
    groups: [(u64, Span); MAX_GROUPS],
}

/// How a pass keeps track of a setup.
#[derive(Default)]
pub(super) struct Tracked {
    pass: Option<u32>,
    dynamic: SmallVec<[Moving; 1]>,
}

/// A use whose range moves with a dynamic offset.
struct Moving {
    entry: u32,
    set: u32,
    index: u32,
    range: std::ops::Range<u64>,
}

/// The driver values that a command decides.
#[derive(Clone, Copy, Default)]
pub(super) struct CommandValues {
    pub base_vertex: u32,
    pub base_instance: u32,
    pub draw_index: u32,
    pub base_workgroup: [u32; 3],
}

impl Default for Bindings<'_> {
    fn default() -> Self {
        Self {
            pipeline: None,
            sets: [None; MAX_SETS],
            push_constants: [0; PUSH_CONSTANT_BYTES],
            shape: Fingerprint::default(),
            setup: None,
            specific: false,
            offsets_changed: true,
            block_changed: true,
            block_offset: 0,
            told: Told::default(),
        }
    }
}

impl<'a> Bindings<'a> {
    pub fn bind_pipeline(&mut self, pipeline: &'a Arc<Pipeline>) {
        if self.pipeline.replace(pipeline).is_none_or(|last| last.id != pipeline.id) {
            self.setup = None;
        }
    }

    #[inline]
    pub fn bind_set(&mut self, index: usize, set: BoundSet<'a>) {
        if self.sets[index].replace(set).is_none_or(|last| last.contents != set.contents) || self.specific {
            self.setup = None;
        }
        self.offsets_changed = true;
    }

    #[inline]
    pub fn push(&mut self, offset: usize, bytes: &[u8]) {
        self.push_constants[offset..][..bytes.len()].copy_from_slice(bytes);
        self.block_changed = true;
    }

    pub fn set_shape(&mut self, shape: Fingerprint) {
        if std::mem::replace(&mut self.shape, shape) != shape {
            self.setup = None;
        }
    }

    /// A vertex buffer or an index list has changed, which matters if the shader pulls from it.
    pub fn change_surroundings(&mut self) {
        self.setup = self.setup.filter(|_| !self.specific);
    }

    /// A new pass knows nothing.
    pub fn forget(&mut self) {
        (self.setup, self.told) = (None, Told::default());
    }

    pub fn pipeline(&self) -> Result<&'a Arc<Pipeline>> {
        self.pipeline.ok_or_else(|| Error::invalid("a draw or dispatch has no pipeline bound"))
    }

    #[inline]
    fn offset(&self, set: u32, index: u32) -> u32 {
        self.sets[set as usize].and_then(|set| set.offsets.get(index as usize).copied()).unwrap_or(0)
    }

    pub fn used_sets(&self, pipeline: &Pipeline) -> impl Iterator<Item = Option<&BoundSet<'a>>> {
        let used = pipeline.interface.sets;
        let sets = self.sets.iter().enumerate().take((u32::BITS - used.leading_zeros()) as usize);
        sets.filter(move |(index, _)| used >> index & 1 != 0).map(|(_, set)| set.as_ref())
    }
}

impl Replay<'_, '_> {
    #[inline]
    pub(super) fn scope(&self) -> Scope {
        Scope { rendering: self.target.is_some(), first: !self.pass.has_work }
    }

    #[inline]
    pub(super) fn call(&mut self, call: Call) {
        self.script.calls.list.push(call);
    }

    /// Sets the pipeline, the bind groups and the driver block. Returns the setup's index.
    #[inline]
    pub(super) fn bind(
        &mut self,
        point: Point,
        values: &CommandValues,
        shape: impl FnOnce(&Self) -> Shape,
    ) -> Outcome<u32> {
        let index = match self.bindings[point as usize].setup {
            Some(index) => index,
            None => self.change_setup(point, shape)?,
        };
        let bindings = &self.bindings[point as usize];
        if bindings.block_changed || !self.script.calls.setups[index as usize].live_values.is_empty() {
            self.write_block(point, index, values)?;
        }
        if self.bindings[point as usize].offsets_changed {
            self.bind_groups(point, index);
        }
        Ok(index)
    }

    fn change_setup(&mut self, point: Point, shape: impl FnOnce(&Self) -> Shape) -> Outcome<u32> {
        let index = self.find_setup(point, shape)?;
        let setup = &self.script.calls.setups[index as usize];
        // Other pipelines may have moved depth either way since its copy was made.
        if setup.reads_depth
            && self.pass.has_work
            && self.bindings[point as usize].told.variant != setup.variant.id
        {
            return Err(Stop::Conflict.into());
        }
        if self.tracked[index as usize].pass != Some(self.pass.number) {
            self.track(index)?;
        }
        let (bindings, setup) =
            (&mut self.bindings[point as usize], &self.script.calls.setups[index as usize]);
        (bindings.setup, bindings.specific, bindings.offsets_changed) = (Some(index), setup.specific, true);
        let new_variant = std::mem::replace(&mut bindings.told.variant, setup.variant.id) != setup.variant.id;
        bindings.block_changed |= new_variant || !setup.values.is_empty();
        if new_variant {
            self.call(Call::Pipeline { setup: index });
        }
        Ok(index)
    }

    /// Adds a setup's uses to the open pass.
    fn track(&mut self, index: u32) -> Outcome {
        let (scope, setup, uses) =
            (self.scope(), &self.script.calls.setups[index as usize], &mut self.pass.uses);
        let bindings =
            &self.bindings[if scope.rendering { Point::Graphics } else { Point::Compute } as usize];
        let mut dynamic = SmallVec::new();
        for used in &setup.buffers {
            let shift = used.dynamic.map_or(0, |(set, index)| u64::from(bindings.offset(set, index)));
            let entry = uses.buffer(
                scope,
                &used.buffer,
                used.range.start + shift..used.range.end + shift,
                used.writes,
            )?;
            dynamic.extend(used.dynamic.map(|(set, index)| Moving {
                entry,
                set,
                index,
                range: used.range.clone(),
            }));
        }
        setup.images.iter().try_for_each(|used| uses.image(scope, used))?;
        setup.tables.iter().try_for_each(|(table, writes)| uses.table(scope, table, *writes))?;
        if let Some(writes) = setup.heap {
            uses.heap(scope, writes, setup.reads_heap_twin)?;
            if setup.variant.uses_addresses() {
                let heap = &self.device.arena;
                let addressed = self.device.addresses.buffers();
                if !heap.is_large_enough() {
                    return Err(Stop::HeapFull.into());
                }
                self.script.repeatable = false;
                for buffer in addressed.iter().filter(|buffer| buffer.is_bound()) {
                    uses.buffer(scope, buffer, 0..buffer.size, writes)?;
                }
            }
        }
        self.tracked[index as usize] = Tracked { pass: Some(self.pass.number), dynamic };
        Ok(())
    }

    fn write_block(&mut self, point: Point, index: u32, values: &CommandValues) -> Outcome {
        let (bindings, calls) = (&mut self.bindings[point as usize], &mut self.script.calls);
        let setup = &calls.setups[index as usize];
        let plan = &setup.variant.plan;
        let (bytes, start) = match plan.block {
            Block::None => {
                bindings.block_changed = false;
                return Ok(());
            }
            Block::Immediate => {
                let start = calls.immediates.len();
                (&mut calls.immediates, start)
            }
            Block::Uniform { .. } => {
                let start = self.script.block.len().next_multiple_of(BLOCK_ALIGNMENT);
                if (start + plan.block_size as usize) as u64 > self.caches.ring.size() {
                    return Err(Stop::RingFull.into());
                }
                self.script.block.resize(start, 0);
                (&mut self.script.block, start)
            }
        };
        bytes.extend_from_slice(&bindings.push_constants[..plan.push_size as usize]);
        bytes.extend_from_slice(&setup.values);
        for &(offset, value) in &setup.live_values {
            let word = match value {
                DriverValue::BaseVertex => values.base_vertex,
                DriverValue::BaseInstance => values.base_instance,
                DriverValue::DrawIndex => values.draw_index,
                DriverValue::BaseWorkgroup(axis) => values.base_workgroup[usize::from(axis)],
                DriverValue::ViewIndex => self.target.as_ref().map_or(0, |target| target.view()),
                DriverValue::ViewportSize(0) => self.draw.state.viewport.width.to_bits(),
                DriverValue::ViewportSize(_) => self.draw.state.viewport.height.abs().to_bits(),
                _ => continue,
            };
            bytes[start + offset as usize..][..4].copy_from_slice(&word.to_le_bytes());
        }
        bindings.block_changed = false;
        if plan.block == Block::Immediate {
            calls.list.push(Call::Immediates(Span::new(start, plan.block_size as usize)));
        } else {
            (bindings.block_offset, bindings.offsets_changed) = (start as u32, true);
        }
        Ok(())
    }

    #[inline]
    fn bind_groups(&mut self, point: Point, index: u32) {
        let (bindings, calls) = (&mut self.bindings[point as usize], &mut self.script.calls);
        bindings.offsets_changed = false;
        for moving in &self.tracked[index as usize].dynamic {
            let shift = u64::from(bindings.offset(moving.set, moving.index));
            self.pass.uses.extend(moving.entry, moving.range.start + shift..moving.range.end + shift);
        }
        for (position, group) in calls.setups[index as usize].groups.iter().enumerate() {
            let (told_id, told_offsets) = bindings.told.groups[group.index as usize];
            let value = |offset: &Offset| match *offset {
                Offset::Set { set, index } => bindings.offset(set, index),
                Offset::Fixed(offset) => offset,
                Offset::Block => bindings.block_offset,
            };
            if told_id == group.bind_group.id
                && group
                    .offsets
                    .iter()
                    .zip(told_offsets.of(&calls.offsets))
                    .all(|(new, &old)| value(new) == old)
            {
                continue;
            }
            let offsets = Span::new(calls.offsets.len(), group.offsets.len());
            group.offsets.iter().for_each(|offset| calls.offsets.push(value(offset)));
            bindings.told.groups[group.index as usize] = (group.bind_group.id, offsets);
            calls.list.push(Call::BindGroup { setup: index, group: position as u8, offsets });
        }
    }

    /// Notes that a command reads a buffer other than through a descriptor. Returns its index in the pass.
    pub(super) fn read(
        &mut self,
        setup: u32,
        buffer: &Arc<crate::buffer::Buffer>,
        range: std::ops::Range<u64>,
    ) -> Outcome<u32> {
        let twin = self.script.calls.setups[setup as usize].readable(buffer)?;
        self.pass.uses.buffer(self.scope(), twin.as_ref().unwrap_or(buffer), range, false)
    }

    /// Ends a draw or dispatch.
    #[inline]
    pub(super) fn work(&mut self, call: Call) {
        self.call(call);
        self.pass.has_work = true;
        self.pass.work += 1;
    }
}
