//! The version, extensions and features that are reported. A row belongs here only once it works in the
//! web profile. docs/support.md is generated from these rows.
//!
//! After adding an extension, run `cargo xtask generate`. That gives it its constant, and gives the registry
//! crate its features and structures.

use ash::vk;
use vkwgpu_registry::extension::*;
use vkwgpu_registry::{Extension, Feature, Feature::*};
use wgpu::{DownlevelFlags, Features};

use crate::platform;

pub const API_VERSION: u32 = vk::make_api_version(0, 1, 3, vk::HEADER_VERSION);

pub(super) const INSTANCE_EXTENSIONS: &[Extension] = &[
    EXT_DEBUG_REPORT,
    EXT_DEBUG_UTILS,
    EXT_HEADLESS_SURFACE,
    KHR_DEVICE_GROUP_CREATION,
    KHR_EXTERNAL_FENCE_CAPABILITIES,
    KHR_EXTERNAL_MEMORY_CAPABILITIES,
    KHR_EXTERNAL_SEMAPHORE_CAPABILITIES,
    KHR_GET_PHYSICAL_DEVICE_PROPERTIES2,
    KHR_GET_SURFACE_CAPABILITIES2,
    KHR_SURFACE,
];

/// Each platform reports its own of these.
pub(super) const PLATFORM_EXTENSIONS: &[Extension] = &[
    EXT_METAL_SURFACE,
    KHR_DISPLAY,
    KHR_PORTABILITY_ENUMERATION,
    KHR_WAYLAND_SURFACE,
    KHR_WIN32_SURFACE,
    KHR_XCB_SURFACE,
    KHR_XLIB_SURFACE,
    MVK_MACOS_SURFACE,
];

pub fn instance_extensions() -> impl Iterator<Item = &'static Extension> {
    let here =
        PLATFORM_EXTENSIONS.iter().filter(|extension| platform::SURFACE_EXTENSIONS.contains(&extension.name));
    INSTANCE_EXTENSIONS.iter().chain(here)
}

pub const DEVICE_EXTENSIONS: &[Extension] = &[
    // Promoted to Vulkan 1.1.
    KHR_16BIT_STORAGE,
    KHR_BIND_MEMORY2,
    KHR_DEDICATED_ALLOCATION,
    KHR_DESCRIPTOR_UPDATE_TEMPLATE,
    KHR_DEVICE_GROUP,
    KHR_EXTERNAL_FENCE,
    KHR_EXTERNAL_MEMORY,
    KHR_EXTERNAL_SEMAPHORE,
    KHR_GET_MEMORY_REQUIREMENTS2,
    KHR_MAINTENANCE1,
    KHR_MAINTENANCE2,
    KHR_MAINTENANCE3,
    KHR_MULTIVIEW,
    KHR_RELAXED_BLOCK_LAYOUT,
    KHR_SHADER_DRAW_PARAMETERS,
    KHR_STORAGE_BUFFER_STORAGE_CLASS,
    // Promoted to Vulkan 1.2.
    EXT_DESCRIPTOR_INDEXING,
    EXT_HOST_QUERY_RESET,
    EXT_SCALAR_BLOCK_LAYOUT,
    EXT_SEPARATE_STENCIL_USAGE,
    EXT_SHADER_VIEWPORT_INDEX_LAYER,
    KHR_8BIT_STORAGE,
    KHR_BUFFER_DEVICE_ADDRESS,
    KHR_CREATE_RENDERPASS2,
    KHR_DEPTH_STENCIL_RESOLVE,
    KHR_DRAW_INDIRECT_COUNT,
    KHR_DRIVER_PROPERTIES,
    KHR_IMAGE_FORMAT_LIST,
    KHR_IMAGELESS_FRAMEBUFFER,
    KHR_SAMPLER_MIRROR_CLAMP_TO_EDGE,
    KHR_SEPARATE_DEPTH_STENCIL_LAYOUTS,
    KHR_SHADER_FLOAT16_INT8,
    KHR_SHADER_FLOAT_CONTROLS,
    KHR_SHADER_SUBGROUP_EXTENDED_TYPES,
    KHR_SPIRV_1_4,
    KHR_TIMELINE_SEMAPHORE,
    KHR_UNIFORM_BUFFER_STANDARD_LAYOUT,
    KHR_VULKAN_MEMORY_MODEL,
    // Promoted to Vulkan 1.3.
    EXT_4444_FORMATS,
    EXT_EXTENDED_DYNAMIC_STATE,
    EXT_EXTENDED_DYNAMIC_STATE2,
    EXT_IMAGE_ROBUSTNESS,
    EXT_INLINE_UNIFORM_BLOCK,
    EXT_PIPELINE_CREATION_CACHE_CONTROL,
    EXT_PIPELINE_CREATION_FEEDBACK,
    EXT_PRIVATE_DATA,
    EXT_SHADER_DEMOTE_TO_HELPER_INVOCATION,
    EXT_SUBGROUP_SIZE_CONTROL,
    EXT_TEXEL_BUFFER_ALIGNMENT,
    EXT_TOOLING_INFO,
    KHR_COPY_COMMANDS2,
    KHR_DYNAMIC_RENDERING,
    KHR_FORMAT_FEATURE_FLAGS2,
    KHR_MAINTENANCE4,
    KHR_SHADER_INTEGER_DOT_PRODUCT,
    KHR_SHADER_NON_SEMANTIC_INFO,
    KHR_SHADER_TERMINATE_INVOCATION,
    KHR_SYNCHRONIZATION2,
    KHR_ZERO_INITIALIZE_WORKGROUP_MEMORY,
    // Others.
    EXT_BORDER_COLOR_SWIZZLE,
    EXT_COLOR_WRITE_ENABLE,
    EXT_CONDITIONAL_RENDERING,
    EXT_CUSTOM_BORDER_COLOR,
    EXT_DEPTH_CLIP_CONTROL,
    EXT_DEPTH_CLIP_ENABLE,
    EXT_DESCRIPTOR_BUFFER,
    EXT_GRAPHICS_PIPELINE_LIBRARY,
    EXT_IMAGE_2D_VIEW_OF_3D,
    EXT_INDEX_TYPE_UINT8,
    EXT_LINE_RASTERIZATION,
    EXT_LOAD_STORE_OP_NONE,
    EXT_MEMORY_BUDGET,
    EXT_MUTABLE_DESCRIPTOR_TYPE,
    EXT_PRIMITIVE_TOPOLOGY_LIST_RESTART,
    EXT_PRIMITIVES_GENERATED_QUERY,
    EXT_PROVOKING_VERTEX,
    EXT_ROBUSTNESS2,
    EXT_TRANSFORM_FEEDBACK,
    EXT_VERTEX_ATTRIBUTE_DIVISOR,
    KHR_INDEX_TYPE_UINT8,
    KHR_LINE_RASTERIZATION,
    KHR_LOAD_STORE_OP_NONE,
    KHR_MAINTENANCE5,
    KHR_MAINTENANCE6,
    KHR_MAINTENANCE7,
    KHR_PIPELINE_LIBRARY,
    KHR_PUSH_DESCRIPTOR,
    KHR_SWAPCHAIN,
    KHR_SWAPCHAIN_MUTABLE_FORMAT,
    KHR_VERTEX_ATTRIBUTE_DIVISOR,
    VALVE_MUTABLE_DESCRIPTOR_TYPE,
];

