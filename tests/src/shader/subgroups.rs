//! The basic subgroup operations, at whatever size the driver reports.

use vkwgpu_harness::*;

#[vulkan_test]
fn full_subgroups_of_the_reported_size_elect_one_invocation_each() {
    let mut features = vk::PhysicalDeviceVulkan13Features::default()
        .subgroup_size_control(true)
        .compute_full_subgroups(true);
    let gpu = Gpu::with().features(&mut features).open();
    let mut limits = vk::PhysicalDeviceVulkan13Properties::default();
    let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut limits);
    valid!(gpu.instance.get_physical_device_properties2(gpu.physical, &mut properties));
    let size = limits.max_subgroup_size;
    assert_eq!(limits.min_subgroup_size, size, "the test takes the size to be fixed");

    let shader = glsl!(
        comp,
        vulkan1_1,
        "#extension GL_KHR_shader_subgroup_basic : require
        layout(local_size_x = 32) in;
        layout(binding = 0) buffer Data { uvec4 data[]; };
        void main() {
            uint elected = uint(subgroupElect());
            // Subgroups need not reach this together.
            if (gl_SubgroupID % 2 == 0) subgroupBarrier();
            uint place = gl_SubgroupID * gl_SubgroupSize + gl_SubgroupInvocationID;
            data[place] = uvec4(gl_SubgroupSize, gl_NumSubgroups, gl_SubgroupID, elected);
        }"
    );
    let data = gpu.buffer(&[[0u32; 4]; 32]);
    let (set_layout, set) = gpu.set_of(&[data.storage()]);
    let (layout, stage) = (gpu.layout(&[set_layout], 0), gpu.stage(vk::ShaderStageFlags::COMPUTE, shader));
    let flags = vk::PipelineShaderStageCreateFlags::REQUIRE_FULL_SUBGROUPS
        | vk::PipelineShaderStageCreateFlags::ALLOW_VARYING_SUBGROUP_SIZE;
    let pipeline =
        gpu.compute_from(vk::ComputePipelineCreateInfo::default().stage(stage.flags(flags)).layout(layout));
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.dispatch([1, 1, 1]);
    });
    let expected = (0..32).map(|place| [size, 32 / size, place / size, u32::from(place % size == 0)]);
    assert_eq!(data.read::<[u32; 4]>(), Vec::from_iter(expected));
}
