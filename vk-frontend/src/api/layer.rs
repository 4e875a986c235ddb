//! A stand-in for Khronos' validation layer, where there is no loader to load it.
//!
//! Debug builds commonly refuse to start without that layer. With `VKWGPU_VALIDATE` on, the driver answers to its
//! name, and says how little of its work it does. A loader keeps all questions about layers to itself.

use std::ffi::{CStr, c_char};

use vkwgpu_backend::capabilities::API_VERSION;
use vkwgpu_backend::report::Reporter;
use vkwgpu_backend::settings::Settings;

use super::*;

const NAME: &CStr = c"VK_LAYER_KHRONOS_validation";
const DESCRIPTION: &CStr =
    c"Khronos' validation layer is not here. In its place vkwgpu checks descriptors and push constants, and no more";

pub fn offered() -> Option<vk::LayerProperties> {
    if !Settings::read().is_ok_and(|settings| settings.validate) {
        return None;
    }
    let properties = vk::LayerProperties::default().spec_version(API_VERSION).implementation_version(1);
    properties.layer_name(NAME).and_then(|named| named.description(DESCRIPTION)).ok()
}

pub unsafe fn is_offered(name: *const c_char) -> bool {
    CStr::from_ptr(name) == NAME && offered().is_some()
}

pub unsafe fn enable(names: &[*const c_char], reporter: &Reporter) -> Result<()> {
    if let Some(&name) = names.iter().find(|&&name| !is_offered(name)) {
        let message = if CStr::from_ptr(name) == NAME {
            "without the Vulkan loader there is no validation layer. The setting VKWGPU_VALIDATE=1 puts \
             vkwgpu's own checks in its place"
                .into()
        } else {
            format!("layers such as {} need the Vulkan loader", text(name))
        };
        return Err(Error::new(vk::Result::ERROR_LAYER_NOT_PRESENT, message));
    }
    if !names.is_empty() {
        reporter.warn(&DESCRIPTION.to_string_lossy());
    }
    Ok(())
}
