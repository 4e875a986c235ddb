//! What a pipeline is made from.

use std::collections::BTreeMap;
use std::sync::Arc;

use ash::vk;
use vkwgpu_shader::EarlyStage;

use super::{ShaderModule, State};
use crate::render_pass::Formats;

/// `VkPipelineShaderStageCreateInfo`.
#[derive(Clone)]
pub struct Stage {
    pub module: Arc<ShaderModule>,
    pub entry_point: String,
    /// The little-endian bits of each constant, by its ID.
    pub specialization: BTreeMap<u32, u64>,
}

pub enum Description {
    Graphics(Box<Graphics>),
    Compute(Stage),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BindPoint {
    Graphics,
    Compute,
}

impl From<vk::PipelineBindPoint> for BindPoint {
    fn from(point: vk::PipelineBindPoint) -> Self {
        if point == vk::PipelineBindPoint::COMPUTE { Self::Compute } else { Self::Graphics }
    }
}

/// The bind points that have any of these stages.
#[inline]
pub fn bind_points(stages: vk::ShaderStageFlags) -> impl Iterator<Item = vk::PipelineBindPoint> {
    let graphics =
        stages.intersects(vk::ShaderStageFlags::ALL_GRAPHICS).then_some(vk::PipelineBindPoint::GRAPHICS);
    let compute = stages.contains(vk::ShaderStageFlags::COMPUTE).then_some(vk::PipelineBindPoint::COMPUTE);
    graphics.into_iter().chain(compute)
}

/// `VkGraphicsPipelineCreateInfo`, without what the specification says is ignored.
pub struct Graphics {
    pub vertex: Stage,
    pub optional: OptionalStages,
    pub fragment: Option<Stage>,
    /// The vertex bindings that step by instance, one bit each.
    pub instanced_bindings: u32,
    /// Of those that have one.
    pub divisors: Vec<vk::VertexInputBindingDivisorDescriptionKHR>,
    pub attributes: Vec<vk::VertexInputAttributeDescription>,
    /// All the state that is not dynamic, with the strides of the vertex bindings.
    pub fixed: Vec<State>,
    /// What the create info gives for dynamic state. It only guides the guess at the likely variant.
    pub hints: Vec<State>,
    pub rasterization: Rasterization,
    pub multisample: Multisample,
    pub blend: Vec<vk::PipelineColorBlendAttachmentState>,
    /// The operation itself is a [`State`].
    pub logic_op: bool,
    pub formats: Formats,
}

/// The stages between the vertex shader and the rasterizer.
#[derive(Clone, Default)]
pub struct OptionalStages {
    pub control: Option<Stage>,
    pub evaluation: Option<Stage>,
    pub geometry: Option<Stage>,
    /// Of the tessellation domain.
    pub lower_left_origin: bool,
    pub rasterized_stream: u32,
}

/// The state of the rasterizer that is never dynamic.
#[derive(Clone, Copy)]
pub struct Rasterization {
    pub polygon_mode: vk::PolygonMode,
    pub line_mode: vk::LineRasterizationModeKHR,
    pub provoking_last: bool,
    pub depth_clamp: bool,
    pub depth_clip: bool,
    /// The clip volume's z starts at -w.
    pub negative_depth: bool,
}

impl Graphics {
    pub(super) fn early_stage(&self, stage: EarlyStage) -> Option<&Stage> {
        match stage {
            EarlyStage::Vertex => Some(&self.vertex),
            EarlyStage::Control => self.optional.control.as_ref(),
            EarlyStage::Evaluation => self.optional.evaluation.as_ref(),
            EarlyStage::Geometry => self.optional.geometry.as_ref(),
        }
    }

    /// How many instances share an element of a vertex binding. All do if it is zero.
    pub(crate) fn divisor(&self, binding: u32) -> u32 {
        self.divisors.iter().find(|it| it.binding == binding).map_or(1, |it| it.divisor)
    }
}

impl Rasterization {
    /// WebGPU clamps all depth to its viewport's range. To let some leave Vulkan's, the vertex shader maps depth
    /// to that range, and WebGPU's is from 0 to 1.
    pub(crate) fn maps_depth(&self) -> bool {
        !self.depth_clip && !self.depth_clamp
    }
}

#[derive(Clone, Copy)]
pub struct Multisample {
    pub samples: u32,
    /// `minSampleShading`, or zero where sample shading is off.
    pub sample_shading: f32,
    pub mask: u32,
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
}

impl Default for Multisample {
    fn default() -> Self {
        Self {
            samples: 1,
            sample_shading: 0.0,
            mask: u32::MAX,
            alpha_to_coverage: false,
            alpha_to_one: false,
        }
    }
}
