//! The driver's library, which the command carries, and the manifest that describes it to the loader.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{self, Path, PathBuf};
use std::time::Duration;
use std::{env, fs, io, process};

use anyhow::{Context, Result};

static EMBEDDED: (&[u8], u64) = vkwgpu_embed::driver_library!();

pub const MANIFEST: &str = "vkwgpu_icd.json";

/// A program may look for the manifest long after it started, so other builds' files stay this long.
const KEPT: Duration = Duration::from_secs(24 * 60 * 60);

pub fn path_in(folder: &Path) -> PathBuf {
    folder.join(format!("{DLL_PREFIX}vkwgpu_driver{DLL_SUFFIX}"))
}

pub fn is_current(library: &Path) -> bool {
    fs::read(library).is_ok_and(|bytes| bytes == EMBEDDED.0)
}

/// Writes the library and a manifest that work wherever the folder is moved.
pub fn unpack(folder: &Path) -> Result<()> {
    write(&path_in(folder), EMBEDDED.0)?;
    write_manifest(&folder.join(MANIFEST), &path_in(Path::new(".")))
}

pub fn write_manifest(manifest: &Path, library: &Path) -> Result<()> {
    let library = library.to_str().with_context(|| format!("{} is not valid Unicode", library.display()))?;
    let json = serde_json::json!({
        "file_format_version": "1.0.1",
        // A loader of the other word size then passes over the library without trying it.
        "ICD": { "library_path": library, "library_arch": usize::BITS.to_string(), "api_version": "1.3.0" },
    });
    write(manifest, format!("{json:#}\n").as_bytes())
}

/// Replaces the file at once: a running program may have the old one mapped, and none may see half of it.
fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let draft = path.with_extension(format!("{}.part", process::id()));
    let attempt = || -> io::Result<()> {
        fs::create_dir_all(path.with_file_name(""))?;
        fs::write(&draft, bytes)?;
        fs::rename(&draft, path)
    };
    attempt()
        .inspect_err(|_| _ = fs::remove_file(&draft))
        .with_context(|| format!("cannot write {}", path.display()))
}

/// A folder of the user's cache that holds this build's library and manifest.
pub fn cached() -> Result<PathBuf> {
    let root = cache()?;
    let folder = root.join(format!("{:016x}", EMBEDDED.1));
    let whole = fs::metadata(path_in(&folder)).is_ok_and(|file| file.len() == EMBEDDED.0.len() as u64);
    if !whole || !folder.join(MANIFEST).exists() {
        prune(&root);
        unpack(&folder).context("set XDG_CACHE_HOME to a folder that you can write")?;
    }
    Ok(folder)
}

fn cache() -> Result<PathBuf> {
    // An elevated process must not load a library that the user's other processes can change.
    #[cfg(windows)]
    if crate::windows::is_elevated() {
        return Ok(crate::windows::program_files()?.join(r"vkwgpu\cache"));
    }
    Ok(user_folder("XDG_CACHE_HOME", ".cache")?.join("vkwgpu"))
}

/// Anything that cannot be removed now costs only space.
fn prune(root: &Path) {
    for entry in fs::read_dir(root).into_iter().flatten().flatten() {
        let age = entry.metadata().and_then(|it| it.modified()).ok().and_then(|time| time.elapsed().ok());
        if age.is_some_and(|age| age > KEPT) && entry.path().join(MANIFEST).exists() {
            _ = fs::remove_dir_all(entry.path());
        }
    }
}

/// The folder that an XDG variable names, or its default. The loader follows these on macOS too.
pub fn user_folder(variable: &str, in_home: &str) -> Result<PathBuf> {
    let named = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let system =
        if cfg!(windows) { named("LOCALAPPDATA") } else { env::home_dir().map(|home| home.join(in_home)) };
    let folder =
        named(variable).or(system).with_context(|| format!("there is no home folder; set {variable}"))?;
    Ok(path::absolute(folder)?)
}
