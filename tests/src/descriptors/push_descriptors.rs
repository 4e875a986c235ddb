//! Push descriptors, and maintenance6's second forms of the binding commands.

use ash::khr::{maintenance6, push_descriptor};
use vkwgpu_harness::*;

use super::entry;
use crate::probe::*;

const UNIFORM: Type = Type::UNIFORM_BUFFER;
const COMPUTE: vk::PipelineBindPoint = vk::PipelineBindPoint::COMPUTE;

const EMIT_TWO: &[u32] =
    probe!("UNIFORM(1, 0, a); UNIFORM(1, 1, b); void main() { emit(a.value); emit(b.value); }");

fn open() -> (Gpu, push_descriptor::Device) {
    let gpu = Gpu::with().extension(push_descriptor::NAME).open();
    let push = push_descriptor::Device::new(&gpu.instance, &gpu);
    (gpu, push)
}

fn pushed_layout(gpu: &Gpu, bindings: &[vk::DescriptorSetLayoutBinding]) -> vk::DescriptorSetLayout {
    let flags = vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR;
    gpu.set_layout_with(&vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(bindings))
}

fn two_uniforms(gpu: &Gpu, log: &Log, push_bytes: u32) -> Pipeline {
    log.pipeline(
        EMIT_TWO,
        &[pushed_layout(gpu, &[binding(0, UNIFORM, 1), binding(1, UNIFORM, 1)])],
        push_bytes,
    )
}

/// A template that takes binding 0 from the third buffer of its data, and binding 1 from the first.
fn unsorted_template(gpu: &Gpu, pipeline: &Pipeline) -> vk::DescriptorUpdateTemplate {
    let third = 2 * size_of::<vk::DescriptorBufferInfo>();
    let entries = [entry(UNIFORM, (0, 0), 1, (third, 0)), entry(UNIFORM, (1, 0), 1, (0, 0))];
    let info = vk::DescriptorUpdateTemplateCreateInfo::default()
        .descriptor_update_entries(&entries)
        .template_type(vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS_KHR)
        .pipeline_bind_point(COMPUTE)
        .pipeline_layout(pipeline.layout)
        .set(1);
    gpu.own(valid!(gpu.create_descriptor_update_template(&info, None)))
}

#[vulkan_test]
fn later_push_changes_only_the_bindings_that_it_names() {
    let (gpu, push) = open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let pipeline = two_uniforms(&gpu, &log, 0);
    let [one, two, three] = [1, 2, 3].map(|index| slot(&slots, UNIFORM, index));
    let commands = gpu.record(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        for writes in [&[one.write(0), two.write(1)][..], &[three.write(1)], &[two.write(0)]] {
            valid!(push.cmd_push_descriptor_set(cmd.handle, COMPUTE, pipeline.layout, 1, writes));
            step(cmd);
        }
    });
    for _ in 0..2 {
        commands.run();
        assert_eq!(log.take(), [1, 2, 1, 3, 2, 3]);
    }
}

#[vulkan_test]
fn each_draw_has_the_image_that_was_pushed_for_it() {
    let (gpu, push) = open();
    let (strip, sampler) = (Strip::new(&gpu, 3), [gpu.sampler(vk::Filter::NEAREST)]);
    let set_layout =
        pushed_layout(&gpu, &[binding(0, Type::COMBINED_IMAGE_SAMPLER, 1).immutable_samplers(&sampler)]);
    let shader = glsl!(
        frag,
        "layout(binding = 0) uniform usampler2D image;
        layout(location = 0) out uvec4 color;
        void main() { color = texture(image, vec2(0.5)); }"
    );
    let pipeline = strip.pipeline(gpu.layout(&[set_layout], 0), FULLSCREEN, shader);
    let images = [4, 5, 6].map(|value| texel(&gpu, value).combined(sampler[0]));
    strip.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        for image in images {
            valid!(push.cmd_push_descriptor_set(
                cmd.handle,
                pipeline.bind_point,
                pipeline.layout,
                0,
                &[image.write(0)]
            ));
            strip.draw(cmd);
        }
    });
    assert_eq!(strip.reds(), [4, 5, 6]);
}

