//! Writes, copies and update templates.

use std::ptr;

use ash::vk::Handle;
use vkwgpu_harness::*;

use super::{copy, entry, update_with_template};
use crate::probe::*;

const UNIFORM: Type = Type::UNIFORM_BUFFER;

/// Five descriptors in bindings 0, 2 and 5, of which binding 1 is empty and the others are missing.
const EMIT_FIVE: &[u32] = probe!(
    "UNIFORM(1, 0, a)[2]; UNIFORM(1, 2, b); UNIFORM(1, 5, c)[2];
    void main() { emit(a[0].value); emit(a[1].value); emit(b.value); emit(c[0].value); emit(c[1].value); }"
);

/// A set for [`EMIT_FIVE`], all at slot 0.
fn five(gpu: &Gpu, slots: &Buffer) -> (vk::DescriptorSetLayout, vk::DescriptorSet) {
    let counts = [(5, 2), (0, 2), (1, 0), (2, 1)];
    let layout = gpu.set_layout(&counts.map(|(number, count)| binding(number, UNIFORM, count)));
    let set = gpu.set(layout);
    for (number, count) in counts.into_iter().filter(|&(_, count)| count > 0) {
        gpu.write(set, number, 0, &vec![slot(slots, UNIFORM, 0); count as usize]);
    }
    (layout, set)
}

#[vulkan_test]
fn write_continues_into_the_next_bindings() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 8);
    let (layout, set) = five(&gpu, &slots);
    gpu.write(set, 0, 1, &[1, 2, 3].map(|index| slot(&slots, UNIFORM, index)));
    assert_eq!(Log::new(&gpu).read_set(EMIT_FIVE, layout, set), [0, 1, 2, 3, 0]);
}

#[vulkan_test]
fn copy_continues_into_the_next_bindings_on_both_sides() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 8);
    let (layout, set) = five(&gpu, &slots);
    let source = gpu.set(gpu.set_layout(&[binding(0, UNIFORM, 1), binding(1, UNIFORM, 3)]));
    gpu.write(source, 0, 0, &[4, 5, 6, 7].map(|index| slot(&slots, UNIFORM, index)));
    copy(&gpu, (source, 0, 0), (set, 0, 1), 4);
    // A copy takes the descriptors, not a link to them.
    gpu.write(source, 0, 0, &[slot(&slots, UNIFORM, 1)]);
    assert_eq!(Log::new(&gpu).read_set(EMIT_FIVE, layout, set), [0, 4, 5, 6, 7]);
}

#[vulkan_test]
fn one_call_does_its_writes_in_order_and_then_its_copies() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 8);
    let (layout, set) = five(&gpu, &slots);
    let [first, second] = [1, 2].map(|index| slot(&slots, UNIFORM, index));
    let within = vk::CopyDescriptorSet::default().src_set(set).dst_set(set).descriptor_count(1);
    let copies = [within.src_binding(2).dst_binding(5), within.src_binding(5).dst_binding(0)];
    valid!(gpu.update_descriptor_sets(&[first.write(2).dst_set(set), second.write(2).dst_set(set)], &copies));
    assert_eq!(Log::new(&gpu).read_set(EMIT_FIVE, layout, set), [2, 0, 2, 2, 0]);
}

#[vulkan_test]
fn update_between_submits_shows_in_the_second() {
    let gpu = Gpu::open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let (layout, set) = gpu.set_of(&[slot(&slots, UNIFORM, 0)]);
    let pipeline = log.pipeline(EMIT_UNIFORM, &[layout], 0);
    let commands = gpu.commands(vk::CommandBufferLevel::PRIMARY);
    for index in [3, 4, 3] {
        gpu.write(set, 0, 0, &[slot(&slots, UNIFORM, index)]);
        commands.record(|cmd| {
            cmd.bind(&pipeline, &[log.set, set]);
            step(cmd);
        });
        commands.run();
    }
    assert_eq!(log.take(), [3, 4, 3]);
}

#[vulkan_test]
fn new_buffer_in_the_place_of_a_destroyed_one_is_not_mistaken_for_it() {
    let gpu = Gpu::open();
    let log = Log::new(&gpu);
    let layout = gpu.set_layout(&[binding(0, UNIFORM, 1)]);
    let (set, pipeline) = (gpu.set(layout), log.pipeline(EMIT_UNIFORM, &[layout], 0));
    for value in 0..20u32 {
        let buffer = gpu.buffer(&[value; 4]);
        gpu.write(set, 0, 0, &[buffer.uniform()]);
        gpu.run(|cmd| {
            cmd.bind(&pipeline, &[log.set, set]);
            step(cmd);
        });
        gpu.destroy(buffer.handle);
        gpu.destroy(buffer.memory.handle);
    }
    assert_eq!(log.take(), Vec::from_iter(0..20));
}

