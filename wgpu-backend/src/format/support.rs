//! Which texture format holds each Vulkan format on one adapter.

use ash::vk;
use rustc_hash::FxHashMap;
use vkwgpu_shader::{Channel, Numeric, Target, TexelFormat};
use wgpu::{TextureFormatFeatureFlags as Flags, TextureUsages};

use super::codec::Codec;
use super::definition::{Format, unsupported};
use crate::error::{Error, Result};

/// The image formats of one adapter, under one profile's features.
#[derive(Clone, Debug)]
pub struct Support {
    features: wgpu::Features,
    stored: FxHashMap<vk::Format, Stored>,
}

/// A Vulkan format, and the texture format that holds it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stored {
    pub format: &'static Format,
    pub texture: wgpu::TextureFormat,
    /// The texture's bit layout, where that is not the Vulkan format's.
    pub wide: Option<TexelFormat>,
    /// The texture holds a compressed format decoded, so its bits cannot be copied out.
    pub codec: Option<Codec>,
    /// The texture holds the bits as [`TexelFormat::halves`], since WebGPU cannot multisample the format.
    pub packed: bool,
    pub usages: TextureUsages,
    flags: Flags,
}

/// A colour attachment's format, as a render pipeline needs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ColorTarget {
    pub format: wgpu::TextureFormat,
    pub shader: Target,
    /// The texture's channels that hold each of the Vulkan format's.
    channels: [u8; 4],
    /// Without alpha, blending takes the destination's as one, whatever the texture holds.
    pub has_alpha: bool,
    pub blendable: bool,
}

impl Support {
    pub fn new(adapter: &wgpu::Adapter, features: wgpu::Features) -> Self {
        let complete = wgpu::DownlevelFlags::WEBGPU_TEXTURE_FORMAT_SUPPORT;
        let complete = adapter.get_downlevel_capabilities().flags.contains(complete);
        let natural = |format: &'static Format| {
            let texture = format.texture.filter(|texture| features.contains(texture.required_features()))?;
            let mut allowed = texture.guaranteed_format_features(features);
            if features.contains(wgpu::Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES) {
                let filtering = allowed.flags & Flags::FILTERABLE;
                allowed = adapter.get_texture_format_features(texture);
                allowed.flags &= filtering | !Flags::FILTERABLE;
            } else if !complete {
                let actual = adapter.get_texture_format_features(texture);
                allowed.allowed_usages &= actual.allowed_usages;
                allowed.flags &= actual.flags;
            }
            let (usages, flags) = (allowed.allowed_usages, allowed.flags);
            let stored = Stored { format, texture, wide: None, codec: None, packed: false, usages, flags };
            usages.contains(TextureUsages::TEXTURE_BINDING).then_some(stored)
        };
        let choose = |format: &'static Format| {
            let widened = || {
                let wider = natural(format.wider()?)?;
                let usages = wider.usages - TextureUsages::STORAGE_BINDING;
                Some(Stored { format, wide: wider.format.texel, usages, ..wider })
            };

