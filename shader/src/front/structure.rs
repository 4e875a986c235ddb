//! Turns a function's blocks into nested statements, by following its merge instructions.

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::Op;

use crate::error::{Error, Result, invalid, unsupported};
use crate::module::{Function, Id, Instruction, Module};

/// The specification's universal limit.
const MAX_NESTING: u32 = 1023;

pub(crate) enum Node<'m> {
    /// A block without its terminator.
    Block(std::ops::Range<usize>),
    /// Gives the phis of `to` their values.
    Edge {
        from: Id,
        to: Id,
    },
    If {
        branch: Instruction<'m>,
        accept: Vec<Node<'m>>,
        reject: Vec<Node<'m>>,
    },
    Switch {
        branch: Instruction<'m>,
        cases: Vec<Case<'m>>,
    },
    Loop {
        body: Vec<Node<'m>>,
        continuing: Vec<Node<'m>>,
    },
    /// Ends a continue construct, and leaves the loop if the branch's condition equals `when`.
    BreakIf {
        branch: Instruction<'m>,
        when: bool,
    },
    BreakSwitch,
    BreakLoop,
    Continue,
    /// A return, a kill or `OpUnreachable`.
    Exit(Instruction<'m>),
}

pub(crate) struct Case<'m> {
    pub literals: Vec<u64>,
    pub default: bool,
    /// The edge from the switch's header, which a fall-through does not take.
    pub entry: Node<'m>,
    pub body: Vec<Node<'m>>,
    /// The end of the body leads into the next case.
    pub falls_through: bool,
}

/// The labels that mean something to a branch, from where it stands.
#[derive(Clone, Copy, Default)]
struct Context<'c> {
    /// The block that follows the statements being gathered.
    next: Option<Id>,
    /// The cases that may follow them instead.
    cases: Option<&'c FxHashMap<Id, usize>>,
    switch_merge: Option<Id>,
    loop_merge: Option<Id>,
    continue_target: Option<Id>,
    /// The loop's header, while within its continue construct.
    back_edge: Option<Id>,
    depth: u32,
}

struct Walker<'m, 'w> {
    module: &'m Module,
    function: &'m Function,
    wide_selector: &'w dyn Fn(Id) -> bool,
    /// A block is repeated only where the nesting is irregular, and this bounds how often.
    budget: usize,
    seen: FxHashSet<Id>,
    repeats: bool,
    /// The case that the statements last gathered fall into.
    fell_into: Option<usize>,
}

pub(crate) struct Tree<'m> {
    pub nodes: Vec<Node<'m>>,
    /// Some block is in the tree twice, and so are the results that it defines.
    pub repeats: bool,
}

/// `wide_selector` tells whether a value has 64 bits, which decides how a switch on it is encoded.
pub(crate) fn structure<'m>(
    module: &'m Module,
    function: &'m Function,
    wide_selector: &dyn Fn(Id) -> bool,
) -> Result<Tree<'m>> {
    let (budget, seen) = (8 * function.block_count + 8, FxHashSet::default());
    let mut walker =
        Walker { module, function, wide_selector, budget, seen, repeats: false, fell_into: None };
    let mut nodes = Vec::new();
    walker.sequence(function.entry, false, Context::default(), &mut nodes)?;
    Ok(Tree { nodes, repeats: walker.repeats })
}

impl Context<'_> {
    fn nested(self, next: Id) -> Self {
        Self { next: Some(next), cases: None, depth: self.depth + 1, ..self }
    }

    fn jump<'m>(&self, target: Id) -> Option<Node<'m>> {
        match Some(target) {
            target if target == self.switch_merge => Some(Node::BreakSwitch),
            target if target == self.loop_merge => Some(Node::BreakLoop),
            target if target == self.continue_target => Some(Node::Continue),
            _ => None,
        }
    }
}

