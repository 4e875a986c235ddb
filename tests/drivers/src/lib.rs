//! Points the Vulkan loader at one driver: vkwgpu as built in this workspace, or a reference.

mod conda;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::{fs, io, thread};

pub use conda::{CondaFile, EMSCRIPTEN, HEADERS, LAVAPIPE, NEW_LOADER, REGISTRY, variable};

/// With any of these, the developer has chosen what vkwgpu runs over.
const ADAPTER_SETTINGS: [&str; 3] = ["VKWGPU_DRIVERS", "VKWGPU_BACKEND", "VKWGPU_ADAPTER"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Driver {
    /// vkwgpu in its web profile.
    Web,
    /// vkwgpu in its native profile.
    Native,
    SwiftShader,
    Lavapipe,
}

impl Driver {
    /// Makes this the only driver that `command` sees. `build` is the folder of vkwgpu's library, which
    /// runs over lavapipe unless the environment says otherwise.
    pub fn select(self, command: &mut Command, build: &Path) -> io::Result<()> {
        if !self.is_reference() {
            command.env("VKWGPU_PROFILE", if self == Self::Web { "web" } else { "native" });
            if ADAPTER_SETTINGS.iter().all(|name| variable(name).is_none()) {
                command.env("VKWGPU_DRIVERS", Self::Lavapipe.manifest(build)?);
            }
        }
        let manifest = self.manifest(build)?;
        // Loaders before 1.3.207 know only the second name.
        command.env("VK_DRIVER_FILES", &manifest).env("VK_ICD_FILENAMES", &manifest);
        command.env("VK_LOADER_LAYERS_DISABLE", "~implicit~");
        Ok(())
    }

    /// The file that describes this driver to the loader.
    pub fn manifest(self, build: &Path) -> io::Result<PathBuf> {
        match self {
            Self::Web | Self::Native => write_manifest(build),
            Self::SwiftShader => conda::find(
                "SWIFTSHADER_ICD",
                "the manifest of SwiftShader",
                ["/usr/lib/chromium", "/usr/lib64/chromium-browser", "/opt/google/chrome"]
                    .into_iter()
                    .chain(["/snap/chromium/current/usr/lib/chromium-browser"])
                    .map(|folder| Path::new(folder).join("vk_swiftshader_icd.json")),
            ),
            Self::Lavapipe => LAVAPIPE.path(),
        }
    }

    pub fn is_reference(self) -> bool {
        matches!(self, Self::SwiftShader | Self::Lavapipe)
    }
}

fn write_manifest(build: &Path) -> io::Result<PathBuf> {
    let library = format!("{DLL_PREFIX}vkwgpu_driver{DLL_SUFFIX}");
    if !build.join(&library).exists() {
        let message = format!("{} has no {library}; run `cargo build -p vkwgpu-driver`", build.display());
        return Err(io::Error::new(io::ErrorKind::NotFound, message));
    }
    let manifest = build.join("vkwgpu_test_icd.json");
    if !manifest.exists() {
        // Tests start in parallel, and none may see half a file.
        let draft = manifest.with_extension(format!("{}-{:?}", process::id(), thread::current().id()));
        let driver = format!(r#"{{"library_path": "./{library}", "api_version": "1.3.0"}}"#);
        fs::write(&draft, format!(r#"{{"file_format_version": "1.0.0", "ICD": {driver}}}"#))?;
        fs::rename(draft, &manifest)?;
    }
    Ok(manifest)
}
