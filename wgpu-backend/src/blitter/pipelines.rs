//! A device's internal pipelines, each made when it is first needed.

use vkwgpu_shader::Scalar;
use wgpu::{BindGroupLayout, BindingType, BufferBindingType, ShaderStages};

use super::program::{Program, Read, Write};
use super::widening::{Conversion, rows_wgsl};
use crate::encoder::Encoder;
use crate::error::Result;
use crate::fingerprint::Fingerprint;

/// The words that each program has at binding 0.
pub(super) type Params = [[u32; 4]];

/// In a [`Cache`](crate::cache::Cache): an adapter takes tens of kilobytes or more for a pipeline.
const WEIGHT: usize = 16;

pub(super) fn rows(
    encoder: &mut Encoder,
    conversion: Option<Conversion>,
) -> (wgpu::ComputePipeline, BindGroupLayout) {
    let (device, key) = (&encoder.gpu.device, Fingerprint::of(&conversion));
    if let Some(found) = encoder.resources.compute_pipelines.get(key) {
        return found;
    }
    let (layout, group) = layout(encoder, ShaderStages::COMPUTE, &[storage(true), storage(false)]);
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some("vkwgpu row copy"),
        layout: Some(&layout),
        module: &module(device, rows_wgsl(conversion)),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    encoder.resources.compute_pipelines.insert(key, (pipeline, group), WEIGHT)
}

pub(super) fn draw(encoder: &mut Encoder, program: Program) -> (wgpu::RenderPipeline, BindGroupLayout) {
    let (device, key) = (&encoder.gpu.device, Fingerprint::of(&program));
    if let Some(found) = encoder.resources.render_pipelines.get(key) {
        return found;
    }
    let (layout, group) = layout(encoder, ShaderStages::VERTEX_FRAGMENT, source(&program).as_slice());
    let module = &module(device, program.wgsl());
    let is_color = program.format.has_color_aspect();
    let color = [Some(wgpu::ColorTargetState { blend: blend(program.write), ..program.format.into() })];
    let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("vkwgpu transfer draw"),
        layout: Some(&layout),
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        primitive: wgpu::PrimitiveState {
            topology: wgpu::PrimitiveTopology::TriangleStrip,
            ..Default::default()
        },
        depth_stencil: (!is_color).then(|| depth_stencil(&program)),
        multisample: wgpu::MultisampleState { count: program.samples, ..Default::default() },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: if is_color { &color } else { &[] },
        }),
        multiview_mask: None,
        cache: None,
    });
    encoder.resources.render_pipelines.insert(key, (pipeline, group), WEIGHT)
}

/// For the parameters and `bindings`. Programs that share a layout share bind groups, and there are only a
/// dozen layouts, so they are never forgotten.
fn layout(
    encoder: &mut Encoder,
    visibility: ShaderStages,
    bindings: &[BindingType],
) -> (wgpu::PipelineLayout, BindGroupLayout) {
    let (device, key) = (&encoder.gpu.device, Fingerprint::of(&bindings));
    if let Some(found) = encoder.resources.layouts.get(key) {
        return found;
    }
    let types = [buffer(BufferBindingType::Uniform)].into_iter().chain(bindings.iter().copied());
    // Only the parameters are for the vertex stage too.
    let stages = |binding| if binding == 0 { visibility } else { visibility - ShaderStages::VERTEX };
    let entry =
        |(binding, ty)| wgpu::BindGroupLayoutEntry { binding, visibility: stages(binding), ty, count: None };
    let entries = &(0..).zip(types).map(entry).collect::<Vec<_>>();
    let group = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries });
    let layout = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&group)], ..Default::default() };
    encoder.resources.layouts.insert(key, (device.create_pipeline_layout(&layout), group), 1)
}

pub(super) fn bind_group<'a>(
    encoder: &mut Encoder,
    layout: &BindGroupLayout,
    words: &Params,
    resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
) -> Result<wgpu::BindGroup> {
    let params = encoder.upload(bytemuck::cast_slice(words))?;
    let size = wgpu::BufferSize::new(size_of_val(words) as u64);
    let params = wgpu::BufferBinding { buffer: &params.buffer, offset: params.offset, size };
    let mut entries =
        vec![wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::Buffer(params) }];
    for (binding, resource) in (1..).zip(resources) {
        entries.push(wgpu::BindGroupEntry { binding, resource });
    }
    let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
    Ok(encoder.gpu.device.create_bind_group(&descriptor))
}

fn module(device: &wgpu::Device, wgsl: String) -> wgpu::ShaderModule {
    device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(wgsl.into()),
    })
}