            let preferred =
                |own: &Stored| own.renderable() && own.texture != wgpu::TextureFormat::Depth24PlusStencil8;
            natural(format).filter(preferred).or_else(widened).or_else(|| natural(format))
        };
        let stored = Format::all().filter_map(|format| Some((format.vk, choose(format)?))).collect();
        Self { features, stored }
    }

    /// How an image of this shape is held in a format.
    pub(crate) fn stored_in(
        &self,
        format: vk::Format,
        ty: vk::ImageType,
        extent: vk::Extent3D,
        samples: u32,
    ) -> Result<Stored> {
        let stored = self.with_samples(format, samples)?;
        // WebGPU wants whole blocks in a texture's first level. Padding it would stretch the coordinates.
        let [width, height] = stored.block();
        let whole = extent.width.is_multiple_of(width) && extent.height.is_multiple_of(height);
        let has = |feature| self.features.contains(feature);
        let slices = !stored.texture.is_compressed()
            || stored.texture.is_bcn() && has(wgpu::Features::TEXTURE_COMPRESSION_BC_SLICED_3D)
            || stored.texture.is_astc() && has(wgpu::Features::TEXTURE_COMPRESSION_ASTC_SLICED_3D);
        if whole && (slices || ty != vk::ImageType::TYPE_3D) { Ok(stored) } else { self.decoded(format) }
    }

    pub(super) fn with_samples(&self, format: vk::Format, samples: u32) -> Result<Stored> {
        let stored = self.stored(format)?;
        if samples == 1 || stored.multisampled() {
            return Ok(stored);
        }
        let texel = stored.format.texel.filter(|texel| matches!(texel.bytes, 4 | 8) && stored.renderable());
        let halves = texel.and_then(|texel| self.stored(Format::with_texel(texel.halves())?.vk).ok());
        let packed = halves.filter(Stored::multisampled).map(|halves| Stored {
            format: stored.format,
            packed: true,
            ..halves
        });
        packed.or_else(|| self.in_half_floats(stored.format)).ok_or_else(|| {
            Error::new(
                vk::Result::ERROR_FORMAT_NOT_SUPPORTED,
                format!("VK_FORMAT_{format:?} cannot have {samples} samples"),
            )
        })
    }

    /// Vulkan promises that `R32G32B32A32_SFLOAT` has 4 samples, so programs do not ask. No format that WebGPU
    /// multisamples has room for it.
    fn in_half_floats(&self, format: &'static Format) -> Option<Stored> {
        let halves = self.stored(vk::Format::R16G16B16A16_SFLOAT).ok().filter(Stored::multisampled)?;
        let stored = Stored { format, wide: halves.format.texel, ..halves };
        (format.vk == vk::Format::R32G32B32A32_SFLOAT).then_some(stored)
    }

    fn decoded(&self, format: vk::Format) -> Result<Stored> {
        let row = Format::of(format)?;
        let (codec, texels) = row.texture.and_then(Codec::of).ok_or_else(|| unsupported(format))?;
        Ok(Stored { format: row, codec: Some(codec), ..self.stored(texels)? })
    }

    /// What to tell a program whose image in this format is decoded. Vulkan has no way to say that a format
    /// is slower than another, and programs that transcode choose among all that are reported.
    pub(crate) fn decoding_advice(&self, format: &Format) -> &'static str {
        macro_rules! advice {
            ($remedy:literal) => {
                concat!("a compressed image is decoded, and takes several times its memory: ", $remedy)
            };
        }
        let has = |feature| self.features.contains(feature);
        if self.stored.contains_key(&format.vk) {
            advice!("make it a 2D image of whole blocks")
        } else if has(wgpu::Features::TEXTURE_COMPRESSION_BC) {
            advice!("use a BC format, which the adapter has")
        } else if has(wgpu::Features::TEXTURE_COMPRESSION_ASTC) {
            advice!("use an ASTC format, which the adapter has")
        } else if has(wgpu::Features::TEXTURE_COMPRESSION_ETC2) {
            advice!("use an ETC2 format, which the adapter has")
        } else {
            advice!("the adapter has no compressed formats")
        }
    }

    pub(crate) fn stored(&self, format: vk::Format) -> Result<Stored> {
        self.stored.get(&format).copied().map_or_else(|| self.decoded(format), Ok)
    }

    pub fn texture_format(&self, format: vk::Format) -> Result<wgpu::TextureFormat> {
        Ok(self.stored(format)?.texture)
    }

    pub fn target(&self, format: vk::Format, samples: u32) -> Result<ColorTarget> {
        let stored = self.with_samples(format, samples)?;
        let texel = stored.format.texel.filter(|_| stored.renderable()).ok_or_else(|| {
            Error::unsupported(format!("VK_FORMAT_{format:?} cannot be a colour attachment"))
        })?;
        let channels = std::array::from_fn(|index| match texel.channels[index] {
            Channel { bits: 0, .. } => 0,
            Channel { offset, bits } if stored.packed => ((1 << (bits / 16)) - 1) << (offset / 16),
            _ => 1 << index,
        });
        let narrow_to = if stored.packed { Some(texel) } else { stored.narrow_to() };
        Ok(ColorTarget {
            format: stored.texture,
            shader: Target { scalar: texel.scalar(), narrow_to, packed: stored.packed },
            channels,
            has_alpha: channels[3] != 0,
            blendable: stored.blendable(),
        })
    }
}

