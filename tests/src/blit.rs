//! Blits and resolves.

use vk::ImageAspectFlags as Aspect;
use vkwgpu_harness::*;

use crate::transfer::{GENERAL, clear, copy_image, extent, layer, offset};

/// An image, its level, and two opposite corners.
type Side<'a> = (&'a Image<'a>, u32, [[i32; 2]; 2]);

fn blit(gpu: &Gpu, src: Side, dst: Side, filter: vk::Filter) {
    let corners = |[first, second]: [[i32; 2]; 2]| [offset(first), offset(second).z(1)];
    let region = vk::ImageBlit {
        src_subresource: layer(src.0.range.aspect_mask, src.1, 0),
        src_offsets: corners(src.2),
        dst_subresource: layer(dst.0.range.aspect_mask, dst.1, 0),
        dst_offsets: corners(dst.2),
    };
    let (src, dst) = (src.0.handle, dst.0.handle);
    gpu.run(|cmd| valid!(gpu.cmd_blit_image(cmd.handle, src, GENERAL, dst, GENERAL, &[region], filter)));
}

/// Two pixels whose samples have red of 0, 40, 80 and 120, plus the pixel's x.
fn multisampled(gpu: &Gpu) -> Image<'_> {
    let info = image_info(Format::R8_UNORM, [2, 1], Usage::COLOR_ATTACHMENT);
    let image = gpu.image_with(&info.samples(vk::SampleCountFlags::TYPE_4));
    let pass = gpu.pass(&[&image]);
    let shader = glsl!(
        frag,
        "layout(push_constant) uniform Push { int index; };
        layout(location = 0) out float red;
        void main() { red = (40.0 * index + floor(gl_FragCoord.x)) / 255.0; gl_SampleMask[0] = 1 << index; }"
    );
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 4), FULLSCREEN, shader, |_| {});
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[]);
            for index in 0..4 {
                cmd.push(&pipeline, 0, &[index]);
                cmd.draw(3);
            }
        })
    });
    image
}

fn resolve(gpu: &Gpu, src: &Image, dst: &Image, [x, y, z]: [i32; 3], size: [u32; 2]) {
    let region = vk::ImageResolve::default()
        .src_subresource(layer(Aspect::COLOR, 0, 0))
        .dst_subresource(layer(Aspect::COLOR, 0, z as u32))
        .dst_offset(offset([x, y]))
        .extent(extent(size));
    gpu.run(|cmd| {
        valid!(gpu.cmd_resolve_image(cmd.handle, src.handle, GENERAL, dst.handle, GENERAL, &[region]))
    });
}

#[vulkan_test]
fn blit_flips_scales_and_converts() {
    let gpu = Gpu::open();
    let src = gpu.texture(Format::R5G6B5_UNORM_PACK16, [2, 1], &[0xf800u16, 0x001f]);
    let dst = gpu.texture(Format::B8G8R8A8_UNORM, [5, 1], &[[9u8; 4]; 5]);
    blit(&gpu, (&src, 0, [[0, 0], [2, 1]]), (&dst, 0, [[5, 0], [1, 1]]), vk::Filter::NEAREST);
    let (red, blue) = ([0, 0, 255, 255], [255, 0, 0, 255]);
    assert_eq!(dst.read::<[u8; 4]>(), [[9; 4], blue, blue, red, red]);
}

#[vulkan_test]
fn blits_make_a_mip_chain() {
    let gpu = Gpu::open();
    let image = gpu.image_with(&image_info(Format::R32_SFLOAT, [4, 2], Usage::empty()).mip_levels(3));
    image.write(&[0.0f32, 2.0, 10.0, 20.0, 4.0, 6.0, 30.0, 40.0]);
    blit(&gpu, (&image, 0, [[0, 0], [4, 2]]), (&image, 1, [[0, 0], [2, 1]]), vk::Filter::LINEAR);
    blit(&gpu, (&image, 1, [[0, 0], [2, 1]]), (&image, 2, [[0, 0], [1, 1]]), vk::Filter::LINEAR);
    assert_eq!(image.read_region::<f32>(image.region(Aspect::COLOR, 1)), [3.0, 25.0]);
    assert_eq!(image.read_region::<f32>(image.region(Aspect::COLOR, 2)), [14.0]);
}

#[vulkan_test]
fn blit_within_one_level_mirrors_half_of_it() {
    let gpu = Gpu::open();
    let image = gpu.texture(Format::R8_SNORM, [4, 1], &[-100i8, 50, 0, 0]);
    blit(&gpu, (&image, 0, [[2, 0], [0, 1]]), (&image, 0, [[2, 0], [4, 1]]), vk::Filter::NEAREST);
    assert_eq!(image.read::<i8>(), [-100, 50, 50, -100]);
}

#[vulkan_test]
fn blit_scales_depth() {
    let gpu = Gpu::open();
    let src = gpu.texture(Format::D32_SFLOAT, [2, 1], &[0.25f32, 0.5]);
    let dst = gpu.image(Format::D32_SFLOAT, [4, 1], Usage::empty());
    blit(&gpu, (&src, 0, [[0, 0], [2, 1]]), (&dst, 0, [[0, 0], [4, 1]]), vk::Filter::NEAREST);
    assert_eq!(dst.read::<f32>(), [0.25, 0.25, 0.5, 0.5]);
}

