//! What an ID stands for, and the WGSL for its value.

use std::fmt::{self, Display};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Emitter;
use super::body::{Scope, result_name};
use super::pointer::{Handle, Pointer};
use crate::error::{Result, invalid};
use crate::module::Id;
use crate::program::constant::{Constant, Data};
use crate::program::types::{Class, Shape, Type};

#[derive(Clone, Debug)]
pub(super) enum Item {
    Result { ty: Type, scope: Scope },
    Constant(Constant),
    Pointer(Pointer),
    Handle(Handle),
}

/// An expression that needs no parentheses to be an operand.
#[derive(Clone, Debug)]
pub(super) struct Value {
    pub text: String,
    pub ty: Type,
}

/// Arrays and structures are written once, outside the functions.
#[derive(Default)]
pub(super) struct NamedConstants {
    /// By the address of the parts, which are kept so that it stays theirs.
    names: FxHashMap<*const Constant, (String, Rc<[Constant]>)>,
    pub text: String,
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Value {
    pub fn new(text: impl Into<String>, ty: impl Into<Type>) -> Self {
        Self { text: text.into(), ty: ty.into() }
    }

    pub fn shape(&self) -> Result<Shape> {
        self.ty.shape()
    }

    pub fn part(&self, index: u32) -> Result<Value> {
        Ok(Value::new(format!("{self}{}", self.ty.selector(index)), self.ty.part(index)?))
    }

    /// The components of a vector, or a scalar alone.
    pub fn components(&self) -> Result<Vec<Value>> {
        match self.shape()?.count {
            1 => Ok(vec![self.clone()]),
            count => (0..count).map(|index| self.part(index)).collect(),
        }
    }

    /// The same integer bits, seen as signed or unsigned. Other classes are left as they are.
    pub fn cast(&self, class: Class) -> Result<Value> {
        let from = self.shape()?;
        let to = from.with_class(class);
        let is_integer = |class| matches!(class, Class::Sint | Class::Uint);
        Ok(match from.bits {
            _ if from.class == class || !is_integer(from.class) || !is_integer(class) => self.clone(),
            64 => Value::new(&self.text, to),
            32 => Value::new(format!("{to}({self})"), to),
            bits => Value::new(format!("extractBits({to}({self}), 0u, {bits}u)"), to),
        })
    }

    /// An integer as 32 bits of the given class, extended as that class says.
    pub fn word(&self, class: Class) -> Result<Value> {
        let shape = Shape::new(class, self.shape()?.count);
        if !self.shape()?.is_wide() {
            return Ok(Value::new(self.cast(class)?.text, shape));
        }
        let low = shape.with_class(Class::Uint);
        Value::new(low.compose(self.components()?.iter().map(|wide| format!("{wide}.x"))), low).cast(class)
    }
}

impl Emitter<'_> {
    pub(super) fn constant(&self, id: Id) -> Option<Constant> {
        match self.items.get(&id) {
            Some(Item::Constant(constant)) => Some(constant.clone()),
            Some(_) => None,
            None => self.globals.constants.get(&id).cloned(),
        }
    }

    pub(super) fn item(&mut self, id: Id) -> Result<Item> {
        match (self.items.get(&id), self.globals.constants.get(&id)) {
            (Some(item), _) => Ok(item.clone()),
            (None, Some(constant)) => Ok(Item::Constant(constant.clone())),
            (None, None) => self.global_pointer(id).map(Item::Pointer),
        }
    }

    pub(super) fn value(&mut self, id: Id) -> Result<Value> {
        match self.item(id)? {
            Item::Result { ty, scope } => {
                let name = result_name(id);
                if !self.body.sees(scope) {
                    self.body.declare(&name, &ty);
                }
                Ok(Value::new(name, ty))
            }
            Item::Constant(constant) => Ok(self.literal(&constant)),
            Item::Pointer(pointer) => self.address_of(&pointer),
            Item::Handle(_) => invalid!("the image or sampler %{id} is used as a value"),
        }
    }

