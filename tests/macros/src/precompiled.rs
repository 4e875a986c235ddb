//! The shaders that are checked in for the self-test, so that it builds without Khronos' tools.
//!
//! The file is a run of records: a key of 8 bytes, a length of 4, and that many bytes of SPIR-V.

use std::path::Path;
use std::sync::LazyLock;
use std::{env, fs};

/// With this set to a folder, each shader that is expanded leaves its record there.
pub const RECORD: &str = "RECORD_SHADERS";

pub fn find(key: u64) -> Option<&'static [u8]> {
    static FILE: LazyLock<Vec<u8>> = LazyLock::new(|| {
        fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../self-test/shaders.bin")).unwrap_or_default()
    });
    let mut rest = &FILE[..];
    loop {
        let (found, after) = rest.split_first_chunk()?;
        let (length, after) = after.split_first_chunk()?;
        let (code, after) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        if u64::from_le_bytes(*found) == key {
            return Some(code);
        }
        rest = after;
    }
}

pub fn record(key: u64, code: &[u8]) -> std::io::Result<()> {
    let Some(folder) = env::var_os(RECORD) else { return Ok(()) };
    let record = [&key.to_le_bytes()[..], &(code.len() as u32).to_le_bytes(), code].concat();
    fs::write(Path::new(&folder).join(format!("{key:016x}")), record)
}
