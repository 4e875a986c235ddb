//! How an image tells those who keep a copy of it that the copy is out of date.

use parking_lot::Mutex;

/// The IDs of the watched views whose image has been written or destroyed. Each watch reports once.
#[derive(Default)]
pub(crate) struct Watcher(Mutex<Vec<u64>>);

impl Watcher {
    pub(super) fn notify(&self, view: u64) {
        self.0.lock().push(view);
    }

    pub fn take(&self) -> Vec<u64> {
        std::mem::take(&mut self.0.lock())
    }
}
