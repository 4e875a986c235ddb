//! Command buffers. Recording appends to a stream: it takes no lock and makes no wgpu call.

mod buffer;
mod descriptor_commands;
mod feedback;
mod own_sets;
mod stream;

pub use buffer::{CommandBuffer, Place};
pub(crate) use feedback::FeedbackCommand;
pub use feedback::{CountedDraw, Counters};
pub use stream::Recording;
pub(crate) use stream::{Command, Condition, KeptList, Other};
