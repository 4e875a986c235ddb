//! Descriptor buffers.
//!
//! WebGPU cannot bind what a shader names at run time, so the host reads the buffer. A descriptor's bytes
//! name its resources by their IDs, which are never used again, and a device-wide table finds them. The range
//! that a set occupies is read into an ordinary [`DescriptorSet`], and read again only if it has changed.

use std::ops::Range;
use std::sync::{Arc, Weak};

use ash::vk::{self, DescriptorType as Type};
use bytemuck::{Pod, Zeroable};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::element::{Descriptor, Resource};
use super::layout::SetLayout;
use super::set::DescriptorSet;
use crate::addresses::Addresses;
use crate::buffer::{Buffer, BufferView};
use crate::cache::Cache;
use crate::encoder::Encoder;
use crate::error::{Error, Result};
use crate::image::ImageView;
use crate::limits::DESCRIPTOR_SIZE;
use crate::sampler::Sampler;

/// A buffer, and an offset in it.
pub type BufferPlace = (Arc<Buffer>, u64);

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Encoded {
    /// One more than the `VkDescriptorType`, so that cleared memory holds no descriptor.
    tag: u32,
    format: i32,
    /// The ID of a buffer or an image view, or zero.
    resource: u64,
    /// A buffer's range. An image has its sampler's ID, or zero, in the first.
    details: [u64; 2],
}

/// What the descriptors in a device's buffers can name. It keeps none of that alive.
pub struct DescriptorTable {
    addresses: Arc<Addresses>,
    names: Mutex<Names>,
    /// By buffer, offset and layout, so that the next frame need not read them again.
    sets: Mutex<Cache<Arc<BufferedSet>>>,
}

#[derive(Default)]
struct Names {
    buffers: Named<Buffer>,
    views: Named<ImageView>,
    samplers: Named<Sampler>,
}

struct Named<T> {
    by_id: FxHashMap<u64, Weak<T>>,
    sweep_above: usize,
}

/// A range of a descriptor buffer, and the set that it held when it was last read.
pub(crate) struct BufferedSet {
    pub buffer: Arc<Buffer>,
    range: Range<u64>,
    pub set: DescriptorSet,
    /// The range's stamp and bytes then.
    seen: Mutex<(Option<u64>, Vec<u8>)>,
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self { by_id: FxHashMap::default(), sweep_above: 0 }
    }
}

impl<T> Named<T> {
    /// Returns the ID.
    fn insert(&mut self, id: u64, object: &Arc<T>) -> u64 {
        if self.by_id.len() > self.sweep_above {
            self.by_id.retain(|_, object| object.strong_count() > 0);
            self.sweep_above = 2 * self.by_id.len();
        }
        self.by_id.entry(id).or_insert_with(|| Arc::downgrade(object));
        id
    }

    fn get(&self, id: u64) -> Option<Arc<T>> {
        self.by_id.get(&id)?.upgrade()
    }
}

impl DescriptorTable {
    pub(crate) fn new(addresses: Arc<Addresses>) -> Self {
        Self { addresses, names: Mutex::default(), sets: Mutex::default() }
    }

    /// The buffer that holds a device address.
    pub fn locate(&self, address: u64) -> Option<BufferPlace> {
        self.addresses.locate(address)
    }

    /// `vkGetDescriptorEXT`, for a sampler or a type that has an image.
    pub fn encode_image(
        &self,
        ty: Type,
        view: Option<&Arc<ImageView>>,
        sampler: Option<&Arc<Sampler>>,
    ) -> [u8; DESCRIPTOR_SIZE] {
        let mut names = self.names.lock();
        let resource = view.map_or(0, |view| names.views.insert(view.id, view));
        let sampler = sampler.map_or(0, |sampler| names.samplers.insert(sampler.id, sampler));
        bytemuck::cast(Encoded { tag: tag(ty), format: 0, resource, details: [sampler, 0] })
    }

    /// `vkGetDescriptorEXT`, for a buffer or texel buffer. Address zero gives a null descriptor.
    pub fn encode_range(
        &self,
        ty: Type,
        info: &vk::DescriptorAddressInfoEXT<'_>,
    ) -> Result<[u8; DESCRIPTOR_SIZE]> {
        let mut encoded = Encoded { tag: tag(ty), ..Encoded::default() };
        if info.address != 0 {
            let (buffer, offset) = (self.locate(info.address))
                .ok_or_else(|| Error::invalid(format!("no buffer has the address {:#x}", info.address)))?;
            (encoded.resource, encoded.details) =
                (self.names.lock().buffers.insert(buffer.id, &buffer), [offset, info.range]);
            encoded.format = if has_texels(ty) { info.format.as_raw() } else { 0 };
        }
        Ok(bytemuck::cast(encoded))
    }

