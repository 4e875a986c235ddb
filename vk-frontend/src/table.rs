//! Every command, with the version or extension that brings it.

use std::ffi::CStr;

use ash::vk::{self, API_VERSION_1_0 as V1_0, API_VERSION_1_1 as V1_1};
use ash::vk::{API_VERSION_1_2 as V1_2, API_VERSION_1_3 as V1_3};
use ash::{ext, khr, mvk};
use vkwgpu_backend::capabilities::{API_VERSION, DEVICE_EXTENSIONS};

use crate::api::*;

/// What `#[command]` makes of a function.
pub struct Command {
    pub name: &'static str,
    pub scope: Scope,
    pub function: unsafe extern "system" fn(),
}

/// What a command's first argument belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Global,
    Instance,
    PhysicalDevice,
    Device,
}

#[derive(Clone, Copy)]
pub enum Need {
    Version(u32),
    Extension(&'static CStr),
}

/// What an instance, or a device with its instance, was created with.
#[derive(Clone)]
pub struct Enabled {
    pub version: u32,
    pub extensions: Vec<&'static CStr>,
}

impl Enabled {
    pub fn meets(&self, need: Need) -> bool {
        match need {
            Need::Version(version) => self.version >= version,
            Need::Extension(name) => self.extensions.contains(&name),
        }
    }
}

impl Need {
    pub fn is_offered_by_devices(self) -> bool {
        match self {
            Self::Version(version) => API_VERSION >= version,
            Self::Extension(name) => DEVICE_EXTENSIONS.iter().any(|extension| extension.name == name),
        }
    }
}

enum Group {
    Core(u32, &'static [Command]),
    Extension(&'static CStr, &'static [Command]),
    /// In the version under their own names, and in the extension with its vendor's suffix.
    Promoted(u32, &'static CStr, &'static [Command]),
}

/// The command with this name, if it is `allowed`.
pub fn find(name: &CStr, allowed: impl Fn(Scope, Need) -> bool) -> vk::PFN_vkVoidFunction {
    let name = name.to_str().ok()?;
    let search = |commands: &[Command], name: &str, need| {
        let command = commands.iter().find(|command| command.name == name)?;
        allowed(command.scope, need).then_some(command.function)
    };
    TABLE.iter().find_map(|group| match *group {
        Group::Core(version, commands) => search(commands, name, Need::Version(version)),
        Group::Extension(extension, commands) => search(commands, name, Need::Extension(extension)),
        Group::Promoted(version, extension, commands) => search(commands, name, Need::Version(version))
            .or_else(|| {
                let vendor = extension.to_str().ok()?.split('_').nth(1)?;
                search(commands, name.strip_suffix(vendor)?, Need::Extension(extension))
            }),
    })
}

use Group::{Core, Extension, Promoted};

#[rustfmt::skip]
static TABLE: &[Group] = &[
    Core(V1_0, &[
        vkCreateInstance, vkDestroyInstance, vkEnumeratePhysicalDevices, vkGetPhysicalDeviceFeatures,
        vkGetPhysicalDeviceFormatProperties, vkGetPhysicalDeviceImageFormatProperties,
        vkGetPhysicalDeviceProperties, vkGetPhysicalDeviceQueueFamilyProperties,
        vkGetPhysicalDeviceMemoryProperties, vkGetInstanceProcAddr, vkGetDeviceProcAddr, vkCreateDevice,
        vkDestroyDevice, vkEnumerateInstanceExtensionProperties, vkEnumerateDeviceExtensionProperties,
        vkEnumerateInstanceLayerProperties, vkEnumerateDeviceLayerProperties, vkGetDeviceQueue,
        vkQueueSubmit, vkQueueWaitIdle, vkDeviceWaitIdle, vkAllocateMemory, vkFreeMemory, vkMapMemory,
        vkUnmapMemory, vkFlushMappedMemoryRanges, vkInvalidateMappedMemoryRanges,
        vkGetDeviceMemoryCommitment, vkBindBufferMemory, vkBindImageMemory, vkGetBufferMemoryRequirements,
        vkGetImageMemoryRequirements, vkGetImageSparseMemoryRequirements,
        vkGetPhysicalDeviceSparseImageFormatProperties, vkQueueBindSparse, vkCreateFence, vkDestroyFence,
        vkResetFences, vkGetFenceStatus, vkWaitForFences, vkCreateSemaphore, vkDestroySemaphore,
        vkCreateEvent, vkDestroyEvent, vkGetEventStatus, vkSetEvent, vkResetEvent, vkCreateQueryPool,
        vkDestroyQueryPool, vkGetQueryPoolResults, vkCreateBuffer, vkDestroyBuffer, vkCreateBufferView,
        vkDestroyBufferView, vkCreateImage, vkDestroyImage, vkGetImageSubresourceLayout, vkCreateImageView,
        vkDestroyImageView, vkCreateShaderModule, vkDestroyShaderModule, vkCreatePipelineCache,
        vkDestroyPipelineCache, vkGetPipelineCacheData, vkMergePipelineCaches, vkCreateGraphicsPipelines,
        vkCreateComputePipelines, vkDestroyPipeline, vkCreatePipelineLayout, vkDestroyPipelineLayout,
        vkCreateSampler, vkDestroySampler, vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
        vkCreateDescriptorPool, vkDestroyDescriptorPool, vkResetDescriptorPool, vkAllocateDescriptorSets,
        vkFreeDescriptorSets, vkUpdateDescriptorSets, vkCreateFramebuffer, vkDestroyFramebuffer,
        vkCreateRenderPass, vkDestroyRenderPass, vkGetRenderAreaGranularity, vkCreateCommandPool,
        vkDestroyCommandPool, vkResetCommandPool, vkAllocateCommandBuffers, vkFreeCommandBuffers,
        vkBeginCommandBuffer, vkEndCommandBuffer, vkResetCommandBuffer, vkCmdBindPipeline, vkCmdSetViewport,
        vkCmdSetScissor, vkCmdSetLineWidth, vkCmdSetDepthBias, vkCmdSetBlendConstants, vkCmdSetDepthBounds,
        vkCmdSetStencilCompareMask, vkCmdSetStencilWriteMask, vkCmdSetStencilReference,
        vkCmdBindDescriptorSets, vkCmdBindIndexBuffer, vkCmdBindVertexBuffers, vkCmdDraw, vkCmdDrawIndexed,
        vkCmdDrawIndirect, vkCmdDrawIndexedIndirect, vkCmdDispatch, vkCmdDispatchIndirect, vkCmdCopyBuffer,
        vkCmdCopyImage, vkCmdBlitImage, vkCmdCopyBufferToImage, vkCmdCopyImageToBuffer, vkCmdUpdateBuffer,
        vkCmdFillBuffer, vkCmdClearColorImage, vkCmdClearDepthStencilImage, vkCmdClearAttachments,
        vkCmdResolveImage, vkCmdSetEvent, vkCmdResetEvent, vkCmdWaitEvents, vkCmdPipelineBarrier,
        vkCmdBeginQuery, vkCmdEndQuery, vkCmdResetQueryPool, vkCmdWriteTimestamp, vkCmdCopyQueryPoolResults,
        vkCmdPushConstants, vkCmdBeginRenderPass, vkCmdNextSubpass, vkCmdEndRenderPass, vkCmdExecuteCommands,
    ]),
    Core(V1_1, &[vkEnumerateInstanceVersion, vkGetDeviceQueue2]),
    Promoted(V1_1, khr::bind_memory2::NAME, &[vkBindBufferMemory2, vkBindImageMemory2]),
    Promoted(V1_1, khr::descriptor_update_template::NAME, &[
        vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
        vkUpdateDescriptorSetWithTemplate,
    ]),
    Promoted(V1_1, khr::device_group::NAME, &[
        vkGetDeviceGroupPeerMemoryFeatures, vkCmdSetDeviceMask, vkCmdDispatchBase,
    ]),
    Promoted(V1_1, khr::device_group_creation::NAME, &[vkEnumeratePhysicalDeviceGroups]),
    Promoted(V1_1, khr::external_fence_capabilities::NAME, &[vkGetPhysicalDeviceExternalFenceProperties]),
    Promoted(V1_1, khr::external_memory_capabilities::NAME, &[vkGetPhysicalDeviceExternalBufferProperties]),
    Promoted(V1_1, khr::external_semaphore_capabilities::NAME, &[
        vkGetPhysicalDeviceExternalSemaphoreProperties,
    ]),
    Promoted(V1_1, khr::get_memory_requirements2::NAME, &[
        vkGetImageMemoryRequirements2, vkGetBufferMemoryRequirements2, vkGetImageSparseMemoryRequirements2,
    ]),
    Promoted(V1_1, khr::get_physical_device_properties2::NAME, &[
        vkGetPhysicalDeviceFeatures2, vkGetPhysicalDeviceProperties2, vkGetPhysicalDeviceFormatProperties2,
        vkGetPhysicalDeviceImageFormatProperties2, vkGetPhysicalDeviceQueueFamilyProperties2,
        vkGetPhysicalDeviceMemoryProperties2, vkGetPhysicalDeviceSparseImageFormatProperties2,
    ]),
    Promoted(V1_1, khr::maintenance1::NAME, &[vkTrimCommandPool]),
    Promoted(V1_1, khr::maintenance3::NAME, &[vkGetDescriptorSetLayoutSupport]),
    Promoted(V1_1, khr::sampler_ycbcr_conversion::NAME, &[
        vkCreateSamplerYcbcrConversion, vkDestroySamplerYcbcrConversion,
    ]),
    Promoted(V1_2, ext::host_query_reset::NAME, &[vkResetQueryPool]),
    Promoted(V1_2, khr::buffer_device_address::NAME, &[
        vkGetBufferDeviceAddress, vkGetBufferOpaqueCaptureAddress, vkGetDeviceMemoryOpaqueCaptureAddress,
    ]),
    Promoted(V1_2, khr::create_renderpass2::NAME, &[
        vkCreateRenderPass2, vkCmdBeginRenderPass2, vkCmdNextSubpass2, vkCmdEndRenderPass2,
    ]),
    Promoted(V1_2, khr::draw_indirect_count::NAME, &[vkCmdDrawIndirectCount, vkCmdDrawIndexedIndirectCount]),
    Promoted(V1_2, khr::timeline_semaphore::NAME, &[
        vkGetSemaphoreCounterValue, vkWaitSemaphores, vkSignalSemaphore,
    ]),
    Promoted(V1_3, ext::extended_dynamic_state::NAME, &[
        vkCmdSetCullMode, vkCmdSetFrontFace, vkCmdSetPrimitiveTopology, vkCmdSetViewportWithCount,
        vkCmdSetScissorWithCount, vkCmdBindVertexBuffers2, vkCmdSetDepthTestEnable, vkCmdSetDepthWriteEnable,
        vkCmdSetDepthCompareOp, vkCmdSetDepthBoundsTestEnable, vkCmdSetStencilTestEnable, vkCmdSetStencilOp,
    ]),
    Promoted(V1_3, ext::extended_dynamic_state2::NAME, &[
        vkCmdSetRasterizerDiscardEnable, vkCmdSetDepthBiasEnable, vkCmdSetPrimitiveRestartEnable,
    ]),
    Promoted(V1_3, ext::private_data::NAME, &[
        vkCreatePrivateDataSlot, vkDestroyPrivateDataSlot, vkSetPrivateData, vkGetPrivateData,
    ]),
    Promoted(V1_3, ext::tooling_info::NAME, &[vkGetPhysicalDeviceToolProperties]),
    Promoted(V1_3, khr::copy_commands2::NAME, &[
        vkCmdCopyBuffer2, vkCmdCopyImage2, vkCmdCopyBufferToImage2, vkCmdCopyImageToBuffer2, vkCmdBlitImage2,
        vkCmdResolveImage2,
    ]),
    Promoted(V1_3, khr::dynamic_rendering::NAME, &[vkCmdBeginRendering, vkCmdEndRendering]),
    Promoted(V1_3, khr::maintenance4::NAME, &[
        vkGetDeviceBufferMemoryRequirements, vkGetDeviceImageMemoryRequirements,
        vkGetDeviceImageSparseMemoryRequirements,
    ]),
    Promoted(V1_3, khr::synchronization2::NAME, &[
        vkCmdSetEvent2, vkCmdResetEvent2, vkCmdWaitEvents2, vkCmdPipelineBarrier2, vkCmdWriteTimestamp2,
        vkQueueSubmit2,
    ]),
    Extension(ext::color_write_enable::NAME, &[vkCmdSetColorWriteEnableEXT]),
    Extension(ext::conditional_rendering::NAME, &[
        vkCmdBeginConditionalRenderingEXT, vkCmdEndConditionalRenderingEXT,
    ]),
    Extension(ext::line_rasterization::NAME, &[vkCmdSetLineStippleEXT]),
    Extension(khr::line_rasterization::NAME, &[vkCmdSetLineStippleKHR]),
    Extension(ext::transform_feedback::NAME, &[
        vkCmdBindTransformFeedbackBuffersEXT, vkCmdBeginTransformFeedbackEXT, vkCmdEndTransformFeedbackEXT,
        vkCmdBeginQueryIndexedEXT, vkCmdEndQueryIndexedEXT, vkCmdDrawIndirectByteCountEXT,
    ]),
    Extension(ext::debug_report::NAME, &[
        vkCreateDebugReportCallbackEXT, vkDestroyDebugReportCallbackEXT, vkDebugReportMessageEXT,
    ]),
    Extension(ext::debug_utils::NAME, &[
        vkSetDebugUtilsObjectNameEXT, vkSetDebugUtilsObjectTagEXT, vkQueueBeginDebugUtilsLabelEXT,
        vkQueueEndDebugUtilsLabelEXT, vkQueueInsertDebugUtilsLabelEXT, vkCmdBeginDebugUtilsLabelEXT,
        vkCmdEndDebugUtilsLabelEXT, vkCmdInsertDebugUtilsLabelEXT, vkCreateDebugUtilsMessengerEXT,
        vkDestroyDebugUtilsMessengerEXT, vkSubmitDebugUtilsMessageEXT,
    ]),
    Extension(ext::descriptor_buffer::NAME, &[
        vkGetDescriptorSetLayoutSizeEXT, vkGetDescriptorSetLayoutBindingOffsetEXT, vkGetDescriptorEXT,
        vkCmdBindDescriptorBuffersEXT, vkCmdSetDescriptorBufferOffsetsEXT,
        vkCmdBindDescriptorBufferEmbeddedSamplersEXT, vkGetBufferOpaqueCaptureDescriptorDataEXT,
        vkGetImageOpaqueCaptureDescriptorDataEXT, vkGetImageViewOpaqueCaptureDescriptorDataEXT,
        vkGetSamplerOpaqueCaptureDescriptorDataEXT, vkGetAccelerationStructureOpaqueCaptureDescriptorDataEXT,
    ]),
    Extension(ext::extended_dynamic_state2::NAME, &[vkCmdSetLogicOpEXT, vkCmdSetPatchControlPointsEXT]),
    Extension(khr::maintenance5::NAME, &[
        vkCmdBindIndexBuffer2KHR, vkGetRenderingAreaGranularityKHR, vkGetDeviceImageSubresourceLayoutKHR,
        vkGetImageSubresourceLayout2KHR,
    ]),
    Extension(khr::maintenance6::NAME, &[
        vkCmdBindDescriptorSets2KHR, vkCmdPushConstants2KHR, vkCmdPushDescriptorSet2KHR,
        vkCmdPushDescriptorSetWithTemplate2KHR, vkCmdSetDescriptorBufferOffsets2EXT,
        vkCmdBindDescriptorBufferEmbeddedSamplers2EXT,
    ]),
    Extension(khr::push_descriptor::NAME, &[
        vkCmdPushDescriptorSetKHR, vkCmdPushDescriptorSetWithTemplateKHR,
    ]),
    Extension(khr::surface::NAME, &[
        vkDestroySurfaceKHR, vkGetPhysicalDeviceSurfaceSupportKHR, vkGetPhysicalDeviceSurfaceCapabilitiesKHR,
        vkGetPhysicalDeviceSurfaceFormatsKHR, vkGetPhysicalDeviceSurfacePresentModesKHR,
        vkCreateCanvasSurfaceVKWGPU,
    ]),
    Extension(khr::swapchain::NAME, &[
        vkCreateSwapchainKHR, vkDestroySwapchainKHR, vkGetSwapchainImagesKHR, vkAcquireNextImageKHR,
        vkQueuePresentKHR, vkGetDeviceGroupPresentCapabilitiesKHR, vkGetDeviceGroupSurfacePresentModesKHR,
        vkGetPhysicalDevicePresentRectanglesKHR, vkAcquireNextImage2KHR,
    ]),
    Extension(khr::get_surface_capabilities2::NAME, &[
        vkGetPhysicalDeviceSurfaceCapabilities2KHR, vkGetPhysicalDeviceSurfaceFormats2KHR,
    ]),
    Extension(khr::display::NAME, &[
        vkGetPhysicalDeviceDisplayPropertiesKHR, vkGetPhysicalDeviceDisplayPlanePropertiesKHR,
        vkGetDisplayPlaneSupportedDisplaysKHR, vkGetDisplayModePropertiesKHR, vkCreateDisplayModeKHR,
        vkGetDisplayPlaneCapabilitiesKHR, vkCreateDisplayPlaneSurfaceKHR,
    ]),
    Extension(ext::headless_surface::NAME, &[vkCreateHeadlessSurfaceEXT]),
    Extension(ext::metal_surface::NAME, &[vkCreateMetalSurfaceEXT]),
    Extension(mvk::macos_surface::NAME, &[vkCreateMacOSSurfaceMVK]),
    Extension(khr::wayland_surface::NAME, &[
        vkCreateWaylandSurfaceKHR, vkGetPhysicalDeviceWaylandPresentationSupportKHR,
    ]),
    Extension(khr::win32_surface::NAME, &[
        vkCreateWin32SurfaceKHR, vkGetPhysicalDeviceWin32PresentationSupportKHR,
    ]),
    Extension(khr::xcb_surface::NAME, &[vkCreateXcbSurfaceKHR, vkGetPhysicalDeviceXcbPresentationSupportKHR]),
    Extension(khr::xlib_surface::NAME, &[
        vkCreateXlibSurfaceKHR, vkGetPhysicalDeviceXlibPresentationSupportKHR,
    ]),
];
