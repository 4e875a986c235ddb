//! Setups: all that a draw or dispatch needs for one pipeline, one shape and one contents of its sets.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;
use vkwgpu_shader::{BindingType, DescriptorId, DriverValue, Placement, Source};
use wgpu::util::DeviceExt;

use super::bound::Bound;
use super::indices::IndexList;
use super::resolve::Resolved;
use super::table::Table;
use super::uses::{ImageAccess, ImageUse};
use super::{Caches, Outcome, Stop};
use crate::buffer::Buffer;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::image::{Form, ImageView};
use crate::memory::{hull, whole_words};
use crate::pipeline::{GpuPipeline, Group, Pipeline, Shape, Slot, Variant};

/// The most that WebGPU can ask of the offset of a binding.
const ALIGNMENT: u64 = 256;

pub(super) struct Setup {
    pub variant: Arc<Variant>,
    pub pipeline: GpuPipeline,
    pub groups: SmallVec<[BoundGroup; 2]>,
    pub buffers: SmallVec<[BufferUse; 2]>,
    pub images: Vec<ImageUse>,
    /// Each with whether the shaders write through it.
    pub tables: Vec<(Arc<Table>, bool)>,
    /// What it binds may be destroyed while it is still in use.
    pub partially_bound: bool,
    /// If it binds the heap, whether for writing.
    pub heap: Option<bool>,
    pub reads_heap_twin: bool,
    pub reads_depth: bool,
    /// The driver block after the push constants.
    pub values: Vec<u8>,
    /// The values that each draw or dispatch fills in, with their bytes in the block.
    pub live_values: Vec<(u32, DriverValue)>,
    pub writes_buffers: bool,
    pub specific: bool,
}

pub(super) struct BoundGroup {
    pub index: u32,
    pub bind_group: BindGroup,
    pub offsets: SmallVec<[Offset; 2]>,
}

#[derive(Clone)]
pub(super) struct BindGroup {
    pub id: u64,
    pub gpu: wgpu::BindGroup,
}

/// Where one of WebGPU's dynamic offsets comes from.
#[derive(Clone, Copy)]
pub(super) enum Offset {
    Set { set: u32, index: u32 },
    Fixed(u32),
    Block,
}

pub(super) struct BufferUse {
    pub buffer: Arc<Buffer>,
    pub range: Range<u64>,
    pub writes: bool,
    /// The set and index of the dynamic offset that moves the range.
    pub dynamic: Option<(u32, u32)>,
}

/// What a draw binds besides descriptors.
#[derive(Default)]
pub(super) struct Surroundings<'a> {
    pub attachments: Vec<&'a Arc<ImageView>>,
    /// With the layer that is drawn to.
    pub depth: Option<(&'a Arc<ImageView>, u32)>,
    pub vertex_buffers: &'a [Option<(&'a Arc<Buffer>, Range<u64>)>],
    pub index_list: Option<&'a IndexList>,
}

/// What goes into a slot.
enum Filling {
    Bytes(Arc<Buffer>, Range<u64>),
    /// A buffer of the driver's, and what names it.
    Driver(wgpu::Buffer, u64, u64),
    Inline(Vec<u8>),
    Image(Arc<ImageView>, Form),
    Sampler(Arc<crate::sampler::Sampler>),
}

struct Builder<'a> {
    device: &'a Device,
    caches: &'a mut Caches,
    resolved: &'a Resolved,
    surroundings: &'a Surroundings<'a>,
    buffers: SmallVec<[BufferUse; 2]>,
    images: Vec<ImageUse>,
    heap: Option<bool>,
    /// Where each window starts, on the line of addresses.
    windows: SmallVec<[(u8, u64); 2]>,
}

