//! Finds the resolved bindings for what is bound: by no lookup if nothing changed, and else by one.

use std::sync::Arc;

use super::cache::{BindCaches, Cached};
use super::fill::{DrawInputs, fill};
use super::indexed;
use super::obstacle::Outcome;
use super::resolved::ResolvedBindings;
use super::select::Selection;
use crate::fingerprint::Fingerprint;
use crate::pipeline::{Pipeline, PipelineKey};
use crate::state::{Bindings, Dirty};

/// What decides a job's bindings besides its pipeline and sets. Only a cache miss asks for it.
pub(crate) trait JobKey {
    fn pipeline_key(&self) -> PipelineKey;

    fn inputs(&self) -> DrawInputs<'_>;

    /// Adds the vertex and index buffers to a fingerprint.
    fn and_buffers(&self, key: Fingerprint) -> Fingerprint;
}

/// The resolved bindings of one command list, which its calls name by index.
#[derive(Default)]
pub(crate) struct BindingList {
    id: u64,
    entries: Vec<Arc<ResolvedBindings>>,
    /// Some of them may be wrong for another submit of the same commands and sets.
    volatile: bool,
    /// The indices of those that bind what a program may destroy.
    partially_bound: Vec<u32>,
}

/// Follows one bind point through a command list.
#[derive(Default)]
pub(crate) struct Binder {
    /// Stands for the pipeline key.
    key: Fingerprint,
    /// The last job's index in the list, and the changes that call for another.
    current: Option<(u32, Dirty)>,
    /// The last job's [`indexed::fixed_key`], if it has one.
    fixed_key: Fingerprint,
}

pub(super) enum Found {
    Index(u32),
    Specific,
    Nothing,
}

impl BindingList {
    /// `id` must be one that no other list has had.
    pub fn new(id: u64) -> Self {
        Self { id, ..Self::default() }
    }

    pub fn id(&self) -> u64 {
        self.id
    }

    pub fn is_volatile(&self) -> bool {
        self.volatile
    }

    pub fn are_alive(&self) -> bool {
        self.partially_bound.iter().all(|&index| self[index].uses.are_alive())
    }

    #[inline]
    pub(super) fn find(&mut self, caches: &mut BindCaches, key: Fingerprint) -> Found {
        match caches.resolved.get_mut(key) {
            Some(Cached::Bindings { last_use: (list, index), .. }) if *list == self.id => {
                Found::Index(*index)
            }
            Some(Cached::Bindings { bindings, last_use, .. })
                if !bindings.partially_bound || bindings.uses.are_alive() =>
            {
                *last_use = (self.id, self.add(bindings.clone()));
                Found::Index(last_use.1)
            }
            Some(Cached::Specific) => Found::Specific,
            _ => Found::Nothing,
        }
    }

    fn add(&mut self, bindings: Arc<ResolvedBindings>) -> u32 {
        self.partially_bound.extend(bindings.partially_bound.then_some(self.entries.len() as u32));
        self.entries.push(bindings);
        self.entries.len() as u32 - 1
    }

    /// Adds new bindings to the list and to the cache.
    pub(super) fn insert(
        &mut self,
        caches: &mut BindCaches,
        key: Fingerprint,
        bindings: ResolvedBindings,
        pipeline: Option<&Arc<Pipeline>>,
    ) -> u32 {
        let (weight, bindings) = (bindings.weight(), Arc::new(bindings));
        let index = self.add(bindings.clone());
        let pipeline = pipeline.map(Arc::downgrade);
        caches.resolved.put(key, Cached::Bindings { bindings, last_use: (self.id, index), pipeline }, weight);
        index
    }
}

impl std::ops::Index<u32> for BindingList {
    type Output = ResolvedBindings;

    #[inline]
    fn index(&self, index: u32) -> &ResolvedBindings {
        &self.entries[index as usize]
    }
}

impl Binder {
    /// `key` stands for the [`JobKey::pipeline_key`] of the jobs that follow.
    pub fn set_key(&mut self, key: Fingerprint) {
        if std::mem::replace(&mut self.key, key) != key {
            self.invalidate();
        }
    }

