//! `cargo xtask demo`.

use std::env;

use anyhow::Result;

use crate::cargo::{cargo, run, target_dir};
use crate::{flags, setup};

pub fn run_scene(flags: &flags::Demo) -> Result<()> {
    let has_display =
        !cfg!(target_os = "linux") || env::var_os("DISPLAY").is_some_and(|name| !name.is_empty());
    let png = flags.png.clone().or_else(|| (!has_display).then(|| target_dir().join("scene.png")));
    let png = png.map(std::path::absolute).transpose()?;
    setup::install(&[setup::RUNTIME, setup::SHADERS])?;
    if png.is_none() {
        setup::install(&[setup::WINDOWS])?;
    }
    run(cargo("run --package vkwgpu-examples --example scene --").args(&png))?;
    if let Some(png) = png {
        println!("The picture is in {}", png.display());
    }
    Ok(())
}
