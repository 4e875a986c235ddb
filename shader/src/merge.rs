//! The logic operations and blends that WebGPU lacks, which a fragment shader does in its place.

use crate::TexelFormat;

/// How a colour output and the attachment's texel, from [`crate::Source::Color`], give the new texel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Merge {
    /// The attachment's Vulkan format.
    pub format: TexelFormat,
    pub operation: MergeOperation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MergeOperation {
    Logic(LogicOp),
    Blend { color: BlendEquation, alpha: BlendEquation },
}

/// A `VkLogicOp`. Its value is a truth table: bits 0 to 3 are the results where source and destination are both
/// one, where only the source is, where only the destination is, and where neither is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct LogicOp(pub u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlendEquation {
    pub operation: BlendOp,
    pub source: BlendFactor,
    pub destination: BlendFactor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendOp {
    Add,
    Subtract,
    ReverseSubtract,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlendFactor {
    pub operand: BlendOperand,
    /// The operand's alpha stands in all channels.
    pub alpha: bool,
    pub one_minus: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendOperand {
    Zero,
    Source,
    SecondSource,
    Destination,
    /// [`crate::DriverValue::BlendConstant`].
    Constant,
    /// `VK_BLEND_FACTOR_SRC_ALPHA_SATURATE`.
    SaturatedAlpha,
}

impl LogicOp {
    pub const COPY: Self = Self(3);
    pub const NO_OP: Self = Self(5);

    pub fn reads_destination(self) -> bool {
        (self.0 ^ self.0 >> 1) & 0b0101 != 0
    }
}

impl MergeOperation {
    pub fn reads_destination(self) -> bool {
        !matches!(self, Self::Logic(op) if !op.reads_destination())
    }
}
