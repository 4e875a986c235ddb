//! A Vulkan driver that runs on wgpu.
//!
//! Built as a shared library, this is an installable client driver for the Vulkan loader. A Rust program
//! can instead link it in and call [`entry`], natively and on `wasm32-unknown-unknown`.

// This crate is the C ABI: it decodes, calls the backend, and encodes. Its unsafe functions share one
// precondition, that their arguments meet the specification's valid usage rules. Those rules say which
// handles are alive and which pointers may be read, so restating them at each read would say nothing.
#![allow(unsafe_op_in_unsafe_fn)]

mod api;
mod guard;
mod handle;
#[cfg(not(target_arch = "wasm32"))]
mod icd;
mod pointer;
mod table;

pub use ash;

/// The driver's global commands, with no loader and no layers in between.
///
/// ```
/// use vkwgpu_driver::ash::vk;
///
/// let entry = vkwgpu_driver::entry();
/// // SAFETY: these are valid Vulkan calls.
/// unsafe {
///     let instance = entry.create_instance(&vk::InstanceCreateInfo::default(), None)?;
///     let physical = instance.enumerate_physical_devices()?[0];
///     let properties = instance.get_physical_device_properties(physical);
///     assert!(properties.device_name_as_c_str()?.to_str()?.starts_with("vkwgpu"));
///     instance.destroy_instance(None);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn entry() -> ash::Entry {
    #[cfg(target_arch = "wasm32")]
    vkwgpu_backend::platform::explain_panics();
    // SAFETY: this is a `vkGetInstanceProcAddr`, and it lives as long as the program.
    unsafe {
        ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr: api::get_instance_proc_addr() })
    }
}
