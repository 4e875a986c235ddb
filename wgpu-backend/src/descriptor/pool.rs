//! Descriptor pools. Sets live on the host's heap, so a pool only keeps the accounts.

use std::sync::Arc;

use ash::vk;

use super::{DescriptorSet, SetLayout};
use crate::error::{Error, Result};
use crate::name::Name;

pub struct DescriptorPool {
    pub name: Name,
    pub flags: vk::DescriptorPoolCreateFlags,
    pub max_sets: u32,
    capacity: Room,
    room: Room,
}

/// What is left of each thing that a pool counts.
#[derive(Clone, Default)]
struct Room(Vec<(Unit, i64)>);

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Set,
    Descriptor(vk::DescriptorType),
}

impl DescriptorPool {
    pub fn new(
        flags: vk::DescriptorPoolCreateFlags,
        max_sets: u32,
        sizes: &[vk::DescriptorPoolSize],
    ) -> Self {
        let mut room = Room::default();
        room.add(Unit::Set, max_sets.into());
        for size in sizes {
            room.add(Unit::Descriptor(size.ty), size.descriptor_count.into());
        }
        Self { name: Name::default(), flags, max_sets, capacity: room.clone(), room }
    }

    pub fn describe(&self) -> String {
        self.name.describe("descriptor pool")
    }

    /// Takes the room for a set of each layout and variable count, or for none.
    pub fn reserve<'a>(
        &mut self,
        requests: impl Iterator<Item = (&'a Arc<SetLayout>, u32)> + Clone,
    ) -> Result<()> {
        requests.clone().for_each(|(layout, variable_count)| self.room.account(layout, variable_count, -1));
        if let Some(&(unit, left)) = self.room.0.iter().find(|(_, left)| *left < 0) {
            requests.for_each(|(layout, variable_count)| self.room.account(layout, variable_count, 1));
            let what = match unit {
                Unit::Set => "sets".into(),
                Unit::Descriptor(ty) => format!("{ty:?} descriptors"),
            };
            return Err(Error::new(
                vk::Result::ERROR_OUT_OF_POOL_MEMORY,
                format!("{} is {} {what} short", self.describe(), -left),
            ));
        }
        Ok(())
    }

    pub fn free(&mut self, set: &mut Arc<DescriptorSet>) {
        self.room.account(&set.layout, set.variable_count, 1);
        DescriptorSet::free(set);
    }

    /// Takes all of the pool's sets.
    pub fn reset<'a>(&mut self, sets: impl Iterator<Item = &'a mut Arc<DescriptorSet>>) {
        sets.for_each(DescriptorSet::free);
        self.room.0.clone_from(&self.capacity.0);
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
        }
    }
}
