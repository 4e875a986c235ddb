//! Instances, and finding commands by name.

use std::ffi::{CStr, c_char};
use std::sync::OnceLock;

use vkwgpu_backend::capabilities::{self, API_VERSION};
use vkwgpu_backend::instance;
use vkwgpu_backend::report::Reporter;
use vkwgpu_registry::Extension;

use super::physical_device::PhysicalDevice;
use super::*;
use crate::table::{self, Enabled, Scope};

pub struct Instance {
    pub backend: Arc<instance::Instance>,
    enabled: Enabled,
    physical_devices: OnceLock<Vec<vk::PhysicalDevice>>,
}

handles!(Instance => Instance);

impl Caller for vk::Instance {
    unsafe fn fail(self, error: &Error) {
        match self.optional() {
            Some(instance) => instance.backend.reporter.error(&error.message),
            None => ().fail(error),
        }
    }
}

impl Caller for &Reporter {
    unsafe fn fail(self, error: &Error) {
        self.error(&error.message);
    }
}

impl Instance {
    unsafe fn new(info: &vk::InstanceCreateInfo<'_>, reporter: Arc<Reporter>) -> Result<Self> {
        layer::enable(array(info.pp_enabled_layer_names, info.enabled_layer_count), &reporter)?;
        let names = array(info.pp_enabled_extension_names, info.enabled_extension_count);
        let asked = info.p_application_info.as_ref().map_or(0, |application| application.api_version);
        let enabled = Enabled {
            version: asked.clamp(vk::API_VERSION_1_0, API_VERSION),
            extensions: select_extensions(names, capabilities::instance_extensions())?,
        };
        let selection = cfg_select! {
            target_arch = "wasm32" => vkwgpu_backend::settings::Selection::Chosen,
            _ => crate::icd::selection(),
        };
        let backend = instance::Instance::new(reporter, selection)?;
        Ok(Self { backend, enabled, physical_devices: OnceLock::new() })
    }

    fn physical_devices(&self) -> impl Iterator<Item = vk::PhysicalDevice> {
        let handle = |backend: &Arc<instance::PhysicalDevice>| {
            Handle::new(PhysicalDevice { backend: backend.clone(), enabled: self.enabled.clone() })
        };
        self.physical_devices
            .get_or_init(|| self.backend.physical_devices().iter().map(handle).collect())
            .iter()
            .copied()
    }
}

/// The extensions that `names` asks for, all of which must be among those `offered`.
pub unsafe fn select_extensions(
    names: &[*const c_char],
    offered: impl Iterator<Item = &'static Extension>,
) -> Result<Vec<&'static CStr>> {
    let offered: Vec<_> = offered.map(|extension| extension.name).collect();
    let select = |&name| {
        let found = offered.iter().find(|&&offer| offer == CStr::from_ptr(name)).copied();
        found.ok_or_else(|| {
            Error::new(vk::Result::ERROR_EXTENSION_NOT_PRESENT, format!("{} is not supported", text(name)))
        })
    };
    names.iter().map(select).collect()
}

pub unsafe fn enumerate_extensions(
    layer: *const c_char,
    offered: impl Iterator<Item = &'static Extension>,
    count: *mut u32,
    out: *mut vk::ExtensionProperties,
) -> Result<vk::Result> {
    if !layer.is_null() {
        let missing = Ok(vk::Result::ERROR_LAYER_NOT_PRESENT);
        return if layer::is_offered(layer) { enumerate([], count, out) } else { missing };
    }
    let describe = |extension: &Extension| {
        vk::ExtensionProperties::default().spec_version(extension.version).extension_name(extension.name).ok()
    };
    enumerate(offered.filter_map(describe), count, out)
}

#[command]
unsafe fn vkEnumerateInstanceVersion(version: *mut u32) -> Result<()> {
    version.write(API_VERSION);
    Ok(())
}

#[command]
unsafe fn vkEnumerateInstanceLayerProperties(
    count: *mut u32,
    out: *mut vk::LayerProperties,
) -> Result<vk::Result> {
    enumerate(layer::offered(), count, out)
}

#[command]
unsafe fn vkEnumerateInstanceExtensionProperties(
    layer: *const c_char,
    count: *mut u32,
    out: *mut vk::ExtensionProperties,
) -> Result<vk::Result> {
    enumerate_extensions(layer, capabilities::instance_extensions(), count, out)
}

#[command]
unsafe fn vkCreateInstance(
    info: &vk::InstanceCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::Instance,
) -> Result<vk::Result> {
    let reporter = Arc::new(Reporter::default());
    // These hear only of the instance's creation.
    let messengers = debug::chained_messengers(info.p_next);
    messengers.iter().for_each(|messenger| reporter.add(messenger.clone()));
    let code =
        guard::run("vkCreateInstance", &*reporter, || create(out, Instance::new(info, reporter.clone())?));
    messengers.iter().for_each(|messenger| reporter.remove(messenger));
    Ok(code)
}

#[command]
unsafe fn vkDestroyInstance(instance: vk::Instance, _: Allocator<'_>) {
    // A guard of its own, since the usual one would report through the handle that this ends.
    guard::run::<(), _>("vkDestroyInstance", (), || {
        let physical_devices = instance.take().and_then(|instance| instance.physical_devices.into_inner());
        physical_devices.into_iter().flatten().for_each(|physical| drop(physical.take()));
    });
}

#[command]
unsafe fn vkEnumeratePhysicalDevices(
    instance: vk::Instance,
    count: *mut u32,
    out: *mut vk::PhysicalDevice,
) -> Result<vk::Result> {
    enumerate(instance.get().physical_devices(), count, out)
}

#[command]
unsafe fn vkEnumeratePhysicalDeviceGroups(
    instance: vk::Instance,
    count: *mut u32,
    out: *mut vk::PhysicalDeviceGroupProperties<'_>,
) -> Result<vk::Result> {
    enumerate_with(instance.get().physical_devices(), count, out, |out, physical| {
        fill(out, vk::PhysicalDeviceGroupProperties::default().physical_devices(&[physical]));
    })
}

#[command]
unsafe fn vkGetInstanceProcAddr(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    let name = (!name.is_null()).then(|| CStr::from_ptr(name))?;
    if name.to_bytes() == vkGetInstanceProcAddr.name.as_bytes() {
        return Some(vkGetInstanceProcAddr.function);
    }
    #[cfg(not(target_arch = "wasm32"))]
    if let Some(function) = crate::icd::find(name) {
        return Some(function);
    }
    table::find(name, |scope, need| match (instance.optional(), scope) {
        (instance, Scope::Global) => instance.is_none(),
        (None, _) => false,
        // What a device may enable is not known yet, so all that a device could have is given.
        (Some(instance), _) => instance.enabled.meets(need) || need.is_offered_by_devices(),
    })
}

pub fn get_instance_proc_addr() -> vk::PFN_vkGetInstanceProcAddr {
    // SAFETY: `#[command]` checked that the function has this type.
    unsafe { std::mem::transmute(vkGetInstanceProcAddr.function) }
}
