//! The compute jobs of draw lowering, and their parameters. The WGSL says what each field means.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::PrimitiveTopology as Topology;
use bytemuck::{Pod, Zeroable};
use smallvec::smallvec;

use crate::bind::KernelBindings;
use crate::buffer::Buffer;
use crate::list::KernelJob;
use crate::pipeline::JobKernel;

/// One draw's arguments take this many words of scratch memory, whether it has indices or not.
pub(super) const ARGUMENT_WORDS: u32 = 5;

const ARGUMENTS: JobKernel = JobKernel {
    label: "indirect arguments",
    wgsl: &[include_str!("primitives.wgsl"), include_str!("arguments.wgsl")],
    parameter_bytes: size_of::<ArgumentParameters>() as u32,
    writes: &[true, false, false],
};

const INDICES: JobKernel = JobKernel {
    label: "index list",
    wgsl: &[include_str!("primitives.wgsl"), include_str!("indices.wgsl")],
    parameter_bytes: size_of::<IndexParameters>() as u32,
    writes: &[true, false],
};

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct ArgumentParameters {
    pub source: u32,
    pub stride: u32,
    pub destination: u32,
    pub draws: u32,
    pub first_draw: u32,
    pub count: u32,
    pub indexed: u32,
    pub index_count: u32,
    pub topology: u32,
    pub expansion: u32,
    pub padding: [u32; 2],
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct IndexParameters {
    pub draw: [u32; 5],
    pub indirect: u32,
    pub arguments: u32,
    pub list: u32,
    pub capacity: u32,
    pub topology: u32,
    pub expansion: u32,
    pub index_bytes: u32,
    pub index_offset: u32,
    pub index_count: u32,
    pub restart: u32,
    pub provoking_last: u32,
}

/// A range that a kernel reads, as it can be bound.
#[derive(Clone)]
pub(super) struct Source {
    pub binding: (Arc<Buffer>, Range<u64>),
    /// Where the range starts in the binding, in bytes.
    pub offset: u32,
}

impl Source {
    pub fn new(buffer: &Arc<Buffer>, range: Range<u64>) -> Self {
        // No adapter asks for more alignment than this, and none takes an empty binding.
        let start = range.start.min(buffer.padded_size() - 4) / 256 * 256;
        let end = range.end.next_multiple_of(4).clamp(start + 4, buffer.padded_size());
        Self { binding: (buffer.clone(), start..end), offset: (range.start - start) as u32 }
    }
}

impl ArgumentParameters {
    pub fn job(self, scratch: &Arc<Buffer>, arguments: Source, count: Source) -> KernelJob {
        let buffers = smallvec![(scratch.clone(), 0..scratch.size), arguments.binding, count.binding];
        KernelJob {
            bindings: KernelBindings { kernel: &ARGUMENTS, buffers },
            parameters: bytemuck::bytes_of(&self).to_vec(),
            groups: self.draws.div_ceil(64),
        }
    }
}

impl IndexParameters {
    pub fn job(self, scratch: &Arc<Buffer>, indices: Source, draws: u32) -> KernelJob {
        let buffers = smallvec![(scratch.clone(), 0..scratch.size), indices.binding];
        KernelJob {
            bindings: KernelBindings { kernel: &INDICES, buffers },
            parameters: bytemuck::bytes_of(&self).to_vec(),
            groups: draws,
        }
    }
}

/// How many corners the whole primitives in a run of vertices have.
pub(super) fn corners(topology: Topology, vertices: u32) -> u64 {
    let vertices = u64::from(vertices);
    match topology {
        Topology::LINE_LIST => vertices / 2 * 2,
        Topology::LINE_STRIP => vertices.saturating_sub(1) * 2,
        Topology::TRIANGLE_LIST => vertices / 3 * 3,
        Topology::TRIANGLE_STRIP | Topology::TRIANGLE_FAN => vertices.saturating_sub(2) * 3,
        _ => vertices,
    }
}
