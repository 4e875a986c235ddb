//! Surfaces, and the display that stands for a page's canvas.

use std::ffi::{c_char, c_void};
use std::ptr::NonNull;

use ash::vk::Handle as _;
use vkwgpu_backend::platform::{Window, WindowHandle};
use vkwgpu_backend::present::Surface;

use super::*;

handles!(SurfaceKHR => Arc<Surface>);

/// This driver's own command, for a page with several canvases. A null selector is the default canvas.
pub type CreateCanvasSurface =
    unsafe extern "system" fn(vk::Instance, *const c_char, *mut vk::SurfaceKHR) -> vk::Result;

unsafe fn create_surface(handle: WindowHandle, out: *mut vk::SurfaceKHR) -> Result<()> {
    create(out, Surface::new(Some(Window::new(handle)?)))
}

fn non_null(pointer: *const c_void) -> Result<NonNull<c_void>> {
    NonNull::new(pointer.cast_mut())
        .ok_or_else(|| Error::new(vk::Result::ERROR_SURFACE_LOST_KHR, "the window system's pointer is null"))
}

#[command]
unsafe fn vkCreateHeadlessSurfaceEXT(
    _: vk::Instance,
    _: &vk::HeadlessSurfaceCreateInfoEXT<'_>,
    _: Allocator<'_>,
    out: *mut vk::SurfaceKHR,
) -> Result<()> {
    create(out, Surface::new(None))
}

#[command]
unsafe fn vkCreateXcbSurfaceKHR(
    _: vk::Instance,
    info: &vk::XcbSurfaceCreateInfoKHR<'_>,
    _: Allocator<'_>,
    out: *mut vk::SurfaceKHR,
) -> Result<()> {
    create_surface(WindowHandle::Xcb { connection: non_null(info.connection)?, window: info.window }, out)
}

#[command]
unsafe fn vkCreateXlibSurfaceKHR(
    _: vk::Instance,
    info: &vk::XlibSurfaceCreateInfoKHR<'_>,
    _: Allocator<'_>,
    out: *mut vk::SurfaceKHR,
) -> Result<()> {
    create_surface(WindowHandle::Xlib { display: non_null(info.dpy.cast())?, window: info.window as _ }, out)
}

#[command]
unsafe fn vkCreateWaylandSurfaceKHR(
    _: vk::Instance,
    info: &vk::WaylandSurfaceCreateInfoKHR<'_>,
    _: Allocator<'_>,
    out: *mut vk::SurfaceKHR,
) -> Result<()> {
    create_surface(
        WindowHandle::Wayland { display: non_null(info.display)?, surface: non_null(info.surface)? },
        out,
    )
}

#[command]
unsafe fn vkCreateWin32SurfaceKHR(
    _: vk::Instance,
    info: &vk::Win32SurfaceCreateInfoKHR<'_>,
    _: Allocator<'_>,
    out: *mut vk::SurfaceKHR,
) -> Result<()> {
    create_surface(WindowHandle::Win32 { instance: info.hinstance, window: info.hwnd }, out)
}

#[command]
unsafe fn vkCreateMetalSurfaceEXT(
    _: vk::Instance,
    info: &vk::MetalSurfaceCreateInfoEXT<'_>,
    _: Allocator<'_>,
    out: *mut vk::SurfaceKHR,
) -> Result<()> {
    create_surface(WindowHandle::Metal { layer: non_null(info.p_layer)? }, out)
}

#[command]
unsafe fn vkCreateMacOSSurfaceMVK(
    _: vk::Instance,
    info: &vk::MacOSSurfaceCreateInfoMVK<'_>,
    _: Allocator<'_>,
    out: *mut vk::SurfaceKHR,
) -> Result<()> {
    create_surface(WindowHandle::MacOs { view: non_null(info.p_view)? }, out)
}

#[command(CreateCanvasSurface)]
unsafe fn vkCreateCanvasSurfaceVKWGPU(
    _: vk::Instance,
    selector: *const c_char,
    out: *mut vk::SurfaceKHR,
) -> Result<()> {
    create_surface(
        WindowHandle::Canvas { selector: (!selector.is_null()).then(|| text(selector).into()) },
        out,
    )
}

