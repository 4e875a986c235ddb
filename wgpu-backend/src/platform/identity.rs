//! What a Vulkan driver underneath says of itself.

use ash::vk;

pub struct VulkanIdentity {
    pub core: vk::PhysicalDeviceProperties,
    pub driver: vk::PhysicalDeviceDriverProperties<'static>,
    pub ids: vk::PhysicalDeviceIDProperties<'static>,
}
