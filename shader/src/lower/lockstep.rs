//! Moves barriers out from under the branches that WGSL cannot prove uniform.
//!
//! A browser refuses such a barrier, though Vulkan allows it wherever a workgroup does arrive together. So here no
//! invocation branches around a barrier. All of them walk through every statement that holds one, as a GPU's lanes do,
//! and an invocation that would be elsewhere is *parked*: its `parked` variable has the number of the point at which
//! it resumes, and it skips the code between the barriers. A loop runs until all are parked. Statements without a
//! barrier stay as they are, behind that guard.

use std::mem::take;

use super::{Context, uniformity};
use crate::ir::{Block, Builder, Case, Io, Label, Op, Shape, Statement, System, Value, WgslBuiltIn};
use crate::library::Library;

struct Lockstep<'a> {
    b: &'a Builder,
    /// For each function, whether it or one that it calls has a barrier.
    synchronizes: Vec<bool>,
    parked: Value,
    points: u32,
    /// While guarded statements are gathered: the guard's label, and the block that it will go in.
    guard: Option<(Label, Block)>,
    /// The open loops and switches that hold a barrier.
    constructs: Vec<Construct>,
    /// The end of the current function, and the variable that holds its result until all invocations return.
    end: u32,
    result: Value,
}

#[derive(Clone, Copy)]
struct Construct {
    label: Label,
    after: u32,
    /// Of a loop: the block that ends each turn.
    continuing: Option<u32>,
}

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if !cx.info.has_barriers || uniformity::barriers_are_uniform(&b.shader()) {
        return;
    }
    let synchronizes = b.shader().functions_with(Op::Barrier);
    let parked = b.system(System::Parked);
    let mut lockstep = Lockstep {
        b,
        synchronizes,
        parked,
        points: 0,
        guard: None,
        constructs: Vec::new(),
        end: 0,
        result: Value::NONE,
    };
    for function in 0..b.function_count() {
        if lockstep.synchronizes[function] {
            b.rebuild(function, &mut |body| lockstep.function(body));
        }
    }
    let main = b.shader().main.unwrap_or(0);
    b.prepend(main, &mut || {
        b.store(
            b.system(System::InvocationIndex),
            b.input(Io::BuiltIn(WgslBuiltIn::LocalIndex), Shape::UINT),
        );
    });
}

impl Lockstep<'_> {
    fn function(&mut self, body: Block) {
        let b = self.b;
        let ty = b.shader().functions[b.current_function()].result.clone();
        (self.end, self.result) = (self.point(), ty.map_or(Value::NONE, |ty| b.local(ty)));
        self.together(body);
        self.resume(self.end);
        b.emit(Statement::Return(self.result));
    }

    fn point(&mut self) -> u32 {
        self.points += 1;
        self.points
    }

    /// Makes the next statements ones that a parked invocation skips. Gives the label that leaves them.
    fn guard(&mut self) -> Label {
        self.guard.get_or_insert_with(|| (self.b.label(), self.b.open())).0
    }

    fn unguard(&mut self) {
        if let Some((label, outer)) = self.guard.take() {
            let cases = vec![Case::new(Some(0), self.b.close(outer)), Case::default()];
            self.b.emit(Statement::Switch(label, self.parked, cases));
        }
    }

    fn park(&mut self, point: u32) {
        let guard = self.guard();
        self.b.store(self.parked, self.b.uint(point));
        self.b.emit(Statement::Break(guard));
    }

    fn resume(&mut self, point: u32) {
        let b = self.b;
        self.unguard();
        b.when(b.equal(self.parked, b.uint(point)), &mut || b.store(self.parked, b.uint(0)));
    }

    fn is_barrier(&self, statement: &Statement) -> bool {
        matches!(statement, Statement::Let(_) | Statement::Do(_))
            && match self.b.op(statement.value()) {
                Op::Call(callee) => self.synchronizes[callee],
                op => op == Op::Barrier,
            }
    }

    /// Adds statements that all invocations walk through.
    fn together(&mut self, block: Block) {
        let b = self.b;
        for statement in block {
            if !statement.has(&|inner| self.is_barrier(inner)) {
                self.guard();
                self.guarded(statement, false);
                continue;
            }
            match statement {
                Statement::If(condition, [accept, reject]) => {
                    let [otherwise, after] = [self.point(), self.point()];
                    self.guard();
                    b.when(b.not(condition), &mut || self.park(otherwise));
                    self.together(accept);
                    self.park(after);
                    self.resume(otherwise);
                    self.together(reject);
                    self.resume(after);
                }
                Statement::Switch(label, selector, cases) => self.switch(label, selector, cases),
                Statement::Loop(label, blocks) => self.repetition(label, blocks),
                // A parked invocation makes the call too, but keeps the result of its last real one.
                Statement::Let(call) => {
                    self.unguard();
                    let result = b.bind(b.with_args(call, &b.args(call)));
                    self.guard();
                    b.replace(call, result);
                    b.emit(statement);
                }
                _ => {
                    self.unguard();
                    b.emit(statement);
                }
            }
        }
    }

    fn switch(&mut self, label: Label, selector: Value, mut cases: Vec<Case>) {
        let (b, after, mut bodies) = (self.b, self.point(), Vec::new());
        self.guard();
        for case in &mut cases {
            let start = self.point();
            bodies.push((start, take(&mut case.body)));
            case.body = b.block(&mut || b.store(self.parked, b.uint(start)));
        }
        b.emit(Statement::Switch(b.label(), selector, cases));
        self.constructs.push(Construct { label, after, continuing: None });
        for (start, body) in bodies {
            self.resume(start);
            self.together(body);
            self.park(after);
        }
        self.constructs.pop();
        self.resume(after);
    }

    fn repetition(&mut self, label: Label, [body, continuing]: [Block; 2]) {
        let (b, after, next) = (self.b, self.point(), self.point());
        self.unguard();
        self.constructs.push(Construct { label, after, continuing: Some(next) });
        let outer = b.open();
        let vote = [b.equal(self.parked, b.uint(0)), b.system(System::InvocationIndex)];
        b.break_if(b.not(b.library(Library::WorkgroupAny, Shape::BOOL, &vote)), label);
        self.together(body);
        self.resume(next);
        self.together(continuing);
        self.unguard();
        b.emit(Statement::Loop(label, [b.close(outer), Block::new()]));
        self.constructs.pop();
        self.resume(after);
    }

    /// Adds a statement without a barrier. A jump from it to where invocations walk together parks instead.
    fn guarded(&mut self, mut statement: Statement, in_own_loop: bool) {
        let b = self.b;
        let innermost_loop =
            self.constructs.iter().rfind(|it| it.continuing.is_some()).copied().filter(|_| !in_own_loop);
        match statement {
            Statement::Break(label)
                if let Some(&target) = self.constructs.iter().find(|it| it.label == label) =>
            {
                self.park(target.after);
            }
            Statement::Continue if let Some(next) = innermost_loop.and_then(|it| it.continuing) => {
                self.park(next)
            }
            Statement::BreakIf(condition) if let Some(target) = innermost_loop => {
                b.when(condition, &mut || self.park(target.after));
            }
            Statement::Return(value) => {
                b.set_result(self.result, value);
                self.park(self.end);
            }
            _ => {
                let in_own_loop = in_own_loop || matches!(statement, Statement::Loop(..));
                b.rebuild_blocks(&mut statement, &mut |inner| self.guarded(inner, in_own_loop));
                b.emit(statement);
            }
        }
    }
}
