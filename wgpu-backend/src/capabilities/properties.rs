//! The limits and other properties that are reported. Members that are left out are zero.

use ash::vk;
use vkwgpu_registry::PhysicalDeviceMaintenance7PropertiesKHR;
use vkwgpu_shader::{
    MAX_FEEDBACK_BUFFERS, MAX_FEEDBACK_DATA, MAX_INVOCATIONS, MAX_STREAMS, MAX_WORKGROUP_BYTES,
};
use xxhash_rust::xxh3::xxh3_128;

use super::layered::{self, LayeredApi};
use super::table::API_VERSION;
use super::text::c_string;
use super::{descriptor_buffer, memory, subgroups};
use crate::limits::{MAX_LINE_WIDTH, MAX_PATCH_SIZE, MAX_VIEWPORTS};
use crate::platform;
use crate::settings::{Profile, Settings};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// WebGPU's default, and the most that Vulkan allows. A program tuned on one adapter then runs on all.
const DESCRIPTOR_ALIGNMENT: u64 = 256;

/// Buffers and storage images past WebGPU's bindings share windows, so this does not depend on the adapter.
const BUFFERS_PER_STAGE: u32 = 64;

/// Those past WebGPU's bindings are read from atlases.
const SAMPLED_IMAGES_PER_STAGE: u32 = 128;
const SAMPLERS_PER_STAGE: u32 = 128;

/// A layout's unused descriptors cost nothing. What shaders use is bounded by the limits for a stage.
const DESCRIPTORS_PER_LAYOUT: u32 = 1024;

/// The dynamic buffers of a layout, as in WebGPU.
const DYNAMIC_UNIFORM: u32 = 8;
const DYNAMIC_STORAGE: u32 = 4;

/// The least that Vulkan allows with descriptor indexing.
const INDEXED_DESCRIPTORS: u32 = 500_000;

/// Of a vertex in a stage before the rasterizer. Only those that the fragment shader reads become varyings.
const VERTEX_COMPONENTS: u32 = 128;

pub struct Properties {
    pub core: vk::PhysicalDeviceProperties,
    pub v1_1: vk::PhysicalDeviceVulkan11Properties<'static>,
    pub v1_2: vk::PhysicalDeviceVulkan12Properties<'static>,
    pub v1_3: vk::PhysicalDeviceVulkan13Properties<'static>,
    pub custom_border: vk::PhysicalDeviceCustomBorderColorPropertiesEXT<'static>,
    pub pipeline_library: vk::PhysicalDeviceGraphicsPipelineLibraryPropertiesEXT<'static>,
    pub push_descriptor: vk::PhysicalDevicePushDescriptorPropertiesKHR<'static>,
    pub descriptor_buffer: vk::PhysicalDeviceDescriptorBufferPropertiesEXT<'static>,
    pub robustness2: vk::PhysicalDeviceRobustness2PropertiesEXT<'static>,
    pub lines: vk::PhysicalDeviceLineRasterizationPropertiesKHR<'static>,
    pub provoking_vertex: vk::PhysicalDeviceProvokingVertexPropertiesEXT<'static>,
    pub divisor: vk::PhysicalDeviceVertexAttributeDivisorPropertiesKHR<'static>,
    pub divisor_ext: vk::PhysicalDeviceVertexAttributeDivisorPropertiesEXT<'static>,
    pub transform_feedback: vk::PhysicalDeviceTransformFeedbackPropertiesEXT<'static>,
    pub maintenance5: vk::PhysicalDeviceMaintenance5PropertiesKHR<'static>,
    pub maintenance6: vk::PhysicalDeviceMaintenance6PropertiesKHR<'static>,
    pub maintenance7: PhysicalDeviceMaintenance7PropertiesKHR,
    pub layered_api: Option<LayeredApi>,
    pub layered_driver: Option<vk::PhysicalDeviceLayeredDriverPropertiesMSFT<'static>>,
    pub memory: vk::PhysicalDeviceMemoryProperties,
    /// The only family, which has one queue.
    pub queue_family: vk::QueueFamilyProperties,
}

