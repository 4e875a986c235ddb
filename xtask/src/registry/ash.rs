//! The types that ash has, read from its source. The rest are generated.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::cargo::cargo;

/// Each name, with whether it takes a lifetime.
pub struct Names(HashMap<String, bool>);

impl Names {
    pub fn read() -> Result<Self> {
        let output = cargo("metadata --format-version 1").output()?;
        ensure!(output.status.success(), "cargo metadata: {}", String::from_utf8_lossy(&output.stderr));
        let metadata: serde_json::Value = serde_json::from_slice(&output.stdout)?;
        let ash =
            metadata["packages"].as_array().into_iter().flatten().find(|package| package["name"] == "ash");
        let manifest =
            ash.and_then(|ash| ash["manifest_path"].as_str()).context("the workspace has no ash")?;

        let mut names = HashMap::new();
        for file in ["aliases", "bitflags", "definitions", "enums"] {
            let source = fs::read_to_string(Path::new(manifest).with_file_name(format!("src/vk/{file}.rs")))?;
            for opening in
                ["pub struct ", "pub union ", "pub type ", "pub unsafe trait ", "handle!(", "able!("]
            {
                for rest in source.split(opening).skip(1).map(str::trim_start) {
                    let end =
                        rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(0);
                    names.insert(rest[..end].to_owned(), rest[end..].starts_with('<'));
                }
            }
        }
        Ok(Self(names))
    }

    /// The Rust type for a name without its `Vk`, if ash has one.
    pub fn find(&self, name: &str) -> Option<String> {
        self.0.get(name).map(|&lifetime| format!("vk::{name}{}", if lifetime { "<'static>" } else { "" }))
    }
}
