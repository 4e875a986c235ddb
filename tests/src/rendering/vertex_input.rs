//! Vertex formats, strides and offsets, many of which WebGPU lacks.

use vkwgpu_harness::*;

use crate::probe::{SHOW_VARYING, Strip};

/// A shader that draws one point for each vertex or instance, which shows its attribute.
macro_rules! fetch {
    ($ty:literal, $shown:literal) => {
        glsl!(
            vert,
            "layout(location = 0) in",
            $ty,
            "value;
            layout(location = 0) flat out uvec4 values;
            void main() {
                values = uvec4(",
            $shown,
            ");
                gl_Position = vec4(float(gl_VertexIndex + gl_InstanceIndex) - 0.5, 0, 0, 1);
                gl_PointSize = 1.0;
            }"
        )
    };
}

const UNSIGNED: &[u32] = fetch!("uvec4", "value");
const SIGNED: &[u32] = fetch!("ivec4", "value");
const HUNDREDTHS: &[u32] = fetch!("vec4", "ivec4(round(value * 100.0))");

#[derive(Clone, Copy, Debug, Default)]
struct Layout {
    format: Format,
    stride: u32,
    attribute_offset: u32,
    buffer_offset: u64,
    rate: vk::VertexInputRate,
}

/// The attribute of two vertices, or of two instances.
fn fetched<T: bytemuck::Pod>(gpu: &Gpu, shader: &[u32], layout: Layout, data: &[T]) -> Vec<[i32; 4]> {
    let strip = Strip::new(gpu, 2);
    let pipeline = gpu.graphics_with(&strip.pass, gpu.layout(&[], 0), shader, SHOW_VARYING, |state| {
        state.input_assembly.topology = vk::PrimitiveTopology::POINT_LIST;
        state.vertex_bindings.push(vk::VertexInputBindingDescription {
            binding: 5,
            stride: layout.stride,
            input_rate: layout.rate,
        });
        let Layout { format, attribute_offset: offset, .. } = layout;
        state.vertex_attributes.push(vk::VertexInputAttributeDescription {
            location: 0,
            binding: 5,
            format,
            offset,
        });
    });
    let (vertices, instances) = if layout.rate == vk::VertexInputRate::VERTEX { (2, 1) } else { (1, 2) };
    strip.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        valid!(gpu.cmd_bind_vertex_buffers(
            cmd.handle,
            5,
            &[gpu.buffer(data).handle],
            &[layout.buffer_offset]
        ));
        valid!(gpu.cmd_draw(cmd.handle, vertices, instances, 0, 0));
    });
    strip.image.read()
}

#[vulkan_test]
fn strides_and_offsets_need_only_suit_the_format() {
    let gpu = Gpu::open();
    let bytes = Vec::from_iter((0..4200).map(|index| (index % 251) as u8));
    for (stride, attribute_offset, buffer_offset) in
        [(2, 0, 0), (3, 1, 0), (4, 0, 1), (5, 2, 3), (0, 4, 2), (4, 9, 0), (2048, 2047, 0)]
    {
        for rate in [vk::VertexInputRate::VERTEX, vk::VertexInputRate::INSTANCE] {
            let layout = Layout { format: Format::R8G8_UINT, stride, attribute_offset, buffer_offset, rate };
            let expected = [0, stride].map(|start| {
                let at = (start + attribute_offset) as usize + buffer_offset as usize;
                [bytes[at].into(), bytes[at + 1].into(), 0, 1]
            });
            assert_eq!(fetched(&gpu, UNSIGNED, layout, &bytes), expected, "{layout:?}");
        }
    }
}

#[vulkan_test]
fn formats_convert_and_fill_their_missing_channels() {
    let gpu = Gpu::open();
    let check = |format, shader, bytes: &[u8], expected: [i32; 4]| {
        let layout = Layout { format, stride: bytes.len() as u32, ..Layout::default() };
        assert_eq!(fetched(&gpu, shader, layout, &bytes.repeat(2)), [expected; 2], "{format:?}");
    };
    check(Format::R8_UNORM, HUNDREDTHS, &[51], [20, 0, 0, 100]);
    check(Format::R8_SINT, SIGNED, &[0xfe], [-2, 0, 0, 1]);
    check(Format::R8G8_SNORM, HUNDREDTHS, &[0x80, 0x7f], [-100, 100, 0, 100]);
    check(Format::B8G8R8A8_UNORM, HUNDREDTHS, &[51, 102, 153, 204], [60, 40, 20, 80]);
    check(Format::A8B8G8R8_UINT_PACK32, UNSIGNED, &[1, 2, 3, 4], [1, 2, 3, 4]);
    check(Format::A2B10G10R10_UNORM_PACK32, HUNDREDTHS, &0x4000_03ffu32.to_le_bytes(), [100, 0, 0, 33]);
    check(Format::R16_SFLOAT, HUNDREDTHS, &[0x00, 0xc1], [-250, 0, 0, 100]);
    check(Format::R16G16_UNORM, HUNDREDTHS, &[0x33, 0x33, 0xff, 0xff], [20, 100, 0, 100]);
    check(Format::R16_UINT, UNSIGNED, &[1, 2], [0x201, 0, 0, 1]);
    check(Format::R32G32B32_SINT, SIGNED, bytemuck::cast_slice(&[-1, 2, -3]), [-1, 2, -3, 1]);
}

#[vulkan_test]
fn sixteen_attributes_come_from_sixteen_buffers() {
    let gpu = Gpu::open();
    let (strip, numbers) = (Strip::new(&gpu, 1), gpu.buffer(&Vec::from_iter(0..64u32)));
    let shader = glsl!(
        vert,
        "layout(location = 0) in uint digits[16];
        layout(location = 0) flat out uvec4 values;
        void main() {
            values = uvec4(0);
            for (int i = 0; i < 16; i++) values[i / 4] = values[i / 4] * 100 + digits[i];
            gl_Position = vec4(0, 0, 0, 1);
            gl_PointSize = 1.0;
        }"
    );
    let pipeline = gpu.graphics_with(&strip.pass, gpu.layout(&[], 0), shader, SHOW_VARYING, |state| {
        state.input_assembly.topology = vk::PrimitiveTopology::POINT_LIST;
        for binding in 0..16 {
            state
                .vertex_bindings
                .push(vk::VertexInputBindingDescription::default().binding(binding).stride(4));
            state.vertex_attributes.push(vk::VertexInputAttributeDescription {
                location: binding,
                binding,
                format: Format::R32_UINT,
                offset: 0,
            });
        }
    });
    let pixels = strip.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        valid!(gpu.cmd_bind_vertex_buffers(
            cmd.handle,
            0,
            &[numbers.handle; 16],
            &Vec::from_iter((0..16).map(|i| i * 4))
        ));
        valid!(gpu.cmd_draw(cmd.handle, 1, 1, 10, 0));
    });
    assert_eq!(pixels, [[10111213, 14151617, 18192021, 22232425]]);
}
