//! Render passes and framebuffers.

use vkwgpu_backend::render_pass::{AttachmentDescription, Framebuffer, RenderPass, Subpass};

use super::*;

handles!(RenderPass => Arc<RenderPass>, Framebuffer => Framebuffer);

/// Both versions of the create info have the same members, in different structures.
macro_rules! decode {
    ($info:ident) => {{
        let attachments = array($info.p_attachments, $info.attachment_count).iter().map(|attachment| {
            AttachmentDescription {
                format: attachment.format,
                load: attachment.load_op,
                stencil_load: attachment.stencil_load_op,
                store: attachment.store_op,
                stencil_store: attachment.stencil_store_op,
                may_alias: attachment.flags.contains(vk::AttachmentDescriptionFlags::MAY_ALIAS),
            }
        });
        let subpasses = array($info.p_subpasses, $info.subpass_count).iter().map(|subpass| {
            let inputs = array(subpass.p_input_attachments, subpass.input_attachment_count);
            let colors = array(subpass.p_color_attachments, subpass.color_attachment_count);
            let resolves = optional_array(subpass.p_resolve_attachments, subpass.color_attachment_count);
            let [inputs, colors, resolves] = [inputs, colors, resolves.unwrap_or_default()]
                .map(|list| list.iter().map(|it| it.attachment).collect());
            let depth_stencil = subpass.p_depth_stencil_attachment.as_ref().map(|it| it.attachment);
            Subpass { inputs, colors, resolves, depth_stencil, ..Subpass::default() }
        });
        (attachments.collect(), subpasses.collect::<Vec<_>>())
    }};
}

#[command]
unsafe fn vkCreateRenderPass(
    _: vk::Device,
    info: &vk::RenderPassCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::RenderPass,
) -> Result<()> {
    let (attachments, mut subpasses) = decode!(info);
    if let Some(multiview) = find::<vk::RenderPassMultiviewCreateInfo<'_>>(info.p_next) {
        for (subpass, &mask) in
            subpasses.iter_mut().zip(array(multiview.p_view_masks, multiview.subpass_count))
        {
            subpass.view_mask = mask;
        }
    }
    create(out, RenderPass::new(attachments, subpasses)?)
}

#[command]
unsafe fn vkCreateRenderPass2(
    _: vk::Device,
    info: &vk::RenderPassCreateInfo2<'_>,
    _: Allocator<'_>,
    out: *mut vk::RenderPass,
) -> Result<()> {
    let (attachments, mut subpasses) = decode!(info);
    for (subpass, given) in subpasses.iter_mut().zip(array(info.p_subpasses, info.subpass_count)) {
        subpass.view_mask = given.view_mask;
        if let Some(resolve) = find::<vk::SubpassDescriptionDepthStencilResolve<'_>>(given.p_next) {
            subpass.depth_stencil_resolve =
                resolve.p_depth_stencil_resolve_attachment.as_ref().map(|it| it.attachment);
            subpass.depth_resolve_mode = resolve.depth_resolve_mode;
            subpass.stencil_resolve_mode = resolve.stencil_resolve_mode;
        }
    }
    create(out, RenderPass::new(attachments, subpasses)?)
}

#[command]
unsafe fn vkDestroyRenderPass(_: vk::Device, pass: vk::RenderPass, _: Allocator<'_>) {
    pass.take();
}

const GRANULARITY: vk::Extent2D = vk::Extent2D { width: 1, height: 1 };

#[command]
unsafe fn vkGetRenderAreaGranularity(_: vk::Device, _: vk::RenderPass, out: *mut vk::Extent2D) {
    out.write(GRANULARITY);
}

#[command]
unsafe fn vkGetRenderingAreaGranularityKHR(
    _: vk::Device,
    _: &vk::RenderingAreaInfoKHR<'_>,
    out: *mut vk::Extent2D,
) {
    out.write(GRANULARITY);
}

#[command]
unsafe fn vkCreateFramebuffer(
    _: vk::Device,
    info: &vk::FramebufferCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Framebuffer,
) -> Result<()> {
    let count =
        if info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS) { 0 } else { info.attachment_count };
    let views = array(info.p_attachments, count).iter().map(|view| view.get().clone()).collect();
    create(out, Framebuffer { views, layers: info.layers })
}

#[command]
unsafe fn vkDestroyFramebuffer(_: vk::Device, framebuffer: vk::Framebuffer, _: Allocator<'_>) {
    framebuffer.take();
}
