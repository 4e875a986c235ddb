//! Splits accesses to memory into accesses to words, at the offsets that SPIR-V's decorations give.
//!
//! WGSL's own layout rules never come into it, so any layout is read as it was declared. Afterwards a place in memory
//! is a root and steps in bytes, and holds up to four unsigned words, or an integer of 8 or 16 bits.
//!
//! A workgroup variable is left as WGSL's own, unless [`super::workgroup_memory`] has decided otherwise.

use super::Context;
use super::offset::Offset;
use super::resources::Resources;
use crate::ir::{Access, Builder, Kind, Math, MatrixLayout, Op, Shape, Space, Type, Value, Values, rewrite};
use crate::{DriverValue, FIRST_BYTE, Source};

/// A longer array is copied by a loop.
const MAX_UNROLLED: u32 = 8;
const TWO_WORDS: Shape = Shape::new(Kind::Uint, 2);

/// What a type's own decorations do not say about where its bytes are.
#[derive(Clone, Copy, Default)]
struct Layout {
    matrix: MatrixLayout,
    /// Set for a column of a matrix, whose components are apart if it is row-major.
    component_stride: Option<u32>,
}

/// A place in memory, taken apart.
struct Located {
    root: Value,
    offset: Offset,
    layout: Layout,
    coherent: bool,
}

pub(super) fn run(b: &Builder, cx: &mut Context) {
    rewrite(b, &mut |value, op| {
        let (place, operand) = (b.arg(value, 0), b.arg(value, 1));
        if !matches!(op, Op::Load(_) | Op::Store(_) | Op::Atomic(_) | Op::ArrayLength | Op::DeviceAddress) {
            return None;
        } else if !b.shader().is_external(place) && b.space(place) != Some(Space::WorkgroupBytes) {
            return matches!(op, Op::Atomic(_) | Op::ArrayLength)
                .then(|| b.invalid("a pointer to a buffer was expected"));
        }
        let mut at = locate(b, b.root(place), place);
        at.coherent |=
            cx.workgroup_memory.is_coherent && b.op(at.root) == Op::Buffer(Source::WorkgroupMemory);
        Some(match op {
            Op::Load(access) => {
                let access = Access { coherent: access.coherent || at.coherent, ..access };
                read(b, at.source(b, access.aligned), &b.ty(place), at.layout, access)
            }
            Op::Store(access) => {
                let access = Access { coherent: access.coherent || at.coherent, ..access };
                write(b, at.target(b), operand, &b.ty(place), at.layout, access);
                Value::NONE
            }
            Op::Atomic(_) => b.with_args(value, &[at.target(b), operand, b.arg(value, 2)]),
            Op::ArrayLength => array_length(b, &cx.resources, &at, &b.ty(place)),
            _ => {
                // No allocation crosses a multiple of 2³², so nothing carries.
                let [low, high] = at.address(b);
                at.offset.terms.insert(0, (low, 1));
                b.bitcast(b.vector(&[at.offset.in_units(b, 1), high]), Shape::ADDRESS)
            }
        })
    });
}

/// The bytes from a place to another that is within it.
pub(super) fn offset_from(b: &Builder, start: Value, place: Value) -> Offset {
    locate(b, start, place).offset
}

fn locate(b: &Builder, start: Value, place: Value) -> Located {
    let op = b.op(place);
    if place == start {
        return Located {
            root: place,
            offset: Offset::default(),
            layout: Layout::default(),
            coherent: false,
        };
    }
    let (mut at, whole) = (locate(b, start, b.arg(place, 0)), b.ty(b.arg(place, 0)));
    match (op, &whole) {
        (Op::Skip(bytes), _) => at.offset.add(bytes),
        (Op::Advance(stride), _) => at.offset.step(b, place, stride),
        (Op::Part(index), Type::Struct(structure)) => {
            at.coherent |= structure.members[index as usize].decorations.is_coherent();
            let offset;
            (offset, at.layout) = at.layout.part(&whole, index);
            at.offset.add(offset);
        }
        _ => {
            let stride;
            (stride, at.layout) = at.layout.part(&whole, 0);
            at.offset.step(b, place, stride);
        }
    }
    at
}

