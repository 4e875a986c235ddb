//! The browser.
//!
//! A page has one thread, which must not block. Each wait here suspends the whole WebAssembly stack
//! (JSPI) and lets the page run. wgpu's callbacks run meanwhile, on top of the suspended frames, so no
//! lock that they take may be held across a wait.

use std::ffi::CStr;
use std::path::PathBuf;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use ash::{khr, vk};
use wgpu::web_sys::HtmlCanvasElement;

use crate::error::{Error, Result};
use crate::platform::identity::VulkanIdentity;
use crate::platform::search::{Problem, Search};
use crate::platform::window_handle::WindowHandle;

/// What `wasm/js/host.js` provides, and describes.
mod page {
    use wasm_bindgen::prelude::*;
    use wgpu::web_sys::HtmlCanvasElement;

    // JSPI cannot suspend through a JavaScript frame, so these go without wasm-bindgen's wrappers.
    // SAFETY: the host's functions take any numbers, and touch no memory.
    #[link(wasm_import_module = "vkwgpu/host")]
    unsafe extern "C" {
        pub safe fn sleep(milliseconds: f64);
        #[link_name = "waitForWake"]
        pub safe fn wait_for_wake(milliseconds: f64);
        #[link_name = "waitForFrame"]
        pub safe fn wait_for_frame();
    }

    #[wasm_bindgen(raw_module = "vkwgpu/host")]
    extern "C" {
        pub fn wake();
        pub fn now() -> f64;
        #[wasm_bindgen(js_name = canBlock)]
        pub fn can_block() -> bool;
        pub fn setting(name: &str) -> Option<String>;
        pub fn log(level: &str, text: &str);
        pub fn fail(text: &str);
        #[wasm_bindgen(js_name = adoptCallback)]
        pub fn adopt_callback(address: usize) -> usize;
        #[wasm_bindgen(js_name = countSamplesInNextPass)]
        pub fn count_samples_in_next_pass();
        #[wasm_bindgen(js_name = findCanvas)]
        pub fn find_canvas(selector: Option<&str>) -> Option<HtmlCanvasElement>;
        #[wasm_bindgen(js_name = pixelSize)]
        pub fn pixel_size(canvas: &HtmlCanvasElement) -> Vec<u32>;
        #[wasm_bindgen(js_name = endsFrame)]
        pub fn ends_frame(canvas: &HtmlCanvasElement) -> bool;
    }
}

/// Whether a fence that guards no read-back signals at submit, because waiting is slow.
pub(crate) const EARLY_FENCES: bool = true;

pub(crate) const NO_ADAPTER_ADVICE: &str = "This browser has WebGPU, but offers no GPU for it. Turn on hardware acceleration, or try another browser.";

pub(crate) const SURFACE_EXTENSIONS: &[&CStr] = &[khr::display::NAME];

/// The value of a setting, by its whole name, such as `VKWGPU_PROFILE`.
pub(crate) fn setting(name: &str) -> Option<String> {
    page::setting(&name.strip_prefix("VKWGPU_")?.to_lowercase())
}

/// A page's options are not listed.
pub(crate) fn setting_names() -> Vec<String> {
    Vec::new()
}

/// A page has no files.
pub(crate) fn paths(_list: &str) -> Vec<PathBuf> {
    Vec::new()
}

pub(crate) fn log(level: log::Level, text: &str) {
    page::log(level.as_str(), text);
}

/// A C program is another module, whose function pointers index a table of its own.
pub fn callback(address: usize) -> usize {
    page::adopt_callback(address)
}

/// A panic here is a trap, which nothing can catch and which says nothing by itself. This has the page told
/// first, after whatever hook the program has set.
pub fn explain_panics() {
    static HOOKED: std::sync::Once = std::sync::Once::new();
    HOOKED.call_once(|| {
        let earlier = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            earlier(panic);
            page::fail(&format!("The program or its Vulkan driver {panic}"));
        }));
    });
}

pub(crate) fn device_lost(why: &str) {
    page::fail(&format!("The browser took the GPU away from this page. Reload it to go on. ({why})"));
}

/// A module is never unloaded.
pub(crate) fn stay_loaded() {}

/// A page has no other Vulkan drivers.
pub(crate) fn load_drivers(_search: &Search) -> Vec<Problem> {
    Vec::new()
}

pub(crate) fn vulkan_identity(_adapter: &wgpu::Adapter) -> Option<VulkanIdentity> {
    None
}

pub(crate) fn has_native_driver(_search: &Search, _adapter: &wgpu::Adapter) -> bool {
    false
}

pub(crate) fn instances(
    _search: &Search,
    flags: wgpu::InstanceFlags,
) -> impl Iterator<Item = (Vec<wgpu::Instance>, Vec<Problem>)> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = wgpu::Backends::BROWSER_WEBGPU;
    descriptor.flags = flags;
    std::iter::once((vec![wgpu::Instance::new(descriptor)], Vec::new()))
}

/// A browser offers one adapter at most.
pub(crate) fn adapters(instance: &wgpu::Instance) -> Vec<wgpu::Adapter> {
    let options = wgpu::RequestAdapterOptions {
        power_preference: wgpu::PowerPreference::HighPerformance,
        ..Default::default()
    };
    let adapter = block_on(instance.request_adapter(&options));
    adapter.inspect_err(|_| page::fail(NO_ADAPTER_ADVICE)).into_iter().collect()
}

