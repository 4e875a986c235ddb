//! Chooses the variant of a pipeline that suits the descriptors in its sets.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::DescriptorType as Type;
use vkwgpu_shader::{
    AddressMode, BindingType, DescriptorId, DescriptorUse, ImageClass, Placement, SamplerTraits, Source,
    Traits,
};

use super::bindings::BoundSet;
use crate::buffer::Buffer;
use crate::descriptor::{Descriptor, Resource};
use crate::device::Device;
use crate::error::{Error, Result};
use crate::image::ImageView;
use crate::memory::whole_words;
use crate::pipeline::{Pipeline, Shape, Variant, VariantKey};

/// A descriptor that the pipeline uses, as it is bound.
pub(super) struct Bound {
    pub used: DescriptorUse,
    pub descriptor: Descriptor,
    pub inline: Option<Vec<u8>>,
    /// Its index among the set's dynamic offsets, and that offset.
    pub dynamic: Option<(u32, u32)>,
    storage_image: bool,
}

pub(super) struct Resolved {
    pub variant: Arc<Variant>,
    /// Sorted.
    pub bound: Vec<Bound>,
}

impl Bound {
    fn new(used: DescriptorUse, set: Option<&BoundSet<'_>>) -> Result<Self> {
        let DescriptorId { set: index, binding, element } = used.id;
        let Some((set, row)) = set.and_then(|set| Some((set, set.set.layout.binding(binding)?))) else {
            return Err(Error::invalid(format!(
                "a shader uses set {index} binding {binding}, but no such set is bound"
            )));
        };
        let contents = set.set.contents();
        let inline = row.declared.is_inline().then(|| contents.inline(row).to_vec());
        let mut descriptor =
            contents.descriptor(row, element).filter(|_| inline.is_none()).cloned().unwrap_or_default();
        // An array element that the shader could reach but does not may hold anything.
        let gone = match &descriptor.resource {
            Resource::Buffer(buffer, _) => !buffer.is_bound(),
            Resource::Texels(view) => !view.buffer.is_bound(),
            Resource::Image(view) => view.image.is_destroyed(),
            Resource::Unwritten | Resource::Null => false,
        };
        if gone {
            descriptor.resource = Resource::Null;
        }
        let dynamic = row
            .first_dynamic
            .and_then(|first| Some((first + element, *set.offsets.get((first + element) as usize)?)));
        if descriptor.ty != Type::SAMPLER
            && matches!(descriptor.resource, Resource::Null | Resource::Unwritten)
        {
            descriptor.sampler = None;
        }
        Ok(Self { storage_image: descriptor.ty == Type::STORAGE_IMAGE, used, descriptor, inline, dynamic })
    }

    pub fn image(&self) -> Option<&Arc<ImageView>> {
        match &self.descriptor.resource {
            Resource::Image(view) => Some(view),
            _ => None,
        }
    }

    /// Its bytes, or those of its image's buffer form. If `baked`, the dynamic offset is added.
    pub fn bytes(&self, baked: bool) -> Result<(Arc<Buffer>, Range<u64>)> {
        let shift = self.dynamic.filter(|_| baked).map_or(0, |(_, offset)| u64::from(offset));
        match &self.descriptor.resource {
            Resource::Buffer(buffer, range) => {
                Ok((buffer.clone(), buffer.range(range.start + shift, range.end - range.start)))
            }
            Resource::Texels(view) => Ok((view.buffer.clone(), view.range.clone())),
            Resource::Image(view) => view.buffer_form().map(|form| (form.buffer, form.range)),
            Resource::Unwritten | Resource::Null => Err(self.mismatch()),
        }
    }

    pub fn mismatch(&self) -> Error {
        let DescriptorId { set, binding, .. } = self.used.id;
        Error::invalid(format!("set {set} binding {binding} is not of the type that the shader declares"))
    }

    fn traits(&self, borders: bool) -> Traits {
        let (used, mut traits) = (&self.used, Traits::default());
        traits.sampler.state =
            self.descriptor.sampler.as_ref().map(|it| it.state).filter(|it| it.needs_shader());
        match &self.descriptor.resource {
            Resource::Unwritten | Resource::Null => {
                traits.null = self.inline.is_none() && self.descriptor.sampler.is_none()
            }
            Resource::Buffer(..) => {}
            Resource::Texels(view) => traits.format = Some(view.texel),
            Resource::Image(view) => {
                traits.image = view.traits();
                match traits.image.class {
                    ImageClass::Depth if used.only_compared => traits.image.class = ImageClass::Plain,
                    ImageClass::Unfilterable if !used.sampled => traits.image.class = ImageClass::Plain,
                    _ => {}
                }
                if !(borders && used.sampled) {
                    traits.image.missing_channels = 0;
                }
                if self.storage_image && used.writes {
                    traits.format = view.texel();
                    traits.placement =
                        if view.has_storage_texture() { Placement::Natural } else { Placement::Storage };
                }
            }
        }
        traits.format = traits.format.filter(|&format| used.format != Some(format));
        traits
    }
}

