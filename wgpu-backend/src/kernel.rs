//! Small compute shaders of the driver's, over words in storage buffers.

use std::ops::Range;

use crate::gpu::RawEncoder;

/// WGSL with one entry point of 64 invocations, and storage buffers numbered from zero.
pub(crate) struct Kernel {
    pub label: &'static str,
    pub wgsl: &'static str,
}

impl Kernel {
    /// Each binding ends where its range does. It starts earlier if it must be aligned.
    pub fn run(
        &self,
        encoder: &mut RawEncoder<'_>,
        bindings: &[(&wgpu::Buffer, Range<u64>)],
        invocations: u32,
    ) {
        let (device, limits) = (&encoder.gpu.device, &encoder.gpu.capabilities.limits);
        let pipeline = encoder.kernel(self.label, || compile(device, self.label, self.wgsl));
        let entries = (0..).zip(bindings).map(|(binding, (buffer, range))| {
            let offset = range.start - range.start % u64::from(limits.min_storage_buffer_offset_alignment);
            let size = wgpu::BufferSize::new(range.end - offset);
            wgpu::BindGroupEntry {
                binding,
                resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size }),
            }
        });
        let (layout, entries) = (&pipeline.get_bind_group_layout(0), &entries.collect::<Vec<_>>());
        let group = device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries });
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(invocations.div_ceil(64), 1, 1);
    }
}

/// A pipeline whose layout follows from its shader.
pub(crate) fn compile(device: &wgpu::Device, label: &str, wgsl: &str) -> wgpu::ComputePipeline {
    let (label, source) = (Some(label), wgpu::ShaderSource::Wgsl(wgsl.into()));
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    })
}
