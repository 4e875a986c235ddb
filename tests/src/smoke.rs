//! The shortest programs that compute and draw.

use vkwgpu_harness::*;

#[vulkan_test]
fn compute_shader_doubles_a_buffer() {
    let gpu = Gpu::open();
    let numbers = gpu.buffer(&[1u32, 2, 3, 4]);
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer Numbers { uint numbers[]; };
        void main() { numbers[gl_GlobalInvocationID.x] *= 2; }"
    );
    gpu.dispatch(shader, &[numbers.storage()], [4, 1, 1]);
    assert_eq!(numbers.read::<u32>(), [2, 4, 6, 8]);
}

#[vulkan_test]
fn fragment_shader_samples_a_texture_the_right_way_up() {
    let gpu = Gpu::open();
    let texels = [[255u8, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [10, 20, 30, 40]];
    let texture = gpu.texture(Format::R8G8B8A8_UNORM, [2, 2], &texels);
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2D image;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() { color = texture(image, uv); }"
    );
    let sampler = gpu.sampler(vk::Filter::NEAREST);
    let target = gpu.shade(shader, &[texture.combined(sampler)], Format::R8G8B8A8_UNORM, [2, 2]);
    assert_eq!(target.read::<[u8; 4]>(), texels);
}

#[vulkan_test]
fn depth_test_keeps_the_nearest_draw() {
    let gpu = Gpu::open();
    let color = gpu.image(Format::R32_UINT, [1, 1], Usage::COLOR_ATTACHMENT);
    let depth = gpu.image(Format::D32_SFLOAT, [1, 1], Usage::DEPTH_STENCIL_ATTACHMENT);
    let pass = gpu.pass(&[&color, &depth]);
    let shader = glsl!(
        frag,
        "layout(push_constant) uniform Push { uint quarters; };
        layout(location = 0) out uint color;
        void main() { color = quarters; gl_FragDepth = float(quarters) / 4.0; }"
    );
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 4), FULLSCREEN, shader, |state| {
        state.depth_stencil = state
            .depth_stencil
            .depth_test_enable(true)
            .depth_write_enable(true)
            .depth_compare_op(vk::CompareOp::LESS);
    });
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[]);
            for quarters in [3u32, 1, 2] {
                cmd.push(&pipeline, 0, &[quarters]);
                cmd.draw(3);
            }
        })
    });
    assert_eq!(color.read::<u32>(), [1]);
    assert_eq!(depth.read::<f32>(), [0.25]);
}
