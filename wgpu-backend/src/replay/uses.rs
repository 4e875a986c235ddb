//! What a pass uses, and which further uses it can take.
//!
//! Two things end a pass. WebGPU lets a render pass either write a resource or read it, and not both. And
//! copies are brought up to date only between passes, so no pass may write bytes through one copy and use
//! them through another.

use std::ops::Range;
use std::sync::Arc;

use rangemap::RangeMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::pools::Pool;
use super::table::Table;
use super::{Outcome, Stop};
use crate::buffer::Buffer;
use crate::image::{Form, ImageView};
use crate::memory::hull;

/// Ranges this close are treated as one. Comparing the gap costs less than keeping them apart.
const GAP: u64 = 4096;

#[derive(Default)]
pub(super) struct Uses {
    pub buffers: Vec<BufferRanges>,
    pub images: Vec<ImageUse>,
    pub pools: Vec<Arc<Pool>>,
    pub heap_twin: bool,
}

pub(super) struct BufferRanges {
    pub buffer: Arc<Buffer>,
    pub writes: bool,
    pub ranges: SmallVec<[Range<u64>; 1]>,
}

#[derive(Clone)]
pub(super) struct ImageUse {
    pub view: Arc<ImageView>,
    pub form: Form,
    pub access: ImageAccess,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum ImageAccess {
    Read,
    Store,
    Attachment,
}

/// Where a use is made.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    pub rendering: bool,
    /// The pass is still empty, so a new one would not help: the command conflicts with itself.
    pub first: bool,
}

#[derive(Default)]
pub(super) struct Tracker {
    uses: Uses,
    /// By ID and whether it is written.
    buffers: FxHashMap<(u64, bool), u32>,
    /// The copies that are read and those that are written, by address. They are filled in from the first
    /// write on, since a pass that only reads has no conflicts.
    extents: Option<[RangeMap<u64, Owner>; 2]>,
    views: FxHashSet<(u64, Form, ImageAccess)>,
    /// Indices in the uses, of the images that are written.
    written_images: SmallVec<[usize; 8]>,
    /// By ID and whether it is written through.
    tables: FxHashSet<(u64, bool)>,
    heap_writes: Option<bool>,
    stores: bool,
    stores_images: bool,
    /// A command reads a copy of what it writes. That copy is stale afterwards.
    pub tangled: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    One(u64),
    Several,
}

impl ImageUse {
    /// A linear image's texture is one more copy of its memory. This gives the addresses, and its ID.
    fn extent(&self) -> Option<(Range<u64>, u64)> {
        let buffer = self.view.image.linear_buffer().filter(|_| self.form != Form::Buffer)?;
        Some((extent_of(buffer), self.view.image.id))
    }
}

impl Tracker {
    /// Whether a later draw could see something else in a new pass.
    pub fn has_hazards(&self) -> bool {
        self.has_stores() || self.tangled
    }

    pub fn has_stores(&self) -> bool {
        self.stores || self.stores_images
    }

    fn conflict(&mut self, scope: Scope) -> Outcome {
        self.tangled |= scope.first;
        if scope.first { Ok(()) } else { Err(Stop::Conflict.into()) }
    }

    /// Returns the index for [`Self::extend`].
    pub fn buffer(
        &mut self,
        scope: Scope,
        buffer: &Arc<Buffer>,
        range: Range<u64>,
        writes: bool,
    ) -> Outcome<u32> {
        let is_last = self
            .uses
            .buffers
            .last()
            .is_some_and(|last| Arc::ptr_eq(&last.buffer, buffer) && last.writes == writes);
        let last = is_last.then(|| self.uses.buffers.len() as u32 - 1);
        if let Some(index) = last.or_else(|| self.buffers.get(&(buffer.id, writes)).copied()) {
            self.extend(index, range);
            return Ok(index);
        }
        let both_ways =
            scope.rendering && (writes || self.stores) && self.buffers.contains_key(&(buffer.id, !writes));
        if both_ways {
            self.conflict(scope)?;
        }
        self.claim(scope, (extent_of(buffer), buffer.id), writes)?;
        self.stores |= writes;
        let index = self.uses.buffers.len() as u32;
        self.buffers.insert((buffer.id, writes), index);
        self.uses.buffers.push(BufferRanges { buffer: buffer.clone(), writes, ranges: smallvec![range] });
        Ok(index)
    }

