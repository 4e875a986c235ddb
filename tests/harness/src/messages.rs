//! Collects what the driver and the layers report through `VK_EXT_debug_utils`.

use std::ffi::c_void;
use std::mem;
use std::sync::Mutex;

use ash::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};

static ERRORS: Mutex<Vec<String>> = Mutex::new(Vec::new());
static ADVICE: Mutex<Vec<String>> = Mutex::new(Vec::new());
static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());
static SUMMARY: Mutex<String> = Mutex::new(String::new());

/// One of the counts of the device that was last destroyed, such as `"passes"`. The test needs
/// `settings = "summary=1"`.
pub fn counted(name: &str) -> u64 {
    let summary = SUMMARY.lock().unwrap();
    let found = summary.split(", ").filter_map(|part| part.split_once(' ')).find(|(_, its)| *its == name);
    found.unwrap_or_else(|| panic!("no count of {name} in {summary:?}")).0.parse().unwrap()
}

/// The error messages so far, each as `name: text`. Any that a test does not take fail it.
pub fn take_errors() -> Vec<String> {
    mem::take(&mut ERRORS.lock().unwrap())
}

/// The warnings so far, performance warnings included. They fail no test.
pub fn take_warnings() -> Vec<String> {
    mem::take(&mut WARNINGS.lock().unwrap())
}

/// What vkwgpu has said so far about the slow paths that a test took.
pub fn take_advice() -> Vec<String> {
    mem::take(&mut ADVICE.lock().unwrap())
}

pub(crate) fn assert_no_errors() {
    let errors = take_errors();
    assert!(errors.is_empty(), "{} errors were reported, the first being: {}", errors.len(), errors[0]);
}

pub(crate) fn messenger_info() -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
    vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(Severity::ERROR | Severity::WARNING | Severity::INFO)
        .message_type(Kind::GENERAL | Kind::VALIDATION | Kind::PERFORMANCE)
        .pfn_user_callback(Some(collect))
}

unsafe extern "system" fn collect(
    severity: Severity,
    kind: Kind,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    _user_data: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: Vulkan passes valid callback data, whose strings are null or terminated.
    let parts = unsafe { [(*data).message_id_name_as_c_str(), (*data).message_as_c_str()] };
    let message = parts.map(|part| part.unwrap_or_default().to_string_lossy()).join(": ");
    if severity == Severity::ERROR {
        // Printed at once, in case a crash follows.
        eprintln!("error: {message}");
        ERRORS.lock().unwrap().push(message);
    } else if let Some(counts) = message.strip_prefix(": summary: ") {
        *SUMMARY.lock().unwrap() = counts.into();
    } else if severity == Severity::WARNING {
        WARNINGS.lock().unwrap().push(message);
    } else if kind == Kind::PERFORMANCE {
        ADVICE.lock().unwrap().push(message);
    }
    vk::FALSE
}
