//! Runs the stages of one draw as compute jobs, batch by batch, and draws what the last one leaves.
//!
//! All places in scratch memory are counted in words. A batch takes all that it needs in one piece, since a later
//! piece could be in another buffer or another round.

use std::sync::Arc;

use vkwgpu_shader::{
    EarlyInfo, EarlyStage, IndexType, JOB_INVOCATIONS, MAX_STREAMS, StageValue::*, Tessellation,
};

use super::rasterize::{DrawOnce, rasterize};
use super::route::Route;
use super::streams::{TALLY_WORDS, capture, count_generated};
use crate::error::{Error, Result};
use crate::list::{Draw, DrawJob};
use crate::lower::stages::{
    Assembled, Batch, GeometryLayout, MAX_INVOCATIONS, StageMemory, Stream, find_runs, sum_counts,
};
use crate::lower::{Indirect, Scratch};
use crate::pipeline::{Part, Pipeline, State};
use crate::replay::draws::DrawReplay;
use crate::replay::jobs::JobRunner;
use crate::state::{DrawState, StageInputs};

/// The least room that a batch of patches leaves for the jobs after tessellation, which use it in rounds.
const EVALUATION_ROOM: u32 = 2 << 20;

pub(super) struct StageJobs<'s, 'd, 'r, 'e> {
    pub draws: &'s mut DrawReplay<'d>,
    pub runner: &'s mut JobRunner<'r, 'e>,
    pub memory: &'s mut StageMemory,
    pub route: &'s Route<'s>,
    pub state: &'s DrawState<'s>,
    /// It lies within the index buffer.
    pub draw: Draw,
    pub draw_index: u32,
}