    /// A value that WGSL cannot evaluate early, and so cannot refuse as an overflow or a domain error.
    pub(super) fn runtime_value(&mut self, id: Id) -> Result<Value> {
        let mut value = self.value(id)?;
        if self.constant(id).is_some() {
            value.text = self.body.temporary(&value);
        }
        Ok(value)
    }

    /// The operands of one operation, which are not all constant expressions.
    pub(super) fn operands(&mut self, ids: &[Id]) -> Result<Vec<Value>> {
        let constant = ids.iter().all(|&id| self.constant(id).is_some());
        ids.iter().map(|&id| if constant { self.runtime_value(id) } else { self.value(id) }).collect()
    }

    /// An integer operand as a `u32`, or a vector of them.
    pub(super) fn unsigned(&mut self, id: Id) -> Result<Value> {
        self.value(id)?.word(Class::Uint)
    }

    pub(super) fn define(&mut self, id: Id, ty: Type, value: String) {
        let scope = self.body.define(id, value);
        self.items.insert(id, Item::Result { ty, scope });
    }

    /// Binds a value to a name, so that it can be used several times.
    pub(super) fn bind(&mut self, text: impl Display, ty: impl Into<Type>) -> Value {
        Value::new(self.body.temporary(text), ty)
    }

    pub(super) fn literal(&mut self, constant: &Constant) -> Value {
        let ty = &constant.ty;
        let text = match (&constant.data, ty) {
            (Data::Parts(parts), Type::Array(_) | Type::Struct(_)) => self.named_constant(ty, parts),
            (Data::Parts(parts), _) => self.constructor(ty, parts),
            (_, Type::Numeric(shape)) if shape.count == 1 => self.scalar_literal(*shape, constant),
            _ => format!("{ty}()"),
        };
        Value::new(text, ty.clone())
    }

    fn constructor(&mut self, ty: &Type, parts: &[Constant]) -> String {
        let parts: Vec<_> = parts.iter().map(|part| self.literal(part).text).collect();
        format!("{ty}({})", parts.join(", "))
    }

    fn named_constant(&mut self, ty: &Type, parts: &Rc<[Constant]>) -> String {
        if let Some((name, _)) = self.constants.names.get(&parts.as_ptr()) {
            return name.clone();
        }
        let value = self.constructor(ty, parts);
        let mut name = format!("constant{}", self.constants.names.len());
        // NaN and infinity come from calls, which a `const` may not hold.
        if value.contains("float_from_bits") || value.contains("_at_run_time") {
            name += "_at_run_time()";
            self.constants.text += &format!("fn {name} -> {ty} {{ return {value}; }}\n");
        } else {
            self.constants.text += &format!("const {name} = {value};\n");
        }
        self.constants.names.insert(parts.as_ptr(), (name.clone(), parts.clone()));
        name
    }

    fn scalar_literal(&mut self, shape: Shape, constant: &Constant) -> String {
        let (bits, signed) = (constant.bits(), constant.signed());
        match shape.class {
            Class::Bool => (bits != 0).to_string(),
            Class::Float => self.float_literal(constant.float()),
            _ if shape.is_wide() => format!("vec2({}u, {}u)", bits as u32, bits >> 32),
            Class::Uint => format!("{bits}u"),
            Class::Sint if signed < 0 => format!("i32({signed})"),
            Class::Sint => format!("{signed}i"),
        }
    }

    pub(super) fn float_literal(&mut self, value: f32) -> String {
        if !value.is_normal() && value.to_bits() != 0 {
            // WGSL has no literal for NaN or infinity, and may drop a subnormal or the sign of zero.
            return self.library.call("float_from_bits", &[&format!("{:#x}u", value.to_bits())]);
        }
        // The shortest form of the largest float is a little above it, which WGSL refuses.
        let digits =
            if value.abs() == f32::MAX { format!("{:?}", f64::from(value)) } else { format!("{value:?}") };
        if value < 0.0 { format!("({digits}f)") } else { digits + "f" }
    }
}