impl Resolved {
    pub fn new(
        device: &Device,
        pipeline: &Pipeline,
        sets: &[Option<BoundSet<'_>>],
        shape: Shape,
    ) -> Result<Self> {
        let bind = |used: &DescriptorUse| Bound::new(*used, sets[used.id.set as usize].as_ref());
        let bound = pipeline.interface.descriptors.iter().map(bind).collect::<Result<Vec<_>>>()?;
        let mut samplers = bound.iter().filter_map(|bound| bound.descriptor.sampler.as_ref());
        let borders = samplers.any(|sampler| sampler.state.address.contains(&AddressMode::Border));
        let traits = bound.iter().map(|bound| (bound.used.id, bound.traits(borders)));
        let mut key = VariantKey {
            shape,
            traits: traits.filter(|(_, it)| *it != Traits::default()).collect(),
            baked: false,
        };
        share_storage_images(&bound, &mut key);
        let mut resolved = Self { variant: pipeline.variant(device, &key)?, bound };
        // Each amendment is for good, so this ends.
        while resolved.add_samplers(&mut key)
            || resolved.share_overlaps(&mut key)?
            || resolved.mend_sizes(&mut key)?
        {
            resolved.variant = pipeline.variant(device, &key)?;
        }
        Ok(resolved)
    }

    pub fn get(&self, id: DescriptorId) -> Result<&Bound> {
        let index = self.bound.binary_search_by_key(&id, |bound| bound.used.id);
        index
            .map(|index| &self.bound[index])
            .map_err(|_| Error::unsupported(format!("a variant uses {id:?}, but its pipeline does not")))
    }

    pub fn placement(&self, id: DescriptorId) -> Placement {
        self.variant.key.traits.get(&id).map_or(Placement::Natural, |traits| traits.placement)
    }

    /// The descriptors in a window.
    pub fn members(&self, window: u8) -> impl Iterator<Item = &Bound> {
        self.bound.iter().filter(move |bound| {
            self.placement(bound.used.id) == Placement::Window(window) && !self.is_null(bound)
        })
    }

    fn is_null(&self, bound: &Bound) -> bool {
        self.variant.key.traits.get(&bound.used.id).is_some_and(|traits| traits.null)
    }

    /// The buffer bindings that descriptors have to themselves.
    fn own_buffers(&self) -> impl Iterator<Item = (DescriptorId, BindingType)> {
        let slots = self.variant.plan.groups.iter().flat_map(|group| &group.slots);
        slots.filter_map(|slot| match (slot.source?, slot.ty) {
            (Source::Descriptor(id), ty @ (BindingType::Uniform { .. } | BindingType::Storage { .. })) => {
                Some((id, ty))
            }
            _ => None,
        })
    }

    /// Gives the state of the samplers that the shaders turned out to depend on.
    fn add_samplers(&self, key: &mut VariantKey) -> bool {
        let mut added = false;
        for used in self.variant.descriptors.iter().filter(|used| used.needs_sampler_state) {
            if let Some(sampler) = self.get(used.id).ok().and_then(|bound| bound.descriptor.sampler.as_ref())
            {
                let traits = SamplerTraits { state: Some(sampler.state) };
                added |=
                    std::mem::replace(&mut key.traits.entry(used.id).or_default().sampler, traits) != traits;
            }
        }
        added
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
        let is_storage = |bound: &&Bound| {
            own.contains(&bound.used.id) || matches!(self.placement(bound.used.id), Placement::Window(_))
        };
        let baked = self.variant.plan.baked;
        let mut storage = Vec::new();
        for bound in self.bound.iter().filter(is_storage).filter(|bound| !self.is_null(bound)) {
            let (buffer, mut range) = bound.bytes(baked)?;
            if bound.dynamic.is_some() && !baked {
                range.end = buffer.size;
            }
            storage.push((buffer.locate(&whole_words(range)), bound));
        }
        storage.sort_by_key(|(range, _)| range.start);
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
            let together = matches!(shared, Placement::Window(_))
                && members().all(|it| self.placement(it.used.id) == shared);
            if run.len() == 1 || together || !members().any(|bound| bound.used.writes) {
                continue;
            }
            if !baked && members().any(|bound| bound.dynamic.is_some()) {
                key.baked = true;
            } else {
                place_in_new_window(key, members().map(|bound| bound.used.id))?;
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// WebGPU refuses a binding that is smaller than the shader's block. A uniform buffer can be bound
    /// further than its range, if it goes that far. Anything else gets a window, which has no least size.
    fn mend_sizes(&self, key: &mut VariantKey) -> Result<bool> {
        let baked = self.variant.plan.baked;
        for (id, ty) in self.own_buffers() {
            let bound = self.get(id)?;
            let (BindingType::Uniform { min_size } | BindingType::Storage { min_size, .. }) = ty else {
                continue;
            };
            if bound.inline.is_some() {
                continue;
            }
            let (buffer, range) = bound.bytes(baked)?;
            let end = range.start + u64::from(min_size);
            if whole_words(range).end >= end {
                continue;
            }
            if bound.dynamic.is_some() && !baked {
                key.baked = true;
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
fn share_storage_images(bound: &[Bound], key: &mut VariantKey) {
    let images = || {
        bound
            .iter()
            .filter(|bound| bound.storage_image)
            .filter_map(|bound| Some((&bound.used, bound.image()?)))
    };
    for (used, view) in images() {
        if images()
            .any(|(other, its)| other.id != used.id && (used.writes || other.writes) && its.overlaps(view))
        {
            let traits = key.traits.entry(used.id).or_default();
            (traits.placement, traits.format) = (Placement::Storage, view.texel());
        }
    }
}

fn place_in_new_window(key: &mut VariantKey, members: impl Iterator<Item = DescriptorId>) -> Result<()> {
    let is_free =
        |&window: &u8| key.traits.values().all(|traits| traits.placement != Placement::Window(window));
    let window = (0..u8::MAX).find(is_free).ok_or_else(|| Error::unsupported("too many buffers overlap"))?;
    members.for_each(|id| key.traits.entry(id).or_default().placement = Placement::Window(window));
    Ok(())
}
