//! Uses that Vulkan allows and WebGPU refuses.

use vkwgpu_harness::*;

use crate::probe::*;

#[vulkan_test]
fn two_ranges_of_one_buffer_are_read_only_and_writable() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 4);
    let shader = probe!(
        "UNIFORM(1, 0, a);
        layout(set = 1, binding = 1) readonly buffer B { uint b; };
        STORAGE(1, 2, c);
        void main() { c.value += 10 * a.value + 100 * b; emit(c.value); }"
    );
    let descriptors = [(Type::UNIFORM_BUFFER, 1), (Type::STORAGE_BUFFER, 2), (Type::STORAGE_BUFFER, 3)];
    assert_eq!(Log::new(&gpu).read(shader, &descriptors.map(|(ty, index)| slot(&slots, ty, index))), [213]);
    assert_eq!(slots.read::<u32>()[3 * 64..][..2], [213, 3]);
}

#[vulkan_test]
fn one_range_is_writable_through_two_bindings() {
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&[1u32, 2, 3]);
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer A { uint a[]; };
        layout(binding = 1) buffer B { uint b[]; };
        void main() { a[0] += 10; b[2] += 30; }"
    );
    gpu.dispatch(shader, &[buffer.storage(); 2], [1, 1, 1]);
    assert_eq!(buffer.read::<u32>(), [11, 2, 33]);
}

#[vulkan_test]
fn dispatches_pass_a_value_back_and_forth_within_one_buffer() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 2);
    let (layout, set) = gpu
        .set_of(&[Type::UNIFORM_BUFFER_DYNAMIC, Type::STORAGE_BUFFER_DYNAMIC].map(|ty| slot(&slots, ty, 0)));
    let shader = glsl!(
        comp,
        "layout(binding = 0) uniform From { uint from; };
        layout(binding = 1) buffer To { uint to; };
        void main() { to = from * 2 + 1; }"
    );
    let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        for offsets in [[0, SLOT], [SLOT, 0]].repeat(3) {
            cmd.bind_sets(&pipeline, 0, &[set], &offsets);
            step(cmd);
        }
    });
    let words = slots.read::<u32>();
    assert_eq!([words[0], words[64]], [63, 31]);
}

#[vulkan_test]
fn writable_buffer_holds_its_own_dispatch_arguments() {
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&[0u32; 128]);
    buffer.write(0, &[3u32, 2, 1]);
    let (layout, set) = gpu.set_of(&[buffer.range(Type::STORAGE_BUFFER, 256, 256)]);
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer A { uint total; }; void main() { atomicAdd(total, gl_NumWorkGroups.x); }"
    );
    let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        valid!(gpu.cmd_dispatch_indirect(cmd.handle, buffer.handle, 0));
    });
    assert_eq!(buffer.read::<u32>()[64], 18);
}

#[vulkan_test]
fn one_buffer_gives_a_draw_its_vertices_indices_and_arguments_and_takes_its_writes() {
    let gpu = Gpu::open();
    let (strip, buffer) = (Strip::new(&gpu, 1), gpu.buffer(&[0u32; 256]));
    buffer.write(64, &[[9.0f32, 9.0], [-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]]);
    // The indices come first, since lavapipe 22 ignores an index buffer's offset in an indirect draw.
    buffer.write(0, &[1u32, 2, 3]);
    buffer.write(128, &[3u32, 1, 0, 0, 0]);
    buffer.write(256, &[5u32]);
    let (layout, set) =
        gpu.set_of(&[slot(&buffer, Type::UNIFORM_BUFFER, 1), slot(&buffer, Type::STORAGE_BUFFER, 2)]);
    let vertex =
        glsl!(vert, "layout(location = 0) in vec4 position; void main() { gl_Position = position; }");
    let fragment = glsl!(
        frag,
        "layout(binding = 0) uniform From { uint from; };
        layout(binding = 1) buffer To { uint to; };
        layout(location = 0) out uvec4 color;
        void main() { to = from + 1; color = uvec4(from); }"
    );
    let pipeline = gpu.graphics_with(&strip.pass, gpu.layout(&[layout], 0), vertex, fragment, |state| {
        state.vertex_bindings.push(vk::VertexInputBindingDescription::default().stride(8));
        state
            .vertex_attributes
            .push(vk::VertexInputAttributeDescription::default().format(Format::R32G32_SFLOAT));
    });
    let pixels = strip.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[buffer.handle], &[64]));
        valid!(gpu.cmd_bind_index_buffer(cmd.handle, buffer.handle, 0, vk::IndexType::UINT32));
        valid!(gpu.cmd_draw_indexed_indirect(cmd.handle, buffer.handle, 128, 1, 0));
    });
    assert_eq!((pixels, buffer.read::<u32>()[128]), (vec![[5; 4]], 6));
}

