//! Declares each buffer as an array, and turns offsets into indices.
//!
//! The elements are vectors of words where that is safe, so that an aligned vector is one load or store. They are
//! single words if some store fills only part of an element, since WGSL lets a write to one component rewrite the
//! others, which other invocations may own. They are atomic words if the buffer meets an atomic operation or a store of
//! less than a word, or is written and coherent. One use decides for all, so the pass plans before it lowers.

mod atomics;
mod plan;
mod segments;
mod words;

use self::plan::Plan;
use super::Context;
use super::offset::Offset;
use crate::ir::{Builder, Op, Space, Type, Value, rewrite};

pub(super) fn run(b: &Builder, cx: &mut Context) {
    let plan = Plan::new(b, &cx.resources, cx.options);
    (cx.translation.push_constant_size, cx.translation.indexes_block) = (plan.push_bytes, plan.indexes_push);
    rewrite(b, &mut |value, op| {
        if !is_memory_access(b, value) {
            return None;
        }
        let (root, at) = Offset::of(b, b.arg(value, 0));
        let segmented = cx.options.arena_segments.filter(|_| op != Op::ByteCount);
        if let Some(arena) = segmented.and_then(|segments| plan.segmented(b, &cx.resources, root, segments)) {
            return Some(match op {
                Op::Load(_) => arena.read(b, &at, b.shape(value)),
                Op::Atomic(atomic) => {
                    let operands =
                        [1, 2].map(|index| b.arg(value, index).given().map_or(Value::NONE, |it| b.bind(it)));
                    arena.access(b, &at, b.ty(value), &|words, at| {
                        atomics::lower(b, atomic, words, at, operands)
                    })
                }
                _ => {
                    arena.write(b, &at, b.arg(value, 1));
                    Value::NONE
                }
            });
        }
        let words = plan.words(b, &cx.resources, root);
        Some(match op {
            Op::Load(_) => words.read(b, &at, b.shape(value)),
            Op::Store(_) => {
                words.write(b, &at, b.arg(value, 1));
                Value::NONE
            }
            Op::Atomic(atomic) => atomics::lower(b, atomic, &words, &at, [b.arg(value, 1), b.arg(value, 2)]),
            _ => words.byte_count(b),
        })
    });
    for global in b.shader_mut().globals.iter_mut().filter(|global| global.space == Space::WorkgroupBytes) {
        let words = global.ty.size(Default::default()).div_ceil(4).max(1);
        (global.space, global.ty) = (Space::Workgroup, Type::array(Type::Atomic, Some(words)));
    }
}

fn is_memory_access(b: &Builder, value: Value) -> bool {
    let place = b.arg(value, 0);
    b.op(value).accesses() && (b.shader().is_external(place) || b.space(place) == Some(Space::WorkgroupBytes))
}
