//! Branches, loops, calls and barriers.

use vkwgpu_harness::*;

use super::transform;

#[vulkan_test]
fn cases_fall_through_in_order_past_a_default_in_the_middle() {
    let shader = glsl!(
        comp,
        "layout(local_size_x = 5) in;
        layout(binding = 0) buffer Data { int data[]; };
        void main() {
            int trail = 0;
            switch (data[gl_LocalInvocationIndex]) {
                case -1: trail = trail * 10 + 1;
                default: trail = trail * 10 + 2;
                case 7: case 8: trail = trail * 10 + 3; break;
                case 9: trail = 4;
            }
            data[gl_LocalInvocationIndex] = trail;
        }"
    );
    assert_eq!(transform(&Gpu::open(), shader, &[-1, 0, 7, 8, 9]), [123, 23, 3, 3, 4]);
}

#[vulkan_test]
fn branch_leaves_a_loop_from_inside_a_switch_and_phis_swap() {
    let shader = spirv!(
        "OpCapability Shader
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main \"main\"
        OpExecutionMode %main LocalSize 1 1 1
        OpDecorate %Data BufferBlock
        OpMemberDecorate %Data 0 Offset 0
        OpDecorate %data DescriptorSet 0
        OpDecorate %data Binding 0
        %void = OpTypeVoid
        %signature = OpTypeFunction %void
        %uint = OpTypeInt 32 0
        %uvec2 = OpTypeVector %uint 2
        %Data = OpTypeStruct %uvec2
        %block = OpTypePointer Uniform %Data
        %pointer = OpTypePointer Uniform %uvec2
        %data = OpVariable %block Uniform
        %zero = OpConstant %uint 0
        %one = OpConstant %uint 1
        %main = OpFunction %void None %signature
        %start = OpLabel
        %pair = OpAccessChain %pointer %data %zero
        %given = OpLoad %uvec2 %pair
        %first = OpCompositeExtract %uint %given 0
        %second = OpCompositeExtract %uint %given 1
        OpBranch %header
        %header = OpLabel
        %a = OpPhi %uint %first %start %b %again
        %b = OpPhi %uint %second %start %a %again
        %count = OpPhi %uint %zero %start %more %again
        OpLoopMerge %end %again None
        OpBranch %body
        %body = OpLabel
        %more = OpIAdd %uint %count %one
        OpSelectionMerge %merge None
        OpSwitch %count %merge 3 %leave 1 %skip
        %skip = OpLabel
        OpBranch %again
        %leave = OpLabel
        %sum = OpIAdd %uint %a %more
        OpBranch %end
        %merge = OpLabel
        OpBranch %again
        %again = OpLabel
        OpBranch %header
        %end = OpLabel
        %result = OpCompositeConstruct %uvec2 %sum %b
        OpStore %pair %result
        OpReturn
        OpFunctionEnd"
    );
    assert_eq!(transform(&Gpu::open(), shader, &[100u32, 200]), [204, 100]);
}

#[vulkan_test]
fn barriers_work_in_a_loop_whose_bound_is_in_writable_memory() {
    let shader = glsl!(
        comp,
        "layout(local_size_x = 8) in;
        layout(binding = 0) buffer Data { uint rounds; uint data[8]; };
        shared uint ring[8];
        uint rotate(uint value) {
            ring[gl_LocalInvocationIndex] = value;
            barrier();
            value = ring[(gl_LocalInvocationIndex + 1) % 8];
            barrier();
            return value;
        }
        void main() {
            uint value = gl_LocalInvocationIndex;
            if (rounds == 0) return;
            for (uint round = 0; ; round++) {
                if (round == rounds) break;
                switch (rounds + round) { case 4: continue; default: value = rotate(value); }
            }
            data[gl_LocalInvocationIndex] = value;
        }"
    );
    assert_eq!(transform(&Gpu::open(), shader, &[3u32; 9]), [3, 2, 3, 4, 5, 6, 7, 0, 1]);
}

