//! Makes and reads the nodes of a shader.
//!
//! Methods take `&self`, so that calls nest as the expressions do. They do not return errors either. The builder
//! keeps the first fault, and gives [`Value::NONE`] for what it cannot make. Whoever drives it stops once it has
//! [`Builder::failed`], so nothing that was built from a fault is ever used.

use std::cell::{Cell, Ref, RefCell, RefMut};

use super::{
    Block, FunctionId, Global, GlobalId, Kind, Node, Op, Shader, Shape, Space, System, Type, Value, Values,
};
use crate::error::{Error, Feature, Result};
use crate::{BindingType, Source};

pub(crate) struct Builder {
    shader: RefCell<Shader>,
    /// Where statements go, and the function that they are in.
    pub(super) block: RefCell<Block>,
    pub(super) function: Cell<FunctionId>,
    pub(super) labels: Cell<u32>,
    origin: Cell<u32>,
    /// How many more nodes may be made, or steps taken.
    budget: Cell<usize>,
    fault: RefCell<Option<(Error, u32)>>,
}

impl Builder {
    pub fn new(shader: Shader, budget: usize) -> Self {
        let builder = Self {
            shader: RefCell::new(shader),
            block: RefCell::default(),
            function: Cell::new(0),
            labels: Cell::new(0),
            origin: Cell::new(0),
            budget: Cell::new(budget),
            fault: RefCell::default(),
        };
        builder.node(Op::None, Type::Void, &[]);
        builder
    }