    pub fn invalidate(&mut self) {
        self.current = None;
    }

    /// Returns the index in `list` of a job's resolved bindings.
    #[inline]
    pub fn bind(
        &mut self,
        caches: &mut BindCaches,
        list: &mut BindingList,
        state: &Bindings<'_>,
        job: &dyn JobKey,
    ) -> Outcome<u32> {
        match self.current {
            Some((index, depends_on)) if !state.dirty().intersects(depends_on) => Ok(index),
            _ => {
                let same_sets = self.current.take().is_some() && !state.dirty().contains(Dirty::DESCRIPTORS);
                let pipeline = state.pipeline()?;
                let index = self.look_up(caches, list, state, job, same_sets)?;
                let mut depends_on = Dirty::DESCRIPTORS;
                depends_on.set(Dirty::DYNAMIC_OFFSETS | Dirty::GEOMETRY, list[index].specific);
                depends_on.set(Dirty::PUSH_CONSTANTS, !pipeline.interface().known_indices.is_empty());
                self.current = Some((index, depends_on));
                Ok(index)
            }
        }
    }

    /// Stands for the pipeline, its key, and the descriptors that its shaders use.
    #[inline]
    fn general_key(
        &mut self,
        caches: &mut BindCaches,
        state: &Bindings<'_>,
        same_sets: bool,
    ) -> Outcome<Fingerprint> {
        let pipeline = state.pipeline()?;
        let key = self.key.and(&(u128::from(caches.generation()) << 64 | u128::from(pipeline.id)));
        if !pipeline.interface().has_large_arrays {
            let contents =
                state.used_sets(pipeline).map(|set| set.map(|set| set.contents).unwrap_or_default());
            return Ok(contents.fold(key, |key, contents| key.and(&contents)));
        }
        if !same_sets {
            self.fixed_key = indexed::fixed_key(caches, pipeline, state)?;
        }
        Ok(indexed::and_known(key.and(&self.fixed_key), pipeline, state)?)
    }

    fn look_up(
        &mut self,
        caches: &mut BindCaches,
        list: &mut BindingList,
        state: &Bindings<'_>,
        job: &dyn JobKey,
        same_sets: bool,
    ) -> Outcome<u32> {
        let (pipeline, general) = (state.pipeline()?, self.general_key(caches, state, same_sets)?);
        let offsets = || state.used_sets(pipeline).map(|set| set.map(|set| set.dynamic_offsets));
        let specific = || job.and_buffers(offsets().fold(general, |key, offsets| key.and(&offsets)));
        let found = match list.find(caches, general) {
            Found::Specific => list.find(caches, specific()),
            found => found,
        };
        if let Found::Index(index) = found {
            return Ok(index);
        }

        let before = updates(state, pipeline);
        let is_current = self.general_key(caches, state, false)? == general;
        let selection = Selection::new(caches, pipeline, state, job.pipeline_key())?;
        let bindings = fill(caches, pipeline, &selection, &job.inputs())?;
        // Another thread has updated descriptors that the shaders do not reach. The key is not for these.
        if !is_current || before.is_none() || before != updates(state, pipeline) {
            list.volatile = true;
            return Ok(list.add(Arc::new(bindings)));
        }
        if bindings.specific {
            caches.resolved.put(general, Cached::Specific, 1);
        }
        let key = if bindings.specific { specific() } else { general };
        Ok(list.insert(caches, key, bindings, Some(pipeline)))
    }
}

/// How often a pipeline's sets have been updated. `None` if its key has contents that they no longer hold.
fn updates(state: &Bindings<'_>, pipeline: &Pipeline) -> Option<u64> {
    let mut total = 0;
    for bound in state.used_sets(pipeline).flatten() {
        let contents = bound.set.contents();
        if contents.fingerprint != bound.contents && !pipeline.interface().has_large_arrays {
            return None;
        }
        total += contents.updates;
    }
    Some(total)
}
