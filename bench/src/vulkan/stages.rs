//! Scenes for the stages that WebGPU lacks. Their edges lie between pixels, so that every driver draws the same.

use vkwgpu_harness::*;

use super::{each_frame, pixels};
use crate::Contender;

const SIDE: u32 = 512;

const SHOW: &[u32] = glsl!(
    frag,
    "layout(location = 0) flat in vec4 given;
    layout(location = 0) out vec4 color;
    void main() { color = given; }"
);

/// Draws so many vertices into a colour and a depth attachment.
fn scene<'a>(
    gpu: &'a Gpu,
    vertex: &[u32],
    count: u32,
    change: impl FnOnce(&mut GraphicsState<'_>),
) -> Contender<'a> {
    let color = gpu.image(Format::R8G8B8A8_UNORM, [SIDE; 2], Usage::COLOR_ATTACHMENT);
    let depth = gpu.image(Format::D32_SFLOAT, [SIDE; 2], Usage::DEPTH_STENCIL_ATTACHMENT);
    let pass = gpu.pass(&[&color, &depth]);
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 0), vertex, SHOW, |state| {
        let test = state.depth_stencil.depth_test_enable(true).depth_write_enable(true);
        state.depth_stencil = test.depth_compare_op(vk::CompareOp::LESS);
        change(state);
    });
    let record = move |cmd: &Commands| {
        cmd.bind(&pipeline, &[]);
        cmd.pass(&pass, || cmd.draw(count));
    };
    each_frame(gpu, record, move || pixels(color))
}

/// 256 patches at levels from 4 to 19, seen from above.
pub fn terrain(gpu: &Gpu) -> Contender<'_> {
    let vertex = glsl!(
        vert,
        "layout(location = 0) out vec2 corner;
        void main() {
            int cell = gl_VertexIndex / 4;
            corner = vec2(cell % 16 + gl_VertexIndex % 2, cell / 16 + gl_VertexIndex / 2 % 2);
        }"
    );
    let control = glsl!(
        tesc,
        "layout(vertices = 4) out;
        layout(location = 0) in vec2 given[];
        layout(location = 0) out vec2 corner[];
        void main() {
            corner[gl_InvocationID] = given[gl_InvocationID];
            gl_TessLevelOuter[gl_InvocationID] = 4 + given[gl_InvocationID == 3 ? 3 : 0].y;
            gl_TessLevelInner[gl_InvocationID % 2] = 4 + given[0].y;
        }"
    );
    let evaluation = glsl!(
        tese,
        "layout(quads, equal_spacing) in;
        layout(location = 0) in vec2 corner[];
        layout(location = 0) out vec4 color;
        void main() {
            vec2 at = mix(corner[0], corner[3], gl_TessCoord.xy);
            float height = 0.5 + 0.2 * sin(at.x) * cos(at.y) + 0.1 * sin(3 * at.x + 2 * at.y);
            gl_Position = vec4(at / 8 - 1, height, 1);
            color = vec4(corner[0] / 15, 0, 1);
        }"
    );
    scene(gpu, vertex, 4 * 256, |state| {
        state.input_assembly.topology = vk::PrimitiveTopology::PATCH_LIST;
        (state.control, state.evaluation, state.tessellation.patch_control_points) = (control, evaluation, 4);
    })
}

/// A geometry shader turns each of 16,384 points into a square.
pub fn sprites(gpu: &Gpu) -> Contender<'_> {
    let vertex = glsl!(
        vert,
        "layout(location = 0) out vec2 cell;
        void main() { cell = vec2(gl_VertexIndex % 128, gl_VertexIndex / 128); }"
    );
    let geometry = glsl!(
        geom,
        "layout(points) in;
        layout(triangle_strip, max_vertices = 4) out;
        layout(location = 0) in vec2 cell[];
        layout(location = 0) out vec4 color;
        void main() {
            for (int corner = 0; corner < 4; corner++) {
                gl_Position = vec4((cell[0] + vec2(corner % 2, corner / 2)) / 64 - 1, 0.5, 1);
                color = vec4(cell[0] / 255, 0, 1);
                EmitVertex();
            }
        }"
    );
    scene(gpu, vertex, 128 * 128, |state| {
        (state.input_assembly.topology, state.geometry) = (vk::PrimitiveTopology::POINT_LIST, geometry)
    })
}
