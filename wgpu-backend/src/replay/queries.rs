//! Queries. Each stretch of a pass in which one is active gets a WebGPU query, and the host adds them up.

use std::sync::Arc;

use super::script::{Call, Step};
use super::{Outcome, Replay, Stop};
use crate::buffer::Buffer;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::query::{QueryPool, ResultLayout};

const QUERIES_IN_A_PASS: u32 = 1024;

#[derive(Clone)]
pub(super) struct Query {
    pool: Arc<QueryPool>,
    index: u32,
}

/// Their results are taken out after each pass, so one of each type serves all.
#[derive(Default)]
pub(super) struct QuerySets {
    occlusion: Option<wgpu::QuerySet>,
    timestamp: Option<wgpu::QuerySet>,
}

impl Replay<'_, '_> {
    fn query_of_view(&self, pool: &Arc<QueryPool>, index: u32) -> Query {
        Query {
            pool: pool.clone(),
            index: index + self.target.as_ref().map_or(0, |target| target.views_before()),
        }
    }

    pub(super) fn begin_query(&mut self, pool: &Arc<QueryPool>, index: u32) {
        self.suspend_query();
        self.query = Some(self.query_of_view(pool, index));
    }

    pub(super) fn end_query(&mut self) {
        self.suspend_query();
        self.pass.later.extend(self.query.take().map(Step::FinishQuery));
    }

    /// Before a draw.
    pub(super) fn resume_query(&mut self) -> Outcome {
        let index = self.pass.queries.len() as u32;
        if !self.pass.query_running {
            if index == QUERIES_IN_A_PASS {
                return Err(Stop::Conflict.into());
            }
            self.pass.queries.extend(self.query.clone());
            self.pass.query_running = true;
            self.call(Call::BeginQuery(index));
        }
        Ok(())
    }

    pub(super) fn suspend_query(&mut self) {
        if std::mem::take(&mut self.pass.query_running) {
            self.call(Call::EndQuery);
        }
    }

    /// Vulkan lets a timestamp be taken later than asked, so one inside a render pass follows it.
    pub(super) fn write_timestamp(&mut self, pool: &Arc<QueryPool>, index: u32) -> Result<()> {
        self.pass.later.push(Step::WriteTimestamp(self.query_of_view(pool, index)));
        if self.target.is_none() { self.close_pass() } else { Ok(()) }
    }
}

impl QuerySets {
    pub fn occlusion(&mut self, gpu: &wgpu::Device) -> &wgpu::QuerySet {
        let descriptor = wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Occlusion,
            count: QUERIES_IN_A_PASS,
        };
        self.occlusion.get_or_insert_with(|| gpu.create_query_set(&descriptor))
    }

    pub fn write_timestamp(&mut self, encoder: &mut Encoder<'_>, query: &Query) -> Result<()> {
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 1 };
        let query_set =
            &*self.timestamp.get_or_insert_with(|| encoder.gpu.device.create_query_set(&descriptor));
        let writes = wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: None,
            end_of_pass_write_index: Some(0),
        };
        encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes: Some(writes) });
        collect(encoder, query_set, vec![query.clone()])?;
        finish(encoder, query);
        Ok(())
    }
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

pub(super) fn finish(encoder: &mut Encoder<'_>, query: &Query) {
    let Query { pool, index } = query.clone();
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
        encoder.copy_bytes(&source.buffer, source.offset, &target, start, size)?;
    }
    Ok(())
}
