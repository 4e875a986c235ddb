//! Modules at SPIR-V's own limits give WGSL within the limits of WGSL and of Tint.

use spirv::{Op, StorageClass};

use crate::bad_input::{BOOL, FREE, Instructions, VOID, assert_refused, compute};
use crate::{translate_with, valid_wgsl};

const UINT: u32 = FREE;
const POINTER: u32 = FREE + 1;
const VARIABLE: u32 = FREE + 2;
const ONE: u32 = FREE + 3;
/// The value of `VARIABLE`, and whether it is one.
const LOADED: u32 = FREE + 4;
const CONDITION: u32 = FREE + 5;
const NEXT: u32 = FREE + 10;

fn module(globals: Instructions, main: Instructions, functions: Instructions) -> Vec<u32> {
    let private = StorageClass::Private as u32;
    let shared = vec![
        (Op::TypeInt, vec![UINT, 32, 0]),
        (Op::TypePointer, vec![POINTER, private, UINT]),
        (Op::Variable, vec![POINTER, VARIABLE, private]),
        (Op::Constant, vec![UINT, ONE, 1]),
    ];
    let start =
        vec![(Op::Load, vec![UINT, LOADED, VARIABLE]), (Op::IEqual, vec![BOOL, CONDITION, LOADED, ONE])];
    compute([shared, globals].concat(), [start, main].concat(), functions)
}

fn store() -> (Op, Vec<u32>) {
    (Op::Store, vec![VARIABLE, ONE])
}

fn nested_branches(depth: u32) -> Vec<u32> {
    let ids = (0..depth).map(|level| (NEXT + 2 * level, NEXT + 2 * level + 1));
    let opening = ids.clone().flat_map(|(inside, merge)| {
        let branch = (Op::BranchConditional, vec![CONDITION, inside, merge]);
        [(Op::SelectionMerge, vec![merge, 0]), branch, (Op::Label, vec![inside]), store()]
    });
    let closing = ids.rev().flat_map(|(_, merge)| [(Op::Branch, vec![merge]), (Op::Label, vec![merge])]);
    module(vec![], opening.chain(closing).collect(), vec![])
}

fn nested_loops(depth: u32) -> Vec<u32> {
    let ids = (0..depth).map(|level| [0, 1, 2, 3].map(|block| NEXT + 4 * level + block));
    let opening = ids.clone().flat_map(|[header, body, next, merge]| {
        let branch = (Op::BranchConditional, vec![CONDITION, body, merge]);
        let merge = (Op::LoopMerge, vec![merge, next, 0]);
        [(Op::Branch, vec![header]), (Op::Label, vec![header]), merge, branch, (Op::Label, vec![body])]
    });
    let closing = ids.rev().flat_map(|[header, _, next, merge]| {
        [
            (Op::Branch, vec![next]),
            (Op::Label, vec![next]),
            (Op::Branch, vec![header]),
            (Op::Label, vec![merge]),
        ]
    });
    module(vec![], opening.chain(closing).collect(), vec![])
}

/// A switch on 16,383 literals, which go to so many blocks in turn.
fn widest_switch(blocks: u32) -> Vec<u32> {
    let pairs = (0..16383).flat_map(|literal| [literal, NEXT + 1 + literal % blocks]);
    let head = [
        (Op::SelectionMerge, vec![NEXT, 0]),
        (Op::Switch, [LOADED, NEXT].into_iter().chain(pairs).collect()),
    ];
    let cases = (0..blocks)
        .flat_map(|block| [(Op::Label, vec![NEXT + 1 + block]), store(), (Op::Branch, vec![NEXT])]);
    module(vec![], head.into_iter().chain(cases).chain([(Op::Label, vec![NEXT])]).collect(), vec![])
}

/// A private array, which is set from a constant if `constructed`, and then indexed.
fn long_array(length: u32, constructed: bool) -> Vec<u32> {
    let [count, array, pointer, variable, constant, element] = [0, 1, 2, 3, 4, 5].map(|id| NEXT + id);
    let mut globals = vec![
        (Op::Constant, vec![UINT, count, length]),
        (Op::TypeArray, vec![array, UINT, count]),
        (Op::TypePointer, vec![pointer, StorageClass::Private as u32, array]),
        (Op::Variable, vec![pointer, variable, StorageClass::Private as u32]),
    ];
    let mut main =
        vec![(Op::AccessChain, vec![POINTER, element, variable, LOADED]), (Op::Store, vec![element, ONE])];
    if constructed {
        globals.push((Op::ConstantComposite, [vec![array, constant], vec![ONE; length as usize]].concat()));
        main.insert(0, (Op::Store, vec![variable, constant]));
    }
    module(globals, main, vec![])
}

