//! Fences, semaphores and events.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::device::Device;
use crate::error::Result;

pub struct Fence(AtomicBool);

impl Fence {
    pub fn new(signalled: bool) -> Arc<Self> {
        Arc::new(Self(AtomicBool::new(signalled)))
    }

    pub(crate) fn signal(&self) {
        self.0.store(true, Ordering::Release);
    }

    pub fn reset(&self) {
        self.0.store(false, Ordering::Release);
    }

    /// Ask through [`Device::wait_until`], which lets the GPU's progress show.
    pub fn is_signalled(&self) -> bool {
        self.0.load(Ordering::Acquire)
    }
}

/// A binary semaphore has no state: its signal is submitted before its wait, to the one in-order queue.
pub struct Semaphore {
    pub timeline: bool,
    /// As the host sees it.
    value: AtomicU64,
    /// As the next submission sees it.
    queued: AtomicU64,
}

impl Semaphore {
    /// A timeline semaphore has an initial value.
    pub fn new(initial: Option<u64>) -> Arc<Self> {
        let value = initial.unwrap_or(0);
        Arc::new(Self { timeline: initial.is_some(), value: value.into(), queued: value.into() })
    }

    /// Ask through [`Device::wait_until`], or after [`Device::poll`].
    pub fn value(&self) -> u64 {
        self.value.load(Ordering::Acquire)
    }

    /// `vkSignalSemaphore`.
    pub fn signal(&self, device: &Arc<Device>, value: u64) -> Result<()> {
        device.signal_from_host(|| {
            self.enqueue(value);
            self.show(value);
        })
    }

    pub(crate) fn enqueue(&self, value: u64) {
        self.queued.fetch_max(value, Ordering::AcqRel);
    }

    pub(crate) fn show(&self, value: u64) {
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

    /// Ask after [`Device::poll`].
    pub fn is_set(&self) -> bool {
        self.set.load(Ordering::Acquire)
    }

    /// `vkSetEvent` and `vkResetEvent`.
    pub fn set(&self, device: &Arc<Device>, set: bool) -> Result<()> {
        device.signal_from_host(|| {
            self.enqueue(set);
            self.show(set);
        })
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
