//! What is bound where push constants choose an element that holds nothing, and in a slot that has no atlas.
//!
//! Shaders often skip a texture whose index says that there is none. The driver works that index out all the same. If
//! it took the element for a null descriptor, each combination of missing textures would build a pipeline variant.

use rustc_hash::FxHashMap;
use vkwgpu_shader::{BindingType, Dimension, SampleType, SamplerType};

use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::image::map_dimension;

/// A texture's view or a sampler.
#[derive(Clone)]
pub(super) enum Placeholder {
    View(wgpu::TextureView),
    Sampler(wgpu::Sampler),
}

#[derive(Default)]
pub(super) struct Placeholders(FxHashMap<BindingType, Placeholder>);

impl Placeholders {
    pub fn get(&mut self, gpu: &Gpu, ty: BindingType) -> Result<Placeholder> {
        if let Some(placeholder) = self.0.get(&ty) {
            return Ok(placeholder.clone());
        }
        let placeholder = match ty {
            BindingType::Sampler(ty) => {
                let compare = (ty == SamplerType::Comparison).then_some(wgpu::CompareFunction::Never);
                Placeholder::Sampler(
                    gpu.device.create_sampler(&wgpu::SamplerDescriptor { compare, ..Default::default() }),
                )
            }
            BindingType::Texture { dimension, sample, multisampled } => {
                Placeholder::View(blank_texture(gpu, dimension, sample, multisampled)?)
            }
            _ => return Err(Error::invalid(format!("an image or a sampler cannot be bound as {ty:?}"))),
        };
        Ok(self.0.entry(ty).or_insert(placeholder).clone())
    }
}

fn blank_texture(
    gpu: &Gpu,
    dimension: Dimension,
    sample: SampleType,
    multisampled: bool,
) -> Result<wgpu::TextureView> {
    let mut usage = wgpu::TextureUsages::TEXTURE_BINDING;
    usage.set(wgpu::TextureUsages::RENDER_ATTACHMENT, multisampled);
    let layers = if matches!(dimension, Dimension::Cube | Dimension::CubeArray) { 6 } else { 1 };
    let texture = gpu.create_texture(&wgpu::TextureDescriptor {
        label: Some("placeholder"),
        size: wgpu::Extent3d { width: 1, height: 1, depth_or_array_layers: layers },
        mip_level_count: 1,
        sample_count: if multisampled { 4 } else { 1 },
        dimension: map_dimension(dimension).compatible_texture_dimension(),
        format: match sample {
            SampleType::Filterable | SampleType::Unfilterable => wgpu::TextureFormat::R8Unorm,
            SampleType::Depth => wgpu::TextureFormat::Depth16Unorm,
            SampleType::Sint => wgpu::TextureFormat::R8Sint,
            SampleType::Uint => wgpu::TextureFormat::R8Uint,
        },
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    })?;
    Ok(texture.create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(map_dimension(dimension)),
        ..Default::default()
    }))
}
