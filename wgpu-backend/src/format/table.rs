//! The format table, and ways to look a row up. A row with neither a texture nor a wider format serves buffers only.

use ash::vk::{Format as F, ImageAspectFlags as A};
use vkwgpu_shader::Numeric::{self, *};
use vkwgpu_shader::{Channel, TexelFormat};
use wgpu::{AstcBlock as B, AstcChannel as C, TextureFormat as T, VertexFormat as V};

use super::definition::{Format, is_storage, unsupported};
use crate::error::Result;

/// The first bit and the bit count of red, green, blue and alpha.
type Layout = [(u8, u8); 4];

const BGRA8: Layout = [(16, 8), (8, 8), (0, 8), (24, 8)];
const ABGR10: Layout = [(0, 10), (10, 10), (20, 10), (30, 2)];
const ARGB10: Layout = [(20, 10), (10, 10), (0, 10), (30, 2)];
const BGR11: Layout = [(0, 11), (11, 11), (22, 10), (0, 0)];
const BGR9: Layout = [(0, 9), (9, 9), (18, 9), (0, 0)];

const RGB10: F = F::A2B10G10R10_UNORM_PACK32;
const DEPTH_STENCIL: A = A::from_raw(A::DEPTH.as_raw() | A::STENCIL.as_raw());

