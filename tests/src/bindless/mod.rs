//! Descriptors at an engine's scale: large arrays of mixed textures, and more bindings than WebGPU has.
//!
//! Compressed images and cubes are read by fragment shaders. SwiftShader decodes them and joins their faces only for a
//! draw.

mod bindings;
mod costs;
mod filtering;
mod known_indices;
mod model;
mod scale;
mod textures;

use vkwgpu_harness::*;

const COMBINED: Type = Type::COMBINED_IMAGE_SAMPLER;

fn open() -> Gpu {
    let mut features = vk::PhysicalDeviceVulkan12Features::default()
        .runtime_descriptor_array(true)
        .descriptor_binding_partially_bound(true)
        .descriptor_binding_sampled_image_update_after_bind(true)
        .descriptor_binding_storage_buffer_update_after_bind(true)
        .descriptor_binding_storage_image_update_after_bind(true)
        .shader_sampled_image_array_non_uniform_indexing(true)
        .shader_storage_image_array_non_uniform_indexing(true)
        .shader_storage_buffer_array_non_uniform_indexing(true);
    Gpu::with().features(&mut features).open()
}
