//! The project's development commands, run as `cargo xtask COMMAND`.

mod bench;
mod cargo;
mod cross;
mod cts;
mod demo;
mod dist;
mod flags;
mod generate;
mod registry;
mod setup;
mod test;
mod toolchain;
mod web;

use std::process::ExitCode;

use flags::{Xtask, XtaskCmd};

fn main() -> ExitCode {
    match run(Xtask::from_env_or_exit().subcommand) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(command: XtaskCmd) -> anyhow::Result<()> {
    match command {
        XtaskCmd::Demo(flags) if flags.web => web::demo(flags.port.unwrap_or(8080)),
        XtaskCmd::Dist(flags) => dist::build(&flags),
        XtaskCmd::Cross(_) => cross::check(),
        XtaskCmd::Demo(flags) => demo::run_scene(&flags),
        XtaskCmd::Generate(flags) => generate::run(flags.check),
        XtaskCmd::Setup(_) => setup::all(),
        XtaskCmd::Test(flags) if flags.filter.is_empty() && flags.on.is_empty() => test::run_all(),
        XtaskCmd::Test(flags) => test::run_some(&flags),
        XtaskCmd::Bench(flags) => bench::run_workloads(&flags),
        XtaskCmd::Cts(flags) => cts::run(&flags),
    }
}
