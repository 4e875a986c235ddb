//! Buffers and their views.

use vkwgpu_backend::buffer::{Buffer, BufferView};
use vkwgpu_backend::memory::requirements;

use super::*;

handles!(Buffer => Arc<Buffer>, BufferView => Arc<BufferView>);

#[command]
unsafe fn vkCreateBuffer(
    device: vk::Device,
    info: &vk::BufferCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Buffer,
) -> Result<()> {
    let wide = find::<vk::BufferUsageFlags2CreateInfoKHR<'_>>(info.p_next);
    let usage = wide.map_or(info.usage, |wide| vk::BufferUsageFlags::from_raw(wide.usage.as_raw() as u32));
    create(out, Buffer::new(device.get(), info.size, usage)?)
}

#[command]
unsafe fn vkDestroyBuffer(_: vk::Device, buffer: vk::Buffer, _: Allocator<'_>) {
    buffer.take().inspect(|buffer| buffer.destroy());
}

#[command]
unsafe fn vkGetBufferMemoryRequirements(_: vk::Device, buffer: vk::Buffer, out: *mut vk::MemoryRequirements) {
    out.write(requirements(buffer.get().size));
}

#[command]
unsafe fn vkGetBufferMemoryRequirements2(
    _: vk::Device,
    info: &vk::BufferMemoryRequirementsInfo2<'_>,
    out: &mut vk::MemoryRequirements2<'_>,
) {
    write_requirements(requirements(info.buffer.get().size), out);
}

#[command]
unsafe fn vkGetDeviceBufferMemoryRequirements(
    _: vk::Device,
    info: &vk::DeviceBufferMemoryRequirements<'_>,
    out: &mut vk::MemoryRequirements2<'_>,
) {
    write_requirements(requirements((*info.p_create_info).size), out);
}

#[command]
unsafe fn vkBindBufferMemory(
    _: vk::Device,
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
    offset: u64,
) -> Result<()> {
    buffer.get().bind(memory.get(), offset)
}

#[command]
unsafe fn vkBindBufferMemory2(
    _: vk::Device,
    count: u32,
    infos: *const vk::BindBufferMemoryInfo<'_>,
) -> Result<()> {
    bind_each(
        array(infos, count)
            .iter()
            .map(|info| (info.p_next, info.buffer.get().bind(info.memory.get(), info.memory_offset))),
    )
}

#[command]
unsafe fn vkGetBufferDeviceAddress(
    device: vk::Device,
    info: &vk::BufferDeviceAddressInfo<'_>,
) -> Result<u64> {
    device.get().buffer_address(info.buffer.get())
}

/// Zero is "no particular address", which is all there is without `bufferDeviceAddressCaptureReplay`.
#[command]
unsafe fn vkGetBufferOpaqueCaptureAddress(_: vk::Device, _: &vk::BufferDeviceAddressInfo<'_>) -> u64 {
    0
}

#[command]
unsafe fn vkCreateBufferView(
    _: vk::Device,
    info: &vk::BufferViewCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::BufferView,
) -> Result<()> {
    create(out, BufferView::new(info.buffer.get().clone(), info.format, info.offset, info.range)?)
}

#[command]
unsafe fn vkDestroyBufferView(_: vk::Device, view: vk::BufferView, _: Allocator<'_>) {
    view.take();
}
