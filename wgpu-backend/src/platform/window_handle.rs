//! The windows that an application can name.

use std::ffi::c_void;
use std::ptr::NonNull;

/// An application's window, as Vulkan's surface extensions name it.
#[derive(Clone, Debug)]
pub enum WindowHandle {
    Xcb {
        connection: NonNull<c_void>,
        window: u32,
    },
    Xlib {
        display: NonNull<c_void>,
        window: u32,
    },
    Wayland {
        display: NonNull<c_void>,
        surface: NonNull<c_void>,
    },
    Win32 {
        instance: isize,
        window: isize,
    },
    Metal {
        layer: NonNull<c_void>,
    },
    /// An `NSView` that a `CAMetalLayer` backs, or that layer itself.
    MacOs {
        view: NonNull<c_void>,
    },
    /// The canvas that a CSS selector names. Without one, the page's default canvas, which is also the
    /// display of `VK_KHR_display`.
    Canvas {
        selector: Option<String>,
    },
}
