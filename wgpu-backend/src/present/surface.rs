//! What a window, or the lack of one, can show.

use std::sync::Arc;

use ash::vk;

use super::gpu_surface::{GpuSurface, PRESENT_MODES};
use crate::error::Result;
use crate::instance::PhysicalDevice;
use crate::platform::Window;

const FORMATS: [vk::Format; 4] = [
    vk::Format::B8G8R8A8_UNORM,
    vk::Format::B8G8R8A8_SRGB,
    vk::Format::R8G8B8A8_UNORM,
    vk::Format::R8G8B8A8_SRGB,
];

/// The most images that a swapchain may ask for.
const MAX_IMAGES: u32 = 16;

pub struct Surface {
    /// `None` for a headless surface.
    pub(super) window: Option<Window>,
}

impl Surface {
    pub fn new(window: Option<Window>) -> Arc<Self> {
        Arc::new(Self { window })
    }

    pub fn formats() -> [vk::SurfaceFormatKHR; 4] {
        FORMATS.map(|format| vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR })
    }

    /// `None` where the swapchain decides it.
    pub fn extent(&self) -> Result<Option<vk::Extent2D>> {
        let size = self.window.as_ref().map(Window::size).transpose()?.flatten();
        Ok(size.map(|[width, height]| vk::Extent2D { width, height }))
    }

    pub fn is_supported(&self, physical: &PhysicalDevice) -> bool {
        self.window
            .as_ref()
            .is_none_or(|window| window.can_put_image() || GpuSurface::new(physical, window).is_ok())
    }

    /// With no wgpu surface, nothing waits for a display, and every mode is the same.
    pub fn present_modes(&self, physical: &PhysicalDevice) -> Vec<vk::PresentModeKHR> {
        let gpu_surface = self.window.as_ref().and_then(|window| GpuSurface::new(physical, window).ok());
        let offered = |&mode: &vk::PresentModeKHR| {
            gpu_surface.as_ref().is_none_or(|gpu_surface| gpu_surface.mode(mode).is_some())
        };
        PRESENT_MODES.into_iter().map(|(mode, _)| mode).filter(offered).collect()
    }

    pub fn capabilities(&self, physical: &PhysicalDevice) -> Result<vk::SurfaceCapabilitiesKHR> {
        use vk::ImageUsageFlags as Usage;
        let square = |side| vk::Extent2D { width: side, height: side };
        let most = physical.capabilities.limits.max_texture_dimension_2d;
        let extent =
            self.extent()?.map(|it| vk::Extent2D { width: it.width.min(most), height: it.height.min(most) });
        Ok(vk::SurfaceCapabilitiesKHR {
            min_image_count: 2,
            max_image_count: MAX_IMAGES,
            current_extent: extent.unwrap_or(square(u32::MAX)),
            min_image_extent: extent.unwrap_or(square(1)),
            max_image_extent: extent.unwrap_or(square(most)),
            max_image_array_layers: 1,
            supported_transforms: vk::SurfaceTransformFlagsKHR::IDENTITY,
            current_transform: vk::SurfaceTransformFlagsKHR::IDENTITY,
            supported_composite_alpha: vk::CompositeAlphaFlagsKHR::OPAQUE,
            supported_usage_flags: Usage::COLOR_ATTACHMENT
                | Usage::INPUT_ATTACHMENT
                | Usage::SAMPLED
                | Usage::STORAGE
                | Usage::TRANSFER_SRC
                | Usage::TRANSFER_DST,
        })
    }
}
