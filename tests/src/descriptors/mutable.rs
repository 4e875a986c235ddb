//! Mutable descriptors, and pools for the host only.

use vk::{DescriptorPoolCreateFlags as PoolFlags, DescriptorSetLayoutCreateFlags as LayoutFlags};
use vkwgpu_harness::*;

use super::copy;
use crate::probe::*;

const TYPES: &[Type] =
    &[Type::UNIFORM_BUFFER, Type::UNIFORM_TEXEL_BUFFER, Type::SAMPLED_IMAGE, Type::STORAGE_IMAGE];

pub(super) fn open() -> Gpu {
    let mut mutable =
        vk::PhysicalDeviceMutableDescriptorTypeFeaturesEXT::default().mutable_descriptor_type(true);
    let mut sparse = vk::PhysicalDeviceVulkan12Features::default()
        .descriptor_binding_partially_bound(true)
        .shader_uniform_texel_buffer_array_dynamic_indexing(true);
    Gpu::with()
        .extension(ash::ext::mutable_descriptor_type::NAME)
        .features(&mut mutable)
        .features(&mut sparse)
        .open()
}

/// A set with one partially bound array of descriptors that can have any of [`TYPES`].
pub(super) fn mutable_set(
    gpu: &Gpu,
    count: u32,
    host_only: bool,
) -> (vk::DescriptorSetLayout, vk::DescriptorSet) {
    let bindings = [binding(0, Type::MUTABLE_EXT, count)];
    let lists = [vk::MutableDescriptorTypeListEXT::default().descriptor_types(TYPES)];
    let mut types = vk::MutableDescriptorTypeCreateInfoEXT::default().mutable_descriptor_type_lists(&lists);
    let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default()
        .binding_flags(&[vk::DescriptorBindingFlags::PARTIALLY_BOUND]);
    let (layout_flags, pool_flags) = if host_only {
        (LayoutFlags::HOST_ONLY_POOL_EXT, PoolFlags::HOST_ONLY_EXT)
    } else {
        Default::default()
    };
    let info = vk::DescriptorSetLayoutCreateInfo::default().flags(layout_flags).bindings(&bindings);
    let layout = gpu.set_layout_with(&info.push_next(&mut types).push_next(&mut flags));

    let sizes = [vk::DescriptorPoolSize { ty: Type::MUTABLE_EXT, descriptor_count: count }];
    let info = vk::DescriptorPoolCreateInfo::default().flags(pool_flags).max_sets(1).pool_sizes(&sizes);
    (
        layout,
        gpu.allocate_sets(gpu.own(valid!(gpu.create_descriptor_pool(&info, None))), &[layout]).unwrap()[0],
    )
}

#[vulkan_test(settings = "validate=1")]
fn descriptor_has_the_type_that_it_was_last_written_with() {
    let gpu = open();
    let (log, slots, image) = (Log::new(&gpu), slots(&gpu, 4), texel(&gpu, 40));
    let (layout, set) = mutable_set(&gpu, 1, false);
    let read = |descriptor, code| {
        gpu.write(set, 0, 0, &[descriptor]);
        log.read_set(code, layout, set)
    };
    assert_eq!(read(slot(&slots, Type::UNIFORM_BUFFER, 3), EMIT_UNIFORM), [3]);
    let add = probe!(
        "layout(set = 1, binding = 0, r32ui) uniform uimage2D a;
        void main() { emit(imageAtomicAdd(a, ivec2(0), 2)); }"
    );
    assert_eq!(read(image.storage(), add), [40]);
    let fetch = probe!(
        "layout(set = 1, binding = 0) uniform utexture2D a;
        void main() { emit(texelFetch(a, ivec2(0), 0).x); }"
    );
    assert_eq!(read(image.sampled(), fetch), [42]);
}

#[vulkan_test(settings = "validate=1")]
fn copies_carry_the_active_type_from_a_host_only_set() {
    let gpu = open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 4));
    let [(_, staging), (layout, set)] = [true, false].map(|host_only| mutable_set(&gpu, 2, host_only));
    gpu.write(staging, 0, 0, &[slot(&slots, Type::UNIFORM_BUFFER, 2)]);
    copy(&gpu, (staging, 0, 0), (set, 0, 0), 2);
    assert_eq!(log.read_set(EMIT_UNIFORM, layout, set), [2]);

    let (plain_layout, plain) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 1)]);
    copy(&gpu, (set, 0, 0), (plain, 0, 0), 1);
    assert_eq!(log.read_set(EMIT_UNIFORM, plain_layout, plain), [2]);
}

#[vulkan_test(settings = "validate=1")]
fn shader_sees_one_array_as_several_types() {
    let gpu = open();
    let (log, slots, image) = (Log::new(&gpu), slots(&gpu, 4), texel(&gpu, 40));
    let (layout, set) = mutable_set(&gpu, 3, false);
    let descriptors =
        [slot(&slots, Type::UNIFORM_BUFFER, 1), slot(&slots, Type::UNIFORM_TEXEL_BUFFER, 2), image.sampled()];
    let code = probe!(
        "UNIFORM(1, 0, blocks)[3];
        layout(set = 1, binding = 0) uniform utextureBuffer texels[3];
        layout(set = 1, binding = 0) uniform utexture2D images[3];
        layout(push_constant) uniform Push { uint first; };
        void main() {
            emit(blocks[first].value);
            emit(texelFetch(texels[(first + 1) % 3], 0).x);
            emit(texelFetch(images[(first + 2) % 3], ivec2(0), 0).x);
        }"
    );
    let pipeline = log.pipeline(code, &[layout], 4);
    for first in 0..3 {
        (first..).zip(descriptors).for_each(|(element, each)| gpu.write(set, 0, element % 3, &[each]));
        let emitted =
            log.run(|cmd| super::binding_flags::emit_elements(cmd, &pipeline, &[log.set, set], &[first]));
        assert_eq!(emitted, [1, 2, 40], "from element {first}");
    }
}
