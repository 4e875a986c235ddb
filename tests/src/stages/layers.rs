//! Layers and viewports that a shader chooses, and stages under multiview.

use super::*;

/// Three layers of four by one integers, with a pass that clears them all.
fn layered(gpu: &Gpu, view_mask: u32) -> Canvas<'_> {
    let color =
        gpu.image_with(&image_info(Format::R32_UINT, [4, 1], Usage::COLOR_ATTACHMENT).array_layers(3));
    let attachments = [vk::AttachmentDescription::default()
        .format(color.format)
        .samples(color.samples)
        .load_op(vk::AttachmentLoadOp::CLEAR)
        .initial_layout(vk::ImageLayout::GENERAL)
        .final_layout(vk::ImageLayout::GENERAL)];
    let (references, masks) =
        ([vk::AttachmentReference { attachment: 0, layout: vk::ImageLayout::GENERAL }], [view_mask]);
    let subpasses = [vk::SubpassDescription::default().color_attachments(&references)];
    let mut multiview = vk::RenderPassMultiviewCreateInfo::default().view_masks(&masks);
    let info = vk::RenderPassCreateInfo::default()
        .attachments(&attachments)
        .subpasses(&subpasses)
        .push_next(&mut multiview);
    let mut pass = gpu.pass_on(gpu.own(valid!(gpu.create_render_pass(&info, None))), 1, &[&color]);
    if view_mask == 0 {
        let views = [color.view];
        let info = vk::FramebufferCreateInfo::default().render_pass(pass.handle).attachments(&views);
        pass.framebuffer = gpu.own(valid!(gpu.create_framebuffer(&info.width(4).height(1).layers(3), None)));
    }
    Canvas { gpu, color, pass, layout: gpu.layout(&[], 0) }
}

fn open_with_layers() -> Gpu {
    let mut features = vk::PhysicalDeviceVulkan12Features::default()
        .shader_output_layer(true)
        .shader_output_viewport_index(true);
    Gpu::with().features(&mut features).open()
}

/// Draws point `n` to column `n` of each layer from `n` on, and counts its invocations.
fn draw_to_layers(gpu: &Gpu, draws: u32) {
    let (mut canvas, count) = (layered(gpu, 0), gpu.buffer(&[0u32]));
    let (set_layout, set) = gpu.set_of(&[count.storage()]);
    canvas.layout = gpu.layout(&[set_layout], 0);
    let geometry = glsl!(
        geom,
        "layout(points) in;
        layout(points, max_vertices = 3) out;
        layout(binding = 0) buffer Count { uint count; };
        void main() {
            atomicAdd(count, 1);
            for (int layer = gl_PrimitiveIDIn; layer < 3; layer++) {
                gl_Layer = layer;
                gl_Position = vec4((gl_PrimitiveIDIn + 0.5) / 2 - 1, 0, 0, 1);
                gl_PointSize = 1;
                EmitVertex();
            }
        }"
    );
    let show = glsl!(frag, "layout(location = 0) out uint color; void main() { color = gl_Layer + 1; }");
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [NUMBER, show], |state| state.geometry = geometry);
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[set]);
        (0..draws).for_each(|_| cmd.draw(4));
    });
    assert_eq!(picture, "1... 22.. 333.");
    assert_eq!(count.read::<u32>(), [4 * draws]);
}

#[vulkan_test]
fn geometry_shader_chooses_layers_and_runs_once() {
    draw_to_layers(&Gpu::open(), 1);
}

#[vulkan_test(settings = "summary=1", no_reference = "It counts the driver's passes")]
fn layered_draws_take_one_pass_for_each_layer() {
    draw_to_layers(&Gpu::open(), 100);
    // Making the ring of driver blocks ends the first pass, which then only clears.
    assert_eq!([counted("draws"), counted("attachments stored")], [300, 1 + 3]);
}

#[vulkan_test]
fn vertex_shader_chooses_layers_in_an_indirect_draw_that_a_query_sees() {
    let gpu = open_with_layers();
    let (canvas, arguments) = (layered(&gpu, 0), gpu.buffer(&[3u32, 2, 0, 0]));
    let vertex = glsl!(
        vert,
        vulkan1_2,
        "#extension GL_ARB_shader_viewport_layer_array : require
        layout(location = 0) out uint value;
        void main() {
            value = gl_InstanceIndex + 5;
            gl_Layer = 2 - gl_InstanceIndex;
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1, 0, 1);
        }"
    );
    let pipeline = canvas.pipeline(Topology::TRIANGLE_LIST, [vertex, SHOW], |_| {});
    let pool = query_pool(&gpu, vk::QueryType::OCCLUSION, 1);
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        valid!(gpu.cmd_begin_query(cmd.handle, pool, 0, Default::default()));
        valid!(gpu.cmd_draw_indirect(cmd.handle, arguments.handle, 0, 1, 0));
        valid!(gpu.cmd_end_query(cmd.handle, pool, 0));
    });
    assert_eq!(picture, ".... 6666 5555");
    assert_ne!(query_results::<u32, 1>(&gpu, pool), [0]);
}

#[vulkan_test]
fn sixteen_viewports_each_have_their_place_and_scissor() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let geometry = glsl!(
        geom,
        "layout(points, invocations = 16) in;
        layout(triangle_strip, max_vertices = 3) out;
        void main() {
            for (int corner = 0; corner < 3; corner++) {
                gl_ViewportIndex = gl_InvocationID;
                gl_Position = vec4(vec2(corner & 1, corner >> 1) * 4 - 1, 0, 1);
                EmitVertex();
            }
        }"
    );
    let show =
        glsl!(frag, "layout(location = 0) out uint color; void main() { color = gl_ViewportIndex + 1; }");
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [NUMBER, show], |state| {
        let each = |index: u8| {
            let (flips, mut scissor) = (index % 3 == 1, state.scissor);
            scissor.extent.width *= u32::from(index != 5);
            let (y, height) = (f32::from(index / 4 + u8::from(flips)), if flips { -1.0 } else { 1.0 });
            (vk::Viewport { x: (index % 4).into(), y, width: 1.0, height, ..state.viewport }, scissor)
        };
        let mut all = Vec::from_iter((0..16).map(each));
        ((state.viewport, state.scissor), state.geometry) = (all.remove(0), geometry);
        state.more_viewports = all;
    });
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.draw(1);
    });
    assert_eq!(picture, "1234 5.78 9abc defg");
}

#[vulkan_test]
fn geometry_shader_runs_for_each_view() {
    let mut features =
        vk::PhysicalDeviceVulkan11Features::default().multiview(true).multiview_geometry_shader(true);
    let gpu = Gpu::with().features(&mut features).open();
    let canvas = layered(&gpu, 0b111);
    let geometry = glsl!(
        geom,
        "#extension GL_EXT_multiview : require
        layout(points) in;
        layout(points, max_vertices = 1) out;
        layout(location = 0) out uint value;
        void main() {
            value = gl_ViewIndex + 1;
            gl_Position = vec4((gl_ViewIndex + 0.5) / 2 - 1, 0, 0, 1);
            gl_PointSize = 1;
            EmitVertex();
        }"
    );
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [NUMBER, SHOW], |state| state.geometry = geometry);
    let picture = canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.draw(1);
    });
    assert_eq!(picture, "1... .2.. ..3.");
}
