//! Wide lines, and the ways of rasterizing lines.

use ash::vk::{LineRasterizationModeEXT as Mode, PrimitiveTopology as Topology};

use super::*;

fn open_with_modes() -> Gpu {
    let mut features = vk::PhysicalDeviceLineRasterizationFeaturesEXT::default()
        .rectangular_lines(true)
        .bresenham_lines(true)
        .smooth_lines(true);
    Gpu::with().extension(ash::ext::line_rasterization::NAME).features(&mut features).open()
}

/// Lists of lines of a mode and a width.
fn lines(mode: Mode, width: f32) -> impl FnOnce(&mut GraphicsState<'_>) {
    move |state| {
        let info = vk::PipelineRasterizationLineStateCreateInfoEXT::default().line_rasterization_mode(mode);
        state.input_assembly.topology = Topology::LINE_LIST;
        state.rasterization = state.rasterization.line_width(width).push_next(Box::leak(Box::new(info)));
    }
}

#[vulkan_test]
fn line_width_changes_between_draws() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| {
        state.input_assembly.topology = Topology::LINE_STRIP;
        state.dynamic.push(vk::DynamicState::LINE_WIDTH);
    });
    let painted = canvas.paint(|cmd| {
        for (width, value, ends) in [
            (3.0, 1, [[0., 1.5], [4., 1.5]]),
            (2.0, 2, [[3., 4.], [3., 2.]]),
            (1.0, 3, [[0., 3.5], [2., 3.5]]),
        ] {
            valid!(gpu.cmd_set_line_width(cmd.handle, width));
            canvas.draw(cmd, &pipeline, value, &flat(ends));
        }
    });
    assert_eq!(painted, "1111 1111 1122 3322");
}

#[vulkan_test]
fn edges_of_a_wireframe_are_as_wide_as_lines() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| {
        state.rasterization = state.rasterization.polygon_mode(vk::PolygonMode::LINE).line_width(2.0);
        state.viewport = state.viewport.x(-14.0).y(-14.0).width(32.0).height(32.0);
    });
    // Its first edge is at y = 2, and the others are outside the picture.
    let painted =
        canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &flat([[0.5, 2.], [3.5, 2.], [2., 3.5]])));
    assert_eq!(painted, ".... 1111 1111 ....");
}

#[vulkan_test]
fn rectangular_lines_end_square_and_bresenham_lines_fill_columns() {
    let gpu = open_with_modes();
    let canvas = Canvas::new(&gpu);
    for (mode, width, ends, expected) in [
        (Mode::RECTANGULAR, 3.0, [[1.2, 1.2], [2.8, 2.8]], "..1. .111 111. .1.."),
        (Mode::BRESENHAM, 3.0, [[0.5, 1.5], [3.5, 2.5]], "11.. 111. 111. ..1."),
        (Mode::BRESENHAM, 1.0, [[0.4, 0.4], [3.4, 3.3]], "1... .1.. ..1. ...."),
        (Mode::BRESENHAM, 2.2, [[3.9, 1.0], [0.75, 1.0]], ".111 .111 .... ...."),
    ] {
        let pipeline = canvas.pipeline(lines(mode, width));
        assert_eq!(canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &flat(ends))), expected, "{mode:?}");
    }
}

#[vulkan_test]
fn with_multisampling_only_bresenham_lines_cover_whole_pixels() {
    let gpu = open_with_modes();
    let ends = flat([[0., 1.25], [4., 1.25]]);
    assert_eq!(covered_samples(&gpu, PLACE, &ends, lines(Mode::RECTANGULAR, 1.0)), "1111 3333 .... ....");
    assert_eq!(covered_samples(&gpu, PLACE, &ends, lines(Mode::BRESENHAM, 1.0)), ".... 4444 .... ....");
}

#[vulkan_test]
fn wide_line_that_starts_behind_the_eye_keeps_its_width() {
    let gpu = open_with_modes();
    let canvas = Canvas::new(&gpu);
    let as_given = glsl!(vert, "layout(location = 0) in vec4 vertex; void main() { gl_Position = vertex; }");
    let pipeline = canvas.pipeline_of(as_given, SHOW_PUSHED, lines(Mode::RECTANGULAR, 2.0));
    let painted =
        canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &[[-4., 0., -0.75, -1.], [1., 0., 1., 2.]]));
    assert_eq!(painted, ".... 111. 111. ....");
}

#[vulkan_test]
fn smooth_lines_multiply_alpha_by_coverage() {
    let gpu = open_with_modes();
    let color = gpu.image(Format::R8G8B8A8_UNORM, [4, 4], Usage::COLOR_ATTACHMENT);
    let canvas = Canvas { pass: gpu.pass(&[&color]), ..Canvas::new(&gpu) };
    let white = glsl!(frag, "layout(location = 0) out vec4 color; void main() { color = vec4(1); }");
    let pipeline = canvas.pipeline_of(PLACE, white, lines(Mode::RECTANGULAR_SMOOTH, 2.0));
    gpu.run(|cmd| cmd.pass(&canvas.pass, || canvas.draw(cmd, &pipeline, 0, &flat([[0., 1.5], [4., 1.5]]))));
    let column = Vec::from_iter(color.read::<[u8; 4]>().into_iter().skip(2).step_by(4).map(|it| it[3]));
    assert!(
        column.iter().zip([128, 255, 128, 0]).all(|(alpha, near)| alpha.abs_diff(near) < 8),
        "{column:?}"
    );
}
