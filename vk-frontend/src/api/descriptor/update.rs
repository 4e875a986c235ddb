//! Updates. A write is read as a template entry whose data is one of the write's arrays.

use std::ffi::c_void;

use ash::vk::DescriptorType as Type;
use vkwgpu_backend::descriptor::Descriptor;

use super::*;

pub struct Template {
    entries: Vec<vk::DescriptorUpdateTemplateEntry>,
    /// Means something only for push descriptors.
    pub bind_point: vk::PipelineBindPoint,
}

handles!(DescriptorUpdateTemplate => Template);

impl Template {
    pub unsafe fn apply(&self, set: &DescriptorSet, data: *const c_void) -> Result<()> {
        self.entries.iter().try_for_each(|entry| update(set, entry, data))
    }
}

/// What a descriptor is written from.
enum Source {
    ImageInfo,
    BufferInfo,
    BufferView,
    Bytes,
}

fn source(ty: Type) -> Result<Source> {
    Ok(match ty {
        Type::SAMPLER
        | Type::COMBINED_IMAGE_SAMPLER
        | Type::SAMPLED_IMAGE
        | Type::STORAGE_IMAGE
        | Type::INPUT_ATTACHMENT => Source::ImageInfo,
        Type::UNIFORM_BUFFER
        | Type::STORAGE_BUFFER
        | Type::UNIFORM_BUFFER_DYNAMIC
        | Type::STORAGE_BUFFER_DYNAMIC => Source::BufferInfo,
        Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => Source::BufferView,
        Type::INLINE_UNIFORM_BLOCK => Source::Bytes,
        _ => return Err(Error::unsupported(format!("{ty:?} descriptors are not supported"))),
    })
}

/// Members that the type or an immutable sampler makes irrelevant may hold anything, and a template's
/// data need not be aligned.
unsafe fn update(
    set: &DescriptorSet,
    entry: &vk::DescriptorUpdateTemplateEntry,
    data: *const c_void,
) -> Result<()> {
    let &vk::DescriptorUpdateTemplateEntry {
        dst_binding: binding,
        dst_array_element: element,
        descriptor_type: ty,
        ..
    } = entry;
    let count = entry.descriptor_count as usize;
    if count == 0 {
        return Ok(());
    }
    let first = data.byte_add(entry.offset);
    let places = (0..count).map(|index| first.byte_add(index * entry.stride));
    match source(ty)? {
        Source::Bytes => set.write_inline(binding, element, bytes(first, count)),
        Source::ImageInfo => {
            let reads_sampler = has_sampler(ty) && !set.layout.has_immutable_samplers(binding, element);
            let decode = |place: *const c_void| {
                let info = place.cast::<vk::DescriptorImageInfo>();
                let view = (ty != Type::SAMPLER).then(|| (&raw const (*info).image_view).read_unaligned());
                let sampler = reads_sampler.then(|| (&raw const (*info).sampler).read_unaligned());
                Descriptor::image(
                    view.and_then(|it| it.optional().cloned()),
                    sampler.and_then(|it| it.optional().cloned()),
                )
            };
            set.write(binding, element, places.map(decode))
        }
        Source::BufferInfo => {
            let infos = places.map(|place| place.cast::<vk::DescriptorBufferInfo>().read_unaligned());
            set.write(
                binding,
                element,
                infos.map(|it| Descriptor::buffer(it.buffer.optional().cloned(), it.offset, it.range)),
            )
        }
        Source::BufferView => {
            let views = places.map(|place| place.cast::<vk::BufferView>().read_unaligned());
            set.write(binding, element, views.map(|view| Descriptor::texels(view.optional().cloned())))
        }
    }
}

pub unsafe fn write_descriptors(set: &DescriptorSet, write: &vk::WriteDescriptorSet<'_>) -> Result<()> {
    let (data, stride) = match source(write.descriptor_type)? {
        Source::ImageInfo => (write.p_image_info.cast(), size_of::<vk::DescriptorImageInfo>()),
        Source::BufferInfo => (write.p_buffer_info.cast(), size_of::<vk::DescriptorBufferInfo>()),
        Source::BufferView => (write.p_texel_buffer_view.cast(), size_of::<vk::BufferView>()),
        Source::Bytes => {
            let block = find::<vk::WriteDescriptorSetInlineUniformBlock<'_>>(write.p_next);
            (
                block
                    .ok_or_else(|| Error::invalid("the write has no VkWriteDescriptorSetInlineUniformBlock"))?
                    .p_data,
                1,
            )
        }
    };
    let &vk::WriteDescriptorSet { dst_binding, dst_array_element, descriptor_count, descriptor_type, .. } =
        write;
    let entry = vk::DescriptorUpdateTemplateEntry {
        dst_binding,
        dst_array_element,
        descriptor_count,
        descriptor_type,
        offset: 0,
        stride,
    };
    update(set, &entry, data)
}

#[command]
unsafe fn vkUpdateDescriptorSets(
    _: vk::Device,
    write_count: u32,
    writes: *const vk::WriteDescriptorSet<'_>,
    copy_count: u32,
    copies: *const vk::CopyDescriptorSet<'_>,
) -> Void {
    let copy = |copy: &vk::CopyDescriptorSet<'_>| {
        let (to, from) =
            ((copy.dst_binding, copy.dst_array_element), (copy.src_binding, copy.src_array_element));
        copy.dst_set.get().copy(to, copy.src_set.get(), from, copy.descriptor_count)
    };
    let writes = array(writes, write_count).iter().map(|write| write_descriptors(write.dst_set.get(), write));
    // One bad update does not stop the rest.
    let mut outcome = Ok(());
    for result in writes.chain(array(copies, copy_count).iter().map(copy)) {
        outcome = outcome.and(result);
    }
    outcome
}

#[command]
unsafe fn vkCreateDescriptorUpdateTemplate(
    _: vk::Device,
    info: &vk::DescriptorUpdateTemplateCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::DescriptorUpdateTemplate,
) -> Result<()> {
    let entries = array(info.p_descriptor_update_entries, info.descriptor_update_entry_count).to_vec();
    create(out, Template { entries, bind_point: info.pipeline_bind_point })
}

#[command]
unsafe fn vkDestroyDescriptorUpdateTemplate(
    _: vk::Device,
    template: vk::DescriptorUpdateTemplate,
    _: Allocator<'_>,
) {
    template.take();
}

#[command]
unsafe fn vkUpdateDescriptorSetWithTemplate(
    _: vk::Device,
    set: vk::DescriptorSet,
    template: vk::DescriptorUpdateTemplate,
    data: *const c_void,
) -> Void {
    template.get().apply(set.get(), data)
}
