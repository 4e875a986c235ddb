//! Drivers' manifests: the JSON files that say where a driver's library is.

use std::path::{Path, PathBuf};
use std::{env, fs};

use log::Level;

use crate::platform::host::environment::{is_privileged, paths, setting};
use crate::platform::host::libraries::is_ours;

pub struct Manifest {
    pub path: PathBuf,
    /// The library, or why the manifest gives none.
    pub library: Result<PathBuf, String>,
    /// How much it matters if this driver does not work.
    pub level: Level,
}

/// The manifests that `named` leads to or, without any, the system's. Each library comes once.
pub fn find(named: &[PathBuf]) -> Vec<Manifest> {
    if are_named(named) {
        // A folder may well hold drivers for other hardware.
        read_all(named, Level::Error, Level::Warn)
    } else {
        read_all(&standard_folders(), Level::Debug, Level::Debug)
    }
}

/// Whether the user chose the drivers. `vkwgpu run` inside `vkwgpu run` names only this driver itself.
pub fn are_named(named: &[PathBuf]) -> bool {
    named.iter().any(|path| !library(path).is_ok_and(|library| is_this_driver(&library)))
}

fn read_all(places: &[PathBuf], file_level: Level, folder_level: Level) -> Vec<Manifest> {
    let mut manifests = Vec::<Manifest>::new();
    for place in places {
        let (files, level) = match json_files(place) {
            Some(files) => (files, folder_level),
            None => (vec![place.clone()], file_level),
        };
        for path in files {
            let library = library(&path);
            let is_seen = library.is_ok() && manifests.iter().any(|other| other.library == library);
            if is_seen || library.as_deref().is_ok_and(is_this_driver) {
                continue;
            }
            // Lists often name a driver's 32-bit and 64-bit builds side by side.
            let is_foreign = library.as_deref().is_ok_and(has_other_word_size);
            manifests.push(Manifest { path, library, level: if is_foreign { Level::Debug } else { level } });
        }
    }
    manifests
}

/// Where the loader looks, in its order.
fn standard_folders() -> Vec<PathBuf> {
    // Without a home, its folders are relative and are left out.
    let home = env::home_dir().filter(|_| !is_privileged()).unwrap_or_default();
    let list = |name, default: Vec<PathBuf>| {
        setting(name).map(|list| paths(&list)).filter(|list| !list.is_empty()).unwrap_or(default)
    };
    let roots = [
        list("XDG_CONFIG_HOME", vec![home.join(".config")]),
        list("XDG_CONFIG_DIRS", vec!["/etc/xdg".into()]),
        vec!["/etc".into()],
        list("XDG_DATA_HOME", vec![home.join(".local/share")]),
        list("XDG_DATA_DIRS", vec!["/usr/local/share".into(), "/usr/share".into()]),
    ];
    let folders = roots.into_iter().flatten().map(|root| root.join("vulkan/icd.d"));
    folders.filter(|folder| folder.is_absolute() && folder.is_dir()).collect()
}

/// `None` if `folder` is none.
fn json_files(folder: &Path) -> Option<Vec<PathBuf>> {
    let mut files: Vec<_> = fs::read_dir(folder).ok()?.flatten().map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
    files.sort();
    Some(files)
}

fn library(manifest: &Path) -> Result<PathBuf, String> {
    let bytes = fs::read(manifest).map_err(|error| error.to_string())?;
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let json: serde_json::Value =
        serde_json::from_slice(bytes).map_err(|error| format!("it is no JSON manifest: {error}"))?;
    let path = json["ICD"]["library_path"].as_str().ok_or("it has no ICD.library_path")?;
    // A bare name is left to the dynamic linker. Any other path is relative to the manifest.
    Ok(if path.contains('/') { manifest.with_file_name("").join(path) } else { path.into() })
}

fn is_this_driver(library: &Path) -> bool {
    library.file_name().is_some_and(|name| is_ours(&name.to_string_lossy()))
}

/// The fifth byte of an ELF file is 1 for 32 bits, and 2 for 64.
fn has_other_word_size(library: &Path) -> bool {
    let mut header = [0; 5];
    let read = fs::File::open(library).and_then(|mut file| std::io::Read::read_exact(&mut file, &mut header));
    read.is_ok() && header.starts_with(b"\x7fELF") && u32::from(header[4]) * 32 != usize::BITS
}
