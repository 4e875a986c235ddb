//! Conditional rendering.

use ash::ext::conditional_rendering;

use super::*;

fn open_with_conditions() -> Gpu {
    let mut features =
        vk::PhysicalDeviceConditionalRenderingFeaturesEXT::default().conditional_rendering(true);
    Gpu::with().extension(conditional_rendering::NAME).features(&mut features).open()
}

fn conditions(gpu: &Gpu) -> Buffer<'_> {
    let usage = vk::BufferUsageFlags::CONDITIONAL_RENDERING_EXT | vk::BufferUsageFlags::TRANSFER_DST;
    gpu.buffer_with(8, usage, vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT)
}

/// Records commands that depend on a word of a buffer.
fn when(gpu: &Gpu, cmd: &Commands, (buffer, word): (&Buffer, u64), inverted: bool, record: impl FnOnce()) {
    let functions = conditional_rendering::Device::new(&gpu.instance, gpu).fp().clone();
    let flags = vk::ConditionalRenderingFlagsEXT::from_raw(inverted.into());
    let info =
        vk::ConditionalRenderingBeginInfoEXT::default().buffer(buffer.handle).offset(4 * word).flags(flags);
    valid!((functions.cmd_begin_conditional_rendering_ext)(cmd.handle, &info));
    record();
    valid!((functions.cmd_end_conditional_rendering_ext)(cmd.handle));
}

#[vulkan_test]
fn draws_and_clears_follow_the_condition_at_each_submit() {
    let gpu = open_with_conditions();
    let (canvas, words, arguments) = (Canvas::new(&gpu), conditions(&gpu), gpu.buffer(&[6u32, 1, 0, 0]));
    let pipeline = canvas.pipeline(|_| {});
    let commands = gpu.record(|cmd| {
        cmd.pass(&canvas.pass, || {
            when(&gpu, cmd, (&words, 1), false, || {
                canvas.draw(cmd, &pipeline, 1, &quad([0, 0, 4, 1], 0.5));
                let clear_value = vk::ClearValue { color: vk::ClearColorValue { uint32: [2; 4] } };
                let clear = vk::ClearAttachment {
                    aspect_mask: vk::ImageAspectFlags::COLOR,
                    color_attachment: 0,
                    clear_value,
                };
                let area = vk::ClearRect::default().rect(rect([0, 1, 4, 2])).layer_count(1);
                valid!(gpu.cmd_clear_attachments(cmd.handle, &[clear], &[area]));
            });
            when(&gpu, cmd, (&words, 1), true, || {
                canvas.prepare(cmd, &pipeline, 3, &quad([0, 2, 4, 3], 0.5));
                valid!(gpu.cmd_draw_indirect(cmd.handle, arguments.handle, 0, 1, 0));
            });
            // State is set whatever the condition.
            canvas.vertices(cmd, &quad([0, 3, 4, 4], 0.5));
            cmd.draw(6);
        })
    });
    for (word, expected) in
        [(0, ".... .... 3333 3333"), (0x100, "1111 2222 .... 3333"), (0, ".... .... 3333 3333")]
    {
        words.write(0, &[1u32, word]);
        commands.run();
        assert_eq!(picture(&canvas.color.read()), expected);
    }
}

#[vulkan_test]
fn dispatches_follow_a_condition_that_the_gpu_wrote() {
    let gpu = open_with_conditions();
    let (words, sum) = (conditions(&gpu), gpu.buffer(&[0u32]));
    let (set_layout, set) = gpu.set_of(&[sum.storage()]);
    let add = glsl!(comp, "layout(binding = 0) buffer Sum { uint sum; }; void main() { atomicAdd(sum, 1); }");
    let pipeline = gpu.compute(gpu.layout(&[set_layout], 0), add);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        for (word, groups) in [(7, 1), (0, 10), (1, 100)] {
            cmd.fill(&words, 0, 4, word);
            cmd.barrier();
            when(&gpu, cmd, (&words, 0), false, || cmd.dispatch([groups, 1, 1]));
            cmd.barrier();
        }
    });
    assert_eq!(sum.read::<u32>(), [101]);
}
