//! Precise occlusion queries.
//!
//! WebGPU's own query only tells zero from more. So each fragment adds one to a spare attachment, which the depth and
//! stencil tests guard as they do any other, and a compute pass sums that up.

use crate::encoder::Encoder;
use crate::error::Result;
use crate::list::{Attachments, Query};

/// The width and height of the pixels that one workgroup sums.
const TILE: u32 = 64;

/// Adds the sum of all samples in `counter` to a query.
pub(super) fn collect(
    encoder: &mut Encoder<'_>,
    counter: &wgpu::TextureView,
    &Attachments { size: [width, height], samples, .. }: &Attachments,
    query: Query,
) -> Result<()> {
    let device = &encoder.gpu.device;
    let (label, texture) = match samples {
        1 => ("sum of pixels", "texture_2d"),
        _ => ("sum of samples", "texture_multisampled_2d"),
    };
    let pipeline = encoder.kernel(label, || {
        let body = include_str!("sample_count.wgsl");
        let wgsl = format!(
            "alias Counter = {texture}<f32>; const SAMPLES = {samples}; const TILE = {TILE}u; {body}"
        );
        crate::kernel::compile(device, label, &wgsl)
    });
    let total = encoder.scratch(8)?;
    encoder.commands().clear_buffer(&total, 0, Some(8));
    let entries = [
        wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(counter) },
        wgpu::BindGroupEntry { binding: 1, resource: total.as_entire_binding() },
    ];
    let layout = &pipeline.get_bind_group_layout(0);
    let group =
        device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries });
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &group, &[]);
    pass.dispatch_workgroups(width.div_ceil(TILE), height.div_ceil(TILE), 1);
    drop(pass);
    encoder.download(&total, 0, 8, move |bytes| {
        query.pool.add(query.index, u64::from_le_bytes(bytes.as_chunks().0[0]));
    })
}
