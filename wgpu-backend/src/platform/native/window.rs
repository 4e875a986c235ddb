//! An application's window: its size, and a wgpu surface for it.

use std::ffi::CStr;
use std::num::{NonZeroIsize, NonZeroU32};

use ash::{khr, vk};
use wgpu::rwh;

use crate::error::{Error, Result};
use crate::platform::window_handle::WindowHandle;

/// The instance extensions that only this platform has.
pub(crate) const SURFACE_EXTENSIONS: &[&CStr] = cfg_select! {
    windows => &[khr::win32_surface::NAME],
    // Programs written for MoltenVK ask for the last, which a loader would otherwise provide.
    target_vendor = "apple" => {
        &[ash::ext::metal_surface::NAME, ash::mvk::macos_surface::NAME, khr::portability_enumeration::NAME]
    }
    _ => &[khr::xcb_surface::NAME, khr::xlib_surface::NAME, khr::wayland_surface::NAME],
};

pub struct Window(WindowHandle);

// SAFETY: Vulkan lets a surface be used from any thread, and makes the application set up its window
// system for that.
unsafe impl Send for Window {}
// SAFETY: as for `Send`.
unsafe impl Sync for Window {}

impl Window {
    /// # Safety
    /// What `handle` points to stays valid for as long as the window and its surfaces are used.
    pub unsafe fn new(handle: WindowHandle) -> Result<Self> {
        Ok(Self(match handle {
            #[cfg(all(unix, not(target_vendor = "apple")))]
            WindowHandle::Xlib { display, window } => {
                // SAFETY: the caller vouches for the display.
                let connection = unsafe { super::x11::connection(display) };
                let connection = connection.ok_or_else(|| lost("Xlib surfaces need libX11-xcb.so.1"))?;
                WindowHandle::Xcb { connection, window }
            }
            #[cfg(target_vendor = "apple")]
            WindowHandle::MacOs { view } => {
                // SAFETY: the caller vouches for the view.
                let layer = unsafe { metal_layer(view) };
                WindowHandle::Metal { layer: layer.ok_or_else(|| lost("no CAMetalLayer backs the view"))? }
            }
            other => other,
        }))
    }

    /// The size in pixels, or `None` where the swapchain decides it.
    pub(crate) fn size(&self) -> Result<Option<[u32; 2]>> {
        let size = match self.0 {
            #[cfg(all(unix, not(target_vendor = "apple")))]
            // SAFETY: the caller of `new` vouched for the connection.
            WindowHandle::Xcb { connection, window } => unsafe {
                super::x11::geometry(connection, window).map(|it| [it.width.into(), it.height.into()])
            },
            #[cfg(windows)]
            WindowHandle::Win32 { window, .. } => client_size(window),
            #[cfg(target_vendor = "apple")]
            WindowHandle::Metal { layer } => {
                // SAFETY: the caller of `new` vouched for the layer.
                let layer = unsafe { layer.cast::<objc2_quartz_core::CALayer>().as_ref() };
                let (size, scale) = (layer.bounds().size, layer.contentsScale());
                Some([size.width, size.height].map(|points| (points * scale).round() as u32))
            }
            _ => return Ok(None),
        };
        size.map(Some).ok_or_else(|| lost("the window is gone"))
    }

