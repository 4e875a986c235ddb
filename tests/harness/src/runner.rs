//! Runs a test natively, through the Vulkan loader.
//!
//! The loader and the driver read their settings from the environment, and a driver may crash or hang.
//! So each libtest test starts its own executable again, and the work happens in that child.

use std::ffi::OsStr;
use std::process::{self, Command};
use std::sync::OnceLock;
use std::time::Duration;
use std::{env, panic, thread};

pub use vkwgpu_drivers::{Driver, NEW_LOADER};

use crate::messages;

const IN_CHILD: &str = "VULKAN_TEST_CHILD";
/// Printed by a child that reached the end, since libtest also succeeds when no test matches.
const FINISHED: &str = "the Vulkan test finished";
const TIME_LIMIT: Duration = Duration::from_secs(300);

/// The system's loader, unless a self-test has put the driver itself here.
pub(crate) static ENTRY: OnceLock<ash::Entry> = OnceLock::new();

pub fn entry() -> ash::Entry {
    // SAFETY: the system's Vulkan loader is sound to load, and this keeps it loaded.
    ENTRY.get_or_init(|| unsafe { ash::Entry::load() }.expect("no Vulkan loader")).clone()
}

/// A command whose only Vulkan driver is `driver`.
pub fn command_on(driver: Driver, program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    // Cargo leaves a test's executable and the workspace's libraries in one folder.
    let executable = env::current_exe().unwrap();
    driver.select(&mut command, executable.parent().unwrap()).unwrap_or_else(|error| panic!("{error}"));
    command
}

/// Runs `test`, whose libtest test is at `path`, on a driver. `settings` holds `name=value` words.
/// `sync_checks` adds the validation layer's synchronization checks to a reference run.
pub fn run(driver: Driver, path: &str, settings: &str, sync_checks: bool, test: fn()) {
    if env::var_os(IN_CHILD).is_some() {
        return run_here(test);
    }

    let (_crate, name) = path.split_once("::").unwrap();
    let mut child = command_on(driver, env::current_exe().unwrap());
    child.args(["--exact", name, "--nocapture", "--quiet"]).env(IN_CHILD, "1");
    if driver.is_reference() {
        child.env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation");
        if sync_checks {
            child.env("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT");
        }
    }
    child.envs(variables(settings));

    let output = child.output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    eprint!("{}", String::from_utf8_lossy(&output.stderr));
    if !(output.status.success() && printed.contains(FINISHED)) {
        eprintln!("on {driver:?}: {}", output.status);
        // The child has said where it failed. A panic here would add a backtrace that says nothing.
        panic::resume_unwind(Box::new(()));
    }
}

/// The environment variables for `name=value` words.
pub(crate) fn variables(settings: &str) -> impl Iterator<Item = (String, &str)> {
    settings.split_whitespace().map(|setting| {
        let (name, value) = setting.split_once('=').expect("a setting is name=value");
        (format!("VKWGPU_{}", name.to_uppercase()), value)
    })
}

pub(crate) fn abort_after(limit: Duration) {
    thread::spawn(move || {
        thread::sleep(limit);
        eprintln!("the test hangs: it has not finished after {limit:?}");
        process::abort();
    });
}

fn run_here(test: fn()) {
    abort_after(TIME_LIMIT);
    // The loader ignores a missing layer that the environment asks for.
    if let Ok(wanted) = env::var("VK_INSTANCE_LAYERS") {
        let layers = crate::valid!(entry().enumerate_instance_layer_properties()).unwrap();
        let found =
            layers.iter().any(|layer| layer.layer_name_as_c_str().unwrap().to_string_lossy() == wanted);
        assert!(found, "{wanted} is missing; `cargo xtask setup` installs it");
    }
    test();
    finish();
}

fn finish() {
    messages::assert_no_errors();
    println!("{FINISHED}");
}

/// Ends a test by calling `exit` on the test's own thread.
pub fn finish_by_exit() -> ! {
    finish();
    process::exit(0)
}
