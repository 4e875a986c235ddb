//! Environment variables, and standard error.

use std::env;
use std::io::Write;
use std::path::PathBuf;

/// The value of a setting, by its whole name, such as `VKWGPU_PROFILE`.
pub(crate) fn setting(name: &str) -> Option<String> {
    env::var_os(name).map(|value| value.to_string_lossy().into_owned())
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
