//! Sampler state that WebGPU's samplers lack.

use vk::SamplerAddressMode as Mode;
use vkwgpu_harness::*;

/// What a sampler finds at u = -0.75, -0.25, 0.25, 0.75, 1.25 and 1.75.
fn across(gpu: &Gpu, image: &Image, sampler: vk::Sampler) -> Vec<[u8; 4]> {
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2D image;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() { color = textureLod(image, vec2(uv.x * 3.0 - 1.0, 0.5), 0.0); }"
    );
    gpu.shade(shader, &[image.combined(sampler)], Format::R8G8B8A8_UNORM, [6, 1]).read()
}

#[vulkan_test]
fn border_has_only_the_channels_of_the_format() {
    let gpu = Gpu::open();
    let image = gpu.texture(Format::R8_UNORM, [2, 1], &[10u8, 20]);
    let white = vk::BorderColor::FLOAT_OPAQUE_WHITE;
    let sampler = gpu.sampler_with(|info| info.address_mode_u(Mode::CLAMP_TO_BORDER).border_color(white));
    assert_eq!(across(&gpu, &image, sampler), [255, 255, 10, 20, 255, 255].map(|red| [red, 0, 0, 255]));
}

const BORDER: [u8; 4] = [51, 102, 153, 204];

/// A sampler whose border is [`BORDER`].
fn custom_border(gpu: &Gpu, format: Format) -> vk::Sampler {
    let mut custom = vk::SamplerCustomBorderColorCreateInfoEXT::default()
        .custom_border_color(vk::ClearColorValue { float32: [0.2, 0.4, 0.6, 0.8] })
        .format(format);
    gpu.sampler_with(|info| {
        let info = info.address_mode_u(Mode::CLAMP_TO_BORDER).border_color(vk::BorderColor::FLOAT_CUSTOM_EXT);
        info.push_next(&mut custom)
    })
}

#[vulkan_test]
fn border_has_a_custom_colour() {
    let mut features = vk::PhysicalDeviceCustomBorderColorFeaturesEXT::default().custom_border_colors(true);
    let gpu = Gpu::with().extension(ash::ext::custom_border_color::NAME).features(&mut features).open();
    let image = gpu.texture(Format::R8G8B8A8_UNORM, [2, 1], &[[1u8; 4], [2; 4]]);
    let sampler = custom_border(&gpu, image.format);
    assert_eq!(across(&gpu, &image, sampler), [BORDER, BORDER, [1; 4], [2; 4], BORDER, BORDER]);
}

#[vulkan_test]
fn lod_bias_chooses_a_smaller_level() {
    let gpu = Gpu::open();
    let image = gpu.image_with(&image_info(Format::R8G8B8A8_UNORM, [2, 1], Usage::SAMPLED).mip_levels(2));
    image.write(&[[1u8; 4], [2; 4]]);
    image.write_region(image.region(vk::ImageAspectFlags::COLOR, 1), &[[9u8; 4]]);
    assert_eq!(across(&gpu, &image, gpu.sampler_with(|info| info.mip_lod_bias(1.0))), [[9; 4]; 6]);
}

#[vulkan_test]
fn custom_border_without_a_format_suits_any_image() {
    let mut features = vk::PhysicalDeviceCustomBorderColorFeaturesEXT::default()
        .custom_border_colors(true)
        .custom_border_color_without_format(true);
    let gpu = Gpu::with().extension(ash::ext::custom_border_color::NAME).features(&mut features).open();
    let sampler = custom_border(&gpu, Format::UNDEFINED);
    let bytes = gpu.texture(Format::B8G8R8A8_UNORM, [2, 1], &[[1u8; 4]; 2]);
    let floats = gpu.texture(Format::R32G32B32A32_SFLOAT, [2, 1], &[[1f32; 4]; 2]);
    assert_eq!(across(&gpu, &bytes, sampler)[1..3], [BORDER, [1; 4]]);
    assert_eq!(across(&gpu, &floats, sampler)[1..3], [BORDER, [255; 4]]);
}

#[vulkan_test]
fn mirror_clamp_reflects_once_about_zero() {
    let mut features = vk::PhysicalDeviceVulkan12Features::default().sampler_mirror_clamp_to_edge(true);
    let gpu = Gpu::with().features(&mut features).open();
    let image = gpu.texture(Format::R8_UNORM, [2, 1], &[10u8, 20]);
    let sampler = gpu.sampler_with(|info| info.address_mode_u(Mode::MIRROR_CLAMP_TO_EDGE));
    assert_eq!(across(&gpu, &image, sampler), [20, 10, 10, 20, 20, 20].map(|red| [red, 0, 0, 255]));
}
