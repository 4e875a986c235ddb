//! Descriptor buffers: the queries, and the commands that bind them.

use std::ffi::c_void;

use ash::vk::{DescriptorType as Type, PipelineBindPoint as Point};
use vkwgpu_backend::pipeline::bind_points;

use super::update::{Source, source};
use super::*;

#[command]
unsafe fn vkGetDescriptorSetLayoutSizeEXT(
    device: vk::Device,
    layout: vk::DescriptorSetLayout,
    out: *mut u64,
) {
    Check::of(device.get(), "vkGetDescriptorSetLayoutSizeEXT")
        .inspect(|it| it.layout_query(layout.get(), false));
    out.write(layout.get().buffer_size(u32::MAX));
}

#[command]
unsafe fn vkGetDescriptorSetLayoutBindingOffsetEXT(
    device: vk::Device,
    layout: vk::DescriptorSetLayout,
    binding: u32,
    out: *mut u64,
) {
    let check = Check::of(device.get(), "vkGetDescriptorSetLayoutBindingOffsetEXT");
    check.inspect(|check| check.layout_query(layout.get(), true));
    // A number that the layout leaves out is a binding without descriptors.
    out.write(layout.get().binding(binding).map_or(0, |row| row.buffer_offset));
}

/// Every member of the union is a pointer, which is null for most null descriptors.
#[command]
unsafe fn vkGetDescriptorEXT(
    device: vk::Device,
    info: &vk::DescriptorGetInfoEXT<'_>,
    size: usize,
    out: *mut c_void,
) -> Void {
    let (check, table, ty) =
        (Check::of(device.get(), "vkGetDescriptorEXT"), &device.get().descriptors, info.ty);
    let encoded = match source(ty)? {
        Source::ImageInfo => {
            let image = if ty == Type::SAMPLER { None } else { info.data.p_sampled_image.as_ref() };
            let view = image.and_then(|image| image.image_view.optional());
            let sampler = match ty {
                Type::SAMPLER => info.data.p_sampler.as_ref(),
                Type::COMBINED_IMAGE_SAMPLER => image.map(|image| &image.sampler),
                _ => None,
            };
            check.inspect(|check| check.get_descriptor(ty, size, view.is_none()));
            table.encode_image(ty, view, sampler.and_then(|sampler| sampler.optional()))
        }
        Source::BufferInfo | Source::BufferView => {
            let range = info.data.p_uniform_buffer.as_ref().copied().unwrap_or_default();
            if let Some(check) = check {
                check.get_descriptor(ty, size, range.address == 0);
                (range.address != 0)
                    .then(|| check.descriptor_address(&device.get().descriptors, range.address, range.range));
            }
            table.encode_range(ty, &range)?
        }
        Source::Bytes => return Err(Error::invalid("an inline uniform block is its own bytes")),
    };
    out.copy_from_nonoverlapping(encoded.as_ptr().cast(), size.min(encoded.len()));
    Ok(())
}

#[command]
unsafe fn vkCmdBindDescriptorBuffersEXT(
    buffer: vk::CommandBuffer,
    count: u32,
    infos: *const vk::DescriptorBufferBindingInfoEXT<'_>,
) {
    buffer.get_mut().bind_descriptor_buffers(array(infos, count));
}

unsafe fn set_offsets(
    buffer: vk::CommandBuffer,
    point: Point,
    layout: vk::PipelineLayout,
    first: u32,
    (indices, offsets): (&[u32], &[u64]),
) -> Void {
    let places = indices.iter().copied().zip(offsets.iter().copied());
    each(
        (first..).zip(places).map(|(set, place)| {
            buffer.get_mut().set_descriptor_buffer_offset(point, layout.get(), set, place)
        }),
    )
}

#[command]
unsafe fn vkCmdSetDescriptorBufferOffsetsEXT(
    buffer: vk::CommandBuffer,
    point: Point,
    layout: vk::PipelineLayout,
    first: u32,
    count: u32,
    indices: *const u32,
    offsets: *const u64,
) -> Void {
    set_offsets(buffer, point, layout, first, (array(indices, count), array(offsets, count)))
}

#[command]
unsafe fn vkCmdSetDescriptorBufferOffsets2EXT(
    buffer: vk::CommandBuffer,
    info: &vk::SetDescriptorBufferOffsetsInfoEXT<'_>,
) -> Void {
    let places = (array(info.p_buffer_indices, info.set_count), array(info.p_offsets, info.set_count));
    bind_points(info.stage_flags)
        .try_for_each(|point| set_offsets(buffer, point, info.layout, info.first_set, places))
}

#[command]
unsafe fn vkCmdBindDescriptorBufferEmbeddedSamplersEXT(
    buffer: vk::CommandBuffer,
    point: Point,
    layout: vk::PipelineLayout,
    set: u32,
) -> Void {
    buffer.get_mut().bind_embedded_samplers(point, layout.get(), set)
}

#[command]
unsafe fn vkCmdBindDescriptorBufferEmbeddedSamplers2EXT(
    buffer: vk::CommandBuffer,
    info: &vk::BindDescriptorBufferEmbeddedSamplersInfoEXT<'_>,
) -> Void {
    bind_points(info.stage_flags)
        .try_for_each(|point| buffer.get_mut().bind_embedded_samplers(point, info.layout.get(), info.set))
}

macro_rules! capture_commands {
    ($($name:ident($info:ident),)*) => {$(
        #[command]
        unsafe fn $name(_: vk::Device, _: &vk::$info<'_>, _: *mut c_void) -> Result<()> {
            needs(vkwgpu_registry::Feature::DescriptorBufferCaptureReplay)
        }
    )*};
}

capture_commands! {
    vkGetAccelerationStructureOpaqueCaptureDescriptorDataEXT(AccelerationStructureCaptureDescriptorDataInfoEXT),
    vkGetBufferOpaqueCaptureDescriptorDataEXT(BufferCaptureDescriptorDataInfoEXT),
    vkGetImageOpaqueCaptureDescriptorDataEXT(ImageCaptureDescriptorDataInfoEXT),
    vkGetImageViewOpaqueCaptureDescriptorDataEXT(ImageViewCaptureDescriptorDataInfoEXT),
    vkGetSamplerOpaqueCaptureDescriptorDataEXT(SamplerCaptureDescriptorDataInfoEXT),
}
