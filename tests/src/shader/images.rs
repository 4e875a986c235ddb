//! Sampling and texel access that WebGPU lacks.

use vk::SamplerAddressMode as Mode;
use vkwgpu_harness::*;

use super::assert_close;

/// Samples binding 0 at each (u, v, level) in binding 1, and leaves the results there.
const SAMPLE: &[u32] = glsl!(
    comp,
    "layout(binding = 0) uniform sampler2D image;
    layout(binding = 1) buffer Data { vec4 data[]; };
    void main() { vec4 at = data[gl_WorkGroupID.x]; data[gl_WorkGroupID.x] = textureLod(image, at.xy, at.z); }"
);

/// The first channel of what a shader like [`SAMPLE`] gives at each place.
fn reds(gpu: &Gpu, shader: &[u32], image: Descriptor, places: &[[f32; 3]]) -> Vec<f32> {
    let data = gpu.buffer(&Vec::from_iter(places.iter().map(|&[u, v, w]| [u, v, w, 0.0])));
    gpu.dispatch(shader, &[image, data.storage()], [places.len() as u32, 1, 1]);
    data.read::<[f32; 4]>().iter().map(|texel| texel[0]).collect()
}

fn linear(info: vk::SamplerCreateInfo) -> vk::SamplerCreateInfo {
    info.mag_filter(vk::Filter::LINEAR).min_filter(vk::Filter::LINEAR)
}

#[vulkan_test]
fn linear_filter_blends_with_the_border() {
    let gpu = Gpu::open();
    let image = gpu.texture(Format::R8_UNORM, [2, 1], &[0u8, 51]);
    let sampler = gpu.sampler_with(|info| {
        linear(info).address_mode_u(Mode::CLAMP_TO_BORDER).border_color(vk::BorderColor::FLOAT_OPAQUE_WHITE)
    });
    let places = [-0.5, 0.0, 0.5, 1.0].map(|u| [u, 5.0, 0.0]);
    assert_close(&reds(&gpu, SAMPLE, image.combined(sampler), &places), &[1.0, 0.5, 0.1, 0.6], 0.01);
}

#[vulkan_test]
fn unnormalized_coordinates_count_texels() {
    let gpu = Gpu::open();
    let image = gpu.texture(Format::R8_UNORM, [4, 1], &[0u8, 51, 102, 255]);
    let sampler = gpu.sampler_with(|info| linear(info).unnormalized_coordinates(true).max_lod(0.0));
    let places = [1.5, 3.0, 9.0].map(|u| [u, 0.5, 0.0]);
    assert_close(&reds(&gpu, SAMPLE, image.combined(sampler), &places), &[0.2, 0.7, 1.0], 0.01);
}

#[vulkan_test]
fn sampler_bias_moves_the_level() {
    let gpu = Gpu::open();
    for format in [Format::R8G8B8A8_UNORM, Format::R32_SFLOAT] {
        let image = gpu.image_with(&image_info(format, [4, 4], Usage::SAMPLED).mip_levels(3));
        for level in 0..3 {
            let texel =
                if format == Format::R32_SFLOAT { (0.2 * level as f32).to_bits() } else { 51 * level };
            image.write_region(
                image.region(vk::ImageAspectFlags::COLOR, level),
                &vec![texel; 16 >> (2 * level)],
            );
        }
        let sampler = gpu.sampler_with(|info| info.mip_lod_bias(1.0));
        let places = [-1.0, 0.0, 1.0].map(|level| [0.5, 0.5, level]);
        assert_close(&reds(&gpu, SAMPLE, image.combined(sampler), &places), &[0.0, 0.2, 0.4], 0.01);
    }
}

#[vulkan_test]
fn integer_image_is_sampled_with_wrapping_and_gathered() {
    let gpu = Gpu::open();
    let image = gpu.texture(Format::R8_SINT, [2, 2], &[-1i8, 2, 3, 4]);
    let sampler =
        gpu.sampler_with(|info| info.address_mode_u(Mode::REPEAT).address_mode_v(Mode::MIRRORED_REPEAT));
    let shader = glsl!(
        comp,
        "layout(binding = 0) uniform isampler2D image;
        layout(binding = 1) buffer Data { ivec4 data[]; };
        void main() {
            data[0] = textureLod(image, vec2(1.25, -0.25), 0.0);
            data[1] = textureLodOffset(image, vec2(0.25), 0.0, ivec2(-1, 2));
            data[2] = textureGather(image, vec2(0.5));
        }"
    );
    let data = gpu.buffer(&[0i32; 12]);
    gpu.dispatch(shader, &[image.combined(sampler), data.storage()], [1, 1, 1]);
    assert_eq!(data.read::<[i32; 4]>(), [[-1, 0, 0, 1], [4, 0, 0, 1], [3, 4, 2, -1]]);
}

