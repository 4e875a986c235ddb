//! Moving bytes through mapped memory, and what idle memory costs.

use std::cell::RefCell;
use std::rc::Rc;
use std::slice;

use ash::vk::MemoryPropertyFlags as Properties;
use vkwgpu_harness::*;

use super::{Frame, each_frame, resident};
use crate::input::{self, STREAM_BYTES};
use crate::{Contender, Stopwatch};

const STREAM_SIZE: u64 = STREAM_BYTES as u64;

/// The first type with these flags is not coherent on vkwgpu. It is streamed with flushes and invalidations.
pub const CACHED: Properties =
    Properties::from_raw(Properties::HOST_VISIBLE.as_raw() | Properties::HOST_CACHED.as_raw());

fn whole(buffer: &Buffer) -> [vk::MappedMemoryRange<'static>; 1] {
    [vk::MappedMemoryRange::default().memory(buffer.memory.handle).size(vk::WHOLE_SIZE)]
}

pub fn upload(gpu: &Gpu, properties: Properties) -> Contender<'_> {
    let (frame, mut streams) = (Frame::new(gpu), input::streams());
    let staging = gpu.buffer_with(STREAM_SIZE, vk::BufferUsageFlags::TRANSFER_SRC, properties);
    let target = gpu.device_buffer(STREAM_SIZE);
    let frame = move |stopwatch: &mut Stopwatch| {
        streams.swap(0, 1);
        stopwatch.time(|| staging.write(0, &streams[0]));
        if properties != COHERENT {
            stopwatch.time(|| valid!(gpu.flush_mapped_memory_ranges(&whole(&staging))).unwrap());
        }
        frame.run(stopwatch, |cmd| cmd.copy(&staging, 0, &target, 0, STREAM_SIZE));
    };
    Contender::new(frame, move || target.read())
}

pub fn download(gpu: &Gpu, properties: Properties) -> Contender<'_> {
    let (frame, mut sources) = (Frame::new(gpu), input::streams().map(|bytes| resident(gpu, &bytes)));
    let staging = gpu.buffer_with(STREAM_SIZE, vk::BufferUsageFlags::TRANSFER_DST, properties);
    let received = Rc::new(RefCell::new(vec![0; STREAM_BYTES]));
    let output = received.clone();
    let frame = move |stopwatch: &mut Stopwatch| {
        sources.swap(0, 1);
        frame.run(stopwatch, |cmd| cmd.copy(&sources[0], 0, &staging, 0, STREAM_SIZE));
        if properties != COHERENT {
            stopwatch.time(|| valid!(gpu.invalidate_mapped_memory_ranges(&whole(&staging))).unwrap());
        }
        // SAFETY: the range is mapped, and the device has finished writing it.
        let mapped = unsafe { slice::from_raw_parts(staging.memory.mapped(0, STREAM_BYTES), STREAM_BYTES) };
        stopwatch.time(|| received.borrow_mut().copy_from_slice(mapped));
    };
    Contender::new(frame, move || output.borrow().clone())
}

/// A hundred submits of one small fill, beside a mapped buffer of `idle_bytes` that none of them uses.
pub fn small_submits(gpu: &Gpu, idle_bytes: u64) -> Contender<'_> {
    if idle_bytes > 0 {
        let memory = gpu.memory(idle_bytes, COHERENT);
        let part = idle_bytes / 8;
        (0..8).for_each(|index| memory.buffer(index * part, part).write(0, &[1u32]));
    }
    let (frame, buffer) = (Frame::new(gpu), gpu.buffer(&[0u32; 64]));
    let frame = move |stopwatch: &mut Stopwatch| {
        (0..100).for_each(|value| frame.run(stopwatch, |cmd| cmd.fill(&buffer, 0, 256, value)))
    };
    Contender::new(frame, move || buffer.read())
}

/// A shader that could read any of a large coherent buffer, which the host never changes.
pub fn unchanged_buffer<'a>(gpu: &'a Gpu, bytes: &[u8]) -> Contender<'a> {
    let (layout, set) = gpu.set_of(&[gpu.buffer(bytes).storage(), resident(gpu, &[0u32]).storage()]);
    let shader = glsl!(
        comp,
        "layout(binding = 0) readonly buffer Large { uint large[]; };
        layout(binding = 1) buffer Cursor { uint cursor; };
        void main() { cursor = large[cursor % large.length()]; }"
    );
    let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
    let record = move |cmd: &Commands| {
        cmd.bind(&pipeline, &[set]);
        cmd.dispatch([1, 1, 1]);
    };
    each_frame(gpu, record, Vec::new)
}

/// Makes `count` buffers in one allocation, fills each, and destroys them.
pub fn buffers(gpu: &Gpu, count: u64) -> Contender<'_> {
    let (frame, memory) = (Frame::new(gpu), gpu.memory(count * 256, COHERENT));
    let frame = move |stopwatch: &mut Stopwatch| {
        let buffers: Vec<_> =
            stopwatch.time(|| (0..count).map(|index| memory.buffer(index * 256, 256)).collect());
        frame.run(stopwatch, |cmd| buffers.iter().for_each(|buffer| cmd.fill(buffer, 0, 256, 0)));
        stopwatch.time(|| buffers.iter().rev().for_each(|buffer| gpu.destroy(buffer.handle)));
    };
    Contender::new(frame, Vec::new)
}
