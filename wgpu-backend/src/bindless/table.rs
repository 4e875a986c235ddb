//! Tables: how a shader indexes a descriptor array that is too large to bind.
//!
//! The written elements are sorted into a few classes, and each class is bound like one descriptor: an array
//! of textures, a texture that has none like it, a sampler, or a kind of bytes in the arena. A storage buffer
//! gives each element's class, and its layer or its place in the arena.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::DescriptorType as Type;
use rustc_hash::FxHashMap;
use vkwgpu_shader::{Class, ClassKind, ImageTraits, TABLE_ENTRY_WORDS};
use wgpu::util::DeviceExt;

use super::texture_array::{Kind, TextureArray, TextureArrays};
use crate::buffer::Buffer;
use crate::cache::Cache;
use crate::descriptor::{Descriptor, Resource};
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::gpu::Gpu;
use crate::image::ImageView;
use crate::residency::ResidencySet;

/// Up to this many distinct textures are each bound as they are, and none is copied.
const UNPOOLED: usize = 4;

pub(crate) struct Table {
    pub id: u64,
    pub entries: wgpu::Buffer,
    pub classes: Vec<TableClass>,
    pub arrays: Vec<Arc<TextureArray>>,
    pub buffers: Arc<ResidencySet>,
    pub storage_images: Vec<Arc<ImageView>>,
}

pub(crate) struct TableClass {
    pub class: Class,
    /// What is bound for it.
    pub descriptor: Descriptor,
    /// Those of its members, which an array's own view lacks.
    pub image_traits: Option<ImageTraits>,
}

type Entry = [u32; TABLE_ENTRY_WORDS as usize];
type Layers = FxHashMap<u64, (Arc<TextureArray>, u32)>;

#[derive(Default)]
struct Builder {
    classes: Vec<TableClass>,
    class_numbers: FxHashMap<Fingerprint, u32>,
    arrays: Vec<Arc<TextureArray>>,
    buffers: Arc<ResidencySet>,
    storage_images: Vec<Arc<ImageView>>,
}

/// The tables of recent submits, and the array textures behind them.
#[derive(Default)]
pub(crate) struct Tables {
    cache: Cache<Arc<Table>>,
    arrays: TextureArrays,
}

impl Tables {
    /// The table of an array's elements, for which `key` stands.
    pub fn get(&mut self, gpu: &Arc<Gpu>, key: Fingerprint, elements: &[Descriptor]) -> Result<Arc<Table>> {
        let is_bindable = |table: &Arc<Table>| table.classes.iter().all(|class| class.descriptor.is_usable());
        if let Some(table) = self.cache.get(key).filter(is_bindable) {
            return Ok(table);
        }
        let table = Table::new(gpu, &mut self.arrays, elements)?;
        let weight = table.weight();
        Ok(self.cache.insert(key, Arc::new(table), weight))
    }

    /// Returns whether an array texture was freed, which makes the tables stale.
    pub fn end_submit(&mut self) -> bool {
        self.cache.age();
        self.arrays.end_submit()
    }
}

impl Table {
    fn new(gpu: &Arc<Gpu>, arrays: &mut TextureArrays, elements: &[Descriptor]) -> Result<Self> {
        let elements =
            &elements[..elements.iter().rposition(Descriptor::is_usable).map_or(0, |last| last + 1)];
        let layers = place_textures(gpu, arrays, elements)?;
        let mut builder = Builder::default();
        let entry = |element: &Descriptor| {
            if element.is_usable() { builder.entry(element, &layers) } else { Ok(Entry::default()) }
        };
        let mut entries = elements.iter().map(entry).collect::<Result<Vec<_>>>()?;
        entries.resize(entries.len().max(1), Entry::default());
        let contents = bytemuck::cast_slice(&entries);
        let descriptor = wgpu::util::BufferInitDescriptor {
            label: Some("descriptor table"),
            contents,
            usage: wgpu::BufferUsages::STORAGE,
        };
        let entries = gpu.checked(|| gpu.device.create_buffer_init(&descriptor))?;
        let Builder { classes, arrays, buffers, storage_images, .. } = builder;
        Ok(Self { id: gpu.next_id(), entries, classes, arrays, buffers, storage_images })
    }

    /// What it counts for in a cache.
    pub fn weight(&self) -> usize {
        1 + self.entries.size() as usize / 256
    }
}

