//! The loop over a recording's commands.
//!
//! A command that fails is left out, and the loop goes on with the next.

use std::borrow::Cow;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::condition::Predicate;
use super::draws::DrawReplay;
use super::jobs::JobRunner;
use super::stages::StageReplay;
use crate::command::{Command, FeedbackCommand, Other, Recording};
use crate::descriptor::{BufferedSet, DescriptorTable};
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::list::{DispatchJob, Step};
use crate::lower::stages::StageMemory;
use crate::lower::{SavedDepth, Scratch, needs_view_passes, view_passes};
use crate::pipeline::BindPoint;
use crate::render_pass::Rendering;
use crate::state::{Bindings, BoundSet, Dirty, RenderTarget};
use crate::sync::Event;

/// The recording waits for an event that the host has yet to set. The number counts its waits, from one.
pub(super) struct WaitsAt(pub u32);

pub(super) struct Replay<'a, 'e> {
    jobs: JobRunner<'a, 'e>,
    draws: DrawReplay<'a>,
    stages: StageReplay<'a>,
    compute: Bindings<'a>,
    predicate: Predicate<'a>,
    saved_depth: &'a mut SavedDepth,
    descriptors: &'a DescriptorTable,
    /// The events that this list sets or resets.
    events: FxHashMap<*const Event, bool>,
    waits: u32,
    /// An earlier attempt has run all that comes before this wait. Until then, commands only set state.
    resume_at: u32,
    /// The commands that are being skipped are inside rendering.
    skips_rendering: bool,
}

impl<'a, 'e> Replay<'a, 'e> {
    pub fn new(
        jobs: JobRunner<'a, 'e>,
        scratch: &'a mut Scratch,
        stage_memory: &'a mut StageMemory,
        saved_depth: &'a mut SavedDepth,
        descriptors: &'a DescriptorTable,
        resume_at: u32,
    ) -> Self {
        Self {
            jobs,
            draws: DrawReplay::new(scratch),
            stages: StageReplay::new(stage_memory),
            compute: Bindings::default(),
            predicate: Predicate::default(),
            saved_depth,
            descriptors,
            events: FxHashMap::default(),
            waits: 0,
            resume_at,
            skips_rendering: false,
        }
    }

    pub fn into_jobs(self) -> JobRunner<'a, 'e> {
        self.jobs
    }

    pub fn play_recording(&mut self, recording: &'a Recording) -> ControlFlow<WaitsAt> {
        let sets: Vec<_> = recording.sets.objects.iter().map(|set| set.fingerprint()).collect();
        self.play(recording, &sets, 0..recording.commands.len())
    }

