//! Functions and calls.
//!
//! WGSL cannot pass most pointers, nor an element of a descriptor array. So a callee is written once for
//! each set of paths that it is given, and takes only what varies at run time: the values in those
//! paths, and the caller's variables that they start from.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Emitter;
use super::body::{Scope, result_name};
use super::pointer::{Descriptor, Handle, Index, Pointer, Region, Root, Sum, Target};
use super::value::Item;
use crate::error::{Result, invalid};
use crate::module::{Id, Instruction, MAX_ID};
use crate::program::types::Type;

#[derive(Default)]
pub(super) struct Instances {
    names: FxHashMap<Key, String>,
    pending: VecDeque<Instance>,
    /// The declared types of the current function's derived pointers.
    pub pointer_types: FxHashMap<Id, Type>,
    /// The value that the current function returns when it has none to give.
    pub blank_return: String,
}

#[derive(PartialEq, Eq, Hash)]
struct Key {
    function: Id,
    parameters: Vec<String>,
    targets: Vec<Target>,
    handles: Vec<Handle>,
}

struct Instance {
    function: Id,
    name: String,
    parameters: Vec<String>,
    items: FxHashMap<Id, Item>,
}

/// A call while its arguments are being gathered.
#[derive(Default)]
struct Call {
    parameters: Vec<String>,
    arguments: Vec<String>,
    /// What the callee's IDs stand for on entry.
    items: FxHashMap<Id, Item>,
    /// WGSL refuses two pointers to one variable, so each is passed once.
    roots: FxHashMap<Root, Id>,
}

impl Call {
    /// An ID that the module does not have.
    fn fresh_id(&self) -> Id {
        MAX_ID + 1 + self.parameters.len() as Id
    }
}

