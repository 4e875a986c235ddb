//! Descriptor sets. Replay reads a set when it is submitted, so updates after binding need nothing more.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk;
use parking_lot::{Mutex, MutexGuard};

use super::{Contents, Descriptor, LayoutBinding, Resource, SetLayout};
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::name::Name;

pub struct DescriptorSet {
    pub layout: Arc<SetLayout>,
    pub variable_count: u32,
    pub name: Name,
    pub(crate) pool_flags: vk::DescriptorPoolCreateFlags,
    freed: AtomicBool,
    contents: Mutex<Contents>,
}

impl DescriptorSet {
    pub fn new(
        layout: &Arc<SetLayout>,
        variable_count: u32,
        pool_flags: vk::DescriptorPoolCreateFlags,
    ) -> Self {
        let (name, freed, contents) = Default::default();
        let mut set = Self { layout: layout.clone(), variable_count, name, pool_flags, freed, contents };
        set.renew(layout, variable_count);
        set
    }

    /// Makes it a new set of the same pool, in the storage that it has.
    pub fn renew(&mut self, layout: &Arc<SetLayout>, variable_count: u32) {
        self.take_layout(layout, variable_count);
        let contents = self.contents.get_mut();
        contents.clear();
        if layout.has_large_arrays {
            contents.track_large_arrays(layout);
        }
        for row in &layout.bindings {
            let end = (row.first + row.declared.count_in_set(variable_count)) as usize;
            if row.declared.is_inline() {
                contents.inline.resize(end, 0);
                continue;
            }
            contents.slots.grow(end);
            for (slot, sampler) in (row.first as usize..end).zip(&row.declared.immutable_samplers) {
                let (ty, sampler) = (row.declared.ty, Some(sampler.clone()));
                contents.put(slot, Descriptor { ty, sampler, resource: Resource::Unwritten });
            }
        }
    }

    /// Makes it a copy of a set of push descriptors.
    pub(crate) fn copy_all(&mut self, source: &Self) {
        self.take_layout(&source.layout, 0);
        self.contents.get_mut().copy_all(&source.contents());
    }

    fn take_layout(&mut self, layout: &Arc<SetLayout>, variable_count: u32) {
        if !Arc::ptr_eq(&self.layout, layout) {
            self.layout = layout.clone();
        }
        (self.variable_count, self.name, self.freed) = (variable_count, Name::default(), false.into());
    }

    pub fn describe(&self) -> String {
        self.name.describe(if self.layout.is_pushed() { "push descriptors" } else { "descriptor set" })
    }

    /// Ends its use. It lets go of its resources, unless a command buffer still holds it.
    pub(crate) fn free(set: &mut Arc<Self>) {
        match Arc::get_mut(set) {
            Some(set) => set.contents.get_mut().clear(),
            None => set.freed.store(true, Ordering::Relaxed),
        }
    }

    pub(crate) fn is_freed(&self) -> bool {
        self.freed.load(Ordering::Relaxed)
    }

    pub fn write(
        &self,
        binding: u32,
        element: u32,
        descriptors: impl ExactSizeIterator<Item = Descriptor>,
    ) -> Result<()> {
        let mut contents = self.contents();
        let slots = self.span(binding, element, descriptors.len(), contents.slots.len())?;
        contents.updates += 1;
        let immutable = self.layout.has_immutable_samplers(binding, element);
        for (slot, mut descriptor) in slots.zip(descriptors) {
            if immutable {
                let old = contents.slots.get(slot);
                (descriptor.ty, descriptor.sampler) = (old.ty, old.sampler.clone());
            }
            contents.put(slot, descriptor);
        }
        Ok(())
    }

    pub fn write_inline(&self, binding: u32, offset: u32, bytes: &[u8]) -> Result<()> {
        let contents = &mut *self.contents();
        let span = self.span(binding, offset, bytes.len(), contents.inline.len())?;
        contents.updates += 1;
        for (index, &byte) in span.zip(bytes) {
            let share = |byte: u8| match byte {
                0 => Fingerprint::default(),
                _ => Fingerprint::of(&((index as u64) << 8 | u64::from(byte))),
            };
            contents
                .fingerprint
                .replace(share(std::mem::replace(&mut contents.inline[index], byte)), share(byte));
        }
        Ok(())
    }

    /// `VkCopyDescriptorSet`. Both places are a binding and an element, and the sets may be the same one.
    pub fn copy(&self, to: (u32, u32), source: &Self, from: (u32, u32), count: u32) -> Result<()> {
        let contents = source.contents();
        if source.row(from.0)?.declared.is_inline() {
            let bytes =
                contents.inline[source.span(from.0, from.1, count as usize, contents.inline.len())?].to_vec();
            drop(contents);
            self.write_inline(to.0, to.1, &bytes)
        } else {
            let slots = source.span(from.0, from.1, count as usize, contents.slots.len())?;
            let descriptors = Vec::from_iter(slots.map(|slot| contents.slots.get(slot).clone()));
            drop(contents);
            self.write(to.0, to.1, descriptors.into_iter())
        }
    }

    fn row(&self, binding: u32) -> Result<&LayoutBinding> {
        self.layout
            .binding(binding)
            .ok_or_else(|| Error::invalid(format!("the set has no binding {binding}")))
    }

    fn span(&self, binding: u32, element: u32, count: usize, room: usize) -> Result<Range<usize>> {
        let start = u64::from(self.row(binding)?.first) + u64::from(element);
        if start + count as u64 > room as u64 {
            let message = format!(
                "{count} elements from element {element} of binding {binding} run past the set's end"
            );
            return Err(Error::invalid(message));
        }
        Ok(start as usize..start as usize + count)
    }

    pub(crate) fn contents(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock()
    }

    pub(crate) fn fingerprint(&self) -> Fingerprint {
        self.contents().fingerprint
    }
}