    pub(crate) fn surface(&self, instance: &wgpu::Instance) -> Result<wgpu::Surface<'static>> {
        let raw = |display: rwh::RawDisplayHandle, window: rwh::RawWindowHandle| {
            wgpu::SurfaceTargetUnsafe::RawHandle {
                raw_display_handle: Some(display),
                raw_window_handle: window,
            }
        };
        let null = || lost("the window is null");
        let target = match self.0 {
            WindowHandle::Xcb { connection, window } => raw(
                rwh::XcbDisplayHandle::new(Some(connection), 0).into(),
                rwh::XcbWindowHandle::new(NonZeroU32::new(window).ok_or_else(null)?).into(),
            ),
            WindowHandle::Wayland { display, surface } => raw(
                rwh::WaylandDisplayHandle::new(display).into(),
                rwh::WaylandWindowHandle::new(surface).into(),
            ),
            WindowHandle::Win32 { instance, window } => {
                let mut handle = rwh::Win32WindowHandle::new(NonZeroIsize::new(window).ok_or_else(null)?);
                handle.hinstance = NonZeroIsize::new(instance);
                raw(rwh::WindowsDisplayHandle::new().into(), handle.into())
            }
            #[cfg(target_vendor = "apple")]
            WindowHandle::Metal { layer } => wgpu::SurfaceTargetUnsafe::CoreAnimationLayer(layer.as_ptr()),
            _ => return Err(lost("this platform has no such windows")),
        };
        // SAFETY: the caller of `new` vouched for the handles.
        unsafe { instance.create_surface_unsafe(target) }.map_err(|error| lost(&error.to_string()))
    }

    /// Whether [`Self::put_image`] works.
    pub(crate) fn can_put_image(&self) -> bool {
        matches!(self.0, WindowHandle::Xcb { .. })
    }

    /// Shows rows of blue, green, red and alpha bytes without the adapter's help.
    pub(crate) fn put_image(&self, width: u32, pixels: &[[u8; 4]]) -> Result<()> {
        let done = match self.0 {
            #[cfg(all(unix, not(target_vendor = "apple")))]
            // SAFETY: the caller of `new` vouched for the connection.
            WindowHandle::Xcb { connection, window } => unsafe {
                super::x11::put_image(connection, window, width, pixels)
            },
            _ => None,
        };
        done.ok_or_else(|| {
            lost(&format!("the window takes no picture of {width} by {}", pixels.len() / width as usize))
        })
    }

    /// Called in `vkQueuePresentKHR` with no lock held. The surface keeps the pace for as long as it takes
    /// frames. Metal refuses them at once while the window is covered, and a loop that counts on waiting
    /// for the display would then run flat out.
    pub(crate) fn end_frame(&self, mode: vk::PresentModeKHR, dropped: bool) {
        if dropped && [vk::PresentModeKHR::FIFO, vk::PresentModeKHR::FIFO_RELAXED].contains(&mode) {
            std::thread::sleep(std::time::Duration::from_secs(1) / 60);
        }
    }
}

fn lost(message: &str) -> Error {
    Error::new(vk::Result::ERROR_SURFACE_LOST_KHR, message)
}

/// The `CAMetalLayer` that `object` is, or that backs it. The view keeps its layer alive.
///
/// # Safety
/// `object` is an `NSView` or a `CALayer`.
#[cfg(target_vendor = "apple")]
unsafe fn metal_layer(
    object: std::ptr::NonNull<std::ffi::c_void>,
) -> Option<std::ptr::NonNull<std::ffi::c_void>> {
    use objc2::runtime::AnyObject;
    use objc2_quartz_core::{CALayer, CAMetalLayer};
    // SAFETY: what is no layer is a view, whose `layer` gives a layer or nil.
    let layer = unsafe {
        let object = object.cast::<AnyObject>().as_ref();
        match object.downcast_ref::<CALayer>() {
            Some(_) => object,
            None => {
                let layer: *const AnyObject = objc2::msg_send![object, layer];
                layer.as_ref()?
            }
        }
    };
    layer.downcast_ref::<CAMetalLayer>().map(|layer| std::ptr::NonNull::from(layer).cast())
}

#[cfg(windows)]
fn client_size(window: isize) -> Option<[u32; 2]> {
    #[link(name = "user32")]
    unsafe extern "system" {
        fn GetClientRect(window: isize, rect: &mut [i32; 4]) -> i32;
    }
    let mut rect = [0; 4];
    // SAFETY: a RECT is four 32-bit integers, and a stale window makes the call fail.
    let found = unsafe { GetClientRect(window, &mut rect) } != 0;
    // The rectangle starts at the origin.
    found.then(|| [rect[2] as u32, rect[3] as u32])
}
