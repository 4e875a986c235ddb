//! Transfer commands. Images have no layouts in WebGPU.

use std::ffi::c_void;

use ash::vk::ImageLayout as Layout;
use vkwgpu_backend::transfer::Transfer;

use super::*;

/// The regions of a `…2` command's info, in their first form.
macro_rules! regions {
    ($info:ident as $region:ident { $($member:ident),* }) => {
        array($info.p_regions, $info.region_count).iter().map(|it| vk::$region { $($member: it.$member),* }).collect()
    };
}

#[command]
unsafe fn vkCmdCopyBuffer(
    buffer: vk::CommandBuffer,
    src: vk::Buffer,
    dst: vk::Buffer,
    count: u32,
    regions: *const vk::BufferCopy,
) {
    let (src, dst, regions) = (src.get().clone(), dst.get().clone(), array(regions, count).to_vec());
    buffer.get_mut().transfer(Transfer::CopyBuffer { src, dst, regions });
}

#[command]
unsafe fn vkCmdCopyBuffer2(buffer: vk::CommandBuffer, info: &vk::CopyBufferInfo2<'_>) {
    let (src, dst) = (info.src_buffer.get().clone(), info.dst_buffer.get().clone());
    let regions = regions!(info as BufferCopy { src_offset, dst_offset, size });
    buffer.get_mut().transfer(Transfer::CopyBuffer { src, dst, regions });
}

#[command]
unsafe fn vkCmdCopyImage(
    buffer: vk::CommandBuffer,
    src: vk::Image,
    _: Layout,
    dst: vk::Image,
    _: Layout,
    count: u32,
    regions: *const vk::ImageCopy,
) {
    let (src, dst, regions) = (src.get().clone(), dst.get().clone(), array(regions, count).to_vec());
    buffer.get_mut().transfer(Transfer::CopyImage { src, dst, regions });
}

#[command]
unsafe fn vkCmdCopyImage2(buffer: vk::CommandBuffer, info: &vk::CopyImageInfo2<'_>) {
    let (src, dst) = (info.src_image.get().clone(), info.dst_image.get().clone());
    let regions =
        regions!(info as ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent });
    buffer.get_mut().transfer(Transfer::CopyImage { src, dst, regions });
}

#[command]
unsafe fn vkCmdCopyBufferToImage(
    buffer: vk::CommandBuffer,
    src: vk::Buffer,
    dst: vk::Image,
    _: Layout,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    let (src, dst, regions) = (src.get().clone(), dst.get().clone(), array(regions, count).to_vec());
    buffer.get_mut().transfer(Transfer::CopyBufferToImage { src, dst, regions });
}

#[command]
unsafe fn vkCmdCopyBufferToImage2(buffer: vk::CommandBuffer, info: &vk::CopyBufferToImageInfo2<'_>) {
    let (src, dst) = (info.src_buffer.get().clone(), info.dst_image.get().clone());
    let regions = regions!(info as BufferImageCopy {
        buffer_offset, buffer_row_length, buffer_image_height, image_subresource, image_offset, image_extent
    });
    buffer.get_mut().transfer(Transfer::CopyBufferToImage { src, dst, regions });
}

#[command]
unsafe fn vkCmdCopyImageToBuffer(
    buffer: vk::CommandBuffer,
    src: vk::Image,
    _: Layout,
    dst: vk::Buffer,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    let (src, dst, regions) = (src.get().clone(), dst.get().clone(), array(regions, count).to_vec());
    buffer.get_mut().transfer(Transfer::CopyImageToBuffer { src, dst, regions });
}

#[command]
unsafe fn vkCmdCopyImageToBuffer2(buffer: vk::CommandBuffer, info: &vk::CopyImageToBufferInfo2<'_>) {
    let (src, dst) = (info.src_image.get().clone(), info.dst_buffer.get().clone());
    let regions = regions!(info as BufferImageCopy {
        buffer_offset, buffer_row_length, buffer_image_height, image_subresource, image_offset, image_extent
    });
    buffer.get_mut().transfer(Transfer::CopyImageToBuffer { src, dst, regions });
}

#[command]
unsafe fn vkCmdBlitImage(
    buffer: vk::CommandBuffer,
    src: vk::Image,
    _: Layout,
    dst: vk::Image,
    _: Layout,
    count: u32,
    regions: *const vk::ImageBlit,
    filter: vk::Filter,
) {
    let (src, dst, regions) = (src.get().clone(), dst.get().clone(), array(regions, count).to_vec());
    buffer.get_mut().transfer(Transfer::Blit { src, dst, regions, filter });
}

#[command]
unsafe fn vkCmdBlitImage2(buffer: vk::CommandBuffer, info: &vk::BlitImageInfo2<'_>) {
    let (src, dst) = (info.src_image.get().clone(), info.dst_image.get().clone());
    let regions = regions!(info as ImageBlit { src_subresource, src_offsets, dst_subresource, dst_offsets });
    buffer.get_mut().transfer(Transfer::Blit { src, dst, regions, filter: info.filter });
}

#[command]
unsafe fn vkCmdResolveImage(
    buffer: vk::CommandBuffer,
    src: vk::Image,
    _: Layout,
    dst: vk::Image,
    _: Layout,
    count: u32,
    regions: *const vk::ImageResolve,
) {
    let (src, dst, regions) = (src.get().clone(), dst.get().clone(), array(regions, count).to_vec());
    buffer.get_mut().transfer(Transfer::Resolve { src, dst, regions });
}

#[command]
unsafe fn vkCmdResolveImage2(buffer: vk::CommandBuffer, info: &vk::ResolveImageInfo2<'_>) {
    let (src, dst) = (info.src_image.get().clone(), info.dst_image.get().clone());
    let regions =
        regions!(info as ImageResolve { src_subresource, src_offset, dst_subresource, dst_offset, extent });
    buffer.get_mut().transfer(Transfer::Resolve { src, dst, regions });
}

#[command]
unsafe fn vkCmdFillBuffer(buffer: vk::CommandBuffer, dst: vk::Buffer, offset: u64, size: u64, data: u32) {
    buffer.get_mut().transfer(Transfer::Fill { dst: dst.get().clone(), offset, size, data });
}

#[command]
unsafe fn vkCmdUpdateBuffer(
    buffer: vk::CommandBuffer,
    dst: vk::Buffer,
    offset: u64,
    size: u64,
    data: *const c_void,
) {
    let data = bytes(data, size as usize).to_vec();
    buffer.get_mut().transfer(Transfer::Update { dst: dst.get().clone(), offset, data });
}

#[command]
unsafe fn vkCmdClearColorImage(
    buffer: vk::CommandBuffer,
    image: vk::Image,
    _: Layout,
    value: &vk::ClearColorValue,
    count: u32,
    ranges: *const vk::ImageSubresourceRange,
) {
    let (image, ranges) = (image.get().clone(), array(ranges, count).to_vec());
    buffer.get_mut().transfer(Transfer::ClearColor { image, value: *value, ranges });
}

#[command]
unsafe fn vkCmdClearDepthStencilImage(
    buffer: vk::CommandBuffer,
    image: vk::Image,
    _: Layout,
    value: &vk::ClearDepthStencilValue,
    count: u32,
    ranges: *const vk::ImageSubresourceRange,
) {
    let (image, ranges) = (image.get().clone(), array(ranges, count).to_vec());
    buffer.get_mut().transfer(Transfer::ClearDepthStencil { image, value: *value, ranges });
}
