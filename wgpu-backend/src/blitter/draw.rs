//! Fills a box of a texture by drawing, from a constant, a buffer or another texture.

use ash::vk::{self, ImageAspectFlags as Aspects};
use vkwgpu_shader::{Scalar, TexelFormat};
use wgpu::{LoadOp, Operations, StoreOp};

use super::direct::copy_directly;
use super::pipelines::{self, bind_group};
use super::place::{Bytes, Texels};
use super::program::{Program, Read, Write};
use crate::encoder::Encoder;
use crate::error::Result;
use crate::texture::{TextureDescription, binds_any_view};

pub(crate) enum Input {
    /// The bits of four numbers of the target's type.
    Constant([u32; 4]),
    /// Depth, stencil or compressed blocks, as Vulkan lays them out.
    Bytes(Bytes),
    /// The target's box starts at `texels`, and moves `scale` through them with each of its pixels.
    Texels { texels: Texels, read: Read, scale: [f32; 3] },
}

/// What a pass does with each aspect first. `None` keeps what is there.
#[derive(Clone, Copy, Default)]
pub(crate) struct Clears {
    pub color: Option<wgpu::Color>,
    pub depth: Option<f32>,
    pub stencil: Option<u32>,
}

impl Input {
    pub fn unscaled(texels: &Texels, read: Read) -> Self {
        Self::Texels { texels: texels.clone(), read, scale: [1.0; 3] }
    }
}

/// Writes one aspect's values to that aspect of `dst`, or to its colour. They are converted as numbers,
/// unless `recode` says otherwise. WebGPU must be able to draw to `dst`.
pub(super) fn draw(
    encoder: &mut Encoder,
    input: &Input,
    recode: Option<(TexelFormat, TexelFormat)>,
    dst: &Texels,
    aspect: Aspects,
    extent: [u32; 3],
) -> Result<()> {
    let program = program(input, recode, dst, aspect);
    let gpu = encoder.gpu;
    let mut source = None;
    for z in 0..extent[2] {
        let target = dst.shifted([0, 0, z]);
        let (mut origin, mut step, mut value) = ([0.0, 0.0, 0.5, 0.0], [1.0; 2], [0; 4]);
        let layer;
        let resource = match input {
            Input::Constant(constant) => {
                value = *constant;
                None
            }
            Input::Bytes(bytes) => {
                layer = bytes.shifted([0, 0, z]);
                let [width, height] = dst.stored.format.block();
                let (binding, start) =
                    layer.binding(gpu, [extent[0].div_ceil(width), extent[1].div_ceil(height), 1]);
                value = [start, bytes.pitch[0] as u32, bytes.pitch[1] as u32, width | height << 8];
                Some(binding)
            }
            Input::Texels { texels, scale, .. } => {
                let [x, y, first] = texels.origin.map(|at| at as f32);
                let depth = first + (z as f32 + 0.5) * scale[2];
                (origin, step) =
                    ([x, y, if texels.is_volume() { depth } else { 0.5 }, 0.0], [scale[0], scale[1]]);
                if source.is_none() || !texels.is_volume() {
                    source = Some(readable(encoder, texels, depth as u32, &target, aspect)?);
                }
                source.as_ref().map(wgpu::BindingResource::TextureView)
            }
        };
        let corner = [target.origin[0] as f32, target.origin[1] as f32, step[0], step[1]];
        let params = [
            origin.map(f32::to_bits),
            corner.map(f32::to_bits),
            value,
            edges(&target, extent).map(f32::to_bits),
        ];
        let (pipeline, layout) = pipelines::draw(encoder, program);
        let mut stencil_bits = Vec::new();
        if program.write == Write::StencilReference && program.read != Read::Constant {
            let bit = |bit: u8| Program { write: Write::StencilBits(1 << bit), ..program };
            stencil_bits.extend((0..8).map(|index| pipelines::draw(encoder, bit(index)).0));
        }
        let group = bind_group(encoder, &layout, &params, resource)?;

        let overwritten = program.write == Write::Color && target.covers(extent);
        let clears = Clears { color: overwritten.then_some(wgpu::Color::TRANSPARENT), ..Default::default() };
        let mut pass = begin_pass(encoder, &target, clears, None);

        pass.set_bind_group(0, &group, &[]);
        pass.set_pipeline(&pipeline);
        pass.set_stencil_reference(if program.read == Read::Constant { value[0] & 0xff } else { 0 });
        pass.draw(0..4, 0..1);
        for pipeline in &stencil_bits {
            pass.set_stencil_reference(0xff);
            pass.set_pipeline(pipeline);
            pass.draw(0..4, 0..1);
        }
    }
    Ok(())
}

/// Brings each channel of a box of float texels between two bounds. It blends, so it reads no copy of them.
pub(crate) fn clamp(
    encoder: &mut Encoder,
    dst: &Texels,
    [low, high]: [f32; 2],
    extent: [u32; 3],
) -> Result<()> {
    let constant = Program { recode: None, ..program(&Input::Constant([0; 4]), None, dst, Aspects::COLOR) };
    let mut draws = Vec::new();
    for (write, bound) in
        [(Write::AtLeast, low), (Write::AtMost, high)].into_iter().filter(|(_, bound)| bound.is_finite())
    {
        let (pipeline, layout) = pipelines::draw(encoder, Program { write, ..constant });
        let params = [[0; 4], [0; 4], [bound.to_bits(); 4], edges(dst, extent).map(f32::to_bits)];
        draws.push((pipeline, bind_group(encoder, &layout, &params, None)?));
    }
    for z in 0..extent[2] {
        let mut pass = begin_pass(encoder, &dst.shifted([0, 0, z]), Clears::default(), None);
        for (pipeline, group) in &draws {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, group, &[]);
            pass.draw(0..4, 0..1);
        }
    }
    Ok(())
}

