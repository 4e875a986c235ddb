//! The intermediate representation: typed expressions within nested statements.
//!
//! Each [`Value`] is a node with an operation, operands and a type. A node is *named* if it is a parameter, or if a
//! `Let` or `Var` statement defines it. It is then evaluated there, once. Any other node is part of an expression
//! tree, and is evaluated wherever that tree is used. A named value may be used wherever its definition dominates.
//!
//! A *place* is a tree that leads to memory: a variable, a buffer or a descriptor, and the steps into it. The IR has
//! no other pointers, apart from device addresses and variable pointers, which are numbers. As in WGSL, a place in an ordinary variable may
//! stand for the value that it holds.
//!
//! The front end builds operations with Vulkan's meaning. The passes replace them until only WGSL's are left.

mod bindings;
mod builder;
mod expressions;
mod math;
mod op;
mod rewrite;
mod statements;
mod types;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use self::bindings::*;
pub(crate) use self::builder::Builder;
pub(crate) use self::math::*;
pub(crate) use self::op::*;
pub(crate) use self::rewrite::*;
pub(crate) use self::types::*;
use crate::module::Decorations;
use crate::translation::Interpolation;
use crate::{EarlyStage, Modes};

#[derive(Default)]
pub(crate) struct Shader {
    pub stage: Stage,
    /// Of a stage before the rasterizer: which it is in Vulkan, whatever `stage` it becomes.
    pub early_stage: Option<EarlyStage>,
    pub modes: Modes,
    pub nodes: Vec<Node>,
    /// The names of some variables in the source.
    pub names: FxHashMap<u32, String>,
    pub globals: Vec<Global>,
    pub bindings: Bindings,
    /// The first is the module's entry point.
    pub functions: Vec<Function>,
    /// WGSL's entry point, once the stage's interface is lowered.
    pub main: Option<FunctionId>,
    pub workgroup_size: [u32; 3],
    /// Some workgroup variable has an initializer.
    pub zeroes_workgroup_memory: bool,
    pub early_fragment_tests: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Stage {
    Vertex,
    Fragment,
    #[default]
    Compute,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Value(pub u32);

pub(crate) type Values = SmallVec<[Value; 4]>;
pub(crate) type FunctionId = usize;
pub(crate) type GlobalId = usize;

impl Value {
    /// An operand that is left out, or the result of an operation that has none.
    pub const NONE: Self = Self(0);

    pub fn given(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }
}

pub(crate) struct Node {
    pub op: Op,
    pub ty: Type,
    pub args: Values,
    pub named: bool,
    /// The number of the SPIR-V instruction that it came from, for errors. Zero if there is none.
    pub origin: u32,
}

pub(crate) struct Global {
    pub name: String,
    pub space: Space,
    pub ty: Type,
    pub decorations: Decorations,
    /// Of a constant.
    pub value: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Space {
    Constant,
    Private,
    /// A private variable of the translator's own.
    System(System),
    /// Private variables too, which the entry point copies to and from WGSL's.
    Input,
    Output,
    Workgroup,
    /// Workgroup memory that is addressed in bytes, as a buffer is.
    WorkgroupBytes,
    PushConstants,
    /// One descriptor, or an array of them.
    Descriptor {
        set: u32,
        binding: u32,
        is_uniform_buffer: bool,
    },
}

/// What an invocation must remember about itself, since WGSL tells it only to the entry point, or not at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum System {
    Terminated,
    Demoted,
    HelperInvocation,
    SampleIndex,
    Position,
    Coverage,
    InvocationIndex,
    Parked,
    /// Which of its virtual invocations a real one is running.
    Turn,
    /// Which part of [`crate::Source::WorkgroupMemory`] the workgroup has.
    Slot,
    /// The invocation's number in the adapter's subgroup.
    Lane,
    /// Its index in the program's workgroup, where subgroups are emulated.
    LocalIndex,
}

#[derive(Default)]
pub(crate) struct Function {
    pub name: String,
    pub parameters: Vec<Value>,
    /// `None` if it returns nothing.
    pub result: Option<Type>,
    /// Definitions that depend on nothing, and that the whole body sees. Passes do not visit them.
    pub prologue: Block,
    pub body: Block,
}

pub(crate) type Block = Vec<Statement>;

/// Names a loop or a switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label(pub u32);

pub(crate) enum Statement {
    Let(Value),
    /// Declares an [`Op::Variable`], and sets it to its operand or to zero.
    Var(Value),
    /// An operation without a result.
    Do(Value),
    /// The blocks for true and for false.
    If(Value, [Block; 2]),
    Switch(Label, Value, Vec<Case>),
    /// The body, and the block that ends each turn.
    Loop(Label, [Block; 2]),
    Break(Label),
    /// Only as the last statement of a turn.
    BreakIf(Value),
    Continue,
    Return(Value),
}

#[derive(Default)]
pub(crate) struct Case {
    /// The default case has none.
    pub literals: Vec<u64>,
    pub body: Block,
    pub falls_through: bool,
}

/// An input or output of WGSL's entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Io {
    BuiltIn(WgslBuiltIn),
    InvariantPosition,
    Location(u32, Interpolation),
    /// One of the two colours of dual-source blending.
    BlendSource(u32),
}

impl Shader {
    pub fn node(&self, value: Value) -> &Node {
        &self.nodes[value.0 as usize]
    }
}

impl Case {
    pub fn new(literal: Option<u64>, body: Block) -> Self {
        Self { literals: Vec::from_iter(literal), body, falls_through: false }
    }
}

impl Statement {
    /// The value that it defines, evaluates, tests or returns.
    pub fn value(&self) -> Value {
        use Statement::*;
        match *self {
            Let(value) | Var(value) | Do(value) | If(value, _) | Switch(_, value, _) => value,
            BreakIf(value) | Return(value) => value,
            Loop(..) | Break(_) | Continue => Value::NONE,
        }
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let (pair, cases): (&[Block], &[Case]) = match self {
            Statement::If(_, blocks) | Statement::Loop(_, blocks) => (blocks, &[]),
            Statement::Switch(_, _, cases) => (&[], cases),
            _ => (&[], &[]),
        };
        pair.iter().chain(cases.iter().map(|case| &case.body))
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let (pair, cases): (&mut [Block], &mut [Case]) = match self {
            Statement::If(_, blocks) | Statement::Loop(_, blocks) => (blocks, &mut []),
            Statement::Switch(_, _, cases) => (&mut [], cases),
            _ => (&mut [], &mut []),
        };
        pair.iter_mut().chain(cases.iter_mut().map(|case| &mut case.body))
    }

    /// Whether it, or a statement within it, passes a test.
    pub fn has(&self, test: &dyn Fn(&Statement) -> bool) -> bool {
        test(self) || self.blocks().any(|block| block.iter().any(|inner| inner.has(test)))
    }
}
