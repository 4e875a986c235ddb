//! The generated part of the web SDK's libvulkan.a.

use anyhow::{Result, bail, ensure};
use walrus::{ExportItem, Module, ValType};

const PRELUDE: &str = "#include \"runtime.h\"\n";

/// A Vulkan command that the driver exports. The linker compares only WebAssembly's types, so C needs no more of
/// its prototype than the export tells.
struct Command<'a> {
    name: &'a str,
    result: &'static str,
    parameters: Vec<&'static str>,
}

impl Command<'_> {
    /// Writes something for each parameter, from its C type and its index.
    fn list(&self, item: impl Fn(&str, usize) -> String) -> String {
        Vec::from_iter(self.parameters.iter().zip(0..).map(|(kind, index)| item(kind, index))).join(", ")
    }

    fn declarations(&self) -> String {
        self.list(|kind, index| format!("{kind} a{index}"))
    }
}

fn exported(module: &Module) -> Result<Vec<Command<'_>>> {
    let mut commands = Vec::new();
    for export in module.exports.iter() {
        let name = &export.name;
        let is_command = name.strip_prefix("vk").is_some_and(|rest| rest.starts_with(char::is_uppercase));
        let (true, ExportItem::Function(function)) = (is_command, export.item) else { continue };
        let signature = module.types.get(module.funcs.get(function).ty());
        let result = signature.results().first().map_or(Ok("void"), c_type)?;
        let parameters = signature.params().iter().map(c_type).collect::<Result<_>>()?;
        commands.push(Command { name, result, parameters });
    }
    ensure!(!commands.is_empty(), "the driver exports no Vulkan commands");
    Ok(commands)
}

/// A C function with the name of each command, which looks it up and calls it.
pub fn commands(module: &Module) -> Result<String> {
    let mut source = PRELUDE.to_owned();
    for command @ Command { name, result, .. } in &exported(module)? {
        let (parameters, arguments) = (command.declarations(), command.list(|_, index| format!("a{index}")));
        source += &format!(
            "{result} {name}({parameters}) {{
                static __typeof__({name}) *command;
                if (!command) command = (__typeof__(command))vkwgpu_command(\"{name}\");
                return command({arguments});
            }}\n"
        );
    }
    Ok(source)
}

/// Defines `vkwgpu_forwarders`, which `threads.h` describes.
pub fn forwarders(module: &Module) -> Result<String> {
    let (mut source, mut rows) = ("#include \"threads.h\"\n".to_owned(), String::new());
    let field = |kind: &str| format!("as_{}", kind.replace(' ', "_"));
    for (row, command @ Command { name, result, .. }) in exported(module)?.iter().enumerate() {
        let parameters = command.declarations();
        let packed = command.list(|kind, index| format!("{{.{} = a{index}}}", field(kind)));
        let unpacked = command.list(|kind, index| format!("values[{index}].{}", field(kind)));
        let (store, load) = match *result {
            "void" => Default::default(),
            kind => (format!("values->{} =", field(kind)), format!("values->{}", field(kind))),
        };
        source += &format!(
            "static {result} pack_{name}({parameters}) {{
                Value values[] = {{{packed}}};
                vkwgpu_forward(&vkwgpu_forwarders[{row}], values);
                return {load};
            }}
            static void unpack_{name}(Function command, Value *values) {{
                {store} ((__typeof__(pack_{name}) *)command)({unpacked});
            }}\n"
        );
        rows += &format!("{{.name = \"{name}\", .pack = (Function)pack_{name}, .unpack = unpack_{name}}},\n");
    }
    Ok(format!("{source}Forwarder vkwgpu_forwarders[] = {{\n{rows}{{.name = NULL}}}};\n"))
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
