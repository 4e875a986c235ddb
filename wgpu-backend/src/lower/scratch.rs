//! Scratch memory: the buffer that compute jobs write indices and arguments to, for the draws that follow them.
//!
//! Every command list uses it from its start. When it is full it grows, and at its largest it is used in rounds:
//! the pass ends, and the next one's prelude starts at the beginning again.

use std::sync::Arc;

use ash::vk;

use crate::buffer::Buffer;
use crate::error::{Error, Result};
use crate::gpu::Gpu;

const FIRST_WORDS: u64 = 16 << 10;
const MAX_WORDS: u64 = 32 << 20;

#[derive(Default)]
pub(crate) struct Scratch {
    buffer: Option<Arc<Buffer>>,
    /// In words.
    taken: u64,
    /// The indices of this round that serve every draw of their topology without an index buffer.
    sequence: Option<Sequence>,
    placeholder: Option<Arc<Buffer>>,
}

#[derive(Clone, Copy)]
pub(super) struct Sequence {
    pub topology: vk::PrimitiveTopology,
    pub vertices: u32,
    pub start: u32,
}

pub(crate) struct Allocation {
    pub buffer: Arc<Buffer>,
    /// In words.
    pub start: u32,
    /// The words may hold what the open pass's draws still need.
    pub starts_round: bool,
}

impl Scratch {
    /// Starts a command list.
    pub fn reset(&mut self) {
        (self.taken, self.sequence) = (0, None);
    }

    /// The most words that one allocation can have.
    pub fn limit(gpu: &Gpu) -> u64 {
        MAX_WORDS.min(gpu.capabilities.limits.max_storage_buffer_binding_size / 4)
    }

    pub fn allocate(&mut self, gpu: &Arc<Gpu>, words: u64) -> Result<Allocation> {
        let (limit, size) = (Self::limit(gpu), self.buffer.as_ref().map_or(0, |buffer| buffer.size / 4));
        if words > limit {
            return Err(Error::out_of_memory(format!(
                "a draw needs {words} generated indices, and {limit} fit"
            )));
        }
        let is_full = self.taken + words > size;
        let buffer = match &self.buffer {
            Some(buffer) if !is_full || size == limit => buffer.clone(),
            // The jobs so far keep the old buffer.
            _ => {
                let size = (4 * size).max(words.next_power_of_two()).clamp(FIRST_WORDS, limit);
                self.buffer.insert(Buffer::internal(gpu, 4 * size)?).clone()
            }
        };
        if is_full {
            self.reset();
        }
        let start = self.taken as u32;
        self.taken += words;
        Ok(Allocation { buffer, start, starts_round: is_full && size == limit })
    }

    /// Makes the last allocation end at another word of its buffer.
    pub fn take_up_to(&mut self, word: u32) {
        self.taken = word.into();
    }

    /// A buffer to bind where a kernel reads nothing.
    pub fn placeholder(&mut self, gpu: &Arc<Gpu>) -> Result<Arc<Buffer>> {
        match &self.placeholder {
            Some(buffer) => Ok(buffer.clone()),
            None => Ok(self.placeholder.insert(Buffer::internal(gpu, 4)?).clone()),
        }
    }

    /// The buffer and the start of a sequence that is long enough, if this round has one.
    pub(super) fn sequence(
        &self,
        topology: vk::PrimitiveTopology,
        vertices: u32,
    ) -> Option<(Arc<Buffer>, u32)> {
        let found = self.sequence.filter(|it| it.topology == topology && it.vertices >= vertices)?;
        Some((self.buffer.clone()?, found.start))
    }

    pub fn forget_sequence(&mut self) {
        self.sequence = None;
    }

    pub(super) fn set_sequence(&mut self, sequence: Sequence) {
        self.sequence = Some(sequence);
    }
}
