//! Selects the variant of a pipeline that suits the descriptors in its sets.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use vkwgpu_shader::{
    AddressMode, BindingType, DescriptorId, DescriptorUse, Placement, ResourceKey, SamplerKey, Source,
};

use super::bind_group::OFFSET_ALIGNMENT;
use super::cache::BindCaches;
use super::descriptor::{BoundDescriptor, locate};
use crate::bindless::{Table, class_of};
use crate::error::{Error, Result};
use crate::memory::whole_words;
use crate::pipeline::{Pipeline, PipelineKey, Slot, Variant, VariantKey};
use crate::state::Bindings;

pub(super) struct Selection {
    pub variant: Arc<Variant>,
    /// Sorted.
    pub bound: Vec<BoundDescriptor>,
    /// By set and binding, each with whether the shaders write through it.
    pub tables: BTreeMap<(u32, u32), (Arc<Table>, bool)>,
    /// By set and binding, the record of each in the catalog.
    pub image_tables: BTreeMap<(u32, u32), u32>,
}

impl Selection {
    pub fn new(
        caches: &mut BindCaches,
        pipeline: &Pipeline,
        state: &Bindings<'_>,
        pipeline_key: PipelineKey,
    ) -> Result<Self> {
        let (interface, sets) = (pipeline.interface(), state.sets());
        let read = |used: &DescriptorUse| {
            let known = interface.known_indices.iter().find(|(id, _)| *id == used.id);
            let element = known.map_or(used.id.element, |(_, index)| index.evaluate(state.push_constants()));
            BoundDescriptor::new(*used, element, sets)
        };
        let mut bound = interface.descriptors.iter().map(read).collect::<Result<Vec<_>>>()?;
        let image_table = |&at| Ok((at, caches.image_table(locate(at, sets)?).record));
        let image_tables = interface.image_tables.iter().map(image_table).collect::<Result<_>>()?;
        let mut key = VariantKey::new(pipeline_key);
        let mut tables = BTreeMap::new();
        for used in &interface.tables {
            let at = (used.id.set, used.id.binding);
            let table = caches.table(locate(at, sets)?)?;
            bound.extend(
                (0..).zip(&table.classes).map(|(number, class)| BoundDescriptor::class(*used, number, class)),
            );
            key.tables.insert(at, table.classes.iter().map(|class| class.class).collect());
            tables.insert(at, (table, used.writes));
        }
        bound.sort_unstable_by_key(|bound| bound.used.id);
        let mut samplers = bound.iter().filter_map(|bound| bound.descriptor.sampler.as_ref());
        let borders = samplers.any(|sampler| sampler.state.address.contains(&AddressMode::Border));
        let resource = bound.iter().map(|bound| (bound.used.id, bound.resource_key(borders)));
        key.resources = resource.filter(|(_, resource)| *resource != ResourceKey::default()).collect();
        share_storage_images(&bound, &mut key);
        let mut selection = Self { variant: pipeline.variant(&key)?, bound, tables, image_tables };
        // Each amendment is for good, so this ends.
        while selection.hide_misfits(&mut key)
            || selection.add_samplers(&mut key)
            || selection.join_arena(&mut key)
            || selection.count_segments(pipeline, &mut key)
            || selection.share_overlaps(&mut key)?
            || selection.mend_sizes(&mut key)?
        {
            selection.variant = pipeline.variant(&key)?;
        }
        Ok(selection)
    }

    pub fn get(&self, id: DescriptorId) -> Result<&BoundDescriptor> {
        let index = self.bound.binary_search_by_key(&id, |bound| bound.used.id);
        index
            .map(|index| &self.bound[index])
            .map_err(|_| Error::bug(format!("a variant uses {id:?}, but its pipeline does not")))
    }

    pub fn placement(&self, id: DescriptorId) -> Placement {
        self.variant.key.resources.get(&id).map_or(Placement::Natural, |resource| resource.placement)
    }

    /// The descriptors in a window, or in the arena.
    pub fn members(&self, placement: Placement) -> impl Iterator<Item = &BoundDescriptor> {
        self.bound.iter().filter(move |bound| {
            self.placement(bound.used.id) == placement && !self.is_null(bound) && !bound.is_class()
        })
    }

