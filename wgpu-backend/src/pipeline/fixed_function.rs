//! Rasterization, depth and stencil state, in WebGPU's words.

use std::ops::Range;

use ash::vk;
use smallvec::SmallVec;
use vkwgpu_shader::{CompareOp, EarlyDepth};

use super::description::{Graphics, Rasterization};
use super::key::DrawKey;
use super::state::{StencilOps, convert};
use crate::capabilities::Capabilities;
use crate::error::Result;
use crate::render_pass::Formats;
use crate::sampler::COMPARISONS;

/// WebGPU has no pass without attachments, so such a pass gets one that is never written.
pub(crate) const BLANK_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::R8Unorm;

/// Of the attachment that counts samples. All adapters blend and multisample it, and it counts exactly to 2048.
pub(crate) const COUNTER_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::R16Float;

fn compare(op: vk::CompareOp) -> Result<wgpu::CompareFunction> {
    convert(&COMPARISONS.map(|(_, function)| function), op.as_raw(), op)
}

pub(super) fn primitive(graphics: &Graphics, key: &DrawKey) -> wgpu::PrimitiveState {
    wgpu::PrimitiveState {
        topology: key.assembly.topology,
        strip_index_format: key.assembly.strip_format,
        // The shader puts each vertex where Vulkan would in the framebuffer, and both APIs judge winding there.
        front_face: if key.raster.front_face == vk::FrontFace::CLOCKWISE {
            wgpu::FrontFace::Cw
        } else {
            wgpu::FrontFace::Ccw
        },
        cull_mode: match key.raster.cull {
            vk::CullModeFlags::FRONT => Some(wgpu::Face::Front),
            vk::CullModeFlags::BACK => Some(wgpu::Face::Back),
            _ => None,
        },
        unclipped_depth: !graphics.rasterization.depth_clip,
        polygon_mode: if key.assembly.native_wireframe {
            wgpu::PolygonMode::Line
        } else {
            wgpu::PolygonMode::Fill
        },
        conservative: false,
    }
}

pub(super) fn depth_stencil(
    capabilities: &Capabilities,
    key: &DrawKey,
) -> Result<Option<wgpu::DepthStencilState>> {
    let (formats, raster) = (&key.formats, &key.raster);
    let Some(format) =
        [formats.depth, formats.stencil].into_iter().find(|&format| format != vk::Format::UNDEFINED)
    else {
        return Ok(None);
    };
    let format = capabilities.formats.texture_format(format)?;
    let [mut front, mut back] = raster.stencil;
    // wgpu turns the test off when both masks are zero, though it can still fail.
    if front.write_mask == 0 {
        for face in [&mut front, &mut back] {
            (face.ops, face.write_mask) =
                (StencilOps { compare: face.ops.compare, ..StencilOps::default() }, 0xff);
        }
    }
    let stencil = match raster.stencil_test {
        // Where the faces' masks differ, lowering draws one face at a time.
        true => wgpu::StencilState {
            front: stencil_face(front.ops)?,
            back: stencil_face(back.ops)?,
            read_mask: front.compare_mask.into(),
            write_mask: front.write_mask.into(),
        },
        false => wgpu::StencilState::default(),
    };
    let [constant, clamp, slope_scale] = raster.depth_bias.map(f32::from_bits);
    Ok(Some(wgpu::DepthStencilState {
        format,
        depth_write_enabled: format.has_depth_aspect().then_some(raster.depth_write),
        depth_compare: format.has_depth_aspect().then_some(compare(raster.depth_compare)?),
        stencil,
        bias: wgpu::DepthBiasState { constant: constant.round() as i32, slope_scale, clamp },
    }))
}

/// The depth test, if it can fail and a shader can make it too.
pub(super) fn early_depth(graphics: &Graphics, key: &DrawKey) -> Option<EarlyDepth> {
    let (compare, _) = *COMPARISONS.get(key.raster.depth_compare.as_raw() as usize)?;
    let Rasterization { depth_clamp, depth_clip, .. } = graphics.rasterization;
    let plain =
        graphics.multisample.samples == 1 && depth_clip && !depth_clamp && !key.raster.depth_bias_enable;
    let coarse = key.formats.depth == vk::Format::D16_UNORM;
    (plain && !matches!(compare, CompareOp::Always | CompareOp::NotEqual))
        .then_some(EarlyDepth { compare, coarse })
}

fn stencil_face(ops: StencilOps) -> Result<wgpu::StencilFaceState> {
    use wgpu::StencilOperation::*;
    let list = [Keep, Zero, Replace, IncrementClamp, DecrementClamp, Invert, IncrementWrap, DecrementWrap];
    let op = |op: vk::StencilOp| convert(&list, op.as_raw(), op);
    Ok(wgpu::StencilFaceState {
        compare: compare(ops.compare)?,
        fail_op: op(ops.fail)?,
        depth_fail_op: op(ops.depth_fail)?,
        pass_op: op(ops.pass)?,
    })
}

/// The runs of colour attachments that fit in a WebGPU pass together. There is at least one.
pub(crate) fn color_groups(capabilities: &Capabilities, formats: &Formats) -> SmallVec<[Range<usize>; 2]> {
    let (mut groups, mut start, mut bytes) = (SmallVec::new(), 0, 0u32);
    for (index, &format) in
        formats.colors.iter().enumerate().filter(|(_, format)| **format != vk::Format::UNDEFINED)
    {
        let Ok(format) = capabilities.formats.texture_format(format) else { continue };
        let cost = format.target_pixel_byte_cost().unwrap_or(0);
        bytes = bytes.next_multiple_of(format.target_component_alignment().unwrap_or(1)) + cost;
        if bytes > capabilities.limits.max_color_attachment_bytes_per_sample {
            groups.push(start..index);
            (start, bytes) = (index, cost);
        }
    }
    groups.push(start..formats.colors.len());
    groups
}

/// Whether a pass can have an attachment of [`COUNTER_FORMAT`] after these.
pub(crate) fn has_room_for_counter(capabilities: &Capabilities, formats: &Formats) -> bool {
    let mut formats = formats.clone();
    while formats.colors.last() == Some(&vk::Format::UNDEFINED) {
        formats.colors.pop();
    }
    formats.colors.push(vk::Format::R16_SFLOAT);
    formats.colors.len() <= capabilities.limits.max_color_attachments as usize
        && color_groups(capabilities, &formats).len() == 1
}

pub(super) fn counter_target() -> wgpu::ColorTargetState {
    let add = wgpu::BlendComponent { dst_factor: wgpu::BlendFactor::One, ..wgpu::BlendComponent::REPLACE };
    wgpu::ColorTargetState {
        blend: Some(wgpu::BlendState { color: add, alpha: add }),
        ..COUNTER_FORMAT.into()
    }
}
