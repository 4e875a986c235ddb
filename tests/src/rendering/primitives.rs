//! What belongs to a whole primitive: its facing, its flat values, and its clip and cull distances.

use ash::vk::{PolygonMode, PrimitiveTopology as Topology};

use super::*;

/// Its flat value is one more than the vertex's index. The fourth component is the point size.
const NUMBERED: &[u32] = glsl!(
    vert,
    "layout(location = 0) in vec4 vertex;
    layout(location = 0) flat out uint number;
    void main() {
        gl_Position = vec4(vertex.xy / 2.0 - 1.0, 0.5, 1);
        gl_PointSize = 1.0;
        number = gl_VertexIndex + 1;
    }"
);

/// The third component is a cull distance.
const CULLED: &[u32] = glsl!(
    vert,
    "layout(location = 0) in vec4 vertex;
    out float gl_CullDistance[1];
    void main() {
        gl_Position = vec4(vertex.xy / 2.0 - 1.0, 0.5, 1);
        gl_PointSize = 1.0;
        gl_CullDistance[0] = vertex.z;
    }"
);

/// A clockwise triangle in the top left, and a counter-clockwise one in the bottom right.
fn two_windings() -> [[f32; 4]; 6] {
    flat([[0.5, 0.5], [1.5, 0.5], [0.5, 1.5], [3.5, 3.5], [3.5, 2.5], [2.5, 3.5]])
}

/// The values in the top half of a picture, and those in the bottom half.
fn halves(picture: &str) -> [String; 2] {
    [&picture[..9], &picture[10..]].map(|half| {
        String::from_iter(std::collections::BTreeSet::from_iter(
            half.chars().filter(char::is_ascii_alphanumeric),
        ))
    })
}

#[vulkan_test]
fn outlines_keep_the_facing_of_their_triangles() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let facing =
        glsl!(frag, "layout(location = 0) out uint color; void main() { color = gl_FrontFacing ? 1 : 2; }");
    for mode in [PolygonMode::LINE, PolygonMode::POINT] {
        for (front, expected) in
            [(vk::FrontFace::CLOCKWISE, ["1", "2"]), (vk::FrontFace::COUNTER_CLOCKWISE, ["2", "1"])]
        {
            let pipeline = canvas.pipeline_of(PLACE, facing, |state| {
                state.rasterization = state.rasterization.polygon_mode(mode).front_face(front);
            });
            let painted = canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 0, &two_windings()));
            assert_eq!(halves(&painted), expected, "{mode:?}, {front:?}");
        }
    }
}

#[vulkan_test(no_reference = "both reference drivers give all lines the front face's stencil state")]
fn outlines_take_the_stencil_state_of_their_triangles_face() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    for mode in [PolygonMode::LINE, PolygonMode::POINT] {
        let pipeline = canvas.pipeline(|state| {
            state.rasterization = state.rasterization.polygon_mode(mode).front_face(vk::FrontFace::CLOCKWISE);
            let face =
                vk::StencilOpState::default().compare_op(vk::CompareOp::ALWAYS).write_mask(0xff).reference(7);
            state.depth_stencil = state
                .depth_stencil
                .stencil_test_enable(true)
                .front(face)
                .back(face.pass_op(vk::StencilOp::REPLACE));
        });
        canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &two_windings()));
        assert_eq!(halves(&canvas.stencils()), ["", "7"], "{mode:?}");
    }
}

