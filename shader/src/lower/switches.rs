//! Removes what WGSL's switch lacks: 64-bit selectors, falling through, and room for all of SPIR-V's cases.

use super::Context;
use crate::ir::{Builder, Case, Label, Math, Shape, Statement, Value, rewrite_statements};

/// In one switch, with the default. Tint allows no more.
const MAX_SELECTORS: usize = 16383;

pub(super) fn run(b: &Builder, _: &mut Context) {
    rewrite_statements(b, &mut |statement| lower(b, statement));
}

fn lower(b: &Builder, mut statement: Statement) {
    b.rebuild_blocks(&mut statement, &mut |inner| lower(b, inner));
    let Statement::Switch(label, mut selector, mut cases) = statement else { return b.emit(statement) };
    // A 64-bit integer is a pair of words by now.
    if b.shape(selector).count > 1 {
        selector = number_cases(b, selector, &mut cases);
    }
    match cases.iter().any(|case| case.falls_through) {
        true => put_in_sequence(b, label, selector, cases),
        false => emit_within_limit(b, label, selector, cases),
    }
}

/// Labels the cases with their numbers from one on, and gives the number of the chosen one.
fn number_cases(b: &Builder, selector: Value, cases: &mut [Case]) -> Value {
    let chosen = b.variable(Shape::UINT.into());
    for (number, case) in (1..).zip(cases).filter(|(_, case)| !case.literals.is_empty()) {
        for bits in std::mem::replace(&mut case.literals, vec![number.into()]) {
            let literal = b.vector(&[b.uint(bits as u32), b.uint((bits >> 32) as u32)]);
            b.when(b.all(b.equal(selector, literal)), &mut || b.store(chosen, b.uint(number)));
        }
    }
    chosen
}

/// The cases stand in a row, and control enters at the chosen one.
fn put_in_sequence(b: &Builder, label: Label, selector: Value, mut cases: Vec<Case>) {
    let (first, mut row) = (b.variable(Shape::UINT.into()), Vec::new());
    for (number, case) in (0..).zip(&mut cases) {
        let body = std::mem::replace(&mut case.body, b.block(&mut || b.store(first, b.uint(number))));
        row.push(Statement::If(b.math(Math::LessEqual, &[first, b.uint(number)]), [body, Vec::new()]));
        case.falls_through = false;
    }
    emit_within_limit(b, b.label(), selector, cases);
    b.breakable(label, row);
}

fn emit_within_limit(b: &Builder, label: Label, mut selector: Value, mut cases: Vec<Case>) {
    let mut count: usize = cases.iter().map(|case| case.literals.len().max(1)).sum();
    // A literal that shares its case can do without a selector of its own.
    for case in &mut cases {
        while count > MAX_SELECTORS
            && let [first, .., last] = case.literals[..]
        {
            selector =
                b.bind(b.select(b.equal(selector, b.uint(last as u32)), b.uint(first as u32), selector));
            case.literals.pop();
            count -= 1;
        }
    }
    if count > MAX_SELECTORS {
        let default = cases.iter().position(|case| case.literals.is_empty()).unwrap_or(0);
        cases.swap(default, count - 1);
        let outer = b.open();
        emit_within_limit(b, b.label(), selector, cases.split_off(MAX_SELECTORS - 1));
        cases.push(Case::new(None, b.close(outer)));
    }
    b.emit(Statement::Switch(label, selector, cases));
}
