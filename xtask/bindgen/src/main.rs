//! Finishes a WebAssembly module that cargo has built. This is apart from xtask so that only the commands
//! for the web pay for compiling it.
//!
//! - `xtask-bindgen page MODULE FOLDER` does what `wasm-bindgen --target web` does, with faster glue.
//! - `xtask-bindgen driver MODULE FOLDER` makes the driver a guest in another module's memory, and writes
//!   the C that stands for it there.

mod c;
mod glue;
mod order;

use std::path::Path;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use walrus::{ExportItem, ImportKind, Module};
use wasm_bindgen_cli_support::Bindgen;

/// Where the program's own data starts: `-sGLOBAL_BASE` in vulkan.pc.
const PROGRAM_BASE: u64 = 4 << 20;

fn main() -> Result<()> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [kind, module, folder] = &arguments[..] else {
        bail!("usage: xtask-bindgen page|driver MODULE FOLDER")
    };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).typescript(false).remove_producers_section(true);
    match kind.as_str() {
        "page" => {
            bindgen.web(true)?.omit_default_module_path(false).generate(folder)?;
            glue::tune(&Path::new(folder).join(format!("{}.js", bindgen.stem()?)))
        }
        "driver" => {
            check_footprint(&Module::from_file(module)?)?;
            bindgen.bundler(true)?.out_name("vkwgpu").remove_name_section(true).generate(folder)?;
            let glue = Path::new(folder).join("vkwgpu_bg.js");
            glue::tune(&glue)?;
            glue::allow_shared_memory(&glue)?;
            finish_driver(Path::new(folder))
        }
        _ => bail!("`{kind}` is neither page nor driver"),
    }
}

fn check_footprint(module: &Module) -> Result<()> {
    let pages = module.memories.iter().next().context("the driver has no memory")?.initial;
    ensure!(pages << 16 <= PROGRAM_BASE, "the driver's stack and data outgrow their 4 MiB");
    Ok(())
}

fn finish_driver(folder: &Path) -> Result<()> {
    let mut config = walrus::ModuleConfig::new();
    config.generate_name_section(false).generate_producers_section(false);
    let mut module = config.parse(&fs::read(folder.join("vkwgpu_bg.wasm"))?)?;

    // `js/threads.js` counts on this being the last import.
    let memory = module.get_memory_id()?;
    module.memories.get_mut(memory).import =
        Some(module.imports.add("program", "memory", ImportKind::Memory(memory)));

    // The program's callbacks are added to this table.
    let table = module.tables.main_function_table()?.context("the driver has no function table")?;
    module.tables.get_mut(table).maximum = None;
    module.exports.add("functions", ExportItem::Table(table));

    // The linker puts it first. `js/threads.js` gives each command that waits a stack of its own.
    let stack_pointer =
        module.globals.iter().find(|global| global.mutable).context("the driver has no stack")?.id();
    module.exports.add("stack_pointer", ExportItem::Global(stack_pointer));

    let wasm = order::group_similar_functions(&module.emit_wasm())?;
    fs::write(folder.join("commands.c"), c::commands(&module)?)?;
    fs::write(folder.join("forwarders.c"), c::forwarders(&module)?)?;
    fs::write(folder.join("driver.c"), c::embed(&wasm))?;
    Ok(fs::write(folder.join("vkwgpu.wasm"), wasm)?)
}
