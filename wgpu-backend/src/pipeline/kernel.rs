//! Pipelines for the driver's own compute shaders that run as jobs, among a program's draws.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use vkwgpu_shader::BindingType;

use super::compiler::{Compiler, GpuPipeline};
use super::layouts::{Group, Slot};
use crate::error::Result;

/// A compute shader with one bind group: its parameters in a uniform buffer, and then storage buffers.
pub(crate) struct JobKernel {
    pub label: &'static str,
    /// The parts of its text.
    pub wgsl: &'static [&'static str],
    /// A multiple of 16.
    pub parameter_bytes: u32,
    /// For each storage buffer, whether it is written.
    pub writes: &'static [bool],
}

pub(crate) struct KernelPipeline {
    pub group: Group,
    pub pipeline: GpuPipeline,
}

/// By label. The driver has a fixed few.
#[derive(Default)]
pub(crate) struct Kernels(FxHashMap<&'static str, Arc<KernelPipeline>>);

impl Kernels {
    pub fn get(&mut self, compiler: &Compiler, kernel: &JobKernel) -> Result<Arc<KernelPipeline>> {
        match self.0.get(kernel.label) {
            Some(built) => Ok(built.clone()),
            None => Ok(self.0.entry(kernel.label).or_insert(Arc::new(kernel.build(compiler)?)).clone()),
        }
    }
}

impl JobKernel {
    fn build(&self, compiler: &Compiler) -> Result<KernelPipeline> {
        let slot = |ty, dynamic| Slot {
            source: None,
            ty,
            dynamic,
            own_offset: false,
            stages: wgpu::ShaderStages::COMPUTE,
        };
        let mut slots = vec![slot(BindingType::Uniform { min_size: self.parameter_bytes }, true)];
        slots.extend(
            self.writes.iter().map(|&writable| slot(BindingType::Storage { writable, min_size: 4 }, false)),
        );
        let (gpu, layouts) = (compiler.gpu(), compiler.layouts());
        let group = Group { index: 0, layout: layouts.group(gpu, &slots)?, slots };
        let layout = layouts.pipeline(gpu, std::slice::from_ref(&group), 0)?;
        let module = compiler.shader_module(self.wgsl.concat(), None)?;
        Ok(KernelPipeline { pipeline: compiler.compute_pipeline(self.label, &layout, &module)?, group })
    }
}
