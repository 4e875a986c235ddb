//! A 128-bit hash that stands for a value in caches, so that a draw never compares the values themselves.

use std::hash::{Hash, Hasher};

use xxhash_rust::xxh3::xxh3_128;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fingerprint(u128);

impl Fingerprint {
    pub fn of(value: &impl Hash) -> Self {
        Self::default().and(value)
    }

    #[inline]
    pub fn and(mut self, value: &impl Hash) -> Self {
        value.hash(&mut self);
        self
    }

    pub fn bits(self) -> u128 {
        self.0
    }

    /// The fingerprint of a collection is the sum of its members', so it can follow each change.
    pub fn replace(&mut self, old: Self, new: Self) {
        self.0 = self.0.wrapping_sub(old.0).wrapping_add(new.0);
    }
}

impl Hash for Fingerprint {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u128(self.0);
    }
}

impl Hasher for Fingerprint {
    /// Each value is hashed together with the fingerprint so far. XXH3's own streaming state has over 500 bytes, too
    /// many to keep in a set or to copy for a draw.
    #[inline]
    fn write_u128(&mut self, value: u128) {
        self.0 = xxh3_128([self.0, value].map(u128::to_le_bytes).as_flattened());
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        let mut padded = [0; 16];
        match padded.get_mut(..bytes.len()) {
            Some(start) => start.copy_from_slice(bytes),
            None => padded = xxh3_128(bytes).to_le_bytes(),
        }
        self.write_u128(u128::from_le_bytes(padded));
    }

    // The same on every target, for pipeline caches.
    fn write_usize(&mut self, value: usize) {
        self.write_u128(value as u128);
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn sums_tell_apart_the_same_members_in_other_slots() {
        let mut seen = HashSet::new();
        for first in 0..300u64 {
            for second in 0..300u64 {
                let mut sum = Fingerprint::of(&(0u32, first));
                sum.replace(Fingerprint::default(), Fingerprint::of(&(1u32, second)));
                assert!(seen.insert(sum.finish()));
            }
        }
    }
}
