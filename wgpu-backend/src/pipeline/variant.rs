//! Variants: a pipeline's shaders translated for one shape and one kind of resources.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use ash::vk;
use vkwgpu_shader::{
    Class, ComputeOptions, DescriptorId, DescriptorUse, Expansion, FragmentOptions, Options, StageOptions,
    Traits, Translation, VertexOptions,
};
use wgpu::ShaderStages;

use super::plan::BindingPlan;
use super::vertex::VertexInput;
use super::{
    BLANK_FORMAT, Description, DrawShape, Graphics, Pipeline, ShaderModule, Shape, Stage, fit, fixed_function,
};
use crate::descriptor::SetLayoutBinding;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::format::ColorTarget;

#[derive(Clone, Debug, Hash)]
pub(crate) struct VariantKey {
    pub shape: Shape,
    /// Those that are not the default ones.
    pub traits: BTreeMap<DescriptorId, Traits>,
    /// The classes in each table, by set and binding.
    pub tables: BTreeMap<(u32, u32), Vec<Class>>,
    /// Dynamic offsets go into the bind groups.
    pub baked: bool,
}

pub(crate) struct Variant {
    pub id: u64,
    /// Its traits have the placements that WebGPU's limits forced.
    pub key: VariantKey,
    pub plan: BindingPlan,
    /// Of all stages, sorted.
    pub descriptors: Vec<DescriptorUse>,
    pub tables: Vec<DescriptorUse>,
    pub vertex_input: VertexInput,
    pub(super) stages: Vec<Translated>,
    native_alpha_to_coverage: bool,
    gpu: OnceLock<Result<GpuPipeline>>,
}

#[derive(Clone)]
pub(crate) enum GpuPipeline {
    Render(wgpu::RenderPipeline),
    Compute(wgpu::ComputePipeline),
}

pub(super) struct Translated {
    pub stage: ShaderStages,
    pub translation: Arc<Translation>,
    source: Stage,
}

/// Translates a pipeline's stages with one set of traits.
struct Translator<'a> {
    device: &'a Device,
    pipeline: &'a Pipeline,
    key: &'a VariantKey,
    vertex_input: VertexInput,
    native_alpha_to_coverage: bool,
}

impl VariantKey {
    pub fn new(shape: Shape) -> Self {
        Self { shape, traits: BTreeMap::new(), tables: BTreeMap::new(), baked: false }
    }
}

impl Variant {
    pub(super) fn new(device: &Device, pipeline: &Pipeline, key: &VariantKey) -> Result<Self> {
        let mut key = key.clone();
        'translate: loop {
            let vertex_input = VertexInput::default();
            let mut translator =
                Translator { device, pipeline, key: &key, vertex_input, native_alpha_to_coverage: false };
            let stages = match (&pipeline.description, &key.shape) {
                (Description::Graphics(graphics), Shape::Draw(shape)) => {
                    translator.graphics(graphics, shape)?
                }
                (Description::Compute(stage), &Shape::Dispatch { base }) => {
                    vec![
                        translator
                            .stage(stage, StageOptions::Compute(ComputeOptions { dispatch_base: base }))?,
                    ]
                }
                _ => return Err(Error::invalid("the pipeline is of the other bind point")),
            };
            let Translator { vertex_input, native_alpha_to_coverage, .. } = translator;
            let descriptors =
                merge_uses(stages.iter().flat_map(|stage| &stage.translation.descriptors), pipeline)?;
            let tables = merge_uses(stages.iter().flat_map(|stage| &stage.translation.tables), pipeline)?;
            for stage in &stages {
                if fit::fit(
                    &stage.translation,
                    stage.stage,
                    &pipeline.layout,
                    &device.capabilities.limits,
                    &mut key.traits,
                )? {
                    continue 'translate;
                }
            }
            let plan = BindingPlan::new(device, &pipeline.layout, &stages, &key)?;
            let (id, gpu) = (device.next_id(), OnceLock::new());
            return Ok(Self {
                id,
                key,
                plan,
                descriptors,
                tables,
                vertex_input,
                stages,
                native_alpha_to_coverage,
                gpu,
            });
        }
    }

    pub fn uses_addresses(&self) -> bool {
        self.stages.iter().any(|stage| stage.translation.uses_addresses)
    }

    pub fn gpu(&self, device: &Device, pipeline: &Pipeline) -> Result<GpuPipeline> {
        self.gpu.get_or_init(|| self.build(device, pipeline)).clone()
    }

    fn build(&self, device: &Device, pipeline: &Pipeline) -> Result<GpuPipeline> {
        let module = |(index, stage): (usize, &Translated)| {
            pipeline.shader_module(device, &stage.source, stage.translation.wgsl(&self.plan.link(index)))
        };
        let modules = self.stages.iter().enumerate().map(module).collect::<Result<Vec<_>>>()?;
        device.counters().pipelines.add(1);
        let label = pipeline.name.describe("pipeline");
        let (Some(graphics), Shape::Draw(shape)) = (pipeline.graphics(), &self.key.shape) else {
            let descriptor = wgpu::ComputePipelineDescriptor {
                label: Some(&label),
                layout: Some(&self.plan.layout),
                module: &modules[0],
                entry_point: None,
                compilation_options: Default::default(),
                cache: None,
            };
            return device
                .checked(|| GpuPipeline::Compute(device.gpu.device.create_compute_pipeline(&descriptor)));
        };
        let written = self.stages.get(1).map_or(&[][..], |fragment| &fragment.translation.locations);
        let mut targets =
            fixed_function::color_targets(graphics, &color_targets(device, graphics, shape)?, written)?;
        let depth_stencil = fixed_function::depth_stencil(device, shape)?;
        if targets.is_empty() && depth_stencil.is_none() {
            targets.push(Some(wgpu::ColorTargetState {
                write_mask: wgpu::ColorWrites::empty(),
                ..BLANK_FORMAT.into()
            }));
        }
        let descriptor = wgpu::RenderPipelineDescriptor {
            label: Some(&label),
            layout: Some(&self.plan.layout),
            vertex: wgpu::VertexState {
                module: &modules[0],
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &self.vertex_input.layouts(),
            },
            primitive: fixed_function::primitive(graphics, shape),
            depth_stencil,
            multisample: wgpu::MultisampleState {
                count: graphics.multisample.samples,
                mask: graphics.multisample.mask.into(),
                alpha_to_coverage_enabled: self.native_alpha_to_coverage,
            },
            fragment: modules.get(1).map(|module| wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &targets,
            }),
            multiview_mask: None,
            cache: None,
        };
        device.checked(|| GpuPipeline::Render(device.gpu.device.create_render_pipeline(&descriptor)))
    }
}

