//! A texture of any shape that Vulkan allows, made of those that WebGPU allows.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use wgpu::TextureUsages as Usages;

use crate::error::Result;
use crate::format::{Stored, map_aspect};
use crate::gpu::Gpu;

#[derive(Clone, Copy, Debug)]
pub(crate) struct TextureDescription {
    pub stored: Stored,
    /// Width, height, and depth or layer count, in texels.
    pub extent: [u32; 3],
    pub volume: bool,
    pub levels: u32,
    pub samples: u32,
    /// Shaders may write to it, if its format allows that.
    pub storage: bool,
    /// It is viewed both with and without sRGB.
    pub srgb_views: bool,
    /// The one dimension that it is bound in, for adapters that need to know.
    pub dimension: Option<wgpu::TextureViewDimension>,
}

pub(crate) struct Texture {
    pub description: TextureDescription,
    /// WebGPU has no multisampled arrays, so those have a texture for each layer.
    textures: Vec<wgpu::Texture>,
}

/// The part of a texture that a view shows.
pub(crate) struct ViewRange {
    pub dimension: wgpu::TextureViewDimension,
    pub aspects: vk::ImageAspectFlags,
    pub levels: Range<u32>,
    pub layers: Range<u32>,
}

impl TextureDescription {
    /// A 2D texture with one level and one sample.
    pub fn plain(stored: Stored, extent: [u32; 3]) -> Self {
        let (volume, storage, srgb_views) = (false, false, false);
        Self { stored, extent, volume, levels: 1, samples: 1, storage, srgb_views, dimension: None }
    }
}

impl Texture {
    pub fn new(gpu: &Gpu, description: TextureDescription) -> Result<Arc<Self>> {
        let TextureDescription { stored, volume, levels, samples, .. } = description;
        let [width, height, depth] = description.extent;
        let (linear, srgb) = (stored.texture.remove_srgb_suffix(), stored.texture.add_srgb_suffix());
        let both = description.srgb_views && linear != srgb;
        let format = if both { linear } else { stored.texture };

        // Transfers sample and draw, whatever the application said it would do.
        let mut usage = Usages::COPY_SRC | Usages::COPY_DST | Usages::TEXTURE_BINDING;
        usage |= stored.usages & Usages::RENDER_ATTACHMENT;
        if description.storage && samples == 1 && stored.wide.is_none() && crate::format::is_storage(format) {
            usage |= Usages::STORAGE_BINDING;
        }
        let (count, depth_or_array_layers) = if samples > 1 { (depth, 1) } else { (1, depth) };
        let descriptor = wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers },
            mip_level_count: levels,
            sample_count: samples,
            dimension: if volume { wgpu::TextureDimension::D3 } else { wgpu::TextureDimension::D2 },
            format,
            usage,
            view_formats: if both { &[srgb] } else { &[] },
            texture_binding_view_dimension: description.dimension,
        };
        let textures = (0..count).map(|_| gpu.create_texture(&descriptor)).collect::<Result<_>>()?;
        Ok(Arc::new(Self { description, textures }))
    }

    /// A level's width, height, and depth or layer count, in texels.
    pub fn extent(&self, level: u32) -> [u32; 3] {
        let TextureDescription { extent, volume, .. } = self.description;
        let [width, height, depth] = extent.map(|size| (size >> level).max(1));
        [width, height, if volume { depth } else { extent[2] }]
    }

    /// The WebGPU texture that has a layer, and its number there.
    pub fn locate(&self, layer: u32) -> (&wgpu::Texture, u32) {
        let (index, layer) = if self.description.samples > 1 { (layer, 0) } else { (0, layer) };
        (&self.textures[index as usize], layer)
    }

    pub fn view(&self, stored: &Stored, usage: Usages, range: ViewRange) -> wgpu::TextureView {
        let layers = if self.description.volume { 0..1 } else { range.layers };
        let (texture, base_array_layer) = self.locate(layers.start);
        let all_aspects = range.aspects == stored.format.aspects;
        texture.create_view(&wgpu::TextureViewDescriptor {
            format: stored.format.is_color().then_some(stored.texture),
            dimension: Some(range.dimension),
            usage: Some(usage),
            aspect: if all_aspects { wgpu::TextureAspect::All } else { map_aspect(range.aspects) },
            base_mip_level: range.levels.start,
            mip_level_count: Some(range.levels.len() as u32),
            base_array_layer,
            array_layer_count: Some(layers.len() as u32),
            ..Default::default()
        })
    }

    pub fn destroy(&self) {
        self.textures.iter().for_each(wgpu::Texture::destroy);
    }
}

/// Whether any layers of a texture can be bound, in any dimension. OpenGL cannot do that.
pub(crate) fn binds_any_view(gpu: &Gpu) -> bool {
    gpu.capabilities.downlevel.contains(wgpu::DownlevelFlags::ARBITRARY_BINDING_VIEW_DIMENSIONS)
}
