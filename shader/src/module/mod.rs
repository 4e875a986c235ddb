//! A SPIR-V module, split into instructions and indexed. Nothing here depends on a pipeline.

mod capabilities;
mod decorations;
mod input;
mod instruction;

use std::ops::Range;

use rustc_hash::FxHashMap;
use spirv::{ExecutionModel, Op};

use self::decorations::DecorationTable;
pub(crate) use self::decorations::Decorations;
pub use self::input::MAX_MODULE_BYTES;
pub(crate) use self::instruction::{Id, Instruction};
use crate::error::{Error, Result, invalid, unsupported};
use crate::{EarlyOptions, EarlyStage, Options, Role, StageOptions};

/// A parsed module, which any number of pipelines may translate.
#[derive(Clone, Debug, Default)]
pub struct Module {
    words: Vec<u32>,
    /// Each instruction's opcode and first word.
    instructions: Vec<(Op, u32)>,
    /// How many instructions come before the first function.
    preamble: usize,
    decorations: DecorationTable,
    /// The `OpName`, `OpString` or `OpExtInstImport` of an ID.
    names: FxHashMap<Id, usize>,
    functions: FxHashMap<Id, Function>,
    /// By label: the instructions after it, of which the last is the terminator.
    blocks: FxHashMap<Id, Range<usize>>,
    /// The phis of each block that has some.
    phis: FxHashMap<Id, Vec<usize>>,
    /// The pointee of each pointer type.
    pointees: FxHashMap<Id, Id>,
    instruction_sets: FxHashMap<Id, InstructionSet>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    pub result_type: Id,
    /// The type and ID of each.
    pub parameters: Vec<(Id, Id)>,
    pub entry: Id,
    pub block_count: usize,
    pub instructions: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    Glsl,
    NonSemantic,
    DebugInfo,
}

impl Module {
    /// Reads words of either byte order.
    pub fn parse(words: &[u32]) -> Result<Self> {
        let mut module = Self { words: input::native_words(words)?, ..Self::default() };
        module.split()?;
        let mut index = Self::default();
        for inst in module.preamble() {
            index.record(inst).map_err(|error| module.locate(error, inst))?;
        }
        index.find_functions(&module)?;
        Ok(Self {
            words: module.words,
            instructions: module.instructions,
            preamble: module.preamble,
            ..index
        })
    }

