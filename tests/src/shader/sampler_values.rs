//! A sampler's numbers reach the shader at run time.

use vkwgpu_harness::*;

/// Samples a row of levels, whose texels are 10, 20 and 30, at level 0 and beyond its edge.
fn sample_with_each(gpu: &Gpu, samplers: &[vk::Sampler]) -> Vec<[u32; 2]> {
    let shader = glsl!(
        comp,
        "layout(binding = 0) uniform sampler2D image;
        layout(binding = 1) buffer Data { uvec2 seen; };
        void main() { seen = uvec2(round(255 * vec2(textureLod(image, vec2(0.5), 0).x, textureLod(image, vec2(9), 0).x))); }"
    );
    let image = gpu.image_with(&image_info(Format::R8G8B8A8_UNORM, [4, 1], Usage::SAMPLED).mip_levels(3));
    for level in 0..3 {
        let texels = vec![[10 * (level as u8 + 1); 4]; 4 >> level];
        image.write_region(image.region(vk::ImageAspectFlags::COLOR, level), &texels);
    }
    let data = gpu.buffer(&[0u32; 2]);
    let (layout, set) = gpu.set_of(&[image.combined(samplers[0]), data.storage()]);
    let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
    let sample = |&sampler: &vk::Sampler| {
        gpu.write(set, 0, 0, &[image.combined(sampler)]);
        gpu.run(|cmd| {
            cmd.bind(&pipeline, &[set]);
            cmd.dispatch([1, 1, 1]);
        });
        data.read::<[u32; 2]>()[0]
    };
    samplers.iter().map(sample).collect()
}

/// With the first `count` of some samplers.
fn check_biases(count: usize) {
    let gpu = Gpu::open();
    let samplers = [(0.25, 5.0), (0.75, 4.0), (1.875, 3.0), (-3.0, 2.0), (2.0, 1.0)]
        .map(|(bias, most)| gpu.sampler_with(|info| info.mip_lod_bias(bias).max_lod(most)));
    assert_eq!(
        sample_with_each(&gpu, &samplers[..count]),
        [10, 20, 30, 10, 20].map(|texel| [texel; 2])[..count]
    );
}

fn check_borders(count: usize) {
    let mut features = vk::PhysicalDeviceCustomBorderColorFeaturesEXT::default().custom_border_colors(true);
    let gpu = Gpu::with().extension(ash::ext::custom_border_color::NAME).features(&mut features).open();
    let samplers = [(0.2, 0.25), (0.4, 1.0), (0.8, 2.0)].map(|(red, least)| {
        let mut custom = vk::SamplerCustomBorderColorCreateInfoEXT::default()
            .custom_border_color(vk::ClearColorValue { float32: [red, 0.0, 0.0, 1.0] })
            .format(Format::R8G8B8A8_UNORM);
        gpu.sampler_with(|info| {
            let info = info.address_mode_u(vk::SamplerAddressMode::CLAMP_TO_BORDER).min_lod(least);
            info.border_color(vk::BorderColor::FLOAT_CUSTOM_EXT).push_next(&mut custom)
        })
    });
    assert_eq!(sample_with_each(&gpu, &samplers[..count]), [[10, 51], [20, 102], [30, 204]][..count]);
}

#[vulkan_test]
fn each_new_lod_bias_and_greatest_level_takes_effect() {
    check_biases(5);
}

#[vulkan_test]
fn each_new_border_colour_and_least_level_takes_effect() {
    check_borders(3);
}

#[vulkan_test(no_reference = "it counts the driver's own pipelines", settings = "summary=1")]
fn new_numbers_in_a_sampler_make_no_new_pipeline() {
    for check in [check_biases, check_borders] {
        let [one, three] = [1, 3].map(|count| {
            check(count);
            counted("pipelines made")
        });
        assert_eq!(one, three);
    }
}
