//! The command as a Vulkan program: an instance of the driver itself, or of the loader.

use std::ffi::{CStr, OsStr};
use std::mem::ManuallyDrop;

use anyhow::{Context, Result};
use ash::vk;
use vkwgpu_registry as registry;

use crate::{flags, library, run};

const LOADER: &str = cfg_select! {
    windows => "vulkan-1.dll",
    target_vendor = "apple" => "libvulkan.1.dylib",
    _ => "libvulkan.so.1",
};

pub struct Instance(ash::Instance);

pub struct Device<'a> {
    instance: &'a ash::Instance,
    handle: vk::PhysicalDevice,
    pub properties: vk::PhysicalDeviceProperties,
}

/// This build's driver, with the settings that `vkwgpu run` would give it.
pub fn driver(profile: Option<flags::Profile>) -> Result<ash::Entry> {
    for (name, value) in run::settings(profile) {
        // SAFETY: the command has one thread until it first loads a driver.
        unsafe { std::env::set_var(name, value) };
    }
    load(library::path_in(&library::cached()?).as_os_str(), c"vk_icdGetInstanceProcAddr")
}

fn load(path: &OsStr, symbol: &CStr) -> Result<ash::Entry> {
    // SAFETY: the driver and the loader give the symbol this type, and neither is ever unloaded.
    unsafe {
        let library = ManuallyDrop::new(libloading::Library::new(path)?);
        let get_instance_proc_addr = *library.get(symbol.to_bytes_with_nul())?;
        Ok(ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr }))
    }
}

impl Instance {
    pub fn of_driver(profile: Option<flags::Profile>) -> Result<Self> {
        Self::new(&driver(profile)?)
    }

    pub fn of_loader() -> Result<Self> {
        Self::new(&load(LOADER.as_ref(), c"vkGetInstanceProcAddr")?)
    }

    fn new(entry: &ash::Entry) -> Result<Self> {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let info = vk::InstanceCreateInfo::default().application_info(&application);
        // SAFETY: the structures are whole.
        unsafe { entry.create_instance(&info, None) }.map(Self).context("vkCreateInstance failed")
    }

    pub fn devices(&self) -> Result<Vec<Device<'_>>> {
        // SAFETY: the instance is alive, and the handles are its own.
        unsafe {
            let describe = |handle| Device {
                instance: &self.0,
                handle,
                properties: self.0.get_physical_device_properties(handle),
            };
            Ok(self.0.enumerate_physical_devices()?.into_iter().map(describe).collect())
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: every `Device` borrows the instance, and so is gone.
        unsafe { self.0.destroy_instance(None) }
    }
}

impl Device<'_> {
    pub fn name(&self) -> String {
        text(self.properties.device_name_as_c_str().ok())
    }

    pub fn driver_info(&self) -> String {
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
        // SAFETY: the instance is alive, and has Vulkan 1.1.
        unsafe { self.instance.get_physical_device_properties2(self.handle, &mut all) };
        text(driver.driver_info_as_c_str().ok())
    }

    /// The adapter's IDs and, if it is a Vulkan driver's, that driver's name and version.
    pub fn underneath(&self) -> Option<String> {
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let properties =
            vk::PhysicalDeviceProperties2 { p_next: (&raw mut driver).cast(), ..Default::default() };
        let mut vulkan =
            registry::PhysicalDeviceLayeredApiVulkanPropertiesKHR { properties, ..Default::default() };
        let mut api = registry::PhysicalDeviceLayeredApiPropertiesKHR {
            p_next: (&raw mut vulkan).cast(),
            ..Default::default()
        };
        let mut list = registry::PhysicalDeviceLayeredApiPropertiesListKHR {
            layered_api_count: 1,
            p_layered_apis: &raw mut api,
            ..Default::default()
        };
        let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut list);
        // SAFETY: the instance is alive, and so is all that the structures point to.
        unsafe { self.instance.get_physical_device_properties2(self.handle, &mut all) };
        let ids = format!("vendor {:#06x}, device {:#06x}", api.vendor_id, api.device_id);
        let mut parts =
            vec![ids, text(driver.driver_name_as_c_str().ok()), text(driver.driver_info_as_c_str().ok())];
        parts.retain(|part| !part.is_empty());
        (list.layered_api_count == 1).then(|| parts.join(", "))
    }

    pub fn features(&self) -> vk::PhysicalDeviceFeatures {
        // SAFETY: the instance is alive.
        unsafe { self.instance.get_physical_device_features(self.handle) }
    }

    pub fn extensions(&self) -> Result<Vec<String>> {
        // SAFETY: the instance is alive.
        let extensions = unsafe { self.instance.enumerate_device_extension_properties(self.handle) }?;
        Ok(extensions.iter().map(|extension| text(extension.extension_name_as_c_str().ok())).collect())
    }

    /// Creates a logical device, and destroys it again.
    pub fn try_open(&self) -> Result<()> {
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        // SAFETY: every physical device has a first queue family, and the device is idle.
        unsafe { self.instance.create_device(self.handle, &info, None)?.destroy_device(None) };
        Ok(())
    }
}

fn text(string: Option<&CStr>) -> String {
    string.unwrap_or_default().to_string_lossy().into_owned()
}
