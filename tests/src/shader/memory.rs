//! Atomics, aliases and the ends of buffers.

use vkwgpu_harness::*;

use super::{gpu_with_every_number, transform};

#[vulkan_test]
fn one_word_is_accessed_atomically_and_plainly_as_several_types() {
    let shader = glsl!(
        comp,
        "layout(local_size_x = 16) in;
        layout(binding = 0) buffer Signed { int least, greatest, swapped, total; };
        layout(binding = 0) buffer Floats { vec4 floats[]; };
        shared struct { bool ready; int sums[2]; } common_data;
        void main() {
            int own = int(gl_LocalInvocationIndex) - 5;
            if (own == 0) { common_data.ready = true; common_data.sums = int[](0, 1000); }
            barrier();
            atomicMin(least, own);
            atomicMax(greatest, own);
            atomicCompSwap(swapped, own + 100, -1);
            if (common_data.ready) atomicAdd(common_data.sums[own & 1], own);
            barrier();
            if (own == 0) { total = common_data.sums[0] + common_data.sums[1]; floats[1].y = 1.0; }
        }"
    );
    let results = transform(&Gpu::open(), shader, &[0, -100, 103, 0, 9, 9, 9, 9]);
    assert_eq!(results, [-5, 10, -1, 1040, 9, 0x3f80_0000, 9, 9]);
}

#[vulkan_test]
fn invocations_write_neighbouring_bytes_without_losing_any() {
    let shader = glsl!(
        comp,
        vulkan1_2,
        "#extension GL_EXT_shader_8bit_storage : require
        layout(local_size_x = 61) in;
        layout(binding = 0) buffer Data { uint8_t first; uint8_t data[]; };
        void main() { data[gl_LocalInvocationIndex] = uint8_t(gl_LocalInvocationIndex + 1); }"
    );
    let expected = Vec::from_iter((0..64).map(|index| if (1..62).contains(&index) { index } else { 0xff }));
    assert_eq!(transform(&gpu_with_every_number(), shader, &[0xffu8; 64]), expected);
}

#[vulkan_test]
fn runtime_array_has_as_many_elements_as_fit_its_range() {
    let gpu = Gpu::open();
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer Data { int count; vec4 items[]; };
        void main() { count = items.length(); }"
    );
    let data = gpu.buffer(&[0i32; 64]);
    for (range, count) in [(16, 0), (44, 1), (48, 2), (256, 15)] {
        gpu.dispatch(shader, &[data.range(Type::STORAGE_BUFFER, 0, range)], [1, 1, 1]);
        assert_eq!(data.read::<i32>()[0], count, "a range of {range}");
    }
}

#[vulkan_test]
fn robust_write_out_of_bounds_stays_within_its_buffer() {
    let gpu = Gpu::with().robust().open();
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer Data { uint data[]; };
        void main() { for (uint i = 0; i < 128; i++) data[i] = 1; data[0x40000010] = 1; }"
    );
    let memory = gpu.memory(512, COHERENT);
    let (inside, next) = (memory.buffer(0, 256), memory.buffer(256, 256));
    memory.write(0, &[0u32; 128]);
    gpu.dispatch(shader, &[inside.storage()], [1, 1, 1]);
    assert_eq!([inside.read::<u32>(), next.read()], [[1; 64], [0; 64]]);
}

#[vulkan_test]
fn workgroup_memory_with_an_initializer_starts_as_zero() {
    let mut features = vk::PhysicalDeviceVulkan13Features::default()
        .maintenance4(true)
        .shader_zero_initialize_workgroup_memory(true);
    let gpu = Gpu::with().features(&mut features).open();
    let shader = glsl!(
        comp,
        vulkan1_3,
        "#extension GL_EXT_null_initializer : require
        layout(binding = 0) buffer Data { uint data[]; };
        shared uint counts[4] = {};
        void main() { data[gl_WorkGroupID.x] = ++counts[data[gl_WorkGroupID.x]]; }"
    );
    let data = gpu.buffer(&[2u32; 32]);
    gpu.dispatch(shader, &[data.storage()], [32, 1, 1]);
    assert_eq!(data.read::<u32>(), [1; 32]);
}

