//! Debian's unmodified Vulkan programs under `vkwgpu run`, against lavapipe.

#![cfg(target_os = "linux")]

use std::process::Command;

use vkwgpu_harness::{Driver, Screen, command_on};

const PROFILES: [&str; 2] = ["native", "web"];
const FRAMES: [&str; 2] = ["--c", "8"];
const SCREEN: [u32; 2] = [640, 640];

fn vkwgpu_run(profile: &str, program: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vkwgpu"));
    command
        .args(["run", "--profile", profile, "--", program])
        .env("VKWGPU_DRIVERS", Driver::Lavapipe.manifest(".".as_ref()).unwrap())
        .env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command
}

/// What the program prints, and its last frame.
fn watch(command: &mut Command) -> (String, Vec<[u8; 3]>) {
    let screen = Screen::start();
    let output = command.env("DISPLAY", &screen.name).env_remove("WAYLAND_DISPLAY").output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && !errors.contains("vkwgpu error"),
        "{command:?}: {}\n{errors}",
        output.status
    );
    (String::from_utf8_lossy(&output.stdout).into_owned() + &errors, screen.pixels(SCREEN))
}

fn cube_on_lavapipe(program: &str, options: &[&str]) -> Vec<[u8; 3]> {
    let (_, pixels) = watch(command_on(Driver::Lavapipe, program).args(FRAMES).args(options));
    let coloured = pixels.iter().filter(|[red, _, blue]| red.abs_diff(*blue) > 16).count();
    assert!(coloured > 10_000, "lavapipe's picture has only {coloured} coloured pixels");
    pixels
}

/// A program that ends may close its connection before the X server has drawn the last frame, on any driver.
/// So both sides get a few tries.
fn assert_same_cube(ours: impl Fn() -> Command, program: &str, options: &[&str]) {
    let (mut expected, mut fewest) = (Vec::new(), usize::MAX);
    for _ in 0..10 {
        expected.push(cube_on_lavapipe(program, options));
        let (printed, pixels) = watch(ours().args(FRAMES).args(options));
        assert!(printed.contains("vkwgpu ("), "{printed}");
        let differs =
            |(a, b): &(&[u8; 3], &[u8; 3])| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > 3);
        let counts = expected.iter().map(|expected| pixels.iter().zip(expected).filter(differs).count());
        fewest = counts.fold(fewest, usize::min);
        // Vulkan leaves the pixels on an edge to the driver.
        if fewest < 200 {
            return;
        }
    }
    panic!("{fewest} pixels differ: {:?}", ours());
}

fn assert_same_in_both_profiles(program: &str, options: &[&str]) {
    PROFILES.iter().for_each(|profile| assert_same_cube(|| vkwgpu_run(profile, program), program, options));
}

#[test]
fn vkcube_draws_the_same_cube() {
    assert_same_in_both_profiles("vkcube", &[]);
}

#[test]
fn vkcube_with_staging_draws_the_same_cube() {
    assert_same_in_both_profiles("vkcube", &["--use_staging"]);
}

#[test]
fn vkcubepp_draws_the_same_cube() {
    assert_same_in_both_profiles("vkcubepp", &[]);
}

#[test]
fn vkcube_draws_the_same_cube_over_gl_and_swiftshader() {
    let swiftshader = Driver::SwiftShader.manifest(".".as_ref()).unwrap();
    for (name, value) in [("VKWGPU_BACKEND", "gl".into()), ("VKWGPU_DRIVERS", swiftshader)] {
        let ours = || {
            let mut command = vkwgpu_run("web", "vkcube");
            command.env(name, &value);
            command
        };
        assert_same_cube(ours, "vkcube", &[]);
    }
}

#[test]
fn vulkaninfo_describes_the_device_and_its_surfaces() {
    for profile in PROFILES {
        let (printed, _) = watch(vkwgpu_run(profile, "vulkaninfo").arg("--show-formats"));
        for expected in [
            "= vkwgpu (",
            &format!("{profile} profile"),
            "over vulkan",
            "PRESENT_MODE_FIFO_KHR",
            "FORMAT_D16_UNORM",
        ] {
            assert!(printed.contains(expected), "no {expected:?} in:\n{printed}");
        }
    }
}
