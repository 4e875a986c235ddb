//! `VK_EXT_debug_utils` and `VK_EXT_debug_report`.

use std::ffi::{CString, c_char, c_void};
use std::mem::transmute;

use ash::vk::{DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};
use vkwgpu_backend::platform;
use vkwgpu_backend::report::{Message, Messenger};

use super::*;

/// Addresses are kept as numbers, since they are the application's to use from any thread.
struct Utils {
    severities: Severity,
    kinds: Kind,
    callback: usize,
    user: usize,
}

struct Report {
    flags: vk::DebugReportFlagsEXT,
    callback: usize,
    user: usize,
}

handles!(DebugUtilsMessengerEXT => Arc<dyn Messenger>, DebugReportCallbackEXT => Arc<dyn Messenger>);

fn utils(info: &vk::DebugUtilsMessengerCreateInfoEXT<'_>) -> Arc<dyn Messenger> {
    Arc::new(Utils {
        severities: info.message_severity,
        kinds: info.message_type,
        callback: info.pfn_user_callback.map_or(0, |callback| platform::callback(callback as usize)),
        user: info.p_user_data as usize,
    })
}

fn report(info: &vk::DebugReportCallbackCreateInfoEXT<'_>) -> Arc<dyn Messenger> {
    Arc::new(Report {
        flags: info.flags,
        callback: info.pfn_callback.map_or(0, |callback| platform::callback(callback as usize)),
        user: info.p_user_data as usize,
    })
}

pub unsafe fn chained_messengers(next: *const c_void) -> Vec<Arc<dyn Messenger>> {
    find_all(next).map(utils).chain(find_all(next).map(report)).collect()
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

impl Messenger for Utils {
    fn receive(&self, message: &Message<'_>) {
        if !self.severities.intersects(message.severity) || !self.kinds.intersects(message.kind) {
            return;
        }
        let (id, text) = (c_string(message.id), c_string(message.text));
        let data = vk::DebugUtilsMessengerCallbackDataEXT::default().message_id_name(&id).message(&text);
        // SAFETY: the address came from a pointer of this type, which lives as long as its messenger.
        unsafe {
            if let Some(callback) =
                transmute::<usize, vk::PFN_vkDebugUtilsMessengerCallbackEXT>(self.callback)
            {
                callback(message.severity, message.kind, message.original.unwrap_or(&data), self.user as _);
            }
        }
    }
}

impl Messenger for Report {
    fn receive(&self, message: &Message<'_>) {
        let flags = match message.severity {
            Severity::ERROR => vk::DebugReportFlagsEXT::ERROR,
            _ if message.kind.contains(Kind::PERFORMANCE) => vk::DebugReportFlagsEXT::PERFORMANCE_WARNING,
            Severity::WARNING => vk::DebugReportFlagsEXT::WARNING,
            Severity::INFO => vk::DebugReportFlagsEXT::INFORMATION,
            _ => vk::DebugReportFlagsEXT::DEBUG,
        };
        if !self.flags.intersects(flags) {
            return;
        }
        let (text, unknown) = (c_string(message.text), vk::DebugReportObjectTypeEXT::UNKNOWN);
        // SAFETY: the address came from a pointer of this type, which lives as long as its callback object.
        unsafe {
            if let Some(callback) = transmute::<usize, vk::PFN_vkDebugReportCallbackEXT>(self.callback) {
                callback(flags, unknown, 0, 0, 0, c"vkwgpu".as_ptr(), text.as_ptr(), self.user as _);
            }
        }
    }
}

unsafe fn add<H: Handle<Object = Arc<dyn Messenger>>>(
    instance: vk::Instance,
    messenger: H::Object,
    out: *mut H,
) -> Result<()> {
    instance.get().backend.reporter.add(messenger.clone());
    create(out, messenger)
}

unsafe fn remove(instance: vk::Instance, messenger: impl Handle<Object = Arc<dyn Messenger>>) {
    if let Some(messenger) = messenger.take() {
        instance.get().backend.reporter.remove(&messenger);
    }
}

#[command]
unsafe fn vkCreateDebugUtilsMessengerEXT(
    instance: vk::Instance,
    info: &vk::DebugUtilsMessengerCreateInfoEXT<'_>,
    _: Allocator<'_>,
    out: *mut vk::DebugUtilsMessengerEXT,
) -> Result<()> {
    add(instance, utils(info), out)
}

#[command]
unsafe fn vkDestroyDebugUtilsMessengerEXT(
    instance: vk::Instance,
    messenger: vk::DebugUtilsMessengerEXT,
    _: Allocator<'_>,
) {
    remove(instance, messenger);
}

#[command]
unsafe fn vkCreateDebugReportCallbackEXT(
    instance: vk::Instance,
    info: &vk::DebugReportCallbackCreateInfoEXT<'_>,
    _: Allocator<'_>,
    out: *mut vk::DebugReportCallbackEXT,
) -> Result<()> {
    add(instance, report(info), out)
}

#[command]
unsafe fn vkDestroyDebugReportCallbackEXT(
    instance: vk::Instance,
    callback: vk::DebugReportCallbackEXT,
    _: Allocator<'_>,
) {
    remove(instance, callback);
}

#[command]
unsafe fn vkSubmitDebugUtilsMessageEXT(
    instance: vk::Instance,
    severity: Severity,
    kind: Kind,
    data: &vk::DebugUtilsMessengerCallbackDataEXT<'_>,
) {
    let (id, text) = (&text(data.p_message_id_name), &text(data.p_message));
    instance.get().backend.reporter.deliver(&Message { severity, kind, id, text, original: Some(data) });
}

#[command]
unsafe fn vkDebugReportMessageEXT(
    instance: vk::Instance,
    flags: vk::DebugReportFlagsEXT,
    _object_type: vk::DebugReportObjectTypeEXT,
    _object: u64,
    _location: usize,
    _code: i32,
    prefix: *const c_char,
    message: *const c_char,
) {
    let (severity, kind) = match flags {
        vk::DebugReportFlagsEXT::ERROR => (Severity::ERROR, Kind::GENERAL),
        vk::DebugReportFlagsEXT::PERFORMANCE_WARNING => (Severity::WARNING, Kind::PERFORMANCE),
        vk::DebugReportFlagsEXT::WARNING => (Severity::WARNING, Kind::GENERAL),
        vk::DebugReportFlagsEXT::INFORMATION => (Severity::INFO, Kind::GENERAL),
        _ => (Severity::VERBOSE, Kind::GENERAL),
    };
    let (id, text) = (&text(prefix), &text(message));
    instance.get().backend.reporter.deliver(&Message { severity, kind, id, text, original: None });
}
