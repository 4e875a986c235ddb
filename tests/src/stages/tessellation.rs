//! Tessellation. Vulkan leaves open how the inside of a patch is divided, so these check what any division must keep.

use std::collections::BTreeSet;

use super::*;

/// Takes four outer and two inner levels from the push constants.
const PUSHED_LEVELS: &[u32] = glsl!(
    tesc,
    "layout(vertices = 1) out;
    layout(push_constant) uniform Push { float outer[4]; float inner[2]; };
    void main() { gl_TessLevelOuter = outer; gl_TessLevelInner = inner; }"
);

/// An evaluation shader whose first two coordinates are captured.
macro_rules! coordinates {
    ($modes:literal) => {
        glsl!(
            tese,
            $modes,
            "layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out vec2 place;
            void main() { place = gl_TessCoord.xy; gl_PointSize = 1; }"
        )
    };
}

fn patches<'s>(state: &mut GraphicsState<'s>, size: u32, [control, evaluation]: [&'s [u32]; 2]) {
    (state.control, state.evaluation, state.tessellation.patch_control_points) = (control, evaluation, size);
}

/// The coordinates of all corners, for each set of levels.
fn tessellate<const N: usize>(
    canvas: &Canvas,
    evaluation: &[u32],
    levels: [[f32; 6]; N],
) -> [Vec<[f32; 2]>; N] {
    let pipeline = canvas.pipeline(Topology::PATCH_LIST, [NUMBER, &[]], |state| {
        patches(state, 1, [PUSHED_LEVELS, evaluation])
    });
    levels.map(|levels| {
        canvas.capture(50_000, &pipeline, |cmd| {
            cmd.push(&pipeline, 0, &levels);
            cmd.draw(1);
        })
    })
}

/// Twice the area of each triangle. It is positive if the corners turn clockwise, with y pointing down.
fn areas(corners: &[[f32; 2]]) -> impl Iterator<Item = f32> {
    corners
        .as_chunks()
        .0
        .iter()
        .map(|[a, b, c]| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))
}

/// How many different points meet a condition.
fn points(corners: &[[f32; 2]], wanted: impl Fn(f32, f32) -> bool) -> usize {
    BTreeSet::from_iter(corners.iter().filter(|[u, v]| wanted(*u, *v)).map(|it| it.map(f32::to_bits))).len()
}

fn assert_tiles(corners: &[[f32; 2]], twice_area: f32) {
    assert!(areas(corners).all(|area| area * twice_area >= 0.0), "a triangle is turned over");
    let sum: f32 = areas(corners).sum();
    assert!((sum - twice_area).abs() < 1e-3, "the triangles cover {sum}");
}

#[vulkan_test]
fn triangles_tile_their_domain_with_each_edge_at_its_own_level() {
    let gpu = open_with_feedback();
    let canvas = Canvas::new(&gpu);
    let levels = [[1.0; 6], [2.0, 3.5, 5.0, 0.0, 1.0, 0.0], [1.0, 7.0, 2.0, 0.0, 4.2, 0.0], [64.0; 6]];
    // The triangles, and the points on each edge.
    let cases = [
        (
            coordinates!("layout(triangles, equal_spacing, cw) in;"),
            1.0,
            [[1, 2, 2, 2], [11, 3, 5, 6], [32, 2, 8, 3], [6144, 65, 65, 65]],
        ),
        (
            coordinates!("layout(triangles, fractional_even_spacing, ccw) in;"),
            -1.0,
            [[6, 3, 3, 3], [12, 3, 5, 7], [48, 3, 9, 3], [6144, 65, 65, 65]],
        ),
        (
            coordinates!("layout(triangles, fractional_odd_spacing, cw) in;"),
            1.0,
            [[1, 2, 2, 2], [17, 4, 6, 6], [33, 2, 8, 4], [5953, 64, 64, 64]],
        ),
    ];
    for (shader, area, expected) in cases {
        for (corners, expected) in tessellate(&canvas, shader, levels).iter().zip(expected) {
            assert_tiles(corners, area);
            let edges: [fn(f32, f32) -> bool; 3] = [|u, _| u == 0.0, |_, v| v == 0.0, |u, v| u + v == 1.0];
            let [first, second, third] = edges.map(|edge| points(corners, edge));
            assert_eq!([corners.len() / 3, first, second, third], expected);
        }
    }
}