impl<'m> Walker<'m, '_> {
    /// Gathers statements from `label` on. `in_loop` says that the loop which `label` heads is already open.
    fn sequence(
        &mut self,
        mut label: Id,
        mut in_loop: bool,
        context: Context,
        out: &mut Vec<Node<'m>>,
    ) -> Result<()> {
        if context.depth > MAX_NESTING {
            unsupported!("control flow nested more than {MAX_NESTING} deep");
        }
        loop {
            self.budget =
                self.budget.checked_sub(1).ok_or_else(|| Error::invalid("control flow is not structured"))?;
            let block = self.module.block(label);
            if !self.function.instructions.contains(&block.start) || block.is_empty() {
                invalid!("%{label} is not a block of this function");
            }
            let branch = self.module.instruction(block.end - 1);
            let body = block.start..block.end - 1;
            let merge = self
                .module
                .range(body.clone())
                .rfind(|inst| !matches!(inst.op, Op::Line | Op::NoLine | Op::ExtInst));
            let next = match merge {
                Some(merge) if merge.op == Op::LoopMerge && !in_loop => {
                    self.repetition(label, merge, context, out)
                }
                _ => {
                    self.repeats |= !self.seen.insert(label);
                    out.push(Node::Block(body));
                    let merge = merge.filter(|merge| merge.op == Op::SelectionMerge);
                    self.branch(label, branch, merge.map(|merge| merge.word(0)).transpose()?, context, out)
                }
            };
            match next.map_err(|error| self.module.locate(error, branch))? {
                Some(next) if self.goes_on(next, context, out) => (label, in_loop) = (next, false),
                _ => return Ok(()),
            }
        }
    }

    /// Whether `target` belongs to the statements being gathered. If a jump leads there, it is added.
    fn goes_on(&mut self, target: Id, context: Context, out: &mut Vec<Node<'m>>) -> bool {
        if let Some(&case) = context.cases.and_then(|cases| cases.get(&target)) {
            self.fell_into = Some(case);
            return false;
        }
        context.next != Some(target) && context.jump(target).map(|jump| out.push(jump)).is_none()
    }

    fn arm(&mut self, from: Id, to: Id, context: Context) -> Result<Vec<Node<'m>>> {
        let mut nodes = vec![Node::Edge { from, to }];
        if self.goes_on(to, context, &mut nodes) {
            self.sequence(to, false, context, &mut nodes)?;
        }
        Ok(nodes)
    }

    fn repetition(
        &mut self,
        header: Id,
        merge: Instruction,
        context: Context,
        out: &mut Vec<Node<'m>>,
    ) -> Result<Option<Id>> {
        let [merge, target] = merge.words()?;
        let inner = Context { loop_merge: Some(merge), depth: context.depth, ..Context::default() };
        let (mut body, mut continuing) = (Vec::new(), Vec::new());
        self.sequence(
            header,
            true,
            Context { continue_target: Some(target), ..inner.nested(target) },
            &mut body,
        )?;
        if target != header {
            self.sequence(
                target,
                false,
                Context { back_edge: Some(header), ..inner.nested(header) },
                &mut continuing,
            )?;
        }
        out.push(Node::Loop { body, continuing });
        Ok(Some(merge))
    }

    /// Adds a block's terminator, and gives the block that comes next, if any.
    fn branch(
        &mut self,
        from: Id,
        branch: Instruction<'m>,
        merge: Option<Id>,
        context: Context,
        out: &mut Vec<Node<'m>>,
    ) -> Result<Option<Id>> {
        let to = match (branch.op, merge) {
            (Op::Branch, _) => branch.word(0)?,
            (Op::Switch, Some(merge)) => {
                let cases = self.cases(from, branch, merge, context)?;
                out.push(Node::Switch { branch, cases });
                return Ok(Some(merge));
            }
            (Op::Switch, None) => invalid!("a switch has no merge block"),
            (Op::BranchConditional, _) => {
                let [_, yes, no] = branch.words()?;
                let escape = |to| context.jump(to).filter(|_| context.next != Some(to));
                let escape = |to| escape(to).map(|jump| vec![Node::Edge { from, to }, jump]);
                match (merge, escape(yes), escape(no)) {
                    (None, ..) if yes == no => yes,
                    (None, ..) if context.back_edge.is_some_and(|header| header == yes || header == no) => {
                        // A phi is read only on entry to its block, so the edge not taken does no harm.
                        out.extend([yes, no].map(|to| Node::Edge { from, to }));
                        out.push(Node::BreakIf { branch, when: context.back_edge == Some(no) });
                        return Ok(None);
                    }
                    (None, Some(accept), _) => {
                        out.push(Node::If { branch, accept, reject: Vec::new() });
                        no
                    }
                    (None, _, Some(reject)) => {
                        out.push(Node::If { branch, accept: Vec::new(), reject });
                        yes
                    }
                    _ => {
                        let inner = merge
                            .map_or(Context { depth: context.depth + 1, ..context }, |to| context.nested(to));
                        let (accept, reject) = (self.arm(from, yes, inner)?, self.arm(from, no, inner)?);
                        out.push(Node::If { branch, accept, reject });
                        return Ok(merge);
                    }
                }
            }
            _ => {
                out.push(Node::Exit(branch));
                return Ok(None);
            }
        };
        out.push(Node::Edge { from, to });
        Ok(Some(to))
    }

    /// The cases, each directly before the one that it falls into.
    fn cases(&mut self, from: Id, branch: Instruction, merge: Id, context: Context) -> Result<Vec<Case<'m>>> {
        let [selector, default] = branch.words()?;
        let mut targets = vec![(default, Vec::new())];
        let mut numbers = FxHashMap::from_iter([(default, 0)]);
        for pair in branch.rest(2).chunks_exact(if (self.wide_selector)(selector) { 3 } else { 2 }) {
            let (literal, label) = (&pair[..pair.len() - 1], pair[pair.len() - 1]);
            let number = *numbers.entry(label).or_insert_with(|| {
                targets.push((label, Vec::new()));
                targets.len() - 1
            });
            targets[number].1.push(literal.iter().rev().fold(0, |high, &word| high << 32 | u64::from(word)));
        }
        let inner = Context {
            switch_merge: Some(merge),
            next: None,
            cases: None,
            depth: context.depth + 1,
            ..context
        };
        numbers.retain(|&label, _| inner.jump(label).is_none());

        let outer_fall = self.fell_into.take();
        let mut cases = Vec::new();
        for (number, (label, literals)) in targets.into_iter().enumerate() {
            let mut body = Vec::new();
            if self.goes_on(label, inner, &mut body) {
                self.sequence(label, false, Context { cases: Some(&numbers), ..inner }, &mut body)?;
            }
            let next = self.fell_into.take();
            let entry = Node::Edge { from, to: label };
            cases.push(Some((
                Case { literals, default: number == 0, entry, body, falls_through: next.is_some() },
                next,
            )));
        }
        self.fell_into = outer_fall;
        chain(cases)
    }
}

/// Orders cases, each given with the number of the one that it falls into.
fn chain(mut cases: Vec<Option<(Case, Option<usize>)>>) -> Result<Vec<Case>> {
    let mut starts = vec![true; cases.len()];
    cases.iter().flatten().filter_map(|(_, next)| *next).for_each(|next| starts[next] = false);
    let mut ordered = Vec::new();
    for start in (0..cases.len()).filter(|&number| starts[number]) {
        let mut at = Some(start);
        while let Some(number) = at {
            let Some((case, next)) = cases[number].take() else {
                invalid!("two cases fall into the same one")
            };
            ordered.push(case);
            at = next;
        }
    }
    if ordered.len() < cases.len() {
        invalid!("cases fall into each other in a circle");
    }
    Ok(ordered)
}
