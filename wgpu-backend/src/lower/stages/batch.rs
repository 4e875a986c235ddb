//! Cuts a draw into batches whose records fit in scratch memory, and lays those out.

use ash::vk::PrimitiveTopology as Topology;
use vkwgpu_shader::{EarlyInfo, EarlyStage};

use crate::list::Draw;
use crate::pipeline::Chain;
use crate::state::DrawState;

/// Of one job. It bounds the loops of the kernels that have one workgroup, too.
pub(crate) const MAX_INVOCATIONS: u32 = 1 << 20;
/// Of one batch. With the highest levels and the widest expansion, their vertices can still be counted in a word.
const MAX_PATCHES: u32 = 1 << 14;

/// How a draw's vertices make the primitives that enter the first stage after the vertex shader.
#[derive(Clone, Copy)]
pub(crate) struct Assembled {
    pub topology: Topology,
    /// How many vertices are shaded for each.
    pub corners: u32,
    /// A run of vertices has its first primitive with `first` of them, and another with each `step` more.
    pub first: u32,
    pub step: u32,
    /// In each instance. With restarts there may be fewer.
    pub primitives: u32,
    pub restarts: bool,
}

/// Some primitives of one instance, or all primitives of some instances.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Batch {
    pub first_primitive: u32,
    pub primitives: u32,
    pub first_instance: u32,
    pub instances: u32,
}

/// Where a geometry job writes, in words.
pub(crate) struct GeometryLayout {
    pub invocations: u32,
    /// Of one invocation's indices.
    pub list_words: u32,
    pub counts: u32,
    pub lists: u32,
    pub records: u32,
    pub end: u32,
}

impl Assembled {
    pub fn new(chain: &Chain, state: &DrawState<'_>, draw: &Draw) -> Self {
        let (raster, patch) = (&state.graphics().raster, state.graphics().patch_control_points.max(1));
        let topology = if chain.tessellation.is_some() { Topology::PATCH_LIST } else { raster.topology };
        let (first, step) = match topology {
            Topology::POINT_LIST => (1, 1),
            Topology::LINE_LIST => (2, 2),
            Topology::LINE_STRIP => (2, 1),
            Topology::TRIANGLE_STRIP | Topology::TRIANGLE_FAN => (3, 1),
            Topology::LINE_LIST_WITH_ADJACENCY => (4, 4),
            Topology::LINE_STRIP_WITH_ADJACENCY => (4, 1),
            Topology::TRIANGLE_LIST_WITH_ADJACENCY => (6, 6),
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY => (6, 2),
            Topology::PATCH_LIST => (patch, patch),
            _ => (3, 3),
        };
        let corners = match chain.stage(EarlyStage::Geometry) {
            _ if chain.tessellation.is_some() => patch,
            Some(geometry) => geometry.modes.input_corners,
            None => chain.output_corners(topology),
        };
        Self {
            topology,
            corners,
            first,
            step,
            primitives: draw.count.checked_sub(first).map_or(0, |rest| rest / step + 1),
            restarts: raster.primitive_restart
                && state.index_buffer().is_some()
                && chain.tessellation.is_none(),
        }
    }

    /// In the order of their primitives. Each has at most `most`.
    pub fn batches(&self, draw: &Draw, most: u32) -> impl Iterator<Item = Batch> + use<> {
        let most = if self.topology == Topology::PATCH_LIST { most.min(MAX_PATCHES) } else { most };
        let (most, all, draw) =
            (most.clamp(1, MAX_INVOCATIONS / self.corners.max(1)), self.primitives, *draw);
        let together = (most / all.max(1)).max(1);
        (0..draw.instances).step_by(together as usize).flat_map(move |instance| {
            (0..all).step_by(most as usize).map(move |first_primitive| Batch {
                first_primitive,
                primitives: most.min(all - first_primitive),
                first_instance: draw.first_instance.wrapping_add(instance),
                instances: together.min(draw.instances - instance),
            })
        })
    }
}

impl Batch {
    pub fn size(&self) -> u32 {
        self.primitives * self.instances
    }
}

impl GeometryLayout {
    /// For so many input primitives, from the word `start` on.
    pub fn new(shader: &EarlyInfo, primitives: u32, start: u32) -> Self {
        let (modes, streams) = (&shader.modes, shader.streams.count_ones());
        let invocations = primitives * modes.invocations.max(1);
        let list_words = modes.max_primitives() * modes.output_corners;
        let lists = start + streams * (invocations + 1);
        let records = lists + streams * invocations * list_words;
        let end = records + (1 + invocations * modes.output_vertices) * shader.outputs.vertex.words();
        Self { invocations, list_words, counts: start, lists, records, end }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn batches(primitives: u32, instances: u32, most: u32) -> Vec<[u32; 4]> {
        let topology = Topology::POINT_LIST;
        let assembled = Assembled { topology, corners: 1, first: 1, step: 1, primitives, restarts: false };
        let draw = Draw {
            indexed: false,
            count: primitives,
            instances,
            first: 0,
            vertex_offset: 0,
            first_instance: 7,
        };
        let batches = assembled.batches(&draw, most);
        batches.map(|it| [it.first_instance, it.instances, it.first_primitive, it.primitives]).collect()
    }

    #[test]
    fn batches_keep_the_order_of_primitives() {
        assert_eq!(batches(3, 5, 7), [[7, 2, 0, 3], [9, 2, 0, 3], [11, 1, 0, 3]]);
        assert_eq!(batches(5, 2, 3), [[7, 1, 0, 3], [7, 1, 3, 2], [8, 1, 0, 3], [8, 1, 3, 2]]);
    }
}
