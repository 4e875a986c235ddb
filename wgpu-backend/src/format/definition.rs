//! What the bits of a format mean.

use ash::vk;
use vkwgpu_shader::{Channel, Numeric, Scalar, TexelFormat};

use crate::error::Error;

/// One row of the format table. It holds for every adapter; [`Support`](super::Support) adds what depends on one.
#[derive(Debug)]
pub struct Format {
    pub vk: vk::Format,
    pub aspects: vk::ImageAspectFlags,
    /// The bit layout, for uncompressed colour.
    pub texel: Option<TexelFormat>,
    /// The vertex format with the same bits.
    pub vertex: Option<wgpu::VertexFormat>,
    /// The texture format with the same bits.
    pub(super) texture: Option<wgpu::TextureFormat>,
    /// The format that holds the same values, for adapters that cannot render to `texture` or copy it.
    pub(super) wider: Option<vk::Format>,
    /// Alpha reads as one, whatever the compressed block says.
    pub(super) opaque: bool,
}

impl Format {
    pub(crate) fn is_color(&self) -> bool {
        self.aspects == vk::ImageAspectFlags::COLOR
    }

    pub(crate) fn is_compressed(&self) -> bool {
        self.is_color() && self.texel.is_none()
    }

    /// The width and height of a block, in texels.
    pub(crate) fn block(&self) -> [u32; 2] {
        self.texture.map_or((1, 1), |texture| texture.block_dimensions()).into()
    }

    /// The bytes that one block of an aspect takes in a buffer.
    pub(crate) fn block_bytes(&self, aspect: vk::ImageAspectFlags) -> u32 {
        match (self.texel, self.texture) {
            (Some(texel), _) => texel.bytes.into(),
            // WebGPU gives 24-bit depth no size; Vulkan pads it to a word.
            (None, texture) => {
                texture.and_then(|it| it.block_copy_size(Some(map_aspect(aspect)))).unwrap_or(4)
            }
        }
    }

    /// How depth or stencil lies in a buffer, as if it were red.
    pub(crate) fn depth_stencil_texel(&self, aspect: vk::ImageAspectFlags) -> TexelFormat {
        let (bytes, bits, numeric) = match self.vk {
            _ if aspect == vk::ImageAspectFlags::STENCIL => (1, 8, Numeric::Uint),
            vk::Format::D16_UNORM => (2, 16, Numeric::Unorm),
            vk::Format::X8_D24_UNORM_PACK32 | vk::Format::D24_UNORM_S8_UINT => (4, 24, Numeric::Unorm),
            _ => (4, 32, Numeric::Sfloat),
        };
        TexelFormat { bytes, numeric, channels: [bits, 0, 0, 0].map(|bits| Channel { offset: 0, bits }) }
    }

    /// The type that a shader reads from an aspect.
    pub(crate) fn scalar(&self, aspect: vk::ImageAspectFlags) -> Scalar {
        match self.texel {
            Some(texel) => texel.scalar(),
            None if aspect == vk::ImageAspectFlags::STENCIL => Scalar::Uint,
            None => Scalar::Float,
        }
    }

    /// The channels that the format lacks, one bit each from red up.
    pub(crate) fn missing_channels(&self) -> u8 {
        let present = match (self.texel, self.texture) {
            (Some(texel), _) => texel.channels.iter().filter(|channel| channel.bits > 0).count() as u8,
            _ if self.opaque => 3,
            (None, Some(texture)) if self.is_color() => texture.components(),
            _ => 1,
        };
        (0b1111 << present) & 0b1111
    }
}

/// Whether every WebGPU device has storage textures of this format.
pub(crate) fn is_storage(texture: wgpu::TextureFormat) -> bool {
    let usages = texture.guaranteed_format_features(wgpu::Features::empty()).allowed_usages;
    texture.required_features().is_empty() && usages.contains(wgpu::TextureUsages::STORAGE_BINDING)
}

pub(crate) fn map_aspect(aspects: vk::ImageAspectFlags) -> wgpu::TextureAspect {
    match aspects {
        vk::ImageAspectFlags::DEPTH => wgpu::TextureAspect::DepthOnly,
        vk::ImageAspectFlags::STENCIL => wgpu::TextureAspect::StencilOnly,
        _ => wgpu::TextureAspect::All,
    }
}

/// Each of colour, depth and stencil that is in `aspects`.
pub(crate) fn each_aspect(aspects: vk::ImageAspectFlags) -> impl Iterator<Item = vk::ImageAspectFlags> {
    [vk::ImageAspectFlags::COLOR, vk::ImageAspectFlags::DEPTH, vk::ImageAspectFlags::STENCIL]
        .into_iter()
        .filter(move |&aspect| aspects.contains(aspect))
}

pub(super) fn unsupported(format: vk::Format) -> Error {
    Error::new(vk::Result::ERROR_FORMAT_NOT_SUPPORTED, format!("VK_FORMAT_{format:?} is not supported"))
}
