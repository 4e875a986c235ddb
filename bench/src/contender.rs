//! One way to do a workload, and the stopwatch that it is measured with.

pub struct Contender<'a> {
    /// Does the workload once, and times the parts that count.
    pub frame: Box<dyn FnMut(&mut Stopwatch) + 'a>,
    /// What the last frame made.
    pub output: Box<dyn Fn() -> Vec<u8> + 'a>,
}

impl<'a> Contender<'a> {
    pub fn new(frame: impl FnMut(&mut Stopwatch) + 'a, output: impl Fn() -> Vec<u8> + 'a) -> Self {
        Self { frame: Box::new(frame), output: Box::new(output) }
    }

    /// The seconds that one frame takes on a clock.
    pub fn measure(&mut self, clock: fn() -> f64) -> f64 {
        let mut stopwatch = Stopwatch { clock, seconds: 0.0 };
        (self.frame)(&mut stopwatch);
        stopwatch.seconds
    }
}

pub struct Stopwatch {
    clock: fn() -> f64,
    seconds: f64,
}

impl Stopwatch {
    pub fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = (self.clock)();
        let result = work();
        self.seconds += (self.clock)() - start;
        result
    }

    /// Waits for the device. A CPU clock stands still while the thread sleeps, so natively this counts the
    /// clean-up and the read-backs that a wait does. A browser has only the wall clock, and leaves it out.
    pub fn wait(&mut self, wait: impl FnOnce()) {
        if cfg!(target_arch = "wasm32") { wait() } else { self.time(wait) }
    }
}

/// Works on the first item here, and on each other one in a thread of its own.
pub fn on_threads<T: Send>(items: &mut [T], work: impl Fn(&mut T) + Sync) {
    let Some((first, others)) = items.split_first_mut() else { return };
    std::thread::scope(|scope| {
        others.iter_mut().for_each(|item| drop(scope.spawn(|| work(item))));
        work(first);
    });
}