impl Setup {
    pub fn new(
        device: &Device,
        caches: &mut Caches,
        pipeline: &Pipeline,
        resolved: &Resolved,
        surroundings: &Surroundings<'_>,
    ) -> Outcome<Self> {
        let (variant, plan) = (&resolved.variant, &resolved.variant.plan);
        let (buffers, images, windows) = Default::default();
        let mut builder =
            Builder { device, caches, resolved, surroundings, buffers, images, heap: None, windows };
        let slots = || resolved.slots();
        let mut fillings = slots().map(|slot| builder.fill(slot)).collect::<Outcome<Vec<_>>>()?;
        builder.separate(slots().zip(&mut fillings))?;
        let mut rest = &mut fillings[..];
        let groups = plan.groups.iter().map(|group| {
            builder.bind_group(group, rest.split_off_mut(..group.slots.len()).unwrap_or_default())
        });
        let groups = groups.collect::<Result<_>>()?;

        let mut values = vec![0; (plan.block_size - plan.push_size) as usize];
        let mut live_values = Vec::new();
        for &(offset, value) in &plan.values {
            match builder.value(value)? {
                Some(word) => {
                    values[(offset - plan.push_size) as usize..][..4].copy_from_slice(&word.to_le_bytes())
                }
                None => live_values.push((offset, value)),
            }
        }
        let pulls =
            slots().any(|slot| matches!(slot.source, Some(Source::VertexBuffer(_) | Source::Indices)));
        let Builder { buffers, images, heap, .. } = builder;
        Ok(Self {
            pipeline: variant.gpu(device, pipeline)?,
            variant: variant.clone(),
            writes_buffers: buffers.iter().any(|used| used.writes),
            specific: plan.baked || pulls,
            tables: resolved.tables.values().cloned().collect(),
            partially_bound: pipeline.interface.partially_bound,
            groups,
            buffers,
            images,
            reads_depth: slots().any(|slot| slot.source == Some(Source::Depth)),
            reads_heap_twin: heap == Some(true) && slots().any(|slot| slot.is_heap() && !slot.is_written()),
            heap,
            values,
            live_values,
        })
    }

    pub fn is_whole(&self) -> bool {
        self.buffers.iter().all(|used| used.buffer.is_bound())
            && self.images.iter().all(|used| !used.view.image.is_destroyed())
    }

    /// What it counts for in a cache.
    pub fn weight(&self) -> usize {
        1 + self.tables.iter().map(|(table, _)| table.weight() / 8).sum::<usize>()
    }

    /// The buffer, or its twin if this setup writes it.
    pub fn readable(&self, buffer: &Arc<Buffer>) -> Result<Option<Arc<Buffer>>> {
        let written =
            self.writes_buffers && self.buffers.iter().any(|used| used.writes && used.buffer.id == buffer.id);
        written.then(|| buffer.twin()).transpose()
    }
}