#[rustfmt::skip]
static FORMATS: &[Format] = &[
    // Channels of 8 bits
    plain(F::R8_UNORM, Unorm, 8, 1).texture(T::R8Unorm).vertex(V::Unorm8),
    plain(F::R8_SNORM, Snorm, 8, 1).texture(T::R8Snorm).vertex(V::Snorm8),
    plain(F::R8_USCALED, Uscaled, 8, 1),
    plain(F::R8_SSCALED, Sscaled, 8, 1),
    plain(F::R8_UINT, Uint, 8, 1).texture(T::R8Uint).vertex(V::Uint8),
    plain(F::R8_SINT, Sint, 8, 1).texture(T::R8Sint).vertex(V::Sint8),
    plain(F::R8_SRGB, Srgb, 8, 1).held_in(F::R8G8B8A8_SRGB),
    plain(F::R8G8_UNORM, Unorm, 8, 2).texture(T::Rg8Unorm).vertex(V::Unorm8x2),
    plain(F::R8G8_SNORM, Snorm, 8, 2).texture(T::Rg8Snorm).vertex(V::Snorm8x2),
    plain(F::R8G8_USCALED, Uscaled, 8, 2),
    plain(F::R8G8_SSCALED, Sscaled, 8, 2),
    plain(F::R8G8_UINT, Uint, 8, 2).texture(T::Rg8Uint).vertex(V::Uint8x2),
    plain(F::R8G8_SINT, Sint, 8, 2).texture(T::Rg8Sint).vertex(V::Sint8x2),
    plain(F::R8G8_SRGB, Srgb, 8, 2).held_in(F::R8G8B8A8_SRGB),
    plain(F::R8G8B8_UNORM, Unorm, 8, 3),
    plain(F::R8G8B8_SNORM, Snorm, 8, 3),
    plain(F::R8G8B8_USCALED, Uscaled, 8, 3),
    plain(F::R8G8B8_SSCALED, Sscaled, 8, 3),
    plain(F::R8G8B8_UINT, Uint, 8, 3),
    plain(F::R8G8B8_SINT, Sint, 8, 3),
    plain(F::R8G8B8A8_UNORM, Unorm, 8, 4).texture(T::Rgba8Unorm).vertex(V::Unorm8x4),
    plain(F::R8G8B8A8_SNORM, Snorm, 8, 4).texture(T::Rgba8Snorm).vertex(V::Snorm8x4),
    plain(F::R8G8B8A8_USCALED, Uscaled, 8, 4),
    plain(F::R8G8B8A8_SSCALED, Sscaled, 8, 4),
    plain(F::R8G8B8A8_UINT, Uint, 8, 4).texture(T::Rgba8Uint).vertex(V::Uint8x4),
    plain(F::R8G8B8A8_SINT, Sint, 8, 4).texture(T::Rgba8Sint).vertex(V::Sint8x4),
    plain(F::R8G8B8A8_SRGB, Srgb, 8, 4).texture(T::Rgba8UnormSrgb),
    // Channels of 16 bits
    plain(F::R16_UNORM, Unorm, 16, 1).texture(T::R16Unorm).vertex(V::Unorm16).held_in(F::R32_SFLOAT),
    plain(F::R16_SNORM, Snorm, 16, 1).texture(T::R16Snorm).vertex(V::Snorm16).held_in(F::R32_SFLOAT),
    plain(F::R16_USCALED, Uscaled, 16, 1),
    plain(F::R16_SSCALED, Sscaled, 16, 1),
    plain(F::R16_UINT, Uint, 16, 1).texture(T::R16Uint).vertex(V::Uint16),
    plain(F::R16_SINT, Sint, 16, 1).texture(T::R16Sint).vertex(V::Sint16),
    plain(F::R16_SFLOAT, Sfloat, 16, 1).texture(T::R16Float).vertex(V::Float16),
    plain(F::R16G16_UNORM, Unorm, 16, 2).texture(T::Rg16Unorm).vertex(V::Unorm16x2).held_in(F::R32G32_SFLOAT),
    plain(F::R16G16_SNORM, Snorm, 16, 2).texture(T::Rg16Snorm).vertex(V::Snorm16x2).held_in(F::R32G32_SFLOAT),
    plain(F::R16G16_USCALED, Uscaled, 16, 2),
    plain(F::R16G16_SSCALED, Sscaled, 16, 2),
    plain(F::R16G16_UINT, Uint, 16, 2).texture(T::Rg16Uint).vertex(V::Uint16x2),
    plain(F::R16G16_SINT, Sint, 16, 2).texture(T::Rg16Sint).vertex(V::Sint16x2),
    plain(F::R16G16_SFLOAT, Sfloat, 16, 2).texture(T::Rg16Float).vertex(V::Float16x2),
    plain(F::R16G16B16_UNORM, Unorm, 16, 3),
    plain(F::R16G16B16_SNORM, Snorm, 16, 3),
    plain(F::R16G16B16_USCALED, Uscaled, 16, 3),
    plain(F::R16G16B16_SSCALED, Sscaled, 16, 3),
    plain(F::R16G16B16_UINT, Uint, 16, 3),
    plain(F::R16G16B16_SINT, Sint, 16, 3),
    plain(F::R16G16B16_SFLOAT, Sfloat, 16, 3),
    plain(F::R16G16B16A16_UNORM, Unorm, 16, 4).texture(T::Rgba16Unorm).vertex(V::Unorm16x4).held_in(F::R32G32B32A32_SFLOAT),
    plain(F::R16G16B16A16_SNORM, Snorm, 16, 4).texture(T::Rgba16Snorm).vertex(V::Snorm16x4).held_in(F::R32G32B32A32_SFLOAT),
    plain(F::R16G16B16A16_USCALED, Uscaled, 16, 4),
    plain(F::R16G16B16A16_SSCALED, Sscaled, 16, 4),
    plain(F::R16G16B16A16_UINT, Uint, 16, 4).texture(T::Rgba16Uint).vertex(V::Uint16x4),
    plain(F::R16G16B16A16_SINT, Sint, 16, 4).texture(T::Rgba16Sint).vertex(V::Sint16x4),
    plain(F::R16G16B16A16_SFLOAT, Sfloat, 16, 4).texture(T::Rgba16Float).vertex(V::Float16x4),
    // Channels of 32 bits
    plain(F::R32_UINT, Uint, 32, 1).texture(T::R32Uint).vertex(V::Uint32),
    plain(F::R32_SINT, Sint, 32, 1).texture(T::R32Sint).vertex(V::Sint32),
    plain(F::R32_SFLOAT, Sfloat, 32, 1).texture(T::R32Float).vertex(V::Float32),
    plain(F::R32G32_UINT, Uint, 32, 2).texture(T::Rg32Uint).vertex(V::Uint32x2),
    plain(F::R32G32_SINT, Sint, 32, 2).texture(T::Rg32Sint).vertex(V::Sint32x2),
    plain(F::R32G32_SFLOAT, Sfloat, 32, 2).texture(T::Rg32Float).vertex(V::Float32x2),
    plain(F::R32G32B32_UINT, Uint, 32, 3).vertex(V::Uint32x3),
    plain(F::R32G32B32_SINT, Sint, 32, 3).vertex(V::Sint32x3),
    plain(F::R32G32B32_SFLOAT, Sfloat, 32, 3).vertex(V::Float32x3),
    plain(F::R32G32B32A32_UINT, Uint, 32, 4).texture(T::Rgba32Uint).vertex(V::Uint32x4),
    plain(F::R32G32B32A32_SINT, Sint, 32, 4).texture(T::Rgba32Sint).vertex(V::Sint32x4),
    plain(F::R32G32B32A32_SFLOAT, Sfloat, 32, 4).texture(T::Rgba32Float).vertex(V::Float32x4),
    // Bytes in other orders
    packed(F::B8G8R8A8_UNORM, Unorm, BGRA8).texture(T::Bgra8Unorm).vertex(V::Unorm8x4Bgra),
    packed(F::B8G8R8A8_SNORM, Snorm, BGRA8).held_in(F::R8G8B8A8_SNORM),
    packed(F::B8G8R8A8_USCALED, Uscaled, BGRA8),
    packed(F::B8G8R8A8_SSCALED, Sscaled, BGRA8),
    packed(F::B8G8R8A8_UINT, Uint, BGRA8).held_in(F::R8G8B8A8_UINT),
    packed(F::B8G8R8A8_SINT, Sint, BGRA8).held_in(F::R8G8B8A8_SINT),
    packed(F::B8G8R8A8_SRGB, Srgb, BGRA8).texture(T::Bgra8UnormSrgb),
    plain(F::A8B8G8R8_UNORM_PACK32, Unorm, 8, 4).texture(T::Rgba8Unorm).vertex(V::Unorm8x4),
    plain(F::A8B8G8R8_SNORM_PACK32, Snorm, 8, 4).texture(T::Rgba8Snorm).vertex(V::Snorm8x4),
    plain(F::A8B8G8R8_USCALED_PACK32, Uscaled, 8, 4),
    plain(F::A8B8G8R8_SSCALED_PACK32, Sscaled, 8, 4),
    plain(F::A8B8G8R8_UINT_PACK32, Uint, 8, 4).texture(T::Rgba8Uint).vertex(V::Uint8x4),
    plain(F::A8B8G8R8_SINT_PACK32, Sint, 8, 4).texture(T::Rgba8Sint).vertex(V::Sint8x4),
    plain(F::A8B8G8R8_SRGB_PACK32, Srgb, 8, 4).texture(T::Rgba8UnormSrgb),
    // Packed into 16 bits
    packed(F::R4G4B4A4_UNORM_PACK16, Unorm, [(12, 4), (8, 4), (4, 4), (0, 4)]).held_in(F::R8G8B8A8_UNORM),
    packed(F::B4G4R4A4_UNORM_PACK16, Unorm, [(4, 4), (8, 4), (12, 4), (0, 4)]).held_in(F::R8G8B8A8_UNORM),
    packed(F::A4R4G4B4_UNORM_PACK16, Unorm, [(8, 4), (4, 4), (0, 4), (12, 4)]).held_in(F::R8G8B8A8_UNORM),
    packed(F::A4B4G4R4_UNORM_PACK16, Unorm, [(0, 4), (4, 4), (8, 4), (12, 4)]).held_in(F::R8G8B8A8_UNORM),
    packed(F::R5G6B5_UNORM_PACK16, Unorm, [(11, 5), (5, 6), (0, 5), (0, 0)]).held_in(RGB10),
    packed(F::B5G6R5_UNORM_PACK16, Unorm, [(0, 5), (5, 6), (11, 5), (0, 0)]).held_in(RGB10),
    packed(F::R5G5B5A1_UNORM_PACK16, Unorm, [(11, 5), (6, 5), (1, 5), (0, 1)]).held_in(RGB10),
    packed(F::B5G5R5A1_UNORM_PACK16, Unorm, [(1, 5), (6, 5), (11, 5), (0, 1)]).held_in(RGB10),
    packed(F::A1R5G5B5_UNORM_PACK16, Unorm, [(10, 5), (5, 5), (0, 5), (15, 1)]).held_in(RGB10),
    packed(F::A1B5G5R5_UNORM_PACK16_KHR, Unorm, [(0, 5), (5, 5), (10, 5), (15, 1)]).held_in(RGB10),
    // Packed into 32 bits
    packed(F::A2B10G10R10_UNORM_PACK32, Unorm, ABGR10).texture(T::Rgb10a2Unorm).vertex(V::Unorm10_10_10_2),
    packed(F::A2B10G10R10_SNORM_PACK32, Snorm, ABGR10),
    packed(F::A2B10G10R10_USCALED_PACK32, Uscaled, ABGR10),
    packed(F::A2B10G10R10_SSCALED_PACK32, Sscaled, ABGR10),
    packed(F::A2B10G10R10_UINT_PACK32, Uint, ABGR10).texture(T::Rgb10a2Uint),
    packed(F::A2B10G10R10_SINT_PACK32, Sint, ABGR10),
    packed(F::A2R10G10B10_UNORM_PACK32, Unorm, ARGB10).held_in(F::A2B10G10R10_UNORM_PACK32),
    packed(F::A2R10G10B10_SNORM_PACK32, Snorm, ARGB10),
    packed(F::A2R10G10B10_USCALED_PACK32, Uscaled, ARGB10),
    packed(F::A2R10G10B10_SSCALED_PACK32, Sscaled, ARGB10),
    packed(F::A2R10G10B10_UINT_PACK32, Uint, ARGB10).held_in(F::A2B10G10R10_UINT_PACK32),
    packed(F::A2R10G10B10_SINT_PACK32, Sint, ARGB10),
    packed(F::B10G11R11_UFLOAT_PACK32, Ufloat, BGR11).texture(T::Rg11b10Ufloat).held_in(F::R16G16B16A16_SFLOAT),
    packed(F::E5B9G9R9_UFLOAT_PACK32, SharedExponent, BGR9).texture(T::Rgb9e5Ufloat),
    // Depth and stencil
    row(F::D16_UNORM, A::DEPTH).texture(T::Depth16Unorm),
    // Floats hold 24 bits exactly, which not every driver's own conversion of them does.
    row(F::X8_D24_UNORM_PACK32, A::DEPTH).texture(T::Depth32Float),
    row(F::D32_SFLOAT, A::DEPTH).texture(T::Depth32Float),
    row(F::S8_UINT, A::STENCIL).texture(T::Stencil8),
    row(F::D24_UNORM_S8_UINT, DEPTH_STENCIL).texture(T::Depth24PlusStencil8).held_in(F::D32_SFLOAT_S8_UINT),
    row(F::D32_SFLOAT_S8_UINT, DEPTH_STENCIL).texture(T::Depth32FloatStencil8),
    // Compressed
    compressed(F::BC1_RGB_UNORM_BLOCK, T::Bc1RgbaUnorm).opaque(),
    compressed(F::BC1_RGB_SRGB_BLOCK, T::Bc1RgbaUnormSrgb).opaque(),
    compressed(F::BC1_RGBA_UNORM_BLOCK, T::Bc1RgbaUnorm),
    compressed(F::BC1_RGBA_SRGB_BLOCK, T::Bc1RgbaUnormSrgb),
    compressed(F::BC2_UNORM_BLOCK, T::Bc2RgbaUnorm),
    compressed(F::BC2_SRGB_BLOCK, T::Bc2RgbaUnormSrgb),
    compressed(F::BC3_UNORM_BLOCK, T::Bc3RgbaUnorm),
    compressed(F::BC3_SRGB_BLOCK, T::Bc3RgbaUnormSrgb),
    compressed(F::BC4_UNORM_BLOCK, T::Bc4RUnorm),
    compressed(F::BC4_SNORM_BLOCK, T::Bc4RSnorm),
    compressed(F::BC5_UNORM_BLOCK, T::Bc5RgUnorm),
    compressed(F::BC5_SNORM_BLOCK, T::Bc5RgSnorm),
    compressed(F::BC6H_UFLOAT_BLOCK, T::Bc6hRgbUfloat),
    compressed(F::BC6H_SFLOAT_BLOCK, T::Bc6hRgbFloat),
    compressed(F::BC7_UNORM_BLOCK, T::Bc7RgbaUnorm),
    compressed(F::BC7_SRGB_BLOCK, T::Bc7RgbaUnormSrgb),
    compressed(F::ETC2_R8G8B8_UNORM_BLOCK, T::Etc2Rgb8Unorm),
    compressed(F::ETC2_R8G8B8_SRGB_BLOCK, T::Etc2Rgb8UnormSrgb),
    compressed(F::ETC2_R8G8B8A1_UNORM_BLOCK, T::Etc2Rgb8A1Unorm),
    compressed(F::ETC2_R8G8B8A1_SRGB_BLOCK, T::Etc2Rgb8A1UnormSrgb),
    compressed(F::ETC2_R8G8B8A8_UNORM_BLOCK, T::Etc2Rgba8Unorm),
    compressed(F::ETC2_R8G8B8A8_SRGB_BLOCK, T::Etc2Rgba8UnormSrgb),
    compressed(F::EAC_R11_UNORM_BLOCK, T::EacR11Unorm),
    compressed(F::EAC_R11_SNORM_BLOCK, T::EacR11Snorm),
    compressed(F::EAC_R11G11_UNORM_BLOCK, T::EacRg11Unorm),
    compressed(F::EAC_R11G11_SNORM_BLOCK, T::EacRg11Snorm),
    astc(F::ASTC_4X4_UNORM_BLOCK, B::B4x4, C::Unorm),
    astc(F::ASTC_4X4_SRGB_BLOCK, B::B4x4, C::UnormSrgb),
    astc(F::ASTC_5X4_UNORM_BLOCK, B::B5x4, C::Unorm),
    astc(F::ASTC_5X4_SRGB_BLOCK, B::B5x4, C::UnormSrgb),
    astc(F::ASTC_5X5_UNORM_BLOCK, B::B5x5, C::Unorm),
    astc(F::ASTC_5X5_SRGB_BLOCK, B::B5x5, C::UnormSrgb),
    astc(F::ASTC_6X5_UNORM_BLOCK, B::B6x5, C::Unorm),
    astc(F::ASTC_6X5_SRGB_BLOCK, B::B6x5, C::UnormSrgb),
    astc(F::ASTC_6X6_UNORM_BLOCK, B::B6x6, C::Unorm),
    astc(F::ASTC_6X6_SRGB_BLOCK, B::B6x6, C::UnormSrgb),
    astc(F::ASTC_8X5_UNORM_BLOCK, B::B8x5, C::Unorm),
    astc(F::ASTC_8X5_SRGB_BLOCK, B::B8x5, C::UnormSrgb),
    astc(F::ASTC_8X6_UNORM_BLOCK, B::B8x6, C::Unorm),
    astc(F::ASTC_8X6_SRGB_BLOCK, B::B8x6, C::UnormSrgb),
    astc(F::ASTC_8X8_UNORM_BLOCK, B::B8x8, C::Unorm),
    astc(F::ASTC_8X8_SRGB_BLOCK, B::B8x8, C::UnormSrgb),
    astc(F::ASTC_10X5_UNORM_BLOCK, B::B10x5, C::Unorm),
    astc(F::ASTC_10X5_SRGB_BLOCK, B::B10x5, C::UnormSrgb),
    astc(F::ASTC_10X6_UNORM_BLOCK, B::B10x6, C::Unorm),
    astc(F::ASTC_10X6_SRGB_BLOCK, B::B10x6, C::UnormSrgb),
    astc(F::ASTC_10X8_UNORM_BLOCK, B::B10x8, C::Unorm),
    astc(F::ASTC_10X8_SRGB_BLOCK, B::B10x8, C::UnormSrgb),
    astc(F::ASTC_10X10_UNORM_BLOCK, B::B10x10, C::Unorm),
    astc(F::ASTC_10X10_SRGB_BLOCK, B::B10x10, C::UnormSrgb),
    astc(F::ASTC_12X10_UNORM_BLOCK, B::B12x10, C::Unorm),
    astc(F::ASTC_12X10_SRGB_BLOCK, B::B12x10, C::UnormSrgb),
    astc(F::ASTC_12X12_UNORM_BLOCK, B::B12x12, C::Unorm),
    astc(F::ASTC_12X12_SRGB_BLOCK, B::B12x12, C::UnormSrgb),
];

