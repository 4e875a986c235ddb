//! Other people's C and C++: Khronos' headers, and what is in the crates that `wasm/sources/Cargo.toml` pins.

use std::fs;
use std::path::PathBuf;
use std::process::Stdio;

use anyhow::Result;
use vkwgpu_drivers::HEADERS;

use super::node;
use crate::cargo::{cargo, run, target_dir};
use crate::setup;

/// Building the SDK must not need micromamba, so without it the somewhat older headers of a crate serve.
pub fn vulkan_headers() -> Result<PathBuf> {
    setup::conda(&HEADERS).or_else(|error| {
        eprintln!("The web SDK gets Vulkan's headers 1.4.325. For {}, {error:#}", HEADERS.version);
        Ok(unpack()?.join("vk-mem/vendor/Vulkan-Headers/include"))
    })
}

pub fn vma() -> Result<PathBuf> {
    Ok(unpack()?.join("vk-mem/vendor/VulkanMemoryAllocator/include"))
}

pub fn sdl2() -> Result<PathBuf> {
    Ok(unpack()?.join("sdl2-sys/SDL"))
}

pub fn sdl3() -> Result<PathBuf> {
    Ok(unpack()?.join("sdl3-src/SDL"))
}

/// Unpacks them once for each lock file, since new files would have all that uses them built again.
fn unpack() -> Result<PathBuf> {
    let (package, folder) = (node::folder().join("sources"), target_dir().join("sources"));
    let wanted = fs::read(package.join("Cargo.lock"))?;
    let unpacked = folder.join(".unpacked.lock");
    if fs::read(&unpacked).ok().as_ref() != Some(&wanted) {
        let mut vendor = cargo("vendor --quiet --locked --respect-source-config --manifest-path");
        run(vendor.arg(package.join("Cargo.toml")).arg(&folder).stdout(Stdio::null()))?;
        fs::write(unpacked, wanted)?;
    }
    Ok(folder)
}
