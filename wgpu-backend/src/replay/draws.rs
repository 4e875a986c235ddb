//! Replays draw commands: straight into a job where they are plain, and through lowering otherwise.

use super::jobs::JobRunner;
use crate::buffer::Buffer;
use crate::error::Result;
use crate::list::{Draw, DrawJob};
use crate::lower::{DrawPlan, Indirect, Jobs, ReadBack, Scratch, lower_draw, lower_indirect, read_back_for};
use crate::state::{Dirty, DrawState};

pub(super) struct DrawReplay<'a> {
    state: DrawState<'a>,
    /// For the state as it was at the last draw.
    plan: DrawPlan,
    scratch: &'a mut Scratch,
}

impl<'a> DrawReplay<'a> {
    pub fn new(scratch: &'a mut Scratch) -> Self {
        scratch.reset();
        Self { state: DrawState::default(), plan: DrawPlan::default(), scratch }
    }

    /// A replay of other state, which shares the scratch memory.
    pub fn with_state<'b>(&'b mut self, state: DrawState<'b>) -> DrawReplay<'b> {
        DrawReplay { state, plan: DrawPlan::default(), scratch: self.scratch }
    }

    #[inline]
    pub fn state(&mut self) -> &mut DrawState<'a> {
        &mut self.state
    }

    #[inline]
    pub fn draw(&mut self, runner: &mut JobRunner<'_, '_>, draw: Draw) -> Result<()> {
        self.draw_numbered(runner, draw, 0)
    }

    #[inline]
    pub fn draw_numbered(
        &mut self,
        runner: &mut JobRunner<'_, '_>,
        mut draw: Draw,
        draw_index: u32,
    ) -> Result<()> {
        self.update_plan(runner, draw.indexed)?;
        if let Some(indices) = self.state.index_count() {
            draw.first = draw.first.min(indices);
            draw.count = draw.count.min(indices - draw.first);
        }
        if self.plan.draws_nothing() || draw.count == 0 || draw.instances == 0 {
            Ok(())
        } else if self.plan.is_plain(&draw) {
            runner.draw(
                &mut self.state,
                &DrawJob { draw_index, ..DrawJob::plain(self.plan.primitives(), draw) },
            )
        } else {
            self.lower(runner, |jobs, plan, state| lower_draw(jobs, plan, state, draw, draw_index))
        }
    }

    pub fn draw_indirect(&mut self, runner: &mut JobRunner<'_, '_>, indirect: &Indirect) -> Result<()> {
        self.update_plan(runner, indirect.indexed)?;
        if self.plan.draws_nothing() {
            return Ok(());
        }
        let read_back = read_back_for(runner.encoder.gpu, &self.plan, &self.state, indirect);
        if read_back == ReadBack::Nothing {
            return self.lower(runner, |jobs, plan, state| lower_indirect(jobs, plan, state, indirect));
        }
        runner.encoder.gpu.slow_path(
            "a submit waits for an indirect draw's count or arguments: lower maxDrawCount, or bind fewer indices",
        );
        let &Indirect { indexed, ref buffer, offset, mut draws, stride, ref count } = indirect;
        if let Some((buffer, offset)) = count {
            draws = draws.min(fetch_words::<1>(runner, buffer, *offset)?[0]);
        }
        if read_back == ReadBack::Count {
            return self.draw_indirect(runner, &Indirect { draws, count: None, ..indirect.clone() });
        }
        for draw_index in 0..draws {
            let offset = offset + u64::from(draw_index) * u64::from(stride);
            let draw = Draw::from_words(indexed, fetch_words(runner, buffer, offset)?);
            self.draw_numbered(runner, draw, draw_index)?;
        }
        Ok(())
    }

    #[inline]
    fn update_plan(&mut self, runner: &JobRunner<'_, '_>, indexed: bool) -> Result<()> {
        self.state.set_indexed(indexed);
        if self.state.bindings().dirty().contains(Dirty::GEOMETRY) {
            self.plan = DrawPlan::new(runner.encoder.gpu, &self.state)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn lower(
        &mut self,
        runner: &mut JobRunner<'_, '_>,
        lower: impl FnOnce(&mut Jobs<'_>, &DrawPlan, &DrawState<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut jobs = Jobs::new(runner.encoder.gpu, self.scratch);
        lower(&mut jobs, &self.plan, &self.state)?;
        let outcome = runner.run_lowered(&mut self.state, jobs.finish(), self.plan.primitives());
        // Later draws must not count on indices whose job may have been left out.
        outcome.inspect_err(|_| self.scratch.forget_sequence())
    }
}

/// Words past the buffer's end are zero.
fn fetch_words<const N: usize>(
    runner: &mut JobRunner<'_, '_>,
    buffer: &Buffer,
    offset: u64,
) -> Result<[u32; N]> {
    let mut bytes = runner.fetch(buffer, buffer.range(offset, 4 * N as u64))?;
    bytes.resize(4 * N, 0);
    Ok(std::array::from_fn(|index| u32::from_le_bytes(bytes.as_chunks().0[index])))
}
