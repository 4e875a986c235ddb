//! Devices: one wgpu device, and what all of its objects share.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::capabilities::Capabilities;
use crate::counters::Counters;
use crate::descriptor::DescriptorTable;
use crate::error::{Error, Result};
use crate::instance::PhysicalDevice;
use crate::memory::Heap;
use crate::pipeline::Layouts;
use crate::platform::{self, Signal};
use crate::queue::Queue;
use crate::report::Reporter;
use crate::transfer;

pub struct Device {
    pub physical: Arc<PhysicalDevice>,
    pub capabilities: Arc<Capabilities>,
    pub reporter: Arc<Reporter>,
    pub(crate) gpu: wgpu::Device,
    pub(crate) queue: Queue,
    pub(crate) heap: Arc<Heap>,
    pub(crate) layouts: Layouts,
    pub(crate) transfers: transfer::Pipelines,
    /// Notified of everything that a thread might be waiting for.
    pub(crate) signal: Arc<Signal>,
    pub(crate) robust_buffers: bool,
    pub(crate) robust_images: bool,
    /// The names of those that are enabled.
    pub(crate) features: Vec<&'static str>,
    pub descriptors: DescriptorTable,
    counters: Counters,
    slow_paths: Mutex<FxHashMap<&'static str, u64>>,
    lost: AtomicBool,
    next_id: AtomicU64,
}

thread_local! {
    /// Inside [`Device::checked`], the outcome so far.
    static CHECKED: RefCell<Option<Result<()>>> = const { RefCell::new(None) };
}

impl Device {
    /// `features` names those that are enabled.
    pub fn new(physical: Arc<PhysicalDevice>, features: &[&'static str]) -> Result<Arc<Self>> {
        let (gpu, queue) = physical.open()?;
        let device = Arc::new(Self {
            capabilities: physical.capabilities.clone(),
            reporter: physical.reporter.clone(),
            queue: Queue::new(queue),
            heap: Arc::new(Heap::new(&physical.capabilities.limits)),
            layouts: Layouts::default(),
            transfers: transfer::Pipelines::default(),
            signal: Arc::default(),
            counters: Counters::default(),
            slow_paths: Mutex::default(),
            lost: AtomicBool::new(false),
            next_id: AtomicU64::new(1),
            robust_buffers: features.contains(&"robustBufferAccess"),
            features: features.to_vec(),
            descriptors: DescriptorTable::default(),
            robust_images: features.contains(&"robustImageAccess"),
            physical,
            gpu,
        });
        let weak = Arc::downgrade(&device);
        device.gpu.on_uncaptured_error(Arc::new(move |error| Self::caught(&weak, &error)));
        let weak = Arc::downgrade(&device);
        device.gpu.set_device_lost_callback(move |_, why| {
            if let Some(device) = weak.upgrade() {
                device.lose(&why);
            }
        });
        Ok(device)
    }

    /// Frees the GPU's resources now, though leaked objects may keep the device itself.
    pub fn destroy(&self) {
        self.lost.store(true, Ordering::Release);
        self.queue.clear();
        self.descriptors.clear();
        self.gpu.destroy();
        if self.physical.settings.summary {
            self.summarize();
        }
    }

    /// A number that no other object of this device has had.
    pub fn next_id(&self) -> u64 {
        self.take_ids(1)
    }

    pub(crate) fn take_ids(&self, count: u64) -> u64 {
        self.next_id.fetch_add(count, Ordering::Relaxed)
    }

    pub fn counters(&self) -> &Counters {
        &self.counters
    }

    /// `VK_ERROR_DEVICE_LOST`, if it is.
    pub fn alive(&self) -> Result<()> {
        match self.lost.load(Ordering::Acquire) {
            true => Err(Error::new(vk::Result::ERROR_DEVICE_LOST, "the device is lost")),
            false => Ok(()),
        }
    }

    pub(crate) fn lose(&self, why: &str) {
        if !self.lost.swap(true, Ordering::AcqRel) {
            self.reporter.error(&format!("the device is lost: {why}"));
            platform::device_lost(why);
        }
        self.signal.notify();
    }

    /// Runs wgpu calls, and returns the first error that they raise. A browser raises its errors later,
    /// so there they are only reported.
    pub(crate) fn checked<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        struct Scope(Option<Result<()>>);
        impl Drop for Scope {
            fn drop(&mut self) {
                CHECKED.set(self.0.take());
            }
        }
        let _outer = Scope(CHECKED.replace(Some(Ok(()))));
        let value = calls();
        CHECKED.take().unwrap_or(Ok(())).map(|()| value)
    }

    fn caught(device: &Weak<Self>, error: &wgpu::Error) {
        let error = match error {
            wgpu::Error::OutOfMemory { .. } => Error::out_of_memory("the adapter is out of memory"),
            _ => Error::unsupported(format!("WebGPU refused: {error}")),
        };
        let unclaimed = CHECKED.with_borrow_mut(|outcome| match outcome {
            None => Some(error),
            Some(Err(_)) => None,
            Some(outcome) => {
                *outcome = Err(error);
                None
            }
        });
        if let (Some(error), Some(device)) = (unclaimed, device.upgrade())
            && device.alive().is_ok()
        {
            device.reporter.error(&error.message);
        }
    }

    pub(crate) fn create_buffer(
        &self,
        label: &str,
        size: u64,
        usage: wgpu::BufferUsages,
    ) -> Result<wgpu::Buffer> {
        let descriptor =
            wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false };
        self.checked(|| crate::platform::create_buffer(&self.gpu, &descriptor))
    }

    /// Notes that the program did something legal but slow. `advice` says what, and what to change.
    pub(crate) fn slow_path(&self, advice: &'static str) {
        let first = {
            let mut slow_paths = self.slow_paths.lock();
            let count = slow_paths.entry(advice).or_default();
            *count += 1;
            *count == 1
        };
        if first {
            self.reporter.performance(advice);
        }
    }

    fn summarize(&self) {
        let mut slow_paths: Vec<_> = self.slow_paths.lock().drain().collect();
        slow_paths.sort_by_cached_key(|&(_, count)| u64::MAX - count);
        platform::log(log::Level::Info, &format!("summary: {}", self.counters));
        for (advice, count) in slow_paths {
            platform::log(log::Level::Info, &format!("slow path, {count} times: {advice}"));
        }
    }
}
