//! Blending and logic operations: which of them WebGPU does, and which the fragment shader does in its place.

use std::collections::BTreeMap;

use ash::vk::{self, BlendFactor as Factor};
use vkwgpu_shader::{
    BlendEquation, BlendFactor, BlendOp, BlendOperand, LogicOp, Merge, MergeOperation, Numeric,
};
use wgpu::BlendFactor as GpuFactor;

use super::description::Graphics;
use super::state::{Raster, convert};
use crate::capabilities::Capabilities;
use crate::error::{Error, Result};
use crate::format::{ColorTarget, Format};

type Attachment = vk::PipelineColorBlendAttachmentState;

/// How a pipeline's colours reach their attachments.
#[derive(Clone, Copy, Default)]
pub(crate) struct Blending {
    /// The attachments that the shader blends, one bit each.
    by_shader: u8,
    /// Those that the logic operation applies to.
    by_logic_op: u8,
    /// WebGPU blends with two sources.
    pub dual_source: bool,
}

impl Blending {
    pub(super) fn new(capabilities: &Capabilities, graphics: &Graphics) -> Self {
        let colors = &graphics.formats.colors;
        // WebGPU allows a second source only where there is one attachment.
        let has_dual_source = capabilities.features.contains(wgpu::Features::DUAL_SOURCE_BLENDING)
            && colors.iter().skip(1).all(|&format| format == vk::Format::UNDEFINED);
        let mut blending = Self::default();
        for (index, (attachment, &format)) in graphics.blend.iter().zip(colors).enumerate().take(8) {
            let Ok(target) = capabilities.formats.target(format, graphics.multisample.samples) else {
                continue;
            };
            let numeric = Format::of(format).ok().and_then(|format| format.texel).map(|texel| texel.numeric);
            if attachment.color_write_mask.is_empty() {
                continue;
            } else if graphics.logic_op {
                let applies = !matches!(numeric, Some(Numeric::Sfloat | Numeric::Ufloat | Numeric::Srgb));
                blending.by_logic_op |= u8::from(applies) << index;
            } else if attachment.blend_enable != vk::FALSE
                && !matches!(numeric, Some(Numeric::Uint | Numeric::Sint))
            {
                let two_sources = factors(attachment).into_iter().any(is_second_source);
                let by_shader = !target.blendable
                    || (two_sources && !has_dual_source)
                    || (uses_constant(attachment, false) && splats_constant(graphics));
                blending.by_shader |= u8::from(by_shader) << index;
                blending.dual_source |= two_sources && !by_shader;
            }
        }
        blending
    }

    /// Whether the fragment shader reads any attachment.
    #[inline]
    pub fn reads_colors(&self, raster: &Raster) -> bool {
        let reads = raster.logic_op.reads_destination() && raster.logic_op != LogicOp::NO_OP;
        (self.by_shader | if reads { self.by_logic_op } else { 0 }) & !raster.masked_colors != 0
    }

    /// What the fragment shader does for the attachments of a pass, which has these `formats`.
    pub(super) fn merges(
        &self,
        graphics: &Graphics,
        raster: &Raster,
        formats: &[vk::Format],
    ) -> Result<BTreeMap<u32, Merge>> {
        let mut merges = BTreeMap::new();
        for (location, (attachment, &format)) in (0..8).zip(graphics.blend.iter().zip(formats)) {
            let has = |attachments: u8| (attachments & !raster.masked_colors) >> location & 1 != 0;
            let operation = if has(self.by_shader) {
                let [color, alpha] = equations(attachment).map(shader_equation);
                MergeOperation::Blend { color: color?, alpha: alpha? }
            } else if has(self.by_logic_op) && ![LogicOp::COPY, LogicOp::NO_OP].contains(&raster.logic_op) {
                MergeOperation::Logic(raster.logic_op)
            } else {
                continue;
            };
            if let Some(format) = Format::of(format).ok().and_then(|format| format.texel) {
                merges.insert(location, Merge { format, operation });
            }
        }
        Ok(merges)
    }

    /// `written` is the locations that the fragment shader writes.
    pub(super) fn color_targets(
        &self,
        graphics: &Graphics,
        raster: &Raster,
        targets: &[Option<ColorTarget>],
        written: &[u32],
    ) -> Result<Vec<Option<wgpu::ColorTargetState>>> {
        let kept =
            raster.masked_colors | if raster.logic_op == LogicOp::NO_OP { self.by_logic_op } else { 0 };
        let state = |location: u32, target: &ColorTarget| {
            let has = |attachments: u8| attachments.unbounded_shr(location) & 1 != 0;
            let given = graphics.blend.get(location as usize).copied().unwrap_or_default();
            let is_written = written.contains(&location) && !has(kept);
            let write_mask =
                target.write_mask(if is_written { given.color_write_mask } else { Default::default() });
            let blends = given.blend_enable != vk::FALSE
                && (!write_mask.is_empty() || self.dual_source)
                && target.blendable
                && !graphics.logic_op
                && !has(self.by_shader);
            let [color, alpha] = equations(&given).map(|equation| component(equation, target.has_alpha));
            let blend = if blends { Some(wgpu::BlendState { color: color?, alpha: alpha? }) } else { None };
            Ok::<_, Error>(wgpu::ColorTargetState { format: target.format, blend, write_mask })
        };
        (0..)
            .zip(targets)
            .map(|(location, target)| target.as_ref().map(|it| state(location, it)).transpose())
            .collect()
    }
}

