//! Draws that WebGPU cannot take as they are.

use ash::vk::CullModeFlags as Cull;
use vkwgpu_shader::Expansion;

use super::bindings::CommandValues;
use super::draw_state::Route;
use super::script::Call;
use super::{Outcome, Replay};
use crate::command::Draw;

/// Up to this many triangles, a draw that goes face by face keeps their order.
const ORDERED_TRIANGLES: u64 = 1024;

impl Replay<'_, '_> {
    #[cold]
    pub(super) fn draw_by_detour(&mut self, mut draw: Draw, values: &CommandValues) -> Outcome {
        let mut route = self.draw.route;
        if route.runs_past_buffers(&draw) {
            route.buffers.pulled |= route.checked_bindings;
        }
        let ordered = route.by_face
            && route.assembly.expansion == Expansion::None
            && u64::from(draw.count / 3) * u64::from(draw.instances) <= ORDERED_TRIANGLES;
        if route.restarts_unasked(draw.vertex_offset) || (ordered && route.assembly.topology.is_strip()) {
            route.assembly = route.assembly.through_list();
        }
        self.clamp_to_indices(&mut draw);
        if route.assembly.listed {
            let Some(list) = self.index_list(&draw)? else { return Ok(()) };
            draw = Draw {
                indexed: true,
                count: list.count,
                first: 0,
                vertex_offset: values.base_vertex as i32,
                ..draw
            };
            self.draw.index_list = Some(list);
        }
        let expanded = |count: u32| Draw { indexed: false, count: count.saturating_mul(6), first: 0, ..draw };
        let draw = match route.assembly.expansion {
            Expansion::None => draw,
            Expansion::Points { polygons, .. } if polygons.any() => expanded(draw.count / 3 * 3),
            Expansion::Points { .. } => expanded(draw.count),
            Expansion::Wireframe { .. } => expanded(draw.count / 3),
        };
        let mut issue = |part: Draw| {
            self.for_each_face(route, |replay| replay.issue(values, |_, _| Ok(Call::Draw(part))))
        };
        if ordered {
            for first_instance in (draw.first_instance..).take(draw.instances as usize) {
                for first in (draw.first..).step_by(3).take(draw.count as usize / 3) {
                    issue(Draw { count: 3, instances: 1, first, first_instance, ..draw })?;
                }
            }
        } else {
            issue(draw)?;
        }
        self.draw.index_list = None;
        Ok(())
    }

    /// Draws by another route than the state's own: once, or once for each face if it says so.
    pub(super) fn for_each_face(
        &mut self,
        route: Route,
        mut draw: impl FnMut(&mut Self) -> Outcome,
    ) -> Outcome {
        let passes: &[Cull] = if route.by_face { &[Cull::BACK, Cull::FRONT] } else { &[Cull::NONE] };
        if route.by_face {
            self.device.slow_path(
                "the faces have different stencil masks or references, so each is drawn by itself",
            );
        }
        for &also_cull in passes {
            (self.draw.also_cull, self.draw.routed, self.draw.told.state) = (also_cull, false, false);
            self.route(route.indexed)?;
            self.draw.route.buffers = route.buffers;
            // An expansion culls in its shader, so it differs for each face.
            if route.assembly.expansion == Expansion::None {
                self.draw.route.assembly = route.assembly;
            }
            draw(self)?;
        }
        (self.draw.also_cull, self.draw.routed, self.draw.told.state) = (Cull::NONE, false, false);
        Ok(())
    }
}