#[vulkan_test]
fn template_with_unsorted_entries_is_captured_whole_at_the_call() {
    let (gpu, push) = open();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let pipeline = two_uniforms(&gpu, &log, 0);
    let template = unsorted_template(&gpu, &pipeline);
    let mut data = [1, 2, 3].map(|index| slot(&slots, UNIFORM, index).buffer);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        for _ in 0..2 {
            valid!(push.cmd_push_descriptor_set_with_template(
                cmd.handle,
                template,
                pipeline.layout,
                1,
                data.as_ptr().cast()
            ));
            data.rotate_left(1);
            step(cmd);
        }
    });
    assert_eq!(emitted, [3, 1, 1, 2]);
}

fn open_with_maintenance6() -> (Gpu, maintenance6::Device) {
    let mut features = vk::PhysicalDeviceMaintenance6FeaturesKHR::default().maintenance6(true);
    let gpu = Gpu::with()
        .extension(push_descriptor::NAME)
        .extension(maintenance6::NAME)
        .features(&mut features)
        .open();
    let second = maintenance6::Device::new(&gpu.instance, &gpu);
    (gpu, second)
}

#[vulkan_test(no_reference = "the validation layer is older than maintenance6")]
fn second_forms_push_descriptors_with_and_without_a_template() {
    let (gpu, second) = open_with_maintenance6();
    let (log, slots) = (Log::new(&gpu), slots(&gpu, 8));
    let pipeline = two_uniforms(&gpu, &log, 0);
    let data = [1, 2, 3].map(|index| slot(&slots, UNIFORM, index).buffer);
    let mut templated = vk::PushDescriptorSetWithTemplateInfoKHR::default().layout(pipeline.layout).set(1);
    (templated.descriptor_update_template, templated.p_data) =
        (unsorted_template(&gpu, &pipeline), data.as_ptr().cast());
    let seven = slot(&slots, UNIFORM, 7);
    let writes = [seven.write(1)];
    let plain = vk::PushDescriptorSetInfoKHR::default().stage_flags(vk::ShaderStageFlags::COMPUTE);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        valid!(second.cmd_push_descriptor_set_with_template2(cmd.handle, &templated));
        step(cmd);
        valid!(second.cmd_push_descriptor_set2(
            cmd.handle,
            &plain.layout(pipeline.layout).set(1).descriptor_writes(&writes)
        ));
        step(cmd);
    });
    assert_eq!(emitted, [3, 1, 3, 7]);
}

#[vulkan_test(no_reference = "the validation layer is older than maintenance6")]
fn second_forms_bind_and_push_for_both_bind_points_at_once() {
    let (gpu, second) = open_with_maintenance6();
    let (log, strip, slots) = (Log::new(&gpu), Strip::new(&gpu, 1), slots(&gpu, 8));
    let (set_layout, set) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER_DYNAMIC, 1)]);
    let shader = probe!(
        "UNIFORM(1, 0, a); layout(push_constant) uniform P { uint p; }; void main() { emit(a.value + p); }"
    );
    let compute = log.pipeline(shader, &[set_layout], 4);
    let shader = glsl!(
        frag,
        "layout(set = 1, binding = 0) uniform A { uint a; };
        layout(push_constant) uniform P { uint p; };
        layout(location = 0) out uvec4 color;
        void main() { color = uvec4(a + p); }"
    );
    let graphics = strip.pipeline(compute.layout, FULLSCREEN, shader);
    let (sets, stages, pushed) =
        ([log.set, set], vk::ShaderStageFlags::COMPUTE | vk::ShaderStageFlags::FRAGMENT, 40u32.to_ne_bytes());
    let bind = vk::BindDescriptorSetsInfoKHR::default().stage_flags(stages).layout(compute.layout);
    let push =
        vk::PushConstantsInfoKHR::default().stage_flags(vk::ShaderStageFlags::ALL).layout(compute.layout);
    let emitted = log.run(|cmd| {
        valid!(
            second
                .cmd_bind_descriptor_sets2(cmd.handle, &bind.descriptor_sets(&sets).dynamic_offsets(&[SLOT]))
        );
        valid!(second.cmd_push_constants2(cmd.handle, &push.values(&pushed)));
        cmd.bind(&compute, &[]);
        cmd.bind(&graphics, &[]);
        step(cmd);
        cmd.pass(&strip.pass, || strip.draw(cmd));
    });
    assert_eq!((emitted, strip.reds()), (vec![42], vec![42]));
}
