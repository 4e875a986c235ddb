//! Writes the generated files. Names follow ash's rules, so that its types and the new ones read alike.

use std::fmt::Write;

use anyhow::{Context, Result, bail};
use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};

use super::ash;
use super::xml::{Member, Registry, Structure};

pub struct Writer<'a> {
    pub registry: &'a Registry,
    pub ash: &'a ash::Names,
}

/// `KHR_SWAPCHAIN` for `VK_KHR_swapchain`.
pub fn constant(extension: &str) -> String {
    extension.trim_start_matches("VK_").to_uppercase()
}

fn short(ty: &str) -> &str {
    ty.trim_start_matches("Vk")
}

fn field(member: &Member) -> String {
    if member.name == "type" { "ty".into() } else { member.name.to_snake_case() }
}

impl Writer<'_> {
    pub fn extensions(&self) -> Result<String> {
        let mut code = String::from("use crate::Extension;\n\n");
        for (name, version) in &self.registry.extensions {
            let constant = constant(name);
            writeln!(
                code,
                "pub const {constant}: Extension = Extension {{ name: c\"{name}\", version: {version} }};"
            )?;
        }
        Ok(code)
    }

    pub fn features(&self) -> Result<String> {
        let core = &self.registry.structures["VkPhysicalDeviceFeatures"];
        let chained =
            || self.registry.required_structures().filter(|it| it.extends("VkPhysicalDeviceFeatures2"));
        let mut names = Vec::new();
        for member in core.body().iter().chain(chained().flat_map(Structure::body)) {
            if !names.contains(&&member.name) {
                names.push(&member.name);
            }
        }

        let mut code = String::from(
            "use std::mem::offset_of;\n\nuse ash::vk::{self, TaggedStructure};\n\nuse crate::Member;\n\n\
             /// A member of Vulkan's feature structures. Those that repeat a name are one feature.\n\
             #[derive(Clone, Copy, PartialEq, Eq)]\npub enum Feature {\n",
        );
        names.iter().try_for_each(|name| writeln!(code, "    {},", name.to_upper_camel_case()))?;
        writeln!(code, "}}\n\npub const NAMES: &[&str] = &[")?;
        names.iter().try_for_each(|name| writeln!(code, "    {name:?},"))?;
        code += "];\n\nmacro_rules! members {\n    ($structure:ty: $($field:ident => $feature:ident,)*) => {\n        \
                 &[$(Member { feature: Feature::$feature, offset: offset_of!($structure, $field) as u16 }),*]\n    \
                 };\n}\n\n/// The members of `VkPhysicalDeviceFeatures`.\n";

        let members = |structure: &Structure, indent: &str| -> Result<String> {
            let mut code = format!("members! {{ {}:\n", self.rust_type(&structure.name)?);
            for member in structure.body() {
                writeln!(code, "{indent}    {} => {},", field(member), member.name.to_upper_camel_case())?;
            }
            Ok(code + indent + "}")
        };
        writeln!(code, "pub const CORE_FEATURES: &[Member] = {};\n", members(core, "")?)?;
        code += "/// The structures that extend `VkPhysicalDeviceFeatures2`.\n\
                 pub const FEATURE_STRUCTURES: &[(vk::StructureType, &[Member])] = &[\n";
        for structure in chained() {
            let (ty, members) = (self.rust_type(&structure.name)?, members(structure, "    ")?);
            writeln!(code, "    (<{ty}>::STRUCTURE_TYPE, {members}),")?;
        }
        Ok(code + "];\n")
    }

    /// A structure is part of a version's if that has all of its members. It never has a pointer, which would
    /// be to room of the application's.
    pub fn promoted(&self) -> Result<String> {
        let mut code =
            String::from("use ash::vk::{self, TaggedStructure};\n\nuse crate::VersionProperties;\n");
        let properties =
            self.registry.required_structures().filter(|it| it.extends("VkPhysicalDeviceProperties2"));
        let (wholes, parts): (Vec<_>, Vec<_>) =
            properties.partition(|structure| structure.name.starts_with("VkPhysicalDeviceVulkan1"));
        for whole in wholes {
            writeln!(code, "\nimpl VersionProperties for {} {{", self.rust_type(&whole.name)?)?;
            code += "    unsafe fn fill_part(&self, out: *mut vk::BaseOutStructure<'_>) {\n        \
                     // SAFETY: the structure has the type that it names.\n        \
                     unsafe {\n            let tag = (*out).s_type;\n";
            // Vulkan 1.1 put "subgroup" before some names.
            let source = |member: &Member| {
                let names = [field(member), format!("subgroup_{}", field(member))];
                whole.body().iter().filter(|it| it.pointers == 0).map(field).find(|name| names.contains(name))
            };
            for part in &parts {
                let Some(sources) = part.body().iter().map(source).collect::<Option<Vec<_>>>() else {
                    continue;
                };
                let ty = self.rust_type(&part.name)?;
                writeln!(code, "            if tag == <{ty}>::STRUCTURE_TYPE {{")?;
                writeln!(code, "                let out = &mut *out.cast::<{ty}>();")?;
                for (member, source) in part.body().iter().zip(sources) {
                    writeln!(code, "                out.{} = self.{source};", field(member))?;
                }
                code += "            }\n";
            }
            code += "        }\n    }\n}\n";
        }
        Ok(code)
    }

    /// The required structures that ash lacks, and the enumerations that it lacks.
    pub fn structures(&self) -> Result<String> {
        let mut code = String::from("use std::ffi::{c_char, c_void};\n\nuse ash::vk;\n");
        for name in self.registry.required.iter().filter(|name| self.in_ash(name).is_none()) {
            if let Some(structure) = self.registry.structures.get(name) {
                self.structure(&mut code, structure).with_context(|| format!("cannot write {name}"))?;
            } else if let Some(enumerants) = self.registry.enumerations.get(name) {
                self.enumeration(&mut code, short(name), enumerants)?;
            }
        }
        Ok(code)
    }

    fn structure(&self, code: &mut String, structure: &Structure) -> Result<()> {
        let name = short(&structure.name);
        writeln!(code, "\n#[repr(C)]\n#[derive(Clone, Copy)]\npub struct {name} {{")?;
        for member in &structure.members {
            let pointer = if member.is_const { "*const " } else { "*mut " };
            let mut ty = pointer.repeat(member.pointers) + &self.rust_type(&member.ty)?;
            if let Some(length) = &member.length {
                let length = self.registry.values.get(length).copied().map_or_else(|| length.parse(), Ok)?;
                ty = format!("[{ty}; {length}]");
            }
            writeln!(code, "    pub {}: {ty},", field(member))?;
        }
        code.push_str("}\n");
        let Some(tag) = &structure.tag else { return Ok(()) };
        writeln!(
            code,
            "\n// SAFETY: this is {tag}.\nunsafe impl vk::TaggedStructure for {name} {{\n    \
             const STRUCTURE_TYPE: vk::StructureType = vk::StructureType::from_raw({});\n}}\n\n\
             impl Default for {name} {{\n    fn default() -> Self {{\n        \
             // SAFETY: zero is a value of every member.\n        \
             Self {{ s_type: <Self as vk::TaggedStructure>::STRUCTURE_TYPE, ..unsafe {{ std::mem::zeroed() }} }}\n    \
             }}\n}}",
            self.registry.values[tag]
        )?;
        if structure.members.iter().skip(2).all(|member| member.pointers == 0) {
            for marker in ["Send", "Sync"] {
                writeln!(
                    code,
                    "\n// SAFETY: its link is followed only in unsafe code.\nunsafe impl {marker} for {name} {{}}"
                )?;
            }
        }
        for marker in
            structure.extends.iter().filter_map(|base| self.ash.find(&format!("Extends{}", short(base))))
        {
            writeln!(code, "\n// SAFETY: vk.xml says so.\nunsafe impl {marker} for {name} {{}}")?;
        }
        Ok(())
    }

    fn enumeration(&self, code: &mut String, name: &str, enumerants: &[String]) -> Result<()> {
        writeln!(code, "\n#[repr(transparent)]\n#[derive(Clone, Copy, Debug, PartialEq, Eq)]")?;
        writeln!(code, "pub struct {name}(pub i32);\n\nimpl {name} {{")?;
        let stem = name.trim_end_matches(char::is_uppercase);
        let (prefix, suffix) =
            (format!("VK_{}_", stem.to_shouty_snake_case()), format!("_{}", &name[stem.len()..]));
        for enumerant in enumerants {
            let constant = enumerant.trim_start_matches(&prefix).trim_end_matches(&suffix);
            writeln!(code, "    pub const {constant}: Self = Self({});", self.registry.values[enumerant])?;
        }
        Ok(writeln!(code, "}}")?)
    }

    /// ash may know a type by an older name.
    fn in_ash(&self, name: &str) -> Option<String> {
        let older = self.registry.aliases.keys().filter(|alias| self.registry.newest(alias) == name);
        std::iter::once(name).chain(older.map(String::as_str)).find_map(|name| self.ash.find(short(name)))
    }

    fn rust_type(&self, name: &str) -> Result<String> {
        let name = self.registry.newest(name);
        let is_generated =
            self.registry.structures.contains_key(name) || self.registry.enumerations.contains_key(name);
        Ok(match (name, self.in_ash(name)) {
            (_, Some(ty)) => ty,
            ("void" | "char", _) => format!("c_{name}"),
            ("float", _) => "f32".into(),
            ("size_t", _) => "usize".into(),
            _ if name.ends_with("_t") => name.trim_end_matches("_t").replace("uint", "u").replace("int", "i"),
            _ if is_generated => format!("crate::{}", short(name)),
            _ => match self.registry.flags.get(name) {
                Some(bits) => self.rust_type(bits)?,
                None => bail!("the generator does not know the type {name}"),
            },
        })
    }
}
