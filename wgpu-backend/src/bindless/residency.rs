//! Which images are in which atlas, and keeping their copies current.
//!
//! An image tells of its next write or its destruction by leaving its view's ID in a list. So a pass copies what has
//! changed, and never looks at the rest.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use vkwgpu_shader::slots;

use super::atlas::{Atlas, fixed_format, slots_for};
use super::catalog::Catalog;
use super::resident::Resident;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::image::{ImageView, Watcher};
use crate::texture::Texture;

const SLOTS: usize = slots::COUNT as usize;

#[derive(Default)]
pub(super) struct Residency {
    atlases: [Option<Atlas>; SLOTS],
    /// By the view's ID, as are the lists.
    residents: FxHashMap<u64, Resident>,
    /// Those that have not been offered room yet.
    arrivals: Vec<u64>,
    /// For each slot, those that did not fit.
    homeless: [Vec<u64>; SLOTS],
    changes: Arc<Watcher>,
    /// Those whose copy may be out of date.
    stale: FxHashSet<u64>,
    /// Textures that were replaced. The submit in hand may still use them.
    retired: Vec<Arc<Texture>>,
}

impl Residency {
    /// Returns the view's record.
    pub fn add(&mut self, catalog: &mut Catalog, view: &Arc<ImageView>) -> u32 {
        self.arrivals.push(view.id);
        self.residents.entry(view.id).insert_entry(Resident::new(catalog, view)).get().record()
    }

    pub fn remove(&mut self, catalog: &mut Catalog, id: u64) {
        self.evict(catalog, id);
        if let Some(resident) = self.residents.remove(&id) {
            resident.view().unwatch(&self.changes);
            catalog.free(resident.into_records());
        }
    }

    fn evict(&mut self, catalog: &mut Catalog, id: u64) {
        self.stale.remove(&id);
        if let Some((slot, rects)) = self.residents.get_mut(&id).and_then(|resident| resident.evict(catalog))
            && let Some(atlas) = &mut self.atlases[usize::from(slot)]
        {
            atlas.free(&rects);
        }
    }

    pub fn atlas(&self, slot: u8) -> Option<&Atlas> {
        self.atlases[usize::from(slot)].as_ref()
    }

    pub fn bytes(&self) -> u64 {
        self.atlases.iter().flatten().map(Atlas::bytes).sum()
    }

    /// Takes note of the images that were written, and gives up the room of those that were destroyed.
    pub fn take_changes(&mut self, catalog: &mut Catalog) {
        for id in self.changes.take() {
            match self.residents.get(&id) {
                Some(resident) if resident.view().image.is_destroyed() => self.evict(catalog, id),
                Some(_) => _ = self.stale.insert(id),
                None => {}
            }
        }
    }

    /// Gives the arrivals what room there is. Returns whether all residents have some.
    pub fn place_arrivals(&mut self, gpu: &Gpu, catalog: &mut Catalog) -> Result<bool> {
        if !self.arrivals.is_empty() {
            self.take_changes(catalog);
            self.sort_arrivals();
        }
        while let Some(id) = self.arrivals.pop() {
            let Some(resident) = self.residents.get_mut(&id).filter(|it| it.slot().is_none()) else {
                continue;
            };
            let (slot, atlas) = choose_atlas(gpu, &mut self.atlases, resident.view())?;
            match atlas.allocate(&resident.sizes(atlas)) {
                Some(rects) => {
                    resident.place(catalog, slot, atlas, rects);
                    self.stale.insert(id);
                }
                None => self.homeless[usize::from(slot)].push(id),
            }
        }
        Ok(self.homeless.iter().all(Vec::is_empty))
    }

    /// Puts the formats with the most texels last, so that they get the slots that are still free.
    fn sort_arrivals(&mut self) {
        let view = |id: &u64| self.residents.get(id).map(Resident::view);
        let mut texels: FxHashMap<wgpu::TextureFormat, u64> = FxHashMap::default();
        for view in self.arrivals.iter().filter_map(view) {
            *texels.entry(view.stored.texture).or_default() +=
                view.extent().into_iter().map(u64::from).product::<u64>();
        }
        self.arrivals.sort_by_cached_key(|id| view(id).map_or(0, |view| texels[&view.stored.texture]));
    }

