//! Barriers, events and queries. On one in-order queue, stages and access masks change nothing.

use ash::vk::{PipelineStageFlags as Stages, PipelineStageFlags2 as Stages2};
use vkwgpu_backend::query::ResultLayout;

use super::*;

#[command]
unsafe fn vkCmdPipelineBarrier(
    buffer: vk::CommandBuffer,
    _: Stages,
    _: Stages,
    _: vk::DependencyFlags,
    _: u32,
    _: *const vk::MemoryBarrier<'_>,
    _: u32,
    _: *const vk::BufferMemoryBarrier<'_>,
    _: u32,
    _: *const vk::ImageMemoryBarrier<'_>,
) {
    buffer.get_mut().barrier();
}

#[command]
unsafe fn vkCmdPipelineBarrier2(buffer: vk::CommandBuffer, _: *const vk::DependencyInfo<'_>) {
    buffer.get_mut().barrier();
}

#[command]
unsafe fn vkCmdSetEvent(buffer: vk::CommandBuffer, event: vk::Event, _: Stages) {
    buffer.get_mut().set_event(event.get(), true);
}

#[command]
unsafe fn vkCmdSetEvent2(buffer: vk::CommandBuffer, event: vk::Event, _: *const vk::DependencyInfo<'_>) {
    buffer.get_mut().set_event(event.get(), true);
}

#[command]
unsafe fn vkCmdResetEvent(buffer: vk::CommandBuffer, event: vk::Event, _: Stages) {
    buffer.get_mut().set_event(event.get(), false);
}

#[command]
unsafe fn vkCmdResetEvent2(buffer: vk::CommandBuffer, event: vk::Event, _: Stages2) {
    buffer.get_mut().set_event(event.get(), false);
}

#[command]
unsafe fn vkCmdWaitEvents(
    buffer: vk::CommandBuffer,
    count: u32,
    events: *const vk::Event,
    _: Stages,
    _: Stages,
    _: u32,
    _: *const vk::MemoryBarrier<'_>,
    _: u32,
    _: *const vk::BufferMemoryBarrier<'_>,
    _: u32,
    _: *const vk::ImageMemoryBarrier<'_>,
) {
    array(events, count).iter().for_each(|event| buffer.get_mut().wait_event(event.get()));
}

#[command]
unsafe fn vkCmdWaitEvents2(
    buffer: vk::CommandBuffer,
    count: u32,
    events: *const vk::Event,
    _: *const vk::DependencyInfo<'_>,
) {
    array(events, count).iter().for_each(|event| buffer.get_mut().wait_event(event.get()));
}

#[command]
unsafe fn vkCmdResetQueryPool(buffer: vk::CommandBuffer, pool: vk::QueryPool, first: u32, count: u32) {
    buffer.get_mut().reset_queries(pool.get(), first..first + count);
}

#[command]
unsafe fn vkCmdBeginQuery(
    buffer: vk::CommandBuffer,
    pool: vk::QueryPool,
    query: u32,
    flags: vk::QueryControlFlags,
) {
    buffer.get_mut().begin_query(pool.get(), query, flags, 0);
}

#[command]
unsafe fn vkCmdEndQuery(buffer: vk::CommandBuffer, pool: vk::QueryPool, _: u32) {
    buffer.get_mut().end_query(pool.get(), 0);
}

#[command]
unsafe fn vkCmdWriteTimestamp(buffer: vk::CommandBuffer, _: Stages, pool: vk::QueryPool, query: u32) {
    buffer.get_mut().write_timestamp(pool.get(), query);
}

#[command]
unsafe fn vkCmdWriteTimestamp2(buffer: vk::CommandBuffer, _: Stages2, pool: vk::QueryPool, query: u32) {
    buffer.get_mut().write_timestamp(pool.get(), query);
}

#[command]
unsafe fn vkCmdCopyQueryPoolResults(
    buffer: vk::CommandBuffer,
    pool: vk::QueryPool,
    first: u32,
    count: u32,
    target: vk::Buffer,
    offset: u64,
    stride: u64,
    flags: vk::QueryResultFlags,
) {
    let layout = ResultLayout { queries: first..first + count, stride, flags };
    buffer.get_mut().copy_query_results(pool.get(), layout, (target.get(), offset));
}
