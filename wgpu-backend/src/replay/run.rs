//! Finds a script for a recording, or has one written, and keeps it where it may be wanted again.

use std::cell::LazyCell;
use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::recurrence::{Kept, Outline, Verdict};
use super::{Caches, Replay, Script, Stop};
use crate::command::Recording;
use crate::device::Device;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::fingerprint::Fingerprint;

pub(crate) enum Progress {
    Done,
    /// At this event wait, counting from one.
    Waiting {
        wait: u32,
    },
}

/// Encodes a command buffer, from its start or from the event wait at which it stopped.
pub(crate) fn run(
    device: &Arc<Device>,
    encoder: &mut Encoder<'_>,
    caches: &mut Caches,
    recording: &Recording,
    resume_at: u32,
) -> Result<Progress> {
    let contents = LazyCell::new(|| contents(recording));
    if recording.reusable {
        // Before the replay reads the sets, since another thread may update them.
        LazyCell::force(&contents);
    }
    let mut own = mem::take(&mut *recording.script.lock());
    if own.kept_for.is_some_and(|kept_for| kept_for == (*contents, caches.generation)) {
        own.perform_again(encoder, caches)?;
        *recording.script.lock() = own;
        return Ok(Progress::Done);
    }

    // One that is submitted twice is better served by a script of its own, which takes no comparison.
    let is_first = !recording.submitted.swap(true, Ordering::Relaxed);
    let outline = is_first.then(|| Outline::of(recording, || contents.and(&caches.generation))).flatten();
    let keep_as = match outline.map(|outline| (outline, caches.recurrences.find(outline, recording))) {
        Some((outline, Verdict::Same(mut kept))) => {
            kept.script_for(recording).perform_again(encoder, caches)?;
            caches.recurrences.keep(outline, kept);
            return Ok(Progress::Done);
        }
        Some((outline, Verdict::WorthKeeping)) => Some(outline),
        _ => None,
    };

    let mut script = match keep_as {
        Some(_) => Script::default(),
        None if recording.reusable => own,
        None => mem::take(&mut caches.spare),
    };
    script.begin(encoder.gpu.next_id(), recording.commands.len());
    let mut replay = Replay::new(device, encoder, caches, script, resume_at);
    let outcome = replay.play_recording(recording);
    replay.catch_up()?;
    let mut script = match outcome.map_err(|stop| *stop) {
        Ok(()) => replay.script,
        Err(Stop::Failed(error)) => return Err(error),
        Err(_) => return Ok(Progress::Waiting { wait: replay.waits }),
    };
    match keep_as {
        Some(outline) if script.repeatable => caches.recurrences.keep(outline, Kept::new(recording, script)),
        Some(_) => {}
        None if recording.reusable => {
            if script.repeatable {
                script.kept_for = Some((*contents, caches.generation));
            } else {
                script.clear();
            }
            *recording.script.lock() = script;
        }
        None => {
            script.clear();
            caches.spare = script;
        }
    }
    Ok(Progress::Done)
}

/// Of all the descriptor sets that a recording binds.
fn contents(recording: &Recording) -> Fingerprint {
    let sets = recording.sets.objects.iter().map(|set| set.fingerprint());
    sets.chain(recording.secondaries().map(contents)).fold(Fingerprint::default(), |all, next| all.and(&next))
}
