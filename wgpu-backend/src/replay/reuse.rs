//! Finds a command list for a recording, or has one written, and keeps it where it may be wanted again.

use std::cell::LazyCell;
use std::mem;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::commands::{Replay, WaitsAt};
use super::jobs::JobRunner;
use super::recurrence::{Kept, RecordingHash, Recurrences, Verdict};
use crate::addresses::Addresses;
use crate::bind::BindCaches;
use crate::command::{KeptList, Recording};
use crate::descriptor::DescriptorTable;
use crate::encode::ListEncoder;
use crate::encoder::Encoder;
use crate::error::Failures;
use crate::fingerprint::Fingerprint;
use crate::list::{CommandList, ListBuilder};
use crate::lower::stages::StageMemory;
use crate::lower::{SavedDepth, Scratch};

pub(crate) enum Progress {
    Done,
    /// At this event wait, counting from one.
    Waiting {
        wait: u32,
    },
}

/// Runs recordings, and keeps from one submit to the next all that makes that cheap.
pub(crate) struct Replayer {
    descriptors: Arc<DescriptorTable>,
    addresses: Arc<Addresses>,
    bind: BindCaches,
    list_encoder: ListEncoder,
    scratch: Scratch,
    stage_memory: StageMemory,
    saved_depth: SavedDepth,
    recurrences: Recurrences,
    /// An empty list, whose room the next one that is not kept takes.
    spare: CommandList,
}

impl Replayer {
    pub fn new(bind: BindCaches, descriptors: Arc<DescriptorTable>, addresses: Arc<Addresses>) -> Self {
        let (list_encoder, scratch, stage_memory, saved_depth, recurrences, spare) = Default::default();
        Self {
            descriptors,
            addresses,
            bind,
            list_encoder,
            scratch,
            stage_memory,
            saved_depth,
            recurrences,
            spare,
        }
    }

    pub fn end_submit(&mut self) {
        self.bind.end_submit();
        self.list_encoder.end_submit();
        self.saved_depth.end_submit();
        self.recurrences.end_submit();
    }

    /// Encodes a command buffer, from its start or from the event wait at which it stopped.
    pub fn run(
        &mut self,
        encoder: &mut Encoder<'_>,
        recording: &Recording,
        resume_at: u32,
        failures: &mut Failures,
    ) -> Progress {
        let contents = LazyCell::new(|| contents(recording));
        if recording.reusable {
            // Before the replay reads the sets, since another thread may update them.
            LazyCell::force(&contents);
        }
        let mut own = mem::take(&mut *recording.kept.lock());
        if own.valid_for.is_some_and(|valid_for| valid_for == (*contents, self.bind.generation()))
            && own.list.is_intact()
        {
            self.list_encoder.encode_again(encoder, self.bind.ring_mut(), &mut own.list, failures);
            *recording.kept.lock() = own;
            return Progress::Done;
        }

        // One that is submitted twice is better served by a list of its own, which takes no comparison.
        let is_first = !recording.submitted.swap(true, Ordering::Relaxed);
        let hash = is_first
            .then(|| RecordingHash::of(recording, || contents.and(&self.bind.generation())))
            .flatten();
        let keep_as = match hash.map(|hash| (hash, self.recurrences.find(hash, recording))) {
            Some((hash, Verdict::Same(mut kept))) if kept.is_intact() => {
                self.list_encoder.encode_again(
                    encoder,
                    self.bind.ring_mut(),
                    kept.list_for(recording),
                    failures,
                );
                self.recurrences.keep(hash, kept);
                return Progress::Done;
            }
            Some((hash, Verdict::WorthKeeping)) => Some(hash),
            _ => None,
        };

        let storage = match keep_as {
            Some(_) => CommandList::default(),
            None if recording.reusable => own.list,
            None => mem::take(&mut self.spare),
        };
        let builder = ListBuilder::new(storage, encoder.gpu, &self.addresses);
        let jobs = JobRunner::new(builder, encoder, &mut self.bind, &mut self.list_encoder);
        let mut replay = Replay::new(
            jobs,
            &mut self.scratch,
            &mut self.stage_memory,
            &mut self.saved_depth,
            &self.descriptors,
            resume_at,
        );
        let flow = replay.play_recording(recording);
        let (mut list, failed) = replay.into_jobs().finish();
        failures.extend(failed);
        if let ControlFlow::Break(WaitsAt(wait)) = flow {
            return Progress::Waiting { wait };
        }
        match keep_as {
            Some(hash) if list.is_reusable() => self.recurrences.keep(hash, Kept::new(recording, list)),
            Some(_) => {}
            None if recording.reusable => {
                let valid_for = list.is_reusable().then(|| (*contents, self.bind.generation()));
                if valid_for.is_none() {
                    list.clear();
                }
                *recording.kept.lock() = KeptList { list, valid_for };
            }
            None => {
                list.clear();
                self.spare = list;
            }
        }
        Progress::Done
    }
}

/// Of all the descriptor sets that a recording binds.
fn contents(recording: &Recording) -> Fingerprint {
    let sets = recording.sets.objects.iter().map(|set| set.contents().version());
    sets.chain(recording.secondaries().map(contents)).fold(Fingerprint::default(), |all, next| all.and(&next))
}
