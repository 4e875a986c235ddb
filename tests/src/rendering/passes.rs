//! Render passes and dynamic rendering: what is loaded, cleared, resolved and kept.

use ash::khr::dynamic_rendering;
use ash::vk::{AttachmentLoadOp as Load, ImageAspectFlags as Aspect, SampleCountFlags as Samples};

use super::*;

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

fn color(value: u32) -> vk::ClearValue {
    vk::ClearValue { color: vk::ClearColorValue { uint32: [value; 4] } }
}

fn depth_stencil(depth: f32, stencil: u32) -> vk::ClearValue {
    vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth, stencil } }
}

fn within(gpu: &Gpu, cmd: &Commands, begin: vk::RenderPassBeginInfo, inside: impl FnOnce()) {
    valid!(gpu.cmd_begin_render_pass(cmd.handle, &begin, vk::SubpassContents::INLINE));
    inside();
    valid!(gpu.cmd_end_render_pass(cmd.handle));
}

fn begin(pass: &Pass, area: [u8; 4]) -> vk::RenderPassBeginInfo<'static> {
    vk::RenderPassBeginInfo::default()
        .render_pass(pass.handle)
        .framebuffer(pass.framebuffer)
        .render_area(rect(area))
}

/// A render pass with one subpass, whose attachments are all loaded, stored and referred to in order.
fn one_subpass<'a>(
    gpu: &Gpu,
    images: &[&Image],
    subpass: vk::SubpassDescription,
    views: Option<&'a mut vk::RenderPassMultiviewCreateInfo<'a>>,
) -> vk::RenderPass {
    let general = vk::AttachmentDescription::default().initial_layout(GENERAL).final_layout(GENERAL);
    let attachments: Vec<_> =
        images.iter().map(|image| general.format(image.format).samples(image.samples)).collect();
    let subpasses = [subpass];
    let mut info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    if let Some(views) = views {
        info = info.push_next(views);
    }
    gpu.own(valid!(gpu.create_render_pass(&info, None)))
}

fn reference(attachment: u32) -> [vk::AttachmentReference; 1] {
    [vk::AttachmentReference { attachment, layout: GENERAL }]
}

#[vulkan_test]
fn load_operation_clears_only_the_render_area() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    gpu.run(|cmd| {
        within(&gpu, cmd, begin(&canvas.pass, ALL).clear_values(&[color(1), depth_stencil(1.0, 3)]), || {});
        cmd.barrier();
        within(
            &gpu,
            cmd,
            begin(&canvas.pass, [1, 0, 3, 2]).clear_values(&[color(2), depth_stencil(0.5, 4)]),
            || {},
        );
    });
    assert_eq!(picture(&canvas.color.read()), "1221 1221 1111 1111");
    assert_eq!(canvas.stencils(), "3443 3443 3333 3333");
    assert_eq!(canvas.depths()[4..12], [1.0, 0.5, 0.5, 1.0, 1.0, 1.0, 1.0, 1.0]);
}

#[vulkan_test]
fn contents_outside_the_render_area_survive_dont_care() {
    let gpu = Gpu::open();
    let image = gpu.image(Format::R32_UINT, [4, 4], Usage::COLOR_ATTACHMENT);
    image.write(&[7u32; 16]);
    let pass = gpu.pass_described(&[&image], |each| {
        each.load_op(Load::DONT_CARE).store_op(vk::AttachmentStoreOp::DONT_CARE)
    });
    gpu.run(|cmd| within(&gpu, cmd, begin(&pass, [0, 0, 4, 2]), || {}));
    assert_eq!(image.read::<u32>()[8..], [7; 8]);
}

#[vulkan_test]
fn depth_is_cleared_while_stencil_is_loaded() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let depth_only = gpu.pass_described(&[&canvas.depth], |each| each.load_op(Load::CLEAR));
    gpu.run(|cmd| {
        within(&gpu, cmd, begin(&canvas.pass, ALL).clear_values(&[color(0), depth_stencil(1.0, 3)]), || {});
        cmd.barrier();
        within(&gpu, cmd, begin(&depth_only, ALL).clear_values(&[depth_stencil(0.25, 9)]), || {});
    });
    assert_eq!((canvas.depths(), canvas.stencils()), (vec![0.25; 16], ["3333"; 4].join(" ")));
}

