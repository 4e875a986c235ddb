//! A command that fails at submit is left out alone, is reported once, and never passes for a success.
//!
//! No valid program should meet such a failure, so these make one by leaving a set unbound.

use ash::prelude::VkResult;
use vkwgpu_harness::*;

use crate::probe::*;

const FAILED: VkResult<()> = Err(vk::Result::ERROR_UNKNOWN);
const SECONDS: u64 = 60_000_000_000;

/// Emits 1, fails a hundred times, and emits 2.
fn record_with_a_gap<'a>(
    gpu: &'a Gpu,
    log: &Log,
    first: impl FnOnce(&Commands),
    last: impl FnOnce(&Commands),
) -> Commands<'a> {
    let good = log.pipeline(EMIT_PUSHED, &[], 4);
    let bad = log.pipeline(EMIT_UNIFORM, &[gpu.set_layout(&[binding(0, Type::UNIFORM_BUFFER, 1)])], 4);
    gpu.record(|cmd| {
        first(cmd);
        for (pipeline, value, times) in [(&good, 1u32, 1), (&bad, 0, 100), (&good, 2, 1)] {
            cmd.bind(pipeline, &[log.set]);
            cmd.push(pipeline, 0, &[value]);
            (0..times).for_each(|_| step(cmd));
        }
        last(cmd);
    })
}

fn submit(gpu: &Gpu, commands: Commands, fence: vk::Fence) -> VkResult<()> {
    valid!(gpu.queue_submit(
        gpu.queue,
        &[vk::SubmitInfo::default().command_buffers(&[commands.handle])],
        fence
    ))
}

#[track_caller]
fn assert_reported_once() {
    let errors = take_errors();
    let is_it = |error: &str| {
        error.contains("vkQueueSubmit") && error.contains("set 1") && error.contains("the program's fault")
    };
    assert!(matches!(&errors[..], [error] if is_it(error)), "{errors:#?}");
}

#[vulkan_test(no_reference = "the program is invalid on purpose")]
fn commands_after_a_failed_one_run_and_their_events_and_queries_come() {
    let gpu = Gpu::open();
    let (log, event) = (Log::new(&gpu), gpu.own(valid!(gpu.create_event(&Default::default(), None))));
    let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(1);
    let pool = gpu.own(valid!(gpu.create_query_pool(&info, None)));
    let commands = record_with_a_gap(
        &gpu,
        &log,
        |_| (),
        |cmd| {
            valid!(gpu.cmd_reset_query_pool(cmd.handle, pool, 0, 1));
            valid!(gpu.cmd_begin_query(cmd.handle, pool, 0, Default::default()));
            valid!(gpu.cmd_end_query(cmd.handle, pool, 0));
            valid!(gpu.cmd_set_event(cmd.handle, event, vk::PipelineStageFlags::ALL_COMMANDS));
        },
    );
    // The second submit must not take the first one's gap for the whole.
    for _ in 0..2 {
        let fence = gpu.fence();
        assert_eq!(submit(&gpu, commands, fence), FAILED);
        assert_reported_once();
        assert_eq!(valid!(gpu.wait_for_fences(&[fence], true, SECONDS)), Ok(()));
        assert_eq!(log.take(), [1, 2]);
        assert_eq!(valid!(gpu.get_event_status(event)), Ok(true));
        let mut samples = [9u32];
        assert_eq!(valid!(gpu.get_query_pool_results(pool, 0, &mut samples, Default::default())), Ok(()));
        assert_eq!(samples, [0]);
    }
}

#[vulkan_test(no_reference = "the program is invalid on purpose")]
fn failed_draw_leaves_the_other_draws_of_its_pass() {
    let gpu = Gpu::open();
    let strip = Strip::new(&gpu, 3);
    let layout = gpu.layout(&[gpu.set_layout(&[binding(0, Type::UNIFORM_BUFFER, 1)])], 4);
    let [good, bad] =
        [SHOW_PUSHED, SHOW_UNIFORM].map(|fragment| strip.pipeline(layout, FULLSCREEN, fragment));
    let commands = gpu.record(|cmd| {
        cmd.pass(&strip.pass, || {
            for (pipeline, value) in [(&good, 1u32), (&bad, 2), (&good, 3)] {
                cmd.bind(pipeline, &[]);
                cmd.push(pipeline, 0, &[value]);
                strip.draw(cmd);
            }
        })
    });
    assert_eq!(submit(&gpu, commands, vk::Fence::null()), FAILED);
    assert_eq!(take_errors().len(), 1);
    assert_eq!(strip.reds(), [1, 0, 3]);
}

#[vulkan_test(no_reference = "the program is invalid on purpose")]
fn held_submit_fails_the_wait_for_it_and_not_the_call_that_released_it() {
    let gpu = Gpu::open();
    let log = Log::new(&gpu);
    for has_fence in [true, false] {
        let event = gpu.own(valid!(gpu.create_event(&Default::default(), None)));
        let (host, all) = (vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::ALL_COMMANDS);
        let wait =
            |cmd: &Commands| valid!(gpu.cmd_wait_events(cmd.handle, &[event], host, all, &[], &[], &[]));
        let fence = if has_fence { gpu.fence() } else { vk::Fence::null() };
        assert_eq!(submit(&gpu, record_with_a_gap(&gpu, &log, wait, |_| ()), fence), Ok(()));
        assert_eq!(valid!(gpu.set_event(event)), Ok(()));
        assert_reported_once();
        let waited = match has_fence {
            true => valid!(gpu.wait_for_fences(&[fence], true, SECONDS)),
            false => valid!(gpu.queue_wait_idle(gpu.queue)),
        };
        assert_eq!((waited, log.take()), (FAILED, vec![1, 2]));
        assert_eq!(valid!(gpu.queue_wait_idle(gpu.queue)), Ok(()));
    }
}