/// The class that a descriptor has outside any array.
pub(crate) fn class_of(descriptor: &Descriptor) -> Class {
    let kind = match descriptor.resource {
        Resource::Unwritten | Resource::Null => ClassKind::Sampler,
        Resource::Buffer(..) => ClassKind::Buffer,
        Resource::Texels(_) => ClassKind::Texels,
        Resource::Image(_) if descriptor.ty == Type::STORAGE_IMAGE => ClassKind::StorageImage,
        Resource::Image(_) => ClassKind::Image,
    };
    let view = (descriptor.resource.image()).map(|view| {
        (view.dimension(), view.stored.format.scalar(view.range.aspect_mask), view.samples() > 1)
    });
    Class { kind, view, pooled: false, has_sampler: descriptor.sampler.is_some() }
}

fn place_textures(gpu: &Arc<Gpu>, arrays: &mut TextureArrays, elements: &[Descriptor]) -> Result<Layers> {
    let sampled = elements.iter().filter(|element| element.ty != Type::STORAGE_IMAGE && element.is_usable());
    let mut views: Vec<_> = sampled.filter_map(|element| element.resource.image()).collect();
    views.sort_by_cached_key(|view| view.id);
    views.dedup_by_key(|view| view.id);
    let mut layers = Layers::default();
    if views.len() <= UNPOOLED {
        return Ok(layers);
    }
    arrays.sweep();
    let mut by_kind: FxHashMap<Kind, Vec<_>> = FxHashMap::default();
    for (kind, view) in views.into_iter().filter_map(|view| Some((Kind::of(view)?, view))) {
        by_kind.entry(kind).or_default().push(view);
    }
    for (kind, views) in by_kind.into_iter().filter(|(_, views)| views.len() > 1) {
        layers.extend(arrays.place(gpu, kind, &views)?);
    }
    Ok(layers)
}

impl Builder {
    fn entry(&mut self, element: &Descriptor, layers: &Layers) -> Result<Entry> {
        let mut entry = Entry::default();
        let mut descriptor = element.clone();
        let mut class = class_of(element);
        let mut key = Fingerprint::of(
            &element.sampler.as_ref().map(|sampler| (sampler.state, sampler.values, sampler.anisotropy)),
        );
        let writable =
            matches!(element.ty, Type::STORAGE_BUFFER | Type::STORAGE_TEXEL_BUFFER | Type::STORAGE_IMAGE);
        let in_arena = |buffer: &Buffer, range: &Range<u64>| -> Result<[u32; 2]> {
            let in_arena = buffer.in_arena()?;
            let offset = in_arena.copy()?.1.base() + range.start;
            self.buffers.add(in_arena.id, &in_arena, range.clone(), writable)?;
            Ok([offset as u32, (range.end - range.start) as u32])
        };
        match &element.resource {
            Resource::Unwritten | Resource::Null => {}
            Resource::Buffer(buffer, range) => {
                entry[1..3].copy_from_slice(&in_arena(buffer, range)?);
            }
            Resource::Texels(view) => {
                key = key.and(&view.texel);
                entry[1..3].copy_from_slice(&in_arena(&view.buffer, &view.range)?);
            }
            Resource::Image(view) => {
                key = key.and(&view.traits());
                if element.ty == Type::STORAGE_IMAGE {
                    key = key.and(&view.texel());
                    let form = view.buffer_form()?;
                    entry[1..3].copy_from_slice(&in_arena(&form.buffer, &form.range)?);
                    entry[3..6].copy_from_slice(&view.extent());
                    entry[6..8].copy_from_slice(&[form.row_pitch, form.layer_pitch]);
                    self.storage_images.push(view.clone());
                } else if let Some((array, layer)) = layers.get(&view.id) {
                    (class.pooled, key) = (true, key.and(&array.view.id));
                    (descriptor.resource, entry[1]) = (Resource::Image(array.view.clone()), *layer);
                    if !self.arrays.iter().any(|other| Arc::ptr_eq(other, array)) {
                        self.arrays.push(array.clone());
                    }
                } else {
                    key = key.and(&view.id);
                }
            }
        }
        entry[0] = *self.class_numbers.entry(key.and(&class)).or_insert_with(|| {
            self.classes.push(TableClass {
                class,
                descriptor,
                image_traits: element.resource.image().map(|view| view.traits()),
            });
            self.classes.len() as u32
        });
        Ok(entry)
    }
}
