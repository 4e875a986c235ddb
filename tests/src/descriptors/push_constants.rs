//! Push constants: their ranges, and how long their values last.

use ash::vk::ShaderStageFlags as Stage;
use vkwgpu_harness::*;

use crate::probe::*;

#[vulkan_test]
fn partial_update_keeps_the_other_bytes() {
    let gpu = Gpu::open();
    let log = Log::new(&gpu);
    let shader = probe!(
        "layout(push_constant) uniform Push { uint a, b; layout(offset = 120) uint c[2]; };
        void main() { emit(a); emit(b); emit(c[0]); emit(c[1]); }"
    );
    let pipeline = log.pipeline(shader, &[], 128);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        cmd.push(&pipeline, 0, &Vec::from_iter(0..32u32));
        step(cmd);
        cmd.push(&pipeline, 4, &[100u32]);
        cmd.push(&pipeline, 124, &[200u32]);
        step(cmd);
    });
    assert_eq!(emitted, [0, 1, 30, 31, 0, 100, 30, 200]);
}

#[vulkan_test]
fn stages_read_their_own_ranges_at_their_own_offsets() {
    let gpu = Gpu::open();
    let strip = Strip::new(&gpu, 2);
    let ranges = [(Stage::VERTEX, 0), (Stage::FRAGMENT, 64)]
        .map(|(stage_flags, offset)| vk::PushConstantRange { stage_flags, offset, size: 64 });
    let vertex = glsl!(
        vert,
        "layout(push_constant) uniform Push { uvec4 words[4]; };
        layout(location = 0) flat out uvec2 ends;
        void main() {
            ends = uvec2(words[0].x, words[3].w);
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0, 1);
        }"
    );
    let fragment = glsl!(
        frag,
        "layout(push_constant) uniform Push { layout(offset = 64) uvec4 words[4]; };
        layout(location = 0) flat in uvec2 ends;
        layout(location = 0) out uvec4 color;
        void main() { color = uvec4(ends, words[0].x, words[3].w); }"
    );
    let pipeline = strip.pipeline(gpu.layout_with(&[], &ranges), vertex, fragment);
    let pixels = strip.run(|cmd| {
        let push = |range: vk::PushConstantRange, first: u32| {
            let words = Vec::from_iter(first..first + 16);
            valid!(gpu.cmd_push_constants(
                cmd.handle,
                pipeline.layout,
                range.stage_flags,
                range.offset,
                bytemuck::cast_slice(&words)
            ));
        };
        cmd.bind(&pipeline, &[]);
        push(ranges[0], 100);
        push(ranges[1], 200);
        strip.draw(cmd);
        push(ranges[1], 300);
        strip.draw(cmd);
    });
    assert_eq!(pixels, [[100, 115, 200, 215], [100, 115, 300, 315]]);
}

#[vulkan_test]
fn values_pushed_after_a_pipeline_change_show_without_binding_sets_again() {
    let gpu = Gpu::open();
    let (strip, slots) = (Strip::new(&gpu, 4), slots(&gpu, 8));
    let (set_layout, set) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 7)]);
    let sum = glsl!(
        frag,
        "layout(binding = 0) uniform A { uint value; };
        layout(push_constant) uniform Push { uint pushed; };
        layout(location = 0) out uvec4 color;
        void main() { color = uvec4(value + pushed); }"
    );
    let [plain, sum] =
        [SHOW_PUSHED, sum].map(|shader| strip.pipeline(gpu.layout(&[set_layout], 4), FULLSCREEN, shader));
    strip.run(|cmd| {
        cmd.bind_sets(&plain, 0, &[set], &[]);
        for (pipeline, pushed) in [(&plain, Some(10u32)), (&sum, Some(20)), (&plain, None), (&sum, Some(30))]
        {
            cmd.bind(pipeline, &[]);
            pushed.inspect(|&value| cmd.push(pipeline, 0, &[value]));
            strip.draw(cmd);
        }
    });
    assert_eq!(strip.reds(), [10, 27, 20, 37]);
}

#[vulkan_test]
fn pushing_leaves_the_bindings_of_a_pipeline_that_has_no_constants() {
    let gpu = Gpu::open();
    let (strip, slots) = (Strip::new(&gpu, 2), slots(&gpu, 8));
    let (set_layout, set) = gpu.set_of(&[slot(&slots, Type::UNIFORM_BUFFER, 7)]);
    let with = strip.pipeline(gpu.layout(&[], 4), FULLSCREEN, SHOW_PUSHED);
    let without = strip.pipeline(gpu.layout(&[set_layout], 0), FULLSCREEN, SHOW_UNIFORM);
    strip.run(|cmd| {
        cmd.bind_sets(&without, 0, &[set], &[]);
        cmd.bind(&with, &[]);
        cmd.push(&with, 0, &[1u32]);
        strip.draw(cmd);
        cmd.push(&with, 0, &[2u32]);
        cmd.bind(&without, &[]);
        strip.draw(cmd);
    });
    assert_eq!(strip.reds(), [1, 7]);
}

