//! Compressed images that are no whole number of blocks, which the driver decodes itself.

use vkwgpu_harness::*;

/// The texels of 64 by 64 random blocks, as bytes of `target`.
fn decoded(gpu: &Gpu, format: Format, words: usize, [width, height]: [u32; 2], target: Format) -> Vec<u32> {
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
    gpu.shade(shader, &[image.combined(gpu.sampler(vk::Filter::NEAREST))], target, size).read()
}

fn hash(texels: Vec<u32>) -> u32 {
    texels.iter().fold(0, |hash, texel| (hash.rotate_left(5) ^ texel).wrapping_mul(0x0100_0193))
}

#[vulkan_test(swiftshader = "lavapipe has no ETC2")]
fn etc2_decodes_every_mode() {
    let gpu = Gpu::open();
    let hashes = [
        (Format::ETC2_R8G8B8_UNORM_BLOCK, 2),
        (Format::ETC2_R8G8B8A1_UNORM_BLOCK, 2),
        (Format::ETC2_R8G8B8A8_UNORM_BLOCK, 4),
    ]
    .map(|(format, words)| hash(decoded(&gpu, format, words, [4, 4], Format::R8G8B8A8_UNORM)));
    assert_eq!(hashes, [4270367176, 1443923497, 3687306160]);
}

#[vulkan_test(swiftshader = "lavapipe has no ASTC")]
fn astc_decodes_valid_blocks_and_marks_the_others() {
    let gpu = Gpu::open();
    // Decoders round differently, so these are the count of valid texels and their contrast with the next.
    let cases = [
        (Format::ASTC_4X4_SRGB_BLOCK, [4, 4], 1881, 3696.5),
        (Format::ASTC_8X5_SRGB_BLOCK, [8, 5], 12101, 2117.3),
        (Format::ASTC_12X12_SRGB_BLOCK, [12, 12], 76329, 1607.3),
    ];
    for (format, block, count, contrast) in cases {
        let mut texels = decoded(&gpu, format, 4, block, Format::R8G8B8A8_SRGB);
        texels.retain(|&texel| texel != 0xffff_00ff);
        let bytes: &[u8] = bytemuck::cast_slice(&texels);
        let steps = bytes.iter().zip(&bytes[4..]).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2));
        let found = steps.sum::<f64>() / bytes.len() as f64;

        assert_eq!(texels.len(), count, "{format:?}");
        assert!((found / contrast - 1.0).abs() < 0.002, "{format:?}: {found}");
    }
}

#[vulkan_test]
fn bc7_decodes_every_mode() {
    assert_eq!(
        hash(decoded(&Gpu::open(), Format::BC7_UNORM_BLOCK, 4, [4, 4], Format::R8G8B8A8_UNORM)),
        1603034891
    );
}
