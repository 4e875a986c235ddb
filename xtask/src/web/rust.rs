//! Compiling Rust to WebAssembly.
//!
//! The dependencies take minutes to build, so the tests, the examples and the SDK share one build of them. It
//! holds machine code, which links in seconds, and bitcode, from which the SDK alone is optimised as a whole.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use anyhow::Result;

use crate::cargo::{cargo, run, target_dir};
use crate::setup::{self, Packages};

const TARGET: &str = "wasm32-unknown-unknown";
/// These, and the members that they depend on, have code for wasm alone.
const PACKAGES: [&str; 4] = ["vkwgpu-wasm", "vkwgpu-bench", "vkwgpu-tests", "vkwgpu-examples"];

const DEBIAN_RUST: Packages = Packages {
    purpose: "compiling Rust to WebAssembly, since rustup cannot add that target here",
    names: &["rustc-web", "rust-web-src", "rust-web-clippy", "lld-22"],
};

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
    // This is what `cargo clippy` does, but with the clippy that belongs to the compiler in use.
    let driver = if has_target() { "clippy-driver" } else { "/usr/bin/clippy-driver" };
    command.env("RUSTC_WORKSPACE_WRAPPER", driver).env("CLIPPY_ARGS", "--deny=warnings");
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
    if !has_target() {
        // Debian ships no standard library for wasm that is this new, but it ships the source.
        setup::install(&[DEBIAN_RUST])?;
        command.arg("-Zbuild-std=std,panic_abort").env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
        command.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", "wasm-ld-22");
    }
    Ok(command)
}

/// Whether the usual compiler has the target, or rustup can add it.
fn has_target() -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| {
        let libraries = Command::new("rustc").args(["--print", "target-libdir", "--target", TARGET]).output();
        if libraries.is_ok_and(|output| Path::new(String::from_utf8_lossy(&output.stdout).trim()).exists()) {
            return true;
        }
        // Debian's source is there when an earlier run found that rustup cannot help.
        !Path::new("/usr/lib/rustlib/src/rust/library").exists()
            && Command::new("rustup")
                .args(["target", "add", TARGET])
                .stdin(Stdio::null())
                .status()
                .is_ok_and(|status| status.success())
    })
}
