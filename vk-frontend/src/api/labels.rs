//! The names and labels of `VK_EXT_debug_utils`.

use super::*;

#[command]
unsafe fn vkSetDebugUtilsObjectNameEXT(
    _: vk::Device,
    info: &vk::DebugUtilsObjectNameInfoEXT<'_>,
) -> Result<()> {
    use vk::Handle as _;
    let raw = info.object_handle;
    // Messages and wgpu's labels speak only of these.
    let name = match info.object_type {
        vk::ObjectType::BUFFER => vk::Buffer::from_raw(raw).optional().map(|it| &it.name),
        vk::ObjectType::IMAGE => vk::Image::from_raw(raw).optional().map(|it| &it.name),
        vk::ObjectType::DESCRIPTOR_SET => vk::DescriptorSet::from_raw(raw).optional().map(|it| &it.name),
        vk::ObjectType::DESCRIPTOR_SET_LAYOUT => {
            vk::DescriptorSetLayout::from_raw(raw).optional().map(|it| &it.name)
        }
        vk::ObjectType::DESCRIPTOR_POOL => {
            vk::DescriptorPool::from_raw(raw).optional().map(|it| &it.backend.name)
        }
        vk::ObjectType::PIPELINE_LAYOUT => vk::PipelineLayout::from_raw(raw).optional().map(|it| &it.name),
        vk::ObjectType::PIPELINE => {
            vk::Pipeline::from_raw(raw).optional().and_then(|it| Some(&it.complete().ok()?.name))
        }
        _ => None,
    };
    name.inspect(|name| name.set(&text(info.p_object_name)));
    Ok(())
}

/// Tags are for tools, which are layers and have seen them already.
#[command]
unsafe fn vkSetDebugUtilsObjectTagEXT(_: vk::Device, _: &vk::DebugUtilsObjectTagInfoEXT<'_>) -> Result<()> {
    Ok(())
}

#[command]
unsafe fn vkCmdBeginDebugUtilsLabelEXT(buffer: vk::CommandBuffer, label: &vk::DebugUtilsLabelEXT<'_>) {
    buffer.get_mut().begin_label(&text(label.p_label_name));
}

#[command]
unsafe fn vkCmdEndDebugUtilsLabelEXT(buffer: vk::CommandBuffer) {
    buffer.get_mut().end_label();
}

#[command]
unsafe fn vkCmdInsertDebugUtilsLabelEXT(buffer: vk::CommandBuffer, label: &vk::DebugUtilsLabelEXT<'_>) {
    buffer.get_mut().begin_label(&text(label.p_label_name));
    buffer.get_mut().end_label();
}

// A WebGPU queue has no labels. The call trace shows these.

#[command]
unsafe fn vkQueueBeginDebugUtilsLabelEXT(_: vk::Queue, label: &vk::DebugUtilsLabelEXT<'_>) {
    trace_label(label);
}

#[command]
unsafe fn vkQueueEndDebugUtilsLabelEXT(_: vk::Queue) {}

#[command]
unsafe fn vkQueueInsertDebugUtilsLabelEXT(_: vk::Queue, label: &vk::DebugUtilsLabelEXT<'_>) {
    trace_label(label);
}

unsafe fn trace_label(label: &vk::DebugUtilsLabelEXT<'_>) {
    vkwgpu_backend::report::log(log::Level::Trace, &format!("queue label: {}", text(label.p_label_name)));
}
