//! `VK_EXT_transform_feedback`.

use vkwgpu_backend::command::{CountedDraw, Counters};

use super::*;

#[command]
unsafe fn vkCmdBindTransformFeedbackBuffersEXT(
    buffer: vk::CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
    sizes: *const u64,
) {
    for (index, (bound, &offset)) in (0..).zip(array(buffers, count).iter().zip(array(offsets, count))) {
        let size = if sizes.is_null() { vk::WHOLE_SIZE } else { *sizes.add(index as usize) };
        buffer.get_mut().bind_feedback_buffer(first.saturating_add(index), (bound.get(), offset), size);
    }
}

/// Either array may be null, and so may each buffer.
unsafe fn counters(first: u32, count: u32, buffers: *const vk::Buffer, offsets: *const u64) -> Counters {
    std::array::from_fn(|binding| {
        let index = binding
            .checked_sub(first as usize)
            .filter(|&index| index < count as usize && !buffers.is_null())?;
        let offset = if offsets.is_null() { 0 } else { *offsets.add(index) };
        Some(((*buffers.add(index)).optional()?.clone(), offset))
    })
}

#[command]
unsafe fn vkCmdBeginTransformFeedbackEXT(
    buffer: vk::CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
) {
    buffer.get_mut().begin_feedback(counters(first, count, buffers, offsets));
}

#[command]
unsafe fn vkCmdEndTransformFeedbackEXT(
    buffer: vk::CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
) {
    buffer.get_mut().end_feedback(counters(first, count, buffers, offsets));
}

#[command]
unsafe fn vkCmdBeginQueryIndexedEXT(
    buffer: vk::CommandBuffer,
    pool: vk::QueryPool,
    query: u32,
    flags: vk::QueryControlFlags,
    stream: u32,
) {
    buffer.get_mut().begin_query(pool.get(), query, flags, stream);
}

#[command]
unsafe fn vkCmdEndQueryIndexedEXT(buffer: vk::CommandBuffer, pool: vk::QueryPool, _: u32, stream: u32) {
    buffer.get_mut().end_query(pool.get(), stream);
}

#[command]
unsafe fn vkCmdDrawIndirectByteCountEXT(
    buffer: vk::CommandBuffer,
    instances: u32,
    first_instance: u32,
    counter: vk::Buffer,
    offset: u64,
    skipped: u32,
    stride: u32,
) {
    let counter = (counter.get().clone(), offset);
    buffer.get_mut().draw_counted(CountedDraw { counter, skipped, stride, instances, first_instance });
}
