//! Where the scene goes on a desktop: a window or a file.

use std::ffi::c_char;
use std::fs::File;
use std::path::Path;
use std::time::Instant;

use ash::vk;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use vkwgpu_examples::Context;
use vkwgpu_examples::scene::{SIZE, Scene};

use crate::Result;

pub struct Window {
    window: minifb::Window,
    opened: Instant,
}

impl Window {
    pub fn open() -> Result<Self> {
        let window =
            minifb::Window::new("vkwgpu", SIZE.width as usize, SIZE.height as usize, Default::default())?;
        Ok(Self { window, opened: Instant::now() })
    }

    pub fn extensions(&self) -> Result<&'static [*const c_char]> {
        let display = self.window.display_handle().map_err(|error| error.to_string())?;
        Ok(ash_window::enumerate_required_extensions(display.as_raw())?)
    }

    /// # Safety
    /// The instance must have [`Window::extensions`], and the surface must end before the window does.
    pub unsafe fn surface(&self, entry: &ash::Entry, instance: &ash::Instance) -> Result<vk::SurfaceKHR> {
        let display = self.window.display_handle().map_err(|error| error.to_string())?.as_raw();
        let window = self.window.window_handle().map_err(|error| error.to_string())?.as_raw();
        // SAFETY: the handles are of an open window, and the caller vouches for the rest.
        Ok(unsafe { ash_window::create_surface(entry, instance, display, window, None)? })
    }

    /// The time to draw, in seconds, until the window is closed.
    pub fn next_frame(&mut self) -> Option<f32> {
        self.window.update();
        let open = self.window.is_open() && !self.window.is_key_down(minifb::Key::Escape);
        open.then(|| self.opened.elapsed().as_secs_f32())
    }
}

pub fn save_snapshot(entry: &ash::Entry, path: &Path) -> Result<()> {
    // SAFETY: the description is valid, and the context ends before the instance does.
    let pixels = unsafe {
        let instance = entry.create_instance(&Default::default(), None)?;
        let pixels = Scene::new(&Context::new(&instance, &[])?)?.snapshot();
        instance.destroy_instance(None);
        pixels?
    };
    let file = File::create(path).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    let mut encoder = png::Encoder::new(file, SIZE.width, SIZE.height);
    encoder.set_color(png::ColorType::Rgba);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    Ok(writer.finish()?)
}
