//! Query pools.

use std::ffi::c_void;

use vkwgpu_backend::query::{QueryPool, ResultLayout};

use super::*;

handles!(QueryPool => Arc<QueryPool>);

#[command]
unsafe fn vkCreateQueryPool(
    device: vk::Device,
    info: &vk::QueryPoolCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::QueryPool,
) -> Result<()> {
    create(out, QueryPool::new(device.get(), info.query_type, info.query_count)?)
}

#[command]
unsafe fn vkDestroyQueryPool(_: vk::Device, pool: vk::QueryPool, _: Allocator<'_>) {
    pool.take();
}

#[command]
unsafe fn vkResetQueryPool(_: vk::Device, pool: vk::QueryPool, first: u32, count: u32) {
    pool.get().reset(first..first + count);
}

#[command]
unsafe fn vkGetQueryPoolResults(
    device: vk::Device,
    pool: vk::QueryPool,
    first: u32,
    count: u32,
    size: usize,
    data: *mut c_void,
    stride: u64,
    flags: vk::QueryResultFlags,
) -> Result<vk::Result> {
    let write = |offset: u64, bytes: &[u8]| {
        if offset + bytes.len() as u64 <= size as u64 {
            data.cast::<u8>().add(offset as usize).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
    };
    let available = pool.get().results(
        device.get(),
        &ResultLayout { queries: first..first + count, stride, flags },
        write,
    )?;
    Ok(if available { vk::Result::SUCCESS } else { vk::Result::NOT_READY })
}