    /// `sets` has the fingerprint of each set that the recording holds.
    fn play(
        &mut self,
        recording: &'a Recording,
        sets: &[Fingerprint],
        mut range: Range<usize>,
    ) -> ControlFlow<WaitsAt> {
        while let Some(at) = range.next() {
            let buffer =
                |buffer: Option<_>, start, end| buffer.map(|it| (&recording.buffers[it], start..end));
            let skips = self.waits < self.resume_at;
            let mut outcome = Ok(());
            match recording.commands[at] {
                Command::BindPipeline(pipeline) => {
                    let pipeline = &recording.pipelines[pipeline];
                    match pipeline.graphics() {
                        Some(graphics) => self.draws.state().bind_pipeline(pipeline, graphics),
                        None => self.compute.bind_pipeline(pipeline),
                    }
                }
                Command::SetState(ref state) => self.draws.state().set(state),
                Command::BindSet { point, index, set, offsets } => {
                    let (contents, dynamic_offsets) = (sets[set.0 as usize], offsets.of(&recording.offsets));
                    let bound = BoundSet { set: &recording.sets[set], contents, dynamic_offsets };
                    self.bindings(point).bind_set(index.into(), bound);
                }
                Command::PushConstants { point, offset, bytes } => {
                    self.bindings(point).push(offset.into(), bytes.of(&recording.bytes));
                }
                Command::BindVertexBuffer { binding, buffer: bound, start, end } => {
                    self.draws.state().bind_vertex_buffer(binding.into(), buffer(bound, start, end));
                }
                Command::BindIndexBuffer { format, buffer: bound, start, end } => {
                    self.draws.state().bind_index_buffer(format, buffer(bound, start, end));
                }
                Command::Other(index) => match &recording.others[index as usize] {
                    Other::Execute(secondary) => self.play_recording(secondary)?,
                    Other::WaitEvent(event) => self.wait_event(event)?,
                    Other::SetCondition(condition) => self.predicate = Predicate::new(condition.as_ref()),
                    other @ Other::Feedback(FeedbackCommand::Bind(..)) => outcome = self.play_other(other),
                    other if skips => self.skip_other(other),
                    Other::DrawIndirect(_)
                    | Other::DrawCounted(_)
                    | Other::DispatchIndirect(..)
                    | Other::ClearAttachments(..)
                        if self.predicate.fails(&mut self.jobs) => {}
                    Other::BeginRendering(rendering)
                        if needs_view_passes(self.jobs.encoder.gpu, rendering) =>
                    {
                        let is_end = |&at: &usize| matches!(recording.commands[at], Command::EndRendering);
                        let inside = range.start..range.find(is_end).map_or(range.end, |end| end + 1);
                        outcome = self.play_view_passes(rendering, recording, sets, inside);
                    }
                    other => outcome = self.play_other(other),
                },
                Command::EndRendering if skips => self.skips_rendering = false,
                _ if skips => {}
                Command::Draw(_) | Command::Dispatch { .. } if self.predicate.fails(&mut self.jobs) => {}
                Command::Draw(draw) => outcome = self.stages.draw(&mut self.draws, &mut self.jobs, draw),
                Command::Dispatch { groups, .. } if groups.contains(&0) => {}
                Command::Dispatch { base, groups } => {
                    outcome = self.dispatch(&DispatchJob::Direct { base, groups })
                }
                Command::Barrier => self.jobs.builder.barrier(),
                Command::EndRendering => {
                    self.jobs.builder.end_rendering();
                    self.stages.free_records();
                }
            }
            if let Err(error) = outcome {
                self.jobs.fail(error);
            }
        }
        ControlFlow::Continue(())
    }

    fn play_other(&mut self, other: &'a Other) -> Result<()> {
        let builder = &mut self.jobs.builder;
        match other {
            Other::DrawIndirect(indirect) => {
                self.stages.draw_indirect(&mut self.draws, &mut self.jobs, indirect)?
            }
            Other::DrawCounted(draw) => self.stages.draw_counted(&mut self.draws, &mut self.jobs, draw)?,
            Other::Feedback(command) => self.stages.feedback(self.draws.state(), &mut self.jobs, command)?,
            Other::BeginCount(pool, query, stream) => {
                builder.begin_count(pool, *query, *stream);
                self.draws.state().bindings_mut().mark_dirty(Dirty::GEOMETRY);
            }
            Other::EndCount(pool, stream) => builder.end_count(pool, *stream, true),
            Other::DispatchIndirect(buffer, offset) => {
                self.dispatch(&DispatchJob::Indirect(buffer, *offset))?
            }
            Other::BindBufferedSet(point, index, set) => self.bind_buffered_set(*point, *index, set)?,
            Other::BeginRendering(rendering) => {
                builder.begin_rendering(RenderTarget::new(Cow::Borrowed(rendering), None), false);
            }
            Other::ClearAttachments(attachments, rects) => builder.clear_attachments(attachments, rects),
            Other::Transfer(transfer) => builder.transfer(transfer)?,
            Other::SetEvent(event, set) => {
                self.events.insert(Arc::as_ptr(event), *set);
                builder.step(Step::SetEvent(event.clone(), *set));
            }
            Other::ResetQueries(pool, queries) => {
                builder.step(Step::ResetQueries(pool.clone(), queries.clone()))
            }
            Other::BeginQuery { pool, query, precise } => builder.begin_query(pool, *query, *precise),
            Other::EndQuery => builder.end_query(),
            Other::WriteTimestamp(pool, query) => builder.write_timestamp(pool, *query),
            Other::CopyQueryResults(pool, layout, buffer, offset) => {
                builder.step(Step::CopyQueryResults(pool.clone(), layout.clone(), buffer.clone(), *offset));
            }
            Other::BeginLabel(label) => builder.labels().push(label.clone()),
            Other::EndLabel => _ = builder.labels().pop(),
            Other::Execute(_) | Other::WaitEvent(_) | Other::SetCondition(_) => {}
        }
        Ok(())
    }

