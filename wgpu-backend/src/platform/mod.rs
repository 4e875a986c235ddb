//! All that differs between operating systems and the browser: the environment, the log, adapters, waiting
//! and windows.
//!
//! `native` and `web` each give the items that are named below, and one of them is compiled as `host`. This
//! module is the bottom of the crate: it takes plain values, and returns what it has to report.

mod compare;
#[cfg_attr(target_arch = "wasm32", path = "web.rs")]
#[cfg_attr(not(target_arch = "wasm32"), path = "native/mod.rs")]
mod host;
mod identity;
mod search;
mod window_handle;

pub(crate) use compare::same_bytes;
#[cfg(target_arch = "wasm32")]
pub use host::explain_panics;
pub(crate) use host::{
    EARLY_FENCES, NO_ADAPTER_ADVICE, SURFACE_EXTENSIONS, Signal, adapters, await_errors, begin_render_pass,
    block_on, create_buffer, device_lost, has_native_driver, instances, load_drivers, log, memory_size,
    paths, poll, reclaim, setting, setting_names, stay_loaded, sub_pixel_bits, vulkan_identity, wait_for_gpu,
};
pub use host::{Window, callback, now};
pub use identity::VulkanIdentity;
pub(crate) use search::{Backend, Problem, Search};
pub use window_handle::WindowHandle;
