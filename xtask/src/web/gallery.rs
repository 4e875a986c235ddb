//! The examples, built for the web and put on one page.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::{node, package, rust, sources};
use crate::cargo::{root, run, target_dir};
use crate::setup;

/// Builds the gallery, and serves it on loopback until interrupted.
pub fn serve(port: u16) -> Result<()> {
    let gallery = build(&package::sdk(&target_dir().join("dist"))?)?;
    run(node::script("runner/serve.js")?.arg(gallery).arg(port.to_string()))
}

/// Returns the gallery's folder, which any static server can serve.
pub fn build(sdk: &Path) -> Result<PathBuf> {
    setup::install(&[setup::SHADERS])?;
    let gallery = target_dir().join("gallery");
    package::copy_tree(&node::folder().join("gallery"), &gallery)?;

    let mut configure = Command::new("emcmake");
    configure.args(["cmake", "-DCMAKE_BUILD_TYPE=MinSizeRel"]);
    configure.arg(format!("-DCMAKE_PROJECT_INCLUDE={}", sdk.join("lib/cmake/vkwgpu.cmake").display()));
    configure.arg(format!("-DCMAKE_RUNTIME_OUTPUT_DIRECTORY={}", gallery.join("c").display()));
    configure.arg(format!("-DSDL2_DIR={}", node::folder().join("sources").display()));
    configure.arg(format!("-DSDL2_SOURCE={}", sources::sdl2()?.display()));
    build_c(configure, &rust::folder().join("examples-c"))?;

    let modules = rust::build("vkwgpu-examples --examples")?.join("examples");
    for name in ["scene", "compute"] {
        rust::bindgen("page", &modules.join(format!("{name}.wasm")), &gallery.join("rust"))?;
    }
    super::self_test::build(&gallery)?;
    package::bundle_modules(&gallery.join("vkwgpu"), &["index", "host"])?;
    Ok(gallery)
}

/// Builds the same C and C++ sources for this machine, and returns the programs' folder.
pub fn build_native() -> Result<PathBuf> {
    let folder = target_dir().join("examples-c");
    build_c(Command::new("cmake"), &folder)?;
    Ok(folder)
}

fn build_c(mut configure: Command, folder: &Path) -> Result<()> {
    run(configure
        .args(["--log-level=WARNING", "-DCMAKE_RULE_MESSAGES=OFF"])
        .arg("-S")
        .arg(root().join("examples/c"))
        .arg("-B")
        .arg(folder))?;
    let jobs = std::thread::available_parallelism()?.to_string();
    let mut build = Command::new("cmake");
    run(node::find_debian_modules(&mut build).arg("--build").arg(folder).args(["--parallel", &jobs]))
}
