//! Blits: scaled and flipped copies that convert values.

use std::array;

use ash::vk;

use crate::blitter::{self, Input, Read, between_textures};
use crate::encoder::Encoder;
use crate::error::Result;
use crate::format::each_aspect;
use crate::image::{Image, Region};

pub(super) fn blit(
    encoder: &mut Encoder,
    src: &Image,
    dst: &Image,
    region: &vk::ImageBlit,
    filter: vk::Filter,
) -> Result<()> {
    let from = edges(src, region.src_subresource, region.src_offsets);
    let to = edges(dst, region.dst_subresource, region.dst_offsets);
    let (read, written) = (bounds(region.src_subresource, from), bounds(region.dst_subresource, to));
    if written.extent.contains(&0) {
        return Ok(());
    }
    let length = |[start, end]: [u32; 2]| end as f32 - start as f32;
    let scale = array::from_fn(|axis| length(from[axis]) / length(to[axis]));
    let mut texels = src.texels(encoder, &read)?;
    // The target is drawn from its lowest corner, whichever of its two that is.
    texels.origin = array::from_fn(|axis| from[axis][usize::from(to[axis][0] > to[axis][1])]);

    let aspects = region.src_subresource.aspect_mask;
    dst.write_texels(encoder, &written, |encoder, dst| {
        if scale == [1.0; 3] && texels.stored.format.vk == dst.stored.format.vk {
            return between_textures(encoder, &texels, &dst, aspects, written.extent);
        }
        let read = if filter == vk::Filter::LINEAR { Read::Linear } else { Read::Nearest };
        let input = Input::Texels { texels, read, scale };
        each_aspect(aspects)
            .try_for_each(|aspect| blitter::convert(encoder, &input, &dst, aspect, written.extent))
    })
}

/// Where the box starts and ends on each axis, in texels. It runs backwards where it is flipped.
fn edges(image: &Image, subresource: vk::ImageSubresourceLayers, [a, b]: [vk::Offset3D; 2]) -> [[u32; 2]; 3] {
    let mut edges = [[a.x, b.x], [a.y, b.y], [a.z, b.z]].map(|edges| edges.map(|edge| edge as u32));
    if !image.description.is_volume() {
        let layers = image.region(subresource, Default::default(), Default::default());
        edges[2] = [layers.origin[2], layers.origin[2] + layers.extent[2]];
    }
    edges
}

fn bounds(subresource: vk::ImageSubresourceLayers, edges: [[u32; 2]; 3]) -> Region {
    Region {
        level: subresource.mip_level,
        origin: edges.map(|[start, end]| start.min(end)),
        extent: edges.map(|[start, end]| start.abs_diff(end)),
    }
}
