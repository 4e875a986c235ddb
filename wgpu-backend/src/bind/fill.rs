//! Fills a variant's bind groups and driver block from the bound descriptors.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::ImageAspectFlags as Aspects;
use smallvec::SmallVec;
use vkwgpu_shader::{BindingType, DescriptorId, DriverValue, IndexType, Placement, Source};

use super::bind_group::{BoundGroup, DynamicOffset, Entry, OFFSET_ALIGNMENT};
use super::cache::BindCaches;
use super::descriptor::BoundDescriptor;
use super::obstacle::{Obstacle, Outcome};
use super::resolved::{
    ArenaUse, BufferUse, DriverBlock, ImageAccess, ImageUse, ResolvedBindings, ResourceUses, VertexFetch,
};
use super::select::Selection;
use crate::buffer::Buffer;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::image::{Form, ImageView};
use crate::memory::{hull, whole_words};
use crate::pipeline::{Group, Pipeline, Slot};
use crate::render_pass::Attachment;
use crate::state::BufferRange;

/// What a draw binds besides descriptors.
#[derive(Default)]
pub(crate) struct DrawInputs<'a> {
    pub attachments: Vec<&'a Arc<ImageView>>,
    pub colors: &'a [Option<Attachment>],
    pub depth: Option<&'a Attachment>,
    /// The layer that is drawn to.
    pub layer: u32,
    pub strides: &'a [u32],
    pub vertex_buffers: &'a [Option<BufferRange<'a>>],
    pub indices: Option<(&'a Arc<Buffer>, Range<u64>, IndexType)>,
    pub records: Option<&'a Arc<Buffer>>,
}

struct Builder<'a> {
    gpu: &'a Gpu,
    caches: &'a mut BindCaches,
    selection: &'a Selection,
    inputs: &'a DrawInputs<'a>,
    uses: ResourceUses,
    /// Where each window starts, on the line of addresses.
    windows: SmallVec<[(u8, u64); 2]>,
}

pub(super) fn fill(
    caches: &mut BindCaches,
    pipeline: &Pipeline,
    selection: &Selection,
    inputs: &DrawInputs<'_>,
) -> Outcome<ResolvedBindings> {
    let (variant, plan) = (&selection.variant, &selection.variant.plan);
    let (uses, windows) = Default::default();
    let mut builder = Builder { gpu: pipeline.gpu(), caches, selection, inputs, uses, windows };
    let slots = || selection.slots();
    let records = plan.values.iter().map(|&(_, value)| builder.record(value)).collect::<Result<Vec<_>>>()?;
    if slots().any(|slot| matches!(slot.source, Some(Source::Atlas(_)))) {
        builder.caches.settle_store()?;
        builder.uses.store = Some(builder.caches.store.clone());
    }
    let mut entries = slots().map(|slot| builder.entry(slot)).collect::<Outcome<Vec<_>>>()?;
    builder.note_uses(slots().zip(&mut entries))?;
    let mut rest = &mut entries[..];
    let mut groups = SmallVec::new();
    for group in &plan.groups {
        groups.push(builder.bind_group(group, rest.split_off_mut(..group.slots.len()).unwrap_or_default())?);
    }

    let mut block = DriverBlock {
        place: plan.block,
        push_size: plan.push_size,
        values: vec![0; (plan.block_size - plan.push_size) as usize],
        job_values: Vec::new(),
    };
    for (&(offset, value), record) in plan.values.iter().zip(records) {
        match record.or(builder.value(value)?) {
            Some(word) => {
                block.values[(offset - plan.push_size) as usize..][..4].copy_from_slice(&word.to_le_bytes())
            }
            None => block.job_values.push((offset, value)),
        }
    }
    let mut uses = builder.uses;
    uses.writes_buffers = uses.buffers.iter().any(|used| used.writes);
    uses.tables = selection.tables.values().cloned().collect();
    uses.reads_depth = slots().any(|slot| slot.source == Some(Source::Depth));
    let pulls = slots().any(|slot| matches!(slot.source, Some(Source::VertexBuffer(_) | Source::Indices)))
        || !variant.vertex_input.in_arena.is_empty();
    Ok(ResolvedBindings {
        pipeline: pipeline.build(variant)?,
        groups,
        block,
        uses,
        vertex_slots: variant
            .vertex_input
            .slots
            .iter()
            .map(|slot| VertexFetch {
                binding: slot.binding as u8,
                instanced: slot.instanced,
                stride: slot.stride as u32,
            })
            .collect(),
        partially_bound: pipeline.interface().partially_bound,
        specific: plan.static_offsets || pulls,
    })
}