    /// Takes only the state from a command that an earlier attempt has run.
    fn skip_other(&mut self, other: &Other) {
        let builder = &mut self.jobs.builder;
        match other {
            Other::BeginQuery { pool, query, precise } => builder.begin_query(pool, *query, *precise),
            Other::EndQuery => builder.drop_query(),
            Other::BeginCount(pool, query, stream) => builder.begin_count(pool, *query, *stream),
            Other::EndCount(pool, stream) => builder.end_count(pool, *stream, false),
            Other::BeginRendering(_) => self.skips_rendering = true,
            Other::BeginLabel(label) => builder.labels().push(label.clone()),
            Other::EndLabel => _ = builder.labels().pop(),
            _ => {}
        }
    }

    /// Plays the commands `inside` a render pass instance once for each of its view passes.
    fn play_view_passes(
        &mut self,
        rendering: &Rendering,
        recording: &'a Recording,
        sets: &[Fingerprint],
        inside: Range<usize>,
    ) -> Result<()> {
        self.jobs.builder.close_pass();
        let (state, labels) = (self.draws.state().clone(), self.jobs.builder.labels().clone());
        for pass in view_passes(self.jobs.encoder.gpu, self.saved_depth, rendering)? {
            (*self.draws.state(), *self.jobs.builder.labels()) = (state.clone(), labels.clone());
            self.draws.state().bindings_mut().mark_dirty(Dirty::all());
            let (save, restore) = pass.save_and_restore.map(|[save, restore]| (save, restore)).unzip();
            save.into_iter().for_each(|step| self.jobs.builder.step(step));
            self.jobs.builder.begin_rendering(pass.target, pass.colors_only);
            // No wait inside rendering is for the host.
            _ = self.play(recording, sets, inside.clone());
            restore.into_iter().for_each(|step| self.jobs.builder.step(step));
        }
        Ok(())
    }

    #[inline]
    fn bindings(&mut self, point: BindPoint) -> &mut Bindings<'a> {
        match point {
            BindPoint::Graphics => self.draws.state().bindings_mut(),
            BindPoint::Compute => &mut self.compute,
        }
    }

    fn dispatch(&mut self, job: &DispatchJob<'_>) -> Result<()> {
        if self.jobs.builder.is_rendering() {
            return Err(Error::invalid("a dispatch is inside a render pass"));
        }
        self.jobs.dispatch(&mut self.compute, job)
    }

    /// Binds the descriptors that the next command would find in a descriptor buffer.
    fn bind_buffered_set(&mut self, point: BindPoint, index: u8, buffered: &'a BufferedSet) -> Result<()> {
        self.jobs.builder.mark_single_use();
        // The buffer of a set that no shader uses may be gone.
        if buffered.buffer.is_bound() {
            self.jobs.catch_up_on_writes();
            buffered.refresh(self.jobs.encoder, self.descriptors)?;
        }
        let bound =
            BoundSet { set: &buffered.set, contents: buffered.set.fingerprint(), dynamic_offsets: &[] };
        self.bindings(point).bind_set(index.into(), bound);
        Ok(())
    }

    fn wait_event(&mut self, event: &Arc<Event>) -> ControlFlow<WaitsAt> {
        // Inside rendering, only events that commands set can be waited for.
        if self.jobs.builder.is_rendering() || self.skips_rendering {
            self.jobs.builder.barrier();
            return ControlFlow::Continue(());
        }
        self.waits += 1;
        if self.waits >= self.resume_at && self.events.get(&Arc::as_ptr(event)) != Some(&true) {
            self.jobs.builder.mark_single_use();
            self.jobs.catch_up();
            if !event.lets_pass() {
                return ControlFlow::Break(WaitsAt(self.waits));
            }
        }
        ControlFlow::Continue(())
    }
}
