//! Turns the errors that wgpu raises through its callback into the results of the calls that caused them.

use std::cell::RefCell;
use std::mem::ManuallyDrop;

use crate::error::{Error, Result};
use crate::platform;

thread_local! {
    /// Inside [`checked`], the outcome so far. It has no destructor, so that it outlasts the exit handlers
    /// from which a program may call Vulkan. It is empty between calls, so nothing leaks.
    static OUTCOME: ManuallyDrop<RefCell<Option<Result<()>>>> =
        const { ManuallyDrop::new(RefCell::new(None)) };
}

/// Runs wgpu calls, and returns the first error that they raise. A browser raises its errors later, so there
/// they go to the device's callback.
pub(super) fn checked<T>(calls: impl FnOnce() -> T) -> Result<T> {
    struct Outer(Option<Result<()>>);
    impl Drop for Outer {
        fn drop(&mut self) {
            replace(self.0.take());
        }
    }
    let _outer = Outer(replace(Some(Ok(()))));
    let value = calls();
    replace(None).unwrap_or(Ok(())).map(|()| value)
}

/// Like [`checked`], but it waits for a browser's verdict too, at the cost of a round trip to the GPU's process.
pub(super) fn confirmed<T>(device: &wgpu::Device, calls: impl FnOnce() -> T) -> Result<T> {
    platform::await_errors(device, || checked(calls)).map_err(|error| describe(&error))?
}

fn describe(error: &wgpu::Error) -> Error {
    match error {
        wgpu::Error::OutOfMemory { .. } => Error::out_of_memory("the adapter is out of memory"),
        _ => Error::bug(format!("WebGPU refused: {error}")),
    }
}

/// Hands an error to the [`checked`] call that is running on this thread. Without one, it comes back.
pub(super) fn raise(error: &wgpu::Error) -> Option<Error> {
    let error = describe(error);
    match replace(None) {
        None => Some(error),
        Some(so_far) => {
            replace(Some(so_far.and(Err(error))));
            None
        }
    }
}

pub(super) fn create_buffer(
    device: &wgpu::Device,
    label: &str,
    size: u64,
    usage: wgpu::BufferUsages,
) -> Result<wgpu::Buffer> {
    let descriptor = wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false };
    checked(|| platform::create_buffer(device, &descriptor))
}

fn replace(outcome: Option<Result<()>>) -> Option<Result<()>> {
    OUTCOME.with(|current| current.replace(outcome))
}
