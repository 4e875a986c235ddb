//! Updates. A write is read as a template entry whose data is one of the write's arrays.

use std::ffi::c_void;

use ash::vk::DescriptorType as Type;
use vkwgpu_backend::descriptor::{Descriptor, DescriptorInfo};

use super::*;

pub struct Template {
    entries: Vec<vk::DescriptorUpdateTemplateEntry>,
    /// Means something only for push descriptors.
    pub bind_point: vk::PipelineBindPoint,
}

handles!(DescriptorUpdateTemplate => Template);

impl Template {
    pub unsafe fn apply(
        &self,
        check: Option<Check<'_>>,
        set: &DescriptorSet,
        data: *const c_void,
    ) -> Result<()> {
        each(self.entries.iter().map(|entry| update(check, set, entry, data)))
    }
}

/// One bad update does not stop the rest.
pub fn each(updates: impl Iterator<Item = Result<()>>) -> Result<()> {
    let mut outcome = Ok(());
    updates.filter(Result::is_err).for_each(|failure| outcome = outcome.clone().and(failure));
    outcome
}

/// What a descriptor is written from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    ImageInfo,
    BufferInfo,
    BufferView,
    Bytes,
}

pub(super) fn source(ty: Type) -> Result<Source> {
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
        _ => return Err(Error::unsupported(format!("{ty:?} descriptors cannot be written"))),
    })
}

/// Members that the type or an immutable sampler makes irrelevant may hold anything, and a template's
/// data need not be aligned.
unsafe fn update(
    check: Option<Check<'_>>,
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
    let (source, first) = (source(ty)?, data.byte_add(entry.offset));
    let reads_sampler = has_sampler(ty) && !set.layout.has_immutable_samplers(binding, element);
    let decode = |index: usize| {
        let place = first.byte_add(index * entry.stride);
        match source {
            Source::ImageInfo => {
                let info = place.cast::<vk::DescriptorImageInfo>();
                let view = (ty != Type::SAMPLER).then(|| (&raw const (*info).image_view).read_unaligned());
                let sampler = reads_sampler.then(|| (&raw const (*info).sampler).read_unaligned());
                DescriptorInfo::Image {
                    view: view.and_then(|it| it.optional()),
                    sampler: sampler.and_then(|it| it.optional()),
                    layout: view.map_or_else(Default::default, |_| {
                        (&raw const (*info).image_layout).read_unaligned()
                    }),
                }
            }
            Source::BufferInfo => {
                let info = place.cast::<vk::DescriptorBufferInfo>().read_unaligned();
                DescriptorInfo::Buffer {
                    buffer: info.buffer.optional(),
                    offset: info.offset,
                    range: info.range,
                }
            }
            _ => DescriptorInfo::Texels(place.cast::<vk::BufferView>().read_unaligned().optional()),
        }
    };
    let infos = (0..if source == Source::Bytes { 0 } else { count }).map(decode);
    match source {
        _ if check.is_some_and(|check| !check.write(set, entry, infos.clone())) => Ok(()),
        Source::Bytes => set.write_inline(binding, element, bytes(first, count)),
        _ => set.write(binding, element, infos.map(|info| Descriptor::new(ty, info))),
    }
}

pub unsafe fn write_descriptors(
    check: Option<Check<'_>>,
    set: &DescriptorSet,
    write: &vk::WriteDescriptorSet<'_>,
) -> Result<()> {
    let &vk::WriteDescriptorSet { dst_binding, dst_array_element, descriptor_count, descriptor_type, .. } =
        write;
    let source = source(descriptor_type)?;
    let (data, stride) = match source {
        Source::ImageInfo => (write.p_image_info.cast(), size_of::<vk::DescriptorImageInfo>()),
        Source::BufferInfo => (write.p_buffer_info.cast(), size_of::<vk::DescriptorBufferInfo>()),
        Source::BufferView => (write.p_texel_buffer_view.cast(), size_of::<vk::BufferView>()),
        Source::Bytes => {
            let block = find::<vk::WriteDescriptorSetInlineUniformBlock<'_>>(write.p_next);
            let block = block.filter(|block| block.data_size >= descriptor_count);
            (block.map_or(std::ptr::null(), |block| block.p_data), 1)
        }
    };
    if check.is_some_and(|check| !check::write_data(check, set, write, source, data)) {
        return Ok(());
    }
    if data.is_null() && descriptor_count > 0 {
        return Err(Error::invalid(format!("the write to binding {dst_binding} lacks its data")));
    }
    let entry = vk::DescriptorUpdateTemplateEntry {
        dst_binding,
        dst_array_element,
        descriptor_count,
        descriptor_type,
        offset: 0,
        stride,
    };
    update(check, set, &entry, data)
}

#[command]
unsafe fn vkUpdateDescriptorSets(
    device: vk::Device,
    write_count: u32,
    writes: *const vk::WriteDescriptorSet<'_>,
    copy_count: u32,
    copies: *const vk::CopyDescriptorSet<'_>,
) -> Void {
    let check = Check::of(device.get(), "vkUpdateDescriptorSets");
    let write = |write: &vk::WriteDescriptorSet<'_>| {
        let set = checked_set(check, write.dst_set, "VkWriteDescriptorSet-dstSet-00320");
        set.map_or(Ok(()), |set| write_descriptors(check, set, write))
    };
    let copy = |copy: &vk::CopyDescriptorSet<'_>| {
        let (to, from, count) = (
            (copy.dst_binding, copy.dst_array_element),
            (copy.src_binding, copy.src_array_element),
            copy.descriptor_count,
        );
        let set = checked_set(check, copy.dst_set, "VkCopyDescriptorSet-dstSet-parameter");
        let source = checked_set(check, copy.src_set, "VkCopyDescriptorSet-srcSet-parameter");
        match set.zip(source) {
            Some((set, source)) if check.is_none_or(|check| check.copy(set, to, source, from, count)) => {
                set.copy(to, source, from, count)
            }
            _ => Ok(()),
        }
    };
    each(array(writes, write_count).iter().map(write).chain(array(copies, copy_count).iter().map(copy)))
}

#[command]
unsafe fn vkCreateDescriptorUpdateTemplate(
    device: vk::Device,
    info: &vk::DescriptorUpdateTemplateCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::DescriptorUpdateTemplate,
) -> Result<()> {
    let entries = array(info.p_descriptor_update_entries, info.descriptor_update_entry_count).to_vec();
    if let Some(check) = Check::of(device.get(), "vkCreateDescriptorUpdateTemplate") {
        check::template(check, info, &entries);
    }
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
    device: vk::Device,
    set: vk::DescriptorSet,
    template: vk::DescriptorUpdateTemplate,
    data: *const c_void,
) -> Void {
    let check = Check::of(device.get(), "vkUpdateDescriptorSetWithTemplate");
    let set = checked_set(check, set, "vkUpdateDescriptorSetWithTemplate-descriptorSet-parameter");
    set.map_or(Ok(()), |set| template.get().apply(check, set, data))
}
