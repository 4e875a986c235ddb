//! Finds whether a browser will accept a shader's barriers where they stand.
//!
//! Vulkan asks that a workgroup does reach a barrier together; WGSL asks that this can be proved. This
//! pass follows WGSL's rules, so that only the shaders which need it are run in lockstep. It is coarser
//! in one way: a variable or parameter that varies anywhere varies everywhere.

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{BuiltIn, Decoration, Op, StorageClass};

use super::Program;
use super::structure::Node;
use super::types::{Struct, Type};
use crate::module::{Id, Instruction};
use crate::{Options, Placement};

/// Something that may differ between the invocations of a workgroup.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Vertex {
    /// What is known to differ flows from here.
    Varying,
    /// A value, or a pointer's address and the memory behind it. A function's ID stands for its result.
    Value(Id),
    /// Whether control reaches some point, by a number of its own.
    Control(usize),
    /// The edge by which a block was entered, which its phis depend on.
    Entry(Id),
}

/// The ways in which statements can end, other than at their end.
#[derive(Clone, Copy, Default, PartialEq)]
struct Exits {
    switch: bool,
    /// By `break`.
    repetition: bool,
    iteration: bool,
    function: bool,
}

#[derive(Default)]
struct Graph {
    /// From each value to those computed from it.
    flows: FxHashMap<Vertex, Vec<Vertex>>,
    /// How many control points there are.
    controls: usize,
    barriers: Vec<usize>,
    /// The control point on entry to each function.
    entries: FxHashMap<Id, usize>,
    /// The variable or parameter that each derived pointer points into.
    roots: FxHashMap<Id, Id>,
    /// The blocks that some edge has led to.
    entered: FxHashSet<Id>,
}

struct Builder<'p, 'm> {
    program: &'p Program<'m>,
    function: Id,
    graph: Graph,
}

/// `order` has each function after those that it calls.
pub(super) fn barriers_are_uniform(program: &Program, options: &Options, order: &[Id]) -> bool {
    let mut builder = Builder { program, function: 0, graph: Graph::default() };
    builder.seed(options);
    for &function in order {
        builder.function = function;
        let entry = builder.graph.control(&[], None);
        builder.graph.entries.insert(function, entry);
        builder.nodes(&program.routines[&function].nodes, entry);
    }
    builder.graph.solve()
}

impl Exits {
    fn union(self, other: Self) -> Self {
        Self {
            switch: self.switch | other.switch,
            repetition: self.repetition | other.repetition,
            iteration: self.iteration | other.iteration,
            function: self.function | other.function,
        }
    }
}

impl Graph {
    fn flow(&mut self, from: Vertex, to: Vertex) {
        self.flows.entry(from).or_default().push(to);
    }

    /// A new control point, which depends on others and perhaps on a branch's condition.
    fn control(&mut self, parents: &[usize], branch: Option<Instruction>) -> usize {
        self.controls += 1;
        parents.iter().for_each(|&parent| self.depend(self.controls, parent));
        if let Some(&condition) = branch.and_then(|branch| branch.operands.first()) {
            self.flow(Vertex::Value(condition), Vertex::Control(self.controls));
        }
        self.controls
    }

    fn depend(&mut self, point: usize, on: usize) {
        self.flow(Vertex::Control(on), Vertex::Control(point));
    }

    fn root(&self, pointer: Id) -> Vertex {
        Vertex::Value(self.roots.get(&pointer).copied().unwrap_or(pointer))
    }

    fn solve(self) -> bool {
        let (mut varying, mut pending) = (FxHashSet::default(), vec![Vertex::Varying]);
        while let Some(vertex) = pending.pop() {
            if varying.insert(vertex) {
                pending.extend(self.flows.get(&vertex).into_iter().flatten());
            }
        }
        !self.barriers.iter().any(|&point| varying.contains(&Vertex::Control(point)))
    }
}

