//! A map that forgets what recent submits have not used.

use rustc_hash::FxHashMap;

use crate::fingerprint::Fingerprint;

/// Up to this weight, entries stay however old they are. An entry of about a kilobyte weighs one.
const FLOOR: usize = 2048;
/// Past this weight, only the last submit's entries stay.
const CEILING: usize = 1 << 17;
/// In submits: a few frames of a busy program.
const AGE: u64 = 32;

pub(crate) struct Cache<T> {
    entries: FxHashMap<Fingerprint, Entry<T>>,
    now: u64,
    weight: usize,
    sweep_above: usize,
}

struct Entry<T> {
    value: T,
    used: u64,
    weight: usize,
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self { entries: FxHashMap::default(), now: 0, weight: 0, sweep_above: FLOOR }
    }
}

impl<T: Clone> Cache<T> {
    pub fn get(&mut self, key: Fingerprint) -> Option<T> {
        self.get_mut(key).cloned()
    }

    pub fn insert(&mut self, key: Fingerprint, value: T, weight: usize) -> T {
        self.put(key, value.clone(), weight);
        value
    }
}

impl<T> Cache<T> {
    #[inline]
    pub fn get_mut(&mut self, key: Fingerprint) -> Option<&mut T> {
        let entry = self.entries.get_mut(&key)?;
        entry.used = self.now;
        Some(&mut entry.value)
    }

    pub fn put(&mut self, key: Fingerprint, value: T, weight: usize) {
        self.weight += weight;
        self.entries.insert(key, Entry { value, used: self.now, weight });
    }

    /// Ends a submit. Sweeps are spaced by growth, so their cost for each entry is constant.
    pub fn age(&mut self) {
        if self.weight > self.sweep_above {
            let age = if self.weight > CEILING { 0 } else { AGE };
            self.entries.retain(|_, entry| self.now - entry.used <= age);
            self.weigh();
            self.sweep_above = FLOOR.max(self.weight * 3 / 2);
        }
        self.now += 1;
    }

    pub fn retain(&mut self, keep: impl Fn(&T) -> bool) {
        self.entries.retain(|_, entry| keep(&entry.value));
        self.weigh();
    }

    fn weigh(&mut self) {
        self.weight = self.entries.values().map(|entry| entry.weight).sum();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn churn_is_forgotten_and_what_is_in_use_stays() {
        let mut cache = Cache::default();
        let steady = Fingerprint::of(&"steady");
        cache.insert(steady, 7, 1);
        for submit in 0..10 * FLOOR {
            assert_eq!(cache.get(steady), Some(7));
            cache.insert(Fingerprint::of(&submit), 0, 8);
            cache.age();
            assert!(cache.entries.len() <= FLOOR / 8);
        }
    }
}
