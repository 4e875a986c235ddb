//! Rules for layouts, pools and updates, and what is left after a call that breaks one.

use vk::{DescriptorBindingFlags as BindingFlags, DescriptorSetLayoutCreateFlags as LayoutFlags};
use vkwgpu_harness::*;

use super::super::{binding_flags, copy, entry, mutable, update_with_template};
use super::{UNIFORM, name, reported};
use crate::probe::*;

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn bindings_that_their_layout_or_device_cannot_have_are_reported() {
    let gpu = Gpu::open();
    let (pushed, none) = (LayoutFlags::PUSH_DESCRIPTOR_KHR, LayoutFlags::empty());
    for (flags, binding, rule) in [
        (pushed, binding(0, Type::UNIFORM_BUFFER_DYNAMIC, 1), "00280"),
        (pushed, binding(0, UNIFORM, 33), "00281"),
        (none, binding(0, Type::INPUT_ATTACHMENT, 1).stage_flags(vk::ShaderStageFlags::VERTEX), "01510"),
        (none, binding(0, Type::INLINE_UNIFORM_BLOCK, 6), "02209"),
        (none, binding(0, Type::INLINE_UNIFORM_BLOCK, 8), "04604"),
        (none, binding(0, Type::MUTABLE_EXT, 1), "07303"),
        (none, binding(0, Type::SAMPLER, 1).immutable_samplers(&[vk::Sampler::null()]), "00282"),
    ] {
        let info = vk::DescriptorSetLayoutCreateInfo::default()
            .flags(flags)
            .bindings(std::slice::from_ref(&binding));
        valid!(gpu.create_descriptor_set_layout(&info, None)).inspect(|&layout| layout.destroy(&gpu)).ok();
        reported(rule);
    }
    binding_flags::array_layout(&gpu, 1, BindingFlags::UPDATE_AFTER_BIND);
    assert!(reported("03008").contains("descriptorBindingStorageBufferUpdateAfterBind"));
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn limit_counts_the_descriptors_of_all_sets() {
    let gpu = Gpu::open();
    let half = gpu.limits.max_per_stage_descriptor_samplers / 2;
    let [even, more] = [half, half + 1].map(|count| gpu.set_layout(&[binding(0, Type::SAMPLER, count)]));
    gpu.layout(&[even, even], 0);
    assert_eq!(take_errors(), [""; 0]);
    gpu.layout(&[even, more], 0);
    assert!(reported("03016").contains(&format!("{} descriptors", 2 * half + 1)));
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn bad_pools_and_allocations_are_reported() {
    let gpu = binding_flags::open();
    gpu.pool(0, &[(UNIFORM, 1)]);
    reported("00301");
    gpu.pool(1, &[(UNIFORM, 0)]);
    reported("00302");

    let layout = binding_flags::array_layout(&gpu, 4, BindingFlags::VARIABLE_DESCRIPTOR_COUNT);
    let pool = gpu.pool(1, &[(Type::STORAGE_BUFFER, 4)]);
    name(&gpu, pool, c"frame");
    name(&gpu, layout, c"bindless");
    binding_flags::allocate(&gpu, pool, layout, 4).unwrap();
    let message = reported("03044");
    assert!(message.contains("frame") && message.contains("bindless"), "{message}");
    binding_flags::allocate(&gpu, binding_flags::array_pool(&gpu, 8), layout, 5).unwrap();
    reported("03046");
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn null_and_stale_sets_are_reported_and_not_followed() {
    let gpu = Gpu::open();
    let (uniform, pool) = (gpu.buffer(&[0u32]).uniform(), gpu.pool(1, &[(UNIFORM, 1)]));
    let (layout, kept) = gpu.set_of(&[uniform]);
    let stale = gpu.allocate_sets(pool, &[layout]).unwrap()[0];
    valid!(gpu.free_descriptor_sets(pool, &[kept])).unwrap();
    reported("parent");
    gpu.destroy(pool);
    for set in [stale, vk::DescriptorSet::null()] {
        gpu.write(set, 0, 0, &[uniform]);
        reported("00320");
    }
    gpu.write(kept, 0, 0, &[uniform]);
    let mut write = uniform.write(0).dst_set(kept);
    write.p_buffer_info = std::ptr::null();
    valid!(gpu.update_descriptor_sets(&[write], &[]));
    reported("00324");
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn misplaced_update_changes_nothing_and_does_not_stop_the_next() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 8);
    let [uniform, storage] = [UNIFORM, Type::STORAGE_BUFFER].map(|ty| move |index| slot(&slots, ty, index));
    let (layout, set) = gpu.set_of(&[uniform(1), storage(2), storage(3)]);

    gpu.write(set, 0, 0, &[uniform(7); 2]);
    reported("00317");
    copy(&gpu, (set, 1, 0), (set, 2, 0), 2);
    reported("00348");
    update_with_template(&gpu, (layout, set), &[entry(UNIFORM, (9, 0), 1, (0, 0))], &[uniform(7).buffer]);
    reported("00354");
    let (bad, good) = (uniform(7), storage(4));
    valid!(gpu.update_descriptor_sets(&[bad.write(1).dst_set(set), good.write(2).dst_set(set)], &[]));
    reported("00319");

    let code = probe!(
        "UNIFORM(1, 0, a); STORAGE(1, 1, b); STORAGE(1, 2, c);
        void main() { emit(a.value); emit(b.value); emit(c.value); }"
    );
    assert_eq!(Log::new(&gpu).read_set(code, layout, set), [1, 2, 4]);
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn unsuitable_images_are_reported_by_name() {
    let gpu = Gpu::open();
    let image = gpu.texture(Format::R32_UINT, [1, 1], &[0u32]);
    name(&gpu, image.handle, c"albedo");
    gpu.set_of(&[image.storage()]);
    assert!(reported("00339").contains("albedo"));
    let mut transferred = image.sampled();
    transferred.image.image_layout = vk::ImageLayout::TRANSFER_DST_OPTIMAL;
    gpu.set_of(&[transferred]);
    assert!(reported("04149").contains("TRANSFER_DST_OPTIMAL"));
    gpu.set_of(&[image.combined(vk::Sampler::null())]);
    reported("00325");
    gpu.set_of(&[Descriptor::image(Type::SAMPLED_IMAGE, vk::ImageView::null(), vk::Sampler::null())]);
    reported("02997");
}

#[vulkan_test(settings = "validate=1", no_reference = "it is invalid")]
fn types_that_a_mutable_descriptor_cannot_take_or_give_are_reported() {
    let gpu = mutable::open();
    let buffer = gpu.buffer(&[0u32]);
    let ((_, set), (_, plain)) = (mutable::mutable_set(&gpu, 1, false), gpu.set_of(&[buffer.storage()]));
    gpu.write(set, 0, 0, &[buffer.storage()]);
    reported("04611");
    copy(&gpu, (plain, 0, 0), (set, 0, 0), 1);
    reported("04612");
    gpu.write(set, 0, 0, &[buffer.uniform()]);
    copy(&gpu, (set, 0, 0), (plain, 0, 0), 1);
    reported("04613");
}
