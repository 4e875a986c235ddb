//! How draws go with the present state. It is worked out again only when that state changes.

use ash::vk;
use vkwgpu_shader::Expansion;

use crate::error::Result;
use crate::gpu::Gpu;
use crate::list::{Draw, Primitives};
use crate::pipeline::{Assembly, AssemblyInput, Graphics, GraphicsState, Interface};
use crate::state::DrawState;

/// Each binding that is pulled takes one of the vertex stage's few storage buffers.
const MAX_PULLED_BY_CHOICE: usize = 4;

#[derive(Clone, Copy, Default)]
pub(crate) struct DrawPlan {
    primitives: Primitives,
    /// Nothing reaches the framebuffer, and a vertex shader has no other effect.
    draws_nothing: bool,
    /// WebGPU has one stencil reference and one pair of masks, and its points and lines all face the front. Where
    /// that matters, each face is drawn by itself.
    by_face: bool,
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
            // For an index past the end, WebGPU may fetch any vertex.
            buffers.pulled |=
                u16::from(gpu.exact_bounds && format.is_some() && !used.instanced) << used.binding;
            if used.divided {
                continue;
            }
            let count = room
                .and_then(|room| room.checked_div(raster.strides[used.binding].into()))
                .map_or(u64::MAX, |last| last + 1);
            plan.checked_bindings |= u16::from(used.instanced || format.is_none()) << used.binding;
            let limit = if used.instanced { &mut plan.instances } else { &mut plan.vertices };
            *limit = count.min(*limit);
        }
        let bindings = &interface.vertex_bindings;
        if (1..=MAX_PULLED_BY_CHOICE).contains(&bindings.len())
            && !interface.strides.is_keyed(bindings.iter().map(|used| raster.strides[used.binding]))
        {
            bindings.iter().for_each(|used| buffers.pulled |= 1 << used.binding);
        }
        let line_width = state.graphics().line_width;
        let input = AssemblyInput { shaders: interface.primitives, indices: format, line_width };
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
        plan.by_face = raster.stencil_test && {
            let has_two_sides = assembly.expansion.polygons().is_some() && raster.cull.is_empty();
            raster.shared_stencil(state.graphics().stencil_reference).is_none()
                || (has_two_sides && raster.stencil[0].ops != raster.stencil[1].ops)
        };
        assembly.fragment_bias = raster.is_biased()
            && assembly.keeps_triangles()
            && biases_in_shader(graphics, interface, state.graphics());
        assembly.reads_colors = interface.blending.reads_colors(raster);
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

    pub(super) fn is_by_face(&self) -> bool {
        self.by_face
    }

    /// Whether WebGPU numbers the primitives of each draw as Vulkan does.
    pub fn keeps_primitive_ids(&self) -> bool {
        let Assembly { expansion, reads_colors, .. } = self.primitives.assembly;
        matches!(expansion, Expansion::None | Expansion::Triangles { .. }) && !reads_colors && !self.by_face
    }

    /// Whether a draw is one job, with the program's own arguments.
    #[inline]
    pub fn is_plain(&self, draw: &Draw) -> bool {
        let assembly = &self.primitives.assembly;
        !assembly.listed
            && assembly.expansion == Expansion::None
            && !assembly.reads_colors
            && !self.by_face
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

/// Whether the fragment shader is to apply the depth bias of filled triangles.
fn biases_in_shader(graphics: &Graphics, interface: &Interface, state: &GraphicsState) -> bool {
    let (rasterization, vk::Viewport { min_depth, max_depth, .. }) =
        (&graphics.rasterization, state.viewport);
    let is_partial = (max_depth - min_depth).abs() < 1.0 && !rasterization.maps_depth();
    // A shader writes one depth for all samples, after any early test, and WebGPU keeps it in the viewport's range.
    let is_exact = graphics.multisample.samples == 1
        && !interface.early_fragment_tests
        && graphics.formats.depth != vk::Format::UNDEFINED
        && (!is_partial || rasterization.depth_clamp);
    // WebGPU's own bias is clamped only where depth is not clipped.
    is_exact
        && ((is_partial && rasterization.depth_clip)
            || !interface.depth_biases.is_keyed(state.raster.depth_bias.into_iter()))
}
