//! Statements. A branch on a constant is followed here, so dead code is never written and binds nothing.

use spirv::Op;

use super::Emitter;
use super::facts::Fact;
use super::lockstep::{Places, RESULT};
use super::value::Value;
use crate::error::{Error, Result, invalid, unsupported};
use crate::module::{Id, Instruction};
use crate::program::constant::Constant;
use crate::program::structure::{Case, Node};
use crate::program::types::{Class, Shape};

/// An open `loop` or `switch`.
#[derive(Default)]
pub(super) struct Construct {
    pub is_loop: bool,
    pub broken: bool,
    pub continued: bool,
    pub in_continuing: bool,
    /// Set if it holds a barrier and is run in lockstep.
    pub places: Option<Places>,
    /// An invocation may be parked inside it, and must then leave what surrounds it too.
    pub parks: bool,
    /// A `break` within a switch leaves only the switch. This variable tells what follows to break again.
    pub break_flag: Option<String>,
}

/// Whether control can reach the end of some statements.
pub(super) type Reached = Result<bool>;

impl Emitter<'_> {
    pub(super) fn function_body(&mut self, nodes: &[Node], returns_value: bool) -> Result<()> {
        let (last, nodes) = match nodes {
            [rest @ .., Node::Exit(last)] if last.op == Op::ReturnValue => (Some(*last), rest),
            [rest @ .., Node::Exit(last)] if last.op == Op::Return => (None, rest),
            _ => (None, nodes),
        };
        match (self.nodes(nodes)?, last) {
            (true, Some(last)) => self.exit(last)?,
            // WGSL does not know which ends are unreachable.
            _ if returns_value => self.body.line(self.instances.blank_return.clone()),
            _ => {}
        }
        Ok(())
    }

    fn nodes(&mut self, nodes: &[Node]) -> Reached {
        for node in nodes {
            self.spend(1)?;
            if !self.node(node)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn node(&mut self, node: &Node) -> Reached {
        let module = self.module;
        let at = |inst: &Instruction, error| module.locate(error, *inst);
        match node {
            Node::Block(range) => module.range(range.clone()).try_for_each(|inst| self.step(inst))?,
            Node::Edge { from, to } => self.edge(*from, *to)?,
            Node::If { branch, accept, reject } => {
                return self.selection(*branch, accept, reject).map_err(|e| at(branch, e));
            }
            Node::Switch { branch, cases } => {
                return self.switch(*branch, cases).map_err(|error| at(branch, error));
            }
            Node::Loop { body, continuing } => return self.repetition(body, continuing),
            Node::BreakIf { branch, when } => {
                let condition = self.value(branch.word(0)?)?;
                self.body.line(format!("break if {}{condition};", if *when { "" } else { "!" }));
                self.innermost(true)?.broken = true;
            }
            Node::BreakSwitch | Node::BreakLoop | Node::Continue => return self.jump(node).map(|()| false),
            Node::Exit(inst) => return self.exit(*inst).map(|()| false).map_err(|error| at(inst, error)),
        }
        Ok(true)
    }

    pub(super) fn step(&mut self, inst: Instruction) -> Result<()> {
        self.spend(inst.operands.len())
            .and_then(|()| self.instruction(inst))
            .map_err(|error| self.module.locate(error, inst))
    }

    /// A phi is a variable that each edge sets, and that its block copies before anything can set it again.
    fn edge(&mut self, from: Id, to: Id) -> Result<()> {
        for phi in self.module.phis(to) {
            self.spend(1 + phi.operands.len() / 8)?;
            if let Some(&[value, _]) = phi.rest(2).as_chunks().0.iter().find(|&&[_, parent]| parent == from) {
                let (variable, value) = (self.phi_variable(phi)?, self.value(value)?);
                self.body.line(format!("{variable} = {value};"));
            }
        }
        Ok(())
    }

    pub(super) fn phi_variable(&mut self, phi: Instruction) -> Result<String> {
        let [ty, id] = phi.words()?;
        let name = format!("phi{id}");
        self.body.declare(&name, self.globals.ty(ty)?);
        Ok(name)
    }

    fn is_empty(&self, nodes: &[Node]) -> bool {
        nodes
            .iter()
            .all(|node| matches!(node, Node::Edge { to, .. } if self.module.phis(*to).next().is_none()))
    }

    fn selection(&mut self, branch: Instruction, accept: &[Node], reject: &[Node]) -> Reached {
        if let Some(constant) = self.constant(branch.word(0)?) {
            return self.nodes(if constant.bits() != 0 { accept } else { reject });
        }
        let condition = self.value(branch.word(0)?)?;
        let (not, first, second) =
            if self.is_empty(accept) { ("!", reject, accept) } else { ("", accept, reject) };
        self.body.open(format_args!("if {not}{condition}"));
        let mut reached = self.nodes(first)?;
        if self.is_empty(second) {
            reached = true;
        } else {
            self.body.otherwise();
            reached |= self.nodes(second)?;
        }
        self.body.close();
        Ok(reached)
    }

    fn repetition(&mut self, body: &[Node], continuing: &[Node]) -> Reached {
        self.body.open("loop");
        let terminates = |inst| self.program.callee(inst).is_some_and(|callee| callee.terminates);
        if continuing.iter().any(|node| node.has(self.module, &terminates)) {
            self.return_if_terminated();
        }
        self.constructs.push(Construct { is_loop: true, ..Construct::default() });
        let reached = self.nodes(body)?;
        let construct = self.innermost(true)?;
        let (continued, broken) = (construct.continued, construct.broken);
        construct.in_continuing = true;
        if !broken && !matches!(continuing.last(), Some(Node::BreakIf { .. }))
            || !(reached || continued || broken)
        {
            // WGSL refuses a loop that cannot end, even where it is never entered.
            self.body.insert_at_scope_start("if false { break; }");
        }
        if (reached || continued) && !continuing.is_empty() {
            if continued {
                // A `continue` may not skip the declaration of something that `continuing` uses.
                self.body.forget_scope();
            }
            self.body.open("continuing");
            self.nodes(continuing)?;
            self.body.close();
        }
        self.body.close();
        Ok(self.leave().broken)
    }

    /// Closes the innermost construct.
    fn leave(&mut self) -> Construct {
        let construct = self.constructs.pop().unwrap_or_default();
        if construct.parks {
            self.body.line("if parked != 0u { break; }");
        }
        construct
    }

    /// The case that a switch enters at, if its selector is constant.
    pub(super) fn constant_case(&self, branch: Instruction, cases: &[Case]) -> Result<Option<usize>> {
        let Some(selector) = self.constant(branch.word(0)?) else { return Ok(None) };
        let shape = selector.ty.shape()?;
        let matches = |case: &Case| {
            case.literals.iter().any(|&bits| Constant::scalar(shape, bits).bits() == selector.bits())
        };
        Ok(cases.iter().position(matches).or(cases.iter().position(|case| case.default)))
    }

    fn switch(&mut self, branch: Instruction, cases: &[Case]) -> Reached {
        self.constructs.push(Construct::default());
        if let Some(first) = self.constant_case(branch, cases)? {
            self.body.open("switch 0 { default:");
            self.node(&cases[first].entry)?;
            for case in &cases[first..] {
                if !self.nodes(&case.body)? {
                    break;
                }
            }
            self.body.close_with("}}");
        } else {
            let selector = self.value(branch.word(0)?)?;
            if selector.shape()?.is_wide() || cases.iter().any(|case| case.falls_through) {
                self.switch_as_sequence(&selector, cases)?;
            } else {
                self.plain_switch(&selector, cases, |this, _, case| this.nodes(&case.body).map(drop))?;
            }
        }
        let construct = self.leave();
        let Some(flag) = construct.break_flag else { return Ok(construct.broken) };
        match self.constructs.last() {
            Some(outer) if outer.is_loop => self.body.line(format!("if {flag} {{ {flag} = false; break; }}")),
            _ => self.body.line(format!("if {flag} {{ break; }}")),
        }
        Ok(construct.broken)
    }

    pub(super) fn plain_switch(
        &mut self,
        selector: &Value,
        cases: &[Case],
        body: impl Fn(&mut Self, usize, &Case) -> Result<()>,
    ) -> Result<()> {
        let shape = selector.shape()?.with_class(Class::Uint);
        let literals = |this: &mut Self, case: &Case| -> Vec<_> {
            case.literals.iter().map(|&bits| this.literal(&Constant::scalar(shape, bits)).text).collect()
        };
        let mut labels: Vec<_> = cases.iter().map(|case| literals(self, case)).collect();
        let mut selector = selector.cast(Class::Uint)?.text;
        if shape.is_wide() {
            // WGSL cannot switch on 64 bits, so the switch is on the number of the case.
            let number = self.body.mutable(Shape::UINT);
            for (index, labels) in labels.iter_mut().enumerate() {
                for label in std::mem::replace(labels, vec![format!("{}u", index + 1)]) {
                    self.body.line(format!("if all({selector} == {label}) {{ {number} = {}u; }}", index + 1));
                }
            }
            selector = number;
        }
        self.body.open(format_args!("switch {selector}"));
        for (index, (case, labels)) in cases.iter().zip(labels).enumerate() {
            self.body.open(if case.default {
                "default:".into()
            } else {
                format!("case {}:", labels.join(", "))
            });
            self.node(&case.entry)?;
            body(self, index, case)?;
            self.body.close();
        }
        self.body.close();
        Ok(())
    }

    /// WGSL has no fall-through. The cases stand in a row, and control enters at the chosen one.
    fn switch_as_sequence(&mut self, selector: &Value, cases: &[Case]) -> Result<()> {
        let first = self.body.mutable(Shape::UINT);
        self.plain_switch(selector, cases, |this, index, _| {
            this.body.line(format!("{first} = {index}u;"));
            Ok(())
        })?;
        self.body.open("switch 0 { default:");
        for (index, case) in cases.iter().enumerate() {
            self.body.open(format_args!("if {first} <= {index}u"));
            self.nodes(&case.body)?;
            self.body.close();
        }
        self.body.close_with("}}");
        Ok(())
    }

    pub(super) fn innermost(&mut self, is_loop: bool) -> Result<&mut Construct> {
        let construct = self.constructs.iter_mut().rfind(|construct| construct.is_loop == is_loop);
        construct.ok_or_else(|| Error::invalid("a branch leaves a construct that it is not in"))
    }

    fn jump(&mut self, jump: &Node) -> Result<()> {
        let (continues, leaves_loop) = (matches!(jump, Node::Continue), matches!(jump, Node::BreakLoop));
        let target = self.innermost(continues || leaves_loop)?;
        *if continues { &mut target.continued } else { &mut target.broken } = true;
        if let Some(places) = target.places {
            self.park(if continues { places.continuing } else { places.after });
            return Ok(());
        } else if continues {
            self.body.line("continue;");
            return Ok(());
        }
        let switches = self.constructs.iter().rev().take_while(|construct| !construct.is_loop).count();
        if leaves_loop && switches > 0 {
            let loop_depth = self.constructs.len() - switches;
            let flag = format!("leave{loop_depth}");
            self.constructs[loop_depth..]
                .iter_mut()
                .for_each(|switch| switch.break_flag = Some(flag.clone()));
            self.body.declare(&flag, Shape::BOOL);
            self.body.line(format!("{flag} = true;"));
        }
        self.body.line("break;");
        Ok(())
    }

    fn exit(&mut self, inst: Instruction) -> Result<()> {
        match inst.op {
            Op::Return | Op::ReturnValue if let Some(end) = self.lockstep.end => {
                if let Ok(value) = inst.word(0) {
                    let value = self.value(value)?;
                    self.body.line(format!("{RESULT} = {value};"));
                }
                self.park(end);
            }
            Op::Return => self.body.line("return;"),
            Op::ReturnValue => {
                let value = self.value(inst.word(0)?)?;
                self.body.line(format!("return {value};"));
            }
            Op::Kill | Op::TerminateInvocation => {
                // WGSL's `discard` may only demote, and a helper could loop for ever on what it no longer computes.
                self.check_stage_may_discard()?;
                self.body.line("discard;");
                let flag = self.library.name("terminated");
                self.body.line(format!("{flag} = true;"));
                self.body.line(self.instances.blank_return.clone());
            }
            Op::Unreachable => {}
            op => unsupported!("the instruction Op{op:?}"),
        }
        Ok(())
    }

    fn check_stage_may_discard(&self) -> Result<()> {
        if !matches!(self.options.stage, crate::StageOptions::Fragment(_)) {
            invalid!("only a fragment shader can discard");
        }
        Ok(())
    }

    /// Outside browsers `discard` may end the invocation, whose neighbours still need it for derivatives.
    /// So it waits until the end of the shader, and writes to memory are held back meanwhile.
    pub(super) fn demote(&mut self) -> Result<()> {
        self.check_stage_may_discard()?;
        self.facts.learn(Fact::Demotes);
        let demoted = self.library.name("demoted");
        self.body.line(format!("{demoted} = true;"));
        if self.facts.holds(Fact::HelperQueried) {
            let helper = self.helper_invocation();
            self.body.line(format!("{helper} = true;"));
        }
        Ok(())
    }

    /// The condition for a write to memory: `in_range`, if given, and that the invocation is no helper.
    pub(super) fn may_write(&mut self, in_range: Option<String>) -> Option<String> {
        self.facts.learn(Fact::Stores);
        let alive = self.facts.holds(Fact::Demotes).then(|| format!("!{}", self.library.name("demoted")));
        in_range.into_iter().chain(alive).reduce(|first, second| format!("{first} && {second}"))
    }

    pub(super) fn helper_invocation(&mut self) -> String {
        self.facts.learn(Fact::HelperQueried);
        self.library.name("helper_invocation").into()
    }

    /// A `continuing` block may not return, so there the loop checks at its next start instead.
    pub(super) fn return_if_terminated(&mut self) {
        if !self.constructs.iter().any(|construct| construct.in_continuing) {
            let flag = self.library.name("terminated");
            self.body.line(format!("if {flag} {{ {} }}", self.instances.blank_return));
        }
    }
}
