//! What passes between the stages.

use vkwgpu_harness::*;

/// Draws three vertices into a new image of `uvec4`.
fn draw(gpu: &Gpu, vertex: &[u32], fragment: &[u32], size: [u32; 2]) -> Vec<[u32; 4]> {
    let target = gpu.image(Format::R32G32B32A32_UINT, size, Usage::COLOR_ATTACHMENT);
    let pass = gpu.pass(&[&target]);
    let pipeline = gpu.graphics(&pass, gpu.layout(&[], 0), vertex, fragment);
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[]);
            cmd.draw(3);
        })
    });
    target.read()
}

#[vulkan_test]
fn matrices_arrays_structures_and_components_arrive_at_their_locations() {
    let vertex = glsl!(
        vert,
        "struct Pair { int number; vec2 values[2]; };
        layout(location = 0) out mat2 matrix;
        layout(location = 2) out vec4 unread;
        layout(location = 3) flat out Pair pair;
        layout(location = 7, component = 0) flat out uvec2 low;
        layout(location = 7, component = 3) flat out uint high;
        void main() {
            matrix = mat2(1, 2, 3, 4);
            unread = vec4(9);
            pair = Pair(-5, vec2[](vec2(6, 7), vec2(8, 9)));
            low = uvec2(10, 11);
            high = 12;
            gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
        }"
    );
    let fragment = glsl!(
        frag,
        "struct Pair { int number; vec2 values[2]; };
        layout(location = 0) in mat2 matrix;
        layout(location = 3) flat in Pair pair;
        layout(location = 7, component = 3) flat in uint high;
        layout(location = 0) out uvec4 color;
        void main() { color = uvec4(round(matrix[1].x), -pair.number, pair.values[1].y, high); }"
    );
    assert_eq!(draw(&Gpu::open(), vertex, fragment, [1, 1]), [[3, 5, 9, 12]]);
}

#[vulkan_test]
fn clip_distance_removes_the_top_and_can_be_read() {
    let vertex = glsl!(
        vert,
        "out float gl_ClipDistance[2];
        void main() {
            gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
            gl_ClipDistance[0] = 7.0;
            gl_ClipDistance[1] = 8.0 * gl_Position.y;
        }"
    );
    let fragment = glsl!(
        frag,
        "in float gl_ClipDistance[2];
        layout(location = 0) out uvec4 color;
        void main() { color = uvec4(round(gl_ClipDistance[0]), round(gl_ClipDistance[1]), gl_FragCoord.y, 1); }"
    );
    assert_eq!(draw(&Gpu::open(), vertex, fragment, [1, 4]), [[0; 4], [0; 4], [7, 2, 2, 1], [7, 6, 3, 1]]);
}

#[vulkan_test]
fn cull_distance_removes_a_triangle_only_if_all_its_vertices_are_outside() {
    let gpu = Gpu::open();
    let fragment = glsl!(frag, "layout(location = 0) out uvec4 color; void main() { color = uvec4(1); }");
    macro_rules! culled_by {
        ($distance:literal) => {
            glsl!(
                vert,
                "out float gl_CullDistance[1];
                void main() {
                    gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
                    gl_CullDistance[0] = ",
                $distance,
                "; }"
            )
        };
    }
    assert_eq!(draw(&gpu, culled_by!("gl_VertexIndex == 2 ? 0.1 : -9.0"), fragment, [1, 1]), [[1; 4]]);
    assert_eq!(draw(&gpu, culled_by!("-0.1"), fragment, [1, 1]), [[0; 4]]);
}

#[vulkan_test]
fn interpolation_at_an_offset_is_right_under_perspective() {
    let vertex = glsl!(
        vert,
        "layout(location = 0) out float value;
        void main() {
            value = gl_VertexIndex == 1 ? 1000 : 0;
            gl_Position = gl_VertexIndex == 1 ? vec4(27, -9, 0, 9) : vec4(-1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
        }"
    );
    let fragment = glsl!(
        frag,
        "layout(location = 0) in float value;
        layout(location = 0) out uvec4 color;
        void main() { color = uvec4(round(value), round(interpolateAtOffset(value, vec2(-0.25, 0.0))), 0, 0); }"
    );
    // A share s of the way to the far vertex, the value is 1000 s / (9 - 8 s).
    assert_eq!(draw(&Gpu::open(), vertex, fragment, [1, 1]), [[36, 16, 0, 0]]);
}

#[vulkan_test]
fn interpolation_at_an_offset_is_right_without_perspective() {
    let vertex = glsl!(
        vert,
        "layout(location = 0) noperspective out float value;
        void main() {
            value = gl_VertexIndex == 1 ? 1000 : 0;
            gl_Position = gl_VertexIndex == 1 ? vec4(27, -9, 0, 9) : vec4(-1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
        }"
    );
    let fragment = glsl!(
        frag,
        "layout(location = 0) noperspective in float value;
        layout(location = 0) out uvec4 color;
        void main() { color = uvec4(round(value), round(interpolateAtOffset(value, vec2(-0.25, 0.0))), 0, 0); }"
    );
    assert_eq!(draw(&Gpu::open(), vertex, fragment, [1, 1]), [[250, 125, 0, 0]]);
}

#[vulkan_test]
fn interpolation_at_an_offset_takes_an_index_that_differs_between_pixels() {
    let vertex = glsl!(
        vert,
        "layout(location = 0) out float values[2];
        void main() {
            vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2.0;
            values = float[](corner.x * 16, 100 + corner.x * 32);
            gl_Position = vec4(corner * 2.0 - 1.0, 0, 1);
        }"
    );
    let fragment = glsl!(
        frag,
        "layout(location = 0) in float values[2];
        layout(location = 0) out uvec4 color;
        void main() { color = uvec4(round(interpolateAtOffset(values[int(gl_FragCoord.x)], vec2(0.25, 0.0)))); }"
    );
    assert_eq!(draw(&Gpu::open(), vertex, fragment, [2, 1]), [[6; 4], [128; 4]]);
}
