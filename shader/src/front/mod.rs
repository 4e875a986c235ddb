//! Builds the IR for one entry point under one specialization.
//!
//! Specialization constants are folded, and so are the branches on them: dead code never reaches the IR, and binds
//! nothing. Phis become variables. Pointers and handles become places, so a function is built once for each way in
//! which it is given them. Nothing here depends on the rest of the pipeline.

mod arithmetic;
mod call;
mod composite;
mod constant;
mod definitions;
mod extended;
mod flow;
mod globals;
mod image;
mod instruction;
mod memory;
mod modes;
mod structure;
mod subgroup;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Op, StorageClass};

use self::call::Instances;
use self::definitions::Definitions;
use self::globals::{Globals, Variable};
use self::structure::Tree;
use crate::error::{Result, invalid};
use crate::ir::{Builder, Shader, Shape, Stage, Type};
use crate::module::{Function, Id, Module};
use crate::{Options, Role, StageOptions};

/// A fault in a function's code is left in the builder.
pub(crate) fn build(module: &Module, options: &Options) -> Result<Builder> {
    module.check_capabilities()?;
    let (entry, interface) = module.entry_point(options)?;
    let globals = Globals::new(module, options, entry)?;
    let mut trees = FxHashMap::default();
    for id in reachable_functions(module, entry)? {
        trees.insert(id, structure_function(module, &globals, module.function(id)?)?);
    }
    let is_zeroed = |it: &Variable| it.class == StorageClass::Workgroup && it.initializer.is_some();
    let shader = Shader {
        stage: match options.stage {
            StageOptions::Vertex(_) if options.early.role == Role::Job => Stage::Compute,
            StageOptions::Vertex(_) => Stage::Vertex,
            StageOptions::Fragment(_) => Stage::Fragment,
            StageOptions::Compute(_) => Stage::Compute,
        },
        early_stage: matches!(options.stage, StageOptions::Vertex(_)).then_some(options.early.stage),
        modes: globals.modes,
        workgroup_size: globals.workgroup_size,
        zeroes_workgroup_memory: globals.variables.values().any(is_zeroed),
        early_fragment_tests: globals.early_fragment_tests,
        ..Shader::default()
    };
    let b = Builder::new(shader, (1 << 20) + 16 * module.word_count().min(1 << 20));
    let mut ids = Definitions::new(&b, module, &globals);
    let mut instances = Instances::new(&ids, entry)?;
    while let Some(instance) = instances.next_pending().filter(|_| !b.failed()) {
        let tree = &trees[&instance.source];
        ids.enter_function(instance.items, tree.repeats);
        b.rebuild(instance.function, &mut |_| flow::build(&mut ids, &mut instances, &tree.nodes));
    }
    b.set_origin(0);
    b.prepend(0, &mut || initialize_variables(&ids, interface));
    Ok(b)
}

fn initialize_variables(ids: &Definitions, interface: &[Id]) {
    // An output may have its value from its initializer alone.
    let is_output =
        |id: &Id| ids.globals.variables.get(id).is_some_and(|it| it.class == StorageClass::Output);
    let mut variables = ids.variables_in_use();
    variables.extend(interface.iter().copied().filter(|id| is_output(id) && !ids.is_in_use(*id)));
    for id in variables {
        let variable = &ids.globals.variables[&id];
        // Transform feedback leaves room for an output that is never written.
        if ids.globals.modes.feedback {
            ids.place(id);
        }
        // WGSL zeroes workgroup memory, which is the only initializer that Vulkan allows it.
        if let Some(initializer) = variable.initializer.filter(|_| variable.class != StorageClass::Workgroup)
        {
            ids.b.store(ids.place(id), ids.value(initializer));
        }
    }
}

fn structure_function<'m>(module: &'m Module, globals: &Globals, function: &'m Function) -> Result<Tree<'m>> {
    let is_wide = |ty: &Type| ty.try_shape().is_some_and(Shape::is_int64);
    let mut wide = FxHashSet::default();
    for inst in module.range(function.instructions.clone()) {
        // A first operand that is a type is a result type.
        if let [ty, id, ..] = *inst.operands
            && globals.find_type(ty).is_some_and(is_wide)
        {
            wide.insert(id);
        }
    }
    let wide_selector = |id| wide.contains(&id) || globals.constants.get(&id).is_some_and(|c| is_wide(&c.ty));
    structure::structure(module, function, &wide_selector)
}

/// The functions that `entry` reaches, none of which may reach itself.
fn reachable_functions(module: &Module, entry: Id) -> Result<Vec<Id>> {
    let (mut open, mut finished) = (FxHashSet::default(), FxHashSet::default());
    let mut stack = vec![(entry, module.range(module.function(entry)?.instructions.clone()))];
    let mut order = Vec::new();
    open.insert(entry);
    while let Some((id, rest)) = stack.last_mut() {
        let Some(call) = rest.find(|inst| inst.op == Op::FunctionCall) else {
            finished.insert(*id);
            order.push(*id);
            stack.pop();
            continue;
        };
        let callee = call.word(2)?;
        if open.insert(callee) {
            stack.push((callee, module.range(module.function(callee)?.instructions.clone())));
        } else if !finished.contains(&callee) {
            invalid!("function %{callee} is recursive");
        }
    }
    Ok(order)
}