#[vulkan_test]
fn uniform_buffer_may_have_the_layout_of_a_storage_buffer() {
    let mut features = vk::PhysicalDeviceVulkan12Features::default().uniform_buffer_standard_layout(true);
    let gpu = Gpu::with().features(&mut features).open();
    let shader = glsl!(
        comp,
        "#extension GL_EXT_scalar_block_layout : require
        layout(binding = 0) buffer Data { float data[]; };
        layout(binding = 1, std430) uniform Tight { float reals[3]; mat2 matrix; vec2 pairs[2]; };
        void main() {
            int one = int(data[0]);
            data[0] = reals[one + 1];
            data[1] = matrix[one].x;
            data[2] = pairs[one].y;
        }"
    );
    let (data, tight) = (gpu.buffer(&[1f32; 3]), gpu.buffer(&Vec::from_iter((0..12u8).map(f32::from))));
    gpu.dispatch(shader, &[data.storage(), tight.uniform()], [1, 1, 1]);
    assert_eq!(data.read::<f32>(), [2.0, 6.0, 11.0]);
}

#[vulkan_test]
fn memory_model_barriers_and_atomics_pass_values_between_invocations() {
    let mut features = vk::PhysicalDeviceVulkan12Features::default()
        .vulkan_memory_model(true)
        .vulkan_memory_model_device_scope(true);
    let gpu = Gpu::with().features(&mut features).open();
    let shader = glsl!(
        comp,
        vulkan1_2,
        "#extension GL_KHR_memory_scope_semantics : require
        #pragma use_vulkan_memory_model
        layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data { uint total; workgroupcoherent uint sent[64]; uint received[64]; };
        shared uint passed[64];
        void main() {
            uint i = gl_LocalInvocationIndex;
            sent[i] = i;
            controlBarrier(gl_ScopeWorkgroup, gl_ScopeWorkgroup, gl_StorageSemanticsBuffer, gl_SemanticsAcquireRelease);
            atomicStore(passed[i], sent[63 - i] * 2, gl_ScopeWorkgroup, gl_StorageSemanticsShared, gl_SemanticsRelease);
            controlBarrier(gl_ScopeWorkgroup, gl_ScopeWorkgroup, gl_StorageSemanticsShared, gl_SemanticsAcquireRelease);
            received[i] = atomicLoad(passed[i ^ 1], gl_ScopeWorkgroup, gl_StorageSemanticsShared, gl_SemanticsAcquire);
            atomicAdd(total, i, gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsAcquireRelease);
        }"
    );
    let data = transform(&gpu, shader, &[0u32; 129]);
    assert_eq!(data[0], 2016);
    assert_eq!(data[65..], Vec::from_iter((0..64).map(|i| (63 - (i ^ 1)) * 2)));
}

#[vulkan_test(no_reference = "the offset is not a multiple of the reported alignment, on purpose")]
fn storage_buffer_at_a_small_offset_works_as_on_a_desktop() {
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer First { uint first[]; };
        layout(binding = 1) buffer Second { uint second[]; };
        void main() { second[1] = first[1] + second[0]; first[0] = second.length(); }"
    );
    let gpu = Gpu::open();
    let buffer = gpu.buffer(&[1u32, 2, 3, 4, 5, 6, 7, 8]);
    let halves =
        [(0, 16), (16, 12)].map(|(at, size)| buffer.range(vk::DescriptorType::STORAGE_BUFFER, at, size));
    gpu.dispatch(shader, &halves, [1, 1, 1]);
    assert_eq!(buffer.read::<u32>(), [3, 2, 3, 4, 5, 7, 7, 8]);
}
