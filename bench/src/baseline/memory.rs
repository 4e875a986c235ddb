//! Moving bytes to and from the device.

use std::cell::RefCell;
use std::rc::Rc;

use vkwgpu_bench::input::{self, STREAM_BYTES};
use vkwgpu_bench::{Contender, Stopwatch};
use wgpu::BufferUsages;

use super::Baseline;

const USAGE: BufferUsages = BufferUsages::STORAGE.union(BufferUsages::COPY_SRC).union(BufferUsages::COPY_DST);

impl Baseline {
    pub fn upload(&self) -> Contender<'_> {
        let mut streams = input::streams();
        let target = self.buffer(USAGE, &streams[0]);
        let output = target.clone();
        let write = move |_: &mut wgpu::CommandEncoder| {
            streams.swap(0, 1);
            self.queue.write_buffer(&target, 0, &streams[0]);
        };
        self.each_frame(write, move || self.bytes(&output))
    }

    pub fn download(&self) -> Contender<'_> {
        let (mut sources, readable) =
            (input::streams().map(|bytes| self.buffer(USAGE, &bytes)), self.readable(STREAM_BYTES as u64));
        let received = Rc::new(RefCell::new(vec![0; STREAM_BYTES]));
        let output = received.clone();
        let frame = move |stopwatch: &mut Stopwatch| {
            sources.swap(0, 1);
            let copy = |encoder: &mut wgpu::CommandEncoder| {
                encoder.copy_buffer_to_buffer(&sources[0], 0, &readable, 0, None)
            };
            stopwatch.time(|| {
                self.read_back(&readable, copy, |bytes| received.borrow_mut().copy_from_slice(bytes))
            });
        };
        Contender::new(frame, move || output.borrow().clone())
    }
}