impl Builder<'_> {
    fn fill(&mut self, slot: &Slot) -> Outcome<Filling> {
        let generation = self.caches.generation;
        Ok(match slot.source {
            None => {
                let ring = self.caches.ring.buffer().ok_or(Stop::RingFull)?;
                Filling::Driver(ring, self.resolved.variant.plan.block_size.into(), generation)
            }
            Some(Source::Descriptor(id)) => self.descriptor(self.resolved.get(id)?, slot.ty)?,
            Some(Source::HEAP) => {
                let writes = self.heap()?;
                if writes == slot.is_written() {
                    let heap = self.device.arena.buffer()?;
                    Filling::Driver(heap.clone(), heap.size(), generation)
                } else {
                    self.device.slow_path(
                        "a vertex shader reads the heap that its fragment shader writes, so all of it is copied",
                    );
                    let twin = self.device.arena.twin()?;
                    Filling::Driver(twin.clone(), twin.size(), !generation)
                }
            }
            Some(Source::Window(window)) => self.window(window)?,
            Some(Source::VertexBuffer(binding)) => {
                let (buffer, range) = self.vertex_buffer(binding)?;
                Filling::Bytes(buffer.clone(), range.start / ALIGNMENT * ALIGNMENT..range.end)
            }
            Some(Source::Table(set, binding)) => {
                let table = self.resolved.tables.get(&(set, binding));
                let (table, _) = table
                    .ok_or_else(|| Error::unsupported("a variant has a table that its pipeline lacks"))?;
                Filling::Driver(table.entries.clone(), table.entries.size(), table.id)
            }
            Some(Source::Depth) => {
                let depth = self.surroundings.depth;
                let (view, layer) =
                    depth.ok_or_else(|| Error::invalid("a draw lacks its depth attachment"))?;
                Filling::Image(view.depth(layer)?, Form::Texture)
            }
            Some(Source::Indices) => {
                let list = self
                    .surroundings
                    .index_list
                    .ok_or_else(|| Error::unsupported("a draw lacks its list of indices"))?;
                Filling::Driver(list.buffer.clone(), list.buffer.size(), list.id)
            }
        })
    }

    fn vertex_buffer(&self, binding: u32) -> Result<(&Arc<Buffer>, Range<u64>)> {
        let bound = self.surroundings.vertex_buffers.get(binding as usize).cloned().flatten();
        bound.ok_or_else(|| Error::invalid(format!("vertex binding {binding} has no buffer")))
    }

    fn descriptor(&mut self, bound: &Bound, ty: BindingType) -> Result<Filling> {
        Ok(match ty {
            BindingType::Sampler(_) => {
                Filling::Sampler(bound.descriptor.sampler.clone().ok_or_else(|| bound.mismatch())?)
            }
            BindingType::Texture { .. } | BindingType::StorageTexture { .. } => {
                Filling::Image(bound.image().ok_or_else(|| bound.mismatch())?.clone(), Form::Texture)
            }
            BindingType::Uniform { min_size } | BindingType::Storage { min_size, .. } => {
                match &bound.inline {
                    Some(bytes) => {
                        let mut bytes = bytes.clone();
                        bytes.resize(bytes.len().max(min_size as usize).next_multiple_of(16), 0);
                        Filling::Inline(bytes)
                    }
                    None => {
                        let (buffer, range) = self.bytes(bound)?;
                        Filling::Bytes(buffer, range.start..range.end.max(range.start + u64::from(min_size)))
                    }
                }
            }
        })
    }

    fn bytes(&mut self, bound: &Bound) -> Result<(Arc<Buffer>, Range<u64>)> {
        if let Some(view) = bound.image() {
            self.device.slow_path(
                "a storage image is copied to a buffer and back: use r32 formats, or only write it",
            );
            let access = if bound.used.writes { ImageAccess::Store } else { ImageAccess::Read };
            self.images.push(ImageUse { view: view.clone(), form: Form::Buffer, access });
        }
        bound.bytes(self.resolved.variant.plan.baked)
    }

    /// Notes the heap's members, and returns whether any stage writes it.
    fn heap(&mut self) -> Outcome<bool> {
        let writes = self.resolved.writes_heap();
        if self.heap.replace(writes).is_some() {
            return Ok(writes);
        }
        for member in self.resolved.members(u8::MAX) {
            self.device.slow_path(
                "a shader uses more buffers than WebGPU can bind, so some are copied to a shared heap",
            );
            let (buffer, range) = self.bytes(member)?;
            self.buffers.push(BufferUse {
                buffer: buffer.in_arena()?,
                range,
                writes: member.used.writes,
                dynamic: None,
            });
        }
        if self.device.arena.is_large_enough() { Ok(writes) } else { Err(Stop::HeapFull.into()) }
    }

    fn window(&mut self, window: u8) -> Result<Filling> {
        let members =
            self.resolved.members(window).map(|member| self.bytes(member)).collect::<Result<Vec<_>>>()?;
        let located =
            members.iter().map(|(buffer, range)| buffer.locate(range)).reduce(|all, next| hull(&all, &next));
        let (Some(located), Some((first, _))) = (located, members.first()) else {
            return Err(Error::unsupported("a shader has an empty window"));
        };
        let buffer = if members.iter().all(|(buffer, _)| buffer.id == first.id) {
            first.clone()
        } else {
            first.alias(&located)?
        };
        let base = buffer.locate(&(0..0)).start;
        let start = (located.start - base) / ALIGNMENT * ALIGNMENT;
        self.windows.push((window, base + start));
        Ok(Filling::Bytes(buffer, start..(located.end - base).max(start + 4)))
    }

    /// Notes the uses. What is read while it is also written is read from its twin.
    fn separate<'s, 'f>(&mut self, slots: impl Iterator<Item = (&'s Slot, &'f mut Filling)>) -> Result<()> {
        let mut slots: Vec<_> = slots.collect();
        slots.sort_by_cached_key(|(slot, _)| u64::from(!slot.is_written()));
        for (slot, filling) in slots {
            let writes = slot.is_written();
            match filling {
                Filling::Bytes(buffer, range) => {
                    if !writes && self.buffers.iter().any(|used| used.writes && used.buffer.id == buffer.id) {
                        self.device.slow_path(
                            "one command reads and writes a buffer, so the part that it reads is copied",
                        );
                        *buffer = buffer.twin()?;
                    }
                    let limits = &self.device.capabilities.limits;
                    let limit = match slot.ty {
                        BindingType::Uniform { .. } => limits.max_uniform_buffer_binding_size,
                        _ => limits.max_storage_buffer_binding_size,
                    };
                    *range = whole_words(range.start..range.end.min(range.start + (limit & !3)));
                    let dynamic = self.dynamic(slot)?;
                    self.buffers.push(BufferUse {
                        buffer: buffer.clone(),
                        range: range.clone(),
                        writes,
                        dynamic,
                    });
                }
                Filling::Image(view, form) => {
                    let stored = self
                        .images
                        .iter()
                        .filter(|used| used.access == ImageAccess::Store && used.form == Form::Texture);
                    let mut written =
                        stored.map(|used| &used.view).chain(self.surroundings.attachments.iter().copied());
                    if !writes && written.any(|written| written.overlaps(view)) {
                        self.device.slow_path("one command reads and writes an image, so it is copied");
                        *form = Form::Twin;
                    }
                    let access = if writes { ImageAccess::Store } else { ImageAccess::Read };
                    self.images.push(ImageUse { view: view.clone(), form: *form, access });
                }
                Filling::Driver(..) | Filling::Inline(_) | Filling::Sampler(_) => {}
            }
        }
        Ok(())
    }

    fn dynamic(&self, slot: &Slot) -> Result<Option<(u32, u32)>> {
        Ok(match slot.source {
            Some(Source::Descriptor(id)) if slot.dynamic && !slot.slides => {
                let bound = self.resolved.get(id)?;
                Some((id.set, bound.dynamic.ok_or_else(|| bound.mismatch())?.0))
            }
            _ => None,
        })
    }

    /// If the slot slides, this takes the offset out of its range.
    fn offset(&self, slot: &Slot, filling: &mut Filling) -> Result<Offset> {
        Ok(match filling {
            Filling::Bytes(_, range) if slot.slides => {
                let offset = range.start as u32;
                *range = range.start - u64::from(offset)..range.end - u64::from(offset);
                Offset::Fixed(offset)
            }
            _ => self.dynamic(slot)?.map_or(Offset::Block, |(set, index)| Offset::Set { set, index }),
        })
    }

    fn bind_group(&mut self, group: &Group, fillings: &mut [Filling]) -> Result<BoundGroup> {
        let slots = group.slots.iter().zip(fillings.iter_mut()).filter(|(slot, _)| slot.dynamic);
        let offsets = slots.map(|(slot, filling)| self.offset(slot, filling)).collect::<Result<_>>()?;
        let key = fillings.iter().fold(Fingerprint::of(&group.layout.id), |key, filling| match filling {
            Filling::Bytes(buffer, range) => key.and(&(0, buffer.id, range)),
            Filling::Driver(_, size, name) => key.and(&(1, size, name)),
            Filling::Inline(bytes) => key.and(&(2, bytes)),
            Filling::Image(view, form) => key.and(&(3, view.id, form)),
            Filling::Sampler(sampler) => key.and(&(4, sampler.id)),
        });
        let bind_group = match self.caches.bind_groups.get(key) {
            Some(found) => found,
            None => {
                let created = create_bind_group(self.device, group, fillings)?;
                self.caches.bind_groups.insert(key, created, 1)
            }
        };
        Ok(BoundGroup { index: group.index, bind_group, offsets })
    }

    /// `None` if it can change while the setup stays.
    fn value(&self, value: DriverValue) -> Result<Option<u32>> {
        let bytes = |id: DescriptorId| self.resolved.get(id)?.bytes(self.resolved.variant.plan.baked);
        let image = |id: DescriptorId| {
            self.resolved.get(id).and_then(|bound| bound.image().ok_or_else(|| bound.mismatch()))
        };
        Ok(Some(match value {
            DriverValue::Offset(id) => {
                let (buffer, range) = bytes(id)?;
                match self
                    .windows
                    .iter()
                    .find(|(window, _)| self.resolved.placement(id) == Placement::Window(*window))
                {
                    Some((_, start)) => (buffer.locate(&range).start - start) as u32,
                    None => (buffer.in_arena()?.copy()?.1.base() + range.start) as u32,
                }
            }
            DriverValue::Size(id) => match &self.resolved.get(id)?.inline {
                Some(inline) => inline.len() as u32,
                None => bytes(id).map(|(_, range)| (range.end - range.start).min(u32::MAX.into()) as u32)?,
            },
            DriverValue::Extent(id, axis) => image(id)?.extent()[usize::from(axis)],
            DriverValue::RowPitch(id) => image(id)?.buffer_form()?.row_pitch,
            DriverValue::LayerPitch(id) => image(id)?.buffer_form()?.layer_pitch,
            DriverValue::VertexOffset(binding) => (self.vertex_buffer(binding)?.1.start % ALIGNMENT) as u32,
            DriverValue::VertexStride(binding) => match &self.resolved.variant.key.shape {
                Shape::Draw(shape) => shape.raster.strides[binding as usize],
                Shape::Dispatch { .. } => 0,
            },
            _ => return Ok(None),
        }))
    }
}

