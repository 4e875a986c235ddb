//! Arrays at the sizes that the limits promise.

use vkwgpu_harness::*;

use super::open;
use super::textures::{Array, Index, KINDS, Painter, Read};
use crate::probe::assert_same;

#[vulkan_test]
fn array_holds_ten_thousand_mixed_textures_with_a_hundred_samplers() {
    const COUNT: u32 = 10_000;
    let gpu = open();
    let textures = Painter::new(&gpu).textures((0..COUNT).map(|index| (index % KINDS, index % 251)));
    // With the nearest level, these biases choose level 0 up to 49, and level 1 from there on.
    let bias = |index: u32| (index % 100) as f32 / 100.0 + if index % 100 < 50 { -0.1 } else { 0.1 };
    let samplers =
        Vec::from_iter((0..100).map(|index| gpu.sampler_with(|info| info.mip_lod_bias(bias(index)))));
    let array = Array::new(&gpu, COUNT, COUNT as usize);
    let descriptors =
        textures.iter().zip(samplers.iter().cycle()).map(|(it, &sampler)| it.image.combined(sampler));
    gpu.write(array.set, 0, 0, &Vec::from_iter(descriptors));
    for (index, step) in [(Index::NonUniform, 1), (Index::Pushed, 37)] {
        let reads =
            (0..COUNT).step_by(step).map(|element| Read { element, level: element % 3, outside: false });
        let reads = Vec::from_iter(reads);
        gpu.run(|cmd| array.record(cmd, index, 0, &reads));
        let number = |it: &Read| textures[it.element as usize].at_level(it.level + it.element % 100 / 50);
        assert_same(
            &array.results(reads.len()),
            &Vec::from_iter(reads.iter().map(number)),
            &format!("{index:?}"),
        );
    }
}

#[vulkan_test]
fn sparse_array_has_the_largest_size_that_vulkan_requires() {
    let gpu = open();
    let (array, sampler) = (Array::new(&gpu, 500_000, 4), gpu.sampler(vk::Filter::NEAREST));
    let (elements, numbers) = ([499_999, 0, 250_000, 70], [11, 22, 33, 44]);
    for (element, texture) in elements.into_iter().zip(Painter::new(&gpu).textures((0..).zip(numbers))) {
        gpu.write(array.set, 0, element, &[texture.image.combined(sampler)]);
    }
    assert_eq!(array.numbers(Index::NonUniform, elements), numbers);
    assert_eq!(array.numbers(Index::Pushed, elements), numbers);
}

#[vulkan_test]
fn array_holds_five_thousand_buffers_of_64_kib() {
    const COUNT: u32 = 5000;
    const SIZE: u64 = 64 << 10;
    let gpu = open();
    let memories = [(); 5].map(|()| gpu.memory(SIZE * 1000, DEVICE_LOCAL));
    let buffers =
        Vec::from_iter(memories.iter().flat_map(|it| (0..1000).map(|at| it.buffer(at * SIZE, SIZE))));
    let (layout, set) = gpu.array_set(Type::STORAGE_BUFFER, COUNT);
    gpu.write(set, 0, 0, &Vec::from_iter(buffers.iter().map(Buffer::storage)));
    let shader = glsl!(
        comp,
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(local_size_x = 50) in;
        layout(binding = 0) buffer Many { uint words[]; } many[];
        void main() {
            uint i = gl_GlobalInvocationID.x;
            many[nonuniformEXT(i)].words[16383] = many[nonuniformEXT(4999 - i)].words[0] + 1;
        }"
    );
    let (pipeline, results) =
        (gpu.compute(gpu.layout(&[layout], 0), shader), gpu.buffer(&[0; COUNT as usize]));
    gpu.run(|cmd| {
        (0..).zip(&buffers).for_each(|(index, buffer)| cmd.fill(buffer, 0, 4, index));
        cmd.barrier();
        cmd.bind(&pipeline, &[set]);
        cmd.dispatch([COUNT / 50, 1, 1]);
        cmd.barrier();
        (0..).zip(&buffers).for_each(|(index, buffer)| cmd.copy(buffer, SIZE - 4, &results, 4 * index, 4));
    });
    assert_same(&results.read(), &Vec::from_iter((1..=COUNT).rev()), "the last words");
}

#[vulkan_test]
fn array_holds_24_storage_images_of_a_megapixel() {
    let gpu = open();
    let images = [(); 24].map(|()| gpu.image(Format::R16G16B16A16_SFLOAT, [1024; 2], Usage::STORAGE));
    let (layout, set) = gpu.array_set(Type::STORAGE_IMAGE, 24);
    gpu.write(set, 0, 0, &images.each_ref().map(Image::storage));
    let shader = glsl!(
        comp,
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(local_size_x = 24) in;
        layout(binding = 0, rgba16f) writeonly uniform image2D images[];
        void main() {
            uint i = gl_GlobalInvocationID.x;
            imageStore(images[nonuniformEXT(i)], ivec2(1023, 1000 + i), vec4(1024 + i));
        }"
    );
    let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.dispatch([1, 1, 1]);
    });
    for (index, image) in (0..).zip(&images) {
        let texel = image.region(image.range.aspect_mask, 0).image_extent(vk::Extent3D {
            width: 1,
            height: 1,
            depth: 1,
        });
        let texel = texel.image_offset(vk::Offset3D { x: 1023, y: 1000 + i32::from(index), z: 0 });
        // From 1,024 on, halves count in ones.
        assert_eq!(image.read_region::<[u16; 4]>(texel), [[0x6400 + index; 4]]);
    }
}
