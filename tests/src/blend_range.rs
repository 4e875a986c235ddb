//! Blending stays within a format's range, though the driver may hold the format in a wider one.

use vk::{BlendFactor as Factor, BlendOp};
use vkwgpu_harness::*;

const PUSHED: &[u32] = glsl!(
    frag,
    "layout(push_constant) uniform Push { vec4 value; };
    layout(location = 0) out vec4 color;
    void main() { color = value; }"
);

/// An operation, its source and destination factors, and the red and the alpha that are drawn.
type Blend = (BlendOp, [Factor; 2], [f32; 2]);

const fn add(red: f32) -> Blend {
    (BlendOp::ADD, [Factor::ONE; 2], [red, 0.0])
}

const fn subtract(red: f32) -> Blend {
    (BlendOp::REVERSE_SUBTRACT, [Factor::ONE; 2], [red, 0.0])
}

/// The red that a shader samples after these blends, in one pass over zero. With 4 samples, it is resolved first.
fn blended(gpu: &Gpu, format: Format, samples: vk::SampleCountFlags, blends: &[Blend]) -> f32 {
    let info = image_info(format, [2, 2], Usage::COLOR_ATTACHMENT | Usage::SAMPLED);
    let (target, resolved) = (gpu.image_with(&info.samples(samples)), gpu.image_with(&info));
    let (pass, layout) = (gpu.pass(&[&target]), gpu.layout(&[], 16));
    let pipelines = Vec::from_iter(blends.iter().map(|&(op, [source, destination], _)| {
        gpu.graphics_with(&pass, layout, FULLSCREEN, PUSHED, |state| {
            let blend = state.blend[0].blend_enable(true).color_blend_op(op);
            state.blend[0] = blend.src_color_blend_factor(source).dst_color_blend_factor(destination);
        })
    }));
    let multisampled = samples != vk::SampleCountFlags::TYPE_1;
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            for (pipeline, &(.., [red, alpha])) in pipelines.iter().zip(blends) {
                cmd.bind(pipeline, &[]);
                cmd.push(pipeline, 0, &[red, 0.0, 0.0, alpha]);
                cmd.draw(3);
            }
        });
        if multisampled {
            let (layers, general) =
                (target.region(vk::ImageAspectFlags::COLOR, 0).image_subresource, vk::ImageLayout::GENERAL);
            let region = vk::ImageResolve::default()
                .src_subresource(layers)
                .dst_subresource(layers)
                .extent(target.extent);
            cmd.barrier();
            valid!(gpu.cmd_resolve_image(
                cmd.handle,
                target.handle,
                general,
                resolved.handle,
                general,
                &[region]
            ));
        }
    });
    let shader = glsl!(
        comp,
        "layout(binding = 0) uniform sampler2D source;
        layout(binding = 1) buffer Result { float red; };
        void main() { red = texelFetch(source, ivec2(1), 0).r; }"
    );
    let (source, red) = (if multisampled { resolved } else { target }, gpu.buffer(&[0f32]));
    gpu.dispatch(shader, &[source.combined(gpu.sampler(vk::Filter::NEAREST)), red.storage()], [1; 3]);
    red.read()[0]
}

#[vulkan_test]
fn unsigned_floats_never_go_below_zero() {
    let gpu = Gpu::open();
    let over = (BlendOp::ADD, [Factor::ZERO, Factor::ONE_MINUS_SRC_ALPHA], [0.0, 3.0]);
    let inverse = (BlendOp::ADD, [Factor::ONE_MINUS_DST_COLOR, Factor::ZERO], [1.0, 0.0]);
    let cases: [(&[Blend], f32); 5] = [
        (&[subtract(0.5)], 0.0),
        (&[subtract(0.5), add(0.75)], 0.75),
        (&[add(4.0), subtract(1.0)], 3.0),
        (&[add(4.0), inverse, add(0.5)], 0.5),
        (&[add(1.0), over], 0.0),
    ];
    for samples in [vk::SampleCountFlags::TYPE_1, vk::SampleCountFlags::TYPE_4] {
        for (blends, expected) in cases {
            assert_eq!(
                blended(&gpu, Format::B10G11R11_UFLOAT_PACK32, samples, blends),
                expected,
                "{samples:?} {blends:?}"
            );
        }
    }
}

#[vulkan_test]
fn normalized_formats_stop_at_their_ends() {
    let gpu = Gpu::open();
    let formats = [
        (Format::R5G6B5_UNORM_PACK16, 0.0),
        (Format::A1R5G5B5_UNORM_PACK16, 0.0),
        (Format::R16_UNORM, 0.0),
        (Format::R16G16B16A16_UNORM, 0.0),
        (Format::R16G16_SNORM, -1.0),
    ];
    let blendable = formats.into_iter().filter(|&(format, _)| {
        let properties = valid!(gpu.instance.get_physical_device_format_properties(gpu.physical, format));
        properties.optimal_tiling_features.contains(vk::FormatFeatureFlags::COLOR_ATTACHMENT_BLEND)
    });
    let blendable = Vec::from_iter(blendable);
    assert!(blendable.len() >= 2, "Vulkan requires the first two to blend");
    for (format, least) in blendable {
        let cases: [(&[Blend], f32); 3] = [
            (&[add(1.0), add(1.0)], 1.0),
            (&[add(1.0), add(1.0), subtract(1.0)], 0.0),
            (&[subtract(1.0), subtract(1.0)], least),
        ];
        for (blends, expected) in cases {
            let red = blended(&gpu, format, vk::SampleCountFlags::TYPE_1, blends);
            assert!((red - expected).abs() < 1e-4, "{format:?} {blends:?} gives {red}");
        }
    }
}
