//! Finds the values that depend on push constants alone, so that the driver can work them out at the draw.
//!
//! The order of statements plays no part. A variable, a parameter or a function's result is known if all that is ever
//! put into it is the same expression. A read before the first store is undefined, and may give that too.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::offset::Offset;
use crate::index_expression::{IndexExpression, IndexOp, IndexStep};
use crate::ir::{FunctionId, GlobalId, Kind, Math, Node, Op, Shader, Space, Statement, Type, Value};

/// How many nodes one search may look at.
const BUDGET: u32 = 256;

/// Something that values are put into.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    /// A variable or a parameter, by its node.
    Local(u32),
    Global(GlobalId),
    Result(FunctionId),
}

/// The members and elements that lead into a composite, last step first.
type Parts = SmallVec<[u32; 4]>;

pub(super) struct KnownIndices<'s> {
    shader: &'s Shader,
    /// What is put into each, and into which part of it.
    sources: FxHashMap<Holder, Vec<(Parts, Value)>>,
    /// Those that are written at an index that is not constant, or through a reference.
    obscure: FxHashSet<Holder>,
}

impl<'s> KnownIndices<'s> {
    pub fn new(shader: &'s Shader) -> Self {
        let mut known = Self { shader, sources: FxHashMap::default(), obscure: FxHashSet::default() };
        let mut written_references = Vec::new();
        shader.walk(&mut |_, node| match node.op {
            Op::Store(_) => {
                known.note_store(node.args[0], node.args[1]);
                written_references.push(shader.root(node.args[0]));
            }
            Op::Call(callee) => {
                for (parameter, &argument) in shader.functions[callee].parameters.iter().zip(&node.args) {
                    known.add(Holder::Local(parameter.0), Parts::new(), argument);
                }
            }
            _ => {}
        });
        for (id, function) in shader.functions.iter().enumerate() {
            function.body.iter().for_each(|statement| known.note_returns(id, statement));
        }
        while let Some(reference) = written_references.pop() {
            if shader.node(reference).op == Op::Reference && known.obscure.insert(Holder::Local(reference.0))
            {
                let arguments =
                    known.sources[&Holder::Local(reference.0)].iter().map(|&(_, it)| shader.node(it));
                for variable in arguments.filter(|node| node.op == Op::AddressOf).map(|node| node.args[0]) {
                    match shader.node(variable).op {
                        Op::Reference => written_references.push(variable),
                        _ => _ = known.obscure.insert(Holder::Local(variable.0)),
                    }
                }
            }
        }
        known
    }

    fn add(&mut self, holder: Holder, parts: Parts, value: Value) {
        self.sources.entry(holder).or_default().push((parts, value));
    }

    fn holder(&self, root: Value) -> Holder {
        match self.shader.node(root).op {
            Op::Global(id) => Holder::Global(id),
            Op::Call(function) => Holder::Result(function),
            _ => Holder::Local(root.0),
        }
    }

    fn note_store(&mut self, mut place: Value, value: Value) {
        let (root, mut parts) = (self.shader.root(place), Parts::new());
        while let &Node { op: Op::Part(part), ref args, .. } = self.shader.node(place) {
            parts.push(part);
            place = args[0];
        }
        self.add(self.holder(root), parts, value);
        if place != root && self.shader.node(root).op != Op::Reference {
            self.obscure.insert(self.holder(root));
        }
    }

    fn note_returns(&mut self, function: FunctionId, statement: &Statement) {
        if let Statement::Return(value) = *statement {
            self.add(Holder::Result(function), Parts::new(), value);
        }
        statement.blocks().flatten().for_each(|inner| self.note_returns(function, inner));
    }

    /// The expression of an index, if it has one.
    pub fn find(&self, index: &Offset) -> Option<IndexExpression> {
        let (mut steps, mut budget) = (Vec::new(), BUDGET);
        for (number, &(value, scale)) in index.terms.iter().enumerate() {
            steps.extend(self.steps(value, Parts::new(), &mut budget)?);
            if scale != 1 {
                steps.extend([IndexStep::Constant(scale), IndexStep::Binary(IndexOp::Multiply)]);
            }
            steps.extend((number > 0).then_some(IndexStep::Binary(IndexOp::Add)));
        }
        if index.constant != 0 {
            steps.extend([IndexStep::Constant(index.constant), IndexStep::Binary(IndexOp::Add)]);
        }
        (steps.len() <= IndexExpression::MAX_STEPS).then_some(IndexExpression(steps))
    }

