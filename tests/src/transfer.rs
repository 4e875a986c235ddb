//! Copies, fills and clears at the offsets, pitches and formats that WebGPU's own copies refuse.

use vk::ImageAspectFlags as Aspect;
use vkwgpu_harness::*;

pub const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// Bytes in which neighbours differ, with a period that is no power of two.
pub fn pattern(count: usize) -> Vec<u8> {
    (0..count).map(|index| (index * 7 % 251) as u8).collect()
}

pub fn layer(aspect: Aspect, level: u32, layer: u32) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers {
        aspect_mask: aspect,
        mip_level: level,
        base_array_layer: layer,
        layer_count: 1,
    }
}

pub fn offset([x, y]: [i32; 2]) -> vk::Offset3D {
    vk::Offset3D { x, y, z: 0 }
}

pub fn extent([width, height]: [u32; 2]) -> vk::Extent3D {
    vk::Extent3D { width, height, depth: 1 }
}

/// A rectangle of the first level and layer, tightly packed in a buffer.
pub fn rectangle(aspect: Aspect, at: [i32; 2], size: [u32; 2]) -> vk::BufferImageCopy {
    let copy = vk::BufferImageCopy::default().image_subresource(layer(aspect, 0, 0));
    copy.image_offset(offset(at)).image_extent(extent(size))
}

pub fn copy_image(
    gpu: &Gpu,
    aspect: Aspect,
    src: (&Image, [i32; 2]),
    dst: (&Image, [i32; 2]),
    size: [u32; 2],
) {
    let region = vk::ImageCopy {
        src_subresource: layer(aspect, 0, 0),
        src_offset: offset(src.1),
        dst_subresource: layer(aspect, 0, 0),
        dst_offset: offset(dst.1),
        extent: extent(size),
    };
    gpu.run(|cmd| {
        valid!(gpu.cmd_copy_image(cmd.handle, src.0.handle, GENERAL, dst.0.handle, GENERAL, &[region]))
    });
}

pub fn clear(gpu: &Gpu, image: &Image, value: vk::ClearColorValue) {
    gpu.run(|cmd| {
        valid!(gpu.cmd_clear_color_image(cmd.handle, image.handle, GENERAL, &value, &[image.range]))
    });
}

fn filled<'a, T: bytemuck::Pod>(gpu: &'a Gpu, format: Format, size: [u32; 2], texels: &[T]) -> Image<'a> {
    let image = gpu.image(format, size, Usage::empty());
    image.write(texels);
    image
}

#[vulkan_test]
fn buffer_copy_takes_any_alignment_and_keeps_the_bytes_beside_it() {
    let gpu = Gpu::open();
    let bytes = pattern(32);
    let (src, dst) = (gpu.buffer(&bytes), gpu.buffer(&[0xffu8; 32 * 64]));
    let mut expected = vec![0xff; 32 * 64];
    gpu.run(|cmd| {
        for case in 0..64 {
            let (from, to, size) = (case % 4, case * 32 + case / 4 % 4, [1, 2, 4, 23][case / 16]);
            cmd.copy(&src, from as u64, &dst, to as u64, size as u64);
            expected[to..to + size].copy_from_slice(&bytes[from..from + size]);
        }
    });
    assert_eq!(dst.read::<u8>(), expected);
}

#[vulkan_test]
fn buffer_copies_within_itself() {
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&[1u8, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
    gpu.run(|cmd| {
        cmd.copy(&buffer, 0, &buffer, 8, 4);
        cmd.barrier();
        cmd.copy(&buffer, 5, &buffer, 1, 3);
    });
    assert_eq!(buffer.read::<u8>(), [1, 6, 7, 8, 5, 6, 7, 8, 1, 2, 3, 4]);
}

#[vulkan_test]
fn fill_of_the_whole_size_stops_at_the_last_whole_word() {
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&vec![9u8; 400_003]);
    gpu.run(|cmd| cmd.fill(&buffer, 4, vk::WHOLE_SIZE, 0x0403_0201));
    let expected = [vec![9; 4], [1, 2, 3, 4].repeat(99_999), vec![9; 3]].concat();
    assert!(buffer.read::<u8>() == expected);
}

