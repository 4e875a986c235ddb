//! Usage scopes: what a pass uses, and which further uses it can take.
//!
//! Two things end a pass. WebGPU lets a render pass either write a resource or read it, and not both. And
//! copies are brought up to date only between passes, so no pass may write bytes through one copy and use
//! them through another.

use std::ops::Range;
use std::sync::Arc;

use rangemap::RangeMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::bind::{ArenaUse, ImageAccess, ImageUse, Obstacle, Outcome};
use crate::bindless::{SharedStore, Table};
use crate::buffer::Buffer;
use crate::gpu::{Arena, Gpu};
use crate::image::Form;
use crate::memory::hull;
use crate::residency::ResidencySet;

/// Ranges this close are treated as one. Comparing the gap costs less than keeping them apart.
const GAP: u64 = 4096;

#[derive(Default)]
pub(crate) struct PassUses {
    pub buffers: Vec<BufferRanges>,
    pub images: Vec<ImageUse>,
    /// Set if shaders read from the atlases.
    pub store: Option<SharedStore>,
    pub tables: Vec<Arc<Table>>,
    /// Each with whether it is written.
    pub residency: Vec<(Arc<ResidencySet>, bool)>,
    pub arena_twin: bool,
}

pub(crate) struct BufferRanges {
    pub buffer: Arc<Buffer>,
    pub writes: bool,
    pub ranges: SmallVec<[Range<u64>; 1]>,
}

#[derive(Default)]
pub(super) struct UsageScope {
    rendering: bool,
    /// The pass draws, dispatches or clears. Until then, a new one would not help a job that conflicts with it.
    used: bool,
    uses: PassUses,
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
    arena_writes: Option<bool>,
    reach: Option<Reach>,
    stores: bool,
    stores_images: bool,
    /// A job reads a copy of what it writes. That copy is stale afterwards.
    stale_copy: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    One(u64),
    Several,
}

/// The pass uses a residency set, so it is taken to use all that is in the arena.
struct Reach {
    arena: Arc<Arena>,
    writes: bool,
}

impl Reach {
    /// Whether the pass cannot also use these addresses through a copy outside the arena.
    fn clashes(&self, extent: &Range<u64>, writes: bool) -> bool {
        (writes || self.writes) && self.arena.holds(extent)
    }
}

impl UsageScope {
    pub fn for_compute() -> Self {
        Self::default()
    }

    pub fn for_rendering() -> Self {
        Self { rendering: true, ..Self::default() }
    }

    #[inline]
    pub fn mark_used(&mut self) {
        self.used = true;
    }

    pub fn is_used(&self) -> bool {
        self.used
    }

    pub fn has_stale_copy(&self) -> bool {
        self.stale_copy && self.used
    }

    /// Whether a later draw could see something else in a new pass.
    pub fn has_hazards(&self) -> bool {
        // An atlas may have a copy of an attachment.
        self.stores || self.stores_images || self.stale_copy || self.rendering && self.uses.store.is_some()
    }

    fn conflict(&mut self) -> Outcome {
        self.stale_copy |= !self.used;
        if self.used { Err(Obstacle::Conflict.into()) } else { Ok(()) }
    }

    /// Returns the index for [`Self::extend`].
    pub fn add_buffer(&mut self, buffer: &Arc<Buffer>, range: Range<u64>, writes: bool) -> Outcome<u32> {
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
        // Found only when the pass is encoded, a destroyed buffer would take all of its other jobs with it.
        if !buffer.copy()?.1.is_in_arena() {
            self.use_outside_arena(&extent_of(buffer), writes)?;
        }
        let both_ways =
            self.rendering && (writes || self.stores) && self.buffers.contains_key(&(buffer.id, !writes));
        if both_ways {
            self.conflict()?;
        }
        self.claim((extent_of(buffer), buffer.id), writes)?;
        self.stores |= writes;
        let index = self.uses.buffers.len() as u32;
        self.buffers.insert((buffer.id, writes), index);
        self.uses.buffers.push(BufferRanges { buffer: buffer.clone(), writes, ranges: smallvec![range] });
        Ok(index)
    }

