//! Vulkan's copy, fill and update commands, one region at a time.

use ash::vk;

use crate::blitter::{Bytes, Place, copy, copy_rows};
use crate::buffer::Buffer;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::image::{Image, Region};

/// The most bytes in one row of a copy between buffers, so that their count fits an extent.
const LONGEST_RUN: u64 = 1 << 30;

/// A fill uploads so many bytes at most, and repeats them.
const PATTERN_BYTES: u64 = 1 << 14;

pub(super) fn copy_buffer(
    encoder: &mut Encoder,
    src: &Buffer,
    dst: &Buffer,
    region: &vk::BufferCopy,
) -> Result<()> {
    if encoder.forward(src, region.src_offset, dst, region.dst_offset, region.size)? {
        return Ok(());
    }
    for done in (0..region.size).step_by(LONGEST_RUN as usize) {
        let (pitch, extent) = ([1, 0, 0], [(region.size - done).min(LONGEST_RUN) as u32, 1, 1]);
        let src = Bytes::of(encoder, src, region.src_offset + done, pitch, extent, false)?;
        let dst = Bytes::of(encoder, dst, region.dst_offset + done, pitch, extent, true)?;
        copy_rows(encoder, &src, &dst, extent, None)?;
    }
    Ok(())
}

pub(super) fn copy_image(
    encoder: &mut Encoder,
    src: &Image,
    dst: &Image,
    region: &vk::ImageCopy,
) -> Result<()> {
    let from = src.region(region.src_subresource, region.src_offset, region.extent);
    // The extent is in the source's texels; the two have as many blocks.
    let to = Region {
        extent: from.extent,
        ..dst.region(region.dst_subresource, region.dst_offset, region.extent)
    };
    let src = src.place(encoder, &from)?;
    let aspects = region.src_subresource.aspect_mask;
    dst.write_place(encoder, &to, |encoder, dst| copy(encoder, &src, &dst, aspects, to.extent))
}

pub(super) fn buffer_to_image(
    encoder: &mut Encoder,
    src: &Buffer,
    dst: &Image,
    region: &vk::BufferImageCopy,
) -> Result<()> {
    let (to, pitch, aspect) = sides(dst, region);
    let src = Place::Bytes(Bytes::of(encoder, src, region.buffer_offset, pitch, to.extent, false)?);
    dst.write_place(encoder, &to, |encoder, dst| copy(encoder, &src, &dst, aspect, to.extent))
}

pub(super) fn image_to_buffer(
    encoder: &mut Encoder,
    src: &Image,
    dst: &Buffer,
    region: &vk::BufferImageCopy,
) -> Result<()> {
    let (from, pitch, aspect) = sides(src, region);
    let src = src.place(encoder, &from)?;
    let dst = Place::Bytes(Bytes::of(encoder, dst, region.buffer_offset, pitch, from.extent, true)?);
    copy(encoder, &src, &dst, aspect, from.extent)
}

/// The image's region, the buffer's pitches, and the aspect.
fn sides(image: &Image, copy: &vk::BufferImageCopy) -> (Region, [u64; 3], vk::ImageAspectFlags) {
    let (format, aspect) = (image.stored.format, copy.image_subresource.aspect_mask);
    let block = u64::from(format.block_bytes(aspect));
    let [block_width, block_height] = format.block();
    let row_pitch =
        block * u64::from(copy.buffer_row_length.max(copy.image_extent.width).div_ceil(block_width));
    let rows = u64::from(copy.buffer_image_height.max(copy.image_extent.height).div_ceil(block_height));
    let region = image.region(copy.image_subresource, copy.image_offset, copy.image_extent);
    (region, [block, row_pitch, row_pitch * rows], aspect)
}

pub(super) fn fill(encoder: &mut Encoder, dst: &Buffer, offset: u64, size: u64, data: u32) -> Result<()> {
    let size = size.min(dst.size.saturating_sub(offset)) / 4 * 4;
    if size == 0 {
        return Ok(());
    }
    let start = encoder.overwrite(dst, offset..offset + size)?;
    let (buffer, offset) = (start.buffer, start.offset + offset);
    if data == 0 {
        encoder.commands().clear_buffer(&buffer, offset, Some(size));
        return Ok(());
    }
    let run = size.min(PATTERN_BYTES);
    let pattern = encoder.upload(bytemuck::cast_slice(&vec![data; run as usize / 4]))?;
    let src = Bytes::run(pattern.buffer, pattern.offset);
    let dst = Bytes { buffer, offset, pitch: [1, run, 0] };
    let (repeats, rest) = ((size / run) as u32, (size % run) as u32);
    copy_rows(encoder, &src, &dst, [run as u32, repeats, 1], None)?;
    if rest > 0 {
        copy_rows(encoder, &src, &dst.shifted([0, repeats, 0]), [rest, 1, 1], None)?;
    }
    Ok(())
}

pub(super) fn update(encoder: &mut Encoder, dst: &Buffer, offset: u64, data: &[u8]) -> Result<()> {
    let start = encoder.overwrite(dst, offset..offset + data.len() as u64)?;
    let dst = Bytes::run(start.buffer, start.offset + offset);
    let src = encoder.upload(data)?;
    copy_rows(encoder, &Bytes::run(src.buffer, src.offset), &dst, [data.len() as u32, 1, 1], None)
}
