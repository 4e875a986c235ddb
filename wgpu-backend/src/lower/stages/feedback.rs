//! The kernels of transform feedback. Its offsets stay on the GPU. The WGSL says what each parameter means.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use smallvec::smallvec;
use vkwgpu_shader::{Capture, MAX_FEEDBACK_DATA};

use crate::bind::KernelBindings;
use crate::buffer::Buffer;
use crate::gpu::Gpu;
use crate::list::KernelJob;
use crate::lower::kernels::Source;
use crate::pipeline::JobKernel;
use crate::state::Feedback;

const CAPTURE: JobKernel = JobKernel {
    label: "capture",
    wgsl: &[include_str!("stream.wgsl"), include_str!("capture.wgsl")],
    parameter_bytes: (size_of::<StreamParameters>() + 16 + MAX_FEEDBACK_DATA) as u32,
    writes: &[true, true, true],
};

const ADVANCE: JobKernel = JobKernel {
    label: "feedback offsets",
    wgsl: &[include_str!("stream.wgsl"), include_str!("advance.wgsl")],
    parameter_bytes: size_of::<StreamParameters>() as u32,
    writes: &[true, true],
};

const COUNTER: JobKernel = JobKernel {
    label: "feedback counter",
    wgsl: &[include_str!("counter.wgsl")],
    parameter_bytes: 32,
    writes: &[true, false],
};

/// One batch's primitives on one vertex stream.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Stream {
    pub total: u32,
    pub factor: u32,
    pub corners: u32,
    pub records: u32,
    pub record_words: u32,
    pub items: u32,
    pub sums: u32,
    pub lists: u32,
    pub list_words: u32,
    pub tally: u32,
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct StreamParameters {
    sizes: [u32; 4],
    strides: [u32; 4],
    stream: Stream,
    padding: [u32; 2],
}

/// What is captured from one stream, and where to.
pub(crate) struct Captured<'a> {
    pub records: &'a Arc<Buffer>,
    pub offsets: &'a Arc<Buffer>,
    pub feedback: &'a Feedback<'a>,
    pub captures: Vec<&'a Capture>,
}

impl Stream {
    /// For `total` and `sums`.
    pub const NOWHERE: u32 = u32::MAX;
}

impl Captured<'_> {
    /// The jobs that write a stream's primitives to its buffers, and then advance the offsets.
    pub fn jobs(&self, gpu: &Gpu, stream: Stream) -> Vec<KernelJob> {
        let bound = || {
            let each = self.captures.iter();
            each.filter_map(|&it| Some((it, self.feedback.buffers[it.buffer as usize].as_ref()?)))
        };
        let mut shared = StreamParameters { stream, ..StreamParameters::default() };
        for (capture, (_, range)) in bound() {
            shared.sizes[capture.buffer as usize] = (range.end - range.start).min(u32::MAX.into()) as u32;
            shared.strides[capture.buffer as usize] = capture.stride;
        }
        let own = || [self.records, self.offsets].map(|buffer| (buffer.clone(), 0..buffer.size));
        let window = gpu.capabilities.limits.max_storage_buffer_binding_size.min(1 << 31) / 512 * 256;
        let mut jobs = Vec::new();
        for (capture, (buffer, range)) in bound() {
            let words = capture.words.iter().take(MAX_FEEDBACK_DATA / 4).map(|(to, from)| to << 16 | from);
            for start in range.clone().step_by(window as usize) {
                let binding = Source::new(buffer, start..range.end.min(start + window)).binding;
                let first = (range.start.wrapping_sub(binding.1.start) / 4) as u32;
                let mut parameters = bytemuck::bytes_of(&shared).to_vec();
                let own_words =
                    [capture.buffer, first, words.len() as u32, 0].into_iter().chain(words.clone());
                parameters.extend(own_words.flat_map(u32::to_le_bytes));
                parameters.resize(CAPTURE.parameter_bytes as usize, 0);
                let buffers = own().into_iter().chain([binding]).collect();
                let bindings = KernelBindings { kernel: &CAPTURE, buffers };
                jobs.push(KernelJob { bindings, parameters, groups: stream.items.div_ceil(64) });
            }
        }
        let bindings = KernelBindings { kernel: &ADVANCE, buffers: own().into_iter().collect() };
        jobs.push(KernelJob { bindings, parameters: bytemuck::bytes_of(&shared).to_vec(), groups: 1 });
        jobs
    }
}

/// A buffer, and a byte in it.
type Place<'a> = (&'a Arc<Buffer>, u64);

/// Copies a word, to or from a counter buffer.
pub(crate) fn copy_counter(from: Place<'_>, to: Place<'_>) -> KernelJob {
    counter_job(from, to, [0, 1], &[])
}

/// Sets all offsets to zero. `any` is some other buffer.
pub(crate) fn zero_offsets(offsets: &Arc<Buffer>, any: &Arc<Buffer>) -> KernelJob {
    counter_job((any, 0), (offsets, 0), [u32::MAX, 1], &[0; 3])
}

/// Writes the arguments of a draw of the vertices that a counter stands for. `bytes` has the counter's offset and the
/// vertices' stride.
pub(crate) fn set_up_counted_draw(
    counter: Place<'_>,
    arguments: Place<'_>,
    bytes: [u32; 2],
    [instances, first_instance]: [u32; 2],
) -> KernelJob {
    counter_job(counter, arguments, bytes, &[instances, 0, first_instance])
}

fn counter_job(from: Place<'_>, to: Place<'_>, [skipped, divisor]: [u32; 2], rest: &[u32]) -> KernelJob {
    let source = Source::new(from.0, from.1..from.1 + 4);
    let destination = Source::new(to.0, to.1..to.1 + 4 + 4 * rest.len() as u64);
    let mut words = [source.offset / 4, destination.offset / 4, skipped, divisor, 0, 0, 0, rest.len() as u32];
    words[4..][..rest.len()].copy_from_slice(rest);
    KernelJob {
        bindings: KernelBindings {
            kernel: &COUNTER,
            buffers: smallvec![destination.binding, source.binding],
        },
        parameters: bytemuck::bytes_of(&words).to_vec(),
        groups: 1,
    }
}
