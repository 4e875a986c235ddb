//! What the command needs of Windows: the loader's registry key, Program Files, and whether it is elevated.

use std::ffi::OsString;
use std::os::windows::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::{ptr, slice};

use anyhow::{Result, ensure};
use windows_registry::LOCAL_MACHINE;
use windows_sys::Win32::System::Com::CoTaskMemFree;
use windows_sys::Win32::UI::Shell::{FOLDERID_ProgramFiles, IsUserAnAdmin, SHGetKnownFolderPath};

/// The loader reads layers from the user's part of the registry too, but drivers only from the machine's. For a
/// 32-bit build, Windows redirects this to the key that 32-bit programs read.
const DRIVERS: &str = r"SOFTWARE\Khronos\Vulkan\Drivers";

/// The loader then ignores `VK_DRIVER_FILES`.
pub fn is_elevated() -> bool {
    // SAFETY: the call has no preconditions.
    unsafe { IsUserAnAdmin() != 0 }
}

/// Only administrators can write there. It is asked of the system, since any process of the user's can change
/// what `%ProgramFiles%` holds in the next one. A 32-bit build gets `Program Files (x86)`.
pub fn program_files() -> Result<PathBuf> {
    let mut text = ptr::null_mut();
    // SAFETY: on success the call gives a terminated string. Either way, what it gives is ours to free.
    let folder = unsafe {
        let found = SHGetKnownFolderPath(&FOLDERID_ProgramFiles, 0, ptr::null_mut(), &mut text) >= 0;
        let length = if found { (0..).take_while(|&index| *text.add(index) != 0).count() } else { 0 };
        let folder =
            if found { OsString::from_wide(slice::from_raw_parts(text, length)) } else { OsString::new() };
        CoTaskMemFree(text.cast());
        folder
    };
    ensure!(!folder.is_empty(), "Windows names no Program Files folder");
    Ok(folder.into())
}

/// The manifests of all registered drivers.
pub fn registered() -> Vec<PathBuf> {
    let Ok(key) = LOCAL_MACHINE.open(DRIVERS) else { return Vec::new() };
    key.values().into_iter().flatten().map(|(name, _)| name.into()).collect()
}

pub fn register(manifest: &Path) -> Result<()> {
    Ok(LOCAL_MACHINE.create(DRIVERS)?.set_u32(manifest.to_string_lossy(), 0)?)
}

pub fn unregister(manifest: &Path) -> Result<()> {
    Ok(LOCAL_MACHINE.create(DRIVERS)?.remove_value(manifest.to_string_lossy())?)
}
