//! Shorthands for the expressions that passes build.

use super::{Builder, Intrinsic, Kind, Math, Op, Shape, Type, Value, Values};
use crate::DriverValue;
use crate::library::Library;

impl Builder {
    /// A scalar, or a vector of equal components.
    pub fn literal(&self, shape: Shape, bits: u64) -> Value {
        self.splat(self.number(Op::Literal(bits), shape.with_count(1), &[]), shape.count)
    }

    pub fn uint(&self, value: u32) -> Value {
        self.literal(Shape::UINT, value.into())
    }

    pub fn int(&self, value: i32) -> Value {
        self.literal(Shape::INT, (value as u32).into())
    }

    pub fn float(&self, value: f32) -> Value {
        self.literal(Shape::FLOAT, value.to_bits().into())
    }

    pub fn boolean(&self, value: bool) -> Value {
        self.literal(Shape::BOOL, value.into())
    }

    pub fn one(&self, kind: Kind) -> Value {
        self.literal(Shape::new(kind, 1), if kind == Kind::Float { 1f32.to_bits().into() } else { 1 })
    }

    pub fn zero(&self, ty: &Type) -> Value {
        match ty {
            Type::Void => Value::NONE,
            Type::Numeric(shape) if shape.count == 1 => self.literal(*shape, 0),
            _ => self.node(Op::Construct, ty.clone(), &[]),
        }
    }

    pub fn splat(&self, scalar: Value, count: u32) -> Value {
        if count == 1 {
            scalar
        } else {
            self.number(Op::Construct, self.shape(scalar).with_count(count), &[scalar])
        }
    }

    /// The vector that some scalars and vectors make together, or the only one of them.
    pub fn vector(&self, parts: &[Value]) -> Value {
        match *parts {
            [] => self.invalid("a vector has no components"),
            [only] => only,
            [first, ..] => {
                let count = parts.iter().map(|&part| self.shape(part).count).sum();
                self.number(Op::Construct, self.shape(first).with_count(count), parts)
            }
        }
    }

    /// A scalar or vector from a function of each component's number.
    pub fn lanes(&self, count: u32, lane: &mut dyn FnMut(u32) -> Value) -> Value {
        self.vector(&(0..count).map(lane).collect::<Values>())
    }

    pub fn part(&self, whole: Value, index: u32) -> Value {
        let ty = self.or(self.ty(whole).part(index), Type::Void);
        self.node(Op::Part(index), ty, &[whole])
    }

    pub fn index(&self, whole: Value, index: Value) -> Value {
        let ty = self.or(self.ty(whole).part(0), Type::Void);
        self.node(Op::Index, ty, &[whole, index])
    }

    /// A component of a vector, or a scalar itself.
    pub fn lane(&self, value: Value, index: u32) -> Value {
        if self.shape(value).count == 1 { value } else { self.part(value, index) }
    }

    /// Adjacent components.
    pub fn slice(&self, value: Value, first: u32, count: u32) -> Value {
        let shape = self.shape(value);
        match count {
            _ if first + count > shape.count => self.invalid("a vector has too few components"),
            _ if count == shape.count => value,
            1 => self.part(value, first),
            _ => self.number(
                Op::Swizzle([0, 1, 2, 3].map(|n| n + first as u8)),
                shape.with_count(count),
                &[value],
            ),
        }
    }

    /// Up to `kept` components of a value, and then zeros up to `count`.
    pub fn resize(&self, value: Value, kept: u32, count: u32) -> Value {
        let shape = self.shape(value);
        let kept = kept.min(shape.count).min(count);
        let mut parts = Values::from_slice(&[self.slice(value, 0, kept)]);
        parts.extend((kept..count).map(|_| self.literal(shape.with_count(1), 0)));
        self.vector(&parts)
    }

    /// Converts each component to the kind and width of `to`.
    pub fn convert(&self, value: Value, to: Shape) -> Value {
        let from = self.shape(value);
        let to = to.with_count(from.count);
        match self.op(value) {
            _ if from == to => value,
            Op::Literal(bits) if from.is_integer() && to.is_integer() && to.bits == 32 => {
                self.literal(to, (bits as u32).into())
            }
            _ => self.number(Op::Convert, to, &[value]),
        }
    }

    /// The same bits of an integer, as signed or unsigned. Anything else is left as it is.
    pub fn cast(&self, value: Value, kind: Kind) -> Value {
        match self.try_shape(value) {
            Some(from) if from.is_integer() && from.with_kind(kind).is_integer() => {
                self.convert(value, from.with_kind(kind))
            }
            _ => value,
        }
    }