    /// Nothing can be built while the result is held.
    pub fn shader(&self) -> Ref<'_, Shader> {
        self.shader.borrow()
    }

    pub fn shader_mut(&self) -> RefMut<'_, Shader> {
        self.shader.borrow_mut()
    }

    /// Says which SPIR-V instruction the next nodes and faults come from.
    pub fn set_origin(&self, instruction: u32) {
        self.origin.set(instruction);
    }

    pub fn fail(&self, error: Error) -> Value {
        self.fault.borrow_mut().get_or_insert((error, self.origin.get()));
        Value::NONE
    }

    pub fn invalid(&self, cause: &str) -> Value {
        self.fail(Error::invalid(cause))
    }

    pub fn unsupported(&self, cause: &str) -> Value {
        self.fail(Error::unsupported(cause))
    }

    pub fn needs(&self, feature: Feature, cause: &str) -> Value {
        self.fail(Error::needs(feature, cause))
    }

    /// Keeps an error as the fault, and gives a stand-in for the result.
    pub fn or<T>(&self, result: Result<T>, stand_in: T) -> T {
        result.unwrap_or_else(|error| {
            self.fail(error);
            stand_in
        })
    }

    pub fn failed(&self) -> bool {
        self.fault.borrow().is_some()
    }

    /// The first fault, with its origin.
    pub fn take_fault(&self) -> Option<(Error, u32)> {
        self.fault.take()
    }

    /// A small module can describe an enormous shader, by nesting calls, types or arrays of descriptors.
    pub fn spend(&self, steps: usize) {
        match self.budget.get().checked_sub(steps) {
            Some(rest) => self.budget.set(rest),
            None if self.failed() => {}
            None => {
                _ = self
                    .unsupported("the shader is too large once its calls and descriptor arrays are expanded")
            }
        }
    }

    pub fn node(&self, op: Op, ty: Type, args: &[Value]) -> Value {
        self.spend(1 + args.len() / 16);
        let named = matches!(op, Op::Parameter | Op::Reference | Op::Input(_) | Op::Variable);
        let nodes = &mut self.shader_mut().nodes;
        nodes.push(Node { op, ty, args: Values::from_slice(args), named, origin: self.origin.get() });
        Value(nodes.len() as u32 - 1)
    }

    /// A node whose value is a scalar or vector.
    pub fn number(&self, op: Op, shape: Shape, args: &[Value]) -> Value {
        self.node(op, shape.into(), args)
    }

    /// A node's operation on other operands.
    pub fn with_args(&self, value: Value, args: &[Value]) -> Value {
        self.node(self.op(value), self.ty(value), args)
    }

    /// Makes a node stand for another value. It keeps its type and its name.
    pub fn replace(&self, value: Value, new: Value) {
        let node = &mut self.shader_mut().nodes[value.0 as usize];
        (node.op, node.args) = (Op::Copy, Values::from_slice(&[new]));
    }

    pub fn op(&self, value: Value) -> Op {
        self.shader().node(value).op
    }

    pub fn ty(&self, value: Value) -> Type {
        self.shader().node(value).ty.clone()
    }

    pub fn shape(&self, value: Value) -> Shape {
        self.shape_of(&self.shader().node(value).ty)
    }

    pub fn shape_of(&self, ty: &Type) -> Shape {
        self.or(ty.shape(), Shape::UINT)
    }

    /// The shape, if the value is a scalar or vector.
    pub fn try_shape(&self, value: Value) -> Option<Shape> {
        self.shader().node(value).ty.try_shape()
    }

    pub fn args(&self, value: Value) -> Values {
        Values::from_slice(&self.shader().node(value).args)
    }

    pub fn arg(&self, value: Value, index: usize) -> Value {
        self.shader().node(value).args.get(index).copied().unwrap_or_default()
    }

    pub fn is_named(&self, value: Value) -> bool {
        self.shader().node(value).named
    }

    /// Where a place starts.
    pub fn root(&self, place: Value) -> Value {
        self.shader().root(place)
    }

    /// The space of the global that a place starts in, if it starts in one.
    pub fn space(&self, place: Value) -> Option<Space> {
        self.shader().global_of(place).map(|(_, global)| global.space)
    }

    pub fn add_global(&self, name: String, space: Space, ty: Type) -> GlobalId {
        let globals = &mut self.shader_mut().globals;
        globals.push(Global { name, space, ty, decorations: Default::default(), value: Value::NONE });
        globals.len() - 1
    }

    pub fn global(&self, id: GlobalId) -> Value {
        let ty = self.shader().globals[id].ty.clone();
        self.node(Op::Global(id), ty, &[])
    }

    /// The variable for a system value, if some code has asked for it.
    pub fn find_system(&self, system: System) -> Option<Value> {
        let id = self.shader().globals.iter().position(|global| global.space == Space::System(system));
        id.map(|id| self.global(id))
    }

    pub fn system(&self, system: System) -> Value {
        let (name, shape) = match system {
            System::Terminated => ("terminated", Shape::BOOL),
            System::Demoted => ("demoted", Shape::BOOL),
            System::HelperInvocation => ("helper_invocation", Shape::BOOL),
            System::SampleIndex => ("sample_index", Shape::UINT),
            System::Position => ("position", Shape::new(Kind::Float, 4)),
            System::Coverage => ("coverage", Shape::UINT),
            System::InvocationIndex => ("invocation_index", Shape::UINT),
            System::Lane => ("lane", Shape::UINT),
            System::LocalIndex => ("local_index", Shape::UINT),
            System::Slot => ("slot", Shape::UINT),
            System::Turn => ("turn", Shape::UINT),
            System::Parked => ("parked", Shape::UINT),
        };
        self.find_system(system)
            .unwrap_or_else(|| self.global(self.add_global(name.into(), Space::System(system), shape.into())))
    }

    /// A texture or a sampler.
    pub fn binding(&self, source: Source, ty: BindingType, name: &str) -> Value {
        let number = self.shader_mut().bindings.bind(source, ty, name);
        self.node(Op::Binding(number), Type::Void, &[])
    }
}

impl Shader {
    pub fn root(&self, mut place: Value) -> Value {
        while let Node { op, args, named: false, .. } = self.node(place)
            && op.is_step()
        {
            place = args[0];
        }
        place
    }

    pub fn global_of(&self, place: Value) -> Option<(GlobalId, &Global)> {
        match self.node(self.root(place)).op {
            Op::Global(id) => Some((id, &self.globals[id])),
            _ => None,
        }
    }

    /// Whether a place is in a buffer, an image or the push constants, and not in a variable.
    pub fn is_external(&self, place: Value) -> bool {
        match self.node(self.root(place)).op {
            Op::Global(id) => {
                matches!(self.globals[id].space, Space::Descriptor { .. } | Space::PushConstants)
            }
            op => matches!(op, Op::Pointee { .. } | Op::Target { .. } | Op::Descriptor(_) | Op::Buffer(_)),
        }
    }
}