    /// Reads the contents of a file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::parse(&input::words_from_bytes(bytes)?)
    }

    /// A fragment shader named `main` that does nothing.
    pub fn empty_fragment() -> Self {
        let [main, void, signature, label, bound] = [1, 2, 3, 4, 5];
        let instructions: [(Op, &[u32]); 7] = [
            (Op::EntryPoint, &[ExecutionModel::Fragment as u32, main, u32::from_le_bytes(*b"main"), 0]),
            (Op::TypeVoid, &[void]),
            (Op::TypeFunction, &[signature, void]),
            (Op::Function, &[void, main, 0, signature]),
            (Op::Label, &[label]),
            (Op::Return, &[]),
            (Op::FunctionEnd, &[]),
        ];
        let mut words = vec![spirv::MAGIC_NUMBER, 0x1_0000, 0, bound, 0];
        for (op, operands) in instructions {
            words.push((operands.len() as u32 + 1) << 16 | op as u32);
            words.extend(operands);
        }
        Self::parse(&words).expect("the module above is well formed")
    }

    /// The name of each entry point, with its default options or the reason that its stage has none.
    pub fn entry_points(&self) -> impl Iterator<Item = (String, Result<Options>)> {
        let options = |inst: Instruction| {
            let job = |stage| {
                let early = EarlyOptions { stage, role: Role::Job, ..EarlyOptions::default() };
                Ok(Options {
                    early,
                    ..Options::new(inst.string(2), StageOptions::Vertex(Default::default()))
                })
            };
            let stage = match inst.enumerant(0, ExecutionModel::from_u32)? {
                ExecutionModel::Vertex => StageOptions::Vertex(Default::default()),
                ExecutionModel::TessellationControl => return job(EarlyStage::Control),
                ExecutionModel::TessellationEvaluation => return job(EarlyStage::Evaluation),
                ExecutionModel::Geometry => return job(EarlyStage::Geometry),
                ExecutionModel::Fragment => StageOptions::Fragment(Default::default()),
                ExecutionModel::GLCompute => StageOptions::Compute(Default::default()),
                model => unsupported!("the {model:?} stage, which WebGPU does not have"),
            };
            Ok(Options::new(inst.string(2), stage))
        };
        self.preamble()
            .filter(|inst| inst.op == Op::EntryPoint)
            .map(move |inst| (inst.string(2), options(inst)))
    }

    fn split(&mut self) -> Result<()> {
        let mut at = input::HEADER_WORDS;
        while let Some(&word) = self.words.get(at) {
            let (count, opcode) = ((word >> 16) as usize, word & 0xffff);
            let Some(op) = Op::from_u32(opcode) else {
                invalid!("word {at} has the unknown opcode {opcode}")
            };
            if count == 0 {
                invalid!("Op{op:?} at word {at} has a length of zero");
            } else if at + count > self.words.len() {
                invalid!("the module is truncated within Op{op:?} at word {at}");
            }
            self.instructions.push((op, at as u32));
            at += count;
        }
        self.preamble = self.instructions.iter().take_while(|inst| inst.0 != Op::Function).count();
        Ok(())
    }

    fn record(&mut self, inst: Instruction) -> Result<()> {
        match inst.op {
            Op::Decorate | Op::MemberDecorate | Op::GroupDecorate | Op::GroupMemberDecorate => {
                self.decorations.record(inst)?;
            }
            Op::Name | Op::String => drop(self.names.insert(inst.word(0)?, inst.index)),
            Op::TypePointer => drop(self.pointees.insert(inst.word(0)?, inst.word(2)?)),
            Op::ExtInstImport => {
                let set = match inst.string(1).as_str() {
                    "GLSL.std.450" => InstructionSet::Glsl,
                    "NonSemantic.Shader.DebugInfo.100" => InstructionSet::DebugInfo,
                    name if name.starts_with("NonSemantic.") => InstructionSet::NonSemantic,
                    _ => {
                        self.names.insert(inst.word(0)?, inst.index);
                        return Ok(());
                    }
                };
                self.instruction_sets.insert(inst.word(0)?, set);
            }
            _ => {}
        }
        Ok(())
    }

    fn find_functions(&mut self, module: &Module) -> Result<()> {
        let mut open: Option<(Id, Function)> = None;
        let mut block = None;
        for inst in module.range(module.preamble..module.instructions.len()) {
            match (inst.op, &mut open) {
                (Op::Function, None) => {
                    let [result_type, id] = inst.words()?;
                    open = Some((
                        id,
                        Function { result_type, instructions: inst.index..0, ..Function::default() },
                    ));
                }
                (Op::FunctionParameter, Some((_, function))) => {
                    function.parameters.push(inst.words()?.into())
                }
                (Op::Label, Some((_, function))) if block.is_none() => {
                    if function.block_count == 0 {
                        function.entry = inst.word(0)?;
                    }
                    function.block_count += 1;
                    block = Some((inst.word(0)?, inst.index + 1));
                }
                (Op::FunctionEnd, Some((_, function))) if block.is_none() => {
                    function.instructions.end = inst.index;
                    self.functions.extend(open.take());
                }
                (Op::Function | Op::Label | Op::FunctionEnd, _) => {
                    return Err(module.locate(Error::invalid("a block or function is not closed"), inst));
                }
                (Op::Phi, _) if let Some((label, _)) = block => {
                    self.phis.entry(label).or_default().push(inst.index)
                }
                (op, Some(_)) if is_terminator(op) => {
                    self.blocks.extend(block.take().map(|(label, start)| (label, start..inst.index + 1)));
                }
                _ => {}
            }
        }
        if open.is_some() {
            invalid!("the module is truncated within a function");
        }
        Ok(())
    }

    /// Control flow is nested no deeper than this.
    pub(crate) fn branch_count(&self) -> usize {
        self.instructions
            .iter()
            .filter(|inst| matches!(inst.0, Op::BranchConditional | Op::Switch | Op::LoopMerge))
            .count()
    }

    pub(crate) fn word_count(&self) -> usize {
        self.words.len()
    }

    pub(crate) fn instruction(&self, index: usize) -> Instruction<'_> {
        let (op, start) = self.instructions[index];
        let start = start as usize;
        Instruction {
            op,
            index,
            operands: &self.words[start + 1..start + (self.words[start] >> 16) as usize],
        }
    }

    pub(crate) fn range(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = Instruction<'_>> {
        range.map(|index| self.instruction(index))
    }

    pub(crate) fn preamble(&self) -> impl Iterator<Item = Instruction<'_>> {
        self.range(0..self.preamble)
    }

    pub(crate) fn function(&self, id: Id) -> Result<&Function> {
        self.functions.get(&id).ok_or_else(|| Error::invalid(format!("%{id} is not a function")))
    }

    /// The instructions of a block, or none if there is no such label.
    pub(crate) fn block(&self, label: Id) -> Range<usize> {
        self.blocks.get(&label).cloned().unwrap_or_default()
    }

    pub(crate) fn phis(&self, label: Id) -> impl Iterator<Item = Instruction<'_>> {
        self.phis.get(&label).into_iter().flatten().map(|&index| self.instruction(index))
    }

    pub(crate) fn forward_pointee(&self, pointer: Id) -> Result<Id> {
        self.pointees
            .get(&pointer)
            .copied()
            .ok_or_else(|| Error::invalid(format!("%{pointer} is never declared")))
    }

    /// The function and the interface of the entry point that the options name.
    pub(crate) fn entry_point(&self, options: &Options) -> Result<(Id, &[Id])> {
        let model = match options.stage {
            StageOptions::Vertex(_) => match options.early.stage {
                EarlyStage::Vertex => ExecutionModel::Vertex,
                EarlyStage::Control => ExecutionModel::TessellationControl,
                EarlyStage::Evaluation => ExecutionModel::TessellationEvaluation,
                EarlyStage::Geometry => ExecutionModel::Geometry,
            },
            StageOptions::Fragment(_) => ExecutionModel::Fragment,
            StageOptions::Compute(_) => ExecutionModel::GLCompute,
        };
        let name = &options.entry_point;
        let mut entries = self.preamble().filter(|inst| inst.op == Op::EntryPoint);
        match entries.find(|inst| inst.word(0) == Ok(model as u32) && inst.string(2) == *name) {
            Some(entry) => Ok((entry.word(1)?, entry.rest(3 + name.len() / 4))),
            None => invalid!("the module has no {model:?} entry point named {name:?}"),
        }
    }

    pub(crate) fn decorations(&self, id: Id) -> &Decorations {
        self.decorations.of(id, None)
    }

    pub(crate) fn member_decorations(&self, id: Id, member: u32) -> &Decorations {
        self.decorations.of(id, Some(member))
    }

    pub(crate) fn instruction_set(&self, id: Id) -> Result<InstructionSet> {
        match (self.instruction_sets.get(&id), self.name(id)) {
            (Some(&set), _) => Ok(set),
            (None, Some(name)) => unsupported!("the extended instruction set {name}"),
            (None, None) => invalid!("%{id} is not an instruction set"),
        }
    }

    /// The debug name, cut short if it is very long.
    fn name(&self, id: Id) -> Option<String> {
        let inst = self.instruction(*self.names.get(&id)?);
        Some(Instruction { operands: &inst.operands[..inst.operands.len().min(64)], ..inst }.string(1))
    }

    /// The start of a WGSL identifier for an ID. The printer adds a number, which keeps it apart from all others.
    pub(crate) fn identifier(&self, id: Id, fallback: &str) -> String {
        let name = self.name(id).unwrap_or_default();
        let name = name.trim_start_matches(|c: char| !c.is_ascii_alphabetic());
        let name = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().unwrap_or_default();
        if name.is_empty() { fallback } else { &name[..name.len().min(32)] }.into()
    }

    /// Adds the instruction to an error, and its source line if the module has one.
    pub(crate) fn locate(&self, error: Error, inst: Instruction) -> Error {
        error.at(|| {
            let line = self.source_line(inst.index).map(|line| format!(", {line}")).unwrap_or_default();
            format!("Op{:?} at word {}{line}", inst.op, self.instructions[inst.index].1)
        })
    }

    fn source_line(&self, index: usize) -> Option<String> {
        use spirv::NonsemanticShaderDebuginfo100Op::DebugLine;
        let defined = |id| {
            self.preamble()
                .find(|inst| matches!(inst.op, Op::Constant | Op::ExtInst) && inst.word(1) == Ok(id))
        };
        for inst in self.range(0..index).rev() {
            let (file, line) = match (inst.op, inst.operands) {
                (Op::NoLine | Op::FunctionEnd, _) => break,
                (Op::Line, &[file, line, ..]) => (file, line),
                (Op::ExtInst, &[_, _, set, op, source, line, ..])
                    if op == DebugLine as u32
                        && self.instruction_set(set) == Ok(InstructionSet::DebugInfo) =>
                {
                    (defined(source)?.word(4).ok()?, defined(line)?.word(2).ok()?)
                }
                _ => continue,
            };
            return Some(format!("{}:{line}", self.name(file).unwrap_or_default()));
        }
        None
    }
}

fn is_terminator(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        Branch | BranchConditional | Switch | Return | ReturnValue | Kill | TerminateInvocation | Unreachable
    ) || matches!(op, IgnoreIntersectionKHR | TerminateRayKHR | EmitMeshTasksEXT)
}
