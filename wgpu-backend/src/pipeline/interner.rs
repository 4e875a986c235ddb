//! A map that finds an equal object for as long as anything else keeps it alive.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::fingerprint::Fingerprint;

pub(super) struct Interner<T>(Mutex<FxHashMap<Fingerprint, Weak<T>>>);

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Interner<T> {
    /// `create` runs outside the lock, so that threads compile side by side. If two race, the first to end wins.
    pub fn get(&self, key: Fingerprint, create: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        if let Some(found) = self.0.lock().get(&key).and_then(Weak::upgrade) {
            return Ok(found);
        }
        let created = Arc::new(create()?);
        let mut entries = self.0.lock();
        if let Some(found) = entries.get(&key).and_then(Weak::upgrade) {
            return Ok(found);
        }
        if entries.len() == entries.capacity() {
            entries.retain(|_, entry| entry.strong_count() > 0);
        }
        entries.insert(key, Arc::downgrade(&created));
        Ok(created)
    }
}
