//! The properties of `VK_EXT_descriptor_buffer`.

use ash::vk;

use crate::limits::{BUFFER_BINDINGS, DESCRIPTOR_SIZE, SET_ALIGNMENT};

pub(super) fn properties(gpu: &wgpu::Limits) -> vk::PhysicalDeviceDescriptorBufferPropertiesEXT<'static> {
    // Descriptor buffers have device addresses, and all buffers that do share one binding.
    let (room, bindings) = (gpu.max_storage_buffer_binding_size.min(1 << 31), BUFFER_BINDINGS as u32);
    vk::PhysicalDeviceDescriptorBufferPropertiesEXT {
        combined_image_sampler_descriptor_single_array: vk::TRUE,
        bufferless_push_descriptors: vk::TRUE,
        descriptor_buffer_offset_alignment: SET_ALIGNMENT,
        max_descriptor_buffer_bindings: bindings,
        max_resource_descriptor_buffer_bindings: bindings,
        max_sampler_descriptor_buffer_bindings: bindings,
        max_embedded_immutable_sampler_bindings: bindings,
        max_embedded_immutable_samplers: 4000,
        sampler_descriptor_size: DESCRIPTOR_SIZE,
        combined_image_sampler_descriptor_size: DESCRIPTOR_SIZE,
        sampled_image_descriptor_size: DESCRIPTOR_SIZE,
        storage_image_descriptor_size: DESCRIPTOR_SIZE,
        uniform_texel_buffer_descriptor_size: DESCRIPTOR_SIZE,
        robust_uniform_texel_buffer_descriptor_size: DESCRIPTOR_SIZE,
        storage_texel_buffer_descriptor_size: DESCRIPTOR_SIZE,
        robust_storage_texel_buffer_descriptor_size: DESCRIPTOR_SIZE,
        uniform_buffer_descriptor_size: DESCRIPTOR_SIZE,
        robust_uniform_buffer_descriptor_size: DESCRIPTOR_SIZE,
        storage_buffer_descriptor_size: DESCRIPTOR_SIZE,
        robust_storage_buffer_descriptor_size: DESCRIPTOR_SIZE,
        input_attachment_descriptor_size: DESCRIPTOR_SIZE,
        max_sampler_descriptor_buffer_range: room,
        max_resource_descriptor_buffer_range: room,
        sampler_descriptor_buffer_address_space_size: room,
        resource_descriptor_buffer_address_space_size: room,
        descriptor_buffer_address_space_size: room,
        ..Default::default()
    }
}
