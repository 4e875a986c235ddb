//! Lowers a draw whose arguments the host knows.

use super::index_list::index_source;
use super::jobs::Jobs;
use super::kernels::{ARGUMENT_WORDS, corners};
use super::plan::DrawPlan;
use super::scratch::{Scratch, Sequence};
use crate::error::Result;
use crate::list::{Arguments, Draw, DrawJob, Indices};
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
    let corners = corners(state.graphics().raster.topology, draw.count);
    if corners == 0 {
        return Ok(());
    }
    let mut primitives = plan.primitives_for(draw.vertex_offset, plan.runs_past_buffers(&draw));
    let assembly = &mut primitives.assembly;
    let is_split = assembly.reads_colors
        || (plan.is_by_face() && corners / 3 * u64::from(draw.instances) <= ORDERED_TRIANGLES);
    if is_split && assembly.topology.is_strip() {
        *assembly = assembly.through_list();
    }
    let (assembly, factor) = (*assembly, assembly.expansion.vertices_per_corner());

    let mut job = DrawJob { draw_index, ..DrawJob::plain(primitives, draw) };
    let mut lowered = draw;
    if assembly.listed {
        generate_list(jobs, state, &draw, &mut job)?;
        let (first, vertex_offset) = (job.first_index, job.base_vertex as i32);
        lowered = Draw { indexed: true, count: corners as u32, first, vertex_offset, ..draw };
    }
    if factor > 0 {
        let count = u32::try_from(corners * u64::from(factor)).unwrap_or(u32::MAX);
        lowered = Draw { indexed: false, count, first: 0, ..draw };
    }
    let mut add = |part: Draw| {
        jobs.draw(DrawJob { arguments: Arguments::Direct(part), ..job.clone() }, 1, plan.is_by_face());
    };
    if !is_split {
        add(lowered);
        return Ok(());
    }
    // The edges of one triangle meet, so each must see what the others have drawn.
    let count = if assembly.reads_colors { assembly.vertices_per_shape() } else { 3 * factor.max(1) };
    for first_instance in (lowered.first_instance..).take(lowered.instances as usize) {
        for first in (0..lowered.count / count).map(|part| lowered.first + part * count) {
            add(Draw { count, instances: 1, first, first_instance, ..lowered });
        }
    }
    Ok(())
}

/// Gives a job its list of indices.
fn generate_list(jobs: &mut Jobs<'_>, state: &DrawState<'_>, draw: &Draw, job: &mut DrawJob) -> Result<()> {
    let (topology, assembly) = (state.graphics().raster.topology, job.primitives.assembly);
    let mut draw = *draw;
    if !draw.indexed {
        if let Some((buffer, start)) = jobs.scratch().sequence(topology, draw.count) {
            (job.indices, job.first_index) = (Indices::Generated(buffer), start);
            return Ok(());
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
    (job.indices, job.first_index) = (Indices::Generated(scratch), parameters.list);
    Ok(())
}
