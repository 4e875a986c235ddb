//! The one in-order queue. A submission whose waits are not yet signalled is held, with all behind it.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::command::Recording;
use crate::device::Device;
use crate::encoder::{Encoder, Resources};
use crate::error::Result;
use crate::replay::{self, Caches, Progress};
use crate::sync::{Fence, Semaphore};

/// One batch of `vkQueueSubmit`. The values of binary semaphores are ignored.
#[derive(Default)]
pub struct Submission {
    pub waits: Vec<(Arc<Semaphore>, u64)>,
    pub work: Vec<Work>,
    pub signals: Vec<(Arc<Semaphore>, u64)>,
    pub fence: Option<Arc<Fence>>,
}

pub struct Work(Job);

enum Job {
    /// With the event wait at which an earlier attempt stopped, counting from one.
    Commands(Arc<Recording>, u32),
    Custom(Encode),
}

type Encode = Box<dyn FnOnce(&mut Encoder<'_>) -> Result<()> + Send>;

impl Work {
    pub fn commands(recording: Arc<Recording>) -> Self {
        Self(Job::Commands(recording, 0))
    }

    pub(crate) fn custom(work: impl FnOnce(&mut Encoder<'_>) -> Result<()> + Send + 'static) -> Self {
        Self(Job::Custom(Box::new(work)))
    }
}

#[derive(Default)]
pub(crate) struct Queue {
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    held: VecDeque<Submission>,
    resources: Resources,
    caches: Caches,
}

impl Queue {
    /// Drops all that refers to the device.
    pub fn clear(&self) {
        self.with_state(|state| *state = State::default());
    }

    fn with_state<T>(&self, work: impl FnOnce(&mut State) -> T) -> T {
        work(&mut self.state.lock())
    }
}

impl Device {
    /// If work fails, the rest still runs and its signals still show, so that no waiter hangs.
    pub fn submit(self: &Arc<Self>, submissions: impl IntoIterator<Item = Submission>) -> Result<()> {
        self.alive()?;
        let outcome = self.queue.with_state(|State { held, resources, caches }| {
            held.extend(submissions);
            if held.is_empty() {
                return Ok(());
            }
            let mut encoder = Encoder::new(self, resources);
            let mut outcome = Ok(());
            while let Some(mut submission) = held.pop_front() {
                if !submission.run(self, &mut encoder, caches, &mut outcome) {
                    held.push_front(submission);
                    break;
                }
            }
            let outcome = outcome.and(encoder.flush());
            caches.end_submit(self);
            outcome
        });
        self.retire();
        self.alive().and(outcome)
    }

    /// Makes a signal of the host's, and goes on with the submissions that waited for it.
    pub(crate) fn signal_from_host(self: &Arc<Self>, signal: impl FnOnce()) -> Result<()> {
        // A submit on another thread must not see it: that has looked for the host's writes too early.
        self.queue.with_state(|_| signal());
        self.signal.notify();
        // The host's signals have no code for a lost device.
        self.submit([]).or_else(|error| if self.alive().is_ok() { Err(error) } else { Ok(()) })
    }

    pub fn wait_idle(self: &Arc<Self>) -> Result<()> {
        let fence = Fence::new(false);
        self.submit([Submission { fence: Some(fence.clone()), ..Submission::default() }])?;
        self.wait_until(u64::MAX, || fence.is_signalled()).map(|_| ())
    }
}

impl Submission {
    /// Returns whether it is all encoded. If not, what is left of it waits for the host.
    fn run(
        &mut self,
        device: &Arc<Device>,
        encoder: &mut Encoder<'_>,
        caches: &mut Caches,
        outcome: &mut Result<()>,
    ) -> bool {
        let mut note = |result: Result<()>| *outcome = outcome.clone().and(result);
        if !self.waits.iter().all(|(semaphore, value)| semaphore.lets_pass(*value)) {
            return false;
        }
        let mut work = std::mem::take(&mut self.work).into_iter();
        while let Some(Work(job)) = work.next() {
            match job {
                Job::Custom(job) => note(job(encoder)),
                Job::Commands(recording, wait) => {
                    match replay::run(device, encoder, caches, &recording, wait) {
                        Ok(Progress::Done) => {}
                        Ok(Progress::Waiting { wait }) => {
                            self.work.extend([Work(Job::Commands(recording, wait))].into_iter().chain(work));
                            return false;
                        }
                        Err(error) => note(Err(error)),
                    }
                }
            }
        }
        for (semaphore, value) in self.signals.drain(..).filter(|(semaphore, _)| semaphore.timeline) {
            semaphore.enqueue(value);
            note(encoder.signal(move || semaphore.show(value)));
        }
        if let Some(fence) = self.fence.take() {
            note(encoder.signal(move || fence.signal()));
        }
        true
    }
}
