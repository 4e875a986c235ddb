//! Image tables: for each element of an array of images or samplers, their records in the catalog.
//!
//! A table belongs to one binding of one set, and follows the set's writes one by one. So a write costs the same
//! whatever the array's size, and changes no bind group.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::DescriptorType as Type;
use rustc_hash::FxHashMap;

use super::store::{Lease, TextureStore};
use crate::descriptor::{Contents, Descriptor, DescriptorSet, Journal, LayoutBinding};
use crate::fingerprint::Fingerprint;
use crate::gpu::Gpu;

/// In submits. A program that makes a new set for each frame finds the last one's images still in the atlases.
const GRACE: u32 = 4;

/// By their arrays' identities.
#[derive(Default)]
pub(crate) struct ImageTables(FxHashMap<Fingerprint, ImageTable>);

struct ImageTable {
    id: TableId,
    journal: Journal,
    submits_since_freed: u32,
    entries: Range<u32>,
    /// The image and the sampler of each element that has any.
    leases: FxHashMap<u32, [Option<Arc<Lease>>; 2]>,
}

#[derive(Clone, Copy, Hash)]
pub(crate) struct TableId {
    /// Its record in the catalog, which a later table may have again.
    pub record: u32,
    unique: u64,
}

impl ImageTables {
    /// Brings the table of one binding of a set up to date. The store must be settled afterwards.
    pub fn update(
        &mut self,
        gpu: &Gpu,
        store: &mut TextureStore,
        set: &DescriptorSet,
        row: &LayoutBinding,
    ) -> TableId {
        let mut contents = set.contents();
        let identity = contents.array_identity(row);
        let table = self.0.entry(identity).or_insert_with(|| ImageTable::new(gpu, store, &mut contents, row));
        for element in table.journal.take() {
            table.set(store, element, contents.descriptor(row, element));
        }
        table.id
    }

    /// Drops the tables of the sets that were freed a while ago.
    pub fn end_submit(&mut self, store: &mut TextureStore) {
        self.0.retain(|_, table| {
            table.submits_since_freed += u32::from(table.journal.is_closed());
            if table.submits_since_freed <= GRACE {
                return true;
            }
            store.catalog().free(table.entries.clone());
            store.catalog().free(table.id.record..table.id.record + 1);
            false
        });
    }
}

impl ImageTable {
    fn new(gpu: &Gpu, store: &mut TextureStore, contents: &mut Contents, row: &LayoutBinding) -> Self {
        let mut table = Self {
            id: TableId { record: store.catalog().allocate(1).start, unique: gpu.next_id() },
            journal: contents.start_journal(row),
            submits_since_freed: 0,
            entries: 0..0,
            leases: FxHashMap::default(),
        };
        // The last element first, so that the entries are allocated once.
        for (element, descriptor) in contents.elements(row).rev() {
            table.set(store, element, Some(descriptor));
        }
        table
    }

    fn set(&mut self, store: &mut TextureStore, element: u32, descriptor: Option<&Descriptor>) {
        let descriptor = descriptor.filter(|it| it.is_usable() && it.ty != Type::STORAGE_IMAGE);
        let view = descriptor.and_then(|it| it.resource.image()).filter(|view| view.samples() == 1);
        let sampler = descriptor.and_then(|it| it.sampler.as_ref());
        let leases =
            [view.map(|view| store.lease_image(view)), sampler.map(|sampler| store.lease_sampler(sampler))];
        let [image, sampler] = leases.each_ref().map(|lease| lease.as_ref().map_or(0, |lease| lease.record));
        if [image, sampler] != [0; 2] {
            self.reach(store, element);
            self.leases.insert(element, leases);
        } else if self.leases.remove(&element).is_none() {
            return;
        }
        store.catalog().set(self.entries.start + element, [image, sampler, 0, 0]);
    }

    /// Makes sure that there is an entry for an element. Shaders read those past the last as null.
    fn reach(&mut self, store: &mut TextureStore, element: u32) {
        let (catalog, length) = (store.catalog(), self.entries.end - self.entries.start);
        if element < length {
            return;
        }
        let longer = catalog.allocate((element + 1).max(2 * length));
        for (old, new) in self.entries.clone().zip(longer.clone()) {
            catalog.set(new, catalog.get(old));
        }
        catalog.set(self.id.record, [longer.start, longer.end - longer.start, 0, 0]);
        catalog.free(std::mem::replace(&mut self.entries, longer));
    }
}
