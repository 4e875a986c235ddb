//! One instruction, whose operands are only ever read with a bounds check.

use spirv::Op;

use crate::error::{Error, Result};

pub(crate) type Id = u32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction<'m> {
    pub op: Op,
    /// Its place among the module's instructions.
    pub index: usize,
    pub operands: &'m [u32],
}

impl<'m> Instruction<'m> {
    pub fn word(&self, index: usize) -> Result<u32> {
        self.operands.get(index).copied().ok_or_else(|| self.too_short())
    }

    /// The first `N` operands.
    pub fn words<const N: usize>(&self) -> Result<[u32; N]> {
        self.operands.first_chunk().copied().ok_or_else(|| self.too_short())
    }

    /// The operands from `index` on, which may be none.
    pub fn rest(&self, index: usize) -> &'m [u32] {
        self.operands.get(index..).unwrap_or_default()
    }

    pub fn string(&self, index: usize) -> String {
        let bytes = self.rest(index).iter().flat_map(|word| word.to_le_bytes());
        String::from_utf8_lossy(&bytes.take_while(|&byte| byte != 0).collect::<Vec<_>>()).into_owned()
    }

    /// An operand that names a member of one of SPIR-V's enumerations.
    pub fn enumerant<T>(&self, index: usize, from_u32: fn(u32) -> Option<T>) -> Result<T> {
        let word = self.word(index)?;
        from_u32(word).ok_or_else(|| Error::invalid(format!("operand {index} has the unknown value {word}")))
    }

    fn too_short(&self) -> Error {
        Error::invalid(format!("Op{:?} has too few operands", self.op))
    }
}
