//! Geometry shaders.

use super::*;

/// Turns point `n` into a square on pixel `n`, of the value `n + 1`.
pub(super) const SQUARES: &[u32] = glsl!(
    geom,
    "layout(points) in;
    layout(triangle_strip, max_vertices = 4) out;
    layout(location = 0) in uint number[];
    layout(location = 0) out uint value;
    void main() {
        for (int corner = 0; corner < 4; corner++) {
            value = number[0] + 1;
            gl_Position = vec4(vec2(number[0] % 4 + corner % 2, number[0] / 4 + corner / 2) / 2 - 1, 0, 1);
            EmitVertex();
        }
    }"
);

#[vulkan_test]
fn strips_keep_their_winding_and_plain_draws_follow_them() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let [kept, culled] = [vk::CullModeFlags::FRONT, vk::CullModeFlags::BACK].map(|cull| {
        canvas.pipeline(Topology::POINT_LIST, [NUMBER, SHOW], |state| {
            (state.geometry, state.rasterization.cull_mode) = (SQUARES, cull)
        })
    });
    let nine = glsl!(frag, "layout(location = 0) out uint color; void main() { color = 9; }");
    let plain =
        canvas.pipeline(Topology::TRIANGLE_LIST, [FULLSCREEN, nine], |state| state.scissor.extent.width = 1);
    let picture = canvas.paint(|cmd| {
        cmd.bind(&kept, &[]);
        draw_indexed(&gpu, cmd, &[0, 1, 6, 15], 1);
        cmd.bind(&culled, &[]);
        cmd.draw(16);
        cmd.bind(&plain, &[]);
        cmd.draw(3);
    });
    assert_eq!(picture, "92.. 9.7. 9... 9..g");
}

#[vulkan_test]
fn geometry_shader_sees_adjacent_vertices() {
    let gpu = open_with_feedback();
    let canvas = Canvas::new(&gpu);
    macro_rules! list_corners {
        ($input:literal) => {
            glsl!(
                geom,
                $input,
                "layout(points, max_vertices = 6) out;
                layout(location = 0) in uint number[];
                layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint corner;
                void main() {
                    for (int i = 0; i < gl_in.length(); i++) { corner = number[i]; gl_PointSize = 1; EmitVertex(); }
                }"
            )
        };
    }
    let (lines, triangles) =
        (list_corners!("layout(lines_adjacency) in;"), list_corners!("layout(triangles_adjacency) in;"));
    let cases: [(_, _, _, &[u32]); 5] = [
        (Topology::LINE_LIST_WITH_ADJACENCY, lines, 9, &[0, 1, 2, 3, 4, 5, 6, 7]),
        (Topology::LINE_STRIP_WITH_ADJACENCY, lines, 5, &[0, 1, 2, 3, 1, 2, 3, 4]),
        (Topology::TRIANGLE_LIST_WITH_ADJACENCY, triangles, 7, &[0, 1, 2, 3, 4, 5]),
        (Topology::TRIANGLE_STRIP_WITH_ADJACENCY, triangles, 6, &[0, 1, 2, 5, 4, 3]),
        (
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY,
            triangles,
            10,
            &[0, 1, 2, 6, 4, 3, 2, 5, 6, 8, 4, 0, 4, 2, 6, 9, 8, 7],
        ),
    ];
    for (topology, shader, count, expected) in cases {
        let pipeline = canvas.pipeline(topology, [NUMBER, &[]], |state| state.geometry = shader);
        assert_eq!(canvas.capture::<u32>(32, &pipeline, |cmd| cmd.draw(count)), expected, "{topology:?}");
    }
}

#[vulkan_test]
fn invocations_emit_in_order_and_drop_unfinished_primitives() {
    let gpu = open_with_feedback();
    let canvas = Canvas::new(&gpu);
    let geometry = glsl!(
        geom,
        "layout(lines, invocations = 3) in;
        layout(line_strip, max_vertices = 5) out;
        layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint value;
        void main() {
            value = 9;
            EmitVertex();
            EndPrimitive();
            for (int i = 0; i <= gl_InvocationID; i++) {
                value = 100 * gl_PrimitiveIDIn + 10 * gl_InvocationID + i;
                EmitVertex();
            }
        }"
    );
    let pipeline = canvas.pipeline(Topology::LINE_STRIP, [NUMBER, &[]], |state| state.geometry = geometry);
    let captured = canvas.capture::<u32>(32, &pipeline, |cmd| cmd.draw(3));
    assert_eq!(captured, [10, 11, 20, 21, 21, 22, 110, 111, 120, 121, 121, 122]);
}

