//! Makes the statements agree with WGSL's own view of where control can go.
//!
//! WGSL looks at the statements alone, never at conditions. It warns of code that it takes to be unreachable. It
//! refuses a loop that cannot end, even where it is never entered, and a function that can end without its result.

use super::Context;
use crate::ir::{Block, Builder, Statement, Value};

/// The ways in which statements can end, other than by returning.
#[derive(Clone, Copy, Default)]
struct Behaviour {
    next: bool,
    breaks: bool,
    continues: bool,
}

pub(super) fn run(b: &Builder, _: &mut Context) {
    for function in 0..b.function_count() {
        b.rebuild(function, &mut |mut body| {
            let reaches_end = prune(b, &mut body).next;
            if let Some(Statement::Return(Value::NONE)) = body.last() {
                body.pop();
            }
            b.extend(body);
            if reaches_end && b.shader().functions[function].result.is_some() {
                b.return_blank();
            }
        });
    }
}

fn prune(b: &Builder, block: &mut Block) -> Behaviour {
    let mut all = Behaviour { next: true, ..Behaviour::default() };
    block.retain_mut(|statement| {
        let reached = all.next;
        if reached {
            let own = behaviour(b, statement);
            all = Behaviour { next: own.next, ..all.or(own) };
        }
        reached
    });
    all
}

fn behaviour(b: &Builder, statement: &mut Statement) -> Behaviour {
    let none = Behaviour::default();
    let arms =
        |statement: &mut Statement| statement.blocks_mut().fold(none, |all, arm| all.or(prune(b, arm)));
    match statement {
        Statement::Let(_) | Statement::Var(_) | Statement::Do(_) => Behaviour { next: true, ..none },
        Statement::Return(_) => none,
        Statement::Break(_) => Behaviour { breaks: true, ..none },
        Statement::BreakIf(_) => Behaviour { next: true, breaks: true, ..none },
        Statement::Continue => Behaviour { continues: true, ..none },
        Statement::If(..) => arms(statement),
        Statement::Switch(..) => {
            let cases = arms(statement);
            Behaviour { next: cases.next || cases.breaks, breaks: false, ..cases }
        }
        Statement::Loop(label, [body, continuing]) => {
            let turn = prune(b, body);
            if !turn.next && !turn.continues {
                continuing.clear();
            }
            if !turn.or(prune(b, continuing)).breaks {
                body.insert(
                    0,
                    Statement::If(b.boolean(false), [vec![Statement::Break(*label)], Block::new()]),
                );
            }
            Behaviour { next: true, ..none }
        }
    }
}

impl Behaviour {
    fn or(self, other: Self) -> Self {
        Self {
            next: self.next | other.next,
            breaks: self.breaks | other.breaks,
            continues: self.continues | other.continues,
        }
    }
}
