//! Compressed images that are no whole number of blocks, which the driver decodes itself.

use vkwgpu_harness::*;

/// A hash of the texels of 64 by 64 random blocks, as bytes of `target`. The reference driver vouches for it.
fn decoded(gpu: &Gpu, format: Format, words: usize, [width, height]: [u32; 2], target: Format) -> u32 {
    let mut random = Random(1);
    let blocks: Vec<u32> = (0..64 * 64 * words).map(|_| random.word()).collect();
    let size = [64 * width - 1, 64 * height - 2];
    let image = gpu.texture(format, size, &blocks);
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2D image;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() { color = texture(image, uv); }"
    );
    let texels = gpu.shade(shader, &[image.combined(gpu.sampler(vk::Filter::NEAREST))], target, size);
    texels.read::<u32>().iter().fold(0, |hash, texel| (hash.rotate_left(5) ^ texel).wrapping_mul(0x0100_0193))
}

#[vulkan_test]
fn etc2_decodes_every_mode() {
    let gpu = Gpu::open();
    let hashes = [
        (Format::ETC2_R8G8B8_UNORM_BLOCK, 2),
        (Format::ETC2_R8G8B8A1_UNORM_BLOCK, 2),
        (Format::ETC2_R8G8B8A8_UNORM_BLOCK, 4),
    ]
    .map(|(format, words)| decoded(&gpu, format, words, [4, 4], Format::R8G8B8A8_UNORM));
    assert_eq!(hashes, [4270367176, 1443923497, 3687306160]);
}

#[vulkan_test]
fn astc_decodes_valid_blocks_and_marks_the_others() {
    let gpu = Gpu::open();
    let hashes = [
        (Format::ASTC_4X4_SRGB_BLOCK, [4, 4]),
        (Format::ASTC_8X5_SRGB_BLOCK, [8, 5]),
        (Format::ASTC_12X12_SRGB_BLOCK, [12, 12]),
    ]
    .map(|(format, block)| decoded(&gpu, format, 4, block, Format::R8G8B8A8_SRGB));
    assert_eq!(hashes, [2165250419, 3381976166, 2498911289]);
}

#[vulkan_test]
fn bc7_decodes_every_mode() {
    assert_eq!(decoded(&Gpu::open(), Format::BC7_UNORM_BLOCK, 4, [4, 4], Format::R8G8B8A8_UNORM), 1603034891);
}
