//! What shaders compute. Each test names the part of SPIR-V that WGSL lacks or treats differently.

mod control_flow;
mod doubles;
mod float_atomics;
mod images;
mod interfaces;
mod layouts;
mod memory;
mod numbers;
mod pointers;
mod sampler_values;
mod subgroups;
mod workgroups;

use vkwgpu_harness::*;

/// Runs one workgroup on a storage buffer in binding 0, and gives the buffer's contents afterwards.
fn transform<T: bytemuck::Pod>(gpu: &Gpu, shader: &[u32], data: &[T]) -> Vec<T> {
    let buffer = gpu.buffer(data);
    gpu.dispatch(shader, &[buffer.storage()], [1, 1, 1]);
    buffer.read()
}

#[track_caller]
fn assert_close(actual: &[f32], expected: &[f32], tolerance: f32) {
    let close = actual.len() == expected.len()
        && actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(close, "{actual:?} should be within {tolerance} of {expected:?}");
}

/// A device with integers of every width, half floats, and any alignment of them in buffers.
fn gpu_with_every_number() -> Gpu {
    let mut storage = vk::PhysicalDeviceVulkan11Features::default()
        .storage_buffer16_bit_access(true)
        .uniform_and_storage_buffer16_bit_access(true);
    let mut numbers = vk::PhysicalDeviceVulkan12Features::default()
        .storage_buffer8_bit_access(true)
        .uniform_and_storage_buffer8_bit_access(true)
        .shader_int8(true)
        .shader_float16(true)
        .scalar_block_layout(true);
    Gpu::with().features(&mut storage).features(&mut numbers).open()
}
