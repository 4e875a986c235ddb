//! Instructions that compute a value from other values.

mod arithmetic;
mod composite;
pub(super) mod conversion;
mod extended;
mod integer;

use spirv::Op;

use super::Emitter;
use super::value::Value;
use crate::error::{Error, Result, invalid};
use crate::module::Instruction;
use crate::program::types::{Class, Shape, Type};

/// How to write an operation that treats all components alike.
///
/// `$0`, `$1` and so on are the operands, and `$T` is the type of the first. `$F` is the result's type,
/// and `$U` has as many `u32`.
#[derive(Clone, Copy)]
struct Rule {
    /// What integer operands are taken to be. `None` takes the first operand's class.
    class: Option<Class>,
    /// Names that start with `@` are functions of the library.
    text: &'static str,
    /// The same for one component of 64 bits.
    wide: &'static str,
    /// The text takes scalars only.
    scalar: bool,
}

impl Rule {
    const fn new(text: &'static str) -> Self {
        Self { class: None, text, wide: "", scalar: false }
    }

    const fn scalar(text: &'static str) -> Self {
        Self { scalar: true, ..Self::new(text) }
    }

    const fn signed(self) -> Self {
        Self { class: Some(Class::Sint), ..self }
    }

    const fn unsigned(self) -> Self {
        Self { class: Some(Class::Uint), ..self }
    }

    const fn wide(self, wide: &'static str) -> Self {
        Self { wide, ..self }
    }
}

pub(super) fn unknown(op: Op) -> Error {
    let name = format!("Op{op:?}");
    let feature = if name.contains("Sparse") { ", of the feature shaderResourceResidency" } else { "" };
    Error::unsupported(format!("the instruction {name}{feature}"))
}

impl Emitter<'_> {
    pub(super) fn operation(&mut self, inst: Instruction, ty: &Type) -> Result<String> {
        if inst.op == Op::ExtInst {
            return self.extended(inst, ty);
        }
        let groups = [Self::arithmetic, Self::composite, Self::conversion, Self::integer];
        let written = groups.iter().find_map(|group| group(self, inst, ty).transpose());
        written.unwrap_or_else(|| Err(unknown(inst.op)))
    }

    fn apply(&mut self, rule: Rule, operands: &[Value], ty: &Type) -> Result<String> {
        let Some(first) = operands.first() else { invalid!("an operand is missing") };
        let (Ok(shape), Ok(result)) = (first.shape(), ty.shape()) else {
            return self.fill(rule.text, operands, ty);
        };
        let class = rule.class.unwrap_or(shape.class);
        let operands = operands.iter().map(|operand| match operand.ty {
            Type::Numeric(_) => operand.cast(class),
            _ => Ok(operand.clone()),
        });
        let operands = operands.collect::<Result<Vec<_>>>()?;
        let text = if shape.is_wide() { rule.wide } else { rule.text };
        if text.is_empty() {
            crate::error::unsupported!("this instruction on 64-bit integers");
        }
        let text = if rule.scalar || shape.is_wide() {
            let lane = |operand: &Value, index| {
                if operand.ty.part_count() == 0 { Ok(operand.clone()) } else { operand.part(index) }
            };
            let lanes = (0..result.count).map(|index| {
                let operands =
                    operands.iter().map(|operand| lane(operand, index)).collect::<Result<Vec<_>>>()?;
                self.fill(text, &operands, &result.with_count(1).into())
            });
            let lanes = lanes.collect::<Result<Vec<_>>>()?;
            integer_like(result, class).compose(lanes)
        } else {
            self.fill(text, &operands, ty)?
        };
        self.narrow(text, integer_like(result, class).class, result)
    }

    fn fill(&mut self, template: &str, operands: &[Value], result: &Type) -> Result<String> {
        let mut text = String::new();
        let mut rest = template;
        while let Some(at) = rest.find(['$', '@']) {
            text += &rest[..at];
            let (mark, after) = rest[at..].split_at(1);
            if mark == "@" {
                rest = after;
                self.library.name(after.split('(').next().unwrap_or_default());
                continue;
            }
            let key;
            (key, rest) = after.split_at(1);
            match (key, key.parse().ok().and_then(|index: usize| operands.get(index))) {
                ("T", _) => text += &operands[0].ty.to_string(),
                ("F", _) => text += &result.to_string(),
                ("U", _) => text += &Shape::UINT.with_count(result.shape()?.count).to_string(),
                (_, Some(operand)) => text += &operand.text,
                _ => invalid!("an operand is missing"),
            }
        }
        Ok(text + rest)
    }

    /// Turns 32 bits of class `class` into a value of `shape`, which may be narrower.
    fn narrow(&mut self, text: String, class: Class, shape: Shape) -> Result<String> {
        Ok(match (shape.class, shape.bits) {
            (Class::Float, 16) => {
                let value = self.bind(text, shape);
                let parts = value
                    .components()?
                    .into_iter()
                    .map(|part| self.library.call("round_to_half", &[&part.text]));
                shape.compose(parts)
            }
            (Class::Sint | Class::Uint, bits @ (8 | 16)) => {
                format!("extractBits({shape}({text}), 0u, {bits}u)")
            }
            (_, 32) if class != shape.class => format!("{shape}({text})"),
            _ => text,
        })
    }
}

/// An integer result has the class in which it was computed, until it is cast.
fn integer_like(result: Shape, class: Class) -> Shape {
    match (result.class, class) {
        (Class::Sint | Class::Uint, Class::Sint | Class::Uint) => result.with_class(class),
        _ => result,
    }
}