#[vulkan_test]
fn quads_tile_their_domain_with_each_edge_at_its_own_level() {
    let gpu = open_with_feedback();
    let canvas = Canvas::new(&gpu);
    let levels = [[1.0; 6], [2.0, 3.5, 5.0, 1.0, 1.5, 6.0], [64.0; 6]];
    let cases = [
        (
            coordinates!("layout(quads, equal_spacing, ccw) in;"),
            -2.0,
            [[2, 2, 2, 2, 2], [20, 3, 5, 6, 2], [8192, 65, 65, 65, 65]],
        ),
        (
            coordinates!("layout(quads, fractional_even_spacing, cw) in;"),
            2.0,
            [[8, 3, 3, 3, 3], [22, 3, 5, 7, 3], [8192, 65, 65, 65, 65]],
        ),
        (
            coordinates!("layout(quads, fractional_odd_spacing, cw) in;"),
            2.0,
            [[2, 2, 2, 2, 2], [36, 4, 6, 6, 2], [7938, 64, 64, 64, 64]],
        ),
    ];
    for (shader, area, expected) in cases {
        for (corners, expected) in tessellate(&canvas, shader, levels).iter().zip(expected) {
            assert_tiles(corners, area);
            let edges: [fn(f32, f32) -> bool; 4] =
                [|u, _| u == 0.0, |_, v| v == 0.0, |u, _| u == 1.0, |_, v| v == 1.0];
            let [first, second, third, fourth] = edges.map(|edge| points(corners, edge));
            assert_eq!([corners.len() / 3, first, second, third, fourth], expected);
        }
    }
}

#[vulkan_test]
fn inner_levels_of_one_with_odd_spacing_add_no_point_inside() {
    let gpu = open_with_feedback();
    let shader = coordinates!("layout(quads, fractional_odd_spacing, cw) in;");
    let [corners] = tessellate(&Canvas::new(&gpu), shader, [[3.0, 5.0, 3.0, 1.0, 1.0, 1.0]]);
    assert_tiles(&corners, 2.0);
    assert_eq!(points(&corners, |u, v| u.fract() != 0.0 && v.fract() != 0.0), 0);
}

#[vulkan_test]
fn isolines_points_and_discarded_patches() {
    let gpu = open_with_feedback();
    let canvas = Canvas::new(&gpu);
    let levels =
        [[2.0, 4.0, 1.0, 1.0, 3.0, 3.0], [2.0, 0.0, 1.0, 1.0, 3.0, 3.0], [f32::NAN, 1.0, 1.0, 1.0, 1.0, 1.0]];
    let [lines, none, not_a_number] = tessellate(&canvas, coordinates!("layout(isolines) in;"), levels);
    assert_eq!([lines.len(), none.len(), not_a_number.len()], [16, 0, 0]);
    assert_eq!(points(&lines, |u, v| (4.0 * u).fract() == 0.0 && (v == 0.0 || v == 0.5)), 10);
    let shaders = [
        (coordinates!("layout(quads, point_mode) in;"), 12),
        (coordinates!("layout(triangles, point_mode) in;"), 10),
    ];
    for (shader, expected) in shaders {
        let [dots] = tessellate(&canvas, shader, [levels[0]]);
        assert_eq!([dots.len(), points(&dots, |_, _| true)], [expected; 2]);
    }
}

/// Patch `n` of one vertex fills row `n` with the value `n + 1`.
pub(super) fn row_pipeline(canvas: &Canvas) -> Pipeline {
    let control = glsl!(
        tesc,
        "layout(vertices = 4) out;
        layout(location = 0) in uint number[];
        layout(location = 0) patch out uint row;
        void main() {
            gl_out[gl_InvocationID].gl_Position = vec4(gl_InvocationID % 2 * 4, number[0] + gl_InvocationID / 2, 0, 0);
            gl_TessLevelOuter[gl_InvocationID] = 1 + gl_InvocationID + number[0];
            gl_TessLevelInner[gl_InvocationID % 2] = 3;
            row = number[0];
        }"
    );
    let evaluation = glsl!(
        tese,
        "layout(quads) in;
        layout(location = 0) patch in uint row;
        layout(location = 0) out uint value;
        void main() {
            value = row + 1;
            gl_Position = vec4(mix(gl_in[0].gl_Position.xy, gl_in[3].gl_Position.xy, gl_TessCoord.xy) / 2 - 1, 0, 1);
        }"
    );
    canvas.pipeline(Topology::PATCH_LIST, [NUMBER, SHOW], |state| patches(state, 1, [control, evaluation]))
}

#[vulkan_test]
fn patches_are_drawn_without_gaps_and_counted() {
    let gpu = open_with_feedback();
    let (canvas, pool) = (Canvas::new(&gpu), query_pool(&gpu, vk::QueryType::PRIMITIVES_GENERATED_EXT, 1));
    let pipeline = row_pipeline(&canvas);
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        Feedback::new(&gpu).query(cmd, pool, 0, 0, || draw_indexed(&gpu, cmd, &[3, 0, 1], 1));
    });
    assert_eq!(picture, "1111 2222 .... 4444");
    assert_eq!(query_results::<u32, 1>(&gpu, pool), [28 + 16 + 20]);
}

