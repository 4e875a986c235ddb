//! Arrays of descriptors, with constant and dynamically uniform indices.

use vkwgpu_harness::*;

use crate::probe::*;

/// Runs a shader once for each index, which it gets as a push constant, with `array` in binding 0 of set 1.
fn read_at(gpu: &Gpu, shader: &[u32], array: &[Descriptor], indices: &[u32]) -> Vec<u32> {
    let log = Log::new(gpu);
    let layout = gpu.set_layout(&[binding(0, array[0].ty, array.len() as u32)]);
    let set = gpu.set(layout);
    gpu.write(set, 0, 0, array);
    let pipeline = log.pipeline(shader, &[layout], 4);
    log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set, set]);
        for &index in indices {
            cmd.push(&pipeline, 0, &[index]);
            step(cmd);
        }
    })
}

macro_rules! indexed {
    ($body:literal) => {
        probe!("layout(push_constant) uniform Push { uint index; };", $body)
    };
}

#[vulkan_test]
fn buffer_arrays_take_constant_and_dynamic_indices() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 8);
    let uniform = indexed!("UNIFORM(1, 0, a)[3]; void main() { emit(a[1].value); emit(a[index].value); }");
    let storage = indexed!("STORAGE(1, 0, a)[3]; void main() { emit(a[1].value); emit(a[index].value); }");
    for (ty, shader) in [(Type::UNIFORM_BUFFER, uniform), (Type::STORAGE_BUFFER, storage)] {
        let array = [7, 3, 5].map(|index| slot(&slots, ty, index));
        assert_eq!(read_at(&gpu, shader, &array, &[2, 0]), [3, 5, 3, 7], "{ty:?}");
    }
}

#[vulkan_test]
fn dynamic_index_chooses_the_storage_buffer_to_write_and_to_measure() {
    let gpu = Gpu::open();
    let buffers = [1, 2, 3].map(|length| gpu.buffer(&vec![10u32; length]));
    let shader = indexed!(
        "layout(set = 1, binding = 0) buffer A { uint words[]; } a[3];
        void main() { emit(a[index].words.length()); atomicAdd(a[index].words[0], index + 1); }"
    );
    assert_eq!(read_at(&gpu, shader, &buffers.map(|buffer| buffer.storage()), &[2, 0, 2]), [3, 1, 3]);
    assert_eq!(buffers.map(|buffer| buffer.read::<u32>()[0]), [11, 10, 16]);
}

#[vulkan_test]
fn image_arrays_take_constant_and_dynamic_indices() {
    let gpu = Gpu::open();
    let (images, sampler) = ([7, 3, 5].map(|value| texel(&gpu, value)), gpu.sampler(vk::Filter::NEAREST));
    let combined = indexed!(
        "layout(set = 1, binding = 0) uniform usampler2D a[3];
        void main() { emit(textureLod(a[1], vec2(0.5), 0.0).x); emit(textureLod(a[index], vec2(0.5), 0.0).x); }"
    );
    let sampled = indexed!(
        "layout(set = 1, binding = 0) uniform utexture2D a[3];
        void main() { emit(texelFetch(a[1], ivec2(0), 0).x); emit(texelFetch(a[index], ivec2(0), 0).x); }"
    );
    let storage = indexed!(
        "layout(set = 1, binding = 0, r32ui) uniform uimage2D a[3];
        void main() { emit(imageLoad(a[1], ivec2(0)).x); emit(imageLoad(a[index], ivec2(0)).x); }"
    );
    for (shader, array) in [
        (combined, images.map(|image| image.combined(sampler))),
        (sampled, images.map(|image| image.sampled())),
        (storage, images.map(|image| image.storage())),
    ] {
        assert_eq!(read_at(&gpu, shader, &array, &[2, 0]), [3, 5, 3, 7], "{:?}", array[0].ty);
    }
}

#[vulkan_test]
fn each_element_of_a_combined_array_keeps_its_own_sampler() {
    let gpu = Gpu::open();
    let image = gpu.texture(Format::R32_UINT, [3, 1], &[10u32, 20, 30]);
    let array = [vk::SamplerAddressMode::REPEAT, vk::SamplerAddressMode::CLAMP_TO_EDGE]
        .map(|mode| image.combined(gpu.sampler_with(|info| info.address_mode_u(mode))));
    let shader = indexed!(
        "layout(set = 1, binding = 0) uniform usampler2D a[2];
        void main() { emit(textureLod(a[index], vec2(1.5, 0.5), 0.0).x); }"
    );
    assert_eq!(read_at(&gpu, shader, &array, &[0, 1]), [20, 30]);
}

#[vulkan_test]
fn texel_buffer_arrays_take_constant_indices() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 8);
    let uniform = probe!(
        "layout(set = 1, binding = 0) uniform utextureBuffer a[3];
        void main() { emit(texelFetch(a[2], 0).x); emit(texelFetch(a[0], 0).x); }"
    );
    let storage = probe!(
        "layout(set = 1, binding = 0, r32ui) uniform uimageBuffer a[3];
        void main() { emit(imageLoad(a[2], 0).x); emit(imageLoad(a[0], 0).x); }"
    );
    for (ty, shader) in [(Type::UNIFORM_TEXEL_BUFFER, uniform), (Type::STORAGE_TEXEL_BUFFER, storage)] {
        assert_eq!(
            read_at(&gpu, shader, &[7, 3, 5].map(|index| slot(&slots, ty, index)), &[0]),
            [5, 7],
            "{ty:?}"
        );
    }
}

#[vulkan_test]
fn loop_visits_every_element_through_a_function() {
    let gpu = Gpu::open();
    let sampler = gpu.sampler(vk::Filter::NEAREST);
    let array = [1, 2, 3, 4, 5, 6].map(|value| texel(&gpu, value).combined(sampler));
    let shader = indexed!(
        "layout(set = 1, binding = 0) uniform usampler2D a[6];
        uint first(usampler2D image) { return texelFetch(image, ivec2(0), 0).x; }
        void main() { for (uint i = index; i < 6; i++) emit(first(a[i])); }"
    );
    assert_eq!(read_at(&gpu, shader, &array, &[2]), [3, 4, 5, 6]);
}

#[vulkan_test]
fn shader_may_declare_a_shorter_array_than_the_layout() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 8);
    let array = [7, 3, 5, 1].map(|index| slot(&slots, Type::UNIFORM_BUFFER, index));
    assert_eq!(read_at(&gpu, EMIT_UNIFORM, &array, &[0]), [7]);
}
