//! Translates a pipeline's stages for one variant key.

use std::collections::BTreeMap;
use std::sync::Arc;

use ash::vk;
use vkwgpu_shader::{
    EarlyOptions, EarlyStage, Expansion, FragmentOptions, LineStyle, Options, Role, ShaderInfo, StageOptions,
    Translation, VertexOptions,
};
use wgpu::ShaderStages;

use super::assembly::depth_bias;
use super::blend::Blending;
use super::chain::Part;
use super::description::{Description, Graphics, Stage};
use super::fixed_function;
use super::key::{DrawKey, PipelineKey, StageKey, VariantKey, VertexBuffers};
use super::module::ShaderModule;
use super::program::Program;
use super::vertex::VertexInput;
use super::workgroup;
use crate::capabilities::Capabilities;
use crate::error::{Error, Result};
use crate::format::ColorTarget;

/// The stages of a variant, and the fixed-function state that follows from what their shaders do.
pub(super) struct Stages {
    pub list: Vec<Translated>,
    pub vertex_input: VertexInput,
    pub native_alpha_to_coverage: bool,
}

pub(super) struct Translated {
    pub stage: ShaderStages,
    pub translation: Arc<Translation>,
    pub source: Stage,
}

struct Translator<'a> {
    program: &'a Program,
    key: &'a VariantKey,
    vertex_input: VertexInput,
    native_alpha_to_coverage: bool,
}

pub(super) fn translate(program: &Program, key: &VariantKey) -> Result<Stages> {
    let mut translator =
        Translator { program, key, vertex_input: VertexInput::default(), native_alpha_to_coverage: false };
    let list = match (&*program.description, &key.pipeline) {
        (Description::Graphics(graphics), PipelineKey::Draw(key)) => translator.graphics(graphics, key)?,
        (Description::Graphics(graphics), &PipelineKey::Stage(key)) => vec![translator.job(graphics, key)?],
        (Description::Compute(stage), &PipelineKey::Dispatch { base }) => {
            let options = workgroup::options(&program.gpu().capabilities, base);
            let translated = translator.stage(stage, StageOptions::Compute(options))?;
            workgroup::admit(program.gpu(), &translated.translation)?;
            vec![translated]
        }
        _ => return Err(Error::invalid("the pipeline is of the other bind point")),
    };
    let Translator { vertex_input, native_alpha_to_coverage, .. } = translator;
    Ok(Stages { list, vertex_input, native_alpha_to_coverage })
}

impl<'a> Translator<'a> {
    fn stage(&self, source: &Stage, options: StageOptions) -> Result<Translated> {
        let mut early = EarlyOptions::default();
        if let StageOptions::Vertex(_) = options {
            early = self.program.chain.options(self.program.part);
        }
        if let PipelineKey::Stage(key) = self.key.pipeline {
            early.index_bytes = key.index_bytes;
        }
        let stage = match options {
            StageOptions::Vertex(_) if early.role == Role::Job => ShaderStages::COMPUTE,
            StageOptions::Vertex(_) => ShaderStages::VERTEX,
            StageOptions::Fragment(_) => ShaderStages::FRAGMENT,
            StageOptions::Compute(_) => ShaderStages::COMPUTE,
        };
        let mut options = Options::new(&source.entry_point, options);
        options.early = early;
        options.specialization.clone_from(&source.specialization);
        options.resources.clone_from(&self.key.resources);
        options.arena_segments = self.key.arena_segments;
        options.robust_images = self.program.gpu().robust_images;
        options.exact_bounds = self.program.gpu().exact_bounds;
        options.native_halves = self.program.gpu().capabilities.features.contains(wgpu::Features::SHADER_F16);
        options.coherent_attribute =
            self.program.gpu().capabilities.features.contains(wgpu::Features::MEMORY_DECORATION_COHERENT);
        for (set, layout) in (0..).zip(&self.program.layout.sets) {
            for binding in layout.iter().flat_map(|layout| &layout.bindings).map(|row| &row.declared) {
                let (at, count) =
                    ((set, binding.binding), if binding.is_inline() { 1 } else { binding.count });
                options.descriptor_counts.insert(at, count);
                if binding.is_large_array() {
                    options.tables.insert(at, self.key.tables.get(&at).cloned().unwrap_or_default());
                }
            }
        }
        let translation = self.program.translate(source, &options)?;
        Ok(Translated { stage, translation, source: source.clone() })
    }

