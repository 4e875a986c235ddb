//! Linux, Windows and macOS.

mod adapters;
mod environment;
mod libraries;
#[cfg(all(unix, not(target_vendor = "apple")))]
mod vulkan;
mod wait;
mod window;
#[cfg(all(unix, not(target_vendor = "apple")))]
mod x11;

pub(crate) use adapters::{
    NO_ADAPTER_ADVICE, adapters, has_native_driver, instances, load_drivers, memory_size, sub_pixel_bits,
    vulkan_identity,
};
pub(crate) use environment::{log, paths, setting, setting_names};
pub(crate) use libraries::stay_loaded;
pub use wait::now;
pub(crate) use wait::{EARLY_FENCES, Signal, block_on, poll, reclaim, wait_for_gpu};
pub(crate) use window::SURFACE_EXTENSIONS;
pub use window::Window;

/// The address at which the driver can call an application's function.
pub fn callback(address: usize) -> usize {
    address
}

/// A page shows the reason to its user. Here the log has it already.
pub(crate) fn device_lost(_why: &str) {}

/// wgpu has raised its errors by the time that a call returns, so there is none to wait for.
pub(crate) fn await_errors<T>(_device: &wgpu::Device, calls: impl FnOnce() -> T) -> Result<T, wgpu::Error> {
    Ok(calls())
}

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