#[vulkan_test]
fn attachments_are_cleared_in_rectangles_between_draws() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| test_depth(state, vk::CompareOp::LESS));
    let clear = |cmd: &Commands, aspect_mask, clear_value, areas: &[[u8; 4]]| {
        let rects: Vec<_> = areas
            .iter()
            .map(|&area| vk::ClearRect { rect: rect(area), base_array_layer: 0, layer_count: 1 })
            .collect();
        valid!(gpu.cmd_clear_attachments(
            cmd.handle,
            &[vk::ClearAttachment { aspect_mask, color_attachment: 0, clear_value }],
            &rects
        ));
    };
    let painted = canvas.paint(|cmd| {
        canvas.draw(cmd, &pipeline, 1, &quad(ALL, 0.5));
        clear(cmd, Aspect::COLOR, color(2), &[[0, 0, 1, 1], [3, 0, 4, 4]]);
        clear(cmd, Aspect::DEPTH, depth_stencil(1.0, 9), &[[0, 3, 4, 4]]);
        clear(cmd, Aspect::STENCIL, depth_stencil(0.0, 5), &[[0, 2, 2, 4]]);
        // The pipeline and its vertices are still bound.
        cmd.push(&pipeline, 0, &[3u32]);
        cmd.draw(6);
    });
    assert_eq!((painted, canvas.stencils()), ("2112 1112 1112 3333".into(), ".... .... 55.. 55..".into()));
}

#[vulkan_test]
fn attachments_may_be_larger_than_the_framebuffer_and_each_other() {
    let gpu = Gpu::open();
    let mut canvas = Canvas::new(&gpu);
    canvas.depth = gpu.image(Format::D16_UNORM, [9, 6], Usage::DEPTH_STENCIL_ATTACHMENT);
    canvas.depth.write(&[7u16; 54]);
    canvas.pass = gpu.pass(&[&canvas.color, &canvas.depth]);
    let pipeline = canvas.pipeline(|state| test_depth(state, vk::CompareOp::LESS));
    assert_eq!(
        canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &quad([0, 0, 2, 1], 0.0))),
        "11.. .... .... ...."
    );
    assert_eq!(canvas.depth.read::<u16>()[..9], [0, 0, 0xffff, 0xffff, 7, 7, 7, 7, 7]);
}

#[vulkan_test]
fn pass_with_no_attachments_runs_its_fragments() {
    let gpu = Gpu::open();
    let handle = one_subpass(&gpu, &[], Default::default(), None);
    let info = vk::FramebufferCreateInfo::default().render_pass(handle).width(5).height(3).layers(1);
    let framebuffer = gpu.own(valid!(gpu.create_framebuffer(&info, None)));
    let pass = Pass {
        handle,
        framebuffer,
        extent: vk::Extent2D { width: 5, height: 3 },
        samples: Samples::TYPE_1,
        colors: 0,
    };
    let counter = gpu.buffer(&[0u32]);
    let (layout, set) = gpu.set_of(&[counter.storage()]);
    let shader =
        glsl!(frag, "layout(binding = 0) buffer A { uint count; }; void main() { atomicAdd(count, 1); }");
    let pipeline = gpu.graphics(&pass, gpu.layout(&[layout], 0), FULLSCREEN, shader);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.pass(&pass, || cmd.draw(3));
    });
    assert_eq!(counter.read::<u32>(), [15]);
}

