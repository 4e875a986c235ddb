//! Gives each driver value that is in use a word of the driver block.

use std::collections::BTreeMap;

use super::Context;
use crate::ir::{Builder, Op, Shape, rewrite};

pub(super) fn run(b: &Builder, cx: &mut Context) {
    let (values, mut numbers) = (&mut cx.translation.driver_values, BTreeMap::new());
    rewrite(b, &mut |_, op| {
        let Op::Driver(value) = op else { return None };
        let number = *numbers.entry(value).or_insert_with(|| {
            values.push(value);
            values.len() as u32 - 1
        });
        Some(b.part(b.number(Op::DriverRow(number / 4), Shape::UINT.with_count(4), &[]), number % 4))
    });
}
