//! Building composites and taking them apart.

use spirv::Op as Spv;

use super::definitions::Definitions;
use crate::ir::{Builder, Kind, Op, Type, Value, Values};
use crate::module::Instruction;

pub(super) fn build(ids: &Definitions, inst: Instruction, ty: &Type) -> Option<Value> {
    let b = ids.b;
    let operand = |index: usize| ids.operand(inst, 2 + index);
    let replace = |whole: Value, place: &dyn Fn(Value) -> Value, part: Value| {
        let copy = b.variable_with(whole);
        b.store(place(copy), part);
        copy
    };
    Some(match inst.op {
        Spv::CopyObject => operand(0),
        Spv::CopyLogical => copy_logical(b, operand(0), ty),
        Spv::CompositeConstruct => b.node(Op::Construct, ty.clone(), &ids.operands(inst, 2, 0)),
        Spv::CompositeExtract => descend(b, operand(0), inst.rest(3)),
        Spv::CompositeInsert => replace(operand(1), &|copy| descend(b, copy, inst.rest(4)), operand(0)),
        Spv::VectorExtractDynamic => component(ids, operand(0), inst, 3),
        Spv::VectorInsertDynamic => replace(operand(0), &|copy| component(ids, copy, inst, 4), operand(1)),
        Spv::VectorShuffle => shuffle(b, [operand(0), operand(1)], inst.rest(4), ty),
        Spv::Select if ty.try_shape().is_some() => b.select(operand(0), operand(1), operand(2)),
        Spv::Select => {
            let (condition, accept, result) = (operand(0), operand(1), b.variable_with(operand(2)));
            b.when(condition, &mut || b.store(result, accept));
            result
        }
        Spv::OuterProduct => {
            let (column, row) = (operand(0), operand(1));
            let columns = (0..b.shape(row).count).map(|index| b.multiply(column, b.part(row, index)));
            b.node(Op::Construct, ty.clone(), &columns.collect::<Values>())
        }
        _ => return None,
    })
}

fn descend(b: &Builder, whole: Value, path: &[u32]) -> Value {
    path.iter().take_while(|_| !b.failed()).fold(whole, |whole, &index| b.part(whole, index))
}

fn component(ids: &Definitions, vector: Value, inst: Instruction, operand: usize) -> Value {
    let b = ids.b;
    match ids.constant(ids.word(inst, operand)) {
        // WGSL refuses a constant index that is out of bounds.
        Some(index) => b.part(vector, (index.bits() % u64::from(b.shape(vector).count)) as u32),
        None => b.index(vector, b.word(ids.operand(inst, operand), Kind::Uint)),
    }
}

fn shuffle(b: &Builder, [first, second]: [Value; 2], picks: &[u32], ty: &Type) -> Value {
    let (shape, split) = (b.shape_of(ty), b.shape(first).count);
    if picks.len() != shape.count as usize {
        return b.invalid("a shuffle has the wrong number of components");
    } else if picks.iter().all(|&pick| pick < split) {
        let components = std::array::from_fn(|index| picks.get(index).map_or(0, |&pick| pick as u8));
        return b.number(Op::Swizzle(components), shape, &[first]);
    }
    b.lanes(shape.count, &mut |index| match picks[index as usize] {
        // This asks for any value.
        u32::MAX => b.part(first, 0),
        pick if pick < split => b.part(first, pick),
        pick => b.part(second, pick - split),
    })
}

/// Structures that differ only in their decorations are different types in WGSL too.
fn copy_logical(b: &Builder, value: Value, ty: &Type) -> Value {
    match ty {
        _ if b.failed() || !matches!(ty.innermost(), Type::Struct(_)) => value,
        _ if b.ty(value).part_count() != ty.part_count() => b.invalid("the types do not match logically"),
        Type::Array(array) => {
            let (source, result) = (b.variable_with(value), b.variable(ty.clone()));
            b.for_each_index(ty.part_count(), &mut |index| {
                b.store(b.index(result, index), copy_logical(b, b.index(source, index), &array.element));
            });
            result
        }
        _ => {
            let member = |index| copy_logical(b, b.part(value, index), &b.or(ty.part(index), Type::Void));
            b.node(Op::Construct, ty.clone(), &(0..ty.part_count()).map(member).collect::<Values>())
        }
    }
}
