//! Spells out the zero that a variable within a loop starts from.
//!
//! WGSL sets a variable without an initializer to zero each time that its declaration is reached. Chromium 156 over
//! SwiftShader does not always: the counter of an inner loop can keep its value from the outer loop's last turn.

use super::Context;
use crate::ir::{Builder, Statement, rewrite_statements};

pub(super) fn run(b: &Builder, _: &mut Context) {
    rewrite_statements(b, &mut |statement| {
        initialize(b, &statement, false);
        b.emit(statement);
    });
}

fn initialize(b: &Builder, statement: &Statement, in_loop: bool) {
    if let (&Statement::Var(variable), true) = (statement, in_loop)
        && b.args(variable).is_empty()
    {
        let zero = b.zero(&b.ty(variable));
        b.shader_mut().nodes[variable.0 as usize].args.push(zero);
    }
    let in_loop = in_loop || matches!(statement, Statement::Loop(..));
    statement.blocks().flatten().for_each(|inner| initialize(b, inner, in_loop));
}