impl Emitter<'_> {
    /// Writes every function that live code calls, and gives the name of the entry point's.
    pub(super) fn functions(&mut self) -> Result<String> {
        let entry = self.instance(self.program.entry, Call::default(), Vec::new(), Vec::new());
        while let Some(instance) = self.instances.pending.pop_front() {
            let routine = &self.program.routines[&instance.function];
            let ty =
                Some(self.globals.ty(routine.function.result_type)?).filter(|ty| !matches!(ty, Type::Void));
            let result = ty.as_ref().map(|ty| format!(" -> {ty}")).unwrap_or_default();
            self.items = instance.items;
            self.instances.blank_return =
                ty.as_ref().map_or("return;".into(), |ty| format!("return {ty}();"));
            match self.program.in_lockstep && routine.synchronizes {
                true => self.lockstep_function(&routine.nodes, ty.map(|ty| ty.to_string()))?,
                false => self.function_body(&routine.nodes, ty.is_some())?,
            }
            self.end_function(&format!("fn {}({}){result}", instance.name, instance.parameters.join(", ")))?;
        }
        self.items.clear();
        Ok(entry)
    }

    pub(super) fn end_function(&mut self, signature: &str) -> Result<()> {
        self.spend(signature.len())?;
        self.functions += &std::mem::take(&mut self.body).finish(signature);
        Ok(())
    }

    pub(super) fn call(&mut self, inst: Instruction) -> Result<()> {
        match self.call_expression(inst)? {
            (call, Some(ty)) => self.define(inst.word(1)?, ty, call),
            (call, None) => self.body.line(call + ";"),
        }
        if self.program.callee(inst).is_some_and(|callee| callee.terminates) {
            self.return_if_terminated();
        }
        Ok(())
    }

    /// The WGSL for a call, and the type of its result if it has one.
    pub(super) fn call_expression(&mut self, inst: Instruction) -> Result<(String, Option<Type>)> {
        let [ty, _, callee] = inst.words()?;
        let routine = &self.program.routines[&callee];
        if routine.function.parameters.len() != inst.rest(3).len() {
            invalid!("the call has the wrong number of arguments");
        }
        let (mut call, mut targets, mut handles) = (Call::default(), Vec::new(), Vec::new());
        for (&(ty, parameter), &argument) in routine.function.parameters.iter().zip(inst.rest(3)) {
            let ty = self.globals.ty(ty)?;
            match self.item(argument)? {
                Item::Pointer(mut pointer) if ty.shape().is_err() => {
                    self.pass_target(&mut call, &mut pointer.target)?;
                    targets.push(pointer.target.clone());
                    call.items.insert(parameter, Item::Pointer(pointer));
                }
                Item::Handle(mut handle) => {
                    // The halves of a combined image sampler must stay recognisably the same descriptor.
                    let combined = handle.image == handle.sampler;
                    for descriptor in
                        handle.image.iter_mut().chain(handle.sampler.as_mut().filter(|_| !combined))
                    {
                        self.pass_sum(&mut call, &mut descriptor.element)?;
                    }
                    if combined {
                        handle.sampler.clone_from(&handle.image);
                    }
                    handles.push(handle.clone());
                    call.items.insert(parameter, Item::Handle(handle));
                }
                _ => self.pass_value(&mut call, argument, parameter, Some(ty))?,
            }
        }
        let arguments = call.arguments.join(", ");
        let text = format!("{}({arguments})", self.instance(callee, call, targets, handles));
        Ok((text, Some(self.globals.ty(ty)?).filter(|ty| !matches!(ty, Type::Void))))
    }

    fn instance(&mut self, function: Id, call: Call, targets: Vec<Target>, handles: Vec<Handle>) -> String {
        let Instances { names, pending, .. } = &mut self.instances;
        let number = names.len();
        let key = Key { function, parameters: call.parameters.clone(), targets, handles };
        let name = names.entry(key).or_insert_with(|| {
            let name = format!("{}_f{number}", self.module.identifier(function, "function"));
            pending.push_back(Instance {
                function,
                name: name.clone(),
                parameters: call.parameters,
                items: call.items,
            });
            name
        });
        name.clone()
    }

    fn pass_value(&mut self, call: &mut Call, argument: Id, parameter: Id, ty: Option<Type>) -> Result<()> {
        let value = self.value(argument)?;
        let ty = ty.unwrap_or(value.ty);
        call.parameters.push(format!("{}: {ty}", result_name(parameter)));
        call.arguments.push(value.text);
        call.items.insert(parameter, Item::Result { ty, scope: Scope::default() });
        Ok(())
    }

    /// Passes a value within a path, and renames it to what the callee calls it.
    fn pass_id(&mut self, call: &mut Call, id: &mut Id) -> Result<()> {
        let argument = std::mem::replace(id, call.fresh_id());
        self.pass_value(call, argument, *id, None)
    }

    fn pass_sum(&mut self, call: &mut Call, sum: &mut Sum) -> Result<()> {
        sum.terms.iter_mut().try_for_each(|(id, _)| self.pass_id(call, id))
    }

    fn pass_target(&mut self, call: &mut Call, target: &mut Target) -> Result<()> {
        match target {
            Target::Variable { root, path } => {
                if !matches!(root, Root::Global(_)) {
                    *root = Root::Parameter(self.pass_root(call, *root)?);
                }
                path.iter_mut().try_for_each(|index| match index {
                    Index::Dynamic(id) => self.pass_id(call, id),
                    Index::Constant(_) => Ok(()),
                })
            }
            Target::Descriptor(Descriptor { element, .. }) => self.pass_sum(call, element),
            Target::Memory { region, offset, .. } => {
                if let Region::Buffer(descriptor) = region {
                    self.pass_sum(call, &mut descriptor.element)?;
                }
                self.pass_sum(call, offset)
            }
            Target::Texel { image, coordinate } => {
                self.pass_sum(call, &mut image.element)?;
                self.pass_id(call, coordinate)
            }
        }
    }

    fn pass_root(&mut self, call: &mut Call, root: Root) -> Result<Id> {
        if let Some(&id) = call.roots.get(&root) {
            return Ok(id);
        }
        let (id, ty) = (call.fresh_id(), self.root_type(root)?);
        call.parameters.push(format!("p{id}: ptr<function, {ty}>"));
        call.arguments.push(format!("&{}", self.root_name(root)));
        let target = Target::Variable { root: Root::Parameter(id), path: Default::default() };
        call.items.insert(id, Item::Pointer(Pointer { ty, target }));
        call.roots.insert(root, id);
        Ok(id)
    }
}
