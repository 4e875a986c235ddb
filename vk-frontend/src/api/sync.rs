//! Fences, semaphores and events.

use vkwgpu_backend::sync::{Event, Fence, Semaphore};

use super::*;

handles!(Fence => Arc<Fence>, Semaphore => Arc<Semaphore>, Event => Arc<Event>);

/// Waits until all of `count` conditions hold, or any.
unsafe fn wait(
    device: vk::Device,
    timeout: u64,
    all: bool,
    count: u32,
    holds: impl Fn(usize) -> bool,
    take_failure: impl Fn(usize) -> Result<()>,
) -> Result<vk::Result> {
    let done = || if all { (0..count as usize).all(&holds) } else { (0..count as usize).any(&holds) };
    if !device.get().wait_until(timeout, done)? {
        return Ok(vk::Result::TIMEOUT);
    }
    let failures = (0..count as usize).filter(|&index| holds(index)).map(take_failure);
    failures.fold(Ok(()), Result::and).and(device.get().take_uncaptured_error())?;
    Ok(vk::Result::SUCCESS)
}

#[command]
unsafe fn vkCreateFence(
    _: vk::Device,
    info: &vk::FenceCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Fence,
) -> Result<()> {
    create(out, Fence::new(info.flags.contains(vk::FenceCreateFlags::SIGNALED)))
}

#[command]
unsafe fn vkDestroyFence(_: vk::Device, fence: vk::Fence, _: Allocator<'_>) {
    fence.take();
}

#[command]
unsafe fn vkResetFences(_: vk::Device, count: u32, fences: *const vk::Fence) -> Result<()> {
    array(fences, count).iter().for_each(|fence| fence.get().reset());
    Ok(())
}

#[command]
unsafe fn vkGetFenceStatus(device: vk::Device, fence: vk::Fence) -> Result<vk::Result> {
    let fence = fence.get();
    let status = wait(device, 0, true, 1, |_| fence.is_signalled(), |_| fence.take_failure())?;
    Ok(if status == vk::Result::TIMEOUT { vk::Result::NOT_READY } else { status })
}

#[command]
unsafe fn vkWaitForFences(
    device: vk::Device,
    count: u32,
    fences: *const vk::Fence,
    all: vk::Bool32,
    timeout: u64,
) -> Result<vk::Result> {
    let fences = array(fences, count);
    let fence = |index: usize| fences[index].get();
    wait(
        device,
        timeout,
        all != vk::FALSE,
        count,
        |at| fence(at).is_signalled(),
        |at| fence(at).take_failure(),
    )
}

#[command]
unsafe fn vkCreateSemaphore(
    _: vk::Device,
    info: &vk::SemaphoreCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Semaphore,
) -> Result<()> {
    let typed = find::<vk::SemaphoreTypeCreateInfo<'_>>(info.p_next);
    let timeline = typed.filter(|typed| typed.semaphore_type == vk::SemaphoreType::TIMELINE);
    create(out, Semaphore::new(timeline.map(|timeline| timeline.initial_value)))
}

#[command]
unsafe fn vkDestroySemaphore(_: vk::Device, semaphore: vk::Semaphore, _: Allocator<'_>) {
    semaphore.take();
}

#[command]
unsafe fn vkGetSemaphoreCounterValue(
    device: vk::Device,
    semaphore: vk::Semaphore,
    out: *mut u64,
) -> Result<()> {
    device.get().poll()?;
    out.write(semaphore.get().value());
    semaphore.get().take_failure().and(device.get().take_uncaptured_error())
}

#[command]
unsafe fn vkWaitSemaphores(
    device: vk::Device,
    info: &vk::SemaphoreWaitInfo<'_>,
    timeout: u64,
) -> Result<vk::Result> {
    let count = info.semaphore_count;
    let (semaphores, values) = (array(info.p_semaphores, count), array(info.p_values, count));
    let all = !info.flags.contains(vk::SemaphoreWaitFlags::ANY);
    let semaphore = |index: usize| semaphores[index].get();
    wait(
        device,
        timeout,
        all,
        count,
        |at| semaphore(at).value() >= values[at],
        |at| semaphore(at).take_failure(),
    )
}

#[command]
unsafe fn vkSignalSemaphore(device: vk::Device, info: &vk::SemaphoreSignalInfo<'_>) -> Result<()> {
    device.get().queue.signal_semaphore(info.semaphore.get(), info.value);
    Ok(())
}

#[command]
unsafe fn vkCreateEvent(
    _: vk::Device,
    _: &vk::EventCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Event,
) -> Result<()> {
    create(out, Event::new())
}

#[command]
unsafe fn vkDestroyEvent(_: vk::Device, event: vk::Event, _: Allocator<'_>) {
    event.take();
}

#[command]
unsafe fn vkGetEventStatus(device: vk::Device, event: vk::Event) -> Result<vk::Result> {
    device.get().poll()?;
    Ok(if event.get().is_set() { vk::Result::EVENT_SET } else { vk::Result::EVENT_RESET })
}

#[command]
unsafe fn vkSetEvent(device: vk::Device, event: vk::Event) -> Result<()> {
    device.get().queue.set_event(event.get(), true);
    Ok(())
}

#[command]
unsafe fn vkResetEvent(device: vk::Device, event: vk::Event) -> Result<()> {
    device.get().queue.set_event(event.get(), false);
    Ok(())
}