fn create_bind_group(device: &Device, group: &Group, fillings: &[Filling]) -> Result<BindGroup> {
    enum Owned {
        Buffer(wgpu::Buffer, Range<u64>),
        View(wgpu::TextureView),
        Sampler(wgpu::Sampler),
    }
    let own = |(slot, filling): (&Slot, &Filling)| {
        Ok(match (filling, slot.ty) {
            (Filling::Bytes(buffer, range), _) => Owned::Buffer(buffer.copy()?.1.buffer()?, range.clone()),
            (Filling::Driver(buffer, size, _), _) => Owned::Buffer(buffer.clone(), 0..*size),
            (Filling::Inline(contents), _) => {
                let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::STORAGE;
                let descriptor =
                    wgpu::util::BufferInitDescriptor { label: Some("inline uniform block"), contents, usage };
                Owned::Buffer(device.gpu.device.create_buffer_init(&descriptor), 0..contents.len() as u64)
            }
            (Filling::Image(view, form), ty) => Owned::View(view.binding(*form, ty)?),
            (Filling::Sampler(sampler), BindingType::Sampler(ty)) => Owned::Sampler(sampler.binding(ty)),
            (Filling::Sampler(_), ty) => {
                return Err(Error::invalid(format!("a sampler cannot be bound as {ty:?}")));
            }
        })
    };
    let owned = group.slots.iter().zip(fillings).map(own).collect::<Result<Vec<_>>>()?;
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
    device.counters().bind_groups.add(1);
    Ok(BindGroup {
        id: device.next_id(),
        gpu: device.checked(|| device.gpu.device.create_bind_group(&descriptor))?,
    })
}
