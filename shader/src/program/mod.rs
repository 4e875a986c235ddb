//! One entry point under one specialization: all that is worked out before any WGSL is written.

pub(crate) mod constant;
pub(crate) mod globals;
pub(crate) mod structure;
pub(crate) mod types;
mod uniformity;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::Op;

use self::globals::Globals;
use self::structure::Node;
use crate::error::{Result, invalid};
use crate::module::{Function, Id, Module};
use crate::{Options, StageOptions};

pub(crate) struct Program<'m> {
    pub module: &'m Module,
    pub globals: Globals,
    pub entry: Id,
    /// The variables that the entry point lists.
    pub interface: &'m [Id],
    /// The functions that the entry point can reach.
    pub routines: FxHashMap<Id, Routine<'m>>,
    /// The branches, by instruction index, that a barrier depends on and that WGSL cannot prove uniform.
    pub unproven_branches: FxHashSet<usize>,
}

pub(crate) struct Routine<'m> {
    pub function: &'m Function,
    pub nodes: Vec<Node<'m>>,
    /// It or a function that it calls may end the invocation.
    pub terminates: bool,
}

impl<'m> Program<'m> {
    pub fn new(module: &'m Module, options: &Options) -> Result<Self> {
        module.check_capabilities()?;
        let (entry, interface) = module.entry_point(options)?;
        let globals = Globals::new(module, options, entry)?;
        let mut program = Self {
            module,
            globals,
            entry,
            interface,
            routines: Default::default(),
            unproven_branches: Default::default(),
        };
        let order = callees_first(module, entry)?;
        for &id in &order {
            let routine = program.routine(module.function(id)?)?;
            program.routines.insert(id, routine);
        }
        if matches!(options.stage, StageOptions::Compute(_)) {
            program.unproven_branches = uniformity::unproven_branches(&program, &order);
        }
        Ok(program)
    }

    fn routine(&self, function: &'m Function) -> Result<Routine<'m>> {
        let is_wide = |ty: &types::Type| ty.shape().is_ok_and(|shape| shape.is_wide());
        let (mut wide, mut terminates) = (FxHashSet::default(), false);
        for inst in self.module.range(function.instructions.clone()) {
            match (inst.op, inst.operands) {
                (Op::Kill | Op::TerminateInvocation, _) => terminates = true,
                (Op::FunctionCall, [_, _, callee, ..]) if self.routines[callee].terminates => {
                    terminates = true
                }
                // A first operand that is a type is a result type.
                (op, &[ty, id, ..]) if op != Op::Line && self.globals.find_type(ty).is_some_and(is_wide) => {
                    wide.insert(id);
                }
                _ => {}
            }
        }
        let wide_selector =
            |id| wide.contains(&id) || self.globals.constants.get(&id).is_some_and(|c| is_wide(&c.ty));
        Ok(Routine {
            function,
            nodes: structure::structure(self.module, function, &wide_selector)?,
            terminates,
        })
    }
}

/// The functions that `entry` reaches, each after all that it calls.
fn callees_first(module: &Module, entry: Id) -> Result<Vec<Id>> {
    let mut finished = FxHashMap::from_iter([(entry, false)]);
    let mut stack = vec![(entry, module.range(module.function(entry)?.instructions.clone()))];
    let mut order = Vec::new();
    while let Some((id, rest)) = stack.last_mut() {
        let Some(call) = rest.find(|inst| inst.op == Op::FunctionCall) else {
            finished.insert(*id, true);
            order.push(*id);
            stack.pop();
            continue;
        };
        let callee = call.word(2)?;
        match finished.get(&callee) {
            Some(true) => {}
            Some(false) => invalid!("function %{callee} is recursive"),
            None => {
                finished.insert(callee, false);
                stack.push((callee, module.range(module.function(callee)?.instructions.clone())));
            }
        }
    }
    Ok(order)
}
