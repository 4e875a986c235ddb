//! Swapchains.

use vkwgpu_backend::present::{self, SwapchainDescription};

use super::*;

pub struct Swapchain {
    backend: Arc<present::Swapchain>,
    pub images: Vec<vk::Image>,
}

handles!(SwapchainKHR => Swapchain);

#[command]
unsafe fn vkCreateSwapchainKHR(
    device: vk::Device,
    info: &vk::SwapchainCreateInfoKHR<'_>,
    _: Allocator<'_>,
    out: *mut vk::SwapchainKHR,
) -> Result<()> {
    let description = SwapchainDescription {
        surface: info.surface.get().clone(),
        image_count: info.min_image_count,
        format: info.image_format,
        extent: info.image_extent,
        usage: info.image_usage,
        mutable_format: info.flags.contains(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT),
        mode: info.present_mode,
    };
    let old = info.old_swapchain.optional().map(|old| &*old.backend);
    let backend = present::Swapchain::new(device.get(), description, old)?;
    create(out, Swapchain { images: backend.images.iter().cloned().map(Handle::new).collect(), backend })
}

#[command]
unsafe fn vkDestroySwapchainKHR(_: vk::Device, swapchain: vk::SwapchainKHR, _: Allocator<'_>) {
    swapchain.take().into_iter().flat_map(|swapchain| swapchain.images).for_each(|image| drop(image.take()));
}

#[command]
unsafe fn vkGetSwapchainImagesKHR(
    _: vk::Device,
    swapchain: vk::SwapchainKHR,
    count: *mut u32,
    out: *mut vk::Image,
) -> Result<vk::Result> {
    enumerate(swapchain.get().images.iter().copied(), count, out)
}

#[command]
unsafe fn vkAcquireNextImageKHR(
    _: vk::Device,
    swapchain: vk::SwapchainKHR,
    timeout: u64,
    _: vk::Semaphore,
    fence: vk::Fence,
    out: *mut u32,
) -> Result<vk::Result> {
    acquire(swapchain, timeout, fence, out)
}

#[command]
unsafe fn vkAcquireNextImage2KHR(
    _: vk::Device,
    info: &vk::AcquireNextImageInfoKHR<'_>,
    out: *mut u32,
) -> Result<vk::Result> {
    acquire(info.swapchain, info.timeout, info.fence, out)
}

/// Binary semaphores have no state, so here and in presenting they need nothing.
unsafe fn acquire(
    swapchain: vk::SwapchainKHR,
    timeout: u64,
    fence: vk::Fence,
    out: *mut u32,
) -> Result<vk::Result> {
    let Some((index, status)) = swapchain.get().backend.acquire(fence.optional())? else {
        return Ok(if timeout == 0 { vk::Result::NOT_READY } else { vk::Result::TIMEOUT });
    };
    out.write(index);
    Ok(status)
}

#[command]
unsafe fn vkQueuePresentKHR(_: vk::Queue, info: &vk::PresentInfoKHR<'_>) -> Result<vk::Result> {
    let count = info.swapchain_count;
    let mut worst = Ok(vk::Result::SUCCESS);
    for (place, (swapchain, &image)) in
        array(info.p_swapchains, count).iter().zip(array(info.p_image_indices, count)).enumerate()
    {
        let status = swapchain.get().backend.present(image);
        if !info.p_results.is_null() {
            info.p_results.add(place).write(code(&status));
        }
        worst = std::cmp::max_by_key(worst, status, gravity);
    }
    worst
}

fn code(status: &Result<vk::Result>) -> vk::Result {
    status.as_ref().map_or_else(|error| error.code, |&code| code)
}

/// The specification's order for the result of presenting to several swapchains.
fn gravity(status: &Result<vk::Result>) -> u8 {
    match code(status) {
        vk::Result::SUCCESS => 0,
        vk::Result::SUBOPTIMAL_KHR => 1,
        vk::Result::ERROR_OUT_OF_DATE_KHR => 2,
        vk::Result::ERROR_SURFACE_LOST_KHR => 3,
        _ => 4,
    }
}

#[command]
unsafe fn vkGetDeviceGroupPresentCapabilitiesKHR(
    _: vk::Device,
    out: &mut vk::DeviceGroupPresentCapabilitiesKHR<'_>,
) -> Result<()> {
    out.present_mask = std::array::from_fn(|device| (device == 0).into());
    out.modes = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
    Ok(())
}

#[command]
unsafe fn vkGetDeviceGroupSurfacePresentModesKHR(
    _: vk::Device,
    _: vk::SurfaceKHR,
    out: *mut vk::DeviceGroupPresentModeFlagsKHR,
) -> Result<()> {
    out.write(vk::DeviceGroupPresentModeFlagsKHR::LOCAL);
    Ok(())
}