#[vulkan_test]
fn whole_size_runs_from_the_offset_to_the_buffers_end() {
    let gpu = Gpu::open();
    // The memory goes on after the buffer.
    let buffer = gpu.memory(4096, COHERENT).buffer(256, 256 + 20);
    buffer.write(256, &[1u32, 2, 3, 4, 5]);
    let shader = probe!(
        "layout(set = 1, binding = 0) buffer A { uint a[]; };
        layout(set = 1, binding = 1) uniform utextureBuffer b;
        void main() { emit(a.length()); emit(a[4]); emit(textureSize(b)); }"
    );
    let descriptors = [
        buffer.range(Type::STORAGE_BUFFER, 256, vk::WHOLE_SIZE),
        buffer.texels(Type::UNIFORM_TEXEL_BUFFER, Format::R32G32_UINT, 256, vk::WHOLE_SIZE),
    ];
    assert_eq!(Log::new(&gpu).read(shader, &descriptors), [5, 5, 2]);
}

#[vulkan_test]
fn ignored_pointers_and_handles_may_hold_garbage() {
    let gpu = Gpu::open();
    let (slots, image) = (slots(&gpu, 4), texel(&gpu, 9));
    let mut bindings =
        [binding(0, UNIFORM, 1), binding(1, Type::SAMPLED_IMAGE, 1), binding(2, Type::SAMPLER, 1)];
    bindings[0].p_immutable_samplers = ptr::dangling();
    bindings[1].p_immutable_samplers = ptr::dangling();
    let layout = gpu.set_layout(&bindings);
    let set = gpu.set(layout);

    let descriptors = [
        slot(&slots, UNIFORM, 2),
        Descriptor::image(Type::SAMPLED_IMAGE, image.view, vk::Sampler::from_raw(0xbad0)),
        Descriptor::image(Type::SAMPLER, vk::ImageView::from_raw(0xbad0), gpu.sampler(vk::Filter::NEAREST)),
    ];
    let mut writes = [0, 1, 2].map(|i| descriptors[i].write(i as u32).dst_set(set));
    writes[0].p_image_info = ptr::dangling();
    writes[1].p_buffer_info = ptr::dangling();
    writes[2].p_buffer_info = ptr::dangling();
    writes.iter_mut().for_each(|write| write.p_texel_buffer_view = ptr::dangling());
    valid!(gpu.update_descriptor_sets(&writes, &[]));
    let shader = probe!(
        "UNIFORM(1, 0, a);
        layout(set = 1, binding = 1) uniform utexture2D image;
        layout(set = 1, binding = 2) uniform sampler how;
        void main() { emit(a.value); emit(textureLod(usampler2D(image, how), vec2(0.5), 0.0).x); }"
    );
    assert_eq!(Log::new(&gpu).read_set(shader, layout, set), [2, 9]);
}

#[vulkan_test]
fn template_reads_its_data_at_any_offset_and_stride() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 8);
    let (layout, set) = five(&gpu, &slots);
    let data = [0, 1, 2, 3, 4, 5, 6, 7].map(|index| slot(&slots, UNIFORM, index).buffer);
    let size = size_of::<vk::DescriptorBufferInfo>();
    let entries = [entry(UNIFORM, (5, 0), 2, (7 * size, 0)), entry(UNIFORM, (0, 0), 2, (size, 3 * size))];
    update_with_template(&gpu, (layout, set), &entries, &data);
    assert_eq!(Log::new(&gpu).read_set(EMIT_FIVE, layout, set), [1, 4, 0, 7, 7]);
}

#[vulkan_test]
fn template_entry_continues_into_the_next_binding() {
    let gpu = Gpu::open();
    let slots = slots(&gpu, 8);
    let layout = gpu.set_layout(&[binding(0, UNIFORM, 2), binding(1, UNIFORM, 1)]);
    let set = gpu.set(layout);
    let data = [5, 6, 7].map(|index| slot(&slots, UNIFORM, index).buffer);
    update_with_template(
        &gpu,
        (layout, set),
        &[entry(UNIFORM, (0, 0), 3, (0, size_of_val(&data[0])))],
        &data,
    );
    let shader =
        probe!("UNIFORM(1, 0, a)[2]; UNIFORM(1, 1, b); void main() { emit(a[1].value); emit(b.value); }");
    assert_eq!(Log::new(&gpu).read_set(shader, layout, set), [6, 7]);
}

#[vulkan_test]
fn template_takes_images_and_texel_buffers_from_one_structure() {
    let gpu = Gpu::open();
    let types = [Type::COMBINED_IMAGE_SAMPLER, Type::UNIFORM_TEXEL_BUFFER];
    let layout = gpu.set_layout(&[binding(0, types[0], 1), binding(1, types[1], 1)]);
    let set = gpu.set(layout);
    let data = Descriptor {
        texels: slot(&slots(&gpu, 4), types[1], 3).texels,
        ..texel(&gpu, 8).combined(gpu.sampler(vk::Filter::NEAREST))
    };
    let entries = [
        entry(types[0], (0, 0), 1, (std::mem::offset_of!(Descriptor, image), 0)),
        entry(types[1], (1, 0), 1, (std::mem::offset_of!(Descriptor, texels), 0)),
    ];
    update_with_template(&gpu, (layout, set), &entries, &[data]);
    let shader = probe!(
        "layout(set = 1, binding = 0) uniform usampler2D a;
        layout(set = 1, binding = 1) uniform utextureBuffer b;
        void main() { emit(texelFetch(a, ivec2(0), 0).x); emit(texelFetch(b, 0).x); }"
    );
    assert_eq!(Log::new(&gpu).read_set(shader, layout, set), [8, 3]);
}
