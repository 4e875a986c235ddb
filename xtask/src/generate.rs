//! `cargo xtask generate`: the files that are made by a tool and checked in, so that building needs only Rust.

use std::fs;

use anyhow::{Result, ensure};

use crate::registry;

/// Writes those that are out of date or, with `check`, fails if there are any.
pub fn run(check: bool) -> Result<()> {
    for (path, contents) in registry::generate()? {
        if fs::read(&path).ok().as_ref() != Some(&contents) {
            ensure!(!check, "{} is out of date; run `cargo xtask generate`", path.display());
            fs::write(&path, contents)?;
            eprintln!("Wrote {}", path.display());
        }
    }
    Ok(())
}
