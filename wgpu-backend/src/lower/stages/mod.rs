//! The driver's own work between the stages that run as compute jobs. `replay::stages` puts it in order.

mod batch;
mod feedback;
mod kernels;

pub(crate) use batch::{Assembled, Batch, GeometryLayout, MAX_INVOCATIONS};
pub(crate) use feedback::{Captured, Stream, copy_counter, set_up_counted_draw, zero_offsets};
pub(crate) use kernels::{find_runs, sum_counts};

use std::sync::Arc;

use super::scratch::Scratch;
use crate::buffer::Buffer;
use crate::error::Result;
use crate::gpu::Gpu;

#[derive(Default)]
pub(crate) struct StageMemory {
    /// Apart from the scratch memory of generated indices, since drawing records may start a new round of that.
    pub records: Scratch,
    offsets: Option<Arc<Buffer>>,
}

impl StageMemory {
    /// A word for each transform feedback buffer: the byte of its range that the next vertex goes to.
    pub fn offsets(&mut self, gpu: &Arc<Gpu>) -> Result<Arc<Buffer>> {
        match &self.offsets {
            Some(buffer) => Ok(buffer.clone()),
            None => Ok(self.offsets.insert(Buffer::internal(gpu, 16)?).clone()),
        }
    }
}
