//! The four parts of a graphics pipeline, and linking them.
//!
//! A shader's translation depends on the other parts, so a library only keeps what it was given, and
//! linking does all the work. A pipeline without libraries is the case where one create info has all four.

use vkwgpu_backend::descriptor::PipelineLayout;
use vkwgpu_backend::pipeline::{Graphics, Multisample, OptionalStages, Rasterization, State};
use vkwgpu_backend::render_pass::Formats;

use super::*;

#[derive(Clone, Default)]
pub struct Library {
    pub(super) vertex_input: Option<VertexInput>,
    pub(super) pre_rasterization: Option<PreRasterization>,
    pub(super) fragment: Option<Stage>,
    /// `minSampleShading`, which goes with the fragment shader.
    pub(super) sample_shading: f32,
    pub(super) output: Option<FragmentOutput>,
    pub(super) fixed: Vec<State>,
    pub(super) hints: Vec<State>,
    /// With independent sets, each may have only the sets that its shader uses.
    pub(super) layouts: Vec<Arc<PipelineLayout>>,
}

#[derive(Clone)]
pub(super) struct VertexInput {
    pub instanced_bindings: u32,
    pub divisors: Vec<vk::VertexInputBindingDivisorDescriptionKHR>,
    pub attributes: Vec<vk::VertexInputAttributeDescription>,
}

#[derive(Clone)]
pub(super) struct PreRasterization {
    pub vertex: Stage,
    pub optional: OptionalStages,
    pub rasterization: Rasterization,
    /// False where discard is on, and is not dynamic.
    pub rasterizes: bool,
}

#[derive(Clone, Default)]
pub(super) struct FragmentOutput {
    pub multisample: Multisample,
    pub blend: Vec<vk::PipelineColorBlendAttachmentState>,
    pub logic_op: bool,
    pub formats: Formats,
}

impl Library {
    pub(super) fn add(&mut self, other: Self) {
        self.vertex_input = self.vertex_input.take().or(other.vertex_input);
        self.pre_rasterization = self.pre_rasterization.take().or(other.pre_rasterization);
        self.fragment = self.fragment.take().or(other.fragment);
        self.sample_shading = self.sample_shading.max(other.sample_shading);
        self.output = self.output.take().or(other.output);
        self.fixed.extend(other.fixed);
        self.hints.extend(other.hints);
        self.layouts.extend(other.layouts);
    }

    pub(super) fn link(self) -> Result<(Arc<PipelineLayout>, Description)> {
        let missing = |part| Error::invalid(format!("the pipeline has no {part} state"));
        let input = self.vertex_input.ok_or_else(|| missing("vertex input"))?;
        let stages = self.pre_rasterization.ok_or_else(|| missing("pre-rasterization"))?;
        let output = self
            .output
            .or((!stages.rasterizes).then(Default::default))
            .ok_or_else(|| missing("fragment output"))?;
        let graphics = Graphics {
            vertex: stages.vertex,
            optional: stages.optional,
            fragment: self.fragment.filter(|_| stages.rasterizes),
            instanced_bindings: input.instanced_bindings,
            divisors: input.divisors,
            attributes: input.attributes,
            fixed: self.fixed,
            hints: self.hints,
            rasterization: stages.rasterization,
            multisample: Multisample { sample_shading: self.sample_shading, ..output.multisample },
            blend: output.blend,
            logic_op: output.logic_op,
            formats: output.formats,
        };
        Ok((union(&self.layouts)?, Description::Graphics(Box::new(graphics))))
    }
}

fn union(layouts: &[Arc<PipelineLayout>]) -> Result<Arc<PipelineLayout>> {
    if let [only] = layouts {
        return Ok(only.clone());
    }
    let count = layouts.iter().map(|layout| layout.sets.len()).max().unwrap_or(0) as u32;
    let fullest = |set| {
        layouts.iter().filter_map(|layout| layout.set(set)).max_by_key(|set| set.bindings.len()).cloned()
    };
    let ranges = layouts.iter().map(|layout| &layout.push_constant_ranges).max_by_key(|ranges| ranges.len());
    PipelineLayout::new((0..count).map(fullest).collect(), ranges.cloned().unwrap_or_default())
}
