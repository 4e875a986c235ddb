//! Offsets, kept as sums so that their alignment is known.

use smallvec::SmallVec;

use crate::ir::{Builder, Math, Op, Shape, Value};

/// A constant plus multiples of unsigned words.
#[derive(Clone, Default)]
pub(super) struct Offset {
    pub constant: u32,
    pub terms: SmallVec<[(Value, u32); 2]>,
}

impl Offset {
    /// Takes apart a place whose steps are all in bytes, and gives its root too.
    pub fn of(b: &Builder, mut place: Value) -> (Value, Self) {
        let mut offset = Self::default();
        loop {
            match b.op(place) {
                Op::Skip(bytes) => offset.add(bytes),
                Op::Advance(stride) => offset.terms.insert(0, (b.arg(place, 1), stride)),
                _ => return (place, offset),
            }
            place = b.arg(place, 0);
        }
    }

    pub fn add(&mut self, bytes: u32) {
        self.constant = self.constant.wrapping_add(bytes);
    }

    pub fn plus(&self, bytes: u32) -> Self {
        Self { constant: self.constant.wrapping_add(bytes), terms: self.terms.clone() }
    }

    /// Adds a step to an element of an array.
    pub fn step(&mut self, b: &Builder, step: Value, stride: u32) {
        match b.op(step) {
            Op::Part(index) => self.add(index.wrapping_mul(stride)),
            _ => self.terms.push((b.convert(b.arg(step, 1), Shape::UINT), stride)),
        }
    }

    /// The place of a word at this offset from a root.
    pub fn place(&self, b: &Builder, root: Value) -> Value {
        let place = self.terms.iter().fold(root, |place, &(index, stride)| b.advance(place, index, stride));
        b.skip(place, self.constant, Shape::UINT.into())
    }

    /// The remainder by `unit`, if it is the same for all values.
    pub fn remainder(&self, unit: u32) -> Option<u32> {
        self.terms.iter().all(|(_, scale)| scale % unit == 0).then_some(self.constant % unit)
    }

    /// The offset divided by `unit`.
    pub fn in_units(&self, b: &Builder, unit: u32) -> Value {
        if self.remainder(unit).is_none() {
            return b.divide(self.in_units(b, 1), b.uint(unit));
        }
        let terms = self.terms.iter().map(|&(value, scale)| match scale / unit {
            1 => value,
            scale => b.multiply(value, b.uint(scale)),
        });
        let constant = (self.constant >= unit || self.terms.is_empty()).then(|| b.uint(self.constant / unit));
        terms.chain(constant).reduce(|sum, term| b.add(sum, term)).unwrap_or_default()
    }

    /// The number of the first bit within its word.
    pub fn bit(&self, b: &Builder) -> Value {
        match self.remainder(4) {
            Some(byte) => b.uint(8 * byte),
            None => b.multiply(b.math(Math::Remainder, &[self.in_units(b, 1), b.uint(4)]), b.uint(8)),
        }
    }
}
