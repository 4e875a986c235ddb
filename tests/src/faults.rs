//! Exhaustion, wild indices and lifetimes: what goes wrong in a program must stay within its own resources.

use vkwgpu_harness::*;

use crate::probe::*;

#[vulkan_test(no_reference = "the validation layer refuses sizes past the heap")]
fn allocation_past_the_heap_fails_at_once_and_harms_nothing() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 4));
    let types = valid!(gpu.instance.get_physical_device_memory_properties(gpu.physical));
    for (index, size) in (0..types.memory_type_count).flat_map(|index| [(index, 1 << 42), (index, u64::MAX)])
    {
        let info = vk::MemoryAllocateInfo::default().allocation_size(size).memory_type_index(index);
        assert_eq!(valid!(gpu.allocate_memory(&info, None)), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
        assert!(take_errors().iter().any(|error| error.contains("vkAllocateMemory")));
    }
    assert_eq!(log.read(EMIT_UNIFORM, &[slot(&slots, Type::UNIFORM_BUFFER, 3)]), [3]);
}

#[vulkan_test]
fn wild_buffer_indices_stay_inside_the_buffers_memory() {
    let gpu = Gpu::with().robust().open();
    let memory = gpu.memory(768, COHERENT);
    memory.write(0, &[[0xdeadu32; 64], [5; 64], [0xdead; 64]]);
    let (buffer, log) = (memory.buffer(256, 256), Log::new(&gpu));
    let indices = gpu.buffer(&[64u32, 65, 1 << 20, 1 << 30, u32::MAX]);
    let shader = probe!(
        "layout(set = 1, binding = 0) readonly buffer Indices { uint indices[]; };
        layout(set = 1, binding = 1) buffer A { uint a[]; };
        layout(set = 1, binding = 2) uniform B { uvec4 b[16]; };
        layout(set = 1, binding = 3) uniform utextureBuffer c;
        void main() {
            for (int i = 0; i < 5; i++) { emit(a[indices[i]]); emit(b[indices[i]].x); emit(texelFetch(c, int(indices[i])).x); }
            for (int i = 0; i < 5; i++) a[indices[i]] = 5;
        }"
    );
    let texels = slot(&buffer, Type::UNIFORM_TEXEL_BUFFER, 0);
    let emitted = log.read(shader, &[indices.storage(), buffer.storage(), buffer.uniform(), texels]);
    assert!(emitted.len() == 15 && emitted.iter().all(|value| [0, 5].contains(value)), "{emitted:?}");
    assert_eq!(memory.read::<[u32; 64]>(0, 3), [[0xdead; 64], [5; 64], [0xdead; 64]]);
}

#[vulkan_test]
fn vertex_fetches_past_the_buffer_still_draw_and_stay_inside_it() {
    let gpu = Gpu::with().robust().open();
    let memory = gpu.memory(512, COHERENT);
    memory.write(0, &[[5u32; 64], [0xdead; 64]]);
    let (vertices, strip) = (memory.buffer(0, 256), Strip::new(&gpu, 4));
    let (indices, arguments) = (gpu.buffer(&[99u32, 100, 101]), gpu.buffer(&[3u32, 1, 99, 0]));
    let vertex = glsl!(
        vert,
        "layout(location = 0) in uint value;
        layout(location = 0) flat out uvec4 values;
        void main() {
            values = uvec4(value, 1, 0, 0);
            int corner = gl_VertexIndex % 3;
            gl_Position = vec4(vec2(corner & 1, corner >> 1) * 4.0 - 1.0, 0, 1);
        }"
    );
    let pipeline = gpu.graphics_with(&strip.pass, gpu.layout(&[], 0), vertex, SHOW_VARYING, |state| {
        state.dynamic.push(vk::DynamicState::SCISSOR);
        state.vertex_bindings.push(vk::VertexInputBindingDescription::default().stride(4));
        state.vertex_attributes.push(vk::VertexInputAttributeDescription::default().format(Format::R32_UINT));
    });
    let pixels = strip.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[vertices.handle], &[0]));
        valid!(gpu.cmd_bind_index_buffer(cmd.handle, indices.handle, 0, vk::IndexType::UINT32));
        strip.draw(cmd);
        strip.advance(cmd);
        valid!(gpu.cmd_draw(cmd.handle, 3, 1, 99, 0));
        strip.advance(cmd);
        valid!(gpu.cmd_draw_indexed(cmd.handle, 3, 1, 0, 0, 0));
        strip.advance(cmd);
        valid!(gpu.cmd_draw_indirect(cmd.handle, arguments.handle, 0, 1, 0));
    });
    assert!(matches!(pixels[..], [[5, 1, ..], [0 | 5, 1, ..], [0 | 5, 1, ..], [0 | 5, 1, ..]]), "{pixels:?}");
}

#[vulkan_test]
fn objects_are_destroyed_in_any_order() {
    let gpu = Gpu::open();
    let log = Log::new(&gpu);
    let shader = probe!(
        "UNIFORM(1, 0, a);
        layout(set = 1, binding = 1) uniform usampler2D b;
        layout(set = 1, binding = 2) uniform utextureBuffer c;
        void main() { emit(a.value + texelFetch(b, ivec2(0), 0).x + texelFetch(c, 0).x); }"
    );
    for seed in seeds(20) {
        let (slots, image, sampler) =
            (slots(&gpu, 4), texel(&gpu, seed as u32), gpu.sampler(vk::Filter::NEAREST));
        let texels = slot(&slots, Type::UNIFORM_TEXEL_BUFFER, 2);
        let (layout, set) =
            gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 1), image.combined(sampler), texels]);
        let pipeline = log.pipeline(shader, &[layout], 0);
        let commands = gpu.record(|cmd| {
            cmd.bind(&pipeline, &[log.set, set]);
            step(cmd);
        });
        commands.run();
        assert_eq!(log.take(), [seed as u32 + 3]);

        let mut destructors: [&dyn Fn(); 10] = [
            &|| gpu.destroy(slots.handle),
            &|| gpu.destroy(slots.memory.handle),
            &|| gpu.destroy(texels.texels),
            &|| gpu.destroy(image.handle),
            &|| gpu.destroy(image.view),
            &|| gpu.destroy(sampler),
            &|| gpu.destroy(layout),
            &|| gpu.destroy(pipeline.layout),
            &|| gpu.destroy(pipeline.handle),
            &|| gpu.destroy(commands.pool),
        ];
        Random(seed).shuffle(&mut destructors);
        destructors.into_iter().for_each(|destroy| destroy());
    }
}

#[vulkan_test(
    no_browser = "a page has no exit",
    no_reference = "a reference driver's exit is its own affair"
)]
fn program_exits_with_work_in_flight() {
    let gpu = Gpu::open();
    let (buffer, first) = (gpu.buffer(&vec![0u32; 1 << 20]), gpu.buffer(&[0u32]));
    gpu.run(|cmd| cmd.fill(&first, 0, 4, 7));
    for value in 0..20 {
        gpu.record(|cmd| cmd.fill(&buffer, 0, vk::WHOLE_SIZE, value)).submit(&[], &[], vk::Fence::null());
    }
    assert_eq!(first.read::<u32>(), [7]);
    // The runner checks the exit status.
    std::mem::forget(gpu);
}
