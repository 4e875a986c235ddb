//! Property structures. The backend keeps each value once, in the newest structure that has it.

use std::ffi::c_void;

use vkwgpu_backend::capabilities::Properties;

use super::*;

#[command]
unsafe fn vkGetPhysicalDeviceProperties(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceProperties,
) {
    out.write(capabilities(physical).properties.core);
}

#[command]
unsafe fn vkGetPhysicalDeviceProperties2(
    physical: vk::PhysicalDevice,
    out: &mut vk::PhysicalDeviceProperties2<'_>,
) {
    let properties = &capabilities(physical).properties;
    out.properties = properties.core;
    macro_rules! whole {
        ($($source:ident),*) => {$(
            if let Some(out) = find_mut(out.p_next) {
                fill(out, properties.$source);
            }
        )*};
    }
    whole!(v1_1, v1_2, v1_3, descriptor_buffer, pipeline_library, push_descriptor, robustness2);
    whole!(maintenance5, maintenance6);
    whole!(custom_border);
    fill_promoted(properties, out.p_next);
}

/// The structures whose members were gathered into those of Vulkan 1.1, 1.2 and 1.3.
unsafe fn fill_promoted(properties: &Properties, next: *mut c_void) {
    if let Some(out) = find_mut::<vk::PhysicalDeviceSubgroupProperties<'_>>(next) {
        out.subgroup_size = properties.v1_1.subgroup_size;
        out.supported_stages = properties.v1_1.subgroup_supported_stages;
        out.supported_operations = properties.v1_1.subgroup_supported_operations;
        out.quad_operations_in_all_stages = properties.v1_1.subgroup_quad_operations_in_all_stages;
    }
    macro_rules! parts {
        ($($name:ident from $source:ident { $($member:ident)* })*) => {$(
            if let Some(out) = find_mut::<vk::$name<'_>>(next) {
                $(out.$member = properties.$source.$member;)*
            }
        )*};
    }
    parts! {
        PhysicalDevicePointClippingProperties from v1_1 { point_clipping_behavior }
        PhysicalDeviceMultiviewProperties from v1_1 {
            max_multiview_view_count max_multiview_instance_index
        }
        PhysicalDeviceProtectedMemoryProperties from v1_1 { protected_no_fault }
        PhysicalDeviceIDProperties from v1_1 {
            device_uuid driver_uuid device_luid device_node_mask device_luid_valid
        }
        PhysicalDeviceMaintenance3Properties from v1_1 {
            max_per_set_descriptors max_memory_allocation_size
        }
        PhysicalDeviceDriverProperties from v1_2 { driver_id driver_name driver_info conformance_version }
        PhysicalDeviceFloatControlsProperties from v1_2 {
            denorm_behavior_independence rounding_mode_independence
            shader_signed_zero_inf_nan_preserve_float16 shader_signed_zero_inf_nan_preserve_float32
            shader_signed_zero_inf_nan_preserve_float64 shader_denorm_preserve_float16
            shader_denorm_preserve_float32 shader_denorm_preserve_float64 shader_denorm_flush_to_zero_float16
            shader_denorm_flush_to_zero_float32 shader_denorm_flush_to_zero_float64
            shader_rounding_mode_rte_float16 shader_rounding_mode_rte_float32 shader_rounding_mode_rte_float64
            shader_rounding_mode_rtz_float16 shader_rounding_mode_rtz_float32 shader_rounding_mode_rtz_float64
        }
        PhysicalDeviceDescriptorIndexingProperties from v1_2 {
            max_update_after_bind_descriptors_in_all_pools
            shader_uniform_buffer_array_non_uniform_indexing_native
            shader_sampled_image_array_non_uniform_indexing_native
            shader_storage_buffer_array_non_uniform_indexing_native
            shader_storage_image_array_non_uniform_indexing_native
            shader_input_attachment_array_non_uniform_indexing_native robust_buffer_access_update_after_bind
            quad_divergent_implicit_lod max_per_stage_descriptor_update_after_bind_samplers
            max_per_stage_descriptor_update_after_bind_uniform_buffers
            max_per_stage_descriptor_update_after_bind_storage_buffers
            max_per_stage_descriptor_update_after_bind_sampled_images
            max_per_stage_descriptor_update_after_bind_storage_images
            max_per_stage_descriptor_update_after_bind_input_attachments
            max_per_stage_update_after_bind_resources max_descriptor_set_update_after_bind_samplers
            max_descriptor_set_update_after_bind_uniform_buffers
            max_descriptor_set_update_after_bind_uniform_buffers_dynamic
            max_descriptor_set_update_after_bind_storage_buffers
            max_descriptor_set_update_after_bind_storage_buffers_dynamic
            max_descriptor_set_update_after_bind_sampled_images
            max_descriptor_set_update_after_bind_storage_images
            max_descriptor_set_update_after_bind_input_attachments
        }
        PhysicalDeviceDepthStencilResolveProperties from v1_2 {
            supported_depth_resolve_modes supported_stencil_resolve_modes independent_resolve_none
            independent_resolve
        }
        PhysicalDeviceSamplerFilterMinmaxProperties from v1_2 {
            filter_minmax_single_component_formats filter_minmax_image_component_mapping
        }
        PhysicalDeviceTimelineSemaphoreProperties from v1_2 { max_timeline_semaphore_value_difference }
        PhysicalDeviceSubgroupSizeControlProperties from v1_3 {
            min_subgroup_size max_subgroup_size max_compute_workgroup_subgroups required_subgroup_size_stages
        }
        PhysicalDeviceInlineUniformBlockProperties from v1_3 {
            max_inline_uniform_block_size max_per_stage_descriptor_inline_uniform_blocks
            max_per_stage_descriptor_update_after_bind_inline_uniform_blocks
            max_descriptor_set_inline_uniform_blocks
            max_descriptor_set_update_after_bind_inline_uniform_blocks
        }
        PhysicalDeviceShaderIntegerDotProductProperties from v1_3 {
            integer_dot_product8_bit_unsigned_accelerated integer_dot_product8_bit_signed_accelerated
            integer_dot_product8_bit_mixed_signedness_accelerated
            integer_dot_product4x8_bit_packed_unsigned_accelerated
            integer_dot_product4x8_bit_packed_signed_accelerated
            integer_dot_product4x8_bit_packed_mixed_signedness_accelerated
            integer_dot_product16_bit_unsigned_accelerated integer_dot_product16_bit_signed_accelerated
            integer_dot_product16_bit_mixed_signedness_accelerated
            integer_dot_product32_bit_unsigned_accelerated integer_dot_product32_bit_signed_accelerated
            integer_dot_product32_bit_mixed_signedness_accelerated
            integer_dot_product64_bit_unsigned_accelerated integer_dot_product64_bit_signed_accelerated
            integer_dot_product64_bit_mixed_signedness_accelerated
            integer_dot_product_accumulating_saturating8_bit_unsigned_accelerated
            integer_dot_product_accumulating_saturating8_bit_signed_accelerated
            integer_dot_product_accumulating_saturating8_bit_mixed_signedness_accelerated
            integer_dot_product_accumulating_saturating4x8_bit_packed_unsigned_accelerated
            integer_dot_product_accumulating_saturating4x8_bit_packed_signed_accelerated
            integer_dot_product_accumulating_saturating4x8_bit_packed_mixed_signedness_accelerated
            integer_dot_product_accumulating_saturating16_bit_unsigned_accelerated
            integer_dot_product_accumulating_saturating16_bit_signed_accelerated
            integer_dot_product_accumulating_saturating16_bit_mixed_signedness_accelerated
            integer_dot_product_accumulating_saturating32_bit_unsigned_accelerated
            integer_dot_product_accumulating_saturating32_bit_signed_accelerated
            integer_dot_product_accumulating_saturating32_bit_mixed_signedness_accelerated
            integer_dot_product_accumulating_saturating64_bit_unsigned_accelerated
            integer_dot_product_accumulating_saturating64_bit_signed_accelerated
            integer_dot_product_accumulating_saturating64_bit_mixed_signedness_accelerated
        }
        PhysicalDeviceTexelBufferAlignmentProperties from v1_3 {
            storage_texel_buffer_offset_alignment_bytes storage_texel_buffer_offset_single_texel_alignment
            uniform_texel_buffer_offset_alignment_bytes uniform_texel_buffer_offset_single_texel_alignment
        }
        PhysicalDeviceMaintenance4Properties from v1_3 { max_buffer_size }
    }
}
