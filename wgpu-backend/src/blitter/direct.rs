//! WebGPU's own copies to and from textures.

use ash::vk::ImageAspectFlags as Aspects;

use super::place::{Bytes, Texels};
use super::rows::{FEW_ROWS, each_row};
use crate::encoder::Encoder;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    ToTexture,
    ToBuffer,
}

pub(super) fn copy_directly(
    encoder: &mut Encoder,
    src: &Texels,
    dst: &Texels,
    [width, height, depth]: [u32; 3],
) {
    let aspects = src.stored.format.aspects;
    // Layers go one at a time. wgpu 31 has room for one barrier on each side of a copy, and panics when
    // layers that were last used in different ways need more. It also copies only one layer to or from
    // slices, and multisampled layers are textures of their own.
    let (copies, depth) = if src.is_volume() && dst.is_volume() { (1, depth) } else { (depth, 1) };
    for z in 0..copies {
        let (src, dst) = (src.shifted([0, 0, z]), dst.shifted([0, 0, z]));
        let size = src.copy_size([width, height, depth]);
        encoder.commands().copy_texture_to_texture(src.copy_info(aspects), dst.copy_info(aspects), size);
    }
}

/// Whether WebGPU copies this box to or from a buffer at all. It takes depth and stencil as whole layers.
pub(super) fn can_cross(
    encoder: &Encoder,
    direction: Direction,
    texels: &Texels,
    aspect: Aspects,
    extent: [u32; 3],
) -> bool {
    let downlevel = encoder.gpu.capabilities.downlevel;
    let whole =
        texels.covers(extent) && downlevel.contains(wgpu::DownlevelFlags::DEPTH_TEXTURE_AND_BUFFER_COPIES);
    match (aspect, texels.stored.format.depth_stencil_texel(aspect).channels[0].bits) {
        (Aspects::COLOR, _) => true,
        (_, 24) => false,
        (_, 32) => whole && direction == Direction::ToBuffer,
        _ => whole,
    }
}

/// Copies between a buffer and a texture, if WebGPU's rules on alignment allow. Returns whether they do.
pub(super) fn cross_directly(
    encoder: &mut Encoder,
    direction: Direction,
    bytes: &Bytes,
    texels: &Texels,
    aspect: Aspects,
    extent: [u32; 3],
) -> bool {
    let [block, row_pitch, layer_pitch] = bytes.pitch;
    if !bytes.offset.is_multiple_of(if aspect == Aspects::COLOR { block } else { 4 }) {
        return false;
    }
    let rows = extent[1] * extent[2];
    let aligned = row_pitch.is_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT.into())
        && layer_pitch.is_multiple_of(row_pitch)
        && row_pitch < 1 << 31;
    if aligned || rows == 1 {
        cross(encoder, direction, bytes, texels, aspect, extent);
    } else if aspect == Aspects::COLOR && rows <= FEW_ROWS {
        for row in each_row(extent) {
            cross(encoder, direction, &bytes.shifted(row), &texels.shifted(row), aspect, [extent[0], 1, 1]);
        }
    } else {
        return false;
    }
    true
}

/// One WebGPU copy between a buffer and a texture.
pub(super) fn cross(
    encoder: &mut Encoder,
    direction: Direction,
    bytes: &Bytes,
    texels: &Texels,
    aspect: Aspects,
    extent: [u32; 3],
) {
    let [_, row_pitch, layer_pitch] = bytes.pitch;
    let layout = wgpu::TexelCopyBufferLayout {
        offset: bytes.offset,
        bytes_per_row: (extent[1] * extent[2] > 1).then_some(row_pitch as u32),
        rows_per_image: (extent[2] > 1).then(|| (layer_pitch / row_pitch) as u32),
    };
    let buffer = wgpu::TexelCopyBufferInfo { buffer: &bytes.buffer, layout };
    let (texture, size) = (texels.copy_info(aspect), texels.copy_size(extent));
    match direction {
        Direction::ToTexture => encoder.commands().copy_buffer_to_texture(buffer, texture, size),
        Direction::ToBuffer => encoder.commands().copy_texture_to_buffer(texture, buffer, size),
    }
}
