//! The web SDK and the npm package.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::{enum_strings, node, rust, sources};
use crate::cargo::{root, run};
use crate::setup;

const LICENCES: [&str; 2] = ["LICENSE-APACHE", "LICENSE-MIT"];

/// Writes the web SDK, its archive and the npm package into `folder`, and returns the SDK's folder.
pub fn dist(folder: &Path) -> Result<PathBuf> {
    let sdk = sdk(folder)?;
    let archive = format!("vkwgpu-web-sdk-{}.tar.gz", env!("CARGO_PKG_VERSION"));
    run(Command::new("tar").current_dir(folder).args(["-czf", &archive, "web-sdk"]))?;
    npm_package(folder)?;
    Ok(sdk)
}

/// Where the driver's module, its glue and its C go.
fn driver_folder() -> PathBuf {
    rust::folder().join("driver")
}

pub fn sdk(folder: &Path) -> Result<PathBuf> {
    setup::install(&[super::NODE, super::C])?;
    rust::bindgen("driver", &rust::build_driver()?, &driver_folder())?;

    let (source, sdk) = (node::folder().join("sdk"), fresh(folder.join("web-sdk"))?);
    for name in ["include", "lib", "ports"] {
        copy_tree(&source.join(name), &sdk.join(name))?;
    }
    add_headers(&sdk.join("include"))?;
    add_documents(&sdk)?;

    // A function, so that each program in a page gets a driver of its own.
    run(esbuild()?
        .args(["js/emscripten.js", "--format=iife", "--global-name=vkwgpu", "--minify"])
        // A browser that is too old must still read this, to be told so.
        .arg("--target=es2018")
        .args(["--banner:js=function vkwgpuInstance() {", "--footer:js=return vkwgpu; }"])
        .arg(format!("--outfile={}", sdk.join("lib/vkwgpu.js").display())))?;

    let objects = fresh(rust::folder().join("objects"))?;
    let compiler = || {
        let mut emcc = Command::new("emcc");
        // Without newer instructions, the objects suit every version of the linker and of Binaryen.
        emcc.args(["-c", "-O2", "-mcpu=mvp", "-fwasm-exceptions", "-Wall", "-Wextra", "-Werror"]);
        emcc.current_dir(&objects).arg("-I").arg(source.join("src")).arg("-I").arg(sdk.join("include"));
        emcc
    };
    let (threaded, plain): (Vec<_>, Vec<_>) = files(&source.join("src"))?
        .into_iter()
        .filter(|file| file.extension().is_some_and(|ending| ending != "h"))
        .partition(|file| file.ends_with("threads.c"));
    let generated = ["commands.c", "forwarders.c", "driver.c"].map(|name| driver_folder().join(name));
    run(compiler().args(plain).args(generated))?;
    run(compiler().arg("-pthread").args(threaded))?;
    run(Command::new("emar").arg("rcs").arg(sdk.join("lib/libvulkan.a")).args(files(&objects)?))?;
    Ok(sdk)
}

fn add_headers(include: &Path) -> Result<()> {
    let headers = sources::vulkan_headers()?;
    for name in ["vulkan", "vk_video"] {
        copy_tree(&headers.join(name), &include.join(name))?;
    }
    let core = fs::read_to_string(include.join("vulkan/vulkan_core.h"))?;
    Ok(fs::write(include.join("vulkan/vk_enum_string_helper.h"), enum_strings::header(&core)?)?)
}

fn npm_package(folder: &Path) -> Result<()> {
    let package = fresh(rust::folder().join("npm"))?;
    bundle_modules(&package, &["index", "host", "driver"])?;
    fs::copy(driver_folder().join("vkwgpu.wasm"), package.join("vkwgpu.wasm"))?;
    fs::copy(node::folder().join("js/package.json"), package.join("package.json"))?;
    add_documents(&package)?;
    run(node::tool("tsc")?.args(["--project", "js", "--outDir"]).arg(package.join("types")))?;
    run(node::npm()?.current_dir(&package).args(["pack", "--silent", "--pack-destination"]).arg(folder))
}

/// Writes some of the npm package's modules, which share their state.
pub fn bundle_modules(folder: &Path, names: &[&str]) -> Result<()> {
    run(esbuild()?
        .args(names.iter().map(|name| format!("js/{name}.js")))
        .args(["--format=esm", "--splitting"])
        .arg(format!("--outdir={}", folder.display())))
}

fn esbuild() -> Result<Command> {
    let mut command = node::tool("esbuild")?;
    command.args(["--bundle", "--log-level=warning", "--alias:vkwgpu/host=./js/host.js"]);
    command.arg(format!("--alias:vkwgpu/glue={}", driver_folder().join("vkwgpu_bg.js").display()));
    Ok(command)
}

fn add_documents(folder: &Path) -> Result<()> {
    for (from, to) in LICENCES.map(|name| (name, name)).into_iter().chain([("docs/porting.md", "README.md")])
    {
        fs::copy(root().join(from), folder.join(to)).with_context(|| format!("cannot copy {from}"))?;
    }
    Ok(())
}

/// Makes an empty folder, in place of what an earlier run left.
fn fresh(folder: PathBuf) -> Result<PathBuf> {
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// Every file under a folder, in order.
pub fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))? {
        let path = entry?.path();
        found.extend(if path.is_dir() { files(&path)? } else { vec![path] });
    }
    found.sort();
    Ok(found)
}

/// Keeps the files' times, so that programs which include them are not compiled again.
pub fn copy_tree(from: &Path, to: &Path) -> Result<()> {
    for file in files(from)? {
        let copy = to.join(file.strip_prefix(from)?);
        fs::create_dir_all(copy.parent().unwrap_or(to))?;
        fs::copy(&file, &copy)?;
        fs::File::options().write(true).open(copy)?.set_modified(file.metadata()?.modified()?)?;
    }
    Ok(())
}
