//! One Vulkan driver's library, and the wgpu instances that are made of it.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};
use std::{mem, ptr};

use ash::vk;
use parking_lot::Mutex;
use wgpu::hal;

use super::surfaces;
use crate::platform::identity::VulkanIdentity;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

type Negotiate = unsafe extern "system" fn(&mut u32) -> vk::Result;

/// The newest version of the loader interface. A driver may answer with any older one.
const INTERFACE_VERSION: u32 = 7;

const NEGOTIATE: &CStr = c"vk_icdNegotiateLoaderICDInterfaceVersion";

#[derive(Clone, Copy)]
pub struct Driver {
    commands: vk::PFN_vkGetInstanceProcAddr,
    interface_version: u32,
}

impl Driver {
    /// Libraries stay loaded, since drivers leave threads and exit handlers behind.
    pub fn load(path: &Path) -> Result<Self> {
        static LOADED: Mutex<BTreeMap<PathBuf, Driver>> = Mutex::new(BTreeMap::new());
        let mut loaded = LOADED.lock();
        if let Some(&driver) = loaded.get(path) {
            return Ok(driver);
        }
        // SAFETY: a manifest says that this is a Vulkan driver, so the symbols have the types that the loader
        // interface gives them. The library is never unloaded.
        let driver = unsafe {
            let library = mem::ManuallyDrop::new(libloading::Library::new(path)?);
            let commands: vk::PFN_vkGetInstanceProcAddr = *library.get(b"vk_icdGetInstanceProcAddr")?;
            // A driver of version 7 need not export the function, and one of version 1 has none.
            let negotiate = match library.get::<Negotiate>(NEGOTIATE.to_bytes_with_nul()) {
                Ok(exported) => Some(*exported),
                Err(_) => mem::transmute::<vk::PFN_vkVoidFunction, Option<Negotiate>>(commands(
                    vk::Instance::null(),
                    NEGOTIATE.as_ptr(),
                )),
            };
            let mut interface_version = 1;
            if let Some(negotiate) = negotiate {
                interface_version = INTERFACE_VERSION;
                negotiate(&mut interface_version).result()?;
            }
            if commands(vk::Instance::null(), c"vkCreateInstance".as_ptr()).is_none() {
                return Err("it has no vkCreateInstance".into());
            }
            Self { commands, interface_version }
        };
        loaded.insert(path.to_owned(), driver);
        Ok(driver)
    }

    /// The driver's global commands, with `get_instance_proc_addr` for all others.
    fn entry(self, get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr) -> ash::Entry {
        // SAFETY: a null instance is how global commands are asked for.
        let global = |name: &CStr| unsafe {
            (self.commands)(vk::Instance::null(), name.as_ptr()).map_or(ptr::null(), |command| command as _)
        };
        let mut functions = ash::EntryFnV1_0::load(global);
        functions.enumerate_instance_layer_properties = no_layers;
        let newer = ash::EntryFnV1_1::load(global);
        ash::Entry::from_parts_1_1(ash::StaticFn { get_instance_proc_addr }, functions, newer)
    }

    pub fn create_instance(self, flags: wgpu::InstanceFlags) -> Result<wgpu::Instance> {
        let entry = self.entry(self.commands);
        // SAFETY: the instance is made with the extensions that wgpu asks for, and is destroyed only when wgpu
        // has let go of it.
        unsafe {
            let version = entry.try_enumerate_instance_version()?.unwrap_or(vk::API_VERSION_1_0);
            let extensions = hal::vulkan::Instance::desired_extensions(&entry, version, flags)?;
            let names: Vec<*const c_char> = extensions.iter().map(|name| name.as_ptr()).collect();
            let wanted =
                if version < vk::API_VERSION_1_1 { vk::API_VERSION_1_0 } else { vk::API_VERSION_1_3 };
            let application = vk::ApplicationInfo::default().engine_name(c"vkwgpu").api_version(wanted);
            let info = vk::InstanceCreateInfo::default()
                .application_info(&application)
                .enabled_extension_names(&names);
            let raw = entry.create_instance(&info, None)?;

            // Before version 3 all surfaces are the loader's.
            surfaces::add_instance(raw.handle(), self.commands, self.interface_version >= 3);
            let owned = raw.clone();
            let destroy = move || {
                surfaces::remove_instance(owned.handle());
                owned.destroy_instance(None);
            };
            let instance = hal::vulkan::Instance::from_raw(
                self.entry(surfaces::get_instance_proc_addr),
                raw,
                version,
                0,
                None,
                extensions,
                flags,
                wgpu::MemoryBudgetThresholds::default(),
                false,
                wgpu::wgt::VulkanSwapchainKind::Native,
                None,
                Some(Box::new(destroy)),
            )?;
            Ok(wgpu::Instance::from_hal::<hal::api::Vulkan>(instance))
        }
    }
}

/// `None` unless the adapter is a Vulkan driver's.
pub fn identity(adapter: &wgpu::Adapter) -> Option<VulkanIdentity> {
    // SAFETY: the handle is only read from, and each structure is asked for only where the device knows it.
    unsafe {
        let adapter = adapter.as_hal::<hal::api::Vulkan>()?;
        let (instance, capabilities) = (adapter.shared_instance(), adapter.physical_device_capabilities());
        let core = capabilities.properties();
        let mut identity = VulkanIdentity { core, driver: Default::default(), ids: Default::default() };
        if core.api_version.min(instance.instance_api_version()) >= vk::API_VERSION_1_1 {
            let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut identity.ids);
            if core.api_version >= vk::API_VERSION_1_2
                || capabilities.supports_extension(ash::khr::driver_properties::NAME)
            {
                all = all.push_next(&mut identity.driver);
            }
            instance.raw_instance().get_physical_device_properties2(adapter.raw_physical_device(), &mut all);
            identity.driver.p_next = ptr::null_mut();
        }
        Some(identity)
    }
}

/// Layers are the loader's business, so a driver need not have this command.
unsafe extern "system" fn no_layers(count: *mut u32, _: *mut vk::LayerProperties) -> vk::Result {
    // SAFETY: the caller passes a count to be written.
    unsafe { count.write(0) };
    vk::Result::SUCCESS
}
