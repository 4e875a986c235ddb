//! What stands outside the functions. WGSL takes declarations in any order.

use std::fmt::Write;

use super::Printer;
use crate::ir::{Bound, GlobalId, Io, Op, Space, Struct};
use crate::translation::Interpolation;
use crate::{AtlasBinding, BindingType, Dimension, SampleType, SamplerType, Scalar, Source};

impl Printer<'_> {
    pub(super) fn declarations(&mut self) {
        // A constant may name earlier ones, and any declaration may name more structures.
        for id in (0..self.globals.len()).rev() {
            if self.globals[id] {
                self.global(id);
            }
        }
        let mut declared = 0;
        while let Some(structure) = self.structs.get(declared).cloned() {
            self.structure(&structure);
            declared += 1;
        }
        for function in std::mem::take(&mut self.library) {
            if AtlasBinding::of(function).is_none() {
                _ = write!(self.out, "\n{}\n", function.declaration().text);
            }
        }
        for (number, op) in std::mem::take(&mut self.texel_functions).into_iter().enumerate() {
            self.text("\n");
            match op {
                Op::Decode(format) => self.text(&format.decode_wgsl(&texel_function_name(op, number))),
                Op::Encode(format) => self.text(&format.encode_wgsl(&texel_function_name(op, number))),
                _ => {}
            }
        }
    }

    fn global(&mut self, id: GlobalId) {
        let global = &self.shader.globals[id];
        match global.space {
            Space::Constant => self.text("const "),
            Space::Private | Space::System(_) | Space::Input | Space::Output => self.text("var<private> "),
            Space::Workgroup | Space::WorkgroupBytes => self.text("var<workgroup> "),
            Space::PushConstants => self.text("var<push_constants> "),
            Space::Descriptor { set, binding, .. } => {
                _ = write!(self.out, "var<descriptor, {set}, {binding}> ")
            }
        }
        self.numbered(&global.name, "_g", id);
        if let Some(value) = global.value.given() {
            self.text(" = ");
            self.value(value);
        } else {
            self.text(": ");
            self.ty(&global.ty);
        }
        self.text(";\n");
    }

    fn structure(&mut self, structure: &Struct) {
        _ = writeln!(self.out, "\nstruct {}_s{} {{", structure.name, structure.number);
        for (index, member) in structure.members.iter().enumerate() {
            self.text("  ");
            member.io.into_iter().for_each(|io| self.attributes(io));
            _ = write!(self.out, "m{index}: ");
            self.ty(&member.ty);
            self.text(",\n");
        }
        // WGSL has no empty structures.
        self.text(if structure.members.is_empty() { "  empty: u32,\n}\n" } else { "}\n" });
    }

    pub(super) fn attributes(&mut self, io: Io) {
        let (location, Interpolation { flat, linear, centroid, sample }) = match io {
            Io::BuiltIn(built_in) => return self.text(&format!("@builtin({}) ", built_in.spelling())),
            Io::InvariantPosition => return self.text("@builtin(position) @invariant "),
            Io::BlendSource(index) => return self.text(&format!("@location(0) @blend_src({index}) ")),
            Io::Location(location, interpolation) => (location, interpolation),
        };
        _ = write!(self.out, "@location({location}) ");
        let kind = if flat { "flat" } else { ["perspective", "linear"][usize::from(linear)] };
        let place = if sample { ", sample" } else { ["", ", centroid"][usize::from(centroid)] };
        if flat || linear || sample || centroid {
            _ = write!(self.out, "@interpolate({kind}{place}) ");
        }
    }
}

pub(super) fn texel_function_name(op: Op, number: usize) -> String {
    format!("{}_texel{number}", if matches!(op, Op::Decode(_)) { "decode" } else { "encode" })
}

/// The declaration of a binding, without its numbers.
pub(super) fn binding(number: usize, bound: &Bound) -> String {
    let suffix = |dimension| match dimension {
        Dimension::D2 => "2d",
        Dimension::D2Array => "2d_array",
        Dimension::Cube => "cube",
        Dimension::CubeArray => "cube_array",
        Dimension::D3 => "3d",
    };
    let (space, ty) = match bound.ty {
        BindingType::Uniform { min_size } => ("<uniform>", format!("array<vec4<u32>, {}>", min_size / 16)),
        BindingType::Storage { writable, min_size } => {
            let element = match min_size {
                _ if bound.atomic => "array<atomic<u32>>",
                4 => "array<u32>",
                8 => "array<vec2<u32>>",
                _ => "array<vec4<u32>>",
            };
            (if writable { "<storage, read_write>" } else { "<storage>" }, element.into())
        }
        BindingType::Texture { dimension, sample: SampleType::Depth, .. } => {
            ("", format!("texture_depth_{}", suffix(dimension)))
        }
        BindingType::Texture { dimension, sample, multisampled } => {
            let scalar = match sample {
                SampleType::Sint => Scalar::Sint,
                SampleType::Uint => Scalar::Uint,
                _ => Scalar::Float,
            };
            let kind = if multisampled { "multisampled_2d" } else { suffix(dimension) };
            ("", format!("texture_{kind}<{}>", scalar.wgsl()))
        }
        BindingType::StorageTexture { dimension, format, readable } => {
            let (format, access) =
                (format.storage_name().unwrap_or_default(), if readable { "read_write" } else { "write" });
            ("", format!("texture_storage_{}<{format}, {access}>", suffix(dimension)))
        }
        BindingType::Sampler(SamplerType::Comparison) => ("", "sampler_comparison".into()),
        BindingType::Sampler(_) => ("", "sampler".into()),
    };
    let attribute = if bound.coherent { "@coherent " } else { "" };
    match bound.source {
        // The library's functions name these.
        Source::Atlas(_) => format!("var {}: {ty}", bound.name),
        _ => format!("{attribute}var{space} {}_b{number}: {ty}", bound.name),
    }
}