#[vulkan_test]
fn image_copies_take_any_offset_and_row_pitch() {
    let gpu = Gpu::open();
    for height in [3, 40] {
        let image = filled(&gpu, Format::R8_UINT, [8, 41], &[0u8; 8 * 41]);
        let bytes = pattern(7 * 41);
        let region = rectangle(Aspect::COLOR, [2, 1], [5, height]).buffer_offset(3).buffer_row_length(7);
        image.write_region(region, &bytes);

        let (mut texels, mut copied) = (vec![0; 8 * 41], vec![0xff; 7 * 41]);
        for y in 0..height as usize {
            let row = 3 + y * 7..3 + y * 7 + 5;
            texels[(y + 1) * 8 + 2..][..5].copy_from_slice(&bytes[row.clone()]);
            copied[row.clone()].copy_from_slice(&bytes[row]);
        }
        assert_eq!(image.read::<u8>(), texels);

        let back = gpu.buffer(&[0xffu8; 7 * 41]);
        gpu.run(|cmd| {
            valid!(gpu.cmd_copy_image_to_buffer(cmd.handle, image.handle, GENERAL, back.handle, &[region]))
        });
        assert_eq!(back.read::<u8>(), copied);
    }
}

#[vulkan_test]
fn image_copies_within_one_level() {
    let gpu = Gpu::open();
    let image = filled(&gpu, Format::R8_UINT, [4, 2], &[1u8, 2, 3, 4, 5, 6, 7, 8]);
    copy_image(&gpu, Aspect::COLOR, (&image, [0, 0]), (&image, [2, 1]), [2, 1]);
    assert_eq!(image.read::<u8>(), [1, 2, 3, 4, 5, 6, 1, 2]);
}

#[vulkan_test]
fn every_bit_pattern_survives_the_formats_that_webgpu_lacks() {
    let gpu = Gpu::open();
    let halves: Vec<u16> = (0..=u16::MAX).collect();
    let formats = [
        Format::R5G6B5_UNORM_PACK16,
        Format::A1R5G5B5_UNORM_PACK16,
        Format::B4G4R4A4_UNORM_PACK16,
        Format::R16_UNORM,
        Format::R16_SNORM,
    ];
    for format in formats {
        assert!(filled(&gpu, format, [256, 256], &halves).read::<u16>() == halves, "{format:?}");
    }
    let words: Vec<u32> = (0..2048).map(|bits| bits | (2047 - bits) << 11 | bits << 22).collect();
    for format in [Format::B10G11R11_UFLOAT_PACK32, Format::A2R10G10B10_UNORM_PACK32] {
        assert!(filled(&gpu, format, [32, 64], &words).read::<u32>() == words, "{format:?}");
    }
}

#[vulkan_test]
fn copy_between_formats_of_one_size_keeps_the_bits() {
    let gpu = Gpu::open();
    let src = filled(&gpu, Format::R5G6B5_UNORM_PACK16, [2, 1], &[0x1234u16, 0xfedc]);
    let dst = filled(&gpu, Format::R8G8_SINT, [3, 1], &[0u16; 3]);
    copy_image(&gpu, Aspect::COLOR, (&src, [0, 0]), (&dst, [1, 0]), [2, 1]);
    assert_eq!(dst.read::<u16>(), [0, 0x1234, 0xfedc]);
}

#[vulkan_test]
fn compressed_image_of_an_odd_size_copies_and_samples() {
    let gpu = Gpu::open();
    // Blocks of one colour each: red, green, blue and white.
    let blocks = [0xf800u32, 0x07e0, 0x001f, 0xffff].map(|color| [color, 0]);
    let image = gpu.texture(Format::BC1_RGB_UNORM_BLOCK, [5, 6], &blocks);
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2D image;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() { color = texture(image, uv); }"
    );
    let sampler = gpu.sampler(vk::Filter::NEAREST);
    let seen =
        gpu.shade(shader, &[image.combined(sampler)], Format::R8G8B8A8_UNORM, [5, 6]).read::<[u8; 4]>();
    let colors = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255; 4]];
    assert_eq!(seen, (0..30).map(|at| colors[at % 5 / 4 + at / 5 / 4 * 2]).collect::<Vec<_>>());

    let texels = gpu.image(Format::R32G32_UINT, [2, 2], Usage::empty());
    copy_image(&gpu, Aspect::COLOR, (&image, [0, 0]), (&texels, [0, 0]), [5, 6]);
    assert_eq!(texels.read::<[u32; 2]>(), blocks);
}

