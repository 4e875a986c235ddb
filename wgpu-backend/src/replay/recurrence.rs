//! Recordings that recur.
//!
//! Most programs record their command buffers anew for each frame, and many record what they recorded before.
//! Such a recording takes the earlier one's command list, and with it the render bundles.
//!
//! A recording is found by a hash of its objects and lengths, which costs nothing for each draw, and is then compared with a copy of
//! the earlier stream. Where the hash recurs and the stream does not, as when push constants move, copies
//! are taken ever more rarely.

use std::sync::Arc;

use ash::vk::{self, ImageAspectFlags as Aspects};
use rustc_hash::FxHashMap;

use crate::command::{Command, Other, Recording};
use crate::fingerprint::Fingerprint;
use crate::list::CommandList;
use crate::lower::Indirect;
use crate::render_pass::{Attachment, Load, Rendering};
use crate::transfer::clear_bits;

/// A shorter recording is replayed about as fast as it is found.
const MIN_COMMANDS: usize = 64;
/// In submits: enough for each frame in flight to meet each swapchain image.
const AGE: u64 = 64;
/// The most times that a hash is let by before its stream is copied again.
const MAX_PAUSE: u32 = 32;
/// The commands of all kept streams. With its calls and bundle, each takes some hundred bytes.
const MAX_KEPT_COMMANDS: usize = 1 << 19;

#[derive(Default)]
pub(super) struct Recurrences {
    entries: FxHashMap<Fingerprint, Entry>,
    kept_commands: usize,
    now: u64,
}

#[derive(Default)]
struct Entry {
    used: u64,
    kept: Option<Box<Kept>>,
    /// The times that the hash must still be seen before a list is kept, and what that count began at.
    wait: u32,
    pause: u32,
}

pub(super) struct Kept {
    /// Of the recording and its secondaries, in the order of [`each_recording`].
    streams: Vec<Stream>,
    list: CommandList,
}

struct Stream {
    commands: Vec<Command>,
    offsets: Vec<u32>,
    bytes: Vec<u8>,
}

/// Stands for all that a command list depends on, but for a [`Stream`].
#[derive(Clone, Copy)]
pub(super) struct RecordingHash {
    key: Fingerprint,
    commands: usize,
}

pub(super) enum Verdict {
    Same(Box<Kept>),
    WorthKeeping,
    New,
}

impl Recurrences {
    /// Takes out what is kept for the hash.
    pub fn find(&mut self, hash: RecordingHash, recording: &Recording) -> Verdict {
        let entry = self.entries.entry(hash.key).or_insert(Entry { wait: 1, ..Entry::default() });
        entry.used = self.now;
        if let Some(kept) = entry.kept.take() {
            self.kept_commands -= kept.commands();
            if kept.holds(recording) {
                entry.pause = 0;
                return Verdict::Same(kept);
            }
            entry.pause = (entry.pause * 2 + 1).min(MAX_PAUSE);
            entry.wait = entry.pause;
        }
        if entry.wait == 0 && self.kept_commands + hash.commands <= MAX_KEPT_COMMANDS {
            return Verdict::WorthKeeping;
        }
        entry.wait = entry.wait.saturating_sub(1);
        Verdict::New
    }

    pub fn keep(&mut self, hash: RecordingHash, mut kept: Box<Kept>) {
        kept.list.set_transfers(Vec::new());
        self.kept_commands += kept.commands();
        self.entries.entry(hash.key).or_default().kept = Some(kept);
    }

    pub fn end_submit(&mut self) {
        self.now += 1;
        if self.now.is_multiple_of(AGE) {
            self.entries.retain(|_, entry| self.now - entry.used <= AGE);
            self.kept_commands =
                self.entries.values().flat_map(|entry| &entry.kept).map(|kept| kept.commands()).sum();
        }
    }
}

impl Kept {
    pub fn new(recording: &Recording, list: CommandList) -> Box<Self> {
        let mut streams = Vec::new();
        each_recording(recording, &mut |Recording { commands, offsets, bytes, .. }| {
            streams.push(Stream {
                commands: commands.clone(),
                offsets: offsets.clone(),
                bytes: bytes.clone(),
            });
        });
        Box::new(Self { streams, list })
    }

    /// The list, with the transfers of this recording. They may differ from the earlier one's.
    pub fn list_for(&mut self, recording: &Recording) -> &mut CommandList {
        let mut transfers = Vec::new();
        recording.transfers(&mut transfers);
        self.list.set_transfers(transfers);
        &mut self.list
    }

    pub fn is_intact(&self) -> bool {
        self.list.is_intact()
    }

    fn commands(&self) -> usize {
        self.streams.iter().map(|stream| stream.commands.len()).sum()
    }

