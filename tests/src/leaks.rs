//! The process's size over a long run. wgpu's noop backend keeps the adapter's own memory out of it.

use vkwgpu_harness::*;

use crate::probe::*;

/// Runs a round for each seed, and checks that the process holds little more at the end than after a third.
fn assert_flat(usual_rounds: u64, mut round: impl FnMut(u32)) {
    let rounds = seeds(usual_rounds).count() as u32;
    let resident = || {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
        line.trim().trim_end_matches(" kB").parse::<u64>().unwrap() * 1024
    };
    (0..rounds / 3).for_each(&mut round);
    let before = resident();
    (rounds / 3..rounds).for_each(&mut round);
    let growth = resident().saturating_sub(before);
    assert!(growth <= 1 << 20, "{rounds} rounds took {growth} more bytes");
}

#[vulkan_test(
    no_browser = "it reads the process's size",
    no_reference = "the validation layer grows",
    settings = "backend=noop"
)]
fn instances_and_devices_leave_nothing_behind() {
    assert_flat(90, |_| {
        let gpu = Gpu::open();
        let buffer = gpu.buffer(&[0u32; 1024]);
        gpu.run(|cmd| cmd.fill(&buffer, 0, 4, 7));
    });
}

#[vulkan_test(
    no_browser = "it reads the process's size",
    no_reference = "the validation layer grows",
    settings = "backend=noop"
)]
fn memory_stays_flat_while_resources_come_and_go() {
    let gpu = Gpu::open();
    let (strip, layout) = (Strip::new(&gpu, 1), gpu.set_layout(&[binding(0, Type::UNIFORM_BUFFER, 1)]));
    let (set, pipeline) =
        (gpu.set(layout), strip.pipeline(gpu.layout(&[layout], 0), FULLSCREEN, SHOW_UNIFORM));
    // The driver's caches reach their full size in the first third.
    assert_flat(9000, |frame| {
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
