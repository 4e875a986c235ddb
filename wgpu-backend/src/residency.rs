//! Residency sets: buffers in the arena, any of which a shader may reach, by a pointer or an index.
//!
//! Nothing says which of them a shader will reach. So before a pass all their copies must be up to date, and
//! after a pass that writes, all count as the newest. Neither is done by a walk over the set. A copy reports
//! when its memory's record of it changes, and only those that have reported are looked at: one that a pass
//! wrote, and that nothing else has touched since, needs no work for the next pass. The exception is coherent
//! mapped memory, which each submit must compare.

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::buffer::Buffer;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::memory::{Changes, hull, intersection};

#[derive(Default)]
pub(crate) struct ResidencySet {
    changes: Arc<Changes>,
    state: Mutex<State>,
}

/// Members go by the keys that they were added under.
#[derive(Default)]
struct State {
    members: FxHashMap<u64, Member>,
    /// Their copies may be out of date.
    stale: FxHashSet<u64>,
    /// Their copies are up to date, but do not count as written.
    clean: FxHashSet<u64>,
    /// The host may write them without a word.
    mapped: FxHashSet<u64>,
    /// Of the encoder that last compared those.
    round: u64,
    destroyed: Vec<u64>,
}

struct Member {
    /// A buffer's copy in the arena.
    buffer: Arc<Buffer>,
    /// Each with whether a shader could write it.
    ranges: SmallVec<[(Range<u64>, bool); 1]>,
}

impl ResidencySet {
    /// Adds a range of a buffer in the arena. All ranges of one buffer must have one key.
    pub fn add(&self, key: u64, buffer: &Arc<Buffer>, range: Range<u64>, writable: bool) -> Result<()> {
        let mut state = self.state.lock();
        if !state.members.contains_key(&key) {
            buffer.copy()?.1.report_to(&self.changes, key);
        }
        let member = state
            .members
            .entry(key)
            .or_insert_with(|| Member { buffer: buffer.clone(), ranges: SmallVec::new() });
        match member.ranges.last_mut() {
            Some((last, alike))
                if *alike == writable && last.start <= range.end && range.start <= last.end =>
            {
                *last = hull(last, &range)
            }
            _ => member.ranges.push((range, writable)),
        }
        state.stale.insert(key);
        Ok(())
    }

    /// Whether it has a range at any of the addresses that [`Buffer::locate`] gives.
    pub fn reaches(&self, located: &Range<u64>) -> bool {
        self.state.lock().members.values().any(|Member { buffer, ranges }| {
            ranges.iter().any(|(range, _)| !intersection(&buffer.locate(range), located).is_empty())
        })
    }

    pub fn is_empty(&self) -> bool {
        self.state.lock().members.is_empty()
    }

    /// The keys of the members whose buffers have been destroyed since the last call. They have left the set.
    pub fn take_destroyed(&self) -> Vec<u64> {
        let mut state = self.state.lock();
        state.take_changes(&self.changes);
        mem::take(&mut state.destroyed)
    }

    /// Brings all copies up to date, before a pass that may read them.
    pub fn read(&self, encoder: &mut Encoder<'_>) -> Result<()> {
        self.state.lock().read(encoder, &self.changes)
    }

    /// Makes all copies the newest, for a pass that may write them.
    pub fn write(&self, encoder: &mut Encoder<'_>) -> Result<()> {
        let mut state = self.state.lock();
        let mut outcome = state.read(encoder, &self.changes);
        for key in mem::take(&mut state.clean) {
            let Member { buffer, ranges } = &state.members[&key];
            for (range, _) in ranges.iter().filter(|(_, writable)| *writable) {
                outcome = outcome.and(encoder.write(buffer, range.clone()).map(drop));
            }
        }
        outcome
    }
}

impl State {
    fn take_changes(&mut self, changes: &Changes) {
        for key in changes.take() {
            match self.members.get(&key) {
                Some(member) if member.buffer.is_bound() => _ = self.stale.insert(key),
                Some(_) => {
                    self.members.remove(&key);
                    self.destroyed.push(key);
                    for list in [&mut self.stale, &mut self.clean, &mut self.mapped] {
                        list.remove(&key);
                    }
                }
                None => {}
            }
        }
    }

    fn read(&mut self, encoder: &mut Encoder<'_>, changes: &Changes) -> Result<()> {
        self.take_changes(changes);
        if mem::replace(&mut self.round, encoder.round) != encoder.round {
            self.stale.extend(mem::take(&mut self.mapped));
        }
        let mut outcome = Ok(());
        for key in mem::take(&mut self.stale) {
            match self.members[&key].read(encoder) {
                Ok(is_mapped) => {
                    self.clean.insert(key);
                    self.mapped.extend(is_mapped.then_some(key));
                }
                Err(error) => {
                    self.stale.insert(key);
                    outcome = Err(error);
                }
            }
        }
        outcome
    }
}

impl Member {
    /// Returns whether the next submit must look at it again.
    fn read(&self, encoder: &mut Encoder<'_>) -> Result<bool> {
        for (range, _) in &self.ranges {
            encoder.read(&self.buffer, range.clone())?;
        }
        let (memory, copy) = self.buffer.copy()?;
        Ok(memory.needs_comparing(&copy.range))
    }
}
