//! Computes with 64-bit floats in software.
//!
//! Operations on vectors and matrices are taken apart into those on scalars, which call the library. The numbers are
//! then only moved about, and [`super::int64`] gives them the same pairs of words as 64-bit integers.

use super::Context;
use crate::ir::{Builder, Kind, Math, Op, Shape, Type, Value, Values, rewrite};
use crate::library::Library::{self, *};

const DOUBLE: Shape = Shape::FLOAT.with_bits(64);

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if !cx.info.has_other_widths || !b.shader().nodes.iter().any(|node| is_double(&node.ty)) {
        return;
    }
    rewrite(b, &mut |value, op| {
        let (first, doubles) = (b.arg(value, 0), Doubles(b));
        match op {
            _ if !is_double(&b.ty(value)) && !is_double(&b.ty(first)) => None,
            Op::Convert => {
                let to = b.shape(value);
                Some(b.lanes(to.count, &mut |index| doubles.convert(b.lane(first, index), to.with_count(1))))
            }
            Op::Math(Math::Select) => None,
            Op::Math(math) => Some(doubles.compute(math, &b.args(value), &b.ty(value))),
            _ => None,
        }
    });
}

fn is_double(ty: &Type) -> bool {
    matches!(ty, Type::Numeric(shape) | Type::Matrix { column: shape, .. } if shape.is_float64())
}

/// Each step is bound, since most results are used more than once.
struct Doubles<'a>(&'a Builder);