    /// The set that starts at an offset in a buffer. A variable count reaches as far as the buffer does.
    pub(crate) fn set(&self, buffer: &Arc<Buffer>, offset: u64, layout: &Arc<SetLayout>) -> Arc<BufferedSet> {
        let key = layout.definition.and(&(buffer.id, offset));
        let mut sets = self.sets.lock();
        sets.get(key).unwrap_or_else(|| {
            let range = buffer.range(offset, layout.buffer_size(u32::MAX));
            let room = (range.end - range.start).saturating_sub(layout.buffer_size(0));
            let inline = layout.bindings.last().is_some_and(|row| row.declared.is_inline());
            let variable_count = if inline { room } else { room / DESCRIPTOR_SIZE as u64 };
            let set = DescriptorSet::new(layout, variable_count as u32, Default::default());
            sets.insert(
                key,
                Arc::new(BufferedSet { buffer: buffer.clone(), range, set, seen: Mutex::default() }),
                1,
            )
        })
    }

    /// Forgets the sets that recent recordings have not bound.
    pub(crate) fn end_recording(&self) {
        self.sets.lock().age();
    }

    /// Drops all that refers to the device.
    pub(crate) fn clear(&self) {
        *self.sets.lock() = Cache::default();
    }
}

impl Names {
    /// Descriptors that no shader reads may hold anything, so what makes no sense is not an error.
    fn decode(&self, ty: Type, Encoded { format, resource, details, .. }: Encoded) -> Descriptor {
        let buffer = || self.buffers.get(resource);
        let (found, sampler) = match ty {
            Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER => {
                (buffer().map(|it| Resource::Buffer(it.clone(), it.range(details[0], details[1]))), None)
            }
            _ if has_texels(ty) => {
                let view =
                    |it| BufferView::new(it, vk::Format::from_raw(format), details[0], details[1]).ok();
                (buffer().and_then(view).map(Resource::Texels), None)
            }
            _ => (self.views.get(resource).map(Resource::Image), self.samplers.get(details[0])),
        };
        Descriptor { ty, resource: found.unwrap_or(Resource::Null), sampler }
    }
}

impl BufferedSet {
    /// Makes the set what the buffer holds after all that is encoded.
    pub fn refresh(&self, encoder: &mut Encoder<'_>, table: &DescriptorTable) -> Result<()> {
        let stamp = encoder.stamp(&self.buffer, self.range.clone())?;
        if self.seen.lock().0 == Some(stamp) {
            return Ok(());
        }
        let read_back = &encoder.gpu.counters().bytes_read_back;
        let before = read_back.get();
        let bytes = encoder.fetch(&self.buffer, self.range.clone())?;
        if read_back.get() != before {
            encoder
                .gpu
                .slow_path("a submit waits for descriptors that the GPU wrote: write them from the host");
        }
        self.read(table, stamp, bytes)
    }

    /// Takes in the descriptors that differ from those last read.
    fn read(&self, table: &DescriptorTable, stamp: u64, bytes: Vec<u8>) -> Result<()> {
        let (mut seen, names) = (self.seen.lock(), table.names.lock());
        for row in &self.set.layout.bindings {
            let (binding, count) = (&row.declared, row.declared.count_in_set(self.set.variable_count));
            let [new, old] =
                [&bytes, &seen.1].map(|all| all.get(row.buffer_offset as usize..).unwrap_or_default());
            if binding.is_inline() {
                self.set.write_inline(binding.binding, 0, &new[..new.len().min(count as usize)])?;
                continue;
            }
            let [new, old] = [new, old].map(|bytes| bytes.as_chunks::<DESCRIPTOR_SIZE>().0);
            for (element, new) in (0..count).zip(new).filter(|&(at, new)| old.get(at as usize) != Some(new)) {
                let encoded: Encoded = bytemuck::pod_read_unaligned(new);
                let ty = Type::from_raw(encoded.tag.wrapping_sub(1) as i32);
                let descriptor =
                    if binding.holds(ty) { names.decode(ty, encoded) } else { Descriptor::default() };
                self.set.write(binding.binding, element, [descriptor].into_iter())?;
            }
        }
        *seen = (Some(stamp), bytes);
        Ok(())
    }
}

fn tag(ty: Type) -> u32 {
    ty.as_raw() as u32 + 1
}

fn has_texels(ty: Type) -> bool {
    matches!(ty, Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER)
}
