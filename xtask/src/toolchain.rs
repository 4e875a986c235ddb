//! Compiling for another target: with rustup's standard library, or else with one built from Debian's source.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::Result;

use crate::setup::{self, Packages};

const DEBIAN_RUST: Packages = Packages {
    purpose: "compiling Rust for other targets, since rustup cannot add them here",
    names: &["rustc-web", "rust-web-src", "rust-web-clippy", "lld-22"],
};

/// Gives a cargo command a standard library for `target`, of which it needs `crates`.
pub fn provide(command: &mut Command, target: &str, crates: &str) -> Result<()> {
    if !has_target(target) {
        setup::install(&[DEBIAN_RUST])?;
        command
            .arg(format!("-Zbuild-std={crates}"))
            .env("RUSTC", "/usr/bin/rustc")
            .env("RUSTC_BOOTSTRAP", "1");
        command.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", "wasm-ld-22");
    }
    Ok(())
}

/// Makes a `cargo check` do what `cargo clippy` does, but with the clippy of the compiler in use.
pub fn with_clippy(command: &mut Command, target: &str) {
    let driver = if has_target(target) { "clippy-driver" } else { "/usr/bin/clippy-driver" };
    command.env("RUSTC_WORKSPACE_WRAPPER", driver).env("CLIPPY_ARGS", "--deny=warnings");
}

/// Whether the usual compiler has the target, or rustup can add it.
fn has_target(target: &str) -> bool {
    let libraries = Command::new("rustc").args(["--print", "target-libdir", "--target", target]).output();
    if libraries.is_ok_and(|output| Path::new(String::from_utf8_lossy(&output.stdout).trim()).exists()) {
        return true;
    }
    // Debian's source is there when an earlier run found that rustup cannot help.
    !Path::new("/usr/lib/rustlib/src/rust/library").exists()
        && Command::new("rustup")
            .args(["target", "add", target])
            .stdin(Stdio::null())
            .status()
            .is_ok_and(|status| status.success())
}
