//! Folds an array that is too long for WGSL into rows.
//!
//! A constructor may have 2,047 elements, and a variable's array 65,535. An array is folded by its length alone, so
//! that types which were equal stay equal. Buffers are not affected: their arrays have no length.

use super::Context;
use super::types::Converter;
use crate::ir::{Builder, Math, Op, Type, Value, Values, rewrite};

const MAX_CONSTRUCTED: u32 = 2047;
const MAX_LENGTH: u32 = 65535;
/// Far more than any GPU gives one invocation.
const MAX_BYTES: u32 = 1 << 26;

pub(super) fn run(b: &Builder, _: &mut Context) {
    let lengths = lengths_to_fold(b);
    if lengths.is_empty() {
        return;
    }
    let row_of = |ty: &Type| match ty {
        Type::Array(array) if !matches!(array.element, Type::Atomic) => {
            array.length.filter(|length| lengths.contains(length)).map(row_length)
        }
        _ => None,
    };
    rewrite(b, &mut |value, op| {
        let whole = if op == Op::Construct { value } else { b.arg(value, 0) };
        let (ty, args) = (b.ty(whole), b.args(value));
        let (length, element) = (row_of(&ty)?, ty.part(0).ok()?);
        let row = Type::array(element.clone(), Some(length));
        Some(match op {
            Op::Part(index) => b.part(b.node(Op::Part(index / length), row, &[whole]), index % length),
            Op::Index => {
                let [across, within] =
                    [Math::Divide, Math::Remainder].map(|math| b.math(math, &[args[1], b.uint(length)]));
                b.index(b.node(Op::Index, row, &[whole, across]), within)
            }
            Op::Construct => {
                let rows = args.chunks(length as usize).map(|chunk| {
                    let mut elements = Values::from_slice(chunk);
                    elements.resize(length as usize, b.zero(&element));
                    b.node(Op::Construct, row.clone(), &elements)
                });
                b.with_args(value, &rows.collect::<Values>())
            }
            _ => return None,
        })
    });
    Converter::new(&|ty| ty.has(&mut |part| row_of(part).is_some()), &mut |ty| match row_of(&ty) {
        Some(length) => {
            let row = Type::array(ty.part(0).unwrap_or(Type::Void), Some(length));
            Type::array(row, Some(ty.part_count().div_ceil(length)))
        }
        None => ty,
    })
    .convert_all(b);
}

fn lengths_to_fold(b: &Builder) -> Vec<u32> {
    let (shader, mut lengths) = (b.shader(), Vec::new());
    let mut note = |op: Op, ty: &Type, args: &[Value]| {
        if op == Op::Construct && args.len() > MAX_CONSTRUCTED as usize && matches!(ty, Type::Array(_)) {
            lengths.push(ty.part_count());
        } else if ty.longest_array() > MAX_LENGTH {
            if ty.size(Default::default()) > MAX_BYTES {
                b.unsupported("a variable or value of more than 64 MiB");
            }
            ty.has(&mut |part| {
                lengths.extend(Some(part.part_count()).filter(|&length| length > MAX_LENGTH));
                false
            });
        }
        lengths.dedup();
    };
    // Blocks have long arrays too, but their places are no longer in use.
    if shader
        .nodes
        .iter()
        .any(|node| node.args.len() > MAX_CONSTRUCTED as usize || node.ty.longest_array() > MAX_LENGTH)
    {
        shader.walk(&mut |_, node| note(node.op, &node.ty, &node.args));
        for global in &shader.globals {
            shader.walk_tree(global.value, &mut |_, node| note(node.op, &node.ty, &node.args));
        }
    }
    lengths
}

/// Rows that fill the array exactly, if there are such.
fn row_length(length: u32) -> u32 {
    (256..=1024).rev().find(|&row| length.is_multiple_of(row)).unwrap_or(256)
}
