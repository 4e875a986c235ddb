//! What a device has done so far.

use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Debug, Default)]
pub struct Counter(AtomicU64);

impl Counter {
    pub(crate) fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Ordering::Relaxed);
    }

    pub(crate) fn raise_to(&self, amount: u64) {
        self.0.fetch_max(amount, Ordering::Relaxed);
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
    /// The attachments that the program's render passes loaded from memory, and stored there.
    pub attachments_loaded: Counter,
    pub attachments_stored: Counter,
    /// Attachment resolves that took a pass of their own.
    pub resolve_passes: Counter,
    /// WebGPU's submits.
    pub submits: Counter,
    /// Submitted command buffers that needed no replay.
    pub lists_reused: Counter,
    /// WebGPU's buffers, but for those that serve one submit.
    pub buffers: Counter,
    pub bind_groups: Counter,
    /// WebGPU's pipelines: one for each variant.
    pub pipelines: Counter,
    pub shader_modules: Counter,
    /// Shaders that no pipeline cache held.
    pub translations: Counter,
    pub bytes_compared: Counter,
    pub bytes_uploaded: Counter,
    pub bytes_read_back: Counter,
    /// From one copy of a memory to another, on the GPU.
    pub bytes_copied: Counter,
    /// The most that the atlases have taken at one time.
    pub atlas_bytes: Counter,
}

impl Counters {
    pub fn named(&self) -> [(&'static str, u64); 18] {
        [
            ("draws", &self.draws),
            ("dispatches", &self.dispatches),
            ("passes", &self.passes),
            ("attachments loaded", &self.attachments_loaded),
            ("attachments stored", &self.attachments_stored),
            ("resolves outside their pass", &self.resolve_passes),
            ("submits", &self.submits),
            ("command buffers reused", &self.lists_reused),
            ("buffers created", &self.buffers),
            ("bind groups made", &self.bind_groups),
            ("pipelines made", &self.pipelines),
            ("shader modules made", &self.shader_modules),
            ("shaders translated", &self.translations),
            ("bytes compared", &self.bytes_compared),
            ("bytes uploaded", &self.bytes_uploaded),
            ("bytes read back", &self.bytes_read_back),
            ("bytes copied", &self.bytes_copied),
            ("bytes of atlases", &self.atlas_bytes),
        ]
        .map(|(name, counter)| (name, counter.get()))
    }
}

impl std::fmt::Display for Counters {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.named().map(|(name, count)| format!("{count} {name}")).join(", "))
    }
}
