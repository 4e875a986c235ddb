//! What an application can ask of a physical device.

mod features;
mod properties;

use std::ffi::c_char;

use vkwgpu_backend::format::ImageFormatQuery;
use vkwgpu_backend::instance;

use super::*;
use crate::table::Enabled;

pub use features::*;
pub use properties::*;

pub struct PhysicalDevice {
    pub backend: Arc<instance::PhysicalDevice>,
    /// The instance's.
    pub enabled: Enabled,
}

handles!(PhysicalDevice => PhysicalDevice);

impl Caller for vk::PhysicalDevice {
    unsafe fn fail(self, error: &Error) {
        self.get().backend.reporter.error(&error.message);
    }
}

unsafe fn capabilities<'a>(physical: vk::PhysicalDevice) -> &'a vkwgpu_backend::capabilities::Capabilities {
    &physical.get().backend.capabilities
}

#[command]
unsafe fn vkEnumerateDeviceLayerProperties(
    _: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::LayerProperties,
) -> Result<vk::Result> {
    enumerate(layer::offered(), count, out)
}

#[command]
unsafe fn vkEnumerateDeviceExtensionProperties(
    physical: vk::PhysicalDevice,
    layer: *const c_char,
    count: *mut u32,
    out: *mut vk::ExtensionProperties,
) -> Result<vk::Result> {
    enumerate_extensions(layer, capabilities(physical).extensions(), count, out)
}

#[command]
unsafe fn vkGetPhysicalDeviceQueueFamilyProperties(
    physical: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::QueueFamilyProperties,
) {
    _ = enumerate([capabilities(physical).properties.queue_family], count, out);
}

#[command]
unsafe fn vkGetPhysicalDeviceQueueFamilyProperties2(
    physical: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::QueueFamilyProperties2<'_>,
) {
    let families = [capabilities(physical).properties.queue_family];
    _ = enumerate_with(families, count, out, |out, family| (*out).queue_family_properties = family);
}

#[command]
unsafe fn vkGetPhysicalDeviceMemoryProperties(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceMemoryProperties,
) {
    out.write(capabilities(physical).properties.memory);
}

#[command]
unsafe fn vkGetPhysicalDeviceMemoryProperties2(
    physical: vk::PhysicalDevice,
    out: &mut vk::PhysicalDeviceMemoryProperties2<'_>,
) {
    out.memory_properties = capabilities(physical).properties.memory;
    if let Some(budget) = find_mut(out.p_next) {
        fill(budget, physical.get().backend.budget());
    }
}

#[command]
unsafe fn vkGetPhysicalDeviceFormatProperties(
    physical: vk::PhysicalDevice,
    format: vk::Format,
    out: *mut vk::FormatProperties,
) {
    out.write(format_properties(physical, format));
}

#[command]
unsafe fn vkGetPhysicalDeviceFormatProperties2(
    physical: vk::PhysicalDevice,
    format: vk::Format,
    out: &mut vk::FormatProperties2<'_>,
) {
    out.format_properties = format_properties(physical, format);
    if let Some(out) = find_mut::<vk::FormatProperties3<'_>>(out.p_next) {
        let features = capabilities(physical).formats.features(format);
        out.linear_tiling_features = features.linear;
        out.optimal_tiling_features = features.optimal;
        out.buffer_features = features.buffer;
    }
}

unsafe fn format_properties(physical: vk::PhysicalDevice, format: vk::Format) -> vk::FormatProperties {
    let features = capabilities(physical).formats.features(format);
    let low = |features: vk::FormatFeatureFlags2| {
        vk::FormatFeatureFlags::from_raw(features.as_raw() as u32 & !(1 << 31))
    };
    vk::FormatProperties {
        linear_tiling_features: low(features.linear),
        optimal_tiling_features: low(features.optimal),
        buffer_features: low(features.buffer),
    }
}

#[command]
unsafe fn vkGetPhysicalDeviceImageFormatProperties(
    physical: vk::PhysicalDevice,
    format: vk::Format,
    image_type: vk::ImageType,
    tiling: vk::ImageTiling,
    usage: vk::ImageUsageFlags,
    flags: vk::ImageCreateFlags,
    out: *mut vk::ImageFormatProperties,
) -> Result<vk::Result> {
    let query = ImageFormatQuery { format, image_type, tiling, usage, flags };
    Ok(answer(capabilities(physical).image_properties(&query), out))
}

