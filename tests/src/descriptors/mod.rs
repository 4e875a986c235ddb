//! The specification's chapter on resource descriptors.

mod arrays;
mod binding_flags;
mod conflicts;
mod descriptor_buffers;
mod dynamic_offsets;
mod indexing;
mod inline_uniforms;
mod mutable;
mod pipeline_layouts;
mod pools;
mod property;
mod push_constants;
mod push_descriptors;
mod set_layouts;
mod storage_images;
mod tables;
mod types;
mod unreached;
mod updates;
mod validation;

use vkwgpu_harness::*;

/// A copy of `count` descriptors. Each place is a set, a binding and an element.
fn copy(gpu: &Gpu, from: (vk::DescriptorSet, u32, u32), to: (vk::DescriptorSet, u32, u32), count: u32) {
    let copy = vk::CopyDescriptorSet::default().src_set(from.0).src_binding(from.1).src_array_element(from.2);
    let copy = copy.dst_set(to.0).dst_binding(to.1).dst_array_element(to.2).descriptor_count(count);
    valid!(gpu.update_descriptor_sets(&[], &[copy]));
}

/// A template entry for `count` descriptors from `(binding, element)` on, at `(offset, stride)` in the data.
fn entry(ty: Type, place: (u32, u32), count: u32, data: (usize, usize)) -> vk::DescriptorUpdateTemplateEntry {
    vk::DescriptorUpdateTemplateEntry {
        dst_binding: place.0,
        dst_array_element: place.1,
        descriptor_count: count,
        descriptor_type: ty,
        offset: data.0,
        stride: data.1,
    }
}

/// Updates a set through a template, which is destroyed straight after.
fn update_with_template<T>(
    gpu: &Gpu,
    (layout, set): (vk::DescriptorSetLayout, vk::DescriptorSet),
    entries: &[vk::DescriptorUpdateTemplateEntry],
    data: &[T],
) {
    let info = vk::DescriptorUpdateTemplateCreateInfo::default().descriptor_update_entries(entries);
    let template =
        gpu.own(valid!(gpu.create_descriptor_update_template(&info.descriptor_set_layout(layout), None)));
    valid!(gpu.update_descriptor_set_with_template(set, template, data.as_ptr().cast()));
    gpu.destroy(template);
}
