//! Devices, and their one queue.

use std::ffi::{CStr, c_char};
use std::ops::Deref;

use vkwgpu_backend::device;
use vkwgpu_backend::queue::{Submission, Work};

use super::*;
use crate::table::{self, Enabled, Scope};

pub struct Device {
    backend: Arc<device::Device>,
    enabled: Enabled,
    queue: vk::Queue,
}

handles!(Device => Device, Queue => Arc<device::Device>);

impl Deref for Device {
    type Target = Arc<device::Device>;

    fn deref(&self) -> &Self::Target {
        &self.backend
    }
}

impl Caller for vk::Device {
    unsafe fn fail(self, error: &Error) {
        self.get().reporter.error(&error.message);
    }
}

impl Caller for vk::Queue {
    unsafe fn fail(self, error: &Error) {
        self.get().reporter.error(&error.message);
    }
}

#[command]
unsafe fn vkCreateDevice(
    physical: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Device,
) -> Result<()> {
    let physical = physical.get();
    let capabilities = &physical.backend.capabilities;
    let mut enabled = physical.enabled.clone();
    let names = array(info.pp_enabled_extension_names, info.enabled_extension_count);
    enabled.extensions.extend(select_extensions(names, capabilities.extensions())?);
    let features = select_features(capabilities, info)?;
    for queues in array(info.p_queue_create_infos, info.queue_create_info_count) {
        if queues.queue_family_index != 0 || queues.queue_count != 1 || !queues.flags.is_empty() {
            let message = "there is one queue family, with one unprotected queue";
            return Err(Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, message));
        }
    }
    let backend = device::Device::new(physical.backend.clone(), features)?;
    create(out, Device { queue: Handle::new(backend.clone()), backend, enabled })
}

#[command]
unsafe fn vkDestroyDevice(device: vk::Device, _: Allocator<'_>) {
    // A guard of its own, since the usual one would report through the handle that this ends.
    guard::run::<(), _>("vkDestroyDevice", (), || {
        if let Some(device) = device.take() {
            device.queue.take();
            device.destroy();
        }
    });
}

#[command]
unsafe fn vkGetDeviceProcAddr(device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
    table::find(CStr::from_ptr(name), |scope, need| {
        scope == Scope::Device && device.get().enabled.meets(need)
    })
}

#[command]
unsafe fn vkGetDeviceQueue(device: vk::Device, _family: u32, _index: u32, out: *mut vk::Queue) {
    out.write(device.get().queue);
}

#[command]
unsafe fn vkGetDeviceQueue2(device: vk::Device, info: &vk::DeviceQueueInfo2<'_>, out: *mut vk::Queue) {
    out.write(if info.flags.is_empty() { device.get().queue } else { vk::Queue::null() });
}

#[command]
unsafe fn vkDeviceWaitIdle(device: vk::Device) -> Result<()> {
    device.get().backend.queue.wait_idle()
}

#[command]
unsafe fn vkQueueWaitIdle(queue: vk::Queue) -> Result<()> {
    queue.get().queue.wait_idle()
}

#[command]
unsafe fn vkQueueSubmit(
    queue: vk::Queue,
    count: u32,
    batches: *const vk::SubmitInfo<'_>,
    fence: vk::Fence,
) -> Result<()> {
    let decode = |batch: &vk::SubmitInfo<'_>| {
        let timeline = find(batch.p_next).copied().unwrap_or(vk::TimelineSemaphoreSubmitInfo::default());
        // The values need to be there only if a timeline semaphore is.
        let pairs = |semaphores: &[vk::Semaphore], values: *const u64| {
            let pair = |(index, semaphore): (usize, &vk::Semaphore)| {
                let semaphore = semaphore.get().clone();
                let value = if semaphore.timeline { *values.add(index) } else { 0 };
                (semaphore, value)
            };
            semaphores.iter().enumerate().map(pair).collect()
        };
        Ok(Submission {
            waits: pairs(
                array(batch.p_wait_semaphores, batch.wait_semaphore_count),
                timeline.p_wait_semaphore_values,
            ),
            work: work(array(batch.p_command_buffers, batch.command_buffer_count).iter().copied())?,
            signals: pairs(
                array(batch.p_signal_semaphores, batch.signal_semaphore_count),
                timeline.p_signal_semaphore_values,
            ),
            fence: None,
        })
    };
    submit(queue, array(batches, count).iter().map(decode), fence)
}

#[command]
unsafe fn vkQueueSubmit2(
    queue: vk::Queue,
    count: u32,
    batches: *const vk::SubmitInfo2<'_>,
    fence: vk::Fence,
) -> Result<()> {
    let pairs = |infos: &[vk::SemaphoreSubmitInfo<'_>]| {
        infos.iter().map(|info| (info.semaphore.get().clone(), info.value)).collect()
    };
    let decode = |batch: &vk::SubmitInfo2<'_>| {
        let commands = array(batch.p_command_buffer_infos, batch.command_buffer_info_count);
        Ok(Submission {
            waits: pairs(array(batch.p_wait_semaphore_infos, batch.wait_semaphore_info_count)),
            work: work(commands.iter().map(|info| info.command_buffer))?,
            signals: pairs(array(batch.p_signal_semaphore_infos, batch.signal_semaphore_info_count)),
            fence: None,
        })
    };
    submit(queue, array(batches, count).iter().map(decode), fence)
}

unsafe fn work(buffers: impl Iterator<Item = vk::CommandBuffer>) -> Result<Vec<Work>> {
    buffers.map(|buffer| buffer.get().recording().map(Work::commands)).collect()
}

unsafe fn submit(
    queue: vk::Queue,
    batches: impl Iterator<Item = Result<Submission>>,
    fence: vk::Fence,
) -> Result<()> {
    let batches = batches.collect::<Result<smallvec::SmallVec<[_; 2]>>>()?;
    let last = fence.optional().map(|fence| Submission { fence: Some(fence.clone()), ..Default::default() });
    queue.get().queue.submit(batches.into_iter().chain(last))
}
