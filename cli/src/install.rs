//! `vkwgpu install` and `vkwgpu uninstall`.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::flags;
use crate::library::{self, MANIFEST};
#[cfg(windows)]
use crate::windows;

/// Where an installed driver's files are.
pub struct Places {
    pub folder: PathBuf,
    /// The manifest that the loader finds.
    pub manifest: PathBuf,
}

impl Places {
    #[cfg(not(windows))]
    pub fn find() -> Result<Self> {
        let data = library::user_folder("XDG_DATA_HOME", ".local/share")?;
        Ok(Self { folder: data.join("vkwgpu/driver"), manifest: data.join("vulkan/icd.d").join(MANIFEST) })
    }

    /// A registration holds for every program, elevated ones too. So the files that it names must be where
    /// only an administrator can change them.
    #[cfg(windows)]
    pub fn find() -> Result<Self> {
        let folder = windows::program_files()?.join(r"vkwgpu\driver");
        Ok(Self { manifest: folder.join(MANIFEST), folder })
    }

    /// The registered manifests of this driver that lie elsewhere. Version 0.1.0 put them in a user's own folder.
    pub fn unprotected(&self) -> Vec<PathBuf> {
        self.unprotected_among(cfg_select! { windows => windows::registered(), _ => Vec::new() })
    }

    fn unprotected_among(&self, mut registered: Vec<PathBuf>) -> Vec<PathBuf> {
        let text = |path: &PathBuf| path.to_string_lossy().to_lowercase().replace('/', r"\");
        let ending = format!(r"\vkwgpu\driver\{MANIFEST}");
        registered.retain(|path| text(path).ends_with(&ending) && text(path) != text(&self.manifest));
        registered
    }
}

pub fn install(flags: flags::Install, out: &mut impl Write) -> Result<()> {
    if let Some(folder) = flags.to {
        library::unpack(&folder)?;
        return Ok(writeln!(out, "Wrote {} and its library.", folder.join(MANIFEST).display())?);
    }
    let places = Places::find()?;
    #[cfg(windows)]
    remove_unprotected(&places, out)?;
    library::unpack(&places.folder)?;
    library::write_manifest(&places.manifest, &library::path_in(&places.folder))?;
    #[cfg(windows)]
    windows::register(&places.manifest).context("cannot change the registry")?;
    writeln!(out, "Registered {}.", places.manifest.display())?;
    Ok(writeln!(out, "Programs see it behind any native driver. `vkwgpu uninstall` undoes this.")?)
}

pub fn uninstall(out: &mut impl Write) -> Result<()> {
    let places = Places::find()?;
    let Places { folder, manifest } = &places;
    let registered = manifest.exists();
    #[cfg(windows)]
    if registered || !places.unprotected().is_empty() || windows::registered().contains(manifest) {
        remove_unprotected(&places, out)?;
        if windows::registered().contains(manifest) {
            windows::unregister(manifest).context("cannot change the registry")?;
        }
    }
    for file in [manifest, &folder.join(MANIFEST), &library::path_in(folder)] {
        match fs::remove_file(file) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            other => other.with_context(|| format!("cannot remove {}", file.display()))?,
        }
    }
    // These fail, as they should, where someone keeps other files there.
    folder.ancestors().take(2).for_each(|folder| _ = fs::remove_dir(folder));
    match registered {
        true => Ok(writeln!(out, "Removed {}.", manifest.display())?),
        false => Ok(writeln!(out, "The driver was not registered.")?),
    }
}

/// Their files stay: an administrator should not delete through a path that a user can redirect.
#[cfg(windows)]
fn remove_unprotected(places: &Places, out: &mut impl Write) -> Result<()> {
    anyhow::ensure!(windows::is_elevated(), "this needs an administrator; `vkwgpu run` needs none");
    for manifest in places.unprotected() {
        windows::unregister(&manifest).context("cannot change the registry")?;
        writeln!(out, "Unregistered {}, whose folder may be deleted.", manifest.display())?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_our_registrations_outside_program_files_are_unprotected() {
        let manifest = r"C:\Program Files\vkwgpu\driver\vkwgpu_icd.json".into();
        let old = r"C:\Users\Ann\AppData\Local\vkwgpu\driver\vkwgpu_icd.json";
        let registered = [
            r"c:\program files\vkwgpu\driver\vkwgpu_icd.json",
            old,
            r"C:\Windows\System32\other_icd.json",
            r"C:\Program Files\Game\vkwgpu_icd.json",
        ];
        let places = Places { folder: PathBuf::new(), manifest };
        assert_eq!(places.unprotected_among(registered.map(PathBuf::from).into()), [PathBuf::from(old)]);
    }
}
