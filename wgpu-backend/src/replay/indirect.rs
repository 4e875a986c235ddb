//! Indirect draws. Their arguments stay on the GPU, unless the draw needs a detour.

use std::sync::Arc;

use ash::vk;
use vkwgpu_shader::DriverValue;

use super::bindings::CommandValues;
use super::script::{Call, RingCopy, Step};
use super::{Outcome, Replay};
use crate::buffer::Buffer;
use crate::command::{Draw, Indirect, Point};
use crate::encoder::Encoder;
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::kernel::Kernel;

/// WebGPU has no draw count, so every draw that there could be is made. Past this many, waiting for the count
/// costs less.
const MAX_COUNTED_DRAWS: u32 = 1 << 14;

const COUNT: Kernel = Kernel {
    label: "count draws",
    wgsl: "
struct Layout { words: u32, stride: u32, draws: u32 }
@group(0) @binding(0) var<storage, read_write> counted: array<u32>;
@group(0) @binding(1) var<storage> arguments: array<u32>;
@group(0) @binding(2) var<storage> count: array<u32>;
@group(0) @binding(3) var<storage> given: Layout;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let draw = id.x / given.words;
    if draw >= given.draws { return; }
    // The bindings start early, where they are aligned.
    let last = arrayLength(&arguments) - given.words;
    let word = arguments[last - (given.draws - 1 - draw) * given.stride + id.x % given.words];
    counted[id.x] = select(0u, word, draw < count[arrayLength(&count) - 1]);
}",
};

/// Copies the arguments of an indirect draw that has a count, and empties those past it.
pub(super) fn count(encoder: &mut Encoder<'_>, indirect: &Indirect, counted: &Buffer) -> Result<()> {
    let Indirect { indexed, ref buffer, offset, draws, stride, count: Some((ref count, count_offset)) } =
        *indirect
    else {
        return Ok(());
    };
    let size = argument_size(indexed);
    let ranges = [
        offset..offset + u64::from(draws - 1) * u64::from(stride) + u64::from(size),
        count_offset..count_offset + 4,
    ];
    let (arguments, count) =
        (encoder.read(buffer, ranges[0].clone())?, encoder.read(count, ranges[1].clone())?);
    let (given, target) = (
        encoder.upload(bytemuck::bytes_of(&[size / 4, stride / 4, draws]))?,
        encoder.overwrite(counted, 0..counted.size)?,
    );
    let [from, at] = ranges;
    let bindings = [
        (&target, 0..counted.size),
        (&arguments, from),
        (&count, at),
        (&given.buffer, given.offset..given.offset + 12),
    ];
    COUNT.run(encoder, &bindings, draws * size / 4);
    Ok(())
}

fn argument_size(indexed: bool) -> u32 {
    (if indexed { size_of::<vk::DrawIndexedIndirectCommand>() } else { size_of::<vk::DrawIndirectCommand>() })
        as u32
}

impl Replay<'_, '_> {
    pub(super) fn draw_indirect(&mut self, indirect: &Indirect) -> Outcome {
        let Indirect { indexed, ref buffer, offset, mut draws, stride, ref count } = *indirect;
        self.route(indexed)?;
        if self.draw.route.nothing {
            return Ok(());
        }
        let reach = u64::from(draws) * u64::from(stride);
        if count.is_some()
            && (1..=MAX_COUNTED_DRAWS).contains(&draws)
            && reach < self.device.capabilities.limits.max_storage_buffer_binding_size / 2
            && self.draw.route.is_direct(0)
        {
            let counted = self.count_on_gpu(indirect)?;
            return self.draw_indirect(&counted);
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
            if self.device.robust_buffers {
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

    /// The same draws without a count.
    fn count_on_gpu(&mut self, indirect: &Indirect) -> Result<Indirect> {
        let Indirect { indexed, ref buffer, offset, draws, stride, ref count } = *indirect;
        let key = Fingerprint::of(&(
            indexed,
            buffer.id,
            offset,
            draws,
            stride,
            count.as_ref().map(|(it, at)| (it.id, at)),
        ));
        let stride = argument_size(indexed);
        let counted = match self.caches.counted.get(key) {
            Some(counted) => counted,
            None => {
                let made = Buffer::internal(self.device, (draws * stride).into())?;
                self.caches.counted.insert(key, made, 1 + draws as usize / 32)
            }
        };
        // The step goes ahead of the open pass, which is right unless that may write the arguments.
        if self.pass.uses.has_hazards() {
            self.close_pass()?;
        }
        self.script.steps.push(Step::CountDraws(indirect.clone(), counted.clone()));
        Ok(Indirect { indexed, buffer: counted, offset: 0, draws, stride, count: None })
    }

    fn indirect_call(
        &mut self,
        setup: u32,
        indexed: bool,
        buffer: &Arc<Buffer>,
        offset: u64,
    ) -> Outcome<Call> {
        // Both kinds of arguments end with the base vertex and the base instance.
        let end = offset + u64::from(argument_size(indexed));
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
        self.device.slow_path(
            "an indirect draw is read by the host: it has a very large count, fans, wireframe or sized points",
        );
        self.catch_up_on_writes()?;
        let mut bytes = self.encoder.fetch(buffer, buffer.range(offset, 4 * N as u64))?;
        bytes.resize(4 * N, 0);
        Ok(std::array::from_fn(|index| u32::from_le_bytes(bytes.as_chunks().0[index])))
    }
}
