//! Flights: work that wgpu has been given, and what the host is to see when it is done.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crate::device::Device;
use crate::encoder::Slice;
use crate::error::Result;
use crate::platform;

const STAGING_CHUNK: u64 = 64 << 10;
/// How far the host may run ahead of the GPU, where fences signal early.
const MAX_LEAD: Duration = Duration::from_millis(250);

type Arrive = Box<dyn FnOnce(&[u8]) + Send>;

#[derive(Default)]
pub(crate) struct Flight {
    effects: Vec<Effect>,
    /// Each with the bytes that are taken.
    staging: Vec<(wgpu::Buffer, u64)>,
}

enum Effect {
    Run(Box<dyn FnOnce() + Send>),
    Arrive { staging: usize, range: Range<usize>, arrive: Arrive },
}

pub(super) struct Airborne {
    flight: Flight,
    index: Option<wgpu::SubmissionIndex>,
    launched: Duration,
    /// wgpu's callbacks that have yet to come.
    awaited: Arc<AtomicUsize>,
}

impl Flight {
    pub fn then(&mut self, effect: Box<dyn FnOnce() + Send>) {
        self.effects.push(Effect::Run(effect));
    }

    /// Makes room for bytes that `arrive` is to be given.
    pub fn receive(&mut self, device: &Device, size: u64, arrive: Arrive) -> Result<Slice> {
        if self.staging.last().is_none_or(|(buffer, taken)| taken + size > buffer.size()) {
            self.staging.push((device.queue.staging.lock().take(device, size.max(STAGING_CHUNK))?, 0));
        }
        let staging = self.staging.len() - 1;
        let (buffer, offset) = self.staging[staging].clone();
        self.staging[staging].1 += size;
        self.effects.push(Effect::Arrive {
            staging,
            range: offset as usize..(offset + size) as usize,
            arrive,
        });
        Ok(Slice { buffer, offset })
    }

    fn land(&mut self, device: &Device) {
        let views = self.staging.iter().map(|(buffer, taken)| buffer.get_mapped_range(..*taken));
        let Ok(views) = views.collect::<Result<Vec<_>, _>>() else {
            self.staging.clear();
            self.effects.clear();
            return device.lose("a read-back failed");
        };
        for effect in self.effects.drain(..) {
            match effect {
                Effect::Run(effect) => effect(),
                Effect::Arrive { staging, range, arrive } => arrive(&views[staging][range]),
            }
        }
        drop(views);
        for (buffer, _) in self.staging.drain(..) {
            buffer.unmap();
            device.queue.staging.lock().give(buffer);
        }
    }
}

impl Device {
    pub(crate) fn launch(&self, flight: Flight, index: Option<wgpu::SubmissionIndex>) {
        if flight.effects.is_empty() {
            return;
        }
        let awaited = Arc::new(AtomicUsize::new(flight.staging.len().max(1)));
        let callback = || {
            let (awaited, signal) = (awaited.clone(), self.signal.clone());
            move || {
                awaited.fetch_sub(1, Ordering::Release);
                signal.notify();
            }
        };
        for (buffer, taken) in &flight.staging {
            let done = callback();
            buffer.map_async(wgpu::MapMode::Read, ..*taken, move |_| done());
        }
        if flight.staging.is_empty() {
            self.queue.gpu.on_submitted_work_done(callback());
        }
        self.queue.flights.lock().push_back(Airborne { flight, index, launched: platform::now(), awaited });
        self.signal.notify();
    }

    /// Shows the effects of the flights that are done, in order.
    pub(super) fn retire(&self) {
        let mut flights = self.queue.flights.lock();
        let mut landed = false;
        while let Some(mut done) = flights.pop_front_if(|it| it.awaited.load(Ordering::Acquire) == 0) {
            done.flight.land(self);
            landed = true;
        }
        // WebGPU runs work in order and keeps its resources alive, so the host cannot tell that a fence
        // came early, unless there is something to read back.
        if self.capabilities.early_fences
            && flights.front().is_some_and(|oldest| platform::now() - oldest.launched < MAX_LEAD)
        {
            for early in flights.iter_mut().take_while(|it| it.flight.staging.is_empty()) {
                landed |= !early.flight.effects.is_empty();
                early.flight.land(self);
            }
        }
        if landed {
            self.signal.notify();
        }
    }

    /// Lets the GPU's progress show in fences, semaphores, events and queries.
    pub fn poll(&self) -> Result<()> {
        platform::poll(&self.gpu);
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
            let oldest = self.queue.flights.lock().front().map(|oldest| oldest.index.clone());
            match oldest {
                _ if self.signal.count() != seen => {}
                // A browser's submits have no index, nor has one that failed: that waits for all work.
                Some(index) => platform::wait_for_gpu(&self.gpu, index, left),
                None => self.signal.wait(seen, left),
            }
        }
    }
}
