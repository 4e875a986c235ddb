//! What a set layout may declare.

use vkwgpu_harness::*;

use crate::probe::*;

#[vulkan_test]
fn binding_numbers_may_be_sparse_huge_and_unsorted() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 4);
    let numbers = [60_000, 3, 1000];
    let layout = gpu.set_layout(&numbers.map(|number| binding(number, Type::UNIFORM_BUFFER, 1)));
    let set = gpu.set(layout);
    for (number, value) in numbers.into_iter().zip(1..) {
        gpu.write(set, number, 0, &[slot(&slots, Type::UNIFORM_BUFFER, value)]);
    }
    let shader = probe!(
        "UNIFORM(1, 3, a); UNIFORM(1, 1000, b); UNIFORM(1, 60000, c);
        void main() { emit(a.value); emit(b.value); emit(c.value); }"
    );
    assert_eq!(Log::new(&gpu).read_set(shader, layout, set), [2, 3, 1]);
}

#[vulkan_test]
fn empty_layouts_and_empty_bindings_take_no_place() {
    let gpu = Gpu::open();
    let (log, slots, dynamic) = (Log::new(&gpu), slots(&gpu, 4), Type::UNIFORM_BUFFER_DYNAMIC);
    let empty = gpu.set_layout(&[]);
    let gapped =
        gpu.set_layout(&[binding(0, dynamic, 0), binding(1, dynamic, 1), binding(2, Type::SAMPLER, 0)]);
    let set = gpu.set(gapped);
    gpu.write(set, 1, 0, &[slot(&slots, dynamic, 1)]);
    let pipeline =
        log.pipeline(probe!("UNIFORM(2, 1, a); void main() { emit(a.value); }"), &[empty, gapped], 0);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        cmd.bind_sets(&pipeline, 1, &[gpu.set(empty), set], &[2 * SLOT]);
        step(cmd);
    });
    assert_eq!(emitted, [3]);
}

#[vulkan_test]
fn each_stage_sees_its_own_bindings() {
    let gpu = Gpu::open();
    let (strip, slots) = (Strip::new(&gpu, 1), slots(&gpu, 4));
    let stages =
        [vk::ShaderStageFlags::VERTEX, vk::ShaderStageFlags::FRAGMENT, vk::ShaderStageFlags::ALL_GRAPHICS];
    let layout = gpu
        .set_layout(&[0, 1, 2].map(|i| binding(i, Type::UNIFORM_BUFFER, 1).stage_flags(stages[i as usize])));
    let set = gpu.set(layout);
    (0..3).for_each(|i| gpu.write(set, i, 0, &[slot(&slots, Type::UNIFORM_BUFFER, i + 1)]));
    let vertex = glsl!(
        vert,
        "layout(binding = 0) uniform A { uint own; };
        layout(binding = 2) uniform C { uint common_value; };
        layout(location = 0) flat out uvec2 values;
        void main() {
            values = uvec2(own, common_value);
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0, 1);
        }"
    );
    let fragment = glsl!(
        frag,
        "layout(binding = 1) uniform B { uint own; };
        layout(binding = 2) uniform C { uvec4 common_values[4]; };
        layout(location = 0) flat in uvec2 values;
        layout(location = 0) out uvec4 color;
        void main() { color = uvec4(values, own, common_values[3].w); }"
    );
    let pipeline = strip.pipeline(gpu.layout(&[layout], 0), vertex, fragment);
    let pixels = strip.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        strip.draw(cmd);
    });
    assert_eq!(pixels, [[1, 3, 2, 3]]);
}

#[vulkan_test]
fn immutable_samplers_need_no_write_and_outrank_one() {
    let gpu = Gpu::open();
    let image = gpu.texture(Format::R32_UINT, [3, 1], &[10u32, 20, 30]);
    let [repeat, clamp] = [vk::SamplerAddressMode::REPEAT, vk::SamplerAddressMode::CLAMP_TO_EDGE]
        .map(|mode| [gpu.sampler_with(|info| info.address_mode_u(mode))]);
    let layout = gpu.set_layout(&[
        binding(0, Type::COMBINED_IMAGE_SAMPLER, 1).immutable_samplers(&repeat),
        binding(1, Type::SAMPLER, 1).immutable_samplers(&clamp),
        binding(2, Type::SAMPLED_IMAGE, 1),
    ]);
    let set = gpu.set(layout);
    gpu.write(set, 0, 0, &[image.combined(clamp[0])]);
    gpu.write(set, 2, 0, &[image.sampled()]);
    let shader = probe!(
        "layout(set = 1, binding = 0) uniform usampler2D combined;
        layout(set = 1, binding = 1) uniform sampler how;
        layout(set = 1, binding = 2) uniform utexture2D image;
        void main() {
            emit(textureLod(combined, vec2(1.5, 0.5), 0.0).x);
            emit(textureLod(usampler2D(image, how), vec2(1.5, 0.5), 0.0).x);
        }"
    );
    assert_eq!(Log::new(&gpu).read_set(shader, layout, set), [20, 30]);
}

