//! Indices into descriptor arrays that the driver can work out at the draw, since they depend on push constants alone.

use serde::{Deserialize, Serialize};

/// In postfix order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct IndexExpression(pub(crate) Vec<IndexStep>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum IndexStep {
    Constant(u32),
    /// An unsigned integer of 1, 2 or 4 bytes.
    PushConstant {
        offset: u16,
        bytes: u8,
    },
    Binary(IndexOp),
}

/// On unsigned words, but for those that say otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum IndexOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    SignedShiftRight,
    Min,
    Max,
    SignedMin,
    SignedMax,
}

impl IndexExpression {
    /// The most steps that one has.
    pub(crate) const MAX_STEPS: usize = 31;

    #[inline]
    pub fn evaluate(&self, push_constants: &[u8]) -> u32 {
        let (mut stack, mut depth) = ([0u32; Self::MAX_STEPS.div_ceil(2) + 1], 0usize);
        for &step in self.0.iter().take(Self::MAX_STEPS) {
            let value = match step {
                IndexStep::Constant(value) => value,
                IndexStep::PushConstant { offset, bytes } => {
                    let bytes = push_constants.iter().skip(offset.into()).take(bytes.into());
                    bytes.rev().fold(0, |word, &byte| word << 8 | u32::from(byte))
                }
                IndexStep::Binary(op) => {
                    depth = depth.saturating_sub(2);
                    op.apply(stack[depth], stack[depth + 1])
                }
            };
            depth = depth.min(stack.len() - 1);
            stack[depth] = value;
            depth += 1;
        }
        stack[0]
    }

    /// FNV-1a over its steps. It is the same in every stage and on every system.
    pub(crate) fn hash(&self) -> u32 {
        let words = self.0.iter().map(|step| match *step {
            IndexStep::Constant(value) => u64::from(value),
            IndexStep::PushConstant { offset, bytes } => 1 << 32 | u64::from(offset) << 8 | u64::from(bytes),
            IndexStep::Binary(op) => 2 << 32 | op as u64,
        });
        words
            .flat_map(u64::to_le_bytes)
            .fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x100_0193))
    }
}

impl IndexOp {
    /// What Vulkan leaves undefined gives some number.
    fn apply(self, a: u32, b: u32) -> u32 {
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
            Self::Multiply => a.wrapping_mul(b),
            Self::Divide => a.checked_div(b).unwrap_or(a),
            Self::Remainder => a.checked_rem(b).unwrap_or(0),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft => a.wrapping_shl(b),
            Self::ShiftRight => a.wrapping_shr(b),
            Self::SignedShiftRight => (a as i32).wrapping_shr(b) as u32,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::SignedMin => (a as i32).min(b as i32) as u32,
            Self::SignedMax => (a as i32).max(b as i32) as u32,
        }
    }
}
