//! Gives each value the type that holds it, now that no operation depends on a width that WGSL lacks.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Context;
use crate::ir::{Builder, Member, Shape, Struct, Type};

pub(super) fn run(b: &Builder, cx: &mut Context) {
    Converter::new(&Type::has_other_widths, &mut |ty| {
        let shape = match ty {
            Type::Matrix { column, .. } => column,
            _ if let Some(shape) = ty.try_shape() => shape,
            _ => return ty,
        };
        if cx.options.native_halves && shape.is_half() {
            return ty;
        }
        let pair = Type::from(Shape::UINT.with_count(2));
        match (ty, shape.bits, shape.count) {
            (Type::Matrix { columns, .. }, 64, rows) => {
                Type::array(Type::array(pair, Some(rows)), Some(columns))
            }
            (Type::Matrix { columns, .. }, ..) => Type::Matrix { column: shape.with_bits(32), columns },
            (_, 64, 1) => pair,
            (_, 64, count) => Type::array(pair, Some(count)),
            _ => shape.with_bits(32).into(),
        }
    })
    .convert_all(b);
}

/// Changes some types wherever they stand, in composites too.
pub(super) struct Converter<'a> {
    /// Whether a type is to change, or holds one that is.
    affects: &'a dyn Fn(&Type) -> bool,
    /// Is given each affected type, after its members or elements.
    change: &'a mut dyn FnMut(Type) -> Type,
    /// By their numbers.
    structs: FxHashMap<u32, Rc<Struct>>,
}

impl<'a> Converter<'a> {
    pub fn new(affects: &'a dyn Fn(&Type) -> bool, change: &'a mut dyn FnMut(Type) -> Type) -> Self {
        Self { affects, change, structs: FxHashMap::default() }
    }

    pub fn convert_all(&mut self, b: &Builder) {
        let shader = &mut *b.shader_mut();
        let nodes = shader.nodes.iter_mut().map(|node| &mut node.ty);
        let globals = shader.globals.iter_mut().map(|global| &mut global.ty);
        for ty in nodes.chain(globals).chain(shader.functions.iter_mut().flat_map(|it| &mut it.result)) {
            *ty = self.convert(ty);
        }
    }

    fn convert(&mut self, ty: &Type) -> Type {
        let whole = match ty {
            Type::Struct(structure) if let Some(converted) = self.structs.get(&structure.number) => {
                return Type::Struct(converted.clone());
            }
            _ if !(self.affects)(ty) => return ty.clone(),
            Type::Array(array) => Type::array(self.convert(&array.element), array.length),
            Type::Struct(structure) => {
                let members =
                    structure.members.iter().map(|member| Member::new(self.convert(&member.ty), member.io));
                let (name, members) = (structure.name.clone(), members.collect());
                let converted = Rc::new(Struct { name, members, has_other_widths: false, ..**structure });
                self.structs.insert(structure.number, converted.clone());
                Type::Struct(converted)
            }
            _ => ty.clone(),
        };
        (self.change)(whole)
    }
}
