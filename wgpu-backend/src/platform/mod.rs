//! All that differs between operating systems and the browser: settings, the log, adapters, waiting
//! and windows.
//!
//! `native` and `web` each give the items that are named below.

mod compare;
#[cfg_attr(target_arch = "wasm32", path = "web.rs")]
#[cfg_attr(not(target_arch = "wasm32"), path = "native/mod.rs")]
mod host;

use std::ffi::c_void;
use std::ptr::NonNull;

pub(crate) use compare::same_bytes;
pub(crate) use host::{
    EARLY_FENCES, NO_ADAPTER_ADVICE, SURFACE_EXTENSIONS, Signal, adapters, begin_render_pass, block_on,
    create_buffer, device_lost, instances, log, memory_size, paths, poll, setting, sub_pixel_bits,
    wait_for_gpu,
};
pub use host::{Window, callback, now};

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
    /// The canvas that a CSS selector names. Without one, the page's default canvas, which is also the
    /// display of `VK_KHR_display`.
    Canvas {
        selector: Option<String>,
    },
}
