//! Sets that are in descriptor buffers.

use super::Replay;
use super::bindings::BoundSet;
use crate::command::Point;
use crate::descriptor::BufferedSet;
use crate::error::Result;

impl<'a> Replay<'a, '_> {
    /// Binds the descriptors that the next command would find in the buffer.
    pub(super) fn bind_buffered_set(
        &mut self,
        point: Point,
        index: u8,
        buffered: &'a BufferedSet,
    ) -> Result<()> {
        let BufferedSet { buffer, range, set, .. } = buffered;
        self.script.repeatable = false;
        // The buffer of a set that no shader uses may be gone.
        if buffer.is_bound() {
            self.catch_up_on_writes()?;
            let stamp = self.encoder.stamp(buffer, range.clone())?;
            if buffered.is_stale(stamp) {
                let device = self.device;
                let before = device.counters().bytes_read_back.get();
                let bytes = self.encoder.fetch(buffer, range.clone())?;
                if device.counters().bytes_read_back.get() != before {
                    device.slow_path(
                        "a submit waits for descriptors that the GPU wrote: write them from the host",
                    );
                }
                buffered.read(&device.descriptors, stamp, bytes)?;
            }
        }
        let bound = BoundSet { set, contents: set.fingerprint(), offsets: &[] };
        self.bindings[point as usize].bind_set(index.into(), bound);
        Ok(())
    }
}
