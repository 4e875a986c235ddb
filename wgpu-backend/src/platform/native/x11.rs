//! The few X11 calls that surfaces need. The libraries are opened when first used, so the driver also
//! loads on systems without them.

use std::ffi::c_void;
use std::ptr::{self, NonNull};
use std::sync::LazyLock;

use libloading::Library;

#[repr(C)]
struct GeometryReply {
    header: [u8; 16],
    width: u16,
    height: u16,
}

unsafe extern "C" {
    fn free(pointer: *mut c_void);
}

fn open(name: &str) -> Option<Library> {
    // SAFETY: the X libraries run no initialisers with conditions of their own.
    unsafe { Library::new(name) }.ok()
}

/// The XCB connection under an Xlib display. Not every driver has Xlib surfaces, and Xlib ends the
/// process on an error such as a closed window.
///
/// # Safety
/// `display` is an open Xlib display.
pub(super) unsafe fn connection(display: NonNull<c_void>) -> Option<NonNull<c_void>> {
    static XLIB_XCB: LazyLock<Option<Library>> = LazyLock::new(|| open("libX11-xcb.so.1"));
    // SAFETY: this is the function's type in Xlib-xcb.h.
    unsafe {
        let get =
            XLIB_XCB.as_ref()?.get::<unsafe extern "C" fn(*mut c_void) -> *mut c_void>(b"XGetXCBConnection");
        NonNull::new(get.ok()?(display.as_ptr()))
    }
}

/// `None` once the window is gone.
///
/// # Safety
/// `connection` is an open XCB connection.
pub(super) unsafe fn window_size(connection: NonNull<c_void>, window: u32) -> Option<[u32; 2]> {
    type Request = unsafe extern "C" fn(*mut c_void, u32) -> u32;
    type Reply = unsafe extern "C" fn(*mut c_void, u32, *mut *mut c_void) -> *mut GeometryReply;
    static XCB: LazyLock<Option<Library>> = LazyLock::new(|| open("libxcb.so.1"));
    let xcb = XCB.as_ref()?;
    // SAFETY: these are the functions' types in xproto.h, where a cookie is a struct of one integer.
    // Replies and errors are the caller's to free.
    unsafe {
        let cookie = xcb.get::<Request>(b"xcb_get_geometry").ok()?(connection.as_ptr(), window);
        let mut error = ptr::null_mut();
        let reply =
            xcb.get::<Reply>(b"xcb_get_geometry_reply").ok()?(connection.as_ptr(), cookie, &mut error);
        let size = reply.as_ref().map(|reply| [reply.width.into(), reply.height.into()]);
        free(error);
        free(reply.cast());
        size
    }
}
