//! The walks that passes and analyses share.

use super::{Block, Builder, FunctionId, Node, Op, Shader, Statement, Value};

/// Gives `lower` each node in use, after its operands, and replaces the node with what it returns.
///
/// Statements that `lower` adds go before the first one that the node is in. A named node, a write, and a read of a
/// descriptor or of a composite are each in one statement only. Any other node may be in several, and so must be
/// lowered to an expression. New nodes are not visited.
pub(crate) fn rewrite(b: &Builder, lower: &mut dyn FnMut(Value, Op) -> Option<Value>) {
    let visited = vec![false; b.shader().nodes.len()];
    let mut rewriter = Rewriter { b, lower, visited };
    let constants = Vec::from_iter(b.shader().globals.iter().map(|global| global.value));
    constants.into_iter().for_each(|value| rewriter.node(value));
    rewrite_statements(b, &mut |statement| rewriter.statement(statement));
}

/// Gives `each` the outermost statements of each function, to add again or replace.
pub(crate) fn rewrite_statements(b: &Builder, each: &mut dyn FnMut(Statement)) {
    for function in 0..b.function_count() {
        b.rebuild(function, &mut |body| {
            b.block.borrow_mut().reserve(body.len());
            body.into_iter().for_each(&mut *each)
        });
    }
}

struct Rewriter<'a> {
    b: &'a Builder,
    lower: &'a mut dyn FnMut(Value, Op) -> Option<Value>,
    visited: Vec<bool>,
}

impl Rewriter<'_> {
    fn statement(&mut self, mut statement: Statement) {
        let (b, value) = (self.b, statement.value());
        if b.failed() {
            return;
        }
        self.node(value);
        if let Statement::Do(_) = statement
            && b.op(value) == Op::Copy
        {
            b.bind(b.arg(value, 0));
            return;
        }
        b.rebuild_blocks(&mut statement, &mut |inner| self.statement(inner));
        b.emit(statement);
    }

    fn node(&mut self, value: Value) {
        let b = self.b;
        match self.visited.get_mut(value.0 as usize) {
            Some(visited) if !*visited && value != Value::NONE => *visited = true,
            _ => return,
        }
        let (op, count, origin) = {
            let shader = b.shader();
            let node = shader.node(value);
            (node.op, node.args.len(), node.origin)
        };
        for index in 0..count {
            self.node(b.arg(value, index));
        }
        b.set_origin(origin);
        if !b.failed()
            && let Some(new) = (self.lower)(value, op)
        {
            b.replace(value, new);
        }
    }
}

impl Shader {
    /// Gives `each` the nodes that a statement itself evaluates, and the named values that those use.
    pub fn walk_statement(&self, statement: &Statement, each: &mut dyn FnMut(Value, &Node)) {
        let value = statement.value();
        self.walk_tree(value, each);
        if let Statement::Let(_) | Statement::Var(_) = statement {
            self.node(value).args.iter().for_each(|&arg| self.walk_tree(arg, each));
        }
    }

    /// Gives `each` the nodes of a tree, down to the named ones.
    pub fn walk_tree(&self, value: Value, each: &mut dyn FnMut(Value, &Node)) {
        let node = self.node(value);
        each(value, node);
        if !node.named {
            node.args.iter().for_each(|&arg| self.walk_tree(arg, each));
        }
    }

    /// Gives `each` every node in use, with its function. A node may come more than once.
    pub fn walk(&self, each: &mut dyn FnMut(FunctionId, &Node)) {
        for (id, function) in self.functions.iter().enumerate() {
            self.walk_block(&function.body, &mut |_, node| each(id, node));
        }
    }

    fn walk_block(&self, block: &Block, each: &mut dyn FnMut(Value, &Node)) {
        for statement in block {
            self.walk_statement(statement, each);
            statement.blocks().for_each(|block| self.walk_block(block, each));
        }
    }

    /// For each function, whether it or one that it calls has the operation.
    pub fn functions_with(&self, op: Op) -> Vec<bool> {
        let (mut callers, mut pending) = (vec![Vec::new(); self.functions.len()], Vec::new());
        self.walk(&mut |function, node| match node.op {
            Op::Call(callee) => callers[callee].push(function),
            other if other == op => pending.push(function),
            _ => {}
        });
        let mut found = vec![false; callers.len()];
        while let Some(function) = pending.pop() {
            found[function] = true;
            pending.append(&mut callers[function]);
        }
        found
    }
}
