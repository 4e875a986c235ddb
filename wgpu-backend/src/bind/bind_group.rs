//! Bind groups, made once for each contents.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;
use vkwgpu_shader::{AtlasBinding, BindingType};
use wgpu::util::DeviceExt;

use super::placeholder::{Placeholder, Placeholders};
use crate::bindless::SharedStore;
use crate::buffer::Buffer;
use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::gpu::{Gpu, Slice};
use crate::image::{Form, ImageView};
use crate::pipeline::{Group, GroupLayout, Slot};
use crate::sampler::Sampler;

/// The most that WebGPU can ask of the offset of a buffer binding.
pub(super) const OFFSET_ALIGNMENT: u64 = 256;

/// The arguments of `setBindGroup`.
pub(crate) struct BoundGroup {
    pub index: u32,
    pub bind_group: BindGroup,
    pub offsets: SmallVec<[DynamicOffset; 2]>,
}

#[derive(Clone)]
pub(crate) struct BindGroup {
    pub id: u64,
    pub gpu: wgpu::BindGroup,
    /// While it is kept, a new pipeline gets the same layout, and so can use this bind group.
    _layout: Arc<GroupLayout>,
}

/// Where one of WebGPU's dynamic offsets comes from.
#[derive(Clone, Copy)]
pub(crate) enum DynamicOffset {
    /// One of Vulkan's.
    Set { set: u32, index: u32 },
    /// A descriptor's own offset.
    Fixed(u32),
    /// The place of the job's driver block in the uniform ring.
    Block,
}

/// What goes into one slot of a bind group.
pub(super) enum Entry {
    Bytes(Arc<Buffer>, Range<u64>),
    /// The first bytes of a buffer of the driver's, and a number that names it.
    Driver {
        buffer: wgpu::Buffer,
        size: u64,
        id: u64,
    },
    Inline(Vec<u8>),
    Image(Arc<ImageView>, Form),
    Sampler(Arc<Sampler>),
    /// With the generation of the caches, which names what the store has there.
    Atlas(SharedStore, AtlasBinding, u64),
    Placeholder,
}

#[derive(Default)]
pub(super) struct BindGroups {
    cache: Cache<BindGroup>,
    placeholders: Placeholders,
}

impl BindGroups {
    pub fn get(&mut self, gpu: &Gpu, group: &Group, entries: &[Entry]) -> Result<BindGroup> {
        let key = entries.iter().fold(Fingerprint::of(&group.layout.id), |key, entry| match entry {
            Entry::Bytes(buffer, range) => key.and(&(0, buffer.id, range)),
            Entry::Driver { size, id, .. } => key.and(&(1, size, id)),
            Entry::Inline(bytes) => key.and(&(2, bytes)),
            Entry::Image(view, form) => key.and(&(3, view.id, form)),
            Entry::Sampler(sampler) => key.and(&(4, sampler.id)),
            Entry::Atlas(_, binding, generation) => key.and(&(5, binding, generation)),
            Entry::Placeholder => key.and(&6),
        });
        match self.cache.get(key) {
            Some(found) => Ok(found),
            None => Ok(self.cache.insert(key, create(gpu, &mut self.placeholders, group, entries)?, 1)),
        }
    }

    pub fn end_submit(&mut self) {
        self.cache.age();
    }
}

fn create(gpu: &Gpu, placeholders: &mut Placeholders, group: &Group, entries: &[Entry]) -> Result<BindGroup> {
    enum Owned {
        Buffer(wgpu::Buffer, Range<u64>),
        View(wgpu::TextureView),
        Sampler(wgpu::Sampler),
    }
    let mut placeholder = |ty| {
        placeholders.get(gpu, ty).map(|placeholder| match placeholder {
            Placeholder::View(view) => Owned::View(view),
            Placeholder::Sampler(sampler) => Owned::Sampler(sampler),
        })
    };
    let own = |(slot, entry): (&Slot, &Entry)| {
        Ok(match (entry, slot.ty) {
            (Entry::Bytes(buffer, range), _) => {
                let Slice { buffer, offset } = buffer.slice()?;
                Owned::Buffer(buffer, offset + range.start..offset + range.end)
            }
            (Entry::Driver { buffer, size, .. }, _) => Owned::Buffer(buffer.clone(), 0..*size),
            (Entry::Inline(contents), _) => {
                let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::STORAGE;
                let descriptor =
                    wgpu::util::BufferInitDescriptor { label: Some("inline uniform block"), contents, usage };
                Owned::Buffer(gpu.device.create_buffer_init(&descriptor), 0..contents.len() as u64)
            }
            (Entry::Image(view, form), ty) => Owned::View(view.binding(*form, ty)?),
            (Entry::Sampler(sampler), BindingType::Sampler(ty)) => Owned::Sampler(sampler.binding(ty)),
            (Entry::Atlas(store, AtlasBinding::Sampler, _), _) => Owned::Sampler(store.lock().sampler(gpu)),
            (Entry::Atlas(store, AtlasBinding::Catalog, _), _) => Owned::View(store.lock().catalog_view()?),
            (Entry::Atlas(store, AtlasBinding::Slot(slot), _), ty) => match store.lock().atlas_view(*slot) {
                Some(view) => Owned::View(view),
                None => placeholder(ty)?,
            },
            (Entry::Placeholder, ty) => placeholder(ty)?,
            (Entry::Sampler(_), ty) => {
                return Err(Error::invalid(format!("a sampler cannot be bound as {ty:?}")));
            }
        })
    };
    let owned = group.slots.iter().zip(entries).map(own).collect::<Result<Vec<_>>>()?;
    let entries = (0..).zip(&owned).map(|(binding, owned)| wgpu::BindGroupEntry {
        binding,
        resource: match owned {
            Owned::Buffer(buffer, range) => wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                buffer,
                offset: range.start,
                size: wgpu::BufferSize::new(range.end - range.start),
            }),
            Owned::View(view) => wgpu::BindingResource::TextureView(view),
            Owned::Sampler(sampler) => wgpu::BindingResource::Sampler(sampler),
        },
    });
    let descriptor = wgpu::BindGroupDescriptor {
        label: None,
        layout: &group.layout.gpu,
        entries: &entries.collect::<Vec<_>>(),
    };
    gpu.counters().bind_groups.add(1);
    Ok(BindGroup {
        _layout: group.layout.clone(),
        id: gpu.next_id(),
        gpu: gpu.checked(|| gpu.device.create_bind_group(&descriptor))?,
    })
}
