//! Calls, and the instances of functions that they need.
//!
//! WGSL cannot pass most pointers, nor an element of a descriptor array. So a callee is built once for each set of
//! places that it is given, and takes only what varies at run time: the indices in those places, and the caller's
//! variables that they start from.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::definitions::{Definitions, Item};
use crate::error::Result;
use crate::ir::{Builder, FunctionId, GlobalId, Op, Shape, Type, Value};
use crate::module::{Id, Instruction};

#[derive(Default)]
pub(super) struct Instances {
    known: FxHashMap<(Id, Vec<Step>), FunctionId>,
    pending: VecDeque<Instance>,
}

/// A function whose body is still to be built.
pub(super) struct Instance {
    pub source: Id,
    pub function: FunctionId,
    /// What the IDs of its parameters stand for.
    pub items: FxHashMap<Id, Item>,
}

/// A piece of the description of a call's places. Calls with equal descriptions share an instance.
#[derive(PartialEq, Eq, Hash)]
enum Step {
    Global(GlobalId),
    /// By its place among the parameters.
    Variable(usize),
    /// The address of an array's or a structure's type, or the number of a matrix's columns.
    Type(usize),
    Shape(Shape),
    Part(u32),
    /// With this many operands.
    Other(usize),
}

/// A call while its arguments are being gathered.
#[derive(Default)]
struct Call {
    steps: Vec<Step>,
    arguments: Vec<Value>,
    parameters: Vec<Value>,
    /// WGSL refuses two pointers to one variable, so each is passed once.
    variables: Vec<(Value, usize)>,
}

impl Instances {
    pub fn new(ids: &Definitions, entry: Id) -> Result<Self> {
        let result = ids.globals.ty(ids.module.function(entry)?.result_type)?;
        let function = ids.b.add_function(&ids.module.identifier(entry, "entry"), Vec::new(), result);
        let mut instances = Self::default();
        instances.pending.push_back(Instance { source: entry, function, items: FxHashMap::default() });
        Ok(instances)
    }

    pub fn next_pending(&mut self) -> Option<Instance> {
        self.pending.pop_front()
    }

    pub fn call(&mut self, ids: &Definitions, inst: Instruction) -> Value {
        let (b, source) = (ids.b, ids.word(inst, 2));
        let Some(callee) =
            ids.module.function(source).ok().filter(|it| it.parameters.len() == inst.rest(3).len())
        else {
            return b.invalid("the call has the wrong number of arguments");
        };
        let (mut call, mut items) = (Call::default(), FxHashMap::default());
        for (&(ty, parameter), &argument) in callee.parameters.iter().zip(inst.rest(3)) {
            let ty = ids.ty(ty);
            let item = match ids.item(argument) {
                Item::Place { place, .. }
                    if !ty.is_device_address() && !matches!(b.op(b.root(place)), Op::Target { .. }) =>
                {
                    let stride = if let Type::Pointer { stride, .. } = ty { stride } else { 0 };
                    Item::Place { place: call.pass_place(b, place), stride }
                }
                _ => {
                    call.steps.push(Step::Other(0));
                    Item::Value(call.pass(ids.value(argument), b.node(Op::Parameter, ty, &[])))
                }
            };
            items.insert(parameter, item);
        }
        let function = *self.known.entry((source, call.steps)).or_insert_with(|| {
            let name = ids.module.identifier(source, "function");
            let function = b.add_function(&name, call.parameters, ids.ty(callee.result_type));
            self.pending.push_back(Instance { source, function, items });
            function
        });
        b.call(function, &call.arguments)
    }
}

impl Call {
    fn pass(&mut self, argument: Value, parameter: Value) -> Value {
        self.arguments.push(argument);
        self.parameters.push(parameter);
        parameter
    }

    /// Gives the same place as the callee sees it.
    fn pass_place(&mut self, b: &Builder, place: Value) -> Value {
        let (op, mut args) = (b.op(place), b.args(place));
        match op {
            Op::Variable | Op::Reference => return self.pass_variable(b, place),
            Op::Global(id) => self.steps.push(Step::Global(id)),
            Op::Part(index) => self.steps.push(Step::Part(index)),
            Op::Skip(_) => self.note_type(&b.ty(place)),
            _ => self.steps.push(Step::Other(args.len())),
        }
        for (index, arg) in args.iter_mut().enumerate() {
            *arg = if index == 0 && op.is_step() || op == Op::SampledImage {
                self.pass_place(b, *arg)
            } else {
                self.steps.push(Step::Shape(b.shape(*arg)));
                self.pass(*arg, b.node(Op::Parameter, b.ty(*arg), &[]))
            };
        }
        b.with_args(place, &args)
    }

    fn pass_variable(&mut self, b: &Builder, variable: Value) -> Value {
        let ty = b.ty(variable);
        let number = self.variables.iter().find(|passed| passed.0 == variable).map(|passed| passed.1);
        let number = number.unwrap_or_else(|| {
            self.variables.push((variable, self.parameters.len()));
            self.pass(b.address_of(variable), b.node(Op::Reference, ty.clone(), &[]));
            self.parameters.len() - 1
        });
        self.note_type(&ty);
        self.steps.push(Step::Variable(number));
        self.parameters[number]
    }

    fn note_type(&mut self, ty: &Type) {
        match ty {
            Type::Array(array) => self.steps.push(Step::Type(Rc::as_ptr(array).addr())),
            Type::Struct(structure) => self.steps.push(Step::Type(Rc::as_ptr(structure).addr())),
            &Type::Matrix { column, columns } => {
                self.steps.extend([Step::Shape(column), Step::Type(columns as usize)])
            }
            ty => self.steps.extend(ty.try_shape().map(Step::Shape)),
        }
    }
}
