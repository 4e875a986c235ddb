//! Makes each `break` leave only the innermost loop or switch, as WGSL's does.
//!
//! One that goes further sets a flag of its target, which tells what follows each construct on the way to break again.

use super::Context;
use crate::ir::{Builder, Label, Shape, Statement, Value, rewrite_statements};

struct Construct {
    label: Label,
    flag: Value,
    /// The places among the open constructs of the targets that breaks from within it are on their way to.
    passing: Vec<usize>,
}

pub(super) fn run(b: &Builder, _: &mut Context) {
    rewrite_statements(b, &mut |statement| lower(b, statement, &mut Vec::new()));
}

fn lower(b: &Builder, mut statement: Statement, open: &mut Vec<Construct>) {
    match statement {
        Statement::Break(label) => {
            let Some(target) = open.iter().position(|construct| construct.label == label) else {
                b.invalid("a branch leaves a construct that it is not in");
                return;
            };
            if target + 1 < open.len() {
                open[target].flag = open[target].flag.given().unwrap_or_else(|| b.local(Shape::BOOL.into()));
                b.store(open[target].flag, b.boolean(true));
            }
            go_towards(b, target, open);
        }
        Statement::Loop(label, _) | Statement::Switch(label, ..) => {
            open.push(Construct { label, flag: Value::NONE, passing: Vec::new() });
            b.rebuild_blocks(&mut statement, &mut |inner| lower(b, inner, open));
            b.emit(statement);
            for target in open.pop().map_or(Vec::new(), |construct| construct.passing) {
                let flag = open[target].flag;
                b.when(flag, &mut || {
                    if target + 1 == open.len() {
                        b.store(flag, b.boolean(false));
                    }
                    go_towards(b, target, open);
                });
            }
        }
        _ => {
            b.rebuild_blocks(&mut statement, &mut |inner| lower(b, inner, open));
            b.emit(statement);
        }
    }
}

fn go_towards(b: &Builder, target: usize, open: &mut [Construct]) {
    let last = open.len() - 1;
    if target < last && !open[last].passing.contains(&target) {
        open[last].passing.push(target);
    }
    b.emit(Statement::Break(open[last].label));
}