    /// An integer as 32 bits of some kind, extended as that kind says.
    pub fn word(&self, value: Value, kind: Kind) -> Value {
        self.convert(self.cast(value, kind), Shape::new(kind, 1))
    }

    /// The same bits as another shape. A boolean is one or zero.
    pub fn bitcast(&self, value: Value, to: Shape) -> Value {
        let from = self.shape(value);
        let is_bool = from.kind == Kind::Bool || to.kind == Kind::Bool;
        match from.count == to.count && (from == to || is_bool || from.is_integer() && to.is_integer()) {
            true => self.convert(value, to),
            false => self.number(Op::Bitcast, to, &[value]),
        }
    }

    /// See [`Op::Copy`].
    pub fn held_as(&self, value: Value, shape: Shape) -> Value {
        self.number(Op::Copy, shape, &[value])
    }

    /// An operation on each component. A scalar beside a vector counts for all.
    pub fn math(&self, math: Math, args: &[Value]) -> Value {
        let count = args.iter().map(|&arg| self.shape(arg).count).max().unwrap_or(1);
        let widen = |&arg| match self.shape(arg).count == 1 && !math.is_arithmetic() {
            true => self.splat(arg, count),
            false => arg,
        };
        let shape = if math.is_comparison() { Shape::BOOL } else { self.shape(args[0]) };
        self.number(Op::Math(math), shape.with_count(count), &args.iter().map(widen).collect::<Values>())
    }

    pub fn add(&self, a: Value, b: Value) -> Value {
        self.math(Math::Add, &[a, b])
    }

    pub fn subtract(&self, a: Value, b: Value) -> Value {
        self.math(Math::Subtract, &[a, b])
    }

    pub fn multiply(&self, a: Value, b: Value) -> Value {
        self.math(Math::Multiply, &[a, b])
    }

    pub fn divide(&self, a: Value, b: Value) -> Value {
        self.math(Math::Divide, &[a, b])
    }

    pub fn less(&self, a: Value, b: Value) -> Value {
        self.math(Math::Less, &[a, b])
    }

    pub fn equal(&self, a: Value, b: Value) -> Value {
        self.math(Math::Equal, &[a, b])
    }

    pub fn not(&self, condition: Value) -> Value {
        self.math(Math::Not, &[condition])
    }

    pub fn all(&self, conditions: Value) -> Value {
        self.number(Op::Math(Math::All), Shape::BOOL, &[conditions])
    }

    pub fn any(&self, conditions: Value) -> Value {
        self.number(Op::Math(Math::Any), Shape::BOOL, &[conditions])
    }

    /// Both choices are evaluated.
    pub fn select(&self, condition: Value, accept: Value, reject: Value) -> Value {
        self.node(Op::Math(Math::Select), self.ty(accept), &[reject, accept, condition])
    }

    /// `count` bits of a 32-bit integer from bit `first` on, extended by its signedness.
    pub fn extract_bits(&self, value: Value, first: Value, count: u32) -> Value {
        self.number(Op::Math(Math::ExtractBits), self.shape(value), &[value, first, self.uint(count)])
    }

    pub fn library(&self, function: Library, result: Shape, args: &[Value]) -> Value {
        self.number(Op::Library(function), result, args)
    }

    /// Operands that are [`Value::NONE`] are left out.
    pub fn intrinsic(&self, function: Intrinsic, result: Shape, args: &[Value]) -> Value {
        let given = args.iter().filter_map(|arg| arg.given());
        self.number(Op::Intrinsic(function), result, &given.collect::<Values>())
    }

    pub fn address_of(&self, place: Value) -> Value {
        self.node(Op::AddressOf, Type::Void, &[place])
    }

    pub fn load(&self, place: Value) -> Value {
        self.node(Op::Load(Default::default()), self.ty(place), &[place])
    }

    /// The place of a `ty` that is some bytes after another place.
    pub fn skip(&self, place: Value, bytes: u32, ty: Type) -> Value {
        match self.op(place) {
            Op::Skip(earlier) => self.node(Op::Skip(earlier.wrapping_add(bytes)), ty, &[self.arg(place, 0)]),
            _ => self.node(Op::Skip(bytes), ty, &[place]),
        }
    }

    /// The place of a word that is `index` strides after another place.
    pub fn advance(&self, place: Value, index: Value, stride: u32) -> Value {
        self.number(Op::Advance(stride), Shape::UINT, &[place, index])
    }

    pub fn driver(&self, value: DriverValue) -> Value {
        self.number(Op::Driver(value), Shape::UINT, &[])
    }
}
