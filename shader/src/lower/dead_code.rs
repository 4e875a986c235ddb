//! Removes the arithmetic and the local variables that nothing needs any more.
//!
//! An adapter's compiler does that too, but only after the bindings are laid out. A shader that read its push
//! constants just for an index, which the driver now works out, would still need them bound for each draw.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Block, Builder, Op, Shader, Space, Statement, Value};

pub(super) fn remove(b: &Builder) {
    let live = find_live(&b.shader());
    for function in 0..b.function_count() {
        b.rebuild(function, &mut |mut body| {
            sweep(&b.shader(), &live, &mut body);
            b.extend(body);
        });
    }
}

/// The named value that is a statement's only effect, if it has no other.
fn serves(shader: &Shader, statement: &Statement) -> Option<Value> {
    let value = statement.value();
    let served = match statement {
        Statement::Let(_) | Statement::Var(_) => value,
        Statement::Do(_) if matches!(shader.node(value).op, Op::Store(_)) => {
            Some(shader.root(shader.node(value).args[0]))
                .filter(|&root| shader.node(root).op == Op::Variable)?
        }
        _ => return None,
    };
    let mut is_pure = true;
    shader.walk_statement(statement, &mut |at, node| {
        is_pure &= node.named && at != value
            || match node.op {
                Op::Global(id) => matches!(shader.globals[id].space, Space::PushConstants | Space::Constant),
                Op::Store(_) => at == value,
                op => matches!(
                    op,
                    Op::None
                        | Op::Literal(_)
                        | Op::Construct
                        | Op::Copy
                        | Op::Part(_)
                        | Op::Index
                        | Op::Swizzle(_)
                        | Op::Convert
                        | Op::Bitcast
                        | Op::Math(_)
                        | Op::Variable
                        | Op::Load(_)
                ),
            }
    });
    is_pure.then_some(served)
}

fn find_live(shader: &Shader) -> FxHashSet<u32> {
    // What each named value needs, and under `None` what the other statements do.
    let mut needs: FxHashMap<Option<u32>, Vec<u32>> = FxHashMap::default();
    let mut statements = Vec::from_iter(shader.functions.iter().flat_map(|function| &function.body));
    while let Some(statement) = statements.pop() {
        let needed = needs.entry(serves(shader, statement).map(|value| value.0)).or_default();
        shader.walk_statement(statement, &mut |value, node| needed.extend(node.named.then_some(value.0)));
        statements.extend(statement.blocks().flatten());
    }
    let (mut live, mut pending) = (FxHashSet::default(), needs.remove(&None).unwrap_or_default());
    while let Some(value) = pending.pop() {
        live.insert(value);
        pending.extend(needs.remove(&Some(value)).unwrap_or_default());
    }
    live
}

fn sweep(shader: &Shader, live: &FxHashSet<u32>, block: &mut Block) {
    block.retain(|statement| serves(shader, statement).is_none_or(|value| live.contains(&value.0)));
    block.iter_mut().flat_map(Statement::blocks_mut).for_each(|inner| sweep(shader, live, inner));
}
