//! Which copies hold the newest bytes of each range, and the transfers that follow from it.
//!
//! All ranges here are whole words, counted in the memory.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;
use rangemap::{RangeMap, RangeSet};
use smallvec::{SmallVec, smallvec};

use super::copy::MemoryCopy;
use super::host::Host;
use super::patch;
use super::range::{hull, intersection, within};
use crate::error::Result;
use crate::gpu::{RawEncoder, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    /// Any of the bytes may change.
    Write,
    /// All of them are replaced.
    Overwrite,
}

#[derive(Default)]
pub(super) struct State {
    pub host: Option<Host>,
    pub freed: bool,
    /// A range that is missing was never used, and is zero.
    holders: RangeMap<u64, Holders>,
    mapped: Option<Range<u64>>,
    /// The mapped range is coherent, so it stays suspect after it is compared.
    coherent: bool,
    /// The host may have written here, besides in a coherent mapping.
    suspect: RangeSet<u64>,
    /// What the encoder of that round has compared.
    compared: (u64, RangeSet<u64>),
    /// The GPU may have written here, and no read-back is on its way.
    unread: RangeSet<u64>,
    /// The GPU replaces every byte here. Until they arrive, whatever the host has there is moot.
    overwritten: RangeSet<u64>,
    /// A read-back went to the mapping alone here, since most results are only for the host.
    unshadowed: RangeSet<u64>,
    /// The GPU has used such a range after all, which took an upload. Read-backs fill the shadow from then on.
    needs_shadow: bool,
    /// Mapping this range had to wait for a read-back once. It is read back ahead from then on.
    wanted: Option<Range<u64>>,
    /// The memory is in the queue's list of those to read back.
    listed: bool,
    /// Numbers the next read-back. One submit may have several, with writes between them.
    epoch: u64,
    /// Read-backs on their way.
    reading: usize,
    patches: Vec<Patch>,
    /// Ranges that have not changed since they were given this number.
    stamps: RangeMap<u64, u64>,
}

#[derive(Clone, PartialEq, Eq)]
struct Holders {
    /// The epoch in which the shadow became stale, or `None` if it holds these bytes.
    written: Option<u64>,
    copies: SmallVec<[Arc<MemoryCopy>; 2]>,
}

/// Host writes that went to the GPU after a read-back had left it. That read-back must not undo them.
struct Patch {
    epoch: u64,
    range: Range<u64>,
    old: Vec<u8>,
    new: Vec<u8>,
}

impl State {
    pub fn freed() -> Self {
        Self { freed: true, ..Self::default() }
    }

    /// Returns whether the range must be read back first.
    pub fn map(&mut self, range: Range<u64>, coherent: bool) -> bool {
        self.unmap();
        let stale = self.unread.overlaps(&range);
        if stale {
            self.wanted = Some(self.wanted.as_ref().map_or(range.clone(), |wanted| hull(wanted, &range)));
        }
        self.report_changes(&range);
        (self.mapped, self.coherent) = (Some(range), coherent);
        stale
    }

    pub fn unmap(&mut self) {
        if let Some(range) = self.mapped.take().filter(|_| self.coherent) {
            self.suspect(range);
        }
    }

    pub fn suspect(&mut self, range: Range<u64>) {
        if !range.is_empty() {
            self.report_changes(&range);
            self.suspect.insert(range);
        }
    }

    /// Finds what the host wrote in `range`. It happened before the submit, so each submit looks once.
    fn take_host_writes(&mut self, encoder: &mut RawEncoder<'_>, range: &Range<u64>) -> Result<()> {
        if !self.unshadowed.is_empty() {
            self.take_unshadowed(encoder, range)?;
        }
        let mapped = self.mapped.as_ref().filter(|_| self.coherent).map(|mapped| intersection(mapped, range));
        let mapped = mapped.filter(|mapped| !mapped.is_empty());
        if mapped.is_none() && !self.suspect.overlaps(range) {
            return Ok(());
        }
        if self.compared.0 != encoder.round {
            self.compared = (encoder.round, RangeSet::new());
        }
        let mut parts: SmallVec<[Range<u64>; 2]> = SmallVec::new();
        let gaps: SmallVec<[_; 2]> = self.compared.1.gaps(range).collect();
        for gap in gaps.iter().flat_map(|gap| self.overwritten.gaps(gap)) {
            parts.extend(mapped.iter().map(|mapped| intersection(mapped, &gap)));
            parts.extend(self.suspect.overlapping(&gap).map(|suspect| intersection(suspect, &gap)));
        }
        for part in parts.into_iter().filter(|part| !part.is_empty()) {
            let Some(host) = &mut self.host else { break };
            encoder.gpu.counters().bytes_compared.add(part.end - part.start);
            for change in host.changes(&part) {
                self.take_change(encoder, change)?;
            }
            self.suspect.remove(part.clone());
            self.compared.1.insert(part);
        }
        Ok(())
    }

