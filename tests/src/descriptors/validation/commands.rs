//! Rules for what is bound when a command runs.

use vk::DescriptorBindingFlags as BindingFlags;
use vkwgpu_harness::*;

use super::super::binding_flags::{self, EMIT_ELEMENT, emit_elements};
use super::super::descriptor_buffers::{self, Bench};
use super::{UNIFORM, name, reported};
use crate::probe::*;

/// Records commands that are never submitted, and returns the message about `rule`.
#[track_caller]
fn recording_breaks(gpu: &Gpu, rule: &str, record: impl FnOnce(&Commands)) -> String {
    let cmd = gpu.commands(vk::CommandBufferLevel::PRIMARY);
    valid!(gpu.begin_command_buffer(cmd.handle, &Default::default())).unwrap();
    record(&cmd);
    reported(rule)
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn missing_incompatible_and_disturbed_sets_are_told_apart() {
    let gpu = Gpu::open();
    let (log, buffer) = (Log::new(&gpu), gpu.buffer(&[0u32]));
    let ((layout, set), (other_layout, other_set)) =
        (gpu.set_of(&[buffer.uniform()]), gpu.set_of(&[buffer.uniform(); 2]));
    let pipeline = log.pipeline(EMIT_UNIFORM, &[layout], 0);
    let with_layout = |layout| Pipeline { layout, ..pipeline };
    let (pushing, other) =
        (with_layout(log.layout(&[layout], 4)), with_layout(gpu.layout(&[other_layout], 0)));
    name(&gpu, other.layout, c"shadows");
    let fault = |bind: &dyn Fn(&Commands)| {
        recording_breaks(&gpu, "02697", |cmd| {
            cmd.bind(&pipeline, &[log.set]);
            bind(cmd);
            step(cmd);
        })
    };

    assert!(fault(&|_| ()).contains("set 1: nothing is bound"));
    let message =
        fault(&|cmd| cmd.bind_sets(&with_layout(log.layout(&[other_layout], 0)), 1, &[other_set], &[]));
    assert!(message.contains("2 bindings against 1"), "{message}");
    let message = fault(&|cmd| cmd.bind_sets(&pushing, 1, &[set], &[]));
    assert!(message.contains("set 0: it was disturbed when set 1"), "{message}");
    let message = fault(&|cmd| {
        cmd.bind_sets(&pipeline, 1, &[set], &[]);
        cmd.bind_sets(&other, 0, &[other_set], &[]);
        cmd.bind_sets(&pipeline, 0, &[log.set], &[]);
    });
    assert!(message.contains("set 1: it was disturbed") && message.contains("shadows"), "{message}");
}

#[vulkan_test(settings = "validate=1")]
fn sets_of_compatible_layouts_are_not_disturbed() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 4));
    let [(layout, set), (twin, _)] = [3, 0].map(|index| gpu.set_of(&[slot(&slots, UNIFORM, index)]));
    let pipeline = log.pipeline(EMIT_UNIFORM, &[layout], 0);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        cmd.bind_sets(&Pipeline { layout: log.layout(&[twin, layout], 0), ..pipeline }, 1, &[set], &[]);
        cmd.bind_sets(&Pipeline { layout: log.layout(&[], 0), ..pipeline }, 0, &[log.set], &[]);
        step(cmd);
    });
    assert_eq!(emitted, [3]);
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn push_constants_that_are_missing_or_leave_out_a_stage_are_reported() {
    let gpu = Gpu::open();
    let log = Log::new(&gpu);
    let pipeline = log.pipeline(EMIT_PUSHED, &[], 4);
    recording_breaks(&gpu, "06425", |cmd| {
        cmd.bind(&pipeline, &[log.set]);
        step(cmd);
    });
    recording_breaks(&gpu, "01796", |cmd| {
        valid!(gpu.cmd_push_constants(
            cmd.handle,
            pipeline.layout,
            vk::ShaderStageFlags::COMPUTE,
            0,
            &[0; 4]
        ));
    });
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn descriptor_that_is_updated_after_binding_is_checked_at_submit() {
    let gpu = binding_flags::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 4));
    let layout = binding_flags::array_layout(&gpu, 4, BindingFlags::UPDATE_AFTER_BIND);
    let set = binding_flags::allocate(&gpu, binding_flags::array_pool(&gpu, 4), layout, 0).unwrap();
    let pipeline = log.pipeline(EMIT_ELEMENT, &[layout], 4);
    let commands = gpu.record(|cmd| emit_elements(cmd, &pipeline, &[log.set, set], &[1]));
    assert_eq!(take_errors(), [""; 0]);

    gpu.write(set, 0, 0, &[1, 2].map(|index| slot(&slots, Type::STORAGE_BUFFER, index)));
    submit(&gpu, &commands);
    assert!(reported("08114").contains("binding 0, element 2"));
    assert_eq!(log.take(), [2]);
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn set_that_is_updated_or_freed_under_a_command_buffer_is_reported() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 4));
    let (layout, pool) = (gpu.set_layout(&[binding(0, UNIFORM, 1)]), gpu.pool(1, &[(UNIFORM, 1)]));
    let (set, pipeline) =
        (gpu.allocate_sets(pool, &[layout]).unwrap()[0], log.pipeline(EMIT_UNIFORM, &[layout], 0));
    gpu.write(set, 0, 0, &[slot(&slots, UNIFORM, 1)]);
    let commands = gpu.record(|cmd| {
        cmd.bind(&pipeline, &[log.set, set]);
        step(cmd);
    });
    gpu.write(set, 0, 0, &[slot(&slots, UNIFORM, 2)]);
    submit(&gpu, &commands);
    assert!(reported("00070").contains("updated after vkCmdDispatch"));
    valid!(gpu.free_descriptor_sets(pool, &[set])).unwrap();
    submit(&gpu, &commands);
    assert!(reported("00070").contains("freed"));
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn large_array_that_is_not_partially_bound_must_be_written_whole() {
    let gpu = Gpu::open();
    let (log, layout) = (Log::new(&gpu), gpu.set_layout(&[binding(0, Type::STORAGE_BUFFER, 40)]));
    let (set, pipeline) = (gpu.set(layout), log.pipeline(EMIT_ELEMENT, &[layout], 4));
    gpu.write(set, 0, 0, &[gpu.buffer(&[0u32]).storage(); 39]);
    let message = recording_breaks(&gpu, "08114", |cmd| emit_elements(cmd, &pipeline, &[log.set, set], &[0]));
    assert!(message.contains("element 39"), "{message}");
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn descriptor_whose_buffer_is_destroyed_is_reported() {
    let gpu = Gpu::open();
    let (log, buffer) = (Log::new(&gpu), gpu.buffer(&[0u32]));
    let (layout, set) = gpu.set_of(&[buffer.uniform()]);
    name(&gpu, buffer.handle, c"camera");
    gpu.destroy(buffer.handle);
    let message = recording_breaks(&gpu, "08114", |cmd| {
        cmd.bind(&log.pipeline(EMIT_UNIFORM, &[layout], 0), &[log.set, set]);
        step(cmd);
    });
    assert!(message.contains("\"camera\" is destroyed"), "{message}");
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn bad_uses_of_descriptor_buffers_are_reported() {
    let gpu = descriptor_buffers::open();
    let bench = Bench::new(&gpu);
    bench.range(UNIFORM, bench.slots.address() + 256, 4096);
    reported("08045");
    bench.range(UNIFORM, 1 << 40, 16);
    reported("08044");
    valid!(bench.calls.get_descriptor_set_layout_size(gpu.set_layout(&[])));
    reported("08012");

    let pipeline = bench.uniform_pipeline();
    for (set, place, rule) in
        [(1, (0, 2), "08061"), (1, (2, 0), "08065"), (1, (0, 4096), "08063"), (2, (0, 0), "08066")]
    {
        recording_breaks(&gpu, rule, |cmd| {
            bench.bind(cmd, &pipeline, &bench.descriptors);
            bench.set_offset(cmd, &pipeline, set, place);
        });
    }
    recording_breaks(&gpu, "08117", |cmd| {
        bench.bind(cmd, &gpu.compute(pipeline.layout, EMIT_UNIFORM), &bench.descriptors);
        step(cmd);
    });
}

/// Leaves the messages for the test to take.
fn submit(gpu: &Gpu, commands: &Commands) {
    let submit = vk::SubmitInfo::default().command_buffers(std::slice::from_ref(&commands.handle));
    valid!(gpu.queue_submit(gpu.queue, &[submit], vk::Fence::null())).unwrap();
    valid!(gpu.queue_wait_idle(gpu.queue)).unwrap();
}
