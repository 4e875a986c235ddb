//! Opens up branches, so that control passes through every statement in them in turn.
//!
//! An invocation that would be elsewhere is *parked*: a variable has the number of the point at which it resumes, and
//! until then it skips the code that it passes, as a GPU's masked lanes do. An opened `if` or `switch` becomes a row of
//! guarded statements. An opened loop stays a loop, whose body is such a row. Statements that need not be opened stay
//! as they are, behind a guard, and their jumps to the opened ones park instead.

use std::mem::take;

use crate::ir::{Block, Builder, Case, Label, Statement, Value};

pub(super) struct Parking<'a> {
    b: &'a Builder,
    /// Whether a statement is to be opened. One that has no blocks is then run by parked invocations too.
    opens: &'a dyn Fn(&Statement) -> bool,
    /// From whether the invocation is running, to whether an opened loop takes another turn.
    goes_on: &'a dyn Fn(Value) -> Value,
    /// Zero while the invocation runs.
    parked: Value,
    points: u32,
    /// While guarded statements are gathered: the guard's label, and the block that it will go in.
    guard: Option<(Label, Block)>,
    /// The opened loops and switches that the next statement is in.
    constructs: Vec<Construct>,
    /// The end of the current function, and the variable that holds its result until then.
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

impl<'a> Parking<'a> {
    pub fn new(
        b: &'a Builder,
        opens: &'a dyn Fn(&Statement) -> bool,
        goes_on: &'a dyn Fn(Value) -> Value,
    ) -> Self {
        let (parked, points, guard, constructs, end, result) = Default::default();
        Self { b, opens, goes_on, parked, points, guard, constructs, end, result }
    }

    /// Adds the body of the current function. No two points have the same number, so functions may share `parked`.
    pub fn function(&mut self, body: Block, parked: Value) {
        self.parked = parked;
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

    /// Adds statements that parked invocations pass through too.
    fn together(&mut self, block: Block) {
        let b = self.b;
        for statement in block {
            if !(self.opens)(&statement) {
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
        b.break_if(b.not(b.bind((self.goes_on)(b.equal(self.parked, b.uint(0))))), label);
        self.together(body);
        self.resume(next);
        self.together(continuing);
        self.unguard();
        b.emit(Statement::Loop(label, [b.close(outer), Block::new()]));
        self.constructs.pop();
        self.resume(after);
    }

    /// Adds a statement that is kept whole.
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
