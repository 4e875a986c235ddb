//! One entry point under one specialization: all that is worked out before any WGSL is written.

pub(crate) mod constant;
pub(crate) mod globals;
pub(crate) mod structure;
pub(crate) mod types;
mod uniformity;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Op, Scope};

use self::globals::Globals;
use self::structure::Node;
use crate::error::{Result, invalid};
use crate::module::{Function, Id, Instruction, Module};
use crate::{Options, StageOptions};

pub(crate) struct Program<'m> {
    pub module: &'m Module,
    pub globals: Globals,
    pub entry: Id,
    /// The variables that the entry point lists.
    pub interface: &'m [Id],
    /// The functions that the entry point can reach.
    pub routines: FxHashMap<Id, Routine<'m>>,
    /// WGSL cannot prove that a whole workgroup reaches each barrier together.
    pub in_lockstep: bool,
}

pub(crate) struct Routine<'m> {
    pub function: &'m Function,
    pub nodes: Vec<Node<'m>>,
    /// It or a function that it calls may end the invocation.
    pub terminates: bool,
    /// It or a function that it calls has a barrier.
    pub synchronizes: bool,
}

impl<'m> Program<'m> {
    pub fn new(module: &'m Module, options: &Options) -> Result<Self> {
        module.check_capabilities()?;
        let (entry, interface) = module.entry_point(options)?;
        let globals = Globals::new(module, options, entry)?;
        let mut program =
            Self { module, globals, entry, interface, routines: Default::default(), in_lockstep: false };
        let order = callees_first(module, entry)?;
        for &id in &order {
            let routine = program.routine(module.function(id)?)?;
            program.routines.insert(id, routine);
        }
        program.in_lockstep = matches!(options.stage, StageOptions::Compute(_))
            && program.routines[&entry].synchronizes
            && !uniformity::barriers_are_uniform(&program, options, &order);
        Ok(program)
    }

    /// The function that an instruction calls, if it is a call.
    pub fn callee(&self, inst: Instruction) -> Option<&Routine<'m>> {
        (inst.op == Op::FunctionCall).then(|| self.routines.get(&inst.word(2).ok()?))?
    }

    /// Each invocation is a subgroup of its own, so it takes a wider scope to make a barrier.
    pub fn is_barrier(&self, inst: Instruction) -> bool {
        let scope = || self.globals.constants.get(&inst.word(0).ok()?).map(|scope| scope.bits());
        inst.op == Op::ControlBarrier && scope() != Some(Scope::Subgroup as u64)
    }

    pub fn synchronizes(&self, inst: Instruction) -> bool {
        self.is_barrier(inst) || self.callee(inst).is_some_and(|callee| callee.synchronizes)
    }

    fn routine(&self, function: &'m Function) -> Result<Routine<'m>> {
        let is_wide = |ty: &types::Type| ty.shape().is_ok_and(|shape| shape.is_wide());
        let instructions = || self.module.range(function.instructions.clone());
        let terminates = instructions().any(|inst| {
            matches!(inst.op, Op::Kill | Op::TerminateInvocation)
                || self.callee(inst).is_some_and(|callee| callee.terminates)
        });
        // A first operand that is a type is a result type.
        let wide = FxHashSet::from_iter(instructions().filter_map(|inst| match *inst.operands {
            [ty, id, ..] if self.globals.find_type(ty).is_some_and(is_wide) => Some(id),
            _ => None,
        }));
        let wide_selector =
            |id| wide.contains(&id) || self.globals.constants.get(&id).is_some_and(|c| is_wide(&c.ty));
        Ok(Routine {
            function,
            nodes: structure::structure(self.module, function, &wide_selector)?,
            terminates,
            synchronizes: instructions().any(|inst| self.synchronizes(inst)),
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