#[vulkan_test(swiftshader = "lavapipe copies the depth with the stencil")]
fn part_of_each_depth_stencil_aspect_is_copied_alone() {
    let gpu = Gpu::open();
    let [src, dst] = [0; 2].map(|_| gpu.image(Format::D32_SFLOAT_S8_UINT, [3, 2], Usage::empty()));
    src.write_region(src.region(Aspect::DEPTH, 0), &[0.0f32, 0.1, 0.2, 0.3, 0.4, 1.0]);
    src.write_region(src.region(Aspect::STENCIL, 0), &[1u8, 2, 3, 4, 5, 6]);
    src.write_region(rectangle(Aspect::STENCIL, [1, 1], [2, 1]), &[0xa5u8, 0x5a]);
    let value = vk::ClearDepthStencilValue { depth: 0.75, stencil: 0xff };
    gpu.run(|cmd| {
        valid!(gpu.cmd_clear_depth_stencil_image(cmd.handle, dst.handle, GENERAL, &value, &[dst.range]))
    });

    copy_image(&gpu, Aspect::DEPTH, (&src, [1, 0]), (&dst, [0, 0]), [2, 2]);
    copy_image(&gpu, Aspect::STENCIL, (&src, [0, 1]), (&dst, [0, 0]), [3, 1]);
    assert_eq!(dst.read_region::<f32>(dst.region(Aspect::DEPTH, 0)), [0.1, 0.2, 0.75, 0.4, 1.0, 0.75]);
    assert_eq!(dst.read_region::<u8>(rectangle(Aspect::STENCIL, [1, 0], [2, 2])), [0xa5, 0x5a, 0xff, 0xff]);
}

#[vulkan_test]
fn depth_of_24_bits_survives_a_copy() {
    let gpu = Gpu::open();
    let depths: Vec<u32> = (0..4096).map(|step| step * 4097).collect();
    let image = filled(&gpu, Format::X8_D24_UNORM_PACK32, [64, 64], &depths);
    let wrong =
        image.read::<u32>().into_iter().zip(depths).find(|(read, written)| read & 0xff_ffff != *written);
    assert_eq!(wrong, None);
}

#[vulkan_test]
fn clear_is_exact_in_formats_that_webgpu_cannot_draw_to() {
    let gpu = Gpu::open();
    let cases = [
        (Format::R8G8B8A8_SNORM, [1.0, -1.0, 0.0, 2.0], 0x7f00_817f),
        (Format::E5B9G9R9_UFLOAT_PACK32, [1.0, 0.5, 0.0, 1.0], 0x8001_0100),
        (Format::B10G11R11_UFLOAT_PACK32, [1.0, -1.0, 2.0, 1.0], 0x8000_03c0),
        (Format::R16G16_UNORM, [0.2, 1.5, 0.0, 0.0], 0xffff_3333),
        (Format::R32_SFLOAT, [f32::INFINITY; 4], 0x7f80_0000),
    ];
    for (format, float32, bits) in cases {
        let image = gpu.image_with(&image_info(format, [2, 1], Usage::empty()).array_layers(2));
        clear(&gpu, &image, vk::ClearColorValue { float32 });
        assert_eq!(image.read::<u32>(), [bits; 4], "{format:?}");
    }
}

#[vulkan_test(no_reference = "the extent is invalid")]
fn image_past_the_limits_is_refused_at_creation() {
    let gpu = Gpu::open();
    let info = image_info(Format::R8_UNORM, [1 << 20, 1], Usage::SAMPLED);
    assert_eq!(valid!(gpu.create_image(&info, None)), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
    assert!(take_errors().concat().contains("width is 1048576"));
}

#[vulkan_test]
fn layers_are_copied_to_slices() {
    let gpu = Gpu::open();
    let info = image_info(Format::R8_UINT, [1, 1], Usage::empty());
    let layers = gpu.image_with(&info.array_layers(3));
    let slices = gpu.image_with(&info.image_type(vk::ImageType::TYPE_3D).extent(extent([1, 1]).depth(3)));
    layers.write(&[1u8, 2, 3]);
    let first = layer(Aspect::COLOR, 0, 0);
    let region = vk::ImageCopy::default()
        .src_subresource(first.layer_count(3))
        .dst_subresource(first)
        .extent(slices.extent);
    gpu.run(|cmd| {
        valid!(gpu.cmd_copy_image(cmd.handle, layers.handle, GENERAL, slices.handle, GENERAL, &[region]))
    });
    assert_eq!(slices.read::<u8>(), [1, 2, 3]);
}

#[vulkan_test(no_reference = "the level is invalid")]
fn copy_to_a_level_that_the_image_lacks_is_reported() {
    let gpu = Gpu::open();
    let (image, bytes) = (gpu.image(Format::R8_UNORM, [1, 1], Usage::empty()), gpu.buffer(&[0u8; 4]));
    let region = [image.region(Aspect::COLOR, 3)];
    let commands = gpu.record(|cmd| {
        valid!(gpu.cmd_copy_buffer_to_image(cmd.handle, bytes.handle, image.handle, GENERAL, &region))
    });
    let handles = [commands.handle];
    let submit = vk::SubmitInfo::default().command_buffers(&handles);
    assert!(valid!(gpu.queue_submit(gpu.queue, &[submit], vk::Fence::null())).is_err());
    assert!(take_errors().concat().contains("has no level 3"));
}
