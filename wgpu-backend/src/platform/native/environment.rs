//! Environment variables, and standard error.

use std::env;
use std::io::Write;
use std::path::PathBuf;

/// The value of a setting, by its whole name, such as `VKWGPU_PROFILE`.
pub(crate) fn setting(name: &str) -> Option<String> {
    env::var_os(name).filter(|_| !is_privileged()).map(|value| value.to_string_lossy().into_owned())
}

/// Whether the process has more rights than whoever set its environment, as a setuid program has. Settings name
/// libraries to load and files to write, so it then reads none, as the Vulkan loader does.
pub(super) fn is_privileged() -> bool {
    cfg_select! {
        unix => {
            // SAFETY: these calls have no preconditions.
            let has_other_ids = unsafe { libc::geteuid() != libc::getuid() || libc::getegid() != libc::getgid() };
            #[cfg(target_os = "linux")]
            // SAFETY: as above. This also tells of file capabilities.
            let has_other_ids = has_other_ids || unsafe { libc::getauxval(libc::AT_SECURE) } != 0;
            has_other_ids
        }
        _ => false,
    }
}

/// The names of all variables that have a value, settings or not.
pub(crate) fn setting_names() -> Vec<String> {
    let set = env::vars_os().filter(|(_, value)| !value.is_empty());
    // Windows finds a variable in any letter case.
    let names = set.map(|(name, _)| if cfg!(windows) { name.to_ascii_uppercase() } else { name });
    names.filter_map(|name| name.into_string().ok()).collect()
}

/// Splits a list of paths as `PATH` is split, and drops the spaces around each.
pub(crate) fn paths(list: &str) -> Vec<PathBuf> {
    let trimmed = env::split_paths(list).map(|path| PathBuf::from(path.to_string_lossy().trim()));
    trimmed.filter(|path| !path.as_os_str().is_empty()).collect()
}

pub(crate) fn log(level: log::Level, text: &str) {
    // One write keeps threads' lines apart. A closed stderr must not end the application.
    let line = format!("vkwgpu {}: {text}\n", level.as_str().to_lowercase());
    let _ = std::io::stderr().write_all(line.as_bytes());
}
