//! Copies rows of bytes between buffers, at any offset and pitch.

use super::pipelines::{self, bind_group};
use super::place::{Bytes, pieces};
use super::widening::{Conversion, units};
use crate::encoder::Encoder;
use crate::error::Result;

/// Up to so many rows cost less as copies of their own than as a dispatch.
pub(super) const FEW_ROWS: u32 = 16;

const WORKGROUP_SIZE: u32 = 64;

/// Copies `extent` blocks, and changes their layout on the way if there is a `conversion`.
pub(crate) fn copy(
    encoder: &mut Encoder,
    src: &Bytes,
    dst: &Bytes,
    extent: [u32; 3],
    conversion: Option<Conversion>,
) -> Result<()> {
    // WebGPU neither copies within a buffer, nor binds one to read and to write.
    if src.buffer == dst.buffer {
        let between = Bytes::scratch(encoder, src.pitch[0] as u32, extent)?;
        copy(encoder, src, &between, extent, None)?;
        return copy(encoder, &between, dst, extent, conversion);
    }
    if conversion.is_none() && copy_directly(encoder, src, dst, extent) {
        return Ok(());
    }
    let gpu = encoder.gpu;
    let fit = |offset, extent| [src, dst].iter().all(|side| side.shifted(offset).can_bind(gpu, extent));
    for (offset, extent) in pieces(extent, fit) {
        dispatch(encoder, &src.shifted(offset), &dst.shifted(offset), extent, conversion)?;
    }
    Ok(())
}

/// The start of each row in `extent`.
pub(super) fn each_row([_, height, depth]: [u32; 3]) -> impl Iterator<Item = [u32; 3]> + Clone {
    (0..depth).flat_map(move |z| (0..height).map(move |y| [0, y, z]))
}

/// Uses WebGPU's own copy, if the rows are few and whole words. Returns whether they are.
fn copy_directly(encoder: &mut Encoder, src: &Bytes, dst: &Bytes, extent: [u32; 3]) -> bool {
    let (rows, size) = match [src, dst].iter().all(|side| Bytes::is_dense(side.pitch, extent)) {
        true => ([1; 3], Bytes::span(src.pitch, extent)),
        false => (extent, src.pitch[0] * u64::from(extent[0])),
    };
    let starts =
        each_row(rows).map(|row| [src, dst].map(|side| side.offset + Bytes::distance(side.pitch, row)));
    let aligned = |value: u64| value.is_multiple_of(wgpu::COPY_BUFFER_ALIGNMENT);
    let direct = rows[1] * rows[2] <= FEW_ROWS && aligned(size) && starts.clone().flatten().all(aligned);
    if direct {
        starts.for_each(|[from, to]| {
            encoder.commands().copy_buffer_to_buffer(&src.buffer, from, &dst.buffer, to, size)
        });
    }
    direct
}

fn dispatch(
    encoder: &mut Encoder,
    src: &Bytes,
    dst: &Bytes,
    extent: [u32; 3],
    conversion: Option<Conversion>,
) -> Result<()> {
    let gpu = encoder.gpu;
    let [src_unit, dst_unit] = units(conversion);
    let row_bytes = extent[0] * dst.pitch[0] as u32;
    let count = [row_bytes.div_ceil(dst_unit), extent[1], extent[2]];
    let (src_binding, src_start) = src.binding(gpu, extent);
    let (dst_binding, dst_start) = dst.binding(gpu, extent);
    let params = [
        [src_start, src_unit, src.pitch[1] as u32, src.pitch[2] as u32],
        [dst_start, dst_unit, dst.pitch[1] as u32, dst.pitch[2] as u32],
        [count[0], count[1], count[2], row_bytes],
    ];
    let (pipeline, layout) = pipelines::rows(encoder, conversion);
    let group = bind_group(encoder, &layout, &params, [src_binding, dst_binding])?;

    let groups = count.iter().product::<u32>().div_ceil(WORKGROUP_SIZE);
    let down = groups.div_ceil(gpu.capabilities.limits.max_compute_workgroups_per_dimension);
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &group, &[]);
    pass.dispatch_workgroups(groups.div_ceil(down), down, 1);
    Ok(())
}
