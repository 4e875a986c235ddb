//! Takes the loader's surfaces, and gives the wrapped driver one of its own for the same window.

use std::ffi::c_void;
use std::sync::OnceLock;

use ash::vk::{self, Handle};

use super::{CONTROLS, real};

/// `VkIcdSurfaceXcb` of vk_icd.h.
#[repr(C)]
struct XcbSurface {
    platform: u32,
    connection: *mut c_void,
    window: u32,
}

pub static INSTANCE: OnceLock<vk::Instance> = OnceLock::new();

/// A test has one window.
unsafe fn own(surface: vk::SurfaceKHR) -> vk::SurfaceKHR {
    static OWN: OnceLock<vk::SurfaceKHR> = OnceLock::new();
    let surface = &*(surface.as_raw() as *const XcbSurface);
    assert_eq!(surface.platform, 3, "this is not VK_ICD_WSI_PLATFORM_XCB");
    *OWN.get_or_init(|| {
        let create = CONTROLS.wrapped.wait()(*INSTANCE.wait(), c"vkCreateXcbSurfaceKHR".as_ptr());
        let create = std::mem::transmute::<vk::PFN_vkVoidFunction, vk::PFN_vkCreateXcbSurfaceKHR>(create);
        let info =
            vk::XcbSurfaceCreateInfoKHR::default().connection(surface.connection).window(surface.window);
        let mut own = vk::SurfaceKHR::null();
        create(*INSTANCE.wait(), &info, std::ptr::null(), &mut own).result().unwrap();
        own
    })
}

/// The arguments before and after the surface are passed on as they are.
macro_rules! converting {
    ($($name:ident($($before:ident),*; $($after:ident),*);)*) => {
        &[("vkCreateSwapchain", create_swapchain as *const ()), $((stringify!($name), {
            unsafe extern "system" fn wrapper(
                $($before: usize,)* surface: vk::SurfaceKHR, $($after: usize),*
            ) -> vk::Result {
                type Real = unsafe extern "system" fn($(word!($before),)* vk::SurfaceKHR, $(word!($after)),*) -> vk::Result;
                real::<Real>(stringify!($name))($($before,)* own(surface), $($after),*)
            }
            wrapper as *const ()
        }),)*]
    };
}

macro_rules! word {
    ($argument:ident) => {
        usize
    };
}

pub const WRAPPERS: &[(&str, *const ())] = converting! {
    vkGetPhysicalDeviceSurfaceSupport(physical, family; out);
    vkGetPhysicalDeviceSurfaceCapabilities(physical; out);
    vkGetPhysicalDeviceSurfaceFormats(physical; count, out);
    vkGetPhysicalDeviceSurfacePresentModes(physical; count, out);
};

unsafe extern "system" fn create_swapchain(
    device: vk::Device,
    info: &vk::SwapchainCreateInfoKHR<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    out: *mut vk::SwapchainKHR,
) -> vk::Result {
    let info = info.surface(own(info.surface));
    real::<vk::PFN_vkCreateSwapchainKHR>("vkCreateSwapchain")(device, &info, allocator, out)
}
