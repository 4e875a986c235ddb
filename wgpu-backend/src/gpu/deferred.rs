//! A lock that runs actions while nobody holds it, without making their callers wait.

use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

use parking_lot::{Mutex, MutexGuard};

type Actions = Vec<Box<dyn FnOnce() + Send>>;

pub(super) struct DeferringLock<T> {
    value: Mutex<T>,
    deferred: Mutex<Actions>,
}

pub(super) struct Guard<'a, T> {
    lock: &'a DeferringLock<T>,
    value: ManuallyDrop<MutexGuard<'a, T>>,
}

impl<T> DeferringLock<T> {
    pub fn new(value: T) -> Self {
        Self { value: Mutex::new(value), deferred: Mutex::default() }
    }

    pub fn lock(&self) -> Guard<'_, T> {
        Guard { lock: self, value: ManuallyDrop::new(self.value.lock()) }
    }

    pub fn try_lock(&self) -> Option<Guard<'_, T>> {
        Some(Guard { lock: self, value: ManuallyDrop::new(self.value.try_lock()?) })
    }

    /// Runs an action now, or leaves it to whoever holds the lock.
    pub fn when_free(&self, action: Box<dyn FnOnce() + Send>) {
        self.deferred.lock().push(action);
        self.run_deferred();
    }

    fn run_deferred(&self) {
        while !self.deferred.lock().is_empty()
            && let Some(_held) = self.value.try_lock()
        {
            let deferred = std::mem::take(&mut *self.deferred.lock());
            deferred.into_iter().for_each(|action| action());
        }
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        // SAFETY: this is the guard's last use.
        unsafe { ManuallyDrop::drop(&mut self.value) };
        self.lock.run_deferred();
    }
}
