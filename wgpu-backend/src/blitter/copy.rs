//! Copies the bits of a box of texels, between any two places.

use ash::vk::{self, ImageAspectFlags as Aspects};

use super::direct::{Direction, can_cross, copy_directly, cross, cross_directly};
use super::draw::{self, Input};
use super::place::{Bytes, Place, Texels, pieces};
use super::program::Read;
use super::rows;
use super::widening::Conversion;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::format::{Format, each_aspect};

/// Bytes are in the Vulkan format, and hold one aspect.
pub(crate) fn copy(
    encoder: &mut Encoder,
    src: &Place,
    dst: &Place,
    aspects: Aspects,
    extent: [u32; 3],
) -> Result<()> {
    match (src, dst) {
        _ if extent.contains(&0) => Ok(()),
        (Place::Bytes(src), Place::Bytes(dst)) => rows::copy(encoder, src, dst, extent, None),
        (Place::Bytes(src), Place::Texels(dst)) if dst.stored.codec.is_some() => {
            decode(encoder, src, dst, extent[2])
        }
        (Place::Bytes(src), Place::Texels(dst)) => upload(encoder, src, dst, aspects, extent),
        (Place::Texels(src), Place::Bytes(dst)) => download(encoder, src, dst, aspects, extent),
        (Place::Texels(src), Place::Texels(dst)) => between_textures(encoder, src, dst, aspects, extent),
    }
}

/// Writes one aspect's values to `dst`, converted as numbers, whether or not WebGPU can draw to its format.
pub(crate) fn convert(
    encoder: &mut Encoder,
    input: &Input,
    dst: &Texels,
    aspect: Aspects,
    extent: [u32; 3],
) -> Result<()> {
    match dst.stored.format.texel.filter(|_| !dst.stored.renderable()) {
        Some(layout) => {
            let bits = draw::as_bits(encoder, input, layout, aspect, extent)?;
            between_textures(encoder, &bits, dst, aspect, extent)
        }
        None => draw::draw(encoder, input, None, dst, aspect, extent),
    }
}

pub(crate) fn between_textures(
    encoder: &mut Encoder,
    src: &Texels,
    dst: &Texels,
    aspects: Aspects,
    extent: [u32; 3],
) -> Result<()> {
    // WebGPU copies depth, stencil and samples only as whole subresources.
    let copies_parts = aspects == Aspects::COLOR && src.samples() == 1;
    let whole = src.covers(extent) && dst.covers(extent) && aspects == src.stored.format.aspects;
    if src.stored.same_bits(&dst.stored) && (copies_parts || whole) {
        if src.meets(dst, extent[2]) {
            let between = src.similar(encoder, extent)?;
            copy_directly(encoder, src, &between, extent);
            copy_directly(encoder, &between, dst, extent);
        } else {
            copy_directly(encoder, src, dst, extent);
        }
    } else if copies_parts {
        let block = src.stored.format.block_bytes(aspects);
        for (offset, extent) in scratch_pieces(encoder, block, extent) {
            let between = Bytes::scratch(encoder, block, extent)?;
            download(encoder, &src.shifted(offset), &between, aspects, extent)?;
            upload(encoder, &between, &dst.shifted(offset), aspects, extent)?;
        }
    } else {
        let input = Input::unscaled(src, if src.samples() > 1 { Read::EachSample } else { Read::Nearest });
        let recode = src.stored.format.texel.zip(dst.stored.format.texel).filter(|(from, to)| from != to);
        each_aspect(aspects)
            .try_for_each(|aspect| draw::draw(encoder, &input, recode, dst, aspect, extent))?;
    }
    Ok(())
}

fn upload(encoder: &mut Encoder, src: &Bytes, dst: &Texels, aspect: Aspects, extent: [u32; 3]) -> Result<()> {
    if !can_cross(encoder, Direction::ToTexture, dst, aspect, extent) {
        let gpu = encoder.gpu;
        for (offset, extent) in pieces(extent, |offset, extent| src.shifted(offset).can_bind(gpu, extent)) {
            draw::draw(
                encoder,
                &Input::Bytes(src.shifted(offset)),
                None,
                &dst.shifted(offset),
                aspect,
                extent,
            )?;
        }
        return Ok(());
    }
    let widening = Conversion::widening(&dst.stored);
    if widening.is_none() && cross_directly(encoder, Direction::ToTexture, src, dst, aspect, extent) {
        return Ok(());
    }
    let block = dst.stored.block_bytes(aspect);
    for (offset, extent) in scratch_pieces(encoder, block, extent) {
        let between = Bytes::scratch(encoder, block, extent)?;
        rows::copy(encoder, &src.shifted(offset), &between, extent, widening)?;
        cross(encoder, Direction::ToTexture, &between, &dst.shifted(offset), aspect, extent);
    }
    Ok(())
}

/// Decodes whole layers.
fn decode(encoder: &mut Encoder, src: &Bytes, dst: &Texels, layers: u32) -> Result<()> {
    // The target applies the sRGB curve to what is drawn, and the decoded bits have it already.
    let srgb = Format::of(vk::Format::R8G8B8A8_SRGB)?.texel.filter(|_| dst.stored.texture.has_srgb_suffix());
    let recode = Format::of(vk::Format::R8G8B8A8_UNORM)?.texel.zip(srgb);
    let [width, height, _] = dst.level_extent();
    draw::draw(encoder, &Input::Bytes(src.clone()), recode, dst, Aspects::COLOR, [width, height, layers])
}

fn download(
    encoder: &mut Encoder,
    src: &Texels,
    dst: &Bytes,
    aspect: Aspects,
    extent: [u32; 3],
) -> Result<()> {
    if !can_cross(encoder, Direction::ToBuffer, src, aspect, extent) {
        let layout = src.stored.format.depth_stencil_texel(aspect);
        let between = draw::as_bits(encoder, &Input::unscaled(src, Read::Nearest), layout, aspect, extent)?;
        return download(encoder, &between, dst, Aspects::COLOR, extent);
    }
    let narrowing = Conversion::narrowing(&src.stored);
    if narrowing.is_none() && cross_directly(encoder, Direction::ToBuffer, dst, src, aspect, extent) {
        return Ok(());
    }
    let block = src.stored.block_bytes(aspect);
    for (offset, extent) in scratch_pieces(encoder, block, extent) {
        let between = Bytes::scratch(encoder, block, extent)?;
        cross(encoder, Direction::ToBuffer, &between, &src.shifted(offset), aspect, extent);
        rows::copy(encoder, &between, &dst.shifted(offset), extent, narrowing)?;
    }
    Ok(())
}

fn scratch_pieces(encoder: &Encoder, block: u32, extent: [u32; 3]) -> Vec<([u32; 3], [u32; 3])> {
    let limit = encoder.gpu.capabilities.limits.max_buffer_size;
    pieces(extent, |_, extent| Bytes::span(Bytes::aligned_pitch(block, extent), extent) <= limit)
}
