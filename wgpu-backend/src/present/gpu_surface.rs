//! A wgpu surface, and drawing an image into it.

use ash::vk;
use wgpu::util::TextureBlitter;
use wgpu::{CurrentSurfaceTexture as Current, TextureFormat};

use crate::encoder::Encoder;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::image::Image;
use crate::instance::PhysicalDevice;
use crate::platform::Window;

pub(super) const PRESENT_MODES: [(vk::PresentModeKHR, wgpu::PresentMode); 4] = [
    (vk::PresentModeKHR::FIFO, wgpu::PresentMode::Fifo),
    (vk::PresentModeKHR::FIFO_RELAXED, wgpu::PresentMode::FifoRelaxed),
    (vk::PresentModeKHR::MAILBOX, wgpu::PresentMode::Mailbox),
    (vk::PresentModeKHR::IMMEDIATE, wgpu::PresentMode::Immediate),
];

/// A window takes one wgpu surface at a time, so a swapchain hands this on to the one that replaces it.
pub(super) struct GpuSurface {
    surface: wgpu::Surface<'static>,
    capabilities: wgpu::SurfaceCapabilities,
    configured: Option<wgpu::SurfaceConfiguration>,
    blitter: Option<(TextureFormat, TextureBlitter)>,
}

#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// The window's, which after a resize is no longer the image's.
    pub extent: vk::Extent2D,
    pub mode: vk::PresentModeKHR,
}

impl GpuSurface {
    pub fn new(physical: &PhysicalDevice, window: &Window) -> Result<Self> {
        let surface = window.surface(&physical.instance)?;
        let capabilities = surface.get_capabilities(&physical.adapter);
        if capabilities.formats.is_empty() {
            return Err(lost("the adapter cannot present to this window"));
        }
        Ok(Self { surface, capabilities, configured: None, blitter: None })
    }

    pub fn mode(&self, wanted: vk::PresentModeKHR) -> Option<wgpu::PresentMode> {
        let (_, mode) = PRESENT_MODES.into_iter().find(|&(mode, _)| mode == wanted)?;
        self.capabilities.present_modes.contains(&mode).then_some(mode)
    }

    /// Returns false if the surface took no frame, as when its window is covered.
    pub fn present(&mut self, encoder: &mut Encoder, image: &Image, frame: Frame) -> Result<bool> {
        let gpu = encoder.gpu;
        let source = image.texture(encoder)?;
        let configuration = self.configuration(frame, source.format().has_srgb_suffix())?;
        let format = configuration.view_formats.first().copied().unwrap_or(configuration.format);
        let Some(target) = self.next_texture(gpu, configuration)? else { return Ok(false) };

        self.blitter.take_if(|(made_for, _)| *made_for != format);
        let (_, blitter) =
            self.blitter.get_or_insert_with(|| (format, TextureBlitter::new(&gpu.device, format)));
        let view = target
            .texture
            .create_view(&wgpu::TextureViewDescriptor { format: Some(format), ..Default::default() });
        blitter.copy(
            &gpu.device,
            encoder.commands_for_pass(),
            &source.create_view(&Default::default()),
            &view,
        );
        encoder.flush()?;
        encoder.queue().present(target);
        Ok(true)
    }

    /// The bytes reach the screen unchanged when the target encodes sRGB exactly if the source decodes it.
    fn configuration(&self, frame: Frame, srgb: bool) -> Result<wgpu::SurfaceConfiguration> {
        let offered = &self.capabilities;
        let plain = [TextureFormat::Bgra8Unorm, TextureFormat::Rgba8Unorm];
        let formats = offered.formats.iter().filter(|format| plain.contains(&format.remove_srgb_suffix()));
        let format = *formats
            .min_by_key(|format| format.has_srgb_suffix() != srgb)
            .ok_or_else(|| lost("the window takes no 8-bit format"))?;
        // A canvas has sRGB only as a view format.
        let view = if srgb { format.add_srgb_suffix() } else { format.remove_srgb_suffix() };
        Ok(wgpu::SurfaceConfiguration {
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            format,
            color_space: wgpu::SurfaceColorSpace::Auto,
            width: frame.extent.width,
            height: frame.extent.height,
            present_mode: self.mode(frame.mode).unwrap_or(wgpu::PresentMode::Fifo),
            desired_maximum_frame_latency: 2,
            alpha_mode: wgpu::CompositeAlphaMode::Auto,
            view_formats: Vec::from_iter((view != format).then_some(view)),
        })
    }

    /// `None` when nobody would see the frame.
    fn next_texture(
        &mut self,
        gpu: &Gpu,
        configuration: wgpu::SurfaceConfiguration,
    ) -> Result<Option<wgpu::SurfaceTexture>> {
        // The window may change under us at any moment, so an outdated surface gets a second try.
        for _ in 0..2 {
            if self.configured.as_ref() != Some(&configuration) {
                self.configured = None;
                gpu.checked(|| self.surface.configure(&gpu.device, &configuration))
                    .map_err(|error| lost(&error.message))?;
                self.configured = Some(configuration.clone());
            }
            match gpu.checked(|| self.surface.get_current_texture()).map_err(|error| lost(&error.message))? {
                Current::Success(texture) | Current::Suboptimal(texture) => return Ok(Some(texture)),
                Current::Timeout | Current::Occluded => return Ok(None),
                Current::Outdated => self.configured = None,
                Current::Lost | Current::Validation => return Err(lost("the window is gone")),
            }
        }
        Err(Error::new(vk::Result::ERROR_OUT_OF_DATE_KHR, "the window has changed"))
    }
}

fn lost(message: &str) -> Error {
    Error::new(vk::Result::ERROR_SURFACE_LOST_KHR, message)
}
