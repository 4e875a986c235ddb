//! With `VKWGPU_VALIDATE=1` the driver names the rule that a call breaks. Most programs here are invalid.

mod commands;
mod objects;
#[cfg(all(test, target_os = "linux"))]
mod registry;

use std::ffi::CStr;

use vkwgpu_harness::*;

use super::copy;
use crate::probe::*;

const UNIFORM: Type = Type::UNIFORM_BUFFER;

/// Takes the errors so far, of which one must name the rule whose VUID ends in `number`.
#[track_caller]
fn reported(number: &str) -> String {
    let errors = take_errors();
    let found =
        errors.iter().find(|error| error.starts_with("VUID-") && error.contains(&format!("-{number}:")));
    found.unwrap_or_else(|| panic!("rule {number} is not among {errors:?}")).clone()
}

fn name(gpu: &Gpu, object: impl vk::Handle, name: &CStr) {
    let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(object).object_name(name);
    valid!(ash::ext::debug_utils::Device::new(&gpu.instance, gpu).set_debug_utils_object_name(&info))
        .unwrap();
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn bad_layouts_are_reported() {
    let gpu = Gpu::open();
    let twice = [binding(3, UNIFORM, 1); 2];
    let created =
        valid!(gpu.create_descriptor_set_layout(
            &vk::DescriptorSetLayoutCreateInfo::default().bindings(&twice),
            None
        ));
    reported("00279");
    created.inspect(|&layout| layout.destroy(&gpu)).ok();

    let range =
        |offset, size| vk::PushConstantRange { stage_flags: vk::ShaderStageFlags::VERTEX, offset, size };
    for (ranges, rule) in
        [(&[range(0, 4), range(4, 4)][..], "00292"), (&[range(2, 4)], "00295"), (&[range(0, 6)], "00297")]
    {
        let info = vk::PipelineLayoutCreateInfo::default().push_constant_ranges(ranges);
        let created = valid!(gpu.create_pipeline_layout(&info, None));
        reported(rule);
        created.inspect(|&layout| layout.destroy(&gpu)).ok();
    }
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn freeing_from_a_pool_that_forbids_it_is_reported() {
    let gpu = Gpu::open();
    let sizes = [vk::DescriptorPoolSize { ty: UNIFORM, descriptor_count: 1 }];
    let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
    let pool = gpu.own(valid!(gpu.create_descriptor_pool(&info, None)));
    let sets = gpu.allocate_sets(pool, &[gpu.set_layout(&[binding(0, UNIFORM, 1)])]).unwrap();
    valid!(gpu.free_descriptor_sets(pool, &sets)).ok();
    reported("00312");
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn bad_updates_are_reported_with_the_sets_name_and_the_values() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 4);
    let good = slot(&slots, UNIFORM, 1);
    let (layout, set) = gpu.set_of(&[good, slots.storage()]);
    name(&gpu, set, c"materials");

    gpu.write(set, 77, 0, &[good]);
    let message = reported("00315");
    assert!(message.contains("materials") && message.contains("77"), "{message}");
    gpu.write(set, 1, 0, &[good]);
    reported("00319");
    gpu.write(set, 1, 0, &[slots.storage(); 2]);
    reported("00321");
    gpu.write(set, 0, 0, &[slots.range(UNIFORM, 2, 16)]);
    reported("00327");
    gpu.write(set, 0, 0, &[slots.range(UNIFORM, 768, 512)]);
    reported("00342");
    gpu.write(set, 0, 0, &[gpu.buffer_with(16, vk::BufferUsageFlags::VERTEX_BUFFER, COHERENT).uniform()]);
    reported("00330");
    copy(&gpu, (set, 1, 0), (set, 0, 0), 1);
    reported("02632");

    gpu.write(set, 0, 0, &[good]);
    assert_eq!(Log::new(&gpu).read_set(EMIT_UNIFORM, layout, set), [1]);
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn bad_binds_and_pushes_are_reported() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 4));
    let (layout, set) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER_DYNAMIC, 0)]);
    let pipeline = log.pipeline(EMIT_UNIFORM, &[layout], 8);
    let check = |rule: &str, record: &dyn Fn(&Commands)| {
        let cmd = gpu.commands(vk::CommandBufferLevel::PRIMARY);
        valid!(gpu.begin_command_buffer(cmd.handle, &Default::default())).unwrap();
        record(&cmd);
        reported(rule);
    };
    check("00358", &|cmd| cmd.bind_sets(&pipeline, 1, &[log.set], &[]));
    check("00359", &|cmd| cmd.bind_sets(&pipeline, 1, &[set], &[]));
    check("00360", &|cmd| cmd.bind_sets(&pipeline, 2, &[set], &[0]));
    check("01971", &|cmd| cmd.bind_sets(&pipeline, 1, &[set], &[2]));
    check("01979", &|cmd| cmd.bind_sets(&pipeline, 1, &[set], &[4 * SLOT]));
    check("00368", &|cmd| cmd.push(&pipeline, 2, &[0u32]));
    check("01795", &|cmd| cmd.push(&pipeline, 8, &[0u32]));
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn descriptor_that_is_used_but_was_never_written_is_reported() {
    let gpu = Gpu::open();
    let log = Log::new(&gpu);
    let layout = gpu.set_layout(&[binding(0, UNIFORM, 1)]);
    let (set, pipeline) = (gpu.set(layout), log.pipeline(EMIT_UNIFORM, &[layout], 0));
    name(&gpu, set, c"forgotten");
    let cmd = gpu.commands(vk::CommandBufferLevel::PRIMARY);
    valid!(gpu.begin_command_buffer(cmd.handle, &Default::default())).unwrap();
    cmd.bind(&pipeline, &[log.set, set]);
    step(&cmd);
    // The driver may notice as late as the submit, and may refuse either call.
    if valid!(gpu.end_command_buffer(cmd.handle)).is_ok() {
        let submit = vk::SubmitInfo::default().command_buffers(std::slice::from_ref(&cmd.handle));
        valid!(gpu.queue_submit(gpu.queue, &[submit], vk::Fence::null())).ok();
    }
    let errors = take_errors();
    assert!(
        errors.iter().any(|error| error.starts_with("VUID-vkCmd") && error.contains("forgotten")),
        "{errors:?}"
    );
}
