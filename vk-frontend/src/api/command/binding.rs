//! Binding pipelines, descriptors, push constants, and vertex and index buffers.

use std::ffi::c_void;

use ash::vk::PipelineBindPoint as Point;
use vkwgpu_backend::pipeline::State;
use vkwgpu_backend::pipeline::bind_points;
use vkwgpu_backend::validate::BindingCheck;

use super::*;

#[command]
unsafe fn vkCmdBindPipeline(buffer: vk::CommandBuffer, _: Point, pipeline: vk::Pipeline) -> Void {
    buffer.get_mut().bind_pipeline(pipeline.get().complete()?);
    Ok(())
}

#[inline(always)]
unsafe fn bind_sets(
    (command, buffer): (&'static str, vk::CommandBuffer),
    point: Point,
    layout: vk::PipelineLayout,
    first: u32,
    sets: &[vk::DescriptorSet],
    mut offsets: &[u32],
) {
    let buffer = buffer.get_mut();
    if let Some(state) = &mut buffer.check
        && !check_sets(state, command, point, layout, first, sets, offsets)
    {
        return;
    }
    for (index, set) in (first..).zip(sets) {
        if let Some(set) = set.optional() {
            buffer.bind_set(point, index, set, &mut offsets);
        }
    }
}

/// Returns whether the sets can be bound.
#[cold]
unsafe fn check_sets(
    state: &mut BindingCheck,
    command: &'static str,
    point: Point,
    layout: vk::PipelineLayout,
    first: u32,
    sets: &[vk::DescriptorSet],
    offsets: &[u32],
) -> bool {
    let check = Some(state.call(command));
    let live = |set: &vk::DescriptorSet| match *set == vk::DescriptorSet::null() {
        // Layouts for pipeline libraries may leave sets out.
        true => Some(None),
        false => checked_set(check, *set, "vkCmdBindDescriptorSets-pDescriptorSets-parameter").map(Some),
    };
    let Some(sets) = sets.iter().map(live).collect::<Option<Vec<_>>>() else { return false };
    if let Ok(layout) = checked_layout(check, layout, "vkCmdBindDescriptorSets-layout-parameter") {
        state.bind_sets(command, point, layout, first, &sets, offsets);
    }
    true
}

#[command]
unsafe fn vkCmdBindDescriptorSets(
    buffer: vk::CommandBuffer,
    point: Point,
    layout: vk::PipelineLayout,
    first: u32,
    count: u32,
    sets: *const vk::DescriptorSet,
    offset_count: u32,
    offsets: *const u32,
) {
    let call = ("vkCmdBindDescriptorSets", buffer);
    bind_sets(call, point, layout, first, array(sets, count), array(offsets, offset_count));
}

#[command]
unsafe fn vkCmdBindDescriptorSets2KHR(buffer: vk::CommandBuffer, info: &vk::BindDescriptorSetsInfoKHR<'_>) {
    let sets = array(info.p_descriptor_sets, info.descriptor_set_count);
    let offsets = array(info.p_dynamic_offsets, info.dynamic_offset_count);
    for point in bind_points(info.stage_flags) {
        bind_sets(("vkCmdBindDescriptorSets2", buffer), point, info.layout, info.first_set, sets, offsets);
    }
}

#[inline(always)]
unsafe fn push_constants(
    (command, buffer): (&'static str, vk::CommandBuffer),
    layout: vk::PipelineLayout,
    stages: vk::ShaderStageFlags,
    offset: u32,
    values: &[u8],
) {
    let buffer = buffer.get_mut();
    if let Some(state) = &mut buffer.check
        && let Ok(layout) =
            checked_layout(Some(state.call(command)), layout, "vkCmdPushConstants-layout-parameter")
    {
        state.push_constants(command, layout, stages, offset, values.len() as u32);
    }
    buffer.push_constants(stages, offset, values);
}

#[command]
unsafe fn vkCmdPushConstants(
    buffer: vk::CommandBuffer,
    layout: vk::PipelineLayout,
    stages: vk::ShaderStageFlags,
    offset: u32,
    size: u32,
    values: *const c_void,
) {
    push_constants(("vkCmdPushConstants", buffer), layout, stages, offset, bytes(values, size as usize));
}

#[command]
unsafe fn vkCmdPushConstants2KHR(buffer: vk::CommandBuffer, info: &vk::PushConstantsInfoKHR<'_>) {
    let values = bytes(info.p_values, info.size as usize);
    push_constants(("vkCmdPushConstants2", buffer), info.layout, info.stage_flags, info.offset, values);
}

/// What a command pushes.
#[derive(Clone, Copy)]
enum Push<'a> {
    Writes(Point, &'a [vk::WriteDescriptorSet<'a>]),
    Template(&'a Template, *const c_void),
}

unsafe fn push_descriptors(
    (command, buffer): (&'static str, vk::CommandBuffer),
    layout: vk::PipelineLayout,
    set: u32,
    push: Push<'_>,
) -> Void {
    let buffer = buffer.get_mut();
    let (point, rule) = match push {
        Push::Writes(point, _) => (point, "vkCmdPushDescriptorSetKHR-layout-parameter"),
        Push::Template(template, _) => {
            (template.bind_point, "vkCmdPushDescriptorSetWithTemplateKHR-layout-parameter")
        }
    };
    let check = buffer.check.as_ref().map(|state| state.call(command));
    let layout = checked_layout(check, layout, rule)?;
    check.inspect(|check| check.push_descriptors(layout, set, matches!(push, Push::Template(..))));
    buffer.push_descriptors(command, point, layout, set, |check, set| match push {
        Push::Writes(_, writes) => each(writes.iter().map(|write| write_descriptors(check, set, write))),
        Push::Template(template, data) => template.apply(check, set, data),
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
    push_descriptors(
        ("vkCmdPushDescriptorSet", buffer),
        layout,
        set,
        Push::Writes(point, array(writes, count)),
    )
}

#[command]
unsafe fn vkCmdPushDescriptorSet2KHR(
    buffer: vk::CommandBuffer,
    info: &vk::PushDescriptorSetInfoKHR<'_>,
) -> Void {
    let (call, writes) =
        (("vkCmdPushDescriptorSet2", buffer), array(info.p_descriptor_writes, info.descriptor_write_count));
    bind_points(info.stage_flags)
        .try_for_each(|point| push_descriptors(call, info.layout, info.set, Push::Writes(point, writes)))
}

#[command]
unsafe fn vkCmdPushDescriptorSetWithTemplateKHR(
    buffer: vk::CommandBuffer,
    template: vk::DescriptorUpdateTemplate,
    layout: vk::PipelineLayout,
    set: u32,
    data: *const c_void,
) -> Void {
    push_descriptors(
        ("vkCmdPushDescriptorSetWithTemplate", buffer),
        layout,
        set,
        Push::Template(template.get(), data),
    )
}

#[command]
unsafe fn vkCmdPushDescriptorSetWithTemplate2KHR(
    buffer: vk::CommandBuffer,
    info: &vk::PushDescriptorSetWithTemplateInfoKHR<'_>,
) -> Void {
    let push = Push::Template(info.descriptor_update_template.get(), info.p_data);
    push_descriptors(("vkCmdPushDescriptorSetWithTemplate2", buffer), info.layout, info.set, push)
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
