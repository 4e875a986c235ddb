//! An X server of a test's own, with no window manager.

use std::ffi::{CString, c_void};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use x11_dl::xlib::{self, Xlib};
use x11_dl::xlib_xcb::Xlib_xcb;

use crate::valid;

pub struct Screen {
    /// The value for `DISPLAY`.
    pub name: String,
    pub display: *mut xlib::Display,
    xlib: Xlib,
    server: Child,
}

impl Screen {
    /// A window with no background lies under all others,
    /// so a window's last picture stays after its program has ended.
    pub fn start() -> Self {
        let mut server = Command::new("Xvfb")
            .args("-displayfd 1 -screen 0 640x640x24 -nolisten tcp -nocursor -terminate".split(' '))
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("Xvfb is missing; `cargo xtask setup` installs it");
        let mut number = String::new();
        BufReader::new(server.stdout.take().unwrap()).read_line(&mut number).unwrap();
        let (name, xlib) = (format!(":{}", number.trim()), Xlib::open().unwrap());
        let c_name = CString::new(name.clone()).unwrap();
        let display = valid!((xlib.XOpenDisplay)(c_name.as_ptr()));
        assert!(!display.is_null(), "Xvfb did not start");
        let screen = Self { name, display, xlib, server };
        valid!((screen.xlib.XSetWindowBackgroundPixmap)(display, screen.window([640; 2]), 0));
        screen.sync();
        screen
    }

    pub fn xcb_connection(&self) -> *mut c_void {
        valid!((Xlib_xcb::open().unwrap().XGetXCBConnection)(self.display))
    }

    /// A window in the top left corner.
    pub fn window(&self, [width, height]: [u32; 2]) -> xlib::Window {
        let window =
            valid!((self.xlib.XCreateSimpleWindow)(self.display, self.root(), 0, 0, width, height, 0, 0, 0));
        valid!((self.xlib.XMapWindow)(self.display, window));
        self.sync();
        window
    }

    pub fn resize(&self, window: xlib::Window, [width, height]: [u32; 2]) {
        valid!((self.xlib.XResizeWindow)(self.display, window, width, height));
        self.sync();
    }

    pub fn close(&self, window: xlib::Window) {
        valid!((self.xlib.XDestroyWindow)(self.display, window));
        self.sync();
    }

    /// The red, green and blue of the top left of the screen, row by row.
    pub fn pixels(&self, [width, height]: [u32; 2]) -> Vec<[u8; 3]> {
        let image =
            valid!((self.xlib.XGetImage)(self.display, self.root(), 0, 0, width, height, !0, xlib::ZPixmap));
        let pixel = |index| {
            let value = valid!((self.xlib.XGetPixel)(image, (index % width) as i32, (index / width) as i32));
            [16, 8, 0].map(|shift| (value >> shift) as u8)
        };
        let pixels = (0..width * height).map(pixel).collect();
        valid!((self.xlib.XDestroyImage)(image));
        pixels
    }

    fn root(&self) -> xlib::Window {
        valid!((self.xlib.XDefaultRootWindow)(self.display))
    }

    fn sync(&self) {
        valid!((self.xlib.XSync)(self.display, 0));
    }
}

impl Drop for Screen {
    /// The server ends with its last client, also when a test crashes.
    fn drop(&mut self) {
        valid!((self.xlib.XCloseDisplay)(self.display));
        if !std::thread::panicking() {
            self.server.wait().unwrap();
        }
    }
}