impl Translator<'_> {
    fn stage(&self, source: &Stage, options: StageOptions) -> Result<Translated> {
        let stage = match options {
            StageOptions::Vertex(_) => ShaderStages::VERTEX,
            StageOptions::Fragment(_) => ShaderStages::FRAGMENT,
            StageOptions::Compute(_) => ShaderStages::COMPUTE,
        };
        let mut options = Options::new(&source.entry_point, options);
        options.specialization.clone_from(&source.specialization);
        options.traits.clone_from(&self.key.traits);
        options.robust_images = self.device.robust_images;
        for (set, layout) in (0..).zip(&self.pipeline.layout.sets) {
            for binding in layout.iter().flat_map(|layout| &layout.bindings).map(|row| &row.declared) {
                let (at, count) =
                    ((set, binding.binding), if binding.is_inline() { 1 } else { binding.count });
                options.descriptor_counts.insert(at, count);
                let least = if binding.is_mutable() { 1 } else { 8 };
                if count > least && is_bindless(binding) && !binding.is_dynamic() {
                    options.tables.insert(at, self.key.tables.get(&at).cloned().unwrap_or_default());
                }
            }
        }
        let translation = self.pipeline.translate(self.device, source, &options)?;
        Ok(Translated { stage, translation, source: source.clone() })
    }

    /// Each stage depends on the other. They start from a guess, and are redone where it was wrong.
    fn graphics(&mut self, graphics: &Graphics, shape: &DrawShape) -> Result<Vec<Translated>> {
        let (multisample, targets) = (&graphics.multisample, color_targets(self.device, graphics, shape)?);
        let first_has_alpha =
            targets.first().copied().flatten().is_some_and(|it| it.has_alpha && it.blendable);
        self.native_alpha_to_coverage = multisample.alpha_to_coverage
            && multisample.samples > 1
            && first_has_alpha
            && !multisample.alpha_to_one
            && graphics.fragment.is_some();
        let has_depth = shape.formats.depth != vk::Format::UNDEFINED;
        let depth_only = targets.is_empty() && (has_depth || shape.formats.stencil != vk::Format::UNDEFINED);
        let mut fragment_options = FragmentOptions {
            targets: Some(targets.iter().map(|target| target.map(|it| it.shader)).collect()),
            expanded_points: matches!(shape.assembly.expansion, Expansion::Points { .. }),
            samples: multisample.samples as u8,
            sample_shading: multisample.sample_shading * multisample.samples as f32 > 1.0,
            alpha_to_one: multisample.alpha_to_one,
            has_depth,
            ..FragmentOptions::default()
        };
        let limits = &self.device.capabilities.limits;
        let mut locations: Vec<_> = graphics.attributes.iter().map(|attribute| attribute.location).collect();
        locations.sort_by_cached_key(|&location| u64::from(location));
        loop {
            fragment_options.alpha_to_coverage =
                multisample.alpha_to_coverage && !self.native_alpha_to_coverage;
            let clips = fragment_options.clip_distances + fragment_options.cull_distances > 0;
            let empty = || Stage {
                module: ShaderModule::empty_fragment(),
                entry_point: "main".into(),
                specialization: BTreeMap::new(),
            };
            let fragment = graphics.fragment.clone().or_else(|| (clips || !depth_only).then(empty));
            let fragment = fragment
                .map(|it| self.stage(&it, StageOptions::Fragment(fragment_options.clone())))
                .transpose()?;
            if let Some(Translated { translation, .. }) = &fragment
                && self.native_alpha_to_coverage
                && (translation.writes_sample_mask || !translation.locations.contains(&0))
            {
                self.native_alpha_to_coverage = false;
                continue;
            }
            if fragment.as_ref().is_some_and(|it| it.translation.stores_after_tests)
                && fragment_options.early_depth.is_none()
                && let Some(test) = fixed_function::early_depth(graphics, shape)
            {
                fragment_options.early_depth = Some(test);
                continue;
            }
            let guess = VertexInput::new(graphics, shape, &locations, limits)?;
            let vertex_options = VertexOptions {
                varyings: Some(
                    fragment.as_ref().map(|it| it.translation.varyings.clone()).unwrap_or_default(),
                ),
                attributes: guess.emulated.clone(),
                upside_down: shape.raster.upside_down,
                reversed_depth: shape.raster.reversed_depth,
                expansion: shape.assembly.expansion,
                discard: false,
            };
            let vertex = self.stage(&graphics.vertex, StageOptions::Vertex(vertex_options))?;
            let found = &vertex.translation;
            self.vertex_input = VertexInput::new(graphics, shape, &found.locations, limits)?;
            let guessed = |location| guess.emulated.get(location) == self.vertex_input.emulated.get(location);
            let distances = (found.clip_distances, found.cull_distances);
            if found.locations.iter().all(guessed)
                && distances == (fragment_options.clip_distances, fragment_options.cull_distances)
            {
                return Ok([vertex].into_iter().chain(fragment).collect());
            }
            (fragment_options.clip_distances, fragment_options.cull_distances) = distances;
            locations.clone_from(&found.locations);
        }
    }
}

