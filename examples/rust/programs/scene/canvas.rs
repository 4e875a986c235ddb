//! Where the scene goes in a browser: the page's canvas.

use std::ffi::c_char;
use std::{mem, ptr};

use ash::vk;
use wasm_bindgen::prelude::wasm_bindgen;

use crate::Result;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance)]
    fn now() -> f64;
}

type CreateCanvasSurface =
    unsafe extern "system" fn(vk::Instance, selector: *const c_char, *mut vk::SurfaceKHR) -> vk::Result;

pub struct Window {
    opened: f64,
}

impl Window {
    pub fn open() -> Result<Self> {
        Ok(Self { opened: now() })
    }

    pub fn extensions(&self) -> Result<&'static [*const c_char]> {
        const NAMES: &[*const c_char] = &[ash::khr::surface::NAME.as_ptr()];
        Ok(NAMES)
    }

    /// # Safety
    /// The instance must have [`Window::extensions`].
    pub unsafe fn surface(&self, entry: &ash::Entry, instance: &ash::Instance) -> Result<vk::SurfaceKHR> {
        let mut surface = vk::SurfaceKHR::null();
        // SAFETY: the command has this signature, and a null selector means the default canvas.
        unsafe {
            let found =
                entry.get_instance_proc_addr(instance.handle(), c"vkCreateCanvasSurfaceVKWGPU".as_ptr());
            let create: CreateCanvasSurface =
                mem::transmute(found.ok_or("the driver has no canvas surfaces")?);
            create(instance.handle(), ptr::null(), &mut surface).result()?;
        }
        Ok(surface)
    }

    /// The time to draw, in seconds. A page is never closed under its program.
    pub fn next_frame(&mut self) -> Option<f32> {
        Some(((now() - self.opened) / 1000.0) as f32)
    }
}