impl Builder<'_, '_> {
    /// Marks the global variables that WGSL takes to vary: all but read-only buffers and a few built-ins.
    fn seed(&mut self, options: &Options) {
        let module = self.program.module;
        let binding =
            |id| [Decoration::DescriptorSet, Decoration::Binding].map(|key| module.decorations(id).get(key));
        let is_read_only = |id, class, block: &Struct| {
            let unwritable =
                |member| module.member_decorations(block.id, member).has(Decoration::NonWritable);
            class == StorageClass::Uniform && module.decorations(block.id).has(Decoration::Block)
                || module.decorations(id).has(Decoration::NonWritable)
                || (0..block.members.len() as u32).all(unwritable)
        };
        // Another variable on the same binding, or another descriptor in the same window, may be written.
        let shared =
            options.traits.iter().filter(|(_, traits)| matches!(traits.placement, Placement::Window(_)));
        let mut writable = FxHashSet::from_iter(shared.map(|(id, _)| [Some(id.set), Some(id.binding)]));
        for (&id, variable) in &self.program.globals.variables {
            if !matches!(&variable.ty, Type::Struct(block) if is_read_only(id, variable.class, block)) {
                writable.insert(binding(id));
            }
        }
        for (&id, variable) in &self.program.globals.variables {
            let uniform = match variable.class {
                StorageClass::PushConstant => true,
                StorageClass::Input => {
                    matches!(
                        module.decorations(id).built_in(),
                        Some(BuiltIn::WorkgroupId | BuiltIn::NumWorkgroups)
                    )
                }
                StorageClass::Uniform | StorageClass::StorageBuffer => !writable.contains(&binding(id)),
                _ => false,
            };
            if !uniform {
                self.graph.flow(Vertex::Varying, Vertex::Value(id));
            }
        }
    }

    /// Gives the control point at the end of the statements, and how else they can end.
    fn nodes(&mut self, nodes: &[Node], mut control: usize) -> (usize, Exits) {
        let mut exits = Exits::default();
        for node in nodes {
            let (end, escapes) = self.node(node, control);
            // Invocations meet again after a statement, unless some may have left by another way.
            if escapes != Exits::default() {
                control = end;
            }
            exits = exits.union(escapes);
        }
        (control, exits)
    }

    fn node(&mut self, node: &Node, control: usize) -> (usize, Exits) {
        let none = Exits::default();
        let exits = match node {
            Node::Block(range) => {
                self.program.module.range(range.clone()).for_each(|inst| self.instruction(inst, control));
                none
            }
            Node::Edge { to, .. } => {
                if self.graph.entered.insert(*to) {
                    for phi in self.program.module.phis(*to).filter_map(|phi| phi.word(1).ok()) {
                        self.graph.flow(Vertex::Entry(*to), Vertex::Value(phi));
                    }
                }
                self.graph.flow(Vertex::Control(control), Vertex::Entry(*to));
                none
            }
            Node::If { branch, accept, reject } => {
                let inside = self.graph.control(&[control], Some(*branch));
                return self.arms([&accept[..], reject].into_iter(), inside);
            }
            Node::Switch { branch, cases } => {
                let arms = cases.iter().flat_map(|case| [std::slice::from_ref(&case.entry), &case.body]);
                let inside = self.graph.control(&[control], Some(*branch));
                let (end, exits) = self.arms(arms, inside);
                // A case that breaks early keeps its invocations from the cases that it falls into.
                if cases.iter().any(|case| case.falls_through) {
                    self.graph.depend(inside, end);
                }
                return (end, Exits { switch: false, ..exits });
            }
            Node::Loop { body, continuing } => {
                let start = self.graph.control(&[control], None);
                let (middle, exits) = self.nodes(body, start);
                let (end, _) = self.nodes(continuing, middle);
                self.graph.depend(start, end);
                return (start, Exits { function: exits.function, ..none });
            }
            Node::BreakIf { branch, .. } => {
                return (self.graph.control(&[control], Some(*branch)), Exits { repetition: true, ..none });
            }
            Node::BreakSwitch => Exits { switch: true, ..none },
            Node::BreakLoop => Exits { repetition: true, ..none },
            Node::Continue => Exits { iteration: true, ..none },
            Node::Exit(inst) => {
                for from in
                    inst.operands.iter().map(|&id| Vertex::Value(id)).chain([Vertex::Control(control)])
                {
                    self.graph.flow(from, Vertex::Value(self.function));
                }
                Exits { function: inst.op != Op::Unreachable, ..none }
            }
        };
        (control, exits)
    }

