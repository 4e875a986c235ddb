//! Clears of images, and of rectangles in attachments.

use std::ops::Range;

use ash::vk::{self, ImageAspectFlags as Aspects};
use vkwgpu_shader::Numeric;

use crate::blitter::{self, Clears, Input, Texels};
use crate::encoder::Encoder;
use crate::error::Result;
use crate::format::{Stored, each_aspect};
use crate::image::{Form, Image, ImageView, Region};

/// The bits of a `VkClearValue`: four channels, or depth and stencil.
type Value = [u32; 4];

pub(super) fn clear_image(
    encoder: &mut Encoder,
    image: &Image,
    value: Value,
    ranges: &[vk::ImageSubresourceRange],
) -> Result<()> {
    for &range in ranges {
        let range = image.description.clamp_range(range, false);
        for level in range.base_mip_level..range.base_mip_level + range.level_count {
            let mut extent = image.description.blocks(image.stored.format, level);
            if !image.description.is_volume() {
                extent[2] = range.layer_count;
            }
            let region = Region { level, origin: [0, 0, range.base_array_layer], extent };
            image.write_texels(encoder, &region, |encoder, dst| {
                clear(encoder, &dst, range.aspect_mask, value, extent)
            })?;
        }
    }
    Ok(())
}

/// Clears a rectangle in some layers of an attachment.
pub(crate) fn clear_view(
    encoder: &mut Encoder,
    view: &ImageView,
    aspects: Aspects,
    value: vk::ClearValue,
    area: vk::Rect2D,
    layers: Range<u32>,
) -> Result<()> {
    let (dst, extent) = view.area(encoder, area, layers)?;
    if extent.contains(&0) {
        return Ok(());
    }
    let value = if view.stored.format.is_color() {
        // SAFETY: a colour attachment's clear value is a colour.
        color_bits(unsafe { value.color })
    } else {
        // SAFETY: any other attachment's is depth and stencil.
        depth_stencil_bits(unsafe { value.depth_stencil })
    };
    clear(encoder, &dst, aspects, value, extent)?;
    view.written(encoder, Form::Texture)
}

/// The four channels, or the depth and then the stencil.
pub(crate) fn clear_bits(value: vk::ClearValue) -> Value {
    // SAFETY: an application gives all sixteen bytes, and any bits are valid integers.
    color_bits(unsafe { value.color })
}

pub(super) fn color_bits(value: vk::ClearColorValue) -> Value {
    // SAFETY: each member is the same sixteen bytes, and any bits are valid integers.
    unsafe { value.uint32 }
}

pub(super) fn depth_stencil_bits(value: vk::ClearDepthStencilValue) -> Value {
    // Unlike `clamp`, this turns NaN into a number.
    let depth = 1f32.min(value.depth).max(0.0);
    [depth.to_bits(), value.stencil & 0xff, 0, 0]
}

fn clear(
    encoder: &mut Encoder,
    dst: &Texels,
    aspects: Aspects,
    value: Value,
    extent: [u32; 3],
) -> Result<()> {
    let aspects = aspects & dst.stored.format.aspects;
    let clears = Clears {
        color: load_color(&dst.stored, value),
        depth: aspects.contains(Aspects::DEPTH).then_some(f32::from_bits(value[0])),
        stencil: aspects.contains(Aspects::STENCIL).then_some(value[1]),
    };
    if dst.covers(extent) && (aspects != Aspects::COLOR || clears.color.is_some()) {
        for z in 0..extent[2] {
            blitter::begin_pass(encoder, &dst.shifted([0, 0, z]), clears, None);
        }
        return Ok(());
    }
    each_aspect(aspects).try_for_each(|aspect| {
        let value = if aspect == Aspects::STENCIL { [value[1]; 4] } else { value };
        blitter::convert(encoder, &Input::Constant(value), dst, aspect, extent)
    })
}

/// The colour for a load operation, if that would give exactly what Vulkan's clear does.
pub(crate) fn load_color(stored: &Stored, value: Value) -> Option<wgpu::Color> {
    let texel = stored.format.texel.filter(|_| stored.renderable() && !stored.packed)?;
    let channel = |index: usize| {
        let (bits, float) = (texel.channels[index].bits, f64::from(f32::from_bits(value[index])));
        let largest = ((1u64 << bits) - 1) as f64;
        let half = (largest / 2.0).floor();
        let number = match texel.numeric {
            _ if bits == 0 => f64::from(index == 3),
            Numeric::Uint => f64::from(value[index]).min(largest),
            Numeric::Sint => f64::from(value[index] as i32).clamp(-half - 1.0, half),
            Numeric::Unorm if stored.wide.is_some() => (float.clamp(0.0, 1.0) * largest).round() / largest,
            Numeric::Snorm if stored.wide.is_some() => (float.clamp(-1.0, 1.0) * half).round() / half,
            Numeric::Unorm | Numeric::Srgb => float.clamp(0.0, 1.0),
            Numeric::Ufloat if float <= 0.0 => 0.0,
            // Within the normal range, five of the bits are the exponent and the mantissa has the rest.
            Numeric::Ufloat if (1.0 / 16384.0..65536.0).contains(&float) => {
                f32::from_bits(value[index] & u32::MAX << (28 - bits)).into()
            }
            Numeric::Ufloat => return None,
            _ => float,
        };
        // Browsers refuse the others.
        number.is_finite().then_some(number)
    };
    Some(wgpu::Color { r: channel(0)?, g: channel(1)?, b: channel(2)?, a: channel(3)? })
}
