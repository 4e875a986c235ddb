//! The few X11 calls that surfaces need. The libraries are opened when first used, so the driver also
//! loads on systems without them.

use std::ffi::c_void;
use std::ptr::{self, NonNull};
use std::sync::LazyLock;

use libloading::Library;

/// The start of `xcb_get_geometry_reply_t`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(super) struct Geometry {
    _response_type: u8,
    depth: u8,
    _others: [u8; 14],
    pub width: u16,
    pub height: u16,
}

static XCB: LazyLock<Option<Library>> = LazyLock::new(|| open("libxcb.so.1"));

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
pub(super) unsafe fn geometry(connection: NonNull<c_void>, window: u32) -> Option<Geometry> {
    type Request = unsafe extern "C" fn(*mut c_void, u32) -> u32;
    type Reply = unsafe extern "C" fn(*mut c_void, u32, *mut *mut c_void) -> *mut Geometry;
    let xcb = XCB.as_ref()?;
    // SAFETY: these are the functions' types in xproto.h, where a cookie is a struct of one integer.
    // Replies and errors are the caller's to free.
    unsafe {
        let cookie = xcb.get::<Request>(b"xcb_get_geometry").ok()?(connection.as_ptr(), window);
        let mut error = ptr::null_mut();
        let reply =
            xcb.get::<Reply>(b"xcb_get_geometry_reply").ok()?(connection.as_ptr(), cookie, &mut error);
        let geometry = reply.as_ref().copied();
        free(error);
        free(reply.cast());
        geometry
    }
}

/// Draws rows of blue, green, red and alpha bytes at a window's top left. `None` once the window is gone,
/// or if its pixels are of another kind.
///
/// # Safety
/// `connection` is an open XCB connection.
pub(super) unsafe fn put_image(
    connection: NonNull<c_void>,
    window: u32,
    width: u32,
    pixels: &[[u8; 4]],
) -> Option<()> {
    type Connection = NonNull<c_void>;
    type Plain = unsafe extern "C" fn(Connection) -> u32;
    type CreateGc = unsafe extern "C" fn(Connection, u32, u32, u32, *const u32) -> u32;
    type FreeGc = unsafe extern "C" fn(Connection, u32) -> u32;
    type PutImage =
        unsafe extern "C" fn(Connection, u8, u32, u32, u16, u16, i16, i16, u8, u8, u32, *const u8) -> u32;
    type Check = unsafe extern "C" fn(Connection, u32) -> *mut c_void;
    const Z_PIXMAP: u8 = 2;
    /// Without an extension, a request has at most 65,535 words.
    const PIXELS_PER_REQUEST: usize = 65_000;

    let xcb = XCB.as_ref()?;
    // SAFETY: these are the functions' types in xcb.h and xproto.h, and each request is given its whole
    // length. Errors are the caller's to free.
    unsafe {
        let depth =
            geometry(connection, window).map(|it| it.depth).filter(|depth| [24, 32].contains(depth))?;
        let put = xcb.get::<PutImage>(b"xcb_put_image_checked").ok()?;
        let gc = xcb.get::<Plain>(b"xcb_generate_id").ok()?(connection);
        // Checked requests keep their errors from the application's handler, which may end the process.
        let mut cookies =
            vec![xcb.get::<CreateGc>(b"xcb_create_gc_checked").ok()?(connection, gc, window, 0, ptr::null())];
        let rows = (PIXELS_PER_REQUEST / width as usize).max(1);
        for (index, band) in pixels.chunks(rows * width as usize).enumerate() {
            let (top, height, bytes) =
                ((index * rows) as i16, (band.len() / width as usize) as u16, band.as_flattened());
            cookies.push(put(
                connection,
                Z_PIXMAP,
                window,
                gc,
                width as u16,
                height,
                0,
                top,
                0,
                depth,
                bytes.len() as u32,
                bytes.as_ptr(),
            ));
        }
        cookies.push(xcb.get::<FreeGc>(b"xcb_free_gc_checked").ok()?(connection, gc));
        let check = xcb.get::<Check>(b"xcb_request_check").ok()?;
        let errors = cookies.into_iter().rev().filter_map(|cookie| NonNull::new(check(connection, cookie)));
        (errors.map(|error| free(error.as_ptr())).count() == 0).then_some(())
    }
}