impl Doubles<'_> {
    fn call(&self, function: Library, args: &[Value]) -> Value {
        self.0.bind(self.0.library(function, DOUBLE, args))
    }

    fn constant(&self, number: f64) -> Value {
        self.0.literal(DOUBLE, number.to_bits())
    }

    fn add(&self, x: Value, y: Value) -> Value {
        self.call(DoubleAdd, &[x, y])
    }

    fn subtract(&self, x: Value, y: Value) -> Value {
        self.add(x, self.0.library(DoubleNegate, DOUBLE, &[y]))
    }

    fn multiply(&self, x: Value, y: Value) -> Value {
        self.call(DoubleMultiply, &[x, y])
    }

    fn divide(&self, x: Value, y: Value) -> Value {
        self.call(DoubleDivide, &[x, y])
    }

    fn less(&self, x: Value, y: Value) -> Value {
        self.0.library(DoubleLess, Shape::BOOL, &[x, y])
    }

    fn convert(&self, value: Value, to: Shape) -> Value {
        let (b, from) = (self.0, self.0.shape(value));
        match (from.kind, to.kind) {
            (_, Kind::Float) if !to.is_float64() => {
                b.convert(b.library(DoubleToFloat, Shape::FLOAT, &[value]), to)
            }
            (_, Kind::Sint | Kind::Uint) => {
                b.convert(b.library(DoubleToWide, to.with_bits(64), &[value]), to)
            }
            (Kind::Float, _) => self.call(DoubleFromFloat, &[b.convert(value, Shape::FLOAT)]),
            (Kind::Sint, _) => self.call(DoubleFromWideSigned, &[b.convert(value, from.with_bits(64))]),
            _ => self.call(DoubleFromWide, &[b.convert(value, from.with_bits(64))]),
        }
    }

    fn scalar(&self, math: Math, [x, y, z]: [Value; 3]) -> Value {
        let (b, zero, one) = (self.0, self.constant(0.0), self.constant(1.0));
        let equal = || b.library(DoubleEqual, Shape::BOOL, &[x, y]);
        let rest = |round| self.subtract(x, self.multiply(y, self.call(round, &[self.divide(x, y)])));
        let clamp = |value, low, high| self.call(DoubleMin, &[self.call(DoubleMax, &[value, low]), high]);
        match math {
            Math::Negate => self.call(DoubleNegate, &[x]),
            Math::Add => self.add(x, y),
            Math::Subtract => self.subtract(x, y),
            Math::Multiply => self.multiply(x, y),
            Math::Divide => self.divide(x, y),
            Math::Remainder => rest(DoubleTrunc),
            Math::Modulo => rest(DoubleFloor),
            Math::Fma => self.add(self.multiply(x, y), z),
            Math::Sqrt => self.call(DoubleSqrt, &[x]),
            Math::InverseSqrt => self.divide(one, self.call(DoubleSqrt, &[x])),

            Math::Equal => equal(),
            Math::NotEqual => b.not(equal()),
            Math::Less => self.less(x, y),
            Math::Greater => self.less(y, x),
            Math::LessEqual => b.math(Math::Or, &[self.less(x, y), equal()]),
            Math::GreaterEqual => b.math(Math::Or, &[self.less(y, x), equal()]),
            Math::IsNan => b.library(DoubleIsNan, Shape::BOOL, &[x]),
            Math::IsInfinite => b.library(DoubleIsInfinite, Shape::BOOL, &[x]),

            Math::Abs => self.call(DoubleAbs, &[x]),
            Math::Sign => self.call(DoubleSign, &[x]),
            Math::Min | Math::NumberMin => self.call(DoubleMin, &[x, y]),
            Math::Max | Math::NumberMax => self.call(DoubleMax, &[x, y]),
            Math::Clamp => clamp(x, y, z),
            Math::Mix => self.add(self.multiply(x, self.subtract(one, z)), self.multiply(y, z)),
            Math::Step => b.select(self.less(y, x), zero, one),
            Math::SmoothStep => {
                let t = clamp(self.divide(self.subtract(z, x), self.subtract(y, x)), zero, one);
                self.multiply(self.multiply(t, t), self.subtract(self.constant(3.0), self.add(t, t)))
            }

            Math::Round => self.call(DoubleRound, &[x]),
            Math::Trunc | Math::ModfWhole => self.call(DoubleTrunc, &[x]),
            Math::Floor => self.call(DoubleFloor, &[x]),
            Math::Ceil => {
                self.call(DoubleNegate, &[self.call(DoubleFloor, &[self.call(DoubleNegate, &[x])])])
            }
            Math::Fract => self.subtract(x, self.call(DoubleFloor, &[x])),
            Math::ModfFraction => self.subtract(x, self.call(DoubleTrunc, &[x])),
            Math::Ldexp => self.call(DoubleLdexp, &[x, y]),
            Math::FrexpFraction => self.call(DoubleFraction, &[x]),
            Math::FrexpExponent => b.library(DoubleExponent, Shape::INT, &[x]),
            _ => b.unsupported("this instruction on 64-bit floats"),
        }
    }

    fn compute(&self, math: Math, args: &[Value], ty: &Type) -> Value {
        let b = self.0;
        let operands = [0, 1, 2].map(|index| args.get(index).map_or(Value::NONE, |&arg| b.bind(arg)));
        if operands.iter().any(|&operand| matches!(b.ty(operand), Type::Matrix { .. })) {
            return self.on_matrices(math, operands, ty);
        }
        let count = b.shape(operands[0]).count;
        let lanes = |value: Value| -> Values {
            (0..count).map(|index| value.given().map_or(value, |value| b.lane(value, index))).collect()
        };
        let [x, y, z] = operands.map(lanes);
        let each = |lane: &dyn Fn(usize) -> Value| -> Values { (0..count as usize).map(lane).collect() };
        let length = |vector: &[Value]| self.call(DoubleSqrt, &[self.dot(vector, vector)]);
        match math {
            Math::Dot => self.dot(&x, &y),
            Math::Length => length(&x),
            Math::Distance => length(&each(&|i| self.subtract(x[i], y[i]))),
            Math::Normalize => {
                let length = length(&x);
                b.vector(&each(&|i| self.divide(x[i], length)))
            }
            Math::Cross => {
                let product = |i: usize, j: usize| self.multiply(x[i % x.len()], y[j % y.len()]);
                b.vector(&each(&|i| self.subtract(product(i + 1, i + 2), product(i + 2, i + 1))))
            }
            Math::FaceForward => {
                let faces = b.bind(self.less(self.dot(&z, &y), self.constant(0.0)));
                b.vector(&each(&|i| b.select(faces, x[i], self.call(DoubleNegate, &[x[i]]))))
            }
            Math::Reflect => {
                let twice = self.multiply(self.constant(2.0), self.dot(&x, &y));
                b.vector(&each(&|i| self.subtract(x[i], self.multiply(twice, y[i]))))
            }
            Math::Refract => {
                let ratio = if is_double(&b.ty(z[0])) { z[0] } else { self.convert(z[0], DOUBLE) };
                let (cosine, zero) = (self.dot(&x, &y), self.constant(0.0));
                let complement = |square| self.subtract(self.constant(1.0), square);
                let sine_squared = complement(self.multiply(cosine, cosine));
                let k = complement(self.multiply(self.multiply(ratio, ratio), sine_squared));
                let along = self.add(self.multiply(ratio, cosine), self.call(DoubleSqrt, &[k]));
                let bent = |i: usize| self.subtract(self.multiply(ratio, x[i]), self.multiply(along, y[i]));
                b.vector(&each(&|i| b.select(self.less(k, zero), zero, bent(i))))
            }
            _ => b.vector(&each(&|i| self.scalar(math, [x[i], y[i], z[i]]))),
        }
    }

    fn dot(&self, x: &[Value], y: &[Value]) -> Value {
        let b = self.0;
        let count = x.len().min(y.len()) as u32;
        if count == 1 {
            return self.multiply(x[0], y[0]);
        }
        // Compilers inline each call, so a loop is much less code than its steps. Adding -0 changes no number.
        let [x, y] = [x, y].map(|lanes| b.variable_with(b.vector(lanes)));
        let sum = b.variable_with(self.constant(-0.0));
        b.for_each_index(count, &mut |index| {
            b.store(sum, self.add(sum, self.multiply(b.index(x, index), b.index(y, index))));
        });
        b.bind(sum)
    }

    fn on_matrices(&self, math: Math, [x, y, _]: [Value; 3], ty: &Type) -> Value {
        let b = self.0;
        // A vector is one column.
        let columns = |value: Value| -> Vec<Values> {
            let column = |vector| (0..b.shape(vector).count).map(|row| b.lane(vector, row)).collect();
            match b.ty(value) {
                Type::Matrix { columns, .. } => {
                    (0..columns).map(|index| column(b.part(value, index))).collect()
                }
                _ => vec![column(value)],
            }
        };
        let left = columns(x);
        let is_square = left.len() == left[0].len();
        let result: Vec<Values> = match math {
            Math::Transpose => transposed(&left),
            Math::Multiply if b.ty(y).part_count() == 0 => {
                left.iter().map(|column| column.iter().map(|&it| self.multiply(it, y)).collect()).collect()
            }
            Math::Multiply => {
                let rows = if left.len() == 1 { left } else { transposed(&left) };
                columns(y)
                    .iter()
                    .map(|column| rows.iter().map(|row| self.dot(row, column)).collect())
                    .collect()
            }
            Math::Determinant if is_square => return self.determinant(&left),
            Math::Inverse if is_square => {
                let indices = || 0..left.len();
                let adjugate: Vec<Values> =
                    indices().map(|i| indices().map(|j| self.cofactor(&left, j, i)).collect()).collect();
                let scale = self.divide(self.constant(1.0), self.dot(&left[0], &transposed(&adjugate)[0]));
                adjugate.iter().map(|it| it.iter().map(|&it| self.multiply(it, scale)).collect()).collect()
            }
            _ => return b.invalid("a scalar or vector was expected"),
        };
        match ty {
            Type::Matrix { .. } => {
                b.node(Op::Construct, ty.clone(), &result.iter().map(|it| b.vector(it)).collect::<Values>())
            }
            _ => b.vector(&Vec::from_iter(result.into_iter().flatten())),
        }
    }

    fn determinant(&self, matrix: &[Values]) -> Value {
        match matrix {
            [only] => only[0],
            _ => self.dot(
                &matrix[0],
                &Values::from_iter((0..matrix.len()).map(|row| self.cofactor(matrix, 0, row))),
            ),
        }
    }

    fn cofactor(&self, matrix: &[Values], column: usize, row: usize) -> Value {
        let mut minor = matrix.to_vec();
        minor.remove(column);
        minor.iter_mut().for_each(|it| _ = it.remove(row));
        let determinant = self.determinant(&minor);
        if (column + row).is_multiple_of(2) { determinant } else { self.call(DoubleNegate, &[determinant]) }
    }
}

fn transposed(matrix: &[Values]) -> Vec<Values> {
    (0..matrix[0].len()).map(|row| matrix.iter().map(|column| column[row]).collect()).collect()
}
