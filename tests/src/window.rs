//! Swapchains on an X server's windows, checked by what the screen shows.

use std::sync::atomic::Ordering::SeqCst;
use std::thread::sleep;
use std::time::{Duration, Instant};

use ash::prelude::VkResult;
use ash::{ext, khr};
use vkwgpu_harness::*;

use crate::wrapped_adapter::wrap_adapter;

const SIZE: [u32; 2] = [32, 16];
const TOP: [u8; 3] = [200, 100, 7];
const BOTTOM: [u8; 3] = [1, 130, 255];

struct Presenter {
    gpu: Gpu,
    surfaces: khr::surface::Instance,
    swapchains: khr::swapchain::Device,
    surface: vk::SurfaceKHR,
}

struct Swapchain<'a> {
    presenter: &'a Presenter,
    handle: vk::SwapchainKHR,
    format: Format,
    size: [u32; 2],
}

impl Presenter {
    fn new(
        extension: &'static std::ffi::CStr,
        create: impl FnOnce(&Gpu) -> VkResult<vk::SurfaceKHR>,
    ) -> Self {
        let builder = Gpu::with().instance_extension(khr::surface::NAME).instance_extension(extension);
        let gpu = builder.extension(khr::swapchain::NAME).open();
        let (surface, surfaces) =
            (create(&gpu).unwrap(), khr::surface::Instance::new(&gpu.entry, &gpu.instance));
        assert_eq!(valid!(surfaces.get_physical_device_surface_support(gpu.physical, 0, surface)), Ok(true));
        Self { swapchains: khr::swapchain::Device::new(&gpu.instance, &gpu), gpu, surfaces, surface }
    }

    fn xcb(screen: &Screen, window: std::ffi::c_ulong) -> Self {
        let info =
            vk::XcbSurfaceCreateInfoKHR::default().connection(screen.xcb_connection()).window(window as u32);
        Self::new(khr::xcb_surface::NAME, |gpu| {
            valid!(khr::xcb_surface::Instance::new(&gpu.entry, &gpu.instance).create_xcb_surface(&info, None))
        })
    }

    fn capabilities(&self) -> VkResult<vk::SurfaceCapabilitiesKHR> {
        valid!(self.surfaces.get_physical_device_surface_capabilities(self.gpu.physical, self.surface))
    }

    fn swapchain(&self, size: [u32; 2], old: Option<&Swapchain>) -> Swapchain<'_> {
        self.swapchain_with(Format::B8G8R8A8_UNORM, vk::PresentModeKHR::FIFO, size, old)
    }

    fn swapchain_with(
        &self,
        format: Format,
        mode: vk::PresentModeKHR,
        size: [u32; 2],
        old: Option<&Swapchain>,
    ) -> Swapchain<'_> {
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface)
            .min_image_count(self.capabilities().unwrap().min_image_count)
            .image_format(format)
            .image_extent(vk::Extent2D { width: size[0], height: size[1] })
            .image_array_layers(1)
            .image_usage(Usage::TRANSFER_DST)
            .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(mode)
            .old_swapchain(old.map(|old| old.handle).unwrap_or_default());
        let handle = valid!(self.swapchains.create_swapchain(&info, None)).unwrap();
        Swapchain { presenter: self, handle, format, size }
    }
}

impl Drop for Presenter {
    fn drop(&mut self) {
        valid!(self.surfaces.destroy_surface(self.surface, None));
    }
}

