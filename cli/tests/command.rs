//! The command, as a user with an empty home folder meets it.

#![cfg(target_os = "linux")]

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use vkwgpu_harness::Driver;

const VKWGPU: &str = env!("CARGO_BIN_EXE_vkwgpu");

struct Home(PathBuf);

impl Home {
    fn new(name: &str) -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("home of {name}"));
        _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder).unwrap();
        Self(folder)
    }

    fn command(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(&self.0);
        command.env_clear().env("HOME", &self.0).env("PATH", std::env::var_os("PATH").unwrap());
        command
    }

    fn vkwgpu(&self, arguments: &[&str]) -> Command {
        self.command(VKWGPU, arguments)
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

fn printed(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
}

#[track_caller]
fn expect(command: &mut Command, code: i32, text: &str) -> String {
    let output = command.output().unwrap();
    let printed = printed(&output);
    assert!(output.status.code() == Some(code) && printed.contains(text), "{}:\n{printed}", output.status);
    printed
}

fn device_names(summary: &str) -> Vec<&str> {
    summary
        .lines()
        .filter(|line| line.contains("deviceName"))
        .map(|line| line.split_once("= ").unwrap().1)
        .collect()
}

#[test]
fn run_passes_on_output_status_and_signals() {
    let home = Home::new("run");
    let output = home
        .vkwgpu(&["run", "--", "sh", "-c", "echo out $0; echo err >&2; exit 7", "--help"])
        .output()
        .unwrap();
    assert_eq!(
        (output.status.code(), &*output.stdout, &*output.stderr),
        (Some(7), &b"out --help\n"[..], &b"err\n"[..])
    );
    assert_eq!(home.vkwgpu(&["run", "--", "sh", "-c", "kill -TERM $$"]).status().unwrap().signal(), Some(15));
    expect(&mut home.vkwgpu(&["run", "--", "no-such-program"]), 127, "cannot run no-such-program");
    expect(&mut home.vkwgpu(&["run"]), 1, "no program to run");
}

#[test]
fn run_inside_run_still_finds_an_adapter() {
    let home = Home::new("nested");
    expect(
        &mut home.vkwgpu(&["run", "--", VKWGPU, "run", "--", "vulkaninfo", "--summary"]),
        0,
        "over vulkan",
    );
}

#[test]
fn info_follows_the_settings() {
    let home = Home::new("info");
    expect(&mut home.vkwgpu(&["info", "--profile", "WEB"]), 0, "web profile");
    expect(&mut home.vkwgpu(&["info", "--profile", "browser"]), 2, "native, web");
    expect(home.vkwgpu(&["info"]).env("VKWGPU_BACKEND", "glide"), 1, "must be one of: vulkan, metal");
    expect(home.vkwgpu(&["info"]).env("VKWGPU_ADAPTER", "abacus"), 1, "does not match VKWGPU_ADAPTER=abacus");
    expect(home.vkwgpu(&["info"]).env("VKWGPU_LOG", "trace"), 0, "vkwgpu trace: vkEnumeratePhysicalDevices(");
}

#[test]
fn no_adapter_says_what_to_install() {
    let home = Home::new("bare");
    let mut doctor = home.vkwgpu(&["doctor"]);
    let printed =
        expect(doctor.env("VKWGPU_BACKEND", "vulkan").env("VKWGPU_DRIVERS", &home.0), 1, "PROBLEM  adapters");
    assert!(printed.contains("apt install mesa-vulkan-drivers"), "{printed}");
}

fn lavapipe() -> PathBuf {
    Driver::Lavapipe.manifest(Path::new("")).unwrap()
}

/// Debian's layer for choosing a device loads an older libxcb-dri3 than this driver needs.
#[test]
fn driver_that_was_named_to_the_loader_is_run_over_or_is_an_error() {
    let home = Home::new("named");
    let summary = |manifest: &Path, code, text| {
        let mut command = home.vkwgpu(&["run", "--", "vulkaninfo", "--summary"]);
        expect(command.env("VK_DRIVER_FILES", manifest).env("VKWGPU_DRIVERS", ""), code, text)
    };
    assert!(!summary(&lavapipe(), 0, "over vulkan").contains("vkwgpu warn"));
    summary(Path::new("missing.json"), 1, "vkCreateInstance: cannot use the Vulkan driver missing.json");
    summary(Path::new(""), 0, "over vulkan");
}

#[test]
fn doctor_names_the_setting_for_programs_that_hide_the_device() {
    let home = Home::new("hidden");
    expect(&mut home.vkwgpu(&["doctor"]), 0, "set VKWGPU_CONFORMANCE_VERSION=1.3.0.0");
    let printed =
        expect(home.vkwgpu(&["doctor"]).env("VKWGPU_CONFORMANCE_VERSION", "1.3"), 0, "ok       adapters");
    assert!(!printed.contains("VKWGPU_CONFORMANCE_VERSION"), "{printed}");
}

#[test]
fn self_test_passes_on_a_sound_adapter() {
    let home = Home::new("self-test");
    let report = expect(home.vkwgpu(&["doctor", "--test"]).env("VKWGPU_DRIVERS", lavapipe()), 0, " 0 failed");
    let passed: u32 = report.lines().find_map(|line| line.split_once(" passed")?.0.parse().ok()).unwrap();
    assert!(passed > 250 && report.contains("llvmpipe, Mesa"), "{report}");
}

#[test]
fn self_test_reports_an_adapter_that_computes_nothing() {
    let home = Home::new("failing self-test");
    let mut command = home.vkwgpu(&["doctor", "--test", "--only", "smoke::", "--profile", "web"]);
    let report = expect(command.env("VKWGPU_BACKEND", "noop"), 1, "0 passed, 3 failed");
    for part in ["web profile", "FAILED smoke::compute_shader_doubles_a_buffer", "right: [2, 4, 6, 8]"] {
        assert!(report.contains(part), "{report}");
    }
    expect(&mut home.vkwgpu(&["doctor", "--only", "no such test"]), 1, "no test's name contains");
}

#[test]
fn installed_driver_stands_behind_the_native_one_until_uninstalled() {
    let home = Home::new("install");
    let summary = || expect(&mut home.command("vulkaninfo", &["--summary"]), 0, "deviceName");
    let before = summary();
    expect(&mut home.vkwgpu(&["install"]), 0, ".local/share/vulkan/icd.d/vkwgpu_icd.json");
    let during = summary();
    assert_eq!(device_names(&during)[0], device_names(&before)[0]);
    assert!(device_names(&during).iter().any(|name| name.starts_with("vkwgpu (")), "{during}");
    expect(&mut home.vkwgpu(&["doctor"]), 0, "vkwgpu_icd.json");

    fs::write(home.0.join(".local/share/vkwgpu/driver/libvkwgpu_driver.so"), "damaged").unwrap();
    expect(&mut home.vkwgpu(&["doctor"]), 1, "run `vkwgpu install`");

    expect(&mut home.vkwgpu(&["uninstall"]), 0, "Removed");
    assert_eq!(device_names(&summary()), device_names(&before));
    assert!(!home.0.join(".local/share/vkwgpu").exists());
    expect(&mut home.vkwgpu(&["uninstall"]), 0, "was not registered");
}

#[test]
fn unpacked_library_works_wherever_it_is_moved() {
    let home = Home::new("unpack");
    expect(&mut home.vkwgpu(&["install", "--to", "here"]), 0, "Wrote");
    fs::rename(home.0.join("here"), home.0.join("there")).unwrap();
    let mut vulkaninfo = home.command("vulkaninfo", &["--summary"]);
    expect(vulkaninfo.env("VK_ICD_FILENAMES", home.0.join("there/vkwgpu_icd.json")), 0, "vkwgpu (");
}