impl Properties {
    pub(super) fn new(
        adapter: &wgpu::Adapter,
        features: wgpu::Features,
        gpu: &wgpu::Limits,
        settings: &Settings,
        is_second_choice: bool,
    ) -> Self {
        // The web profile stands for a browser, which does not say how much memory there is.
        let memory = memory::properties(
            platform::memory_size(adapter).filter(|_| settings.profile == Profile::Native),
        );
        let layered_api = LayeredApi::of(adapter);
        let (sub_pixel_bits, adapter) = (platform::sub_pixel_bits(adapter), adapter.get_info());
        let subgroup_size = subgroups::size(&adapter, features);
        let timestamps = features.contains(wgpu::Features::TIMESTAMP_QUERY);
        let name = if adapter.name.is_empty() { "WebGPU" } else { &adapter.name };
        let profile = format!("{:?}", settings.profile).to_lowercase();
        let uuid = |text: String| xxh3_128(text.as_bytes()).to_le_bytes();
        let number = |text: &str| text.parse().unwrap_or(0);
        let resolve_modes =
            vk::ResolveModeFlags::SAMPLE_ZERO | vk::ResolveModeFlags::MIN | vk::ResolveModeFlags::MAX;
        Self {
            core: vk::PhysicalDeviceProperties {
                api_version: API_VERSION,
                driver_version: vk::make_api_version(
                    0,
                    number(env!("CARGO_PKG_VERSION_MAJOR")),
                    number(env!("CARGO_PKG_VERSION_MINOR")),
                    number(env!("CARGO_PKG_VERSION_PATCH")),
                ),
                // Not the adapter's: programs would take that vendor's workarounds, and pipeline cache data would
                // not carry over between adapters.
                vendor_id: 0,
                // Among devices of one type, the loader puts the higher number last.
                device_id: u32::from_be_bytes(*b"wgpu"),
                device_type: device_type(adapter.device_type, is_second_choice),
                device_name: c_string(&format!("vkwgpu ({name})")),
                pipeline_cache_uuid: uuid("vkwgpu pipeline cache".into()),
                limits: limits(gpu, timestamps, sub_pixel_bits)
                    .optimal_buffer_copy_offset_alignment(memory::copy_offset_alignment(adapter.backend)),
                sparse_properties: Default::default(),
            },
            v1_1: vk::PhysicalDeviceVulkan11Properties {
                device_uuid: uuid(format!("vkwgpu {name} {} {}", adapter.device, adapter.device_pci_bus_id)),
                driver_uuid: uuid(format!("vkwgpu {VERSION}")),
                subgroup_size,
                subgroup_supported_stages: vk::ShaderStageFlags::COMPUTE,
                subgroup_supported_operations: subgroups::operations(),
                point_clipping_behavior: vk::PointClippingBehavior::USER_CLIP_PLANES_ONLY,
                max_multiview_view_count: 8,
                max_multiview_instance_index: u32::MAX,
                max_per_set_descriptors: 4 * INDEXED_DESCRIPTORS,
                max_memory_allocation_size: memory::MIN_HEAP_SIZE / 2,
                ..Default::default()
            },
            v1_2: vk::PhysicalDeviceVulkan12Properties {
                driver_name: c_string("vkwgpu"),
                driver_info: c_string(&format!("{VERSION}, {profile} profile, over {}", adapter.backend)),
                conformance_version: settings.conformance_version,
                denorm_behavior_independence: vk::ShaderFloatControlsIndependence::NONE,
                rounding_mode_independence: vk::ShaderFloatControlsIndependence::NONE,
                supported_depth_resolve_modes: resolve_modes | vk::ResolveModeFlags::AVERAGE,
                supported_stencil_resolve_modes: resolve_modes,
                independent_resolve_none: vk::TRUE,
                independent_resolve: vk::TRUE,
                max_per_stage_descriptor_update_after_bind_samplers: INDEXED_DESCRIPTORS,
                max_per_stage_descriptor_update_after_bind_uniform_buffers: INDEXED_DESCRIPTORS,
                max_per_stage_descriptor_update_after_bind_storage_buffers: INDEXED_DESCRIPTORS,
                max_per_stage_descriptor_update_after_bind_sampled_images: INDEXED_DESCRIPTORS,
                max_per_stage_descriptor_update_after_bind_storage_images: INDEXED_DESCRIPTORS,
                max_per_stage_descriptor_update_after_bind_input_attachments: 8,
                max_per_stage_update_after_bind_resources: INDEXED_DESCRIPTORS,
                max_descriptor_set_update_after_bind_samplers: INDEXED_DESCRIPTORS,
                max_descriptor_set_update_after_bind_uniform_buffers: INDEXED_DESCRIPTORS,
                max_descriptor_set_update_after_bind_storage_buffers: INDEXED_DESCRIPTORS,
                max_descriptor_set_update_after_bind_sampled_images: INDEXED_DESCRIPTORS,
                max_descriptor_set_update_after_bind_storage_images: INDEXED_DESCRIPTORS,
                max_descriptor_set_update_after_bind_uniform_buffers_dynamic: DYNAMIC_UNIFORM,
                max_descriptor_set_update_after_bind_storage_buffers_dynamic: DYNAMIC_STORAGE,
                max_descriptor_set_update_after_bind_input_attachments: 8,
                max_update_after_bind_descriptors_in_all_pools: u32::MAX,
                robust_buffer_access_update_after_bind: vk::TRUE,
                max_timeline_semaphore_value_difference: u64::MAX,
                framebuffer_integer_color_sample_counts: vk::SampleCountFlags::TYPE_1,
                ..Default::default()
            },
            v1_3: vk::PhysicalDeviceVulkan13Properties {
                min_subgroup_size: subgroup_size,
                max_subgroup_size: subgroup_size,
                required_subgroup_size_stages: vk::ShaderStageFlags::COMPUTE,
                max_compute_workgroup_subgroups: gpu
                    .max_compute_invocations_per_workgroup
                    .max(MAX_INVOCATIONS),
                max_inline_uniform_block_size: 4096,
                max_per_stage_descriptor_inline_uniform_blocks: 8,
                max_per_stage_descriptor_update_after_bind_inline_uniform_blocks: 8,
                max_descriptor_set_inline_uniform_blocks: 8,
                max_descriptor_set_update_after_bind_inline_uniform_blocks: 8,
                max_inline_uniform_total_size: 8 * 4096,
                storage_texel_buffer_offset_alignment_bytes: DESCRIPTOR_ALIGNMENT,
                uniform_texel_buffer_offset_alignment_bytes: DESCRIPTOR_ALIGNMENT,
                max_buffer_size: gpu.max_buffer_size,
                ..Default::default()
            },
            pipeline_library: vk::PhysicalDeviceGraphicsPipelineLibraryPropertiesEXT::default()
                .graphics_pipeline_library_independent_interpolation_decoration(true),
            custom_border: vk::PhysicalDeviceCustomBorderColorPropertiesEXT::default()
                .max_custom_border_color_samplers(4000),
            push_descriptor: vk::PhysicalDevicePushDescriptorPropertiesKHR::default()
                .max_push_descriptors(32),
            descriptor_buffer: descriptor_buffer::properties(gpu),
            robustness2: vk::PhysicalDeviceRobustness2PropertiesEXT::default()
                .robust_storage_buffer_access_size_alignment(4)
                .robust_uniform_buffer_access_size_alignment(DESCRIPTOR_ALIGNMENT),
            lines: vk::PhysicalDeviceLineRasterizationPropertiesKHR::default()
                .line_sub_pixel_precision_bits(4),
            provoking_vertex: vk::PhysicalDeviceProvokingVertexPropertiesEXT::default()
                .provoking_vertex_mode_per_pipeline(true)
                .transform_feedback_preserves_triangle_fan_provoking_vertex(true),
            divisor: vk::PhysicalDeviceVertexAttributeDivisorPropertiesKHR::default()
                .max_vertex_attrib_divisor(u32::MAX)
                .supports_non_zero_first_instance(true),
            divisor_ext: vk::PhysicalDeviceVertexAttributeDivisorPropertiesEXT::default()
                .max_vertex_attrib_divisor(u32::MAX),
            transform_feedback: vk::PhysicalDeviceTransformFeedbackPropertiesEXT {
                max_transform_feedback_streams: MAX_STREAMS as u32,
                max_transform_feedback_buffers: MAX_FEEDBACK_BUFFERS as u32,
                max_transform_feedback_buffer_size: gpu.max_buffer_size.min(1 << 31),
                max_transform_feedback_stream_data_size: MAX_FEEDBACK_DATA as u32,
                max_transform_feedback_buffer_data_size: MAX_FEEDBACK_DATA as u32,
                max_transform_feedback_buffer_data_stride: 2048,
                transform_feedback_queries: vk::TRUE,
                transform_feedback_streams_lines_triangles: vk::TRUE,
                transform_feedback_rasterization_stream_select: vk::TRUE,
                transform_feedback_draw: vk::TRUE,
                ..Default::default()
            },
            maintenance5: vk::PhysicalDeviceMaintenance5PropertiesKHR::default()
                .polygon_mode_point_size(true)
                .non_strict_wide_lines_use_parallelogram(true),
            maintenance6: vk::PhysicalDeviceMaintenance6PropertiesKHR::default()
                .max_combined_image_sampler_descriptor_count(1),
            maintenance7: PhysicalDeviceMaintenance7PropertiesKHR {
                max_descriptor_set_total_uniform_buffers_dynamic: DYNAMIC_UNIFORM,
                max_descriptor_set_total_storage_buffers_dynamic: DYNAMIC_STORAGE,
                max_descriptor_set_total_buffers_dynamic: DYNAMIC_UNIFORM + DYNAMIC_STORAGE,
                max_descriptor_set_update_after_bind_total_uniform_buffers_dynamic: DYNAMIC_UNIFORM,
                max_descriptor_set_update_after_bind_total_storage_buffers_dynamic: DYNAMIC_STORAGE,
                max_descriptor_set_update_after_bind_total_buffers_dynamic: DYNAMIC_UNIFORM + DYNAMIC_STORAGE,
                ..Default::default()
            },
            layered_driver: layered::msft_properties(layered_api.as_ref()),
            layered_api,
            memory,
            queue_family: vk::QueueFamilyProperties {
                queue_flags: vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE | vk::QueueFlags::TRANSFER,
                queue_count: 1,
                timestamp_valid_bits: if timestamps { 64 } else { 0 },
                min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
            },
        }
    }
}

