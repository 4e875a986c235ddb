//! Atomic operations. Memory that meets one becomes an array of `atomic<u32>`, for plain accesses too.

use spirv::{Op, StorageClass};

use super::words::{Access, Offset, Words};
use crate::emit::Emitter;
use crate::emit::facts::Fact;
use crate::emit::pointer::{Root, Target};
use crate::error::{Result, invalid, unsupported};
use crate::module::Instruction;
use crate::program::types::{Shape, Type};

impl Emitter<'_> {
    /// Gives the word's earlier value, a `u32`.
    pub(in crate::emit) fn atomic(&mut self, inst: Instruction) -> Result<String> {
        let first = if inst.op == Op::AtomicStore { 0 } else { 2 };
        let pointer = self.pointer(inst.word(first)?)?;
        if pointer.ty.shape()?.bits != 32 {
            unsupported!("atomics on other than 32 bits");
        }
        let skipped = if inst.op == Op::AtomicCompareExchange { 4 } else { 3 };
        let mut operands = Vec::new();
        for &id in inst.rest(first + skipped) {
            let value = self.value(id)?;
            operands.extend(self.bits_of(&value)?);
        }
        // An atomic load needs no writable binding, unless something else writes.
        let access = if inst.op == Op::AtomicLoad { Access::Read } else { Access::Atomic };
        let result = Type::from(Shape::UINT);
        let mut operate =
            |this: &mut Self, words: &Words, at: Offset| this.atomic_on(inst.op, words, &at, &operands);
        match &pointer.target {
            Target::Memory { .. } => self.with_words(&pointer, access, &result, &mut operate),
            Target::Texel { image, coordinate } => {
                self.with_texel_word(image, *coordinate, access, &mut operate)
            }
            &Target::Variable { root: Root::Global(id), .. }
                if self.globals.variables[&id].class == StorageClass::Workgroup =>
            {
                // This pass is thrown away, and the next finds the variable in memory.
                self.facts.learn(Fact::AtomicVariable(id));
                Ok(format!("{result}()"))
            }
            _ => invalid!("an atomic operation outside buffers, images and workgroup memory"),
        }
    }

    fn atomic_on(&mut self, op: Op, words: &Words, at: &Offset, operands: &[String]) -> Result<String> {
        if op == Op::AtomicLoad {
            return Ok(words.read_word(at));
        }
        let result = self.body.mutable(Shape::UINT);
        let word = format!("&{}", words.word(at));
        let call = |name: &str, value: &str| format!("{result} = atomic{name}({word}, {value});");
        // WGSL's exchange may fail for no reason, and its words are all unsigned.
        let exchange = |unchanged: String, value: &str| {
            let exchanged = format!("atomicCompareExchangeWeak({word}, {result}, {value}).exchanged");
            format!(
                "loop {{ {result} = atomicLoad({word}); if {unchanged} {{ break; }} if {exchanged} {{ break; }} }}"
            )
        };
        let statement = match (op, operands) {
            (Op::AtomicStore, [value]) => format!("atomicStore({word}, {value});"),
            (Op::AtomicExchange, [value]) => call("Exchange", value),
            (Op::AtomicIIncrement, []) => call("Add", "1u"),
            (Op::AtomicIDecrement, []) => call("Sub", "1u"),
            (Op::AtomicIAdd, [value]) => call("Add", value),
            (Op::AtomicISub, [value]) => call("Sub", value),
            (Op::AtomicUMin, [value]) => call("Min", value),
            (Op::AtomicUMax, [value]) => call("Max", value),
            (Op::AtomicAnd, [value]) => call("And", value),
            (Op::AtomicOr, [value]) => call("Or", value),
            (Op::AtomicXor, [value]) => call("Xor", value),
            (Op::AtomicSMin, [value]) => exchange(format!("i32({result}) <= i32({value})"), value),
            (Op::AtomicSMax, [value]) => exchange(format!("i32({result}) >= i32({value})"), value),
            (Op::AtomicCompareExchange, [value, expected]) => {
                exchange(format!("{result} != {expected}"), value)
            }
            _ => invalid!("the wrong number of operands"),
        };
        self.write_if(words.in_range(at), statement);
        Ok(result)
    }
}
