//! Finds whether a browser will accept a shader's barriers where they stand.
//!
//! Vulkan asks that a workgroup does reach a barrier together; WGSL asks that this can be proved. This analysis
//! follows WGSL's rules, so that only the shaders which need it are run in lockstep. It is coarser in one way: a
//! variable or parameter that varies anywhere varies everywhere.
//!
//! It builds a graph of what may differ between invocations. The vertices are named values, the results of functions,
//! and points in the control flow. An edge says that one differs if the other does.

use crate::BindingType;
use crate::ir::{Block, FunctionId, Io, Label, Op, Shader, Space, Statement, Value, WgslBuiltIn};

type Vertex = usize;

/// What is known to differ flows from here.
const VARYING: Vertex = Value::NONE.0 as Vertex;
/// In place of the depth that a jump leads to, where there is none.
const NO_JUMP: usize = usize::MAX;

struct Graph<'s> {
    shader: &'s Shader,
    /// From each vertex to those that depend on it. Each node has one, and then each function has two.
    flows: Vec<Vec<Vertex>>,
    barriers: Vec<Vertex>,
    function: FunctionId,
    /// The loops and switches that are open, and which are loops.
    constructs: Vec<(Label, bool)>,
}

pub(super) fn barriers_are_uniform(shader: &Shader) -> bool {
    let flows = vec![Vec::new(); shader.nodes.len() + 2 * shader.functions.len()];
    let mut graph = Graph { shader, flows, barriers: Vec::new(), function: 0, constructs: Vec::new() };
    for (id, function) in shader.functions.iter().enumerate() {
        graph.function = id;
        graph.block(&function.body, graph.entry(id));
    }
    let (mut varying, mut pending) = (vec![false; graph.flows.len()], vec![VARYING]);
    while let Some(vertex) = pending.pop() {
        varying[vertex] = true;
        pending.append(&mut graph.flows[vertex]);
    }
    !graph.barriers.iter().any(|&point| varying[point])
}

impl Graph<'_> {
    /// Whether control reaches a function.
    fn entry(&self, function: FunctionId) -> Vertex {
        self.shader.nodes.len() + 2 * function
    }

    fn result(&self, function: FunctionId) -> Vertex {
        self.entry(function) + 1
    }

    fn flow(&mut self, from: Vertex, to: Vertex) {
        self.flows[from].push(to);
    }

    /// A new point in the control flow, which depends on another.
    fn point(&mut self, after: Vertex) -> Vertex {
        self.flows.push(Vec::new());
        self.flow(after, self.flows.len() - 1);
        self.flows.len() - 1
    }

    /// The variable that a place is in. A global differs anyway.
    fn root(&self, place: Value) -> Vertex {
        let root = self.shader.root(place);
        if self.shader.node(root).named { root.0 as Vertex } else { VARYING }
    }

    /// Makes `to` depend on a value that is used at the point `control`.
    fn read(&mut self, value: Value, control: Vertex, to: Vertex) {
        match self.shader.node(value).op {
            Op::Input(Io::BuiltIn(WgslBuiltIn::WorkgroupId | WgslBuiltIn::NumWorkgroups)) => {}
            Op::Input(_) => self.flow(VARYING, to),
            _ if self.shader.node(value).named => self.flow(value.0 as Vertex, to),
            _ => self.evaluate(value, control, to),
        }
    }

    fn evaluate(&mut self, value: Value, control: Vertex, to: Vertex) {
        let (shader, node) = (self.shader, self.shader.node(value));
        node.args.iter().for_each(|&arg| self.read(arg, control, to));
        match node.op {
            Op::Global(id) if shader.globals[id].space != Space::Constant => self.flow(VARYING, to),
            Op::Binding(number) => match shader.bindings.get(number).ty {
                BindingType::Uniform { .. } | BindingType::Storage { writable: false, .. } => {}
                _ => self.flow(VARYING, to),
            },
            Op::Intrinsic(function) if function.is_subgroup_operation() => self.flow(VARYING, to),
            Op::Barrier => self.barriers.push(control),
            Op::Store(_) => self.flow(to, self.root(node.args[0])),
            Op::Call(callee) => {
                self.flow(control, self.entry(callee));
                self.flow(self.result(callee), to);
                for (&argument, &parameter) in node.args.iter().zip(&shader.functions[callee].parameters) {
                    let inside = parameter.0 as Vertex;
                    self.read(argument, control, inside);
                    if shader.node(parameter).op == Op::Reference {
                        self.flow(inside, self.root(shader.node(argument).args[0]));
                    }
                }
            }
            _ => {}
        }
    }

    /// Gives the point at the end of the statements, and the least depth that a jump out of them leads to.
    fn block(&mut self, block: &Block, mut control: Vertex) -> (Vertex, usize) {
        let mut outermost = NO_JUMP;
        for statement in block {
            let (end, depth) = self.statement(statement, control);
            // Invocations meet again after a statement, unless some may have left by another way.
            if depth != NO_JUMP {
                control = end;
            }
            outermost = outermost.min(depth);
        }
        (control, outermost)
    }

    fn statement(&mut self, statement: &Statement, control: Vertex) -> (Vertex, usize) {
        let (value, here) = (statement.value(), self.point(control));
        let depth_of = |graph: &Self, is_target: &dyn Fn(&(Label, bool)) -> bool| {
            graph.constructs.iter().rposition(is_target).map_or(0, |index| index + 1)
        };
        match statement {
            Statement::Let(_) | Statement::Var(_) => {
                self.evaluate(value, control, here);
                self.flow(here, value.0 as Vertex);
                return (control, NO_JUMP);
            }
            _ => self.read(value, control, here),
        }
        match statement {
            Statement::Break(label) => (control, depth_of(self, &|construct| construct.0 == *label)),
            Statement::Continue | Statement::BreakIf(_) => (here, depth_of(self, &|construct| construct.1)),
            Statement::Return(_) => {
                self.flow(here, self.result(self.function));
                (control, 0)
            }
            Statement::Loop(label, [body, continuing]) => {
                self.constructs.push((*label, true));
                let (middle, depth) = self.block(body, here);
                let (end, _) = self.block(continuing, middle);
                self.flow(end, here);
                (here, self.close(depth))
            }
            Statement::Switch(label, ..) => {
                self.constructs.push((*label, false));
                let (end, depth) = self.arms(statement, here);
                (end, self.close(depth))
            }
            Statement::If(..) => self.arms(statement, here),
            _ => (control, NO_JUMP),
        }
    }

    fn arms(&mut self, statement: &Statement, inside: Vertex) -> (Vertex, usize) {
        let (after, mut outermost) = (self.point(inside), NO_JUMP);
        for arm in statement.blocks() {
            let (end, depth) = self.block(arm, inside);
            self.flow(end, after);
            outermost = outermost.min(depth);
        }
        (after, outermost)
    }

    /// Ends the innermost construct, and with it the jumps that lead no further.
    fn close(&mut self, depth: usize) -> usize {
        self.constructs.pop();
        if depth > self.constructs.len() { NO_JUMP } else { depth }
    }
}
