//! Variants: a pipeline's shaders translated for one pipeline key and one kind of resources.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use vkwgpu_shader::{DescriptorId, DescriptorUse};

use super::blend::Blending;
use super::compiler::{GpuPipeline, PipelineObject};
use super::description::{Description, Graphics};
use super::fit::StageBindings;
use super::fixed_function::{self, BLANK_FORMAT};
use super::key::{DrawKey, PipelineKey, VariantKey};
use super::plan::BindingPlan;
use super::program::Program;
use super::stages::{self, Stages, Translated};
use super::vertex::VertexInput;
use crate::descriptor::PipelineLayout;
use crate::error::{Error, Result};

pub(crate) struct Variant {
    /// Its resource keys have the placements that WebGPU's limits forced.
    pub key: VariantKey,
    pub plan: BindingPlan,
    /// Of all stages, sorted.
    pub descriptors: Vec<DescriptorUse>,
    pub tables: Vec<DescriptorUse>,
    pub vertex_input: VertexInput,
    pub(super) stages: Vec<Translated>,
    native_alpha_to_coverage: bool,
    built: OnceLock<Result<Built>>,
}

struct Built {
    pipeline: GpuPipeline,
    /// Other pipelines with the same WGSL share them for as long as they are kept.
    _modules: Vec<Arc<wgpu::ShaderModule>>,
}

impl Variant {
    pub(super) fn new(program: &Program, key: &VariantKey) -> Result<Self> {
        let (mut key, layout) = (key.clone(), &program.layout);
        'translate: loop {
            let Stages { list: stages, vertex_input, native_alpha_to_coverage } =
                stages::translate(program, &key)?;
            let descriptors =
                merge_uses(stages.iter().flat_map(|stage| &stage.translation.descriptors), layout)?;
            let tables = merge_uses(stages.iter().flat_map(|stage| &stage.translation.tables), layout)?;
            for &Translated { stage, ref translation, .. } in &stages {
                let bindings = StageBindings {
                    stage,
                    bindings: &translation.bindings,
                    vertex_buffers: if stage == wgpu::ShaderStages::VERTEX {
                        vertex_input.slots.len()
                    } else {
                        0
                    },
                    type_of: &|id| layout.binding(id.set, id.binding).map(|row| row.declared.ty),
                };
                if bindings.fit(&program.gpu().capabilities.limits, &mut key.resources)? {
                    continue 'translate;
                }
            }
            let (plan, built) =
                (BindingPlan::new(&program.compiler, layout, &stages, &key)?, OnceLock::new());
            return Ok(Self {
                key,
                plan,
                descriptors,
                tables,
                vertex_input,
                stages,
                native_alpha_to_coverage,
                built,
            });
        }
    }

    pub fn uses_addresses(&self) -> bool {
        self.stages.iter().any(|stage| stage.translation.info.uses_addresses)
    }

    /// Its wgpu pipeline, which is made the first time.
    pub(super) fn build(&self, program: &Program, label: &str) -> Result<GpuPipeline> {
        match self.built.get_or_init(|| self.compile(program, label)) {
            Ok(built) => Ok(built.pipeline.clone()),
            Err(error) => Err(error.clone()),
        }
    }

    fn compile(&self, program: &Program, label: &str) -> Result<Built> {
        let compiler = &program.compiler;
        let module = |(index, stage): (usize, &Translated)| {
            compiler.shader_module(stage.translation.wgsl(&self.plan.link(index)), Some(&stage.source))
        };
        let modules = self.stages.iter().enumerate().map(module).collect::<Result<Vec<_>>>()?;
        let pipeline = match (&*program.description, &self.key.pipeline) {
            (Description::Graphics(graphics), PipelineKey::Draw(key)) => {
                self.render_pipeline(program, graphics, key, &modules, label)?
            }
            _ => compiler.compute_pipeline(label, &self.plan.layout, &modules[0])?,
        };
        Ok(Built { pipeline, _modules: modules })
    }

    fn render_pipeline(
        &self,
        program: &Program,
        graphics: &Graphics,
        key: &DrawKey,
        modules: &[Arc<wgpu::ShaderModule>],
        label: &str,
    ) -> Result<GpuPipeline> {
        let capabilities = &program.gpu().capabilities;
        let written = self.stages.get(1).map_or(&[][..], |fragment| &fragment.translation.info.locations);
        let mut targets = Blending::new(capabilities, graphics).color_targets(
            graphics,
            &key.raster,
            &stages::color_targets(capabilities, graphics, key)?,
            written,
        )?;
        if key.counts_samples {
            targets.push(Some(fixed_function::counter_target()));
        }
        let depth_stencil = fixed_function::depth_stencil(capabilities, key)?;
        if targets.is_empty() && depth_stencil.is_none() {
            targets.push(Some(wgpu::ColorTargetState {
                write_mask: wgpu::ColorWrites::empty(),
                ..BLANK_FORMAT.into()
            }));
        }
        let descriptor = wgpu::RenderPipelineDescriptor {
            label: Some(label),
            layout: Some(&self.plan.layout),
            vertex: wgpu::VertexState {
                module: &modules[0],
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &self.vertex_input.layouts(),
            },
            primitive: fixed_function::primitive(graphics, key),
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
        program.compiler.pipeline(|device| PipelineObject::Render(device.create_render_pipeline(&descriptor)))
    }
}

fn merge_uses<'a>(
    uses: impl Iterator<Item = &'a DescriptorUse>,
    layout: &PipelineLayout,
) -> Result<Vec<DescriptorUse>> {
    let mut merged: BTreeMap<DescriptorId, DescriptorUse> = BTreeMap::new();
    for used in uses {
        let DescriptorId { set, binding, .. } = used.id;
        if layout.binding(set, binding).is_none() {
            return Err(Error::invalid(format!(
                "a shader uses set {set} binding {binding}, which the layout lacks"
            )));
        }
        let all = merged.entry(used.id).or_insert(*used);
        all.writes |= used.writes;
        all.needs_sampler_state |= used.needs_sampler_state;
        all.sampled |= used.sampled;
        all.only_compared &= used.only_compared;
        // Stages that disagree are each given the format.
        all.format = all.format.filter(|&format| used.format == Some(format));
    }
    Ok(merged.into_values().collect())
}
