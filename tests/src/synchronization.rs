//! Fences, semaphores, events and threads.

use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use ash::khr::synchronization2;
use ash::vk::{PipelineStageFlags as Stage, PipelineStageFlags2 as Stage2};
use vkwgpu_harness::*;

use crate::probe::*;

const MILLISECOND: u64 = 1_000_000;
const TIMEOUT: Result<(), vk::Result> = Err(vk::Result::TIMEOUT);

fn open_with_timelines() -> Gpu {
    Gpu::with()
        .features(&mut vk::PhysicalDeviceTimelineSemaphoreFeatures::default().timeline_semaphore(true))
        .open()
}

/// A timeline semaphore that starts at 0.
#[derive(Clone, Copy)]
struct Timeline<'a>(&'a Gpu, vk::Semaphore);

impl<'a> Timeline<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        let mut timeline = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        Self(
            gpu,
            gpu.own(valid!(
                gpu.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut timeline), None)
            )),
        )
    }

    fn value(self) -> u64 {
        valid!(self.0.get_semaphore_counter_value(self.1)).unwrap()
    }

    fn signal(self, value: u64) {
        valid!(self.0.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(self.1).value(value)))
            .unwrap();
    }

    fn wait(self, value: u64, timeout: u64) -> Result<(), vk::Result> {
        valid!(self.0.wait_semaphores(
            &vk::SemaphoreWaitInfo::default().semaphores(&[self.1]).values(&[value]),
            timeout
        ))
    }

    /// Submits commands that wait for one value and signal another.
    fn submit(self, commands: Commands, wait: u64, signal: u64, fence: vk::Fence) {
        let (handles, semaphores, wait, signal) = ([commands.handle], [self.1], [wait], [signal]);
        let mut values = vk::TimelineSemaphoreSubmitInfo::default()
            .wait_semaphore_values(&wait)
            .signal_semaphore_values(&signal);
        let info = vk::SubmitInfo::default()
            .wait_semaphores(&semaphores)
            .wait_dst_stage_mask(&[Stage::ALL_COMMANDS]);
        let info = info.command_buffers(&handles).signal_semaphores(&semaphores).push_next(&mut values);
        valid!(self.0.queue_submit(self.0.queue, &[info], fence)).unwrap();
    }
}

#[vulkan_test]
fn fence_waits_time_out_or_return_for_any_or_all() {
    let gpu = Gpu::open();
    let fences = [gpu.fence(), gpu.fence()];
    assert_eq!(valid!(gpu.wait_for_fences(&fences, false, 0)), TIMEOUT);
    valid!(gpu.queue_submit(gpu.queue, &[], fences[1])).unwrap();
    assert_eq!(valid!(gpu.wait_for_fences(&fences, false, u64::MAX)), Ok(()));
    assert_eq!(valid!(gpu.wait_for_fences(&fences, true, 5 * MILLISECOND)), TIMEOUT);
    assert_eq!(fences.map(|fence| valid!(gpu.get_fence_status(fence))), [Ok(false), Ok(true)]);
    valid!(gpu.reset_fences(&fences)).unwrap();
    assert_eq!(valid!(gpu.get_fence_status(fences[1])), Ok(false));
}

#[vulkan_test]
fn polling_a_fence_makes_progress_and_shows_the_results() {
    let gpu = Gpu::open();
    let (buffer, fence) = (gpu.buffer(&[0u32]), gpu.fence());
    gpu.record(|cmd| cmd.fill(&buffer, 0, 4, 7)).submit(&[], &[], fence);
    while !valid!(gpu.get_fence_status(fence)).unwrap() {}
    assert_eq!(buffer.read::<u32>(), [7]);
}

#[vulkan_test]
fn fence_of_a_later_submit_covers_the_earlier_ones() {
    let gpu = Gpu::open();
    let (buffer, semaphore, fence) = (gpu.buffer(&[0u32; 2]), gpu.semaphore(), gpu.fence());
    gpu.record(|cmd| cmd.fill(&buffer, 0, 4, 7)).submit(&[], &[semaphore], vk::Fence::null());
    gpu.record(|cmd| cmd.copy(&buffer, 0, &buffer, 4, 4)).submit(&[semaphore], &[], vk::Fence::null());
    valid!(gpu.queue_submit(gpu.queue, &[], fence)).unwrap();
    gpu.wait(fence);
    assert_eq!(buffer.read::<u32>(), [7, 7]);
}

