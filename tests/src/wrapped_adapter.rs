//! Puts `tests/failing`, a driver that a test controls, between wgpu and lavapipe.

use std::mem::ManuallyDrop;
use std::path::Path;
use std::{env, fs};

use failing_icd::Controls;
use libloading::Library;
use vkwgpu_harness::*;

/// Makes the wrapped driver the only adapter. This must come before the test's first Vulkan call.
pub fn wrap_adapter() -> &'static Controls {
    let library = env::current_exe().unwrap().with_file_name("libfailing_icd.so");
    let manifest = library.with_extension("json");
    let draft = manifest.with_extension(std::process::id().to_string());
    fs::write(&draft, r#"{"ICD": {"library_path": "./libfailing_icd.so"}}"#).unwrap();
    fs::rename(draft, &manifest).unwrap();
    set_variable("VKWGPU_DRIVERS", manifest);

    let lavapipe = fs::read(Driver::Lavapipe.manifest(Path::new("")).unwrap()).unwrap();
    let lavapipe: serde_json::Value = serde_json::from_slice(&lavapipe).unwrap();
    // SAFETY: both libraries stay loaded, and give the symbols these types.
    unsafe {
        let load = |path: &std::ffi::OsStr| ManuallyDrop::new(Library::new(path).unwrap());
        let controls = &**load(library.as_os_str()).get::<*const Controls>(b"CONTROLS").unwrap();
        let lavapipe = load(lavapipe["ICD"]["library_path"].as_str().unwrap().as_ref());
        controls.wrapped.set(*lavapipe.get(b"vk_icdGetInstanceProcAddr").unwrap()).unwrap();
        controls
    }
}

/// For a test that has started no thread, and has no instance.
pub fn set_variable(name: &str, value: impl AsRef<std::ffi::OsStr>) {
    // SAFETY: a test has its process to itself, and nothing else there is reading the environment.
    unsafe { env::set_var(name, value) };
}