#[vulkan_test]
fn values_last_through_passes_transfers_clears_and_both_bind_points() {
    let gpu = Gpu::open();
    let (log, strip, bytes) = (Log::new(&gpu), Strip::new(&gpu, 3), gpu.buffer(&[0u8; 16]));
    let compute = log.pipeline(EMIT_PUSHED, &[], 4);
    let graphics = strip.pipeline(compute.layout, FULLSCREEN, SHOW_PUSHED);
    let clear = [vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR)];
    let mut last_pixel =
        [vk::ClearRect { rect: strip.pass.extent.into(), base_array_layer: 0, layer_count: 1 }];
    (last_pixel[0].rect.offset.x, last_pixel[0].rect.extent.width) = (2, 1);
    let emitted = log.run(|cmd| {
        cmd.push(&compute, 0, &[77u32]);
        cmd.bind(&compute, &[log.set]);
        cmd.bind(&graphics, &[]);
        step(cmd);
        cmd.pass(&strip.pass, || strip.draw(cmd));
        // WebGPU needs shaders of the driver's own for an unaligned copy and for a partial clear.
        cmd.copy(&bytes, 1, &bytes, 9, 3);
        step(cmd);
        cmd.pass(&strip.pass, || {
            strip.draw(cmd);
            valid!(gpu.cmd_clear_attachments(cmd.handle, &clear, &last_pixel));
            strip.draw(cmd);
        });
    });
    assert_eq!((emitted, strip.reds()), (vec![77; 2], vec![77; 3]));
}

#[vulkan_test]
fn one_submit_takes_any_number_of_updates() {
    const DRAWS: u32 = 20_000;
    let gpu = Gpu::open();
    let target = gpu.image(Format::R32_UINT, [200, 100], Usage::COLOR_ATTACHMENT);
    let pass = gpu.pass(&[&target]);
    let vertex = glsl!(
        vert,
        "layout(push_constant) uniform Push { uint pushed; };
        void main() {
            vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 1.4;
            gl_Position = vec4((vec2(pushed % 200, pushed / 200) + corner) / vec2(100, 50) - 1.0, 0, 1);
        }"
    );
    let pipeline = gpu.graphics(&pass, gpu.layout(&[], 128), vertex, SHOW_PUSHED);
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[]);
            for index in 0..DRAWS {
                cmd.push(&pipeline, 0, &[index; 32]);
                cmd.draw(3);
            }
        })
    });
    assert!(target.read::<u32>().into_iter().eq(0..DRAWS));
}

#[vulkan_test]
fn submits_in_flight_keep_their_own_values() {
    let gpu = Gpu::open();
    let log = Log::new(&gpu);
    let pipeline = log.pipeline(EMIT_PUSHED, &[], 4);
    for value in 0..100u32 {
        let commands = gpu.record(|cmd| {
            cmd.bind(&pipeline, &[log.set]);
            cmd.push(&pipeline, 0, &[value]);
            step(cmd);
        });
        commands.submit(&[], &[], vk::Fence::null());
    }
    valid!(gpu.queue_wait_idle(gpu.queue)).unwrap();
    assert_eq!(log.take(), Vec::from_iter(0..100));
}

#[vulkan_test]
fn members_may_have_8_or_16_bits() {
    let mut halves = vk::PhysicalDeviceVulkan11Features::default().storage_push_constant16(true);
    let mut bytes = vk::PhysicalDeviceVulkan12Features::default().storage_push_constant8(true);
    let gpu = Gpu::with().features(&mut halves).features(&mut bytes).open();
    let shader = glsl!(
        comp,
        "#extension GL_EXT_shader_8bit_storage : require
        #extension GL_EXT_shader_16bit_storage : require
        layout(binding = 0) buffer Log { uint count; int entries[]; };
        layout(push_constant) uniform Push { uint8_t index; int8_t small; float16_t real; int16_t shorts[3]; };
        void main() {
            entries[count++] = int(small);
            entries[count++] = int(float(real) * 2.0);
            entries[count++] = int(shorts[uint(index)]);
        }"
    );
    let log = Log::new(&gpu);
    let pipeline = log.pipeline(shader, &[], 12);
    let emitted = log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set]);
        // 0x4100 is 2.5.
        cmd.push(&pipeline, 0, &[0xfd01u16, 0x4100, 10, -300i16 as u16, 30, 0]);
        step(cmd);
    });
    assert_eq!(emitted, [-3, 5, -300].map(i32::cast_unsigned));
}