/// For colour and for alpha: the operation, and the factors of source and destination.
fn equations(it: &Attachment) -> [(vk::BlendOp, [Factor; 2]); 2] {
    let for_alpha = |factor| if factor == Factor::SRC_ALPHA_SATURATE { Factor::ONE } else { factor };
    let equations = [
        (it.color_blend_op, [it.src_color_blend_factor, it.dst_color_blend_factor]),
        (it.alpha_blend_op, [it.src_alpha_blend_factor, it.dst_alpha_blend_factor].map(for_alpha)),
    ];
    // Vulkan ignores the factors of these two, and WebGPU wants them to be one.
    equations.map(|(op, factors)| match op {
        vk::BlendOp::MIN | vk::BlendOp::MAX => (op, [Factor::ONE; 2]),
        _ => (op, factors),
    })
}

fn factors(attachment: &Attachment) -> [Factor; 4] {
    let [(_, [a, b]), (_, [c, d])] = equations(attachment);
    [a, b, c, d]
}

fn is_second_source(factor: Factor) -> bool {
    (Factor::SRC1_COLOR..=Factor::ONE_MINUS_SRC1_ALPHA).contains(&factor)
}

/// Whether a colour factor is the constant's alpha, or else its colour.
fn uses_constant(attachment: &Attachment, alpha: bool) -> bool {
    let wanted = match alpha {
        true => [Factor::CONSTANT_ALPHA, Factor::ONE_MINUS_CONSTANT_ALPHA],
        false => [Factor::CONSTANT_COLOR, Factor::ONE_MINUS_CONSTANT_COLOR],
    };
    attachment.blend_enable != vk::FALSE && factors(attachment)[..2].iter().any(|it| wanted.contains(it))
}

/// WebGPU has no factor for the constant's alpha, so a pipeline that uses it gets it in every channel.
fn splats_constant(graphics: &Graphics) -> bool {
    graphics.blend.iter().any(|attachment| uses_constant(attachment, true))
}

pub(crate) fn blend_constant(graphics: &Graphics, constants: [f32; 4]) -> [f32; 4] {
    if splats_constant(graphics) { [constants[3]; 4] } else { constants }
}

fn component((op, factors): (vk::BlendOp, [Factor; 2]), has_alpha: bool) -> Result<wgpu::BlendComponent> {
    use GpuFactor::*;
    use wgpu::BlendOperation::*;
    #[rustfmt::skip]
    let list = [
        Zero, One, Src, OneMinusSrc, Dst, OneMinusDst, SrcAlpha, OneMinusSrcAlpha, DstAlpha, OneMinusDstAlpha,
        Constant, OneMinusConstant, Constant, OneMinusConstant, SrcAlphaSaturated,
        Src1, OneMinusSrc1, Src1Alpha, OneMinusSrc1Alpha,
    ];
    let [source, destination] = factors.map(|factor| {
        convert(&list, factor.as_raw(), factor).map(|factor| match factor {
            DstAlpha if !has_alpha => One,
            OneMinusDstAlpha | SrcAlphaSaturated if !has_alpha => Zero,
            factor => factor,
        })
    });
    let operation = convert(&[Add, Subtract, ReverseSubtract, Min, Max], op.as_raw(), op)?;
    Ok(wgpu::BlendComponent { src_factor: source?, dst_factor: destination?, operation })
}

fn shader_equation((op, factors): (vk::BlendOp, [Factor; 2])) -> Result<BlendEquation> {
    use BlendOp::*;
    use BlendOperand::*;
    // Vulkan's factors come in pairs, the second being one minus the first. The saturated alpha has no partner.
    #[rustfmt::skip]
    let pairs = [
        (Zero, false), (Source, false), (Destination, false), (Source, true), (Destination, true), (Constant, false),
        (Constant, true), (SaturatedAlpha, false), (SecondSource, false), (SecondSource, true),
    ];
    let [source, destination] = factors.map(|factor| {
        let place = factor.as_raw() + i32::from(is_second_source(factor));
        convert(&pairs, place / 2, factor).map(|(operand, alpha)| BlendFactor {
            operand,
            alpha,
            one_minus: place % 2 == 1,
        })
    });
    let operation = convert(&[Add, Subtract, ReverseSubtract, Min, Max], op.as_raw(), op)?;
    Ok(BlendEquation { operation, source: source?, destination: destination? })
}
