//! The SDK's `vk_enum_string_helper.h`.
//!
//! Programs know that header from the Vulkan SDK, but no package has one that matches our headers. This writes the
//! same functions from `vulkan_core.h`.

use std::fmt::Write;

use anyhow::{Result, ensure};

const OPENING: &str = r#"/* The names of Vulkan's enumerants and flags. Generated from vulkan_core.h for vkwgpu's web SDK. */
#pragma once
#include <vulkan/vulkan.h>

#ifdef __cplusplus
#include <string>

template <typename Bit> std::string vkwgpu_string_flags(uint64_t flags, const char *(*name)(Bit), const char *none) {
    std::string text;
    for (; flags; flags &= flags - 1) {
        text.append(text.empty() ? "" : "|").append(name(static_cast<Bit>(flags & (~flags + 1))));
    }
    return text.empty() ? none : text;
}
#endif
"#;

struct Enum<'a> {
    name: &'a str,
    /// C has no enums of 64 bits, so these are constants.
    wide: bool,
    /// Each name, and its value as written.
    members: Vec<(&'a str, &'a str)>,
}

pub fn header(core: &str) -> Result<String> {
    let enums = parse(core);
    ensure!(enums.iter().any(|found| found.name == "VkResult"), "vulkan_core.h has changed its form");
    let mut text = OPENING.to_owned();
    for Enum { name, wide, members } in enums {
        let parameter = if wide { "uint64_t" } else { name };
        writeln!(text, "\nstatic inline const char *string_{name}({parameter} value) {{")?;
        writeln!(text, "    switch (({})value) {{", if wide { "uint64_t" } else { "int32_t" })?;
        for (member, value) in members {
            writeln!(text, "    case {value}: return \"{member}\";")?;
        }
        writeln!(text, "    default: return \"Unhandled {name}\";\n    }}\n}}")?;

        let flags = name.replace("FlagBits", "Flags");
        if flags != name {
            writeln!(
                text,
                "#ifdef __cplusplus\nstatic inline std::string string_{flags}({flags} value) {{\n    \
                 return vkwgpu_string_flags(value, string_{name}, \"{flags}(0)\");\n}}\n#endif"
            )?;
        }
    }
    Ok(text)
}

fn parse(core: &str) -> Vec<Enum<'_>> {
    let mut enums: Vec<Enum<'_>> = Vec::new();
    for line in core.lines() {
        match *line.trim_end_matches([',', ';']).split_whitespace().collect::<Vec<_>>() {
            ["typedef", "enum", name, "{"] => enums.push(Enum { name, wide: false, members: Vec::new() }),
            ["typedef", "VkFlags64", name] if name.contains("FlagBits") => {
                enums.push(Enum { name, wide: true, members: Vec::new() });
            }
            [member, "=", value] | ["static", "const", _, member, "=", value] => {
                let Some(Enum { members, .. }) = enums.last_mut() else { continue };
                // An alias gives an earlier member's name as its value, or among wide flags that value again.
                let is_alias = value.starts_with("VK_") || members.iter().any(|&(_, known)| known == value);
                if !is_alias && !member.contains("_MAX_ENUM") {
                    members.push((member, value));
                }
            }
            _ => {}
        }
    }
    enums
}
