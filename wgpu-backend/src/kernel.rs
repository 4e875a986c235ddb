//! Small compute shaders of the driver's, over words in storage buffers.

use std::ops::Range;

use crate::encoder::Encoder;

/// WGSL with one entry point of 64 invocations, and storage buffers numbered from zero.
pub(crate) struct Kernel {
    pub label: &'static str,
    pub wgsl: &'static str,
}

impl Kernel {
    /// Each binding ends where its range does. It starts earlier if it must be aligned.
    pub fn run(&self, encoder: &mut Encoder<'_>, bindings: &[(&wgpu::Buffer, Range<u64>)], invocations: u32) {
        let (gpu, limits) = (&encoder.device.gpu, &encoder.device.capabilities.limits);
        let pipeline =
            encoder.resources.kernels.entry(self.label).or_insert_with(|| self.create(gpu)).clone();
        let entries = (0..).zip(bindings).map(|(binding, (buffer, range))| {
            let offset = range.start - range.start % u64::from(limits.min_storage_buffer_offset_alignment);
            let size = wgpu::BufferSize::new(range.end - offset);
            wgpu::BindGroupEntry {
                binding,
                resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size }),
            }
        });
        let (layout, entries) = (&pipeline.get_bind_group_layout(0), &entries.collect::<Vec<_>>());
        let group = gpu.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries });
        let mut pass = encoder.gpu().begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(invocations.div_ceil(64), 1, 1);
    }

    fn create(&self, gpu: &wgpu::Device) -> wgpu::ComputePipeline {
        let (label, source) = (Some(self.label), wgpu::ShaderSource::Wgsl(self.wgsl.into()));
        gpu.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: None,
            module: &gpu.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        })
    }
}