#[command]
unsafe fn vkGetPhysicalDeviceImageFormatProperties2(
    physical: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceImageFormatInfo2<'_>,
    out: &mut vk::ImageFormatProperties2<'_>,
) -> Result<vk::Result> {
    let &vk::PhysicalDeviceImageFormatInfo2 { format, ty: image_type, tiling, flags, .. } = info;
    let query =
        ImageFormatQuery { format, image_type, tiling, usage: image_usage(info.usage, info.p_next), flags };
    let external = find::<vk::PhysicalDeviceExternalImageFormatInfo<'_>>(info.p_next);
    let external = external.is_some_and(|external| !external.handle_type.is_empty());
    if let Some(out) = find_mut(out.p_next) {
        fill(out, vk::ExternalImageFormatProperties::default());
    }
    if let Some(out) = find_mut::<vk::SamplerYcbcrConversionImageFormatProperties<'_>>(out.p_next) {
        out.combined_image_sampler_descriptor_count = 1;
    }
    let properties = capabilities(physical).image_properties(&query).filter(|_| !external);
    Ok(answer(properties, &mut out.image_format_properties))
}

unsafe fn answer(
    properties: Option<vk::ImageFormatProperties>,
    out: *mut vk::ImageFormatProperties,
) -> vk::Result {
    out.write(properties.unwrap_or_default());
    properties.map_or(vk::Result::ERROR_FORMAT_NOT_SUPPORTED, |_| vk::Result::SUCCESS)
}

/// An image's usage, with that of its stencil aspect.
pub unsafe fn image_usage(usage: vk::ImageUsageFlags, next: *const std::ffi::c_void) -> vk::ImageUsageFlags {
    find::<vk::ImageStencilUsageCreateInfo<'_>>(next).map_or(usage, |stencil| usage | stencil.stencil_usage)
}

// WebGPU has no sparse resources and shares nothing with other processes, so these answers are empty.

#[command]
unsafe fn vkGetPhysicalDeviceSparseImageFormatProperties(
    _: vk::PhysicalDevice,
    _: vk::Format,
    _: vk::ImageType,
    _: vk::SampleCountFlags,
    _: vk::ImageUsageFlags,
    _: vk::ImageTiling,
    count: *mut u32,
    _: *mut vk::SparseImageFormatProperties,
) {
    count.write(0);
}

#[command]
unsafe fn vkGetPhysicalDeviceSparseImageFormatProperties2(
    _: vk::PhysicalDevice,
    _: &vk::PhysicalDeviceSparseImageFormatInfo2<'_>,
    count: *mut u32,
    _: *mut vk::SparseImageFormatProperties2<'_>,
) {
    count.write(0);
}

#[command]
unsafe fn vkGetPhysicalDeviceExternalBufferProperties(
    _: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceExternalBufferInfo<'_>,
    out: &mut vk::ExternalBufferProperties<'_>,
) {
    out.external_memory_properties =
        vk::ExternalMemoryProperties::default().compatible_handle_types(info.handle_type);
}

#[command]
unsafe fn vkGetPhysicalDeviceExternalFenceProperties(
    _: vk::PhysicalDevice,
    _: &vk::PhysicalDeviceExternalFenceInfo<'_>,
    out: *mut vk::ExternalFenceProperties<'_>,
) {
    fill(out, Default::default());
}

#[command]
unsafe fn vkGetPhysicalDeviceExternalSemaphoreProperties(
    _: vk::PhysicalDevice,
    _: &vk::PhysicalDeviceExternalSemaphoreInfo<'_>,
    out: *mut vk::ExternalSemaphoreProperties<'_>,
) {
    fill(out, Default::default());
}

/// Tools are layers, which add themselves.
#[command]
unsafe fn vkGetPhysicalDeviceToolProperties(
    _: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::PhysicalDeviceToolProperties<'_>,
) -> Result<vk::Result> {
    enumerate([], count, out)
}
