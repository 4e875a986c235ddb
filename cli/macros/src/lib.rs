//! Embeds the driver's shared library in the `vkwgpu` command, since `cargo install` installs only programs.
//!
//! Cargo builds that library beside the driver's rlib before it compiles the command. It does not tell a
//! build script where, and runs those too early, but it does name the rlib among the compiler's arguments.

use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

use proc_macro::TokenStream;

/// A `(&[u8], u64)`: the library, and a hash of it. Empty where nothing is linked, as in `cargo check`.
#[proc_macro]
pub fn driver_library(_: TokenStream) -> TokenStream {
    let code = match driver_rlib().map(|rlib| shared_library(&rlib)) {
        None => "(&[], 0)".into(),
        Some(Some((path, bytes))) => {
            let mut hasher = DefaultHasher::new();
            hasher.write(&bytes);
            format!("(include_bytes!({path:?}), {})", hasher.finish())
        }
        Some(None) => r#"compile_error!("there is no shared library beside vkwgpu_driver's rlib")"#.into(),
    };
    code.parse().expect("the code is valid")
}

fn driver_rlib() -> Option<PathBuf> {
    // Cargo moves a long command line into a file.
    let expand = |argument: String| match argument.strip_prefix('@').map(fs::read_to_string) {
        Some(Ok(lines)) => lines.lines().map(String::from).collect(),
        _ => vec![argument],
    };
    let mut arguments = env::args().flat_map(expand);
    arguments.find_map(|it| {
        it.strip_prefix("vkwgpu_driver=").filter(|path| path.ends_with(".rlib")).map(PathBuf::from)
    })
}

/// The target's naming is not known here, so each system's is tried.
fn shared_library(rlib: &Path) -> Option<(PathBuf, Vec<u8>)> {
    let stem = rlib.file_stem()?.to_str()?.strip_prefix("lib")?;
    let names = [format!("lib{stem}.so"), format!("lib{stem}.dylib"), format!("{stem}.dll")];
    names
        .into_iter()
        .map(|name| rlib.with_file_name(name))
        .find_map(|path| Some((path.clone(), fs::read(path).ok()?)))
}
