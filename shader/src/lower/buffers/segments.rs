//! Accesses to an arena that is cut into several bindings. Each branches on its offset's high bits.

use super::words::Words;
use crate::ir::{Builder, Math, Shape, Type, Value};
use crate::lower::offset::Offset;

/// The arena, or one range of it.
pub(super) struct Segmented {
    /// None of these has a range.
    pub segments: Vec<Words>,
    pub log2_size: u32,
    /// The first byte, which is a multiple of 4, and the size.
    pub range: Option<[Value; 2]>,
}

impl Segmented {
    /// Does an access that lies within one element, to that element's segment. Out of range, it gives zero.
    pub fn access(
        &self,
        b: &Builder,
        at: &Offset,
        result: Type,
        body: &dyn Fn(&Words, &Offset) -> Value,
    ) -> Value {
        let mut byte = at.in_units(b, 1);
        let mut inside = None;
        if let Some([start, size]) = self.range {
            byte = b.bind(byte);
            inside = Some(b.less(byte, size));
            byte = b.add(start, byte);
        }
        let byte = b.bind(byte);
        let mut segment = b.math(Math::ShiftRight, &[byte, b.uint(self.log2_size)]);
        if let Some(inside) = inside {
            segment = b.select(inside, segment, b.uint(u32::MAX));
        }
        let segment = b.bind(segment);

        // The offset keeps as much of its known alignment as the elements can use.
        let known = [self.segments[0].unit, 4].into_iter().find_map(|unit| Some((unit, at.remainder(unit)?)));
        let (unit, constant) = known.unwrap_or((1, 0));
        let within = b.math(Math::Remainder, &[byte, b.uint(1 << self.log2_size)]);
        let at = Offset {
            constant,
            terms: [(b.bind(b.divide(within, b.uint(unit))), unit)].into_iter().collect(),
        };

        let result = b.result_variable(result);
        for (index, words) in (0..).zip(&self.segments) {
            b.when(b.equal(segment, b.uint(index)), &mut || {
                if let Some(value) = body(words, &at).given() {
                    b.set_result(result, value);
                }
            });
        }
        result
    }

    pub fn read(&self, b: &Builder, at: &Offset, shape: Shape) -> Value {
        let unit = self.segments[0].unit;
        let read = |at: &Offset, shape: Shape| {
            self.access(b, at, shape.into(), &|words, at| words.read(b, at, shape))
        };
        if shape.count == 1 || at.remainder(unit).is_some_and(|byte| byte + 4 * shape.count <= unit) {
            return read(at, shape);
        }
        b.lanes(shape.count, &mut |index| read(&at.plus(4 * index), Shape::UINT))
    }

    /// An arena that is written is an array of single words.
    pub fn write(&self, b: &Builder, at: &Offset, value: Value) {
        let (count, value) = (b.shape(value).count, b.bind(value));
        for index in 0..count {
            self.access(b, &at.plus(4 * index), Type::Void, &|words, at| {
                words.write(b, at, b.slice(value, index, 1));
                Value::NONE
            });
        }
    }
}
