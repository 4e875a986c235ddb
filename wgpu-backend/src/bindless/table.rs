//! Tables: how a shader indexes an array of buffers or storage images that is too large to bind.
//!
//! The written elements are sorted into a few classes, and each class is bound like one descriptor: a kind of bytes
//! in the arena, or an image that an atlas cannot hold. A storage buffer gives each element's class and its place.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use ash::vk::DescriptorType as Type;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use vkwgpu_shader::{Class, ClassKind, TABLE_ENTRY_WORDS};
use wgpu::util::DeviceExt;

use crate::buffer::Buffer;
use crate::descriptor::{Descriptor, Resource};
use crate::encoder::Encoder;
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
    /// By [`class_key`], one more than each class's index.
    class_numbers: FxHashMap<Fingerprint, u32>,
    /// The entries that have changed since the last pass.
    patches: Mutex<BTreeMap<u32, Entry>>,
}

pub(crate) struct TableClass {
    pub class: Class,
    /// What is bound for it.
    pub descriptor: Descriptor,
}

type Entry = [u32; TABLE_ENTRY_WORDS as usize];

const ENTRY_BYTES: u64 = size_of::<Entry>() as u64;

impl Table {
    /// `elements` are the written ones, with their numbers, in order.
    pub(super) fn new(gpu: &Gpu, elements: &mut dyn Iterator<Item = (u32, &Descriptor)>) -> Result<Self> {
        let (mut entries, mut classes, mut storage_images) = (Vec::new(), Vec::new(), Vec::new());
        let (mut class_numbers, buffers) = (FxHashMap::default(), Arc::default());
        for (number, element) in elements.filter(|(_, element)| has_entry(element)) {
            let class = *class_numbers.entry(class_key(element)).or_insert_with(|| {
                classes.push(TableClass { class: class_of(element), descriptor: element.clone() });
                classes.len() as u32
            });
            entries.resize(number as usize, Entry::default());
            entries.push(entry(class, element, &buffers)?);
            storage_images
                .extend(element.resource.image().filter(|_| element.ty == Type::STORAGE_IMAGE).cloned());
        }
        // The spare entries serve a program that fills its array bit by bit.
        entries.resize(entries.len() + entries.len() / 4 + 1, Entry::default());
        let descriptor = wgpu::util::BufferInitDescriptor {
            label: Some("descriptor table"),
            contents: bytemuck::cast_slice(&entries),
            usage: wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_DST,
        };
        let entries = gpu.checked(|| gpu.device.create_buffer_init(&descriptor))?;
        let patches = Mutex::default();
        Ok(Self { id: gpu.next_id(), entries, classes, buffers, storage_images, class_numbers, patches })
    }

    pub(super) fn len(&self) -> u32 {
        (self.entries.size() / ENTRY_BYTES) as u32
    }

    /// Changes one entry. Returns `false` if that takes a new table: one that is longer, or has another class or image.
    pub(super) fn patch(&self, number: u32, element: Option<&Descriptor>) -> bool {
        let new = match element.filter(|element| has_entry(element)) {
            None if number >= self.len() => return true,
            None => Some(Entry::default()),
            Some(element) if number >= self.len() || element.resource.image().is_some() => None,
            Some(element) => (self.class_numbers.get(&class_key(element)))
                .and_then(|&class| entry(class, element, &self.buffers).ok()),
        };
        new.map(|entry| self.patches.lock().insert(number, entry)).is_some()
    }

    /// Brings the entries up to date, before a pass that reads them.
    pub fn upload(&self, encoder: &mut Encoder<'_>) -> Result<()> {
        let patches = Vec::from_iter(std::mem::take(&mut *self.patches.lock()));
        for run in patches.chunk_by(|(number, _), (next, _)| number + 1 == *next) {
            let entries = Vec::from_iter(run.iter().map(|&(_, entry)| entry));
            let source = encoder.upload(bytemuck::cast_slice(&entries))?;
            let (to, size) = (u64::from(run[0].0) * ENTRY_BYTES, run.len() as u64 * ENTRY_BYTES);
            encoder.copy_bytes(&source.buffer, source.offset, &self.entries, to, size)?;
        }
        Ok(())
    }

    /// Whether all that it binds is still there. A program may destroy what shaders do not reach.
    pub fn is_intact(&self) -> bool {
        self.classes.iter().all(|class| class.descriptor.is_usable())
            && self.storage_images.iter().all(|view| !view.image.is_destroyed())
    }

    /// What it counts for in a cache.
    pub fn weight(&self) -> usize {
        1 + self.len() as usize / 8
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

/// A mutable array's sampled images and samplers are in its image table instead.
fn has_entry(element: &Descriptor) -> bool {
    element.is_usable()
        && match &element.resource {
            Resource::Unwritten | Resource::Null => false,
            Resource::Image(view) => {
                view.samples() > 1
                    || !matches!(element.ty, Type::SAMPLED_IMAGE | Type::COMBINED_IMAGE_SAMPLER)
            }
            Resource::Buffer(..) | Resource::Texels(_) => true,
        }
}

/// Equal for the elements that the same code and bindings serve.
fn class_key(element: &Descriptor) -> Fingerprint {
    let key = Fingerprint::of(&class_of(element));
    match &element.resource {
        Resource::Unwritten | Resource::Null | Resource::Buffer(..) => key,
        Resource::Texels(view) => key.and(&view.texel),
        Resource::Image(view) if element.ty == Type::STORAGE_IMAGE => key.and(&(view.key(), view.texel())),
        Resource::Image(view) => key.and(&view.id),
    }
}

/// Gives an element's bytes a place in the arena, and adds them to `buffers`.
fn entry(class: u32, element: &Descriptor, buffers: &ResidencySet) -> Result<Entry> {
    let writable =
        matches!(element.ty, Type::STORAGE_BUFFER | Type::STORAGE_TEXEL_BUFFER | Type::STORAGE_IMAGE);
    let in_arena = |buffer: &Buffer, range: &Range<u64>| -> Result<Entry> {
        let in_arena = buffer.in_arena()?;
        let offset = in_arena.copy()?.1.base() + range.start;
        buffers.add(in_arena.id, &in_arena, range.clone(), writable)?;
        Ok([class, offset as u32, (range.end - range.start) as u32, 0, 0, 0, 0, 0])
    };
    match &element.resource {
        Resource::Buffer(buffer, range) => in_arena(buffer, range),
        Resource::Texels(view) => in_arena(&view.buffer, &view.range),
        Resource::Image(view) if element.ty == Type::STORAGE_IMAGE => {
            let (form, [width, height, depth]) = (view.buffer_form()?, view.extent());
            let [_, offset, size, ..] = in_arena(&form.buffer, &form.range)?;
            Ok([class, offset, size, width, height, depth, form.row_pitch, form.layer_pitch])
        }
        _ => Ok([class, 0, 0, 0, 0, 0, 0, 0]),
    }
}
