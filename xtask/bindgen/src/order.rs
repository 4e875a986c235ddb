//! Puts a module's functions in the order that compresses best.
//!
//! gzip finds a repeat only within 32 KiB, and Rust's generic code repeats a great deal. With similar functions
//! side by side, the driver's download is about 5% smaller than in walrus's order, which is by size.

use std::collections::{HashMap, VecDeque};
use std::convert::Infallible;

use anyhow::Result;
use wasm_encoder::reencode::{Error, Reencode};
use wasm_encoder::{CodeSection, FunctionSection, Module};
use wasmparser::{CodeSectionReader, FunctionSectionReader, Parser, Payload, TypeRef};

/// Functions are alike as far as they share runs of this many bytes.
const RUN: usize = 8;
/// A run that more functions have says nothing about any of them.
const COMMON: usize = 60;
/// The next function is the one most like the last so many bytes.
const WINDOW: usize = 12_000;
/// Added to each function's number of runs, so that the tiniest do not always win.
const BIAS: usize = 30;

pub fn group_similar_functions(wasm: &[u8]) -> Result<Vec<u8>> {
    let (mut imported, mut bodies) = (0, Vec::new());
    for payload in Parser::new(0).parse_all(wasm) {
        match payload? {
            Payload::ImportSection(imports) => {
                for import in imports.into_imports() {
                    imported += u32::from(matches!(import?.ty, TypeRef::Func(_)));
                }
            }
            Payload::CodeSectionEntry(body) => bodies.push(body.as_bytes()),
            _ => {}
        }
    }
    let order = choose_order(&bodies);
    let mut indices: Vec<u32> = (0..imported + u32::try_from(order.len())?).collect();
    for (new, &old) in (imported..).zip(&order) {
        indices[imported as usize + old] = new;
    }
    let mut module = Module::new();
    Reorder { order, indices }.parse_core_module(&mut module, Parser::new(0), wasm)?;
    let reordered = module.finish();
    wasmparser::validate(&reordered)?;
    Ok(reordered)
}

fn choose_order(bodies: &[&[u8]]) -> Vec<usize> {
    let mut runs: Vec<Vec<&[u8]>> = bodies.iter().map(|body| body.windows(RUN).collect()).collect();
    let mut holders: HashMap<&[u8], Vec<usize>> = HashMap::new();
    for (function, own) in runs.iter_mut().enumerate() {
        own.sort_unstable();
        own.dedup();
        own.iter().for_each(|run| holders.entry(run).or_default().push(function));
    }
    holders.retain(|_, functions| (2..=COMMON).contains(&functions.len()));

    // How many functions in the window have each run, and how many of each function's runs are in the window.
    let mut in_window: HashMap<&[u8], i32> = HashMap::new();
    let mut shared = vec![0i32; bodies.len()];
    let mut count = |function: usize, change: i32, shared: &mut [i32]| {
        for run in &runs[function] {
            let Some(functions) = holders.get(run) else { continue };
            let present = in_window.entry(run).or_default();
            *present += change;
            if *present == 0 || *present == change {
                functions.iter().for_each(|&holder| shared[holder] += change);
            }
        }
    };

    let mut left: Vec<usize> = (0..bodies.len()).collect();
    let (mut order, mut window, mut window_bytes) = (Vec::new(), VecDeque::new(), 0);
    loop {
        let likeness = |function: usize| f64::from(shared[function]) / (runs[function].len() + BIAS) as f64;
        let best = (0..left.len()).max_by(|&a, &b| likeness(left[a]).total_cmp(&likeness(left[b])));
        let Some(next) = best.map(|place| left.swap_remove(place)) else { return order };
        while window_bytes + bodies[next].len() > WINDOW
            && let Some(oldest) = window.pop_front()
        {
            count(oldest, -1, &mut shared);
            window_bytes -= bodies[oldest].len();
        }
        count(next, 1, &mut shared);
        window_bytes += bodies[next].len();
        window.push_back(next);
        order.push(next);
    }
}

struct Reorder {
    /// The old places of the module's own functions, in their new order.
    order: Vec<usize>,
    /// The new index of each function, imported ones too.
    indices: Vec<u32>,
}

impl Reencode for Reorder {
    type Error = Infallible;

    fn function_index(&mut self, old: u32) -> Result<u32, Error> {
        Ok(self.indices[old as usize])
    }

    fn parse_function_section(
        &mut self,
        functions: &mut FunctionSection,
        section: FunctionSectionReader<'_>,
    ) -> Result<(), Error> {
        let types = section.into_iter().collect::<Result<Vec<_>, _>>()?;
        for &old in &self.order {
            functions.function(types[old]);
        }
        Ok(())
    }

    fn parse_code_section(
        &mut self,
        code: &mut CodeSection,
        section: CodeSectionReader<'_>,
    ) -> Result<(), Error> {
        let bodies = section.into_iter().collect::<Result<Vec<_>, _>>()?;
        self.order.clone().into_iter().try_for_each(|old| self.parse_function_body(code, bodies[old].clone()))
    }
}
