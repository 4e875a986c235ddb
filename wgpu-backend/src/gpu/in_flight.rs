//! Work that wgpu has been given, and what the host is to see when it is done.
//!
//! Each wgpu submit carries a list of effects: bytes that were read back, and the signals that follow them.
//! wgpu's callbacks only count down. The effects run later, in the order of submission, on whichever thread
//! next polls or waits, so that a fence never shows before the bytes that it guards.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use parking_lot::Mutex;

use super::buffer_cache::BufferCache;
use super::slice::Slice;
use crate::error::Result;
use crate::platform::{self, Signal};

const STAGING_CHUNK: u64 = 64 << 10;
/// How far the host may run ahead of the GPU, where fences signal early.
const MAX_LEAD: Duration = Duration::from_millis(250);

type Arrive = Box<dyn FnOnce(&[u8]) + Send>;

/// What the host is to see when one wgpu submit is done.
#[derive(Default)]
pub(super) struct Effects {
    list: Vec<Effect>,
    /// Each with the bytes that are taken.
    staging: Vec<(wgpu::Buffer, u64)>,
}

enum Effect {
    Run(Box<dyn FnOnce() + Send>),
    Arrive { staging: usize, range: Range<usize>, arrive: Arrive },
}

/// A staging buffer could not be mapped, which happens only on a device that is lost.
pub(super) struct ReadBackFailed;

/// The submits whose effects have yet to show.
pub(super) struct InFlight {
    /// The oldest comes first.
    submits: Mutex<VecDeque<Submit>>,
    staging: Mutex<BufferCache>,
    signal: Arc<Signal>,
}

struct Submit {
    effects: Effects,
    index: Option<wgpu::SubmissionIndex>,
    time: Duration,
    /// wgpu's callbacks that have yet to come.
    awaited: Arc<AtomicUsize>,
}

impl Effects {
    pub fn push(&mut self, effect: Box<dyn FnOnce() + Send>) {
        self.list.push(Effect::Run(effect));
    }
}

impl InFlight {
    pub fn new(limits: &wgpu::Limits, signal: Arc<Signal>) -> Self {
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let staging = Mutex::new(BufferCache::new("read-back", usage, limits));
        Self { submits: Mutex::default(), staging, signal }
    }

    /// Makes room among `effects` for bytes that `arrive` is to be given.
    pub fn stage(
        &self,
        device: &wgpu::Device,
        effects: &mut Effects,
        size: u64,
        arrive: Arrive,
    ) -> Result<Slice> {
        if effects.staging.last().is_none_or(|(buffer, taken)| taken + size > buffer.size()) {
            effects.staging.push((self.staging.lock().take(device, size.max(STAGING_CHUNK))?, 0));
        }
        let staging = effects.staging.len() - 1;
        let (buffer, offset) = effects.staging[staging].clone();
        effects.staging[staging].1 += size;
        let range = offset as usize..(offset + size) as usize;
        effects.list.push(Effect::Arrive { staging, range, arrive });
        Ok(Slice { buffer, offset })
    }

    /// Takes the effects of the submit that `queue` was last given.
    pub fn push(&self, queue: &wgpu::Queue, effects: Effects, index: Option<wgpu::SubmissionIndex>) {
        if effects.list.is_empty() {
            return;
        }
        let awaited = Arc::new(AtomicUsize::new(effects.staging.len().max(1)));
        let callback = || {
            let (awaited, signal) = (awaited.clone(), self.signal.clone());
            move || {
                awaited.fetch_sub(1, Ordering::Release);
                signal.notify();
            }
        };
        for (buffer, taken) in &effects.staging {
            let done = callback();
            buffer.map_async(wgpu::MapMode::Read, ..*taken, move |_| done());
        }
        if effects.staging.is_empty() {
            queue.on_submitted_work_done(callback());
        }
        self.submits.lock().push_back(Submit { effects, index, time: platform::now(), awaited });
        self.signal.notify();
    }

    /// Shows the effects of the submits that are done, in order. With `early_fences`, also of those that
    /// read nothing back.
    pub fn retire(&self, early_fences: bool) -> Result<(), ReadBackFailed> {
        let mut submits = self.submits.lock();
        let mut shown = false;
        while let Some(mut done) = submits.pop_front_if(|it| it.awaited.load(Ordering::Acquire) == 0) {
            self.show(&mut done.effects)?;
            shown = true;
        }
        // WebGPU runs work in order and keeps its resources alive, so the host cannot tell that a fence
        // came early, unless there is something to read back.
        if early_fences && submits.front().is_some_and(|oldest| platform::now() - oldest.time < MAX_LEAD) {
            for early in submits.iter_mut().take_while(|it| it.effects.staging.is_empty()) {
                shown |= !early.effects.list.is_empty();
                self.show(&mut early.effects)?;
            }
        }
        if shown {
            self.signal.notify();
        }
        Ok(())
    }

    /// The index of the oldest submit, if there is one. A browser's have no index, nor has one that failed.
    pub fn oldest(&self) -> Option<Option<wgpu::SubmissionIndex>> {
        self.submits.lock().front().map(|oldest| oldest.index.clone())
    }

    pub fn clear(&self) {
        self.submits.lock().clear();
    }

    pub fn clear_staging(&self) {
        self.staging.lock().clear();
    }

    fn show(&self, effects: &mut Effects) -> Result<(), ReadBackFailed> {
        let views = effects.staging.iter().map(|(buffer, taken)| buffer.get_mapped_range(..*taken));
        let views = views.collect::<Result<Vec<_>, _>>().map_err(|_| ReadBackFailed)?;
        for effect in effects.list.drain(..) {
            match effect {
                Effect::Run(effect) => effect(),
                Effect::Arrive { staging, range, arrive } => arrive(&views[staging][range]),
            }
        }
        drop(views);
        for (buffer, _) in effects.staging.drain(..) {
            buffer.unmap();
            self.staging.lock().give(buffer);
        }
        Ok(())
    }
}