impl Swapchain<'_> {
    /// Presents the picture, and returns whether the swapchain is suboptimal.
    fn show(&self, picture: &[[u8; 3]]) -> VkResult<bool> {
        let Presenter { gpu, swapchains, .. } = self.presenter;
        let (images, fence) = (valid!(swapchains.get_swapchain_images(self.handle))?, gpu.fence());
        let (index, early) =
            valid!(swapchains.acquire_next_image(self.handle, u64::MAX, vk::Semaphore::null(), fence))?;
        gpu.wait(fence);
        let handle = images[index as usize];
        let image = gpu.adopt_image(handle, &image_info(self.format, self.size, Usage::empty()));
        let blue_first = matches!(self.format, Format::B8G8R8A8_UNORM | Format::B8G8R8A8_SRGB);
        let texel = |&[r, g, b]: &[u8; 3]| if blue_first { [b, g, r, 255] } else { [r, g, b, 255] };
        image.write(&picture.iter().map(texel).collect::<Vec<_>>());
        gpu.run(|cmd| {
            cmd.transition(handle, image.range, vk::ImageLayout::GENERAL, vk::ImageLayout::PRESENT_SRC_KHR)
        });
        let (handles, indices) = ([self.handle], [index]);
        let info = vk::PresentInfoKHR::default().swapchains(&handles).image_indices(&indices);
        valid!(swapchains.queue_present(gpu.queue, &info)).map(|late| early || late)
    }

    #[track_caller]
    fn assert_shows(&self, screen: &Screen, top: [u8; 3], bottom: [u8; 3]) {
        let picture = halves(self.size, top, bottom);
        assert_eq!(self.show(&picture), Ok(false));
        // A driver may present on another thread.
        let mut looks =
            (0..500).map(|_| screen.pixels(self.size)).inspect(|_| sleep(Duration::from_millis(10)));
        assert!(looks.any(|pixels| pixels == picture), "{:?} shows {:?}", self.format, screen.pixels([1, 1]));
    }
}

impl Drop for Swapchain<'_> {
    fn drop(&mut self) {
        valid!(self.presenter.gpu.device_wait_idle()).unwrap();
        valid!(self.presenter.swapchains.destroy_swapchain(self.handle, None));
    }
}

fn halves([width, height]: [u32; 2], top: [u8; 3], bottom: [u8; 3]) -> Vec<[u8; 3]> {
    (0..width * height).map(|index| if index / width < height / 2 { top } else { bottom }).collect()
}

#[vulkan_test(no_browser = "needs an X server")]
fn every_format_and_mode_reaches_the_screen_unchanged() {
    let screen = Screen::start();
    let presenter = Presenter::xcb(&screen, screen.window(SIZE));
    let (physical, surface) = (presenter.gpu.physical, presenter.surface);
    let formats = valid!(presenter.surfaces.get_physical_device_surface_formats(physical, surface)).unwrap();
    let modes =
        valid!(presenter.surfaces.get_physical_device_surface_present_modes(physical, surface)).unwrap();
    assert!(formats.len() >= 2 && modes.contains(&vk::PresentModeKHR::FIFO));
    let pairs = formats.iter().flat_map(|format| modes.iter().map(|&mode| (format.format, mode)));
    for (round, (format, mode)) in pairs.enumerate() {
        presenter.swapchain_with(format, mode, SIZE, None).assert_shows(
            &screen,
            [round as u8, 128, 9],
            BOTTOM,
        );
    }
}

#[vulkan_test(no_browser = "needs an X server")]
fn xlib_surface_shows_frames() {
    let screen = Screen::start();
    let info = vk::XlibSurfaceCreateInfoKHR::default().dpy(screen.display.cast()).window(screen.window(SIZE));
    let presenter = Presenter::new(khr::xlib_surface::NAME, |gpu| {
        valid!(khr::xlib_surface::Instance::new(&gpu.entry, &gpu.instance).create_xlib_surface(&info, None))
    });
    presenter.swapchain(SIZE, None).assert_shows(&screen, TOP, BOTTOM);
}

