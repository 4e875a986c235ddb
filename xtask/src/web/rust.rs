//! Compiling Rust to WebAssembly.
//!
//! The dependencies take minutes to build, so the tests, the examples and the SDK share one build of them. It
//! holds machine code, which links in seconds, and bitcode, from which the SDK alone is optimised as a whole.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::cargo::{cargo, run, target_dir};
use crate::toolchain;

const TARGET: &str = "wasm32-unknown-unknown";
/// These, and the members that they depend on, have code for wasm alone.
const PACKAGES: [&str; 5] =
    ["vkwgpu-wasm", "vkwgpu-bench", "vkwgpu-tests", "vkwgpu-self-test", "vkwgpu-examples"];

/// Where the results go.
pub fn folder() -> PathBuf {
    target_dir().join("pages")
}

/// Builds a package, whose name may be followed by options, and returns the folder that holds its modules.
pub fn build(package: &str) -> Result<PathBuf> {
    run(wasm_cargo("build")?.arg("--package").args(package.split(' ')))?;
    Ok(modules())
}

/// Builds the driver as a module of its own, as small as it gets.
pub fn build_driver() -> Result<PathBuf> {
    run(wasm_cargo("rustc")?.args("--package vkwgpu-wasm -- -Clto=fat -Ccodegen-units=1".split(' ')))?;
    Ok(modules().join("vkwgpu_wasm.wasm"))
}

/// Checks the Rust that the workspace's own checks do not reach.
pub fn lint() -> Result<()> {
    run(&mut bindgen_cargo("fmt --check"))?;
    run(bindgen_cargo("clippy").args(["--", "--deny=warnings"]))?;
    let mut command = wasm_cargo("check")?;
    toolchain::with_clippy(&mut command, TARGET);
    run(command.args(["--lib", "--examples"]).args(PACKAGES.map(|package| format!("--package={package}"))))
}

/// Runs `xtask/bindgen`, which describes `kind`.
pub fn bindgen(kind: &str, module: &Path, folder: &Path) -> Result<()> {
    run(bindgen_cargo("run --quiet").args(["--", kind]).arg(module).arg(folder))
}

fn bindgen_cargo(arguments: &str) -> Command {
    let mut command = cargo(&format!("{arguments} --manifest-path xtask/bindgen/Cargo.toml"));
    command.env("CARGO_TARGET_DIR", target_dir().join("bindgen"));
    command
}

fn modules() -> PathBuf {
    target_dir().join(TARGET).join("web")
}

fn wasm_cargo(subcommand: &str) -> Result<Command> {
    let mut command = cargo(&format!("{subcommand} --profile web --target {TARGET}"));
    command.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS", "-Cembed-bitcode=yes");
    toolchain::provide(&mut command, TARGET, "std,panic_abort")?;
    Ok(command)
}
