//! Atomic operations on floats, which WGSL has only for integers.

use vkwgpu_harness::*;

#[vulkan_test]
fn contending_invocations_lose_no_addition_minimum_or_maximum() {
    let shader = glsl!(
        comp,
        "#extension GL_EXT_shader_atomic_float : require
        #extension GL_EXT_shader_atomic_float2 : require
        layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data { float sum, least, most, sum_of_groups, exchanged, earlier; };
        shared float group_sum, group_most;
        void main() {
            float own = float(gl_GlobalInvocationID.x) - 100.5;
            if (gl_LocalInvocationIndex == 0) { group_sum = 0; group_most = -1000; }
            barrier();
            atomicAdd(sum, own);
            atomicMin(least, own);
            atomicAdd(group_sum, 0.25);
            atomicMax(group_most, own);
            barrier();
            if (gl_LocalInvocationIndex == 0) { atomicAdd(sum_of_groups, group_sum); atomicMax(most, group_most); }
            if (gl_GlobalInvocationID.x == 0) earlier = atomicExchange(exchanged, 1.5);
        }"
    );
    let mut add = vk::PhysicalDeviceShaderAtomicFloatFeaturesEXT::default()
        .shader_buffer_float32_atomics(true)
        .shader_buffer_float32_atomic_add(true)
        .shader_shared_float32_atomic_add(true);
    let mut order = vk::PhysicalDeviceShaderAtomicFloat2FeaturesEXT::default()
        .shader_buffer_float32_atomic_min_max(true)
        .shader_shared_float32_atomic_min_max(true);
    let gpu = Gpu::with().extension(ash::ext::shader_atomic_float::NAME).features(&mut add);
    let gpu = gpu.extension(ash::ext::shader_atomic_float2::NAME).features(&mut order).open();
    let data = gpu.buffer(&[0.0f32, 0.0, 0.0, 0.0, -7.0, 0.0]);
    gpu.dispatch(shader, &[data.storage()], [8, 1, 1]);
    assert_eq!(data.read::<f32>(), [512.0 * (255.5 - 100.5), -100.5, 410.5, 128.0, 1.5, -7.0]);
}
