//! Replay: turns a recorded stream into WebGPU's passes, at submit.
//!
//! It has two halves. [`Replay`] follows Vulkan's state through the stream and writes a [`Script`]: a list
//! of steps, whose passes say what they use and hold only the calls that WebGPU needs. Performing a step
//! brings what it uses up to date and then encodes it. A script is performed again when its recording
//! is submitted again or recurs, for as long as its descriptor sets stay the same.
//!
//! A pass is open for as long as it can be. When a command conflicts with it, it is closed, and the command
//! starts another, in which all state is set again.

mod bindings;
mod bound;
mod bundle;
mod compute;
mod descriptor_buffers;
mod detour;
mod draw;
mod draw_state;
mod indices;
mod indirect;
mod lookup;
mod perform;
mod pools;
mod queries;
mod recurrence;
mod rendering;
mod resolve;
mod run;
mod script;
mod setup;
mod table;
mod takes;
mod uses;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use run::{Progress, run};
pub(crate) use script::Script;

use crate::buffer::Buffer;
use crate::cache::Cache;
use crate::command::{Command, Other, Point, Recording};
use crate::device::Device;
use crate::encoder::Encoder;
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::image::Image;
use crate::sync::Event;
use bindings::{Bindings, BoundSet};
use draw_state::DrawState;
use perform::Ring;
use queries::QuerySets;
use rendering::Target;
use script::{Pass, Step};

/// What replay keeps from one submit to the next.
#[derive(Default)]
pub(crate) struct Caches {
    setups: Cache<lookup::Entry>,
    bind_groups: Cache<setup::BindGroup>,
    index_lists: Cache<Arc<indices::IndexList>>,
    blanks: Cache<wgpu::TextureView>,
    /// Depth and stencil, between the takes of one rendering.
    saved: Cache<Arc<Image>>,
    /// Indirect arguments, of which those past a count are empty.
    counted: Cache<Arc<Buffer>>,
    tables: Cache<Arc<table::Table>>,
    pools: pools::Pools,
    recurrences: recurrence::Recurrences,
    /// An empty script, whose room the next one that is not kept takes.
    spare: Script,
    query_sets: QuerySets,
    ring: Ring,
    /// Counts the times that the ring, the heap or a pool moved. What binds them is then stale.
    generation: u64,
    /// The device's count at the last submit.
    pipelines_made: u64,
}

impl Caches {
    pub fn end_submit(&mut self, device: &Device) {
        // A setup's weight leaves out its pipeline, for which an adapter may take megabytes.
        let made = device.counters().pipelines.get();
        if std::mem::replace(&mut self.pipelines_made, made) != made {
            self.setups.retain(|entry| !entry.outlives_its_pipeline());
        }
        self.setups.age();
        self.bind_groups.age();
        self.index_lists.age();
        self.blanks.age();
        self.saved.age();
        self.counted.age();
        self.tables.age();
        self.recurrences.end_submit();
        self.generation += u64::from(self.pools.end_submit());
    }
}

/// Why a command cannot go on as things are.
enum Stop {
    /// It cannot be in the open pass.
    Conflict,
    RingFull,
    HeapFull,
    Waiting,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// The error is boxed to keep the hot functions' results in a register.
type Outcome<T = ()> = Result<T, Box<Stop>>;

impl From<Error> for Box<Stop> {
    fn from(error: Error) -> Self {
        Box::new(error.into())
    }
}

struct Replay<'a, 'e> {
    device: &'a Arc<Device>,
    encoder: &'a mut Encoder<'e>,
    caches: &'a mut Caches,
    script: Script,
    pass: Pass,
    /// By [`Point`].
    bindings: [Bindings<'a>; 2],
    draw: DrawState<'a>,
    target: Option<Target<'a>>,
    /// This take of the rendering is not the last.
    rehearsal: bool,
    query: Option<queries::Query>,
    labels: Vec<Arc<str>>,
    /// For each of the script's setups, how the last pass that used it keeps track of it.
    tracked: Vec<bindings::Tracked>,
    /// The events that this script sets or resets.
    events: FxHashMap<*const Event, bool>,
    waits: u32,
    /// An earlier attempt has done all that comes before this wait.
    resume_at: u32,
    /// The commands that are being skipped are inside rendering.
    skips_rendering: bool,
}

impl<'a, 'e> Replay<'a, 'e> {
    fn new(
        device: &'a Arc<Device>,
        encoder: &'a mut Encoder<'e>,
        caches: &'a mut Caches,
        script: Script,
        resume_at: u32,
    ) -> Self {
        Self {
            device,
            script,
            encoder,
            caches,
            pass: Pass::default(),
            bindings: Default::default(),
            draw: DrawState::default(),
            target: None,
            rehearsal: false,
            query: None,
            labels: Vec::new(),
            tracked: Vec::new(),
            events: FxHashMap::default(),
            waits: 0,
            resume_at,
            skips_rendering: false,
        }
    }