impl Located {
    /// The low and the high word of the device address that the root is.
    fn address(&self, b: &Builder) -> [Value; 2] {
        let words = b.bind(b.bitcast(b.arg(self.root, 0), TWO_WORDS));
        [0, 1].map(|index| b.part(words, index))
    }

    /// The place to read. `aligned` says that the address is a multiple of 16.
    fn source(&mut self, b: &Builder, aligned: bool) -> Value {
        if let Op::Pointee { derived } = b.op(self.root) {
            // Compilers may claim that whatever an array's stride, so it counts only if all the rest is a multiple.
            let aligned = aligned && !derived && self.offset.remainder(16) == Some(0);
            // What a wild pointer reads is undefined, so nothing is checked.
            let [low, high] = self.address(b);
            let start = b.add(address_row(b, high)(1), b.subtract(low, b.uint(FIRST_BYTE)));
            let start = b.bind(if aligned { b.divide(start, b.uint(16)) } else { start });
            self.offset.terms.insert(0, (start, if aligned { 16 } else { 1 }));
            self.root = b.node(Op::Buffer(Source::Arena(0)), Type::Void, &[]);
        }
        self.offset.place(b, self.root)
    }

    /// The place to write. A null or stale pointer has a range of no bytes, so it harms no buffer.
    fn target(&mut self, b: &Builder) -> Value {
        if let Op::Pointee { .. } = b.op(self.root) {
            let [low, high] = self.address(b);
            let row = address_row(b, high);
            let size = b.bind(b.select(b.equal(row(0), high), row(2), b.uint(0)));
            self.offset.terms.insert(0, (b.bind(b.subtract(low, b.uint(FIRST_BYTE))), 1));
            self.root = b.node(Op::Buffer(Source::Arena(0)), Type::Void, &[row(1), size]);
        }
        self.offset.place(b, self.root)
    }
}

/// Reads the words of the address table's row for an address's high word.
fn address_row(b: &Builder, high: Value) -> impl Fn(u32) -> Value {
    let table = b.node(Op::Buffer(Source::AddressTable), Type::Void, &[]);
    let rows = b.divide(b.number(Op::ByteCount, Shape::UINT, &[table]), b.uint(16));
    let row = b.advance(table, b.bind(b.math(Math::And, &[high, b.subtract(rows, b.uint(1))])), 16);
    move |word| b.bind(b.load(b.skip(row, 4 * word, Shape::UINT.into())))
}

impl Layout {
    /// The offset of a member, or the stride of other parts, and the part's own layout.
    fn part(self, ty: &Type, index: u32) -> (u32, Layout) {
        match ty {
            Type::Struct(structure) => {
                let member = &structure.members[index as usize];
                (member.offset, Layout { matrix: member.layout, component_stride: None })
            }
            Type::Array(array) => (array.stride, self),
            Type::Matrix { column, columns } => {
                let (across, down) = self.matrix.strides(*column, *columns);
                (across, Layout { component_stride: Some(down), ..self })
            }
            ty => {
                let bytes = ty.try_shape().map_or(0, Shape::component_bytes);
                (self.component_stride.unwrap_or(bytes), Layout::default())
            }
        }
    }

    /// The place, type and layout of a part of the composite at `at`.
    fn descend(self, b: &Builder, at: Value, ty: &Type, index: u32) -> (Value, Type, Layout) {
        let (distance, layout) = self.part(ty, index);
        let bytes = if matches!(ty, Type::Struct(_)) { distance } else { distance.wrapping_mul(index) };
        (b.skip(at, bytes, Type::Void), b.or(ty.part(index), Type::Void), layout)
    }

    /// What a scalar or vector is held as, if one access reaches all of it.
    fn unit(self, ty: &Type) -> Option<Shape> {
        let shape = ty.try_shape()?;
        match (shape.bits, shape.count) {
            (32, count) if self.component_stride.is_none_or(|stride| stride == 4) => {
                Some(Shape::UINT.with_count(count))
            }
            (64, 1) => Some(TWO_WORDS),
            (_, 1) if shape.kind == Kind::Sint => Some(shape),
            (_, 1) => Some(shape.with_kind(Kind::Uint)),
            _ => None,
        }
    }

