//! Command pools and command buffers. The files below hold the commands that record.

mod binding;
mod draw;
mod feedback;
mod order;
mod rendering;
mod state;
mod transfer;

use std::ops::{Deref, DerefMut};

use rustc_hash::FxHashSet;
use vkwgpu_backend::command;
use vkwgpu_backend::report::Reporter;

use super::*;

pub use self::{binding::*, draw::*, feedback::*, order::*, rendering::*, state::*, transfer::*};

pub struct CommandBuffer {
    backend: command::CommandBuffer,
    reporter: Arc<Reporter>,
}

handles!(CommandPool => FxHashSet<vk::CommandBuffer>, CommandBuffer => CommandBuffer);

impl Deref for CommandBuffer {
    type Target = command::CommandBuffer;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.backend
    }
}

impl DerefMut for CommandBuffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.backend
    }
}

/// A recording call returns nothing, so `vkEndCommandBuffer` returns its failure.
impl Caller for vk::CommandBuffer {
    unsafe fn fail(self, error: &Error) {
        self.get().reporter.error(&error.message);
        self.get_mut().fail(Error::new(error.code, "an earlier command failed"));
    }
}

#[command]
unsafe fn vkCreateCommandPool(
    _: vk::Device,
    _: &vk::CommandPoolCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::CommandPool,
) -> Result<()> {
    create(out, FxHashSet::default())
}

#[command]
unsafe fn vkDestroyCommandPool(_: vk::Device, pool: vk::CommandPool, _: Allocator<'_>) {
    pool.take().into_iter().flatten().for_each(|buffer| drop(buffer.take()));
}

#[command]
unsafe fn vkResetCommandPool(
    _: vk::Device,
    pool: vk::CommandPool,
    flags: vk::CommandPoolResetFlags,
) -> Result<()> {
    pool.get()
        .iter()
        .for_each(|&buffer| reset(buffer, flags.contains(vk::CommandPoolResetFlags::RELEASE_RESOURCES)));
    Ok(())
}

/// A pool holds no memory but its command buffers'.
#[command]
unsafe fn vkTrimCommandPool(_: vk::Device, _: vk::CommandPool, _: vk::CommandPoolTrimFlags) {}

#[command]
unsafe fn vkAllocateCommandBuffers(
    device: vk::Device,
    info: &vk::CommandBufferAllocateInfo<'_>,
    out: *mut vk::CommandBuffer,
) -> Result<()> {
    for index in 0..info.command_buffer_count as usize {
        let buffer = Handle::new(CommandBuffer {
            backend: command::CommandBuffer::new(device.get(), &device.get().descriptors),
            reporter: device.get().reporter.clone(),
        });
        info.command_pool.get_mut().insert(buffer);
        out.add(index).write(buffer);
    }
    Ok(())
}

#[command]
unsafe fn vkFreeCommandBuffers(
    _: vk::Device,
    pool: vk::CommandPool,
    count: u32,
    buffers: *const vk::CommandBuffer,
) {
    array(buffers, count)
        .iter()
        .filter(|buffer| pool.get_mut().remove(buffer))
        .for_each(|buffer| drop(buffer.take()));
}

/// A secondary command buffer is replayed inside its primary's pass, so what it inherits is not needed.
#[command]
unsafe fn vkBeginCommandBuffer(
    buffer: vk::CommandBuffer,
    info: &vk::CommandBufferBeginInfo<'_>,
) -> Result<()> {
    buffer.get_mut().begin(info.flags);
    Ok(())
}

#[command]
unsafe fn vkEndCommandBuffer(buffer: vk::CommandBuffer) -> Result<()> {
    buffer.get_mut().end()
}

#[command]
unsafe fn vkResetCommandBuffer(buffer: vk::CommandBuffer, flags: vk::CommandBufferResetFlags) -> Result<()> {
    reset(buffer, flags.contains(vk::CommandBufferResetFlags::RELEASE_RESOURCES));
    Ok(())
}

unsafe fn reset(buffer: vk::CommandBuffer, release: bool) {
    match release {
        true => buffer.get_mut().release(),
        false => buffer.get_mut().reset(),
    }
}

#[command]
unsafe fn vkCmdExecuteCommands(
    buffer: vk::CommandBuffer,
    count: u32,
    secondaries: *const vk::CommandBuffer,
) -> Void {
    array(secondaries, count).iter().try_for_each(|secondary| buffer.get_mut().execute(secondary.get()))
}

/// A group has one device, and a mask may not be empty.
#[command]
unsafe fn vkCmdSetDeviceMask(_: vk::CommandBuffer, _: u32) {}