    fn play_recording(&mut self, recording: &'a Recording) -> Outcome {
        let sets: Vec<_> = recording.sets.objects.iter().map(|set| set.fingerprint()).collect();
        self.play(recording, &sets, 0..recording.commands.len())
    }

    /// `sets` has the fingerprint of each set that the recording holds.
    fn play(&mut self, recording: &'a Recording, sets: &[Fingerprint], mut range: Range<usize>) -> Outcome {
        while let Some(at) = range.next() {
            let buffer =
                |buffer: Option<_>, start, end| buffer.map(|buffer| (&recording.buffers[buffer], start..end));
            match recording.commands[at] {
                Command::BindPipeline(pipeline) => self.bind_pipeline(&recording.pipelines[pipeline]),
                Command::SetState(ref state) => self.draw.set_state(state),
                Command::BindSet { point, index, set, offsets } => {
                    let offsets = offsets.of(&recording.offsets);
                    let bound =
                        BoundSet { set: &recording.sets[set], contents: sets[set.0 as usize], offsets };
                    self.bindings[point as usize].bind_set(index.into(), bound);
                }
                Command::PushConstants { point, offset, bytes } => {
                    self.bindings[point as usize].push(offset.into(), bytes.of(&recording.bytes));
                }
                Command::BindVertexBuffer { binding, buffer: bound, start, end } => {
                    self.draw.bind_vertex_buffer(binding.into(), buffer(bound, start, end));
                }
                Command::BindIndexBuffer { format, buffer: bound, start, end } => {
                    self.draw.bind_index_buffer(format, buffer(bound, start, end));
                }
                Command::Other(index) => match &recording.others[index as usize] {
                    Other::Execute(secondary) => self.play_recording(secondary)?,
                    Other::WaitEvent(event) => self.wait_event(event)?,
                    other if self.waits < self.resume_at => self.skip_other(other),
                    Other::BeginRendering(rendering) if self.needs_takes(rendering) => {
                        let is_end = |&at: &usize| matches!(recording.commands[at], Command::EndRendering);
                        let inside = range.start..range.find(is_end).map_or(range.end, |end| end + 1);
                        self.for_each_take(rendering, |replay| replay.play(recording, sets, inside.clone()))?;
                    }
                    other => self.play_other(other)?,
                },
                Command::EndRendering if self.waits < self.resume_at => self.skips_rendering = false,
                _ if self.waits < self.resume_at => {}
                Command::Draw(draw) => self.draw(draw, 0)?,
                Command::Dispatch { base, groups } => self.dispatch(base, groups)?,
                Command::Barrier => self.barrier()?,
                Command::EndRendering => self.end_rendering()?,
            }
        }
        Ok(())
    }

    fn play_other(&mut self, other: &'a Other) -> Outcome {
        match other {
            Other::DrawIndirect(indirect) => self.draw_indirect(indirect)?,
            Other::DispatchIndirect(buffer, offset) => self.dispatch_indirect(buffer, *offset)?,
            Other::BindBufferedSet(point, index, set) => self.bind_buffered_set(*point, *index, set)?,
            Other::BeginRendering(rendering) => self.begin_rendering(Cow::Borrowed(rendering), None)?,
            Other::ClearAttachments(attachments, rects) => self.clear_attachments(attachments, rects)?,
            Other::Transfer(_) if self.target.is_some() => {
                return Err(Error::invalid("a transfer is inside a render pass").into());
            }
            Other::Transfer(transfer) => {
                self.step(Step::RecordedTransfer(self.script.transfers.len()))?;
                self.script.transfers.push(transfer.clone());
            }
            Other::SetEvent(event, set) => {
                self.events.insert(Arc::as_ptr(event), *set);
                self.step(Step::SetEvent(event.clone(), *set))?;
            }
            Other::ResetQueries(pool, queries) => {
                self.step(Step::ResetQueries(pool.clone(), queries.clone()))?
            }
            Other::BeginQuery(..) | Other::EndQuery | Other::WriteTimestamp(..) if self.rehearsal => {}
            Other::BeginQuery(pool, query) => self.begin_query(pool, *query),
            Other::EndQuery => self.end_query(),
            Other::WriteTimestamp(pool, query) => self.write_timestamp(pool, *query)?,
            Other::CopyQueryResults(pool, layout, buffer, offset) => {
                self.step(Step::CopyQueryResults(pool.clone(), layout.clone(), buffer.clone(), *offset))?;
            }
            Other::BeginLabel(label) => self.labels.push(label.clone()),
            Other::EndLabel => _ = self.labels.pop(),
            Other::Execute(_) | Other::WaitEvent(_) => {}
        }
        Ok(())
    }

