//! Cuts a very long function into short ones, which the GPU's compiler inlines again.
//!
//! naga's time for a function grows with the square of its number of expressions. So runs of statements are marked,
//! each by an `if` without a condition. [`super::scopes`] then hoists whatever a run defines for later code, and each
//! run becomes a function of the values and variables that it names. One that jumps out returns a number for the jump,
//! which its caller makes.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::{Context, scopes};
use crate::ir::{Block, Builder, Label, Op, Shape, Statement, Type, Value, Values, rewrite_statements};

/// In expressions: the most that a function is left alone with, and that a run has.
const LONG: usize = 4096;
const RUN: usize = 768;
/// Each variable is a parameter, and WGSL allows no more.
const MAX_PARAMETERS: usize = 255;

const BREAK: u32 = 1;
const CONTINUE: u32 = 2;
const RETURN: u32 = 3;

pub(super) fn run(b: &Builder, cx: &mut Context) {
    // Tint cannot always tell that a variable stays uniform once it has been passed by a pointer.
    if b.shader().nodes.len() <= LONG || cx.info.has_barriers {
        return;
    }
    let mut sizes = vec![0; b.function_count()];
    b.shader().walk(&mut |function, _| sizes[function] += 1);
    let long = Vec::from_iter((0..sizes.len()).filter(|&function| sizes[function] > LONG));
    for &function in &long {
        b.rebuild(function, &mut |mut body| {
            mark(b, &mut body);
            b.extend(body);
        });
    }
    if !long.is_empty() {
        scopes::run(b, cx);
        rewrite_statements(b, &mut |statement| extract(b, statement));
    }
}

/// Marks the runs in a block that is too long, and gives the number of expressions that are left outside them.
fn mark(b: &Builder, block: &mut Block) -> usize {
    let mut sizes = Vec::new();
    for statement in block.iter_mut() {
        let mut size = 0;
        b.shader().walk_statement(statement, &mut |_, _| size += 1);
        sizes.push(size + statement.blocks_mut().map(|inner| mark(b, inner)).sum::<usize>());
    }
    let total = sizes.iter().sum();
    if total <= RUN {
        return total;
    }
    let (mut in_run, mut left) = (RUN, 0);
    for (statement, size) in take(block).into_iter().zip(sizes) {
        if size > RUN || matches!(statement, Statement::BreakIf(_)) {
            (in_run, left) = (RUN, left + size);
            block.push(statement);
        } else if let (true, Some(Statement::If(_, [run, _]))) = (in_run + size < RUN, block.last_mut()) {
            in_run += size;
            run.push(statement);
        } else {
            (in_run, left) = (size, left + 8);
            block.push(Statement::If(Value::NONE, [vec![statement], Block::new()]));
        }
    }
    left
}

fn extract(b: &Builder, mut statement: Statement) {
    b.rebuild_blocks(&mut statement, &mut |inner| extract(b, inner));
    let Statement::If(Value::NONE, [mut run, _]) = statement else { return b.emit(statement) };
    let mut outline = Outline {
        b,
        inside: FxHashMap::default(),
        arguments: Vec::new(),
        parameters: Vec::new(),
        jumps: [None; 3],
        result: Value::NONE,
    };
    outline.find_parameters(&run);
    if outline.parameters.len() >= MAX_PARAMETERS {
        return b.extend(run);
    }
    let body =
        b.block(&mut || take(&mut run).into_iter().for_each(|inner| outline.statement(inner, false, false)));
    let jumps = outline.jumps.iter().any(Option::is_some);
    let function =
        b.add_function("part", outline.parameters, if jumps { Shape::UINT.into() } else { Type::Void });
    b.shader_mut().functions[function].body = body;
    let number = b.bind(b.call(function, &outline.arguments));
    for (code, label) in (BREAK..).zip(outline.jumps).filter_map(|(code, label)| Some((code, label?))) {
        let jump = match code {
            BREAK => Statement::Break(label),
            CONTINUE => Statement::Continue,
            _ => Statement::Return(outline.result),
        };
        b.emit(Statement::If(b.equal(number, b.uint(code)), [vec![jump], Block::new()]));
    }
}

/// A run on its way into a function. Its end returns zero.
struct Outline<'a> {
    b: &'a Builder,
    /// What each named value is called within the function.
    inside: FxHashMap<u32, Value>,
    arguments: Vec<Value>,
    parameters: Vec<Value>,
    /// The jumps that it has, in order of number. Only a break's label counts.
    jumps: [Option<Label>; 3],
    /// The caller's variable for what it is to return.
    result: Value,
}

impl Outline<'_> {
    fn find_parameters(&mut self, block: &Block) {
        for statement in block {
            if let Statement::Let(value) | Statement::Var(value) = statement {
                self.inside.insert(value.0, *value);
            }
            let mut named = Values::new();
            self.b
                .shader()
                .walk_statement(statement, &mut |value, node| named.extend(node.named.then_some(value)));
            named.into_iter().for_each(|value| _ = self.pass(value));
            statement.blocks().for_each(|inner| self.find_parameters(inner));
        }
    }

    /// Gives a value as the function sees it.
    fn pass(&mut self, value: Value) -> Value {
        let b = self.b;
        if !b.is_named(value) {
            let args: Values = b.args(value).into_iter().map(|arg| self.pass(arg)).collect();
            return if args == b.args(value) { value } else { b.with_args(value, &args) };
        }
        *self.inside.entry(value.0).or_insert_with(|| {
            let is_variable = matches!(b.op(value), Op::Variable | Op::Reference);
            let parameter = b.node(if is_variable { Op::Reference } else { Op::Parameter }, b.ty(value), &[]);
            self.arguments.push(if is_variable { b.address_of(value) } else { value });
            self.parameters.push(parameter);
            parameter
        })
    }

    fn jump(&mut self, code: u32, label: Label) {
        self.jumps[(code - BREAK) as usize] = Some(label);
        self.b.emit(Statement::Return(self.b.uint(code)));
    }

    /// The flags say whether a loop or switch, and a loop, lie between the statement and the start of the run.
    fn statement(&mut self, mut statement: Statement, takes_break: bool, takes_continue: bool) {
        let b = self.b;
        match &mut statement {
            Statement::Break(label) if !takes_break => return self.jump(BREAK, *label),
            Statement::Continue if !takes_continue => return self.jump(CONTINUE, Label(0)),
            Statement::Return(value) => {
                if let Some(value) = value.given() {
                    self.result = self.result.given().unwrap_or_else(|| b.local(b.ty(value)));
                    b.store(self.pass(self.result), self.pass(value));
                }
                return self.jump(RETURN, Label(0));
            }
            Statement::Let(value) | Statement::Var(value) => {
                let args = b.args(*value).into_iter().map(|arg| self.pass(arg)).collect();
                b.shader_mut().nodes[value.0 as usize].args = args;
            }
            Statement::Do(value)
            | Statement::If(value, _)
            | Statement::Switch(_, value, _)
            | Statement::BreakIf(value) => {
                *value = self.pass(*value);
            }
            _ => {}
        }
        let is_loop = matches!(statement, Statement::Loop(..));
        let takes_break = takes_break || is_loop || matches!(statement, Statement::Switch(..));
        b.rebuild_blocks(&mut statement, &mut |inner| {
            self.statement(inner, takes_break, takes_continue || is_loop)
        });
        b.emit(statement);
    }
}
