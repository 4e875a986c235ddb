//! Resolves of multisampled images and attachments.

use std::ops::Range;

use ash::vk::{self, ImageAspectFlags as Aspects, ResolveModeFlags as Mode};
use vkwgpu_shader::Scalar;

use crate::blitter::{self, Clears, Input, Read, Texels};
use crate::encoder::Encoder;
use crate::error::Result;
use crate::format::each_aspect;
use crate::image::{Form, Image, ImageView, Region};

pub(super) fn resolve_image(
    encoder: &mut Encoder,
    src: &Image,
    dst: &Image,
    region: &vk::ImageResolve,
) -> Result<()> {
    let from = src.region(region.src_subresource, region.src_offset, region.extent);
    let to = Region {
        extent: from.extent,
        ..dst.region(region.dst_subresource, region.dst_offset, region.extent)
    };
    let src = src.texels(encoder, &from)?;
    dst.write_texels(encoder, &to, |encoder, dst| {
        resolve(encoder, &src, &dst, Aspects::COLOR, Mode::AVERAGE, to.extent)
    })
}

/// Resolves a rectangle in some layers of an attachment. Integers are never averaged.
pub(crate) fn resolve_view(
    encoder: &mut Encoder,
    src: &ImageView,
    dst: &ImageView,
    aspects: Aspects,
    mode: Mode,
    area: vk::Rect2D,
    layers: Range<u32>,
) -> Result<()> {
    let (from, from_extent) = src.area(encoder, area, layers.clone())?;
    let (to, to_extent) = dst.area(encoder, area, layers)?;
    let extent = std::array::from_fn(|axis| from_extent[axis].min(to_extent[axis]));
    if extent.contains(&0) {
        return Ok(());
    }
    for aspect in each_aspect(aspects & src.stored.format.aspects & dst.stored.format.aspects) {
        resolve(encoder, &from, &to, aspect, mode, extent)?;
    }
    dst.written(encoder, Form::Texture)
}

/// Whether WebGPU's own resolve gives what `mode` asks for, in a whole layer of two colour attachments.
pub(crate) fn resolves_directly(src: &ImageView, dst: &ImageView, mode: Mode, layer: u32) -> bool {
    let [width, height, _] = src.extent();
    let texels = |view: &ImageView| view.texels(Form::Texture, layer);
    mode == Mode::AVERAGE
        && matches!((texels(src), texels(dst)), (Ok(src), Ok(dst)) if averages_directly(&src, &dst, [width, height, 1]))
}

fn averages_directly(src: &Texels, dst: &Texels, extent: [u32; 3]) -> bool {
    src.stored.format.is_color()
        && src.stored.format.scalar(Aspects::COLOR) == Scalar::Float
        && src.stored.resolvable()
        && src.stored.texture == dst.stored.texture
        && dst.stored.narrow_to().is_none()
        && src.covers(extent)
        && dst.covers(extent)
        && !dst.is_volume()
        // llvmpipe resolves into the first level and layer, whichever the view names.
        && (dst.level, dst.origin[2], extent[2]) == (0, 0, 1)
}

fn resolve(
    encoder: &mut Encoder,
    src: &Texels,
    dst: &Texels,
    aspect: Aspects,
    mode: Mode,
    extent: [u32; 3],
) -> Result<()> {
    let read = match mode {
        Mode::AVERAGE if src.stored.format.scalar(aspect) == Scalar::Float => Read::Average,
        Mode::MIN => Read::Min,
        Mode::MAX => Read::Max,
        _ => Read::SampleZero,
    };
    if read != Read::Average || !averages_directly(src, dst, extent) {
        return blitter::convert(encoder, &Input::unscaled(src, read), dst, aspect, extent);
    }
    blitter::begin_pass(encoder, src, Clears::default(), Some(&dst.attachment()));
    Ok(())
}
