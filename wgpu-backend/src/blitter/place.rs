//! Where a box of texels starts. Origins and extents count blocks, and z counts layers or slices.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use wgpu::{TextureUsages, TextureViewDimension};

use crate::buffer::Buffer;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::format::{Stored, map_aspect};
use crate::gpu::Gpu;
use crate::texture::{Texture, TextureDescription, ViewRange};

pub(crate) enum Place {
    Bytes(Bytes),
    Texels(Texels),
}

/// Rows of blocks in a buffer.
#[derive(Clone)]
pub(crate) struct Bytes {
    pub buffer: wgpu::Buffer,
    pub offset: u64,
    /// The bytes from one block, row and layer to the next.
    pub pitch: [u64; 3],
}

/// A position in one level of a texture.
#[derive(Clone)]
pub(crate) struct Texels {
    pub texture: Arc<Texture>,
    /// The format to see it in.
    pub stored: Stored,
    pub level: u32,
    pub origin: [u32; 3],
}

impl Bytes {
    /// Rows of a Vulkan buffer: up to date to read, or ready to be replaced.
    pub fn of(
        encoder: &mut Encoder,
        buffer: &Buffer,
        offset: u64,
        pitch: [u64; 3],
        extent: [u32; 3],
        write: bool,
    ) -> Result<Self> {
        let range = offset..offset + Self::span(pitch, extent);
        let start = match write {
            false => encoder.read(buffer, range)?,
            true if Self::is_dense(pitch, extent) => encoder.overwrite(buffer, range)?,
            true => encoder.write(buffer, range)?,
        };
        Ok(Self { buffer: start.buffer, offset: start.offset + offset, pitch })
    }

    /// A run of single bytes.
    pub fn run(buffer: wgpu::Buffer, offset: u64) -> Self {
        Self { buffer, offset, pitch: [1, 0, 0] }
    }

    /// Room for `extent` blocks, in rows that WebGPU can copy to and from a texture.
    pub(super) fn scratch(encoder: &mut Encoder, block: u32, extent: [u32; 3]) -> Result<Self> {
        let pitch = Self::aligned_pitch(block, extent);
        Ok(Self { buffer: encoder.scratch(Self::span(pitch, extent).next_multiple_of(4))?, offset: 0, pitch })
    }

    pub(super) fn aligned_pitch(block: u32, [width, height, _]: [u32; 3]) -> [u64; 3] {
        let row =
            (u64::from(block) * u64::from(width)).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT.into());
        [block.into(), row, row * u64::from(height)]
    }

    pub fn distance(pitch: [u64; 3], steps: [u32; 3]) -> u64 {
        pitch.iter().zip(steps).map(|(pitch, steps)| pitch * u64::from(steps)).sum()
    }

    /// The bytes from the start of the first block to the end of the last.
    pub(super) fn span(pitch: [u64; 3], extent: [u32; 3]) -> u64 {
        Self::distance(pitch, extent.map(|size| size.saturating_sub(1))) + pitch[0]
    }

    /// Whether the blocks follow each other without gaps.
    pub(super) fn is_dense(pitch: [u64; 3], extent: [u32; 3]) -> bool {
        Self::span(pitch, extent) == extent.iter().fold(pitch[0], |size, &count| size * u64::from(count))
    }

    pub fn shifted(&self, by: [u32; 3]) -> Self {
        Self { offset: self.offset + Self::distance(self.pitch, by), ..self.clone() }
    }

    /// A storage binding that takes in `extent`, and the byte in it at which the first block lies.
    pub(super) fn binding(&self, gpu: &Gpu, extent: [u32; 3]) -> (wgpu::BindingResource<'_>, u32) {
        let Range { start, end } = self.binding_range(gpu, extent);
        let size = wgpu::BufferSize::new(end - start);
        let binding = wgpu::BufferBinding { buffer: &self.buffer, offset: start, size };
        (wgpu::BindingResource::Buffer(binding), (self.offset - start) as u32)
    }

    /// Whether one binding can take in `extent`, with addresses that a shader's integers can hold.
    pub(super) fn can_bind(&self, gpu: &Gpu, extent: [u32; 3]) -> bool {
        let Range { start, end } = self.binding_range(gpu, extent);
        end - start <= gpu.capabilities.limits.max_storage_buffer_binding_size.min(1 << 30)
    }

    fn binding_range(&self, gpu: &Gpu, extent: [u32; 3]) -> Range<u64> {
        let alignment = u64::from(gpu.capabilities.limits.min_storage_buffer_offset_alignment);
        self.offset / alignment * alignment
            ..(self.offset + Self::span(self.pitch, extent)).next_multiple_of(4)
    }
}

