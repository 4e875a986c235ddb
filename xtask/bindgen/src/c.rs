//! The generated part of the web SDK's libvulkan.a.

use anyhow::{Result, bail, ensure};
use walrus::{ExportItem, Module, ValType};

const PRELUDE: &str = "#include \"runtime.h\"\n";

/// A C function for each Vulkan command that the driver exports, which forwards to it. The linker compares
/// only WebAssembly's types, so these need no more of Vulkan's prototypes than the exports tell.
pub fn commands(module: &Module) -> Result<String> {
    let mut source = PRELUDE.to_owned();
    for export in module.exports.iter() {
        let name = &export.name;
        let is_command = name.strip_prefix("vk").is_some_and(|rest| rest.starts_with(char::is_uppercase));
        let (true, ExportItem::Function(function)) = (is_command, export.item) else { continue };
        let signature = module.types.get(module.funcs.get(function).ty());

        let result = signature.results().first().map_or(Ok("void"), c_type)?;
        let arguments: Vec<_> = (0..signature.params().len()).map(|index| format!("a{index}")).collect();
        let parameters = signature.params().iter().zip(&arguments);
        let parameters = parameters.map(|(kind, name)| Ok(format!("{} {name}", c_type(kind)?)));
        let (parameters, arguments) =
            (parameters.collect::<Result<Vec<_>>>()?.join(", "), arguments.join(", "));
        source += &format!(
            "{result} {name}({parameters}) {{
                static __typeof__({name}) *command;
                if (!command) command = (__typeof__(command))vkwgpu_command(\"{name}\");
                return command({arguments});
            }}\n"
        );
    }
    ensure!(source.contains("vkCreateInstance"), "the driver exports no Vulkan commands");
    Ok(source)
}

fn c_type(kind: &ValType) -> Result<&'static str> {
    Ok(match kind {
        ValType::I32 => "int",
        ValType::I64 => "long long",
        ValType::F32 => "float",
        ValType::F64 => "double",
        other => bail!("C has no type for {other}"),
    })
}

/// Defines `vkwgpu_wasm`. Compilers read a string far faster than a list of numbers.
pub fn embed(wasm: &[u8]) -> String {
    let escaped: String = wasm.iter().map(|byte| format!("\\{byte:o}")).collect();
    format!(
        "{PRELUDE}const char vkwgpu_wasm[] = \"{escaped}\";\nconst size_t vkwgpu_wasm_size = {};\n",
        wasm.len()
    )
}