#[command]
unsafe fn vkDestroySurfaceKHR(_: vk::Instance, surface: vk::SurfaceKHR, _: Allocator<'_>) {
    surface.take();
}

// Whether presenting works shows only with a window, so these leave the answer to the surface.

#[command]
unsafe fn vkGetPhysicalDeviceXcbPresentationSupportKHR(
    _: vk::PhysicalDevice,
    _: u32,
    _: *mut vk::xcb_connection_t,
    _: vk::xcb_visualid_t,
) -> vk::Bool32 {
    vk::TRUE
}

#[command]
unsafe fn vkGetPhysicalDeviceXlibPresentationSupportKHR(
    _: vk::PhysicalDevice,
    _: u32,
    _: *mut vk::Display,
    _: vk::VisualID,
) -> vk::Bool32 {
    vk::TRUE
}

#[command]
unsafe fn vkGetPhysicalDeviceWaylandPresentationSupportKHR(
    _: vk::PhysicalDevice,
    _: u32,
    _: *mut vk::wl_display,
) -> vk::Bool32 {
    vk::TRUE
}

#[command]
unsafe fn vkGetPhysicalDeviceWin32PresentationSupportKHR(_: vk::PhysicalDevice, _: u32) -> vk::Bool32 {
    vk::TRUE
}

#[command]
unsafe fn vkGetPhysicalDeviceSurfaceSupportKHR(
    physical: vk::PhysicalDevice,
    _family: u32,
    surface: vk::SurfaceKHR,
    out: *mut vk::Bool32,
) -> Result<()> {
    out.write(surface.get().is_supported(&physical.get().backend).into());
    Ok(())
}

#[command]
unsafe fn vkGetPhysicalDeviceSurfaceCapabilitiesKHR(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    out: *mut vk::SurfaceCapabilitiesKHR,
) -> Result<()> {
    out.write(surface.get().capabilities(&physical.get().backend)?);
    Ok(())
}

#[command]
unsafe fn vkGetPhysicalDeviceSurfaceCapabilities2KHR(
    physical: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR<'_>,
    out: &mut vk::SurfaceCapabilities2KHR<'_>,
) -> Result<()> {
    out.surface_capabilities = info.surface.get().capabilities(&physical.get().backend)?;
    if let Some(out) = find_mut::<vk::SurfaceProtectedCapabilitiesKHR<'_>>(out.p_next) {
        out.supports_protected = vk::FALSE;
    }
    Ok(())
}

#[command]
unsafe fn vkGetPhysicalDeviceSurfaceFormatsKHR(
    _: vk::PhysicalDevice,
    _: vk::SurfaceKHR,
    count: *mut u32,
    out: *mut vk::SurfaceFormatKHR,
) -> Result<vk::Result> {
    enumerate(Surface::formats(), count, out)
}

#[command]
unsafe fn vkGetPhysicalDeviceSurfaceFormats2KHR(
    _: vk::PhysicalDevice,
    _: &vk::PhysicalDeviceSurfaceInfo2KHR<'_>,
    count: *mut u32,
    out: *mut vk::SurfaceFormat2KHR<'_>,
) -> Result<vk::Result> {
    enumerate_with(Surface::formats(), count, out, |out, format| (*out).surface_format = format)
}

#[command]
unsafe fn vkGetPhysicalDeviceSurfacePresentModesKHR(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: *mut u32,
    out: *mut vk::PresentModeKHR,
) -> Result<vk::Result> {
    enumerate(surface.get().present_modes(&physical.get().backend), count, out)
}

#[command]
unsafe fn vkGetPhysicalDevicePresentRectanglesKHR(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: *mut u32,
    out: *mut vk::Rect2D,
) -> Result<vk::Result> {
    let capabilities = surface.get().capabilities(&physical.get().backend)?;
    let (current, most) = (capabilities.current_extent, capabilities.max_image_extent);
    enumerate([if current.width == u32::MAX { most } else { current }.into()], count, out)
}

