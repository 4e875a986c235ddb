//! The driver between the Vulkan loader and the drivers underneath.

use std::ffi::CStr;
use std::path::PathBuf;
use std::sync::atomic::Ordering::SeqCst;
use std::{env, fs};

use ash::vk::PhysicalDeviceType as Kind;
use libloading::Library;
use vkwgpu_harness::*;

use crate::wrapped_adapter::{set_variable, wrap_adapter};

fn unset(names: &[&str]) {
    // SAFETY: a test has its process to itself, and nothing else there is reading the environment.
    names.iter().for_each(|name| unsafe { env::remove_var(name) });
}

fn our_library() -> PathBuf {
    env::current_exe().unwrap().with_file_name("libvkwgpu_driver.so")
}

/// The type of vkwgpu's device in a new instance.
fn our_type(loader: &ash::Entry, info: &vk::InstanceCreateInfo) -> Kind {
    let instance = valid!(loader.create_instance(info, None)).unwrap();
    let all = valid!(instance.enumerate_physical_devices()).unwrap();
    let mut all = all.into_iter().map(|physical| valid!(instance.get_physical_device_properties(physical)));
    let ours = all.find(|it| it.device_name_as_c_str().unwrap().to_bytes().starts_with(b"vkwgpu"));
    valid!(instance.destroy_instance(None));
    ours.expect("the loader does not list vkwgpu").device_type
}

#[vulkan_test(no_browser = "a page has no loader", no_reference = "wraps the adapter")]
fn only_a_driver_that_nobody_asked_for_is_a_virtual_gpu() {
    wrap_adapter().is_discrete_gpu.store(true, SeqCst);
    let (manifest, info) = (env::var_os("VK_DRIVER_FILES").unwrap(), vk::InstanceCreateInfo::default());
    assert_eq!(our_type(&entry(), &info), Kind::DISCRETE_GPU);

    unset(&["VK_DRIVER_FILES", "VK_ICD_FILENAMES"]);
    let data = env::temp_dir().join(format!("vkwgpu-data-{}", std::process::id()));
    let (folder, library) = (data.join("vulkan/icd.d"), our_library());
    fs::create_dir_all(&folder).unwrap();
    let driver = serde_json::json!({ "library_path": library, "api_version": "1.3.0" });
    let json = serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver });
    fs::write(folder.join("any.json"), json.to_string()).unwrap();
    set_variable("XDG_DATA_DIRS", &data);
    assert_eq!(our_type(&entry(), &info), Kind::VIRTUAL_GPU);

    set_variable("XDG_DATA_DIRS", data.join("nothing"));
    for added in [manifest, folder.into()] {
        set_variable("VK_ADD_DRIVER_FILES", added);
        assert_eq!(our_type(&entry(), &info), Kind::DISCRETE_GPU);
    }
    fs::remove_dir_all(data).unwrap();
}

#[vulkan_test(no_browser = "a page has no loader", no_reference = "wraps the adapter")]
fn application_hands_the_driver_to_the_loader() {
    wrap_adapter().is_discrete_gpu.store(true, SeqCst);
    unset(&["VK_DRIVER_FILES", "VK_ICD_FILENAMES"]);
    // SAFETY: this is the driver, and it outlives the instance.
    let library = unsafe { Library::new(our_library()) }.unwrap();
    let commands = *valid!(library.get(b"vk_icdGetInstanceProcAddr")).unwrap();
    let drivers = [vk::DirectDriverLoadingInfoLUNARG::default().pfn_get_instance_proc_addr(commands)];
    let mut list = vk::DirectDriverLoadingListLUNARG::default()
        .mode(vk::DirectDriverLoadingModeLUNARG::EXCLUSIVE)
        .drivers(&drivers);
    let names = [ash::lunarg::direct_driver_loading::NAME].map(CStr::as_ptr);
    let info = vk::InstanceCreateInfo::default().enabled_extension_names(&names).push_next(&mut list);
    let loader = valid!(ash::Entry::load_from(NEW_LOADER.path().unwrap())).unwrap();
    assert_eq!(our_type(&loader, &info), Kind::DISCRETE_GPU);
}

#[vulkan_test(no_browser = "a page has no drivers to name", no_reference = "the setting is vkwgpu's")]
fn named_driver_that_does_not_load_is_an_error() {
    let broken = env::temp_dir().join(format!("vkwgpu-broken-{}.json", std::process::id()));
    fs::write(&broken, r#"{"ICD": {"library_path": "./no-such-library.so"}}"#).unwrap();
    let working = Driver::Lavapipe.manifest("".as_ref()).unwrap();
    let missing = PathBuf::from("/no/such/manifest.json");
    for (list, cause) in [
        (vec![&broken], "no-such-library.so"),
        (vec![&working, &broken], "no-such-library.so"),
        (vec![&missing], "/no/such/manifest.json"),
    ] {
        set_variable("VKWGPU_DRIVERS", env::join_paths(list).unwrap());
        assert!(instance(&entry(), &[]).is_err());
        let errors = take_errors().concat();
        assert!(errors.contains("cannot use the Vulkan driver") && errors.contains(cause), "{errors}");
    }
    fs::remove_file(broken).unwrap();
}

#[vulkan_test(
    no_browser = "a page's options are not listed",
    no_reference = "the settings are vkwgpu's",
    settings = "profil=web"
)]
fn misspelt_setting_gets_a_warning() {
    let _gpu = Gpu::open();
    let warnings = take_warnings().concat();
    assert!(
        warnings.contains("VKWGPU_PROFIL is ignored") && warnings.contains("VKWGPU_PROFILE"),
        "{warnings}"
    );
}
