//! What a set holds, and the fingerprints and the journals that follow each write.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::slots::Slots;
use super::{Descriptor, LayoutBinding, SetLayout};
use crate::fingerprint::Fingerprint;

#[derive(Default)]
pub(crate) struct Contents {
    pub(super) slots: Slots,
    pub(super) inline: Vec<u8>,
    /// Sets with equal contents have equal fingerprints, and so share their bind groups.
    pub fingerprint: Fingerprint,
    /// Counts the updates, since they may bring an earlier fingerprint back.
    pub updates: u64,
    large_arrays: Option<Box<LargeArrays>>,
}

/// What a set keeps so that a write to a large array disturbs nothing but those who read that element.
struct LargeArrays {
    /// No other set has had it.
    serial: u64,
    /// The slots of each, and their share in the set's fingerprint.
    shares: Vec<(Range<usize>, Fingerprint)>,
    journals: Vec<Weak<Writes>>,
}

/// Follows the writes to one large array.
pub(crate) struct Journal(Arc<Writes>);

struct Writes {
    slots: Range<usize>,
    elements: Mutex<FxHashSet<u32>>,
}

impl Journal {
    /// The elements that have changed since the last call.
    pub fn take(&self) -> FxHashSet<u32> {
        std::mem::take(&mut self.0.elements.lock())
    }

    /// Whether its set has been freed.
    pub fn is_closed(&self) -> bool {
        Arc::weak_count(&self.0) == 0
    }
}

impl LargeArrays {
    fn new(shares: Vec<(Range<usize>, Fingerprint)>) -> Box<Self> {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        Box::new(Self { serial: SERIALS.fetch_add(1, Ordering::Relaxed), shares, journals: Vec::new() })
    }

    fn note(&mut self, slot: usize, old: Fingerprint, new: Fingerprint) {
        let Some((_, share)) = self.shares.iter_mut().find(|(slots, _)| slots.contains(&slot)) else {
            return;
        };
        share.replace(old, new);
        for writes in self.journals.iter().filter_map(Weak::upgrade) {
            if old != new && writes.slots.contains(&slot) {
                writes.elements.lock().insert((slot - writes.slots.start) as u32);
            }
        }
    }
}

impl Contents {
    pub(super) fn clear(&mut self) {
        self.slots.clear();
        self.inline.clear();
        (self.fingerprint, self.large_arrays) = Default::default();
    }

    /// Follows [`Self::clear`], for a layout that has large arrays.
    pub(super) fn track_large_arrays(&mut self, layout: &SetLayout) {
        let rows = layout.bindings.iter().filter(|row| row.declared.is_large_array());
        self.large_arrays =
            Some(LargeArrays::new(rows.map(|row| (row.slots(), Fingerprint::default())).collect()));
    }

    pub(super) fn copy_all(&mut self, source: &Self) {
        self.slots.clone_from(&source.slots);
        self.inline.clone_from(&source.inline);
        self.fingerprint = source.fingerprint;
        self.large_arrays =
            source.large_arrays.as_ref().map(|arrays| LargeArrays::new(arrays.shares.clone()));
    }

    #[inline]
    pub(super) fn put(&mut self, slot: usize, descriptor: Descriptor) {
        let place = self.slots.get_mut(slot);
        let (old, new) = (place.fingerprint(slot), descriptor.fingerprint(slot));
        *place = descriptor;
        self.fingerprint.replace(old, new);
        if let Some(arrays) = &mut self.large_arrays {
            arrays.note(slot, old, new);
        }
    }

    /// The elements of a binding with their numbers. Unwritten ones may be left out.
    pub fn elements(&self, row: &LayoutBinding) -> impl DoubleEndedIterator<Item = (u32, &Descriptor)> {
        let Range { start, end } = row.slots();
        let slots = self.slots.within(start..end.min(self.slots.len()));
        slots.map(move |(slot, descriptor)| ((slot - start) as u32, descriptor))
    }

    /// `None` past the end of the binding, which a variable count may bring forward.
    #[inline]
    pub fn descriptor(&self, row: &LayoutBinding, element: u32) -> Option<&Descriptor> {
        row.slots()
            .nth(element as usize)
            .filter(|&slot| slot < self.slots.len())
            .map(|slot| self.slots.get(slot))
    }

    pub fn inline(&self, row: &LayoutBinding) -> &[u8] {
        let bytes = self.inline.get(row.first as usize..).unwrap_or_default();
        &bytes[..bytes.len().min(row.declared.count as usize)]
    }

    /// The fingerprint of one large array.
    pub fn array_fingerprint(&self, row: &LayoutBinding) -> Fingerprint {
        self.shares().find(|(slots, _)| *slots == row.slots()).map_or(self.fingerprint, |&(_, share)| share)
    }

    /// The fingerprint of all but the large arrays.
    pub fn fingerprint_of_rest(&self) -> Fingerprint {
        let mut rest = self.fingerprint;
        self.shares().for_each(|&(_, share)| rest.replace(share, Fingerprint::default()));
        rest
    }

    fn shares(&self) -> impl Iterator<Item = &(Range<usize>, Fingerprint)> {
        self.large_arrays.iter().flat_map(|arrays| &arrays.shares)
    }

    /// Equal where a command list made for one serves the other. A list that reads an image table reads that of one
    /// set, as it was last brought up to date, so equal descriptors are not enough there.
    pub fn version(&self) -> Fingerprint {
        match &self.large_arrays {
            Some(arrays) => Fingerprint::of(&(arrays.serial, self.updates)),
            None => self.fingerprint,
        }
    }

    /// Stands for one large array of this very set, whatever it holds.
    pub fn array_identity(&mut self, row: &LayoutBinding) -> Fingerprint {
        Fingerprint::of(&(self.large_arrays().serial, row.first))
    }

    pub fn start_journal(&mut self, row: &LayoutBinding) -> Journal {
        let writes = Arc::new(Writes { slots: row.slots(), elements: Mutex::default() });
        let journals = &mut self.large_arrays().journals;
        journals.retain(|journal| journal.strong_count() > 0);
        journals.push(Arc::downgrade(&writes));
        Journal(writes)
    }

    fn large_arrays(&mut self) -> &mut LargeArrays {
        self.large_arrays.get_or_insert_with(|| LargeArrays::new(Vec::new()))
    }
}
