//! Adds jobs to a command list, and makes room for them where they do not fit.

use std::ops::Range;
use std::sync::Arc;

use crate::bind::{BindCaches, Obstacle, Outcome};
use crate::buffer::Buffer;
use crate::encode::ListEncoder;
use crate::encoder::Encoder;
use crate::error::{Error, Failures, Result};
use crate::list::{CommandList, DispatchJob, DrawJob, Indices, KernelJob, ListBuilder, Primitives};
use crate::lower::{Job, Scratch};
use crate::state::{Bindings, Dirty, DrawState};

/// A command list under way, with the means to encode the part that is done.
pub(super) struct JobRunner<'a, 'e> {
    pub builder: ListBuilder<'a>,
    pub encoder: &'a mut Encoder<'e>,
    caches: &'a mut BindCaches,
    list_encoder: &'a mut ListEncoder,
    failures: Failures,
}

impl<'a, 'e> JobRunner<'a, 'e> {
    pub fn new(
        builder: ListBuilder<'a>,
        encoder: &'a mut Encoder<'e>,
        caches: &'a mut BindCaches,
        list_encoder: &'a mut ListEncoder,
    ) -> Self {
        Self { builder, encoder, caches, list_encoder, failures: Failures::default() }
    }

    /// Leaves out a command that failed. A list with such a gap is not used again.
    #[cold]
    pub fn fail(&mut self, error: Error) {
        self.failures.add(error);
    }

    /// Encodes the rest of the list, and returns it with all that failed.
    pub fn finish(mut self) -> (CommandList, Failures) {
        self.catch_up();
        if !self.failures.is_empty() {
            self.builder.mark_single_use();
        }
        let (list, failures) = self.builder.finish();
        self.failures.extend(failures);
        (list, self.failures)
    }

    #[inline]
    pub fn draw(&mut self, state: &mut DrawState<'_>, job: &DrawJob) -> Result<()> {
        self.attempt(|builder, caches| builder.draw(caches, state, job))?;
        state.bindings_mut().mark_clean();
        Ok(())
    }

    pub fn dispatch(&mut self, state: &mut Bindings<'_>, job: &DispatchJob<'_>) -> Result<()> {
        self.attempt(|builder, caches| builder.dispatch(caches, state, job))?;
        state.mark_clean();
        Ok(())
    }

    pub fn kernel(&mut self, job: &KernelJob) -> Result<()> {
        self.attempt(|builder, caches| builder.run_kernel(caches, job))
    }

    pub fn stage(&mut self, state: &DrawState<'_>, job: &DrawJob, groups: u32) -> Result<()> {
        self.attempt(|builder, caches| builder.run_stage(caches, state, job, groups))
    }

    /// Takes words of scratch memory for the jobs that follow. Returns the buffer, and the first word.
    pub fn allocate(&mut self, scratch: &mut Scratch, words: u32) -> Result<(Arc<Buffer>, u32)> {
        let allocation = scratch.allocate(self.encoder.gpu, words.into())?;
        if allocation.starts_round {
            self.encoder
                .gpu
                .slow_path("the outputs of stages fill the scratch memory, so a render pass is split");
            self.builder.close_pass();
        }
        Ok((allocation.buffer, allocation.start))
    }

    /// Adds the jobs that a draw was lowered to. `plain` is how the state's draws go without lowering.
    pub fn run_lowered(
        &mut self,
        state: &mut DrawState<'_>,
        jobs: Vec<Job>,
        plain: Primitives,
    ) -> Result<()> {
        for job in jobs {
            match job {
                Job::Kernel(job) => self.kernel(&job)?,
                Job::EndPass => self.builder.close_pass(),
                Job::Draw(mut job, draws) => {
                    // To the pass, such a job is a change of state, and so is the way back.
                    let differs = job.primitives != plain || !matches!(job.indices, Indices::Bound);
                    let dirty = if differs { Dirty::GEOMETRY | Dirty::PASS_STATE } else { Dirty::empty() };
                    state.bindings_mut().mark_dirty(dirty);
                    let outcome = (0..draws).try_for_each(|_| self.draw(state, &job).map(|()| job.advance()));
                    state.bindings_mut().mark_dirty(dirty);
                    outcome?;
                }
            }
        }
        Ok(())
    }

    /// Adds a job, and tries again after removing whatever is in its way.
    #[inline]
    fn attempt(
        &mut self,
        mut add: impl FnMut(&mut ListBuilder<'a>, &mut BindCaches) -> Outcome,
    ) -> Result<()> {
        loop {
            match add(&mut self.builder, self.caches) {
                Ok(()) => return Ok(()),
                Err(obstacle) => self.remove(*obstacle)?,
            }
        }
    }

    #[cold]
    fn remove(&mut self, obstacle: Obstacle) -> Result<()> {
        match obstacle {
            Obstacle::Conflict => self.builder.close_pass(),
            Obstacle::RingFull => {
                self.catch_up();
                self.builder.restart_blocks();
                if self.caches.ring().can_grow() {
                    self.builder.invalidate_bindings();
                    self.caches.grow_ring()?;
                }
            }
            Obstacle::ArenaFull => {
                self.catch_up();
                self.builder.mark_single_use();
                self.builder.invalidate_bindings();
                self.caches.grow_arena(self.encoder)?;
            }
            Obstacle::AtlasFull => {
                self.catch_up();
                self.builder.mark_single_use();
                self.builder.invalidate_bindings();
                self.caches.grow_store()?;
            }
            Obstacle::Failed(error) => return Err(error),
        }
        Ok(())
    }

    /// Encodes all that has been added.
    pub fn catch_up(&mut self) {
        self.builder.close_pass();
        self.encode_closed_steps();
    }

    /// Readies the encoder for looking at buffers as the next command would see them.
    pub fn catch_up_on_writes(&mut self) {
        self.builder.mark_single_use();
        self.builder.close_prelude();
        if self.builder.has_hazards() {
            self.builder.close_pass();
        }
        self.encode_closed_steps();
    }

    /// The bytes of a buffer as the next command would see them. This waits for the GPU if only it has them.
    pub fn fetch(&mut self, buffer: &Buffer, range: Range<u64>) -> Result<Vec<u8>> {
        self.catch_up_on_writes();
        self.encoder.fetch(buffer, range)
    }

    fn encode_closed_steps(&mut self) {
        self.list_encoder.encode(
            self.encoder,
            self.caches.ring_mut(),
            self.builder.list(),
            &mut self.failures,
        );
    }
}