#[vulkan_test]
fn draws_of_one_pass_read_and_write_one_buffer_in_turn() {
    let gpu = Gpu::open();
    let (strip, slots) = (Strip::new(&gpu, 3), slots(&gpu, 4));
    let (reading, writing) = (
        gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 1)]),
        gpu.set_of(&[slot(&slots, Type::STORAGE_BUFFER, 2)]),
    );
    let write = glsl!(
        frag,
        "layout(binding = 0) buffer A { uint value; };
        layout(location = 0) out uvec4 color;
        void main() { color = uvec4(atomicAdd(value, 40)); }"
    );
    let read = (strip.pipeline(gpu.layout(&[reading.0], 0), FULLSCREEN, SHOW_UNIFORM), reading.1);
    let write = (strip.pipeline(gpu.layout(&[writing.0], 0), FULLSCREEN, write), writing.1);
    strip.run(|cmd| {
        for (pipeline, set) in [read, write, read] {
            cmd.bind(&pipeline, &[set]);
            strip.draw(cmd);
        }
    });
    assert_eq!((strip.reds(), slots.read::<u32>()[128]), (vec![1, 2, 1], 42));
}

#[vulkan_test]
fn one_image_is_sampled_and_stored_to_in_one_dispatch() {
    let gpu = Gpu::open();
    let image = gpu.image(Format::R32_UINT, [3, 1], Usage::SAMPLED | Usage::STORAGE);
    image.write(&[7u32, 0, 0]);
    let shader = glsl!(
        comp,
        "layout(binding = 0) uniform usampler2D sampled;
        layout(binding = 1, r32ui) writeonly uniform uimage2D one;
        layout(binding = 2, r32ui) writeonly uniform uimage2D other;
        void main() {
            uvec4 first = texelFetch(sampled, ivec2(0), 0);
            imageStore(one, ivec2(1, 0), first + 1);
            imageStore(other, ivec2(2, 0), first + 2);
        }"
    );
    gpu.dispatch(
        shader,
        &[image.combined(gpu.sampler(vk::Filter::NEAREST)), image.storage(), image.storage()],
        [1, 1, 1],
    );
    assert_eq!(image.read::<u32>(), [7, 8, 9]);
}

#[vulkan_test]
fn one_pipeline_samples_filterable_unfilterable_and_depth_views_in_turn() {
    let gpu = Gpu::open();
    let log = Log::new(&gpu);
    let [nearest, linear] = [vk::Filter::NEAREST, vk::Filter::LINEAR].map(|filter| gpu.sampler(filter));
    let descriptors = [
        gpu.texture(Format::R8_UNORM, [2, 1], &[0u8, 204]).combined(linear),
        gpu.texture(Format::R32_SFLOAT, [2, 1], &[0.0f32, 2.5]).combined(nearest),
        gpu.texture(Format::D16_UNORM, [2, 1], &[0u16, 0x3333]).combined(nearest),
        gpu.texture(Format::D32_SFLOAT, [2, 1], &[0.0f32, 0.7]).combined(nearest),
        gpu.texture(Format::R8_UNORM, [2, 1], &[0u8, 204]).combined(nearest),
    ];
    let sets = descriptors.map(|descriptor| gpu.set_of(&[descriptor]));
    let shader = probe!(
        "layout(set = 1, binding = 0) uniform sampler2D image;
        void main() { emit(uint(textureLod(image, vec2(0.625, 0.5), 0.0).x * 10.0 + 0.5)); }"
    );
    let pipeline = log.pipeline(shader, &[sets[0].0], 0);
    let emitted = log.run(|cmd| {
        for (_, set) in sets {
            cmd.bind(&pipeline, &[log.set, set]);
            step(cmd);
        }
    });
    assert_eq!(emitted, [6, 25, 2, 7, 8]);
}