#[vulkan_test]
fn subpass_resolves_only_its_render_area() {
    let gpu = Gpu::open();
    let info = image_info(Format::R8_UNORM, [4, 4], Usage::COLOR_ATTACHMENT);
    let (samples, resolved) = (gpu.image_with(&info.samples(Samples::TYPE_4)), gpu.image_with(&info));
    resolved.write(&[9u8; 16]);
    let (colors, resolves) = (reference(0), reference(1));
    let subpass = vk::SubpassDescription::default().color_attachments(&colors).resolve_attachments(&resolves);
    let pass =
        gpu.pass_on(one_subpass(&gpu, &[&samples, &resolved], subpass, None), 1, &[&samples, &resolved]);
    let shader = glsl!(
        frag,
        "layout(location = 0) out float color; void main() { color = gl_SampleID < 2 ? 0.0 : 20.0 / 255.0; }"
    );
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 0), FULLSCREEN, shader, |state| {
        state.scissor = rect([0, 0, 4, 2])
    });
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        within(&gpu, cmd, begin(&pass, [0, 0, 4, 2]), || cmd.draw(3));
    });
    assert_eq!(
        picture(&Vec::from_iter(resolved.read::<u8>().into_iter().map(u32::from))),
        "aaaa aaaa 9999 9999"
    );
}

#[vulkan_test]
fn multiview_draws_once_for_each_view_in_its_mask() {
    let gpu =
        Gpu::with().features(&mut vk::PhysicalDeviceMultiviewFeatures::default().multiview(true)).open();
    let image =
        gpu.image_with(&image_info(Format::R32_UINT, [4, 1], Usage::COLOR_ATTACHMENT).array_layers(3));
    image.write(&[9u32; 12]);
    let (colors, mut views) =
        (reference(0), vk::RenderPassMultiviewCreateInfo::default().view_masks(&[0b101]));
    let handle = one_subpass(
        &gpu,
        &[&image],
        vk::SubpassDescription::default().color_attachments(&colors),
        Some(&mut views),
    );
    let pass = gpu.pass_on(handle, 1, &[&image]);
    let vertex = glsl!(
        vert,
        "#extension GL_EXT_multiview : require
        void main() { gl_Position = vec4(gl_ViewIndex * 0.5 - 0.75, 0, 0, 1); gl_PointSize = 1.0; }"
    );
    let fragment = glsl!(
        frag,
        "#extension GL_EXT_multiview : require
        layout(location = 0) out uint color;
        void main() { color = 1 + gl_ViewIndex; }"
    );
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 0), vertex, fragment, |state| {
        state.input_assembly.topology = vk::PrimitiveTopology::POINT_LIST
    });
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[]);
            cmd.draw(1);
        })
    });
    assert_eq!(picture(&image.read()), "1999 9999 9939");
}

#[vulkan_test]
fn imageless_framebuffer_takes_its_views_when_the_pass_begins() {
    let gpu = Gpu::with()
        .features(&mut vk::PhysicalDeviceImagelessFramebufferFeatures::default().imageless_framebuffer(true))
        .open();
    let info = image_info(Format::R32_UINT, [4, 4], Usage::COLOR_ATTACHMENT);
    let (formats, images) = ([info.format], [(); 2].map(|()| gpu.image_with(&info)));
    let mut pass = gpu.pass(&[&images[0]]);
    let described = [vk::FramebufferAttachmentImageInfo::default()
        .usage(info.usage)
        .width(4)
        .height(4)
        .layer_count(1)
        .view_formats(&formats)];
    let mut attachments = vk::FramebufferAttachmentsCreateInfo::default().attachment_image_infos(&described);
    let info = vk::FramebufferCreateInfo::default()
        .flags(vk::FramebufferCreateFlags::IMAGELESS)
        .render_pass(pass.handle);
    let info = info.attachment_count(1).width(4).height(4).layers(1).push_next(&mut attachments);
    pass.framebuffer = gpu.own(valid!(gpu.create_framebuffer(&info, None)));
    gpu.run(|cmd| {
        for (image, value) in images.iter().zip(1..) {
            let (views, clears) = ([image.view], [color(value)]);
            let mut views = vk::RenderPassAttachmentBeginInfo::default().attachments(&views);
            within(&gpu, cmd, begin(&pass, ALL).clear_values(&clears).push_next(&mut views), || {});
        }
    });
    assert_eq!(images.map(|image| image.read::<u32>()), [[1; 16], [2; 16]]);
}

