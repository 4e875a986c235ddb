//! What direct and indirect draws share when they go through a generated list of indices.

use vkwgpu_shader::Expansion;

use super::jobs::Jobs;
use super::kernels::{IndexParameters, Source};
use crate::error::Result;
use crate::list::Draw;
use crate::state::DrawState;

/// The kernel's input for the bound state, with the places in scratch memory left to fill in. `draw` is the one
/// that the list is for, if the host knows it.
pub(super) fn index_source(
    jobs: &mut Jobs<'_>,
    state: &DrawState<'_>,
    expansion: Expansion,
    draw: Option<&Draw>,
) -> Result<(IndexParameters, Source)> {
    let raster = &state.graphics().raster;
    let mut parameters = IndexParameters {
        topology: raster.topology.as_raw() as u32,
        expansion: expansion.vertices_per_corner(),
        provoking_last: expansion.corners().is_some_and(|corners| corners.provoking_last).into(),
        index_count: u32::MAX,
        ..IndexParameters::default()
    };
    if let Some(&Draw { indexed, count, instances, first, vertex_offset, first_instance }) = draw {
        let base_vertex = if indexed { vertex_offset as u32 } else { first };
        parameters.draw = [count, instances, if indexed { first } else { 0 }, base_vertex, first_instance];
    }
    let (Some((buffer, range)), Some(format)) = (state.index_buffer(), state.index_format()) else {
        parameters.index_bytes = if state.index_format().is_some() { u32::MAX } else { 0 };
        let gpu = jobs.gpu();
        return Ok((parameters, Source::new(&jobs.scratch().placeholder(gpu)?, 0..4)));
    };
    let (size, mut range) = (format.bytes(), range.clone());
    // Binding all of the range lets the draws that share it share a bind group.
    let limit = jobs.gpu().capabilities.limits.max_storage_buffer_binding_size / 2;
    if let Some(draw) = draw.filter(|_| range.end - range.start > limit) {
        range.start += u64::from(draw.first) * u64::from(size);
        range.end = range.start + u64::from(draw.count) * u64::from(size);
        parameters.draw[2] = 0;
    }
    parameters.index_count = ((range.end - range.start) / u64::from(size)) as u32;
    let source = Source::new(buffer, range);
    parameters.index_bytes = size;
    parameters.index_offset = source.offset / size;
    parameters.restart = raster.primitive_restart.into();
    Ok((parameters, source))
}