/// The box in clip space. A scissor would be simpler, but llvmpipe lets samples through half a pixel beyond it.
fn edges(target: &Texels, extent: [u32; 3]) -> [f32; 4] {
    let clip = |axis: usize, by: u32| {
        2.0 * (target.origin[axis] + by) as f32 / target.level_extent()[axis] as f32 - 1.0
    };
    [clip(0, 0), -clip(1, 0), clip(0, extent[0]), -clip(1, extent[1])]
}

/// A render pass on the layer or slice at which `target` starts.
pub(crate) fn begin_pass<'a>(
    encoder: &'a mut Encoder,
    target: &Texels,
    clears: Clears,
    resolve_target: Option<&wgpu::TextureView>,
) -> wgpu::RenderPass<'a> {
    fn operations<T>(clear: Option<T>) -> Operations<T> {
        Operations { load: clear.map_or(LoadOp::Load, LoadOp::Clear), store: StoreOp::Store }
    }
    let view = &target.attachment();
    let has = |aspect| target.stored.format.aspects.contains(aspect);
    let ops = operations(clears.color);
    let color =
        [Some(wgpu::RenderPassColorAttachment { view, depth_slice: target.slice(), resolve_target, ops })];
    let depth_stencil = wgpu::RenderPassDepthStencilAttachment {
        view,
        depth_ops: has(Aspects::DEPTH).then(|| operations(clears.depth)),
        stencil_ops: has(Aspects::STENCIL).then(|| operations(clears.stencil)),
    };
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: if has(Aspects::COLOR) { &color } else { &[] },
        depth_stencil_attachment: (!has(Aspects::COLOR)).then_some(depth_stencil),
        ..Default::default()
    })
}

fn program(
    input: &Input,
    recode: Option<(TexelFormat, TexelFormat)>,
    dst: &Texels,
    aspect: Aspects,
) -> Program {
    let format = dst.stored.format;
    let (read, source) = match input {
        Input::Constant(_) => (Read::Constant, None),
        Input::Bytes(_) if let Some(codec) = dst.stored.codec => (Read::Blocks(codec), None),

        Input::Bytes(_) => (Read::Bytes(format.depth_stencil_texel(aspect).channels[0].bits), None),
        Input::Texels { texels, read, .. } => (*read, Some(texels)),
    };
    // A target does not clamp integers, and a wide one rounds too finely.
    let narrow = dst.stored.narrow_to().or(format.texel.filter(|texel| texel.scalar() != Scalar::Float));
    let recode = match format.texel.filter(|_| dst.stored.packed) {
        Some(texel) => Some((recode.map_or(texel, |(from, _)| from), texel.halves())),
        None => recode.or(narrow.zip(narrow)),
    };
    Program {
        read,
        scalar: recode.map_or(format.scalar(aspect), |(from, _)| from.scalar()),
        volume: source.is_some_and(Texels::is_volume),
        packed: source.and_then(|texels| texels.stored.format.texel.filter(|_| texels.stored.packed)),
        extra_channels: source.map_or(0, |texels| texels.stored.extra_channels()),
        recode,
        write: match aspect {
            _ if format.is_color() => Write::Color,
            Aspects::DEPTH => Write::Depth,
            _ => Write::StencilReference,
        },
        format: dst.stored.texture,
        samples: dst.samples(),
    }
}

/// A view of one layer of `src`, or of all its slices, that can be bound while drawing to `target`.
fn readable(
    encoder: &mut Encoder,
    src: &Texels,
    layer: u32,
    target: &Texels,
    aspect: Aspects,
) -> Result<wgpu::TextureView> {
    let [width, height, depth] = src.level_extent();
    let layered = !src.is_volume() && src.samples() == 1 && depth > 1;
    let mut src = Texels { origin: [0, 0, if src.is_volume() { 0 } else { layer }], ..src.clone() };
    if src.meets(target, 1) || layered && !binds_any_view(encoder.gpu) {
        let [block_width, block_height] = src.stored.block();
        let depth = if src.is_volume() { depth } else { 1 };
        let extent = [width.div_ceil(block_width), height.div_ceil(block_height), depth];
        let detached = src.similar(encoder, extent)?;
        copy_directly(encoder, &src, &detached, extent);
        src = detached;
    }
    Ok(src.view(wgpu::TextureUsages::TEXTURE_BINDING, aspect))
}

/// Draws values into a new texture of integers, as their bits in `layout`.
pub(super) fn as_bits(
    encoder: &mut Encoder,
    input: &Input,
    layout: TexelFormat,
    aspect: Aspects,
    extent: [u32; 3],
) -> Result<Texels> {
    let bits = encoder.gpu.capabilities.formats.stored(match layout.bytes {
        1 => vk::Format::R8_UINT,
        2 => vk::Format::R16_UINT,
        4 => vk::Format::R32_UINT,
        8 => vk::Format::R32G32_UINT,
        _ => vk::Format::R32G32B32A32_UINT,
    })?;
    let volume = extent[2] > encoder.gpu.capabilities.limits.max_texture_array_layers;
    let dst =
        Texels::temporary(encoder, TextureDescription { volume, ..TextureDescription::plain(bits, extent) })?;
    draw(encoder, input, Some(layout).zip(bits.format.texel), &dst, aspect, extent)?;
    Ok(dst)
}
