//! Linear images, aliases, and views that see an image in another way.

use vk::{ImageAspectFlags as Aspect, ImageCreateFlags as Flags};
use vkwgpu_harness::*;

use crate::transfer::{clear, pattern};

const TEXELS: [[u8; 4]; 6] = [[1, 2, 3, 4], [5, 6, 7, 8], [9, 10, 11, 12], [13; 4], [14; 4], [15; 4]];

/// A linear image of 3 by 2 texels, and mapped memory that it is not bound to yet.
struct Linear<'a> {
    gpu: &'a Gpu,
    info: vk::ImageCreateInfo<'static>,
    handle: vk::Image,
    memory: Memory<'a>,
    layout: vk::SubresourceLayout,
}

impl<'a> Linear<'a> {
    fn new(gpu: &'a Gpu, usage: Usage) -> Self {
        let info = image_info(Format::R8G8B8A8_UNORM, [3, 2], usage)
            .tiling(vk::ImageTiling::LINEAR)
            .initial_layout(vk::ImageLayout::PREINITIALIZED);
        let handle = gpu.own(valid!(gpu.create_image(&info, None)));
        let memory = gpu.memory_for(valid!(gpu.get_image_memory_requirements(handle)), COHERENT);
        let first = vk::ImageSubresource::default().aspect_mask(Aspect::COLOR);
        Self { gpu, info, handle, memory, layout: valid!(gpu.get_image_subresource_layout(handle, first)) }
    }

    fn bind(&self) -> Image<'a> {
        valid!(self.gpu.bind_image_memory(self.handle, self.memory.handle, 0)).unwrap();
        self.gpu.adopt_image(self.handle, &self.info)
    }

    fn write(&self, texels: &[[u8; 4]]) {
        for (y, row) in (0..).zip(texels.chunks(3)) {
            self.memory.write(self.layout.offset + y * self.layout.row_pitch, row);
        }
    }

    fn read(&self) -> Vec<[u8; 4]> {
        (0..2).flat_map(|y| self.memory.read(self.layout.offset + y * self.layout.row_pitch, 3)).collect()
    }
}

/// What a fragment shader fetches from a view, as bytes.
fn fetched(gpu: &Gpu, view: vk::ImageView, size: [u32; 2]) -> Vec<[u8; 4]> {
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2D image;
        layout(location = 0) out vec4 color;
        void main() { color = texelFetch(image, ivec2(gl_FragCoord.xy), 0); }"
    );
    let image = Descriptor::image(Type::COMBINED_IMAGE_SAMPLER, view, gpu.sampler(vk::Filter::NEAREST));
    gpu.shade(shader, &[image], Format::R8G8B8A8_UNORM, size).read()
}

#[vulkan_test]
fn linear_image_has_a_host_coherent_memory_type() {
    let gpu = Gpu::open();
    let bits =
        valid!(gpu.get_image_memory_requirements(Linear::new(&gpu, Usage::SAMPLED).handle)).memory_type_bits;
    let memory = valid!(gpu.instance.get_physical_device_memory_properties(gpu.physical));
    let mut types = memory.memory_types_as_slice().iter().enumerate();
    assert!(types.any(|(index, ty)| bits >> index & 1 == 1 && ty.property_flags.contains(COHERENT)));
}

#[vulkan_test]
fn linear_image_bound_after_unmapping_has_the_texels() {
    let gpu = Gpu::open();
    let linear = Linear::new(&gpu, Usage::SAMPLED);
    linear.write(&TEXELS);
    valid!(gpu.unmap_memory(linear.memory.handle));
    assert_eq!(fetched(&gpu, linear.bind().view, [3, 2]), TEXELS);
}

#[vulkan_test]
fn mapped_linear_image_shows_host_writes_at_the_next_submit() {
    let gpu = Gpu::open();
    let linear = Linear::new(&gpu, Usage::SAMPLED);
    let image = linear.bind();
    for texels in [TEXELS, [[200; 4]; 6]] {
        linear.write(&texels);
        assert_eq!(fetched(&gpu, image.view, [3, 2]), texels);
        assert_eq!(image.read::<[u8; 4]>(), texels);
    }
}

#[vulkan_test]
fn mapped_linear_image_shows_device_writes_after_the_fence() {
    let gpu = Gpu::open();
    let linear = Linear::new(&gpu, Usage::STORAGE);
    let image = linear.bind();
    clear(&gpu, &image, vk::ClearColorValue { float32: [1.0, 0.0, 0.2, 1.0] });
    assert_eq!(linear.read(), [[255, 0, 51, 255]; 6]);

    image.write(&TEXELS);
    assert_eq!(linear.read(), TEXELS);

    let shader = glsl!(
        comp,
        "layout(binding = 0, rgba8) uniform writeonly image2D image;
        void main() { imageStore(image, ivec2(2, 1), vec4(1.0)); }"
    );
    gpu.dispatch(shader, &[image.storage()], [1, 1, 1]);
    assert_eq!(linear.read(), [&TEXELS[..5], &[[255; 4]]].concat());
}

