//! The process's memory over a long run. wgpu's noop backend keeps the adapter's own memory out of it.

use vkwgpu_harness::*;

use crate::probe::*;

/// What the process has allocated and not freed. Its resident size would also count what malloc keeps for
/// later, which moves by megabytes from run to run.
fn allocated() -> usize {
    // SAFETY: it takes no arguments, and locks each arena that it reads.
    let info = unsafe { libc::mallinfo2() };
    info.uordblks + info.hblkhd
}

/// Runs a round for each seed, and checks that the process holds at most `slack` more bytes at the end than
/// after a third.
fn assert_flat(usual_rounds: u64, slack: usize, mut round: impl FnMut(u32)) {
    let rounds = seeds(usual_rounds).count() as u32;
    (0..rounds / 3).for_each(&mut round);
    let before = allocated();
    (rounds / 3..rounds).for_each(&mut round);
    let growth = allocated().saturating_sub(before);
    assert!(growth <= slack, "{rounds} rounds took {growth} more bytes");
}

#[vulkan_test(
    no_browser = "it asks the C library's allocator",
    no_reference = "the validation layer grows",
    settings = "backend=noop"
)]
fn instances_and_devices_leave_nothing_behind() {
    // The small blocks that malloc caches for a thread count as allocated.
    assert_flat(90, 256 << 10, |_| {
        let gpu = Gpu::open();
        let buffer = gpu.buffer(&[0u32; 1024]);
        gpu.run(|cmd| cmd.fill(&buffer, 0, 4, 7));
        // The harness keeps the loader's warnings.
        take_warnings();
    });
}

#[vulkan_test(
    no_browser = "it asks the C library's allocator",
    no_reference = "the validation layer grows",
    settings = "backend=noop"
)]
fn memory_stays_flat_while_resources_come_and_go() {
    let gpu = Gpu::open();
    let (strip, layout) = (Strip::new(&gpu, 1), gpu.set_layout(&[binding(0, Type::UNIFORM_BUFFER, 1)]));
    let (set, pipeline) =
        (gpu.set(layout), strip.pipeline(gpu.layout(&[layout], 0), FULLSCREEN, SHOW_UNIFORM));
    // The driver's caches reach their full size in the first third.
    assert_flat(9000, 1 << 20, |frame| {
        let buffer = gpu.buffer(&[frame; 64]);
        gpu.write(set, 0, 0, &[buffer.uniform()]);
        gpu.run(|cmd| {
            cmd.bind(&pipeline, &[set]);
            cmd.pass(&strip.pass, || strip.draw(cmd));
        });
        gpu.destroy(buffer.handle);
        gpu.destroy(buffer.memory.handle);
    });
}

#[vulkan_test(
    no_browser = "it asks the C library's allocator",
    no_reference = "the validation layer grows",
    settings = "backend=noop"
)]
fn destroyed_pipelines_leave_nothing_behind() {
    let gpu = Gpu::open();
    let (layout, set) = gpu.set_of(&[gpu.buffer(&[0u32]).storage()]);
    let layout = gpu.layout(&[layout], 0);
    let shader = glsl!(comp, "layout(binding = 0) buffer A { uint count; }; void main() { count++; }");
    // Too few for a cache to fill: an adapter may take megabytes for each.
    assert_flat(900, 256 << 10, |_| {
        let pipeline = gpu.compute(layout, shader);
        gpu.run(|cmd| {
            cmd.bind(&pipeline, &[set]);
            cmd.dispatch([1, 1, 1]);
        });
        gpu.destroy(pipeline.handle);
    });
}

#[vulkan_test(
    no_browser = "it asks the C library's allocator",
    no_reference = "the validation layer grows",
    settings = "backend=noop"
)]
fn destroyed_buffers_are_freed_without_a_submit() {
    let gpu = Gpu::open();
    assert_flat(60, 48 << 20, |_| {
        let buffer = gpu.device_buffer(8 << 20);
        gpu.destroy(buffer.handle);
        gpu.destroy(buffer.memory.handle);
    });
}

#[vulkan_test(
    no_browser = "it asks the C library's allocator",
    no_reference = "the validation layer grows",
    settings = "backend=noop"
)]
fn destroyed_buffers_that_were_only_read_leave_their_memory() {
    let gpu = Gpu::open();
    let (memory, target) = (gpu.memory(16 << 20, COHERENT), gpu.device_buffer(4));
    assert_flat(60, 48 << 20, |round| {
        let buffer = memory.buffer(u64::from(round % 1024) * 256, 8 << 20);
        gpu.run(|cmd| cmd.copy(&buffer, 0, &target, 0, 4));
        gpu.destroy(buffer.handle);
    });
}

#[vulkan_test(
    no_browser = "it asks the C library's allocator",
    no_reference = "the validation layer grows",
    settings = "backend=noop"
)]
fn an_attachment_keeps_nothing_for_each_size_that_it_is_used_at() {
    let gpu = Gpu::open();
    let depth = gpu.image(Format::D32_SFLOAT, [2048; 2], Usage::DEPTH_STENCIL_ATTACHMENT);
    let handle = gpu.pass(&[&gpu.image(Format::R8_UNORM, [1, 1], Usage::COLOR_ATTACHMENT), &depth]).handle;
    assert_flat(1500, 256 << 10, |round| {
        let info = image_info(Format::R8_UNORM, [1 + round % 2000, 1], Usage::COLOR_ATTACHMENT);
        let (image, memory) =
            (gpu.own(valid!(gpu.create_image(&info, None))), gpu.memory(1 << 16, DEVICE_LOCAL));
        valid!(gpu.bind_image_memory(image, memory.handle, 0)).unwrap();
        let smaller = gpu.adopt_image(image, &info);
        let pass = gpu.pass_on(handle, 1, &[&smaller, &depth]);
        gpu.run(|cmd| cmd.pass(&pass, || ()));
        gpu.destroy(pass.framebuffer);
        gpu.destroy(smaller.view);
        gpu.destroy(image);
        gpu.destroy(memory.handle);
    });
}
