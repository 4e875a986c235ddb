//! The API underneath, as `VK_KHR_maintenance7` and `VK_MSFT_layered_driver` name it.

use ash::vk;
use vkwgpu_registry::PhysicalDeviceLayeredApiKHR as Api;

use super::text::c_string;
use crate::platform::{self, VulkanIdentity};

pub struct LayeredApi {
    pub api: Api,
    pub vendor_id: u32,
    pub device_id: u32,
    pub name: [std::ffi::c_char; vk::MAX_PHYSICAL_DEVICE_NAME_SIZE],
    /// What the driver underneath says of itself, if that is a Vulkan driver.
    pub vulkan: Option<VulkanIdentity>,
}

impl LayeredApi {
    pub(super) fn of(adapter: &wgpu::Adapter) -> Option<Self> {
        let info = adapter.get_info();
        Some(Self {
            api: api(&info)?,
            vendor_id: info.vendor,
            device_id: info.device,
            name: c_string(&info.name),
            vulkan: platform::vulkan_identity(adapter),
        })
    }
}

/// Vulkan has no name for WebGPU, and a browser does not say what is under that.
fn api(adapter: &wgpu::AdapterInfo) -> Option<Api> {
    match adapter.backend {
        wgpu::Backend::Vulkan => Some(Api::VULKAN),
        wgpu::Backend::Dx12 => Some(Api::D3D12),
        wgpu::Backend::Metal => Some(Api::METAL),
        // This is `GL_VERSION`.
        wgpu::Backend::Gl if adapter.driver_info.starts_with("OpenGL ES") => Some(Api::OPENGLES),
        wgpu::Backend::Gl => Some(Api::OPENGL),
        wgpu::Backend::BrowserWebGpu | wgpu::Backend::Noop => None,
    }
}

/// `VK_MSFT_layered_driver` can name only Direct3D 12. Its other value says that a driver is not layered, so
/// over any other API the extension is not reported.
pub(super) fn msft_properties(
    layered: Option<&LayeredApi>,
) -> Option<vk::PhysicalDeviceLayeredDriverPropertiesMSFT<'static>> {
    let properties = vk::PhysicalDeviceLayeredDriverPropertiesMSFT::default();
    (layered?.api == Api::D3D12)
        .then_some(properties.underlying_api(vk::LayeredDriverUnderlyingApiMSFT::D3D12))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_direct3d_is_named_to_the_loader() {
        for backend in wgpu::Backend::ALL {
            let api = api(&wgpu::AdapterInfo::new(wgpu::DeviceType::DiscreteGpu, backend));
            let layered = api.map(|api| LayeredApi {
                api,
                vendor_id: 0,
                device_id: 0,
                name: c_string(""),
                vulkan: None,
            });
            let named =
                msft_properties(layered.as_ref()).map(|properties| properties.underlying_api.as_raw());
            assert_eq!(named, (backend == wgpu::Backend::Dx12).then_some(1), "{backend}");
        }
    }
}
