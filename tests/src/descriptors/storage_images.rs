//! Storage images that one shader both reads and writes, in every format that Vulkan requires.

use vkwgpu_harness::*;

/// A shader that copies texel 0 over texel 1 with its channels reversed, or doubled if there is one.
macro_rules! reverse {
    ($format:literal, $image:literal, $change:literal) => {
        glsl!(
            comp,
            "layout(binding = 0,",
            $format,
            ") uniform",
            $image,
            "image;",
            "void main() { imageStore(image, ivec2(1, 0), imageLoad(image, ivec2(0))",
            $change,
            "); }"
        )
    };
}

fn check<T: bytemuck::Pod + PartialEq + std::fmt::Debug>(
    gpu: &Gpu,
    format: Format,
    shader: &[u32],
    [first, changed]: [T; 2],
) {
    let image = gpu.image(format, [3, 1], Usage::STORAGE);
    image.write(&[first; 3]);
    gpu.dispatch(shader, &[image.storage()], [1, 1, 1]);
    assert_eq!(image.read::<T>(), [first, changed, first], "{format:?}");
}

#[vulkan_test]
fn formats_of_8_bits_a_channel_are_read_and_written() {
    let gpu = Gpu::open();
    let (unsigned, signed) =
        ([[0u8, 51, 204, 255], [255, 204, 51, 0]], [[-127i8, -1, 2, 127], [127, 2, -1, -127]]);
    check(&gpu, Format::R8G8B8A8_UNORM, reverse!("rgba8", "image2D", ".wzyx"), unsigned);
    check(&gpu, Format::R8G8B8A8_UINT, reverse!("rgba8ui", "uimage2D", ".wzyx"), unsigned);
    check(&gpu, Format::R8G8B8A8_SNORM, reverse!("rgba8_snorm", "image2D", ".wzyx"), signed);
    check(&gpu, Format::R8G8B8A8_SINT, reverse!("rgba8i", "iimage2D", ".wzyx"), signed);
}

#[vulkan_test]
fn formats_of_16_bits_a_channel_are_read_and_written() {
    let gpu = Gpu::open();
    // As halves these are 1, -2, 0.5 and 0.
    let bits = [[0x3c00u16, 0xc000, 0x3800, 0], [0, 0x3800, 0xc000, 0x3c00]];
    check(&gpu, Format::R16G16B16A16_UINT, reverse!("rgba16ui", "uimage2D", ".wzyx"), bits);
    check(&gpu, Format::R16G16B16A16_SINT, reverse!("rgba16i", "iimage2D", ".wzyx"), bits);
    check(&gpu, Format::R16G16B16A16_SFLOAT, reverse!("rgba16f", "image2D", ".wzyx"), bits);
}

#[vulkan_test]
fn formats_of_32_bits_a_channel_are_read_and_written() {
    let gpu = Gpu::open();
    check(&gpu, Format::R32_UINT, reverse!("r32ui", "uimage2D", "* 2"), [7u32, 14]);
    check(&gpu, Format::R32_SINT, reverse!("r32i", "iimage2D", "* 2"), [-7i32, -14]);
    check(&gpu, Format::R32_SFLOAT, reverse!("r32f", "image2D", "* 2"), [0.75f32, 1.5]);
    check(&gpu, Format::R32G32_UINT, reverse!("rg32ui", "uimage2D", ".yxzw"), [[1u32, 2], [2, 1]]);
    check(&gpu, Format::R32G32_SINT, reverse!("rg32i", "iimage2D", ".yxzw"), [[1i32, -2], [-2, 1]]);
    check(&gpu, Format::R32G32_SFLOAT, reverse!("rg32f", "image2D", ".yxzw"), [[1f32, -2.], [-2., 1.]]);
    let four = [[1f32, -2., 3., 4.], [4., 3., -2., 1.]];
    check(&gpu, Format::R32G32B32A32_UINT, reverse!("rgba32ui", "uimage2D", ".wzyx"), four);
    check(&gpu, Format::R32G32B32A32_SINT, reverse!("rgba32i", "iimage2D", ".wzyx"), four);
    check(&gpu, Format::R32G32B32A32_SFLOAT, reverse!("rgba32f", "image2D", ".wzyx"), four);
}

#[vulkan_test]
fn invocation_reads_back_its_own_store() {
    let gpu = Gpu::open();
    let image = gpu.image(Format::R8G8B8A8_UINT, [4, 1], Usage::STORAGE);
    image.write(&[[1u8, 2, 3, 4]; 4]);
    let shader = glsl!(
        comp,
        "layout(binding = 0, rgba8ui) uniform uimage2D image;
        void main() { for (int x = 1; x < 4; x++) imageStore(image, ivec2(x, 0), imageLoad(image, ivec2(x - 1, 0)) * 2); }"
    );
    gpu.dispatch(shader, &[image.storage()], [1, 1, 1]);
    assert_eq!(image.read::<[u8; 4]>(), [[1, 2, 3, 4], [2, 4, 6, 8], [4, 8, 12, 16], [8, 16, 24, 32]]);
}

#[vulkan_test]
fn image_atomics_count_every_invocation() {
    let gpu = Gpu::open();
    let image = gpu.image(Format::R32_UINT, [2, 2], Usage::STORAGE);
    image.write(&[1000u32; 4]);
    let shader = glsl!(
        comp,
        "layout(local_size_x = 32) in;
        layout(binding = 0, r32ui) uniform uimage2D image;
        void main() { imageAtomicAdd(image, ivec2(1, gl_GlobalInvocationID.x & 1), 1u); }"
    );
    gpu.dispatch(shader, &[image.storage()], [4, 1, 1]);
    assert_eq!(image.read::<u32>(), [1000, 1064, 1000, 1064]);
}