#[vulkan_test]
fn flat_values_come_from_the_provoking_vertex() {
    let mut features = vk::PhysicalDeviceProvokingVertexFeaturesEXT::default().provoking_vertex_last(true);
    let gpu = Gpu::with().extension(ash::ext::provoking_vertex::NAME).features(&mut features).open();
    let canvas = Canvas::new(&gpu);
    let strip = flat([[0., 0.], [4., 0.], [0., 2.], [4., 2.]]);
    let fan = flat([[0., 0.], [4., 0.], [4., 2.], [0., 2.]]);
    let lines = flat([[0., 0.5], [2., 0.5], [4., 0.5]]);
    let cases: [(_, _, &[[f32; 4]], _); 5] = [
        (Topology::TRIANGLE_LIST, PolygonMode::FILL, &strip[..3], ["111. 1...", "333. 3..."]),
        (Topology::TRIANGLE_STRIP, PolygonMode::FILL, &strip, ["1112 1222", "3334 3444"]),
        (Topology::TRIANGLE_FAN, PolygonMode::FILL, &fan, ["3222 3332", "4333 4443"]),
        (Topology::LINE_STRIP, PolygonMode::FILL, &lines, ["1122 ....", "2233 ...."]),
        (Topology::TRIANGLE_LIST, PolygonMode::POINT, &two_windings()[..3], ["11.. 1...", "33.. 3..."]),
    ];
    for (topology, mode, vertices, expected) in cases {
        for (provoking, expected) in (0..).map(vk::ProvokingVertexModeEXT::from_raw).zip(expected) {
            let mut provoking_state = vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT::default()
                .provoking_vertex_mode(provoking);
            let restarts = topology != Topology::TRIANGLE_LIST;
            let pipeline = canvas.pipeline_of(NUMBERED, SHOW_NUMBER, |state| {
                state.input_assembly =
                    state.input_assembly.topology(topology).primitive_restart_enable(restarts);
                // All are clockwise, and must stay so.
                state.rasterization = state
                    .rasterization
                    .polygon_mode(mode)
                    .front_face(vk::FrontFace::CLOCKWISE)
                    .cull_mode(vk::CullModeFlags::BACK)
                    .push_next(&mut provoking_state);
            });
            let plain = canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 0, vertices));
            let indexed = canvas.paint(|cmd| {
                canvas.prepare(cmd, &pipeline, 0, vertices);
                draws::bind_indices(&gpu, cmd, &[0u32, 1, 2, 3], 0);
                valid!(gpu.cmd_draw_indexed(cmd.handle, vertices.len() as u32, 1, 0, 0, 0));
            });
            assert_eq!([&plain[..9], &indexed[..9]], [expected; 2], "{topology:?}, {mode:?}, {provoking:?}");
        }
    }
}

#[vulkan_test]
fn clip_distances_cut_between_samples() {
    let gpu = Gpu::open();
    // The fourth component is clip w, which moves nothing on the screen.
    let clipped = glsl!(
        vert,
        "layout(location = 0) in vec4 vertex;
        out float gl_ClipDistance[6];
        void main() {
            gl_Position = vec4(vertex.xy / 2.0 - 1.0, 0.5, 1) * vertex.w;
            for (int i = 0; i < 6; i++) gl_ClipDistance[i] = 1.0;
            gl_ClipDistance[0] = (2.5 - vertex.x) * vertex.w;
            gl_ClipDistance[5] = (2.25 - vertex.y) * vertex.w;
        }"
    );
    let triangle = [[0., 0., 0., 1.], [16., 0., 0., 2.], [0., 16., 0., 3.]];
    assert_eq!(covered_samples(&gpu, clipped, &triangle, |_| {}), "442. 442. 111. ....");
}

#[vulkan_test]
fn cull_distances_keep_or_drop_whole_primitives() {
    let gpu = Gpu::open();
    let triangle = |first| [[0.3, 0.4, first, 1.], [3.6, 0.7, -1., 1.], [0.7, 3.2, -1., 1.]];
    for mode in [PolygonMode::FILL, PolygonMode::LINE, PolygonMode::POINT] {
        let paint = |vertices: &[[f32; 4]]| {
            covered_samples(&gpu, CULLED, vertices, |state| state.rasterization.polygon_mode = mode)
        };
        let whole = paint(&triangle(1.0).map(|[x, y, ..]| [x, y, 1., 1.]));
        assert_ne!(whole, ".... .... .... ....");
        assert_eq!(paint(&triangle(0.0)), whole, "{mode:?}");
        assert_eq!(paint(&triangle(-0.5)), ".... .... .... ....", "{mode:?}");
    }
}

