//! Lowers a draw whose arguments the host knows.

use vkwgpu_shader::Expansion;

use super::index_list::index_source;
use super::jobs::Jobs;
use super::kernels::{ARGUMENT_WORDS, corners, vertices_per_corner};
use super::plan::DrawPlan;
use super::scratch::{Scratch, Sequence};
use crate::error::Result;
use crate::list::{Arguments, Draw, DrawJob, Indices, IndirectArguments};
use crate::state::DrawState;

/// Up to this many triangles, a draw that goes face by face keeps their order.
const ORDERED_TRIANGLES: u64 = 1024;

/// `draw` must lie within the index buffer.
pub(crate) fn lower_draw(
    jobs: &mut Jobs<'_>,
    plan: &DrawPlan,
    state: &DrawState<'_>,
    draw: Draw,
    draw_index: u32,
) -> Result<()> {
    let mut primitives = plan.primitives_for(draw.vertex_offset, plan.runs_past_buffers(&draw));
    let assembly = &mut primitives.assembly;
    let ordered = plan.by_face().is_some()
        && assembly.expansion == Expansion::None
        && u64::from(draw.count / 3) * u64::from(draw.instances) <= ORDERED_TRIANGLES;
    if ordered && assembly.topology.is_strip() {
        *assembly = assembly.through_list();
    }
    let (listed, factor) = (assembly.listed, vertices_per_corner(assembly.expansion));
    let corners = corners(state.graphics().raster.topology, draw.count);
    if corners == 0 {
        return Ok(());
    }

    let mut job = DrawJob { draw_index, ..DrawJob::plain(primitives, draw) };
    let mut lowered = draw;
    if listed {
        if let Some(arguments) = generate_list(jobs, state, &draw, &mut job)? {
            job.arguments = arguments;
            jobs.draw(job, 1, plan.by_face());
            return Ok(());
        }
        let (first, vertex_offset) = (job.first_index, job.base_vertex as i32);
        lowered = Draw { indexed: true, count: corners as u32, first, vertex_offset, ..draw };
    }
    if factor > 0 {
        let count = u32::try_from(corners * u64::from(factor)).unwrap_or(u32::MAX);
        lowered = Draw { indexed: false, count, first: 0, ..draw };
    }
    let mut add = |part: Draw| {
        jobs.draw(DrawJob { arguments: Arguments::Direct(part), ..job.clone() }, 1, plan.by_face());
    };
    if ordered {
        for first_instance in (lowered.first_instance..).take(lowered.instances as usize) {
            for first in (lowered.first..).step_by(3).take(lowered.count as usize / 3) {
                add(Draw { count: 3, instances: 1, first, first_instance, ..lowered });
            }
        }
    } else {
        add(lowered);
    }
    Ok(())
}

/// Gives a job its list of indices. Returns indirect arguments if the draw must know the list's true length.
fn generate_list(
    jobs: &mut Jobs<'_>,
    state: &DrawState<'_>,
    draw: &Draw,
    job: &mut DrawJob,
) -> Result<Option<Arguments>> {
    let (topology, assembly) = (state.graphics().raster.topology, job.primitives.assembly);
    let mut draw = *draw;
    if !draw.indexed {
        if let Some((buffer, start)) = jobs.scratch().sequence(topology, draw.count) {
            (job.indices, job.first_index) = (Indices::Generated(buffer), start);
            return Ok(None);
        }
        // The list starts with that of every shorter draw, so some room to spare serves most later ones.
        let longest = (Scratch::limit(jobs.gpu()) / 4) as u32;
        draw.count = draw.count.saturating_mul(2).clamp(256, longest).max(draw.count);
    }
    let capacity = corners(topology, draw.count);
    let (mut parameters, source) = index_source(jobs, state, assembly.expansion, Some(&draw))?;
    let (scratch, start) = jobs.allocate(u64::from(ARGUMENT_WORDS) + capacity)?;
    (parameters.arguments, parameters.list, parameters.capacity) =
        (start, start + ARGUMENT_WORDS, capacity as u32);
    jobs.kernel(parameters.job(&scratch, source, 1));
    if !draw.indexed {
        jobs.scratch().set_sequence(Sequence { topology, vertices: draw.count, start: parameters.list });
    }
    (job.indices, job.first_index) = (Indices::Generated(scratch.clone()), parameters.list);

    // Restarts leave the end of the list filled with one index. Such lines and triangles are empty, but points
    // would be drawn again.
    let has_points = matches!(assembly.expansion, Expansion::Points { .. })
        || assembly.topology == wgpu::PrimitiveTopology::PointList;
    let can_be_indirect = draw.first_instance == 0
        || jobs.gpu().capabilities.features.contains(wgpu::Features::INDIRECT_FIRST_INSTANCE);
    Ok((parameters.restart != 0 && has_points && can_be_indirect).then(|| {
        let (indexed, offset) = (assembly.expansion == Expansion::None, 4 * u64::from(start));
        let arguments =
            IndirectArguments { indexed, buffer: scratch, offset, original: None, strides: [0; 3] };
        Arguments::Indirect(Box::new(arguments))
    }))
}
