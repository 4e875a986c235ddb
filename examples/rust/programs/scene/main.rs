//! Runs the scene on vkwgpu: in a window or on a canvas, or, given a file's name, to a PNG.
//!
//! The loop blocks, as Vulkan programs do. In a browser the driver suspends it while it waits.

#![cfg_attr(target_arch = "wasm32", no_main)]

#[cfg_attr(target_arch = "wasm32", path = "canvas.rs")]
mod window;

use std::error::Error;

use ash::vk;
use vkwgpu_examples::scene::Scene;
use vkwgpu_examples::{Context, Swapchain};

use self::window::Window;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let entry = vkwgpu_driver::entry();
    #[cfg(not(target_arch = "wasm32"))]
    if let Some(path) = std::env::args_os().nth(1) {
        return window::save_snapshot(&entry, path.as_ref());
    }

    let mut window = Window::open()?;
    let info = vk::InstanceCreateInfo::default().enabled_extension_names(window.extensions()?);
    // SAFETY: each object is destroyed before the one that it was made from.
    unsafe {
        let instance = entry.create_instance(&info, None)?;
        let surface = window.surface(&entry, &instance)?;
        {
            let context = Context::new(&instance, &[ash::khr::swapchain::NAME])?;
            let scene = Scene::new(&context)?;
            let mut swapchain = Swapchain::new(&entry, &context, surface)?;
            while let Some(seconds) = window.next_frame() {
                swapchain.show(&scene, seconds)?;
            }
        }
        ash::khr::surface::Instance::new(&entry, &instance).destroy_surface(surface, None);
        instance.destroy_instance(None);
    }
    Ok(())
}

/// What the page gives to `run`. wasm-bindgen would call a `main` by itself, where it cannot block.
#[cfg(target_arch = "wasm32")]
#[unsafe(no_mangle)]
extern "C" fn start() {
    main().unwrap_or_else(|error| wasm_bindgen::throw_str(&error.to_string()));
}
