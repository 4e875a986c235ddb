//! `vkwgpu run`.

use std::env;
use std::io::{self, ErrorKind};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};

use crate::{flags, library};

/// Each makes the loader use only the drivers that it names. Loaders before 1.3.207 know only the second.
pub const DRIVER_VARIABLES: [&str; 2] = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"];

#[cfg(windows)]
pub const ELEVATED: &str =
    "in this elevated shell, the Vulkan loader ignores `vkwgpu run`'s choice of driver";

pub fn run(flags: flags::Run) -> Result<ExitCode> {
    let (program, arguments) =
        flags.command.split_first().context("no program to run: vkwgpu run -- PROGRAM ARGS...")?;
    #[cfg(windows)]
    check_elevation()?;
    let manifest = library::cached()?.join(library::MANIFEST);
    let mut command = Command::new(program);
    command
        .args(arguments)
        .envs(settings(flags.profile))
        .envs(DRIVER_VARIABLES.map(|name| (name, &manifest)));
    become_program(command).or_else(|error| {
        eprintln!("vkwgpu: cannot run {}: {error}", program.display());
        // As a shell does.
        Ok(ExitCode::from(if error.kind() == ErrorKind::NotFound { 127 } else { 126 }))
    })
}

/// An elevated program sees only the registered drivers, and would take one of them without a word.
#[cfg(windows)]
fn check_elevation() -> Result<()> {
    if crate::windows::is_elevated() {
        let is_registered = crate::windows::registered().contains(&crate::install::Places::find()?.manifest);
        anyhow::ensure!(is_registered, "{ELEVATED}; use an ordinary shell, or `vkwgpu install`");
        eprintln!("vkwgpu: {ELEVATED}; the program sees the installed vkwgpu, behind any native driver");
    }
    Ok(())
}

/// The driver's settings that follow from the command line and from the loader's variables.
pub fn settings(profile: Option<flags::Profile>) -> Vec<(&'static str, std::ffi::OsString)> {
    let mut settings = Vec::from_iter(profile.map(|profile| ("VKWGPU_PROFILE", profile.0.into())));
    // Drivers that the user chose for the loader become those that we run over.
    let chosen = DRIVER_VARIABLES.into_iter().find_map(variable);
    let chosen = chosen.filter(|list| !list.to_string_lossy().ends_with(library::MANIFEST));
    if variable("VKWGPU_DRIVERS").is_none() {
        settings.extend(chosen.map(|list| ("VKWGPU_DRIVERS", list)));
    }
    settings
}

/// An environment variable, unless it is blank.
pub fn variable(name: &str) -> Option<std::ffi::OsString> {
    env::var_os(name).filter(|value| !value.to_string_lossy().trim().is_empty())
}

/// Replacing this process passes on output, signals and the exit status exactly.
#[cfg(unix)]
fn become_program(mut command: Command) -> io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(&mut command))
}

/// The console sends Ctrl-C to the child too. An exit code has 32 bits here, more than `ExitCode` holds.
#[cfg(not(unix))]
fn become_program(mut command: Command) -> io::Result<ExitCode> {
    std::process::exit(command.status()?.code().unwrap_or(1))
}