#[vulkan_test]
fn dispatches_take_turns_on_a_linear_image_and_a_buffer_in_its_memory() {
    let gpu = Gpu::open();
    let linear = Linear::new(&gpu, Usage::SAMPLED | Usage::STORAGE);
    let (image, bytes) = (linear.bind(), linear.memory.buffer(linear.layout.offset, 12));
    let result = gpu.buffer(&[0u32; 2]);
    let sampled = image.combined(gpu.sampler(vk::Filter::NEAREST));
    let (set_layout, set) = gpu.set_of(&[bytes.storage(), sampled, image.storage(), result.storage()]);
    macro_rules! turn {
        ($body:literal) => {
            glsl!(
                comp,
                "layout(binding = 0) buffer Bytes { uint words[]; };
                layout(binding = 1) uniform sampler2D sampled;
                layout(binding = 2, rgba8) uniform writeonly image2D stored;
                layout(binding = 3) buffer Result { uint result[]; };",
                $body
            )
        };
    }
    let turns = [
        turn!("void main() { words[1] = 0x04030201; }"),
        turn!("void main() { result[0] = packUnorm4x8(texelFetch(sampled, ivec2(1, 0), 0)); }"),
        turn!("void main() { imageStore(stored, ivec2(2, 0), vec4(1)); }"),
        turn!("void main() { result[1] = words[2]; }"),
    ]
    .map(|shader| gpu.compute(gpu.layout(&[set_layout], 0), shader));
    gpu.run(|cmd| {
        for turn in &turns {
            cmd.bind(turn, &[set]);
            crate::probe::step(cmd);
        }
    });
    assert_eq!(result.read::<u32>(), [0x0403_0201, u32::MAX]);
    assert_eq!(linear.read()[1..3], [[1, 2, 3, 4], [255; 4]]);
}

#[vulkan_test]
fn mutable_image_shows_the_same_bits_in_each_format() {
    let gpu = Gpu::open();
    let info =
        image_info(Format::R32_UINT, [2, 1], Usage::SAMPLED | Usage::STORAGE).flags(Flags::MUTABLE_FORMAT);
    let image = gpu.image_with(&info);
    let bytes = image.view_with(|view| view.format(Format::R8G8B8A8_UNORM));
    image.write(&[0x0403_0201u32, 0x0807_0605]);
    assert_eq!(fetched(&gpu, bytes, [2, 1]), TEXELS[..2]);

    let shader = glsl!(
        comp,
        "layout(binding = 0, rgba8) uniform image2D image;
        void main() { imageStore(image, ivec2(0), imageLoad(image, ivec2(1, 0)).wzyx); }"
    );
    gpu.dispatch(shader, &[Descriptor::image(Type::STORAGE_IMAGE, bytes, vk::Sampler::null())], [1, 1, 1]);
    assert_eq!(image.read::<u32>(), [0x0506_0708, 0x0807_0605]);
}

#[vulkan_test]
fn mutable_image_is_sampled_with_and_without_srgb() {
    let gpu = Gpu::open();
    let image = gpu
        .image_with(&image_info(Format::R8G8B8A8_SRGB, [1, 1], Usage::SAMPLED).flags(Flags::MUTABLE_FORMAT));
    image.write(&[[188u8, 0, 255, 188]]);
    assert_eq!(fetched(&gpu, image.view, [1, 1]), [[128, 0, 255, 188]]);
    let raw = image.view_with(|view| view.format(Format::R8G8B8A8_UNORM));
    assert_eq!(fetched(&gpu, raw, [1, 1]), [[188, 0, 255, 188]]);
}

#[vulkan_test]
fn swizzle_finds_one_in_the_alpha_that_a_format_lacks() {
    use vk::ComponentSwizzle as Swizzle;
    let gpu = Gpu::open();
    let image = gpu.texture(Format::R5G6B5_UNORM_PACK16, [1, 1], &[0x001fu16]);
    let components = vk::ComponentMapping { r: Swizzle::A, g: Swizzle::B, b: Swizzle::ZERO, a: Swizzle::R };
    assert_eq!(
        fetched(&gpu, image.view_with(|view| view.components(components)), [1, 1]),
        [[255, 255, 0, 0]]
    );
}

#[vulkan_test]
fn view_shows_one_layer_and_level_of_an_array() {
    let gpu = Gpu::open();
    let info = image_info(Format::R8G8B8A8_UNORM, [4, 2], Usage::SAMPLED).array_layers(3).mip_levels(2);
    let image = gpu.image_with(&info);
    let bytes = pattern(24);
    image.write_region(image.region(Aspect::COLOR, 1), &bytes);
    let range = image.range.base_mip_level(1).level_count(vk::REMAINING_MIP_LEVELS).base_array_layer(2);
    let view = image.view_with(|view| view.subresource_range(range.layer_count(vk::REMAINING_ARRAY_LAYERS)));
    assert_eq!(fetched(&gpu, view, [2, 1]).concat(), bytes[16..]);
}