fn buffer(ty: BufferBindingType) -> BindingType {
    BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }
}

fn storage(read_only: bool) -> BindingType {
    buffer(BufferBindingType::Storage { read_only })
}

fn source(program: &Program) -> Option<BindingType> {
    match program.read {
        Read::Constant => None,
        Read::Bytes(_) | Read::Blocks(_) => Some(storage(true)),
        _ => Some(BindingType::Texture {
            sample_type: match program.source_scalar() {
                Scalar::Float => wgpu::TextureSampleType::Float { filterable: false },
                Scalar::Sint => wgpu::TextureSampleType::Sint,
                Scalar::Uint => wgpu::TextureSampleType::Uint,
            },
            view_dimension: if program.volume {
                wgpu::TextureViewDimension::D3
            } else {
                wgpu::TextureViewDimension::D2
            },
            multisampled: program.is_multisampled(),
        }),
    }
}

fn blend(write: Write) -> Option<wgpu::BlendState> {
    let operation = match write {
        Write::AtLeast => wgpu::BlendOperation::Max,
        Write::AtMost => wgpu::BlendOperation::Min,
        _ => return None,
    };
    let one = wgpu::BlendFactor::One;
    let component = wgpu::BlendComponent { src_factor: one, dst_factor: one, operation };
    Some(wgpu::BlendState { color: component, alpha: component })
}

fn depth_stencil(program: &Program) -> wgpu::DepthStencilState {
    let replace = |write_mask| {
        let face = wgpu::StencilFaceState { pass_op: wgpu::StencilOperation::Replace, ..Default::default() };
        wgpu::StencilState { front: face, back: face, read_mask: 0xff, write_mask }
    };
    let has_depth = program.format.has_depth_aspect();
    wgpu::DepthStencilState {
        format: program.format,
        depth_write_enabled: has_depth.then_some(program.write == Write::Depth),
        depth_compare: has_depth.then_some(wgpu::CompareFunction::Always),
        stencil: match program.write {
            Write::StencilReference => replace(0xff),
            Write::StencilBits(bits) => replace(bits.into()),
            _ => Default::default(),
        },
        bias: Default::default(),
    }
}

#[cfg(test)]
mod tests {
    use wgpu::naga::front::wgsl::parse_str;
    use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;
    use crate::format::{Codec, Format};

    const CLEAR: Program = Program {
        read: Read::Constant,
        scalar: Scalar::Float,
        volume: false,
        packed: None,
        extra_channels: 0,
        recode: None,
        write: Write::Color,
        format: wgpu::TextureFormat::R8Unorm,
        samples: 1,
    };

    fn assert_valid(wgsl: &str) {
        let module = parse_str(wgsl).unwrap_or_else(|error| panic!("{}", error.emit_to_string(wgsl)));
        if let Err(error) = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module) {
            panic!("{}", error.emit_to_string(wgsl));
        }
    }

    #[test]
    fn each_way_to_read_and_write_is_valid_wgsl() {
        use Read::*;
        for read in [Constant, Nearest, EachSample, SampleZero, Min, Max] {
            for scalar in [Scalar::Float, Scalar::Sint, Scalar::Uint] {
                assert_valid(&Program { read, scalar, ..CLEAR }.wgsl());
            }
        }
        for read in [Linear, Average, Bytes(16), Bytes(24), Bytes(32)] {
            assert_valid(&Program { read, write: Write::Depth, ..CLEAR }.wgsl());
        }
        for write in [Write::StencilReference, Write::StencilBits(4)] {
            assert_valid(&Program { read: Bytes(8), scalar: Scalar::Uint, write, ..CLEAR }.wgsl());
        }
        for codec in [
            Codec::Bc3,
            Codec::Bc7,
            Codec::Etc2Alpha,
            Codec::Eac { signed: true },
            Codec::Astc { srgb: false },
        ] {
            assert_valid(&Program { read: Blocks(codec), ..CLEAR }.wgsl());
        }
        assert_valid(&Program { read: Linear, volume: true, ..CLEAR }.wgsl());
    }

    #[test]
    fn each_format_converts_in_valid_wgsl() {
        for format in Format::all() {
            let Some(texel) = format.texel else { continue };
            assert_valid(&Program { recode: Some((texel, texel)), scalar: texel.scalar(), ..CLEAR }.wgsl());
            if let Some(wide) = format.wider().and_then(|wider| wider.texel) {
                assert_valid(&rows_wgsl(Some(Conversion { from: texel, to: wide })));
                assert_valid(&rows_wgsl(Some(Conversion { from: wide, to: texel })));
            }
        }
    }
}