#[vulkan_test(no_browser = "needs an X server", swiftshader = "lavapipe notices a frame later")]
fn resized_window_asks_for_a_new_swapchain() {
    let screen = Screen::start();
    let window = screen.window(SIZE);
    let presenter = Presenter::xcb(&screen, window);
    let old = presenter.swapchain(SIZE, None);
    old.assert_shows(&screen, TOP, BOTTOM);

    screen.resize(window, [20, 40]);
    // The old images keep their extent, or writing a whole one would fail.
    let status = old.show(&halves(SIZE, TOP, BOTTOM));
    assert!(matches!(status, Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR)), "{status:?}");
    assert_eq!(presenter.capabilities().unwrap().current_extent, vk::Extent2D { width: 20, height: 40 });
    presenter.swapchain([20, 40], Some(&old)).assert_shows(&screen, BOTTOM, TOP);
}

#[vulkan_test(no_browser = "needs an X server")]
fn swapchain_made_again_at_the_same_size_shows_frames() {
    let screen = Screen::start();
    let presenter = Presenter::xcb(&screen, screen.window(SIZE));
    let mut swapchain = presenter.swapchain(SIZE, None);
    for round in 0..12 {
        swapchain.assert_shows(&screen, [round, 0, 0], BOTTOM);
        if round % 4 == 3 {
            swapchain = presenter.swapchain(SIZE, Some(&swapchain));
        }
    }
}

#[vulkan_test(no_browser = "needs an X server", no_reference = "a driver may notice as late as it likes")]
fn closed_window_loses_the_surface_and_not_the_device() {
    let screen = Screen::start();
    let window = screen.window(SIZE);
    let presenter = Presenter::xcb(&screen, window);
    let swapchain = presenter.swapchain(SIZE, None);
    swapchain.assert_shows(&screen, TOP, BOTTOM);

    screen.close(window);
    assert_eq!(swapchain.show(&halves(SIZE, TOP, BOTTOM)), Err(vk::Result::ERROR_SURFACE_LOST_KHR));
    assert!(take_errors()[0].contains("vkQueuePresentKHR: the window is gone"));
    drop(swapchain);

    let numbers = presenter.gpu.buffer(&[0u32]);
    presenter.gpu.run(|cmd| cmd.fill(&numbers, 0, 4, 7));
    assert_eq!(numbers.read::<u32>(), [7]);
}

#[vulkan_test(no_browser = "needs an X server", no_reference = "wraps the adapter")]
fn adapter_without_surfaces_of_its_own_shows_frames() {
    wrap_adapter().leaves_surfaces_to_loader.store(true, SeqCst);
    let screen = Screen::start();
    Presenter::xcb(&screen, screen.window(SIZE)).swapchain(SIZE, None).assert_shows(&screen, TOP, BOTTOM);
}

#[vulkan_test(no_browser = "needs an X server", no_reference = "wraps the adapter")]
fn covered_window_still_paces_a_fifo_loop() {
    let (controls, screen) = (wrap_adapter(), Screen::start());
    let presenter = Presenter::xcb(&screen, screen.window(SIZE));
    let swapchain = presenter.swapchain(SIZE, None);
    controls.window_is_covered.store(true, SeqCst);
    let start = Instant::now();
    for _ in 0..30 {
        assert_eq!(swapchain.show(&halves(SIZE, TOP, TOP)), Ok(false));
    }
    assert!(start.elapsed() > Duration::from_millis(490), "30 frames took {:?}", start.elapsed());

    controls.window_is_covered.store(false, SeqCst);
    swapchain.assert_shows(&screen, TOP, BOTTOM);
}

#[vulkan_test(no_browser = "shares its set-up with the X server's tests")]
fn headless_swapchain_takes_any_size_and_cycles_its_images() {
    let presenter = Presenter::new(ext::headless_surface::NAME, |gpu| {
        let headless = ext::headless_surface::Instance::new(&gpu.entry, &gpu.instance);
        valid!(headless.create_headless_surface(&Default::default(), None))
    });
    let swapchain = presenter.swapchain(SIZE, None);
    for _ in 0..8 {
        assert_eq!(swapchain.show(&halves(SIZE, TOP, BOTTOM)), Ok(false));
    }
}