#[vulkan_test]
fn depth_image_is_compared_and_read_through_one_view() {
    let gpu = Gpu::open();
    let image = gpu.texture(Format::D16_UNORM, [2, 1], &[0x4000u16, 0xc000]);
    let compare = gpu.sampler_with(|info| info.compare_enable(true).compare_op(vk::CompareOp::LESS));
    let shader = glsl!(
        comp,
        "layout(binding = 0) uniform texture2D image;
        layout(binding = 1) uniform samplerShadow compare;
        layout(binding = 2) uniform sampler plain;
        layout(binding = 3) buffer Data { float data[]; };
        float lit(texture2D map, float u, float level) { return textureLod(sampler2DShadow(map, compare), vec3(u, 0.5, 0.5), level); }
        void main() {
            data[0] = lit(image, 0.25, data[0]);
            data[1] = textureLod(sampler2DShadow(image, compare), vec3(0.75, 0.5, 0.5), 0.0);
            data[2] = textureLod(sampler2D(image, plain), vec2(0.75, 0.5), 0.0).r;
        }"
    );
    let data = gpu.buffer(&[0f32; 3]);
    let samplers = [compare, gpu.sampler(vk::Filter::NEAREST)].map(Descriptor::sampler);
    gpu.dispatch(shader, &[image.sampled(), samplers[0], samplers[1], data.storage()], [1, 1, 1]);
    assert_close(&data.read(), &[0.0, 1.0, 0.75], 0.001);
}

#[vulkan_test]
fn unfilterable_cube_picks_each_face_the_right_way_round() {
    let gpu = Gpu::open();
    let info = image_info(Format::R32_SFLOAT, [2, 2], Usage::SAMPLED).array_layers(6);
    let image = gpu.image_with(&info.flags(vk::ImageCreateFlags::CUBE_COMPATIBLE));
    image.write(&Vec::from_iter((0..24u8).map(f32::from)));
    let view = image.view_with(|info| info.view_type(vk::ImageViewType::CUBE));
    let shader = glsl!(
        comp,
        "layout(binding = 0) uniform samplerCube image;
        layout(binding = 1) buffer Data { vec4 data[]; };
        void main() { data[gl_WorkGroupID.x] = textureLod(image, data[gl_WorkGroupID.x].xyz, 0.0); }"
    );
    let directions = [
        [2.0, 1.0, -1.0],
        [-2.0, 1.0, 1.0],
        [1.0, 2.0, -1.0],
        [1.0, -2.0, 1.0],
        [1.0, 1.0, 2.0],
        [-1.0, 1.0, -2.0],
    ];
    let cube = Descriptor::image(Type::COMBINED_IMAGE_SAMPLER, view, gpu.sampler(vk::Filter::NEAREST));
    assert_eq!(reds(&gpu, shader, cube, &directions), [1.0, 5.0, 9.0, 13.0, 17.0, 21.0]);
}

#[vulkan_test]
fn queried_level_of_detail_follows_the_gradients() {
    let gpu = Gpu::open();
    let image = gpu.image_with(&image_info(Format::R8_UNORM, [16, 16], Usage::SAMPLED).mip_levels(3));
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2D image;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec2 color;
        void main() { color = textureQueryLod(image, uv); }"
    );
    let target =
        gpu.shade(shader, &[image.combined(gpu.sampler(vk::Filter::LINEAR))], Format::R32G32_SFLOAT, [2, 2]);
    assert_close(target.read::<[f32; 2]>().as_flattened(), &[2.0, 3.0].repeat(4), 0.1);
}

#[vulkan_test]
fn robust_access_outside_an_image_reads_zero_and_writes_nothing() {
    let mut features = vk::PhysicalDeviceVulkan13Features::default().robust_image_access(true);
    let gpu = Gpu::with().features(&mut features).open();
    let info = image_info(Format::R32_UINT, [2, 2], Usage::SAMPLED | Usage::STORAGE).array_layers(2);
    let [fetched, loaded, stored, added] = [(); 4].map(|()| {
        let image = gpu.image_with(&info);
        image.write(&[7u32; 8]);
        image
    });
    let shader = glsl!(
        comp,
        "#extension GL_EXT_samplerless_texture_functions : require
        layout(binding = 0) buffer Data { ivec4 data[]; };
        layout(binding = 1) uniform utexture2DArray fetched;
        layout(binding = 2, r32ui) uniform readonly uimage2DArray loaded;
        layout(binding = 3, r32ui) uniform writeonly uimage2DArray stored;
        layout(binding = 4, r32ui) uniform uimage2DArray added;
        void main() {
            ivec3 at = data[gl_WorkGroupID.x].xyz;
            data[gl_WorkGroupID.x] = ivec4(texelFetch(fetched, at, 0).x, imageLoad(loaded, at).x, 0, 0);
            imageStore(stored, at, uvec4(at.x + 20));
            imageAtomicAdd(added, at, 1);
        }"
    );
    let data =
        gpu.buffer(&[[1, 1, 1, 0], [2, 0, 0, 0], [-1, 1, 0, 0], [0, 2, 0, 0], [0, 0, 2, 0], [0, 0, -1, 0]]);
    let descriptors =
        [data.storage(), fetched.sampled(), loaded.storage(), stored.storage(), added.storage()];
    gpu.dispatch(shader, &descriptors, [6, 1, 1]);
    assert_eq!(data.read::<[i32; 4]>(), [[7, 7, 0, 0], [0; 4], [0; 4], [0; 4], [0; 4], [0; 4]]);
    assert_eq!(stored.read::<u32>(), [7, 7, 7, 7, 7, 7, 7, 21]);
    assert_eq!(added.read::<u32>(), [7, 7, 7, 7, 7, 7, 7, 8]);
}