    /// The steps that give one scalar within a value.
    fn steps(&self, value: Value, mut parts: Parts, budget: &mut u32) -> Option<Vec<IndexStep>> {
        *budget = budget.checked_sub(1)?;
        let Node { op, ty, args, .. } = self.shader.node(value);
        let shape = |value: Value| self.shader.node(value).ty.try_shape();
        let is_word = ty.try_shape().is_some_and(|shape| shape.is_integer() && shape.bits == 32);
        match *op {
            Op::Literal(bits) if is_word => Some(vec![IndexStep::Constant(bits as u32)]),
            Op::Copy | Op::Load(_) | Op::AddressOf => self.steps(args[0], parts, budget),
            Op::Part(part) => {
                parts.push(part);
                self.steps(args[0], parts, budget)
            }
            Op::Construct if args.len() as u32 == ty.part_count() => {
                self.steps(*args.get(parts.pop()? as usize)?, parts, budget)
            }
            Op::Convert | Op::Bitcast if is_word => {
                let from = shape(args[0])?;
                let keeps_value =
                    from.is_integer() && from.bits == 32 || from.kind == Kind::Uint && from.bits < 32;
                let keeps_components = from.count == ty.try_shape()?.count;
                self.steps(args[0], parts, budget).filter(|_| keeps_value && keeps_components)
            }
            Op::Math(math) if is_word && args.len() == 2 => {
                let op = index_op(math, ty.try_shape()?.kind == Kind::Sint)?;
                let mut operand = |value| {
                    self.steps(
                        value,
                        if shape(value)?.count > 1 { parts.clone() } else { Parts::new() },
                        budget,
                    )
                };
                Some([operand(args[0])?, operand(args[1])?, vec![IndexStep::Binary(op)]].concat())
            }
            Op::Global(id) => match self.shader.globals[id].space {
                Space::PushConstants => push_constant(ty, &parts).map(|step| vec![step]),
                Space::Constant => self.steps(self.shader.globals[id].value, parts, budget),
                Space::Private => self.held(value, &parts, budget),
                _ => None,
            },
            Op::Variable if args.is_empty() => self.held(value, &parts, budget),
            Op::Parameter | Op::Reference | Op::Call(_) => self.held(value, &parts, budget),
            _ => None,
        }
    }

    /// The steps on which all that is put into a part of a holder agrees.
    fn held(&self, root: Value, parts: &Parts, budget: &mut u32) -> Option<Vec<IndexStep>> {
        let holder = Some(self.holder(root)).filter(|holder| !self.obscure.contains(holder))?;
        let mut agreed = None;
        for (stored, value) in self.sources.get(&holder)? {
            let Some(rest) = parts.strip_suffix(&stored[..]) else { continue };
            let steps = self.steps(*value, Parts::from_slice(rest), budget)?;
            if *agreed.get_or_insert_with(|| steps.clone()) != steps {
                return None;
            }
        }
        agreed
    }
}

/// The integer that some parts lead to in the push constants.
fn push_constant(block: &Type, parts: &Parts) -> Option<IndexStep> {
    let (mut ty, mut offset) = (block.clone(), 0u32);
    for &part in parts.iter().rev() {
        offset = offset.checked_add(match &ty {
            Type::Struct(structure) => structure.members.get(part as usize)?.offset,
            Type::Array(array) => array.stride.checked_mul(part)?,
            ty => ty.try_shape()?.component_bytes().checked_mul(part)?,
        })?;
        ty = ty.part(part).ok()?;
    }
    let shape = ty.try_shape().filter(|shape| shape.is_integer() && shape.count == 1 && shape.bits <= 32)?;
    Some(IndexStep::PushConstant { offset: offset.try_into().ok()?, bytes: shape.component_bytes() as u8 })
}

fn index_op(math: Math, signed: bool) -> Option<IndexOp> {
    Some(match (math, signed) {
        (Math::Add, _) => IndexOp::Add,
        (Math::Subtract, _) => IndexOp::Subtract,
        (Math::Multiply, _) => IndexOp::Multiply,
        (Math::Divide, false) => IndexOp::Divide,
        (Math::Remainder, false) => IndexOp::Remainder,
        (Math::And, _) => IndexOp::And,
        (Math::Or, _) => IndexOp::Or,
        (Math::Xor, _) => IndexOp::Xor,
        (Math::ShiftLeft, _) => IndexOp::ShiftLeft,
        (Math::ShiftRight, false) => IndexOp::ShiftRight,
        (Math::ShiftRight, true) => IndexOp::SignedShiftRight,
        (Math::Min, false) => IndexOp::Min,
        (Math::Min, true) => IndexOp::SignedMin,
        (Math::Max, false) => IndexOp::Max,
        (Math::Max, true) => IndexOp::SignedMax,
        _ => return None,
    })
}