    fn is_null(&self, bound: &BoundDescriptor) -> bool {
        self.variant.key.resources.get(&bound.used.id).is_some_and(|resource| resource.null)
    }

    pub fn slots(&self) -> impl Iterator<Item = &Slot> {
        self.variant.plan.groups.iter().flat_map(|group| &group.slots)
    }

    pub fn writes_arena(&self) -> bool {
        self.slots().any(|slot| slot.is_arena() && slot.is_written())
    }

    /// The buffer bindings that descriptors have to themselves.
    fn own_buffers(&self) -> impl Iterator<Item = (DescriptorId, BindingType)> {
        self.slots().filter_map(|slot| match (slot.source?, slot.ty) {
            (Source::Descriptor(id), ty @ (BindingType::Uniform { .. } | BindingType::Storage { .. })) => {
                Some((id, ty))
            }
            _ => None,
        })
    }

    /// A shader may name a partially bound image by the wrong type, in code that does not run. WebGPU refuses
    /// such a binding, so the image becomes null to the variables that it does not suit.
    fn hide_misfits(&self, key: &mut VariantKey) -> bool {
        let mut hidden = false;
        for slot in self.slots() {
            if let Some(Source::Descriptor(id)) = slot.source
                && let Ok(bound) = self.get(id)
                && let Some(view) = bound.image().filter(|view| !bound.is_class() && !view.fits(slot.ty))
            {
                let resource = key.resources.entry(id).or_default();
                hidden |= resource.class.replace(class_of(&bound.descriptor)).is_none();
                resource.image.class = view.key().class;
            }
        }
        hidden
    }

    /// Gives the state of the samplers that the shaders turned out to depend on.
    fn add_samplers(&self, key: &mut VariantKey) -> bool {
        let mut added = false;
        for used in self.variant.descriptors.iter().filter(|used| used.needs_sampler_state) {
            if let Some(sampler) = self.get(used.id).ok().and_then(|bound| bound.descriptor.sampler.as_ref())
            {
                let resource = SamplerKey { state: Some(sampler.state) };
                added |= std::mem::replace(&mut key.resources.entry(used.id).or_default().sampler, resource)
                    != resource;
            }
        }
        added
    }

    /// A shader that writes through pointers or a table may write any buffer that they reach, so the arena's
    /// copies of all those become the newest. What it writes to one by a descriptor must go there too.
    fn join_arena(&self, key: &mut VariantKey) -> bool {
        let writes_arena = self.writes_arena();
        let mut joined = false;
        for bound in self
            .bound
            .iter()
            .filter(|it| writes_arena && it.used.writes && self.placement(it.used.id) != Placement::Arena)
        {
            let mut written = self.tables.values().filter(|(_, writes)| *writes).map(|(table, _)| table);
            let reached = match (bound.descriptor.resource.buffer(), bound.image()) {
                (Some(buffer), _) => {
                    let addressed = buffer.usage.contains(vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS);
                    let extent = buffer.locate(&(0..buffer.size));
                    (addressed && self.variant.uses_addresses())
                        || written.any(|table| table.buffers.reaches(&extent))
                }
                (_, Some(view)) => {
                    written.any(|table| table.storage_images.iter().any(|other| other.overlaps(view)))
                }
                (None, None) => false,
            };
            if reached {
                let resource = key.resources.entry(bound.used.id).or_default();
                (resource.placement, joined) = (Placement::Arena, true);
            }
        }
        joined
    }

    /// Shaders that use the arena bind all of its segments.
    fn count_segments(&self, pipeline: &Pipeline, key: &mut VariantKey) -> bool {
        let segments = self.slots().any(Slot::is_arena).then(|| pipeline.gpu().arena.segments()).flatten();
        segments.is_some() && std::mem::replace(&mut key.arena_segments, segments) != segments
    }

