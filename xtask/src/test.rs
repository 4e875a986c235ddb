//! `cargo xtask test`.

use std::time::Instant;

use anyhow::{Result, ensure};
use vkwgpu_drivers::{LAVAPIPE, NEW_LOADER};

use crate::cargo::{build_driver, cargo, run};
use crate::{flags, setup, web};

/// Where a Vulkan test runs outside a browser. Each is the last part of a libtest name.
const NATIVE_TARGETS: [&str; 3] = ["web", "native", "reference"];

type Step = (&'static str, fn() -> Result<()>);

const STEPS: [Step; 9] = [
    ("rustfmt", || run(&mut cargo("fmt --all --check"))),
    ("generated files", || crate::generate::run(true)),
    ("clippy", || run(&mut cargo("clippy --workspace --all-targets -- --deny warnings"))),
    ("native tests", || {
        // The tests load the driver's library, which they do not link and `cargo test` need not build.
        build_driver(false)?;
        run(cargo("test --workspace --no-fail-fast").env("VKWGPU_SHADER_DUMP", crate::cross::shader_folder()))
    }),
    ("MSL and HLSL writers", crate::cross::write_shaders),
    ("Windows and macOS type checks", crate::cross::check),
    ("web lints", web::lint),
    ("browser tests", || web::test_vulkan(&[])),
    ("web packages and pages", || web::test_pages(&[])),
];

/// Goes on after a failure, so that one run shows all that is wrong.
pub fn run_all() -> Result<()> {
    setup::all()?;
    setup::cargo_component("fmt", "rustfmt")?;
    setup::cargo_component("clippy", "clippy")?;
    let results = STEPS.map(|(name, step)| {
        eprintln!("\n== {name}");
        let start = Instant::now();
        (name, step(), start.elapsed().as_secs())
    });
    eprintln!();
    for (name, result, seconds) in &results {
        let verdict = result.as_ref().map_or_else(|error| format!("FAILED: {error:#}"), |()| "ok".into());
        eprintln!("{name:30} {seconds:4} s  {verdict}");
    }
    let failed = results.iter().filter(|(_, result, _)| result.is_err()).count();
    ensure!(failed == 0, "{failed} of {} steps failed", results.len());
    Ok(())
}

pub fn run_some(flags: &flags::Test) -> Result<()> {
    for target in &flags.on {
        ensure!(
            target == "browser" || target == "pages" || NATIVE_TARGETS.contains(&target.as_str()),
            "--on takes web, native, reference, browser or pages, not `{target}`"
        );
    }
    let wanted = |target: &str| flags.on.is_empty() || flags.on.iter().any(|on| on == target);

    if wanted("web") || wanted("native") {
        build_driver(false)?;
    }
    if NATIVE_TARGETS.into_iter().any(wanted) {
        setup::conda(&LAVAPIPE)?;
        setup::conda(&NEW_LOADER)?;
        let mut command = cargo("test --package vkwgpu-tests --lib --");
        for target in NATIVE_TARGETS.into_iter().filter(|target| !wanted(target)) {
            command.args(["--skip", &format!("::on_{target}")]);
        }
        run(command.args(&flags.filter))?;
    }
    if wanted("browser") {
        web::test_vulkan(&flags.filter)?;
    }
    if flags.on.iter().any(|on| on == "pages") {
        web::test_pages(&flags.filter)?;
    }
    Ok(())
}
