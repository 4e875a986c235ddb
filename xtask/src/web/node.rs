//! Node and the tools that `wasm/package.json` lists.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::cargo::{root, run};
use crate::setup::{self, Packages};

/// Debian packages it apart from Node. Other builds of Node bring their own, and conflict with Debian's.
const NPM: Packages = Packages { purpose: "installing the JavaScript tools", names: &["npm"] };

pub fn folder() -> PathBuf {
    root().join("wasm")
}

pub fn npm() -> Result<Command> {
    if Command::new("npm").arg("--version").output().is_err() {
        setup::install(&[NPM])?;
    }
    Ok(Command::new("npm"))
}

/// Node, in `wasm/`, with its first argument.
pub fn script(argument: &str) -> Result<Command> {
    install_tools()?;
    let mut command = Command::new("node");
    command.current_dir(folder()).arg(argument);
    Ok(command)
}

pub fn tool(name: &str) -> Result<Command> {
    install_tools()?;
    let mut command = Command::new(folder().join("node_modules/.bin").join(name));
    command.current_dir(folder());
    Ok(command)
}

/// The folder of one of those tools.
pub fn package(name: &str) -> Result<PathBuf> {
    install_tools()?;
    Ok(folder().join("node_modules").join(name))
}

/// Debian's Emscripten optimises with modules that only Debian's own Node finds by itself.
pub fn find_debian_modules(command: &mut Command) -> &mut Command {
    command.env("NODE_PATH", std::env::var_os("NODE_PATH").unwrap_or_else(|| "/usr/share/nodejs".into()))
}

fn install_tools() -> Result<()> {
    let wanted = fs::read(folder().join("package-lock.json"))?;
    let installed = folder().join("node_modules/installed-lock.json");
    if fs::read(&installed).ok().as_ref() != Some(&wanted) {
        run(npm()?.current_dir(folder()).args(["ci", "--ignore-scripts", "--no-audit", "--no-fund"]))?;
        fs::write(installed, wanted)?;
    }
    Ok(())
}
