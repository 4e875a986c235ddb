//! A Vulkan driver that wraps another, for the tests to put under wgpu. When told to, it fails, or acts as real
//! hardware and other drivers do. Like a driver of interface version 7, it exports only one function.

// Each function has the preconditions of the command that it wraps, and passes its arguments on.
#![allow(unsafe_op_in_unsafe_fn)]

mod loader_surfaces;

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char};
use std::mem::transmute;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::SeqCst};
use std::sync::{Mutex, OnceLock};

use ash::vk;

/// What a test sets. It finds the library's own copy by the symbol `CONTROLS`.
pub struct Controls {
    pub wrapped: OnceLock<vk::PFN_vkGetInstanceProcAddr>,
    /// The submits, waits and polls that succeed before the device is lost.
    pub calls_left: AtomicI64,
    pub memory_is_full: AtomicBool,
    pub is_discrete_gpu: AtomicBool,
    /// No swapchain image can be had, and the driver says so at once.
    pub window_is_covered: AtomicBool,
    /// The driver has no `vkCreateXcbSurfaceKHR`, and reads the loader's surfaces.
    pub leaves_surfaces_to_loader: AtomicBool,
}

#[unsafe(no_mangle)]
static CONTROLS: Controls = Controls {
    wrapped: OnceLock::new(),
    calls_left: AtomicI64::new(i64::MAX),
    memory_is_full: AtomicBool::new(false),
    is_discrete_gpu: AtomicBool::new(false),
    window_is_covered: AtomicBool::new(false),
    leaves_surfaces_to_loader: AtomicBool::new(false),
};

type Function = unsafe extern "system" fn();

static REAL: Mutex<BTreeMap<&str, Function>> = Mutex::new(BTreeMap::new());
static NEWEST_DEVICE: Mutex<vk::Device> = Mutex::new(vk::Device::null());

unsafe fn real<F: Copy>(name: &str) -> F {
    std::mem::transmute_copy(&REAL.lock().unwrap()[name])
}

unsafe fn loss() -> Option<vk::Result> {
    let left = CONTROLS.calls_left.fetch_sub(1, SeqCst);
    if left == 0 {
        // A lost device does no more work, so its resources may be freed at once.
        _ = real::<vk::PFN_vkDeviceWaitIdle>("vkDeviceWaitIdle")(*NEWEST_DEVICE.lock().unwrap());
    }
    (left <= 0).then_some(vk::Result::ERROR_DEVICE_LOST)
}

fn exhaustion() -> Option<vk::Result> {
    CONTROLS.memory_is_full.load(SeqCst).then_some(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)
}

fn cover() -> Option<vk::Result> {
    CONTROLS.window_is_covered.load(SeqCst).then_some(vk::Result::TIMEOUT)
}

unsafe extern "system" fn properties(physical: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceProperties) {
    real::<vk::PFN_vkGetPhysicalDeviceProperties>("vkGetPhysicalDeviceProperties")(physical, out);
    if CONTROLS.is_discrete_gpu.load(SeqCst) {
        out.device_type = vk::PhysicalDeviceType::DISCRETE_GPU;
    }
}

macro_rules! failing {
    ($($name:ident($($argument:ident: $ty:ty),*) by $fault:expr;)*) => {
        &[("vkGetDeviceProcAddr", device_command as *const ()),
          ("vkGetPhysicalDeviceProperties", properties as *const ()), $((stringify!($name), {
            unsafe extern "system" fn wrapper($($argument: $ty),*) -> vk::Result {
                type Real = unsafe extern "system" fn($($ty),*) -> vk::Result;
                $fault.unwrap_or_else(|| real::<Real>(stringify!($name))($($argument),*))
            }
            wrapper as *const ()
        }),)*]
    };
}

const WRAPPERS: &[(&str, *const ())] = failing! {
    vkQueueSubmit(queue: usize, count: u32, batches: usize, fence: u64) by loss();
    vkWaitSemaphores(device: usize, info: usize, timeout: u64) by loss();
    vkGetSemaphoreCounterValue(device: usize, semaphore: u64, value: usize) by loss();
    vkDeviceWaitIdle(device: usize) by None;
    vkAllocateMemory(device: usize, info: usize, allocator: usize, memory: usize) by exhaustion();
    vkAcquireNextImage(device: usize, chain: u64, timeout: u64, semaphore: u64, fence: u64, index: usize) by cover();
};

unsafe fn wrap(name: *const c_char, function: Function) -> Function {
    let name = CStr::from_ptr(name).to_string_lossy();
    let surfaces =
        loader_surfaces::WRAPPERS.iter().filter(|_| CONTROLS.leaves_surfaces_to_loader.load(SeqCst));
    let Some(&(name, wrapper)) =
        WRAPPERS.iter().chain(surfaces).find(|it| it.0 == name.trim_end_matches("KHR"))
    else {
        return function;
    };
    REAL.lock().unwrap().insert(name, function);
    transmute::<*const (), Function>(wrapper)
}

unsafe extern "system" fn device_command(device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
    *NEWEST_DEVICE.lock().unwrap() = device;
    Some(wrap(name, real::<vk::PFN_vkGetDeviceProcAddr>("vkGetDeviceProcAddr")(device, name)?))
}

#[unsafe(export_name = "vk_icdGetInstanceProcAddr")]
unsafe extern "system" fn instance_command(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    match CStr::from_ptr(name).to_bytes() {
        b"vk_icdNegotiateLoaderICDInterfaceVersion" => {
            return Some(transmute::<*const (), Function>(negotiate as *const ()));
        }
        b"vkCreateXcbSurfaceKHR" | b"vkDestroySurfaceKHR"
            if CONTROLS.leaves_surfaces_to_loader.load(SeqCst) =>
        {
            _ = loader_surfaces::INSTANCE.set(instance);
            return None;
        }
        _ => {}
    }
    Some(wrap(name, CONTROLS.wrapped.get()?(instance, name)?))
}

extern "system" fn negotiate(_version: *mut u32) -> vk::Result {
    vk::Result::SUCCESS
}
