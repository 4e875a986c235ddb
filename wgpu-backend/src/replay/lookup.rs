//! Finds the setup for what is bound: one lookup by fingerprint, where it was made before.

use std::sync::{Arc, Weak};

use super::bindings::{Bindings, BoundSet, Tracked};
use super::resolve::Resolved;
use super::setup::Setup;
use super::{Outcome, Replay};
use crate::command::Point;
use crate::fingerprint::Fingerprint;
use crate::pipeline::{Pipeline, Shape};

pub(super) enum Entry {
    /// With the last script that used it and its index there, and the pipeline that it is for.
    Setup(Arc<Setup>, (u64, u32), Weak<Pipeline>),
    /// The setup also depends on dynamic offsets, or on vertex and index buffers.
    Specific,
}

impl Entry {
    pub fn outlives_its_pipeline(&self) -> bool {
        matches!(self, Self::Setup(.., pipeline) if pipeline.strong_count() == 0)
    }
}

enum Found {
    Index(u32),
    Specific,
    Nothing,
}

impl Replay<'_, '_> {
    /// Returns its index in the script.
    pub(super) fn find_setup(&mut self, point: Point, shape: impl FnOnce(&Self) -> Shape) -> Outcome<u32> {
        let bindings = &self.bindings[point as usize];
        let pipeline = bindings.pipeline()?;
        let key = bindings.shape.and(&(u128::from(self.caches.generation) << 64 | u128::from(pipeline.id)));
        let general = bindings
            .used_sets(pipeline)
            .fold(key, |key, set| key.and(&set.map(|set| set.contents).unwrap_or_default()));
        let specific = |replay: &Self| {
            let sets = replay.bindings[point as usize].used_sets(pipeline);
            let key = sets.fold(general, |key, set| key.and(&set.map(|set| set.offsets)));
            if point == Point::Graphics { replay.draw.surroundings_key(key) } else { key.and(&0) }
        };
        let found = match self.look_up(general) {
            Found::Specific => self.look_up(specific(self)),
            found => found,
        };
        if let Found::Index(index) = found {
            return Ok(index);
        }

        let (device, sets) = (self.device, self.bindings[point as usize].sets);
        let (shape, before) = (shape(self), updates(&self.bindings[point as usize], pipeline));
        let resolved = Resolved::new(device, self.caches, pipeline, &sets, shape)?;
        let surroundings =
            self.target.as_ref().map(|target| self.draw.surroundings(target)).unwrap_or_default();
        let setup = Arc::new(Setup::new(device, self.caches, pipeline, &resolved, &surroundings)?);
        // Another thread has updated descriptors that the shaders do not reach. The key is not for these.
        if before.is_none() || before != updates(&self.bindings[point as usize], pipeline) {
            self.script.repeatable = false;
            return Ok(self.add_setup(setup));
        }
        let mut key = general;
        if setup.specific {
            self.caches.setups.put(general, Entry::Specific, 1);
            key = specific(self);
        }
        let (weight, index) = (setup.weight(), self.add_setup(setup.clone()));
        self.caches.setups.put(
            key,
            Entry::Setup(setup, (self.script.id, index), Arc::downgrade(pipeline)),
            weight,
        );
        Ok(index)
    }

    #[inline]
    fn look_up(&mut self, key: Fingerprint) -> Found {
        match self.caches.setups.get_mut(key) {
            Some(Entry::Setup(_, (script, index), _)) if *script == self.script.id => Found::Index(*index),
            Some(Entry::Setup(setup, used, _)) if !setup.partially_bound || setup.is_whole() => {
                *used = (self.script.id, self.tracked.len() as u32);
                let setup = setup.clone();
                Found::Index(self.add_setup(setup))
            }
            Some(Entry::Specific) => Found::Specific,
            _ => Found::Nothing,
        }
    }

    fn add_setup(&mut self, setup: Arc<Setup>) -> u32 {
        self.script.repeatable &= !setup.partially_bound;
        self.script.calls.setups.push(setup);
        self.tracked.push(Tracked::default());
        self.tracked.len() as u32 - 1
    }
}

/// How often a pipeline's sets have been updated. `None` if they no longer hold what they were bound with.
fn updates(bindings: &Bindings<'_>, pipeline: &Pipeline) -> Option<u64> {
    let count = |bound: &BoundSet<'_>| {
        let contents = bound.set.contents();
        (contents.fingerprint == bound.contents).then_some(contents.updates)
    };
    bindings.used_sets(pipeline).flatten().map(count).sum()
}
