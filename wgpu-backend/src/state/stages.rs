//! The state of the stages that run as compute jobs, and of transform feedback.

use std::ops::Range;
use std::sync::Arc;

use vkwgpu_shader::{MAX_FEEDBACK_BUFFERS, StageValue};

use crate::buffer::Buffer;

/// What a job or a reader is told of its records.
pub(crate) struct StageInputs {
    pub records: Arc<Buffer>,
    values: [u32; StageValue::COUNT],
}

#[derive(Clone, Default)]
pub(crate) struct Feedback<'a> {
    pub buffers: [Option<(&'a Arc<Buffer>, Range<u64>)>; MAX_FEEDBACK_BUFFERS],
    pub is_active: bool,
}

impl StageInputs {
    pub fn new(records: Arc<Buffer>) -> Self {
        Self { records, values: Default::default() }
    }

    pub fn get(&self, value: StageValue) -> u32 {
        self.values[value as usize]
    }

    pub fn set(&mut self, values: &[(StageValue, u32)]) {
        values.iter().for_each(|&(value, word)| self.values[value as usize] = word);
    }
}