impl<'s> StageJobs<'s, '_, '_, '_> {
    pub fn run(mut self) -> Result<()> {
        let (chain, assembled) = (self.route.chain, Assembled::new(self.route.chain, self.state, &self.draw));
        let record_words = match self.route.has_jobs() {
            true => assembled.corners * self.stage(EarlyStage::Vertex)?.outputs.vertex.words(),
            false => 0,
        };
        let patch_words = match chain.tessellation {
            Some(tessellation) => self.stage(EarlyStage::Control)?.outputs.patch_words(tessellation.vertices),
            None => 0,
        };
        let later_words = |this: &Self, primitives: u32| match chain.tessellation {
            // The patches, their counts with the total, and the arguments of their draw.
            Some(_) => primitives * (patch_words + 1) + 5,
            None => this.output_words(primitives),
        };
        let most = self.most_primitives(2 + record_words + later_words(&self, 1));
        for batch in assembled.batches(&self.draw, most) {
            let table_words = if assembled.restarts { 2 + 2 * batch.primitives } else { 0 };
            let vertices_end = table_words + batch.size() * record_words;
            let words = vertices_end + later_words(&self, batch.size());
            let evaluates = chain.tessellation.is_some() && self.route.records;
            let room = if evaluates { EVALUATION_ROOM.max(self.evaluation_words(1)?) } else { 0 };
            let (records, start) = self.runner.allocate(&mut self.memory.records, words + room)?;
            let mut inputs = StageInputs::new(records);
            let list = self.assemble(&mut inputs, &assembled, &batch, [start, start + table_words])?;
            match chain.tessellation {
                Some(tessellation) => {
                    self.tessellate(&mut inputs, &tessellation, list, [start + vertices_end, start + words])?
                }
                None => self.finish(&mut inputs, list, start + vertices_end)?,
            }
        }
        Ok(())
    }

    fn stage(&self, stage: EarlyStage) -> Result<&'s EarlyInfo> {
        self.route.chain.stage(stage).ok_or_else(|| Error::bug("a job's stage is not in its pipeline"))
    }

    /// How many primitives a batch can have, if each takes so many words.
    fn most_primitives(&self, words: u32) -> u32 {
        let invocations =
            self.route.chain.stage(EarlyStage::Geometry).map_or(1, |it| it.modes.invocations.max(1));
        ((Scratch::limit(self.runner.encoder.gpu) / 4) as u32 / words)
            .min(MAX_INVOCATIONS / invocations)
            .max(1)
    }

    /// The words that [`Self::finish`] takes for a list of so many primitives.
    fn output_words(&self, primitives: u32) -> u32 {
        let geometry = self.route.chain.stage(EarlyStage::Geometry);
        TALLY_WORDS * MAX_STREAMS as u32
            + geometry.map_or(0, |shader| GeometryLayout::new(shader, primitives, 0).end)
    }

    /// The words that so many primitives take from the evaluation job on.
    fn evaluation_words(&self, primitives: u32) -> Result<u32> {
        let corners = self.route.chain.tessellation.unwrap_or_default().corners();
        let each = corners * self.stage(EarlyStage::Evaluation)?.outputs.vertex.words();
        Ok(primitives * each + self.output_words(primitives))
    }

    fn dispatch(&mut self, stage: EarlyStage, inputs: &StageInputs, groups: u32) -> Result<()> {
        let mut state = self.state.for_part(self.route.pipeline.part(Part::Job(stage))?, Some(inputs));
        state.set_indexed(self.draw.indexed && stage == EarlyStage::Vertex);
        if self.stage(stage)?.stores {
            self.runner.builder.order_prelude_stores();
        }
        let job = DrawJob { draw_index: self.draw_index, ..DrawJob::plain(Default::default(), self.draw) };
        self.runner.stage(&state, &job, groups)
    }

    fn dispatch_each(&mut self, stage: EarlyStage, inputs: &mut StageInputs, invocations: u32) -> Result<()> {
        inputs.set(&[(Invocations, invocations)]);
        self.dispatch(stage, inputs, invocations.div_ceil(JOB_INVOCATIONS))
    }

    /// Finds a batch's primitives, and shades their corners unless they are only counted.
    fn assemble(
        &mut self,
        inputs: &mut StageInputs,
        assembled: &Assembled,
        batch: &Batch,
        [table, records]: [u32; 2],
    ) -> Result<Stream> {
        let mut list = Stream {
            total: Stream::NOWHERE,
            factor: batch.size(),
            corners: assembled.corners,
            records,
            record_words: self.stage(EarlyStage::Vertex)?.outputs.vertex.words(),
            items: batch.size(),
            sums: Stream::NOWHERE,
            ..Stream::default()
        };
        let indices = self.state.index_buffer().zip(self.state.index_format());
        if let Some(indices) = indices.filter(|_| assembled.restarts) {
            self.runner.kernel(&find_runs(
                (&inputs.records, table),
                indices,
                &self.draw,
                assembled,
                batch,
            ))?;
            (list.total, list.factor) = (table, batch.instances);
        }
        inputs.set(&[
            (Outputs, records),
            (Topology, assembled.topology.as_raw() as u32),
            (Corners, assembled.corners),
            (ProvokingLast, self.route.graphics.rasterization.provoking_last.into()),
            (FirstPrimitive, batch.first_primitive),
            (FirstInstance, batch.first_instance),
            (Primitives, batch.primitives),
            (Instances, batch.instances),
            (LastPrimitive, assembled.primitives - 1),
            (Restarts, list.total),
        ]);
        if self.route.has_jobs() {
            self.dispatch_each(EarlyStage::Vertex, inputs, batch.size() * assembled.corners)?;
        }
        Ok(list)
    }

    /// `start` is where the patches go, and `room` where the memory for later jobs starts.
    fn tessellate(
        &mut self,
        inputs: &mut StageInputs,
        tessellation: &Tessellation,
        patches: Stream,
        [start, room]: [u32; 2],
    ) -> Result<()> {
        let (corners, records) = (tessellation.corners(), inputs.records.clone());
        let counts = start
            + patches.items * self.stage(EarlyStage::Control)?.outputs.patch_words(tessellation.vertices);
        let (total, arguments) = (counts + patches.items, counts + patches.items + 1);
        inputs.set(&[
            (Inputs, patches.records),
            (Outputs, start),
            (Counts, counts),
            (Patches, patches.items),
        ]);
        self.dispatch(EarlyStage::Control, inputs, patches.items)?;
        self.runner.kernel(&sum_counts((&records, counts), patches.items, 1, Some((arguments, corners))))?;
        inputs.set(&[(Inputs, start)]);
        if !self.route.records {
            count_generated(self.runner, &records, 0, &Stream { total, factor: 1, ..patches });
            let offset = 4 * u64::from(arguments);
            let indirect =
                Indirect { indexed: false, buffer: records, offset, draws: 1, stride: 0, count: None };
            return self.draw_list(self.route.pipeline, inputs, &|draws, runner| {
                draws.draw_indirect(runner, &indirect)
            });
        }

        self.runner.encoder.gpu.slow_path(
            "a submit waits for the number of tessellated primitives, since a geometry shader, transform feedback \
             or a store follows",
        );
        let bytes = self.runner.fetch(&records, 4 * u64::from(total)..4 * u64::from(total + 1))?;
        let all = bytes.first_chunk().map_or(0, |&word| u32::from_le_bytes(word));
        let (each, end) = (self.evaluation_words(1)?, (records.size / 4) as u32);
        let most = self.most_primitives(each).min((end - room) / each).min(MAX_INVOCATIONS / corners);
        let record_words = self.stage(EarlyStage::Evaluation)?.outputs.vertex.words();
        let mut at = room;
        for first in (0..all).step_by(most as usize) {
            let items = most.min(all - first);
            let words = self.evaluation_words(items)?;
            if at + words > end {
                self.runner.builder.close_pass();
                at = room;
            }
            inputs.set(&[(Inputs, start), (Counts, counts), (Outputs, at), (FirstCorner, first * corners)]);
            self.dispatch_each(EarlyStage::Evaluation, inputs, items * corners)?;
            let list = Stream { factor: items, corners, records: at, record_words, items, ..patches };
            self.finish(inputs, list, at + items * corners * record_words)?;
            at += words;
        }
        self.memory.records.take_up_to(at);
        Ok(())
    }

    /// Takes a list of primitives through any geometry shader, and on to all that uses the result.
    fn finish(&mut self, inputs: &mut StageInputs, list: Stream, start: u32) -> Result<()> {
        let Some(shader) = self.route.chain.stage(EarlyStage::Geometry) else {
            self.use_stream(inputs, 0, Stream { tally: start, ..list })?;
            return self.read_records(inputs, false, 0, list.items * list.corners);
        };
        let layout = GeometryLayout::new(shader, list.items, start + TALLY_WORDS * MAX_STREAMS as u32);
        let GeometryLayout { invocations, list_words, counts, lists, records, .. } = layout;
        inputs.set(&[(Inputs, list.records), (Outputs, records), (Counts, counts), (Lists, lists)]);
        self.dispatch_each(EarlyStage::Geometry, inputs, invocations)?;
        if (self.route.captures || self.route.counts) && shader.streams != 0 {
            self.runner.kernel(&sum_counts(
                (&inputs.records, counts),
                invocations,
                shader.streams.count_ones(),
                None,
            ))?;
        }
        let in_use = (0..MAX_STREAMS as u32).filter(|number| shader.streams >> number & 1 != 0);
        for (rank, number) in (0..).zip(in_use) {
            let sums = counts + rank * (invocations + 1);
            let stream = Stream {
                total: sums + invocations,
                factor: 1,
                corners: shader.modes.output_corners,
                records,
                record_words: shader.outputs.vertex.words(),
                items: invocations,
                sums,
                lists: lists + rank * invocations * list_words,
                list_words,
                tally: start + TALLY_WORDS * number,
            };
            self.use_stream(inputs, number, stream)?;
            if number == self.route.graphics.optional.rasterized_stream {
                self.read_records(inputs, true, stream.lists, invocations * list_words)?;
            }
        }
        Ok(())
    }

    fn use_stream(&mut self, inputs: &StageInputs, number: u32, stream: Stream) -> Result<()> {
        count_generated(self.runner, &inputs.records, number, &stream);
        if self.route.captures {
            capture(self.runner, self.memory, (self.route, self.state), &inputs.records, number, stream)?;
        }
        Ok(())
    }

    /// Draws the last job's records. Any indices are among them.
    fn read_records(&mut self, inputs: &StageInputs, indexed: bool, first: u32, count: u32) -> Result<()> {
        if !self.route.records || !self.route.rasterizes {
            return Ok(());
        }
        let draw = Draw { indexed, count, instances: 1, first, vertex_offset: 0, first_instance: 0 };
        self.draw_list(self.route.pipeline.part(Part::Reader)?, inputs, &|draws, runner| {
            draws.draw(runner, draw)
        })
    }

    fn draw_list(
        &mut self,
        pipeline: &Arc<Pipeline>,
        inputs: &StageInputs,
        draw: &DrawOnce<'_>,
    ) -> Result<()> {
        let mut state = self.state.for_part(pipeline, Some(inputs));
        state.set(&State::Topology(self.route.chain.output_topology(self.state.graphics().raster.topology)));
        state.set(&State::PrimitiveRestart(false));
        state.bind_index_buffer(IndexType::U32, Some((&inputs.records, 0..inputs.records.size)));
        rasterize(self.draws, self.runner, self.route, state, draw)
    }
}
