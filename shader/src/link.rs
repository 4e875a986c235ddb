//! Completes a translation with the numbers that the binding plan gave it.

use crate::{Block, Link, Translation};

impl Translation {
    /// The whole shader. Its entry point is `main`.
    pub fn wgsl(&self, link: &Link) -> String {
        // Vulkan leaves derivatives in divergent code undefined, where WGSL would refuse the shader.
        let mut text = String::from("diagnostic(off, derivative_uniformity);\n");
        self.extensions.iter().for_each(|extension| text += &format!("enable {extension};\n"));
        if self.extensions.iter().any(|extension| extension == "subgroups") {
            // The same goes for these, which Vulkan does define there.
            text += "diagnostic(off, subgroup_uniformity);\n";
        }
        text.push('\n');
        for (declaration, (group, binding)) in self.declarations.iter().zip(link.bindings) {
            text += &format!("@group({group}) @binding({binding}) {declaration};\n");
        }
        text + &self.driver_block(link) + &self.body
    }

    /// Rows are members of their own unless they are indexed, since immediates cannot hold arrays.
    fn driver_block(&self, link: &Link) -> String {
        let variable = match link.block {
            _ if self.push_constant_size == 0 && self.driver_values.is_empty() => return String::new(),
            Block::None => return String::new(),
            Block::Uniform { group, binding } => format!("@group({group}) @binding({binding}) var<uniform>"),
            Block::Immediate => "var<immediate>".into(),
        };
        let push_bytes =
            if self.driver_values.is_empty() { self.push_constant_size } else { link.values_offset };
        let rows = |name, count| (0..count).map(move |row| format!("  {name}{row}: vec4<u32>,\n"));
        let mut members = match self.indexes_block {
            true => format!("  push: array<vec4<u32>, {}>,\n", push_bytes.div_ceil(16)),
            false => rows("push", push_bytes.div_ceil(16)).collect(),
        };
        members.extend(rows("values", (self.driver_values.len() as u32).div_ceil(4)));
        format!("struct Driver {{\n{members}}}\n{variable} driver: Driver;\n")
    }

    /// The WGSL with bindings numbered in order, for tools that have no pipeline layout.
    pub fn standalone_wgsl(&self) -> String {
        let bindings: Vec<_> = (0..self.bindings.len() as u32).map(|binding| (0, binding)).collect();
        let values_offset = self.push_constant_size.next_multiple_of(16);
        let block_size = values_offset + (4 * self.driver_values.len() as u32).next_multiple_of(16);
        let block = Block::Uniform { group: 1, binding: 0 };
        self.wgsl(&Link { bindings: &bindings, block, block_size, values_offset })
    }
}
