//! Writes the IR as WGSL. It decides nothing: each node and statement has one spelling.
//!
//! Before the last pass the IR has operations and types that WGSL lacks. A dump spells those too, so it reads as WGSL
//! with a few more words.

mod declarations;
mod expressions;
mod statements;

use std::fmt::Write;
use std::rc::Rc;

use crate::ir::{Op, Shader, Struct};
use crate::library::Library;
use crate::{Binding, Translation};

struct Printer<'s> {
    shader: &'s Shader,
    out: String,
    /// Spells what WGSL lacks, in a dump.
    foreign: Option<fn(Op) -> String>,
    /// What the text so far names, and so must be declared.
    globals: Vec<bool>,
    structs: Vec<Rc<Struct>>,
    library: Vec<Library>,
    texel_functions: Vec<Op>,
}

/// Gives a translation its bindings and its text.
pub(crate) fn finish(shader: &Shader, translation: &mut Translation) {
    for (number, bound) in shader.bindings.iter() {
        translation.bindings.push(Binding { source: bound.source, ty: bound.ty });
        translation.declarations.push(declarations::binding(number, bound));
    }
    translation.body = Printer::new(shader, None).module();
}

pub(crate) fn dump(shader: &Shader) -> String {
    let bindings = shader.bindings.iter().map(|(number, bound)| declarations::binding(number, bound) + ";\n");
    bindings.collect::<String>() + &Printer::new(shader, Some(expressions::foreign)).module()
}

impl<'s> Printer<'s> {
    fn new(shader: &'s Shader, foreign: Option<fn(Op) -> String>) -> Self {
        let (out, structs, library, texel_functions) = Default::default();
        Self {
            shader,
            out,
            foreign,
            globals: vec![false; shader.globals.len()],
            structs,
            library,
            texel_functions,
        }
    }

    /// The functions are written first, to find what they name, but come last.
    fn module(mut self) -> String {
        (0..self.shader.functions.len()).for_each(|function| self.function(function));
        let functions = std::mem::take(&mut self.out);
        self.declarations();
        self.out + &functions
    }

    fn text(&mut self, text: &str) {
        self.out.push_str(text);
    }

    /// A name that ends in a number, which keeps it apart from keywords and from all other names.
    fn numbered(&mut self, stem: &str, kind: &str, number: usize) {
        _ = write!(self.out, "{stem}{kind}{number}");
    }
}
