//! System packages, which are installed on Debian and Ubuntu and named elsewhere, and those from conda-forge.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use vkwgpu_drivers::{CondaFile, LAVAPIPE, NEW_LOADER, REGISTRY};

use crate::cargo::run;

/// Packages that serve one purpose, by their Debian names.
pub struct Packages {
    pub purpose: &'static str,
    pub names: &'static [&'static str],
}

pub const RUNTIME: Packages = Packages {
    purpose: "the Vulkan loader, and a software adapter for machines without a GPU",
    names: &["libvulkan1", "mesa-vulkan-drivers"],
};

pub const SHADERS: Packages =
    Packages { purpose: "compiling GLSL and SPIR-V assembly", names: &["glslang-tools", "spirv-tools"] };

pub const WINDOWS: Packages =
    Packages { purpose: "opening a window", names: &["libx11-6", "libx11-xcb1", "libxcursor1"] };

pub const VALIDATION: Packages = Packages {
    purpose: "Khronos' validation layer, and its list of rules",
    names: &["vulkan-validationlayers", "libvulkan-dev"],
};

pub const PROGRAMS: Packages = Packages {
    purpose: "running vulkaninfo and vkcube without a display",
    names: &["vulkan-tools", "xvfb", "xauth"],
};

pub const GL: Packages = Packages {
    purpose: "OpenGL, as a second backend",
    names: &["libegl1", "libegl-mesa0", "libgl1-mesa-dri"],
};

pub const BROWSER: Packages =
    Packages { purpose: "the browser, and SwiftShader as a reference driver", names: &["chromium"] };

/// All that the native tests need.
pub fn all() -> Result<()> {
    install(&[RUNTIME, SHADERS, WINDOWS, VALIDATION, PROGRAMS, GL, BROWSER])?;
    [LAVAPIPE, NEW_LOADER, REGISTRY].iter().try_for_each(|file| conda(file).map(drop))
}

/// Installs the file's package, unless it is there or the environment names another file. Returns its path.
pub fn conda(file: &CondaFile) -> Result<PathBuf> {
    let (folder, CondaFile { package, version, variable, purpose, .. }) = (file.folder(), file);
    if let Some(path) = vkwgpu_drivers::variable(variable) {
        return Ok(path);
    }
    fs::create_dir_all(folder.with_file_name(""))?;
    // Another checkout may be installing it just now.
    let lock = fs::File::create(folder.with_file_name("lock"))?;
    lock.lock()?;
    let finished = folder.join("installed");
    if !finished.exists() {
        ensure!(
            Command::new("micromamba").arg("--version").output().is_ok(),
            "this needs conda-forge's {package} {version}, and there is no micromamba on PATH to install it. \
             Install micromamba (https://mamba.readthedocs.io), or set {variable} to {purpose}"
        );
        eprintln!("Installing {package} {version} in {}", folder.display());
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        let mut create = Command::new("micromamba");
        create.args("create --yes --quiet --override-channels --channel conda-forge --prefix".split(' '));
        run(create.arg(&folder).arg(format!("{package}={version}")))?;
        fs::write(finished, "")?;
    }
    Ok(file.path()?)
}

/// Makes sure of `groups` where apt can. Elsewhere it says what they are, and trusts that they are there.
pub fn install(groups: &[Packages]) -> Result<()> {
    if !Path::new("/etc/debian_version").exists() {
        eprintln!("This needs your system's equivalents of these Debian packages:");
        for group in groups {
            eprintln!("  {}: {}", group.names.join(", "), group.purpose);
        }
        return Ok(());
    }

    let mut missing = Vec::new();
    for group in groups {
        let names: Vec<_> = group.names.iter().copied().filter(|name| !is_installed(name)).collect();
        if !names.is_empty() {
            eprintln!("Installing {} ({})", names.join(", "), group.purpose);
            missing.extend(names);
        }
    }
    if missing.is_empty() {
        return Ok(());
    }
    run(apt_get().arg("update"))
        .and_then(|()| run(apt_get().args(["install", "--yes", "--no-install-recommends"]).args(&missing)))
        .with_context(|| format!("install these packages, then try again: {}", missing.join(" ")))
}

/// Adds a rustup component, such as clippy, if `cargo SUBCOMMAND` does not work yet.
pub fn cargo_component(subcommand: &str, component: &str) -> Result<()> {
    if crate::cargo::cargo(subcommand).arg("--version").output().is_ok_and(|output| output.status.success()) {
        return Ok(());
    }
    eprintln!("Installing {component}");
    run(Command::new("rustup").args(["component", "add", component]))
}

pub fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout.trim_ascii() == b"0")
}

fn is_installed(package: &str) -> bool {
    Command::new("dpkg-query")
        .args(["--show", "--showformat=${db:Status-Status}\n", package])
        .output()
        .is_ok_and(|output| String::from_utf8_lossy(&output.stdout).lines().any(|line| line == "installed"))
}

fn apt_get() -> Command {
    let mut command = Command::new(if is_root() { "env" } else { "sudo" });
    let frontend = env::var("DEBIAN_FRONTEND").unwrap_or_else(|_| "noninteractive".into());
    command.arg(format!("DEBIAN_FRONTEND={frontend}"));
    command.args(["apt-get", "--quiet", "-o", "DPkg::Lock::Timeout=300"]);
    command
}
