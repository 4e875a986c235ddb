//! Vertices and indices in one large mapped buffer, as an allocator hands them out.

use vkwgpu_harness::*;

use crate::probe::{SHOW_VARYING, Strip};

const SIZE: u64 = 16 << 20;
/// Where the vertices, the instances and the indices are bound.
const OFFSETS: [u64; 3] = [4096, 5 << 20, 9 << 20];

/// Draws frames in which each pixel shows its first vertex's value, and its instance's.
fn draw_frames(indexed: bool) {
    let gpu = Gpu::open();
    let (block, strip) = (gpu.memory(SIZE, COHERENT).buffer(0, SIZE), Strip::new(&gpu, 3));
    let shader = glsl!(
        vert,
        "layout(location = 0) in uint vertex;
        layout(location = 1) in uint instance;
        layout(location = 0) flat out uvec4 values;
        void main() {
            gl_Position = vec4(gl_VertexIndex % 3 == 1 ? 3 : -1, gl_VertexIndex % 3 == 2 ? 3 : -1, 0, 1);
            values = uvec4(vertex, instance, 0, 0);
        }"
    );
    let pipeline = gpu.graphics_with(&strip.pass, gpu.layout(&[], 0), shader, SHOW_VARYING, |state| {
        for (binding, input_rate) in (0..).zip([vk::VertexInputRate::VERTEX, vk::VertexInputRate::INSTANCE]) {
            let (location, format) = (binding, Format::R32_UINT);
            state.vertex_bindings.push(vk::VertexInputBindingDescription { binding, stride: 8, input_rate });
            state.vertex_attributes.push(vk::VertexInputAttributeDescription {
                location,
                binding,
                format,
                offset: 4,
            });
        }
        state.dynamic.push(vk::DynamicState::SCISSOR);
    });
    let firsts = [3u32, 300_000, 30_000];
    let commands = gpu.record(|cmd| {
        cmd.bind(&pipeline, &[]);
        valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[block.handle; 2], &OFFSETS[..2]));
        valid!(gpu.cmd_bind_index_buffer(cmd.handle, block.handle, OFFSETS[2], vk::IndexType::UINT32));
        cmd.pass(&strip.pass, || {
            for first in firsts {
                strip.advance(cmd);
                match indexed {
                    true => valid!(gpu.cmd_draw_indexed(cmd.handle, 3, 1, first, 0, first)),
                    false => valid!(gpu.cmd_draw(cmd.handle, 3, 1, first, first)),
                }
            }
        });
    });
    for frame in 1..4 {
        for first in firsts {
            let vertex = if indexed { first + 3 * frame } else { first };
            block.write(OFFSETS[0] + 8 * u64::from(vertex) + 4, &[first + frame]);
            block.write(OFFSETS[1] + 8 * u64::from(first) + 4, &[first * frame]);
            block.write(OFFSETS[2] + 4 * u64::from(first), &[vertex, vertex + 1, vertex + 2]);
        }
        commands.run();
        assert_eq!(strip.image.read::<[u32; 4]>(), firsts.map(|first| [first + frame, first * frame, 0, 0]));
    }
}

#[vulkan_test]
fn draws_see_each_frames_vertices_instances_and_indices() {
    draw_frames(false);
    draw_frames(true);
}

#[vulkan_test(settings = "summary=1", no_reference = "it reads the driver's counters")]
fn only_the_vertices_that_are_drawn_are_compared() {
    draw_frames(false);
    let moved = counted("bytes compared") + counted("bytes uploaded");
    assert!(moved < SIZE / 32, "{moved} bytes");
}
