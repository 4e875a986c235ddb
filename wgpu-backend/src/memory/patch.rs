//! Puts single bytes that the host changed into a range whose other bytes only the GPU knows.

use std::sync::OnceLock;

use crate::encoder::Encoder;
use crate::error::Result;

/// The bytes of one dispatch, well within the limits on workgroups and bindings.
const STEP: usize = 4 << 20;

const SHADER: &str = "
@group(0) @binding(0) var<storage, read_write> words: array<u32>;
@group(0) @binding(1) var<storage> old: array<u32>;
@group(0) @binding(2) var<storage> fresh: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&fresh) { return; }
    let changed = unpack4xU8(old[id.x] ^ fresh[id.x]) != vec4u();
    let mask = pack4xU8(select(vec4u(), vec4u(255), changed));
    // The binding starts early, where it is aligned.
    let at = arrayLength(&words) - arrayLength(&fresh) + id.x;
    words[at] = (words[at] & ~mask) | (fresh[id.x] & mask);
}";

#[derive(Default)]
pub(crate) struct Patcher(OnceLock<wgpu::ComputePipeline>);

/// Writes the bytes of `new` that differ from `old`, from `offset` on.
pub(super) fn apply(
    encoder: &mut Encoder<'_>,
    target: &wgpu::Buffer,
    offset: u64,
    old: &[u8],
    new: &[u8],
) -> Result<()> {
    let gpu = &encoder.device.gpu;
    let pipeline = encoder.resources.patcher.0.get_or_init(|| create_pipeline(gpu)).clone();
    let alignment = u64::from(encoder.device.capabilities.limits.min_storage_buffer_offset_alignment);
    for (step, (old, new)) in old.chunks(STEP).zip(new.chunks(STEP)).enumerate() {
        let (start, size) = (offset + (step * STEP) as u64, new.len() as u64);
        let lead = start % alignment;
        let (old, new) = (encoder.upload(old)?, encoder.upload(new)?);
        let ranges = [
            (target, start - lead, lead + size),
            (&old.buffer, old.offset, size),
            (&new.buffer, new.offset, size),
        ];
        let entries: Vec<_> = (0..)
            .zip(ranges)
            .map(|(binding, (buffer, offset, size))| wgpu::BindGroupEntry {
                binding,
                resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                    buffer,
                    offset,
                    size: wgpu::BufferSize::new(size),
                }),
            })
            .collect();
        let layout = pipeline.get_bind_group_layout(0);
        let group = gpu.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        let mut pass = encoder.gpu().begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups((size / 4).div_ceil(64) as u32, 1, 1);
    }
    Ok(())
}

fn create_pipeline(gpu: &wgpu::Device) -> wgpu::ComputePipeline {
    let label = Some("patch host writes");
    let source = wgpu::ShaderSource::Wgsl(SHADER.into());
    gpu.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: None,
        module: &gpu.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    })
}