    /// The shader before the rasterizer that this part of the pipeline runs, what it does, and the attributes that
    /// it reads.
    fn early_stage<'g>(&self, graphics: &'g Graphics) -> Result<(&'g Stage, &'a ShaderInfo, &'a [u32])> {
        let (chain, EarlyOptions { stage, role, .. }) =
            (&self.program.chain, self.program.chain.options(self.program.part));
        let found = graphics.early_stage(stage).zip(chain.info(stage));
        let (shader, info) = found.ok_or_else(|| Error::bug("a part's stage is not in its pipeline"))?;
        Ok((
            shader,
            info,
            if stage == EarlyStage::Vertex && role != Role::Reader { &info.locations } else { &[] },
        ))
    }

    /// A job pulls all of its attributes.
    fn job(&mut self, graphics: &Graphics, StageKey { missing, .. }: StageKey) -> Result<Translated> {
        let (shader, _, locations) = self.early_stage(graphics)?;
        let buffers = VertexBuffers { missing, pulled: u16::MAX };
        let key = DrawKey::new(Default::default(), Default::default(), Default::default(), buffers);
        self.vertex_input =
            VertexInput::new(graphics, &key, locations, &self.program.gpu().capabilities.limits)?;
        self.stage(shader, StageOptions::Vertex(self.attribute_options()))
    }

    fn attribute_options(&self) -> VertexOptions {
        let gpu = self.program.gpu();
        VertexOptions {
            attributes: self.vertex_input.emulated.clone(),
            pulls_from_arena: !self.vertex_input.in_arena.is_empty(),
            // The arena holds other buffers too, which robust access must not show.
            checks_attributes: gpu.exact_bounds
                || (gpu.robust_buffers && !self.vertex_input.in_arena.is_empty()),
            ..VertexOptions::default()
        }
    }

    /// Each stage depends on what the other does. The vertex stage comes last, and writes what the other reads.
    fn graphics(&mut self, graphics: &Graphics, key: &DrawKey) -> Result<Vec<Translated>> {
        let capabilities = &self.program.gpu().capabilities;
        let (multisample, targets) = (&graphics.multisample, color_targets(capabilities, graphics, key)?);
        let (vertex, vertex_info, locations) = self.early_stage(graphics)?;
        let inspect = |stage| self.program.inspect(stage, StageOptions::Fragment(Default::default()));
        let fragment_info = graphics.fragment.as_ref().map(inspect).transpose()?.unwrap_or_default();
        let (rasterization, expansion) = (&graphics.rasterization, key.assembly.expansion);
        let blending = Blending::new(capabilities, graphics);
        let merges = blending.merges(graphics, &key.raster, &key.formats.colors)?;
        // Some adapters clip whole pixels, and an expanded line does not carry the built-in along.
        let native_clip_distances = capabilities.features.contains(wgpu::Features::CLIP_DISTANCES)
            && multisample.samples == 1
            && expansion.line_style() == LineStyle::Thin;
        let clip_distances = if native_clip_distances { 0 } else { vertex_info.clip_distances };
        let first_has_alpha =
            targets.first().copied().flatten().is_some_and(|it| it.has_alpha && it.blendable);
        self.native_alpha_to_coverage = multisample.alpha_to_coverage
            && multisample.samples > 1
            && first_has_alpha
            && !multisample.alpha_to_one
            && fragment_info.locations.contains(&0)
            && !fragment_info.writes_sample_mask
            && clip_distances == 0
            && merges.is_empty();
        let has_depth = key.formats.depth != vk::Format::UNDEFINED;
        let depth_only = targets.is_empty() && (has_depth || key.formats.stencil != vk::Format::UNDEFINED);
        let fragment_options = FragmentOptions {
            targets: Some(targets.iter().map(|target| target.map(|it| it.shader)).collect()),
            expanded_points: matches!(expansion, Expansion::Points { .. }),
            outlines: expansion.polygons().is_some(),
            line_style: expansion.line_style(),
            depth_bias: key.assembly.fragment_bias.then(|| depth_bias(graphics)),
            clamps_depth: rasterization.depth_clamp && rasterization.depth_clip,
            dual_source: blending.dual_source,
            native_primitive_id: self.program.chain.native_primitive_id && self.program.part == Part::Whole,
            merges,
            counter: key.counts_samples.then_some(targets.len() as u32),
            samples: multisample.samples as u8,
            sample_shading: multisample.sample_shading * multisample.samples as f32 > 1.0,
            alpha_to_one: multisample.alpha_to_one,
            alpha_to_coverage: multisample.alpha_to_coverage && !self.native_alpha_to_coverage,
            has_depth,
            clip_distances,
            cull_distances: vertex_info.cull_distances,
            early_depth: fixed_function::early_depth(graphics, key)
                .filter(|_| fragment_info.stores_after_tests),
        };
        let is_needed = !depth_only
            || clip_distances + vertex_info.cull_distances > 0
            || key.assembly.fragment_bias
            || key.counts_samples
            || expansion.line_style() != LineStyle::Thin;
        let empty = || Stage {
            module: ShaderModule::empty_fragment(),
            entry_point: "main".into(),
            specialization: BTreeMap::new(),
        };
        let fragment = graphics.fragment.clone().or_else(|| is_needed.then(empty));
        let fragment =
            fragment.map(|it| self.stage(&it, StageOptions::Fragment(fragment_options))).transpose()?;

        self.vertex_input = VertexInput::new(graphics, key, locations, &capabilities.limits)?;
        let vertex_options = VertexOptions {
            varyings: Some(fragment.as_ref().map(|it| it.translation.varyings.clone()).unwrap_or_default()),
            upside_down: key.raster.upside_down,
            reversed_depth: key.raster.reversed_depth,
            negative_depth: rasterization.negative_depth,
            maps_depth: rasterization.maps_depth(),
            native_clip_distances,
            expansion,
            ..self.attribute_options()
        };
        let vertex = self.stage(vertex, StageOptions::Vertex(vertex_options))?;
        Ok([vertex].into_iter().chain(fragment).collect())
    }
}

/// Up to the last attachment that there is.
pub(super) fn color_targets(
    capabilities: &Capabilities,
    graphics: &Graphics,
    key: &DrawKey,
) -> Result<Vec<Option<ColorTarget>>> {
    let colors = &key.formats.colors;
    let count = colors.iter().rposition(|&format| format != vk::Format::UNDEFINED).map_or(0, |last| last + 1);
    let target = |&format| {
        (format != vk::Format::UNDEFINED)
            .then(|| capabilities.formats.target(format, graphics.multisample.samples))
            .transpose()
    };
    colors[..count].iter().map(target).collect()
}