impl Texels {
    /// The start of a new texture, which lasts until the encoder's work is submitted.
    pub(super) fn temporary(encoder: &mut Encoder, description: TextureDescription) -> Result<Self> {
        let texture = Texture::new(encoder.gpu, description)?;
        // A browser would free a texture that is only dropped when it next collects garbage.
        let spent = texture.clone();
        encoder.then(move || spent.destroy());
        Ok(Self { texture, stored: description.stored, level: 0, origin: [0; 3] })
    }

    /// The start of a new texture like this one, with room for `extent` blocks.
    pub(super) fn similar(&self, encoder: &mut Encoder, extent: [u32; 3]) -> Result<Self> {
        let plain = TextureDescription::plain(self.stored, self.in_texels(extent));
        Self::temporary(
            encoder,
            TextureDescription { volume: self.is_volume(), samples: self.samples(), ..plain },
        )
    }

    pub fn shifted(&self, by: [u32; 3]) -> Self {
        Self { origin: std::array::from_fn(|axis| self.origin[axis] + by[axis]), ..self.clone() }
    }

    pub(super) fn samples(&self) -> u32 {
        self.texture.description.samples
    }

    pub fn is_volume(&self) -> bool {
        self.texture.description.volume
    }

    pub(super) fn level_extent(&self) -> [u32; 3] {
        self.texture.extent(self.level)
    }

    /// Whether `extent` takes in the level's whole width and height.
    pub fn covers(&self, extent: [u32; 3]) -> bool {
        self.origin[..2] == [0, 0] && extent[..2] == self.level_extent()[..2]
    }

    /// Whether WebGPU sees a subresource that is in `depth` layers of both.
    pub(super) fn meets(&self, other: &Texels, depth: u32) -> bool {
        Arc::ptr_eq(&self.texture, &other.texture)
            && self.level == other.level
            && (self.is_volume() || self.origin[2].abs_diff(other.origin[2]) < depth)
    }

    pub fn copy_info(&self, aspects: vk::ImageAspectFlags) -> wgpu::TexelCopyTextureInfo<'_> {
        let [x, y, z] = self.in_texels(self.origin);
        let (texture, z) = self.texture.locate(z);
        let all = aspects == self.stored.format.aspects;
        let aspect = if all { wgpu::TextureAspect::All } else { map_aspect(aspects) };
        wgpu::TexelCopyTextureInfo {
            texture,
            mip_level: self.level,
            origin: wgpu::Origin3d { x, y, z },
            aspect,
        }
    }

    pub(super) fn copy_size(&self, extent: [u32; 3]) -> wgpu::Extent3d {
        let [width, height, depth_or_array_layers] = self.in_texels(extent);
        wgpu::Extent3d { width, height, depth_or_array_layers }
    }

    /// The layer, or the whole level of a 3D texture, to draw to.
    pub fn attachment(&self) -> wgpu::TextureView {
        self.view(TextureUsages::RENDER_ATTACHMENT, self.stored.format.aspects)
    }

    pub fn slice(&self) -> Option<u32> {
        self.is_volume().then_some(self.origin[2])
    }

    pub(super) fn view(&self, usage: TextureUsages, aspects: vk::ImageAspectFlags) -> wgpu::TextureView {
        let dimension = if self.is_volume() { TextureViewDimension::D3 } else { TextureViewDimension::D2 };
        let (levels, layers) = (self.level..self.level + 1, self.origin[2]..self.origin[2] + 1);
        self.texture.view(&self.stored, usage, ViewRange { dimension, aspects, levels, layers })
    }

    fn in_texels(&self, [x, y, z]: [u32; 3]) -> [u32; 3] {
        let [width, height] = self.stored.block();
        [x * width, y * height, z]
    }
}

/// Cuts `extent` into boxes that `fit`, each with its offset. The outermost axis is cut first.
pub(super) fn pieces(
    extent: [u32; 3],
    fit: impl Fn([u32; 3], [u32; 3]) -> bool,
) -> Vec<([u32; 3], [u32; 3])> {
    let (mut done, mut pending) = (Vec::new(), vec![([0; 3], extent)]);
    while let Some((offset, extent)) = pending.pop() {
        match extent.iter().rposition(|&size| size > 1).filter(|_| !fit(offset, extent)) {
            None => done.push((offset, extent)),
            Some(axis) => {
                let (mut first, mut middle, mut second) = (extent, offset, extent);
                first[axis] /= 2;
                middle[axis] += first[axis];
                second[axis] -= first[axis];
                pending.extend([(middle, second), (offset, first)]);
            }
        }
    }
    done
}

#[cfg(test)]
mod tests {
    use super::pieces;

    #[test]
    fn a_box_is_cut_into_layers_before_rows() {
        let cut = pieces([4, 3, 2], |_, [width, height, depth]| width * height * depth <= 8);
        let layer = |z| [([0, 0, z], [4, 1, 1]), ([0, 1, z], [4, 2, 1])];
        assert_eq!(cut, [layer(0), layer(1)].concat());
    }
}
