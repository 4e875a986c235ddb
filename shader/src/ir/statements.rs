//! Adds statements to the block that is being built, and functions to the shader.

use std::mem::take;

use super::{
    Block, Builder, Case, Function, FunctionId, Intrinsic, Io, Label, Op, Shape, Statement, Type, Value,
    Values,
};

impl Builder {
    pub fn emit(&self, statement: Statement) {
        self.block.borrow_mut().push(statement);
    }

    /// Starts a new block, and gives the one that [`Builder::close`] returns to.
    pub fn open(&self) -> Block {
        self.block.take()
    }

    pub fn close(&self, outer: Block) -> Block {
        self.block.replace(outer)
    }

    /// The statements that `body` adds, as a block of their own.
    pub fn block(&self, body: &mut dyn FnMut()) -> Block {
        let outer = self.open();
        body();
        self.close(outer)
    }

    pub fn label(&self) -> Label {
        Label(self.labels.replace(self.labels.get() + 1))
    }

    /// Evaluates a value here, once. If it has no result, it is evaluated for its effect.
    pub fn bind(&self, value: Value) -> Value {
        let named = match (self.op(value), self.ty(value)) {
            (Op::None, _) => return value,
            (_, Type::Void) => {
                self.emit(Statement::Do(value));
                return Value::NONE;
            }
            (Op::Variable | Op::Reference | Op::Global(_), _) => self.load(value),
            _ if self.is_named(value) => return value,
            _ => self.with_args(value, &self.args(value)),
        };
        self.shader_mut().nodes[named.0 as usize].named = true;
        self.emit(Statement::Let(named));
        named
    }

    /// Adds an operation that has no result.
    pub fn perform(&self, op: Op, args: &[Value]) -> Value {
        self.bind(self.node(op, Type::Void, args))
    }

    /// Operands that are [`Value::NONE`] are left out.
    pub fn perform_intrinsic(&self, function: Intrinsic, args: &[Value]) -> Value {
        self.perform(Op::Intrinsic(function), &args.iter().filter_map(|arg| arg.given()).collect::<Values>())
    }

    pub fn store(&self, place: Value, value: Value) {
        self.perform(Op::Store(Default::default()), &[place, value]);
    }

    /// A variable that is set to zero here.
    pub fn variable(&self, ty: Type) -> Value {
        let variable = self.node(Op::Variable, ty, &[]);
        self.emit(Statement::Var(variable));
        variable
    }

    /// A variable that is set to a value here.
    pub fn variable_with(&self, value: Value) -> Value {
        let variable = self.node(Op::Variable, self.ty(value), &[value]);
        self.emit(Statement::Var(variable));
        variable
    }

    /// A variable that the whole function sees.
    pub fn local(&self, ty: Type) -> Value {
        let variable = self.node(Op::Variable, ty, &[]);
        self.add_to_prologue(Statement::Var(variable));
        variable
    }

    pub fn add_to_prologue(&self, definition: Statement) {
        self.shader_mut().functions[self.function.get()].prologue.push(definition);
    }

    pub fn when(&self, condition: Value, body: &mut dyn FnMut()) {
        self.emit(Statement::If(condition, [self.block(body), Block::new()]));
    }

    /// Evaluates `body` only if the condition holds, and gives its result or zero.
    pub fn guarded(&self, condition: Value, ty: Type, body: &mut dyn FnMut() -> Value) -> Value {
        let result = self.result_variable(ty);
        self.when(condition, &mut || self.set_result(result, body()));
        result
    }

    /// A variable for the result of some branches, unless there is none.
    pub fn result_variable(&self, ty: Type) -> Value {
        if matches!(ty, Type::Void) { Value::NONE } else { self.variable(ty) }
    }

    pub fn set_result(&self, variable: Value, value: Value) {
        match variable.given() {
            Some(variable) => self.store(variable, value),
            None => _ = self.bind(value),
        }
    }

    pub fn break_if(&self, condition: Value, label: Label) {
        self.emit(Statement::If(condition, [vec![Statement::Break(label)], Block::new()]));
    }

