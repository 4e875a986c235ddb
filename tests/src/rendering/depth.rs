//! Depth bias that keeps changing, and the clipping and clamping of depth.

use ash::vk::{CompareOp, DynamicState as Dynamic};

use super::*;

/// Draws one pixel with each of 16 biases, in each of some frames. Returns the depths of the last.
fn draw_with_changing_bias(gpu: &Gpu, fragment: &[u32], frames: u32) -> Vec<f32> {
    let canvas = Canvas::new(gpu);
    let pipeline = canvas.pipeline_of(PLACE, fragment, |state| {
        test_depth(state, CompareOp::ALWAYS);
        state.rasterization.depth_bias_enable = vk::TRUE;
        state.dynamic.extend([Dynamic::DEPTH_BIAS, Dynamic::SCISSOR]);
    });
    // It falls away by 1/64 for each column.
    let triangle = [[0., 0., 0.5, 1.], [8., 0., 0.625, 1.], [0., 8., 0.5, 1.]];
    for frame in (0..frames).rev() {
        canvas.paint(|cmd| {
            canvas.prepare(cmd, &pipeline, 1, &triangle);
            for at in 0..16u8 {
                let (x, y, clamp) = (at % 4, at / 4, if at == 15 { 0.125 } else { 0.0 });
                valid!(gpu.cmd_set_scissor(cmd.handle, 0, &[rect([x, y, x + 1, y + 1])]));
                valid!(gpu.cmd_set_depth_bias(cmd.handle, (1024 + frame) as f32, clamp, at.into()));
                cmd.draw(3);
            }
        });
    }
    canvas.depths()
}

#[vulkan_test]
fn depth_bias_that_keeps_changing_is_right() {
    let gpu = Gpu::open();
    for (fragment, frames) in [(SHOW_PUSHED, 1), (&[], 2)] {
        for (at, depth) in (0..16u8).zip(draw_with_changing_bias(&gpu, fragment, frames)) {
            let bias = if at == 15 { 0.125 } else { f32::from(at) / 64.0 + 1024.0 / 16_777_216.0 };
            let expected = 0.5 + (f32::from(at % 4) + 0.5) / 64.0 + bias;
            assert!((depth - expected).abs() < 2e-6, "pixel {at} has {depth}, not {expected}");
        }
    }
}

#[vulkan_test(no_reference = "it counts vkwgpu's pipelines", settings = "summary=1")]
fn depth_bias_that_keeps_changing_makes_a_few_pipelines() {
    draw_with_changing_bias(&Gpu::open(), SHOW_PUSHED, 20);
    assert!(counted("pipelines made") <= 10, "{} pipelines", counted("pipelines made"));
}

#[vulkan_test(no_reference = "it counts vkwgpu's pipelines", settings = "summary=1")]
fn vertex_stride_that_keeps_changing_makes_a_few_pipelines() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| {
        state.input_assembly.topology = vk::PrimitiveTopology::POINT_LIST;
        state.dynamic.push(Dynamic::VERTEX_INPUT_BINDING_STRIDE);
    });
    let centres =
        Vec::from_iter((0..16u8).flat_map(|at| flat([[f32::from(at % 4) + 0.5, f32::from(at / 4) + 0.5]])));
    let centres = gpu.buffer(&centres.repeat(4));
    let painted = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        for step in 1..=35u32 {
            cmd.push(&pipeline, 0, &[step]);
            let strides = [16 * u64::from(step)];
            valid!(gpu.cmd_bind_vertex_buffers2(
                cmd.handle,
                0,
                &[centres.handle],
                &[0],
                None,
                Some(&strides)
            ));
            valid!(gpu.cmd_draw(cmd.handle, 1, 1, 1, 0));
        }
    });
    assert_eq!(painted, "wxyz klmn opqr stuv");
    drop(gpu);
    assert!(counted("pipelines made") <= 10, "{} pipelines", counted("pipelines made"));
}

#[vulkan_test]
fn depth_bias_of_an_outline_is_in_the_framebuffers_depth() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| {
        test_depth(state, CompareOp::ALWAYS);
        state.viewport = state.viewport.min_depth(0.75).max_depth(0.25);
        state.rasterization = state.rasterization.depth_bias_enable(true).depth_bias_slope_factor(8.0);
        state.rasterization =
            state.rasterization.depth_bias_clamp(0.0625).polygon_mode(vk::PolygonMode::POINT);
    });
    canvas.paint(|cmd| {
        canvas.draw(cmd, &pipeline, 1, &[[0.5, 0.5, 0.5, 1.], [2.5, 0.5, 0.5, 1.], [0.5, 2.5, 0.75, 1.]])
    });
    assert_eq!(canvas.depths()[0], 0.5625);
}

/// Its columns have the depths -0.25, 0.25, 0.75 and 1.25.
fn ramp() -> [[f32; 4]; 6] {
    quad(ALL, 0.0).map(|[x, y, ..]| [x, y, x / 2.0 - 0.5, 1.0])
}

#[vulkan_test]
fn depth_is_clipped_and_clamped_independently() {
    let mut features = vk::PhysicalDeviceDepthClipEnableFeaturesEXT::default().depth_clip_enable(true);
    let gpu = Gpu::with().extension(ash::ext::depth_clip_enable::NAME).features(&mut features).open();
    let canvas = Canvas::new(&gpu);
    let deeper = glsl!(
        frag,
        "layout(location = 0) out uint color;
        void main() { color = 1; gl_FragDepth = gl_FragCoord.z + 0.25; }"
    );
    for (clip, clamp, fragment, expected) in [
        (true, false, SHOW_PUSHED, [1.0, 0.375, 0.625, 1.0]),
        (false, true, SHOW_PUSHED, [0.25, 0.375, 0.625, 0.75]),
        (false, false, SHOW_PUSHED, [0.125, 0.375, 0.625, 0.875]),
        (true, true, deeper, [1.0, 0.625, 0.75, 1.0]),
    ] {
        let mut clipping =
            vk::PipelineRasterizationDepthClipStateCreateInfoEXT::default().depth_clip_enable(clip);
        let pipeline = canvas.pipeline_of(PLACE, fragment, |state| {
            test_depth(state, CompareOp::ALWAYS);
            state.viewport = state.viewport.min_depth(0.25).max_depth(0.75);
            state.rasterization = state.rasterization.depth_clamp_enable(clamp).push_next(&mut clipping);
        });
        canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &ramp()));
        assert_eq!(canvas.depths()[..4], expected, "clip: {clip}, clamp: {clamp}");
    }
}

#[vulkan_test]
fn clip_volume_can_start_at_minus_one() {
    let mut features = vk::PhysicalDeviceDepthClipControlFeaturesEXT::default().depth_clip_control(true);
    let gpu = Gpu::with().extension(ash::ext::depth_clip_control::NAME).features(&mut features).open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| {
        test_depth(state, CompareOp::ALWAYS);
        state.negative_depth = true;
    });
    assert_eq!(canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &ramp())), "111. 111. 111. 111.");
    assert_eq!(canvas.depths()[..3], [0.375, 0.625, 0.875]);
}
