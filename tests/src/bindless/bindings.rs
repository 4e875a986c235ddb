//! Ordinary bindings, more of them than a WebGPU stage has.

use vkwgpu_harness::*;

use super::COMBINED;
use super::textures::{KINDS, Painter};
use crate::probe::*;

/// Defines `EACH20(f)`, which applies a macro to 20 names and their numbers. A software adapter takes a good part of a
/// second to compile each read from an atlas, so there are no more.
macro_rules! many {
    ($stage:ident, $($body:literal),+) => {
        glsl!(
            $stage,
            "#extension GL_EXT_samplerless_texture_functions : require
            #define EACH4(f, x, n) f(x##a, 4 * (n)) f(x##b, 4 * (n) + 1) f(x##c, 4 * (n) + 2) f(x##d, 4 * (n) + 3)
            #define EACH20(f) EACH4(f, A, 0) EACH4(f, B, 1) EACH4(f, C, 2) EACH4(f, D, 3) EACH4(f, E, 4)",
            $($body),+
        )
    };
}

#[vulkan_test]
fn stage_samples_128_images_with_64_samplers() {
    let gpu = Gpu::open();
    assert!(gpu.limits.max_per_stage_descriptor_sampled_images >= 128);
    assert!(gpu.limits.max_per_stage_descriptor_samplers >= 64);
    let textures = Painter::new(&gpu).textures((0..128).map(|index| (index * 5 % KINDS, 2 * index)));
    let samplers = (0..64)
        .map(|index| gpu.sampler_with(|info| info.min_lod((index % 2) as f32).max_lod(9.0 + index as f32)));
    let layout = gpu.set_layout(&[binding(0, Type::SAMPLED_IMAGE, 128), binding(1, Type::SAMPLER, 64)]);
    let set = gpu.set(layout);
    gpu.write(set, 0, 0, &Vec::from_iter(textures.iter().map(|texture| texture.image.sampled())));
    gpu.write(set, 1, 0, &Vec::from_iter(samplers.map(Descriptor::sampler)));
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform texture2D images[128];
        layout(binding = 1) uniform sampler samplers[64];
        layout(location = 0) out uvec4 color;
        void main() {
            for (int i = 0; i < 128; i++) {
                float red = textureLod(sampler2D(images[i], samplers[i / 2]), vec2(0.5), 0.0).r;
                if (i == int(gl_FragCoord.x)) color = uvec4(round(255.0 * red));
            }
        }"
    );
    let strip = Strip::new(&gpu, 128);
    let pipeline = gpu.graphics(&strip.pass, gpu.layout(&[layout], 0), FULLSCREEN, shader);
    strip.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.draw(3);
    });
    let expected =
        Vec::from_iter((0..).zip(&textures).map(|(index, texture)| texture.at_level(index / 2 % 2)));
    assert_same(&strip.reds(), &expected, "numbers");
}

#[vulkan_test]
fn stage_has_twenty_samplers_in_bindings_of_their_own() {
    let gpu = Gpu::open();
    let texture = Painter::new(&gpu).textures([(0, 50)].into_iter())[0];
    let samplers = (0..20).map(|index| gpu.sampler_with(|info| info.min_lod((index % 5) as f32)));
    let descriptors = Vec::from_iter(samplers.map(Descriptor::sampler).chain([texture.image.sampled()]));
    let shader = many!(
        comp,
        "#define SAMPLER(name, n) layout(set = 1, binding = n) uniform sampler sampler##name;
        EACH20(SAMPLER)
        layout(set = 1, binding = 20) uniform texture2D image;
        layout(binding = 0) buffer Log { uint count; uint entries[]; };
        #define READ(name, n) entries[count++] = uint(round(255.0 * textureLod(sampler2D(image, sampler##name), vec2(0.5), 0.0).r));
        void main() { EACH20(READ) }"
    );
    assert_eq!(
        Log::new(&gpu).read(shader, &descriptors),
        Vec::from_iter((0..20).map(|index| 50 + index % 5))
    );
}

#[vulkan_test]
fn fragment_shader_samples_twenty_combined_images_that_were_just_drawn_to() {
    let gpu = Gpu::open();
    let images = [(); 20]
        .map(|()| gpu.image(Format::R8G8B8A8_UNORM, [4, 4], Usage::SAMPLED | Usage::COLOR_ATTACHMENT));
    let (passes, sampler) =
        (images.each_ref().map(|image| gpu.pass(&[image])), gpu.sampler(vk::Filter::LINEAR));
    let fill = glsl!(
        frag,
        "layout(push_constant) uniform Push { uint pushed; };
        layout(location = 0) out vec4 color;
        void main() { color = vec4(pushed) / 255.0; }"
    );
    let fill = gpu.graphics(&passes[0], gpu.layout(&[], 4), FULLSCREEN, fill);
    let shader = many!(
        frag,
        "#define IMAGE(name, n) layout(binding = n) uniform sampler2D image##name;
        EACH20(IMAGE)
        layout(location = 0) out uvec4 color;
        #define ADD(name, n) sum += (n + 1) * uint(round(255.0 * texture(image##name, gl_FragCoord.xy / 4.0).g));
        void main() { uint sum = 0; EACH20(ADD) color = uvec4(sum); }"
    );
    let (strip, (layout, set)) =
        (Strip::new(&gpu, 2), gpu.set_of(&images.each_ref().map(|it| it.combined(sampler))));
    let add = strip.pipeline(gpu.layout(&[layout], 0), FULLSCREEN, shader);
    let value = |frame: u32, index: u32| (index * 7 + frame * 100) % 256;
    gpu.run(|cmd| {
        for frame in 0..2 {
            for (index, pass) in (0..).zip(&passes) {
                cmd.bind(&fill, &[]);
                cmd.push(&fill, 0, &[value(frame, index)]);
                cmd.pass(pass, || cmd.draw(3));
            }
            cmd.barrier();
            cmd.bind(&add, &[set]);
            cmd.pass(&strip.pass, || strip.draw(cmd));
            cmd.barrier();
        }
    });
    assert_eq!(
        strip.reds(),
        [0, 1].map(|frame| (0..20).map(|index| (index + 1) * value(frame, index)).sum::<u32>())
    );
}

#[vulkan_test]
fn plain_array_of_twenty_is_indexed_in_a_loop() {
    let gpu = Gpu::open();
    let (layout, sampler) = (
        gpu.set_layout(&[binding(0, COMBINED, 12), binding(1, COMBINED, 8)]),
        gpu.sampler(vk::Filter::NEAREST),
    );
    let set = gpu.set(layout);
    gpu.write(set, 0, 0, &Vec::from_iter((0..20).map(|value| texel(&gpu, value).combined(sampler))));
    let shader = probe!(
        "layout(set = 1, binding = 0) uniform usampler2D first[12];
        layout(set = 1, binding = 1) uniform usampler2D second[8];
        void main() {
            for (int i = 0; i < 12; i++) emit(textureLod(first[i], vec2(0.5), 0.0).x);
            for (int i = 0; i < 8; i++) emit(texelFetch(second[i], ivec2(0), 0).x);
        }"
    );
    assert_eq!(Log::new(&gpu).read_set(shader, layout, set), Vec::from_iter(0..20));
}
