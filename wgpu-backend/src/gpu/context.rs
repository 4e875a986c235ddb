//! The wgpu device and its queue, with the state that every object needs: IDs, counters, messages, loss.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use wgpu::BufferUsages as Usages;

use super::arena::Arena;
use super::buffer_cache::BufferCache;
use super::deferred::DeferringLock;
use super::error_scope;
use super::in_flight::InFlight;
use super::slab::{Kind, SLAB_SIZE, SLAB_USAGE, Slabs, Slot};
use crate::capabilities::Capabilities;
use crate::counters::Counters;
use crate::error::{Error, Result};
use crate::instance::PhysicalDevice;
use crate::platform::{self, Signal};
use crate::report::Reporter;
use vkwgpu_registry::{Feature, FeatureSet};

/// The bytes of destroyed buffers that may wait for a submit.
const MAX_UNRECLAIMED: u64 = 32 << 20;
/// What the smallest buffer takes on some adapters.
const MIN_ALLOCATION: u64 = 64 << 10;

pub struct Gpu {
    pub physical: Arc<PhysicalDevice>,
    pub capabilities: Arc<Capabilities>,
    pub reporter: Arc<Reporter>,
    pub(crate) device: wgpu::Device,
    pub(crate) queue: wgpu::Queue,
    pub(crate) arena: Arc<Arena>,
    /// Notified of everything that a thread might be waiting for.
    pub(crate) signal: Arc<Signal>,
    pub(crate) robust_buffers: bool,
    pub(crate) robust_images: bool,
    /// Outside a buffer's range, reads must give zero and writes must vanish.
    pub(crate) exact_bounds: bool,
    /// Those that are enabled.
    pub(crate) features: FeatureSet,
    /// Held by the one encoder that is open.
    pub(super) encoding: DeferringLock<Encoding>,
    pub(super) in_flight: InFlight,
    /// The bytes of the buffers that were destroyed since the last submit.
    pub(super) unreclaimed: AtomicU64,
    slabs: Mutex<Slabs>,
    workgroup_memory: Mutex<Option<wgpu::Buffer>>,
    counters: Counters,
    slow_paths: Mutex<FxHashMap<&'static str, u64>>,
    /// The first error that WebGPU raised outside any call, until a wait returns it.
    uncaptured: Mutex<Option<Error>>,
    lost: AtomicBool,
    next_id: AtomicU64,
}

/// What one encoder leaves to the next.
pub(super) struct Encoding {
    /// Counts the flushes, from one.
    pub serial: u64,
    pub uploads: BufferCache,
    pub scratch: BufferCache,
    /// By label. The driver has a fixed few.
    pub kernels: FxHashMap<&'static str, wgpu::ComputePipeline>,
}

impl Encoding {
    fn new(limits: &wgpu::Limits) -> Self {
        let any = Usages::COPY_SRC | Usages::COPY_DST | Usages::STORAGE | Usages::INDEX | Usages::INDIRECT;
        Self {
            serial: 1,
            uploads: BufferCache::new("upload", any | Usages::UNIFORM | Usages::VERTEX, limits),
            scratch: BufferCache::new("scratch", any | Usages::QUERY_RESOLVE, limits),
            kernels: FxHashMap::default(),
        }
    }
}

impl Gpu {
    /// `features` are those that are enabled.
    pub(crate) fn new(physical: Arc<PhysicalDevice>, features: FeatureSet) -> Result<Arc<Self>> {
        let (device, queue) = physical.open()?;
        let (limits, signal) = (&physical.capabilities.limits, Arc::<Signal>::default());
        let gpu = Arc::new(Self {
            capabilities: physical.capabilities.clone(),
            reporter: physical.reporter.clone(),
            arena: Arc::new(Arena::new(&device, limits)),
            robust_buffers: features.contains(Feature::RobustBufferAccess),
            exact_bounds: features.contains(Feature::RobustBufferAccess2),
            robust_images: features.contains(Feature::RobustImageAccess),
            features,
            encoding: DeferringLock::new(Encoding::new(limits)),
            in_flight: InFlight::new(limits, signal.clone()),
            unreclaimed: AtomicU64::new(0),
            slabs: Mutex::default(),
            workgroup_memory: Mutex::default(),
            counters: Counters::default(),
            slow_paths: Mutex::default(),
            uncaptured: Mutex::default(),
            lost: AtomicBool::new(false),
            next_id: AtomicU64::new(1),
            signal,
            physical,
            device,
            queue,
        });
        let weak = Arc::downgrade(&gpu);
        gpu.device.on_uncaptured_error(Arc::new(move |error| {
            if let (Some(error), Some(gpu)) = (error_scope::raise(&error), weak.upgrade())
                && gpu.alive().is_ok()
            {
                gpu.reporter.error(&error.message);
                gpu.uncaptured.lock().get_or_insert(error.reported());
            }
        }));
        let weak = Arc::downgrade(&gpu);
        gpu.device.set_device_lost_callback(move |_, why| {
            if let Some(gpu) = weak.upgrade() {
                gpu.lose(&why);
            }
        });
        Ok(gpu)
    }

    /// Frees the adapter's resources now, though leaked objects may keep this value itself.
    pub(crate) fn close(&self) {
        self.lost.store(true, Ordering::Release);
        *self.encoding.lock() = Encoding::new(&self.capabilities.limits);
        self.in_flight.clear();
        self.device.destroy();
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

    /// Follows a wait. It fails, once, if WebGPU has refused work after the call that brought it had returned.
    pub fn take_uncaptured_error(&self) -> Result<()> {
        self.uncaptured.lock().take().map_or(Ok(()), Err)
    }

    /// Runs wgpu calls, and returns the first error that they raise. A browser raises its errors later: see
    /// [`Self::take_uncaptured_error`].
    pub(crate) fn checked<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        error_scope::checked(calls)
    }

