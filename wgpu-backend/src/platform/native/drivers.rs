//! The system's Vulkan drivers, loaded without the Vulkan loader.
//!
//! The loader holds a lock while it calls us, so wgpu's usual way in would deadlock. We read the
//! drivers' manifests ourselves and speak the loader's side of its interface to each.

use std::collections::BTreeMap;
use std::error::Error;
use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};
use std::{env, fs, mem};

use ash::vk;
use log::Level;
use parking_lot::Mutex;
use wgpu::hal;

use crate::report;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// From version 3 a driver makes its own surfaces, and from 5 it takes any `apiVersion`.
const INTERFACE_VERSION: u32 = 5;

/// One instance for each driver that works. `manifests` may name folders too.
pub(super) fn instances(manifests: &[PathBuf], flags: wgpu::InstanceFlags) -> Vec<wgpu::Instance> {
    // A driver that the user named should work. Most of those that a system lists are for other hardware.
    let (places, level) = if manifests.is_empty() {
        (standard_folders(), Level::Debug)
    } else {
        (manifests.to_vec(), Level::Warn)
    };
    let mut seen = Vec::new();
    let mut open = |manifest: &Path| -> Outcome<Option<wgpu::Instance>> {
        let library = library_path(manifest)?;
        let ours = library.file_name().is_some_and(|name| name.to_string_lossy().contains("vkwgpu"));
        if ours || seen.contains(&library) {
            return Ok(None);
        }
        seen.push(library.clone());
        create_instance(load(&library)?, flags).map(Some)
    };
    let open = |manifest: PathBuf| {
        open(&manifest).unwrap_or_else(|error| {
            report::log(level, &format!("cannot use the Vulkan driver {}: {error}", manifest.display()));
            None
        })
    };
    places.into_iter().flat_map(manifests_in).filter_map(open).collect()
}

/// Where the loader looks, in its order.
fn standard_folders() -> Vec<PathBuf> {
    let home = env::home_dir().unwrap_or_default();
    let list = |name, default: Vec<PathBuf>| {
        super::setting(name)
            .map(|list| super::paths(&list))
            .filter(|list| !list.is_empty())
            .unwrap_or(default)
    };
    let roots = [
        list("XDG_CONFIG_HOME", vec![home.join(".config")]),
        list("XDG_CONFIG_DIRS", vec!["/etc/xdg".into()]),
        vec!["/etc".into()],
        list("XDG_DATA_HOME", vec![home.join(".local/share")]),
        list("XDG_DATA_DIRS", vec!["/usr/local/share".into(), "/usr/share".into()]),
    ];
    let folders = roots.into_iter().flatten().map(|root| root.join("vulkan/icd.d"));
    folders.filter(|folder| folder.is_absolute() && folder.is_dir()).collect()
}

fn manifests_in(place: PathBuf) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(&place) else { return vec![place] };
    let mut files: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
    files.sort();
    files
}

fn library_path(manifest: &Path) -> Outcome<PathBuf> {
    let json: serde_json::Value = serde_json::from_slice(&fs::read(manifest)?)?;
    let path = json["ICD"]["library_path"].as_str().ok_or("it has no ICD.library_path")?;
    // A bare name is left to the dynamic linker. Any other path is relative to the manifest.
    Ok(if path.contains('/') { manifest.with_file_name("").join(path) } else { path.into() })
}

/// Libraries stay loaded, since drivers leave threads and exit handlers behind.
fn load(path: &Path) -> Outcome<ash::Entry> {
    static LOADED: Mutex<BTreeMap<PathBuf, ash::Entry>> = Mutex::new(BTreeMap::new());
    let mut loaded = LOADED.lock();
    if let Some(entry) = loaded.get(path) {
        return Ok(entry.clone());
    }
    // SAFETY: a manifest says that this is a Vulkan driver, so the symbols have the types that the loader
    // interface gives them. The library is never unloaded.
    let entry = unsafe {
        let library = mem::ManuallyDrop::new(libloading::Library::new(path)?);
        let negotiate: libloading::Symbol<'_, unsafe extern "system" fn(&mut u32) -> vk::Result> =
            library.get(b"vk_icdNegotiateLoaderICDInterfaceVersion")?;
        let mut version = INTERFACE_VERSION;
        negotiate(&mut version).result()?;
        let get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr =
            *library.get(b"vk_icdGetInstanceProcAddr")?;
        let global = |name: &CStr| {
            get_instance_proc_addr(vk::Instance::null(), name.as_ptr()).map_or(std::ptr::null(), |f| f as _)
        };
        let mut functions = ash::EntryFnV1_0::load(global);
        functions.enumerate_instance_layer_properties = no_layers;
        ash::Entry::from_parts_1_1(
            ash::StaticFn { get_instance_proc_addr },
            functions,
            ash::EntryFnV1_1::load(global),
        )
    };
    loaded.insert(path.to_owned(), entry.clone());
    Ok(entry)
}

/// Layers are the loader's business, so a driver need not have this command.
unsafe extern "system" fn no_layers(count: *mut u32, _: *mut vk::LayerProperties) -> vk::Result {
    // SAFETY: the caller passes a count to be written.
    unsafe { count.write(0) };
    vk::Result::SUCCESS
}

fn create_instance(entry: ash::Entry, flags: wgpu::InstanceFlags) -> Outcome<wgpu::Instance> {
    // SAFETY: the instance is made from this entry with the extensions that wgpu asks for, and wgpu
    // becomes its only owner.
    unsafe {
        let version = entry.try_enumerate_instance_version()?.unwrap_or(vk::API_VERSION_1_0);
        let extensions = hal::vulkan::Instance::desired_extensions(&entry, version, flags)?;
        let names: Vec<*const c_char> = extensions.iter().map(|name| name.as_ptr()).collect();
        let wanted = if version < vk::API_VERSION_1_1 { vk::API_VERSION_1_0 } else { vk::API_VERSION_1_3 };
        let application = vk::ApplicationInfo::default().engine_name(c"vkwgpu").api_version(wanted);
        let info =
            vk::InstanceCreateInfo::default().application_info(&application).enabled_extension_names(&names);
        let raw = entry.create_instance(&info, None)?;
        let instance = hal::vulkan::Instance::from_raw(
            entry,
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
            None,
        )?;
        Ok(wgpu::Instance::from_hal::<hal::api::Vulkan>(instance))
    }
}
