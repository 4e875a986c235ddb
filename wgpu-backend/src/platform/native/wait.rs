//! Time and waiting, where threads can block.

use std::panic::{self, AssertUnwindSafe};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

/// Whether a fence that guards no read-back signals at submit, because waiting is slow.
pub(crate) const EARLY_FENCES: bool = false;

pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
    pollster::block_on(future)
}

/// Monotonic time since an arbitrary start.
pub fn now() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

/// Runs the callbacks of work that has finished.
pub(crate) fn poll(device: &wgpu::Device) {
    maintain(device, wgpu::PollType::Poll);
}

/// Frees what was destroyed, and no work uses any more.
pub(crate) fn reclaim(device: &wgpu::Device) {
    poll(device);
}

/// Waits for a submission and runs its callbacks. It may return early, so callers check and call again.
pub(crate) fn wait_for_gpu(
    device: &wgpu::Device,
    submission: Option<wgpu::SubmissionIndex>,
    timeout: Option<Duration>,
) {
    maintain(device, wgpu::PollType::Wait { submission_index: submission, timeout });
}

/// wgpu's only error here is a timeout. When the adapter fails, it calls the device's lost callback, and
/// then panics for want of an error to return.
fn maintain(device: &wgpu::Device, how: wgpu::PollType) {
    if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| device.poll(how)))
        && !payload.downcast_ref::<String>().is_some_and(|text| text.starts_with("Error in Device::poll"))
    {
        panic::resume_unwind(payload);
    }
}

/// Counts events, so that one which comes between a check and a wait is not missed.
#[derive(Default)]
pub(crate) struct Signal {
    count: Mutex<u64>,
    changed: Condvar,
}

impl Signal {
    pub(crate) fn notify(&self) {
        *self.count.lock() += 1;
        self.changed.notify_all();
    }

    pub(crate) fn count(&self) -> u64 {
        *self.count.lock()
    }

    /// Waits until the count is no longer `seen`, or for the timeout.
    pub(crate) fn wait(&self, seen: u64, timeout: Option<Duration>) {
        let mut count = self.count.lock();
        match timeout {
            Some(timeout) => _ = self.changed.wait_while_for(&mut count, |count| *count == seen, timeout),
            None => self.changed.wait_while(&mut count, |count| *count == seen),
        }
    }
}