    /// Takes only the state from a command that an earlier attempt has run.
    fn skip_other(&mut self, other: &Other) {
        match other {
            Other::BeginQuery(pool, query) => self.begin_query(pool, *query),
            Other::EndQuery => self.query = None,
            Other::BeginRendering(_) => self.skips_rendering = true,
            Other::BeginLabel(label) => self.labels.push(label.clone()),
            Other::EndLabel => _ = self.labels.pop(),
            _ => {}
        }
    }

    /// Adds a step that cannot be inside a pass.
    fn step(&mut self, step: Step) -> Result<()> {
        self.close_pass()?;
        self.script.steps.push(step);
        Ok(())
    }

    /// WebGPU orders dispatches and passes by itself, but not the draws of one pass.
    fn barrier(&mut self) -> Result<()> {
        if self.target.is_some() && self.pass.uses.has_hazards() { self.close_pass() } else { Ok(()) }
    }

    fn wait_event(&mut self, event: &Arc<Event>) -> Outcome {
        // Inside rendering, only events that commands set can be waited for.
        if self.target.is_some() || self.skips_rendering {
            return Ok(self.barrier()?);
        }
        self.waits += 1;
        if self.waits >= self.resume_at && self.events.get(&Arc::as_ptr(event)) != Some(&true) {
            self.script.repeatable = false;
            self.catch_up()?;
            if !event.lets_pass() {
                return Err(Stop::Waiting.into());
            }
        }
        Ok(())
    }

    /// Runs a command, and again after removing whatever stops it.
    #[inline]
    fn attempt(&mut self, mut command: impl FnMut(&mut Self) -> Outcome) -> Outcome {
        loop {
            match command(self) {
                Ok(()) => return Ok(()),
                Err(stop) => self.remove(stop)?,
            }
        }
    }

    #[cold]
    fn remove(&mut self, stop: Box<Stop>) -> Outcome {
        match *stop {
            Stop::Conflict => return Ok(self.close_pass()?),
            Stop::RingFull => {
                self.catch_up()?;
                self.script.repeatable &= self.script.block.is_empty();
                self.script.restart_block();
                if !self.caches.ring.grow(self.device)? {
                    return Ok(());
                }
            }
            Stop::HeapFull => {
                self.catch_up()?;
                self.script.repeatable = false;
                self.encoder.grow_arena()?;
            }
            Stop::Waiting | Stop::Failed(_) => return Err(stop),
        }
        self.caches.generation += 1;
        Ok(())
    }

    /// Encodes all that has been played.
    fn catch_up(&mut self) -> Result<()> {
        self.close_pass()?;
        self.script.perform(self.encoder, self.caches)
    }

    /// Readies the encoder for looking at buffers as the next command would see them.
    fn catch_up_on_writes(&mut self) -> Result<()> {
        self.script.repeatable = false;
        if self.pass.uses.has_hazards() {
            self.close_pass()?;
        }
        self.script.perform(self.encoder, self.caches)
    }

    fn close_pass(&mut self) -> Result<()> {
        self.suspend_query();
        let next = Pass::after(&self.pass, &self.script);
        let mut pass = std::mem::replace(&mut self.pass, next);
        let later = std::mem::take(&mut pass.later);
        if pass.has_work {
            let attachments = self.attachments(&pass)?;
            self.script.add_pass(pass, attachments, self.labels.last().cloned());
        }
        self.script.steps.extend(later);
        self.bindings.iter_mut().for_each(Bindings::forget);
        self.draw.forget();
        self.use_attachments();
        Ok(())
    }

    fn bind_pipeline(&mut self, pipeline: &'a Arc<crate::pipeline::Pipeline>) {
        let point = Point::from(pipeline.bind_point());
        self.bindings[point as usize].bind_pipeline(pipeline);
        if let Some(graphics) = pipeline.graphics() {
            self.draw.bind_pipeline(graphics);
        }
    }
}
