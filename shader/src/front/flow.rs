//! Statements. A branch on a constant is followed here, so dead code is never built.

use spirv::Op as Spv;

use super::call::Instances;
use super::constant::Constant;
use super::definitions::Definitions;
use super::instruction;
use super::structure::{self, Node};
use crate::ir::{Block, Builder, Case, Label, Op, Stage, Statement, Value};
use crate::module::{Id, Instruction};

/// An open loop or switch.
#[derive(Clone, Copy)]
struct Construct {
    label: Label,
    is_loop: bool,
    broken: bool,
    continued: bool,
}

/// Each method that builds statements tells whether control can reach their end.
struct Flow<'a, 'd> {
    b: &'d Builder,
    ids: &'a mut Definitions<'d>,
    instances: &'a mut Instances,
    constructs: Vec<Construct>,
}

pub(super) fn build(ids: &mut Definitions, instances: &mut Instances, body: &[Node]) {
    Flow { b: ids.b, ids, instances, constructs: Vec::new() }.nodes(body);
}

impl Flow<'_, '_> {
    fn nodes(&mut self, nodes: &[Node]) -> bool {
        nodes.iter().all(|node| !self.b.failed() && self.node(node))
    }

    fn block(&mut self, nodes: &[Node]) -> (Block, bool) {
        let outer = self.b.open();
        let reached = self.nodes(nodes);
        (self.b.close(outer), reached)
    }

    fn node(&mut self, node: &Node) -> bool {
        let b = self.b;
        b.spend(1);
        match node {
            Node::Block(range) => {
                for inst in self.ids.module.range(range.clone()).take_while(|_| !b.failed()) {
                    b.set_origin(inst.index as u32);
                    b.spend(1 + inst.operands.len() / 8);
                    instruction::build(self.ids, self.instances, inst);
                }
            }
            Node::Edge { from, to } => self.edge(*from, *to),
            Node::If { branch, accept, reject } => return self.selection(*branch, accept, reject),
            Node::Switch { branch, cases } => return self.switch(*branch, cases),
            Node::Loop { body, continuing } => return self.repetition(body, continuing),
            Node::BreakIf { branch, when } => {
                let condition = self.ids.operand(*branch, 0);
                b.emit(Statement::BreakIf(if *when { condition } else { b.not(condition) }));
                self.target(true, |target| target.broken = true);
            }
            Node::BreakSwitch | Node::BreakLoop => {
                let label = self.target(matches!(node, Node::BreakLoop), |target| target.broken = true);
                b.emit(Statement::Break(label));
                return false;
            }
            Node::Continue => {
                self.target(true, |target| target.continued = true);
                b.emit(Statement::Continue);
                return false;
            }
            Node::Exit(inst) => {
                self.exit(*inst);
                return false;
            }
        }
        true
    }

    /// Marks the innermost loop or switch, and gives its label.
    fn target(&mut self, is_loop: bool, mark: fn(&mut Construct)) -> Label {
        let Some(target) = self.constructs.iter_mut().rfind(|construct| construct.is_loop == is_loop) else {
            self.b.invalid("a branch leaves a construct that it is not in");
            return Label(0);
        };
        mark(target);
        target.label
    }

    fn edge(&mut self, from: Id, to: Id) {
        for phi in self.ids.module.phis(to) {
            self.b.set_origin(phi.index as u32);
            self.b.spend(1 + phi.operands.len() / 256);
            if let Some(&[value, _]) = phi.rest(2).as_chunks().0.iter().find(|&&[_, parent]| parent == from) {
                let variable = self.ids.phi_variable(phi);
                self.b.store(variable, self.ids.value(value));
            }
        }
    }

    /// The condition or selector of a branch, if it is constant.
    fn constant_choice(&self, branch: Instruction) -> Option<Constant> {
        self.b.set_origin(branch.index as u32);
        self.ids.constant(self.ids.word(branch, 0))
    }

    fn selection(&mut self, branch: Instruction, accept: &[Node], reject: &[Node]) -> bool {
        if let Some(constant) = self.constant_choice(branch) {
            return self.nodes(if constant.bits() != 0 { accept } else { reject });
        }
        let condition = self.ids.operand(branch, 0);
        let ((accept, accepted), (reject, rejected)) = (self.block(accept), self.block(reject));
        self.b.emit(match accept.is_empty() {
            true => Statement::If(self.b.not(condition), [reject, accept]),
            false => Statement::If(condition, [accept, reject]),
        });
        accepted || rejected
    }

    fn enter(&mut self, is_loop: bool) -> Label {
        let label = self.b.label();
        self.constructs.push(Construct { label, is_loop, broken: false, continued: false });
        label
    }

    fn leave(&mut self) -> bool {
        self.constructs.pop().is_some_and(|construct| construct.broken)
    }

    fn repetition(&mut self, body: &[Node], continuing: &[Node]) -> bool {
        let label = self.enter(true);
        let (body, reached) = self.block(body);
        let turns = reached || self.constructs.last().is_some_and(|construct| construct.continued);
        let (continuing, _) = self.block(if turns { continuing } else { &[] });
        self.b.emit(Statement::Loop(label, [body, continuing]));
        self.leave()
    }

    fn switch(&mut self, branch: Instruction, cases: &[structure::Case]) -> bool {
        let (b, label) = (self.b, self.enter(false));
        if let Some(selector) = self.constant_choice(branch) {
            let shape = b.shape_of(&selector.ty);
            let is_chosen = |&bits: &u64| Constant::scalar(shape, bits).bits() == selector.bits();
            let first = cases.iter().position(|case| case.literals.iter().any(is_chosen));
            let chosen = &cases[first.or(cases.iter().position(|case| case.default)).unwrap_or(0)..];
            let body = b.block(&mut || {
                _ = self.node(&chosen[0].entry) && chosen.iter().all(|case| self.nodes(&case.body));
            });
            b.breakable(label, body);
            return self.leave();
        }
        let selector = b.cast(self.ids.operand(branch, 0), crate::ir::Kind::Uint);
        let shape = b.shape(selector);
        // A phi is read only on entry to its block, so the edges that are not taken do no harm.
        let edges_first = cases.iter().any(|case| case.falls_through);
        for case in cases.iter().filter(|_| edges_first) {
            self.node(&case.entry);
        }
        let mut built = Vec::new();
        for case in cases {
            let body = b.block(&mut || _ = (edges_first || self.node(&case.entry)) && self.nodes(&case.body));
            let literals = case.literals.iter().filter(|_| !case.default);
            let literals = literals.map(|&bits| Constant::scalar(shape, bits).bits()).collect();
            built.push(Case { literals, body, falls_through: case.falls_through });
        }
        b.emit(Statement::Switch(label, selector, built));
        self.leave()
    }

    fn exit(&mut self, inst: Instruction) {
        let b = self.b;
        b.set_origin(inst.index as u32);
        match inst.op {
            Spv::Return => b.emit(Statement::Return(Value::NONE)),
            Spv::ReturnValue => b.emit(Statement::Return(self.ids.operand(inst, 0))),
            Spv::Kill | Spv::TerminateInvocation if b.shader().stage != Stage::Fragment => {
                b.invalid("only a fragment shader can discard");
            }
            Spv::Kill | Spv::TerminateInvocation => {
                b.perform(Op::Terminate, &[]);
                b.return_blank();
            }
            Spv::Unreachable => {}
            op => _ = instruction::unknown(b, op),
        }
    }
}
