//! Passes through private variables the arguments that WGSL has no room for.
//!
//! It allows as many parameters as SPIR-V does, but a pointer can take several: one for each index in it.

use super::Context;
use crate::ir::{Builder, Op, Space, Statement, Values, rewrite};

const MAX_PARAMETERS: usize = 255;

pub(super) fn run(b: &Builder, _: &mut Context) {
    if b.shader().functions.iter().all(|function| function.parameters.len() <= MAX_PARAMETERS) {
        return;
    }
    // For each function, the variable that takes the place of each parameter, if one does.
    let mut variables = Vec::new();
    for function in 0..b.function_count() {
        let (all, mut kept) = (b.shader().functions[function].parameters.clone(), Vec::new());
        let (mut excess, mut own) = (all.len().saturating_sub(MAX_PARAMETERS), Vec::new());
        b.prepend(function, &mut || {
            for &parameter in &all {
                let is_moved = excess > 0 && b.op(parameter) == Op::Parameter;
                let variable =
                    is_moved.then(|| b.add_global("argument".into(), Space::Private, b.ty(parameter)));
                own.push(variable);
                let Some(variable) = variable else {
                    kept.push(parameter);
                    continue;
                };
                excess -= 1;
                b.replace(parameter, b.global(variable));
                b.emit(Statement::Let(parameter));
            }
        });
        b.shader_mut().functions[function].parameters = kept;
        variables.push(own);
    }
    rewrite(b, &mut |call, op| {
        let Op::Call(callee) = op else { return None };
        let mut kept = Values::new();
        for (argument, variable) in b.args(call).into_iter().zip(&variables[callee]) {
            match *variable {
                Some(variable) => b.store(b.global(variable), argument),
                None => kept.push(argument),
            }
        }
        b.shader_mut().nodes[call.0 as usize].args = kept;
        None
    });
}
