//! Copies, blits, resolves, fills and clears.
//!
//! Each region of a command becomes places in buffers and textures, which the blitter then moves texels between.

mod blit;
mod clamp;
mod clear;
mod regions;
mod resolve;

use std::sync::Arc;

use ash::vk;

use crate::buffer::Buffer;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::image::Image;

pub(crate) use clamp::{Overshoot, clamp_view};
pub(crate) use clear::{clear_bits, clear_view, load_color};
pub(crate) use resolve::{resolve_view, resolves_directly};

/// A transfer command, with the values that Vulkan gave it: `VK_WHOLE_SIZE` and `VK_REMAINING_*` too.
pub enum Transfer {
    CopyBuffer {
        src: Arc<Buffer>,
        dst: Arc<Buffer>,
        regions: Vec<vk::BufferCopy>,
    },
    CopyImage {
        src: Arc<Image>,
        dst: Arc<Image>,
        regions: Vec<vk::ImageCopy>,
    },
    CopyBufferToImage {
        src: Arc<Buffer>,
        dst: Arc<Image>,
        regions: Vec<vk::BufferImageCopy>,
    },
    CopyImageToBuffer {
        src: Arc<Image>,
        dst: Arc<Buffer>,
        regions: Vec<vk::BufferImageCopy>,
    },
    Blit {
        src: Arc<Image>,
        dst: Arc<Image>,
        regions: Vec<vk::ImageBlit>,
        filter: vk::Filter,
    },
    Resolve {
        src: Arc<Image>,
        dst: Arc<Image>,
        regions: Vec<vk::ImageResolve>,
    },
    Fill {
        dst: Arc<Buffer>,
        offset: u64,
        size: u64,
        data: u32,
    },
    Update {
        dst: Arc<Buffer>,
        offset: u64,
        data: Vec<u8>,
    },
    ClearColor {
        image: Arc<Image>,
        value: vk::ClearColorValue,
        ranges: Vec<vk::ImageSubresourceRange>,
    },
    ClearDepthStencil {
        image: Arc<Image>,
        value: vk::ClearDepthStencilValue,
        ranges: Vec<vk::ImageSubresourceRange>,
    },
}

impl Transfer {
    pub(crate) fn run(&self, encoder: &mut Encoder) -> Result<()> {
        match self {
            Self::CopyBuffer { src, dst, regions } => {
                regions.iter().try_for_each(|region| regions::copy_buffer(encoder, src, dst, region))
            }
            Self::CopyImage { src, dst, regions } => {
                regions.iter().try_for_each(|region| regions::copy_image(encoder, src, dst, region))
            }
            Self::CopyBufferToImage { src, dst, regions } => {
                regions.iter().try_for_each(|region| regions::buffer_to_image(encoder, src, dst, region))
            }
            Self::CopyImageToBuffer { src, dst, regions } => {
                regions.iter().try_for_each(|region| regions::image_to_buffer(encoder, src, dst, region))
            }
            Self::Blit { src, dst, regions, filter } => {
                regions.iter().try_for_each(|region| blit::blit(encoder, src, dst, region, *filter))
            }
            Self::Resolve { src, dst, regions } => {
                regions.iter().try_for_each(|region| resolve::resolve_image(encoder, src, dst, region))
            }
            Self::Fill { dst, offset, size, data } => regions::fill(encoder, dst, *offset, *size, *data),
            Self::Update { dst, offset, data } => regions::update(encoder, dst, *offset, data),
            Self::ClearColor { image, value, ranges } => {
                clear::clear_image(encoder, image, clear::color_bits(*value), ranges)
            }
            Self::ClearDepthStencil { image, value, ranges } => {
                clear::clear_image(encoder, image, clear::depth_stencil_bits(*value), ranges)
            }
        }
    }
}
