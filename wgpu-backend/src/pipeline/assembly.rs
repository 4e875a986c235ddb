//! Primitive assembly: how WebGPU draws a Vulkan topology in a polygon mode.

use ash::vk::{self, PrimitiveTopology as Topology};
use vkwgpu_shader::{CornerTopology, Corners, Expansion, IndexType, Polygons};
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
}

/// What decides the assembly besides the pipeline and its dynamic state.
#[derive(Clone, Copy, Default)]
pub(crate) struct AssemblyInput {
    /// The vertex shader may write a point size other than 1.
    pub sizes_points: bool,
    pub indices: Option<wgpu::IndexFormat>,
}

impl Assembly {
    pub fn new(
        capabilities: &Capabilities,
        graphics: &Graphics,
        raster: &Raster,
        input: AssemblyInput,
    ) -> Self {
        let mode = if raster.has_triangles() { graphics.polygon_mode } else { vk::PolygonMode::FILL };
        let native_wireframe = mode == vk::PolygonMode::LINE
            && capabilities.features.contains(wgpu::Features::POLYGON_MODE_LINE);
        let points = mode == vk::PolygonMode::POINT || raster.topology == Topology::POINT_LIST;
        let (polygons, corners) = (polygons(graphics, raster), corners(raster.topology, input.indices));
        let (topology, expansion) = match raster.topology {
            _ if points && (input.sizes_points || polygons.any()) => {
                (GpuTopology::TriangleList, Expansion::Points { corners, polygons })
            }
            _ if points => (GpuTopology::PointList, Expansion::None),
            _ if mode == vk::PolygonMode::LINE && !native_wireframe => {
                (GpuTopology::LineList, Expansion::Wireframe { corners, polygons })
            }
            Topology::LINE_LIST => (GpuTopology::LineList, Expansion::None),
            Topology::LINE_STRIP => (GpuTopology::LineStrip, Expansion::None),
            Topology::TRIANGLE_STRIP => (GpuTopology::TriangleStrip, Expansion::None),
            _ => (GpuTopology::TriangleList, Expansion::None),
        };
        let strip_format = input.indices.filter(|_| topology.is_strip());
        let assembly = Self { topology, strip_format, expansion, native_wireframe, listed: false };
        // A shader can find the corners of a strip or a fan by itself, but not where the last restart was.
        let needs_list = match expansion {
            Expansion::None => corners.topology != CornerTopology::List && !topology.is_strip(),
            _ => {
                corners.topology != CornerTopology::List
                    && input.indices.is_some()
                    && raster.primitive_restart
            }
        };
        if needs_list { assembly.through_list() } else { assembly }
    }

    /// The same primitives through a generated list of indices.
    pub fn through_list(mut self) -> Self {
        let topology = match self.topology {
            GpuTopology::LineStrip => GpuTopology::LineList,
            GpuTopology::TriangleStrip => GpuTopology::TriangleList,
            list => list,
        };
        if let Expansion::Points { corners, .. } | Expansion::Wireframe { corners, .. } = &mut self.expansion
        {
            *corners = Corners { topology: CornerTopology::List, indices: Some(IndexType::U32) };
        }
        Self { topology, strip_format: None, listed: true, ..self }
    }

    /// The same primitives for a draw without indices whose length the host does not know, so that no list would be
    /// sure to hold them. The vertex shader finds the corners.
    pub fn without_list(self, topology: Topology) -> Self {
        match self.listed {
            true => Self {
                expansion: Expansion::Triangles { corners: corners(topology, None) },
                listed: false,
                ..self
            },
            false => self,
        }
    }

    /// The same without the triangles of one winding, for an expansion. WebGPU itself culls the others.
    pub fn culling(mut self, clockwise: bool) -> Self {
        if let Expansion::Points { polygons, .. } | Expansion::Wireframe { polygons, .. } =
            &mut self.expansion
        {
            polygons.cull_clockwise |= clockwise;
            polygons.cull_counter_clockwise |= !clockwise;
        }
        self
    }

    /// Whether WebGPU's triangles are the program's own, so that it can cull and bias them.
    pub fn keeps_triangles(&self) -> bool {
        matches!(self.expansion, Expansion::None | Expansion::Triangles { .. })
            && matches!(self.topology, GpuTopology::TriangleList | GpuTopology::TriangleStrip)
    }
}

fn corners(topology: Topology, indices: Option<wgpu::IndexFormat>) -> Corners {
    Corners {
        topology: match topology {
            Topology::TRIANGLE_STRIP => CornerTopology::Strip,
            Topology::TRIANGLE_FAN => CornerTopology::Fan,
            _ => CornerTopology::List,
        },
        indices: indices.map(|format| match format {
            wgpu::IndexFormat::Uint16 => IndexType::U16,
            wgpu::IndexFormat::Uint32 => IndexType::U32,
        }),
    }
}

fn polygons(graphics: &Graphics, raster: &Raster) -> Polygons {
    let culls = |face: vk::CullModeFlags| raster.has_triangles() && raster.cull.contains(face);
    let (front, back) = (culls(vk::CullModeFlags::FRONT), culls(vk::CullModeFlags::BACK));
    let (cull_clockwise, cull_counter_clockwise) =
        if raster.front_face == vk::FrontFace::CLOCKWISE { (front, back) } else { (back, front) };
    let biased = raster.has_triangles() && raster.depth_bias_enable && raster.depth_test;
    Polygons {
        cull_clockwise,
        cull_counter_clockwise,
        bias: biased,
        coarse: graphics.formats.depth == vk::Format::D16_UNORM,
    }
}