    /// The words that a vector of narrow numbers fills, if it starts at one and ends with one.
    fn whole_words(self, b: &Builder, at: Value, ty: &Type) -> Option<Shape> {
        let shape = ty.try_shape().filter(|shape| shape.bits < 32 && self.component_stride.is_none())?;
        let bits = shape.bits * shape.count;
        let is_whole = bits.is_multiple_of(32) && Offset::of(b, at).1.remainder(4) == Some(0);
        is_whole.then(|| Shape::UINT.with_count(bits / 32))
    }

    /// A row-major matrix is stored as its transpose would be.
    fn transposed(mut self, ty: &Type) -> Option<(Type, Layout)> {
        let &Type::Matrix { column, columns } = ty else { return None };
        std::mem::take(&mut self.matrix.row_major)
            .then(|| (Type::Matrix { column: column.with_count(columns), columns: column.count }, self))
    }
}

fn is_looped(ty: &Type) -> bool {
    let Type::Array(array) = ty else { return false };
    ty.part_count() > MAX_UNROLLED || matches!(array.element, Type::Array(_) | Type::Struct(_))
}

/// Adds a loop over the array at `at`, whose body is given an index, and the element's place and type.
fn for_each_element(b: &Builder, at: Value, ty: &Type, body: &mut dyn FnMut(Value, Value, &Type)) {
    match ty {
        Type::Array(array) if let Some(length) = array.length => {
            b.for_each_index(length, &mut |index| {
                body(index, b.advance(at, index, array.stride), &array.element)
            });
        }
        _ => _ = b.invalid("a runtime array is used as a value"),
    }
}

fn read(b: &Builder, at: Value, ty: &Type, layout: Layout, access: Access) -> Value {
    if let Some(unit) = layout.unit(ty) {
        return b.bitcast(b.number(Op::Load(access), unit, &[at]), b.shape_of(ty));
    } else if let Some(words) = layout.whole_words(b, at, ty) {
        return b.bitcast(b.bind(b.number(Op::Load(access), words, &[at])), b.shape_of(ty));
    } else if let Some((stored, layout)) = layout.transposed(ty) {
        return b.node(Op::Math(Math::Transpose), ty.clone(), &[read(b, at, &stored, layout, access)]);
    } else if is_looped(ty) {
        let result = b.variable(ty.clone());
        for_each_element(b, at, ty, &mut |index, at, element| {
            b.store(b.index(result, index), read(b, at, element, layout, access));
        });
        return result;
    }
    let parts = (0..ty.part_count()).take_while(|_| !b.failed()).map(|index| {
        let (at, part, layout) = layout.descend(b, at, ty, index);
        read(b, at, &part, layout, access)
    });
    b.node(Op::Construct, ty.clone(), &parts.collect::<Values>())
}

fn write(b: &Builder, at: Value, value: Value, ty: &Type, layout: Layout, access: Access) {
    if let Some(unit) = layout.unit(ty).or_else(|| layout.whole_words(b, at, ty)) {
        b.perform(Op::Store(access), &[at, b.bitcast(value, unit.with_kind(Kind::Uint))]);
    } else if let Some((stored, layout)) = layout.transposed(ty) {
        let value = b.bind(b.node(Op::Math(Math::Transpose), stored.clone(), &[value]));
        write(b, at, value, &stored, layout, access);
    } else if is_looped(ty) {
        let copy = b.variable_with(value);
        for_each_element(b, at, ty, &mut |index, at, element| {
            write(b, at, b.index(copy, index), element, layout, access);
        });
    } else {
        for index in (0..ty.part_count()).take_while(|_| !b.failed()) {
            let (at, part, layout) = layout.descend(b, at, ty, index);
            write(b, at, b.part(value, index), &part, layout, access);
        }
    }
}

fn array_length(b: &Builder, resources: &Resources, at: &Located, ty: &Type) -> Value {
    let (Type::Array(array), Some(element)) = (ty, resources.element(b, at.root)) else {
        return b.invalid("a runtime array in a buffer was expected");
    };
    // A binding is a whole number of words.
    let bytes = match (at.offset.constant | array.stride) % 4 {
        0 => b.number(Op::ByteCount, Shape::UINT, &[at.root]),
        _ => element.value(b, DriverValue::Size(element.id)),
    };
    let start = b.uint(at.offset.constant);
    b.divide(b.subtract(b.math(Math::Max, &[bytes, start]), start), b.uint(array.stride.max(1)))
}
