//! Logic operations, blends that WebGPU may lack, and attachments that are not written.

use ash::vk::{BlendFactor as Factor, DynamicState as Dynamic, LogicOp};

use super::*;

#[vulkan_test]
fn each_logic_operation_follows_its_truth_table() {
    let mut features =
        vk::PhysicalDeviceExtendedDynamicState2FeaturesEXT::default().extended_dynamic_state2_logic_op(true);
    let gpu = Gpu::with().extension(ash::ext::extended_dynamic_state2::NAME).features(&mut features).open();
    let (canvas, set) =
        (Canvas::new(&gpu), ash::ext::extended_dynamic_state2::Device::new(&gpu.instance, &gpu));
    let plain = canvas.pipeline(|_| {});
    let pipeline = canvas.pipeline(|state| {
        state.logic_op = Some(LogicOp::COPY);
        state.dynamic.push(Dynamic::LOGIC_OP_EXT);
    });
    let (s, d) = (0xffff_00c3u32, 0xf0f0_f0a5u32);
    canvas.paint(|cmd| {
        canvas.draw(cmd, &plain, d, &quad(ALL, 0.5));
        for op in 0..16u8 {
            valid!(set.cmd_set_logic_op(cmd.handle, LogicOp::from_raw(op.into())));
            canvas.draw(cmd, &pipeline, s, &quad([op % 4, op / 4, op % 4 + 1, op / 4 + 1], 0.5));
        }
    });
    #[rustfmt::skip]
    let expected = [
        0, s & d, s & !d, s, !s & d, d, s ^ d, s | d, !(s | d), !(s ^ d), !d, s | !d, !s, !s | d, !(s & d), !0,
    ];
    assert_eq!(canvas.color.read::<u32>(), expected);
}

#[vulkan_test]
fn primitives_of_one_draw_see_each_other_through_a_logic_operation() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| state.logic_op = Some(LogicOp::XOR));
    let vertices = [quad([0, 0, 3, 3], 0.5), quad([1, 1, 4, 4], 0.5)].concat();
    let arguments = gpu.buffer(&[12u32, 3, 0, 0]);
    assert_eq!(canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 5, &vertices)), "555. 5..5 5..5 .555");
    let painted = canvas.paint(|cmd| {
        canvas.prepare(cmd, &pipeline, 6, &vertices);
        valid!(gpu.cmd_draw_indirect(cmd.handle, arguments.handle, 0, 1, 0));
    });
    assert_eq!(painted, "666. 6..6 6..6 .666");
    let thousand_triangles = canvas.paint(|cmd| {
        canvas.prepare(cmd, &pipeline, 7, &vertices);
        valid!(gpu.cmd_draw(cmd.handle, 12, 251, 0, 0));
    });
    assert_eq!(thousand_triangles, "777. 7..7 7..7 .777");
}

#[vulkan_test]
fn logic_operation_takes_each_sample_by_itself() {
    let gpu = Gpu::open();
    // The second rectangle covers half of the samples in the second column.
    let vertices =
        [quad([0, 0, 4, 2], 0.5), quad([0, 0, 4, 4], 0.5).map(|[x, y, z, w]| [x * 0.375, y, z, w])].concat();
    let painted = covered_samples(&gpu, PLACE, &vertices, |state| state.logic_op = Some(LogicOp::XOR));
    assert_eq!(painted, ".244 .244 42.. 42..");
}

/// Draws two triangles over one pixel of each attachment, which starts as (0.2, 0.4, 0.6, 0.8).
fn blend_twice(gpu: &Gpu, attachments: usize, [source, destination]: [Factor; 2]) -> [u8; 4] {
    let images = Vec::from_iter(
        (0..attachments).map(|_| gpu.image(Format::R8G8B8A8_UNORM, [1, 1], Usage::COLOR_ATTACHMENT)),
    );
    images[0].write(&[[51u8, 102, 153, 204]]);
    let pass = gpu.pass_with(vk::AttachmentLoadOp::LOAD, &Vec::from_iter(&images));
    let two_sources = glsl!(
        frag,
        "layout(location = 0, index = 0) out vec4 color;
        layout(location = 0, index = 1) out vec4 weights;
        void main() { color = vec4(1); weights = vec4(0, 0.5, 2, 0.25); }"
    );
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 0), FULLSCREEN, two_sources, |state| {
        state.blend_constants = [1.0, 0.0, 0.5, 0.25];
        state.blend[1..].fill(Default::default());
        state.blend[0] = state.blend[0]
            .blend_enable(true)
            .src_color_blend_factor(source)
            .dst_color_blend_factor(destination)
            .dst_alpha_blend_factor(Factor::ONE);
    });
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[]);
            valid!(gpu.cmd_draw(cmd.handle, 3, 2, 0, 0));
        })
    });
    images[0].read()[0]
}

#[track_caller]
fn assert_near(got: [u8; 4], expected: [u8; 4]) {
    assert!(
        got.iter().zip(expected).all(|(got, near)| got.abs_diff(near) <= 1),
        "{got:?} is not {expected:?}"
    );
}

#[vulkan_test]
fn second_source_gives_blend_factors() {
    let gpu = Gpu::open();
    for attachments in [1, 2] {
        let by_color = blend_twice(&gpu, attachments, [Factor::SRC1_COLOR, Factor::ONE_MINUS_SRC1_COLOR]);
        assert_near(by_color, [51, 217, 255, 204]);
        assert_near(
            blend_twice(&gpu, attachments, [Factor::ZERO, Factor::ONE_MINUS_SRC1_ALPHA]),
            [29, 57, 86, 204],
        );
    }
}

#[vulkan_test]
fn one_blend_uses_the_constants_colour_and_its_alpha() {
    let gpu = Gpu::open();
    assert_near(blend_twice(&gpu, 1, [Factor::CONSTANT_COLOR, Factor::CONSTANT_ALPHA]), [255, 6, 169, 204]);
}

#[vulkan_test]
fn colour_writes_are_switched_between_draws() {
    let mut features = vk::PhysicalDeviceColorWriteEnableFeaturesEXT::default().color_write_enable(true);
    let gpu = Gpu::with().extension(ash::ext::color_write_enable::NAME).features(&mut features).open();
    let (canvas, set) = (Canvas::new(&gpu), ash::ext::color_write_enable::Device::new(&gpu.instance, &gpu));
    let plain = canvas.pipeline(|_| {});
    let pipeline = canvas.pipeline(|state| state.dynamic.push(Dynamic::COLOR_WRITE_ENABLE_EXT));
    let painted = canvas.paint(|cmd| {
        for (row, enable) in [(0, vk::TRUE), (1, vk::FALSE)] {
            valid!((set.fp().cmd_set_color_write_enable_ext)(cmd.handle, 1, &enable));
            canvas.draw(cmd, &pipeline, 1, &quad([0, row, 4, row + 1], 0.5));
        }
        canvas.draw(cmd, &plain, 2, &quad([0, 2, 4, 3], 0.5));
    });
    assert_eq!(painted, "1111 .... 2222 ....");
}
