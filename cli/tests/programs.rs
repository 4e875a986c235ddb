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

fn assert_draws(command: &mut Command, expected: &[[u8; 3]]) {
    let (printed, pixels) = watch(command.args(FRAMES));
    assert!(printed.contains("vkwgpu ("), "{printed}");
    let differs = |(a, b): &(&[u8; 3], &[u8; 3])| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > 3);
    // Vulkan leaves the pixels on an edge to the driver.
    let different = pixels.iter().zip(expected).filter(differs).count();
    assert!(different < 200, "{different} pixels differ: {command:?}");
}

fn assert_same_cube(program: &str, options: &[&str]) {
    let expected = cube_on_lavapipe(program, options);
    PROFILES.iter().for_each(|profile| assert_draws(vkwgpu_run(profile, program).args(options), &expected));
}

#[test]
fn vkcube_draws_the_same_cube() {
    assert_same_cube("vkcube", &[]);
}

#[test]
fn vkcube_with_staging_draws_the_same_cube() {
    assert_same_cube("vkcube", &["--use_staging"]);
}

#[test]
fn vkcubepp_draws_the_same_cube() {
    assert_same_cube("vkcubepp", &[]);
}

#[test]
fn vkcube_draws_the_same_cube_over_gl_and_swiftshader() {
    let swiftshader = Driver::SwiftShader.manifest(".".as_ref()).unwrap();
    let expected = cube_on_lavapipe("vkcube", &[]);
    for (name, value) in [("VKWGPU_BACKEND", "gl".into()), ("VKWGPU_DRIVERS", swiftshader)] {
        assert_draws(vkwgpu_run("web", "vkcube").env(name, value), &expected);
    }
}

#[test]
fn vulkaninfo_describes_the_device_and_its_surfaces() {
    for profile in PROFILES {
        let (printed, _) = watch(vkwgpu_run(profile, "vulkaninfo").arg("--show-formats"));
        for expected in
            ["= vkwgpu (", &format!("{profile} profile"), "PRESENT_MODE_FIFO_KHR", "FORMAT_D16_UNORM"]
        {
            assert!(printed.contains(expected), "no {expected:?} in:\n{printed}");
        }
    }
}
