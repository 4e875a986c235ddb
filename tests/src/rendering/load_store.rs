//! Load and store operations, and resolves. A tile-based GPU pays for each attachment that goes to or from memory.

use ash::vk::{AttachmentLoadOp as LoadOp, AttachmentStoreOp as StoreOp, ImageLayout};

use super::*;

const HALF_COVERED: &[u32] = glsl!(
    frag,
    "layout(location = 0) out vec4 color;
    void main() { color = vec4(1); gl_SampleMask[0] = 3; }"
);

/// Draws to half of the samples of a multisampled image, with depth, and returns the resolved red channel.
fn resolve_transient_attachments(gpu: &Gpu, area: [u8; 4], store: StoreOp) -> Vec<u8> {
    let multisampled = |format, usage| {
        gpu.image_with(&image_info(format, [4, 4], usage).samples(vk::SampleCountFlags::TYPE_4))
    };
    let color = multisampled(Format::R8G8B8A8_UNORM, Usage::COLOR_ATTACHMENT);
    let depth = multisampled(Format::D32_SFLOAT, Usage::DEPTH_STENCIL_ATTACHMENT);
    let resolved = gpu.image(Format::R8G8B8A8_UNORM, [4, 4], Usage::COLOR_ATTACHMENT);
    resolved.write(&[[7u8; 4]; 16]);
    let images = [&color, &depth, &resolved];
    let operations =
        [(LoadOp::CLEAR, store), (LoadOp::DONT_CARE, store), (LoadOp::DONT_CARE, StoreOp::STORE)];
    let descriptions = [0, 1, 2].map(|index| {
        vk::AttachmentDescription::default()
            .format(images[index].format)
            .samples(images[index].samples)
            .load_op(operations[index].0)
            .store_op(operations[index].1)
            .initial_layout(ImageLayout::GENERAL)
            .final_layout(ImageLayout::GENERAL)
    });
    let references =
        [0, 1, 2].map(|attachment| vk::AttachmentReference { attachment, layout: ImageLayout::GENERAL });
    let subpasses = [vk::SubpassDescription::default()
        .color_attachments(&references[..1])
        .depth_stencil_attachment(&references[1])
        .resolve_attachments(&references[2..])];
    let info = vk::RenderPassCreateInfo::default().attachments(&descriptions).subpasses(&subpasses);
    let mut pass = gpu.pass_on(gpu.own(valid!(gpu.create_render_pass(&info, None))), 1, &images);
    pass.extent = rect(area).extent;
    let pipeline = gpu.graphics(&pass, gpu.layout(&[], 0), FULLSCREEN, HALF_COVERED);
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[]);
            cmd.draw(3);
        })
    });
    // A half rounds either way.
    resolved.read::<[u8; 4]>().iter().map(|texel| if texel[0] == 127 { 128 } else { texel[0] }).collect()
}

fn traffic() -> [u64; 3] {
    ["attachments loaded", "attachments stored", "resolves outside their pass"].map(counted)
}

#[vulkan_test(no_reference = "it counts vkwgpu's passes", settings = "summary=1")]
fn transient_attachments_are_resolved_in_their_pass_and_never_reach_memory() {
    assert_eq!(resolve_transient_attachments(&Gpu::open(), ALL, StoreOp::DONT_CARE), [128; 16]);
    assert_eq!((traffic(), counted("passes")), ([0, 0, 0], 1));
    assert_eq!(resolve_transient_attachments(&Gpu::open(), ALL, StoreOp::STORE), [128; 16]);
    assert_eq!(traffic(), [0, 2, 0]);
}

#[vulkan_test]
fn resolve_keeps_what_is_outside_the_render_area() {
    let reds = resolve_transient_attachments(&Gpu::open(), [0, 0, 4, 2], StoreOp::DONT_CARE);
    assert_eq!(reds, [[128; 8], [7; 8]].concat());
}

#[vulkan_test]
fn dont_care_keeps_what_is_outside_the_render_area() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    canvas.color.write(&[5u32; 16]);
    let mut pass = gpu.pass_described(&[&canvas.color, &canvas.depth], |it| {
        it.load_op(LoadOp::DONT_CARE).store_op(StoreOp::DONT_CARE)
    });
    pass.extent.height = 2;
    let pipeline = canvas.pipeline(|state| state.scissor.extent.height = 2);
    gpu.run(|cmd| cmd.pass(&pass, || canvas.draw(cmd, &pipeline, 1, &quad(ALL, 0.5))));
    assert_eq!(picture(&canvas.color.read()[8..]), "5555 5555");
}

#[vulkan_test]
fn depth_that_is_not_stored_lasts_through_a_pass_that_the_driver_splits() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pass = gpu.pass_described(&[&canvas.color, &canvas.depth], |it| {
        let store = if it.format == Format::R32_UINT { StoreOp::STORE } else { StoreOp::DONT_CARE };
        it.load_op(LoadOp::CLEAR).store_op(store).stencil_store_op(StoreOp::DONT_CARE)
    });
    let pipeline = canvas.pipeline(|state| test_depth(state, vk::CompareOp::LESS));
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            canvas.draw(cmd, &pipeline, 1, &quad([0, 0, 2, 4], 0.25));
            // WebGPU cannot clear a part of an attachment inside a pass.
            let clear = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
            let row = vk::ClearRect { rect: rect([0, 3, 4, 4]), base_array_layer: 0, layer_count: 1 };
            valid!(gpu.cmd_clear_attachments(cmd.handle, &[clear], &[row]));
            canvas.draw(cmd, &pipeline, 2, &quad(ALL, 0.5));
        })
    });
    assert_eq!(picture(&canvas.color.read()), "1122 1122 1122 ..22");
}

#[vulkan_test]
fn depth_that_is_loaded_and_only_tested_outlives_dont_care() {
    let gpu = Gpu::open();
    let depth = gpu.image(Format::D32_SFLOAT, [2, 1], Usage::DEPTH_STENCIL_ATTACHMENT);
    depth.write(&[0.25f32, 0.75]);
    let pass = gpu.pass_described(&[&depth], |it| it.store_op(StoreOp::DONT_CARE));
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 0), FULLSCREEN, &[], |state| {
        state.depth_stencil = state.depth_stencil.depth_test_enable(true);
    });
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.pass(&pass, || cmd.draw(3));
    });
    assert_eq!(depth.read::<f32>(), [0.25, 0.75]);
}
