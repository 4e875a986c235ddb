//! Variable counts, partially bound arrays, and updates after binding.

use vk::DescriptorBindingFlags as Flags;
use vkwgpu_harness::*;

use crate::probe::*;

const STORAGE: Type = Type::STORAGE_BUFFER;

/// Emits the element of an array of four that the first push constant names.
pub(super) const EMIT_ELEMENT: &[u32] = probe!(
    "STORAGE(1, 0, a)[4]; layout(push_constant) uniform Push { uint index; };
    void main() { emit(a[index].value); }"
);

pub(super) fn open() -> Gpu {
    let mut features = vk::PhysicalDeviceVulkan12Features::default()
        .descriptor_binding_storage_buffer_update_after_bind(true)
        .descriptor_binding_update_unused_while_pending(true)
        .descriptor_binding_partially_bound(true)
        .descriptor_binding_variable_descriptor_count(true);
    Gpu::with().features(&mut features).open()
}

/// A layout with one array of storage buffers.
pub(super) fn array_layout(gpu: &Gpu, count: u32, flags: Flags) -> vk::DescriptorSetLayout {
    let (bindings, flags) = ([binding(0, STORAGE, count)], [flags]);
    let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings).push_next(&mut flags);
    gpu.set_layout_with(&info.flags(vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL))
}

/// A pool for two sets, with `count` storage buffers between them.
pub(super) fn array_pool(gpu: &Gpu, count: u32) -> vk::DescriptorPool {
    let sizes = [vk::DescriptorPoolSize { ty: STORAGE, descriptor_count: count }];
    let info = vk::DescriptorPoolCreateInfo::default().max_sets(2).pool_sizes(&sizes);
    let info = info.flags(vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND);
    gpu.own(valid!(gpu.create_descriptor_pool(&info, None)))
}

pub(super) fn allocate(
    gpu: &Gpu,
    pool: vk::DescriptorPool,
    layout: vk::DescriptorSetLayout,
    variable_count: u32,
) -> Result<vk::DescriptorSet, vk::Result> {
    let (layouts, counts) = ([layout], [variable_count]);
    let mut counts =
        vk::DescriptorSetVariableDescriptorCountAllocateInfo::default().descriptor_counts(&counts);
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    Ok(valid!(gpu.allocate_descriptor_sets(&info.push_next(&mut counts)))?[0])
}

pub(super) fn emit_elements(
    cmd: &Commands,
    pipeline: &Pipeline,
    sets: &[vk::DescriptorSet],
    elements: &[u32],
) {
    cmd.bind(pipeline, sets);
    for &element in elements {
        cmd.push(pipeline, 0, &[element]);
        step(cmd);
    }
}

#[vulkan_test(settings = "validate=1")]
fn variable_count_takes_only_its_own_share_of_the_pool() {
    let gpu = open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let layout = array_layout(&gpu, 40, Flags::VARIABLE_DESCRIPTOR_COUNT | Flags::PARTIALLY_BOUND);
    let (pool, pipeline) = (array_pool(&gpu, 5), log.pipeline(EMIT_ELEMENT, &[layout], 4));
    let [two, three] = [2, 3].map(|count| allocate(&gpu, pool, layout, count).unwrap());
    gpu.write(two, 0, 0, &[1, 2].map(|index| slot(&slots, STORAGE, index)));
    gpu.write(three, 0, 0, &[5, 6, 7].map(|index| slot(&slots, STORAGE, index)));
    let emitted = log.run(|cmd| {
        emit_elements(cmd, &pipeline, &[log.set, two], &[1, 0]);
        emit_elements(cmd, &pipeline, &[log.set, three], &[2, 0]);
    });
    assert_eq!(emitted, [2, 1, 7, 5]);
}

#[vulkan_test(settings = "validate=1")]
fn partially_bound_array_may_have_unwritten_and_destroyed_elements() {
    let gpu = open();
    let (log, slots, doomed) = (Log::new(&gpu), slots(&gpu, 8), gpu.buffer(&[9u32]));
    let layout = array_layout(&gpu, 4, Flags::PARTIALLY_BOUND);
    let set = allocate(&gpu, array_pool(&gpu, 4), layout, 0).unwrap();
    gpu.write(set, 0, 1, &[doomed.storage(), slot(&slots, STORAGE, 6)]);
    gpu.destroy(doomed.handle);
    let pipeline = log.pipeline(EMIT_ELEMENT, &[layout], 4);
    assert_eq!(log.run(|cmd| emit_elements(cmd, &pipeline, &[log.set, set], &[2])), [6]);
}

#[vulkan_test(settings = "validate=1")]
fn each_submit_sees_the_updates_made_after_binding() {
    let gpu = open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let layout = array_layout(&gpu, 4, Flags::UPDATE_AFTER_BIND);
    let set = allocate(&gpu, array_pool(&gpu, 4), layout, 0).unwrap();
    let pipeline = log.pipeline(EMIT_ELEMENT, &[layout], 4);
    let commands = gpu.record(|cmd| emit_elements(cmd, &pipeline, &[log.set, set], &[3, 0]));

    gpu.write(set, 0, 0, &[1, 2, 3, 4].map(|index| slot(&slots, STORAGE, index)));
    commands.run();
    gpu.write(set, 0, 3, &[slot(&slots, STORAGE, 7)]);
    commands.run();
    assert_eq!(log.take(), [4, 1, 7, 1]);
}

#[vulkan_test(settings = "validate=1")]
fn unused_element_is_updated_while_a_submit_is_pending() {
    let gpu = open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let layout = array_layout(&gpu, 4, Flags::UPDATE_UNUSED_WHILE_PENDING | Flags::PARTIALLY_BOUND);
    let set = allocate(&gpu, array_pool(&gpu, 4), layout, 0).unwrap();
    let pipeline = log.pipeline(EMIT_ELEMENT, &[layout], 4);
    gpu.write(set, 0, 0, &[slot(&slots, STORAGE, 3)]);
    let (first, fence) =
        (gpu.record(|cmd| emit_elements(cmd, &pipeline, &[log.set, set], &[0])), gpu.fence());
    first.submit(&[], &[], fence);
    gpu.write(set, 0, 1, &[slot(&slots, STORAGE, 5)]);
    gpu.wait(fence);
    first.run();
    assert_eq!(log.run(|cmd| emit_elements(cmd, &pipeline, &[log.set, set], &[1])), [3, 3, 5]);
}
