//! `cargo xtask generate`: the files that are made by a tool and checked in, so that building needs only Rust.

use std::path::PathBuf;
use std::{fs, process};

use anyhow::{Result, ensure};

use crate::cargo::{self, cargo, root, target_dir};
use crate::{registry, setup};

/// Writes those that are out of date or, with `check`, fails if there are any.
pub fn run(check: bool) -> Result<()> {
    for (path, contents) in registry::generate()?.into_iter().chain([self_test_shaders()?]) {
        if fs::read(&path).ok().as_ref() != Some(&contents) {
            ensure!(!check, "{} is out of date; run `cargo xtask generate`", path.display());
            fs::write(&path, contents)?;
            eprintln!("Wrote {}", path.display());
        }
    }
    Ok(())
}

/// Has the shader macros leave a record of each shader that the self-test uses. They take those that the file
/// holds already from there, so another version of glslang changes nothing.
fn self_test_shaders() -> Result<(PathBuf, Vec<u8>)> {
    setup::install(&[setup::SHADERS])?;
    let folder = target_dir().join(format!("shader-records-{}", process::id()));
    fs::create_dir_all(&folder)?;
    let checked =
        cargo::run(cargo("check --quiet --package vkwgpu-self-test").env("RECORD_SHADERS", &folder));
    let mut records =
        fs::read_dir(&folder)?.map(|file| fs::read(file?.path())).collect::<Result<Vec<_>, _>>()?;
    fs::remove_dir_all(folder)?;
    checked?;
    records.sort();
    Ok((root().join("tests/self-test/shaders.bin"), records.concat()))
}