    /// With nothing to compare them with, these bytes count as changed.
    fn take_unshadowed(&mut self, encoder: &mut RawEncoder<'_>, range: &Range<u64>) -> Result<()> {
        let parts = self.unshadowed.overlapping(range).map(|part| intersection(part, range));
        for part in
            Vec::from_iter(parts).iter().flat_map(|part| self.overwritten.gaps(part)).collect::<Vec<_>>()
        {
            self.needs_shadow = true;
            self.unshadowed.remove(part.clone());
            self.take_change(encoder, part)?;
        }
        Ok(())
    }

    fn take_change(&mut self, encoder: &mut RawEncoder<'_>, change: Range<u64>) -> Result<()> {
        let pieces = self.pieces(&change);
        let Some(host) = &mut self.host else { return Ok(()) };
        for (range, holders) in pieces {
            let (written, copies) = holders.map_or((None, SmallVec::new()), |it| (it.written, it.copies));
            let newest = copies.first().filter(|_| written.is_some()).cloned();
            match &newest {
                None => host.accept(&range),
                Some(copy) => {
                    let old = host.shadow(&range).to_vec();
                    host.accept(&range);
                    let new = host.shadow(&range).to_vec();
                    for span in copy.spans(range.clone())? {
                        let part = within(&range, &span.range);
                        patch::apply(encoder, &span.buffer, span.offset, &old[part.clone()], &new[part])?;
                    }
                    encoder.gpu.counters().bytes_uploaded.add(2 * new.len() as u64);
                    if self.reading > 0 {
                        self.patches.push(Patch { epoch: self.epoch, range: range.clone(), old, new });
                    }
                }
            }
            encoder.keep(&copies);
            copies.iter().for_each(|copy| copy.report_change());
            self.holders.insert(range, Holders { written, copies: newest.into_iter().collect() });
        }
        self.stamps.remove(change);
        Ok(())
    }

    /// Tells the copies that hold bytes here that the next write to them must be recorded anew.
    fn report_changes(&self, range: &Range<u64>) {
        let copies = self.holders.overlapping(range).flat_map(|(_, holders)| &holders.copies);
        copies.for_each(|copy| copy.report_change());
    }

    pub fn needs_comparing(&self, range: &Range<u64>) -> bool {
        let mapped = self.mapped.as_ref().is_some_and(|mapped| !intersection(mapped, range).is_empty());
        (mapped && self.coherent) || self.suspect.overlaps(range)
    }

    /// The ranges whose newest bytes a copy holds.
    pub fn held_by(&self, copy: &Arc<MemoryCopy>) -> Vec<Range<u64>> {
        let held = self.holders.overlapping(&copy.range).filter(|(_, holders)| holders.copies.contains(copy));
        held.map(|(range, _)| range.clone()).collect()
    }

    /// `range`, cut where its holders change.
    fn pieces(&self, range: &Range<u64>) -> SmallVec<[(Range<u64>, Option<Holders>); 2]> {
        let held =
            self.holders.overlapping(range).map(|(held, by)| (intersection(held, range), Some(by.clone())));
        held.chain(self.holders.gaps(range).map(|gap| (gap, None))).collect()
    }