#[vulkan_test]
fn geometry_shader_sizes_points_samples_and_sets_the_primitive_id() {
    let gpu = Gpu::open();
    let (mut canvas, image) = (Canvas::new(&gpu), gpu.texture(Format::R32_UINT, [2, 1], &[5u32, 7]));
    let (set_layout, set) = gpu.set_of(&[image.combined(gpu.sampler(vk::Filter::NEAREST))]);
    canvas.layout = gpu.layout(&[set_layout], 0);
    let geometry = glsl!(
        geom,
        "layout(points) in;
        layout(points, max_vertices = 3) out;
        layout(binding = 0) uniform usampler2D image;
        void main() {
            gl_Position = vec4(vec2(gl_PrimitiveIDIn - 0.5), 0, 1);
            gl_PointSize = 2;
            gl_PrimitiveID = int(texture(image, vec2(0.25 + 0.5 * gl_PrimitiveIDIn, 0.5)).r);
            EmitVertex();
        }"
    );
    let show = glsl!(frag, "layout(location = 0) out uint color; void main() { color = gl_PrimitiveID; }");
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [NUMBER, show], |state| state.geometry = geometry);
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.draw(2);
    });
    assert_eq!(picture, "55.. 55.. ..77 ..77");
}

#[vulkan_test]
fn emitted_lines_are_wide_and_take_flat_values_from_their_last_vertex() {
    let mut features = vk::PhysicalDeviceProvokingVertexFeaturesEXT::default().provoking_vertex_last(true);
    let gpu = Gpu::with().extension(ash::ext::provoking_vertex::NAME).features(&mut features).open();
    let canvas = Canvas::new(&gpu);
    let geometry = glsl!(
        geom,
        "layout(points) in;
        layout(line_strip, max_vertices = 8) out;
        layout(location = 0) out uint value;
        void main() {
            for (int i = 0; i < 3; i++) { value = i + 1; gl_Position = vec4(i - 1, 0, 0, 1); EmitVertex(); }
        }"
    );
    let mut last = vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT::default()
        .provoking_vertex_mode(vk::ProvokingVertexModeEXT::LAST_VERTEX);
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [NUMBER, SHOW], |state| {
        (state.geometry, state.rasterization) =
            (geometry, state.rasterization.line_width(2.0).push_next(&mut last))
    });
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.draw(1);
    });
    assert_eq!(picture, ".... 2233 2233 ....");
}

/// The shader declares room for some 200 MB of vertices, which is more than scratch memory has.
#[vulkan_test]
fn no_primitive_is_dropped_when_scratch_memory_fills() {
    let gpu = open_with_feedback();
    let canvas = Canvas::new(&gpu);
    let geometry = glsl!(
        geom,
        "layout(lines) in;
        layout(points, max_vertices = 100) out;
        layout(location = 0) in uint number[];
        layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint value;
        void main() {
            value = number[1];
            int pixel = gl_PrimitiveIDIn / 1250;
            gl_Position = vec4((vec2(pixel % 4, pixel / 4) + 0.5) / 2 - 1, 0, 1);
            gl_PointSize = 1;
            EmitVertex();
        }"
    );
    let pipeline = canvas.pipeline(Topology::LINE_STRIP, [NUMBER, SHOW], |state| {
        (state.geometry, state.input_assembly.primitive_restart_enable) = (geometry, vk::TRUE)
    });
    let indices = Vec::from_iter((0..25_000).map(|index| if index % 10 == 9 { RESTART } else { index }));
    let captured = canvas.capture::<u32>(50_000, &pipeline, |cmd| draw_indexed(&gpu, cmd, &indices, 2));
    let ends = (0..25_000).filter(|index| (1..9).contains(&(index % 10)));
    let expected = Vec::from_iter(ends.clone().chain(ends.map(|end| end + 1000)));
    assert!(captured == expected);
    assert_eq!(
        canvas.color.read::<u32>(),
        Vec::from_iter(expected[20_000..].chunks(1250).map(|pixel| pixel[1249]))
    );
}
