//! The project's development commands, run as `cargo xtask COMMAND`.

mod cargo;
mod cts;
mod flags;
mod setup;
mod test;

use flags::{Xtask, XtaskCmd};

fn main() -> anyhow::Result<()> {
    match Xtask::from_env_or_exit().subcommand {
        XtaskCmd::Setup(_) => setup::install(setup::ALL),
        XtaskCmd::Test(flags) if flags.filter.is_empty() && flags.on.is_empty() => test::run_all(),
        XtaskCmd::Test(flags) => test::run_some(&flags),
        XtaskCmd::Cts(flags) => cts::run(&flags),
    }
}
