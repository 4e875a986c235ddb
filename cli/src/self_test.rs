//! `vkwgpu doctor --test`: the project's value-checking tests, on the user's own adapter.
//!
//! An adapter may crash or hang, so each test has a process of its own: this command again, with the test's
//! name in an environment variable.

use std::env::{self, consts};
use std::io::{IsTerminal, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use vkwgpu_self_test::SelfTest;

use crate::flags;
use crate::vulkan::{self, Instance};

const CHILD: &str = "VULKAN_SELF_TEST";
const TIME_LIMIT: Duration = Duration::from_secs(60);
/// Of one failure's output, so that a report fits in a bug tracker.
const MOST_LINES: usize = 8;
const MOST_COLUMNS: usize = 300;

pub fn run(flags: &flags::Doctor, out: &mut impl Write) -> Result<()> {
    let mut tests = SelfTest::all();
    if let Ok(name) = env::var(CHILD) {
        let test = tests.iter().find(|test| test.name() == name).context("there is no such test")?;
        test.run(vulkan::driver(flags.profile)?, TIME_LIMIT);
        return Ok(());
    }
    let only = flags.only.as_deref().unwrap_or_default();
    tests.retain(|test| test.name().contains(only));
    ensure!(!tests.is_empty(), "no test's name contains {only:?}");

    if describe(flags, out)?.contains("web profile") {
        tests.retain(|test| test.runs_in_web_profile);
    }
    let (start, mut failed) = (Instant::now(), 0);
    for (index, test) in tests.iter().enumerate() {
        progress(&format!("{} of {}", index + 1, tests.len()));
        let failure = run_in_child(test)?;
        progress("");
        if let Some(lines) = failure {
            failed += 1;
            writeln!(out, "FAILED {}", test.name())?;
            lines.iter().try_for_each(|line| writeln!(out, "    {line}"))?;
        }
    }
    let (passed, seconds) = (tests.len() - failed, start.elapsed().as_secs());
    writeln!(out, "{passed} passed, {failed} failed, in {seconds} s")?;
    ensure!(
        failed == 0,
        "some tests failed. Nothing was sent anywhere; the report above is fit for a bug tracker"
    );
    Ok(())
}

/// Writes the report's head, and returns the driver's description of itself.
fn describe(flags: &flags::Doctor, out: &mut impl Write) -> Result<String> {
    let instance = Instance::of_driver(flags.profile)?;
    let devices = instance.devices()?;
    let (device, others) = devices.split_first().context("there is no adapter to test")?;
    writeln!(out, "vkwgpu self-test")?;
    writeln!(out, "Driver      {}", device.driver_info())?;
    writeln!(out, "System      {} {}", consts::OS, consts::ARCH)?;
    writeln!(out, "Adapter     {}, {:?}", device.name(), device.properties.device_type)?;
    if let Some(underneath) = device.underneath() {
        writeln!(out, "Underneath  {underneath}")?;
    }
    for other in others {
        writeln!(out, "Not tested  {}; VKWGPU_ADAPTER chooses it", other.name())?;
    }
    // The others hold paths, which are the user's own business.
    for name in ["VKWGPU_BACKEND", "VKWGPU_VALIDATE", "WGPU_DX12_COMPILER"] {
        if let Some(value) = crate::run::variable(name) {
            writeln!(out, "Setting     {name}={}", value.display())?;
        }
    }
    writeln!(out)?;
    Ok(device.driver_info())
}

/// What went wrong, if anything. The child inherits the settings that `describe` put in the environment.
fn run_in_child(test: &SelfTest) -> Result<Option<Vec<String>>> {
    let mut child = Command::new(env::current_exe()?);
    child.args(["doctor", "--test"]).env(CHILD, test.name()).envs(test.variables());
    child.env("RUST_BACKTRACE", "0").env("VKWGPU_LOG", "off").stdin(Stdio::null());
    let output = child.output().context("cannot start a test")?;
    if output.status.success() {
        return Ok(None);
    }
    let printed = String::from_utf8_lossy(&output.stderr);
    let lines = printed.lines().filter(|line| !line.is_empty() && !line.starts_with("note: run with"));
    let mut lines: Vec<String> =
        lines.take(MOST_LINES).map(|line| line.chars().take(MOST_COLUMNS).collect()).collect();
    // A failed assertion has said it all.
    if output.status.code() != Some(101) {
        lines.push(output.status.to_string());
    }
    Ok(Some(lines))
}

fn progress(text: &str) {
    if std::io::stderr().is_terminal() {
        eprint!("\r{text:20}\r");
    }
}
