//! Swapchains: a ring of images, and the state of their window.

use std::collections::VecDeque;
use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;

use super::gpu_surface::{Frame, GpuSurface};
use super::readback;
use super::surface::Surface;
use crate::device::Device;
use crate::encoder::Encoder;
use crate::error::{Error, Result};
use crate::image::{Image, ImageDescription};
use crate::queue::{Submission, Work};
use crate::sync::Fence;

/// `VkSwapchainCreateInfoKHR`.
pub struct SwapchainDescription {
    pub surface: Arc<Surface>,
    pub image_count: u32,
    pub format: vk::Format,
    pub extent: vk::Extent2D,
    pub usage: vk::ImageUsageFlags,
    pub mutable_format: bool,
    pub mode: vk::PresentModeKHR,
}

pub struct Swapchain {
    pub images: Vec<Arc<Image>>,
    device: Arc<Device>,
    description: SwapchainDescription,
    /// `None` for a headless surface, and for a window that gets its pixels from the host.
    gpu_surface: Option<Arc<Mutex<GpuSurface>>>,
    state: Mutex<State>,
}

struct State {
    /// The images that the application does not hold, in the order of their return.
    free: VecDeque<u32>,
    /// What acquiring and presenting answer. It never gets better.
    status: Result<vk::Result>,
    /// The surface did not take the last frame.
    dropped: bool,
}

impl Swapchain {
    pub fn new(
        device: &Arc<Device>,
        description: SwapchainDescription,
        old: Option<&Swapchain>,
    ) -> Result<Arc<Self>> {
        let mut flags = vk::ImageCreateFlags::empty();
        if description.mutable_format {
            flags |= vk::ImageCreateFlags::MUTABLE_FORMAT | vk::ImageCreateFlags::EXTENDED_USAGE;
        }
        let image = ImageDescription {
            flags,
            image_type: vk::ImageType::TYPE_2D,
            format: description.format,
            extent: description.extent.into(),
            levels: 1,
            layers: 1,
            samples: vk::SampleCountFlags::TYPE_1,
            tiling: vk::ImageTiling::OPTIMAL,
            usage: description.usage,
        };
        let images =
            (0..description.image_count).map(|_| Image::new(device, image)).collect::<Result<_>>()?;
        let gpu_surface = match (old.and_then(|old| old.gpu_surface.clone()), &description.surface.window) {
            (None, Some(window)) => match GpuSurface::new(&device.physical, window) {
                Err(_) if window.can_put_image() => None,
                gpu_surface => Some(Arc::new(Mutex::new(gpu_surface?))),
            },
            (inherited, _) => inherited,
        };
        let state = State {
            free: (0..description.image_count).collect(),
            status: Ok(vk::Result::SUCCESS),
            dropped: false,
        };
        Ok(Arc::new(Self {
            images,
            device: device.clone(),
            description,
            gpu_surface,
            state: Mutex::new(state),
        }))
    }

    /// The next image and the swapchain's status, or `None` when the application holds them all. There is
    /// never anything to wait for: the one queue runs an image's new work after its last presentation.
    pub fn acquire(&self, fence: Option<&Arc<Fence>>) -> Result<Option<(u32, vk::Result)>> {
        self.device.alive()?;
        let acquired = {
            let mut state = self.state.lock();
            let status = state.status.clone()?;
            state.free.pop_front().map(|index| (index, status))
        };
        if let (Some(fence), Some(_)) = (fence, acquired) {
            fence.signal(None);
            self.device.signal.notify();
        }
        Ok(acquired)
    }

    /// Shows an image after all work that was submitted before.
    pub fn present(self: &Arc<Self>, index: u32) -> Result<vk::Result> {
        self.state.lock().free.push_back(index);
        let Some(window) = &self.description.surface.window else {
            return Ok(vk::Result::SUCCESS);
        };
        let extent = self.window_extent().inspect_err(|error| self.lower_status(Err(error.clone())))?;
        let frame = Frame { extent, mode: self.description.mode };
        let swapchain = self.clone();
        // The work may be held behind a semaphore, in which case the next call tells of a failure.
        let present = Work::custom(move |encoder| {
            match swapchain.present_now(encoder, index, frame) {
                Ok(taken) => swapchain.state.lock().dropped = !taken,
                Err(error) => swapchain.lower_status(Err(error)),
            }
            Ok(())
        });
        self.device.queue.submit([Submission { work: vec![present], ..Default::default() }])?;
        let dropped = self.state.lock().dropped;
        window.end_frame(frame.mode, dropped);
        self.state.lock().status.clone()
    }

    /// Returns false if the frame was dropped.
    fn present_now(&self, encoder: &mut Encoder, index: u32, frame: Frame) -> Result<bool> {
        let image = &self.images[index as usize];
        match (&self.gpu_surface, &self.description.surface.window) {
            (Some(gpu_surface), _) => gpu_surface.lock().present(encoder, image, frame),
            (None, window) => {
                window.iter().try_for_each(|window| readback::present(encoder, image, window)).map(|()| true)
            }
        }
    }

    fn window_extent(&self) -> Result<vk::Extent2D> {
        let extent = self.description.surface.capabilities(&self.device.physical)?.current_extent;
        if extent.width == u32::MAX {
            return Ok(self.description.extent);
        }
        if extent.width == 0 || extent.height == 0 {
            return Err(Error::new(vk::Result::ERROR_OUT_OF_DATE_KHR, "the window has no area"));
        }
        if extent != self.description.extent {
            self.lower_status(Ok(vk::Result::SUBOPTIMAL_KHR));
        }
        Ok(extent)
    }

    /// Only the first error is kept.
    fn lower_status(&self, status: Result<vk::Result>) {
        let mut state = self.state.lock();
        if state.status.is_ok() {
            state.status = status;
        }
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.images.iter().for_each(|image| image.destroy());
    }
}
