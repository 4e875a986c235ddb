//! Everything for the browser: building, packaging, serving and testing.

mod emscripten;
mod enum_strings;
mod gallery;
mod node;
mod package;
mod rust;
mod self_test;
mod sources;

use anyhow::Result;

use crate::cargo::run;
use crate::setup::{self, Packages};

pub use gallery::serve as demo;
pub use package::dist;

pub const NODE: Packages =
    Packages { purpose: "the browser's test runner and the web SDK's bundler", names: &["nodejs"] };

pub const C: Packages = Packages {
    purpose: "building C and C++ programs for the web",
    names: &["emscripten", "cmake", "make", "pkg-config"],
};

const CHECKS: Packages = Packages {
    purpose: "linting C and Python, and checking the C examples natively and in a second browser",
    names: &[
        "g++",
        "libglfw3-dev",
        "libsdl2-dev",
        "libvulkan-volk-dev",
        "clang-format",
        "flake8",
        "mypy",
        "firefox-esr",
    ],
};

/// Formatting, lints and types, for the JavaScript, the C, the Python and the Rust that only a browser runs.
pub fn lint() -> Result<()> {
    setup::install(&[NODE, CHECKS])?;
    run(node::tool("eslint")?.args(["--max-warnings=0", "."]))?;
    run(&mut node::tool("tsc")?)?;
    run(node::tool("prettier")?.args(["--check", "--log-level=warn", "."]))?;
    run(std::process::Command::new("clang-format").args(["--dry-run", "--Werror"]).args(c_sources()?))?;
    let ports = node::folder().join("sdk/ports");
    run(std::process::Command::new("flake8").arg("--max-line-length=120").arg(&ports))?;
    let cache = crate::cargo::target_dir().join("mypy");
    run(std::process::Command::new("mypy").args(["--strict", "--cache-dir"]).arg(cache).arg(ports))?;
    rust::lint()
}

fn c_sources() -> Result<Vec<std::path::PathBuf>> {
    let mut found = Vec::new();
    for folder in ["examples/c", "wasm/sdk", "wasm/tests"] {
        found.extend(package::files(&crate::cargo::root().join(folder))?);
    }
    found
        .retain(|file| file.extension().is_some_and(|ending| ["c", "cpp", "h"].iter().any(|c| ending == *c)));
    Ok(found)
}

/// Runs in Chromium the Vulkan tests whose name contains one of `filters`, or all of them.
pub fn test_vulkan(filters: &[String]) -> Result<()> {
    setup::install(&[NODE, setup::BROWSER, setup::SHADERS])?;
    let folder = rust::folder().join("tests");
    rust::bindgen("page", &rust::build("vkwgpu-tests")?.join("vkwgpu_tests.wasm"), &folder)?;
    package::bundle_modules(&folder.join("vkwgpu"), &["index", "host"])?;
    run(node::script("runner/vulkan-tests.js")?.arg(folder).args(filters))
}

/// Builds the benchmark for Chromium, and returns the command that runs it.
pub fn bench() -> Result<std::process::Command> {
    setup::install(&[NODE, setup::BROWSER])?;
    let folder = rust::folder().join("bench");
    rust::bindgen("page", &rust::build("vkwgpu-bench --lib")?.join("vkwgpu_bench.wasm"), &folder)?;
    package::bundle_modules(&folder.join("vkwgpu"), &["index", "host"])?;
    let mut command = node::script("runner/bench.js")?;
    command.arg(folder);
    Ok(command)
}

/// Tests the packages and the gallery as their users get them.
pub fn test_pages(filters: &[String]) -> Result<()> {
    setup::install(&[CHECKS, setup::BROWSER, setup::PROGRAMS, setup::RUNTIME, setup::VALIDATION])?;
    let dist = crate::cargo::target_dir().join("dist");
    let sdk = package::dist(&dist)?;
    let mut command = node::script("--test")?;
    command
        .env("DIST", dist)
        .env("GALLERY", gallery::build(&sdk)?)
        .env("NATIVE_EXAMPLES", gallery::build_native()?)
        .env("VMA", sources::vma()?)
        .envs(
            emscripten::current()?.into_iter().map(|(name, value)| (format!("EMSCRIPTEN_4_{name}"), value)),
        );
    node::find_debian_modules(&mut command);
    command.args(filters.iter().map(|filter| format!("--test-name-pattern={filter}")));
    run(command.args(["--test-reporter=spec", "tests/all.js"]))
}