    fn arms<'n>(&mut self, arms: impl Iterator<Item = &'n [Node<'n>]>, inside: usize) -> (usize, Exits) {
        let (mut ends, mut exits) = (vec![inside], Exits::default());
        for arm in arms {
            let (end, escapes) = self.nodes(arm, inside);
            ends.push(end);
            exits = exits.union(escapes);
        }
        (self.graph.control(&ends, None), exits)
    }

    fn instruction(&mut self, inst: Instruction, control: usize) {
        let (program, graph) = (self.program, &mut self.graph);
        let (here, value) = (Vertex::Control(control), Vertex::Value);
        match (inst.op, inst.operands) {
            _ if program.is_barrier(inst) => graph.barriers.push(control),
            (Op::Store | Op::CopyMemory, &[pointer, object, ..]) => {
                let root = graph.root(pointer);
                [here, value(pointer), value(object)].into_iter().for_each(|from| graph.flow(from, root));
            }
            (Op::FunctionCall, &[_, id, callee, ref arguments @ ..]) => {
                let entry = graph.entries[&callee];
                graph.depend(entry, control);
                graph.flow(value(callee), value(id));
                for (&argument, &(ty, parameter)) in
                    arguments.iter().zip(&program.routines[&callee].function.parameters)
                {
                    graph.flow(value(argument), value(parameter));
                    graph.flow(value(argument), value(id));
                    if matches!(program.globals.find_type(ty), Some(Type::Pointer { .. })) {
                        graph.flow(value(parameter), graph.root(argument));
                        graph.flow(here, graph.root(argument));
                    }
                }
                graph.flow(here, value(id));
            }
            (op, &[ty, id, ref operands @ ..]) if op != Op::Line => {
                let Some(ty) = program.globals.find_type(ty) else { return };
                let ids = match op {
                    Op::Load | Op::CompositeExtract | Op::Variable => {
                        &operands[usize::from(op == Op::Variable).min(operands.len())..]
                    }
                    Op::ExtInst => inst.rest(4),
                    _ => operands,
                };
                let count = match op {
                    Op::Load | Op::CompositeExtract => 1,
                    Op::CompositeInsert | Op::VectorShuffle => 2,
                    _ => ids.len(),
                };
                ids.iter().take(count).for_each(|&operand| graph.flow(value(operand), value(id)));
                graph.flow(here, value(id));
                match (op, ids) {
                    // What a device address points at is writable, and so varies.
                    _ if matches!(ty, Type::Pointer { class: StorageClass::PhysicalStorageBuffer, .. }) => {
                        graph.flow(Vertex::Varying, value(id));
                    }
                    (Op::AccessChain | Op::InBoundsAccessChain | Op::CopyObject, &[base, ..]) => {
                        graph.roots.insert(id, graph.roots.get(&base).copied().unwrap_or(base));
                    }
                    // `Modf` and `Frexp` store through their second operand.
                    (Op::ExtInst, &[_, pointer]) if stores_second_result(inst) => {
                        graph.flow(value(id), graph.root(pointer))
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

fn stores_second_result(inst: Instruction) -> bool {
    use spirv::GlslStd450Op::{Frexp, Modf};
    [Ok(Modf as u32), Ok(Frexp as u32)].contains(&inst.word(3))
}
