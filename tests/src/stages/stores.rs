//! Stores and atomics in the vertex shader, and other things that make it a compute job.

use super::*;

#[vulkan_test]
fn vertex_shader_stores_and_draws_with_the_result_of_an_atomic() {
    let gpu = Gpu::open();
    let (mut canvas, slots, log) =
        (Canvas::new(&gpu), gpu.buffer(&[1u32, 2, 3, 4, 5, 6]), gpu.buffer(&[0u32; 6]));
    let image = gpu.image(Format::R32_UINT, [4, 1], Usage::STORAGE);
    image.write(&[0u32; 4]);
    let (set_layout, set) = gpu.set_of(&[slots.storage(), log.storage(), image.storage()]);
    canvas.layout = gpu.layout(&[set_layout], 0);
    let vertex = glsl!(
        vert,
        "layout(binding = 0) buffer Slots { uint slots[]; };
        layout(binding = 1) buffer Log { uint log[]; };
        layout(binding = 2, r32ui) uniform uimage2D image;
        layout(location = 0) in uint column;
        layout(location = 1) in uint row;
        layout(location = 0) out uint value;
        void main() {
            int own = gl_VertexIndex - 1 + 3 * (gl_InstanceIndex - 1);
            value = atomicOr(slots[own], 16) & 15;
            log[own] = 10 * row + column;
            imageStore(image, ivec2(column, 0), uvec4(column + 7));
            gl_Position = vec4((vec2(column, row) + 0.5) / 2 - 1, 0, 1);
            gl_PointSize = 1;
        }"
    );
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [vertex, SHOW], |state| {
        for (binding, rate) in (0..).zip([vk::VertexInputRate::VERTEX, vk::VertexInputRate::INSTANCE]) {
            state.vertex_bindings.push(vk::VertexInputBindingDescription {
                binding,
                stride: 2,
                input_rate: rate,
            });
            let attribute = vk::VertexInputAttributeDescription::default().location(binding).binding(binding);
            state.vertex_attributes.push(attribute.format(Format::R8_UINT));
        }
    });
    let buffers = [[9u16, 0, 1, 3], [9, 1, 2, 9]].map(|values| gpu.buffer(&values).handle);
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[set]);
        valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &buffers, &[0, 0]));
        valid!(gpu.cmd_draw(cmd.handle, 3, 2, 1, 1));
    });
    assert_eq!(picture, ".... 12.3 45.6 ....");
    assert_eq!(slots.read::<u32>(), [17, 18, 19, 20, 21, 22]);
    assert_eq!(log.read::<u32>(), [10, 11, 13, 20, 21, 23]);
    assert_eq!(image.read::<u32>(), [7, 8, 0, 10]);
}

#[vulkan_test]
fn discarded_indirect_draws_store_through_dynamic_offsets() {
    let mut features = vk::PhysicalDeviceVulkan11Features::default().shader_draw_parameters(true);
    let gpu = Gpu::with().features(&mut features).open();
    let (mut canvas, log) = (Canvas::new(&gpu), gpu.buffer(&[0u32; 128]));
    let (set_layout, set) = gpu.set_of(&[log.range(Type::STORAGE_BUFFER_DYNAMIC, 0, 256)]);
    canvas.layout = gpu.layout(&[set_layout], 4);
    let vertex = glsl!(
        vert,
        "#version 460
        layout(binding = 0) buffer Log { uint log[]; };
        layout(push_constant) uniform Push { uint pushed; };
        void main() { log[gl_VertexIndex] = pushed + 10 * gl_DrawID + gl_BaseVertex; gl_PointSize = 1; }"
    );
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [vertex, &[]], |_| {});
    let (arguments, indices) = (gpu.device_buffer(40), gpu.buffer(&[5u32, 0, 1]));
    let given = gpu.buffer(&[2u32, 1, 1, 1, 0, 1, 1, 0, 2, 0]);
    gpu.run(|cmd| {
        cmd.copy(&given, 0, &arguments, 0, 40);
        cmd.barrier();
        cmd.pass(&canvas.pass, || {
            cmd.bind(&pipeline, &[]);
            valid!(gpu.cmd_bind_index_buffer(cmd.handle, indices.handle, 0, vk::IndexType::UINT32));
            for (offset, pushed) in [(0, 100u32), (256, 200)] {
                cmd.bind_sets(&pipeline, 0, &[set], &[offset]);
                cmd.push(&pipeline, 0, &[pushed]);
                valid!(gpu.cmd_draw_indexed_indirect(cmd.handle, arguments.handle, 0, 2, 20));
            }
        });
    });
    let log = log.read::<u32>();
    assert_eq!([&log[..8], &log[64..72]], [[0, 101, 101, 0, 0, 0, 0, 112], [0, 201, 201, 0, 0, 0, 0, 212]]);
}

