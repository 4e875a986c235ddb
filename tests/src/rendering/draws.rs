//! Topologies, indices, indirect draws and secondary command buffers.

use ash::vk::PrimitiveTopology as Topology;

use super::*;

pub(super) fn bind_indices<T: bytemuck::Pod>(gpu: &Gpu, cmd: &Commands, indices: &[T], offset: u64) {
    let ty = if size_of::<T>() == 2 { vk::IndexType::UINT16 } else { vk::IndexType::UINT32 };
    valid!(gpu.cmd_bind_index_buffer(cmd.handle, gpu.buffer(indices).handle, offset, ty));
}

#[vulkan_test]
fn fans_work_with_and_without_indices_and_indirectly() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| state.input_assembly.topology = Topology::TRIANGLE_FAN);
    // An L, which a strip of these vertices would not give.
    let fan = flat([[9.0, 9.0], [0.0, 0.0], [4.0, 0.0], [4.0, 1.0], [1.0, 1.0], [1.0, 4.0], [0.0, 4.0]]);
    let (plain, indexed) = (gpu.buffer(&[6u32, 1, 1, 0]).handle, gpu.buffer(&[6u32, 1, 1, 1, 0]).handle);
    let draws: [&dyn Fn(vk::CommandBuffer); 4] = [
        &|cmd| valid!(gpu.cmd_draw(cmd, 6, 1, 1, 0)),
        &|cmd| valid!(gpu.cmd_draw_indexed(cmd, 6, 1, 1, 1, 0)),
        &|cmd| valid!(gpu.cmd_draw_indirect(cmd, plain, 0, 1, 0)),
        &|cmd| valid!(gpu.cmd_draw_indexed_indirect(cmd, indexed, 0, 1, 0)),
    ];
    for (draw, index) in draws.into_iter().zip(0..) {
        let painted = canvas.paint(|cmd| {
            canvas.prepare(cmd, &pipeline, 1, &fan);
            bind_indices(&gpu, cmd, &[5u16, 0, 1, 2, 3, 4, 5], 0);
            draw(cmd.handle);
        });
        assert_eq!(painted, "1111 1... 1... 1...", "draw {index}");
    }
}

#[vulkan_test]
fn restart_splits_strips_and_fans() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let corners = flat([[0., 0.], [4., 0.], [0., 1.], [4., 1.], [0., 3.], [2., 3.], [0., 4.], [2., 4.]]);
    for (topology, indices) in [
        (Topology::TRIANGLE_STRIP, [0u32, 1, 2, 3, !0, 4, 5, 6, 7]),
        (Topology::TRIANGLE_FAN, [0, 1, 3, 2, !0, 4, 5, 7, 6]),
    ] {
        let pipeline = canvas.pipeline(|state| {
            state.input_assembly = state.input_assembly.topology(topology).primitive_restart_enable(true)
        });
        for narrow in [false, true] {
            let painted = canvas.paint(|cmd| {
                canvas.prepare(cmd, &pipeline, 1, &corners);
                match narrow {
                    true => bind_indices(&gpu, cmd, &indices.map(|index| index as u16), 0),
                    false => bind_indices(&gpu, cmd, &indices, 0),
                }
                valid!(gpu.cmd_draw_indexed(cmd.handle, 9, 1, 0, 0, 0));
            });
            assert_eq!(painted, "1111 .... .... 11..", "{topology:?}, 16 bits: {narrow}");
        }
    }
}

#[vulkan_test]
fn without_restart_the_largest_index_is_a_vertex() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| state.input_assembly.topology = Topology::TRIANGLE_STRIP);
    let painted = canvas.paint(|cmd| {
        canvas.prepare(cmd, &pipeline, 1, &flat([[0.0, 0.0], [4.0, 0.0], [0.0, 2.0], [4.0, 2.0]]));
        // The index buffer's offset need only be a multiple of an index's size.
        bind_indices(&gpu, cmd, &[0u16, 0xfffc, 0xfffd, 0xfffe, 0xffff], 2);
        valid!(gpu.cmd_draw_indexed(cmd.handle, 4, 1, 0, -0xfffc, 0));
    });
    assert_eq!(painted, "1111 1111 .... ....");
}

#[vulkan_test]
fn flat_values_come_from_each_triangles_provoking_vertex() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let vertex = glsl!(
        vert,
        "layout(location = 0) in vec4 vertex;
        layout(location = 0) flat out uvec4 values;
        void main() { gl_Position = vec4(vertex.xy / 2.0 - 1.0, 0, 1); values = uvec4(1 + gl_VertexIndex); }"
    );
    for (topology, corners, expected) in [
        (Topology::TRIANGLE_STRIP, [[0.0, 0.0], [4.2, 0.0], [0.0, 4.2], [4.2, 4.2]], "1111 1112 1122 1222"),
        (Topology::TRIANGLE_FAN, [[4.2, 0.0], [0.0, 0.0], [0.0, 4.2], [4.2, 4.2]], "2222 2223 2233 2333"),
    ] {
        let pipeline = canvas.pipeline_of(vertex, crate::probe::SHOW_VARYING, |state| {
            state.input_assembly.topology = topology
        });
        assert_eq!(
            canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 0, &flat(corners))),
            expected,
            "{topology:?}"
        );
    }
}

