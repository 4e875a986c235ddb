//! The shared libraries of this process: our own, and other Vulkan drivers.

#[cfg(any(windows, target_vendor = "apple"))]
const DRIVER_SYMBOL: &std::ffi::CStr = c"vk_icdGetInstanceProcAddr";

/// Keeps this library in memory until the process ends. The Vulkan loader unloads its drivers with the last
/// instance, but Rust's runtime leaves destructors with the application's threads, and the drivers
/// underneath stay loaded, so that a second copy of our statics would meet them in a state it does not know.
pub(crate) fn stay_loaded() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(pin);
}

#[cfg(unix)]
fn pin() {
    // SAFETY: `dladdr` fills `info` if it succeeds, and a library that is loaded already runs no code when it
    // is opened. Linked into a program, there is no library to find, and the error is cleared.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(pin as *const _, &mut info) != 0
            && libc::dlopen(info.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE)
                .is_null()
        {
            libc::dlerror();
        }
    }
}

#[cfg(windows)]
fn pin() {
    own_module();
}

/// Also pins it.
#[cfg(windows)]
fn own_module() -> windows_sys::Win32::Foundation::HMODULE {
    use windows_sys::Win32::System::LibraryLoader::{
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS as FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN as PIN,
        GetModuleHandleExW,
    };
    let mut module = std::ptr::null_mut();
    // SAFETY: with `FROM_ADDRESS`, the name is any address in the module.
    unsafe { GetModuleHandleExW(FROM_ADDRESS | PIN, own_module as *const _, &mut module) };
    module
}

/// Whether the Vulkan loader has loaded a driver besides this one.
#[cfg(windows)]
pub(super) fn other_driver_is_loaded() -> bool {
    use windows_sys::Win32::System::LibraryLoader::GetProcAddress;
    use windows_sys::Win32::System::ProcessStatus::K32EnumProcessModules;
    use windows_sys::Win32::System::Threading::GetCurrentProcess;

    let (mut modules, mut bytes, own) = (vec![std::ptr::null_mut(); 4096], 0, own_module());
    // SAFETY: the size is that of `modules`. A module that is unloaded meanwhile makes its look-up fail.
    unsafe {
        let room = size_of_val(&*modules) as u32;
        K32EnumProcessModules(GetCurrentProcess(), modules.as_mut_ptr(), room, &mut bytes);
        modules.truncate(bytes as usize / size_of::<usize>());
        modules.iter().any(|&it| it != own && GetProcAddress(it, DRIVER_SYMBOL.as_ptr().cast()).is_some())
    }
}

/// Whether the Vulkan loader has loaded a driver besides this one.
#[cfg(target_vendor = "apple")]
pub(super) fn other_driver_is_loaded() -> bool {
    use std::ffi::{CStr, c_char};

    // SAFETY: these are their types in mach-o/dyld.h, and an index past the end gives null.
    unsafe extern "C" {
        safe fn _dyld_image_count() -> u32;
        safe fn _dyld_get_image_name(index: u32) -> *const c_char;
    }
    let mut names = (0.._dyld_image_count()).map(|index| _dyld_get_image_name(index));
    // SAFETY: the names are terminated, and a library that is loaded already runs no code when it is opened.
    names.any(|name| unsafe {
        if name.is_null() || CStr::from_ptr(name).to_string_lossy().rsplit('/').next().is_some_and(is_ours) {
            return false;
        }
        let library = libc::dlopen(name, libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_FIRST);
        let is_driver = !library.is_null() && !libc::dlsym(library, DRIVER_SYMBOL.as_ptr()).is_null();
        if !library.is_null() {
            libc::dlclose(library);
        }
        is_driver
    })
}

/// Whether a library's file name is that of this driver, of whichever build.
#[cfg(unix)]
pub(super) fn is_ours(file_name: &str) -> bool {
    file_name.contains("vkwgpu")
}
