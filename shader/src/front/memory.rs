//! Access chains, loads, stores and atomics.

use spirv::{MemoryAccess, Op as Spv};

use super::definitions::{Definitions, Item};
use crate::ir::{Access, Atomic, Kind, Math, Op, Shape, Space, Type, Value};
use crate::module::{Id, Instruction};

pub(super) fn access_chain(ids: &Definitions, inst: Instruction) -> Value {
    let base = ids.word(inst, 2);
    let (place, indices) = match inst.op {
        Spv::AccessChain | Spv::InBoundsAccessChain => (ids.place(base), inst.rest(3)),
        _ => (neighbour(ids, base, ids.word(inst, 3)), inst.rest(4)),
    };
    indices.iter().take_while(|_| !ids.b.failed()).fold(place, |place, &index| step(ids, place, index))
}

/// The place that is `index` strides after what a pointer points at.
fn neighbour(ids: &Definitions, pointer: Id, index: Id) -> Value {
    let (b, stride) = (ids.b, ids.stride(pointer));
    let mut place = ids.place(pointer);
    let root = b.op(b.root(place));
    if !matches!(root, Op::Pointee { .. }) {
        let in_workgroup = root == Op::Target { in_workgroup: true }
            || matches!(b.space(place), Some(Space::Workgroup | Space::WorkgroupBytes));
        // The neighbour of a block is the next descriptor, which a pointer's high word counts.
        let is_block = !in_workgroup && matches!(b.ty(place), Type::Struct(it) if it.is_block);
        let step = b.vector(&if is_block { [0, 1] } else { [stride, 0] }.map(|word| b.uint(word)));
        let index = b.cast(b.word(ids.value(index), Kind::Sint), Kind::Uint);
        let words = b.bitcast(ids.value(pointer), Shape::UINT.with_count(2));
        let moved = b.bind(b.bitcast(b.bind(b.add(words, b.multiply(step, index))), Shape::ADDRESS));
        return b.node(Op::Target { in_workgroup }, b.ty(place), &[moved]);
    } else if let Item::Place { .. } = ids.item(pointer) {
        // Such steps can follow each other without end, so each starts from an address.
        place = b.node(Op::Pointee { derived: true }, b.ty(place), &[ids.value(pointer)]);
    }
    match ids.constant(index) {
        Some(index) => b.skip(place, (index.signed() as u32).wrapping_mul(stride), b.ty(place)),
        None => b.node(Op::Advance(stride), b.ty(place), &[place, b.word(ids.value(index), Kind::Sint)]),
    }
}

pub(super) fn compare_pointers(ids: &Definitions, inst: Instruction, ty: &Type) -> Value {
    let b = ids.b;
    let [x, y] = [2, 3].map(|index| b.bind(b.bitcast(ids.operand(inst, index), Shape::INT.with_count(2))));
    match inst.op {
        Spv::PtrEqual => b.all(b.equal(x, y)),
        Spv::PtrNotEqual => b.any(b.math(Math::NotEqual, &[x, y])),
        _ => {
            let stride = b.int((ids.stride(ids.word(inst, 2)) as i32).max(1));
            b.convert(b.divide(b.part(b.subtract(x, y), 0), stride), b.shape_of(ty))
        }
    }
}

fn step(ids: &Definitions, place: Value, index: Id) -> Value {
    let (b, ty) = (ids.b, ids.b.ty(place));
    match (ids.constant(index).map(|index| index.signed() as u32), &ty) {
        (Some(member), Type::Struct(_)) => b.part(place, member),
        (None, Type::Struct(_)) => b.invalid("a structure is indexed by a value"),
        (Some(index), _) if b.shader().is_external(place) => {
            b.node(Op::Part(index), b.or(ty.part(0), Type::Void), &[place])
        }
        // Out of bounds is undefined in Vulkan, but an error in WGSL.
        (Some(index), _) => b.part(place, index.min(ty.part_count().saturating_sub(1))),
        (None, _) => b.index(place, b.word(ids.value(index), Kind::Uint)),
    }
}

