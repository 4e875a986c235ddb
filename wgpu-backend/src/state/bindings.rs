//! What is bound at one bind point: a pipeline, descriptor sets and push constants.

use std::sync::Arc;

use super::dirty::Dirty;
use crate::descriptor::{DescriptorSet, MAX_SETS, PUSH_CONSTANT_BYTES};
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::pipeline::Pipeline;

#[derive(Clone, Copy)]
pub(crate) struct BoundSet<'a> {
    pub set: &'a DescriptorSet,
    /// The set's fingerprint when the submit began.
    pub contents: Fingerprint,
    pub dynamic_offsets: &'a [u32],
}

#[derive(Clone)]
pub(crate) struct Bindings<'a> {
    pipeline: Option<&'a Arc<Pipeline>>,
    sets: [Option<BoundSet<'a>>; MAX_SETS],
    push_constants: [u8; PUSH_CONSTANT_BYTES],
    dirty: Dirty,
}

impl Default for Bindings<'_> {
    fn default() -> Self {
        Self {
            pipeline: None,
            sets: [None; MAX_SETS],
            push_constants: [0; PUSH_CONSTANT_BYTES],
            dirty: Dirty::all(),
        }
    }
}

impl<'a> Bindings<'a> {
    pub fn bind_pipeline(&mut self, pipeline: &'a Arc<Pipeline>) {
        if self.pipeline.replace(pipeline).is_none_or(|last| last.id != pipeline.id) {
            self.dirty |= Dirty::DESCRIPTORS;
        }
    }

    #[inline]
    pub fn bind_set(&mut self, index: usize, set: BoundSet<'a>) {
        if self.sets[index].replace(set).is_none_or(|last| last.contents != set.contents) {
            self.dirty |= Dirty::DESCRIPTORS;
        }
        self.dirty |= Dirty::DYNAMIC_OFFSETS;
    }

    #[inline]
    pub fn push(&mut self, offset: usize, bytes: &[u8]) {
        self.push_constants[offset..][..bytes.len()].copy_from_slice(bytes);
        self.dirty |= Dirty::PUSH_CONSTANTS;
    }

    #[inline]
    pub fn pipeline(&self) -> Result<&'a Arc<Pipeline>> {
        self.pipeline.ok_or_else(|| Error::invalid("a draw or dispatch has no pipeline bound"))
    }

    pub fn sets(&self) -> &[Option<BoundSet<'a>>] {
        &self.sets
    }

    /// The sets that a pipeline's shaders use.
    pub fn used_sets(&self, pipeline: &Pipeline) -> impl Iterator<Item = Option<&BoundSet<'a>>> {
        let used = pipeline.interface().sets;
        let sets = self.sets.iter().enumerate().take((u32::BITS - used.leading_zeros()) as usize);
        sets.filter(move |(index, _)| used >> index & 1 != 0).map(|(_, set)| set.as_ref())
    }

    #[inline]
    pub fn dynamic_offset(&self, set: u32, index: u32) -> u32 {
        self.sets[set as usize].and_then(|set| set.dynamic_offsets.get(index as usize).copied()).unwrap_or(0)
    }

    #[inline]
    pub fn push_constants(&self) -> &[u8] {
        &self.push_constants
    }

    #[inline]
    pub fn dirty(&self) -> Dirty {
        self.dirty
    }

    #[inline]
    pub fn mark_dirty(&mut self, dirty: Dirty) {
        self.dirty |= dirty;
    }

    /// Follows a command that has taken in all of this state.
    #[inline]
    pub fn mark_clean(&mut self) {
        self.dirty = Dirty::empty();
    }
}
