//! Graphics state that a pipeline may fix or leave dynamic. Both ways it is the same values: binding a
//! pipeline sets those that it fixes.

use ash::vk::{self, PrimitiveTopology as Topology, StencilFaceFlags as Faces};
use vkwgpu_shader::LogicOp;

use crate::error::{Error, Result};
use crate::limits::{MAX_PATCH_SIZE, MAX_VERTEX_BINDINGS, MAX_VIEWPORTS};

/// Depth bounds are missing: only their defaults are supported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    /// An index, and the members of `VkViewport`, which cannot be compared.
    Viewport(u8, [f32; 6]),
    Scissor(u8, vk::Rect2D),
    ViewportCount(u32),
    PatchControlPoints(u32),
    BlendConstants([f32; 4]),
    DepthBias {
        constant: f32,
        clamp: f32,
        slope: f32,
    },
    DepthBiasEnable(bool),
    LineWidth(f32),
    LogicOp(vk::LogicOp),
    /// The colour attachments that are not written, one bit each.
    MaskedColors(u8),
    CullMode(vk::CullModeFlags),
    FrontFace(vk::FrontFace),
    Topology(vk::PrimitiveTopology),
    PrimitiveRestart(bool),
    RasterizerDiscard(bool),
    VertexStride {
        binding: u32,
        stride: u32,
    },
    DepthTest(bool),
    DepthWrite(bool),
    DepthCompare(vk::CompareOp),
    StencilTest(bool),
    StencilOps(Faces, StencilOps),
    StencilCompareMask(Faces, u32),
    StencilWriteMask(Faces, u32),
    StencilReference(Faces, u32),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct StencilOps {
    pub fail: vk::StencilOp,
    pub pass: vk::StencilOp,
    pub depth_fail: vk::StencilOp,
    pub compare: vk::CompareOp,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct GraphicsState {
    pub raster: Raster,
    /// The pair that is drawn through, and its index. That is 0, but while a draw is repeated for the others.
    pub viewport: vk::Viewport,
    pub scissor: vk::Rect2D,
    pub viewport_index: u8,
    pub viewport_count: u8,
    viewports: [(vk::Viewport, vk::Rect2D); MAX_VIEWPORTS],
    pub patch_control_points: u32,
    pub blend_constants: [f32; 4],
    pub line_width: f32,
    /// Front and back, as in all such pairs.
    pub stencil_reference: [u8; 2],
}

/// The state that WebGPU keeps in a pipeline, and that therefore selects a variant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Raster {
    pub topology: vk::PrimitiveTopology,
    pub primitive_restart: bool,
    pub discard: bool,
    pub cull: vk::CullModeFlags,
    pub front_face: vk::FrontFace,
    pub upside_down: bool,
    pub reversed_depth: bool,
    pub strides: [u32; MAX_VERTEX_BINDINGS],
    pub depth_test: bool,
    pub depth_write: bool,
    pub depth_compare: vk::CompareOp,
    pub depth_bias_enable: bool,
    /// The bits of the constant, the clamp and the slope.
    pub depth_bias: [u32; 3],
    pub stencil_test: bool,
    pub stencil: [StencilFace; 2],
    pub logic_op: LogicOp,
    pub masked_colors: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct StencilFace {
    pub ops: StencilOps,
    pub compare_mask: u8,
    pub write_mask: u8,
}

/// WebGPU has one of each for both faces.
#[derive(Clone, Copy, Default)]
pub(crate) struct SharedStencil {
    pub compare_mask: u8,
    pub write_mask: u8,
    pub reference: u8,
}

impl State {
    /// Those past `maxViewports` are left out.
    pub fn viewports(first: u32, list: &[vk::Viewport]) -> impl Iterator<Item = Self> {
        (first..MAX_VIEWPORTS as u32).zip(list).map(|(index, it)| {
            Self::Viewport(index as u8, [it.x, it.y, it.width, it.height, it.min_depth, it.max_depth])
        })
    }

    pub fn scissors(first: u32, list: &[vk::Rect2D]) -> impl Iterator<Item = Self> {
        (first..MAX_VIEWPORTS as u32).zip(list).map(|(index, &scissor)| Self::Scissor(index as u8, scissor))
    }

    /// From `VK_EXT_color_write_enable`'s flag for each attachment.
    pub fn color_writes(enables: &[vk::Bool32]) -> Self {
        Self::MaskedColors(enables.iter().rfold(0, |bits, &enable| bits << 1 | u8::from(enable == vk::FALSE)))
    }
}

impl GraphicsState {
    pub fn draw_through(&mut self, index: u8) {
        ((self.viewport, self.scissor), self.viewport_index) = (self.viewports[usize::from(index)], index);
        let vk::Viewport { height, min_depth, max_depth, .. } = self.viewport;
        (self.raster.upside_down, self.raster.reversed_depth) = (height < 0.0, min_depth > max_depth);
    }

    pub fn set(&mut self, state: &State) {
        let raster = &mut self.raster;
        let each =
            |faces: Faces| (0..2).filter(move |&face| faces.contains([Faces::FRONT, Faces::BACK][face]));
        match *state {
            State::Viewport(index, [x, y, width, height, min_depth, max_depth]) => {
                self.viewports[usize::from(index) % MAX_VIEWPORTS].0 =
                    vk::Viewport { x, y, width, height, min_depth, max_depth };
                self.draw_through(0);
            }
            State::Scissor(index, scissor) => {
                self.viewports[usize::from(index) % MAX_VIEWPORTS].1 = scissor;
                self.draw_through(0);
            }
            State::ViewportCount(count) => self.viewport_count = count.min(MAX_VIEWPORTS as u32) as u8,
            State::PatchControlPoints(count) => self.patch_control_points = count.min(MAX_PATCH_SIZE),
            State::BlendConstants(constants) => self.blend_constants = constants,
            State::DepthBias { constant, clamp, slope } => {
                raster.depth_bias = [constant, clamp, slope].map(f32::to_bits)
            }
            State::DepthBiasEnable(enable) => raster.depth_bias_enable = enable,
            State::LineWidth(width) => self.line_width = width,
            State::LogicOp(op) => raster.logic_op = LogicOp(op.as_raw() as u8),
            State::MaskedColors(attachments) => raster.masked_colors = attachments,
            State::CullMode(cull) => raster.cull = cull,
            State::FrontFace(front_face) => raster.front_face = front_face,
            State::Topology(topology) => raster.topology = topology,
            State::PrimitiveRestart(enable) => raster.primitive_restart = enable,
            State::RasterizerDiscard(enable) => raster.discard = enable,
            State::VertexStride { binding, stride } => {
                raster.strides.get_mut(binding as usize).into_iter().for_each(|slot| *slot = stride);
            }
            State::DepthTest(enable) => raster.depth_test = enable,
            State::DepthWrite(enable) => raster.depth_write = enable,
            State::DepthCompare(compare) => raster.depth_compare = compare,
            State::StencilTest(enable) => raster.stencil_test = enable,
            State::StencilOps(faces, ops) => each(faces).for_each(|face| raster.stencil[face].ops = ops),
            State::StencilCompareMask(faces, mask) => {
                each(faces).for_each(|face| raster.stencil[face].compare_mask = mask as u8);
            }
            State::StencilWriteMask(faces, mask) => {
                each(faces).for_each(|face| raster.stencil[face].write_mask = mask as u8);
            }
            State::StencilReference(faces, value) => {
                each(faces).for_each(|face| self.stencil_reference[face] = value as u8)
            }
        }
    }
}

impl Raster {
    pub fn also_culling(self, faces: vk::CullModeFlags) -> Self {
        Self { cull: self.cull | faces, ..self }
    }

    pub fn is_biased(&self) -> bool {
        let [constant, _, slope] = self.depth_bias.map(f32::from_bits);
        self.depth_bias_enable && self.depth_test && self.has_triangles() && (constant != 0.0 || slope != 0.0)
    }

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
    pub(super) fn visible_faces(&self) -> [usize; 2] {
        match self.cull {
            _ if !self.has_triangles() => [0, 0],
            vk::CullModeFlags::BACK => [0, 0],
            vk::CullModeFlags::FRONT => [1, 1],
            _ => [0, 1],
        }
    }
}

/// Looks a Vulkan enum up in a list that is in its order.
pub(super) fn convert<T: Copy>(list: &[T], raw: i32, name: impl std::fmt::Debug) -> Result<T> {
    list.get(raw as usize).copied().ok_or_else(|| Error::unsupported(format!("{name:?} is not supported")))
}
