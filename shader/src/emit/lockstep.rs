//! Barriers under branches that WGSL cannot prove uniform.
//!
//! A browser refuses such a barrier, though Vulkan allows it wherever a workgroup does arrive together.
//! So here no invocation branches around a barrier. All of them walk through every statement that holds
//! one, as a GPU's lanes do, and an invocation that would be elsewhere is parked: its `parked` variable
//! has the number of the place at which it resumes, and it skips the code between the barriers. A loop
//! runs until all are parked. Statements without a barrier stay as they are, behind that guard.

use spirv::Op;

use super::Emitter;
use super::flow::{Construct, Reached};
use crate::error::Result;
use crate::module::Instruction;
use crate::program::structure::{Case, Node};

/// The places that a branch out of a statement with barriers parks at.
#[derive(Clone, Copy)]
pub(super) struct Places {
    pub after: u32,
    /// A loop's continue construct.
    pub continuing: u32,
}

#[derive(Default)]
pub(super) struct Lockstep {
    places: u32,
    guarded: bool,
    /// The end of the current function, if that has barriers.
    pub end: Option<u32>,
}

/// The variable that holds a function's result until all invocations return.
pub(super) const RESULT: &str = "result";

impl Emitter<'_> {
    pub(super) fn lockstep_function(&mut self, nodes: &[Node], result: Option<String>) -> Result<()> {
        let end = self.new_place();
        self.lockstep.end = Some(end);
        self.together(nodes)?;
        self.resume(end);
        self.lockstep.end = None;
        if let Some(ty) = result {
            self.body.declare(RESULT, ty);
            self.body.line(format!("return {RESULT};"));
        }
        Ok(())
    }

    /// Parks the invocation, and takes it out of the guarded statements that it is in.
    pub(super) fn park(&mut self, place: u32) {
        let inner = self.constructs.iter_mut().rev().take_while(|construct| construct.places.is_none());
        inner.for_each(|construct| construct.parks = true);
        self.body.line(format!("parked = {place}u;"));
        self.body.line("break;");
    }

    fn new_place(&mut self) -> u32 {
        self.lockstep.places += 1;
        self.lockstep.places
    }

    fn guard(&mut self) {
        if !std::mem::replace(&mut self.lockstep.guarded, true) {
            let parked = self.library.name("parked");
            // The switch is there to be left by `break`.
            self.body.open(format_args!("switch {parked} {{ default: {{}} case 0u:"));
        }
    }

    fn unguard(&mut self) {
        if std::mem::take(&mut self.lockstep.guarded) {
            self.body.close_with("}}");
        }
    }

    fn resume(&mut self, place: u32) {
        self.unguard();
        let parked = self.library.name("parked");
        self.body.line(format!("if {parked} == {place}u {{ {parked} = 0u; }}"));
    }

    fn together(&mut self, nodes: &[Node]) -> Reached {
        for node in nodes {
            self.spend(1)?;
            let reached = match node {
                Node::Block(range) => self
                    .module
                    .range(range.clone())
                    .try_for_each(|inst| self.step_together(inst))
                    .map(|()| true),
                Node::BreakIf { branch, when } => self.break_if_together(*branch, *when),
                _ if !node.has(self.module, &|inst| self.program.synchronizes(inst)) => {
                    self.guard();
                    self.node(node)
                }
                Node::If { branch, accept, reject } => self.select_together(*branch, accept, reject),
                Node::Switch { branch, cases } => self.switch_together(*branch, cases),
                Node::Loop { body, continuing } => self.repeat_together(body, continuing),
                _ => Ok(true),
            };
            if !reached? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn step_together(&mut self, inst: Instruction) -> Result<()> {
        if !self.program.synchronizes(inst) {
            self.guard();
            return self.step(inst);
        }
        self.unguard();
        if inst.op != Op::FunctionCall {
            return self.step(inst);
        }
        // A parked invocation makes the call too, but keeps the result of its last real one.
        let (call, ty) = self.call_expression(inst)?;
        match ty {
            Some(ty) => {
                let value = self.body.temporary(call);
                self.guard();
                self.define(inst.word(1)?, ty, value);
            }
            None => self.body.line(call + ";"),
        }
        Ok(())
    }

    fn select_together(&mut self, branch: Instruction, accept: &[Node], reject: &[Node]) -> Reached {
        if let Some(constant) = self.constant(branch.word(0)?) {
            return self.together(if constant.bits() != 0 { accept } else { reject });
        }
        let [otherwise, after] = [self.new_place(), self.new_place()];
        self.guard();
        let condition = self.value(branch.word(0)?)?;
        self.body.line(format!("if !{condition} {{ parked = {otherwise}u; break; }}"));
        let accepted = self.together(accept)?;
        if accepted {
            self.guard();
            self.park(after);
        }
        self.resume(otherwise);
        let rejected = self.together(reject)?;
        self.resume(after);
        Ok(accepted || rejected)
    }

    fn switch_together(&mut self, branch: Instruction, cases: &[Case]) -> Reached {
        let starts = Vec::from_iter(cases.iter().map(|_| self.new_place()));
        let chosen = self.constant_case(branch, cases)?;
        self.guard();
        if let Some(first) = chosen {
            self.node(&cases[first].entry)?;
        } else {
            let selector = self.value(branch.word(0)?)?;
            self.plain_switch(&selector, cases, |this, index, _| {
                this.body.line(format!("parked = {}u;", starts[index]));
                Ok(())
            })?;
        }
        self.within(false, |this, _| {
            for (case, &start) in cases.iter().zip(&starts).skip(chosen.unwrap_or(0)) {
                this.resume(start);
                if !this.together(&case.body)? && chosen.is_some() {
                    break;
                }
            }
            Ok(())
        })
    }

    fn repeat_together(&mut self, body: &[Node], continuing: &[Node]) -> Reached {
        self.within(true, |this, places| {
            this.body.open("loop");
            let anyone = this.library.call("workgroup_any", &["parked == 0u"]);
            this.body.line(format!("if !{anyone} {{ break; }}"));
            let reached = this.together(body)?;
            this.resume(places.continuing);
            if reached || this.innermost(true)?.continued {
                this.together(continuing)?;
            }
            this.unguard();
            this.body.close();
            Ok(())
        })
    }

    fn break_if_together(&mut self, branch: Instruction, when: bool) -> Reached {
        self.guard();
        let condition = self.value(branch.word(0)?)?;
        self.body.open(format_args!("if {condition} == {when}"));
        self.node(&Node::BreakLoop)?;
        self.body.close();
        Ok(true)
    }

    /// Writes a loop or a switch, and then wakes the invocations that broke out of it.
    fn within(&mut self, is_loop: bool, inside: impl FnOnce(&mut Self, Places) -> Result<()>) -> Reached {
        self.unguard();
        let places = Places { after: self.new_place(), continuing: self.new_place() };
        self.constructs.push(Construct { is_loop, places: Some(places), ..Construct::default() });
        inside(self, places)?;
        self.resume(places.after);
        Ok(self.constructs.pop().is_some_and(|construct| construct.broken))
    }
}
