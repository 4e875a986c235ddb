//! Makes WebGPU's shader modules and pipelines, and shares among a device's pipelines what is equal.

use std::sync::Arc;

use super::description::Stage;
use super::interner::Interner;
use super::layouts::Layouts;
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::gpu::Gpu;

pub struct Compiler {
    gpu: Arc<Gpu>,
    layouts: Layouts,
    modules: Interner<wgpu::ShaderModule>,
}

#[derive(Clone)]
pub(crate) struct GpuPipeline {
    pub id: u64,
    pub object: PipelineObject,
}

#[derive(Clone)]
pub(crate) enum PipelineObject {
    Render(wgpu::RenderPipeline),
    Compute(wgpu::ComputePipeline),
}

impl Compiler {
    pub(crate) fn new(gpu: Arc<Gpu>) -> Self {
        Self { gpu, layouts: Layouts::default(), modules: Interner::default() }
    }

    pub(crate) fn gpu(&self) -> &Arc<Gpu> {
        &self.gpu
    }

    pub(super) fn layouts(&self) -> &Layouts {
        &self.layouts
    }

    /// `stage` is the shader that the text was made from, if it is a program's.
    pub(super) fn shader_module(
        &self,
        wgsl: String,
        stage: Option<&Stage>,
    ) -> Result<Arc<wgpu::ShaderModule>> {
        let gpu = &self.gpu;
        self.modules.get(Fingerprint::of(&wgsl), || {
            stage.inspect(|stage| dump(gpu, stage, Some(&wgsl)));
            gpu.counters().shader_modules.add(1);
            let label = stage.map(|stage| stage.entry_point.as_str());
            let descriptor =
                wgpu::ShaderModuleDescriptor { label, source: wgpu::ShaderSource::Wgsl(wgsl.into()) };
            let mut made = None;
            gpu.checked(|| made.insert(gpu.device.create_shader_module(descriptor)).clone())
                .map_err(|error| with_compiler_messages(error, made))
        })
    }

    pub(super) fn compute_pipeline(
        &self,
        label: &str,
        layout: &wgpu::PipelineLayout,
        module: &wgpu::ShaderModule,
    ) -> Result<GpuPipeline> {
        let descriptor = wgpu::ComputePipelineDescriptor {
            label: Some(label),
            layout: Some(layout),
            module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        };
        self.pipeline(|device| PipelineObject::Compute(device.create_compute_pipeline(&descriptor)))
    }

    pub(super) fn pipeline(
        &self,
        create: impl FnOnce(&wgpu::Device) -> PipelineObject,
    ) -> Result<GpuPipeline> {
        let gpu = &self.gpu;
        gpu.counters().pipelines.add(1);
        Ok(GpuPipeline { id: gpu.next_id(), object: gpu.confirmed(|| create(&gpu.device))? })
    }
}

/// wgpu's own error does not say what is wrong with a shader.
fn with_compiler_messages(mut error: Error, module: Option<wgpu::ShaderModule>) -> Error {
    let Some(module) = module else { return error };
    for report in crate::platform::block_on(module.get_compilation_info()).messages {
        error.message += &report.message;
    }
    error
}

/// Writes a shader to the folder of `VKWGPU_SHADER_DUMP`: its SPIR-V, and the WGSL that was made from it.
pub(super) fn dump(gpu: &Gpu, stage: &Stage, wgsl: Option<&str>) {
    use xxhash_rust::xxh3::xxh3_64;
    let Some(folder) = &gpu.physical.settings.shader_dump else { return };
    let spirv: &[u8] = bytemuck::cast_slice(stage.module.words());
    let name = format!("{:016x}", xxh3_64(spirv));
    let wgsl =
        wgsl.map(|wgsl| (format!("{name}-{:08x}.wgsl", xxh3_64(wgsl.as_bytes()) as u32), wgsl.as_bytes()));
    for (name, bytes) in
        wgsl.into_iter().chain([(format!("{name}.spv"), spirv)]).filter(|(_, bytes)| !bytes.is_empty())
    {
        if let Err(error) =
            std::fs::create_dir_all(folder).and_then(|()| std::fs::write(folder.join(&name), bytes))
        {
            gpu.reporter.warn(&format!("cannot write {name} to {}: {error}", folder.display()));
        }
    }
}
