//! The buffers that shaders can reach through pointers. A buffer's address is its place in the arena.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::buffer::Buffer;
use crate::error::Result;

#[derive(Default)]
pub(crate) struct Addresses {
    /// Each is a buffer's copy in the arena.
    buffers: Mutex<Vec<Weak<Buffer>>>,
}

impl Addresses {
    pub fn of(&self, buffer: &Buffer) -> Result<u64> {
        let in_arena = buffer.in_arena()?;
        if buffer.mark_addressed()? {
            self.buffers.lock().push(Arc::downgrade(&in_arena));
        }
        Ok(in_arena.copy()?.1.base())
    }

    pub fn buffers(&self) -> Vec<Arc<Buffer>> {
        let mut buffers = self.buffers.lock();
        buffers.retain(|buffer| buffer.strong_count() > 0);
        buffers.iter().filter_map(Weak::upgrade).collect()
    }
}
