//! Writes a program as WGSL.
//!
//! Each result becomes a `let`. Pointers and handles do not exist at run time: they are followed while
//! translating, and a function is written once for each way in which it is given them.

mod body;
mod facts;
mod flow;
mod function;
mod image;
mod instruction;
mod interface;
mod lockstep;
mod memory;
mod operations;
mod pointer;
mod resources;
mod table;
mod value;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use spirv::StorageClass;

use self::body::Body;
use self::facts::{Fact, Facts};
use self::function::Instances;
use self::resources::Resources;
use self::value::{Item, NamedConstants};
use crate::error::{Result, unsupported};
use crate::library::Library;
use crate::module::{Id, Module};
use crate::program::Program;
use crate::program::globals::Globals;
use crate::{Options, Translation};

struct Emitter<'a> {
    program: &'a Program<'a>,
    module: &'a Module,
    globals: &'a Globals,
    options: &'a Options,
    facts: &'a mut Facts,
    /// How many more bytes may be written, or steps taken.
    budget: usize,

    /// The function being written, and what its IDs stand for.
    body: Body,
    items: FxHashMap<Id, Item>,
    constructs: Vec<flow::Construct>,
    lockstep: lockstep::Lockstep,

    instances: Instances,
    constants: NamedConstants,
    library: Library,
    resources: Resources,
    /// The global variables that live code names, other than descriptors.
    variables: BTreeSet<Id>,
    /// The outputs that it stores to, by variable and member. The flag says that a value may not be 1.
    stored_outputs: BTreeMap<(Id, Option<u32>), bool>,
    functions: String,
    translation: Translation,
}

pub(crate) fn emit(program: &Program, options: &Options) -> Result<Translation> {
    let mut facts = Facts::default();
    let mut budget = (16 << 20) + 256 * program.module.word_count().min(1 << 20);
    loop {
        let mut emitter = Emitter {
            program,
            module: program.module,
            globals: &program.globals,
            options,
            facts: &mut facts,
            budget,
            body: Body::default(),
            items: FxHashMap::default(),
            constructs: Vec::new(),
            lockstep: Default::default(),
            instances: Instances::default(),
            constants: NamedConstants::default(),
            library: Library::default(),
            resources: Resources::default(),
            variables: BTreeSet::new(),
            stored_outputs: BTreeMap::new(),
            functions: String::new(),
            translation: Translation::default(),
        };
        let entry = emitter.functions()?;
        emitter.main(&entry)?;
        budget = emitter.budget;
        let translation = emitter.finish();
        if facts.settle() {
            return Ok(translation);
        }
    }
}

impl Emitter<'_> {
    /// A small module can describe an enormous shader, by nesting calls, types or arrays of descriptors.
    fn spend(&mut self, steps: usize) -> Result<()> {
        match self.budget.checked_sub(steps + self.body.take_written()) {
            Some(rest) => self.budget = rest,
            None => unsupported!("the shader is too large once its calls and descriptor arrays are expanded"),
        }
        Ok(())
    }

    fn variable_name(&self, id: Id) -> String {
        self.module.identifier(id, "variable")
    }

    fn finish(mut self) -> Translation {
        let mut variables = String::new();
        for &id in &self.variables {
            let (variable, name) = (&self.globals.variables[&id], self.variable_name(id));
            let bytes = variable.ty.size(Default::default());
            variables += &match variable.class {
                StorageClass::Workgroup => {
                    self.translation.workgroup_bytes = self.translation.workgroup_bytes.saturating_add(bytes);
                    match self.facts.holds(Fact::AtomicVariable(id)) {
                        true => format!(
                            "var<workgroup> {name}: array<atomic<u32>, {}>;\n",
                            bytes.div_ceil(4).max(1)
                        ),
                        false => format!("var<workgroup> {name}: {};\n", variable.ty),
                    }
                }
                _ => format!("var<private> {name}: {};\n", variable.ty),
            };
        }
        // Declaring a structure names its members' types, which were declared before it.
        let named = self.globals.structs.iter().rev().filter(|structure| structure.named.get());
        let mut structs: Vec<_> = named.map(|structure| structure.declaration()).collect();
        structs.reverse();

        let mut translation = self.translation;
        translation.body =
            [structs.concat(), variables, self.constants.text, self.library.text(), self.functions].concat();
        self.resources.describe(&mut translation);
        translation
    }
}