impl Builder<'_> {
    fn entry(&mut self, slot: &Slot) -> Outcome<Entry> {
        let generation = self.caches.generation();
        let whole = |buffer: wgpu::Buffer, id| Entry::Driver { size: buffer.size(), buffer, id };
        Ok(match slot.source {
            None => self.caches.block_entry(self.selection.variant.plan.block_size)?,
            Some(Source::Descriptor(id)) => self.descriptor(self.selection.get(id)?, slot.ty)?,
            Some(Source::Arena(index)) => {
                let writes = self.arena()?;
                if writes == slot.is_written() {
                    whole(self.gpu.arena.segment(index)?, generation)
                } else {
                    self.gpu.slow_path(
                        "a vertex shader reads the arena that its fragment shader writes, so all of it is copied",
                    );
                    whole(self.gpu.arena.twin_segment(index)?, !generation)
                }
            }
            Some(Source::AddressTable) => {
                whole(self.caches.addresses.table().ok_or(Obstacle::ArenaFull)?, generation)
            }
            Some(Source::WorkgroupMemory) => whole(self.gpu.workgroup_memory()?, 0),
            Some(Source::Window(window)) => self.window(window)?,
            Some(Source::VertexBuffer(binding)) => {
                let (buffer, range) = self.vertex_buffer(binding)?;
                Entry::Bytes(buffer.clone(), range.start / OFFSET_ALIGNMENT * OFFSET_ALIGNMENT..range.end)
            }
            Some(Source::Table(set, binding)) => {
                let table = self.selection.tables.get(&(set, binding));
                let (table, _) =
                    table.ok_or_else(|| Error::bug("a variant has a table that its pipeline lacks"))?;
                whole(table.entries.clone(), table.id)
            }
            Some(Source::Atlas(binding)) => Entry::Atlas(self.caches.store.clone(), binding, generation),
            Some(Source::Depth) => self.attachment(self.inputs.depth, Aspects::DEPTH)?,
            Some(Source::Color(location)) => self.attachment(
                self.inputs.colors.get(location as usize).and_then(Option::as_ref),
                Aspects::COLOR,
            )?,
            Some(Source::Records) => {
                let records = self.inputs.records.ok_or_else(|| Error::bug("a stage lacks its records"))?;
                Entry::Bytes(records.clone(), 0..records.size)
            }
            Some(Source::Indices) => {
                let (buffer, range, _) = self.indices()?;
                Entry::Bytes(buffer.clone(), range.start / OFFSET_ALIGNMENT * OFFSET_ALIGNMENT..range.end)
            }
        })
    }

    fn attachment(&self, attachment: Option<&Attachment>, aspect: Aspects) -> Result<Entry> {
        let attachment =
            attachment.ok_or_else(|| Error::invalid("a draw lacks an attachment of its pipeline"))?;
        Ok(Entry::Image(attachment.view.layer(aspect, self.inputs.layer)?, Form::Texture))
    }

    fn vertex_buffer(&self, binding: u32) -> Result<(&Arc<Buffer>, Range<u64>)> {
        let bound = self.inputs.vertex_buffers.get(binding as usize).cloned().flatten();
        bound.ok_or_else(|| Error::invalid(format!("vertex binding {binding} has no buffer")))
    }

    fn indices(&self) -> Result<(&Arc<Buffer>, Range<u64>, IndexType)> {
        self.inputs.indices.clone().ok_or_else(|| Error::bug("a draw lacks its indices"))
    }

    fn descriptor(&mut self, bound: &BoundDescriptor, ty: BindingType) -> Result<Entry> {
        Ok(match ty {
            _ if bound.is_placeholder => Entry::Placeholder,
            BindingType::Sampler(_) => {
                Entry::Sampler(bound.descriptor.sampler.clone().ok_or_else(|| bound.mismatch())?)
            }
            BindingType::Texture { .. } | BindingType::StorageTexture { .. } => {
                Entry::Image(bound.image().ok_or_else(|| bound.mismatch())?.clone(), Form::Texture)
            }
            BindingType::Uniform { min_size } | BindingType::Storage { min_size, .. } => {
                match &bound.inline {
                    Some(bytes) => {
                        let mut bytes = bytes.clone();
                        bytes.resize(bytes.len().max(min_size as usize).next_multiple_of(16), 0);
                        Entry::Inline(bytes)
                    }
                    None => {
                        let (buffer, range) = self.bytes(bound)?;
                        Entry::Bytes(buffer, range.start..range.end.max(range.start + u64::from(min_size)))
                    }
                }
            }
        })
    }

    fn bytes(&mut self, bound: &BoundDescriptor) -> Result<(Arc<Buffer>, Range<u64>)> {
        if let Some(view) = bound.image() {
            self.gpu.slow_path(
                "a storage image is copied to a buffer and back: use r32 formats, or only write it",
            );
            let access = if bound.used.writes { ImageAccess::Store } else { ImageAccess::Read };
            self.uses.images.push(ImageUse { view: view.clone(), form: Form::Buffer, access });
        }
        bound.bytes(self.selection.variant.plan.static_offsets)
    }

    /// Notes the arena's members, and returns whether any stage writes it.
    fn arena(&mut self) -> Outcome<bool> {
        let writes = self.selection.writes_arena();
        let reads_twin = writes && self.selection.slots().any(|slot| slot.is_arena() && !slot.is_written());
        let by_address = self.selection.variant.uses_addresses();
        if self.uses.arena.replace(ArenaUse { writes, reads_twin, by_address }).is_some() {
            return Ok(writes);
        }
        for member in self.selection.members(Placement::Arena) {
            self.gpu.slow_path(
                "a shader uses more buffers than WebGPU can bind, so some are copied to a shared arena",
            );
            let (buffer, range) = self.bytes(member)?;
            self.uses.buffers.push(BufferUse {
                buffer: buffer.in_arena()?,
                range,
                writes: member.used.writes,
                dynamic: None,
            });
        }
        for &binding in &self.selection.variant.vertex_input.in_arena {
            self.gpu.slow_path("a shader pulls more vertex buffers than WebGPU can bind, so they are copied");
            let (buffer, range) = self.vertex_buffer(binding)?;
            let used = BufferUse {
                buffer: buffer.in_arena()?,
                range: whole_words(range),
                writes: false,
                dynamic: None,
            };
            self.uses.buffers.push(used);
        }
        if self.gpu.arena.is_ready() { Ok(writes) } else { Err(Obstacle::ArenaFull.into()) }
    }

    fn window(&mut self, window: u8) -> Result<Entry> {
        let members = self
            .selection
            .members(Placement::Window(window))
            .map(|member| self.bytes(member))
            .collect::<Result<Vec<_>>>()?;
        let located =
            members.iter().map(|(buffer, range)| buffer.locate(range)).reduce(|all, next| hull(&all, &next));
        let (Some(located), Some((first, _))) = (located, members.first()) else {
            return Err(Error::bug("a shader has an empty window"));
        };
        let buffer = if members.iter().all(|(buffer, _)| buffer.id == first.id) {
            first.clone()
        } else {
            first.alias(&located)?
        };
        let base = buffer.locate(&(0..0)).start;
        let start = (located.start - base) / OFFSET_ALIGNMENT * OFFSET_ALIGNMENT;
        self.windows.push((window, base + start));
        Ok(Entry::Bytes(buffer, start..(located.end - base).max(start + 4)))
    }

    /// Notes the uses. What is read while it is also written is read from its twin.
    fn note_uses<'s, 'f>(&mut self, slots: impl Iterator<Item = (&'s Slot, &'f mut Entry)>) -> Result<()> {
        let mut slots: Vec<_> = slots.collect();
        slots.sort_by_cached_key(|(slot, _)| u64::from(!slot.is_written()));
        for (slot, entry) in slots {
            let writes = slot.is_written();
            match entry {
                Entry::Bytes(buffer, range) => {
                    if !writes
                        && self.uses.buffers.iter().any(|used| used.writes && used.buffer.id == buffer.id)
                    {
                        self.gpu.slow_path(
                            "one command reads and writes a buffer, so the part that it reads is copied",
                        );
                        *buffer = buffer.twin()?;
                    }
                    let limits = &self.gpu.capabilities.limits;
                    let limit = match slot.ty {
                        BindingType::Uniform { .. } => limits.max_uniform_buffer_binding_size,
                        _ => limits.max_storage_buffer_binding_size,
                    };
                    *range = whole_words(range.start..range.end.min(range.start + (limit & !3)));
                    let dynamic = self.dynamic(slot)?;
                    self.uses.buffers.push(BufferUse {
                        buffer: buffer.clone(),
                        range: range.clone(),
                        writes,
                        dynamic,
                    });
                }
                Entry::Image(view, form) => {
                    let stored = self
                        .uses
                        .images
                        .iter()
                        .filter(|used| used.access == ImageAccess::Store && used.form == Form::Texture);
                    let mut written =
                        stored.map(|used| &used.view).chain(self.inputs.attachments.iter().copied());
                    if !writes && written.any(|written| written.overlaps(view)) {
                        self.gpu.slow_path("one command reads and writes an image, so it is copied");
                        *form = Form::Twin;
                    }
                    let access = if writes { ImageAccess::Store } else { ImageAccess::Read };
                    self.uses.images.push(ImageUse { view: view.clone(), form: *form, access });
                }
                Entry::Driver { .. }
                | Entry::Inline(_)
                | Entry::Sampler(_)
                | Entry::Atlas(..)
                | Entry::Placeholder => {}
            }
        }
        Ok(())
    }

    fn dynamic(&self, slot: &Slot) -> Result<Option<(u32, u32)>> {
        Ok(match slot.source {
            Some(Source::Descriptor(id)) if slot.dynamic && !slot.own_offset => {
                let bound = self.selection.get(id)?;
                Some((id.set, bound.dynamic.ok_or_else(|| bound.mismatch())?.0))
            }
            _ => None,
        })
    }

    /// If the dynamic offset is the descriptor's own, this takes it out of the range.
    fn offset(&self, slot: &Slot, entry: &mut Entry) -> Result<DynamicOffset> {
        Ok(match entry {
            Entry::Bytes(_, range) if slot.own_offset => {
                let offset = range.start as u32;
                *range = range.start - u64::from(offset)..range.end - u64::from(offset);
                DynamicOffset::Fixed(offset)
            }
            _ => self
                .dynamic(slot)?
                .map_or(DynamicOffset::Block, |(set, index)| DynamicOffset::Set { set, index }),
        })
    }

    fn bind_group(&mut self, group: &Group, entries: &mut [Entry]) -> Result<BoundGroup> {
        let slots = group.slots.iter().zip(entries.iter_mut()).filter(|(slot, _)| slot.dynamic);
        let offsets = slots.map(|(slot, entry)| self.offset(slot, entry)).collect::<Result<_>>()?;
        let bind_group = self.caches.bind_groups.get(self.gpu, group, entries)?;
        Ok(BoundGroup { index: group.index, bind_group, offsets })
    }

    /// For a value that is a record in the catalog, puts its subject into the store and gives its number.
    fn record(&mut self, value: DriverValue) -> Result<Option<u32>> {
        let (selection, store) = (self.selection, &self.caches.store);
        let lease = match value {
            DriverValue::ImageRecord(id) => {
                self.gpu.slow_path("a shader has more images or samplers than WebGPU can bind, so some are copied to atlases");
                selection
                    .get(id)?
                    .image()
                    .filter(|view| view.samples() == 1)
                    .map(|view| store.lock().lease_image(view))
            }
            DriverValue::SamplerRecord(id) => selection
                .get(id)?
                .descriptor
                .sampler
                .as_ref()
                .map(|sampler| store.lock().lease_sampler(sampler)),
            DriverValue::ImageTable(set, binding) => {
                return Ok(selection.image_tables.get(&(set, binding)).copied());
            }
            _ => return Ok(None),
        };
        Ok(Some(lease.map_or(0, |lease| self.uses.leases.push_mut(lease).record)))
    }

    /// `None` if it can change from job to job.
    fn value(&self, value: DriverValue) -> Result<Option<u32>> {
        let bytes =
            |id: DescriptorId| self.selection.get(id)?.bytes(self.selection.variant.plan.static_offsets);
        let image = |id: DescriptorId| {
            self.selection.get(id).and_then(|bound| bound.image().ok_or_else(|| bound.mismatch()))
        };
        Ok(Some(match value {
            DriverValue::Offset(id) => {
                let (buffer, range) = bytes(id)?;
                match self
                    .windows
                    .iter()
                    .find(|(window, _)| self.selection.placement(id) == Placement::Window(*window))
                {
                    Some((_, start)) => (buffer.locate(&range).start - start) as u32,
                    None => (buffer.in_arena()?.copy()?.1.base() + range.start) as u32,
                }
            }
            DriverValue::Size(id) => match &self.selection.get(id)?.inline {
                Some(inline) => inline.len() as u32,
                None => bytes(id).map(|(_, range)| (range.end - range.start).min(u32::MAX.into()) as u32)?,
            },
            DriverValue::Extent(id, _) if self.selection.get(id)?.is_placeholder => 1,
            DriverValue::Extent(id, axis) => image(id)?.extent()[usize::from(axis)],
            DriverValue::Sampler(id, value) => self
                .selection
                .get(id)?
                .descriptor
                .sampler
                .as_ref()
                .map_or(0, |sampler| sampler.values.get(value)),
            DriverValue::RowPitch(id) => image(id)?.buffer_form()?.row_pitch,
            DriverValue::LayerPitch(id) => image(id)?.buffer_form()?.layer_pitch,
            DriverValue::VertexOffset(binding) => {
                let (buffer, range) = self.vertex_buffer(binding)?;
                match self.selection.variant.vertex_input.in_arena.contains(&binding) {
                    true => (buffer.in_arena()?.copy()?.1.base() + range.start) as u32,
                    false => (range.start % OFFSET_ALIGNMENT) as u32,
                }
            }
            DriverValue::VertexBytes(binding) => {
                let (_, range) = self.vertex_buffer(binding)?;
                (range.end - range.start).min(u32::MAX.into()) as u32
            }
            DriverValue::IndexOffset => {
                let (_, range, format) = self.indices()?;
                (range.start % OFFSET_ALIGNMENT) as u32 / format.bytes()
            }
            DriverValue::VertexStride(binding) => self.inputs.strides[binding as usize],
            _ => return Ok(None),
        }))
    }
}
