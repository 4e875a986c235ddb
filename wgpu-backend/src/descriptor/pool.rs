//! Descriptor pools. Sets live on the host's heap, so a pool only owns them and keeps the accounts.

use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{DescriptorSet, SetLayout};
use crate::error::{Error, Result};

pub struct DescriptorPool {
    pub flags: vk::DescriptorPoolCreateFlags,
    capacity: Room,
    state: Mutex<State>,
}

struct State {
    room: Room,
    /// By address.
    sets: FxHashMap<usize, Arc<DescriptorSet>>,
}

/// What is left of each thing that a pool counts.
#[derive(Clone, Default)]
struct Room(SmallVec<[(Unit, i64); 8]>);

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Set,
    InlineBlock,
    Descriptor(vk::DescriptorType),
}

impl DescriptorPool {
    pub fn new(
        flags: vk::DescriptorPoolCreateFlags,
        max_sets: u32,
        sizes: &[vk::DescriptorPoolSize],
        max_inline_blocks: u32,
    ) -> Arc<Self> {
        let mut room = Room::default();
        room.add(Unit::Set, max_sets.into());
        room.add(Unit::InlineBlock, max_inline_blocks.into());
        for size in sizes {
            room.add(Unit::Descriptor(size.ty), size.descriptor_count.into());
        }
        Arc::new(Self {
            flags,
            capacity: room.clone(),
            state: Mutex::new(State { room, sets: FxHashMap::default() }),
        })
    }

    /// Allocates a set for each layout and variable count, or none. The pool owns each until it is freed.
    pub fn allocate<'a>(
        &self,
        requests: impl Iterator<Item = (&'a Arc<SetLayout>, u32)> + Clone,
        mut allocated: impl FnMut(&Arc<DescriptorSet>),
    ) -> Result<()> {
        let mut state = self.state.lock();
        let mut room = state.room.clone();
        requests.clone().for_each(|(layout, variable_count)| room.account(layout, variable_count, -1));
        if let Some(&(unit, left)) = room.0.iter().find(|(_, left)| *left < 0) {
            let what = match unit {
                Unit::Set => "sets".into(),
                Unit::InlineBlock => "inline uniform blocks".into(),
                Unit::Descriptor(ty) => format!("{ty:?} descriptors"),
            };
            return Err(Error::new(
                vk::Result::ERROR_OUT_OF_POOL_MEMORY,
                format!("the pool is {} {what} short", -left),
            ));
        }
        state.room = room;
        for (layout, variable_count) in requests {
            let set = Arc::new(DescriptorSet::new(layout, variable_count));
            allocated(&set);
            state.sets.insert(Arc::as_ptr(&set).addr(), set);
        }
        Ok(())
    }

    /// Takes the set's address, since the set may end here.
    pub fn free(&self, set: *const DescriptorSet) {
        let mut state = self.state.lock();
        if let Some(set) = state.sets.remove(&set.addr()) {
            state.room.account(&set.layout, set.variable_count, 1);
        }
    }

    pub fn reset(&self) {
        let mut state = self.state.lock();
        state.room = self.capacity.clone();
        state.sets.clear();
    }
}

impl Room {
    fn add(&mut self, unit: Unit, amount: i64) {
        match self.0.iter_mut().find(|(other, _)| *other == unit) {
            Some((_, left)) => *left += amount,
            None => self.0.push((unit, amount)),
        }
    }

    fn account(&mut self, layout: &SetLayout, variable_count: u32, sign: i64) {
        self.add(Unit::Set, sign);
        for binding in layout.bindings.iter().map(|row| &row.declared).filter(|binding| binding.count > 0) {
            self.add(Unit::Descriptor(binding.ty), sign * i64::from(binding.count_in_set(variable_count)));
            if binding.is_inline() {
                self.add(Unit::InlineBlock, sign);
            }
        }
    }
}
