//! What the benchmark's frames allocate and make. These are counts, so they do not depend on the machine.

use std::process::Command;
use std::{env, iter};

use allocation_counter::measure;
use vkwgpu_bench::Contender;
use vkwgpu_bench::input::Binding;
use vkwgpu_bench::vulkan::{self, Draws};
use vkwgpu_harness::{COHERENT, DEVICE_LOCAL, Format, Gpu, Usage, valid};

const BINDINGS: [Binding; 5] = [
    Binding::DynamicOffset,
    Binding::PushConstants,
    Binding::Materials,
    Binding::NewSets,
    Binding::PushDescriptors,
];

fn open() -> Gpu {
    vulkan::open(vkwgpu_driver::entry())
}

fn run(contender: &mut Contender, frames: usize) {
    iter::repeat_with(|| contender.measure(|| 0.0)).take(frames).for_each(drop);
}

/// What this test prints in a process of its own, with the driver's settings and `FRAMES` in its environment.
fn again(test: &str, profile: &str, frames: usize) -> String {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", test, "--nocapture"]).env("FRAMES", frames.to_string());
    let output = command.env("VKWGPU_PROFILE", profile).env("VKWGPU_SUMMARY", "1").output().unwrap();
    let printed = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success() && printed.contains("summary"), "in the {profile} profile: {printed}");
    printed
}

/// The number that is printed before some words.
fn count(printed: &str, of: &str) -> u64 {
    printed.split_once(of).unwrap().0.split_whitespace().last().unwrap().parse().unwrap()
}

fn frames() -> Option<usize> {
    env::var("FRAMES").ok()?.parse().ok()
}

#[test]
fn steady_frame_makes_no_pipeline_and_no_bind_group() {
    if let Some(frames) = frames() {
        let gpu = open();
        BINDINGS
            .into_iter()
            .for_each(|how| run(&mut Draws::new(&gpu, how, 1000).recorded_each_frame(), frames));
        return run(&mut vulkan::dispatches(&gpu), frames);
    }
    for profile in ["web", "native"] {
        let [few, many] =
            [4, 9].map(|frames| again("steady_frame_makes_no_pipeline_and_no_bind_group", profile, frames));
        let made = |summary: &str| {
            Vec::from_iter(summary.split(", ").filter(|part| part.ends_with(" made")).map(str::to_owned))
        };
        assert_eq!(made(&few).len(), 3, "{few}");
        assert_eq!(made(&few), made(&many), "in the {profile} profile");
    }
}

#[test]
fn steady_frame_allocates_nothing_for_each_draw() {
    let Some(frames) = frames() else {
        return ["web", "native"]
            .into_iter()
            .for_each(|profile| drop(again("steady_frame_allocates_nothing_for_each_draw", profile, 4)));
    };
    let gpu = open();
    for (how, index) in BINDINGS.into_iter().zip(0..) {
        let [few, many] = [1000, 2000].map(|count| {
            let mut contender = Draws::new(&gpu, how, count).recorded_each_frame();
            run(&mut contender, frames);
            measure(|| run(&mut contender, 1)).count_total
        });
        // wgpu's lists of commands double a few more times, and it boxes the bytes of each `set_immediates`.
        let immediates = how == Binding::PushConstants && env::var("VKWGPU_PROFILE").unwrap() == "native";
        assert!(
            many < few + 50 + if immediates { 1000 } else { 0 },
            "way {index} of binding: {few} allocations for 1,000 draws, and {many} for 2,000"
        );
    }
}

#[test]
fn frames_that_are_recorded_alike_are_replayed_only_at_first() {
    if let Some(frames) = frames() {
        let gpu = open();
        for how in BINDINGS {
            run(&mut Draws::new(&gpu, how, 100).recorded_the_same_each_frame(), frames);
            run(&mut Draws::new(&gpu, how, 100).recorded_each_frame(), frames);
        }
        return;
    }
    for profile in ["web", "native"] {
        let [few, many] = [4, 9].map(|frames| {
            let printed = again("frames_that_are_recorded_alike_are_replayed_only_at_first", profile, frames);
            count(&printed, " command buffers reused")
        });
        assert_eq!(many - few, 5 * BINDINGS.len() as u64, "in the {profile} profile");
    }
}