/// wgpu 31 forgets to give the browser a pass's occlusion query set, and offers no way to the browser's
/// objects. So the set travels as that of the timestamps, and the host moves it to its place.
pub(crate) fn begin_render_pass<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    descriptor: &wgpu::RenderPassDescriptor<'_>,
) -> wgpu::RenderPass<'a> {
    let Some(query_set) = descriptor.occlusion_query_set else {
        return encoder.begin_render_pass(descriptor);
    };
    assert!(descriptor.timestamp_writes.is_none(), "a pass cannot both count samples and write timestamps");
    let carrier = wgpu::RenderPassTimestampWrites {
        query_set,
        beginning_of_pass_write_index: None,
        end_of_pass_write_index: None,
    };
    page::count_samples_in_next_pass();
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        timestamp_writes: Some(carrier),
        ..descriptor.clone()
    })
}

/// WebGPU does not say.
pub(crate) fn memory_size(_adapter: &wgpu::Adapter) -> Option<u64> {
    None
}

pub(crate) fn create_buffer(device: &wgpu::Device, descriptor: &wgpu::BufferDescriptor<'_>) -> wgpu::Buffer {
    device.create_buffer(descriptor)
}

/// Runs wgpu calls, and waits for the browser to say whether it takes them. An event handler cannot wait, so
/// there an error goes to the device's callback, later.
pub(crate) fn await_errors<T>(device: &wgpu::Device, calls: impl FnOnce() -> T) -> Result<T, wgpu::Error> {
    if !page::can_block() {
        return Ok(calls());
    }
    let internal = device.push_error_scope(wgpu::ErrorFilter::Internal);
    let validation = device.push_error_scope(wgpu::ErrorFilter::Validation);
    let value = calls();
    let (validation, internal) = (validation.pop(), internal.pop());
    block_on(async { validation.await.or(internal.await) }).map_or(Ok(value), Err)
}

pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
    let signal = Arc::new(Signal::default());
    let waker = Waker::from(signal.clone());
    let mut future = pin!(future);
    loop {
        let seen = signal.count();
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => signal.wait(seen, None),
        }
    }
}

/// Monotonic time since an arbitrary start.
pub fn now() -> Duration {
    Duration::from_secs_f64(page::now() / 1000.0)
}

/// Callbacks run only when the page does, so a loop that polls has to let it.
pub(crate) fn poll(_device: &wgpu::Device) {
    page::sleep(0.0);
}

/// The browser does this by itself. Nor may it suspend: its caller may hold a lock, or be an event handler.
pub(crate) fn reclaim(_device: &wgpu::Device) {}

/// Waits until one of wgpu's callbacks notifies a [`Signal`]. Callers check and call again.
pub(crate) fn wait_for_gpu(
    _device: &wgpu::Device,
    _submission: Option<wgpu::SubmissionIndex>,
    timeout: Option<Duration>,
) {
    page::wait_for_wake(milliseconds(timeout));
}

fn milliseconds(timeout: Option<Duration>) -> f64 {
    timeout.map_or(f64::INFINITY, |timeout| timeout.as_secs_f64() * 1000.0)
}

/// Counts events, so that one which comes between a check and a wait is not missed.
#[derive(Default)]
pub(crate) struct Signal(AtomicU64);

impl Signal {
    pub(crate) fn notify(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
        page::wake();
    }

    pub(crate) fn count(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// Waits until the count is no longer `seen`, or for the timeout.
    pub(crate) fn wait(&self, seen: u64, timeout: Option<Duration>) {
        let start = now();
        while self.count() == seen {
            let left = timeout.map(|timeout| timeout.saturating_sub(now() - start));
            page::wait_for_wake(milliseconds(left));
            if left.is_some_and(|left| left.is_zero()) {
                return;
            }
        }
    }
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.notify();
    }
}

pub struct Window(HtmlCanvasElement);

impl Window {
    /// # Safety
    /// Nothing is required here. Other platforms' handles hold pointers.
    pub unsafe fn new(handle: WindowHandle) -> Result<Self> {
        let WindowHandle::Canvas { selector } = handle else {
            return Err(lost("a page has only canvases".into()));
        };
        page::find_canvas(selector.as_deref()).map(Self).ok_or_else(|| match selector {
            Some(selector) => lost(format!("the selector {selector:?} names no canvas")),
            None => lost("the page has no canvas".into()),
        })
    }

    /// The size in device pixels of the box that the page gives the canvas.
    pub(crate) fn size(&self) -> Result<Option<[u32; 2]>> {
        Ok(page::pixel_size(&self.0).try_into().ok())
    }

    pub(crate) fn surface(&self, instance: &wgpu::Instance) -> Result<wgpu::Surface<'static>> {
        instance
            .create_surface(wgpu::SurfaceTarget::Canvas(self.0.clone()))
            .map_err(|error| lost(error.to_string()))
    }

    /// A page's adapter always reaches its canvas.
    pub(crate) fn can_put_image(&self) -> bool {
        false
    }

    pub(crate) fn put_image(&self, _width: u32, _pixels: &[[u8; 4]]) -> Result<()> {
        Err(lost("the adapter cannot present to the canvas".into()))
    }

    /// Called in `vkQueuePresentKHR` with no lock held. A page shows one picture for each of the display's
    /// frames whatever the mode, and nothing else would stop a program from running ahead of the GPU.
    pub(crate) fn end_frame(&self, _mode: vk::PresentModeKHR, _dropped: bool) {
        if page::ends_frame(&self.0) {
            page::wait_for_frame();
        }
    }
}

/// WebGPU does not say.
pub(crate) fn sub_pixel_bits(_adapter: &wgpu::Adapter) -> Option<u32> {
    None
}

fn lost(message: String) -> Error {
    Error::new(vk::Result::ERROR_SURFACE_LOST_KHR, message)
}