#[vulkan_test]
fn aliases_share_their_texels() {
    let gpu = Gpu::open();
    let info = image_info(Format::R8G8B8A8_UNORM, [3, 2], Usage::empty()).flags(Flags::ALIAS);
    let handles = [0; 2].map(|_| gpu.own(valid!(gpu.create_image(&info, None))));
    let [needs, _] = handles.map(|handle| valid!(gpu.get_image_memory_requirements(handle)));
    let memory = gpu.memory_for(needs, DEVICE_LOCAL);
    let [first, second] = handles.map(|handle| {
        valid!(gpu.bind_image_memory(handle, memory.handle, 0)).unwrap();
        gpu.adopt_image(handle, &info)
    });
    first.write(&TEXELS);
    gpu.destroy(first.handle);
    assert_eq!(second.read::<[u8; 4]>(), TEXELS);
}

#[vulkan_test]
fn multisampled_array_is_fetched_by_layer() {
    let gpu = Gpu::open();
    let info = image_info(Format::R8_UNORM, [1, 2], Usage::SAMPLED).array_layers(3);
    let image = gpu.image_with(&info.samples(vk::SampleCountFlags::TYPE_4));
    for (layer, red) in (0..).zip([0.2, 0.4, 0.6]) {
        let mut part = image;
        part.range = image.range.base_array_layer(layer).layer_count(1);
        clear(&gpu, &part, vk::ClearColorValue { float32: [red; 4] });
    }
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2DMSArray image;
        layout(location = 0) out float red;
        void main() { red = texelFetch(image, ivec3(0, textureSize(image).y - 1, gl_FragCoord.x), 2).r; }"
    );
    let seen =
        gpu.shade(shader, &[image.combined(gpu.sampler(vk::Filter::NEAREST))], Format::R8_UNORM, [3, 1]);
    assert_eq!(seen.read::<u8>(), [51, 102, 153]);
}

#[vulkan_test]
fn blocks_written_through_a_view_are_sampled_decoded() {
    let gpu = Gpu::open();
    let flags = Flags::MUTABLE_FORMAT | Flags::BLOCK_TEXEL_VIEW_COMPATIBLE | Flags::EXTENDED_USAGE;
    let info = image_info(Format::BC1_RGB_UNORM_BLOCK, [5, 1], Usage::SAMPLED | Usage::STORAGE).flags(flags);
    let handle = gpu.own(valid!(gpu.create_image(&info, None)));
    let memory = gpu.memory_for(valid!(gpu.get_image_memory_requirements(handle)), DEVICE_LOCAL);
    valid!(gpu.bind_image_memory(handle, memory.handle, 0)).unwrap();
    let image = gpu.adopt_image(handle, &info.usage(Usage::empty()));
    let view = |format, usage| {
        let mut usage = vk::ImageViewUsageCreateInfo::default().usage(usage);
        image.view_with(|view| view.format(format).push_next(&mut usage))
    };
    let shader = glsl!(
        comp,
        "layout(binding = 0, rg32ui) uniform writeonly uimage2D blocks;
        void main() {
            imageStore(blocks, ivec2(0, 0), uvec4(0xf800, 0, 0, 0));
            imageStore(blocks, ivec2(1, 0), uvec4(0x001f, 0, 0, 0));
        }"
    );
    let blocks = view(Format::R32G32_UINT, Usage::STORAGE);
    gpu.dispatch(shader, &[Descriptor::image(Type::STORAGE_IMAGE, blocks, vk::Sampler::null())], [1, 1, 1]);
    let (red, blue) = ([255, 0, 0, 255], [0, 0, 255, 255]);
    assert_eq!(fetched(&gpu, view(image.format, Usage::SAMPLED), [5, 1]), [red, red, red, red, blue]);
}

#[vulkan_test]
fn formats_of_four_bits_a_channel_have_alpha_at_the_top() {
    let mut features =
        vk::PhysicalDevice4444FormatsFeaturesEXT::default().format_a4r4g4b4(true).format_a4b4g4r4(true);
    let gpu = Gpu::with().extension(ash::ext::_4444_formats::NAME).features(&mut features).open();
    for (format, nibbles) in
        [(Format::A4R4G4B4_UNORM_PACK16, [2, 3, 4, 1]), (Format::A4B4G4R4_UNORM_PACK16, [4, 3, 2, 1])]
    {
        let image = gpu.texture(format, [1, 1], &[0x1234u16]);
        assert_eq!(fetched(&gpu, image.view, [1, 1]), [nibbles.map(|nibble| nibble * 17)], "{format:?}");
        assert_eq!(image.read::<u16>(), [0x1234], "{format:?}");
    }
}
