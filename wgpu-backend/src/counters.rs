//! What a device has done so far.

use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Debug, Default)]
pub struct Counter(AtomicU64);

impl Counter {
    pub(crate) fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Ordering::Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

#[derive(Debug, Default)]
pub struct Counters {
    pub draws: Counter,
    pub dispatches: Counter,
    /// WebGPU's render and compute passes.
    pub passes: Counter,
    /// WebGPU's submits.
    pub submits: Counter,
    /// Submitted command buffers that needed no replay.
    pub scripts_reused: Counter,
    pub bind_groups: Counter,
    /// WebGPU's pipelines: one for each variant.
    pub pipelines: Counter,
    /// Shaders that no pipeline cache held.
    pub translations: Counter,
    pub bytes_compared: Counter,
    pub bytes_uploaded: Counter,
    pub bytes_read_back: Counter,
    /// From one copy of a memory to another, on the GPU.
    pub bytes_copied: Counter,
    /// Of all the array textures that were made for descriptor indexing.
    pub bytes_pooled: Counter,
}

impl Counters {
    pub fn named(&self) -> [(&'static str, u64); 13] {
        [
            ("draws", &self.draws),
            ("dispatches", &self.dispatches),
            ("passes", &self.passes),
            ("submits", &self.submits),
            ("command buffers reused", &self.scripts_reused),
            ("bind groups made", &self.bind_groups),
            ("pipelines made", &self.pipelines),
            ("shaders translated", &self.translations),
            ("bytes compared", &self.bytes_compared),
            ("bytes uploaded", &self.bytes_uploaded),
            ("bytes read back", &self.bytes_read_back),
            ("bytes copied", &self.bytes_copied),
            ("bytes pooled", &self.bytes_pooled),
        ]
        .map(|(name, counter)| (name, counter.get()))
    }
}

impl std::fmt::Display for Counters {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.named().map(|(name, count)| format!("{count} {name}")).join(", "))
    }
}
