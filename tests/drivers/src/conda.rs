//! Files from conda-forge, which has newer releases than Debian. `cargo xtask setup` installs their packages.

use std::env::{self, consts::ARCH};
use std::io;
use std::path::PathBuf;

pub struct CondaFile {
    pub package: &'static str,
    pub version: &'static str,
    /// Within the package's folder. `ARCH` stands for the processor's name.
    file: &'static str,
    /// The environment variable that can name another such file.
    pub variable: &'static str,
    pub purpose: &'static str,
}

pub const LAVAPIPE: CondaFile = CondaFile {
    package: "mesa-lavapipe",
    version: "26.2",
    file: "share/vulkan/icd.d/lvp_icd.ARCH.json",
    variable: "LAVAPIPE_ICD",
    purpose: "the manifest of lavapipe, the tests' adapter and reference driver",
};

pub const NEW_LOADER: CondaFile = CondaFile {
    package: "libvulkan-loader",
    version: "1.4.341",
    file: "lib/libvulkan.so.1",
    variable: "NEW_VULKAN_LOADER",
    purpose: "a Vulkan loader that has VK_LUNARG_direct_driver_loading",
};

pub const REGISTRY: CondaFile = CondaFile {
    package: "libvulkan-headers",
    version: "1.4.341",
    file: "share/vulkan/registry/vk.xml",
    variable: "VK_XML",
    purpose: "Khronos' vk.xml, from which the registry crate is generated",
};

pub const HEADERS: CondaFile = CondaFile {
    file: "include",
    variable: "VULKAN_HEADERS",
    purpose: "the folder of Khronos' headers, for the web SDK",
    ..REGISTRY
};

pub const EMSCRIPTEN: CondaFile = CondaFile {
    package: "emscripten",
    version: "4.0.9",
    file: "bin",
    variable: "EMSCRIPTEN_4",
    purpose: "the folder of Emscripten 4's emcc, for the tests of the web SDK",
};

impl CondaFile {
    /// The package's own folder in the user's cache, which all checkouts share.
    pub fn folder(&self) -> PathBuf {
        let cache =
            variable("XDG_CACHE_HOME").unwrap_or_else(|| env::home_dir().unwrap_or_default().join(".cache"));
        cache.join("vkwgpu-tools").join(format!("{}-{}", self.package, self.version))
    }

    pub fn path(&self) -> io::Result<PathBuf> {
        find(self.variable, self.purpose, [self.folder().join(self.file.replace("ARCH", ARCH))])
    }
}

/// The file that an environment variable names, or else the first of the usual ones that exists.
pub(crate) fn find(name: &str, what: &str, usual: impl IntoIterator<Item = PathBuf>) -> io::Result<PathBuf> {
    variable(name).or_else(|| usual.into_iter().find(|path| path.exists())).ok_or_else(|| {
        io::Error::new(io::ErrorKind::NotFound, format!("run `cargo xtask setup`, or set {name} to {what}"))
    })
}

/// An environment variable, unless it is empty.
pub fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}
