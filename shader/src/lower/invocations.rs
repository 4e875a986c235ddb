//! Runs a workgroup that is too large for WebGPU as several virtual invocations in each real one.
//!
//! The entry point derives the built-ins from the real invocation's index and from its *turn*, the number of the virtual
//! one that it is running. Without barriers, each turn is just one more run of the entry point.
//!
//! With barriers, the shader has been put in lockstep. So each function that has one is a row of guarded regions, with
//! barriers, calls and loops between them. Each region runs once for each turn. What lives from one region to the
//! next is a private or a local variable by now, and becomes an array with an element for each turn. So do the
//! parameters and results of those functions.

use super::Context;
use crate::ir::{
    Block, Builder, FunctionId, Math, Op, Shape, Space, Statement, System, Type, Value, Values, rewrite,
};
use crate::library::Library;

struct Turns<'a> {
    b: &'a Builder,
    count: u32,
    /// The variable that holds the current one.
    turn: Value,
    /// For each function, whether it or one that it calls has a barrier.
    synchronizes: Vec<bool>,
}

pub(super) fn run(b: &Builder, cx: &mut Context) {
    let (count, main) = (cx.turns(), b.shader().main.unwrap_or(0));
    if count == 1 {
        return;
    }
    let synchronizes = b.shader().functions_with(Op::Barrier);
    let turns = Turns { b, count, turn: b.system(System::Turn), synchronizes };
    if !turns.synchronizes[main] {
        return b.rebuild(main, &mut |body| turns.repeat(body));
    }
    turns.widen_globals();
    let functions = || (0..b.function_count()).filter(|&function| turns.synchronizes[function]);
    functions().for_each(|function| turns.widen_variables(function, function == main));
    turns.lend_copies();
    functions().for_each(|function| b.rebuild(function, &mut |body| turns.row(body)));
}

impl Turns<'_> {
    fn for_each_turn(&self, ty: Type) -> Type {
        Type::array(ty, Some(self.count))
    }

    /// Adds statements that run once for each turn.
    fn repeat(&self, mut region: Block) {
        if !region.is_empty() {
            self.b.for_each_index(self.count, &mut |turn| {
                self.b.store(self.turn, turn);
                self.b.extend(std::mem::take(&mut region));
            });
        }
    }

    fn widen_globals(&self) {
        let b = self.b;
        let is_own = |space| {
            matches!(
                space,
                Space::Private | Space::Input | Space::System(System::Parked | System::LocalIndex)
            )
        };
        for global in b.shader_mut().globals.iter_mut().filter(|global| is_own(global.space)) {
            global.ty = self.for_each_turn(global.ty.clone());
        }
        rewrite(b, &mut |_, op| match op {
            Op::Global(id) if is_own(b.shader().globals[id].space) => Some(b.index(b.global(id), self.turn)),
            _ => None,
        });
    }

    fn widen_variables(&self, function: FunctionId, is_main: bool) {
        let b = self.b;
        let mut own = std::mem::take(&mut b.shader_mut().functions[function]);
        for definition in &mut own.prologue {
            if let Statement::Var(variable) = definition {
                *variable = self.widen(*variable);
            }
        }
        for parameter in own.parameters.iter_mut().filter(|_| !is_main) {
            *parameter = self.widen(*parameter);
        }
        own.result = own.result.map(|ty| self.for_each_turn(ty));
        b.shader_mut().functions[function] = own;
    }

    /// Makes a variable or parameter stand for the current element of a new one, and gives that.
    fn widen(&self, value: Value) -> Value {
        let b = self.b;
        let array = b.node(b.op(value), self.for_each_turn(b.ty(value)), &[]);
        let node = &mut b.shader_mut().nodes[value.0 as usize];
        (node.op, node.args, node.named) = (Op::Index, Values::from_slice(&[array, self.turn]), false);
        array
    }

    /// A function without barriers works on copies of one turn's variables. Not every compiler takes a pointer to an
    /// element as an argument.
    fn lend_copies(&self) {
        let b = self.b;
        let is_element = |argument| b.op(argument) == Op::AddressOf && b.op(b.arg(argument, 0)) == Op::Index;
        rewrite(b, &mut |call, op| {
            let (Op::Call(callee), mut args) = (op, b.args(call)) else { return None };
            if self.synchronizes[callee] || !args.iter().any(|&argument| is_element(argument)) {
                return None;
            }
            let mut copies = Vec::new();
            for argument in args.iter_mut().filter(|argument| is_element(**argument)) {
                let element = b.arg(*argument, 0);
                let copy = b.variable_with(element);
                copies.push((element, copy));
                *argument = b.address_of(copy);
            }
            let result = b.bind(b.with_args(call, &args));
            copies.into_iter().for_each(|(element, copy)| b.store(element, copy));
            Some(result)
        });
    }

    /// The array that a widened variable is an element of.
    fn whole(&self, variable: Value) -> Value {
        self.b.arg(variable, 0)
    }

    fn is_shared(&self, statement: &Statement) -> bool {
        match (statement, self.b.op(statement.value())) {
            (Statement::Let(_) | Statement::Do(_), Op::Call(callee)) => self.synchronizes[callee],
            (Statement::Let(_), op) => op == Op::Library(Library::WorkgroupAny),
            (Statement::Do(_), op) => op == Op::Barrier,
            (Statement::If(_, [accept, _]), _) => matches!(accept[..], [Statement::Break(_)]),
            (other, _) => matches!(other, Statement::Loop(..) | Statement::Return(_)),
        }
    }

    /// Adds a row of regions, and of the statements between them that all turns share.
    fn row(&self, row: Block) {
        let (b, mut region) = (self.b, Block::new());
        for mut statement in row {
            let value = statement.value();
            if !self.is_shared(&statement) {
                region.push(statement);
                continue;
            }
            let mut args = b.args(value);
            match b.op(value) {
                Op::Call(_) => args.iter_mut().for_each(|arg| *arg = self.gather_argument(*arg, &mut region)),
                Op::Library(_) => {
                    // A loop goes on while any turn is running.
                    let running = b.variable(Shape::BOOL.into());
                    region.extend(b.block(&mut || b.store(running, b.math(Math::Or, &[running, args[0]]))));
                    args[0] = running;
                }
                _ => {}
            }
            self.repeat(std::mem::take(&mut region));
            match &mut statement {
                Statement::Loop(_, [body, _]) => *body = b.block(&mut || self.row(std::mem::take(body))),
                Statement::Return(result) => *result = self.whole(*result),
                Statement::Let(call) if let Op::Call(callee) = b.op(value) => {
                    *call = self.widen(value);
                    let node = &mut b.shader_mut().nodes[call.0 as usize];
                    (node.op, node.args, node.named) = (Op::Call(callee), args, true);
                }
                _ => b.shader_mut().nodes[value.0 as usize].args = args,
            }
            b.emit(statement);
        }
        self.repeat(region);
    }

    /// Gives the argument for all turns. `region` comes before the call.
    fn gather_argument(&self, argument: Value, region: &mut Block) -> Value {
        let b = self.b;
        if b.op(argument) == Op::AddressOf {
            return b.address_of(self.whole(b.arg(argument, 0)));
        }
        let all = b.local(self.for_each_turn(b.ty(argument)));
        region.extend(b.block(&mut || b.store(b.index(all, self.turn), argument)));
        all
    }
}