/// A call with 255 pointers, each to an element of an array of arrays.
fn widest_call() -> Vec<u32> {
    let [row, rows, pointer, variable, signature, callee, label, element, result] =
        std::array::from_fn(|id| NEXT + id as u32);
    let globals = vec![
        (Op::TypeArray, vec![row, UINT, ONE]),
        (Op::TypeArray, vec![rows, row, ONE]),
        (Op::TypePointer, vec![pointer, StorageClass::Private as u32, rows]),
        (Op::Variable, vec![pointer, variable, StorageClass::Private as u32]),
        (Op::TypeFunction, [vec![signature, VOID], vec![POINTER; 255]].concat()),
    ];
    let main = vec![
        (Op::AccessChain, vec![POINTER, element, variable, LOADED, LOADED]),
        (Op::FunctionCall, [vec![VOID, result, callee], vec![element; 255]].concat()),
    ];
    let parameters = (0..255).map(|index| (Op::FunctionParameter, vec![POINTER, NEXT + 10 + index]));
    let body = [
        (Op::Label, vec![label]),
        (Op::Store, vec![NEXT + 10, ONE]),
        (Op::Return, vec![]),
        (Op::FunctionEnd, vec![]),
    ];
    let function =
        [(Op::Function, vec![VOID, callee, 0, signature])].into_iter().chain(parameters).chain(body);
    module(globals, main, function.collect())
}

/// The input for the snapshot of a pass that only a large shader reaches.
pub fn shader_for(pass: &str) -> Option<Vec<u32>> {
    match pass {
        "long_arrays" => Some(long_array(2048, true)),
        "parameters" => Some(widest_call()),
        "outlining" => Some(module(vec![], vec![store(); 1500], vec![])),
        "nesting" => Some(nested_branches(60)),
        _ => None,
    }
}

fn wgsl(words: &[u32]) -> String {
    valid_wgsl(&translate_with(words, |_| {}).unwrap())
}

#[test]
fn branches_nest_as_deep_as_spirv_allows() {
    // Tint counts two levels for each pair of braces, and allows 127.
    let indent = wgsl(&nested_branches(1023)).lines().map(|line| line.len() - line.trim_start().len()).max();
    assert!(indent.is_some_and(|spaces| spaces < 127), "{indent:?}");
}

#[test]
fn loops_nest_fifty_deep_and_more_are_refused_in_few_words() {
    assert_eq!(wgsl(&nested_loops(50)).matches("loop {").count(), 50);
    assert_refused(&nested_loops(62), "unsupported: loops nested more than 50 deep");
}

#[test]
fn switch_has_as_many_cases_as_spirv_allows() {
    for blocks in [1, 16383] {
        let text = translate_with(&widest_switch(blocks), |_| {}).unwrap().standalone_wgsl();
        let selectors = |switch: &str| {
            let labels = switch.lines().filter(|line| line.contains("case ") || line.contains("default"));
            labels.map(|line| line.split(',').count()).sum::<usize>()
        };
        assert_eq!(text.split("switch ").map(selectors).max(), Some(16383));
    }
}

#[test]
fn long_arrays_are_folded_and_enormous_ones_refused() {
    assert!(wgsl(&long_array(2047, true)).contains(": array<u32, 2047>"));
    assert!(wgsl(&long_array(65535, false)).contains(": array<u32, 65535>"));
    assert!(wgsl(&long_array(65536, false)).contains(": array<array<u32, 1024>, 64>"));
    assert!(wgsl(&long_array(4099, true)).contains(": array<array<u32, 256>, 17>"));
    assert_refused(&long_array(1 << 25, false), "more than 64 MiB");
}

#[test]
fn pointers_with_indices_fit_into_255_parameters() {
    let text = wgsl(&widest_call());
    let signatures = text.lines().filter(|line| line.starts_with("fn "));
    assert_eq!(signatures.map(|line| line.matches(':').count()).max(), Some(255));
}
