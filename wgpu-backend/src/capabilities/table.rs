//! The version, extensions and features that are reported. A row belongs here only once it works in the
//! web profile. docs/support.md is generated from these rows.

use std::ffi::CStr;

use ash::{ext, khr, mvk, valve, vk};
use wgpu::{DownlevelFlags, Features};

use crate::platform;

pub const API_VERSION: u32 = vk::make_api_version(0, 1, 3, vk::HEADER_VERSION);

#[derive(Clone, Copy, Debug)]
pub struct Extension {
    pub name: &'static CStr,
    pub version: u32,
}

macro_rules! extensions {
    ($($vendor:ident::$name:ident,)*) => {
        &[$(Extension { name: $vendor::$name::NAME, version: $vendor::$name::SPEC_VERSION },)*]
    };
}

pub(super) const INSTANCE_EXTENSIONS: &[Extension] = extensions![
    ext::debug_report,
    ext::debug_utils,
    ext::headless_surface,
    khr::device_group_creation,
    khr::external_fence_capabilities,
    khr::external_memory_capabilities,
    khr::external_semaphore_capabilities,
    khr::get_physical_device_properties2,
    khr::get_surface_capabilities2,
    khr::surface,
];

/// Each platform reports its own of these.
pub(super) const PLATFORM_EXTENSIONS: &[Extension] = extensions![
    ext::metal_surface,
    khr::display,
    khr::portability_enumeration,
    khr::wayland_surface,
    khr::win32_surface,
    khr::xcb_surface,
    khr::xlib_surface,
    mvk::macos_surface,
];

pub fn instance_extensions() -> impl Iterator<Item = &'static Extension> {
    let here =
        PLATFORM_EXTENSIONS.iter().filter(|extension| platform::SURFACE_EXTENSIONS.contains(&extension.name));
    INSTANCE_EXTENSIONS.iter().chain(here)
}

pub const DEVICE_EXTENSIONS: &[Extension] = extensions![
    // Promoted to Vulkan 1.1.
    khr::_16bit_storage,
    khr::bind_memory2,
    khr::dedicated_allocation,
    khr::descriptor_update_template,
    khr::device_group,
    khr::external_fence,
    khr::external_memory,
    khr::external_semaphore,
    khr::get_memory_requirements2,
    khr::maintenance1,
    khr::maintenance2,
    khr::maintenance3,
    khr::multiview,
    khr::relaxed_block_layout,
    khr::shader_draw_parameters,
    khr::storage_buffer_storage_class,
    // Promoted to Vulkan 1.2.
    ext::descriptor_indexing,
    ext::host_query_reset,
    ext::scalar_block_layout,
    ext::separate_stencil_usage,
    khr::_8bit_storage,
    khr::buffer_device_address,
    khr::create_renderpass2,
    khr::depth_stencil_resolve,
    khr::draw_indirect_count,
    khr::driver_properties,
    khr::image_format_list,
    khr::imageless_framebuffer,
    khr::sampler_mirror_clamp_to_edge,
    khr::separate_depth_stencil_layouts,
    khr::shader_float16_int8,
    khr::shader_float_controls,
    khr::shader_subgroup_extended_types,
    khr::spirv_1_4,
    khr::timeline_semaphore,
    khr::uniform_buffer_standard_layout,
    khr::vulkan_memory_model,
    // Promoted to Vulkan 1.3.
    ext::_4444_formats,
    ext::extended_dynamic_state,
    ext::extended_dynamic_state2,
    ext::image_robustness,
    ext::inline_uniform_block,
    ext::pipeline_creation_cache_control,
    ext::pipeline_creation_feedback,
    ext::private_data,
    ext::shader_demote_to_helper_invocation,
    ext::subgroup_size_control,
    ext::texel_buffer_alignment,
    ext::tooling_info,
    khr::copy_commands2,
    khr::dynamic_rendering,
    khr::format_feature_flags2,
    khr::maintenance4,
    khr::shader_integer_dot_product,
    khr::shader_non_semantic_info,
    khr::shader_terminate_invocation,
    khr::synchronization2,
    khr::zero_initialize_workgroup_memory,
    // Others.
    ext::custom_border_color,
    ext::descriptor_buffer,
    ext::graphics_pipeline_library,
    ext::load_store_op_none,
    ext::memory_budget,
    ext::mutable_descriptor_type,
    ext::robustness2,
    khr::load_store_op_none,
    khr::maintenance5,
    khr::maintenance6,
    khr::pipeline_library,
    khr::push_descriptor,
    khr::swapchain,
    khr::swapchain_mutable_format,
    valve::mutable_descriptor_type,
];

/// A member of one of Vulkan's feature structures.
pub struct Feature {
    pub name: &'static str,
    pub(super) needs: Features,
    pub(super) downlevel: DownlevelFlags,
}

const fn always(name: &'static str) -> Feature {
    Feature { name, needs: Features::empty(), downlevel: DownlevelFlags::empty() }
}

/// With an optional feature of WebGPU.
const fn with(name: &'static str, needs: Features) -> Feature {
    Feature { needs, ..always(name) }
}

/// With something that all of WebGPU has, but that GL may lack.
const fn core(name: &'static str, downlevel: DownlevelFlags) -> Feature {
    Feature { downlevel, ..always(name) }
}