#[vulkan_test]
fn layout_at_the_reported_limits_works_for_a_shader_that_uses_little() {
    let gpu = Gpu::open();
    let (limits, slots) = (gpu.limits, slots(&gpu, 4));
    let images = limits.max_per_stage_descriptor_sampled_images.min(64);
    let buffers = limits.max_per_stage_descriptor_storage_buffers.min(24) - 1;
    let mut bindings = vec![binding(0, Type::UNIFORM_BUFFER, 1)];
    bindings.extend((0..images).map(|i| binding(100 + i, Type::SAMPLED_IMAGE, 1)));
    bindings.extend((0..buffers).map(|i| binding(200 + i, Type::STORAGE_BUFFER, 1)));
    let layout = gpu.set_layout(&bindings);
    let set = gpu.set(layout);
    gpu.write(set, 0, 0, &[slot(&slots, Type::UNIFORM_BUFFER, 3)]);
    assert_eq!(Log::new(&gpu).read_set(EMIT_UNIFORM, layout, set), [3]);
}

#[vulkan_test]
fn layout_that_is_called_supported_can_be_made_and_filled() {
    let gpu = Gpu::open();
    let mut maintenance3 = vk::PhysicalDeviceMaintenance3Properties::default();
    let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut maintenance3);
    valid!(gpu.instance.get_physical_device_properties2(gpu.physical, &mut properties));
    assert!(maintenance3.max_per_set_descriptors >= 1024);

    let bindings = [binding(0, Type::UNIFORM_BUFFER, 1024)];
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
    let mut support = vk::DescriptorSetLayoutSupport::default();
    valid!(gpu.get_descriptor_set_layout_support(&info, &mut support));
    assert_eq!(support.supported, vk::TRUE);

    let slots = slots(&gpu, 4);
    let large = gpu
        .allocate_sets(gpu.pool(1, &[(Type::UNIFORM_BUFFER, 1024)]), &[gpu.set_layout_with(&info)])
        .unwrap()[0];
    gpu.write(large, 0, 1023, &[slot(&slots, Type::UNIFORM_BUFFER, 2)]);
    let (layout, small) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 1)]);
    super::copy(&gpu, (large, 0, 1023), (small, 0, 0), 1);
    assert_eq!(Log::new(&gpu).read_set(EMIT_UNIFORM, layout, small), [2]);
}

#[vulkan_test]
fn set_outlives_its_layout() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 4));
    let (layout, set) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 2)]);
    let pipeline = log.pipeline(EMIT_UNIFORM, &[layout], 0);
    gpu.destroy(layout);
    // Likely to take the freed layout's memory.
    gpu.set_layout(&[binding(5, Type::SAMPLER, 3)]);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set, set]);
        step(cmd);
    });
    assert_eq!(emitted, [2]);
}

#[vulkan_test]
fn unused_descriptors_may_be_unwritten_or_name_destroyed_resources() {
    let gpu = Gpu::open();
    let (slots, doomed_buffer, doomed_image) = (slots(&gpu, 4), gpu.buffer(&[0u32]), texel(&gpu, 0));
    let types =
        [Type::UNIFORM_BUFFER, Type::STORAGE_BUFFER, Type::SAMPLED_IMAGE, Type::COMBINED_IMAGE_SAMPLER];
    let layout = gpu.set_layout(&[0, 1, 2, 3].map(|i| binding(i, types[i as usize], 1)));
    let set = gpu.set(layout);
    gpu.write(set, 0, 0, &[slot(&slots, Type::UNIFORM_BUFFER, 3)]);
    gpu.write(set, 1, 0, &[doomed_buffer.storage()]);
    gpu.write(set, 2, 0, &[doomed_image.sampled()]);
    gpu.destroy(doomed_buffer.handle);
    gpu.destroy(doomed_buffer.memory.handle);
    gpu.destroy(doomed_image.view);
    gpu.destroy(doomed_image.handle);
    assert_eq!(Log::new(&gpu).read_set(EMIT_UNIFORM, layout, set), [3]);
}
