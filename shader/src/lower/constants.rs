//! Computes at run time the constants that WGSL cannot spell.
//!
//! It has no literal for NaN or infinity, and may drop a subnormal or the sign of zero. Those come from a call, which
//! a `const` may not hold. So a composite with one becomes a private variable, which the entry point sets.

use super::Context;
use crate::ir::{Builder, Node, Op, Shape, Space, Type, Value, rewrite};
use crate::library::Library;

pub(super) fn run(b: &Builder, _: &mut Context) {
    if !b.shader().nodes.iter().any(is_special_float) {
        return;
    }
    let (main, count) = (b.shader().main.unwrap_or(0), b.shader().globals.len());
    b.prepend(main, &mut || {
        // A constant comes after those that it holds.
        for id in 0..count {
            let (value, mut spelled) = (b.shader().globals[id].value, true);
            b.shader().walk_tree(value, &mut |_, node| {
                let is_variable =
                    matches!(node.op, Op::Global(id) if b.shader().globals[id].space != Space::Constant);
                spelled &= !is_variable && !is_special_float(node);
            });
            if !spelled {
                b.store(b.global(id), value);
                let global = &mut b.shader_mut().globals[id];
                (global.space, global.value) = (Space::Private, Value::NONE);
            }
        }
    });
    rewrite(b, &mut |value, op| match op {
        Op::Literal(bits) if is_special_float(b.shader().node(value)) => Some(b.convert(
            b.library(Library::FloatFromBits, Shape::FLOAT, &[b.uint(bits as u32)]),
            b.shape(value),
        )),
        _ => None,
    });
}

fn is_special_float(node: &Node) -> bool {
    matches!((node.op, &node.ty), (Op::Literal(bits @ 1..), Type::Numeric(shape))
        if shape.kind == Shape::FLOAT.kind && !f32::from_bits(bits as u32).is_normal())
}
