//! Fences, semaphores and events.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use parking_lot::Mutex;

use crate::error::{Error, Result};

/// Work that failed after its `vkQueueSubmit` had returned. The signals that follow it carry it to the program.
pub(crate) struct LateFailure {
    error: Error,
    returned: AtomicBool,
}

/// The failure that a fence or semaphore has to pass on, if any.
#[derive(Default)]
struct FailureSlot(Mutex<Option<Arc<LateFailure>>>);

impl LateFailure {
    pub fn new(error: &Error) -> Arc<Self> {
        Arc::new(Self { error: error.reported(), returned: AtomicBool::new(false) })
    }

    /// Whether a call has returned it to the program.
    pub fn is_returned(&self) -> bool {
        self.returned.load(Ordering::Relaxed)
    }
}

impl FailureSlot {
    fn put(&self, failure: Option<Arc<LateFailure>>) {
        if failure.is_some() {
            *self.0.lock() = failure;
        }
    }

    fn take(&self) -> Result<()> {
        let Some(failure) = self.0.lock().take() else { return Ok(()) };
        failure.returned.store(true, Ordering::Relaxed);
        Err(failure.error.clone())
    }
}

pub struct Fence {
    signalled: AtomicBool,
    failure: FailureSlot,
}

impl Fence {
    pub fn new(signalled: bool) -> Arc<Self> {
        Arc::new(Self { signalled: signalled.into(), failure: FailureSlot::default() })
    }

    pub(crate) fn signal(&self, failure: Option<Arc<LateFailure>>) {
        self.failure.put(failure);
        self.signalled.store(true, Ordering::Release);
    }

    pub fn reset(&self) {
        self.signalled.store(false, Ordering::Release);
        *self.failure.0.lock() = None;
    }

    /// Ask through `Gpu::wait_until`, which lets the GPU's progress show.
    pub fn is_signalled(&self) -> bool {
        self.signalled.load(Ordering::Acquire)
    }

    /// Follows a wait. It fails, once, if work before the signal was left out and its submit could not say so.
    pub fn take_failure(&self) -> Result<()> {
        self.failure.take()
    }
}

/// A binary semaphore has no state: its signal is submitted before its wait, to the one in-order queue.
pub struct Semaphore {
    pub timeline: bool,
    /// As the host sees it.
    value: AtomicU64,
    /// As the next submission sees it.
    queued: AtomicU64,
    failure: FailureSlot,
}

impl Semaphore {
    /// A timeline semaphore has an initial value.
    pub fn new(initial: Option<u64>) -> Arc<Self> {
        let value = initial.unwrap_or(0);
        Arc::new(Self {
            timeline: initial.is_some(),
            value: value.into(),
            queued: value.into(),
            failure: FailureSlot::default(),
        })
    }

    /// Ask through `Gpu::wait_until`, or after `Gpu::poll`.
    pub fn value(&self) -> u64 {
        self.value.load(Ordering::Acquire)
    }

    /// As [`Fence::take_failure`].
    pub fn take_failure(&self) -> Result<()> {
        self.failure.take()
    }

    pub(crate) fn enqueue(&self, value: u64) {
        self.queued.fetch_max(value, Ordering::AcqRel);
    }

    pub(crate) fn show(&self, value: u64, failure: Option<Arc<LateFailure>>) {
        self.failure.put(failure);
        self.value.fetch_max(value, Ordering::AcqRel);
    }

    pub(crate) fn lets_pass(&self, value: u64) -> bool {
        !self.timeline || self.queued.load(Ordering::Acquire) >= value
    }
}

#[derive(Default)]
pub struct Event {
    /// As the host sees it.
    set: AtomicBool,
    /// As the next command sees it.
    queued: AtomicBool,
}

impl Event {
    pub fn new() -> Arc<Self> {
        Arc::default()
    }

    /// Ask after `Gpu::poll`.
    pub fn is_set(&self) -> bool {
        self.set.load(Ordering::Acquire)
    }

    pub(crate) fn enqueue(&self, set: bool) {
        self.queued.store(set, Ordering::Release);
    }

    pub(crate) fn show(&self, set: bool) {
        self.set.store(set, Ordering::Release);
    }

    pub(crate) fn lets_pass(&self) -> bool {
        self.queued.load(Ordering::Acquire)
    }
}
