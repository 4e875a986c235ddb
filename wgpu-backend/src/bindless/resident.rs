//! An image view that has a copy in an atlas, or is waiting for room there.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use vkwgpu_shader::{AtlasImage, Dimension, Record};

use super::atlas::Atlas;
use super::catalog::Catalog;
use super::packer::Rect;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::image::{Form, ImageView};

pub(super) struct Resident {
    view: Arc<ImageView>,
    /// Its own record, and then those of its rectangles.
    records: Range<u32>,
    /// The slot of its atlas, and a rectangle for each of [`Self::parts`].
    place: Option<(u8, Vec<Rect>)>,
    /// The view's version when it was last copied.
    copied: Option<u64>,
}

impl Resident {
    pub fn new(catalog: &mut Catalog, view: &Arc<ImageView>) -> Self {
        let records = catalog.allocate(1 + view.range.level_count * view.extent()[2]);
        Self { view: view.clone(), records, place: None, copied: None }
    }

    pub fn view(&self) -> &Arc<ImageView> {
        &self.view
    }

    pub fn record(&self) -> u32 {
        self.records.start
    }

    pub fn slot(&self) -> Option<u8> {
        self.place.as_ref().map(|(slot, _)| *slot)
    }

    /// Each level and layer. A volume's slices count as layers.
    fn parts(&self) -> impl Iterator<Item = [u32; 2]> + use<> {
        let (layers, is_volume) = (self.view.extent()[2], self.view.dimension() == Dimension::D3);
        (0..self.view.range.level_count).flat_map(move |level| {
            (0..if is_volume { (layers >> level).max(1) } else { layers }).map(move |layer| [level, layer])
        })
    }

    /// The sizes of the rectangles that it needs in an atlas.
    pub fn sizes(&self, atlas: &Atlas) -> Vec<[u32; 2]> {
        let [width, height, _] = self.view.extent();
        self.parts()
            .map(|[level, _]| atlas.blocks([width, height].map(|side| (side >> level).max(1))))
            .collect()
    }

    /// Gives it its rectangles, and tells shaders of them. They hold nothing until [`Self::refresh`].
    pub fn place(&mut self, catalog: &mut Catalog, slot: u8, atlas: &Atlas, rects: Vec<Rect>) {
        let (view, first, [width, height]) = (&self.view, self.records.start + 1, atlas.block());
        let extent = view.extent();
        let clamps_reference =
            !matches!(view.format, vk::Format::D32_SFLOAT | vk::Format::D32_SFLOAT_S8_UINT);
        let image =
            AtlasImage { extent, levels: view.range.level_count, key: view.key(), clamps_reference, slot };
        let [atlas_width, atlas_height, _] = atlas.texture().map_or([1; 3], |texture| texture.extent(0));
        catalog.set(self.record(), image.record(first));
        for ([level, layer], rect) in self.parts().zip(&rects) {
            let origin = [rect.x * width, rect.y * height, rect.layer];
            catalog.set(
                first + level * extent[2] + layer,
                AtlasImage::rectangle(origin, [atlas_width, atlas_height]),
            );
        }
        (self.place, self.copied) = (Some((slot, rects)), None);
    }

    /// Takes its rectangles away, and makes it null to shaders.
    pub fn evict(&mut self, catalog: &mut Catalog) -> Option<(u8, Vec<Rect>)> {
        catalog.set(self.record(), Record::default());
        self.place.take()
    }

    pub fn into_records(self) -> Range<u32> {
        self.records
    }

    /// Copies its texels, if they have changed.
    pub fn refresh(&mut self, encoder: &mut Encoder<'_>, atlas: &Atlas) -> Result<()> {
        let Some((_, rects)) = &self.place else { return Ok(()) };
        self.view.prepare(encoder, Form::Texture)?;
        let version = self.view.version();
        if self.copied != Some(version) {
            self.parts()
                .zip(rects)
                .try_for_each(|(part, &rect)| atlas.copy(encoder, &self.view, part, rect))?;
            self.copied = Some(version);
        }
        Ok(())
    }
}
