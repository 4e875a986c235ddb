//! Emscripten 4, for the tests. Debian's is 3.1.6, which builds the SDK and the gallery.

use std::env;
use std::ffi::OsString;
use std::process::Command;

use anyhow::Result;
use vkwgpu_drivers::EMSCRIPTEN;

use super::{node, sources};
use crate::cargo::run;
use crate::setup;

/// Installs it with its ports of SDL, and returns the variables under which `emcc` is that one.
pub fn current() -> Result<Vec<(&'static str, OsString)>> {
    let programs = setup::conda(&EMSCRIPTEN)?;
    let others = env::var_os("PATH").unwrap_or_default();
    let ports = format!("sdl2={},sdl3={}", sources::sdl2()?.display(), sources::sdl3()?.display());
    let variables = vec![
        ("PATH", env::join_paths([programs.clone()].into_iter().chain(env::split_paths(&others)))?),
        // conda-forge's Binaryen is too old for this Emscripten to optimise with.
        ("EM_BINARYEN_ROOT", node::package("binaryen")?.into()),
        ("EMCC_LOCAL_PORTS", ports.into()),
    ];
    // Clang takes this over the ports' own -O2, which would take minutes more.
    let mut build = Command::new(programs.join("embuilder"));
    run(build.args(["build", "sdl2", "sdl3"]).envs(variables.clone()).env("CCC_OVERRIDE_OPTIONS", "#O0"))?;
    Ok(variables)
}
