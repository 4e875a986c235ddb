//! Tables: how a shader indexes a descriptor array that is too large to bind.
//!
//! The written elements are sorted into a few classes, and each class is bound like one descriptor: a pool
//! of textures, a texture that has none like it, a sampler, or a kind of bytes in the heap. A storage buffer
//! gives each element's class, and its layer or its place in the heap.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::DescriptorType as Type;
use rustc_hash::FxHashMap;
use vkwgpu_shader::{Class, ClassKind, ImageTraits, TABLE_ENTRY_WORDS};
use wgpu::util::DeviceExt;

use super::pools::{Kind, Pool, Pools};
use crate::buffer::Buffer;
use crate::descriptor::{Descriptor, Resource};
use crate::device::Device;
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::image::ImageView;
use crate::memory::intersection;

/// Up to this many distinct textures are each bound as they are, and none is copied.
const UNPOOLED: usize = 4;

pub(super) struct Table {
    pub id: u64,
    pub entries: wgpu::Buffer,
    pub classes: Vec<TableClass>,
    pub pools: Vec<Arc<Pool>>,
    /// The copies in the heap, each with whether a shader could write it.
    pub buffers: Vec<(Arc<Buffer>, Range<u64>, bool)>,
    pub storage_images: Vec<Arc<ImageView>>,
}

pub(super) struct TableClass {
    pub class: Class,
    /// What is bound for it.
    pub descriptor: Descriptor,
    /// Those of its members, which a pool's own view lacks.
    pub image_traits: Option<ImageTraits>,
}

type Entry = [u32; TABLE_ENTRY_WORDS as usize];
type Layers = FxHashMap<u64, (Arc<Pool>, u32)>;

#[derive(Default)]
struct Builder {
    classes: Vec<TableClass>,
    class_numbers: FxHashMap<Fingerprint, u32>,
    pools: Vec<Arc<Pool>>,
    buffers: Vec<(Arc<Buffer>, Range<u64>, bool)>,
    storage_images: Vec<Arc<ImageView>>,
}

impl Table {
    pub fn new(device: &Arc<Device>, pools: &mut Pools, elements: &[Descriptor]) -> Result<Self> {
        let elements = &elements[..elements.iter().rposition(is_usable).map_or(0, |last| last + 1)];
        let layers = pool_textures(device, pools, elements)?;
        let mut builder = Builder::default();
        let entry =
            |element| if is_usable(element) { builder.entry(element, &layers) } else { Ok(Entry::default()) };
        let mut entries = elements.iter().map(entry).collect::<Result<Vec<_>>>()?;
        entries.resize(entries.len().max(1), Entry::default());
        let contents = bytemuck::cast_slice(&entries);
        let descriptor = wgpu::util::BufferInitDescriptor {
            label: Some("descriptor table"),
            contents,
            usage: wgpu::BufferUsages::STORAGE,
        };
        let entries = device.checked(|| device.gpu.device.create_buffer_init(&descriptor))?;
        let Builder { classes, pools, buffers, storage_images, .. } = builder;
        Ok(Self { id: device.next_id(), entries, classes, pools, buffers, storage_images })
    }

    /// Whether it has a buffer at any of these addresses.
    pub fn reaches(&self, located: &Range<u64>) -> bool {
        self.buffers.iter().any(|(buffer, range, _)| !intersection(&buffer.locate(range), located).is_empty())
    }

    /// What it counts for in a cache.
    pub fn weight(&self) -> usize {
        1 + self.entries.size() as usize / 256
    }
}

/// Whether it has anything to bind. An element that the shader does not reach may hold anything.
pub(super) fn is_usable(descriptor: &Descriptor) -> bool {
    match &descriptor.resource {
        Resource::Buffer(buffer, _) => buffer.is_bound(),
        Resource::Texels(view) => view.buffer.is_bound(),
        Resource::Image(view) => !view.image.is_destroyed(),
        Resource::Unwritten | Resource::Null => {
            descriptor.ty == Type::SAMPLER && descriptor.sampler.is_some()
        }
    }
}

/// The class that a descriptor has outside any pool.
pub(super) fn class_of(descriptor: &Descriptor) -> Class {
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

fn pool_textures(device: &Arc<Device>, pools: &mut Pools, elements: &[Descriptor]) -> Result<Layers> {
    let sampled = elements.iter().filter(|element| element.ty != Type::STORAGE_IMAGE && is_usable(element));
    let mut views: Vec<_> = sampled.filter_map(|element| element.resource.image()).collect();
    views.sort_by_cached_key(|view| view.id);
    views.dedup_by_key(|view| view.id);
    let mut layers = Layers::default();
    if views.len() <= UNPOOLED {
        return Ok(layers);
    }
    pools.sweep();
    let mut by_kind: FxHashMap<Kind, Vec<_>> = FxHashMap::default();
    for (kind, view) in views.into_iter().filter_map(|view| Some((Kind::of(view)?, view))) {
        by_kind.entry(kind).or_default().push(view);
    }
    for (kind, views) in by_kind.into_iter().filter(|(_, views)| views.len() > 1) {
        layers.extend(pools.place(device, kind, &views)?);
    }
    Ok(layers)
}

impl Builder {
    fn entry(&mut self, element: &Descriptor, layers: &Layers) -> Result<Entry> {
        let mut entry = Entry::default();
        let mut descriptor = element.clone();
        let mut class = class_of(element);
        let mut key =
            Fingerprint::of(&element.sampler.as_ref().map(|sampler| (sampler.state, sampler.anisotropy)));
        let writable =
            matches!(element.ty, Type::STORAGE_BUFFER | Type::STORAGE_TEXEL_BUFFER | Type::STORAGE_IMAGE);
        let mut in_heap = |buffer: &Buffer, range: &Range<u64>| -> Result<[u32; 2]> {
            let in_heap = buffer.in_arena()?;
            let offset = in_heap.copy()?.1.base() + range.start;
            self.buffers.push((in_heap, range.clone(), writable));
            Ok([offset as u32, (range.end - range.start) as u32])
        };
        match &element.resource {
            Resource::Unwritten | Resource::Null => {}
            Resource::Buffer(buffer, range) => {
                entry[1..3].copy_from_slice(&in_heap(buffer, range)?);
            }
            Resource::Texels(view) => {
                key = key.and(&view.texel);
                entry[1..3].copy_from_slice(&in_heap(&view.buffer, &view.range)?);
            }
            Resource::Image(view) => {
                key = key.and(&view.traits());
                if element.ty == Type::STORAGE_IMAGE {
                    key = key.and(&view.texel());
                    let form = view.buffer_form()?;
                    entry[1..3].copy_from_slice(&in_heap(&form.buffer, &form.range)?);
                    entry[3..6].copy_from_slice(&view.extent());
                    entry[6..8].copy_from_slice(&[form.row_pitch, form.layer_pitch]);
                    self.storage_images.push(view.clone());
                } else if let Some((pool, layer)) = layers.get(&view.id) {
                    (class.pooled, key) = (true, key.and(&pool.view.id));
                    (descriptor.resource, entry[1]) = (Resource::Image(pool.view.clone()), *layer);
                    if !self.pools.iter().any(|other| Arc::ptr_eq(other, pool)) {
                        self.pools.push(pool.clone());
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
