//! Property structures. The backend keeps each value once, in the newest structure that has it.

use vkwgpu_backend::capabilities::LayeredApi;
use vkwgpu_registry::{self as registry, VersionProperties};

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
    whole!(transform_feedback, lines, provoking_vertex, divisor, divisor_ext);
    whole!(custom_border, maintenance5, maintenance6, maintenance7);
    for link in chain(out.p_next) {
        properties.v1_1.fill_part(link);
        properties.v1_2.fill_part(link);
        properties.v1_3.fill_part(link);
    }
    if let (Some(out), Some(layered)) = (find_mut(out.p_next), properties.layered_driver) {
        fill(out, layered);
    }
    if let Some(list) = find_mut::<registry::PhysicalDeviceLayeredApiPropertiesListKHR>(out.p_next) {
        let (count, out) = (&mut list.layered_api_count, list.p_layered_apis);
        _ = enumerate_with(&properties.layered_api, count, out, |out, layered| describe(layered, &mut *out));
    }
}

unsafe fn describe(layered: &LayeredApi, out: &mut registry::PhysicalDeviceLayeredApiPropertiesKHR) {
    (out.vendor_id, out.device_id, out.layered_api) = (layered.vendor_id, layered.device_id, layered.api);
    out.device_name = layered.name;
    let wanted = find_mut::<registry::PhysicalDeviceLayeredApiVulkanPropertiesKHR>(out.p_next);
    let (Some(out), Some(vulkan)) = (wanted.map(|it| &mut it.properties), &layered.vulkan) else { return };
    // The specification leaves the limits out, since they are not the application's.
    out.properties = vk::PhysicalDeviceProperties {
        limits: Default::default(),
        sparse_properties: Default::default(),
        ..vulkan.core
    };
    if let Some(out) = find_mut(out.p_next) {
        fill(out, vulkan.driver);
    }
    if let Some(out) = find_mut(out.p_next) {
        fill(out, vulkan.ids);
    }
}
