//! What can be checked of Windows and macOS without them: the Rust code, and the shaders' translation.

use std::path::PathBuf;

use anyhow::Result;

use crate::cargo::{cargo, run, target_dir};
use crate::toolchain;

const TARGETS: [&str; 3] = ["x86_64-pc-windows-msvc", "i686-pc-windows-msvc", "aarch64-apple-darwin"];

/// Type checks need no linker and no SDK.
pub fn check() -> Result<()> {
    for target in TARGETS {
        let mut command = cargo(&format!("check --package vkwgpu --target {target}"));
        toolchain::provide(&mut command, target, "std")?;
        toolchain::with_clippy(&mut command, target);
        run(&mut command)?;
    }
    Ok(())
}

/// Where the native tests leave their WGSL.
pub fn shader_folder() -> PathBuf {
    target_dir().join("test-shaders")
}

/// Passes the tests' WGSL through naga's MSL and HLSL writers.
pub fn write_shaders() -> Result<()> {
    let writers = |arguments: &str| {
        let mut command = cargo(&format!("{arguments} --manifest-path xtask/writers/Cargo.toml"));
        command.env("CARGO_TARGET_DIR", target_dir().join("writers"));
        command
    };
    run(&mut writers("fmt --check"))?;
    run(writers("clippy").args(["--", "--deny=warnings"]))?;
    run(writers("run --quiet").arg("--").arg(shader_folder()))?;
    Ok(std::fs::remove_dir_all(shader_folder())?)
}
