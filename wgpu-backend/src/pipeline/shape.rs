//! The shape of a draw or dispatch: all that selects a variant, but for descriptors.

use ash::vk::{self, PrimitiveTopology as Topology};
use vkwgpu_shader::{Expansion, Polygons};
use wgpu::PrimitiveTopology as GpuTopology;

use super::state::StencilFace;
use super::{Description, Graphics, GraphicsState, Raster};
use crate::device::Device;
use crate::render_pass::Formats;

#[derive(Clone, Debug, Hash)]
pub(crate) enum Shape {
    Draw(Box<DrawShape>),
    Dispatch { base: bool },
}

#[derive(Clone, Debug, Hash)]
pub(crate) struct DrawShape {
    pub raster: Raster,
    pub formats: Formats,
    pub assembly: Assembly,
    pub buffers: VertexBuffers,
}

/// How WebGPU draws a Vulkan topology.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Assembly {
    pub topology: GpuTopology,
    /// For strips that have indices.
    pub strip_format: Option<wgpu::IndexFormat>,
    pub expansion: Expansion,
    pub native_wireframe: bool,
    /// The primitives go through a list of indices that the driver makes.
    pub listed: bool,
}

/// Vertex bindings that WebGPU cannot read as they are bound, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct VertexBuffers {
    pub missing: u16,
    /// They are not aligned, or the draw runs past their end.
    pub pulled: u16,
}

/// WebGPU has one of each for both faces.
#[derive(Clone, Copy, Default)]
pub(crate) struct SharedStencil {
    compare_mask: u8,
    write_mask: u8,
    pub reference: u8,
}

impl Shape {
    /// `None` for a pipeline that can never draw anything.
    pub(super) fn likely(device: &Device, description: &Description) -> Option<Self> {
        let Description::Graphics(graphics) = description else {
            return Some(Self::Dispatch { base: false });
        };
        let mut state = GraphicsState::default();
        state.raster.topology = Topology::TRIANGLE_LIST;
        graphics.hints.iter().for_each(|hint| state.set(hint));
        state.raster.discard = false;
        graphics.fixed.iter().for_each(|fixed| state.set(fixed));
        let assembly = Assembly::new(device, graphics, &state.raster, false, None);
        let shape =
            DrawShape::new(state.raster, graphics.formats.clone(), assembly, VertexBuffers::default());
        (!state.raster.discard).then_some(Self::Draw(Box::new(shape)))
    }
}

impl DrawShape {
    /// Drops the state that has no effect, so that it makes no variants.
    pub fn new(mut raster: Raster, formats: Formats, assembly: Assembly, buffers: VertexBuffers) -> Self {
        let neutral = Raster::default();
        if !raster.depth_test || formats.depth == vk::Format::UNDEFINED {
            (raster.depth_test, raster.depth_write, raster.depth_compare) =
                (false, false, vk::CompareOp::ALWAYS);
        }
        // WebGPU biases and culls triangles only. An expansion does both in its shader.
        let filled = raster.has_triangles()
            && assembly.expansion == Expansion::None
            && matches!(assembly.topology, GpuTopology::TriangleList | GpuTopology::TriangleStrip);
        if !(raster.depth_bias_enable && raster.depth_test && filled) {
            (raster.depth_bias_enable, raster.depth_bias) = (false, neutral.depth_bias);
        }
        if !raster.stencil_test || formats.stencil == vk::Format::UNDEFINED {
            (raster.stencil_test, raster.stencil) = (false, neutral.stencil);
        }
        let SharedStencil { compare_mask, write_mask, .. } =
            raster.shared_stencil([0; 2]).unwrap_or_default();
        raster.stencil = raster.visible_faces().map(|face| StencilFace {
            compare_mask,
            write_mask,
            ..raster.stencil[face]
        });
        if !filled {
            raster.cull = vk::CullModeFlags::NONE;
        }
        (raster.topology, raster.primitive_restart) = (neutral.topology, false);
        Self { raster, formats, assembly, buffers }
    }
}

impl Raster {
    pub fn has_triangles(&self) -> bool {
        matches!(self.topology, Topology::TRIANGLE_LIST | Topology::TRIANGLE_STRIP | Topology::TRIANGLE_FAN)
    }

