//! Primitive assembly: how WebGPU draws a Vulkan topology, in a polygon mode and with lines of some width.

use ash::vk::{self, LineRasterizationModeKHR as LineMode, PrimitiveTopology as Topology};
use vkwgpu_shader::{CornerTopology, Corners, DepthBias, Expansion, IndexType, LineStyle, Polygons};
use wgpu::PrimitiveTopology as GpuTopology;

use super::description::Graphics;
use super::state::Raster;
use crate::capabilities::Capabilities;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Assembly {
    pub topology: GpuTopology,
    /// For strips that have indices.
    pub strip_format: Option<wgpu::IndexFormat>,
    pub expansion: Expansion,
    pub native_wireframe: bool,
    /// The primitives go through a list of indices that a compute job writes.
    pub listed: bool,
    /// The fragment shader applies the depth bias, so that its values are no part of the key.
    pub fragment_bias: bool,
    /// The fragment shader reads a copy of the colour attachments, so each primitive needs a pass of its own.
    pub reads_colors: bool,
}

/// What decides the assembly besides the pipeline's description and the state in its key.
#[derive(Clone, Copy, Default)]
pub(crate) struct AssemblyInput {
    pub shaders: PrimitiveNeeds,
    pub indices: Option<IndexType>,
    pub line_width: f32,
}

/// What a pipeline's shaders ask of their primitives.
#[derive(Clone, Copy, Default)]
pub(crate) struct PrimitiveNeeds {
    /// A point size may be other than 1.
    pub sizes_points: bool,
    /// The fragment shader has flat inputs, so the provoking vertex matters.
    pub flat_values: bool,
    pub cull_distances: bool,
}

impl Assembly {
    pub fn new(
        capabilities: &Capabilities,
        graphics: &Graphics,
        raster: &Raster,
        input: AssemblyInput,
    ) -> Self {
        let mode =
            if raster.has_triangles() { graphics.rasterization.polygon_mode } else { vk::PolygonMode::FILL };
        let provoking_last = graphics.rasterization.provoking_last && input.shaders.flat_values;
        let restarts = raster.primitive_restart && input.indices.is_some();
        let corners =
            Corners { topology: corner_topology(raster.topology), indices: input.indices, provoking_last };
        let style = || line_style(graphics, input.line_width);
        let native_wireframe = mode == vk::PolygonMode::LINE
            && capabilities.features.contains(wgpu::Features::POLYGON_MODE_LINE)
            && style() == LineStyle::Thin
            && !provoking_last
            // Lavapipe gives all lines the front face's stencil state.
            && !raster.stencil_test
            && !input.shaders.cull_distances;
        let expansion = match raster.topology {
            Topology::POINT_LIST if input.shaders.sizes_points || restarts => {
                Expansion::Points { corners, polygons: None }
            }
            Topology::POINT_LIST => Expansion::None,
            Topology::LINE_LIST | Topology::LINE_STRIP => match style() {
                LineStyle::Thin if !provoking_last => Expansion::None,
                style => Expansion::Lines { corners, style },
            },
            _ if mode == vk::PolygonMode::POINT => {
                Expansion::Points { corners, polygons: Some(polygons(graphics, raster)) }
            }
            _ if mode == vk::PolygonMode::LINE && !native_wireframe => {
                Expansion::Wireframe { corners, polygons: polygons(graphics, raster), style: style() }
            }
            _ if provoking_last => Expansion::Triangles { corners },
            _ => Expansion::None,
        };
        let topology = match (expansion, raster.topology) {
            (Expansion::None, Topology::POINT_LIST) => GpuTopology::PointList,
            (Expansion::None, Topology::LINE_LIST) => GpuTopology::LineList,
            (Expansion::None, Topology::LINE_STRIP) => GpuTopology::LineStrip,
            (Expansion::None, Topology::TRIANGLE_STRIP) => GpuTopology::TriangleStrip,
            _ if expansion.vertices_per_shape() == 2 => GpuTopology::LineList,
            _ => GpuTopology::TriangleList,
        };
        let strip_format = input.indices.and_then(index_format).filter(|_| topology.is_strip());
        let assembly = Self { topology, strip_format, expansion, native_wireframe, ..Self::default() };
        // A shader can find the corners of a strip or a fan by itself, but not where the last restart was.
        let needs_list = (restarts && !topology.is_strip())
            || (expansion == Expansion::None
                && (raster.topology == Topology::TRIANGLE_FAN || input.indices == Some(IndexType::U8)));
        if needs_list { assembly.through_list() } else { assembly }
    }

