//! The texture store: the atlases and the catalog together, and who keeps what in them.
//!
//! A table or a draw's resolved bindings hold a [`Lease`] on each image and sampler that they name. When the last one
//! is dropped, the image's room and the records are free again.

use std::ops::Range;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use vkwgpu_shader::Record;

use super::atlas::Atlas;
use super::catalog::Catalog;
use super::residency::Residency;
use crate::encoder::Encoder;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::image::ImageView;
use crate::sampler::Sampler;

/// Command lists share it, to bring it up to date before each pass that reads it.
pub(crate) type SharedStore = Arc<Mutex<TextureStore>>;

#[derive(Default)]
pub(crate) struct TextureStore {
    catalog: Catalog,
    residency: Residency,
    leases: FxHashMap<Subject, (Weak<Lease>, Range<u32>)>,
    /// What leases have ended for.
    ended: Arc<Mutex<Vec<Subject>>>,
    /// The leases that this submit began. A job that made the atlases grow is tried again, and must find them.
    recent: Vec<Arc<Lease>>,
    sampler: Option<wgpu::Sampler>,
    retired_catalogs: Vec<wgpu::Texture>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    /// By the view's ID.
    Image(u64),
    Sampler([Record; 2]),
}

pub(crate) struct Lease {
    /// The number of its subject's record in the catalog.
    pub record: u32,
    subject: Subject,
    ended: Arc<Mutex<Vec<Subject>>>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.ended.lock().push(self.subject);
    }
}

impl TextureStore {
    /// The image is null to shaders until [`Self::settle`] has succeeded.
    pub fn lease_image(&mut self, view: &Arc<ImageView>) -> Arc<Lease> {
        self.lease(Subject::Image(view.id), |store| {
            let record = store.residency.add(&mut store.catalog, view);
            record..record
        })
    }

    pub fn lease_sampler(&mut self, sampler: &Sampler) -> Arc<Lease> {
        let records = sampler.state.records(sampler.anisotropy, &|value| sampler.values.get(value));
        self.lease(Subject::Sampler(records), |store| {
            let run = store.catalog.allocate(2);
            run.clone().zip(records).for_each(|(number, record)| store.catalog.set(number, record));
            run
        })
    }

    /// `add` gives a new subject its records. It returns those that the lease owns, which start at the subject's.
    fn lease(&mut self, subject: Subject, add: impl FnOnce(&mut Self) -> Range<u32>) -> Arc<Lease> {
        let records = match self.leases.get(&subject) {
            Some((lease, _)) if let Some(lease) = lease.upgrade() => return lease,
            Some((_, records)) => records.clone(),
            None => add(self),
        };
        let lease = Arc::new(Lease { record: records.start, subject, ended: self.ended.clone() });
        self.leases.insert(subject, (Arc::downgrade(&lease), records));
        self.recent.push(lease.clone());
        lease
    }

    pub(super) fn catalog(&mut self) -> &mut Catalog {
        &mut self.catalog
    }

    /// Frees what no lease holds any more.
    fn collect(&mut self) {
        let ended = std::mem::take(&mut *self.ended.lock());
        for subject in ended {
            if self.leases.get(&subject).is_some_and(|(lease, _)| lease.strong_count() == 0)
                && let Some((_, records)) = self.leases.remove(&subject)
            {
                self.catalog.free(records);
                if let Subject::Image(id) = subject {
                    self.residency.remove(&mut self.catalog, id);
                }
            }
        }
    }

    /// Finds room for all that is leased. Returns `false` if the store must [`Self::grow`] first.
    pub fn settle(&mut self, gpu: &Gpu) -> Result<bool> {
        self.collect();
        Ok(self.residency.place_arrivals(gpu, &mut self.catalog)? && self.catalog.is_large_enough())
    }

    /// Replaces the textures that are too small. All passes that bind the old ones must have been encoded.
    pub fn grow(&mut self, gpu: &Gpu) -> Result<()> {
        self.residency.repack(gpu, &mut self.catalog, |_| false)?;
        if !self.catalog.is_large_enough() {
            self.retired_catalogs.extend(self.catalog.grow(gpu)?);
        }
        gpu.counters().atlas_bytes.raise_to(self.residency.bytes());
        Ok(())
    }

    /// Brings the atlases and the catalog up to date, before a pass that reads them.
    pub fn refresh(&mut self, encoder: &mut Encoder<'_>) -> Result<()> {
        let copied = self.residency.refresh(encoder, &mut self.catalog);
        self.catalog.upload(encoder).and(copied)
    }

    /// What is bound as [`vkwgpu_shader::AtlasBinding::Sampler`].
    pub fn sampler(&mut self, gpu: &Gpu) -> wgpu::Sampler {
        let (mag_filter, min_filter) = (wgpu::FilterMode::Linear, wgpu::FilterMode::Nearest);
        let descriptor = wgpu::SamplerDescriptor { mag_filter, min_filter, ..Default::default() };
        self.sampler.get_or_insert_with(|| gpu.device.create_sampler(&descriptor)).clone()
    }

    /// The store must be settled.
    pub fn catalog_view(&self) -> Result<wgpu::TextureView> {
        let view = self.catalog.texture().map(|texture| texture.create_view(&Default::default()));
        view.ok_or_else(|| Error::bug("the catalog is bound before it has a texture"))
    }

    /// `None` if the slot has no atlas. The store must be settled.
    pub fn atlas_view(&self, slot: u8) -> Option<wgpu::TextureView> {
        self.residency.atlas(slot).and_then(Atlas::view)
    }

    /// Follows a submit, and shrinks the atlases that much has left. Returns whether a texture was replaced.
    pub fn end_submit(&mut self, gpu: &Gpu) -> bool {
        self.recent.clear();
        self.collect();
        self.residency.take_changes(&mut self.catalog);
        // An atlas that cannot be made smaller stays as it is.
        let replaced = self.residency.repack(gpu, &mut self.catalog, Atlas::is_wasteful).unwrap_or(true);
        self.residency.free_retired();
        self.retired_catalogs.drain(..).for_each(|texture| texture.destroy());
        replaced
    }
}
