//! The state that only draws have, and what follows from it.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use vkwgpu_shader::Expansion;

use super::indices::IndexList;
use super::rendering::Target;
use super::setup::Surroundings;
use crate::buffer::Buffer;
use crate::command::Draw;
use crate::device::Device;
use crate::fingerprint::Fingerprint;
use crate::pipeline::{
    Assembly, Graphics, GraphicsState, MAX_VERTEX_BINDINGS, Pipeline, Raster, State, VertexBuffers,
};

pub(super) type BoundBuffer<'a> = Option<(&'a Arc<Buffer>, Range<u64>)>;

#[derive(Clone, Default)]
pub(super) struct DrawState<'a> {
    pub state: GraphicsState,
    pub vertex_buffers: [BoundBuffer<'a>; MAX_VERTEX_BINDINGS],
    pub index_buffer: BoundBuffer<'a>,
    pub index_format: wgpu::IndexFormat,
    /// The one that the draw in hand goes through.
    pub index_list: Option<Arc<IndexList>>,
    /// The faces that are culled for the time being, besides the state's own.
    pub also_cull: vk::CullModeFlags,
    pub route: Route,
    /// The route is for the state as it is.
    pub routed: bool,
    /// All that the shape's fingerprint was taken from.
    pub shaped: Option<(Raster, Assembly, VertexBuffers)>,
    pub told: Told,
}

/// How draws go with the present state.
#[derive(Clone, Copy, Default)]
pub(super) struct Route {
    pub indexed: bool,
    /// Nothing reaches the framebuffer, and a vertex shader has no other effect.
    pub nothing: bool,
    /// WebGPU has one stencil reference and one pair of masks, so each face is drawn by itself.
    pub by_face: bool,
    pub assembly: Assembly,
    pub buffers: VertexBuffers,
    /// The bindings whose ends WebGPU checks a draw against, one bit each.
    pub checked_bindings: u16,
    must_not_restart: bool,
    /// How many vertices and instances the vertex buffers hold.
    vertices: u64,
    instances: u64,
}

/// What the open pass has been told.
#[derive(Clone, Default)]
pub(super) struct Told {
    /// The setup that the vertex and index buffers were last checked for.
    pub buffers_for: Option<u32>,
    /// The viewport and the rest are as the state has them.
    pub state: bool,
    /// Each slot's buffer ID and range.
    pub vertex_buffers: [(u64, Range<u64>); MAX_VERTEX_BINDINGS],
    pub index_buffer: (u64, Range<u64>, wgpu::IndexFormat),
    pub viewport: Option<[f32; 6]>,
    pub scissor: Option<[u32; 4]>,
    pub blend_constant: Option<[f32; 4]>,
    pub stencil_reference: u32,
}

impl Route {
    /// WebGPU would refuse the draw, where Vulkan reads zeroes or other bytes of the buffer.
    #[inline]
    pub fn runs_past_buffers(&self, draw: &Draw) -> bool {
        let end = |first: u32, count: u32| u64::from(first) + u64::from(count);
        end(draw.first_instance, draw.instances) > self.instances
            || (!draw.indexed && end(draw.first, draw.count) > self.vertices)
    }

    /// Each draw is one call, with the application's own arguments.
    #[inline]
    pub fn is_direct(&self, vertex_offset: i32) -> bool {
        !self.assembly.listed
            && self.assembly.expansion == Expansion::None
            && !self.restarts_unasked(vertex_offset)
    }

    /// WebGPU always restarts a strip at the largest index. That matters if it could be a vertex.
    #[inline]
    pub fn restarts_unasked(&self, vertex_offset: i32) -> bool {
        self.must_not_restart
            && u64::from(u16::MAX).saturating_add_signed(vertex_offset.into()) < self.vertices
    }
}

impl<'a> DrawState<'a> {
    pub fn bind_pipeline(&mut self, graphics: &Graphics) {
        graphics.fixed.iter().for_each(|state| self.state.set(state));
        (self.routed, self.told.state) = (false, false);
    }

    pub fn set_state(&mut self, state: &State) {
        self.state.set(state);
        self.routed &= matches!(state, State::Scissor(_) | State::BlendConstants(_));
        self.told.state = false;
    }

    #[inline]
    pub fn bind_vertex_buffer(&mut self, binding: usize, buffer: BoundBuffer<'a>) {
        self.vertex_buffers[binding] = buffer.filter(|(_, range)| !range.is_empty());
        self.routed = false;
    }

    #[inline]
    pub fn bind_index_buffer(&mut self, format: wgpu::IndexFormat, buffer: BoundBuffer<'a>) {
        (self.index_format, self.index_buffer, self.routed) = (format, buffer, false);
    }

    /// A new pass knows nothing.
    pub fn forget(&mut self) {
        (self.told, self.shaped, self.routed) = (Told::default(), None, false);
    }

    pub fn raster(&self) -> Raster {
        Raster { cull: self.state.raster.cull | self.also_cull, ..self.state.raster }
    }

    pub fn find_route(
        &self,
        device: &Device,
        pipeline: &Pipeline,
        graphics: &Graphics,
        indexed: bool,
    ) -> Route {
        let raster = self.raster();
        let mut route = Route { indexed, vertices: u64::MAX, instances: u64::MAX, ..Route::default() };
        for used in &pipeline.interface.vertex_bindings {
            let Some((_, range)) = &self.vertex_buffers[used.binding] else {
                route.buffers.missing |= 1 << used.binding;
                continue;
            };
            let room = (range.end - range.start).checked_sub(used.reach);
            route.buffers.pulled |=
                u16::from(!range.start.is_multiple_of(4) || room.is_none()) << used.binding;
            let count = room
                .and_then(|room| room.checked_div(raster.strides[used.binding].into()))
                .map_or(u64::MAX, |last| last + 1);
            route.checked_bindings |= u16::from(used.instanced || !indexed) << used.binding;
            let limit = if used.instanced { &mut route.instances } else { &mut route.vertices };
            *limit = count.min(*limit);
        }
        let format = indexed.then_some(self.index_format);
        route.assembly = Assembly::new(device, graphics, &raster, pipeline.interface.sizes_points, format);
        route.must_not_restart =
            route.assembly.strip_format == Some(wgpu::IndexFormat::Uint16) && !raster.primitive_restart;
        if indexed && self.index_buffer.is_none() {
            route.assembly = route.assembly.through_list();
        }
        route.nothing =
            raster.discard || (raster.has_triangles() && raster.cull == vk::CullModeFlags::FRONT_AND_BACK);
        route.by_face = raster.stencil_test && raster.shared_stencil(self.state.stencil_reference).is_none();
        route
    }

    pub fn surroundings<'s>(&'s self, target: &'s Target<'_>) -> Surroundings<'s> {
        let attachments = target.rendering.attachments().map(|(_, _, attachment)| &attachment.view).collect();
        Surroundings {
            attachments,
            depth: target.rendering.depth.as_ref().map(|depth| (&depth.view, target.view())),
            vertex_buffers: &self.vertex_buffers,
            index_list: self.index_list.as_deref(),
        }
    }

    pub fn surroundings_key(&self, key: Fingerprint) -> Fingerprint {
        let buffers = self
            .vertex_buffers
            .iter()
            .enumerate()
            .filter_map(|(binding, bound)| Some((binding, bound.as_ref()?)));
        let key = buffers.fold(key, |key, (binding, (buffer, range))| key.and(&(binding, buffer.id, range)));
        key.and(&self.index_list.as_ref().map(|list| list.id))
    }
}
