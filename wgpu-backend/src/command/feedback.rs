//! The commands of `VK_EXT_transform_feedback`.

use std::ops::Range;
use std::sync::Arc;

use vkwgpu_shader::MAX_FEEDBACK_BUFFERS;

use crate::buffer::Buffer;
use crate::fingerprint::Fingerprint;

/// A counter buffer and its offset, for each transform feedback buffer that has one.
pub type Counters = [Option<(Arc<Buffer>, u64)>; MAX_FEEDBACK_BUFFERS];

pub(crate) enum FeedbackCommand {
    Bind(usize, Arc<Buffer>, Range<u64>),
    Begin(Box<Counters>),
    End(Box<Counters>),
}

/// `vkCmdDrawIndirectByteCountEXT`.
pub struct CountedDraw {
    pub counter: (Arc<Buffer>, u64),
    /// The bytes that the counter has besides the vertices', and those of each vertex.
    pub skipped: u32,
    pub stride: u32,
    pub instances: u32,
    pub first_instance: u32,
}

impl FeedbackCommand {
    pub fn and(&self, key: Fingerprint) -> Fingerprint {
        let key = key.and(&std::mem::discriminant(self));
        match self {
            Self::Bind(binding, buffer, range) => key.and(&(binding, buffer.id, range)),
            Self::Begin(counters) | Self::End(counters) => key
                .and(&counters.each_ref().map(|it| it.as_ref().map(|(buffer, offset)| (buffer.id, *offset)))),
        }
    }
}

impl CountedDraw {
    pub(crate) fn and(&self, key: Fingerprint) -> Fingerprint {
        let Self { counter: (buffer, offset), skipped, stride, instances, first_instance } = self;
        key.and(&(buffer.id, offset, skipped, stride, instances, first_instance))
    }
}
