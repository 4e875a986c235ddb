//! Variable pointers, which may lead into any of several buffers or workgroup variables.
//!
//! Such a pointer is a 64-bit number, as a device address is. Its low word counts bytes. Its high word has the number
//! of a variable, and below that an index into the variable's descriptors. An access through it becomes a switch over
//! the variables of its storage class to which the shader makes any pointer at all. Zero is null, and matches none.

use super::offset::Offset;
use super::{Context, layout};
use crate::ir::{Builder, Case, GlobalId, Math, Op, Shape, Space, Statement, Type, Value, Values, rewrite};

const INDEX_BITS: u32 = 20;
const TWO_WORDS: Shape = Shape::UINT.with_count(2);

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if !cx.info.has_variable_pointers {
        return;
    }
    let mut targets = Vec::new();
    b.shader().walk(&mut |_, node| {
        if node.op == Op::PointerTo {
            targets.extend(b.shader().global_of(node.args[0]).map(|(id, _)| id));
        }
    });
    targets.sort();
    targets.dedup();
    if targets.len() >= 1 << (32 - INDEX_BITS) {
        b.unsupported("pointers to more than 4,095 variables");
    }
    for &id in &targets {
        let space = &mut b.shader_mut().globals[id].space;
        if *space == Space::Workgroup {
            *space = Space::WorkgroupBytes;
        }
    }
    rewrite(b, &mut |value, op| match (op, b.op(b.root(b.arg(value, 0)))) {
        (Op::PointerTo, _) => Some(encode(b, &targets, b.arg(value, 0))),
        (_, Op::Target { in_workgroup }) if op.accesses() => Some(expand(b, &targets, value, in_workgroup)),
        _ => None,
    });
}

/// The low and the high word of the pointer that an [`Op::Target`] follows.
fn words(b: &Builder, target: Value) -> [Value; 2] {
    let words = b.bind(b.bitcast(b.arg(target, 0), TWO_WORDS));
    [0, 1].map(|index| b.part(words, index))
}

/// The steps from a place's root on.
fn steps(b: &Builder, mut place: Value) -> Values {
    let mut steps = Values::new();
    while b.op(place).is_step() && !b.is_named(place) {
        steps.insert(0, place);
        place = b.arg(place, 0);
    }
    steps
}

fn is_descriptor_array(b: &Builder, root: Value) -> bool {
    matches!((b.space(root), b.ty(root)), (Some(Space::Descriptor { .. }), Type::Array(_)))
}

fn encode(b: &Builder, targets: &[GlobalId], place: Value) -> Value {
    let (mut start, mut high) = (b.root(place), Offset::default());
    let mut first_byte = None;
    if let Op::Global(id) = b.op(start) {
        high.add((targets.partition_point(|&other| other < id) as u32 + 1) << INDEX_BITS);
        if let (true, Some(&element)) = (is_descriptor_array(b, start), steps(b, place).first()) {
            high.step(b, element, 1);
            start = element;
        }
    } else {
        let [low, variable] = words(b, start);
        high.terms.push((variable, 1));
        first_byte = Some((low, 1));
    }
    let mut low = layout::offset_from(b, start, place);
    low.terms.extend(first_byte);
    b.bitcast(b.vector(&[low.in_units(b, 1), high.in_units(b, 1)]), Shape::ADDRESS)
}

fn expand(b: &Builder, targets: &[GlobalId], access: Value, in_workgroup: bool) -> Value {
    let target = b.root(b.arg(access, 0));
    let ([low, high], mut steps, ty) = (words(b, target), steps(b, b.arg(access, 0)), b.ty(target));
    let index = b.math(Math::Remainder, &[high, b.uint(1 << INDEX_BITS)]);
    let alignment = if ty.has_other_widths() { 1 } else { 4 };
    // Only an array of descriptors has a pointer to it that is not to bytes.
    let is_block = |ty: &Type| matches!(ty, Type::Struct(it) if it.is_block);
    let to_descriptors = !in_workgroup && is_block(ty.innermost()) && !is_block(&ty) && !steps.is_empty();
    let chosen = to_descriptors.then(|| steps.remove(0));
    let (result, mut cases) = (b.result_variable(b.ty(access)), Vec::new());
    for (number, &id) in (1..).zip(targets) {
        let mut place = b.global(id);
        if in_workgroup != (b.space(place) == Some(Space::WorkgroupBytes)) {
            continue;
        } else if is_descriptor_array(b, place) {
            let mut element = Offset { constant: 0, terms: [(index, 1)].into_iter().collect() };
            chosen.into_iter().for_each(|step| element.step(b, step, 1));
            place = b.index(place, element.in_units(b, 1));
        }
        place = b.advance(place, b.divide(low, b.uint(alignment)), alignment);
        place = b.skip(place, 0, chosen.map_or(ty.clone(), |step| b.ty(step)));
        let follow = |place, &node: &Value| b.with_args(node, &[&[place], &b.args(node)[1..]].concat());
        let copy = steps.iter().chain([&access]).fold(place, follow);
        cases.push(Case::new(Some(number), b.block(&mut || b.set_result(result, copy))));
    }
    cases.push(Case::default());
    b.emit(Statement::Switch(b.label(), b.math(Math::ShiftRight, &[high, b.uint(INDEX_BITS)]), cases));
    result
}
