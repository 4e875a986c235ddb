//! Beginning and ending render passes and dynamic rendering.

use vkwgpu_backend::render_pass::{Attachment, Framebuffer, Load, Rendering};

use super::*;

unsafe fn begin(buffer: vk::CommandBuffer, info: &vk::RenderPassBeginInfo<'_>) -> Void {
    let Framebuffer { views, layers } = info.framebuffer.get();
    let views = match find::<vk::RenderPassAttachmentBeginInfo<'_>>(info.p_next).filter(|_| views.is_empty())
    {
        Some(given) => {
            array(given.p_attachments, given.attachment_count).iter().map(|view| view.get().clone()).collect()
        }
        None => views.clone(),
    };
    // The array need reach only as far as the last attachment that is cleared.
    let pass = info.render_pass.get();
    let clear_values =
        array(info.p_clear_values, info.clear_value_count.min(pass.clear_value_count())).to_vec();
    buffer.get_mut().begin_render_pass(
        pass,
        Framebuffer { views, layers: *layers },
        info.render_area,
        clear_values,
    )
}

#[command]
unsafe fn vkCmdBeginRenderPass(
    buffer: vk::CommandBuffer,
    info: &vk::RenderPassBeginInfo<'_>,
    _: vk::SubpassContents,
) -> Void {
    begin(buffer, info)
}

#[command]
unsafe fn vkCmdBeginRenderPass2(
    buffer: vk::CommandBuffer,
    info: &vk::RenderPassBeginInfo<'_>,
    _: *const vk::SubpassBeginInfo<'_>,
) -> Void {
    begin(buffer, info)
}

#[command]
unsafe fn vkCmdNextSubpass(buffer: vk::CommandBuffer, _: vk::SubpassContents) -> Void {
    buffer.get_mut().next_subpass()
}

#[command]
unsafe fn vkCmdNextSubpass2(
    buffer: vk::CommandBuffer,
    _: *const vk::SubpassBeginInfo<'_>,
    _: *const vk::SubpassEndInfo<'_>,
) -> Void {
    buffer.get_mut().next_subpass()
}

#[command]
unsafe fn vkCmdEndRenderPass(buffer: vk::CommandBuffer) {
    buffer.get_mut().end_render_pass();
}

#[command]
unsafe fn vkCmdEndRenderPass2(buffer: vk::CommandBuffer, _: *const vk::SubpassEndInfo<'_>) {
    buffer.get_mut().end_render_pass();
}

#[command]
unsafe fn vkCmdBeginRendering(buffer: vk::CommandBuffer, info: &vk::RenderingInfo<'_>) {
    let (resuming, suspending) = (
        info.flags.contains(vk::RenderingFlags::RESUMING),
        info.flags.contains(vk::RenderingFlags::SUSPENDING),
    );
    let decode = |given: &vk::RenderingAttachmentInfo<'_>| {
        let view = given.image_view.optional()?.clone();
        let target =
            (!given.resolve_mode.is_empty() && !suspending).then(|| given.resolve_image_view.optional());
        Some(Attachment {
            view,
            load: if resuming { Load::Keep } else { Load::new(given.load_op, given.clear_value) },
            store: suspending || vkwgpu_backend::render_pass::must_store(given.load_op, given.store_op),
            resolve: target.flatten().map(|target| (target.clone(), given.resolve_mode)),
        })
    };
    buffer.get_mut().begin_rendering(Rendering {
        area: info.render_area,
        layers: info.layer_count,
        view_mask: info.view_mask,
        colors: array(info.p_color_attachments, info.color_attachment_count).iter().map(decode).collect(),
        depth: info.p_depth_attachment.as_ref().and_then(decode),
        stencil: info.p_stencil_attachment.as_ref().and_then(decode),
    });
}

#[command]
unsafe fn vkCmdEndRendering(buffer: vk::CommandBuffer) {
    buffer.get_mut().end_rendering();
}

#[command]
unsafe fn vkCmdClearAttachments(
    buffer: vk::CommandBuffer,
    count: u32,
    attachments: *const vk::ClearAttachment,
    rect_count: u32,
    rects: *const vk::ClearRect,
) {
    buffer.get_mut().clear_attachments(array(attachments, count), array(rects, rect_count));
}
