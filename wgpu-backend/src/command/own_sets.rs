//! The sets that a command buffer keeps track of itself: those in descriptor buffers, and push descriptors.

use std::sync::Arc;

use crate::descriptor::{BufferPlace, BufferedSet, DescriptorSet, MAX_SETS, SetLayout};
use crate::pipeline::BindPoint;

/// What is bound from descriptor buffers. A set is read before the first draw or dispatch that follows its
/// binding, and again after each barrier, since a command may have written the buffer.
#[derive(Default)]
pub(super) struct DescriptorBuffers {
    buffers: Vec<Option<BufferPlace>>,
    /// By [`BindPoint`], like the masks, which have a bit for each set.
    sets: [[Option<Arc<BufferedSet>>; MAX_SETS]; 2],
    bound: [u8; 2],
    unread: [u8; 2],
}

impl DescriptorBuffers {
    pub fn reset(&mut self) {
        self.buffers.clear();
        self.sets = Default::default();
        self.unbind_all();
    }

    pub fn is_used(&self) -> bool {
        !self.buffers.is_empty()
    }

    pub fn bind_buffers(&mut self, buffers: impl Iterator<Item = Option<BufferPlace>>) {
        self.buffers.clear();
        self.buffers.extend(buffers);
    }

    pub fn buffer(&self, index: u32) -> Option<&BufferPlace> {
        self.buffers.get(index as usize)?.as_ref()
    }

    pub fn bind(&mut self, point: BindPoint, index: u8, set: Arc<BufferedSet>) {
        self.sets[point as usize][usize::from(index)] = Some(set);
        self.bound[point as usize] |= 1 << index;
        self.unread[point as usize] |= 1 << index;
    }

    #[inline]
    pub fn has_unread(&self, point: BindPoint) -> bool {
        self.unread[point as usize] != 0
    }

    /// The sets that must be read before the next draw or dispatch, with their numbers.
    pub fn take_unread(&mut self, point: BindPoint) -> Vec<(u8, Arc<BufferedSet>)> {
        let unread = std::mem::take(&mut self.unread[point as usize]);
        let sets = (0..).zip(&self.sets[point as usize]).filter(|(index, _)| unread >> index & 1 != 0);
        sets.filter_map(|(index, set)| Some((index, set.clone()?))).collect()
    }

    #[inline]
    pub fn barrier(&mut self) {
        self.unread = self.bound;
    }

    /// Secondary command buffers leave nothing bound.
    pub fn unbind_all(&mut self) {
        (self.bound, self.unread) = Default::default();
    }

    #[inline]
    pub fn unbind(&mut self, point: BindPoint, index: u8) {
        self.bound[point as usize] &= !(1 << index);
        self.unread[point as usize] &= !(1 << index);
    }
}

/// The sets that hold push descriptors. A push changes some descriptors of the last, and keeps the rest.
#[derive(Default)]
pub(super) struct PushedSets {
    /// The first `used` are this recording's, and the rest are left from earlier ones.
    sets: Vec<Arc<DescriptorSet>>,
    used: usize,
    /// By [`BindPoint`].
    last: [Option<usize>; 2],
}

impl PushedSets {
    pub fn reset(&mut self) {
        // What a submission still holds cannot be used again.
        self.sets.retain(|set| Arc::strong_count(set) == 1);
        self.sets.iter_mut().for_each(DescriptorSet::free);
        (self.used, self.last) = Default::default();
    }

    pub fn next(&mut self, point: BindPoint, layout: &Arc<SetLayout>) -> Arc<DescriptorSet> {
        if self.used == self.sets.len() {
            self.sets.push(Arc::new(DescriptorSet::new(layout, 0, Default::default())));
        }
        let (earlier, rest) = self.sets.split_at_mut(self.used);
        let last = self.last[point as usize].replace(self.used).map(|index| &earlier[index]);
        let set = Arc::get_mut(&mut rest[0]).expect("spare sets have no other owner");
        match last.filter(|last| last.layout.definition == layout.definition) {
            Some(last) => set.copy_all(last),
            None => set.renew(layout, 0),
        }
        self.used += 1;
        rest[0].clone()
    }
}
