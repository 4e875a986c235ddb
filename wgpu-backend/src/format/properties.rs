//! Format properties and image format properties.

use ash::vk::{self, FormatFeatureFlags2 as Feature, ImageUsageFlags as Usage};
use vkwgpu_shader::{Numeric, TexelFormat};

use super::definition::Format;
use super::support::{Stored, Support};

/// `VkFormatProperties3`. The low 31 bits of each are those of `VkFormatProperties`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FormatFeatures {
    pub linear: Feature,
    pub optimal: Feature,
    pub buffer: Feature,
}

/// `VkPhysicalDeviceImageFormatInfo2`.
#[derive(Clone, Copy, Debug)]
pub struct ImageFormatQuery {
    pub format: vk::Format,
    pub image_type: vk::ImageType,
    pub tiling: vk::ImageTiling,
    /// With the stencil usage, if that is given apart.
    pub usage: Usage,
    pub flags: vk::ImageCreateFlags,
}

/// Each usage, and the features of which it needs one.
const USAGE_NEEDS: [(Usage, &[Feature]); 7] = [
    (Usage::TRANSFER_SRC, &[Feature::TRANSFER_SRC]),
    (Usage::TRANSFER_DST, &[Feature::TRANSFER_DST]),
    (Usage::SAMPLED, &[Feature::SAMPLED_IMAGE]),
    (Usage::STORAGE, &[Feature::STORAGE_IMAGE]),
    (Usage::COLOR_ATTACHMENT, &[Feature::COLOR_ATTACHMENT]),
    (Usage::DEPTH_STENCIL_ATTACHMENT, &[Feature::DEPTH_STENCIL_ATTACHMENT]),
    (Usage::INPUT_ATTACHMENT, &[Feature::COLOR_ATTACHMENT, Feature::DEPTH_STENCIL_ATTACHMENT]),
];

impl Support {
    pub fn features(&self, format: vk::Format) -> FormatFeatures {
        let Ok(row) = Format::of(format) else { return FormatFeatures::default() };
        let optimal = self.stored(format).map_or(Feature::empty(), |stored| image_features(&stored));
        FormatFeatures {
            linear: if row.texel.is_some() { optimal } else { Feature::empty() },
            optimal,
            buffer: row.texel.map_or(Feature::empty(), buffer_features),
        }
    }

    /// `None` is `VK_ERROR_FORMAT_NOT_SUPPORTED`.
    pub fn image_properties(
        &self,
        query: &ImageFormatQuery,
        limits: &wgpu::Limits,
    ) -> Option<vk::ImageFormatProperties> {
        use vk::ImageCreateFlags as Flags;

        let stored = self.stored(query.format).ok()?;
        let known = Flags::MUTABLE_FORMAT
            | Flags::CUBE_COMPATIBLE
            | Flags::ALIAS
            | Flags::TYPE_2D_ARRAY_COMPATIBLE
            | Flags::TYPE_2D_VIEW_COMPATIBLE_EXT
            | Flags::BLOCK_TEXEL_VIEW_COMPATIBLE
            | Flags::EXTENDED_USAGE;
        if !known.contains(query.flags) || !self.allows_usage(query, stored.format) {
            return None;
        }

        let (flat, deep) = (limits.max_texture_dimension_2d, limits.max_texture_dimension_3d);
        let [width, height, depth] = match query.image_type {
            vk::ImageType::TYPE_1D => [flat, 1, 1],
            vk::ImageType::TYPE_2D => [flat, flat, 1],
            vk::ImageType::TYPE_3D if stored.format.is_color() => [deep; 3],
            _ => return None,
        };
        let multisampled = self.with_samples(query.format, 4).is_ok_and(|stored| !stored.loses_precision())
            && query.image_type == vk::ImageType::TYPE_2D
            && query.tiling == vk::ImageTiling::OPTIMAL
            && !query.flags.contains(Flags::CUBE_COMPATIBLE)
            && !query.usage.contains(Usage::STORAGE);
        let mut sample_counts = vk::SampleCountFlags::TYPE_1;
        if multisampled {
            sample_counts |= vk::SampleCountFlags::TYPE_4;
        }
        Some(vk::ImageFormatProperties {
            max_extent: vk::Extent3D { width, height, depth },
            max_mip_levels: width.ilog2() + 1,
            max_array_layers: if depth > 1 { 1 } else { limits.max_texture_array_layers },
            sample_counts,
            max_resource_size: match query.tiling {
                // Vulkan allows no less, though a linear image must fit a buffer.
                vk::ImageTiling::LINEAR => limits.max_buffer_size.max(1 << 31),
                // Beyond any extent: it is the memory that runs out.
                _ => 1 << 48,
            },
        })
    }