#[vulkan_test]
fn store_after_a_barrier_does_not_overtake_the_draw_before_it() {
    let gpu = Gpu::open();
    let (mut canvas, word) = (Canvas::new(&gpu), gpu.buffer(&[1u32]));
    let (set_layout, set) = gpu.set_of(&[word.storage()]);
    canvas.layout = gpu.layout(&[set_layout], 0);
    let (stage, access) =
        (vk::PipelineStageFlags::VERTEX_SHADER, vk::AccessFlags::SHADER_READ | vk::AccessFlags::SHADER_WRITE);
    let attachments = [vk::AttachmentDescription::default()
        .format(canvas.color.format)
        .samples(canvas.color.samples)
        .load_op(vk::AttachmentLoadOp::CLEAR)
        .initial_layout(vk::ImageLayout::GENERAL)
        .final_layout(vk::ImageLayout::GENERAL)];
    let references = [vk::AttachmentReference { attachment: 0, layout: vk::ImageLayout::GENERAL }];
    let subpasses = [vk::SubpassDescription::default().color_attachments(&references)];
    let own = vk::SubpassDependency::default().src_stage_mask(stage).dst_stage_mask(stage);
    let own = [own.src_access_mask(access).dst_access_mask(access)];
    let info = vk::RenderPassCreateInfo::default()
        .attachments(&attachments)
        .subpasses(&subpasses)
        .dependencies(&own);
    canvas.pass = gpu.pass_on(gpu.own(valid!(gpu.create_render_pass(&info, None))), 1, &[&canvas.color]);
    let read = glsl!(
        vert,
        "layout(binding = 0) readonly buffer Word { uint word; };
        layout(location = 0) out uint value;
        void main() { value = word; gl_Position = vec4((gl_VertexIndex + 0.5) / 2 - 1, -0.75, 0, 1); gl_PointSize = 1; }"
    );
    let write = glsl!(
        vert,
        "layout(binding = 0) buffer Word { uint word; }; void main() { word = 2; gl_PointSize = 1; }"
    );
    let [reading, writing] =
        [[read, SHOW], [write, &[]]].map(|shaders| canvas.pipeline(Topology::POINT_LIST, shaders, |_| {}));
    let picture = canvas.paint(|cmd| {
        for (first, pipeline) in (0..).zip([&reading, &writing, &reading]) {
            cmd.bind(pipeline, &[set]);
            valid!(gpu.cmd_draw(cmd.handle, 1, 1, first, 0));
            let memory = [vk::MemoryBarrier::default().src_access_mask(access).dst_access_mask(access)];
            valid!(gpu.cmd_pipeline_barrier(cmd.handle, stage, stage, Default::default(), &memory, &[], &[]));
        }
    });
    assert_eq!(picture, "1.2. .... .... ....");
}

#[vulkan_test]
fn vertex_shader_that_stores_reads_sixteen_vertex_buffers() {
    let gpu = Gpu::open();
    let (mut canvas, log) = (Canvas::new(&gpu), gpu.buffer(&[0u32; 32]));
    let (set_layout, set) = gpu.set_of(&[log.storage()]);
    canvas.layout = gpu.layout(&[set_layout], 0);
    let vertex = glsl!(
        vert,
        "layout(binding = 0) buffer Log { uint log[]; };
        layout(location = 0) in uint given[16];
        void main() { for (int i = 0; i < 16; i++) log[2 * i + gl_VertexIndex] = given[i]; gl_PointSize = 1; }"
    );
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [vertex, &[]], |state| {
        for binding in 0..16 {
            state
                .vertex_bindings
                .push(vk::VertexInputBindingDescription::default().binding(binding).stride(4));
            let attribute = vk::VertexInputAttributeDescription::default().location(binding).binding(binding);
            state.vertex_attributes.push(attribute.format(Format::R32_UINT));
        }
    });
    let buffers =
        Vec::from_iter((0..16u32).map(|binding| gpu.buffer(&[99, 2 * binding, 2 * binding + 1]).handle));
    canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[set]);
        valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &buffers, &[4; 16]));
        draw_indexed(&gpu, cmd, &[1, 0], 1);
    });
    assert_eq!(log.read::<u32>(), Vec::from_iter(0..32));
}

/// Vertices 0 to 4 are along the top and 8 to 12 two rows down. Each instance is two rows below the last.
const COLUMNS: &[u32] = glsl!(
    vert,
    "void main() { gl_Position = vec4(vec2(gl_VertexIndex % 8, 2 * (gl_VertexIndex / 8 + gl_InstanceIndex)) / 2 - 1, 0, 1); }"
);

#[vulkan_test]
fn primitive_id_counts_through_restarts_and_starts_again_with_each_instance() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let show =
        glsl!(frag, "layout(location = 0) out uint color; void main() { color = gl_PrimitiveID + 1; }");
    let pipeline = canvas.pipeline(Topology::TRIANGLE_STRIP, [COLUMNS, show], |state| {
        state.input_assembly.primitive_restart_enable = vk::TRUE
    });
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        draw_indexed(&gpu, cmd, &[0, 1, 8, 9, RESTART, 1, RESTART, 3, 4, 11, 12], 2);
    });
    assert_eq!(picture, "1..3 2..4 1..3 2..4");
}

#[vulkan_test]
fn sized_points_each_have_one_primitive_id() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let vertex = glsl!(
        vert,
        "void main() { gl_Position = vec4(vec2(gl_VertexIndex - 0.5), 0, 1); gl_PointSize = 2; }"
    );
    let show =
        glsl!(frag, "layout(location = 0) out uint color; void main() { color = gl_PrimitiveID + 1; }");
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [vertex, show], |_| {});
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.draw(2);
    });
    assert_eq!(picture, "11.. 11.. ..22 ..22");
}

#[vulkan_test]
fn adjacent_vertices_are_left_out_without_a_geometry_shader() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let show = glsl!(frag, "layout(location = 0) out uint color; void main() { color = 1; }");
    let pipeline = canvas.pipeline(Topology::TRIANGLE_STRIP_WITH_ADJACENCY, [COLUMNS, show], |_| {});
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        draw_indexed(&gpu, cmd, &[1, 4, 3, 0, 9, 12, 11, 8], 1);
    });
    assert_eq!(picture, ".11. .11. .... ....");
}