#[vulkan_test]
fn lists_restart_and_indices_have_8_bits() {
    let mut restart = vk::PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT::default()
        .primitive_topology_list_restart(true);
    let mut bytes = vk::PhysicalDeviceIndexTypeUint8FeaturesEXT::default().index_type_uint8(true);
    let gpu = Gpu::with()
        .extension(ash::ext::primitive_topology_list_restart::NAME)
        .extension(ash::ext::index_type_uint8::NAME)
        .features(&mut restart)
        .features(&mut bytes)
        .open();
    let canvas = Canvas::new(&gpu);
    let mut vertices = [[3.5, 3.5, 0.5, 1.0]; 256];
    vertices[..6].copy_from_slice(&flat([[0., 0.], [4., 0.], [0., 2.], [4., 2.], [0.5, 2.5], [2.5, 2.5]]));
    let cases: [(_, _, &[u8], _); 5] = [
        (Topology::TRIANGLE_LIST, true, &[3, 2, 255, 0, 1, 2, 3], "111. 1... .... ...."),
        (Topology::TRIANGLE_STRIP, true, &[3, 255, 0, 1, 2, 3], "1111 1111 .... ...."),
        (Topology::LINE_LIST, true, &[0, 255, 4, 5, 255], ".... .... 11.. ...."),
        (Topology::POINT_LIST, true, &[255, 4, 255, 5], ".... .... 1.1. ...."),
        (Topology::POINT_LIST, false, &[4, 255], ".... .... 1... ...1"),
    ];
    for (topology, restarts, indices, expected) in cases {
        let pipeline = canvas.pipeline(|state| {
            state.input_assembly = state.input_assembly.topology(topology).primitive_restart_enable(restarts);
        });
        let count = indices.len() as u32;
        let (indices, arguments) =
            (gpu.buffer(&[&[9, 9], indices].concat()), gpu.buffer(&[count, 1, 1, 0, 0]));
        for indirect in [false, true] {
            let painted = canvas.paint(|cmd| {
                canvas.prepare(cmd, &pipeline, 1, &vertices);
                valid!(gpu.cmd_bind_index_buffer(cmd.handle, indices.handle, 1, vk::IndexType::UINT8_EXT));
                match indirect {
                    true => valid!(gpu.cmd_draw_indexed_indirect(cmd.handle, arguments.handle, 0, 1, 0)),
                    false => valid!(gpu.cmd_draw_indexed(cmd.handle, count, 1, 1, 0, 0)),
                }
            });
            assert_eq!(painted, expected, "{topology:?}, indirect: {indirect}");
        }
    }
}

#[vulkan_test]
fn instances_share_an_element_by_the_divisor() {
    let mut features = vk::PhysicalDeviceVertexAttributeDivisorFeaturesEXT::default()
        .vertex_attribute_instance_rate_divisor(true)
        .vertex_attribute_instance_rate_zero_divisor(true);
    let gpu = Gpu::with().extension(ash::ext::vertex_attribute_divisor::NAME).features(&mut features).open();
    let canvas = Canvas::new(&gpu);
    let by_instance = glsl!(
        vert,
        "layout(location = 0) in vec4 vertex;
        layout(location = 1) in uint given;
        layout(location = 0) flat out uint number;
        void main() {
            vec2 place = vertex.xy + vec2(gl_InstanceIndex % 4, gl_InstanceIndex / 4);
            gl_Position = vec4(place / 2.0 - 1.0, 0.5, 1);
            gl_PointSize = 1.0;
            number = given;
        }"
    );
    let (numbers, arguments) = (gpu.buffer(&[1u32, 2, 3, 4, 5]), gpu.buffer(&[1u32, 7, 0, 2]));
    for (divisor, expected) in [(3, "..33 3444 5... ...."), (0, "..33 3333 3... ....")] {
        let pipeline = canvas.pipeline_of(by_instance, SHOW_NUMBER, |state| {
            state.input_assembly.topology = Topology::POINT_LIST;
            let input_rate = vk::VertexInputRate::INSTANCE;
            state.vertex_bindings.push(vk::VertexInputBindingDescription {
                binding: 1,
                stride: 4,
                input_rate,
            });
            let attribute = vk::VertexInputAttributeDescription::default().format(Format::R32_UINT);
            state.vertex_attributes.push(attribute.location(1).binding(1));
            state.divisors.push(vk::VertexInputBindingDivisorDescriptionEXT { binding: 1, divisor });
        });
        for indirect in [false, true] {
            let painted = canvas.paint(|cmd| {
                canvas.prepare(cmd, &pipeline, 0, &flat([[0.5, 0.5]]));
                valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 1, &[numbers.handle], &[0]));
                match indirect {
                    true => valid!(gpu.cmd_draw_indirect(cmd.handle, arguments.handle, 0, 1, 0)),
                    false => valid!(gpu.cmd_draw(cmd.handle, 1, 7, 0, 2)),
                }
            });
            assert_eq!(painted, expected, "divisor {divisor}, indirect: {indirect}");
        }
    }
}