    /// The masks and reference that serve all faces that can be drawn, if there are such.
    pub fn shared_stencil(&self, references: [u8; 2]) -> Option<SharedStencil> {
        let [front, back] = self.visible_faces().map(|face| {
            let StencilFace { ops, compare_mask, write_mask } = self.stencil[face];
            let compares = !matches!(ops.compare, vk::CompareOp::ALWAYS | vk::CompareOp::NEVER);
            let operations = [ops.fail, ops.pass, ops.depth_fail];
            let writes = operations != [vk::StencilOp::KEEP; 3];
            let refers = compares || operations.contains(&vk::StencilOp::REPLACE);
            [
                compares.then_some(compare_mask),
                writes.then_some(write_mask),
                refers.then_some(references[face]),
            ]
        });
        let agree = |index: usize| match (front[index], back[index]) {
            (Some(front), Some(back)) if front != back => None,
            (front, back) => Some(front.or(back).unwrap_or(0)),
        };
        Some(SharedStencil { compare_mask: agree(0)?, write_mask: agree(1)?, reference: agree(2)? })
    }

    /// The faces that can be drawn. If there is one, it is given twice.
    fn visible_faces(&self) -> [usize; 2] {
        match self.cull {
            _ if !self.has_triangles() => [0, 0],
            vk::CullModeFlags::BACK => [0, 0],
            vk::CullModeFlags::FRONT => [1, 1],
            _ => [0, 1],
        }
    }
}

impl Assembly {
    pub fn new(
        device: &Device,
        graphics: &Graphics,
        raster: &Raster,
        sizes_points: bool,
        indices: Option<wgpu::IndexFormat>,
    ) -> Self {
        let mode = if raster.has_triangles() { graphics.polygon_mode } else { vk::PolygonMode::FILL };
        let native_wireframe = mode == vk::PolygonMode::LINE
            && device.capabilities.features.contains(wgpu::Features::POLYGON_MODE_LINE);
        let is_list =
            matches!(raster.topology, Topology::POINT_LIST | Topology::LINE_LIST | Topology::TRIANGLE_LIST);
        let indexed = indices.is_some() || !is_list;
        let points = mode == vk::PolygonMode::POINT || raster.topology == Topology::POINT_LIST;
        let culls = |face: vk::CullModeFlags| raster.has_triangles() && raster.cull.contains(face);
        let (front, back) = (culls(vk::CullModeFlags::FRONT), culls(vk::CullModeFlags::BACK));
        let (cull_clockwise, cull_counter_clockwise) =
            if raster.front_face == vk::FrontFace::CLOCKWISE { (front, back) } else { (back, front) };
        let biased = raster.has_triangles() && raster.depth_bias_enable && raster.depth_test;
        let polygons = Polygons {
            cull_clockwise,
            cull_counter_clockwise,
            bias: biased.then_some(raster.depth_bias),
            coarse: graphics.formats.depth == vk::Format::D16_UNORM,
        };
        let (topology, expansion, listed) = match raster.topology {
            _ if points && (sizes_points || polygons.any()) => {
                (GpuTopology::TriangleList, Expansion::Points { indexed, polygons }, indexed)
            }
            _ if points => (GpuTopology::PointList, Expansion::None, !is_list),
            _ if mode == vk::PolygonMode::LINE && !native_wireframe => {
                (GpuTopology::LineList, Expansion::Wireframe { indexed, polygons }, indexed)
            }
            Topology::LINE_LIST => (GpuTopology::LineList, Expansion::None, false),
            Topology::LINE_STRIP => (GpuTopology::LineStrip, Expansion::None, false),
            Topology::TRIANGLE_STRIP => (GpuTopology::TriangleStrip, Expansion::None, false),
            other => (GpuTopology::TriangleList, Expansion::None, other == Topology::TRIANGLE_FAN),
        };
        Self {
            topology,
            strip_format: indices.filter(|_| topology.is_strip()),
            expansion,
            native_wireframe,
            listed,
        }
    }

    /// The same primitives through a list of the driver's.
    pub fn through_list(self) -> Self {
        let topology = match self.topology {
            GpuTopology::LineStrip => GpuTopology::LineList,
            GpuTopology::TriangleStrip => GpuTopology::TriangleList,
            list => list,
        };
        Self { topology, strip_format: None, listed: true, ..self }
    }
}
