//! What binding keeps from one submit to the next.

use std::sync::{Arc, Weak};

use super::bind_group::{BindGroups, Entry};
use super::obstacle::{Obstacle, Outcome};
use super::resolved::ResolvedBindings;
use super::ring::UniformRing;
use crate::addresses::Addresses;
use crate::bindless::{ImageTables, SharedStore, Table, TableId, Tables};
use crate::cache::Cache;
use crate::descriptor::LayoutBinding;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::pipeline::{Compiler, Kernels, Pipeline};
use crate::state::BoundSet;

pub(crate) struct BindCaches {
    pub(super) compiler: Arc<Compiler>,
    pub(super) addresses: Arc<Addresses>,
    pub(super) resolved: Cache<Cached>,
    pub(super) bind_groups: BindGroups,
    tables: Tables,
    image_tables: ImageTables,
    pub(super) store: SharedStore,
    pub(super) kernels: Kernels,
    ring: UniformRing,
    generation: u64,
    /// The device's count at the last submit.
    pipelines_made: u64,
}

pub(super) enum Cached {
    Bindings {
        bindings: Arc<ResolvedBindings>,
        /// The last command list that used them, and their index in it.
        last_use: (u64, u32),
        /// `None` for a kernel of the driver's.
        pipeline: Option<Weak<Pipeline>>,
    },
    /// They are under a longer key: see [`ResolvedBindings::specific`].
    Specific,
}

impl BindCaches {
    pub fn new(compiler: Arc<Compiler>, addresses: Arc<Addresses>) -> Self {
        let (resolved, bind_groups, tables, image_tables, store, kernels, ring) = Default::default();
        Self {
            compiler,
            addresses,
            resolved,
            bind_groups,
            tables,
            image_tables,
            store,
            kernels,
            ring,
            generation: 0,
            pipelines_made: 0,
        }
    }

    /// Counts the times that a buffer or texture of the driver's was replaced. What binds the old one is stale.
    #[inline]
    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// Follows the replacement of a buffer or texture that bind groups hold.
    pub fn invalidate(&mut self) {
        self.generation += 1;
    }

    #[inline]
    pub fn ring(&self) -> &UniformRing {
        &self.ring
    }

    pub fn ring_mut(&mut self) -> &mut UniformRing {
        &mut self.ring
    }

    pub fn grow_ring(&mut self) -> Result<()> {
        self.invalidate();
        self.ring.grow(self.compiler.gpu())
    }

    pub fn grow_arena(&mut self, encoder: &mut Encoder<'_>) -> Result<()> {
        self.invalidate();
        self.addresses.make_room(encoder)
    }

    /// The table of an array of buffers or storage images, as its set is now.
    pub(super) fn table(&mut self, (set, row): (&BoundSet<'_>, &LayoutBinding)) -> Result<Arc<Table>> {
        self.tables.get(self.compiler.gpu(), set.set, row, self.generation)
    }

    /// The table of an array of images or samplers, as its set is now. [`Self::settle_store`] must follow.
    pub(super) fn image_table(&mut self, (set, row): (&BoundSet<'_>, &LayoutBinding)) -> TableId {
        self.image_tables.update(self.compiler.gpu(), &mut self.store.lock(), set.set, row)
    }

    pub(super) fn settle_store(&self) -> Outcome {
        let has_room = self.store.lock().settle(self.compiler.gpu())?;
        if has_room { Ok(()) } else { Err(Obstacle::AtlasFull.into()) }
    }

    /// All passes that read the atlases must have been encoded.
    pub fn grow_store(&mut self) -> Result<()> {
        self.invalidate();
        self.store.lock().grow(self.compiler.gpu())
    }

    /// The entry for a driver block in the ring.
    pub(super) fn block_entry(&self, size: u32) -> Outcome<Entry> {
        let buffer = self.ring.buffer().ok_or(Obstacle::RingFull)?.clone();
        Ok(Entry::Driver { buffer, size: size.into(), id: self.generation })
    }

    pub fn end_submit(&mut self) {
        // An entry's weight leaves out its pipeline, for which an adapter may take megabytes.
        let made = self.compiler.gpu().counters().pipelines.get();
        if std::mem::replace(&mut self.pipelines_made, made) != made {
            self.resolved.retain(|cached| match cached {
                Cached::Bindings { pipeline: Some(pipeline), .. } => pipeline.strong_count() > 0,
                _ => true,
            });
        }
        self.resolved.age();
        self.bind_groups.end_submit();
        self.tables.end_submit();
        self.image_tables.end_submit(&mut self.store.lock());
        if self.store.lock().end_submit(self.compiler.gpu()) {
            self.invalidate();
        }
    }
}
