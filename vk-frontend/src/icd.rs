//! What the Vulkan loader looks for in a driver's library.

use std::ffi::{CStr, c_char};
use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk;

use crate::table::{self, Scope};

/// From version 3 a driver makes its own surfaces, and from 5 it takes any `apiVersion`. Version 6 adds
/// only a way to sort Windows' adapters, which would rank this driver beside the native one.
const INTERFACE_VERSIONS: std::ops::RangeInclusive<u32> = 3..=5;

static UNDER_LOADER: AtomicBool = AtomicBool::new(false);

/// Whether the loader came upon this driver by itself, rather than being told to use it.
pub fn registered() -> bool {
    let named = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].iter().any(|name| std::env::var_os(name).is_some());
    UNDER_LOADER.load(Ordering::Relaxed) && !named
}

#[unsafe(export_name = "vk_icdNegotiateLoaderICDInterfaceVersion")]
unsafe extern "system" fn negotiate(version: *mut u32) -> vk::Result {
    UNDER_LOADER.store(true, Ordering::Relaxed);
    if *version < *INTERFACE_VERSIONS.start() {
        return vk::Result::ERROR_INCOMPATIBLE_DRIVER;
    }
    *version = (*version).min(*INTERFACE_VERSIONS.end());
    vk::Result::SUCCESS
}

#[unsafe(export_name = "vk_icdGetInstanceProcAddr")]
unsafe extern "system" fn instance_command(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    crate::api::get_instance_proc_addr()(instance, name)
}

/// The loader asks this about commands that it does not know, to learn which take a physical device.
#[unsafe(export_name = "vk_icdGetPhysicalDeviceProcAddr")]
unsafe extern "system" fn physical_command(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    table::find(CStr::from_ptr(name), |scope, _| scope == Scope::PhysicalDevice)?;
    instance_command(instance, name)
}
