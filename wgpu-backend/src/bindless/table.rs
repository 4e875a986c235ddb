//! Tables: how a shader indexes an array of buffers or storage images that is too large to bind.
//!
//! The written elements are sorted into a few classes, and each class is bound like one descriptor: a kind of bytes
//! in the arena, or an image that an atlas cannot hold. A storage buffer gives each element's class and its place.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::DescriptorType as Type;
use rustc_hash::FxHashMap;
use vkwgpu_shader::{Class, ClassKind, TABLE_ENTRY_WORDS};
use wgpu::util::DeviceExt;

use crate::buffer::Buffer;
use crate::cache::Cache;
use crate::descriptor::{Descriptor, Resource};
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::gpu::Gpu;
use crate::image::ImageView;
use crate::residency::ResidencySet;

pub(crate) struct Table {
    pub id: u64,
    pub entries: wgpu::Buffer,
    pub classes: Vec<TableClass>,
    pub buffers: Arc<ResidencySet>,
    pub storage_images: Vec<Arc<ImageView>>,
}

pub(crate) struct TableClass {
    pub class: Class,
    /// What is bound for it.
    pub descriptor: Descriptor,
}

type Entry = [u32; TABLE_ENTRY_WORDS as usize];

#[derive(Default)]
struct Builder {
    classes: Vec<TableClass>,
    class_numbers: FxHashMap<Fingerprint, u32>,
    buffers: Arc<ResidencySet>,
    storage_images: Vec<Arc<ImageView>>,
}

/// The tables of recent submits.
#[derive(Default)]
pub(crate) struct Tables(Cache<Arc<Table>>);

/// The written elements of an array, with their numbers, in order.
type Elements<'a, 'd> = &'a mut dyn Iterator<Item = (u32, &'d Descriptor)>;

impl Tables {
    /// The table of an array's elements, for which `key` stands.
    pub fn get(&mut self, gpu: &Gpu, key: Fingerprint, elements: Elements<'_, '_>) -> Result<Arc<Table>> {
        if let Some(table) = self.0.get(key).filter(|table| table.is_intact()) {
            return Ok(table);
        }
        let table = Table::new(gpu, elements)?;
        let weight = table.weight();
        Ok(self.0.insert(key, Arc::new(table), weight))
    }

    pub fn end_submit(&mut self) {
        self.0.age();
    }
}

impl Table {
    fn new(gpu: &Gpu, elements: Elements<'_, '_>) -> Result<Self> {
        let (mut builder, mut entries) = (Builder::default(), Vec::new());
        for (number, element) in
            elements.filter(|(_, element)| element.is_usable() && !is_in_image_table(element))
        {
            entries.resize(number as usize, Entry::default());
            entries.push(builder.entry(element)?);
        }
        entries.resize(entries.len().max(1), Entry::default());
        let contents = bytemuck::cast_slice(&entries);
        let descriptor = wgpu::util::BufferInitDescriptor {
            label: Some("descriptor table"),
            contents,
            usage: wgpu::BufferUsages::STORAGE,
        };
        let entries = gpu.checked(|| gpu.device.create_buffer_init(&descriptor))?;
        let Builder { classes, buffers, storage_images, .. } = builder;
        Ok(Self { id: gpu.next_id(), entries, classes, buffers, storage_images })
    }

    /// Whether all that it binds is still there. A program may destroy what shaders do not reach.
    pub fn is_intact(&self) -> bool {
        self.classes.iter().all(|class| class.descriptor.is_usable())
            && self.storage_images.iter().all(|view| !view.image.is_destroyed())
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
    Class { kind, view, has_sampler: descriptor.sampler.is_some() }
}

/// A mutable array has both kinds of table.
fn is_in_image_table(element: &Descriptor) -> bool {
    match &element.resource {
        Resource::Unwritten | Resource::Null => true,
        Resource::Image(view) => {
            matches!(element.ty, Type::SAMPLED_IMAGE | Type::COMBINED_IMAGE_SAMPLER) && view.samples() == 1
        }
        Resource::Buffer(..) | Resource::Texels(_) => false,
    }
}

impl Builder {
    fn entry(&mut self, element: &Descriptor) -> Result<Entry> {
        let mut entry = Entry::default();
        let class = class_of(element);
        let mut key = Fingerprint::of(&class);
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
                } else {
                    key = key.and(&view.id);
                }
            }
        }
        entry[0] = *self.class_numbers.entry(key).or_insert_with(|| {
            self.classes.push(TableClass { class, descriptor: element.clone() });
            self.classes.len() as u32
        });
        Ok(entry)
    }
}