    fn holds(&self, recording: &Recording) -> bool {
        let (mut streams, mut same) = (self.streams.iter(), true);
        each_recording(recording, &mut |new| {
            same = same
                && streams.next().is_some_and(|old| {
                    old.bytes == new.bytes && old.offsets == new.offsets && old.commands == new.commands
                });
        });
        same
    }
}

impl RecordingHash {
    /// `setting` stands for the sets' contents and the caches' generation. `None` if the recording is short.
    pub fn of(recording: &Recording, setting: impl FnOnce() -> Fingerprint) -> Option<Self> {
        let mut commands = 0;
        each_recording(recording, &mut |part| commands += part.commands.len());
        if commands < MIN_COMMANDS {
            return None;
        }
        let mut key = setting();
        each_recording(recording, &mut |part| {
            key = key.and(&(
                part.commands.len(),
                part.others.len(),
                part.pipelines.objects.len(),
                part.sets.objects.len(),
            ));
            key = part.pipelines.objects.iter().fold(key, |key, pipeline| key.and(&pipeline.id));
            key = part.buffers.objects.iter().fold(key, |key, buffer| key.and(&buffer.id));
            key = part.others.iter().fold(key, and_other);
        });
        Some(Self { key, commands })
    }
}

/// A list holds its events and query pools, so no others can take their addresses while it is kept.
fn and_other(key: Fingerprint, other: &Other) -> Fingerprint {
    let key = key.and(&std::mem::discriminant(other));
    match other {
        Other::DrawIndirect(Indirect { indexed, buffer, offset, draws, stride, count }) => {
            let count = count.as_ref().map(|(buffer, offset)| (buffer.id, offset));
            key.and(&(indexed, buffer.id, offset, draws, stride, count))
        }
        Other::DrawCounted(draw) => draw.and(key),
        Other::Feedback(command) => command.and(key),
        Other::BeginCount(pool, query, stream) => key.and(&(Arc::as_ptr(pool), query, stream)),
        Other::EndCount(pool, stream) => key.and(&(Arc::as_ptr(pool), stream)),
        Other::DispatchIndirect(buffer, offset) => key.and(&(buffer.id, offset)),
        Other::BeginRendering(rendering) => and_rendering(key, rendering),
        Other::ClearAttachments(clears, rects) => {
            let key = clears.iter().fold(key.and(&clears.len()), |key, clear| {
                let aspects = clear.aspect_mask;
                let index = aspects.contains(Aspects::COLOR).then_some(clear.color_attachment);
                key.and(&(aspects, index, cleared(clear.clear_value, aspects)))
            });
            rects.iter().fold(key.and(&rects.len()), |key, it| {
                key.and(&(it.rect, it.base_array_layer, it.layer_count))
            })
        }
        Other::SetEvent(event, set) => key.and(&(Arc::as_ptr(event), set)),
        Other::WaitEvent(event) => key.and(&Arc::as_ptr(event)),
        Other::ResetQueries(pool, queries) => key.and(&(Arc::as_ptr(pool), queries)),
        Other::BeginQuery { pool, query, precise } => key.and(&(Arc::as_ptr(pool), query, precise)),
        Other::WriteTimestamp(pool, query) => key.and(&(Arc::as_ptr(pool), query)),
        Other::CopyQueryResults(pool, layout, buffer, offset) => {
            key.and(&(Arc::as_ptr(pool), layout, buffer.id, offset))
        }
        // Their lists are never kept.
        Other::BindBufferedSet(..) | Other::SetCondition(_) => key,
        Other::BeginLabel(label) => key.and(label),
        Other::Transfer(_) | Other::Execute(_) | Other::EndQuery | Other::EndLabel => key,
    }
}

fn and_rendering(key: Fingerprint, rendering: &Rendering) -> Fingerprint {
    let Rendering { area, layers, view_mask, colors, .. } = rendering;
    let key = key.and(&(area, layers, view_mask, colors.len()));
    rendering.attachments().fold(key, |key, (aspect, index, Attachment { view, load, store, resolve })| {
        let resolve = resolve.as_ref().map(|(view, mode)| (view.id, mode));
        let clear = if let Load::Clear(value) = load { cleared(*value, aspect) } else { [0; 4] };
        key.and(&(aspect, index, view.id, std::mem::discriminant(load), clear, store, resolve))
    })
}

/// The words of a clear value that count. Programs leave the others uninitialized.
fn cleared(value: vk::ClearValue, aspects: Aspects) -> [u32; 4] {
    let bits = clear_bits(value);
    let word = |aspect, index: usize| if aspects.contains(aspect) { bits[index] } else { 0 };
    if aspects.contains(Aspects::COLOR) {
        bits
    } else {
        [word(Aspects::DEPTH, 0), word(Aspects::STENCIL, 1), 0, 0]
    }
}

/// Visits a recording, and then its secondaries.
fn each_recording(recording: &Recording, visit: &mut dyn FnMut(&Recording)) {
    visit(recording);
    recording.secondaries().for_each(|secondary| each_recording(secondary, visit));
}