    /// WebGPU refuses storage bindings that overlap where one is written, so those share a window.
    fn share_overlaps(&self, key: &mut VariantKey) -> Result<bool> {
        if !self.bound.iter().any(|bound| bound.used.writes) {
            return Ok(false);
        }
        let own: Vec<_> = self
            .own_buffers()
            .filter(|(_, ty)| matches!(ty, BindingType::Storage { .. }))
            .map(|(id, _)| id)
            .collect();
        let is_storage = |bound: &&BoundDescriptor| {
            own.contains(&bound.used.id) || self.placement(bound.used.id).is_shared()
        };
        let static_offsets = self.variant.plan.static_offsets;
        let mut storage = Vec::new();
        for bound in
            self.bound.iter().filter(is_storage).filter(|bound| !self.is_null(bound) && !bound.is_class())
        {
            let (buffer, mut range) = bound.bytes(static_offsets)?;
            if bound.dynamic.is_some() && !static_offsets {
                range.end = buffer.size;
            }
            range.start -= range.start % OFFSET_ALIGNMENT;
            storage.push((buffer.locate(&whole_words(range)), bound));
        }
        storage.sort_by_cached_key(|(range, _)| range.start);
        let mut rest = &storage[..];
        while let Some((first, _)) = rest.first() {
            let mut end = first.end;
            let joins = |(range, _): &&(Range<u64>, _)| {
                let joins = range.start < end;
                end = end.max(range.end);
                joins
            };
            let run = rest.split_off(..1 + rest[1..].iter().take_while(joins).count()).unwrap_or_default();
            let members = || run.iter().map(|&(_, bound)| bound);
            let shared = self.placement(run[0].1.used.id);
            let together = shared.is_shared() && members().all(|it| self.placement(it.used.id) == shared);
            if run.len() == 1 || together || !members().any(|bound| bound.used.writes) {
                continue;
            }
            if !static_offsets && members().any(|bound| bound.dynamic.is_some()) {
                key.static_offsets = true;
            } else if members().any(|bound| {
                key.resources.get(&bound.used.id).is_some_and(|it| it.placement == Placement::Arena)
            }) {
                members().for_each(|bound| {
                    key.resources.entry(bound.used.id).or_default().placement = Placement::Arena
                });
            } else {
                place_in_new_window(key, members().map(|bound| bound.used.id))?;
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// WebGPU refuses a binding that is smaller than the shader's block. A uniform buffer can be bound
    /// further than its range, if it goes that far. Anything else gets a window, which has no least size.
    /// So does a storage buffer at an offset that is not aligned. That is invalid, but desktop drivers take it, and
    /// ffmpeg's FFV1 decoder counts on them.
    fn mend_sizes(&self, key: &mut VariantKey) -> Result<bool> {
        let static_offsets = self.variant.plan.static_offsets;
        for (id, ty) in self.own_buffers() {
            let bound = self.get(id)?;
            let (BindingType::Uniform { min_size } | BindingType::Storage { min_size, .. }) = ty else {
                continue;
            };
            if bound.inline.is_some() {
                continue;
            }
            let (buffer, range) = bound.bytes(static_offsets)?;
            let end = range.start + u64::from(min_size);
            let is_misaligned =
                matches!(ty, BindingType::Storage { .. }) && range.start % OFFSET_ALIGNMENT != 0;
            if whole_words(range).end >= end && !is_misaligned {
                continue;
            }
            if bound.dynamic.is_some() && !static_offsets {
                key.static_offsets = true;
            } else if matches!(ty, BindingType::Storage { .. }) || end > buffer.padded_size() {
                place_in_new_window(key, [id].into_iter())?;
            } else {
                continue;
            }
            return Ok(true);
        }
        Ok(false)
    }
}

/// Storage images that share texels, where one is written, go through their buffer form.
fn share_storage_images(bound: &[BoundDescriptor], key: &mut VariantKey) {
    let images = || {
        bound
            .iter()
            .filter(|bound| bound.is_storage_image() && !bound.is_class())
            .filter_map(|bound| Some((&bound.used, bound.image()?)))
    };
    for (used, view) in images() {
        if images()
            .any(|(other, its)| other.id != used.id && (used.writes || other.writes) && its.overlaps(view))
        {
            let resource = key.resources.entry(used.id).or_default();
            (resource.placement, resource.format) = (Placement::Storage, view.texel());
        }
    }
}

fn place_in_new_window(key: &mut VariantKey, members: impl Iterator<Item = DescriptorId>) -> Result<()> {
    let is_free =
        |&window: &u8| key.resources.values().all(|resource| resource.placement != Placement::Window(window));
    let window = (0..u8::MAX).find(is_free).ok_or_else(|| Error::unsupported("too many buffers overlap"))?;
    members.for_each(|id| key.resources.entry(id).or_default().placement = Placement::Window(window));
    Ok(())
}
