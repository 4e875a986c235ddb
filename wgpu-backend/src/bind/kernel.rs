//! Bindings for the driver's own compute shaders, in the same form as those of a program's pipelines.

use std::ops::Range;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};
use vkwgpu_shader::Block;

use super::bind_group::{BoundGroup, DynamicOffset, Entry};
use super::binder::{BindingList, Found};
use super::cache::BindCaches;
use super::obstacle::Outcome;
use super::resolved::{BufferUse, DriverBlock, ResolvedBindings, ResourceUses};
use crate::buffer::Buffer;
use crate::fingerprint::Fingerprint;
use crate::pipeline::JobKernel;

/// A kernel, and a range for each of its storage buffers. Each starts at a multiple of 256.
pub(crate) struct KernelBindings {
    pub kernel: &'static JobKernel,
    pub buffers: SmallVec<[(Arc<Buffer>, Range<u64>); 3]>,
}

/// Returns the index in `list` of the resolved bindings.
pub(crate) fn bind_kernel(
    caches: &mut BindCaches,
    list: &mut BindingList,
    KernelBindings { kernel, buffers }: &KernelBindings,
) -> Outcome<u32> {
    let key = Fingerprint::of(&(kernel.label, caches.generation()));
    let key = buffers.iter().fold(key, |key, (buffer, range)| key.and(&(buffer.id, range)));
    if let Found::Index(index) = list.find(caches, key) {
        return Ok(index);
    }
    let compiler = caches.compiler.clone();
    let built = caches.kernels.get(&compiler, kernel)?;
    let mut entries = vec![caches.block_entry(kernel.parameter_bytes)?];
    let mut uses = ResourceUses { writes_buffers: true, ..ResourceUses::default() };
    for ((buffer, range), &writes) in buffers.iter().zip(kernel.writes) {
        entries.push(Entry::Bytes(buffer.clone(), range.clone()));
        uses.buffers.push(BufferUse { buffer: buffer.clone(), range: range.clone(), writes, dynamic: None });
    }
    let bind_group = caches.bind_groups.get(compiler.gpu(), &built.group, &entries)?;
    let bindings = ResolvedBindings {
        pipeline: built.pipeline.clone(),
        groups: smallvec![BoundGroup { index: 0, bind_group, offsets: smallvec![DynamicOffset::Block] }],
        block: DriverBlock {
            place: Block::Uniform { group: 0, binding: 0 },
            push_size: kernel.parameter_bytes,
            values: Vec::new(),
            job_values: Vec::new(),
        },
        uses,
        vertex_slots: SmallVec::new(),
        partially_bound: false,
        specific: false,
    };
    Ok(list.insert(caches, key, bindings, None))
}