    /// Adds a block that a `Break` with the label leaves.
    pub fn breakable(&self, label: Label, body: Block) {
        self.emit(Statement::Switch(label, self.uint(0), vec![Case::new(None, body)]));
    }

    /// Adds a loop, whose body is given its counter.
    pub fn for_each_index(&self, count: u32, body: &mut dyn FnMut(Value)) {
        let (label, index) = (self.label(), self.variable(Shape::UINT.into()));
        let turn = self.block(&mut || {
            self.break_if(self.equal(index, self.uint(count)), label);
            body(index);
        });
        let next = self.block(&mut || self.store(index, self.add(index, self.uint(1))));
        self.emit(Statement::Loop(label, [turn, next]));
    }

    pub fn current_function(&self) -> FunctionId {
        self.function.get()
    }

    pub fn function_count(&self) -> usize {
        self.shader().functions.len()
    }

    /// Adds a function with an empty body.
    pub fn add_function(&self, name: &str, parameters: Vec<Value>, result: Type) -> FunctionId {
        let result = Some(result).filter(|ty| !matches!(ty, Type::Void));
        let function = Function { name: name.into(), parameters, result, ..Function::default() };
        self.shader_mut().functions.push(function);
        self.function_count() - 1
    }

    /// Takes a function's statements out, and gives it those that `body` adds instead.
    pub fn rebuild(&self, function: FunctionId, body: &mut dyn FnMut(Block)) {
        let (caller, outer) = (self.function.replace(function), self.open());
        let old = take(&mut self.shader_mut().functions[function].body);
        body(old);
        self.shader_mut().functions[function].body = self.close(outer);
        self.function.set(caller);
    }

    /// Adds statements at the start of a function.
    pub fn prepend(&self, function: FunctionId, start: &mut dyn FnMut()) {
        self.rebuild(function, &mut |old| {
            start();
            self.extend(old);
        });
    }

    pub fn extend(&self, statements: Block) {
        self.block.borrow_mut().extend(statements);
    }

    /// Adds a function that returns what `body` makes of its parameters.
    pub fn define(
        &self,
        name: &str,
        parameters: &[Shape],
        body: &mut dyn FnMut(&[Value]) -> Value,
    ) -> FunctionId {
        let parameters =
            Vec::from_iter(parameters.iter().map(|&shape| self.number(Op::Parameter, shape, &[])));
        let function = self.add_function(name, parameters.clone(), Type::Void);
        self.rebuild(function, &mut |_| {
            if let Some(result) = body(&parameters).given() {
                let ty = self.ty(result);
                self.shader_mut().functions[function].result = Some(ty);
                self.emit(Statement::Return(result));
            }
        });
        function
    }

    pub fn result_type(&self, function: FunctionId) -> Type {
        self.shader().functions[function].result.clone().unwrap_or(Type::Void)
    }

    pub fn call(&self, function: FunctionId, args: &[Value]) -> Value {
        self.node(Op::Call(function), self.result_type(function), args)
    }

    /// Returns from the current function, with any value.
    pub fn return_blank(&self) {
        self.emit(Statement::Return(self.zero(&self.result_type(self.current_function()))));
    }

    /// A parameter of the current function, which is WGSL's entry point.
    pub fn input(&self, io: Io, shape: Shape) -> Value {
        let function = self.current_function();
        let parameters = self.shader().functions[function].parameters.clone();
        parameters.into_iter().find(|&input| self.op(input) == Op::Input(io)).unwrap_or_else(|| {
            let input = self.number(Op::Input(io), shape, &[]);
            self.shader_mut().functions[function].parameters.push(input);
            input
        })
    }

    /// Rebuilds each block of a statement, by giving `each` its statements to add again or replace.
    pub fn rebuild_blocks(&self, statement: &mut Statement, each: &mut dyn FnMut(Statement)) {
        for block in statement.blocks_mut() {
            let outer = self.block.replace(Vec::with_capacity(block.len()));
            take(block).into_iter().for_each(&mut *each);
            *block = self.close(outer);
        }
    }
}