#[vulkan_test]
fn dynamic_rendering_skips_null_attachments_and_resumes_in_another_command_buffer() {
    let mut features = vk::PhysicalDeviceDynamicRenderingFeatures::default().dynamic_rendering(true);
    let gpu = Gpu::with().extension(dynamic_rendering::NAME).features(&mut features).open();
    let (mut canvas, dynamic) = (Canvas::new(&gpu), dynamic_rendering::Device::new(&gpu.instance, &gpu));
    canvas.pass = Pass { handle: vk::RenderPass::null(), colors: 2, ..canvas.pass };
    let shader = glsl!(
        frag,
        "layout(push_constant) uniform Push { uint pushed; };
        layout(location = 0) out vec4 nowhere;
        layout(location = 1) out uint color;
        void main() { nowhere = vec4(1); color = pushed; }"
    );
    let formats = [Format::UNDEFINED, Format::R32_UINT];
    let pipeline = canvas.pipeline_of(PLACE, shader, |state| {
        state.rendering = Some(vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&formats))
    });
    let attachment =
        vk::RenderingAttachmentInfo::default().image_view(canvas.color.view).image_layout(GENERAL);
    let attachments = [Default::default(), attachment.load_op(Load::CLEAR).clear_value(color(9))];
    let info =
        vk::RenderingInfo::default().render_area(rect(ALL)).layer_count(1).color_attachments(&attachments);

    let halves =
        [(vk::RenderingFlags::SUSPENDING, 1, [0, 0, 2, 1]), (vk::RenderingFlags::RESUMING, 2, [1, 0, 3, 2])]
            .map(|(flags, value, area)| {
                let commands = gpu.commands(vk::CommandBufferLevel::PRIMARY);
                commands.record_with(&Default::default(), |cmd| {
                    valid!(dynamic.cmd_begin_rendering(cmd.handle, &info.flags(flags)));
                    canvas.draw(cmd, &pipeline, value, &quad(area, 0.5));
                    valid!(dynamic.cmd_end_rendering(cmd.handle));
                });
                commands.handle
            });
    valid!(gpu.queue_submit(
        gpu.queue,
        &[vk::SubmitInfo::default().command_buffers(&halves)],
        vk::Fence::null()
    ))
    .unwrap();
    gpu.run(|_| {});
    assert_eq!(picture(&canvas.color.read()), "1229 9229 9999 9999");
}

#[vulkan_test]
fn four_attachments_of_sixteen_bytes_meet_the_same_depth() {
    let gpu = Gpu::open();
    let [a, b, c, d] =
        [(); 4].map(|()| gpu.image(Format::R32G32B32A32_UINT, [4, 4], Usage::COLOR_ATTACHMENT));
    let depth = gpu.image(Format::D32_SFLOAT, [4, 4], Usage::DEPTH_STENCIL_ATTACHMENT);
    depth.write_region(depth.region(vk::ImageAspectFlags::DEPTH, 0), &[0.75f32; 16]);
    [&a, &b, &c, &d].iter().for_each(|color| color.write(&[[0u32; 4]; 16]));
    let pass = gpu.pass_with(vk::AttachmentLoadOp::LOAD, &[&a, &b, &c, &d, &depth]);
    let canvas = Canvas { pass, ..Canvas::new(&gpu) };
    let shader = glsl!(
        frag,
        "layout(push_constant) uniform Push { uint pushed; };
        layout(location = 0) out uvec4 colors[4];
        void main() { for (uint i = 0; i < 4; i++) colors[i] = uvec4(pushed + i); }"
    );
    let pipeline = canvas.pipeline_of(PLACE, shader, |state| test_depth(state, vk::CompareOp::LESS));
    gpu.run(|cmd| {
        cmd.pass(&canvas.pass, || {
            canvas.draw(cmd, &pipeline, 1, &quad([0, 0, 2, 1], 0.25));
            canvas.draw(cmd, &pipeline, 5, &quad([1, 0, 3, 1], 0.5));
        })
    });
    let top_row = |color: &Image| [0, 1, 2, 3].map(|x| color.read::<[u32; 4]>()[x][3]);
    assert_eq!([&a, &b, &c, &d].map(top_row), [[1, 1, 5, 0], [2, 2, 6, 0], [3, 3, 7, 0], [4, 4, 8, 0]]);
}

