//! A descriptor that a pipeline uses, as it is bound, and what its shaders must know of it.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::DescriptorType as Type;
use vkwgpu_shader::{DescriptorId, DescriptorUse, ImageClass, Placement, ResourceKey};

use crate::bindless::{TableClass, class_of};
use crate::buffer::Buffer;
use crate::descriptor::{Descriptor, LayoutBinding, Resource};
use crate::error::{Error, Result};
use crate::image::ImageView;
use crate::state::BoundSet;

pub(super) struct BoundDescriptor {
    pub used: DescriptorUse,
    pub descriptor: Descriptor,
    pub inline: Option<Vec<u8>>,
    /// Its index among the set's dynamic offsets, and that offset.
    pub dynamic: Option<(u32, u32)>,
    /// Push constants chose an image or sampler that the shader must not reach: see [`super::placeholder`].
    pub is_placeholder: bool,
    /// Variables of several types may alias its binding.
    mutable: bool,
}

/// The set and the row of its layout for the numbers of a set and a binding.
#[inline]
pub(super) fn locate<'s>(
    (set, binding): (u32, u32),
    sets: &'s [Option<BoundSet<'_>>],
) -> Result<(&'s BoundSet<'s>, &'s LayoutBinding)> {
    let found = sets[set as usize].as_ref().and_then(|set| Some((set, set.set.layout.binding(binding)?)));
    found.ok_or_else(|| {
        Error::invalid(format!("a shader uses set {set} binding {binding}, but no such set is bound"))
    })
}

impl BoundDescriptor {
    /// `element` is the one that `used` stands for.
    pub fn new(used: DescriptorUse, element: u32, sets: &[Option<BoundSet<'_>>]) -> Result<Self> {
        let (set, row) = locate((used.id.set, used.id.binding), sets)?;
        let contents = set.set.contents();
        let inline = row.declared.is_inline().then(|| contents.inline(row).to_vec());
        let descriptor = contents.descriptor(row, element).filter(|it| inline.is_none() && it.is_usable());
        let dynamic = row
            .first_dynamic
            .and_then(|first| Some((first + element, *set.dynamic_offsets.get((first + element) as usize)?)));
        let is_null =
            contents.descriptor(row, element).is_some_and(|it| matches!(it.resource, Resource::Null));
        let is_placeholder = used.id.element >= DescriptorId::FIRST_KNOWN
            && matches!(row.declared.ty, Type::SAMPLED_IMAGE | Type::COMBINED_IMAGE_SAMPLER | Type::SAMPLER)
            && descriptor.is_none()
            && !is_null;
        Ok(Self {
            is_placeholder,
            used,
            descriptor: descriptor.cloned().unwrap_or_default(),
            inline,
            dynamic,
            mutable: row.declared.is_mutable(),
        })
    }

    /// `table` is how the shaders use the whole array.
    pub fn class(table: DescriptorUse, number: u32, class: &TableClass) -> Self {
        let used = DescriptorUse {
            id: DescriptorId { element: DescriptorId::FIRST_CLASS + number, ..table.id },
            ..table
        };
        Self {
            used,
            descriptor: class.descriptor.clone(),
            inline: None,
            dynamic: None,
            is_placeholder: false,
            mutable: false,
        }
    }

    pub fn image(&self) -> Option<&Arc<ImageView>> {
        self.descriptor.resource.image()
    }

    pub fn is_storage_image(&self) -> bool {
        self.descriptor.ty == Type::STORAGE_IMAGE
    }

    pub fn is_class(&self) -> bool {
        self.used.id.element >= DescriptorId::FIRST_CLASS
    }

    /// Its bytes, or those of its image's buffer form. If `static_offsets`, the dynamic offset is added.
    pub fn bytes(&self, static_offsets: bool) -> Result<(Arc<Buffer>, Range<u64>)> {
        let shift = self.dynamic.filter(|_| static_offsets).map_or(0, |(_, offset)| u64::from(offset));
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

    /// `borders` says that a sampler of the pipeline has a border.
    pub fn resource_key(&self, borders: bool) -> ResourceKey {
        let (used, mut resource) = (&self.used, ResourceKey::default());
        resource.sampler.state =
            self.descriptor.sampler.as_ref().map(|it| it.state).filter(|it| it.needs_shader());
        match &self.descriptor.resource {
            Resource::Unwritten | Resource::Null => {
                resource.null =
                    self.inline.is_none() && self.descriptor.sampler.is_none() && !self.is_placeholder
            }
            Resource::Buffer(..) => {}
            Resource::Texels(view) => resource.format = Some(view.texel),
            Resource::Image(view) => {
                resource.image = view.key();
                match resource.image.class {
                    ImageClass::Depth if used.only_compared && !self.is_class() && !self.mutable => {
                        resource.image.class = ImageClass::Plain
                    }
                    ImageClass::Unfilterable if !used.sampled => resource.image.class = ImageClass::Plain,
                    _ => {}
                }
                if !(borders && used.sampled) {
                    resource.image.missing_channels = 0;
                }
                if self.is_storage_image() && (used.writes || self.is_class()) {
                    resource.format = view.texel();
                    resource.placement =
                        if view.has_storage_texture() { Placement::Natural } else { Placement::Storage };
                } else if self.is_storage_image() && used.format.is_none() {
                    // It may have to give up its texture binding, and be read as bytes.
                    resource.format = view.texel();
                }
            }
        }
        if self.is_class() && (self.is_storage_image() || self.descriptor.resource.buffer().is_some()) {
            resource.placement = Placement::Arena;
        }
        if self.mutable && !resource.null {
            resource.class = Some(class_of(&self.descriptor));
            // Its buffer may not be one that WebGPU can bind as a uniform buffer.
            if self.descriptor.ty == Type::STORAGE_BUFFER {
                resource.placement = Placement::Storage;
            }
        } else if !self.is_class() {
            resource.format = resource.format.filter(|&format| used.format != Some(format));
        }
        resource
    }
}