    /// The same primitives through a generated list of indices.
    pub fn through_list(mut self) -> Self {
        let topology = match self.topology {
            GpuTopology::LineStrip => GpuTopology::LineList,
            GpuTopology::TriangleStrip => GpuTopology::TriangleList,
            list => list,
        };
        if let Expansion::Triangles { corners }
        | Expansion::Lines { corners, .. }
        | Expansion::Points { corners, .. }
        | Expansion::Wireframe { corners, .. } = &mut self.expansion
        {
            (corners.topology, corners.indices) = (CornerTopology::List, Some(IndexType::U32));
        }
        Self { topology, strip_format: None, listed: true, ..self }
    }

    /// The same primitives for a draw without indices whose length the host does not know, so that no list would be
    /// sure to hold them. The vertex shader finds the corners.
    pub fn without_list(self, topology: Topology) -> Self {
        let corners = Corners { topology: corner_topology(topology), indices: None, provoking_last: false };
        match self.listed {
            true => Self { expansion: Expansion::Triangles { corners }, listed: false, ..self },
            false => self,
        }
    }

    /// The same without some faces, for outlines. WebGPU itself culls triangles.
    pub fn culling(mut self, faces: vk::CullModeFlags) -> Self {
        if let Expansion::Points { polygons: Some(polygons), .. } | Expansion::Wireframe { polygons, .. } =
            &mut self.expansion
        {
            polygons.cull_front |= faces.contains(vk::CullModeFlags::FRONT);
            polygons.cull_back |= faces.contains(vk::CullModeFlags::BACK);
        }
        self
    }

    /// Whether WebGPU's triangles are the program's own, so that it can cull and bias them.
    pub fn keeps_triangles(&self) -> bool {
        matches!(self.expansion, Expansion::None | Expansion::Triangles { .. })
            && matches!(self.topology, GpuTopology::TriangleList | GpuTopology::TriangleStrip)
    }

    /// Whether a depth bias is part of WebGPU's pipeline.
    pub fn has_fixed_bias(&self) -> bool {
        self.keeps_triangles() && !self.fragment_bias
    }

    /// How many of WebGPU's vertices make one point, line or triangle of a list.
    pub fn vertices_per_shape(&self) -> u32 {
        match (self.expansion, self.topology) {
            (Expansion::None, GpuTopology::PointList) => 1,
            (Expansion::None, GpuTopology::LineList) => 2,
            (Expansion::None, _) => 3,
            (expansion, _) => expansion.vertices_per_shape(),
        }
    }
}

/// `None` for the indices that WebGPU lacks.
pub(crate) fn index_format(ty: IndexType) -> Option<wgpu::IndexFormat> {
    match ty {
        IndexType::U8 => None,
        IndexType::U16 => Some(wgpu::IndexFormat::Uint16),
        IndexType::U32 => Some(wgpu::IndexFormat::Uint32),
    }
}

fn corner_topology(topology: Topology) -> CornerTopology {
    match topology {
        Topology::LINE_STRIP => CornerTopology::LineStrip,
        Topology::TRIANGLE_STRIP => CornerTopology::Strip,
        Topology::TRIANGLE_FAN => CornerTopology::Fan,
        _ => CornerTopology::List,
    }
}

/// WebGPU's own lines are one pixel wide, and their shape is the adapter's choice.
fn line_style(graphics: &Graphics, width: f32) -> LineStyle {
    let multisampled = graphics.multisample.samples > 1;
    match graphics.rasterization.line_mode {
        LineMode::RECTANGULAR => LineStyle::Rectangle,
        LineMode::RECTANGULAR_SMOOTH => LineStyle::Smooth,
        LineMode::BRESENHAM => LineStyle::Bresenham { multisampled },
        LineMode::DEFAULT if width > 1.0 => LineStyle::Parallelogram,
        _ => LineStyle::Thin,
    }
}

fn polygons(graphics: &Graphics, raster: &Raster) -> Polygons {
    Polygons {
        front_is_clockwise: raster.front_face == vk::FrontFace::CLOCKWISE,
        cull_front: raster.cull.contains(vk::CullModeFlags::FRONT),
        cull_back: raster.cull.contains(vk::CullModeFlags::BACK),
        bias: raster.is_biased().then(|| depth_bias(graphics)),
    }
}

pub(super) fn depth_bias(graphics: &Graphics) -> DepthBias {
    DepthBias { coarse: graphics.formats.depth == vk::Format::D16_UNORM }
}
