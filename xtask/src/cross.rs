//! Type-checks the code for Windows and macOS, which needs no linker and no SDK.

use anyhow::Result;

use crate::cargo::{cargo, run};
use crate::toolchain;

const TARGETS: [&str; 2] = ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];

pub fn check() -> Result<()> {
    for target in TARGETS {
        let mut command = cargo(&format!("check --package vkwgpu --target {target}"));
        toolchain::provide(&mut command, target, "std")?;
        toolchain::with_clippy(&mut command, target);
        run(&mut command)?;
    }
    Ok(())
}
