//! A map that forgets what recent submits have not used.

use rustc_hash::FxHashMap;

use crate::fingerprint::Fingerprint;

/// Up to this many entries stay however old they are.
const FLOOR: usize = 2048;
/// Past this many, only the last submit's entries stay.
const CEILING: usize = 1 << 17;
/// In submits: a few frames of a busy program.
const AGE: u64 = 32;

pub(crate) struct Cache<T> {
    entries: FxHashMap<Fingerprint, (T, u64)>,
    now: u64,
    sweep_above: usize,
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self { entries: FxHashMap::default(), now: 0, sweep_above: FLOOR }
    }
}

impl<T: Clone> Cache<T> {
    pub fn get(&mut self, key: Fingerprint) -> Option<T> {
        let (value, used) = self.entries.get_mut(&key)?;
        *used = self.now;
        Some(value.clone())
    }

    pub fn insert(&mut self, key: Fingerprint, value: T) -> T {
        self.entries.insert(key, (value.clone(), self.now));
        value
    }

    /// Ends a submit. Sweeps are spaced by growth, so their cost for each entry is constant.
    pub fn age(&mut self) {
        if self.entries.len() > self.sweep_above {
            let age = if self.entries.len() > CEILING { 0 } else { AGE };
            self.entries.retain(|_, (_, used)| self.now - *used <= age);
            self.sweep_above = FLOOR.max(self.entries.len() * 3 / 2);
        }
        self.now += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn churn_is_forgotten_and_what_is_in_use_stays() {
        let mut cache = Cache::default();
        let steady = Fingerprint::of(&"steady");
        cache.insert(steady, 7);
        for submit in 0..10 * FLOOR {
            assert_eq!(cache.get(steady), Some(7));
            cache.insert(Fingerprint::of(&submit), 0);
            cache.age();
            assert!(cache.entries.len() <= FLOOR);
        }
    }
}
