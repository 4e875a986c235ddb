//! The one in-order queue. A submission whose waits are not yet signalled is held, with all behind it.
//!
//! A command that fails is left out. The rest still runs and every signal still shows, so that no waiter hangs. The
//! `vkQueueSubmit` that brought the command returns the error. If that call has returned already, because the
//! submission was held, the next waits for fences and timeline semaphores return it instead. So they do for what
//! a browser refuses, since it says so only later.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::command::Recording;
use crate::encoder::{Encoder, Resources};
use crate::error::{Error, Failures, Result};
use crate::gpu::Gpu;
use crate::replay::{Progress, Replayer};
use crate::sync::{Event, Fence, LateFailure, Semaphore};

/// One batch of `vkQueueSubmit`. The values of binary semaphores are ignored.
#[derive(Default)]
pub struct Submission {
    pub waits: Vec<(Arc<Semaphore>, u64)>,
    pub work: Vec<Work>,
    pub signals: Vec<(Arc<Semaphore>, u64)>,
    pub fence: Option<Arc<Fence>>,
}

pub struct Work(WorkKind);

enum WorkKind {
    /// With the event wait at which an earlier attempt stopped, counting from one.
    Commands(Arc<Recording>, u32),
    Custom(Encode),
}

type Encode = Box<dyn FnOnce(&mut Encoder<'_>) -> Result<()> + Send>;

impl Work {
    pub fn commands(recording: Arc<Recording>) -> Self {
        Self(WorkKind::Commands(recording, 0))
    }

    pub(crate) fn custom(work: impl FnOnce(&mut Encoder<'_>) -> Result<()> + Send + 'static) -> Self {
        Self(WorkKind::Custom(Box::new(work)))
    }
}

pub struct Queue {
    gpu: Arc<Gpu>,
    /// `None` once the device is destroyed.
    state: Mutex<Option<State>>,
}

struct State {
    held: VecDeque<Submission>,
    resources: Resources,
    replayer: Replayer,
    late_failure: Option<Arc<LateFailure>>,
}

/// Loses the device if a submit panics. Its signals would never come, and losing it wakes all who wait for them.
struct LoseOnPanic<'a>(&'a Gpu);

impl Queue {
    pub(crate) fn new(gpu: Arc<Gpu>, replayer: Replayer) -> Self {
        let state =
            State { held: VecDeque::new(), resources: Resources::default(), replayer, late_failure: None };
        Self { gpu, state: Mutex::new(Some(state)) }
    }

    /// Drops all that refers to the device.
    pub(crate) fn close(&self) {
        *self.state.lock() = None;
    }

    pub fn submit(&self, submissions: impl IntoIterator<Item = Submission>) -> Result<()> {
        self.gpu.alive()?;
        let mut failures = Failures::default();
        if let Some(state) = &mut *self.state.lock() {
            let earlier = state.held.len();
            state.held.extend(submissions);
            if !state.held.is_empty() {
                let guard = LoseOnPanic(&self.gpu);
                state.run(&self.gpu, earlier, &mut failures);
                std::mem::forget(guard);
            }
        }
        self.gpu.retire();
        self.gpu.alive()?;
        let Some((first, others)) = failures.as_slice().split_first() else { return Ok(()) };
        report(&self.gpu, others);
        Err(first.clone())
    }

    pub fn wait_idle(&self) -> Result<()> {
        let fence = Fence::new(false);
        self.submit([Submission { fence: Some(fence.clone()), ..Submission::default() }])?;
        self.gpu.wait_until(u64::MAX, || fence.is_signalled())?;
        fence.take_failure().and(self.gpu.take_uncaptured_error())
    }

    /// `vkSignalSemaphore`.
    pub fn signal_semaphore(&self, semaphore: &Semaphore, value: u64) {
        self.signal_from_host(|| {
            semaphore.enqueue(value);
            semaphore.show(value, None);
        });
    }

    /// `vkSetEvent` and `vkResetEvent`.
    pub fn set_event(&self, event: &Event, set: bool) {
        self.signal_from_host(|| {
            event.enqueue(set);
            event.show(set);
        });
    }

    /// Makes a signal of the host's, and goes on with the submissions that waited for it.
    fn signal_from_host(&self, signal: impl FnOnce()) {
        // A submit on another thread must not see it: that has looked for the host's writes too early.
        let no_submit = self.state.lock();
        signal();
        drop(no_submit);
        self.gpu.signal.notify();
        // Only a lost device fails this, and the host's signals have no code for that.
        _ = self.submit([]);
    }
}

impl State {
    /// Runs submissions until one must wait. The first `earlier` of them were held by earlier calls.
    fn run(&mut self, gpu: &Arc<Gpu>, mut earlier: usize, failures: &mut Failures) {
        let mut encoder = Encoder::new(gpu, &mut self.resources);
        while let Some(submission) = self.held.front_mut().filter(|it| it.may_start()) {
            let is_done = if earlier > 0 {
                let mut late = Failures::default();
                let is_done = submission.run_work(&mut encoder, &mut self.replayer, &mut late);
                late.note(encoder.flush());
                if let Some(first) = late.as_slice().first().filter(|_| gpu.alive().is_ok()) {
                    report(gpu, late.as_slice());
                    self.late_failure = Some(LateFailure::new(first));
                }
                is_done
            } else {
                submission.run_work(&mut encoder, &mut self.replayer, failures)
            };
            if !is_done {
                break;
            }
            self.late_failure.take_if(|failure| failure.is_returned());
            submission.signal(&mut encoder, &self.late_failure, failures);
            self.held.pop_front();
            earlier = earlier.saturating_sub(1);
        }
        failures.note(encoder.flush());
        self.replayer.end_submit();
    }
}

impl Submission {
    fn may_start(&self) -> bool {
        self.waits.iter().all(|(semaphore, value)| semaphore.lets_pass(*value))
    }

    /// Returns whether all of the work is encoded. If not, what is left of it waits for an event.
    fn run_work(
        &mut self,
        encoder: &mut Encoder<'_>,
        replayer: &mut Replayer,
        failures: &mut Failures,
    ) -> bool {
        let mut work = std::mem::take(&mut self.work).into_iter();
        while let Some(Work(kind)) = work.next() {
            match kind {
                WorkKind::Custom(encode) => failures.note(encode(encoder)),
                WorkKind::Commands(recording, wait) => {
                    if let Progress::Waiting { wait } = replayer.run(encoder, &recording, wait, failures) {
                        self.work.extend([Work(WorkKind::Commands(recording, wait))].into_iter().chain(work));
                        return false;
                    }
                }
            }
        }
        true
    }

    fn signal(
        &mut self,
        encoder: &mut Encoder<'_>,
        late: &Option<Arc<LateFailure>>,
        failures: &mut Failures,
    ) {
        for (semaphore, value) in self.signals.drain(..).filter(|(semaphore, _)| semaphore.timeline) {
            let late = late.clone();
            semaphore.enqueue(value);
            failures.note(encoder.signal(move || semaphore.show(value, late)));
        }
        if let Some(fence) = self.fence.take() {
            let late = late.clone();
            failures.note(encoder.signal(move || fence.signal(late)));
        }
    }
}

impl Drop for LoseOnPanic<'_> {
    fn drop(&mut self) {
        self.0.lose("a bug in vkwgpu stopped a submit");
    }
}

/// Gives the messages of failures that no call returns.
fn report(gpu: &Gpu, failures: &[Error]) {
    for failure in failures {
        gpu.reporter.error(&failure.in_command("vkQueueSubmit").message);
    }
}
