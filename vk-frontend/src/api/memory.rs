//! Device memory.

use std::ffi::c_void;

use vkwgpu_backend::memory::Memory;

use super::*;

handles!(DeviceMemory => Arc<Memory>);

#[command]
unsafe fn vkAllocateMemory(
    device: vk::Device,
    info: &vk::MemoryAllocateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::DeviceMemory,
) -> Result<()> {
    create(out, Memory::new(device.get(), info.allocation_size, info.memory_type_index)?)
}

#[command]
unsafe fn vkFreeMemory(_: vk::Device, memory: vk::DeviceMemory, _: Allocator<'_>) {
    memory.take().inspect(|memory| memory.free());
}

#[command]
unsafe fn vkMapMemory(
    _: vk::Device,
    memory: vk::DeviceMemory,
    offset: u64,
    size: u64,
    _: vk::MemoryMapFlags,
    out: *mut *mut c_void,
) -> Result<()> {
    out.write(memory.get().map(offset, size)?.as_ptr().cast());
    Ok(())
}

#[command]
unsafe fn vkUnmapMemory(_: vk::Device, memory: vk::DeviceMemory) {
    memory.get().unmap();
}

#[command]
unsafe fn vkFlushMappedMemoryRanges(
    _: vk::Device,
    count: u32,
    ranges: *const vk::MappedMemoryRange<'_>,
) -> Result<()> {
    array(ranges, count).iter().for_each(|range| range.memory.get().flush(range.offset, range.size));
    Ok(())
}

/// What the GPU wrote is in the mapping before any fence, semaphore or event shows it.
#[command]
unsafe fn vkInvalidateMappedMemoryRanges(
    _: vk::Device,
    _: u32,
    _: *const vk::MappedMemoryRange<'_>,
) -> Result<()> {
    Ok(())
}

#[command]
unsafe fn vkGetDeviceMemoryCommitment(_: vk::Device, memory: vk::DeviceMemory, out: *mut u64) {
    out.write(memory.get().size);
}

/// A group has one device, which reaches all of its own memory.
#[command]
unsafe fn vkGetDeviceGroupPeerMemoryFeatures(
    _: vk::Device,
    _heap: u32,
    _local: u32,
    _remote: u32,
    out: *mut vk::PeerMemoryFeatureFlags,
) {
    use vk::PeerMemoryFeatureFlags as Peer;
    out.write(Peer::COPY_SRC | Peer::COPY_DST | Peer::GENERIC_SRC | Peer::GENERIC_DST);
}

/// Zero is "no particular address", which is all there is without `bufferDeviceAddressCaptureReplay`.
#[command]
unsafe fn vkGetDeviceMemoryOpaqueCaptureAddress(
    _: vk::Device,
    _: &vk::DeviceMemoryOpaqueCaptureAddressInfo<'_>,
) -> u64 {
    0
}

/// A resource has its own wgpu object wherever it is bound, so a dedicated allocation gains nothing.
pub unsafe fn write_requirements(
    requirements: vk::MemoryRequirements,
    out: &mut vk::MemoryRequirements2<'_>,
) {
    out.memory_requirements = requirements;
    if let Some(out) = find_mut(out.p_next) {
        fill(out, vk::MemoryDedicatedRequirements::default());
    }
}

/// Tries each of several bindings, and gives each result to a chained `VkBindMemoryStatusKHR`.
pub unsafe fn bind_each(results: impl Iterator<Item = (*const c_void, Result<()>)>) -> Result<()> {
    let mut outcome = Ok(());
    for (next, result) in results {
        if let Some(status) = find::<vk::BindMemoryStatusKHR<'_>>(next) {
            status.p_result.write(result.as_ref().map_or_else(|error| error.code, |()| vk::Result::SUCCESS));
        }
        outcome = outcome.and(result);
    }
    outcome
}
