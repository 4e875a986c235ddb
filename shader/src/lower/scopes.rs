//! Makes each value visible where it is used.
//!
//! A value may be used wherever its definition dominates, but a `let` only until its closing brace. One that is used
//! beyond that is hoisted: it becomes a variable of the function, and its definition a store.

use super::Context;
use crate::ir::{Block, Builder, Op, Shader, Statement, rewrite_statements};

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Parameters and the prologue stay so, and are always visible.
    Undefined,
    Visible,
    OutOfScope,
    Hoisted,
}

pub(super) fn run(b: &Builder, _: &mut Context) {
    let mut states = vec![State::Undefined; b.shader().nodes.len()];
    for function in &b.shader().functions {
        visit(&b.shader(), &function.body, &mut states);
    }
    if states.contains(&State::Hoisted) {
        rewrite_statements(b, &mut |statement| hoist(b, statement, &states));
    }
}

/// Leaves the block's own definitions visible, and tells whether it has a `continue` of the loop around it.
fn visit(shader: &Shader, block: &Block, states: &mut [State]) -> bool {
    let mut continues = false;
    for statement in block {
        shader.walk_statement(statement, &mut |value, _| {
            if states[value.0 as usize] == State::OutOfScope {
                states[value.0 as usize] = State::Hoisted;
            }
        });
        match statement {
            Statement::Let(value) | Statement::Var(value) => states[value.0 as usize] = State::Visible,
            Statement::Continue => continues = true,
            Statement::Loop(_, [body, continuing]) => {
                // The end of a turn sees the body's definitions, unless a `continue` may skip them.
                if visit(shader, body, states) {
                    close(body, states);
                }
                visit(shader, continuing, states);
                statement.blocks().for_each(|block| close(block, states));
            }
            _ => {
                for arm in statement.blocks() {
                    continues |= visit(shader, arm, states);
                    close(arm, states);
                }
            }
        }
    }
    continues
}

fn close(block: &Block, states: &mut [State]) {
    for statement in block {
        if let Statement::Let(value) | Statement::Var(value) = statement
            && states[value.0 as usize] == State::Visible
        {
            states[value.0 as usize] = State::OutOfScope;
        }
    }
}

fn hoist(b: &Builder, mut statement: Statement, states: &[State]) {
    match statement {
        Statement::Let(value) | Statement::Var(value) if states[value.0 as usize] == State::Hoisted => {
            let first = match b.op(value) {
                Op::Variable => b.arg(value, 0).given().unwrap_or_else(|| b.zero(&b.ty(value))),
                _ => b.with_args(value, &b.args(value)),
            };
            b.store(value, first);
            b.add_to_prologue(Statement::Var(value));
            let node = &mut b.shader_mut().nodes[value.0 as usize];
            node.op = Op::Variable;
            node.args.clear();
        }
        _ => {
            b.rebuild_blocks(&mut statement, &mut |inner| hoist(b, inner, states));
            b.emit(statement);
        }
    }
}
