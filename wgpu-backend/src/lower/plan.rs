//! How draws go with the present state. It is worked out again only when that state changes.

use ash::vk;
use vkwgpu_shader::Expansion;

use super::jobs::FaceOrder;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::list::{Draw, Primitives};
use crate::pipeline::{Assembly, AssemblyInput};
use crate::state::DrawState;

#[derive(Clone, Copy, Default)]
pub(crate) struct DrawPlan {
    primitives: Primitives,
    /// Nothing reaches the framebuffer, and a vertex shader has no other effect.
    draws_nothing: bool,
    /// WebGPU has one stencil reference and one pair of masks, so each face is drawn by itself.
    by_face: Option<FaceOrder>,
    /// The bindings whose ends WebGPU checks a draw against, one bit each.
    checked_bindings: u16,
    /// The strips have 16-bit indices, and primitive restart is off.
    must_not_restart: bool,
    /// How many vertices and instances the vertex buffers hold.
    vertices: u64,
    instances: u64,
}

impl DrawPlan {
    pub fn new(gpu: &Gpu, state: &DrawState<'_>) -> Result<Self> {
        let (graphics, interface) = (state.description()?, state.bindings().pipeline()?.interface());
        let (raster, format) = (&state.graphics().raster, state.index_format());
        let mut plan = Self { vertices: u64::MAX, instances: u64::MAX, ..Self::default() };
        let buffers = &mut plan.primitives.buffers;
        for used in &interface.vertex_bindings {
            let Some((_, range)) = &state.vertex_buffers()[used.binding] else {
                buffers.missing |= 1 << used.binding;
                continue;
            };
            let room = (range.end - range.start).checked_sub(used.reach);
            buffers.pulled |= u16::from(!range.start.is_multiple_of(4) || room.is_none()) << used.binding;
            let count = room
                .and_then(|room| room.checked_div(raster.strides[used.binding].into()))
                .map_or(u64::MAX, |last| last + 1);
            plan.checked_bindings |= u16::from(used.instanced || format.is_none()) << used.binding;
            let limit = if used.instanced { &mut plan.instances } else { &mut plan.vertices };
            *limit = count.min(*limit);
        }
        let input = AssemblyInput { sizes_points: interface.sizes_points, indices: format };
        let mut assembly = Assembly::new(&gpu.capabilities, graphics, raster, input);
        let limit = gpu.capabilities.limits.max_storage_buffer_binding_size / 2;
        let is_readable = match state.index_buffer() {
            Some((_, range)) => assembly.expansion == Expansion::None || range.end - range.start <= limit,
            None => format.is_none(),
        };
        if !is_readable {
            assembly = assembly.through_list();
        }
        plan.must_not_restart =
            assembly.strip_format == Some(wgpu::IndexFormat::Uint16) && !raster.primitive_restart;
        plan.draws_nothing =
            raster.discard || (raster.has_triangles() && raster.cull == vk::CullModeFlags::FRONT_AND_BACK);
        if raster.stencil_test && raster.shared_stencil(state.graphics().stencil_reference).is_none() {
            plan.by_face =
                Some(FaceOrder { front_is_clockwise: raster.front_face == vk::FrontFace::CLOCKWISE });
        }
        plan.primitives.assembly = assembly;
        Ok(plan)
    }

    #[inline]
    pub fn primitives(&self) -> Primitives {
        self.primitives
    }

    #[inline]
    pub fn draws_nothing(&self) -> bool {
        self.draws_nothing
    }

    pub(super) fn by_face(&self) -> Option<FaceOrder> {
        self.by_face
    }

    /// Whether a draw is one job, with the program's own arguments.
    #[inline]
    pub fn is_plain(&self, draw: &Draw) -> bool {
        let assembly = &self.primitives.assembly;
        !assembly.listed
            && assembly.expansion == Expansion::None
            && self.by_face.is_none()
            && !self.restarts_unasked(draw.vertex_offset)
            && !self.runs_past_buffers(draw)
    }

    /// WebGPU would refuse the draw, where Vulkan reads zeroes or other bytes of the buffer.
    #[inline]
    pub(super) fn runs_past_buffers(&self, draw: &Draw) -> bool {
        let end = |first: u32, count: u32| u64::from(first) + u64::from(count);
        end(draw.first_instance, draw.instances) > self.instances
            || (!draw.indexed && end(draw.first, draw.count) > self.vertices)
    }

    /// WebGPU always restarts a strip at the largest index. That matters if it could be a vertex.
    #[inline]
    fn restarts_unasked(&self, vertex_offset: i32) -> bool {
        self.must_not_restart
            && u64::from(u16::MAX).saturating_add_signed(vertex_offset.into()) < self.vertices
    }

    /// The primitives of a draw with this base vertex. With `pulls`, the shader fetches the attributes that WebGPU
    /// would check the draw against.
    pub(super) fn primitives_for(&self, vertex_offset: i32, pulls: bool) -> Primitives {
        let mut primitives = self.primitives;
        if pulls {
            primitives.buffers.pulled |= self.checked_bindings;
        }
        if self.restarts_unasked(vertex_offset) {
            primitives.assembly = primitives.assembly.through_list();
        }
        primitives
    }
}