pub const FEATURES: &[Feature] = &[
    // Vulkan 1.0.
    always("robustBufferAccess"),
    core("fullDrawIndexUint32", DownlevelFlags::FULL_DRAW_INDEX_UINT32),
    core("imageCubeArray", DownlevelFlags::CUBE_ARRAY_TEXTURES),
    core("independentBlend", DownlevelFlags::INDEPENDENT_BLEND),
    core("sampleRateShading", DownlevelFlags::MULTISAMPLED_SHADING),
    always("multiDrawIndirect"),
    with("drawIndirectFirstInstance", Features::INDIRECT_FIRST_INSTANCE),
    with("depthClamp", Features::DEPTH_CLIP_CONTROL),
    core("depthBiasClamp", DownlevelFlags::DEPTH_BIAS_CLAMP),
    always("fillModeNonSolid"),
    always("largePoints"),
    always("alphaToOne"),
    core("samplerAnisotropy", DownlevelFlags::ANISOTROPIC_FILTERING),
    always("textureCompressionETC2"),
    always("textureCompressionASTC_LDR"),
    always("textureCompressionBC"),
    core("fragmentStoresAndAtomics", DownlevelFlags::FRAGMENT_WRITABLE_STORAGE),
    always("shaderImageGatherExtended"),
    always("shaderStorageImageExtendedFormats"),
    always("shaderStorageImageReadWithoutFormat"),
    always("shaderStorageImageWriteWithoutFormat"),
    always("shaderUniformBufferArrayDynamicIndexing"),
    always("shaderSampledImageArrayDynamicIndexing"),
    always("shaderStorageBufferArrayDynamicIndexing"),
    always("shaderStorageImageArrayDynamicIndexing"),
    always("shaderClipDistance"),
    always("shaderCullDistance"),
    always("shaderInt16"),
    always("shaderInt64"),
    // Vulkan 1.1.
    always("storageBuffer16BitAccess"),
    always("uniformAndStorageBuffer16BitAccess"),
    always("storagePushConstant16"),
    always("multiview"),
    always("shaderDrawParameters"),
    // Vulkan 1.2.
    always("samplerMirrorClampToEdge"),
    always("drawIndirectCount"),
    always("storageBuffer8BitAccess"),
    always("uniformAndStorageBuffer8BitAccess"),
    always("storagePushConstant8"),
    always("shaderFloat16"),
    always("shaderInt8"),
    always("descriptorIndexing"),
    always("shaderInputAttachmentArrayDynamicIndexing"),
    always("shaderUniformTexelBufferArrayDynamicIndexing"),
    always("shaderStorageTexelBufferArrayDynamicIndexing"),
    always("shaderUniformBufferArrayNonUniformIndexing"),
    always("shaderSampledImageArrayNonUniformIndexing"),
    always("shaderStorageBufferArrayNonUniformIndexing"),
    always("shaderStorageImageArrayNonUniformIndexing"),
    always("shaderInputAttachmentArrayNonUniformIndexing"),
    always("shaderUniformTexelBufferArrayNonUniformIndexing"),
    always("shaderStorageTexelBufferArrayNonUniformIndexing"),
    always("descriptorBindingUniformBufferUpdateAfterBind"),
    always("descriptorBindingSampledImageUpdateAfterBind"),
    always("descriptorBindingStorageImageUpdateAfterBind"),
    always("descriptorBindingStorageBufferUpdateAfterBind"),
    always("descriptorBindingUniformTexelBufferUpdateAfterBind"),
    always("descriptorBindingStorageTexelBufferUpdateAfterBind"),
    always("descriptorBindingUpdateUnusedWhilePending"),
    always("descriptorBindingPartiallyBound"),
    always("descriptorBindingVariableDescriptorCount"),
    always("runtimeDescriptorArray"),
    always("scalarBlockLayout"),
    always("imagelessFramebuffer"),
    always("uniformBufferStandardLayout"),
    always("shaderSubgroupExtendedTypes"),
    always("separateDepthStencilLayouts"),
    always("hostQueryReset"),
    always("timelineSemaphore"),
    always("bufferDeviceAddress"),
    always("vulkanMemoryModel"),
    always("vulkanMemoryModelDeviceScope"),
    always("subgroupBroadcastDynamicId"),
    // Vulkan 1.3.
    always("robustImageAccess"),
    always("inlineUniformBlock"),
    always("descriptorBindingInlineUniformBlockUpdateAfterBind"),
    always("pipelineCreationCacheControl"),
    always("privateData"),
    always("shaderDemoteToHelperInvocation"),
    always("shaderTerminateInvocation"),
    always("subgroupSizeControl"),
    always("computeFullSubgroups"),
    always("synchronization2"),
    always("shaderZeroInitializeWorkgroupMemory"),
    always("shaderIntegerDotProduct"),
    always("dynamicRendering"),
    always("maintenance4"),
    // Extensions.
    always("descriptorBuffer"),
    always("descriptorBufferImageLayoutIgnored"),
    always("descriptorBufferPushDescriptors"),
    always("extendedDynamicState"),
    always("extendedDynamicState2"),
    always("formatA4B4G4R4"),
    always("formatA4R4G4B4"),
    always("graphicsPipelineLibrary"),
    always("maintenance5"),
    always("maintenance6"),
    always("customBorderColors"),
    always("customBorderColorWithoutFormat"),
    always("mutableDescriptorType"),
    always("nullDescriptor"),
    always("texelBufferAlignment"),
];
