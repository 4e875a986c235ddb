//! Hashes the crate's source, so that a cached translation is never taken for one by other code.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src");
    let revision = hash(Path::new("src"), 0xcbf2_9ce4_8422_2325)?;
    let out = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("cargo did not set OUT_DIR"))?;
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
