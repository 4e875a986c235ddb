//! Loads and stores in an array of words, or of vectors of words.

use super::plan::MAX_UNIFORM_BYTES;
use crate::ir::{Builder, Intrinsic, Math, Op, Shape, Value};
use crate::lower::offset::Offset;

pub(super) struct Words {
    pub array: Array,
    /// The bytes in each element: 4, 8 or 16.
    pub unit: u32,
    pub atomic: bool,
    /// Of a descriptor that shares its binding: its first byte, and its size.
    pub range: Option<[Value; 2]>,
    /// Of a descriptor with a binding of its own, if accesses past its end must not reach other bytes of it.
    pub size: Option<Value>,
}

pub(super) enum Array {
    Open(Value),
    /// WGSL refuses a constant index past its end.
    Uniform(Value),
    /// Each row of the push constants is a member of the driver block.
    PushRows,
}

impl Words {
    fn element(&self, b: &Builder, at: &Offset) -> Value {
        let row = Shape::UINT.with_count(4);
        match (&self.array, self.range) {
            (Array::PushRows, _) => b.number(Op::PushRow(Some(at.constant / 16)), row, &[]),
            (Array::Uniform(_), _) if at.terms.is_empty() && at.constant >= MAX_UNIFORM_BYTES => {
                b.zero(&row.into())
            }
            (&(Array::Open(array) | Array::Uniform(array)), None) => {
                b.index(array, at.in_units(b, self.unit))
            }
            (&(Array::Open(array) | Array::Uniform(array)), Some([start, _])) => {
                b.index(array, b.add(b.divide(start, b.uint(4)), at.in_units(b, 4)))
            }
        }
    }

    /// The place of the word that holds the byte at an offset.
    pub fn word(&self, b: &Builder, at: &Offset) -> Value {
        let element = self.element(b, at);
        match at.remainder(self.unit) {
            _ if self.unit == 4 => element,
            Some(byte) => b.part(element, byte / 4),
            None => b.index(element, b.math(Math::Remainder, &[at.in_units(b, 4), b.uint(self.unit / 4)])),
        }
    }

    /// WebGPU keeps an access within its binding, but a shared binding is more than the descriptor's range.
    fn in_range(&self, b: &Builder, at: &Offset) -> Option<Value> {
        self.checked_size().map(|size| b.less(at.in_units(b, 1), size))
    }

    pub fn checked_size(&self) -> Option<Value> {
        self.range.map(|[_, size]| size).or(self.size)
    }

    /// Adds the statements of a write, which is dropped if it is out of range.
    pub fn if_in_range(&self, b: &Builder, at: &Offset, write: &mut dyn FnMut()) {
        match self.in_range(b, at) {
            Some(inside) => b.when(inside, write),
            None => write(),
        }
    }

    pub fn read_word(&self, b: &Builder, at: &Offset) -> Value {
        let mut word = self.word(b, at);
        if self.atomic {
            word = b.intrinsic(Intrinsic::AtomicLoad, Shape::UINT, &[b.address_of(word)]);
        }
        self.in_range(b, at).map_or(word, |inside| b.select(inside, word, b.uint(0)))
    }

    pub fn read(&self, b: &Builder, at: &Offset, shape: Shape) -> Value {
        match at.remainder(self.unit) {
            _ if shape.bits < 32 => {
                let word = b.convert(self.read_word(b, at), shape.with_bits(32));
                b.held_as(b.extract_bits(word, at.bit(b), shape.bits), shape)
            }
            Some(byte) if shape.count > 1 && byte + 4 * shape.count <= self.unit => {
                let words = b.slice(self.element(b, at), byte / 4, shape.count);
                self.in_range(b, at).map_or(words, |inside| b.select(inside, words, b.zero(&b.ty(words))))
            }
            _ => b.lanes(shape.count, &mut |index| self.read_word(b, &at.plus(4 * index))),
        }
    }

    pub fn write(&self, b: &Builder, at: &Offset, mut value: Value) {
        let (shape, each) = (b.shape(value), self.unit / 4);
        if shape.bits < 32 {
            return self.write_bits(b, at, b.held_as(value, Shape::UINT), shape.bits);
        } else if shape.count > each {
            value = b.bind(value);
        }
        for first in (0..shape.count).step_by(each as usize) {
            let at = at.plus(4 * first);
            let (place, part) = (self.element(b, &at), b.slice(value, first, each));
            self.if_in_range(b, &at, &mut || match self.atomic {
                true => _ = b.perform_intrinsic(Intrinsic::AtomicStore, &[b.address_of(place), part]),
                false => b.store(place, part),
            });
        }
    }

    /// Stores the lowest 8 or 16 bits of `value`, whose other bits are zero, and leaves the rest of the word.
    fn write_bits(&self, b: &Builder, at: &Offset, value: Value, bits: u32) {
        let (word, first) = (b.address_of(self.word(b, at)), at.bit(b));
        let moved = |value| b.math(Math::ShiftLeft, &[value, first]);
        self.if_in_range(b, at, &mut || {
            let others = b.math(Math::Complement, &[moved(b.uint((1 << bits) - 1))]);
            b.perform_intrinsic(Intrinsic::AtomicAnd, &[word, others]);
            b.perform_intrinsic(Intrinsic::AtomicOr, &[word, moved(value)]);
        });
    }

    /// The number of bytes that are bound.
    pub fn byte_count(&self, b: &Builder) -> Value {
        match (&self.array, self.checked_size()) {
            (_, Some(size)) => size,
            (&Array::Open(array), _) => b.multiply(
                b.intrinsic(Intrinsic::ArrayLength, Shape::UINT, &[b.address_of(array)]),
                b.uint(self.unit),
            ),
            _ => b.invalid("a runtime array in a storage buffer was expected"),
        }
    }
}
