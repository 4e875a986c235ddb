//! Tells dynamic state that takes a few values from state that keeps changing.
//!
//! WebGPU's fixed functions are the faster way to apply a value, but each value costs a pipeline. So the first few
//! that a pipeline meets go into its key, and a shader reads all others from the driver block. A value goes the same
//! way for as long as the pipeline lives, so two draws with equal state give equal results.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const KEYED_VALUES: usize = 8;

/// The hashes of the values that are keyed. Zero is a free place.
#[derive(Default)]
pub(crate) struct SeenValues([AtomicU64; KEYED_VALUES]);

impl SeenValues {
    /// Whether a value is among the first few.
    #[inline]
    pub fn is_keyed(&self, words: impl Iterator<Item = u32>) -> bool {
        let hash =
            words.fold(1, |hash: u64, word| (hash ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        self.0.iter().any(|place| match place.load(Relaxed) {
            0 => place.compare_exchange(0, hash, Relaxed, Relaxed).map_or_else(|held| held == hash, |_| true),
            held => held == hash,
        })
    }
}
