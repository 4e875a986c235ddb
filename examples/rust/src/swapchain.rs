//! Shows the scene on a surface, with two frames in flight.

use ash::khr::{surface, swapchain};
use ash::prelude::VkResult;
use ash::vk::{self, ImageLayout};

use crate::Context;
use crate::context::levels;
use crate::scene::{SIZE, Scene};

pub struct Swapchain<'a> {
    context: &'a Context,
    surfaces: surface::Instance,
    swapchains: swapchain::Device,
    surface: vk::SurfaceKHR,
    handle: vk::SwapchainKHR,
    extent: vk::Extent2D,
    images: Vec<vk::Image>,
    /// For each image, the semaphore that its presentation waits for.
    drawn: Vec<vk::Semaphore>,
    /// The next to be recorded comes first.
    frames: [Frame; 2],
}

#[derive(Clone, Copy)]
struct Frame {
    commands: vk::CommandBuffer,
    acquired: vk::Semaphore,
    finished: vk::Fence,
}

fn semaphore(context: &Context) -> VkResult<vk::Semaphore> {
    // SAFETY: the default description is valid.
    let created = unsafe { context.device.create_semaphore(&Default::default(), None)? };
    Ok(context.keep(created, ash::Device::destroy_semaphore))
}

impl Frame {
    fn new(context: &Context) -> VkResult<Self> {
        let signalled = vk::FenceCreateInfo::default().flags(vk::FenceCreateFlags::SIGNALED);
        // SAFETY: the description is valid.
        let finished = context
            .keep(unsafe { context.device.create_fence(&signalled, None)? }, ash::Device::destroy_fence);
        Ok(Self { commands: context.command_buffer()?, acquired: semaphore(context)?, finished })
    }
}

impl<'a> Swapchain<'a> {
    /// # Safety
    /// The surface must be of the context's instance and outlive this, and the context must have
    /// `VK_KHR_swapchain`.
    pub unsafe fn new(entry: &ash::Entry, context: &'a Context, surface: vk::SurfaceKHR) -> VkResult<Self> {
        let mut swapchain = Self {
            context,
            surfaces: surface::Instance::new(entry, &context.instance),
            swapchains: swapchain::Device::new(&context.instance, &context.device),
            surface,
            handle: vk::SwapchainKHR::null(),
            extent: SIZE,
            images: Vec::new(),
            drawn: Vec::new(),
            frames: [Frame::new(context)?, Frame::new(context)?],
        };
        swapchain.fit_to_surface()?;
        Ok(swapchain)
    }

    fn fit_to_surface(&mut self) -> VkResult<()> {
        let (physical, surface) = (self.context.physical, self.surface);
        // SAFETY: the description comes from what the surface reports, and the old images are idle.
        unsafe {
            self.context.device.device_wait_idle()?;
            let can = self.surfaces.get_physical_device_surface_capabilities(physical, surface)?;
            // The scene's colours are encoded already, so an sRGB format would encode them twice.
            let formats = self.surfaces.get_physical_device_surface_formats(physical, surface)?;
            let plain = [vk::Format::B8G8R8A8_UNORM, vk::Format::R8G8B8A8_UNORM];
            let format = formats.iter().find(|each| plain.contains(&each.format)).unwrap_or(&formats[0]);
            self.extent = if can.current_extent.width == u32::MAX { SIZE } else { can.current_extent };
            let info = vk::SwapchainCreateInfoKHR::default()
                .surface(surface)
                .min_image_count(can.min_image_count)
                .image_format(format.format)
                .image_color_space(format.color_space)
                .image_extent(self.extent)
                .image_array_layers(1)
                .image_usage(vk::ImageUsageFlags::TRANSFER_DST)
                .pre_transform(can.current_transform)
                .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
                .present_mode(vk::PresentModeKHR::FIFO)
                .old_swapchain(self.handle);
            self.handle = self.swapchains.create_swapchain(&info, None)?;
            self.swapchains.destroy_swapchain(info.old_swapchain, None);
            self.images = self.swapchains.get_swapchain_images(self.handle)?;
        }
        while self.drawn.len() < self.images.len() {
            self.drawn.push(semaphore(self.context)?);
        }
        Ok(())
    }

    /// Draws the scene as it is at a time, and presents it.
    pub fn show(&mut self, scene: &Scene, seconds: f32) -> VkResult<()> {
        self.frames.rotate_left(1);
        match self.draw_and_present(scene, seconds) {
            Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.fit_to_surface(),
            other => other.map(drop),
        }
    }

    /// Returns whether the swapchain is suboptimal.
    fn draw_and_present(&self, scene: &Scene, seconds: f32) -> VkResult<bool> {
        let (context, device) = (self.context, &self.context.device);
        let Frame { commands, acquired, finished } = self.frames[0];
        // SAFETY: the fence shows that the frame's objects are free, and semaphores order the image's use.
        unsafe {
            device.wait_for_fences(&[finished], true, u64::MAX)?;
            let (index, _) =
                self.swapchains.acquire_next_image(self.handle, u64::MAX, acquired, vk::Fence::null())?;
            let (image, drawn) = (self.images[index as usize], [self.drawn[index as usize]]);

            device.begin_command_buffer(commands, &Default::default())?;
            let picture = scene.record(commands, seconds);
            context.transition(
                commands,
                image,
                levels(0, 1),
                [ImageLayout::UNDEFINED, ImageLayout::TRANSFER_DST_OPTIMAL],
            );
            context.blit(commands, (picture, 0, SIZE), (image, 0, self.extent));
            context.transition(
                commands,
                image,
                levels(0, 1),
                [ImageLayout::TRANSFER_DST_OPTIMAL, ImageLayout::PRESENT_SRC_KHR],
            );
            device.end_command_buffer(commands)?;

            let (commands, acquired) = ([commands], [acquired]);
            let submit = vk::SubmitInfo::default()
                .wait_semaphores(&acquired)
                .wait_dst_stage_mask(&[vk::PipelineStageFlags::TRANSFER])
                .command_buffers(&commands)
                .signal_semaphores(&drawn);
            device.reset_fences(&[finished])?;
            device.queue_submit(context.queue, &[submit], finished)?;

            let (handles, indices) = ([self.handle], [index]);
            let present = vk::PresentInfoKHR::default().wait_semaphores(&drawn).swapchains(&handles);
            self.swapchains.queue_present(context.queue, &present.image_indices(&indices))
        }
    }
}

impl Drop for Swapchain<'_> {
    fn drop(&mut self) {
        // SAFETY: an idle device, or a lost one, uses none of the images.
        unsafe {
            self.context.device.device_wait_idle().ok();
            self.swapchains.destroy_swapchain(self.handle, None);
        }
    }
}