#[vulkan_test]
fn depth_attachment_is_sampled_by_a_pass_that_only_tests_against_it() {
    // The extension brings the store operation that does not write.
    let gpu = Gpu::with().extension(ash::khr::dynamic_rendering::NAME).open();
    let color = gpu.image(Format::R32_SFLOAT, [2, 1], Usage::COLOR_ATTACHMENT);
    let depth = gpu.image(Format::D32_SFLOAT, [2, 1], Usage::DEPTH_STENCIL_ATTACHMENT | Usage::SAMPLED);
    color.write(&[-1.0f32; 2]);
    depth.write(&[0.0f32, 0.75]);
    let pass = gpu.pass_described(&[&color, &depth], |each| {
        let store = if each.format == depth.format { vk::AttachmentStoreOp::NONE } else { each.store_op };
        each.store_op(store)
    });
    let (layout, set) = gpu.set_of(&[depth.combined(gpu.sampler(vk::Filter::NEAREST))]);
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2D depth;
        layout(location = 0) out float color;
        void main() { color = texelFetch(depth, ivec2(gl_FragCoord.xy), 0).x; }"
    );
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[layout], 0), FULLSCREEN, shader, |state| {
        state.depth_stencil =
            state.depth_stencil.depth_test_enable(true).depth_compare_op(vk::CompareOp::LESS);
    });
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[set]);
            cmd.draw(3);
        })
    });
    assert_eq!(color.read::<f32>(), [-1.0, 0.75]);
}

#[vulkan_test]
fn range_may_be_smaller_than_the_block_if_the_shader_stays_inside() {
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&[8u32, 9]);
    let shader = probe!(
        "layout(set = 1, binding = 0) uniform A { uint a; mat4 unread[100]; };
        layout(set = 1, binding = 1) readonly buffer B { uint b[2]; vec4 unread_too[]; };
        layout(set = 1, binding = 2) uniform C { uvec4 c[256]; };
        void main() { emit(a); emit(b[1]); emit(unread_too.length()); emit(c[count - 3].y); }"
    );
    let descriptors = [
        buffer.range(Type::UNIFORM_BUFFER, 0, 4),
        gpu.buffer(&[8u32, 9, 0, 0]).storage(),
        gpu.buffer(&[0u32, 6, 0, 0]).uniform(),
    ];
    assert_eq!(Log::new(&gpu).read(shader, &descriptors), [8, 9, 0, 6]);
}

#[vulkan_test]
fn range_need_not_be_a_multiple_of_four_bytes() {
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&[1u8, 0, 0, 0, 2, 2, 2]);
    let shader = probe!("STORAGE(1, 0, a); void main() { emit(a.value++); }");
    assert_eq!(Log::new(&gpu).read(shader, &[buffer.storage()]), [1]);
    assert_eq!(buffer.read::<u8>(), [2, 0, 0, 0, 2, 2, 2]);
}

#[vulkan_test]
fn uniform_range_may_be_as_large_as_the_limit_says() {
    let gpu = Gpu::open();
    let size = gpu.limits.max_uniform_buffer_range.min(1 << 20);
    let slots = slots(&gpu, size / SLOT + 1);
    let shader =
        probe!("layout(set = 1, binding = 0) uniform A { uvec4 a[1024]; }; void main() { emit(a[1023].w); }");
    assert_eq!(
        Log::new(&gpu).read(shader, &[slots.range(Type::UNIFORM_BUFFER, SLOT.into(), size.into())]),
        [64]
    );
}

#[vulkan_test]
fn shader_uses_as_many_storage_buffers_as_the_limit_says() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 32));
    // The log is one of them.
    let count = gpu.limits.max_per_stage_descriptor_storage_buffers.min(24) - 1;
    let layout = gpu.set_layout(&[binding(0, Type::STORAGE_BUFFER, count)]);
    let set = gpu.set(layout);
    gpu.write(set, 0, 0, &Vec::from_iter((0..count).map(|index| slot(&slots, Type::STORAGE_BUFFER, index))));
    let shader = probe!(
        "layout(constant_id = 0) const uint COUNT = 1;
        STORAGE(1, 0, a)[COUNT];
        void main() { for (uint i = 0; i < COUNT; i++) emit(a[i].value++); }"
    );
    let pipeline =
        gpu.compute_with(log.layout(&[layout], 0), shader, &[count], vk::PipelineCache::null()).unwrap();
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set, set]);
        step(cmd);
        step(cmd);
    });
    assert_eq!(emitted, Vec::from_iter((0..count).chain(1..=count)));
}
