//! Keeps formats that are held in float textures within their own range when they are blended.
//!
//! An unsigned float or a 16-bit normalized format may live in a texture of signed floats. A shader's outputs
//! are rounded to the format, but a blend's result is not, so the attachment is clamped after the pass.

use std::ops::Range;

use ash::vk::{self, BlendFactor as Factor, BlendOp};

use crate::blitter;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::image::{Form, ImageView};

/// Whether a blend's result can lie outside its attachment's range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Overshoot {
    #[default]
    Never,
    /// Only with an alpha or a constant outside 0 to 1. Ordinary transparency is of this kind, so it is not
    /// worth ending a pass for.
    Rarely,
    /// With ordinary values. The attachment must be clamped before it is blended in another way.
    Often,
}

impl Overshoot {
    /// `range` is that of the attachment's Vulkan format.
    pub fn of(blend: &vk::PipelineColorBlendAttachmentState, range: [f32; 2]) -> Self {
        if blend.blend_enable == vk::FALSE || blend.color_write_mask.is_empty() {
            return Self::Never;
        }
        let color = Self::of_equation(
            blend.color_blend_op,
            [blend.src_color_blend_factor, blend.dst_color_blend_factor],
            range,
        );
        // The unsigned floats have no alpha.
        if range[1] == f32::INFINITY {
            return color;
        }
        color.max(Self::of_equation(
            blend.alpha_blend_op,
            [blend.src_alpha_blend_factor, blend.dst_alpha_blend_factor],
            range,
        ))
    }

    fn of_equation(op: BlendOp, factors: [Factor; 2], [low, high]: [f32; 2]) -> Self {
        let never_negative = |factor: &Factor| {
            matches!(*factor, Factor::ZERO | Factor::ONE | Factor::SRC_COLOR | Factor::DST_COLOR)
        };
        // Each factor from SRC_COLOR to CONSTANT_ALPHA is even, and is followed by one minus itself.
        let complements = factors[0].as_raw() ^ factors[1].as_raw() == 1;
        match op {
            BlendOp::MIN | BlendOp::MAX => Self::Never,
            BlendOp::ADD if high == f32::INFINITY && factors.iter().all(never_negative) => Self::Never,
            BlendOp::ADD if high == f32::INFINITY => {
                let inverts = |factor: &Factor| {
                    matches!(*factor, Factor::ONE_MINUS_SRC_COLOR | Factor::ONE_MINUS_DST_COLOR)
                };
                if factors.iter().any(inverts) { Self::Often } else { Self::Rarely }
            }
            BlendOp::ADD if low == 0.0 && (complements || factors.contains(&Factor::ZERO)) => Self::Rarely,
            _ => Self::Often,
        }
    }
}

/// Clamps a rectangle in some layers of an attachment to its format's range.
pub(crate) fn clamp_view(
    encoder: &mut Encoder,
    view: &ImageView,
    area: vk::Rect2D,
    layers: Range<u32>,
) -> Result<()> {
    let (texels, extent) = view.area(encoder, area, layers)?;
    let Some(range) = view.stored.range().filter(|_| !extent.contains(&0)) else { return Ok(()) };
    blitter::clamp(encoder, &texels, range, extent)?;
    view.written(encoder, Form::Texture)
}