// There is one display, with one plane and one mode, and so their handles need no objects.
const ONLY: u64 = 1;

unsafe fn canvas_mode() -> Result<vk::DisplayModeParametersKHR> {
    let canvas = Surface::new(Some(Window::new(WindowHandle::Canvas { selector: None })?));
    // A page cannot ask for the screen's rate.
    Ok(vk::DisplayModeParametersKHR {
        visible_region: canvas.extent()?.unwrap_or_default(),
        refresh_rate: 60_000,
    })
}

#[command]
unsafe fn vkGetPhysicalDeviceDisplayPropertiesKHR(
    _: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::DisplayPropertiesKHR<'_>,
) -> Result<vk::Result> {
    let describe = |mode: vk::DisplayModeParametersKHR| {
        vk::DisplayPropertiesKHR::default()
            .display(vk::DisplayKHR::from_raw(ONLY))
            .display_name(c"canvas")
            .physical_resolution(mode.visible_region)
            .supported_transforms(vk::SurfaceTransformFlagsKHR::IDENTITY)
    };
    enumerate(canvas_mode().map(describe), count, out)
}

#[command]
unsafe fn vkGetPhysicalDeviceDisplayPlanePropertiesKHR(
    _: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::DisplayPlanePropertiesKHR,
) -> Result<vk::Result> {
    enumerate(
        [vk::DisplayPlanePropertiesKHR::default().current_display(vk::DisplayKHR::from_raw(ONLY))],
        count,
        out,
    )
}

#[command]
unsafe fn vkGetDisplayPlaneSupportedDisplaysKHR(
    _: vk::PhysicalDevice,
    _plane: u32,
    count: *mut u32,
    out: *mut vk::DisplayKHR,
) -> Result<vk::Result> {
    enumerate([vk::DisplayKHR::from_raw(ONLY)], count, out)
}

#[command]
unsafe fn vkGetDisplayModePropertiesKHR(
    _: vk::PhysicalDevice,
    _: vk::DisplayKHR,
    count: *mut u32,
    out: *mut vk::DisplayModePropertiesKHR,
) -> Result<vk::Result> {
    let display_mode = vk::DisplayModeKHR::from_raw(ONLY);
    enumerate([vk::DisplayModePropertiesKHR { display_mode, parameters: canvas_mode()? }], count, out)
}

#[command]
unsafe fn vkCreateDisplayModeKHR(
    _: vk::PhysicalDevice,
    _: vk::DisplayKHR,
    info: &vk::DisplayModeCreateInfoKHR<'_>,
    _: Allocator<'_>,
    out: *mut vk::DisplayModeKHR,
) -> Result<()> {
    if info.parameters.visible_region != canvas_mode()?.visible_region {
        return Err(Error::new(
            vk::Result::ERROR_INITIALIZATION_FAILED,
            "the page decides the canvas's size",
        ));
    }
    out.write(vk::DisplayModeKHR::from_raw(ONLY));
    Ok(())
}

#[command]
unsafe fn vkGetDisplayPlaneCapabilitiesKHR(
    _: vk::PhysicalDevice,
    _: vk::DisplayModeKHR,
    _plane: u32,
    out: *mut vk::DisplayPlaneCapabilitiesKHR,
) -> Result<()> {
    let extent = canvas_mode()?.visible_region;
    out.write(vk::DisplayPlaneCapabilitiesKHR {
        supported_alpha: vk::DisplayPlaneAlphaFlagsKHR::OPAQUE,
        min_src_extent: extent,
        max_src_extent: extent,
        min_dst_extent: extent,
        max_dst_extent: extent,
        ..Default::default()
    });
    Ok(())
}

#[command]
unsafe fn vkCreateDisplayPlaneSurfaceKHR(
    _: vk::Instance,
    _: &vk::DisplaySurfaceCreateInfoKHR<'_>,
    _: Allocator<'_>,
    out: *mut vk::SurfaceKHR,
) -> Result<()> {
    create_surface(WindowHandle::Canvas { selector: None }, out)
}