    /// Notes that a copy, which has this ID, is used for these addresses.
    fn claim(&mut self, (extent, id): (Range<u64>, u64), writes: bool) -> Outcome {
        if writes && self.extents.is_none() {
            let buffers = self.uses.buffers.iter().map(|used| (extent_of(&used.buffer), used.buffer.id));
            let mut read = RangeMap::new();
            buffers
                .chain(self.uses.images.iter().filter_map(linear_extent))
                .for_each(|it| insert(&mut read, it));
            self.extents = Some([read, RangeMap::new()]);
        }
        let Some([read, written]) = &self.extents else { return Ok(()) };
        let by_another =
            |map: &RangeMap<u64, Owner>| map.overlapping(&extent).any(|(_, &by)| by != Owner::One(id));
        if by_another(written) || (writes && by_another(read)) {
            self.conflict()?;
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

    /// The arena is many copies to us, but one buffer to WebGPU.
    pub fn add_arena(&mut self, ArenaUse { writes, reads_twin, .. }: ArenaUse) -> Outcome {
        if self.rendering && self.arena_writes == Some(!writes) {
            self.conflict()?;
        }
        self.arena_writes = Some(writes);
        self.uses.arena_twin |= reads_twin;
        Ok(())
    }

    /// Adds all the buffers of a residency set, without looking at them.
    pub fn add_residency(&mut self, gpu: &Gpu, set: &Arc<ResidencySet>, writes: bool) -> Outcome {
        if self.uses.residency.iter().any(|(other, written)| Arc::ptr_eq(other, set) && *written == writes) {
            return Ok(());
        }
        let is_news = self.reach.as_ref().is_none_or(|reach| writes && !reach.writes);
        if is_news {
            let reach = Reach { arena: gpu.arena.clone(), writes };
            let own = self.uses.buffers.iter().filter(|used| !used.buffer.is_in_arena());
            let linear = self
                .uses
                .images
                .iter()
                .filter_map(|used| Some((linear_extent(used)?.0, used.access != ImageAccess::Read)));
            let mut others = own.map(|used| (extent_of(&used.buffer), used.writes)).chain(linear);
            if others.any(|(extent, writes)| reach.clashes(&extent, writes)) {
                self.conflict()?;
            }
            self.reach = Some(reach);
        }
        self.stores |= writes;
        self.uses.residency.push((set.clone(), writes));
        Ok(())
    }

    /// Notes the use of a copy that is not in the arena.
    fn use_outside_arena(&mut self, extent: &Range<u64>, writes: bool) -> Outcome {
        match &self.reach {
            Some(reach) if reach.clashes(extent, writes) => self.conflict(),
            _ => Ok(()),
        }
    }

    pub fn add_table(&mut self, gpu: &Gpu, table: &Arc<Table>, writes: bool) -> Outcome {
        if self.tables.contains(&(table.id, writes)) {
            return Ok(());
        }
        if !table.buffers.is_empty() {
            self.add_residency(gpu, &table.buffers, writes)?;
        }
        let access = if writes { ImageAccess::Store } else { ImageAccess::Read };
        let earlier = self.uses.images.len();
        for view in table.storage_images.iter().filter(|view| !view.image.is_destroyed()) {
            self.add_image_beside(&ImageUse { view: view.clone(), form: Form::Buffer, access }, earlier)?;
        }
        self.uses.tables.push(table.clone());
        self.tables.insert((table.id, writes));
        Ok(())
    }

    /// Any image may have a copy in the atlases, so a pass that reads them stores to none.
    pub fn add_store(&mut self, store: &SharedStore) -> Outcome {
        if self.stores_images {
            self.conflict()?;
        }
        self.uses.store.get_or_insert_with(|| store.clone());
        Ok(())
    }

    pub fn add_image(&mut self, new: &ImageUse) -> Outcome {
        self.add_image_beside(new, self.uses.images.len())
    }

    /// Only the first `earlier` images are checked for a conflict with the new one.
    fn add_image_beside(&mut self, new: &ImageUse, earlier: usize) -> Outcome {
        let key = (new.view.id, new.form, new.access);
        if self.views.contains(&key) {
            return Ok(());
        }
        let clashes = |old: &ImageUse| {
            let texture = |used: &ImageUse| (used.view.format, used.view.slice(used.form));
            let same_copy =
                old.form == new.form && (new.form == Form::Buffer || texture(old) == texture(new));
            let allowed = same_copy && (!self.rendering || old.access == new.access);
            !allowed && old.view.overlaps(&new.view)
        };
        let images = &self.uses.images[..earlier];
        let clash = match new.access {
            ImageAccess::Read => {
                self.written_images.iter().filter_map(|&index| images.get(index)).any(clashes)
            }
            _ => images.iter().any(clashes),
        };
        if clash || (new.access == ImageAccess::Store && self.uses.store.is_some()) {
            self.conflict()?;
        }
        if let Some(extent) = linear_extent(new) {
            self.use_outside_arena(&extent.0, new.access != ImageAccess::Read)?;
            self.claim(extent, new.access != ImageAccess::Read)?;
        }
        if new.access != ImageAccess::Read {
            self.written_images.push(self.uses.images.len());
        }
        self.stores_images |= new.access == ImageAccess::Store;
        self.views.insert(key);
        self.uses.images.push(new.clone());
        Ok(())
    }

    /// Starts an empty scope. Returns what the last one uses, if its pass does anything.
    pub fn finish(&mut self) -> Option<PassUses> {
        let mut last = std::mem::replace(self, Self { rendering: self.rendering, ..Self::default() });
        for used in last.uses.buffers.iter_mut().filter(|used| used.ranges.len() > 1) {
            used.ranges.sort_unstable_by_key(|range| range.start);
            used.ranges.dedup_by(|next, kept| {
                let joins = near(kept, next);
                kept.end = if joins { kept.end.max(next.end) } else { kept.end };
                joins
            });
        }
        last.used.then_some(last.uses)
    }
}

#[inline]
fn near(a: &Range<u64>, b: &Range<u64>) -> bool {
    a.start <= b.end + GAP && b.start <= a.end + GAP
}

/// A linear image's texture is one more copy of its memory. This gives the addresses, and its ID.
fn linear_extent(used: &ImageUse) -> Option<(Range<u64>, u64)> {
    let buffer = used.view.image.linear_buffer().filter(|_| used.form != Form::Buffer)?;
    Some((extent_of(buffer), used.view.image.id))
}

fn extent_of(buffer: &Buffer) -> Range<u64> {
    buffer.locate(&(0..buffer.padded_size()))
}

fn insert(extents: &mut RangeMap<u64, Owner>, (extent, id): (Range<u64>, u64)) {
    let owner = if extents.overlaps(&extent) { Owner::Several } else { Owner::One(id) };
    extents.insert(extent, owner);
}