/// Only over Direct3D 12.
pub(super) const LAYERED_DRIVER: Extension = MSFT_LAYERED_DRIVER;

/// A feature, and what the adapter must have for it to be reported.
pub(super) struct Row {
    pub feature: Feature,
    pub needs: Features,
    pub downlevel: DownlevelFlags,
}

const fn always(feature: Feature) -> Row {
    Row { feature, needs: Features::empty(), downlevel: DownlevelFlags::empty() }
}

/// With an optional feature of WebGPU.
const fn with(feature: Feature, needs: Features) -> Row {
    Row { needs, ..always(feature) }
}

/// With something that all of WebGPU has, but that GL may lack.
const fn core(feature: Feature, downlevel: DownlevelFlags) -> Row {
    Row { downlevel, ..always(feature) }
}

pub(super) const FEATURES: &[Row] = &[
    // Vulkan 1.0.
    always(RobustBufferAccess),
    core(FullDrawIndexUint32, DownlevelFlags::FULL_DRAW_INDEX_UINT32),
    core(ImageCubeArray, DownlevelFlags::CUBE_ARRAY_TEXTURES),
    core(IndependentBlend, DownlevelFlags::INDEPENDENT_BLEND),
    always(GeometryShader),
    always(TessellationShader),
    core(SampleRateShading, DownlevelFlags::MULTISAMPLED_SHADING),
    always(DualSrcBlend),
    always(LogicOp),
    always(MultiDrawIndirect),
    with(DrawIndirectFirstInstance, Features::INDIRECT_FIRST_INSTANCE),
    with(DepthClamp, Features::DEPTH_CLIP_CONTROL),
    core(DepthBiasClamp, DownlevelFlags::DEPTH_BIAS_CLAMP),
    always(FillModeNonSolid),
    always(WideLines),
    always(LargePoints),
    always(AlphaToOne),
    always(MultiViewport),
    core(SamplerAnisotropy, DownlevelFlags::ANISOTROPIC_FILTERING),
    always(TextureCompressionEtc2),
    always(TextureCompressionAstcLdr),
    always(TextureCompressionBc),
    always(OcclusionQueryPrecise),
    always(VertexPipelineStoresAndAtomics),
    core(FragmentStoresAndAtomics, DownlevelFlags::FRAGMENT_WRITABLE_STORAGE),
    always(ShaderTessellationAndGeometryPointSize),
    always(ShaderImageGatherExtended),
    always(ShaderStorageImageExtendedFormats),
    always(ShaderStorageImageReadWithoutFormat),
    always(ShaderStorageImageWriteWithoutFormat),
    always(ShaderUniformBufferArrayDynamicIndexing),
    always(ShaderSampledImageArrayDynamicIndexing),
    always(ShaderStorageBufferArrayDynamicIndexing),
    always(ShaderStorageImageArrayDynamicIndexing),
    always(ShaderClipDistance),
    always(ShaderCullDistance),
    always(ShaderInt16),
    always(ShaderInt64),
    // Vulkan 1.1.
    always(StorageBuffer16BitAccess),
    always(UniformAndStorageBuffer16BitAccess),
    always(StoragePushConstant16),
    always(Multiview),
    always(MultiviewGeometryShader),
    always(MultiviewTessellationShader),
    always(ShaderDrawParameters),
    // Vulkan 1.2.
    always(SamplerMirrorClampToEdge),
    always(DrawIndirectCount),
    always(StorageBuffer8BitAccess),
    always(UniformAndStorageBuffer8BitAccess),
    always(StoragePushConstant8),
    always(ShaderFloat16),
    always(ShaderInt8),
    always(DescriptorIndexing),
    always(ShaderInputAttachmentArrayDynamicIndexing),
    always(ShaderUniformTexelBufferArrayDynamicIndexing),
    always(ShaderStorageTexelBufferArrayDynamicIndexing),
    always(ShaderUniformBufferArrayNonUniformIndexing),
    always(ShaderSampledImageArrayNonUniformIndexing),
    always(ShaderStorageBufferArrayNonUniformIndexing),
    always(ShaderStorageImageArrayNonUniformIndexing),
    always(ShaderInputAttachmentArrayNonUniformIndexing),
    always(ShaderUniformTexelBufferArrayNonUniformIndexing),
    always(ShaderStorageTexelBufferArrayNonUniformIndexing),
    always(DescriptorBindingUniformBufferUpdateAfterBind),
    always(DescriptorBindingSampledImageUpdateAfterBind),
    always(DescriptorBindingStorageImageUpdateAfterBind),
    always(DescriptorBindingStorageBufferUpdateAfterBind),
    always(DescriptorBindingUniformTexelBufferUpdateAfterBind),
    always(DescriptorBindingStorageTexelBufferUpdateAfterBind),
    always(DescriptorBindingUpdateUnusedWhilePending),
    always(DescriptorBindingPartiallyBound),
    always(DescriptorBindingVariableDescriptorCount),
    always(RuntimeDescriptorArray),
    always(ScalarBlockLayout),
    always(ImagelessFramebuffer),
    always(UniformBufferStandardLayout),
    always(ShaderSubgroupExtendedTypes),
    always(SeparateDepthStencilLayouts),
    always(HostQueryReset),
    always(TimelineSemaphore),
    always(BufferDeviceAddress),
    always(VulkanMemoryModel),
    always(VulkanMemoryModelDeviceScope),
    always(ShaderOutputViewportIndex),
    always(ShaderOutputLayer),
    always(SubgroupBroadcastDynamicId),
    // Vulkan 1.3.
    always(RobustImageAccess),
    always(InlineUniformBlock),
    always(DescriptorBindingInlineUniformBlockUpdateAfterBind),
    always(PipelineCreationCacheControl),
    always(PrivateData),
    always(ShaderDemoteToHelperInvocation),
    always(ShaderTerminateInvocation),
    always(SubgroupSizeControl),
    always(ComputeFullSubgroups),
    always(Synchronization2),
    always(ShaderZeroInitializeWorkgroupMemory),
    always(ShaderIntegerDotProduct),
    always(DynamicRendering),
    always(Maintenance4),
    // Extensions.
    always(BorderColorSwizzle),
    always(BorderColorSwizzleFromImage),
    always(ColorWriteEnable),
    always(ConditionalRendering),
    always(InheritedConditionalRendering),
    always(DepthClipControl),
    with(DepthClipEnable, Features::DEPTH_CLIP_CONTROL),
    always(Image2DViewOf3D),
    always(Sampler2DViewOf3D),
    always(IndexTypeUint8),
    always(RectangularLines),
    always(BresenhamLines),
    always(SmoothLines),
    always(PrimitiveTopologyListRestart),
    always(ProvokingVertexLast),
    always(TransformFeedbackPreservesProvokingVertex),
    always(TransformFeedback),
    always(GeometryStreams),
    always(PrimitivesGeneratedQuery),
    always(PrimitivesGeneratedQueryWithRasterizerDiscard),
    always(PrimitivesGeneratedQueryWithNonZeroStreams),
    always(VertexAttributeInstanceRateDivisor),
    always(VertexAttributeInstanceRateZeroDivisor),
    always(DescriptorBuffer),
    always(DescriptorBufferImageLayoutIgnored),
    always(DescriptorBufferPushDescriptors),
    always(ExtendedDynamicState),
    always(ExtendedDynamicState2),
    always(ExtendedDynamicState2LogicOp),
    always(ExtendedDynamicState2PatchControlPoints),
    always(FormatA4b4g4r4),
    always(FormatA4r4g4b4),
    always(GraphicsPipelineLibrary),
    always(Maintenance5),
    always(Maintenance6),
    always(Maintenance7),
    always(CustomBorderColors),
    always(CustomBorderColorWithoutFormat),
    always(MutableDescriptorType),
    always(NullDescriptor),
    always(RobustBufferAccess2),
    always(TexelBufferAlignment),
];