    fn bring_up_to_date(
        &mut self,
        encoder: &mut RawEncoder<'_>,
        copy: &Arc<MemoryCopy>,
        range: &Range<u64>,
    ) -> Result<()> {
        let current = |(held, by): (&Range<u64>, &Holders)| held.end >= range.end && by.copies.contains(copy);
        if self.holders.get_key_value(&range.start).is_some_and(current) {
            return Ok(());
        }
        for (range, holders) in self.pieces(range) {
            if holders.as_ref().is_some_and(|holders| holders.copies.contains(copy)) {
                continue;
            }
            if holders.is_some() || !copy.starts_as_zero() {
                for span in copy.spans(range.clone())? {
                    self.fill(encoder, span, holders.as_ref())?;
                }
            }
            let mut holders = holders.unwrap_or(Holders { written: None, copies: SmallVec::new() });
            holders.copies.iter().for_each(|other| other.report_change());
            encoder.keep(&holders.copies);
            holders.copies.retain(|other| !other.is_retired());
            holders.copies.push(copy.clone());
            self.holders.insert(range, holders);
        }
        Ok(())
    }

    /// Gives part of a copy the bytes that `holders` have. Without any, the bytes are zero.
    fn fill(&mut self, encoder: &mut RawEncoder<'_>, target: Span, holders: Option<&Holders>) -> Result<()> {
        let (Span { buffer, offset, range }, counters) = (target, encoder.gpu.counters());
        let size = range.end - range.start;
        match (holders, &mut self.host) {
            (Some(Holders { written: Some(_), copies }), _) => {
                for source in copies[0].spans(range.clone())? {
                    let (to, size) =
                        (offset + source.range.start - range.start, source.range.end - source.range.start);
                    // Buffers that alias have one place in the arena.
                    if (&source.buffer, source.offset) != (&buffer, to) {
                        encoder.copy_bytes(&source.buffer, source.offset, &buffer, to, size)?;
                        counters.bytes_copied.add(size);
                    }
                }
            }
            // This lands before all that the encoder holds. None of that wrote the range, or the shadow would
            // be stale, and none read it here, or this copy would hold it.
            (Some(_), Some(host)) => {
                encoder.queue().write_buffer(&buffer, offset, host.shadow(&range));
                counters.bytes_uploaded.add(size);
            }
            _ => encoder.commands().clear_buffer(&buffer, offset, Some(size)),
        }
        Ok(())
    }

    /// A part of a read-back has arrived.
    fn arrive(&mut self, epoch: u64, range: Range<u64>, bytes: &[u8]) {
        let Some(host) = &mut self.host else { return };
        self.patches.retain(|patch| patch.epoch > epoch);
        let mut bytes = std::borrow::Cow::Borrowed(bytes);
        for patch in &self.patches {
            for byte in intersection(&patch.range, &range) {
                let index = (byte - patch.range.start) as usize;
                if patch.old[index] != patch.new[index] {
                    bytes.to_mut()[(byte - range.start) as usize] = patch.new[index];
                }
            }
        }
        let part = |part: &Range<u64>| &bytes[within(&range, part)];
        self.overwritten.gaps(&range).for_each(|gap| host.merge(&gap, part(&gap)));
        let is_last = |(_, holders): (_, &Holders)| holders.written.is_some_and(|at| at <= epoch);
        for whole in self.overwritten.overlapping(&range).map(|whole| intersection(whole, &range)) {
            if !self.needs_shadow && self.holders.overlapping(&whole).all(is_last) {
                host.mapped(&whole).copy_from_slice(part(&whole));
                self.unshadowed.insert(whole);
            } else {
                host.replace(&whole, part(&whole));
                self.unshadowed.remove(whole);
            }
        }
        self.overwritten.remove(range.clone());
        self.report_changes(&range);
        self.reading -= 1;
        if self.reading == 0 {
            self.patches.clear();
        }
        for (range, holders) in self.pieces(&range) {
            if let Some(holders) = holders.filter(|holders| holders.written.is_some_and(|at| at <= epoch)) {
                self.holders.insert(range, Holders { written: None, ..holders });
            }
        }
    }

