//! Time and waiting, where threads can block.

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
    // Only a wait can fail. A lost device is reported through its own callback.
    let _ = device.poll(wgpu::PollType::Poll);
}

/// Waits for a submission and runs its callbacks. It may return early, so callers check and call again.
pub(crate) fn wait_for_gpu(
    device: &wgpu::Device,
    submission: wgpu::SubmissionIndex,
    timeout: Option<Duration>,
) {
    // A timeout is one way of returning early.
    let _ = device.poll(wgpu::PollType::Wait { submission_index: Some(submission), timeout });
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
