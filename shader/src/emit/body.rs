//! The lines of one WGSL function.
//!
//! A SPIR-V result may be used wherever its block dominates, but a `let` only until its closing brace.
//! A result that is used beyond that is hoisted: it becomes a `var` of the function, under the same name.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};

use crate::module::Id;

#[derive(Default)]
pub(super) struct Body {
    lines: Vec<Line>,
    /// The open braces, each by the line that opened it.
    scopes: Vec<usize>,
    /// The type of each variable of the function, by name.
    variables: BTreeMap<String, String>,
    temporaries: u32,
    written: usize,
}

struct Line {
    depth: usize,
    /// The text is the value of this result.
    result: Option<Id>,
    text: String,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Scope {
    depth: usize,
    opened_at: usize,
}

impl Body {
    pub fn line(&mut self, text: impl Into<String>) {
        self.push(None, text.into());
    }

    pub fn define(&mut self, id: Id, value: String) -> Scope {
        self.push(Some(id), value);
        self.scope()
    }

    /// Gives the name of a new `let`. Unlike a literal, it is never evaluated when the shader is created.
    pub fn temporary(&mut self, value: impl Display) -> String {
        let name = self.fresh_name();
        self.line(format!("let {name} = {value};"));
        name
    }

    /// Gives the name of a new `var` that is zero.
    pub fn mutable(&mut self, ty: impl Display) -> String {
        let name = self.fresh_name();
        self.line(format!("var {name} = {ty}();"));
        name
    }

    pub fn fresh_name(&mut self) -> String {
        self.temporaries += 1;
        format!("t{}", self.temporaries)
    }

    /// Declares a variable at the top of the function, if it is not there yet.
    pub fn declare(&mut self, name: &str, ty: impl Display) {
        if !self.variables.contains_key(name) {
            self.variables.insert(name.into(), ty.to_string());
        }
    }

    pub fn open(&mut self, head: impl Display) {
        self.line(format!("{head} {{"));
        self.scopes.push(self.lines.len());
    }

    pub fn close(&mut self) {
        self.close_with("}");
    }

    pub fn close_with(&mut self, text: &str) {
        self.scopes.pop();
        self.line(text);
    }

    /// Adds a statement directly after the innermost open brace.
    pub fn insert_at_scope_start(&mut self, statement: &str) {
        if let Some(line) = self.scopes.last().and_then(|&after| self.lines.get_mut(after - 1)) {
            line.text = format!("{} {statement}", line.text);
        }
    }

    /// Closes an `if` and opens its `else`.
    pub fn otherwise(&mut self) {
        self.scopes.pop();
        self.open("} else");
    }

    /// Keeps what follows from seeing the results so far, without a brace.
    pub fn forget_scope(&mut self) {
        if let Some(scope) = self.scopes.last_mut() {
            *scope = self.lines.len() + usize::MAX / 2;
        }
    }

    pub fn scope(&self) -> Scope {
        Scope { depth: self.scopes.len(), opened_at: self.scopes.last().copied().unwrap_or(0) }
    }

    pub fn sees(&self, scope: Scope) -> bool {
        scope.depth == 0 || self.scopes.get(scope.depth - 1) == Some(&scope.opened_at)
    }

    /// The bytes written since this was last asked.
    pub fn take_written(&mut self) -> usize {
        std::mem::take(&mut self.written)
    }

    pub fn finish(self, signature: &str) -> String {
        let mut text = format!("\n{signature} {{\n");
        for (name, ty) in &self.variables {
            let _ = writeln!(text, "  var {name}: {ty};");
        }
        for line in &self.lines {
            text.extend(std::iter::repeat_n("  ", line.depth + 1));
            let _ = match line.result.map(result_name) {
                None => writeln!(text, "{}", line.text),
                Some(name) if self.variables.contains_key(&name) => writeln!(text, "{name} = {};", line.text),
                Some(name) => writeln!(text, "let {name} = {};", line.text),
            };
        }
        text + "}\n"
    }

    fn push(&mut self, result: Option<Id>, text: String) {
        self.written += text.len() + 2 * self.scopes.len();
        self.lines.push(Line { depth: self.scopes.len(), result, text });
    }
}

pub(super) fn result_name(id: Id) -> String {
    format!("v{id}")
}
