//! Gives each value the type that holds it, now that no operation depends on a width other than 32.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Context;
use crate::error::Feature;
use crate::ir::{Builder, Member, Shape, Struct, Type};

#[derive(Default)]
struct Converter {
    /// By their numbers.
    structs: FxHashMap<u32, Rc<Struct>>,
    met_float64: bool,
}

pub(super) fn run(b: &Builder, _: &mut Context) {
    let mut converter = Converter::default();
    {
        let shader = &mut *b.shader_mut();
        let nodes = shader.nodes.iter_mut().map(|node| &mut node.ty);
        let globals = shader.globals.iter_mut().map(|global| &mut global.ty);
        for ty in nodes.chain(globals).chain(shader.functions.iter_mut().flat_map(|it| &mut it.result)) {
            if ty.has_other_widths() {
                *ty = converter.convert(ty);
            }
        }
    }
    if converter.met_float64 {
        b.needs(Feature::ShaderFloat64, "64-bit floats");
    }
}

impl Converter {
    fn convert(&mut self, ty: &Type) -> Type {
        match ty {
            _ if !ty.has_other_widths() => ty.clone(),
            Type::Array(array) => Type::array(self.convert(&array.element), array.length),
            Type::Struct(structure) => Type::Struct(self.convert_struct(structure)),
            &Type::Matrix { column, columns } => {
                self.met_float64 |= column.is_float64();
                Type::Matrix { column: column.with_bits(32), columns }
            }
            _ => {
                let shape = ty.try_shape().unwrap_or(Shape::UINT);
                self.met_float64 |= shape.is_float64();
                let pair = Type::from(Shape::UINT.with_count(2));
                match (shape.bits, shape.count) {
                    (64, 1) => pair,
                    (64, count) => Type::array(pair, Some(count)),
                    _ => shape.with_bits(32).into(),
                }
            }
        }
    }

    fn convert_struct(&mut self, structure: &Struct) -> Rc<Struct> {
        if let Some(converted) = self.structs.get(&structure.number) {
            return converted.clone();
        }
        let members = structure.members.iter().map(|member| Member::new(self.convert(&member.ty), member.io));
        let (name, members) = (structure.name.clone(), members.collect());
        let converted = Rc::new(Struct { name, members, has_other_widths: false, ..*structure });
        self.structs.insert(structure.number, converted.clone());
        converted
    }
}
