//! Query pools. Results live on the host, because one Vulkan query may span many WebGPU passes and each
//! of those has a count of its own.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, QueryResultFlags as Flags};
use parking_lot::Mutex;

use crate::error::{Error, Result};
use crate::gpu::Gpu;

pub struct QueryPool {
    queries: Mutex<Vec<Query>>,
    counted: Option<Counted>,
}

/// The primitives that a query counts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Counted {
    Generated,
    /// It has two values: the primitives that transform feedback wrote, and those that it was given.
    Captured,
}

#[derive(Clone, Copy, Default)]
struct Query {
    values: [u64; 2],
    available: bool,
}

/// Which results are wanted, and how they are laid out.
#[derive(Clone, Debug, Hash)]
pub struct ResultLayout {
    pub queries: Range<u32>,
    pub stride: u64,
    pub flags: Flags,
}

impl QueryPool {
    pub fn new(gpu: &Gpu, ty: vk::QueryType, count: u32) -> Result<Arc<Self>> {
        let timestamps = gpu.capabilities.features.contains(wgpu::Features::TIMESTAMP_QUERY);
        let counted = match ty {
            vk::QueryType::PRIMITIVES_GENERATED_EXT => Some(Counted::Generated),
            vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT => Some(Counted::Captured),
            _ => None,
        };
        if counted.is_none()
            && ty != vk::QueryType::OCCLUSION
            && !(ty == vk::QueryType::TIMESTAMP && timestamps)
        {
            return Err(Error::unsupported(format!("{ty:?} queries are not supported")));
        }
        let mut queries = Vec::new();
        queries.try_reserve_exact(count as usize).map_err(|_| {
            Error::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, format!("there is no room for {count} queries"))
        })?;
        queries.resize(count as usize, Query::default());
        Ok(Arc::new(Self { queries: Mutex::new(queries), counted }))
    }

    pub fn reset(&self, queries: Range<u32>) {
        self.update(queries, |query| *query = Query::default());
    }

    pub(crate) fn add(&self, query: u32, amount: u64) {
        self.add_to_value(query, 0, amount);
    }

    pub(crate) fn add_to_value(&self, query: u32, value: usize, amount: u64) {
        self.update(query..query + 1, |query| query.values[value] = query.values[value].wrapping_add(amount));
    }

    pub(crate) fn counted(&self) -> Option<Counted> {
        self.counted
    }

    /// How many values each query has.
    pub(crate) fn values(&self) -> usize {
        if self.counted == Some(Counted::Captured) { 2 } else { 1 }
    }

    pub(crate) fn finish(&self, query: u32) {
        self.update(query..query + 1, |query| query.available = true);
    }

    fn update(&self, queries: Range<u32>, change: impl FnMut(&mut Query)) {
        self.queries.lock().iter_mut().skip(queries.start as usize).take(queries.len()).for_each(change);
    }

    /// `vkGetQueryPoolResults`. `write` is given bytes and their offset. Returns whether all were available.
    pub fn results(&self, gpu: &Gpu, layout: &ResultLayout, write: impl FnMut(u64, &[u8])) -> Result<bool> {
        let timeout = if layout.flags.contains(Flags::WAIT) { u64::MAX } else { 0 };
        gpu.wait_until(timeout, || self.lay_out(layout, |_, _| ()))?;
        Ok(self.lay_out(layout, write))
    }

    /// The results as they are now.
    pub(crate) fn lay_out(&self, layout: &ResultLayout, mut write: impl FnMut(u64, &[u8])) -> bool {
        let size = if layout.flags.contains(Flags::TYPE_64) { 8 } else { 4 };
        let queries = self.queries.lock();
        let mut all_available = true;
        for (index, query) in
            queries.iter().skip(layout.queries.start as usize).take(layout.queries.len()).enumerate()
        {
            let offset = index as u64 * layout.stride;
            if query.available || layout.flags.contains(Flags::PARTIAL) {
                for (at, value) in (offset..).step_by(size).zip(&query.values[..self.values()]) {
                    write(at, &value.to_le_bytes()[..size]);
                }
            }
            if layout.flags.contains(Flags::WITH_AVAILABILITY) {
                write(
                    offset + (size * self.values()) as u64,
                    &u64::from(query.available).to_le_bytes()[..size],
                );
            }
            all_available &= query.available;
        }
        all_available
    }
}
