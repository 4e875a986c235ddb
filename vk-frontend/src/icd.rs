//! What the Vulkan loader looks for in a driver.
//!
//! The loader comes in by one of two ways. Through a manifest, it looks for the functions that the library
//! exports. Through `VK_LUNARG_direct_driver_loading`, an application hands it our `vkGetInstanceProcAddr`, and
//! it asks that for the same functions by name.

use std::ffi::{CStr, c_char};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{env, fs, mem};

use ash::vk;
use vkwgpu_backend::instance;
use vkwgpu_backend::settings::Selection;

use crate::guard;
use crate::table::{self, Scope};

/// From version 3 a driver makes its own surfaces, and from 5 it takes any `apiVersion`. Version 6 adds an
/// optional way to sort Windows' adapters, which is left out since it would rank this driver beside the native
/// one. Version 7 finds the functions here by name.
const INTERFACE_VERSIONS: std::ops::RangeInclusive<u32> = 3..=7;

static FROM_MANIFEST: AtomicBool = AtomicBool::new(false);
static FROM_APPLICATION: AtomicBool = AtomicBool::new(false);

/// Whether the loader came upon this driver by itself, or was told to use it.
pub fn selection() -> Selection {
    let value = |name| env::var_os(name).unwrap_or_default();
    // Under any of these, the loader loads only the drivers that are asked for.
    let only = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES", "VK_LOADER_DRIVERS_SELECT"];
    let is_named = only.into_iter().any(|name| !value(name).is_empty())
        || env::split_paths(&value("VK_ADD_DRIVER_FILES")).any(|path| holds_this_driver(&path));
    match FROM_MANIFEST.load(Relaxed) && !FROM_APPLICATION.load(Relaxed) && !is_named {
        true => Selection::Registered,
        false => Selection::Chosen,
    }
}

/// Whether a manifest, or one in a folder, names a library of this driver.
fn holds_this_driver(path: &Path) -> bool {
    let is_ours = |file: &Path| {
        file.extension().is_some_and(|extension| extension == "json")
            && fs::read_to_string(file).is_ok_and(|text| text.contains("vkwgpu_driver"))
    };
    is_ours(path) || path.read_dir().into_iter().flatten().flatten().any(|entry| is_ours(&entry.path()))
}

/// The loader's own functions, which `vkGetInstanceProcAddr` gives too.
pub fn find(name: &CStr) -> vk::PFN_vkVoidFunction {
    let function = match name.to_bytes() {
        b"vk_icdNegotiateLoaderICDInterfaceVersion" => negotiate_directly as *const (),
        b"vk_icdGetPhysicalDeviceProcAddr" => physical_command as *const (),
        _ => return None,
    };
    // SAFETY: the loader casts the pointer back to the function's type.
    unsafe { mem::transmute(function) }
}

#[unsafe(export_name = "vk_icdNegotiateLoaderICDInterfaceVersion")]
unsafe extern "system" fn negotiate_from_manifest(version: *mut u32) -> vk::Result {
    FROM_MANIFEST.store(true, Relaxed);
    negotiate(&mut *version)
}

unsafe extern "system" fn negotiate_directly(version: *mut u32) -> vk::Result {
    FROM_APPLICATION.store(true, Relaxed);
    negotiate(&mut *version)
}

unsafe fn negotiate(version: &mut u32) -> vk::Result {
    guard::run("vk_icdNegotiateLoaderICDInterfaceVersion", (), || {
        if *version < *INTERFACE_VERSIONS.start() {
            return vk::Result::ERROR_INCOMPATIBLE_DRIVER;
        }
        *version = (*version).min(*INTERFACE_VERSIONS.end());
        // Under another name, this library may be among the drivers underneath, and so be called again.
        static PREPARED: AtomicBool = AtomicBool::new(false);
        if !PREPARED.swap(true, Relaxed) {
            instance::prepare(selection());
        }
        vk::Result::SUCCESS
    })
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
