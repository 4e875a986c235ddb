//! Binding pipelines, descriptors, push constants, and vertex and index buffers.

use std::ffi::c_void;

use ash::vk::PipelineBindPoint as Point;
use vkwgpu_backend::pipeline::State;

use super::*;

/// The bind points that maintenance6's commands name by their stages.
fn points(stages: vk::ShaderStageFlags) -> impl Iterator<Item = Point> {
    [(vk::ShaderStageFlags::ALL_GRAPHICS, Point::GRAPHICS), (vk::ShaderStageFlags::COMPUTE, Point::COMPUTE)]
        .into_iter()
        .filter_map(move |(theirs, point)| stages.intersects(theirs).then_some(point))
}

#[command]
unsafe fn vkCmdBindPipeline(buffer: vk::CommandBuffer, _: Point, pipeline: vk::Pipeline) -> Void {
    buffer.get_mut().bind_pipeline(pipeline.get().complete()?);
    Ok(())
}

#[inline(always)]
unsafe fn bind_sets(
    buffer: vk::CommandBuffer,
    point: Point,
    first: u32,
    sets: &[vk::DescriptorSet],
    mut offsets: &[u32],
) {
    for (index, set) in (first..).zip(sets) {
        if let Some(set) = set.optional() {
            buffer.get_mut().bind_set(point, index, set, &mut offsets);
        }
    }
}

#[command]
unsafe fn vkCmdBindDescriptorSets(
    buffer: vk::CommandBuffer,
    point: Point,
    _: vk::PipelineLayout,
    first: u32,
    count: u32,
    sets: *const vk::DescriptorSet,
    offset_count: u32,
    offsets: *const u32,
) {
    bind_sets(buffer, point, first, array(sets, count), array(offsets, offset_count));
}

#[command]
unsafe fn vkCmdBindDescriptorSets2KHR(buffer: vk::CommandBuffer, info: &vk::BindDescriptorSetsInfoKHR<'_>) {
    let sets = array(info.p_descriptor_sets, info.descriptor_set_count);
    let offsets = array(info.p_dynamic_offsets, info.dynamic_offset_count);
    points(info.stage_flags).for_each(|point| bind_sets(buffer, point, info.first_set, sets, offsets));
}

#[command]
unsafe fn vkCmdPushConstants(
    buffer: vk::CommandBuffer,
    _: vk::PipelineLayout,
    stages: vk::ShaderStageFlags,
    offset: u32,
    size: u32,
    values: *const c_void,
) {
    buffer.get_mut().push_constants(stages, offset, bytes(values, size as usize));
}

#[command]
unsafe fn vkCmdPushConstants2KHR(buffer: vk::CommandBuffer, info: &vk::PushConstantsInfoKHR<'_>) {
    buffer.get_mut().push_constants(info.stage_flags, info.offset, bytes(info.p_values, info.size as usize));
}

unsafe fn push_writes(
    buffer: vk::CommandBuffer,
    point: Point,
    layout: vk::PipelineLayout,
    set: u32,
    writes: &[vk::WriteDescriptorSet<'_>],
) -> Void {
    buffer.get_mut().push_descriptors(point, layout.get(), set, |set| {
        writes.iter().try_for_each(|write| write_descriptors(set, write))
    })
}

#[command]
unsafe fn vkCmdPushDescriptorSetKHR(
    buffer: vk::CommandBuffer,
    point: Point,
    layout: vk::PipelineLayout,
    set: u32,
    count: u32,
    writes: *const vk::WriteDescriptorSet<'_>,
) -> Void {
    push_writes(buffer, point, layout, set, array(writes, count))
}

#[command]
unsafe fn vkCmdPushDescriptorSet2KHR(
    buffer: vk::CommandBuffer,
    info: &vk::PushDescriptorSetInfoKHR<'_>,
) -> Void {
    let writes = array(info.p_descriptor_writes, info.descriptor_write_count);
    points(info.stage_flags).try_for_each(|point| push_writes(buffer, point, info.layout, info.set, writes))
}

unsafe fn push_template(
    buffer: vk::CommandBuffer,
    template: &Template,
    layout: vk::PipelineLayout,
    set: u32,
    data: *const c_void,
) -> Void {
    buffer.get_mut().push_descriptors(template.bind_point, layout.get(), set, |set| template.apply(set, data))
}

#[command]
unsafe fn vkCmdPushDescriptorSetWithTemplateKHR(
    buffer: vk::CommandBuffer,
    template: vk::DescriptorUpdateTemplate,
    layout: vk::PipelineLayout,
    set: u32,
    data: *const c_void,
) -> Void {
    push_template(buffer, template.get(), layout, set, data)
}

#[command]
unsafe fn vkCmdPushDescriptorSetWithTemplate2KHR(
    buffer: vk::CommandBuffer,
    info: &vk::PushDescriptorSetWithTemplateInfoKHR<'_>,
) -> Void {
    push_template(buffer, info.descriptor_update_template.get(), info.layout, info.set, info.p_data)
}

#[command]
unsafe fn vkCmdBindIndexBuffer(
    buffer: vk::CommandBuffer,
    indices: vk::Buffer,
    offset: u64,
    ty: vk::IndexType,
) {
    buffer.get_mut().bind_index_buffer(indices.optional(), offset, vk::WHOLE_SIZE, ty);
}

#[command]
unsafe fn vkCmdBindIndexBuffer2KHR(
    buffer: vk::CommandBuffer,
    indices: vk::Buffer,
    offset: u64,
    size: u64,
    ty: vk::IndexType,
) {
    buffer.get_mut().bind_index_buffer(indices.optional(), offset, size, ty);
}

#[inline(always)]
unsafe fn bind_vertices(
    buffer: vk::CommandBuffer,
    first: u32,
    vertices: &[vk::Buffer],
    offsets: &[u64],
    sizes: Option<&[u64]>,
) {
    for (index, (vertices, &offset)) in vertices.iter().zip(offsets).enumerate() {
        let size = sizes.map_or(vk::WHOLE_SIZE, |sizes| sizes[index]);
        buffer.get_mut().bind_vertex_buffer(first + index as u32, vertices.optional(), offset, size);
    }
}

#[command]
unsafe fn vkCmdBindVertexBuffers(
    buffer: vk::CommandBuffer,
    first: u32,
    count: u32,
    vertices: *const vk::Buffer,
    offsets: *const u64,
) {
    bind_vertices(buffer, first, array(vertices, count), array(offsets, count), None);
}

#[command]
unsafe fn vkCmdBindVertexBuffers2(
    buffer: vk::CommandBuffer,
    first: u32,
    count: u32,
    vertices: *const vk::Buffer,
    offsets: *const u64,
    sizes: *const u64,
    strides: *const u64,
) {
    bind_vertices(buffer, first, array(vertices, count), array(offsets, count), optional_array(sizes, count));
    for (binding, &stride) in (first..).zip(optional_array(strides, count).unwrap_or_default()) {
        buffer.get_mut().set_state(State::VertexStride { binding, stride: stride as u32 });
    }
}