#[vulkan_test]
fn patches_follow_the_polygon_mode_in_an_indirect_draw() {
    let gpu = Gpu::open();
    let (canvas, arguments) = (Canvas::new(&gpu), gpu.buffer(&[1u32, 1, 0, 0]));
    let evaluation = glsl!(
        tese,
        "layout(quads) in;
        layout(location = 0) out uint value;
        void main() {
            value = 1;
            gl_Position = vec4((gl_TessCoord.xy * vec2(3, 2) + 0.5) / 2 - 1, 0, 1);
            gl_PointSize = 1;
        }"
    );
    let pipeline = canvas.pipeline(Topology::PATCH_LIST, [NUMBER, SHOW], |state| {
        patches(state, 1, [PUSHED_LEVELS, evaluation]);
        state.rasterization.polygon_mode = vk::PolygonMode::POINT;
    });
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.push(&pipeline, 0, &[1f32, 3.0, 2.0, 1.0, 3.0, 2.0]);
        valid!(gpu.cmd_draw_indirect(cmd.handle, arguments.handle, 0, 1, 0));
    });
    assert_eq!(picture, "1111 .111 1..1 ....");
}

#[vulkan_test]
fn control_invocations_share_outputs_with_dynamic_control_points_before_a_geometry_shader() {
    let mut features = vk::PhysicalDeviceExtendedDynamicState2FeaturesEXT::default()
        .extended_dynamic_state2_patch_control_points(true);
    let name = ash::ext::extended_dynamic_state2::NAME;
    let gpu = Gpu::with().extension(name).features(&mut features).open();
    let canvas = Canvas::new(&gpu);
    let control = glsl!(
        tesc,
        "layout(vertices = 2) out;
        layout(location = 0) in uint number[];
        layout(location = 0) out uint ends[];
        layout(location = 1) patch out uint sum;
        void main() {
            ends[gl_InvocationID] = number[gl_InvocationID * (gl_PatchVerticesIn - 1)];
            barrier();
            if (gl_InvocationID == 1) sum = ends[0] + ends[1];
            gl_TessLevelOuter[gl_InvocationID] = 1;
        }"
    );
    let evaluation = glsl!(
        tese,
        "layout(isolines) in;
        layout(location = 1) patch in uint sum;
        layout(location = 0) out uvec2 given;
        void main() { given = uvec2(sum, gl_PrimitiveID); }"
    );
    let geometry = glsl!(
        geom,
        "layout(lines) in;
        layout(points, max_vertices = 1) out;
        layout(push_constant) uniform Push { uint row; };
        layout(location = 0) in uvec2 given[];
        layout(location = 0) out uint value;
        void main() {
            value = given[0].x;
            gl_Position = vec4((vec2(given[1].y, row) + 0.5) / 2 - 1, 0, 1);
            gl_PointSize = 1;
            EmitVertex();
        }"
    );
    let pipeline = canvas.pipeline(Topology::PATCH_LIST, [NUMBER, SHOW], |state| {
        patches(state, 1, [control, evaluation]);
        state.geometry = geometry;
        state.dynamic.push(vk::DynamicState::PATCH_CONTROL_POINTS_EXT);
    });
    let functions = ash::ext::extended_dynamic_state2::Device::new(&gpu.instance, &gpu);
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        for (row, size, count) in [(0u32, 2, 8), (1, 3, 8), (3, 32, 32)] {
            valid!(functions.cmd_set_patch_control_points(cmd.handle, size));
            cmd.push(&pipeline, 0, &[row]);
            cmd.draw(count);
        }
    });
    assert_eq!(picture, "159d 28.. .... v...");
}

/// The corners' records take more than the room that a batch of patches is sure of.
#[vulkan_test]
fn evaluation_shader_stores_for_every_corner_of_many_fine_patches() {
    let gpu = Gpu::open();
    let (mut canvas, seen) = (Canvas::new(&gpu), gpu.buffer(&[0u32; 40 * 65 * 65]));
    let (set_layout, set) = gpu.set_of(&[seen.storage()]);
    canvas.layout = gpu.layout(&[set_layout], 32);
    let evaluation = glsl!(
        tese,
        "layout(quads) in;
        layout(binding = 0) buffer Seen { uint seen[]; };
        void main() {
            uvec2 point = uvec2(round(64 * gl_TessCoord.xy));
            seen[(gl_PrimitiveID * 65 + point.y) * 65 + point.x] = 1;
        }"
    );
    let pipeline = canvas.pipeline(Topology::PATCH_LIST, [NUMBER, &[]], |state| {
        patches(state, 1, [PUSHED_LEVELS, evaluation])
    });
    canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.push(&pipeline, 0, &[64f32; 6]);
        cmd.draw(40);
    });
    assert_eq!(seen.read::<u32>().iter().position(|&seen| seen != 1), None);
}