    /// Like [`Self::checked`], but it waits for a browser's errors where the program can block.
    pub(crate) fn confirmed<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        error_scope::confirmed(&self.device, calls)
    }

    pub(crate) fn create_buffer(&self, label: &str, size: u64, usage: Usages) -> Result<wgpu::Buffer> {
        self.counters.buffers.add(1);
        self.retrying(|| error_scope::create_buffer(&self.device, label, size, usage))
    }

    /// The buffer for workgroup variables that WebGPU has no room for. Dispatches take turns in it.
    pub(crate) fn workgroup_memory(&self) -> Result<wgpu::Buffer> {
        if let Some(buffer) = &*self.workgroup_memory.lock() {
            return Ok(buffer.clone());
        }
        let size = vkwgpu_shader::WORKGROUP_MEMORY_BYTES.into();
        let buffer = self.create_buffer("workgroup memory", size, Usages::STORAGE)?;
        Ok(self.workgroup_memory.lock().get_or_insert(buffer).clone())
    }

    /// Room for a small buffer that no shader writes. Its contents are undefined.
    pub(crate) fn take_slot(&self, size: u64, staging: bool) -> Result<Slot> {
        let kind = Kind::new(size, staging);
        loop {
            if let Some(slot) = self.slabs.lock().take(kind) {
                return Ok(slot);
            }
            // Outside the lock: making room for it may give slots back.
            let buffer = self.create_buffer("small buffers", SLAB_SIZE, SLAB_USAGE)?;
            self.slabs.lock().add(kind, buffer);
        }
    }

    pub(crate) fn give_slot(&self, slot: &Slot) {
        if self.slabs.lock().give(slot) {
            self.destroy_buffer(&slot.buffer);
        }
    }

    pub(crate) fn create_texture(&self, descriptor: &wgpu::TextureDescriptor<'_>) -> Result<wgpu::Texture> {
        self.retrying(|| self.checked(|| self.device.create_texture(descriptor)))
    }

    /// wgpu clears a new buffer's padding in its next submit, and keeps the buffer until then even if it is
    /// destroyed. So a program that makes and destroys buffers without submitting gets empty submits.
    pub(crate) fn destroy_buffer(&self, buffer: &wgpu::Buffer) {
        buffer.destroy();
        let size = buffer.size().max(MIN_ALLOCATION);
        if self.unreclaimed.fetch_add(size, Ordering::Relaxed) + size > MAX_UNRECLAIMED {
            self.submit_nothing();
            platform::reclaim(&self.device);
        }
    }

    /// When the adapter is out of memory, gives it back all that is only waiting to be freed or reused, and
    /// tries again.
    fn retrying<T>(&self, create: impl Fn() -> Result<T>) -> Result<T> {
        match create() {
            Err(error) if error.code == vk::Result::ERROR_OUT_OF_DEVICE_MEMORY => {
                if let Some(mut encoding) = self.encoding.try_lock() {
                    encoding.uploads.clear();
                    encoding.scratch.clear();
                }
                self.in_flight.clear_staging();
                self.submit_nothing();
                platform::wait_for_gpu(&self.device, None, None);
                create()
            }
            created => created,
        }
    }

    fn submit_nothing(&self) {
        self.unreclaimed.store(0, Ordering::Relaxed);
        // Only a lost device fails this, and that is reported by its own callback.
        _ = self.checked(|| self.queue.submit([]));
    }

    /// Runs an action now, or as soon as the open encoder is done.
    ///
    /// A submit uses all that its shaders could reach, by an address or in an array. The application may
    /// destroy what they do not reach at any time, and WebGPU would then refuse all of the work.
    pub(crate) fn between_submits(&self, action: impl FnOnce() + Send + 'static) {
        self.encoding.when_free(Box::new(action));
    }

    /// Shows the effects of the work that wgpu has called back about.
    pub(crate) fn retire(&self) {
        if self.in_flight.retire(self.capabilities.early_fences).is_err() {
            self.lose("a read-back failed");
        }
    }

    /// Lets the GPU's progress show in fences, semaphores, events and queries.
    pub fn poll(&self) -> Result<()> {
        platform::poll(&self.device);
        self.retire();
        self.alive()
    }

    /// Waits for a condition on fences, semaphores, events or queries. Returns whether it came true in
    /// `timeout` nanoseconds.
    pub fn wait_until(&self, timeout: u64, condition: impl Fn() -> bool) -> Result<bool> {
        let deadline = (timeout < i64::MAX as u64).then(|| platform::now() + Duration::from_nanos(timeout));
        loop {
            let seen = self.signal.count();
            self.retire();
            self.alive()?;
            if condition() {
                return Ok(true);
            }
            let left = deadline.map(|deadline| deadline.saturating_sub(platform::now()));
            if left == Some(Duration::ZERO) {
                return self.poll().map(|()| condition());
            }
            match self.in_flight.oldest() {
                _ if self.signal.count() != seen => {}
                // Without an index, this waits for all work.
                Some(index) => platform::wait_for_gpu(&self.device, index, left),
                None => self.signal.wait(seen, left),
            }
        }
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
        self.reporter.summary(&format!("summary: {}", self.counters));
        for (advice, count) in slow_paths {
            self.reporter.summary(&format!("slow path, {count} times: {advice}"));
        }
    }
}