/// Reads the memory operands that start at `first`.
///
/// In Vulkan's memory model, each access that others may see is marked as not private, and those that are made
/// available or visible are among them.
fn access(inst: Instruction, first: usize) -> Access {
    let word = |index| inst.operands.get(index).copied().unwrap_or(0);
    let flags = MemoryAccess::from_bits_truncate(word(first));
    Access {
        aligned: flags.contains(MemoryAccess::ALIGNED) && word(first + 1) >= 16,
        coherent: flags.intersects(MemoryAccess::NON_PRIVATE_POINTER | MemoryAccess::VOLATILE),
    }
}

pub(super) fn load(ids: &Definitions, inst: Instruction) -> Value {
    let place = ids.place(ids.word(inst, 2));
    ids.b.node(Op::Load(access(inst, 3)), ids.b.ty(place), &[place])
}

pub(super) fn store(ids: &Definitions, inst: Instruction) {
    let access = Access { aligned: false, ..access(inst, 2) };
    ids.b.perform(Op::Store(access), &[ids.place(ids.word(inst, 0)), ids.operand(inst, 1)]);
}

pub(super) fn copy(ids: &Definitions, inst: Instruction) {
    let (b, target, source) = (ids.b, ids.place(ids.word(inst, 0)), ids.place(ids.word(inst, 1)));
    // The source may have operands of its own, after the target's. Each of three flags adds a word to those.
    let with_word =
        MemoryAccess::ALIGNED | MemoryAccess::MAKE_POINTER_AVAILABLE | MemoryAccess::MAKE_POINTER_VISIBLE;
    let second = 3 + (inst.operands.get(2).unwrap_or(&0) & with_word.bits()).count_ones() as usize;
    let access =
        Access { aligned: false, coherent: access(inst, 2).coherent || access(inst, second).coherent };
    let value = b.bind(b.node(Op::Load(access), b.ty(source), &[source]));
    b.perform(Op::Store(access), &[target, value]);
}

pub(super) fn array_length(ids: &Definitions, inst: Instruction) -> Value {
    let array = ids.b.part(ids.place(ids.word(inst, 2)), ids.word(inst, 3));
    ids.b.number(Op::ArrayLength, Shape::UINT, &[array])
}

pub(super) fn atomic(ids: &Definitions, inst: Instruction, ty: &Type) -> Option<Value> {
    let atomic = match inst.op {
        Spv::AtomicLoad => Atomic::Load,
        Spv::AtomicStore => Atomic::Store,
        Spv::AtomicExchange => Atomic::Exchange,
        Spv::AtomicCompareExchange => Atomic::CompareExchange,
        Spv::AtomicIAdd | Spv::AtomicIIncrement => Atomic::Add,
        Spv::AtomicISub | Spv::AtomicIDecrement => Atomic::Subtract,
        Spv::AtomicUMin => Atomic::Min,
        Spv::AtomicUMax => Atomic::Max,
        Spv::AtomicSMin => Atomic::SignedMin,
        Spv::AtomicSMax => Atomic::SignedMax,
        Spv::AtomicAnd => Atomic::And,
        Spv::AtomicOr => Atomic::Or,
        Spv::AtomicXor => Atomic::Xor,
        Spv::AtomicFAddEXT => Atomic::FloatAdd,
        Spv::AtomicFMinEXT => Atomic::FloatMin,
        Spv::AtomicFMaxEXT => Atomic::FloatMax,
        _ => return None,
    };
    let b = ids.b;
    let place = ids.place(ids.word(inst, if atomic == Atomic::Store { 0 } else { 2 }));
    if b.shape(place).bits != 32 {
        return Some(b.unsupported("atomics on other than 32 bits"));
    }
    let word = |index| b.bitcast(ids.operand(inst, index), Shape::UINT);
    let [value, expected] = match inst.op {
        Spv::AtomicStore => return Some(b.node(Op::Atomic(atomic), Type::Void, &[place, word(3)])),
        Spv::AtomicLoad => [Value::NONE; 2],
        Spv::AtomicIIncrement | Spv::AtomicIDecrement => [b.uint(1), Value::NONE],
        Spv::AtomicCompareExchange => [word(6), word(7)],
        _ => [word(5), Value::NONE],
    };
    let earlier = b.bind(b.number(Op::Atomic(atomic), Shape::UINT, &[place, value, expected]));
    Some(b.bitcast(earlier, b.shape_of(ty)))
}