impl ColorTarget {
    pub fn write_mask(&self, mask: vk::ColorComponentFlags) -> wgpu::ColorWrites {
        let written = (0..4).filter(|index| mask.as_raw() >> index & 1 == 1);
        wgpu::ColorWrites::from_bits_truncate(written.map(|index| u32::from(self.channels[index])).sum())
    }
}

impl Stored {
    pub fn renderable(&self) -> bool {
        self.usages.contains(TextureUsages::RENDER_ATTACHMENT)
    }

    pub fn blendable(&self) -> bool {
        self.renderable() && self.flags.contains(Flags::BLENDABLE)
    }

    pub fn filterable(&self) -> bool {
        self.flags.contains(Flags::FILTERABLE)
    }

    pub fn multisampled(&self) -> bool {
        self.renderable() && self.codec.is_none() && self.flags.contains(Flags::MULTISAMPLE_X4)
    }

    /// Whether the texture has fewer bits than the Vulkan format.
    pub fn loses_precision(&self) -> bool {
        self.wide.zip(self.format.texel).is_some_and(|(held, own)| held.bytes < own.bytes)
    }

    pub fn resolvable(&self) -> bool {
        self.flags.contains(Flags::MULTISAMPLE_RESOLVE)
    }

    /// The Vulkan format's layout, if the texture can hold values that it cannot.
    pub fn narrow_to(&self) -> Option<TexelFormat> {
        let (texel, wide) = (self.format.texel?, self.wide?);
        let mut channels = texel.channels.iter().zip(wide.channels).filter(|(own, _)| own.bits > 0);
        channels.any(|(own, wide)| own.bits != wide.bits).then_some(texel)
    }

    /// The least and the greatest value of the Vulkan format, if blending in the texture can pass them.
    pub fn range(&self) -> Option<[f32; 2]> {
        let floats = self.blendable() && self.wide?.numeric == Numeric::Sfloat;
        match self.format.texel.filter(|_| floats)?.numeric {
            Numeric::Unorm => Some([0.0, 1.0]),
            Numeric::Snorm => Some([-1.0, 1.0]),
            Numeric::Ufloat => Some([0.0, f32::INFINITY]),
            _ => None,
        }
    }

    /// The channels that the texture has and the Vulkan format lacks. Their contents mean nothing.
    pub fn extra_channels(&self) -> u8 {
        let held = if self.format.is_color() && !self.packed { self.texture.components() } else { 0 };
        self.format.missing_channels() & ((1 << held) - 1)
    }

    /// Whether the two textures hold the same Vulkan bits in the same way, and differ at most in sRGB.
    pub fn same_bits(&self, other: &Stored) -> bool {
        let widening = |stored: &Stored| {
            let texel = stored.wide.and(stored.format.texel)?;
            let numeric = if texel.numeric == Numeric::Srgb { Numeric::Unorm } else { texel.numeric };
            Some(TexelFormat { numeric, ..texel })
        };
        self.texture.remove_srgb_suffix() == other.texture.remove_srgb_suffix()
            && widening(self) == widening(other)
            && self.codec == other.codec
    }

    /// The width and height of a block of the texture, in texels.
    pub fn block(&self) -> [u32; 2] {
        self.texture.block_dimensions().into()
    }

    /// The bytes that one block of an aspect takes when WebGPU copies it.
    pub fn block_bytes(&self, aspect: vk::ImageAspectFlags) -> u32 {
        self.wide.map_or_else(|| self.format.block_bytes(aspect), |wide| wide.bytes.into())
    }
}
