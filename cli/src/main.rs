//! The `vkwgpu` command.

mod doctor;
mod flags;
mod info;
mod install;
mod library;
mod run;
mod self_test;
mod shader;
mod vulkan;
#[cfg(windows)]
mod windows;

use std::io::{self, Write};
use std::process::ExitCode;

use flags::VkwgpuCmd as Command;

fn main() -> ExitCode {
    let out = &mut io::stdout();
    let outcome = match flags::Vkwgpu::from_env_or_exit().subcommand {
        Command::Version(flags) => version(flags.version, out),
        Command::Run(flags) => return run::run(flags).unwrap_or_else(failure),
        Command::Info(flags) => info::run(flags, out),
        Command::Shader(flags) => shader::run(flags, out),
        Command::Doctor(flags) if flags.test || flags.only.is_some() => self_test::run(&flags, out),
        Command::Doctor(flags) => doctor::run(flags.profile, out),
        Command::Install(flags) => install::install(flags, out),
        Command::Uninstall(_) => install::uninstall(out),
    };
    outcome.map_or_else(failure, |()| ExitCode::SUCCESS)
}

fn version(asked: bool, out: &mut impl Write) -> anyhow::Result<()> {
    anyhow::ensure!(asked, "a command is needed; `vkwgpu --help` lists them");
    Ok(writeln!(out, "vkwgpu {}", env!("CARGO_PKG_VERSION"))?)
}

fn failure(error: anyhow::Error) -> ExitCode {
    // A reader such as `head` that has seen enough needs no complaint.
    if error.downcast_ref::<io::Error>().is_none_or(|error| error.kind() != io::ErrorKind::BrokenPipe) {
        eprintln!("vkwgpu: {error:#}");
    }
    ExitCode::FAILURE
}
