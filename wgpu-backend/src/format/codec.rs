//! The compressed formats that the driver can decode itself.

use ash::vk;
use wgpu::TextureFormat as T;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Codec {
    Bc1,
    Bc2,
    Bc3,
    /// BC4 and BC5.
    Rgtc {
        signed: bool,
    },
    Bc6h {
        signed: bool,
    },
    Bc7,
    Etc2 {
        punch_through: bool,
    },
    Etc2Alpha,
    Eac {
        signed: bool,
    },
    Astc {
        srgb: bool,
    },
}

impl Codec {
    /// The codec of a compressed format, and the format that holds what it decodes.
    pub(super) fn of(compressed: T) -> Option<(Self, vk::Format)> {
        let srgb = compressed.has_srgb_suffix();
        let bytes = if srgb { vk::Format::R8G8B8A8_SRGB } else { vk::Format::R8G8B8A8_UNORM };
        Some(match compressed.remove_srgb_suffix() {
            T::Bc1RgbaUnorm => (Self::Bc1, bytes),
            T::Bc2RgbaUnorm => (Self::Bc2, bytes),
            T::Bc3RgbaUnorm => (Self::Bc3, bytes),
            T::Bc4RUnorm => (Self::Rgtc { signed: false }, vk::Format::R16_SFLOAT),
            T::Bc4RSnorm => (Self::Rgtc { signed: true }, vk::Format::R16_SFLOAT),
            T::Bc5RgUnorm => (Self::Rgtc { signed: false }, vk::Format::R16G16_SFLOAT),
            T::Bc5RgSnorm => (Self::Rgtc { signed: true }, vk::Format::R16G16_SFLOAT),
            T::Bc6hRgbUfloat => (Self::Bc6h { signed: false }, vk::Format::R16G16B16A16_SFLOAT),
            T::Bc6hRgbFloat => (Self::Bc6h { signed: true }, vk::Format::R16G16B16A16_SFLOAT),
            T::Bc7RgbaUnorm => (Self::Bc7, bytes),
            T::Etc2Rgb8Unorm => (Self::Etc2 { punch_through: false }, bytes),
            T::Etc2Rgb8A1Unorm => (Self::Etc2 { punch_through: true }, bytes),
            T::Etc2Rgba8Unorm => (Self::Etc2Alpha, bytes),
            T::EacR11Unorm => (Self::Eac { signed: false }, vk::Format::R16_SFLOAT),
            T::EacR11Snorm => (Self::Eac { signed: true }, vk::Format::R16_SFLOAT),
            T::EacRg11Unorm => (Self::Eac { signed: false }, vk::Format::R16G16_SFLOAT),
            T::EacRg11Snorm => (Self::Eac { signed: true }, vk::Format::R16G16_SFLOAT),
            T::Astc { .. } => (Self::Astc { srgb }, bytes),
            _ => return None,
        })
    }
}
