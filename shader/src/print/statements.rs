//! Functions and statements.

use std::fmt::Write;

use super::Printer;
use crate::ir::{Block, Case, FunctionId, Label, Op, Stage, Statement, Value};

impl Printer<'_> {
    pub(super) fn function(&mut self, id: FunctionId) {
        let (shader, function) = (self.shader, &self.shader.functions[id]);
        let [x, y, z] = shader.workgroup_size;
        match shader.stage {
            _ if shader.main != Some(id) => _ = write!(self.out, "\nfn {}_f{id}(", function.name),
            Stage::Vertex => self.text("\n@vertex\nfn main("),
            Stage::Fragment => self.text("\n@fragment\nfn main("),
            Stage::Compute => _ = write!(self.out, "\n@compute @workgroup_size({x}, {y}, {z})\nfn main("),
        }
        for (index, &parameter) in function.parameters.iter().enumerate() {
            let node = shader.node(parameter);
            self.text(if index > 0 { ", " } else { "" });
            if let Op::Input(io) = node.op {
                self.attributes(io);
            }
            self.name(parameter);
            self.text(if node.op == Op::Reference { ": ptr<function, " } else { ": " });
            self.ty(&node.ty);
            self.text(if node.op == Op::Reference { ">" } else { "" });
        }
        self.text(")");
        if let Some(result) = &function.result {
            self.text(" -> ");
            self.ty(result);
        }
        self.text(" {\n");
        function.prologue.iter().chain(&function.body).for_each(|statement| self.statement(statement, 1));
        self.text("}\n");
    }

    fn line(&mut self, depth: usize, start: &str) {
        (0..depth).for_each(|_| self.text("  "));
        self.text(start);
    }

    /// Leaves the line open after the closing brace.
    fn braces(&mut self, block: &Block, depth: usize) {
        self.text(if block.is_empty() { " {" } else { " {\n" });
        block.iter().for_each(|statement| self.statement(statement, depth + 1));
        self.line(if block.is_empty() { 0 } else { depth }, "}");
    }

    /// WGSL has no labels, so only a dump shows them.
    fn label(&mut self, label: Label) {
        if self.foreign.is_some() {
            self.numbered(" '", "", label.0 as usize);
        }
    }

    fn statement(&mut self, statement: &Statement, depth: usize) {
        let (value, node) = (statement.value(), self.shader.node(statement.value()));
        self.line(depth, "");
        match statement {
            Statement::Let(_) | Statement::Var(_) => {
                let is_let = matches!(statement, Statement::Let(_));
                self.text(if is_let { "let " } else { "var " });
                self.name(value);
                if self.foreign.is_some() || !is_let && node.args.is_empty() {
                    self.text(": ");
                    self.ty(&node.ty);
                }
                if is_let {
                    self.text(" = ");
                    self.expression(node);
                } else if let Some(&first) = node.args.first() {
                    self.text(" = ");
                    self.value(first);
                }
            }
            Statement::Do(_) => self.expression(node),
            Statement::Break(label) => {
                self.text("break");
                self.label(*label);
            }
            Statement::Continue => self.text("continue"),
            Statement::Return(Value::NONE) => self.text("return"),
            Statement::Return(_) | Statement::BreakIf(_) => {
                self.text(if matches!(statement, Statement::Return(_)) { "return " } else { "break if " });
                self.value(value);
            }
            Statement::If(_, [accept, reject]) => {
                self.text("if ");
                self.value(value);
                self.braces(accept, depth);
                if !reject.is_empty() {
                    self.text(" else");
                    self.braces(reject, depth);
                }
                return self.text("\n");
            }
            Statement::Switch(label, _, cases) => {
                self.text("switch");
                self.label(*label);
                self.text(" ");
                self.value(value);
                self.text(" {\n");
                cases.iter().for_each(|case| self.case(case, depth + 1));
                return self.line(depth, "}\n");
            }
            Statement::Loop(label, [body, continuing]) => {
                self.text("loop");
                self.label(*label);
                self.text(" {\n");
                body.iter().for_each(|statement| self.statement(statement, depth + 1));
                if !continuing.is_empty() {
                    self.line(depth + 1, "continuing");
                    self.braces(continuing, depth + 1);
                    self.text("\n");
                }
                return self.line(depth, "}\n");
            }
        }
        self.text(";\n");
    }

    fn case(&mut self, case: &Case, depth: usize) {
        self.line(depth, if case.literals.is_empty() { "default" } else { "case" });
        for (index, literal) in case.literals.iter().enumerate() {
            _ = write!(self.out, "{} {literal}u", if index > 0 { "," } else { "" });
        }
        self.text(":");
        self.braces(&case.body, depth);
        self.text(if case.falls_through { " fallthrough\n" } else { "\n" });
    }
}