#[vulkan_test]
fn multi_draws_have_their_own_first_vertex_instance_and_draw_index() {
    let mut features = vk::PhysicalDeviceShaderDrawParametersFeatures::default().shader_draw_parameters(true);
    let gpu = Gpu::with().features(&mut features).open();
    let canvas = Canvas::new(&gpu);
    let vertex = glsl!(
        vert,
        "#version 460
        layout(location = 0) in vec4 vertex;
        layout(location = 0) flat out uvec4 values;
        void main() {
            gl_Position = vec4((vertex.xy + vec2(0, gl_InstanceIndex)) / 2.0 - 1.0, 0, 1);
            values = uvec4(1 + gl_DrawID + gl_BaseInstance + gl_BaseVertex);
        }"
    );
    let pipeline = canvas.pipeline_of(vertex, crate::probe::SHOW_VARYING, |_| {});
    let plain = gpu.buffer(&[[9u32; 6], [6, 2, 0, 0, 9, 9], [6, 0, 0, 0, 9, 9], [6, 1, 6, 3, 9, 9]]);
    let indexed = gpu.buffer(&[[9u32; 6], [6, 2, 0, 0, 0, 9], [6, 0, 0, 0, 0, 9], [6, 1, 0, 6, 3, 9]]);
    for with_indices in [false, true] {
        let painted = canvas.paint(|cmd| {
            canvas.prepare(cmd, &pipeline, 0, &[quad([0, 0, 1, 1], 0.5), quad([2, 0, 4, 1], 0.5)].concat());
            bind_indices(&gpu, cmd, &[0u16, 1, 2, 3, 4, 5], 0);
            match with_indices {
                true => valid!(gpu.cmd_draw_indexed_indirect(cmd.handle, indexed.handle, 24, 3, 24)),
                false => valid!(gpu.cmd_draw_indirect(cmd.handle, plain.handle, 24, 3, 24)),
            }
        });
        assert_eq!(painted, "1... 1... .... ..cc", "with indices: {with_indices}");
    }
}

#[vulkan_test]
fn command_buffer_that_is_submitted_again_reads_its_buffers_again() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|_| {});
    let (vertices, arguments) = (gpu.buffer(&[[0f32; 4]; 12]), gpu.buffer(&[0u32; 4]));
    let commands = gpu.record(|cmd| {
        cmd.pass(&canvas.pass, || {
            cmd.bind(&pipeline, &[]);
            valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[vertices.handle], &[0]));
            cmd.push(&pipeline, 0, &[1u32]);
            cmd.draw(6);
            cmd.push(&pipeline, 0, &[2u32]);
            valid!(gpu.cmd_draw_indirect(cmd.handle, arguments.handle, 0, 1, 0));
        })
    });
    for (right, instances, expected) in [
        (1, 0u32, "1... .... .... ...."),
        (2, 1, "11.. .... .... 22.."),
        (3, 1, "111. .... .... 222."),
        (4, 0, "1111 .... .... ...."),
    ] {
        vertices.write(0, &[quad([0, 0, right, 1], 0.5), quad([0, 3, right, 4], 0.5)]);
        arguments.write(0, &[6, instances, 6, 0]);
        commands.run();
        assert_eq!(picture(&canvas.color.read()), expected);
    }
}

#[vulkan_test]
fn secondary_command_buffers_continue_a_pass() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|_| {});
    let inherited = vk::CommandBufferInheritanceInfo::default().render_pass(canvas.pass.handle);
    let flags =
        vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE | vk::CommandBufferUsageFlags::SIMULTANEOUS_USE;
    let [one, two] = [(1, [0, 0, 2, 2]), (2, [1, 1, 4, 3])].map(|(value, area)| {
        let secondary = gpu.commands(vk::CommandBufferLevel::SECONDARY);
        let begin = vk::CommandBufferBeginInfo::default().flags(flags).inheritance_info(&inherited);
        secondary.record_with(&begin, |cmd| canvas.draw(cmd, &pipeline, value, &quad(area, 0.5)));
        secondary.handle
    });
    for (order, expected) in
        [(&[one, two][..], "11.. 1222 .222 ...."), (&[one, two, one], "11.. 1122 .222 ....")]
    {
        let contents = vk::SubpassContents::SECONDARY_COMMAND_BUFFERS;
        gpu.run(|cmd| {
            cmd.pass_with(&canvas.pass, &[Default::default(); 2], contents, || {
                valid!(gpu.cmd_execute_commands(cmd.handle, order))
            })
        });
        assert_eq!(picture(&canvas.color.read()), expected);
    }
}

#[vulkan_test]
fn draw_count_that_a_command_wrote_limits_the_draws() {
    let gpu = Gpu::with()
        .features(&mut vk::PhysicalDeviceVulkan12Features::default().draw_indirect_count(true))
        .open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|_| ());
    let rows = [0, 1, 2, 3].map(|row| quad([0, row, 4 - row, row + 1], 0.5)).concat();
    let arguments =
        gpu.buffer(&[[9u32; 5], [6, 1, 0, 0, 9], [6, 1, 6, 0, 9], [6, 1, 12, 0, 9], [6, 1, 18, 0, 9]]);
    let count = gpu.device_buffer(8);
    for (draws, expected) in
        [(2, "1111 111. .... ...."), (0, ".... .... .... ...."), (9, "1111 111. 11.. ....")]
    {
        gpu.run(|cmd| cmd.fill(&count, 4, 4, draws));
        let painted = canvas.paint(|cmd| {
            canvas.prepare(cmd, &pipeline, 1, &rows);
            valid!(gpu.cmd_draw_indirect_count(cmd.handle, arguments.handle, 20, count.handle, 4, 3, 20));
        });
        assert_eq!(painted, expected);
    }
}
