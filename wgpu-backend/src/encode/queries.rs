//! WebGPU's queries, and the way of their results to Vulkan's query pools on the host.

use crate::buffer::Buffer;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::list::{QUERIES_IN_A_PASS, Query, Tally};
use crate::query::{QueryPool, ResultLayout};

const TIMESTAMPS_IN_A_SET: u32 = 256;

/// Their results are taken out before they are used again, so one of each type serves all.
#[derive(Default)]
pub(super) struct QuerySets {
    occlusion: Option<wgpu::QuerySet>,
    timestamps: Option<(wgpu::QuerySet, wgpu::ComputePipeline)>,
    /// The timestamps whose results are still in the set.
    uncollected: Vec<Query>,
}

impl QuerySets {
    pub fn occlusion(&mut self, gpu: &Gpu) -> &wgpu::QuerySet {
        self.occlusion.get_or_insert_with(|| query_set(gpu, wgpu::QueryType::Occlusion, QUERIES_IN_A_PASS))
    }

    /// WebGPU takes timestamps only at the ends of a pass, and Apple's GPUs give zero for a pass without work. So
    /// the pass dispatches an empty shader.
    pub fn write_timestamp(&mut self, encoder: &mut Encoder<'_>, query: &Query) -> Result<()> {
        let gpu = encoder.gpu;
        let (query_set, nothing) = self.timestamps.get_or_insert_with(|| {
            (query_set(gpu, wgpu::QueryType::Timestamp, TIMESTAMPS_IN_A_SET), empty_pipeline(gpu))
        });
        let writes = wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: None,
            end_of_pass_write_index: Some(self.uncollected.len() as u32),
        };
        let descriptor =
            wgpu::ComputePassDescriptor { label: Some("timestamp"), timestamp_writes: Some(writes) };
        let mut pass = encoder.begin_compute_pass(&descriptor);
        pass.set_pipeline(nothing);
        pass.dispatch_workgroups(1, 1, 1);
        drop(pass);
        self.uncollected.push(query.clone());
        if self.uncollected.len() == TIMESTAMPS_IN_A_SET as usize {
            self.collect_timestamps(encoder)
        } else {
            Ok(())
        }
    }

    /// Metal has a timestamp's value only for a later submit than the one that took it.
    pub fn collect_timestamps(&mut self, encoder: &mut Encoder<'_>) -> Result<()> {
        let Some((set, _)) = self.timestamps.as_ref().filter(|_| !self.uncollected.is_empty()) else {
            return Ok(());
        };
        let outcome = encoder.flush().and_then(|()| collect(encoder, set, self.uncollected.clone()));
        self.uncollected.drain(..).for_each(|query| finish(encoder, query));
        outcome
    }
}

fn query_set(gpu: &Gpu, ty: wgpu::QueryType, count: u32) -> wgpu::QuerySet {
    gpu.device.create_query_set(&wgpu::QuerySetDescriptor { label: None, ty, count })
}

fn empty_pipeline(gpu: &Gpu) -> wgpu::ComputePipeline {
    let source = wgpu::ShaderSource::Wgsl("@compute @workgroup_size(1) fn main() {}".into());
    gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some("timestamp"),
        layout: None,
        module: &gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    })
}

/// Adds the first results of a query set to these queries.
pub(super) fn collect(encoder: &mut Encoder<'_>, set: &wgpu::QuerySet, queries: Vec<Query>) -> Result<()> {
    let size = 8 * queries.len() as u64;
    let results = encoder.scratch(size)?;
    encoder.commands().resolve_query_set(set, 0..queries.len() as u32, &results, 0);
    encoder.download(&results, 0, size, move |bytes| {
        for (query, &result) in queries.iter().zip(bytes.as_chunks().0) {
            query.pool.add(query.index, u64::from_le_bytes(result));
        }
    })
}

pub(super) fn count_primitives(
    encoder: &mut Encoder<'_>,
    Query { pool, index }: Query,
    tally: &Tally,
) -> Result<()> {
    match *tally {
        Tally::Known(count) => {
            encoder.then(move || pool.add(index, count.into()));
            Ok(())
        }
        Tally::Words { ref buffer, word, factor } => {
            let (start, size) = (4 * u64::from(word), 4 * pool.values() as u64);
            let source = encoder.read(buffer, start..start + size)?;
            encoder.download(&source.buffer, source.offset + start, size, move |bytes| {
                for (value, &word) in bytes.as_chunks().0.iter().enumerate() {
                    pool.add_to_value(index, value, u64::from(u32::from_le_bytes(word)) * u64::from(factor));
                }
            })
        }
    }
}

/// Makes a query available, when the GPU has come this far.
pub(super) fn finish(encoder: &mut Encoder<'_>, Query { pool, index }: Query) {
    encoder.then(move || pool.finish(index));
}

pub(super) fn copy_results(
    encoder: &mut Encoder<'_>,
    pool: &QueryPool,
    layout: &ResultLayout,
    buffer: &Buffer,
    offset: u64,
) -> Result<()> {
    encoder
        .gpu
        .slow_path("vkCmdCopyQueryPoolResults waits for the GPU at submit: prefer vkGetQueryPoolResults");
    encoder.wait()?;
    let mut runs: Vec<(u64, Vec<u8>)> = Vec::new();
    pool.lay_out(layout, |at, bytes| match runs.last_mut() {
        Some((start, run)) if *start + run.len() as u64 == offset + at => run.extend(bytes),
        _ => runs.push((offset + at, bytes.to_vec())),
    });
    for (start, run) in runs {
        let (source, size) = (encoder.upload(&run)?, run.len() as u64);
        let target = encoder.overwrite(buffer, start..start + size)?;
        encoder.copy_bytes(&source.buffer, source.offset, &target.buffer, target.offset + start, size)?;
    }
    Ok(())
}