#[vulkan_test]
fn submit_waits_for_a_host_signal_and_sees_the_writes_before_it() {
    let gpu = open_with_timelines();
    let (timeline, buffer, fence) = (Timeline::new(&gpu), gpu.buffer(&[0u32; 2]), gpu.fence());
    timeline.submit(gpu.record(|cmd| cmd.copy(&buffer, 0, &buffer, 4, 4)), 5, 9, fence);
    timeline.signal(4);
    assert_eq!(timeline.wait(9, 5 * MILLISECOND), TIMEOUT);
    assert_eq!((timeline.value(), valid!(gpu.get_fence_status(fence))), (4, Ok(false)));
    buffer.write(0, &[42u32]);
    timeline.signal(6);
    timeline.wait(9, u64::MAX).unwrap();
    assert_eq!((timeline.value(), buffer.read::<u32>()), (9, vec![42, 42]));
}

#[vulkan_test]
fn host_and_device_alternate_along_one_timeline() {
    let gpu = open_with_timelines();
    let (timeline, buffer) = (Timeline::new(&gpu), gpu.buffer(&[0u32; 2]));
    for turn in 0..4 {
        timeline.submit(
            gpu.record(|cmd| cmd.copy(&buffer, 0, &buffer, 4, 4)),
            2 * turn + 1,
            2 * turn + 2,
            vk::Fence::null(),
        );
    }
    for turn in 0..4 {
        buffer.write(0, &[buffer.read::<u32>()[1] * 2 + 1]);
        timeline.signal(2 * turn + 1);
        timeline.wait(2 * turn + 2, u64::MAX).unwrap();
    }
    assert_eq!(buffer.read::<u32>(), [15, 15]);
}

#[vulkan_test]
fn wait_for_any_of_several_timelines_returns_on_the_first() {
    let gpu = open_with_timelines();
    let timelines = [Timeline::new(&gpu), Timeline::new(&gpu)];
    let semaphores = timelines.map(|timeline| timeline.1);
    let all = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&[1, 1 << 20]);
    timelines[1].submit(gpu.record(|_| {}), 0, 1 << 20, vk::Fence::null());
    assert_eq!(valid!(gpu.wait_semaphores(&all.flags(vk::SemaphoreWaitFlags::ANY), u64::MAX)), Ok(()));
    assert_eq!(valid!(gpu.wait_semaphores(&all, MILLISECOND)), TIMEOUT);
}

fn event(gpu: &Gpu) -> vk::Event {
    gpu.own(valid!(gpu.create_event(&Default::default(), None)))
}

#[vulkan_test]
fn event_is_set_and_reset_by_host_and_device() {
    let gpu = Gpu::open();
    let event = event(&gpu);
    let mut states = vec![valid!(gpu.get_event_status(event))];
    gpu.run(|cmd| valid!(gpu.cmd_set_event(cmd.handle, event, Stage::TRANSFER)));
    states.push(valid!(gpu.get_event_status(event)));
    valid!(gpu.reset_event(event)).unwrap();
    states.push(valid!(gpu.get_event_status(event)));
    valid!(gpu.set_event(event)).unwrap();
    states.push(valid!(gpu.get_event_status(event)));
    gpu.run(|cmd| valid!(gpu.cmd_reset_event(cmd.handle, event, Stage::TRANSFER)));
    states.push(valid!(gpu.get_event_status(event)));
    assert_eq!(states, [false, true, false, true, false].map(Ok));
}

#[vulkan_test]
fn polled_event_shows_the_writes_before_it() {
    let gpu = Gpu::open();
    let (event, buffer) = (event(&gpu), gpu.buffer(&[0u32]));
    let commands = gpu.record(|cmd| {
        cmd.fill(&buffer, 0, 4, 7);
        announce(&gpu, cmd, event);
    });
    commands.submit(&[], &[], vk::Fence::null());
    while !valid!(gpu.get_event_status(event)).unwrap() {}
    assert_eq!(buffer.read::<u32>(), [7]);
}

