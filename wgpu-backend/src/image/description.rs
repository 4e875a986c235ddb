//! What an image is made from, and how its texels lie in memory.

use std::ops::Range;

use ash::vk;

use crate::error::{Error, Result};
use crate::format::{Format, Stored, each_aspect};
use crate::gpu::Gpu;

/// Where a layer may start, so that a shader can bind it.
const LAYER_ALIGNMENT: u64 = 256;

/// `VkImageCreateInfo`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ImageDescription {
    pub flags: vk::ImageCreateFlags,
    pub image_type: vk::ImageType,
    pub format: vk::Format,
    pub extent: vk::Extent3D,
    pub levels: u32,
    pub layers: u32,
    pub samples: vk::SampleCountFlags,
    pub tiling: vk::ImageTiling,
    /// With the stencil usage, if that is given apart.
    pub usage: vk::ImageUsageFlags,
}

/// Levels and layers, with all their aspects. A 3D image has one layer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Subresources {
    pub levels: Range<u32>,
    pub layers: Range<u32>,
}

/// A box of texels within one level. For a 2D image, z counts layers.
pub(crate) struct Region {
    pub level: u32,
    /// In blocks.
    pub origin: [u32; 3],
    /// In blocks.
    pub extent: [u32; 3],
}

/// An image as bytes: level after level, and in each its layers or slices.
///
/// Rows are padded to words only, since programs often take a linear image's rows to be tight.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub levels: Vec<Level>,
    pub size: u64,
    volume: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    pub offset: u64,
    pub row_pitch: u64,
    /// Between layers, or between the slices of a 3D image.
    pub layer_pitch: u64,
    pub size: u64,
}

impl ImageDescription {
    pub fn memory_requirements(&self) -> Result<vk::MemoryRequirements> {
        Ok(crate::memory::requirements(self.layout(Format::of(self.format)?).size))
    }

    /// How the image is held when it is seen in `format`.
    pub(super) fn stored(&self, gpu: &Gpu, format: vk::Format) -> Result<Stored> {
        gpu.capabilities.formats.stored_in(format, self.image_type, self.extent, self.samples.as_raw())
    }

    pub(crate) fn is_volume(&self) -> bool {
        self.image_type == vk::ImageType::TYPE_3D
    }

    /// Whether shaders may bind single slices of it.
    pub(super) fn has_2d_views(&self) -> bool {
        self.is_volume() && self.flags.contains(vk::ImageCreateFlags::TYPE_2D_VIEW_COMPATIBLE_EXT)
    }

    pub(super) fn is_linear(&self) -> bool {
        self.tiling == vk::ImageTiling::LINEAR
    }

    /// A level's width, height, and depth or layer count.
    pub(crate) fn level_extent(&self, level: u32) -> [u32; 3] {
        let vk::Extent3D { width, height, depth } = self.extent;
        let [width, height, depth] = [width, height, depth].map(|size| size.unbounded_shr(level).max(1));
        [width, height, if self.is_volume() { depth } else { self.layers }]
    }

    /// The same, in the blocks of the image's `format`.
    pub(crate) fn blocks(&self, format: &Format, level: u32) -> [u32; 3] {
        let ([width, height, depth], block) = (self.level_extent(level), format.block());
        [width.div_ceil(block[0]), height.div_ceil(block[1]), depth]
    }

    pub(super) fn subresources(&self) -> Subresources {
        Subresources { levels: 0..self.levels, layers: 0..self.layers }
    }

    /// `range` without `VK_REMAINING_*`. With `slices`, its layers are the slices of a 3D image.
    pub(crate) fn clamp_range(
        &self,
        range: vk::ImageSubresourceRange,
        slices: bool,
    ) -> vk::ImageSubresourceRange {
        let layers = if slices { self.level_extent(range.base_mip_level)[2] } else { self.layers };
        vk::ImageSubresourceRange {
            level_count: range.level_count.min(self.levels.saturating_sub(range.base_mip_level)),
            layer_count: range.layer_count.min(layers.saturating_sub(range.base_array_layer)),
            ..range
        }
    }

    /// The layout, if the device can hold such an image.
    pub(super) fn checked_layout(&self, limits: &wgpu::Limits) -> Result<Layout> {
        let vk::Extent3D { width, height, depth } = self.extent;
        let check = |what: &str, value: u64, limit: u64| match value {
            1.. if value <= limit => Ok(()),
            _ => Err(Error::new(
                vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
                format!("the image's {what} is {value}, and must be from 1 to {limit}"),
            )),
        };
        let (side, deep, layers) = match self.is_volume() {
            true => (limits.max_texture_dimension_3d, limits.max_texture_dimension_3d, 1),
            false => (limits.max_texture_dimension_2d, 1, limits.max_texture_array_layers),
        };
        check("width", width.into(), side.into())?;
        check("height", height.into(), side.into())?;
        check("depth", depth.into(), deep.into())?;
        check("layer count", self.layers.into(), layers.into())?;
        check("level count", self.levels.into(), (width.max(height).max(depth).ilog2() + 1).into())?;
        let layout = self.layout(Format::of(self.format)?);
        if self.is_linear() {
            check("size in bytes", layout.size, limits.max_buffer_size)?;
        }
        Ok(layout)
    }

    fn layout(&self, format: &Format) -> Layout {
        let block: u32 = each_aspect(format.aspects).map(|aspect| format.block_bytes(aspect)).sum();
        let block = u64::from(block) * u64::from(self.samples.as_raw());
        let mut end = 0u64;
        let levels = (0..self.levels.min(u32::BITS)).map(|level| {
            let [width, height, depth] = self.blocks(format, level).map(u64::from);
            let row_pitch = (width * block).next_multiple_of(4);
            let align = |size: u64| size.checked_next_multiple_of(LAYER_ALIGNMENT).unwrap_or(u64::MAX);
            let rows = row_pitch.saturating_mul(height);
            let layer_pitch = if self.is_volume() && !self.has_2d_views() { rows } else { align(rows) };
            let level =
                Level { offset: end, row_pitch, layer_pitch, size: layer_pitch.saturating_mul(depth) };
            end = align(end.saturating_add(level.size));
            level
        });
        Layout { levels: levels.collect(), size: end, volume: self.is_volume() }
    }
}

impl Layout {
    pub fn subresource(&self, level: u32, layer: u32) -> vk::SubresourceLayout {
        let Some(level) = self.levels.get(level as usize) else { return Default::default() };
        let size = if self.volume { level.size } else { level.layer_pitch };
        vk::SubresourceLayout {
            offset: level.offset + u64::from(layer) * size,
            size,
            row_pitch: level.row_pitch,
            array_pitch: size,
            depth_pitch: level.layer_pitch,
        }
    }

    pub fn range(&self, level: u32, layers: Range<u32>) -> Range<u64> {
        let first = self.subresource(level, layers.start);
        first.offset..first.offset + first.size * layers.len() as u64
    }
}

impl Subresources {
    pub fn overlaps(&self, other: &Subresources) -> bool {
        let meet = |a: &Range<u32>, b: &Range<u32>| a.start < b.end && b.start < a.end;
        meet(&self.levels, &other.levels) && meet(&self.layers, &other.layers)
    }
}
