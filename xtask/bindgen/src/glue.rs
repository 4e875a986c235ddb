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

/// Adds `shareMemory`, after which the glue serves a memory that is shared between threads. Growing such a memory
/// leaves its old views attached, and browsers will not convert text in it.
pub fn allow_shared_memory(file: &Path) -> Result<()> {
    let mut text = fs::read_to_string(file)?;
    let views = text.lines().filter_map(|line| line.strip_prefix("let ")?.strip_suffix(" = null;"));
    let mut changes = Vec::from_iter(views.filter(|name| name.ends_with("ArrayMemory0")).map(|view| {
        let detached = format!("{view}.byteLength === 0");
        (detached.clone(), format!("(shared ? {view}.buffer !== wasm.memory.buffer : {detached})"))
    }));
    ensure!(!changes.is_empty(), "wasm-bindgen's glue has no views of the memory");
    changes.extend(
        [
            ("cachedTextDecoder.decode(bytes)", "cachedTextDecoder.decode(shared ? bytes.slice() : bytes)"),
            (
                "const ret = cachedTextEncoder.encodeInto(arg, view);",
                "const copy = view.slice(), ret = cachedTextEncoder.encodeInto(arg, copy); view.set(copy);",
            ),
        ]
        .map(|(generated, changed)| (generated.into(), changed.into())),
    );
    for (generated, changed) in changes {
        ensure!(text.contains(&generated), "wasm-bindgen's glue no longer has `{generated}`");
        text = text.replace(&generated, &changed);
    }
    text += "\nlet shared = false;\nexport function shareMemory() { shared = true; }\n";
    Ok(fs::write(file, text)?)
}