#[vulkan_test]
fn synchronization2_orders_work_with_events_barriers_and_semaphores() {
    let mut features = vk::PhysicalDeviceSynchronization2Features::default().synchronization2(true);
    let gpu = Gpu::with().extension(synchronization2::NAME).features(&mut features).open();
    let second = synchronization2::Device::new(&gpu.instance, &gpu);
    let (event, semaphore, fence, buffer) =
        (event(&gpu), gpu.semaphore(), gpu.fence(), gpu.buffer(&[0u32; 4]));
    let barriers = [vk::MemoryBarrier2::default()
        .src_stage_mask(Stage2::ALL_TRANSFER)
        .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
        .dst_stage_mask(Stage2::ALL_TRANSFER)
        .dst_access_mask(vk::AccessFlags2::TRANSFER_READ)];
    let dependency = vk::DependencyInfo::default().memory_barriers(&barriers);
    let first = gpu.record(|cmd| {
        cmd.fill(&buffer, 0, 4, 7);
        valid!(second.cmd_set_event2(cmd.handle, event, &dependency));
        valid!(second.cmd_wait_events2(cmd.handle, &[event], &[dependency]));
        cmd.copy(&buffer, 0, &buffer, 4, 4);
        valid!(second.cmd_pipeline_barrier2(cmd.handle, &dependency));
        cmd.copy(&buffer, 4, &buffer, 8, 4);
    });
    let last = gpu.record(|cmd| cmd.copy(&buffer, 8, &buffer, 12, 4));
    let [first, last] =
        [first, last].map(|each| [vk::CommandBufferSubmitInfo::default().command_buffer(each.handle)]);
    let link = [vk::SemaphoreSubmitInfo::default().semaphore(semaphore).stage_mask(Stage2::ALL_COMMANDS)];
    let submits = [
        vk::SubmitInfo2::default().command_buffer_infos(&first).signal_semaphore_infos(&link),
        vk::SubmitInfo2::default().command_buffer_infos(&last).wait_semaphore_infos(&link),
    ];
    valid!(second.queue_submit2(gpu.queue, &submits, fence)).unwrap();
    gpu.wait(fence);
    assert_eq!((buffer.read::<u32>(), valid!(gpu.get_event_status(event))), (vec![7; 4], Ok(true)));
}

#[vulkan_test]
fn one_command_buffer_is_pending_several_times() {
    let gpu = Gpu::open();
    let log = Log::new(&gpu);
    let pipeline = log.pipeline(probe!("void main() { emit(count); }"), &[], 0);
    let commands = gpu.commands(vk::CommandBufferLevel::PRIMARY);
    commands.record_with(
        &vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::SIMULTANEOUS_USE),
        |cmd| {
            cmd.bind(&pipeline, &[log.set]);
            step(cmd);
        },
    );
    let handles = [commands.handle; 2];
    valid!(gpu.queue_submit(
        gpu.queue,
        &[vk::SubmitInfo::default().command_buffers(&handles); 2],
        vk::Fence::null()
    ))
    .unwrap();
    commands.run();
    assert_eq!(log.take(), [0, 1, 2, 3, 4]);
}

/// Long enough for a new thread to be asleep in its wait. The results are the same if it is not.
const HEAD_START: Duration = Duration::from_millis(20);

#[vulkan_test(
    no_browser = "it has no threads",
    no_sync_checks = "in the layer 1.3.239, a woken waiter holds their lock until vkSignalSemaphore has taken it"
)]
fn waiting_threads_wake_when_another_signals() {
    let gpu = open_with_timelines();
    let (timeline, buffer, fence) = (Timeline::new(&gpu), gpu.buffer(&[0u32]), gpu.fence());
    timeline.submit(gpu.record(|cmd| cmd.fill(&buffer, 0, 4, 7)), 1, 2, fence);
    thread::scope(|scope| {
        let on_fence = scope.spawn(|| (gpu.wait(fence), buffer.read::<u32>()).1);
        let on_semaphore = scope.spawn(|| (timeline.wait(2, u64::MAX).unwrap(), buffer.read::<u32>()).1);
        thread::sleep(HEAD_START);
        timeline.signal(1);
        assert_eq!([on_fence, on_semaphore].map(|waiter| waiter.join().unwrap()), [[7], [7]]);
    });
}

