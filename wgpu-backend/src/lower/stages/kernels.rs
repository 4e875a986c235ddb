//! The kernels that find a draw's runs of vertices, and that sum counts of primitives. The WGSL says what each
//! parameter means.

use std::sync::Arc;

use smallvec::smallvec;
use vkwgpu_shader::IndexType;

use super::batch::{Assembled, Batch};
use crate::bind::KernelBindings;
use crate::buffer::Buffer;
use crate::list::{Draw, KernelJob};
use crate::lower::kernels::Source;
use crate::pipeline::JobKernel;
use crate::state::BufferRange;

const RUNS: JobKernel = JobKernel {
    label: "runs of vertices",
    wgsl: &[include_str!("runs.wgsl")],
    parameter_bytes: 32,
    writes: &[true, false],
};

const SUMS: JobKernel = JobKernel {
    label: "sums of primitives",
    wgsl: &[include_str!("sums.wgsl")],
    parameter_bytes: 16,
    writes: &[true],
};

/// Writes a batch's [`vkwgpu_shader::StageValue::Restarts`] at the word `table`.
pub(crate) fn find_runs(
    (records, table): (&Arc<Buffer>, u32),
    ((buffer, range), format): (&BufferRange<'_>, IndexType),
    draw: &Draw,
    assembled: &Assembled,
    batch: &Batch,
) -> KernelJob {
    let indices = Source::new(buffer, range.clone());
    let parameters = [
        table,
        format.bytes(),
        indices.offset / format.bytes() + draw.first,
        draw.count,
        assembled.first,
        assembled.step,
        batch.first_primitive,
        batch.primitives,
    ];
    KernelJob {
        bindings: KernelBindings {
            kernel: &RUNS,
            buffers: smallvec![(records.clone(), 0..records.size), indices.binding],
        },
        parameters: bytemuck::bytes_of(&parameters).to_vec(),
        groups: 1,
    }
}

/// Sums each of `lists` lists of `length` counts, which start at the word `counts`. With `draw`, which is a word and
/// the corners of a primitive, the arguments of a draw of all those primitives go there.
pub(crate) fn sum_counts(
    (records, counts): (&Arc<Buffer>, u32),
    length: u32,
    lists: u32,
    draw: Option<(u32, u32)>,
) -> KernelJob {
    let (arguments, corners) = draw.unwrap_or_default();
    KernelJob {
        bindings: KernelBindings { kernel: &SUMS, buffers: smallvec![(records.clone(), 0..records.size)] },
        parameters: bytemuck::bytes_of(&[counts, length, arguments, corners]).to_vec(),
        groups: lists,
    }
}
