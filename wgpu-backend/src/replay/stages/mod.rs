//! Replays the draws that need more before the rasterizer than WebGPU's vertex stage.
//!
//! Such a draw is cut into batches. The stages of a batch run as compute jobs in the render pass's prelude, each
//! from the records of the one before ([`jobs`]). Transform feedback and queries read the last stage's records
//! ([`streams`]). Those are then drawn as a list of points, lines or triangles, which goes the way of any other draw,
//! once for each layer and viewport ([`rasterize`]).
//!
//! The host sizes the records, so nothing is ever dropped. For that it reads the arguments of an indirect draw, and
//! the number of primitives that tessellation gives to another job. Either may wait for the GPU.

mod arguments;
mod jobs;
mod rasterize;
mod route;
mod streams;

use self::arguments::ArgumentReader;
use self::jobs::StageJobs;
use self::rasterize::rasterize;
use self::route::Route;
use super::draws::DrawReplay;
use super::jobs::JobRunner;
use crate::command::{CountedDraw, FeedbackCommand};
use crate::error::Result;
use crate::list::Draw;
use crate::lower::Indirect;
use crate::lower::stages::{StageMemory, copy_counter, set_up_counted_draw, zero_offsets};
use crate::pipeline::has_adjacency;
use crate::state::{Dirty, DrawState};

pub(super) struct StageReplay<'a> {
    memory: &'a mut StageMemory,
    arguments: ArgumentReader,
    /// For the state as it was at the last draw.
    is_staged: bool,
}

impl<'a> StageReplay<'a> {
    pub fn new(memory: &'a mut StageMemory) -> Self {
        memory.records.reset();
        Self { memory, arguments: ArgumentReader::default(), is_staged: false }
    }

    /// Follows the end of a render pass instance, after which no draw reads its records.
    pub fn free_records(&mut self) {
        self.memory.records.reset();
    }

    #[inline]
    pub fn draw(
        &mut self,
        draws: &mut DrawReplay<'_>,
        runner: &mut JobRunner<'_, '_>,
        draw: Draw,
    ) -> Result<()> {
        if self.is_staged(draws.state(), runner) {
            self.draw_staged(draws, runner, draw, 0)
        } else {
            draws.draw(runner, draw)
        }
    }

    pub fn draw_indirect(
        &mut self,
        draws: &mut DrawReplay<'_>,
        runner: &mut JobRunner<'_, '_>,
        indirect: &Indirect,
    ) -> Result<()> {
        if !self.is_staged(draws.state(), runner) {
            return draws.draw_indirect(runner, indirect);
        }
        draws.state().set_indexed(indirect.indexed);
        let route = Route::new(draws.state(), &runner.builder)?;
        if !route.has_batches() && !route.has_jobs() {
            let state = draws.state().for_part(route.pipeline, None);
            return rasterize(draws, runner, &route, state, &|draws, runner| {
                draws.draw_indirect(runner, indirect)
            });
        }
        if !route.has_batches() {
            return Ok(());
        }
        let mut list = (0..).zip(self.arguments.draws(runner, indirect)?);
        list.try_for_each(|(index, draw)| self.draw_staged(draws, runner, draw, index))
    }

    pub fn draw_counted(
        &mut self,
        draws: &mut DrawReplay<'_>,
        runner: &mut JobRunner<'_, '_>,
        counted: &CountedDraw,
    ) -> Result<()> {
        let &CountedDraw { counter: (ref buffer, offset), skipped, stride, instances, first_instance } =
            counted;
        let gpu = runner.encoder.gpu;
        let takes_first_instance =
            gpu.capabilities.features.contains(wgpu::Features::INDIRECT_FIRST_INSTANCE);
        if self.is_staged(draws.state(), runner) || (first_instance != 0 && !takes_first_instance) {
            let [bytes] = self.arguments.words(runner, buffer, offset)?;
            let count = bytes.saturating_sub(skipped) / stride.max(1);
            let draw = Draw { indexed: false, count, instances, first: 0, vertex_offset: 0, first_instance };
            return self.draw(draws, runner, draw);
        }
        let (arguments, start) = runner.allocate(&mut self.memory.records, 4)?;
        let (counter, offset) = ((buffer, offset), 4 * u64::from(start));
        runner.kernel(&set_up_counted_draw(
            counter,
            (&arguments, offset),
            [skipped, stride],
            [instances, first_instance],
        ))?;
        draws.draw_indirect(
            runner,
            &Indirect { indexed: false, buffer: arguments, offset, draws: 1, stride: 0, count: None },
        )
    }

    pub fn feedback<'s>(
        &mut self,
        state: &mut DrawState<'s>,
        runner: &mut JobRunner<'_, '_>,
        command: &'s FeedbackCommand,
    ) -> Result<()> {
        let (counters, begins) = match command {
            FeedbackCommand::Bind(binding, buffer, range) => {
                state.feedback_mut().buffers[*binding] = Some((buffer, range.clone()));
                return Ok(());
            }
            // A later view pass captures the same primitives.
            _ if runner.builder.is_colors_only() => return Ok(()),
            FeedbackCommand::Begin(counters) => (counters, true),
            FeedbackCommand::End(counters) => (counters, false),
        };
        state.feedback_mut().is_active = begins;
        let gpu = runner.encoder.gpu;
        let offsets = self.memory.offsets(gpu)?;
        if begins {
            runner.kernel(&zero_offsets(&offsets, &self.memory.records.placeholder(gpu)?))?;
        }
        for (own, counter) in (0..).step_by(4).zip(counters.iter()) {
            let Some((buffer, offset)) = counter else { continue };
            if begins {
                runner.kernel(&copy_counter((buffer, *offset), (&offsets, own)))?;
            } else {
                runner.builder.order_prelude_stores();
                runner.kernel(&copy_counter((&offsets, own), (buffer, *offset)))?;
            }
        }
        Ok(())
    }

    #[inline]
    fn is_staged(&mut self, state: &DrawState<'_>, runner: &JobRunner<'_, '_>) -> bool {
        if state.bindings().dirty().contains(Dirty::GEOMETRY) {
            self.is_staged = state.bindings().pipeline().is_ok_and(|pipeline| pipeline.chain().is_staged)
                || has_adjacency(state.graphics().raster.topology)
                || runner.builder.counts_primitives();
        }
        self.is_staged
    }

    #[inline(never)]
    fn draw_staged(
        &mut self,
        draws: &mut DrawReplay<'_>,
        runner: &mut JobRunner<'_, '_>,
        mut draw: Draw,
        draw_index: u32,
    ) -> Result<()> {
        // The passes are about to be given other state than this.
        draws.state().bindings_mut().mark_dirty(Dirty::all());
        draws.state().set_indexed(draw.indexed);
        let route = Route::new(draws.state(), &runner.builder)?;
        let mut state = draws.state().for_part(route.pipeline, None);
        if route.has_batches() {
            let limit = runner.encoder.gpu.capabilities.limits.max_storage_buffer_binding_size / 2;
            (draw.first, draw.count) = state.fit_indices(draw.first, draw.count, limit);
            StageJobs { draws, runner, memory: self.memory, route: &route, state: &state, draw, draw_index }
                .run()?;
        }
        if route.has_jobs() {
            return Ok(());
        }
        rasterize(draws, runner, &route, state, &|draws, runner| {
            draws.draw_numbered(runner, draw, draw_index)
        })
    }
}
