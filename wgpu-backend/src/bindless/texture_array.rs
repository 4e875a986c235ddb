//! Array textures that hold copies of many textures of one size and format, so that a shader can
//! choose among more textures than WebGPU can bind.

use std::sync::{Arc, Weak};

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use vkwgpu_shader::Dimension;

use crate::encoder::Encoder;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::image::{Form, Image, ImageDescription, ImageView, ViewDescription};
use crate::transfer::Transfer;

/// What the textures of an array have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Kind {
    format: vk::Format,
    aspects: vk::ImageAspectFlags,
    size: [u32; 2],
    levels: u32,
}

pub(crate) struct TextureArray {
    /// Of all its layers.
    pub view: Arc<ImageView>,
    layers: Mutex<Vec<Layer>>,
}

#[derive(Clone, Default)]
struct Layer {
    source: Weak<ImageView>,
    /// The source's version when it was last copied.
    copied: Option<u64>,
}

#[derive(Default)]
pub(super) struct TextureArrays {
    by_kind: FxHashMap<Kind, Vec<Arc<TextureArray>>>,
    /// Those that were outgrown or emptied. The submit in hand may still use them.
    retired: Vec<Arc<TextureArray>>,
}

impl Kind {
    /// `None` for a view that no array can hold.
    pub fn of(view: &ImageView) -> Option<Self> {
        let [width, height, _] = view.extent();
        let image = &view.image.description;
        let plain = view.dimension() == Dimension::D2
            && view.samples() == 1
            && image.image_type != vk::ImageType::TYPE_3D;
        plain.then_some(Self {
            format: view.format,
            aspects: view.range.aspect_mask,
            size: [width, height],
            levels: view.range.level_count,
        })
    }
}

impl Layer {
    fn source(&self) -> Option<Arc<ImageView>> {
        self.source.upgrade().filter(|view| !view.image.is_destroyed())
    }
}

impl TextureArrays {
    /// Gives the array and layer of each of these distinct views, by its ID.
    pub fn place(
        &mut self,
        gpu: &Arc<Gpu>,
        kind: Kind,
        views: &[&Arc<ImageView>],
    ) -> Result<FxHashMap<u64, (Arc<TextureArray>, u32)>> {
        let arrays = self.by_kind.entry(kind).or_default();
        let held = places(arrays);
        let mut waiting: Vec<_> = views.iter().rev().filter(|view| !held.contains_key(&view.id)).collect();
        let max_layers = gpu.capabilities.limits.max_texture_array_layers as usize;
        loop {
            for array in arrays.iter() {
                for layer in array.layers.lock().iter_mut().filter(|layer| layer.source().is_none()) {
                    let Some(view) = waiting.pop() else { break };
                    *layer = Layer { source: Arc::downgrade(view), copied: None };
                }
            }
            if waiting.is_empty() {
                return Ok(places(arrays));
            }
            let outgrown = arrays.last().filter(|last| last.layers.lock().len() < max_layers).cloned();
            let mut layers = outgrown.as_ref().map_or_else(Vec::new, |array| array.layers.lock().clone());
            // Some room to spare keeps a program that streams textures in from copying them all each time.
            layers.resize(
                (layers.len() + waiting.len().max(layers.len() / 4)).min(max_layers),
                Layer::default(),
            );
            let array = TextureArray::new(gpu, kind, layers)?;
            if let Some(outgrown) = outgrown {
                arrays.pop();
                self.retired.push(outgrown);
            }
            arrays.push(array);
        }
    }

    /// Retires the arrays whose textures are all destroyed.
    pub fn sweep(&mut self) {
        self.by_kind.retain(|_, arrays| {
            self.retired
                .extend(arrays.extract_if(.., |array| {
                    array.layers.lock().iter().all(|layer| layer.source().is_none())
                }));
            !arrays.is_empty()
        });
    }

    /// Frees the retired arrays. Returns whether there were any, and so whether tables are stale.
    pub fn end_submit(&mut self) -> bool {
        self.retired.iter().for_each(|array| array.view.image.destroy());
        !std::mem::take(&mut self.retired).is_empty()
    }
}

fn places(arrays: &[Arc<TextureArray>]) -> FxHashMap<u64, (Arc<TextureArray>, u32)> {
    let mut places = FxHashMap::default();
    for array in arrays {
        let layers = array.layers.lock();
        places.extend(
            (0..)
                .zip(layers.iter())
                .filter_map(|(index, layer)| Some((layer.source()?.id, (array.clone(), index)))),
        );
    }
    places
}

impl TextureArray {
    fn new(gpu: &Arc<Gpu>, kind: Kind, mut layers: Vec<Layer>) -> Result<Arc<Self>> {
        layers.iter_mut().for_each(|layer| layer.copied = None);
        let description = ImageDescription {
            flags: vk::ImageCreateFlags::empty(),
            image_type: vk::ImageType::TYPE_2D,
            format: kind.format,
            extent: vk::Extent3D { width: kind.size[0], height: kind.size[1], depth: 1 },
            levels: kind.levels,
            layers: layers.len() as u32,
            samples: vk::SampleCountFlags::TYPE_1,
            tiling: vk::ImageTiling::OPTIMAL,
            usage: vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST,
        };
        let range = vk::ImageSubresourceRange::default()
            .aspect_mask(kind.aspects)
            .level_count(kind.levels)
            .layer_count(description.layers);
        let view = ViewDescription {
            view_type: vk::ImageViewType::TYPE_2D_ARRAY,
            format: kind.format,
            components: Default::default(),
            range,
        };
        gpu.counters().bytes_pooled.add(description.memory_requirements()?.size);
        let image = Image::new(gpu, description)?;
        image.name.set("texture array");
        Ok(Arc::new(Self { view: ImageView::new(gpu, image, view)?, layers: Mutex::new(layers) }))
    }

    /// Copies the textures that have changed.
    pub fn refresh(&self, encoder: &mut Encoder<'_>) -> Result<()> {
        for (index, layer) in (0..).zip(self.layers.lock().iter_mut()) {
            let Some(view) = layer.source() else { continue };
            view.prepare(encoder, Form::Texture)?;
            if layer.copied != Some(view.version()) {
                let regions =
                    (0..view.range.level_count).map(|level| copy_of_level(&view, level, index)).collect();
                Transfer::CopyImage { src: view.image.clone(), dst: self.view.image.clone(), regions }
                    .run(encoder)?;
                layer.copied = Some(view.version());
            }
        }
        Ok(())
    }
}

fn copy_of_level(view: &ImageView, level: u32, layer: u32) -> vk::ImageCopy {
    let range = &view.range;
    let subresource = |mip_level, base_array_layer| vk::ImageSubresourceLayers {
        aspect_mask: range.aspect_mask,
        mip_level,
        base_array_layer,
        layer_count: 1,
    };
    let [width, height, _] = view.image.description.level_extent(range.base_mip_level + level);
    vk::ImageCopy::default()
        .src_subresource(subresource(range.base_mip_level + level, range.base_array_layer))
        .dst_subresource(subresource(level, layer))
        .extent(vk::Extent3D { width, height, depth: 1 })
}
