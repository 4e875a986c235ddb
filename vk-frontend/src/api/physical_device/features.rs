//! Feature structures. Each is a run of booleans, so its members' names in order say all about it.

use vkwgpu_backend::capabilities::Capabilities;

use super::*;

macro_rules! structures {
    ($($name:ident: $members:expr,)*) => {
        &[$((<vk::$name<'_> as vk::TaggedStructure>::STRUCTURE_TYPE, size_of::<vk::$name<'_>>(), $members),)*]
    };
}

const CORE: &str = "robustBufferAccess fullDrawIndexUint32 imageCubeArray independentBlend geometryShader \
    tessellationShader sampleRateShading dualSrcBlend logicOp multiDrawIndirect drawIndirectFirstInstance \
    depthClamp depthBiasClamp fillModeNonSolid depthBounds wideLines largePoints alphaToOne multiViewport \
    samplerAnisotropy textureCompressionETC2 textureCompressionASTC_LDR textureCompressionBC \
    occlusionQueryPrecise pipelineStatisticsQuery vertexPipelineStoresAndAtomics fragmentStoresAndAtomics \
    shaderTessellationAndGeometryPointSize shaderImageGatherExtended shaderStorageImageExtendedFormats \
    shaderStorageImageMultisample shaderStorageImageReadWithoutFormat \
    shaderStorageImageWriteWithoutFormat shaderUniformBufferArrayDynamicIndexing \
    shaderSampledImageArrayDynamicIndexing shaderStorageBufferArrayDynamicIndexing \
    shaderStorageImageArrayDynamicIndexing shaderClipDistance shaderCullDistance shaderFloat64 \
    shaderInt64 shaderInt16 shaderResourceResidency shaderResourceMinLod sparseBinding \
    sparseResidencyBuffer sparseResidencyImage2D sparseResidencyImage3D sparseResidency2Samples \
    sparseResidency4Samples sparseResidency8Samples sparseResidency16Samples sparseResidencyAliased \
    variableMultisampleRate inheritedQueries";

