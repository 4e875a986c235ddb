//! The catalog: the texture of records that tell shaders of images, samplers and tables.
//!
//! The host has all of its records too, and uploads the rows that change, in order with the commands.

use std::ops::Range;

use rangemap::RangeSet;
use rustc_hash::FxHashMap;
use vkwgpu_shader::{CATALOG_WIDTH, NULL_RECORDS, Record};

use crate::encoder::Encoder;
use crate::error::{Error, Result};
use crate::gpu::Gpu;

const ROW_BYTES: u32 = CATALOG_WIDTH * size_of::<Record>() as u32;

pub(super) struct Catalog {
    /// Whole rows.
    records: Vec<Record>,
    end: u32,
    /// The starts of the runs that were given back, by their length.
    free: FxHashMap<u32, Vec<u32>>,
    changed_rows: RangeSet<u32>,
    texture: Option<wgpu::Texture>,
}

impl Default for Catalog {
    fn default() -> Self {
        let (records, end) = (vec![Record::default(); CATALOG_WIDTH as usize], NULL_RECORDS);
        Self { records, end, free: FxHashMap::default(), changed_rows: RangeSet::new(), texture: None }
    }
}

impl Catalog {
    /// Takes a run of at least `count` records, all zero. Lengths are rounded up so that runs serve again.
    pub fn allocate(&mut self, count: u32) -> Range<u32> {
        let count = count.next_multiple_of((count.next_power_of_two() / 8).max(1));
        let start = self.free.get_mut(&count).and_then(Vec::pop).unwrap_or_else(|| {
            self.end += count;
            self.records.resize(self.end.next_multiple_of(CATALOG_WIDTH) as usize, Record::default());
            self.end - count
        });
        start..start + count
    }

    pub fn free(&mut self, run: Range<u32>) {
        run.clone().for_each(|number| self.set(number, Record::default()));
        if !run.is_empty() {
            self.free.entry(run.end - run.start).or_default().push(run.start);
        }
    }

    pub fn get(&self, number: u32) -> Record {
        self.records[number as usize]
    }

    pub fn set(&mut self, number: u32, record: Record) {
        let row = number / CATALOG_WIDTH;
        if std::mem::replace(&mut self.records[number as usize], record) != record
            && !self.changed_rows.contains(&row)
        {
            self.changed_rows.insert(row..row + 1);
        }
    }

    fn rows(&self) -> u32 {
        self.records.len() as u32 / CATALOG_WIDTH
    }

    /// `None` until the catalog first grows.
    pub fn texture(&self) -> Option<&wgpu::Texture> {
        self.texture.as_ref()
    }

    pub fn is_large_enough(&self) -> bool {
        self.texture.as_ref().is_some_and(|texture| texture.height() >= self.rows())
    }

    /// Makes a texture that holds all records, and returns the old one.
    pub fn grow(&mut self, gpu: &Gpu) -> Result<Option<wgpu::Texture>> {
        let limit = gpu.capabilities.limits.max_texture_dimension_2d;
        if self.rows() > limit {
            return Err(Error::out_of_memory("the indexed images have too many levels and layers in all"));
        }
        let height = (self.rows() + 1).next_power_of_two().min(limit);
        let texture = gpu.create_texture(&wgpu::TextureDescriptor {
            label: Some("atlas catalog"),
            size: wgpu::Extent3d { width: CATALOG_WIDTH, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Uint,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: None,
        })?;
        self.changed_rows.insert(0..self.rows());
        Ok(self.texture.replace(texture))
    }

    pub fn upload(&mut self, encoder: &mut Encoder<'_>) -> Result<()> {
        let Some(texture) = &self.texture else { return Ok(()) };
        // Rows past the texture's end go up after it has grown.
        while let Some(rows) = self.changed_rows.first().filter(|rows| rows.start < texture.height()) {
            let rows = rows.start..rows.end.min(texture.height());
            let records =
                &self.records[(rows.start * CATALOG_WIDTH) as usize..(rows.end * CATALOG_WIDTH) as usize];
            let source = encoder.upload(bytemuck::cast_slice(records))?;
            let layout = wgpu::TexelCopyBufferLayout {
                offset: source.offset,
                bytes_per_row: Some(ROW_BYTES),
                rows_per_image: None,
            };
            encoder.commands().copy_buffer_to_texture(
                wgpu::TexelCopyBufferInfo { buffer: &source.buffer, layout },
                wgpu::TexelCopyTextureInfo {
                    origin: wgpu::Origin3d { x: 0, y: rows.start, z: 0 },
                    ..texture.as_image_copy()
                },
                wgpu::Extent3d {
                    width: CATALOG_WIDTH,
                    height: rows.end - rows.start,
                    depth_or_array_layers: 1,
                },
            );
            self.changed_rows.remove(rows);
        }
        Ok(())
    }
}