#[test]
fn ten_times_the_work_takes_at_most_eleven_times_the_memory() {
    type Workload = fn(&Gpu, u32) -> Contender;
    let workloads: [(&str, Workload); 4] = [
        ("draws", |gpu, scale| Draws::new(gpu, Binding::DynamicOffset, 1000 * scale).recorded_each_frame()),
        ("sets", |gpu, scale| Draws::new(gpu, Binding::NewSets, 200 * scale).recorded_each_frame()),
        ("buffers", |gpu, scale| vulkan::buffers(gpu, 100 * u64::from(scale))),
        ("pipelines", |_, scale| vulkan::pipelines(open, 3 * scale, Vec::new())),
    ];
    for (name, workload) in workloads {
        let [small, large] = [1, 10].map(|scale| measure(|| run(&mut workload(&open(), scale), 2)).bytes_max);
        assert!(large <= 11 * small, "{name}: {small} bytes grow to {large}");
    }
}

#[test]
fn device_local_memory_has_no_host_copy_and_mapped_memory_at_most_two() {
    const SIZE: u64 = 32 << 20;
    const BOOKKEEPING: u64 = 1 << 20;
    let gpu = open();
    for (properties, copies) in [(DEVICE_LOCAL, 0), (COHERENT, 2)] {
        let held = measure(|| {
            let buffer = gpu.memory(SIZE, properties).buffer(0, SIZE);
            gpu.run(|cmd| cmd.copy(&buffer, 0, &buffer, SIZE / 2, SIZE / 2));
            gpu.run(|cmd| cmd.copy(&buffer, SIZE / 2, &buffer, 0, SIZE / 2));
        });
        // The lower bound shows that the counter sees the mapping.
        let allowed = copies.min(1) * SIZE..=copies * SIZE + BOOKKEEPING;
        assert!(allowed.contains(&held.bytes_max), "{properties:?}: {} bytes", held.bytes_max);
    }
}

/// Over Metal, wgpu loses the device when about 1,300 passes wait in one submit.
#[test]
fn passes_of_every_kind_are_spread_over_submits() {
    use vkwgpu_harness::{Commands, vk};

    let Some(passes) = frames() else {
        let [few, many] = [1, 1 + 2048].map(|passes| {
            count(&again("passes_of_every_kind_are_spread_over_submits", "web", passes), " submits")
        });
        return assert_eq!(many - few, 3 * 2048 / 512);
    };
    let gpu = open();
    let [small, large] =
        [1, 2].map(|side| gpu.image(Format::R8G8B8A8_UNORM, [side; 2], Usage::COLOR_ATTACHMENT));
    let (pass, buffers) = (gpu.pass(&[&small]), [gpu.device_buffer(8), gpu.device_buffer(8)]);
    let layers = small.region(vk::ImageAspectFlags::COLOR, 0).image_subresource;
    let corners = |side| [vk::Offset3D::default(), vk::Offset3D { x: side, y: side, z: 1 }];
    let shrink = vk::ImageBlit {
        src_subresource: layers,
        src_offsets: corners(2),
        dst_subresource: layers,
        dst_offsets: corners(1),
    };
    let (layout, filter) = (vk::ImageLayout::GENERAL, vk::Filter::LINEAR);
    let kinds: [&dyn Fn(&Commands); 3] = [
        &|cmd| cmd.pass(&pass, || ()),
        &|cmd| {
            valid!(gpu.cmd_blit_image(
                cmd.handle,
                large.handle,
                layout,
                small.handle,
                layout,
                &[shrink],
                filter
            ))
        },
        // Bytes that are not whole words take a compute pass.
        &|cmd| cmd.copy(&buffers[0], 1, &buffers[1], 2, 3),
    ];
    for record in kinds {
        gpu.run(|cmd| {
            for _ in 0..passes {
                record(cmd);
                cmd.barrier();
            }
        });
    }
}

/// Direct3D 12 gives each buffer at least 64 KiB.
#[test]
fn small_buffers_share_wgpu_buffers() {
    let Some(buffers) = frames() else {
        let printed = again("small_buffers_share_wgpu_buffers", "web", 10_000);
        return assert_eq!(count(&printed, " buffers created"), 10_000u64.div_ceil(1024));
    };
    let gpu = open();
    for _ in 0..buffers {
        gpu.buffer_with(200, vkwgpu_harness::vk::BufferUsageFlags::UNIFORM_BUFFER, DEVICE_LOCAL);
    }
}