    /// Readies a range of a copy for the commands that are encoded next.
    pub fn prepare(
        &mut self,
        encoder: &mut RawEncoder<'_>,
        copy: &Arc<MemoryCopy>,
        range: &Range<u64>,
        access: Access,
    ) -> Result<()> {
        if access != Access::Overwrite {
            self.take_host_writes(encoder, range)?;
            self.bring_up_to_date(encoder, copy, range)?;
        }
        if access == Access::Read {
            return Ok(());
        }
        for (_, holders) in self.holders.overlapping(range) {
            encoder.keep(&holders.copies);
            holders.copies.iter().filter(|other| *other != copy).for_each(|other| other.report_change());
        }
        self.holders
            .insert(range.clone(), Holders { written: Some(self.epoch), copies: smallvec![copy.clone()] });
        if !self.stamps.is_empty() {
            self.stamps.remove(range.clone());
        }
        Ok(())
    }

    /// Lets go of a retired copy wherever another copy or the shadow holds the same bytes.
    pub fn forget(&mut self, copy: &Arc<MemoryCopy>) {
        for (range, holders) in self.pieces(&copy.range) {
            let Some(mut holders) = holders.filter(|holders| holders.copies.contains(copy)) else { continue };
            if holders.written.is_none() || holders.copies.len() > 1 {
                holders.copies.retain(|other| other != copy);
                self.holders.insert(range, holders);
            }
        }
    }

    /// Notes a write that the host may look at. Returns whether it is the first since the last read-back.
    pub fn mark_unread(&mut self, range: Range<u64>, access: Access) -> bool {
        if access == Access::Overwrite {
            self.overwritten.insert(range.clone());
        }
        self.unread.insert(range);
        !std::mem::replace(&mut self.listed, true)
    }

    /// Whether the GPU may have written bytes here that the host lacks.
    pub fn is_host_stale(&self, range: &Range<u64>) -> bool {
        self.holders.overlapping(range).any(|(_, holders)| holders.written.is_some())
    }

    /// A number that changes whenever the bytes may have.
    pub fn stamp(&mut self, encoder: &mut RawEncoder<'_>, range: Range<u64>) -> Result<u64> {
        self.take_host_writes(encoder, &range)?;
        // Only the gaps get a new stamp, so that ranges which overlap do not disturb each other.
        let gaps: SmallVec<[_; 2]> = self.stamps.gaps(&range).collect();
        for gap in gaps {
            self.report_changes(&gap);
            self.stamps.insert(gap, encoder.gpu.next_id());
        }
        Ok(self.stamps.overlapping(&range).map(|(_, &stamp)| stamp).max().unwrap_or(0))
    }

    /// The bytes, if they can be had without waiting for the GPU.
    pub fn peek(&mut self, encoder: &mut RawEncoder<'_>, range: Range<u64>) -> Result<Option<Vec<u8>>> {
        self.take_host_writes(encoder, &range)?;
        if self.is_host_stale(&range) {
            return Ok(None);
        }
        let zeroes = || vec![0; (range.end - range.start) as usize];
        Ok(Some(self.host.as_mut().map_or_else(zeroes, |host| host.shadow(&range).to_vec())))
    }

    /// Sends for what the GPU may have written where the host can look. `shared` is the lock around this
    /// state, which the bytes take when they arrive.
    pub fn read_back(&mut self, encoder: &mut RawEncoder<'_>, shared: &Arc<Mutex<Self>>) -> Result<()> {
        self.listed = false;
        let epoch = self.epoch;
        self.epoch += 1;
        for seen in [self.mapped.clone(), self.wanted.clone()].into_iter().flatten() {
            let unread: Vec<_> =
                self.unread.overlapping(&seen).map(|range| intersection(range, &seen)).collect();
            for (range, holders) in unread.iter().flat_map(|range| self.pieces(range)).collect::<Vec<_>>() {
                let Some(holders) = holders.filter(|holders| holders.written.is_some()) else { continue };
                for Span { buffer, offset, range } in holders.copies[0].spans(range)? {
                    let shared = shared.clone();
                    encoder.download(&buffer, offset, range.end - range.start, move |bytes| {
                        shared.lock().arrive(epoch, range, bytes);
                    })?;
                    self.reading += 1;
                }
                encoder.keep(&holders.copies);
                holders.copies.iter().for_each(|copy| copy.report_change());
            }
            self.unread.remove(seen);
        }
        Ok(())
    }
}
