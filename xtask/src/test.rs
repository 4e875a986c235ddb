//! `cargo xtask test`.

use anyhow::{Result, ensure};

use crate::cargo::{build_driver, cargo, run};
use crate::{flags, setup, web};

/// Where a Vulkan test runs outside a browser. Each is the last part of a libtest name.
const NATIVE_TARGETS: [&str; 3] = ["web", "native", "reference"];

pub fn run_all() -> Result<()> {
    setup::install(setup::ALL)?;
    setup::cargo_component("fmt", "rustfmt")?;
    setup::cargo_component("clippy", "clippy")?;
    run(&mut cargo("fmt --all --check"))?;
    run(&mut cargo("clippy --workspace --all-targets -- --deny warnings"))?;
    run(&mut cargo("build --workspace"))?;
    run(&mut cargo("test --workspace --no-fail-fast"))?;
    crate::cross::check()?;
    web::lint()?;
    web::test_vulkan(&[])?;
    web::test_pages(&[])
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