/// Whether an array is too large to bind whole, or need not be written whole.
pub(super) fn is_bindless(binding: &SetLayoutBinding) -> bool {
    binding.count > 16
        || binding.is_mutable()
        || binding.flags.contains(vk::DescriptorBindingFlags::PARTIALLY_BOUND)
}

/// Up to the last attachment that there is.
fn color_targets(
    device: &Device,
    graphics: &Graphics,
    shape: &DrawShape,
) -> Result<Vec<Option<ColorTarget>>> {
    let colors = &shape.formats.colors;
    let count = colors.iter().rposition(|&format| format != vk::Format::UNDEFINED).map_or(0, |last| last + 1);
    let target = |&format| {
        (format != vk::Format::UNDEFINED)
            .then(|| device.capabilities.formats.target(format, graphics.multisample.samples))
            .transpose()
    };
    colors[..count].iter().map(target).collect()
}

fn merge_uses<'a>(
    uses: impl Iterator<Item = &'a DescriptorUse>,
    pipeline: &Pipeline,
) -> Result<Vec<DescriptorUse>> {
    let mut merged: BTreeMap<DescriptorId, DescriptorUse> = BTreeMap::new();
    for used in uses {
        let DescriptorId { set, binding, .. } = used.id;
        if pipeline.layout.binding(set, binding).is_none() {
            return Err(Error::invalid(format!(
                "a shader uses set {set} binding {binding}, which the layout lacks"
            )));
        }
        let all = merged.entry(used.id).or_insert(*used);
        all.writes |= used.writes;
        all.needs_sampler_state |= used.needs_sampler_state;
        all.sampled |= used.sampled;
        all.only_compared &= used.only_compared;
        // Stages that disagree are each told the format.
        all.format = all.format.filter(|&format| used.format == Some(format));
    }
    Ok(merged.into_values().collect())
}
