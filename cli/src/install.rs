//! `vkwgpu install` and `vkwgpu uninstall`.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::{fs, process};

use anyhow::{Context, Result, ensure};

use crate::flags;
use crate::library::{self, MANIFEST};

/// Where an installed driver's files are.
pub struct Places {
    pub folder: PathBuf,
    /// The manifest that the loader finds.
    pub manifest: PathBuf,
}

impl Places {
    pub fn find() -> Result<Self> {
        let data = library::user_folder("XDG_DATA_HOME", ".local/share")?;
        let folder = data.join("vkwgpu").join("driver");
        let manifest =
            if cfg!(windows) { folder.join(MANIFEST) } else { data.join("vulkan/icd.d").join(MANIFEST) };
        Ok(Self { folder, manifest })
    }
}

pub fn install(flags: flags::Install, out: &mut impl Write) -> Result<()> {
    if let Some(folder) = flags.to {
        library::unpack(&folder)?;
        return Ok(writeln!(out, "Wrote {} and its library.", folder.join(MANIFEST).display())?);
    }
    let Places { folder, manifest } = Places::find()?;
    library::unpack(&folder)?;
    library::write_manifest(&manifest, &library::path_in(&folder))?;
    if cfg!(windows) {
        registry("add", &manifest, &["/t", "REG_DWORD", "/d", "0"])?;
    }
    writeln!(out, "Registered {}.", manifest.display())?;
    Ok(writeln!(out, "Programs see it behind any native driver. `vkwgpu uninstall` undoes this.")?)
}

pub fn uninstall(out: &mut impl Write) -> Result<()> {
    let Places { folder, manifest } = Places::find()?;
    let registered = manifest.exists();
    if cfg!(windows) && registered {
        registry("delete", &manifest, &[])?;
    }
    for file in [&manifest, &folder.join(MANIFEST), &library::path_in(&folder)] {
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

/// Windows' loader reads layers from the user's part of the registry, but drivers only from the machine's.
fn registry(verb: &str, manifest: &Path, value: &[&str]) -> Result<()> {
    let mut reg = process::Command::new("reg");
    reg.args([verb, r"HKLM\SOFTWARE\Khronos\Vulkan\Drivers", "/v"]).arg(manifest).args(value).arg("/f");
    let done = reg.output().context("cannot run reg.exe")?.status.success();
    ensure!(done, "cannot change the registry; run this as an administrator, or use `vkwgpu run`");
    Ok(())
}