#[vulkan_test]
fn depth_is_sampled_in_its_own_layout_while_stencil_is_drawn() {
    use vk::ImageLayout as Layout;
    let mut layouts = vk::PhysicalDeviceVulkan12Features::default().separate_depth_stencil_layouts(true);
    let gpu = Gpu::with().features(&mut layouts).open();
    let color = gpu.image(Format::R32_UINT, [4, 4], Usage::COLOR_ATTACHMENT);
    let depth =
        gpu.image(Format::D32_SFLOAT_S8_UINT, [4, 4], Usage::DEPTH_STENCIL_ATTACHMENT | Usage::SAMPLED);
    depth.write_region(depth.region(Aspect::DEPTH, 0), &[[0.25f32, 0.5, 0.75, 1.0]; 4]);
    let depth_only = depth.range.aspect_mask(Aspect::DEPTH);
    gpu.run(|cmd| cmd.transition(depth.handle, depth_only, GENERAL, Layout::DEPTH_READ_ONLY_OPTIMAL));

    let described = vk::AttachmentDescription2::default().samples(Samples::TYPE_1).final_layout(GENERAL);
    let mut stencil_ends = vk::AttachmentDescriptionStencilLayout::default()
        .stencil_initial_layout(GENERAL)
        .stencil_final_layout(GENERAL);
    let attachments = [
        described.format(color.format).load_op(Load::DONT_CARE),
        (described.format(depth.format).store_op(vk::AttachmentStoreOp::NONE).stencil_load_op(Load::CLEAR))
            .initial_layout(Layout::DEPTH_READ_ONLY_OPTIMAL)
            .push_next(&mut stencil_ends),
    ];
    let mut stencil =
        vk::AttachmentReferenceStencilLayout::default().stencil_layout(Layout::STENCIL_ATTACHMENT_OPTIMAL);
    let colors = [vk::AttachmentReference2::default().layout(GENERAL)];
    let reference = vk::AttachmentReference2::default().attachment(1).layout(Layout::DEPTH_READ_ONLY_OPTIMAL);
    let reference = reference.push_next(&mut stencil);
    let subpasses =
        [vk::SubpassDescription2::default().color_attachments(&colors).depth_stencil_attachment(&reference)];
    let info = vk::RenderPassCreateInfo2::default().attachments(&attachments).subpasses(&subpasses);
    let pass = gpu.pass_on(gpu.own(valid!(gpu.create_render_pass2(&info, None))), 1, &[&color, &depth]);

    let mut sampled = depth.sampled();
    sampled.image.image_view = depth.view_with(|view| view.subresource_range(depth_only));
    sampled.image.image_layout = Layout::DEPTH_READ_ONLY_OPTIMAL;
    let (set_layout, set) = gpu.set_of(&[sampled]);
    let shader = glsl!(
        frag,
        "#extension GL_EXT_samplerless_texture_functions : require
        layout(binding = 0) uniform texture2D depth;
        layout(location = 0) out uint color;
        void main() { color = uint(texelFetch(depth, ivec2(gl_FragCoord.xy), 0).x * 4.0); }"
    );
    let pipeline = gpu.graphics_with(&pass, gpu.layout(&[set_layout], 0), FULLSCREEN, shader, |state| {
        let op =
            vk::StencilOpState::default().compare_op(vk::CompareOp::ALWAYS).pass_op(vk::StencilOp::REPLACE);
        let op = op.write_mask(0xff).reference(6);
        state.depth_stencil = state.depth_stencil.stencil_test_enable(true).front(op).back(op);
    });
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[set]);
            cmd.draw(3);
        })
    });
    assert_eq!(picture(&color.read()), "1234 1234 1234 1234");
    assert_eq!(depth.read_region::<u8>(depth.region(Aspect::STENCIL, 0)), [6; 16]);
}