#[vulkan_test(no_browser = "it has no threads")]
fn waiting_thread_wakes_when_another_submits() {
    let gpu = open_with_timelines();
    let (timeline, buffer) = (Timeline::new(&gpu), gpu.buffer(&[0u32]));
    thread::scope(|scope| {
        let waiter = scope.spawn(|| (timeline.wait(1, u64::MAX).unwrap(), buffer.read::<u32>()).1);
        thread::sleep(HEAD_START);
        timeline.submit(gpu.record(|cmd| cmd.fill(&buffer, 0, 4, 7)), 0, 1, vk::Fence::null());
        assert_eq!(waiter.join().unwrap(), [7]);
    });
}

#[vulkan_test(no_browser = "it has no threads")]
fn eight_threads_create_record_and_submit_at_once() {
    let gpu = Gpu::open();
    let (queue, shared) = (Mutex::new(()), slots(&gpu, 8));
    let work = |thread: u32| {
        let shader = probe!(
            "UNIFORM(1, 0, a); layout(push_constant) uniform P { uint p; }; void main() { emit(a.value * 100 + p); }"
        );
        let log = Log::new(&gpu);
        let pipeline = log.pipeline(shader, &[gpu.set_layout(&[binding(0, Type::UNIFORM_BUFFER, 1)])], 4);
        for round in 0..25u32 {
            let ((_, set), fence) = (gpu.set_of(&[slot(&shared, Type::UNIFORM_BUFFER, thread)]), gpu.fence());
            let commands = gpu.record(|cmd| {
                cmd.bind(&pipeline, &[log.set, set]);
                cmd.push(&pipeline, 0, &[round]);
                step(cmd);
            });
            let turn = queue.lock().unwrap();
            commands.submit(&[], &[], fence);
            drop(turn);
            gpu.wait(fence);
            assert_eq!(log.take(), [thread * 100 + round]);
        }
    };
    thread::scope(|scope| (0..8).for_each(|thread| drop(scope.spawn(move || work(thread)))));
}

/// Sets an event once the host can see all that came before.
fn announce(gpu: &Gpu, cmd: &Commands, event: vk::Event) {
    cmd.barrier();
    valid!(gpu.cmd_set_event(cmd.handle, event, Stage::ALL_COMMANDS));
}

#[vulkan_test]
fn device_write_that_follows_a_signal_in_its_submit_shows_at_the_next() {
    let gpu = Gpu::open();
    let (event, buffer) = (event(&gpu), gpu.buffer(&[0u32]));
    let commands = gpu.record(|cmd| {
        cmd.fill(&buffer, 0, 4, 7);
        announce(&gpu, cmd, event);
        cmd.fill(&buffer, 0, 4, 8);
    });
    commands.submit(&[], &[], vk::Fence::null());
    while !valid!(gpu.get_event_status(event)).unwrap() {}
    valid!(gpu.queue_wait_idle(gpu.queue)).unwrap();
    assert_eq!(buffer.read::<u32>(), [8]);
}

#[vulkan_test]
fn host_write_that_is_first_used_after_a_signal_in_its_submit_is_kept() {
    let gpu = Gpu::open();
    let (event, buffer, result) = (event(&gpu), gpu.buffer(&[0u32; 2]), gpu.buffer(&[0u32; 2]));
    let (layout, set) = gpu.set_of(&[buffer.storage()]);
    let shader =
        glsl!(comp, "layout(binding = 0) buffer Words { uint words[]; }; void main() { words[0] = 7; }");
    let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
    let first = gpu.record(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.dispatch([1, 1, 1]);
    });
    first.submit(&[], &[], vk::Fence::null());
    buffer.write(4, &[5u32]);
    gpu.run(|cmd| {
        announce(&gpu, cmd, event);
        cmd.copy(&buffer, 0, &result, 0, 8);
    });
    assert_eq!([result.read::<u32>(), buffer.read()], [[7, 5]; 2]);
}
