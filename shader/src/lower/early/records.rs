//! Moves inputs and outputs between variables and records.

use super::word;
use crate::info::{Slot, is_from_records, is_per_patch};
use crate::ir::{Builder, GlobalId, Op, Shape, Space, Type, Value, Values, rewrite};
use crate::{RecordLayout, Records};

/// The ID in the records that primitive restart leaves over.
pub(super) const NO_PRIMITIVE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    b: &'a Builder,
    /// Its first word.
    pub start: Value,
    layout: RecordLayout,
}

impl<'a> Record<'a> {
    pub fn at(b: &'a Builder, start: Value, layout: RecordLayout) -> Self {
        Self { b, start, layout }
    }

    /// One of an array of records. Its start is evaluated here.
    pub fn nth(b: &'a Builder, first: Value, index: Value, layout: RecordLayout) -> Self {
        Self::at(b, b.bind(b.add(first, b.multiply(index, b.uint(layout.words())))), layout)
    }

    fn place(&self, offset: u32, shape: Shape) -> Value {
        self.b.skip(word(self.b, self.start), 4 * offset, shape.into())
    }

    pub fn load(&self, offset: u32, shape: Shape) -> Value {
        self.b.load(self.place(offset, shape))
    }

    pub fn store(&self, offset: u32, value: Value) {
        self.b.store(self.place(offset, self.b.shape(value)), value);
    }

    /// Stores all that a variable, or an element of one, holds.
    pub fn store_variable(&self, place: Value, slot: Slot) {
        self.for_each_word(place, slot, &mut |scalar, offset| self.store(offset, scalar));
    }

    pub fn store_outputs(&self, variables: &[GlobalId]) {
        variables.iter().for_each(|&id| self.store_variable(self.b.global(id), slot_of(self.b, id)));
    }

    pub fn load_outputs(&self, variables: &[GlobalId]) {
        let b = self.b;
        for &id in variables {
            self.for_each_word(b.global(id), slot_of(b, id), &mut |scalar, offset| {
                b.store(scalar, self.load(offset, b.shape(scalar)))
            });
        }
    }

    fn for_each_word(&self, place: Value, slot: Slot, each: &mut dyn FnMut(Value, u32)) {
        slot.for_each_scalar(self.b, place, &mut |scalar, slot| {
            slot.word(&self.layout).into_iter().for_each(|offset| each(scalar, offset))
        });
    }
}

pub(super) fn slot_of(b: &Builder, id: GlobalId) -> Slot {
    Slot::of(&b.shader().globals[id])
}

/// A place in an input, as a part of a record.
#[derive(Clone, Copy)]
struct Input<'a> {
    record: Record<'a>,
    slot: Slot,
    /// It is still the array of all vertices.
    arrayed: bool,
}

/// Makes each load from the last stage's outputs read its records. `patch` and `vertices` are variables that hold
/// where those start. Nothing is copied ahead, since the arrays are declared for the largest patch.
pub(super) fn read_inputs(b: &Builder, layouts: &Records, patch: Value, vertices: Value) {
    rewrite(b, &mut |value, op| {
        let place = b.arg(value, 0);
        let (slot, per_patch) = {
            let shader = b.shader();
            let (_, global) = shader.global_of(place).filter(|_| matches!(op, Op::Load(_)))?;
            let wanted = global.space == Space::Input && is_from_records(global);
            wanted.then(|| (Slot::of(global), is_per_patch(global)))?
        };
        let record = match per_patch {
            true => Record::at(b, patch, layouts.patch),
            false => Record::at(b, vertices, layouts.vertex),
        };
        Some(Input { record, slot, arrayed: !per_patch }.follow(place).read(&b.ty(place)))
    });
}

impl Input<'_> {
    /// From the whole variable to a place in it.
    fn follow(self, place: Value) -> Self {
        let b = self.record.b;
        if !b.op(place).is_step() {
            return self;
        }
        let (whole, ty) = (self.follow(b.arg(place, 0)), b.ty(b.arg(place, 0)));
        match b.op(place) {
            Op::Part(index) => whole.part(&ty, index),
            _ => whole.element(&ty, b.arg(place, 1)),
        }
    }

    fn part(self, ty: &Type, index: u32) -> Self {
        match self.arrayed {
            true => self.element(ty, self.record.b.uint(index)),
            false => Self { slot: self.slot.part(ty, index), ..self },
        }
    }

    fn element(mut self, ty: &Type, index: Value) -> Self {
        let b = self.record.b;
        let stride = if self.arrayed { self.record.layout.words() } else { self.slot.stride(ty) };
        self.record.start = b.add(self.record.start, b.multiply(index, b.uint(stride)));
        Self { arrayed: false, ..self }
    }

    fn read(self, ty: &Type) -> Value {
        let b = self.record.b;
        if ty.part_count() == 0 {
            let offset = self.slot.word(&self.record.layout);
            return offset.map_or_else(|| b.zero(ty), |offset| self.record.load(offset, b.shape_of(ty)));
        }
        let parts = (0..ty.part_count()).take_while(|_| !b.failed());
        let parts = parts.map(|index| self.part(ty, index).read(&b.or(ty.part(index), Type::Void)));
        b.node(Op::Construct, ty.clone(), &parts.collect::<Values>())
    }
}