#[vulkan_test]
fn resolve_averages_a_whole_image_or_a_part() {
    let gpu = Gpu::open();
    let src = multisampled(&gpu);
    let dst = gpu.image(Format::R8_UNORM, [2, 1], Usage::empty());
    resolve(&gpu, &src, &dst, [0, 0, 0], [2, 1]);
    assert_eq!(dst.read::<u8>(), [60, 61]);

    clear(&gpu, &dst, vk::ClearColorValue { float32: [1.0; 4] });
    resolve(&gpu, &src, &dst, [1, 0, 0], [1, 1]);
    assert_eq!(dst.read::<u8>(), [255, 60]);
}

#[vulkan_test]
fn part_of_a_multisampled_image_is_copied_with_all_its_samples() {
    let gpu = Gpu::open();
    let image = multisampled(&gpu);
    copy_image(&gpu, Aspect::COLOR, (&image, [1, 0]), (&image, [0, 0]), [1, 1]);
    let dst = gpu.image(Format::R8_UNORM, [2, 1], Usage::empty());
    resolve(&gpu, &image, &dst, [0, 0, 0], [2, 1]);
    assert_eq!(dst.read::<u8>(), [61, 61]);
}

#[vulkan_test]
fn cleared_samples_resolve_into_any_layer() {
    let gpu = Gpu::open();
    let info = image_info(Format::R8G8B8A8_UNORM, [2, 1], Usage::COLOR_ATTACHMENT).array_layers(2);
    let src = gpu.image_with(&info.samples(vk::SampleCountFlags::TYPE_4));
    clear(&gpu, &src, vk::ClearColorValue { float32: [1.0; 4] });
    let dst = gpu.image_with(&info);
    clear(&gpu, &dst, vk::ClearColorValue { float32: [0.0; 4] });
    resolve(&gpu, &src, &dst, [0, 0, 1], [2, 1]);
    assert_eq!(dst.read::<u32>(), [0, 0, u32::MAX, u32::MAX]);
}

#[vulkan_test]
fn four_32_bit_floats_have_samples_without_asking() {
    let gpu = Gpu::open();
    let info = image_info(Format::R32G32B32A32_SFLOAT, [1, 1], Usage::COLOR_ATTACHMENT);
    let (image, resolved) =
        (gpu.image_with(&info.samples(vk::SampleCountFlags::TYPE_4)), gpu.image_with(&info));
    let pass = gpu.pass(&[&image]);
    let shader = glsl!(
        frag,
        "layout(location = 0) out vec4 color;
        void main() { color = vec4(1000, -0.25, gl_SampleID, 1); }"
    );
    let pipeline = gpu.graphics(&pass, gpu.layout(&[], 0), FULLSCREEN, shader);
    let layers = image.region(vk::ImageAspectFlags::COLOR, 0).image_subresource;
    let region =
        vk::ImageResolve::default().src_subresource(layers).dst_subresource(layers).extent(image.extent);
    let general = vk::ImageLayout::GENERAL;
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.pass(&pass, || cmd.draw(3));
        cmd.barrier();
        valid!(gpu.cmd_resolve_image(cmd.handle, image.handle, general, resolved.handle, general, &[region]));
    });
    assert_eq!(resolved.read::<[f32; 4]>(), [[1000.0, -0.25, 1.5, 1.0]]);
}

#[vulkan_test]
fn samples_of_32_bit_channels_are_masked_fetched_and_resolved() {
    let gpu = Gpu::open();
    let info = image_info(Format::R32G32_SFLOAT, [1, 1], Usage::COLOR_ATTACHMENT | Usage::SAMPLED);
    let image = gpu.image_with(&info.samples(vk::SampleCountFlags::TYPE_4));
    let pass = gpu.pass(&[&image]);
    let shader = glsl!(
        frag,
        "layout(location = 0) out vec2 color;
        void main() { color = vec2(7.0, 1000001.0 + gl_SampleID); }"
    );
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 0), FULLSCREEN, shader, |state| {
        state.blend[0].color_write_mask = vk::ColorComponentFlags::G;
    });
    let clears = [vk::ClearValue { color: vk::ClearColorValue { float32: [0.1; 4] } }];
    gpu.run(|cmd| {
        cmd.pass_with(&pass, &clears, vk::SubpassContents::INLINE, || {
            cmd.bind(&pipeline, &[]);
            cmd.draw(3);
        })
    });
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2DMS image;
        layout(location = 0) out vec4 color;
        void main() { color = texelFetch(image, ivec2(0), 3); }"
    );
    let sampler = gpu.sampler(vk::Filter::NEAREST);
    let fetched = gpu.shade(shader, &[image.combined(sampler)], Format::R32G32B32A32_SFLOAT, [1, 1]);
    assert_eq!(fetched.read::<[f32; 4]>(), [[0.1, 1000004.0, 0.0, 1.0]]);

    let dst = gpu.image(Format::R32G32_SFLOAT, [1, 1], Usage::empty());
    resolve(&gpu, &image, &dst, [0, 0, 0], [1, 1]);
    assert_eq!(dst.read::<[f32; 2]>(), [[0.1, 1000002.5]]);
}
