//! Linux, Windows and macOS.

mod adapters;
#[cfg(all(unix, not(target_vendor = "apple")))]
mod drivers;
mod wait;
mod window;
#[cfg(all(unix, not(target_vendor = "apple")))]
mod x11;

use std::io::Write;
use std::path::PathBuf;

pub(crate) use adapters::{NO_ADAPTER_ADVICE, adapters, instances, memory_size, sub_pixel_bits};
pub use wait::now;
pub(crate) use wait::{EARLY_FENCES, Signal, block_on, poll, wait_for_gpu};
pub(crate) use window::SURFACE_EXTENSIONS;
pub use window::Window;

/// The value of a setting, by its whole name, such as `VKWGPU_PROFILE`.
pub(crate) fn setting(name: &str) -> Option<String> {
    std::env::var_os(name).map(|value| value.to_string_lossy().into_owned())
}

/// Splits a list of paths as `PATH` is split.
pub(crate) fn paths(list: &str) -> Vec<PathBuf> {
    std::env::split_paths(list).filter(|path| !path.as_os_str().is_empty()).collect()
}

pub(crate) fn log(level: log::Level, text: &str) {
    // One write keeps threads' lines apart. A closed stderr must not end the application.
    let line = format!("vkwgpu {}: {text}\n", level.as_str().to_lowercase());
    let _ = std::io::stderr().write_all(line.as_bytes());
}

/// The address at which the driver can call an application's function.
pub fn callback(address: usize) -> usize {
    address
}

/// A page shows the reason to its user. Here the log has it already.
pub(crate) fn device_lost(_why: &str) {}

pub(crate) fn begin_render_pass<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    descriptor: &wgpu::RenderPassDescriptor<'_>,
) -> wgpu::RenderPass<'a> {
    encoder.begin_render_pass(descriptor)
}

/// Whenever wgpu 31 drops a buffer, it walks all those that came from the same handle to the device. So each
/// gets a handle of its own.
pub(crate) fn create_buffer(device: &wgpu::Device, descriptor: &wgpu::BufferDescriptor<'_>) -> wgpu::Buffer {
    device.as_core().map(wgpu::Device::from_core).as_ref().unwrap_or(device).create_buffer(descriptor)
}
