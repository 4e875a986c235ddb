//! The formats that SPIR-V declares for storage images, and WGSL's names for those that it has.

use spirv::ImageFormat::{self, *};

use super::{Channel, Numeric, Scalar, TexelFormat};

impl TexelFormat {
    /// Channels of the given widths from the lowest bit up, red first.
    fn packed(numeric: Numeric, widths: &[u8]) -> Self {
        let (mut channels, mut offset) = ([Channel::default(); 4], 0);
        for (channel, &bits) in channels.iter_mut().zip(widths) {
            *channel = Channel { offset, bits };
            offset += bits;
        }
        Self { bytes: offset / 8, numeric, channels }
    }

    /// An image that declares no format is taken to have four 32-bit channels.
    pub(crate) fn declared(format: ImageFormat, scalar: Scalar) -> Self {
        let numeric = match (format, scalar) {
            (Rgba8 | Rg8 | R8 | Rgba16 | Rg16 | R16 | Rgb10A2, _) => Numeric::Unorm,
            (Rgba8Snorm | Rg8Snorm | R8Snorm | Rgba16Snorm | Rg16Snorm | R16Snorm, _) => Numeric::Snorm,
            (R11fG11fB10f, _) => Numeric::Ufloat,
            (_, Scalar::Float) => Numeric::Sfloat,
            (_, Scalar::Sint) => Numeric::Sint,
            (_, Scalar::Uint) => Numeric::Uint,
        };
        let widths: &[u8] = match format {
            R8 | R8Snorm | R8i | R8ui => &[8],
            Rg8 | Rg8Snorm | Rg8i | Rg8ui => &[8; 2],
            Rgba8 | Rgba8Snorm | Rgba8i | Rgba8ui => &[8; 4],
            R16 | R16Snorm | R16i | R16ui | R16f => &[16],
            Rg16 | Rg16Snorm | Rg16i | Rg16ui | Rg16f => &[16; 2],
            Rgba16 | Rgba16Snorm | Rgba16i | Rgba16ui | Rgba16f => &[16; 4],
            R32i | R32ui | R32f => &[32],
            Rg32i | Rg32ui | Rg32f => &[32; 2],
            Rgb10A2 | Rgb10a2ui => &[10, 10, 10, 2],
            R11fG11fB10f => &[11, 11, 10],
            _ => &[32; 4],
        };
        Self::packed(numeric, widths)
    }

    /// The name in WGSL, if every WebGPU device can write the format from a shader.
    pub(crate) fn storage_name(&self) -> Option<String> {
        let (bits, count) =
            (self.channels[0].bits, self.channels.iter().filter(|channel| channel.bits > 0).count());
        let numeric = match (self.numeric, bits, count) {
            (Numeric::Unorm, 8, 4) => "unorm",
            (Numeric::Snorm, 8, 4) => "snorm",
            (Numeric::Uint, 8 | 16, 4) | (Numeric::Uint, 32, 1 | 2 | 4) => "uint",
            (Numeric::Sint, 8 | 16, 4) | (Numeric::Sint, 32, 1 | 2 | 4) => "sint",
            (Numeric::Sfloat, 16, 4) | (Numeric::Sfloat, 32, 1 | 2 | 4) => "float",
            _ => return None,
        };
        let in_order = *self == Self::packed(self.numeric, &[bits; 4][..count]);
        in_order.then(|| format!("{}{bits}{numeric}", &"rgba"[..count]))
    }

    /// As many bytes, in unsigned channels of 16 bits. WebGPU can multisample those, up to four.
    pub fn halves(&self) -> Self {
        Self::packed(Numeric::Uint, &[16; 4][..usize::from(self.bytes / 2).min(4)])
    }

    /// Whether, in an array of texels, each lies within one word or starts with one.
    pub(crate) fn is_aligned(&self) -> bool {
        self.bytes.is_power_of_two() || self.bytes.is_multiple_of(4)
    }
}
