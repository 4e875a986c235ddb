//! `robustBufferAccess2`, and vertex buffers that the shader pulls in great numbers.

use ash::vk::{DescriptorType as Type, PrimitiveTopology as Topology};

use super::*;

fn open_with_exact_bounds() -> Gpu {
    let mut features =
        vk::PhysicalDeviceRobustness2FeaturesEXT::default().robust_buffer_access2(true).null_descriptor(true);
    Gpu::with().robust().extension(ash::ext::robustness2::NAME).features(&mut features).open()
}

#[vulkan_test]
fn past_a_range_reads_give_zero_and_writes_vanish() {
    let gpu = open_with_exact_bounds();
    let (data, uniforms, results) =
        (gpu.buffer(&[1u32, 2, 3, 4, 5, 6, 7, 8]), gpu.buffer(&[9u32; 256]), gpu.buffer(&[77u32; 12]));
    let texels = gpu.buffer(&[11u8, 12, 13, 14]);
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer Data { uvec4 data[]; };
        layout(binding = 1) uniform Uniforms { uvec4 rows[64]; };
        layout(binding = 2) uniform usamplerBuffer texels;
        layout(binding = 3) buffer Results { uint results[]; };
        void main() {
            int one = int(gl_NumWorkGroups.x);
            results[0] = data[one].x;
            results[1] = data[one].y;
            results[2] = data[-one].x;
            results[3] = atomicAdd(data[1000 * one].x, 5);
            data[one].z = 50;
            data[2 * one] = uvec4(60);
            results[4] = rows[15 * one].w;
            results[5] = rows[16 * one].w;
            results[6] = rows[40].x;
            results[7] = texelFetch(texels, 2 * one).r;
            results[8] = texelFetch(texels, 3 * one).r;
            results[9] = texelFetch(texels, 900 * one).r;
            results[10] = texelFetch(texels, 900 * one).a;
        }"
    );
    let descriptors = [
        data.range(Type::STORAGE_BUFFER, 0, 20),
        uniforms.range(Type::UNIFORM_BUFFER, 0, 256),
        texels.texels(Type::UNIFORM_TEXEL_BUFFER, Format::R8_UINT, 0, 3),
        results.storage(),
    ];
    gpu.dispatch(shader, &descriptors, [1, 1, 1]);
    let mut results = results.read::<u32>();
    // What an atomic operation gives there is undefined.
    results[3] = 0;
    assert_eq!(results, [5, 0, 0, 0, 9, 0, 0, 13, 0, 0, 1, 77]);
    assert_eq!(data.read::<u32>(), [1, 2, 3, 4, 5, 6, 7, 8]);
}

/// Gives each location from 1 on a binding of its own, with one word for each vertex.
fn add_bindings(state: &mut GraphicsState<'_>, count: u32) {
    state.input_assembly.topology = Topology::POINT_LIST;
    for at in 1..=count {
        state.vertex_bindings.push(vk::VertexInputBindingDescription::default().binding(at).stride(4));
        let attribute = vk::VertexInputAttributeDescription::default().format(Format::R32_UINT);
        state.vertex_attributes.push(attribute.location(at).binding(at));
    }
}

fn centres() -> [[f32; 4]; 4] {
    flat([[0.5, 0.5], [1.5, 0.5], [2.5, 0.5], [3.5, 0.5]])
}

#[vulkan_test]
fn attributes_past_their_buffer_or_without_one_are_zero() {
    let gpu = open_with_exact_bounds();
    let canvas = Canvas::new(&gpu);
    let vertex = glsl!(
        vert,
        "layout(location = 0) in vec4 vertex;
        layout(location = 1) in uvec4 given;
        layout(location = 0) flat out uint number;
        void main() {
            gl_Position = vec4(vertex.xy / 2.0 - 1.0, 0.5, 1);
            gl_PointSize = 1.0;
            number = given.x + given.w;
        }"
    );
    let pipeline = canvas.pipeline_of(vertex, SHOW_NUMBER, |state| add_bindings(state, 1));
    let (numbers, arguments) = (gpu.buffer(&[9u32, 4, 6]), gpu.buffer(&[4u32, 1, 0, 0, 0]));
    for way in 0..4 {
        let painted = canvas.paint(|cmd| {
            canvas.prepare(cmd, &pipeline, 0, &centres());
            valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 1, &[numbers.handle], &[4]));
            draws::bind_indices(&gpu, cmd, &[3u32, 2, 1, 0], 0);
            match way {
                0 => cmd.draw(4),
                1 => valid!(gpu.cmd_draw_indexed(cmd.handle, 4, 1, 0, 0, 0)),
                2 => valid!(gpu.cmd_draw_indirect(cmd.handle, arguments.handle, 0, 1, 0)),
                _ => valid!(gpu.cmd_draw_indexed_indirect(cmd.handle, arguments.handle, 0, 1, 0)),
            }
        });
        assert_eq!(&painted[..4], "5711", "way {way}");
    }
    for (format, expected) in [(Format::R32_UINT, "1111"), (Format::R8G8B8A8_UINT, "....")] {
        let pipeline = canvas.pipeline_of(vertex, SHOW_NUMBER, |state| {
            add_bindings(state, 1);
            state.vertex_attributes[1].format = format;
        });
        let painted = canvas.paint(|cmd| {
            canvas.prepare(cmd, &pipeline, 0, &centres());
            valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 1, &[vk::Buffer::null()], &[0]));
            cmd.draw(4);
        });
        assert_eq!(&painted[..4], expected, "{format:?}");
    }
}

#[vulkan_test]
fn sized_points_take_attributes_from_sixteen_buffers() {
    let vertex = glsl!(
        vert,
        "layout(location = 0) in vec4 vertex;
        layout(location = 1) in uint given[15];
        layout(location = 0) flat out uint number;
        void main() {
            gl_Position = vec4(vertex.xy / 2.0 - 1.0, 0.5, 1);
            gl_PointSize = vertex.w;
            number = 0;
            for (int i = 0; i < 15; i++) number += given[i];
        }"
    );
    for gpu in [Gpu::open(), open_with_exact_bounds()] {
        let canvas = Canvas::new(&gpu);
        let pipeline = canvas.pipeline_of(vertex, SHOW_NUMBER, |state| add_bindings(state, 15));
        let buffers =
            Vec::from_iter((0..16u32).map(|at| gpu.buffer(&[99, 1, at % 2, 2, u32::from(at == 14)])));
        let handles = Vec::from_iter(buffers.iter().map(|buffer| buffer.handle));
        let painted = canvas.paint(|cmd| {
            for row in 0..2 {
                canvas.prepare(cmd, &pipeline, 0, &centres().map(|[x, y, z, w]| [x, y + row as f32, z, w]));
                valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 1, &handles[row..][..15], &[4; 15]));
                cmd.draw(4);
            }
        });
        assert_eq!(&painted[..9], "f7u1 f8u1");
    }
}
