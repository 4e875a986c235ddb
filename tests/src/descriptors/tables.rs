//! Arrays that are larger than WebGPU can bind, indexed at run time.

use vkwgpu_harness::*;

use crate::probe::assert_same;

const SAMPLED: Type = Type::COMBINED_IMAGE_SAMPLER;

fn open() -> Gpu {
    let mut features = vk::PhysicalDeviceVulkan12Features::default()
        .runtime_descriptor_array(true)
        .descriptor_binding_partially_bound(true)
        .descriptor_binding_sampled_image_update_after_bind(true)
        .descriptor_binding_storage_buffer_update_after_bind(true)
        .shader_sampled_image_array_non_uniform_indexing(true)
        .shader_storage_buffer_array_non_uniform_indexing(true);
    Gpu::with().features(&mut features).open()
}

/// Pixel `x` of a row shows the red of texture `x`, a quarter of a texel left of its first texel's centre.
struct Gallery<'a> {
    gpu: &'a Gpu,
    set: vk::DescriptorSet,
    row: Image<'a>,
    pass: Pass,
    pipeline: Pipeline,
}

impl<'a> Gallery<'a> {
    fn new(gpu: &'a Gpu, width: u32) -> Self {
        let (layout, set) = gpu.array_set(SAMPLED, 2048);
        let row = gpu.image(Format::R32_UINT, [width, 1], Usage::COLOR_ATTACHMENT);
        let pass = gpu.pass(&[&row]);
        let shader = glsl!(
            frag,
            "#extension GL_EXT_nonuniform_qualifier : require
            layout(binding = 0) uniform sampler2D textures[];
            layout(push_constant) uniform Push { uint shown; };
            layout(location = 0) out uint red;
            void main() {
                uint index = min(uint(gl_FragCoord.x), shown - 1);
                vec2 uv = vec2(0.25, 0.5) / vec2[](vec2(3, 1), vec2(4, 2), vec2(2, 2))[min(index % 6, 2)];
                red = uint(round(255.0 * textureLod(textures[nonuniformEXT(index)], uv, 0.0).r));
            }"
        );
        let pipeline = gpu.graphics(&pass, gpu.layout(&[layout], 4), FULLSCREEN, shader);
        Self { gpu, set, row, pass, pipeline }
    }

    fn record(&self, shown: u32) -> Commands<'a> {
        self.gpu.record(|cmd| {
            cmd.pass(&self.pass, || {
                cmd.bind(&self.pipeline, &[self.set]);
                cmd.push(&self.pipeline, 0, &[shown]);
                cmd.draw(3);
            })
        })
    }

    fn reds(&self, shown: u32) -> Vec<u32> {
        self.record(shown).run();
        self.row.read::<u32>()[..shown as usize].to_vec()
    }
}

fn plain(gpu: &Gpu, red: u8) -> Image<'_> {
    gpu.texture(Format::R8_UNORM, [1, 1], &[red])
}

#[vulkan_test]
fn fragment_shader_chooses_among_many_sizes_formats_and_samplers() {
    let gpu = open();
    let gallery = Gallery::new(&gpu, 600);
    let sampler = |mode| {
        gpu.sampler_with(|info| {
            info.mag_filter(vk::Filter::LINEAR).min_filter(vk::Filter::LINEAR).address_mode_u(mode)
        })
    };
    let samplers = [vk::SamplerAddressMode::REPEAT, vk::SamplerAddressMode::CLAMP_TO_EDGE].map(sampler);
    // The first texel of each is `first`, and the others are 40 more.
    let first = |index: u32| index % 211;
    let texture = |index: u32| {
        let reds = |count| (0..count).map(|texel| (first(index) + if texel == 0 { 0 } else { 40 }) as u8);
        match index % 6 {
            0 => gpu.texture(Format::R8_UNORM, [3, 1], &Vec::from_iter(reds(3))),
            1 => gpu.texture(Format::R8G8_UNORM, [4, 2], &Vec::from_iter(reds(8).map(|red| [red, 9]))),
            _ => gpu.texture(
                Format::R8G8B8A8_UNORM,
                [2, 2],
                &Vec::from_iter(reds(4).map(|red| [red, 9, 9, 9])),
            ),
        }
    };
    let descriptors =
        Vec::from_iter((0..600).map(|index| texture(index).combined(samplers[index as usize / 6 % 2])));
    gpu.write(gallery.set, 0, 0, &descriptors);
    let expected =
        Vec::from_iter((0..600).map(|index| first(index) + if index / 6 % 2 == 0 { 10 } else { 0 }));
    assert_same(&gallery.reds(600), &expected, "reds");
}

#[vulkan_test]
fn texture_that_changes_after_its_descriptor_is_written_shows_its_new_texels() {
    let gpu = open();
    let (gallery, sampler) = (Gallery::new(&gpu, 8), gpu.sampler(vk::Filter::NEAREST));
    let textures = Vec::from_iter((1..=8).map(|red| plain(&gpu, red)));
    gpu.write(gallery.set, 0, 0, &Vec::from_iter(textures.iter().map(|texture| texture.combined(sampler))));
    let commands = gallery.record(8);
    commands.run();
    textures[5].write(&[99u8]);
    gpu.write(gallery.set, 0, 1, &[plain(&gpu, 77).combined(sampler)]);
    commands.run();
    assert_eq!(gallery.row.read::<u32>(), [1, 77, 3, 4, 5, 99, 7, 8]);
}

#[vulkan_test]
fn textures_stream_in_and_out_of_an_array() {
    let gpu = open();
    let (gallery, sampler) = (Gallery::new(&gpu, 12), gpu.sampler(vk::Filter::NEAREST));
    let mut textures = Vec::new();
    for red in 1..=12 {
        textures.push(plain(&gpu, red as u8));
        gpu.write(gallery.set, 0, red - 1, &[textures[red as usize - 1].combined(sampler)]);
        assert_eq!(gallery.reds(red), Vec::from_iter(1..=red));
    }
    for red in (1..12).rev() {
        let texture = textures.pop().unwrap();
        gpu.destroy(texture.view);
        gpu.destroy(texture.handle);
        assert_eq!(gallery.reds(red), Vec::from_iter(1..=red));
    }
}

#[vulkan_test]
fn buffer_is_written_both_through_an_array_and_by_its_own_binding() {
    let gpu = open();
    let (layout, set) = gpu.array_set(Type::STORAGE_BUFFER, 1000);
    let buffers = Vec::from_iter((0..100u32).map(|index| gpu.buffer(&[index, 0])));
    gpu.write(set, 0, 0, &Vec::from_iter(buffers.iter().map(Buffer::storage)));
    let (own_layout, own) = gpu.set_of(&[buffers[7].storage()]);
    let shader = glsl!(
        comp,
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(set = 0, binding = 0) buffer Many { uint value; } many[];
        layout(set = 1, binding = 0) buffer Own { uint value; uint beside; } own;
        void main() {
            many[gl_WorkGroupID.x].value *= 3;
            if (gl_WorkGroupID.x == 0) own.beside = 5;
        }"
    );
    let pipeline = gpu.compute(gpu.layout(&[layout, own_layout], 0), shader);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set, own]);
        cmd.dispatch([100, 1, 1]);
    });
    for (index, buffer) in (0..).zip(&buffers) {
        assert_eq!(buffer.read::<u32>(), [index * 3, if index == 7 { 5 } else { 0 }]);
    }
}
