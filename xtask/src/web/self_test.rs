//! The module of the gallery's self-test page.

use std::path::Path;

use anyhow::Result;

use super::rust;

pub fn build(gallery: &Path) -> Result<()> {
    let module = rust::build("vkwgpu-self-test")?.join("vkwgpu_self_test.wasm");
    rust::bindgen("page", &module, &gallery.join("self-test"))
}
