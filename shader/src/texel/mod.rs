//! The bit layout of a texel or vertex attribute that a shader converts by itself.

mod conversion;
mod storage;

use serde::{Deserialize, Serialize};

/// How the bits of a channel become a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Numeric {
    Unorm,
    Snorm,
    Uscaled,
    Sscaled,
    Uint,
    Sint,
    /// 16 or 32 bits.
    Sfloat,
    /// 10 or 11 bits.
    Ufloat,
    /// Three 9-bit mantissas under an exponent in the top 5 bits.
    SharedExponent,
    /// Alpha is `Unorm`.
    Srgb,
}

/// A run of bits, counted from the lowest bit of the texel's first byte. A missing channel has no bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Channel {
    pub offset: u8,
    pub bits: u8,
}

/// An uncompressed colour format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TexelFormat {
    pub bytes: u8,
    pub numeric: Numeric,
    /// Red, green, blue and alpha.
    pub channels: [Channel; 4],
}

/// The type of the numbers that a shader sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Scalar {
    Float,
    Sint,
    Uint,
}

impl TexelFormat {
    pub const fn scalar(&self) -> Scalar {
        match self.numeric {
            Numeric::Uint => Scalar::Uint,
            Numeric::Sint => Scalar::Sint,
            _ => Scalar::Float,
        }
    }
}

impl Scalar {
    /// The type's name in WGSL.
    pub const fn wgsl(self) -> &'static str {
        match self {
            Scalar::Float => "f32",
            Scalar::Sint => "i32",
            Scalar::Uint => "u32",
        }
    }
}
