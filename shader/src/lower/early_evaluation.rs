//! Keeps WGSL from evaluating an operation when the shader is created.
//!
//! It does that if the operands are constant, and refuses the shader for an overflow or a domain error, which Vulkan
//! allows in code that runs as well as in code that does not. The value of a `let` is never a constant expression.

use super::Context;
use crate::ir::{Builder, Intrinsic, Math, Op, Shader, Space, Statement, Value, rewrite};

pub(super) fn run(b: &Builder, _: &mut Context) {
    let is_constant = |value| is_constant(&b.shader(), value);
    rewrite(b, &mut |value, op| {
        let mut args = match op {
            Op::Math(_) | Op::Convert | Op::Bitcast | Op::Intrinsic(Intrinsic::SampleBias) => b.args(value),
            _ => return None,
        };
        let last = args.len().checked_sub(1)?;
        // Some operands are checked whatever the others are.
        let hidden = match op {
            Op::Math(Math::Clamp | Math::SmoothStep) => {
                args[0..last].iter().rposition(|&arg| is_constant(arg))
            }
            Op::Math(Math::Ldexp) => Some(last),
            Op::Math(Math::ExtractBits | Math::InsertBits) if !is_sound_field(b, &args) => Some(last),
            // The bias is the last operand, or the last before an offset.
            Op::Intrinsic(_) => {
                args.iter().rposition(|&arg| b.try_shape(arg).is_some_and(|it| !it.is_integer()))
            }
            _ => args.iter().all(|&arg| is_constant(arg)).then_some(0),
        };
        let arg = &mut args[hidden?];
        if !is_constant(*arg) {
            return None;
        }
        *arg = b.node(Op::Copy, b.ty(*arg), &[*arg]);
        b.shader_mut().nodes[arg.0 as usize].named = true;
        b.add_to_prologue(Statement::Let(*arg));
        b.shader_mut().nodes[value.0 as usize].args = args;
        None
    });
}

fn is_constant(shader: &Shader, value: Value) -> bool {
    let node = shader.node(value);
    match node.op {
        _ if node.named => false,
        Op::Global(id) => shader.globals[id].space == Space::Constant,
        Op::Literal(_) | Op::Construct | Op::Copy | Op::Part(_) | Op::Index | Op::Swizzle(_) => {
            node.args.iter().all(|&arg| is_constant(shader, arg))
        }
        _ => false,
    }
}

/// Whether a bit field's last two operands keep it within the word. No such operation can be refused.
fn is_sound_field(b: &Builder, args: &[Value]) -> bool {
    match *args {
        [.., first, count] => match (b.op(first), b.op(count)) {
            (Op::Literal(first), Op::Literal(count)) => first + count <= 32,
            _ => !is_constant(&b.shader(), first),
        },
        _ => true,
    }
}
