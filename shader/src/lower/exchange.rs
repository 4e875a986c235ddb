//! Subgroups without the adapter's: invocations exchange their values through workgroup memory.
//!
//! A subgroup is a run of [`EMULATED_SUBGROUP_SIZE`] invocations. For each operation, those that are active write a
//! value and set their bit in the subgroup's mask. After a barrier they read what they need, and after another they
//! clear their bits. In divergent code not all invocations reach these barriers by themselves, and
//! [`super::lockstep`] leads the others past them, parked. So exactly the active ones take part.

use std::cell::OnceCell;

use super::Context;
use crate::ir::{
    Atomic, Builder, GlobalId, Kind, Math, Op, Scan, Shape, Space, Statement, Subgroup, System, Type, Value,
    rewrite,
};
use crate::{EMULATED_SUBGROUP_SIZE as SIZE, StageOptions};

struct Exchange<'a> {
    b: &'a Builder,
    /// The number of subgroups.
    count: u32,
    /// One word for each subgroup, which is zero between operations.
    masks: OnceCell<GlobalId>,
    /// The low and the high word of each invocation's value.
    values: [OnceCell<GlobalId>; 2],
}

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if !cx.info.uses_subgroups
        || cx.subgroups().is_some()
        || !matches!(cx.options.stage, StageOptions::Compute(_))
    {
        return;
    }
    let count =
        cx.info.workgroup_size.into_iter().fold(1, u32::saturating_mul).div_ceil(SIZE).clamp(1, 1 << 10);
    let exchange = Exchange { b, count, masks: OnceCell::new(), values: Default::default() };
    rewrite(b, &mut |value, op| {
        let (Op::Subgroup(operation), first, second) = (op, b.arg(value, 0), b.arg(value, 1)) else {
            return None;
        };
        let each =
            |scalar: &dyn Fn(u32) -> Value| b.lanes(b.shape(first).count, &mut |index| b.bind(scalar(index)));
        let result = match operation {
            Subgroup::Lane | Subgroup::Size => return None,
            Subgroup::Barrier => b.perform(Op::Barrier, &[]),
            Subgroup::Ballot => b.resize(exchange.with_mask(first, &|mask| mask), 1, 4),
            Subgroup::Shuffle => each(&|index| exchange.shuffle(b.lane(first, index), second)),
            Subgroup::First => each(&|index| exchange.first(b.lane(first, index))),
            Subgroup::Combine { math, scan, cluster } => each(&|index| {
                exchange.combine(
                    math,
                    exchange.counted(scan, cluster),
                    [first, second].map(|it| b.lane(it, index)),
                )
            }),
        };
        cx.info.has_barriers = true;
        Some(result)
    });
    cx.workgroup_memory.never_spilled = exchange.masks.get().copied();
}

impl Exchange<'_> {
    fn index(&self) -> Value {
        self.b.system(System::LocalIndex)
    }

    fn lane(&self) -> Value {
        self.b.math(Math::Remainder, &[self.index(), self.b.uint(SIZE)])
    }

    fn array(&self, array: &OnceCell<GlobalId>, name: &str, length: u32) -> Value {
        let ty = Type::array(Shape::UINT.into(), Some(length));
        self.b.global(*array.get_or_init(|| self.b.add_global(name.into(), Space::Workgroup, ty)))
    }

    /// The place of one word of a lane's value.
    fn slot(&self, word: u32, lane: Value) -> Value {
        let (b, array) = (self.b, self.array(&self.values[word as usize], "exchanged", self.count * SIZE));
        b.index(array, b.add(b.subtract(self.index(), self.lane()), lane))
    }

    fn write(&self, scalar: Value) {
        let (b, held) = (self.b, held_as(self.b.shape(scalar)));
        let words = b.bind(b.bitcast(b.convert(scalar, held), Shape::UINT.with_count(held.bits / 32)));
        (0..held.bits / 32).for_each(|word| b.store(self.slot(word, self.lane()), b.lane(words, word)));
    }

    fn read(&self, lane: Value, shape: Shape) -> Value {
        let (b, held) = (self.b, held_as(shape));
        let words = b.lanes(held.bits / 32, &mut |word| b.bind(b.load(self.slot(word, lane))));
        b.bind(b.convert(b.bitcast(words, held), shape))
    }

    /// Evaluates what reads the other lanes' values, once all are written and before any is written again.
    fn between_barriers(&self, body: &dyn Fn() -> Value) -> Value {
        self.b.perform(Op::Barrier, &[]);
        let result = self.b.bind(body());
        self.b.perform(Op::Barrier, &[]);
        result
    }

    /// The same, with the mask of the active lanes for which a condition holds.
    fn with_mask(&self, condition: Value, body: &dyn Fn(Value) -> Value) -> Value {
        let b = self.b;
        let atomic = |atomic, operand| {
            let mask =
                b.index(self.array(&self.masks, "active", self.count), b.divide(self.index(), b.uint(SIZE)));
            b.bind(b.number(Op::Atomic(atomic), Shape::UINT, &[mask, operand, Value::NONE]))
        };
        let bit = b.bind(b.math(Math::ShiftLeft, &[b.convert(condition, Shape::UINT), self.lane()]));
        atomic(Atomic::Or, bit);
        let result = self.between_barriers(&|| body(atomic(Atomic::Load, Value::NONE)));
        atomic(Atomic::Xor, bit);
        result
    }

    fn shuffle(&self, scalar: Value, from: Value) -> Value {
        let b = self.b;
        self.write(scalar);
        self.between_barriers(&|| self.read(b.math(Math::Remainder, &[from, b.uint(SIZE)]), b.shape(scalar)))
    }

    fn first(&self, scalar: Value) -> Value {
        let b = self.b;
        self.write(scalar);
        self.with_mask(b.boolean(true), &|mask| self.read(b.math(Math::FirstBit, &[mask]), b.shape(scalar)))
    }

    /// The mask of the lanes that count for this one, if they are active.
    fn counted(&self, scan: Scan, cluster: u32) -> Value {
        let (b, cluster) = (self.b, cluster.min(SIZE));
        let shifted = |bits, count| b.math(Math::ShiftLeft, &[b.uint(bits), count]);
        match scan {
            Scan::Inclusive => b.subtract(shifted(2, self.lane()), b.uint(1)),
            Scan::Exclusive => b.subtract(shifted(1, self.lane()), b.uint(1)),
            Scan::None => {
                shifted(u32::MAX >> (32 - cluster), b.math(Math::And, &[self.lane(), b.uint(!(cluster - 1))]))
            }
        }
    }

    fn combine(&self, math: Math, counted: Value, [scalar, identity]: [Value; 2]) -> Value {
        let b = self.b;
        self.write(scalar);
        self.with_mask(b.boolean(true), &|mask| {
            let (label, rest) = (b.label(), b.variable_with(b.math(Math::And, &[mask, counted])));
            let result = b.variable_with(identity);
            let body = b.block(&mut || {
                b.break_if(b.equal(rest, b.uint(0)), label);
                let other = self.read(b.math(Math::FirstBit, &[rest]), b.shape(scalar));
                b.store(result, b.bind(b.math(math, &[b.bind(result), other])));
                b.store(rest, b.math(Math::And, &[rest, b.subtract(rest, b.uint(1))]));
            });
            b.emit(Statement::Loop(label, [body, Vec::new()]));
            result
        })
    }
}

/// A type of whole words that has all the values of another.
pub(super) fn held_as(shape: Shape) -> Shape {
    let kind = if shape.kind == Kind::Bool { Kind::Uint } else { shape.kind };
    Shape { kind, bits: shape.bits.max(32), ..shape }
}
