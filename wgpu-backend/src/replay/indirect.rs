//! Indirect draws. Their arguments stay on the GPU, unless the draw needs a detour.

use std::sync::Arc;

use vkwgpu_shader::DriverValue;

use super::bindings::CommandValues;
use super::script::{Call, RingCopy};
use super::{Outcome, Replay};
use crate::buffer::Buffer;
use crate::command::{Draw, Indirect, Point};
use crate::error::Result;

impl Replay<'_, '_> {
    pub(super) fn draw_indirect(&mut self, indirect: &Indirect) -> Outcome {
        let Indirect { indexed, ref buffer, offset, mut draws, stride, ref count } = *indirect;
        self.route(indexed)?;
        if self.draw.route.nothing {
            return Ok(());
        }
        if let Some((buffer, offset)) = count {
            draws = draws.min(self.fetch_words::<1>(buffer, *offset)?[0]);
        }
        for draw_index in 0..draws {
            let offset = offset + u64::from(draw_index) * u64::from(stride);
            self.route(indexed)?;
            if !self.draw.route.is_direct(0) {
                let [count, instances, first, fourth, fifth] = self.fetch_words(buffer, offset)?;
                let (vertex_offset, first_instance) =
                    if indexed { (fourth as i32, fifth) } else { (0, fourth) };
                self.draw(
                    Draw { indexed, count, instances, first, vertex_offset, first_instance },
                    draw_index,
                )?;
                continue;
            }
            let values = CommandValues { draw_index, ..CommandValues::default() };
            let issue = |replay: &mut Self| {
                replay.issue(&values, |replay, setup| replay.indirect_call(setup, indexed, buffer, offset))
            };
            let mut route = self.draw.route;
            // WebGPU drops an indirect draw that runs past its vertex buffers.
            if self.encoder.device.robust_buffers {
                route.buffers.pulled |= route.checked_bindings;
            }
            if route.by_face || route.buffers != self.draw.route.buffers {
                self.for_each_face(route, issue)?;
            } else {
                issue(self)?;
            }
        }
        Ok(())
    }

    fn indirect_call(
        &mut self,
        setup: u32,
        indexed: bool,
        buffer: &Arc<Buffer>,
        offset: u64,
    ) -> Outcome<Call> {
        // Both kinds of arguments end with the base vertex and the base instance.
        let end = offset + if indexed { 20 } else { 16 };
        let buffer = self.read(setup, buffer, offset..end)?;
        for &(place, value) in &self.script.calls.setups[setup as usize].live_values {
            let from = match value {
                DriverValue::BaseVertex => end - 8,
                DriverValue::BaseInstance => end - 4,
                _ => continue,
            };
            self.pass.ring_copies.push(RingCopy {
                buffer,
                from,
                to: (self.bindings[Point::Graphics as usize].block_offset + place).into(),
            });
        }
        Ok(Call::DrawIndirect { indexed, buffer, offset })
    }

    /// Words past the buffer's end are zero.
    fn fetch_words<const N: usize>(&mut self, buffer: &Buffer, offset: u64) -> Result<[u32; N]> {
        self.encoder.device.slow_path(
            "an indirect draw is read by the host: it has a count, fans, wireframe or sized points",
        );
        self.catch_up_on_writes()?;
        let mut bytes = self.encoder.fetch(buffer, buffer.range(offset, 4 * N as u64))?;
        bytes.resize(4 * N, 0);
        Ok(std::array::from_fn(|index| u32::from_le_bytes(bytes.as_chunks().0[index])))
    }
}
