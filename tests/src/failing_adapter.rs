//! The adapter under wgpu loses its device, or runs out of memory.

use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use ash::prelude::VkResult;
use vkwgpu_harness::*;

use crate::wrapped_adapter::wrap_adapter;

const LOST: VkResult<()> = Err(vk::Result::ERROR_DEVICE_LOST);

fn fill_and_wait(gpu: &Gpu, buffer: &Buffer, value: u32) -> VkResult<()> {
    let (commands, fence) = (gpu.record(|cmd| cmd.fill(buffer, 0, 4, value)), gpu.fence());
    let handles = [commands.handle];
    valid!(gpu.queue_submit(gpu.queue, &[vk::SubmitInfo::default().command_buffers(&handles)], fence))?;
    valid!(gpu.wait_for_fences(&[fence], true, u64::MAX))?;
    assert_eq!(buffer.read::<u32>(), [value]);
    Ok(())
}

#[vulkan_test(no_browser = "the pages' tests lose a device there", no_reference = "wraps the adapter")]
fn loss_at_any_moment_wakes_every_waiter_and_a_new_device_works() {
    let controls = wrap_adapter();
    for moment in 0..16 {
        let mut features = vk::PhysicalDeviceTimelineSemaphoreFeatures::default().timeline_semaphore(true);
        let gpu = Gpu::with().features(&mut features).open();
        let buffer = gpu.buffer(&[0u32]);
        assert_eq!(fill_and_wait(&gpu, &buffer, 100), Ok(()));

        let mut timeline = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let never = [gpu.own(valid!(
            gpu.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut timeline), None)
        ))];
        let wait =
            || {
                valid!(gpu.wait_semaphores(
                    &vk::SemaphoreWaitInfo::default().semaphores(&never).values(&[1]),
                    u64::MAX
                ))
            };
        thread::scope(|scope| {
            let waiter = scope.spawn(wait);
            controls.calls_left.store(moment, SeqCst);
            assert_eq!(
                (0..20).try_for_each(|value| fill_and_wait(&gpu, &buffer, value)),
                LOST,
                "at {moment}"
            );
            assert_eq!(waiter.join().unwrap(), LOST, "at {moment}");
        });
        assert_eq!(valid!(gpu.device_wait_idle()), LOST);
        drop(gpu);

        controls.calls_left.store(i64::MAX, SeqCst);
        let errors = take_errors();
        assert!(
            !errors.is_empty() && errors.iter().all(|error| error.contains("lost") && !error.contains("bug")),
            "{errors:#?}"
        );
    }
}

#[vulkan_test(no_browser = "a page cannot wrap its adapter", no_reference = "wraps the adapter")]
fn full_adapter_refuses_at_binding_and_harms_nothing() {
    const FULL: VkResult<()> = Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
    let controls = wrap_adapter();
    let gpu = Gpu::open();
    let kept = gpu.buffer(&[0u32]);
    assert_eq!(fill_and_wait(&gpu, &kept, 1), Ok(()));

    // Larger than the blocks that wgpu keeps to allocate from.
    let size = 256 << 20;
    let (memory, buffer) =
        (gpu.memory(size, DEVICE_LOCAL), gpu.unbound_buffer(size, vk::BufferUsageFlags::TRANSFER_DST));
    let image = gpu
        .own(valid!(gpu.create_image(&image_info(Format::R8G8B8A8_UNORM, [8192; 2], Usage::SAMPLED), None)));
    controls.memory_is_full.store(true, SeqCst);
    assert_eq!(valid!(gpu.bind_buffer_memory(buffer, memory.handle, 0)), FULL);
    assert_eq!(valid!(gpu.bind_image_memory(image, memory.handle, 0)), FULL);
    assert_eq!(take_errors().len(), 2);

    assert_eq!(fill_and_wait(&gpu, &kept, 2), Ok(()));
    controls.memory_is_full.store(false, SeqCst);
    assert_eq!(valid!(gpu.bind_buffer_memory(buffer, memory.handle, 0)), Ok(()));
    assert_eq!(valid!(gpu.bind_image_memory(image, memory.handle, 0)), Ok(()));
    let image = gpu.adopt_image(image, &image_info(Format::R8G8B8A8_UNORM, [8192; 2], Usage::SAMPLED));
    let corner = image.region(vk::ImageAspectFlags::COLOR, 0).image_extent(vk::Extent3D {
        width: 1,
        height: 1,
        depth: 1,
    });
    image.write_region(corner, &[7u32]);
    assert_eq!(image.read_region::<u32>(corner), [7]);
}

#[vulkan_test(no_browser = "a page cannot wrap its adapter", no_reference = "wraps the adapter")]
fn freeing_a_buffer_makes_room_on_a_full_adapter() {
    const SIZE: u64 = 1 << 20;
    let controls = wrap_adapter();
    let gpu = Gpu::open();
    let (memory, usage) = (gpu.memory(SIZE, DEVICE_LOCAL), vk::BufferUsageFlags::VERTEX_BUFFER);
    let bind = |buffer| valid!(gpu.bind_buffer_memory(buffer, memory.handle, 0));
    let first = memory.buffer(0, SIZE).handle;
    // From here on, only the rest of the blocks that wgpu already has is left.
    controls.memory_is_full.store(true, SeqCst);
    let mut buffers = std::iter::repeat_with(|| gpu.unbound_buffer(SIZE, usage));
    let refused = buffers.find(|&buffer| bind(buffer).is_err()).unwrap();
    assert_eq!(take_errors().len(), 1);
    gpu.destroy(first);
    assert_eq!(bind(refused), Ok(()));
    // This one is newer than the last submit.
    gpu.destroy(refused);
    assert_eq!(bind(gpu.unbound_buffer(SIZE, usage)), Ok(()));
    controls.memory_is_full.store(false, SeqCst);
}