impl Format {
    pub fn of(format: F) -> Result<&'static Format> {
        Self::all().find(|row| row.vk == format).ok_or_else(|| unsupported(format))
    }

    pub fn all() -> impl Iterator<Item = &'static Format> {
        FORMATS.iter()
    }

    /// The first format with this bit layout.
    pub(crate) fn with_texel(texel: TexelFormat) -> Option<&'static Format> {
        Self::all().find(|row| row.texel == Some(texel))
    }

    pub(crate) fn wider(&self) -> Option<&'static Format> {
        Self::of(self.wider?).ok()
    }
}

/// The format of a storage texture with this bit layout, if every WebGPU device has one.
pub fn storage_format(texel: TexelFormat) -> Option<T> {
    Format::with_texel(texel)?.texture.filter(|&texture| is_storage(texture))
}

const fn row(vk: F, aspects: A) -> Format {
    Format { vk, aspects, texel: None, vertex: None, texture: None, wider: None, opaque: false }
}

/// `count` channels of `bits` each, red first.
const fn plain(vk: F, numeric: Numeric, bits: u8, count: u8) -> Format {
    let mut layout = [(0, 0); 4];
    let mut index = 0;
    while index < count {
        layout[index as usize] = (index * bits, bits);
        index += 1;
    }
    packed(vk, numeric, layout)
}

const fn packed(vk: F, numeric: Numeric, layout: Layout) -> Format {
    let [r, g, b, a] = layout;
    let bytes = (r.1 + g.1 + b.1 + a.1).div_ceil(8);
    let channels = [channel(r), channel(g), channel(b), channel(a)];
    Format { texel: Some(TexelFormat { bytes, numeric, channels }), ..row(vk, A::COLOR) }
}

const fn channel((offset, bits): (u8, u8)) -> Channel {
    Channel { offset, bits }
}

const fn compressed(vk: F, texture: T) -> Format {
    row(vk, A::COLOR).texture(texture)
}

const fn astc(vk: F, block: B, channel: C) -> Format {
    compressed(vk, T::Astc { block, channel })
}

impl Format {
    const fn texture(self, texture: T) -> Self {
        Self { texture: Some(texture), ..self }
    }

    const fn vertex(self, vertex: V) -> Self {
        Self { vertex: Some(vertex), ..self }
    }

    const fn held_in(self, wider: F) -> Self {
        Self { wider: Some(wider), ..self }
    }

    const fn opaque(self) -> Self {
        Self { opaque: true, ..self }
    }
}
