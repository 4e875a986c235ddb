//! Inline uniform blocks, whose counts and elements are bytes.

use vkwgpu_harness::*;

use super::{copy, entry, update_with_template};
use crate::probe::*;

const INLINE: Type = Type::INLINE_UNIFORM_BLOCK;

const EMIT_BLOCKS: &[u32] = probe!(
    "layout(set = 1, binding = 0) uniform A { uvec4 a; };
    layout(set = 1, binding = 1) uniform B { uint b, c; };
    void main() { emit(a.x); emit(a.y); emit(a.z); emit(a.w); emit(b); emit(c); }"
);

fn open() -> Gpu {
    let mut features = vk::PhysicalDeviceInlineUniformBlockFeatures::default().inline_uniform_block(true);
    Gpu::with().extension(ash::ext::inline_uniform_block::NAME).features(&mut features).open()
}

/// A set from a pool of its own, which has room for two blocks of 24 bytes together.
fn allocate(
    gpu: &Gpu,
    layout: vk::DescriptorSetLayout,
    flags: vk::DescriptorPoolCreateFlags,
) -> vk::DescriptorSet {
    let sizes = [vk::DescriptorPoolSize { ty: INLINE, descriptor_count: 24 }];
    let mut inline =
        vk::DescriptorPoolInlineUniformBlockCreateInfo::default().max_inline_uniform_block_bindings(2);
    let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes).push_next(&mut inline);
    let pool = gpu.own(valid!(gpu.create_descriptor_pool(&info.flags(flags), None)));
    gpu.allocate_sets(pool, &[layout]).unwrap()[0]
}

/// A set for [`EMIT_BLOCKS`] that holds `first` and the five numbers after it.
fn blocks(gpu: &Gpu, first: u32) -> (vk::DescriptorSetLayout, vk::DescriptorSet) {
    let layout = gpu.set_layout(&[binding(0, INLINE, 16), binding(1, INLINE, 8)]);
    let set = allocate(gpu, layout, Default::default());
    write(gpu, set, 0, 0, &[first, first + 1, first + 2, first + 3]);
    write(gpu, set, 1, 0, &[first + 4, first + 5]);
    (layout, set)
}

fn write(gpu: &Gpu, set: vk::DescriptorSet, binding: u32, offset: u32, words: &[u32]) {
    let mut data = vk::WriteDescriptorSetInlineUniformBlock::default().data(bytemuck::cast_slice(words));
    let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(binding).dst_array_element(offset);
    let write = write.descriptor_type(INLINE).descriptor_count(data.data_size).push_next(&mut data);
    valid!(gpu.update_descriptor_sets(&[write], &[]));
}

#[vulkan_test]
fn partial_write_changes_only_its_bytes() {
    let gpu = open();
    let (log, (layout, set)) = (Log::new(&gpu), blocks(&gpu, 1));
    assert_eq!(log.read_set(EMIT_BLOCKS, layout, set), [1, 2, 3, 4, 5, 6]);
    write(&gpu, set, 0, 4, &[20, 30]);
    assert_eq!(log.read_set(EMIT_BLOCKS, layout, set), [1, 20, 30, 4, 5, 6]);
}

#[vulkan_test(no_reference = "a driver may refuse the second set")]
fn pool_counts_the_bytes_of_blocks_and_not_their_number() {
    let gpu = open();
    let layout = gpu.set_layout(&[binding(0, INLINE, 16)]);
    let pool = gpu.pool(3, &[(INLINE, 32)]);
    assert_eq!(gpu.allocate_sets(pool, &[layout; 2]).map(|sets| sets.len()), Ok(2));
    assert_eq!(gpu.allocate_sets(pool, &[layout]), Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY));
}

#[vulkan_test]
fn copy_between_sets_counts_in_bytes() {
    let gpu = open();
    let ((layout, set), (_, source)) = (blocks(&gpu, 1), blocks(&gpu, 11));
    copy(&gpu, (source, 0, 8), (set, 1, 0), 8);
    copy(&gpu, (source, 1, 4), (set, 0, 4), 4);
    assert_eq!(Log::new(&gpu).read_set(EMIT_BLOCKS, layout, set), [1, 16, 3, 4, 13, 14]);
}

#[vulkan_test]
fn template_takes_raw_bytes_and_ignores_the_stride() {
    let gpu = open();
    let (layout, set) = blocks(&gpu, 1);
    update_with_template(&gpu, (layout, set), &[entry(INLINE, (0, 8), 8, (4, 64))], &[10u32, 20, 30, 40]);
    assert_eq!(Log::new(&gpu).read_set(EMIT_BLOCKS, layout, set), [1, 2, 20, 30, 5, 6]);
}

#[vulkan_test]
fn sets_of_one_layout_keep_their_own_bytes_in_one_submit() {
    let gpu = open();
    let (log, sets) = (Log::new(&gpu), [blocks(&gpu, 1), blocks(&gpu, 7)]);
    let pipeline = log.pipeline(EMIT_BLOCKS, &[sets[0].0], 0);
    let emitted = log.run(|cmd| {
        for (_, set) in sets {
            cmd.bind(&pipeline, &[log.set, set]);
            step(cmd);
        }
    });
    assert_eq!(emitted, Vec::from_iter(1..=12));
}

#[vulkan_test(settings = "validate=1")]
fn each_submit_sees_the_bytes_written_after_binding() {
    let mut features = vk::PhysicalDeviceVulkan13Features::default()
        .inline_uniform_block(true)
        .descriptor_binding_inline_uniform_block_update_after_bind(true);
    let gpu = Gpu::with().features(&mut features).open();
    let (bindings, flags) = ([binding(0, INLINE, 4)], [vk::DescriptorBindingFlags::UPDATE_AFTER_BIND]);
    let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings).push_next(&mut flags);
    let layout = gpu.set_layout_with(&info.flags(vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL));
    let set = allocate(&gpu, layout, vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND);
    let log = Log::new(&gpu);
    let pipeline = log.pipeline(EMIT_UNIFORM, &[layout], 0);
    let commands = gpu.record(|cmd| {
        cmd.bind(&pipeline, &[log.set, set]);
        step(cmd);
    });
    for value in [5, 8, 5] {
        write(&gpu, set, 0, 0, &[value]);
        commands.run();
    }
    assert_eq!(log.take(), [5, 8, 5]);
}