    /// Packs anew each atlas that is too small, or that `is_wasteful`. Returns whether there was any.
    pub fn repack(
        &mut self,
        gpu: &Gpu,
        catalog: &mut Catalog,
        is_wasteful: fn(&Atlas) -> bool,
    ) -> Result<bool> {
        let mut any = false;
        for slot in 0..slots::COUNT {
            if !self.homeless[usize::from(slot)].is_empty() || self.atlas(slot).is_some_and(is_wasteful) {
                any = true;
                self.repack_slot(gpu, catalog, slot)?;
            }
        }
        Ok(any)
    }

    fn repack_slot(&mut self, gpu: &Gpu, catalog: &mut Catalog, slot: u8) -> Result<()> {
        let (homeless, place) = (&mut self.homeless[usize::from(slot)], &mut self.atlases[usize::from(slot)]);
        let waiting = FxHashSet::from_iter(homeless.iter().copied());
        let belongs = |(id, resident): &(&u64, &mut Resident)| {
            resident
                .slot()
                .map_or(waiting.contains(id) && !resident.view().image.is_destroyed(), |own| own == slot)
        };
        let members = Vec::from_iter(self.residents.iter_mut().filter(belongs));
        let old = place.as_ref().and_then(Atlas::texture).cloned();
        match place {
            Some(atlas) if !members.is_empty() => {
                let sizes = Vec::from_iter(members.iter().map(|(_, resident)| resident.sizes(atlas)));
                let mut rects = atlas.pack(gpu, &sizes.concat())?.into_iter();
                for ((&id, resident), sizes) in members.into_iter().zip(sizes) {
                    resident.place(catalog, slot, atlas, rects.by_ref().take(sizes.len()).collect());
                    self.stale.insert(id);
                }
            }
            _ => *place = None,
        }
        homeless.clear();
        self.retired.extend(old);
        Ok(())
    }

    /// Copies the images that have changed.
    pub fn refresh(&mut self, encoder: &mut Encoder<'_>, catalog: &mut Catalog) -> Result<()> {
        self.take_changes(catalog);
        let mut outcome = Ok(());
        for id in std::mem::take(&mut self.stale) {
            let Some(resident) = self.residents.get_mut(&id) else { continue };
            let Some(atlas) = resident.slot().and_then(|slot| self.atlases[usize::from(slot)].as_ref())
            else {
                continue;
            };
            if resident.view().image.is_destroyed() {
                self.evict(catalog, id);
                continue;
            }
            outcome = outcome.and(resident.refresh(encoder, atlas));
            // The host writes a linear image without telling, so each pass must look.
            if resident.view().image.linear_buffer().is_some() {
                self.stale.insert(id);
            }
            resident.view().watch(&self.changes);
        }
        outcome
    }

    /// Follows a submit.
    pub fn free_retired(&mut self) {
        self.retired.drain(..).for_each(|texture| texture.destroy());
    }
}

/// The atlas of the view's own format, if it has one or can have one, and else the one that holds any format.
fn choose_atlas<'a>(
    gpu: &Gpu,
    atlases: &'a mut [Option<Atlas>],
    view: &ImageView,
) -> Result<(u8, &'a mut Atlas)> {
    let (own, general) = slots_for(view);
    let format = |slot: u8| atlases[usize::from(slot)].as_ref().map(Atlas::format);
    let found = [Some(view.stored.texture), None]
        .into_iter()
        .find_map(|wanted| own.clone().find(|&slot| format(slot) == wanted));
    let general_format = fixed_format(gpu, general)?;
    let (slot, stored) = match found {
        _ if general_format.texture == view.stored.texture => (general, general_format),
        Some(slot) => (slot, view.stored),
        None => {
            if !own.is_empty() {
                gpu.slow_path("indexed images have more formats than there are atlases, so some are held in wider texels");
            }
            (general, general_format)
        }
    };
    Ok((slot, atlases[usize::from(slot)].get_or_insert_with(|| Atlas::new(stored))))
}