/// The type, size and members of each structure that the driver knows.
const STRUCTURES: &[(vk::StructureType, usize, &str)] = structures! {
    PhysicalDeviceFeatures2: CORE,
    PhysicalDevice16BitStorageFeatures:
        "storageBuffer16BitAccess uniformAndStorageBuffer16BitAccess storagePushConstant16 \
        storageInputOutput16",
    PhysicalDeviceMultiviewFeatures: "multiview multiviewGeometryShader multiviewTessellationShader",
    PhysicalDeviceVariablePointersFeatures: "variablePointersStorageBuffer variablePointers",
    PhysicalDeviceProtectedMemoryFeatures: "protectedMemory",
    PhysicalDeviceSamplerYcbcrConversionFeatures: "samplerYcbcrConversion",
    PhysicalDeviceShaderDrawParametersFeatures: "shaderDrawParameters",
    PhysicalDeviceVulkan11Features:
        "storageBuffer16BitAccess uniformAndStorageBuffer16BitAccess storagePushConstant16 \
        storageInputOutput16 multiview multiviewGeometryShader multiviewTessellationShader \
        variablePointersStorageBuffer variablePointers protectedMemory samplerYcbcrConversion \
        shaderDrawParameters",
    PhysicalDeviceVulkan12Features:
        "samplerMirrorClampToEdge drawIndirectCount storageBuffer8BitAccess \
        uniformAndStorageBuffer8BitAccess storagePushConstant8 shaderBufferInt64Atomics \
        shaderSharedInt64Atomics shaderFloat16 shaderInt8 descriptorIndexing \
        shaderInputAttachmentArrayDynamicIndexing shaderUniformTexelBufferArrayDynamicIndexing \
        shaderStorageTexelBufferArrayDynamicIndexing shaderUniformBufferArrayNonUniformIndexing \
        shaderSampledImageArrayNonUniformIndexing shaderStorageBufferArrayNonUniformIndexing \
        shaderStorageImageArrayNonUniformIndexing shaderInputAttachmentArrayNonUniformIndexing \
        shaderUniformTexelBufferArrayNonUniformIndexing shaderStorageTexelBufferArrayNonUniformIndexing \
        descriptorBindingUniformBufferUpdateAfterBind descriptorBindingSampledImageUpdateAfterBind \
        descriptorBindingStorageImageUpdateAfterBind descriptorBindingStorageBufferUpdateAfterBind \
        descriptorBindingUniformTexelBufferUpdateAfterBind \
        descriptorBindingStorageTexelBufferUpdateAfterBind descriptorBindingUpdateUnusedWhilePending \
        descriptorBindingPartiallyBound descriptorBindingVariableDescriptorCount runtimeDescriptorArray \
        samplerFilterMinmax scalarBlockLayout imagelessFramebuffer uniformBufferStandardLayout \
        shaderSubgroupExtendedTypes separateDepthStencilLayouts hostQueryReset timelineSemaphore \
        bufferDeviceAddress bufferDeviceAddressCaptureReplay bufferDeviceAddressMultiDevice \
        vulkanMemoryModel vulkanMemoryModelDeviceScope vulkanMemoryModelAvailabilityVisibilityChains \
        shaderOutputViewportIndex shaderOutputLayer subgroupBroadcastDynamicId",
    PhysicalDevice8BitStorageFeatures:
        "storageBuffer8BitAccess uniformAndStorageBuffer8BitAccess storagePushConstant8",
    PhysicalDeviceShaderAtomicInt64Features: "shaderBufferInt64Atomics shaderSharedInt64Atomics",
    PhysicalDeviceShaderFloat16Int8Features: "shaderFloat16 shaderInt8",
    PhysicalDeviceDescriptorIndexingFeatures:
        "shaderInputAttachmentArrayDynamicIndexing shaderUniformTexelBufferArrayDynamicIndexing \
        shaderStorageTexelBufferArrayDynamicIndexing shaderUniformBufferArrayNonUniformIndexing \
        shaderSampledImageArrayNonUniformIndexing shaderStorageBufferArrayNonUniformIndexing \
        shaderStorageImageArrayNonUniformIndexing shaderInputAttachmentArrayNonUniformIndexing \
        shaderUniformTexelBufferArrayNonUniformIndexing shaderStorageTexelBufferArrayNonUniformIndexing \
        descriptorBindingUniformBufferUpdateAfterBind descriptorBindingSampledImageUpdateAfterBind \
        descriptorBindingStorageImageUpdateAfterBind descriptorBindingStorageBufferUpdateAfterBind \
        descriptorBindingUniformTexelBufferUpdateAfterBind \
        descriptorBindingStorageTexelBufferUpdateAfterBind descriptorBindingUpdateUnusedWhilePending \
        descriptorBindingPartiallyBound descriptorBindingVariableDescriptorCount runtimeDescriptorArray",
    PhysicalDeviceScalarBlockLayoutFeatures: "scalarBlockLayout",
    PhysicalDeviceVulkanMemoryModelFeatures:
        "vulkanMemoryModel vulkanMemoryModelDeviceScope vulkanMemoryModelAvailabilityVisibilityChains",
    PhysicalDeviceImagelessFramebufferFeatures: "imagelessFramebuffer",
    PhysicalDeviceUniformBufferStandardLayoutFeatures: "uniformBufferStandardLayout",
    PhysicalDeviceShaderSubgroupExtendedTypesFeatures: "shaderSubgroupExtendedTypes",
    PhysicalDeviceSeparateDepthStencilLayoutsFeatures: "separateDepthStencilLayouts",
    PhysicalDeviceHostQueryResetFeatures: "hostQueryReset",
    PhysicalDeviceTimelineSemaphoreFeatures: "timelineSemaphore",
    PhysicalDeviceBufferDeviceAddressFeatures:
        "bufferDeviceAddress bufferDeviceAddressCaptureReplay bufferDeviceAddressMultiDevice",
    PhysicalDeviceVulkan13Features:
        "robustImageAccess inlineUniformBlock descriptorBindingInlineUniformBlockUpdateAfterBind \
        pipelineCreationCacheControl privateData shaderDemoteToHelperInvocation shaderTerminateInvocation \
        subgroupSizeControl computeFullSubgroups synchronization2 textureCompressionASTC_HDR \
        shaderZeroInitializeWorkgroupMemory dynamicRendering shaderIntegerDotProduct maintenance4",
    PhysicalDeviceShaderTerminateInvocationFeatures: "shaderTerminateInvocation",
    PhysicalDeviceShaderDemoteToHelperInvocationFeatures: "shaderDemoteToHelperInvocation",
    PhysicalDevicePrivateDataFeatures: "privateData",
    PhysicalDevicePipelineCreationCacheControlFeatures: "pipelineCreationCacheControl",
    PhysicalDeviceSynchronization2Features: "synchronization2",
    PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures: "shaderZeroInitializeWorkgroupMemory",
    PhysicalDeviceImageRobustnessFeatures: "robustImageAccess",
    PhysicalDeviceSubgroupSizeControlFeatures: "subgroupSizeControl computeFullSubgroups",
    PhysicalDeviceInlineUniformBlockFeatures:
        "inlineUniformBlock descriptorBindingInlineUniformBlockUpdateAfterBind",
    PhysicalDeviceTextureCompressionASTCHDRFeatures: "textureCompressionASTC_HDR",
    PhysicalDeviceDynamicRenderingFeatures: "dynamicRendering",
    PhysicalDeviceShaderIntegerDotProductFeatures: "shaderIntegerDotProduct",
    PhysicalDeviceMaintenance4Features: "maintenance4",
    PhysicalDevice4444FormatsFeaturesEXT: "formatA4R4G4B4 formatA4B4G4R4",
    PhysicalDeviceExtendedDynamicStateFeaturesEXT: "extendedDynamicState",
    PhysicalDeviceExtendedDynamicState2FeaturesEXT:
        "extendedDynamicState2 extendedDynamicState2LogicOp extendedDynamicState2PatchControlPoints",
    PhysicalDeviceCustomBorderColorFeaturesEXT: "customBorderColors customBorderColorWithoutFormat",
    PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT: "graphicsPipelineLibrary",
    PhysicalDeviceRobustness2FeaturesEXT: "robustBufferAccess2 robustImageAccess2 nullDescriptor",
    PhysicalDeviceTexelBufferAlignmentFeaturesEXT: "texelBufferAlignment",
    PhysicalDeviceMutableDescriptorTypeFeaturesEXT: "mutableDescriptorType",
    PhysicalDeviceDescriptorBufferFeaturesEXT:
        "descriptorBuffer descriptorBufferCaptureReplay descriptorBufferImageLayoutIgnored \
        descriptorBufferPushDescriptors",
    PhysicalDeviceMaintenance5FeaturesKHR: "maintenance5",
    PhysicalDeviceMaintenance6FeaturesKHR: "maintenance6",
};

