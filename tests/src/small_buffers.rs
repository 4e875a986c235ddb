//! Small buffers that no shader writes. The driver keeps many in one wgpu buffer, so each use of one must find it.

use vk::BufferUsageFlags as BufferUsage;
use vkwgpu_harness::*;

/// A buffer of one usage that holds `words`, between others that hold nonsense.
fn among_others<'a>(gpu: &'a Gpu, usage: BufferUsage, words: &[u32]) -> Buffer<'a> {
    let [_, buffer, _] = [false, true, false].map(|wanted| {
        let buffer = gpu.buffer_with(size_of_val(words) as u64, usage | BufferUsage::TRANSFER_DST, COHERENT);
        let words = if wanted { words.to_vec() } else { vec![0x7fff; words.len()] };
        let staging = gpu.buffer(&words);
        gpu.run(|cmd| cmd.copy(&staging, 0, &buffer, 0, buffer.size));
        buffer
    });
    buffer
}

#[vulkan_test]
fn draws_find_their_vertices_indices_arguments_and_counts() {
    let mut features = vk::PhysicalDeviceVulkan12Features::default().draw_indirect_count(true);
    let gpu = Gpu::with().features(&mut features).open();
    let vertex = glsl!(
        vert,
        "layout(location = 0) in uint corner;
        layout(location = 0) flat out uint value;
        void main() { value = corner / 4; gl_Position = vec4(vec2(corner & 1, corner >> 1 & 1) * 4 - 1, 0, 1); }"
    );
    let fragment = glsl!(
        frag,
        "layout(location = 0) flat in uint value;
        layout(location = 0) out uint color;
        void main() { color = value; }"
    );
    let vertices = among_others(&gpu, BufferUsage::VERTEX_BUFFER, &[0, 0, 28, 29, 30]);
    let indices = among_others(&gpu, BufferUsage::INDEX_BUFFER, &[0, 0, 1, 2, 3]);
    let arguments = among_others(&gpu, BufferUsage::INDIRECT_BUFFER, &[0, 3, 1, 1, 0, 0]);
    let count = among_others(&gpu, BufferUsage::INDIRECT_BUFFER, &[0, 1]);
    let draws: [&dyn Fn(vk::CommandBuffer); 3] = [
        &|cmd| valid!(gpu.cmd_draw_indexed(cmd, 3, 1, 1, 0, 0)),
        &|cmd| valid!(gpu.cmd_draw_indexed_indirect(cmd, arguments.handle, 4, 1, 20)),
        &|cmd| valid!(gpu.cmd_draw_indexed_indirect_count(cmd, arguments.handle, 4, count.handle, 4, 1, 20)),
    ];
    let pixel = gpu.image(Format::R32_UINT, [1, 1], Usage::COLOR_ATTACHMENT);
    let pass = gpu.pass(&[&pixel]);
    for topology in [vk::PrimitiveTopology::TRIANGLE_LIST, vk::PrimitiveTopology::TRIANGLE_FAN] {
        let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 0), vertex, fragment, |state| {
            state.input_assembly.topology = topology;
            state.vertex_bindings.push(vk::VertexInputBindingDescription::default().stride(4));
            state
                .vertex_attributes
                .push(vk::VertexInputAttributeDescription::default().format(Format::R32_UINT));
        });
        for (index, draw) in draws.iter().enumerate() {
            gpu.run(|cmd| {
                cmd.bind(&pipeline, &[]);
                valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[vertices.handle], &[4]));
                valid!(gpu.cmd_bind_index_buffer(cmd.handle, indices.handle, 4, vk::IndexType::UINT32));
                cmd.pass(&pass, || draw(cmd.handle));
            });
            assert_eq!(pixel.read::<u32>(), [7], "draw {index} of a {topology:?}");
        }
    }
}

#[vulkan_test]
fn dispatches_find_their_uniforms_texels_and_arguments() {
    let gpu = Gpu::open();
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer Results { uvec4 results; };
        layout(binding = 1) uniform Fixed { uint at_rest; };
        layout(binding = 2) uniform Moving { uint moving; };
        layout(binding = 3) uniform usamplerBuffer texels;
        void main() { results = uvec4(at_rest, moving, texelFetch(texels, 1).x, gl_NumWorkGroups.y); }"
    );
    let numbers = Vec::from_iter(0..256);
    let uniforms = among_others(&gpu, BufferUsage::UNIFORM_BUFFER, &numbers);
    let texels = among_others(&gpu, BufferUsage::UNIFORM_TEXEL_BUFFER, &numbers);
    let arguments = among_others(&gpu, BufferUsage::INDIRECT_BUFFER, &[0, 1, 2, 1]);
    let results = gpu.buffer(&[0u32; 4]);
    let (layout, set) = gpu.set_of(&[
        results.storage(),
        uniforms.range(Type::UNIFORM_BUFFER, 256, 16),
        uniforms.range(Type::UNIFORM_BUFFER_DYNAMIC, 256, 16),
        texels.texels(Type::UNIFORM_TEXEL_BUFFER, Format::R32_UINT, 768, 16),
    ]);
    let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.bind_sets(&pipeline, 0, &[set], &[256]);
        valid!(gpu.cmd_dispatch_indirect(cmd.handle, arguments.handle, 4));
    });
    assert_eq!(results.read::<u32>(), [64, 128, 193, 2]);
}

#[vulkan_test]
fn query_results_are_copied_to_their_own_buffer() {
    let gpu = Gpu::open();
    let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(1);
    let (pool, results) = (
        gpu.own(valid!(gpu.create_query_pool(&info, None))),
        among_others(&gpu, BufferUsage::empty(), &[5; 4]),
    );
    let flags = vk::QueryResultFlags::WAIT | vk::QueryResultFlags::WITH_AVAILABILITY;
    gpu.run(|cmd| {
        valid!(gpu.cmd_reset_query_pool(cmd.handle, pool, 0, 1));
        valid!(gpu.cmd_begin_query(cmd.handle, pool, 0, Default::default()));
        valid!(gpu.cmd_end_query(cmd.handle, pool, 0));
        valid!(gpu.cmd_copy_query_pool_results(cmd.handle, pool, 0, 1, results.handle, 4, 8, flags));
    });
    assert_eq!(results.read::<u32>(), [5, 0, 1, 5]);
}
