//! Hashes the crate's source, so that a cached translation is never taken for one by other code, and indexes the
//! library of WGSL.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src");
    let revision = hash(Path::new("src"), 0xcbf2_9ce4_8422_2325)?;
    let out = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("cargo did not set OUT_DIR"))?;
    fs::write(Path::new(&out).join("library.rs"), library()?)?;
    fs::write(Path::new(&out).join("revision"), format!("{revision:#x}"))
}

/// FNV-1a over the files under a path, in order of name.
fn hash(path: &Path, state: u64) -> io::Result<u64> {
    if path.is_file() {
        let step = |state: u64, &byte: &u8| (state ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        return Ok(fs::read(path)?.iter().fold(state, step));
    }
    let mut entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_fold(state, |state, entry| hash(entry, state))
}

/// An enumeration of the declarations in `src/library`, each of which is a paragraph, with a table of their names,
/// their text without comments, and the others that they use.
fn library() -> io::Result<String> {
    let mut texts = Vec::new();
    for file in [
        "numbers",
        "wide",
        "doubles",
        "subgroups",
        "sampling",
        "atlas",
        "stages",
        "primitives",
        "tessellator",
    ] {
        let source = fs::read_to_string(format!("src/library/{file}.wgsl"))?.replace('\r', "");
        for paragraph in source.split("\n\n") {
            let code = paragraph.lines().filter(|line| !line.trim_start().starts_with("//"));
            texts.push(code.collect::<Vec<_>>().join("\n"));
        }
    }
    texts.retain(|text| !text.is_empty());
    let names: Vec<_> = texts.iter().filter_map(|text| words(text.split_once(' ')?.1).next()).collect();
    let (mut variants, mut rows) = (String::new(), String::new());
    for (name, text) in names.iter().zip(&texts) {
        let used = names.iter().filter(|&other| other != name && words(text).any(|word| word == *other));
        let used: Vec<_> = used.map(|name| format!("Library::{}", camel_case(name))).collect();
        variants += &format!("{},", camel_case(name));
        rows += &format!("Declaration {{ name: {name:?}, text: {text:?}, uses: &[{}] }},", used.join(","));
    }
    Ok(format!(
        "#[derive(Clone, Copy, Debug, PartialEq, Eq)] pub(crate) enum Library {{ {variants} }}
        static DECLARATIONS: [Declaration; {}] = [{rows}];",
        names.len()
    ))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

fn camel_case(name: &str) -> String {
    name.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}