    /// Notes that a copy, which has this ID, is used for these addresses.
    fn claim(&mut self, scope: Scope, (extent, id): (Range<u64>, u64), writes: bool) -> Outcome {
        if writes && self.extents.is_none() {
            let buffers = self.uses.buffers.iter().map(|used| (extent_of(&used.buffer), used.buffer.id));
            let mut read = RangeMap::new();
            buffers
                .chain(self.uses.images.iter().filter_map(ImageUse::extent))
                .for_each(|it| insert(&mut read, it));
            self.extents = Some([read, RangeMap::new()]);
        }
        let Some([read, written]) = &self.extents else { return Ok(()) };
        let by_another =
            |map: &RangeMap<u64, Owner>| map.overlapping(&extent).any(|(_, &by)| by != Owner::One(id));
        if by_another(written) || (writes && by_another(read)) {
            self.conflict(scope)?;
        }
        if let Some(extents) = &mut self.extents {
            insert(&mut extents[usize::from(writes)], (extent, id));
        }
        Ok(())
    }

    #[inline]
    pub fn extend(&mut self, index: u32, range: Range<u64>) {
        let ranges = &mut self.uses.buffers[index as usize].ranges;
        match ranges.last_mut() {
            Some(last) if near(last, &range) => *last = hull(last, &range),
            _ => ranges.push(range),
        }
    }

    /// The heap is many copies to us, but one buffer to WebGPU.
    pub fn heap(&mut self, scope: Scope, writes: bool, twin: bool) -> Outcome {
        if scope.rendering && self.heap_writes == Some(!writes) {
            self.conflict(scope)?;
        }
        self.heap_writes = Some(writes);
        self.uses.heap_twin |= twin;
        Ok(())
    }

    pub fn table(&mut self, scope: Scope, table: &Table, writes: bool) -> Outcome {
        if self.tables.contains(&(table.id, writes)) {
            return Ok(());
        }
        // Rather than look for the image in the pools, assume that it is there.
        if !table.pools.is_empty() && self.stores_images {
            self.conflict(scope)?;
        }
        for (buffer, range, writable) in table.buffers.iter().filter(|(buffer, ..)| buffer.is_bound()) {
            self.buffer(scope, buffer, range.clone(), writes && *writable)?;
        }
        let access = if writes { ImageAccess::Store } else { ImageAccess::Read };
        for view in table.storage_images.iter().filter(|view| !view.image.is_destroyed()) {
            self.image(scope, &ImageUse { view: view.clone(), form: Form::Buffer, access })?;
        }
        self.uses.pools.extend_from_slice(&table.pools);
        self.tables.insert((table.id, writes));
        Ok(())
    }

    pub fn image(&mut self, scope: Scope, new: &ImageUse) -> Outcome {
        let key = (new.view.id, new.form, new.access);
        if self.views.contains(&key) {
            return Ok(());
        }
        let clashes = |old: &ImageUse| {
            let same_copy =
                old.form == new.form && (new.form == Form::Buffer || old.view.format == new.view.format);
            let allowed = same_copy && (!scope.rendering || old.access == new.access);
            !allowed && old.view.overlaps(&new.view)
        };
        let images = &self.uses.images;
        let clash = match new.access {
            ImageAccess::Read => self.written_images.iter().any(|&index| clashes(&images[index])),
            _ => images.iter().any(clashes),
        };
        if clash || (new.access == ImageAccess::Store && !self.uses.pools.is_empty()) {
            self.conflict(scope)?;
        }
        if let Some(extent) = new.extent() {
            self.claim(scope, extent, new.access != ImageAccess::Read)?;
        }
        if new.access != ImageAccess::Read {
            self.written_images.push(self.uses.images.len());
        }
        self.stores_images |= new.access == ImageAccess::Store;
        self.views.insert(key);
        self.uses.images.push(new.clone());
        Ok(())
    }

    pub fn finish(mut self) -> Uses {
        for used in self.uses.buffers.iter_mut().filter(|used| used.ranges.len() > 1) {
            used.ranges.sort_unstable_by_key(|range| range.start);
            used.ranges.dedup_by(|next, kept| {
                let joins = near(kept, next);
                kept.end = if joins { kept.end.max(next.end) } else { kept.end };
                joins
            });
        }
        self.uses
    }
}

#[inline]
fn near(a: &Range<u64>, b: &Range<u64>) -> bool {
    a.start <= b.end + GAP && b.start <= a.end + GAP
}

fn extent_of(buffer: &Buffer) -> Range<u64> {
    buffer.locate(&(0..buffer.padded_size()))
}

fn insert(extents: &mut RangeMap<u64, Owner>, (extent, id): (Range<u64>, u64)) {
    let owner = if extents.overlaps(&extent) { Owner::Several } else { Owner::One(id) };
    extents.insert(extent, owner);
}
