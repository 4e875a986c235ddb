//! Images, their views, and samplers.

use vkwgpu_backend::image::{Image, ImageDescription, ImageView, ViewDescription};
use vkwgpu_backend::sampler::{Sampler, SamplerDescription};

use super::*;

handles!(Image => Arc<Image>, ImageView => Arc<ImageView>, Sampler => Arc<Sampler>);

unsafe fn describe(info: &vk::ImageCreateInfo<'_>) -> ImageDescription {
    ImageDescription {
        flags: info.flags,
        image_type: info.image_type,
        format: info.format,
        extent: info.extent,
        levels: info.mip_levels,
        layers: info.array_layers,
        samples: info.samples,
        tiling: info.tiling,
        usage: image_usage(info.usage, info.p_next),
    }
}

#[command]
unsafe fn vkCreateImage(
    device: vk::Device,
    info: &vk::ImageCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Image,
) -> Result<()> {
    create(out, Image::new(device.get(), describe(info))?)
}

#[command]
unsafe fn vkDestroyImage(_: vk::Device, image: vk::Image, _: Allocator<'_>) {
    image.take().inspect(|image| image.destroy());
}

#[command]
unsafe fn vkGetImageMemoryRequirements(_: vk::Device, image: vk::Image, out: *mut vk::MemoryRequirements) {
    out.write(image.get().memory_requirements());
}

#[command]
unsafe fn vkGetImageMemoryRequirements2(
    _: vk::Device,
    info: &vk::ImageMemoryRequirementsInfo2<'_>,
    out: &mut vk::MemoryRequirements2<'_>,
) {
    write_requirements(info.image.get().memory_requirements(), out);
}

#[command]
unsafe fn vkGetDeviceImageMemoryRequirements(
    _: vk::Device,
    info: &vk::DeviceImageMemoryRequirements<'_>,
    out: &mut vk::MemoryRequirements2<'_>,
) -> Void {
    write_requirements(describe(&*info.p_create_info).memory_requirements()?, out);
    Ok(())
}

#[command]
unsafe fn vkGetImageSparseMemoryRequirements(
    _: vk::Device,
    _: vk::Image,
    count: *mut u32,
    _: *mut vk::SparseImageMemoryRequirements,
) {
    count.write(0);
}

#[command]
unsafe fn vkGetImageSparseMemoryRequirements2(
    _: vk::Device,
    _: &vk::ImageSparseMemoryRequirementsInfo2<'_>,
    count: *mut u32,
    _: *mut vk::SparseImageMemoryRequirements2<'_>,
) {
    count.write(0);
}

#[command]
unsafe fn vkGetDeviceImageSparseMemoryRequirements(
    _: vk::Device,
    _: &vk::DeviceImageMemoryRequirements<'_>,
    count: *mut u32,
    _: *mut vk::SparseImageMemoryRequirements2<'_>,
) {
    count.write(0);
}

#[command]
unsafe fn vkBindImageMemory(
    _: vk::Device,
    image: vk::Image,
    memory: vk::DeviceMemory,
    offset: u64,
) -> Result<()> {
    image.get().bind(memory.get(), offset)
}

#[command]
unsafe fn vkBindImageMemory2(
    _: vk::Device,
    count: u32,
    infos: *const vk::BindImageMemoryInfo<'_>,
) -> Result<()> {
    let bind = |info: &vk::BindImageMemoryInfo<'_>| {
        let presentable = find::<vk::BindImageMemorySwapchainInfoKHR<'_>>(info.p_next);
        match presentable.and_then(|it| Some(it.swapchain.optional()?.images[it.image_index as usize].get()))
        {
            Some(presentable) => info.image.get().alias(presentable),
            None => info.image.get().bind(info.memory.get(), info.memory_offset)?,
        }
        Ok(())
    };
    bind_each(array(infos, count).iter().map(|info| (info.p_next, bind(info))))
}

#[command]
unsafe fn vkGetImageSubresourceLayout(
    _: vk::Device,
    image: vk::Image,
    subresource: &vk::ImageSubresource,
    out: *mut vk::SubresourceLayout,
) {
    out.write(image.get().subresource_layout(*subresource));
}

#[command]
unsafe fn vkGetImageSubresourceLayout2KHR(
    _: vk::Device,
    image: vk::Image,
    subresource: &vk::ImageSubresource2KHR<'_>,
    out: &mut vk::SubresourceLayout2KHR<'_>,
) {
    out.subresource_layout = image.get().subresource_layout(subresource.image_subresource);
}

#[command]
unsafe fn vkGetDeviceImageSubresourceLayoutKHR(
    device: vk::Device,
    info: &vk::DeviceImageSubresourceInfoKHR<'_>,
    out: &mut vk::SubresourceLayout2KHR<'_>,
) -> Void {
    let image = Image::new(device.get(), describe(&*info.p_create_info))?;
    out.subresource_layout = image.subresource_layout((*info.p_subresource).image_subresource);
    Ok(())
}

#[command]
unsafe fn vkCreateImageView(
    device: vk::Device,
    info: &vk::ImageViewCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::ImageView,
) -> Result<()> {
    let &vk::ImageViewCreateInfo { view_type, format, components, subresource_range: range, .. } = info;
    create(
        out,
        ImageView::new(
            device.get(),
            info.image.get().clone(),
            ViewDescription { view_type, format, components, range },
        )?,
    )
}

#[command]
unsafe fn vkDestroyImageView(_: vk::Device, view: vk::ImageView, _: Allocator<'_>) {
    view.take();
}

#[command]
unsafe fn vkCreateSampler(
    device: vk::Device,
    info: &vk::SamplerCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Sampler,
) -> Result<()> {
    let custom = find::<vk::SamplerCustomBorderColorCreateInfoEXT<'_>>(info.p_next);
    let description = SamplerDescription {
        mag_filter: info.mag_filter,
        min_filter: info.min_filter,
        mipmap_mode: info.mipmap_mode,
        address_modes: [info.address_mode_u, info.address_mode_v, info.address_mode_w],
        lod_bias: info.mip_lod_bias,
        max_anisotropy: (info.anisotropy_enable != vk::FALSE).then_some(info.max_anisotropy),
        compare: (info.compare_enable != vk::FALSE).then_some(info.compare_op),
        min_lod: info.min_lod,
        max_lod: info.max_lod,
        border_color: info.border_color,
        custom_border: custom.map(|it| (it.custom_border_color.uint32, it.format)),
        unnormalized_coordinates: info.unnormalized_coordinates != vk::FALSE,
    };
    create(out, Sampler::new(device.get(), &description)?)
}

#[command]
unsafe fn vkDestroySampler(_: vk::Device, sampler: vk::Sampler, _: Allocator<'_>) {
    sampler.take();
}