#[vulkan_test]
fn invocations_may_diverge_on_a_branch_whose_barrier_none_of_them_reaches() {
    let gpu = Gpu::open();
    let shader = glsl!(
        comp,
        "layout(local_size_x = 4) in;
        layout(binding = 0) buffer Data { uint data[]; };
        shared uint values[4];
        uint result(uint own) {
            for (uint tries = 0; tries < 10; tries++) {
                for (uint k = 0; k < 3; k++) if (own == k) return 100 + 10 * tries + k;
                if (own < 10) { own--; continue; }
                values[gl_LocalInvocationIndex] = own;
                barrier();
                break;
            }
            return values[3 - gl_LocalInvocationIndex];
        }
        void main() { data[gl_GlobalInvocationID.x] = result(data[gl_GlobalInvocationID.x]); }"
    );
    let data = gpu.buffer(&[0u32, 5, 2, 3, 20, 21, 22, 23]);
    gpu.dispatch(shader, &[data.storage()], [2, 1, 1]);
    assert_eq!(data.read::<u32>(), [100, 132, 102, 112, 23, 22, 21, 20]);
}

#[vulkan_test]
fn discard_in_a_function_ends_its_callers_loop() {
    let gpu = Gpu::open();
    let shader = glsl!(
        frag,
        "layout(location = 0) out uint color;
        bool done(uint steps) { if (gl_FragCoord.x < 1.0) discard; return steps == 5; }
        void main() { uint steps = 0; while (!done(steps)) steps++; color = steps; }"
    );
    assert_eq!(gpu.shade(shader, &[], Format::R32_UINT, [2, 1]).read::<u32>(), [0, 5]);
}

#[vulkan_test]
fn demoted_invocation_helps_with_derivatives_but_writes_nothing() {
    let mut features = vk::PhysicalDeviceShaderDemoteToHelperInvocationFeatures::default()
        .shader_demote_to_helper_invocation(true);
    let gpu = Gpu::with().features(&mut features).open();
    let shader = glsl!(
        frag,
        vulkan1_3,
        "#extension GL_EXT_demote_to_helper_invocation : require
        layout(location = 0) out float color;
        layout(binding = 0) buffer Count { uint count; };
        void main() {
            if (gl_FragCoord.x < 1.0) demote;
            atomicAdd(count, 1);
            color = dFdxFine(helperInvocationEXT() ? 10.0 : 17.0);
        }"
    );
    let count = gpu.buffer(&[0u32]);
    let target = gpu.shade(shader, &[count.storage()], Format::R32_SFLOAT, [2, 2]);
    assert_eq!((target.read::<f32>(), count.read::<u32>()), (vec![0.0, 7.0, 0.0, 7.0], vec![2]));
}

#[vulkan_test]
fn specialization_sizes_arrays_and_workgroups_and_picks_branches() {
    let gpu = Gpu::open();
    let shader = glsl!(
        comp,
        "layout(local_size_x_id = 0) in;
        layout(constant_id = 1) const int COUNT = 1;
        layout(constant_id = 2) const bool NEGATE = false;
        layout(binding = 0) buffer Data { int data[]; };
        void main() {
            int squares[COUNT * 2 + 1];
            for (int i = 0; i < squares.length(); i++) squares[i] = i * i;
            int last = squares[2 * COUNT - gl_LocalInvocationIndex];
            if (NEGATE) last = -last;
            data[gl_LocalInvocationIndex] = last;
        }"
    );
    let data = gpu.buffer(&[7i32; 4]);
    let (layout, set) = gpu.set_of(&[data.storage()]);
    let pipeline =
        gpu.compute_with(gpu.layout(&[layout], 0), shader, &[3, 4, 1], vk::PipelineCache::null()).unwrap();
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.dispatch([1, 1, 1]);
    });
    assert_eq!(data.read::<i32>(), [-64, -49, -36, 7]);
}

#[vulkan_test]
fn terminated_invocation_leaves_an_endless_loop_and_writes_no_more() {
    let mut features = vk::PhysicalDeviceVulkan13Features::default().shader_terminate_invocation(true);
    let gpu = Gpu::with().features(&mut features).open();
    let shader = glsl!(
        frag,
        vulkan1_1,
        "#extension GL_EXT_terminate_invocation : require
        layout(binding = 0) buffer Data { uint steps[]; };
        layout(location = 0) out uint color;
        void main() {
            uint x = uint(gl_FragCoord.x);
            for (uint step = 1; x == 0 || step <= 5; step++) {
                if (x == 0 && step == 3) terminateInvocation;
                steps[x] = step;
            }
            color = 9;
        }"
    );
    let steps = gpu.buffer(&[0u32; 2]);
    assert_eq!(gpu.shade(shader, &[steps.storage()], Format::R32_UINT, [2, 1]).read::<u32>(), [0, 9]);
    assert_eq!(steps.read::<u32>(), [2, 5]);
}
