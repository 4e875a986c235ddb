//! The scene's mesh and texture, both computed.

use ash::prelude::VkResult;
use ash::vk::{self, ImageLayout as Layout, ImageUsageFlags as Usage};

use crate::Context;
use crate::context::{level, levels};

/// The vertices and triangle indices of a grid over the unit square.
pub fn grid(columns: u16, rows: u16) -> (Vec<[f32; 2]>, Vec<u16>) {
    let (mut vertices, mut indices) = (Vec::new(), Vec::new());
    for row in 0..=rows {
        for column in 0..=columns {
            vertices.push([f32::from(column) / f32::from(columns), f32::from(row) / f32::from(rows)]);
            if row < rows && column < columns {
                let (here, below) = (row * (columns + 1) + column, (row + 1) * (columns + 1) + column);
                indices.extend([here, here + 1, below, below, here + 1, below + 1]);
            }
        }
    }
    (vertices, indices)
}

const TILE: u32 = 32;
const TEXTURE_SIZE: u32 = 8 * TILE;

/// Glazed tiles with bevelled edges. Alpha is 1 on a tile and 0 in the joints.
fn mosaic_texel(x: u32, y: u32) -> [u8; 4] {
    const GLAZES: [[u32; 3]; 8] = [
        [0, 150, 170],
        [0, 115, 165],
        [20, 185, 185],
        [15, 80, 160],
        [0, 135, 150],
        [110, 215, 210],
        [235, 235, 220],
        [250, 185, 60],
    ];
    let hash = (x / TILE + 8 * (y / TILE) + 3).wrapping_mul(0x9e37_79b9);
    let glaze = GLAZES[((hash ^ hash >> 15).wrapping_mul(0x85eb_ca6b) >> 29) as usize];
    let from_edge = [x, y].map(|at| (at % TILE).min(TILE - 1 - at % TILE));
    let height = from_edge[0].min(from_edge[1]).min(3);
    let [red, green, blue] = glaze.map(|channel| (channel * (height + 1) / 4) as u8);
    [red, green, blue, (height * 85) as u8]
}

/// Uploads the mosaic, and makes each further level from the one before.
pub fn mosaic(context: &Context) -> VkResult<vk::ImageView> {
    let size = |index: u32| vk::Extent2D { width: TEXTURE_SIZE >> index, height: TEXTURE_SIZE >> index };
    let count = TEXTURE_SIZE.ilog2() + 1;
    let (image, view) = context.image(
        vk::ImageCreateInfo::default()
            .format(vk::Format::R8G8B8A8_SRGB)
            .extent(size(0).into())
            .mip_levels(count)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST),
    )?;
    let texels: Vec<_> =
        (0..TEXTURE_SIZE.pow(2)).flat_map(|i| mosaic_texel(i % TEXTURE_SIZE, i / TEXTURE_SIZE)).collect();
    let staging = context.buffer(vk::BufferUsageFlags::TRANSFER_SRC, &texels)?.handle;
    let region = vk::BufferImageCopy::default().image_subresource(level(0)).image_extent(size(0).into());
    let (source, target) = (Layout::TRANSFER_SRC_OPTIMAL, Layout::TRANSFER_DST_OPTIMAL);

    context.run(|cmd| {
        context.transition(cmd, image, levels(0, count), [Layout::UNDEFINED, target]);
        // SAFETY: the buffer holds all of level 0, which is in the layout named.
        unsafe { context.device.cmd_copy_buffer_to_image(cmd, staging, image, target, &[region]) };
        for index in 0..count {
            if index > 0 {
                context.blit(cmd, (image, index - 1, size(index - 1)), (image, index, size(index)));
            }
            context.transition(cmd, image, levels(index, 1), [target, source]);
        }
        context.transition(cmd, image, levels(0, count), [source, Layout::SHADER_READ_ONLY_OPTIMAL]);
    })?;
    Ok(view)
}