fn device_type(adapter: wgpu::DeviceType, is_second_choice: bool) -> vk::PhysicalDeviceType {
    match adapter {
        wgpu::DeviceType::Cpu => vk::PhysicalDeviceType::CPU,
        // Programs and the loader prefer discrete and integrated GPUs, and so keep to a native driver.
        _ if is_second_choice => vk::PhysicalDeviceType::VIRTUAL_GPU,
        wgpu::DeviceType::DiscreteGpu => vk::PhysicalDeviceType::DISCRETE_GPU,
        wgpu::DeviceType::VirtualGpu => vk::PhysicalDeviceType::VIRTUAL_GPU,
        // Browsers and GL do not say, and many programs refuse a device of no known type.
        wgpu::DeviceType::IntegratedGpu | wgpu::DeviceType::Other => vk::PhysicalDeviceType::INTEGRATED_GPU,
    }
}

fn limits(gpu: &wgpu::Limits, timestamps: bool, sub_pixel_bits: Option<u32>) -> vk::PhysicalDeviceLimits {
    let narrow = |size: u64| size.min(1 << 31) as u32;
    let extent = gpu.max_texture_dimension_2d;
    let samples = vk::SampleCountFlags::TYPE_1 | vk::SampleCountFlags::TYPE_4;
    let varyings = gpu.max_inter_stage_shader_variables.min(32) * 4;
    let colors = gpu.max_color_attachments;
    vk::PhysicalDeviceLimits {
        // One-dimensional images are two-dimensional textures.
        max_image_dimension1_d: extent,
        max_image_dimension2_d: extent,
        max_image_dimension3_d: gpu.max_texture_dimension_3d,
        max_image_dimension_cube: extent,
        max_image_array_layers: gpu.max_texture_array_layers,
        // Texel buffers are storage buffers, and a texel has up to 16 bytes.
        max_texel_buffer_elements: narrow(gpu.max_storage_buffer_binding_size) / 16,
        max_uniform_buffer_range: narrow(gpu.max_uniform_buffer_binding_size).min(1 << 16),
        max_storage_buffer_range: narrow(gpu.max_storage_buffer_binding_size),
        max_push_constants_size: 256,
        max_memory_allocation_count: 1 << 20,
        max_sampler_allocation_count: 4000,
        buffer_image_granularity: 1,
        max_bound_descriptor_sets: 8,
        max_per_stage_descriptor_samplers: SAMPLERS_PER_STAGE,
        max_per_stage_descriptor_uniform_buffers: BUFFERS_PER_STAGE,
        max_per_stage_descriptor_storage_buffers: BUFFERS_PER_STAGE,
        max_per_stage_descriptor_sampled_images: SAMPLED_IMAGES_PER_STAGE,
        max_per_stage_descriptor_storage_images: BUFFERS_PER_STAGE,
        max_per_stage_descriptor_input_attachments: 8,
        max_per_stage_resources: 512,
        max_descriptor_set_samplers: DESCRIPTORS_PER_LAYOUT,
        max_descriptor_set_uniform_buffers: DESCRIPTORS_PER_LAYOUT,
        max_descriptor_set_uniform_buffers_dynamic: DYNAMIC_UNIFORM,
        max_descriptor_set_storage_buffers: DESCRIPTORS_PER_LAYOUT,
        max_descriptor_set_storage_buffers_dynamic: DYNAMIC_STORAGE,
        max_descriptor_set_sampled_images: DESCRIPTORS_PER_LAYOUT,
        max_descriptor_set_storage_images: DESCRIPTORS_PER_LAYOUT,
        max_descriptor_set_input_attachments: 8,
        max_vertex_input_attributes: 16,
        max_vertex_input_bindings: 16,
        max_vertex_input_attribute_offset: 2047,
        max_vertex_input_binding_stride: crate::limits::MAX_VERTEX_STRIDE,
        max_vertex_output_components: VERTEX_COMPONENTS,
        max_tessellation_generation_level: 64,
        max_tessellation_patch_size: MAX_PATCH_SIZE,
        max_tessellation_control_per_vertex_input_components: VERTEX_COMPONENTS,
        max_tessellation_control_per_vertex_output_components: VERTEX_COMPONENTS,
        max_tessellation_control_per_patch_output_components: 120,
        // They are in workgroup memory, together with the built-ins.
        max_tessellation_control_total_output_components: 2048,
        max_tessellation_evaluation_input_components: VERTEX_COMPONENTS,
        max_tessellation_evaluation_output_components: VERTEX_COMPONENTS,
        max_geometry_shader_invocations: 32,
        max_geometry_input_components: VERTEX_COMPONENTS,
        max_geometry_output_components: VERTEX_COMPONENTS,
        max_geometry_output_vertices: 256,
        max_geometry_total_output_components: 1024,
        max_fragment_input_components: varyings,
        max_fragment_output_attachments: colors,
        max_fragment_dual_src_attachments: 1,
        max_fragment_combined_output_resources: colors + 8,
        max_compute_shared_memory_size: gpu.max_compute_workgroup_storage_size.max(MAX_WORKGROUP_BYTES),
        max_compute_work_group_count: [gpu.max_compute_workgroups_per_dimension; 3],
        max_compute_work_group_invocations: gpu.max_compute_invocations_per_workgroup.max(MAX_INVOCATIONS),
        max_compute_work_group_size: [
            gpu.max_compute_workgroup_size_x.max(MAX_INVOCATIONS),
            gpu.max_compute_workgroup_size_y.max(MAX_INVOCATIONS),
            gpu.max_compute_workgroup_size_z,
        ],
        // WebGPU does not give its precision, so these default to the least that Vulkan allows.
        sub_pixel_precision_bits: sub_pixel_bits.unwrap_or(4),
        mipmap_precision_bits: 4,
        // Direct3D requires this much, and so all hardware has it.
        sub_texel_precision_bits: 8,
        max_draw_indexed_index_value: u32::MAX,
        max_draw_indirect_count: u32::MAX,
        max_sampler_lod_bias: 15.0,
        max_sampler_anisotropy: 16.0,
        max_viewports: MAX_VIEWPORTS as u32,
        max_viewport_dimensions: [extent; 2],
        viewport_bounds_range: [-2.0 * extent as f32, 2.0 * extent as f32 - 1.0],
        min_memory_map_alignment: 64,
        min_texel_buffer_offset_alignment: DESCRIPTOR_ALIGNMENT,
        min_uniform_buffer_offset_alignment: DESCRIPTOR_ALIGNMENT,
        min_storage_buffer_offset_alignment: DESCRIPTOR_ALIGNMENT,
        min_texel_offset: -8,
        max_texel_offset: 7,
        min_texel_gather_offset: -8,
        max_texel_gather_offset: 7,
        min_interpolation_offset: -0.5,
        max_interpolation_offset: 0.4375,
        sub_pixel_interpolation_offset_bits: 4,
        max_framebuffer_width: extent,
        max_framebuffer_height: extent,
        max_framebuffer_layers: gpu.max_texture_array_layers,
        framebuffer_color_sample_counts: samples,
        framebuffer_depth_sample_counts: samples,
        framebuffer_stencil_sample_counts: samples,
        framebuffer_no_attachments_sample_counts: samples,
        max_color_attachments: colors,
        sampled_image_color_sample_counts: samples,
        sampled_image_integer_sample_counts: vk::SampleCountFlags::TYPE_1,
        sampled_image_depth_sample_counts: samples,
        sampled_image_stencil_sample_counts: samples,
        storage_image_sample_counts: vk::SampleCountFlags::TYPE_1,
        max_sample_mask_words: 1,
        timestamp_compute_and_graphics: timestamps.into(),
        timestamp_period: 1.0,
        max_clip_distances: 8,
        max_cull_distances: 8,
        max_combined_clip_and_cull_distances: 8,
        discrete_queue_priorities: 2,
        point_size_range: [1.0, 256.0],
        line_width_range: [1.0, MAX_LINE_WIDTH],
        line_width_granularity: 0.125,
        point_size_granularity: 0.125,
        standard_sample_locations: vk::TRUE,
        optimal_buffer_copy_row_pitch_alignment: wgpu::COPY_BYTES_PER_ROW_ALIGNMENT.into(),
        non_coherent_atom_size: 64,
        ..Default::default()
    }
}