fn members(
    names: &'static str,
    first: *mut vk::Bool32,
) -> impl Iterator<Item = (&'static str, *mut vk::Bool32)> {
    names.split(' ').enumerate().map(move |(index, name)| (name, first.wrapping_add(index)))
}

/// The members of all known structures in a chain.
unsafe fn chained(next: *const std::ffi::c_void) -> impl Iterator<Item = (&'static str, *mut vk::Bool32)> {
    let known = |link: *mut vk::BaseOutStructure<'_>| {
        let &(_, size, names) = STRUCTURES.iter().find(|(tag, ..)| *tag == (*link).s_type)?;
        let room = (size - size_of::<vk::BaseOutStructure<'_>>()) / size_of::<vk::Bool32>();
        Some(members(names, link.add(1).cast()).take(room))
    };
    chain(next).filter_map(known).flatten()
}

#[command]
unsafe fn vkGetPhysicalDeviceFeatures(physical: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceFeatures) {
    report(capabilities(physical), members(CORE, out.cast()));
}

#[command]
unsafe fn vkGetPhysicalDeviceFeatures2(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceFeatures2<'_>,
) {
    report(
        capabilities(physical),
        members(CORE, (&raw mut (*out).features).cast()).chain(chained((*out).p_next)),
    );
}

unsafe fn report(
    capabilities: &Capabilities,
    members: impl Iterator<Item = (&'static str, *mut vk::Bool32)>,
) {
    members.for_each(|(name, out)| out.write(capabilities.has_feature(name).into()));
}

/// The names of the features that a device is asked for, all of which must be supported.
pub unsafe fn select_features(
    capabilities: &Capabilities,
    info: &vk::DeviceCreateInfo<'_>,
) -> Result<Vec<&'static str>> {
    let core = (!info.p_enabled_features.is_null())
        .then(|| members(CORE, info.p_enabled_features.cast_mut().cast()));
    let all = core.into_iter().flatten().chain(chained(info.p_next));
    let asked = all.filter(|&(_, value)| *value != vk::FALSE).map(|(name, _)| name);
    let (present, missing): (Vec<_>, Vec<_>) = asked.partition(|name| capabilities.has_feature(name));
    if missing.is_empty() {
        return Ok(present);
    }
    Err(Error::new(
        vk::Result::ERROR_FEATURE_NOT_PRESENT,
        format!("unsupported features: {}", missing.join(", ")),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_fill_their_structures() {
        for &(tag, size, names) in STRUCTURES {
            let used =
                size_of::<vk::BaseOutStructure<'_>>() + names.split(' ').count() * size_of::<vk::Bool32>();
            assert_eq!(used.next_multiple_of(align_of::<usize>()), size, "{tag:?}");
        }
    }

    #[test]
    fn every_reported_feature_is_a_member() {
        for feature in vkwgpu_backend::capabilities::FEATURES {
            let mut names = STRUCTURES.iter().flat_map(|(.., names)| names.split(' '));
            assert!(names.any(|name| name == feature.name), "{}", feature.name);
        }
    }
}