    fn allows_usage(&self, query: &ImageFormatQuery, format: &Format) -> bool {
        let features = |format| match query.tiling {
            vk::ImageTiling::LINEAR => self.features(format).linear,
            vk::ImageTiling::OPTIMAL => self.features(format).optimal,
            _ => Feature::empty(),
        };
        let mut available = features(format.vk);
        if available.is_empty() {
            return false;
        }
        if query.flags.contains(vk::ImageCreateFlags::EXTENDED_USAGE) && format.is_color() {
            let bytes = |format: &Format| format.block_bytes(vk::ImageAspectFlags::COLOR);
            let block_views = query.flags.contains(vk::ImageCreateFlags::BLOCK_TEXEL_VIEW_COMPATIBLE);
            if block_views || !format.is_compressed() {
                let views = Format::all().filter(|view| view.texel.is_some() && bytes(view) == bytes(format));
                available = views.fold(available, |all, view| all | features(view.vk));
            }
        }
        let mut usage = query.usage & !Usage::TRANSIENT_ATTACHMENT;
        for (allowed, needs) in USAGE_NEEDS {
            if needs.iter().any(|&need| available.contains(need)) {
                usage &= !allowed;
            }
        }
        usage.is_empty()
    }
}

fn image_features(stored: &Stored) -> Feature {
    let format = stored.format;
    let mut features =
        Feature::SAMPLED_IMAGE | Feature::TRANSFER_SRC | Feature::TRANSFER_DST | Feature::BLIT_SRC;
    let mut add = |condition: bool, feature| {
        if condition {
            features |= feature;
        }
    };
    // Shaders filter what WebGPU will not.
    add(format.scalar(format.aspects) == vkwgpu_shader::Scalar::Float, Feature::SAMPLED_IMAGE_FILTER_LINEAR);
    add(!format.is_compressed(), Feature::BLIT_DST);
    add(format.aspects.contains(vk::ImageAspectFlags::DEPTH), Feature::SAMPLED_IMAGE_DEPTH_COMPARISON);
    add(!format.is_color(), Feature::DEPTH_STENCIL_ATTACHMENT);
    if let Some(texel) = format.texel {
        add(stored.renderable(), Feature::COLOR_ATTACHMENT);
        add(stored.blendable(), Feature::COLOR_ATTACHMENT_BLEND);
        add(storable(texel), Feature::STORAGE_IMAGE | without_format());
        add(atomic(texel), Feature::STORAGE_IMAGE_ATOMIC);
    }
    features
}

/// Shaders decode vertices and texel buffers themselves where WebGPU cannot, so any layout will do.
fn buffer_features(texel: TexelFormat) -> Feature {
    let mut features = match texel.numeric {
        Numeric::SharedExponent => Feature::empty(),
        // A fetch would have to match the GPU's own sRGB curve to the bit. Storage has no such twin.
        Numeric::Srgb => Feature::STORAGE_TEXEL_BUFFER | without_format(),
        Numeric::Uscaled | Numeric::Sscaled => Feature::VERTEX_BUFFER,
        _ if !texel.bytes.is_power_of_two() && !texel.bytes.is_multiple_of(4) => Feature::VERTEX_BUFFER,
        _ => Feature::VERTEX_BUFFER | Feature::UNIFORM_TEXEL_BUFFER,
    };
    if features.contains(Feature::UNIFORM_TEXEL_BUFFER) && texel.bytes.is_power_of_two() {
        features |= Feature::STORAGE_TEXEL_BUFFER | without_format();
    }
    if atomic(texel) {
        features |= Feature::STORAGE_TEXEL_BUFFER_ATOMIC;
    }
    features
}

fn storable(texel: TexelFormat) -> bool {
    !matches!(texel.numeric, Numeric::Srgb | Numeric::SharedExponent)
}

fn atomic(texel: TexelFormat) -> bool {
    texel.bytes == 4 && texel.channels[0].bits == 32 && matches!(texel.numeric, Numeric::Uint | Numeric::Sint)
}

fn without_format() -> Feature {
    Feature::STORAGE_READ_WITHOUT_FORMAT | Feature::STORAGE_WRITE_WITHOUT_FORMAT
}
