//! One atlas: a texture in which each level and layer of many images has a rectangle.

use std::sync::Arc;

use ash::vk::{self, ImageAspectFlags as Aspects};
use vkwgpu_shader::{Numeric, Scalar, slots};

use super::packer::{Packer, Packing, Rect};
use crate::blitter::{self, Input, Read, Texels};
use crate::encoder::Encoder;
use crate::error::{Error, Result};
use crate::format::Stored;
use crate::gpu::Gpu;
use crate::image::{Form, ImageView};
use crate::texture::{Texture, TextureDescription, ViewRange};

/// As much as a record can tell.
const MAX_SIDE: u32 = 1 << 15;

pub(super) struct Atlas {
    stored: Stored,
    /// `None` until it is first packed.
    texture: Option<Arc<Texture>>,
    packer: Packer,
    /// In blocks: what its rectangles cover now, and the most that they have since it was packed.
    area: u64,
    largest_area: u64,
}

/// The slots that can hold a view's texels as they are, and the one that holds them converted if those are taken.
pub(super) fn slots_for(view: &ImageView) -> (std::ops::Range<u8>, u8) {
    let (stored, aspects) = (&view.stored, view.range.aspect_mask);
    let is_color = stored.format.is_color();
    match stored.format.scalar(aspects) {
        Scalar::Uint => (if is_color { slots::UINTS } else { 0..0 }, slots::UINTS4),
        Scalar::Sint => (slots::SINTS, slots::SINTS4),
        Scalar::Float if !is_color || stored.texture.components() == 1 && !stored.filterable() => {
            (0..0, slots::FLOATS1)
        }
        Scalar::Float if !stored.filterable() => (0..0, slots::FLOATS4),
        Scalar::Float => {
            let needs_floats = stored.format.texel.is_some_and(|texel| {
                texel.channels[0].bits > if texel.numeric == Numeric::Sfloat { 16 } else { 11 }
            });
            (slots::FILTERED, if needs_floats { slots::FLOATS4 } else { slots::HALVES })
        }
    }
}

/// The format of a slot that has a fixed one.
pub(super) fn fixed_format(gpu: &Gpu, slot: u8) -> Result<Stored> {
    gpu.capabilities.formats.stored(match slot {
        ..=slots::HALVES => vk::Format::R16G16B16A16_SFLOAT,
        slots::FLOATS1 => vk::Format::R32_SFLOAT,
        slots::FLOATS4 => vk::Format::R32G32B32A32_SFLOAT,
        _ if slot <= slots::UINTS4 => vk::Format::R32G32B32A32_UINT,
        _ => vk::Format::R32G32B32A32_SINT,
    })
}

impl Atlas {
    pub fn new(stored: Stored) -> Self {
        Self { stored, texture: None, packer: Packer::default(), area: 0, largest_area: 0 }
    }

    pub fn format(&self) -> wgpu::TextureFormat {
        self.stored.texture
    }

    /// The width and height of a block, in texels.
    pub fn block(&self) -> [u32; 2] {
        self.format().block_dimensions().into()
    }

    /// The blocks that an image of this width and height takes.
    pub fn blocks(&self, size: [u32; 2]) -> [u32; 2] {
        [0, 1].map(|axis| size[axis].div_ceil(self.block()[axis]))
    }

    pub fn texture(&self) -> Option<&Arc<Texture>> {
        self.texture.as_ref()
    }

    pub fn bytes(&self) -> u64 {
        let Some([width, height, layers]) = self.texture.as_ref().map(|it| it.extent(0)) else { return 0 };
        let blocks: u64 = self.blocks([width, height]).into_iter().chain([layers]).map(u64::from).product();
        blocks * u64::from(self.format().block_copy_size(None).unwrap_or(0))
    }

    /// Whether so much has left it that it should be packed anew.
    pub fn is_wasteful(&self) -> bool {
        self.area * 10 < self.largest_area * 7
    }

    /// Takes room for all of these sizes, or for none.
    pub fn allocate(&mut self, sizes: &[[u32; 2]]) -> Option<Vec<Rect>> {
        let rects = Vec::from_iter(sizes.iter().map_while(|&size| self.packer.allocate(size)));
        self.area += area(&rects);
        if rects.len() < sizes.len() {
            self.free(&rects);
            return None;
        }
        self.largest_area = self.largest_area.max(self.area);
        Some(rects)
    }

    pub fn free(&mut self, rects: &[Rect]) {
        self.area -= area(rects);
        rects.iter().for_each(|&rect| self.packer.free(rect));
    }

    /// Makes it a new, blank texture with room for just these sizes. Returns their rectangles.
    pub fn pack(&mut self, gpu: &Gpu, sizes: &[[u32; 2]]) -> Result<Vec<Rect>> {
        let (limits, [block_width, block_height]) = (&gpu.capabilities.limits, self.block());
        let side = limits.max_texture_dimension_2d.min(MAX_SIDE);
        let Packing { extent: [width, height, layers], packer, rects } =
            Packing::new(sizes, [side / block_width, side / block_height, limits.max_texture_array_layers])
                .ok_or_else(|| Error::out_of_memory("the indexed images do not fit in the largest texture"))?;
        let plain =
            TextureDescription::plain(self.stored, [width * block_width, height * block_height, layers]);
        let description =
            TextureDescription { dimension: Some(wgpu::TextureViewDimension::D2Array), ..plain };
        self.texture = Some(Texture::new(gpu, description)?);
        (self.packer, self.area, self.largest_area) = (packer, area(&rects), area(&rects));
        Ok(rects)
    }

    pub fn view(&self) -> Option<wgpu::TextureView> {
        let texture = self.texture.as_ref()?;
        let (dimension, layers) = (wgpu::TextureViewDimension::D2Array, 0..texture.extent(0)[2]);
        let range = ViewRange { dimension, aspects: Aspects::COLOR, levels: 0..1, layers };
        Some(texture.view(&self.stored, wgpu::TextureUsages::TEXTURE_BINDING, range))
    }

    /// Copies one level and layer of a view, which must be up to date, to its rectangle.
    pub fn copy(
        &self,
        encoder: &mut Encoder<'_>,
        view: &ImageView,
        [level, layer]: [u32; 2],
        rect: Rect,
    ) -> Result<()> {
        let Some(texture) = self.texture.clone() else { return Ok(()) };
        let mut source = view.texels(Form::Texture, layer)?;
        source.level += level;
        let target = Texels { texture, stored: self.stored, level: 0, origin: [rect.x, rect.y, rect.layer] };
        let (extent, aspect) = ([rect.width, rect.height, 1], view.range.aspect_mask);
        let block_bytes = self.format().block_copy_size(None).unwrap_or(0);
        encoder.gpu.counters().bytes_copied.add(area(&[rect]) * u64::from(block_bytes));
        if view.stored.texture != self.format() {
            return blitter::convert(
                encoder,
                &Input::unscaled(&source, Read::Nearest),
                &target,
                aspect,
                extent,
            );
        }
        let [width, height] = self.block();
        let origin = wgpu::Origin3d { x: rect.x * width, y: rect.y * height, z: rect.layer };
        encoder.commands().copy_texture_to_texture(
            source.copy_info(aspect),
            wgpu::TexelCopyTextureInfo { origin, ..target.copy_info(aspect) },
            wgpu::Extent3d {
                width: rect.width * width,
                height: rect.height * height,
                depth_or_array_layers: 1,
            },
        );
        Ok(())
    }
}

fn area(rects: &[Rect]) -> u64 {
    rects.iter().map(|rect| u64::from(rect.width) * u64::from(rect.height)).sum()
}
