//! The one in-order queue. A submission whose waits are not yet signalled is held, with all behind it.

mod flight;

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;

pub(crate) use flight::Flight;

use crate::command::Recording;
use crate::device::Device;
use crate::encoder::{Encoder, Resources};
use crate::error::Result;
use crate::pool::Pool;
use crate::replay::{self, Caches, Progress};
use crate::sync::{Fence, Semaphore};
use flight::Airborne;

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

pub(crate) struct Queue {
    pub gpu: wgpu::Queue,
    state: Mutex<State>,
    /// The oldest comes first.
    flights: Mutex<VecDeque<Airborne>>,
    staging: Mutex<Pool>,
    /// What waits for the state's lock to be free.
    deferred: Mutex<Vec<Box<dyn FnOnce() + Send>>>,
}

#[derive(Default)]
struct State {
    held: VecDeque<Submission>,
    resources: Resources,
    caches: Caches,
}

impl Queue {
    pub fn new(gpu: wgpu::Queue) -> Self {
        let staging = Pool::new("read-back", wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        let (state, flights, deferred) = Default::default();
        Self { gpu, state, flights, staging: Mutex::new(staging), deferred }
    }

    /// Drops all that refers to the device.
    pub fn clear(&self) {
        self.with_state(|state| *state = State::default());
        self.flights.lock().clear();
    }

    fn with_state<T>(&self, work: impl FnOnce(&mut State) -> T) -> T {
        let result = work(&mut self.state.lock());
        self.run_deferred();
        result
    }

    /// Leaves them to whoever has the lock, if anyone does.
    fn run_deferred(&self) {
        while !self.deferred.lock().is_empty()
            && let Some(_no_submit) = self.state.try_lock()
        {
            let deferred = std::mem::take(&mut *self.deferred.lock());
            deferred.into_iter().for_each(|action| action());
        }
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
                if !submission.run(&mut encoder, caches, &mut outcome) {
                    held.push_front(submission);
                    break;
                }
            }
            let outcome = outcome.and(encoder.flush());
            caches.end_submit(encoder.device);
            outcome
        });
        self.retire();
        self.alive().and(outcome)
    }

    /// Runs an action now, or as soon as another thread's submit ends.
    ///
    /// A submit uses all that its shaders could reach, by an address or in an array. The application may
    /// destroy what they do not reach at any time, and WebGPU would then refuse all of the work.
    pub(crate) fn between_submits(&self, action: impl FnOnce() + Send + 'static) {
        self.queue.deferred.lock().push(Box::new(action));
        self.queue.run_deferred();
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

    /// Does work of the driver's own, ahead of held submissions.
    pub(crate) fn encode_and_wait(
        self: &Arc<Self>,
        work: impl FnOnce(&mut Encoder<'_>) -> Result<()>,
    ) -> Result<()> {
        self.queue.with_state(|state| {
            let mut encoder = Encoder::new(self, &mut state.resources);
            work(&mut encoder).and(encoder.wait())
        })
    }
}

impl Submission {
    /// Returns whether it is all encoded. If not, what is left of it waits for the host.
    fn run(&mut self, encoder: &mut Encoder<'_>, caches: &mut Caches, outcome: &mut Result<()>) -> bool {
        let mut note = |result: Result<()>| *outcome = outcome.clone().and(result);
        if !self.waits.iter().all(|(semaphore, value)| semaphore.lets_pass(*value)) {
            return false;
        }
        let mut work = std::mem::take(&mut self.work).into_iter();
        while let Some(Work(job)) = work.next() {
            match job {
                Job::Custom(job) => note(job(encoder)),
                Job::Commands(recording, wait) => match replay::run(encoder, caches, &recording, wait) {
                    Ok(Progress::Done) => {}
                    Ok(Progress::Waiting { wait }) => {
                        self.work.extend([Work(Job::Commands(recording, wait))].into_iter().chain(work));
                        return false;
                    }
                    Err(error) => note(Err(error)),
                },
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
