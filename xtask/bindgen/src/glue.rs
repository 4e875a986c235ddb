//! Changes to the JavaScript that wasm-bindgen writes.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

/// This makes a closure and a view of the memory for each call, and so for each draw.
const GENERATED: [&str; 3] = [
    "handleError(function (arg0, arg1, arg2, arg3, arg4, arg5, arg6) {",
    "arg0.setBindGroup(arg1 >>> 0, arg2, getArrayU32FromWasm0(arg3, arg4), arg5, arg6 >>> 0);",
    "}, arguments)",
];
const DIRECT: &str = "arguments[0].setBindGroup(arguments[1], arguments[2], getUint32ArrayMemory0(), \
                      (arguments[3] >>> 2) + arguments[5], arguments[6])";

/// Passes dynamic offsets as a place in the whole memory.
pub fn tune(file: &Path) -> Result<()> {
    let text = fs::read_to_string(file)?;
    let text = Vec::from_iter(text.lines().map(str::trim_start)).join("\n");
    let generated = GENERATED.join("\n");
    ensure!(
        text.contains(&generated),
        "wasm-bindgen's glue for setBindGroup has changed in {}",
        file.display()
    );
    Ok(fs::write(file, text.replace(&generated, DIRECT))?)
}
