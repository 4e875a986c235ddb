//! Flattens control flow that is nested deeper than a browser allows, such as a long chain of `else if`.
//!
//! Tint counts both a statement and its block as a level, and allows 127. [`Parking`] turns the outer branches of a
//! function that is too deep into a row. Loops stay loops, so those alone can still be too deep.

use super::Context;
use super::parking::Parking;
use crate::ir::{Block, Builder, Shape, Statement};

/// The passes after this one add a few levels, but none for each level that there is.
const MAX_LEVELS: u32 = 116;
/// Statements up to this height are kept whole.
const KEPT_LEVELS: u32 = 12;

pub(super) fn run(b: &Builder, _: &mut Context) {
    let is_too_deep = |function: usize| block_height(&b.shader().functions[function].body) > MAX_LEVELS;
    let opens = |statement: &Statement| is_higher(statement, KEPT_LEVELS);
    for function in (0..b.function_count()).filter(|&function| is_too_deep(function)) {
        b.rebuild(function, &mut |body| {
            Parking::new(b, &opens, &|running| running).function(body, b.local(Shape::UINT.into()));
        });
        if is_too_deep(function) {
            b.unsupported("loops nested more than 50 deep");
        }
    }
}

/// The levels between a statement and those in its blocks.
fn levels(statement: &Statement) -> u32 {
    if matches!(statement, Statement::Switch(..)) { 3 } else { 2 }
}

fn block_height(block: &Block) -> u32 {
    let height =
        |statement: &Statement| statement.blocks().map(|inner| levels(statement) + block_height(inner)).max();
    block.iter().filter_map(height).max().unwrap_or(0)
}

/// Looks no deeper than it must, since it is asked at every level.
fn is_higher(statement: &Statement, limit: u32) -> bool {
    statement.blocks().any(|block| match limit.checked_sub(levels(statement)) {
        Some(rest) => block.iter().any(|inner| is_higher(inner, rest)),
        None => true,
    })
}
