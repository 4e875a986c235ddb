//! Draws and dispatches.

use super::*;

#[command]
unsafe fn vkCmdDraw(buffer: vk::CommandBuffer, count: u32, instances: u32, first: u32, first_instance: u32) {
    buffer.get_mut().draw(count, instances, first, first_instance);
}

#[command]
unsafe fn vkCmdDrawIndexed(
    buffer: vk::CommandBuffer,
    count: u32,
    instances: u32,
    first: u32,
    vertex_offset: i32,
    first_instance: u32,
) {
    buffer.get_mut().draw_indexed(count, instances, first, vertex_offset, first_instance);
}

#[command]
unsafe fn vkCmdDrawIndirect(
    buffer: vk::CommandBuffer,
    arguments: vk::Buffer,
    offset: u64,
    draws: u32,
    stride: u32,
) {
    buffer.get_mut().draw_indirect(false, (arguments.get(), offset), draws, stride, None);
}

#[command]
unsafe fn vkCmdDrawIndirectCount(
    buffer: vk::CommandBuffer,
    arguments: vk::Buffer,
    offset: u64,
    count: vk::Buffer,
    count_offset: u64,
    most: u32,
    stride: u32,
) {
    buffer.get_mut().draw_indirect(
        false,
        (arguments.get(), offset),
        most,
        stride,
        Some((count.get(), count_offset)),
    );
}

#[command]
unsafe fn vkCmdDrawIndexedIndirect(
    buffer: vk::CommandBuffer,
    arguments: vk::Buffer,
    offset: u64,
    draws: u32,
    stride: u32,
) {
    buffer.get_mut().draw_indirect(true, (arguments.get(), offset), draws, stride, None);
}

#[command]
unsafe fn vkCmdDrawIndexedIndirectCount(
    buffer: vk::CommandBuffer,
    arguments: vk::Buffer,
    offset: u64,
    count: vk::Buffer,
    count_offset: u64,
    most: u32,
    stride: u32,
) {
    buffer.get_mut().draw_indirect(
        true,
        (arguments.get(), offset),
        most,
        stride,
        Some((count.get(), count_offset)),
    );
}

#[command]
unsafe fn vkCmdDispatch(buffer: vk::CommandBuffer, x: u32, y: u32, z: u32) {
    buffer.get_mut().dispatch([0; 3], [x, y, z]);
}

#[command]
unsafe fn vkCmdDispatchBase(
    buffer: vk::CommandBuffer,
    base_x: u32,
    base_y: u32,
    base_z: u32,
    x: u32,
    y: u32,
    z: u32,
) {
    buffer.get_mut().dispatch([base_x, base_y, base_z], [x, y, z]);
}

#[command]
unsafe fn vkCmdDispatchIndirect(buffer: vk::CommandBuffer, arguments: vk::Buffer, offset: u64) {
    buffer.get_mut().dispatch_indirect((arguments.get(), offset));
}
