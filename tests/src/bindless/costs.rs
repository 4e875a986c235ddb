//! What large arrays make the driver build and copy. These are counts, so they do not depend on the machine.

use vkwgpu_harness::*;

use super::open;
use super::textures::{Array, Index, KINDS, Painter, Read};
use crate::probe::{slot, slots};

/// Replaces ten of 200 textures in each frame, and checks them all.
fn stream(index: Index, frames: u32, kind: impl Fn(u32) -> u32) {
    let gpu = open();
    let (painter, array, sampler) =
        (Painter::new(&gpu), Array::new(&gpu, 200, 200), gpu.sampler(vk::Filter::NEAREST));
    let mut textures = painter.textures((0..200).map(|number| (kind(number), number)));
    gpu.write(array.set, 0, 0, &Vec::from_iter(textures.iter().map(|it| it.image.combined(sampler))));
    for frame in 0..frames {
        let wanted = (0..10).map(|at| 200 + 10 * frame + at).map(|serial| (kind(serial), serial % 256));
        for (element, new) in (10 * frame % 200..).zip(painter.textures(wanted)) {
            gpu.write(array.set, 0, element, &[new.image.combined(sampler)]);
            std::mem::replace(&mut textures[element as usize], new).destroy(&gpu);
        }
        assert_eq!(array.numbers(index, 0..200), Vec::from_iter(textures.iter().map(|it| it.number)));
    }
}

#[vulkan_test(settings = "summary=1", no_reference = "it reads the driver's counters")]
fn streaming_builds_no_pipeline_and_takes_no_more_room() {
    for index in [Index::NonUniform, Index::Pushed] {
        let [short, long] = [1, 60].map(|frames| {
            stream(index, frames, |serial| serial % 200 % KINDS);
            ["pipelines made", "bytes of atlases"].map(counted)
        });
        assert_eq!(short[0], long[0], "{index:?}");
        assert!(long[1] <= short[1] * 5 / 4, "{index:?}: {} bytes grow to {}", short[1], long[1]);
        assert_eq!(long[1] > 0, index == Index::NonUniform);
    }
}

#[vulkan_test(settings = "summary=1", no_reference = "it reads the driver's counters")]
fn atlases_take_little_more_than_their_textures() {
    let (gpu, mut random, mut own_bytes) = (open(), Random(1), 0);
    let (array, sampler) = (Array::new(&gpu, 400, 1), gpu.sampler(vk::Filter::NEAREST));
    for element in 0..400 {
        let (format, bytes) =
            random.pick(&[(Format::R8G8B8A8_UNORM, 4), (Format::R8_UNORM, 1), (Format::R8G8_UNORM, 2)]);
        let size =
            [(); 2].map(|()| if element % 2 == 0 { 16 << random.below(5) } else { 10 + random.below(200) });
        let levels = size[0].max(size[1]).ilog2() + 1;
        let image = gpu.image_with(&image_info(format, size, Usage::SAMPLED).mip_levels(levels));
        own_bytes +=
            (0..levels).map(|it| (size[0] >> it).max(1) * (size[1] >> it).max(1) * bytes).sum::<u32>();
        gpu.write(array.set, 0, element, &[image.combined(sampler)]);
    }
    array.numbers(Index::NonUniform, [0]);
    drop(gpu);
    let ratio = counted("bytes of atlases") as f64 / f64::from(own_bytes);
    assert!((1.0..=1.3).contains(&ratio), "{ratio}");
}

#[vulkan_test(settings = "summary=1", no_reference = "it reads the driver's counters")]
fn command_buffer_that_indexes_an_array_is_reused() {
    for index in [Index::NonUniform, Index::Pushed] {
        let gpu = open();
        let (painter, array) = (Painter::new(&gpu), Array::new(&gpu, 100, 1));
        let (mut texture, sampler) =
            (painter.textures([(0, 0)].into_iter())[0], gpu.sampler(vk::Filter::NEAREST));
        gpu.write(array.set, 0, 77, &[texture.image.combined(sampler)]);
        let commands =
            gpu.record(|cmd| array.record(cmd, index, 0, &[Read { element: 77, level: 0, outside: false }]));
        for number in 1..=10 {
            texture.number = number;
            gpu.run(|cmd| painter.paint(cmd, &texture));
            commands.run();
            assert_eq!(array.results(1), [number]);
        }
        drop(gpu);
        assert!(counted("command buffers reused") >= 8, "{index:?}");
    }
}

#[vulkan_test(settings = "summary=1", no_reference = "it reads the driver's counters")]
fn buffers_stream_through_an_array_without_a_new_table() {
    let shader = glsl!(
        comp,
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(binding = 0) readonly buffer Many { uint value; } many[];
        layout(set = 1, binding = 0) buffer Read { uint read; };
        void main() { read = many[read].value; }"
    );
    let [short, long] = [2, 30].map(|frames| {
        let gpu = open();
        let ((layout, set), slots, read) =
            (gpu.array_set(Type::STORAGE_BUFFER, 1000), slots(&gpu, 40), gpu.buffer(&[0]));
        gpu.write(set, 0, 0, &[slot(&slots, Type::STORAGE_BUFFER, 0); 1000]);
        let (read_layout, read_set) = gpu.set_of(&[read.storage()]);
        let pipeline = gpu.compute(gpu.layout(&[layout, read_layout], 0), shader);
        for frame in 1..=frames {
            gpu.write(set, 0, 31 * frame, &[slot(&slots, Type::STORAGE_BUFFER, frame)]);
            read.write(0, &[31 * frame]);
            gpu.run(|cmd| {
                cmd.bind(&pipeline, &[set, read_set]);
                cmd.dispatch([1, 1, 1]);
            });
            assert_eq!(read.read::<u32>(), [frame]);
        }
        drop(gpu);
        counted("bind groups made")
    });
    assert_eq!(short, long);
}
