//! Lowers indirect draws. Their arguments stay on the GPU.

use std::sync::Arc;

use vkwgpu_shader::Expansion;

use super::index_list::index_source;
use super::jobs::Jobs;
use super::kernels::{ARGUMENT_WORDS, ArgumentParameters, Source, corners};
use super::plan::DrawPlan;
use super::scratch::Scratch;
use crate::buffer::Buffer;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::list::{Arguments, DrawJob, Indices, IndirectArguments, Primitives};
use crate::state::DrawState;

/// WebGPU has no draw count, so every draw that there could be is made. Past this many, waiting for the count
/// costs less.
const MAX_COUNTED_DRAWS: u32 = 1 << 14;

/// `vkCmdDrawIndirect` and its relatives.
#[derive(Clone)]
pub(crate) struct Indirect {
    pub indexed: bool,
    pub buffer: Arc<Buffer>,
    pub offset: u64,
    /// With a `count`, the most that it may say.
    pub draws: u32,
    pub stride: u32,
    pub count: Option<(Arc<Buffer>, u64)>,
}

/// What the host must read before an indirect draw can be lowered.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ReadBack {
    Nothing,
    /// There may be too many draws to make them all.
    Count,
    /// A list for all that the index buffer holds would not fit in scratch memory, or each primitive needs a pass.
    Arguments,
}

pub(crate) fn read_back_for(
    gpu: &Gpu,
    plan: &DrawPlan,
    state: &DrawState<'_>,
    indirect: &Indirect,
) -> ReadBack {
    let words = list_capacity(state, &primitives(gpu, plan, state)).saturating_add(ARGUMENT_WORDS.into());
    if words > Scratch::limit(gpu) / 2 || plan.primitives().assembly.reads_colors {
        ReadBack::Arguments
    } else if indirect.count.is_some() && indirect.possible_draws() > MAX_COUNTED_DRAWS {
        ReadBack::Count
    } else {
        ReadBack::Nothing
    }
}

impl Indirect {
    /// A count cannot say more draws than the buffer holds.
    fn possible_draws(&self) -> u32 {
        let room = self.buffer.size.checked_sub(self.offset + u64::from(Arguments::size(self.indexed)));
        let held =
            room.map_or(0, |room| room.checked_div(self.stride.into()).map_or(u64::MAX, |last| last + 1));
        held.min(self.draws.into()) as u32
    }
}

fn primitives(gpu: &Gpu, plan: &DrawPlan, state: &DrawState<'_>) -> Primitives {
    // WebGPU drops an indirect draw that runs past its vertex buffers.
    let mut primitives = plan.primitives_for(0, gpu.robust_buffers);
    if state.index_format().is_none() {
        primitives.assembly = primitives.assembly.without_list(state.graphics().raster.topology);
    }
    primitives
}

/// The room for one draw's generated indices. Only the index buffer's size bounds it.
fn list_capacity(state: &DrawState<'_>, primitives: &Primitives) -> u64 {
    match primitives.assembly.listed {
        true => corners(state.graphics().raster.topology, state.index_count().unwrap_or(u32::MAX)),
        false => 0,
    }
}

pub(crate) fn lower_indirect(
    jobs: &mut Jobs<'_>,
    plan: &DrawPlan,
    state: &DrawState<'_>,
    indirect: &Indirect,
) -> Result<()> {
    let &Indirect { indexed, ref buffer, offset, stride, ref count, .. } = indirect;
    let (gpu, draws, size) = (jobs.gpu(), indirect.possible_draws(), u64::from(Arguments::size(indexed)));
    let primitives = primitives(gpu, plan, state);
    let (assembly, capacity) = (primitives.assembly, list_capacity(state, &primitives));
    let place = |draw: u32| offset + u64::from(draw) * u64::from(stride);
    let job = |first_draw: u32, own: (&Arc<Buffer>, u64, u32), indices, first_index| DrawJob {
        primitives,
        indices,
        arguments: Arguments::Indirect(Box::new(IndirectArguments {
            indexed: (indexed || assembly.listed) && assembly.expansion == Expansion::None,
            buffer: own.0.clone(),
            offset: own.1,
            original: Some((buffer.clone(), place(first_draw)..place(first_draw) + size)),
            strides: [own.2, stride, capacity as u32],
        })),
        base_vertex: 0,
        base_instance: 0,
        draw_index: first_draw,
        first_index,
    };
    if count.is_none() && !assembly.listed && assembly.expansion == Expansion::None {
        jobs.draw(job(0, (buffer, offset, stride), Indices::Bound, 0), draws, plan.is_by_face());
        return Ok(());
    }

    let words_each = u64::from(ARGUMENT_WORDS) + capacity;
    let binding_limit = gpu.capabilities.limits.max_storage_buffer_binding_size / 2;
    let batch = (Scratch::limit(gpu) / 2 / words_each)
        .min(binding_limit / u64::from(stride.max(1)))
        .clamp(1, MAX_COUNTED_DRAWS.into()) as u32;
    for first_draw in (0..draws).step_by(batch as usize) {
        let draws = batch.min(draws - first_draw);
        let (scratch, start) = jobs.allocate(u64::from(draws) * words_each)?;
        let arguments = Source::new(buffer, place(first_draw)..place(first_draw + draws - 1) + size);
        let counter = count.as_ref().map(|(buffer, offset)| Source::new(buffer, *offset..offset + 4));
        let parameters = ArgumentParameters {
            source: arguments.offset / 4,
            stride: stride / 4,
            destination: start,
            draws,
            first_draw,
            count: counter.as_ref().map_or(u32::MAX, |counter| counter.offset / 4),
            indexed: indexed.into(),
            index_count: state.index_count().unwrap_or(0),
            topology: state.graphics().raster.topology.as_raw() as u32,
            expansion: if assembly.listed { 0 } else { assembly.expansion.vertices_per_corner() },
            padding: [0; 2],
        };
        jobs.kernel(parameters.job(&scratch, arguments.clone(), counter.unwrap_or(arguments)));
        let (mut indices, list) = (Indices::Bound, start + draws * ARGUMENT_WORDS);
        if assembly.listed {
            let (mut parameters, source) = index_source(jobs, state, assembly.expansion, None)?;
            (parameters.indirect, parameters.arguments) = (1, start);
            (parameters.list, parameters.capacity) = (list, capacity as u32);
            jobs.kernel(parameters.job(&scratch, source, draws));
            indices = Indices::Generated(scratch.clone());
        }
        let own = (&scratch, 4 * u64::from(start), 4 * ARGUMENT_WORDS);
        jobs.draw(job(first_draw, own, indices, list), draws, plan.is_by_face());
    }
    Ok(())
}
