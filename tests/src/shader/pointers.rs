//! Variable pointers, which GLSL cannot write.

use vkwgpu_harness::*;

/// Invocation `i` of four picks one of two buffers, adds up three words from word `i` on by stepping a pointer, and
/// adds the sum to one of two workgroup variables. Then it reads the other one, through a pointer kept in a variable.
const SUMS: &[u32] = spirv!(
    vulkan1_2,
    "OpCapability VariablePointers
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main \"main\" %index %single %several %evens %odds
    OpExecutionMode %main LocalSize 4 1 1
    OpDecorate %index BuiltIn LocalInvocationIndex
    OpDecorate %words ArrayStride 4
    OpDecorate %word_pointer ArrayStride 4
    OpDecorate %block Block
    OpMemberDecorate %block 0 Offset 0
    OpDecorate %single DescriptorSet 0
    OpDecorate %single Binding 0
    OpDecorate %several DescriptorSet 0
    OpDecorate %several Binding 1
    %void = OpTypeVoid
    %bool = OpTypeBool
    %uint = OpTypeInt 32 0
    %c0 = OpConstant %uint 0
    %c1 = OpConstant %uint 1
    %c2 = OpConstant %uint 2
    %c3 = OpConstant %uint 3
    %c264 = OpConstant %uint 264
    %words = OpTypeRuntimeArray %uint
    %block = OpTypeStruct %words
    %blocks = OpTypeArray %block %c1
    %pair = OpTypeArray %uint %c2
    %input_pointer = OpTypePointer Input %uint
    %block_pointer = OpTypePointer StorageBuffer %block
    %blocks_pointer = OpTypePointer StorageBuffer %blocks
    %word_pointer = OpTypePointer StorageBuffer %uint
    %pair_pointer = OpTypePointer Workgroup %pair
    %shared_pointer = OpTypePointer Workgroup %uint
    %kept_pointer = OpTypePointer Function %shared_pointer
    %signature = OpTypeFunction %void
    %stepper = OpTypeFunction %word_pointer %word_pointer %uint
    %index = OpVariable %input_pointer Input
    %single = OpVariable %block_pointer StorageBuffer
    %several = OpVariable %blocks_pointer StorageBuffer
    %evens = OpVariable %shared_pointer Workgroup
    %odds = OpVariable %pair_pointer Workgroup

    %step = OpFunction %word_pointer None %stepper
    %from = OpFunctionParameter %word_pointer
    %count = OpFunctionParameter %uint
    %step_start = OpLabel
    %to = OpPtrAccessChain %word_pointer %from %count
    OpReturnValue %to
    OpFunctionEnd

    %main = OpFunction %void None %signature
    %start = OpLabel
    %kept = OpVariable %kept_pointer Function
    %i = OpLoad %uint %index
    %bit = OpBitwiseAnd %uint %i %c1
    %is_odd = OpIEqual %bool %bit %c1
    %odd_sum = OpAccessChain %shared_pointer %odds %c1
    %own = OpSelect %shared_pointer %is_odd %odd_sum %evens
    %other = OpSelect %shared_pointer %is_odd %evens %odd_sum
    OpStore %kept %other
    OpAtomicStore %own %c2 %c0 %c0
    %in_single = OpAccessChain %word_pointer %single %c0 %i
    %in_several = OpAccessChain %word_pointer %several %c0 %c0 %i
    %first = OpSelect %word_pointer %is_odd %in_several %in_single
    %end = OpFunctionCall %word_pointer %step %first %c3
    OpBranch %loop
    %loop = OpLabel
    %at = OpPhi %word_pointer %first %start %next %loop
    %so_far = OpPhi %uint %c0 %start %sum %loop
    %word = OpLoad %uint %at
    %sum = OpIAdd %uint %so_far %word
    %next = OpFunctionCall %word_pointer %step %at %c1
    %done = OpPtrEqual %bool %next %end
    OpLoopMerge %after %loop None
    OpBranchConditional %done %after %loop
    %after = OpLabel
    OpControlBarrier %c2 %c2 %c264
    %earlier = OpAtomicIAdd %uint %own %c2 %c0 %sum
    OpControlBarrier %c2 %c2 %c264
    %reloaded = OpLoad %shared_pointer %kept
    %others = OpLoad %uint %reloaded
    %distance = OpPtrDiff %uint %end %first
    %result = OpIAdd %uint %others %distance
    %last = OpPtrAccessChain %word_pointer %end %c3
    OpStore %last %result
    OpReturn
    OpFunctionEnd"
);

#[vulkan_test]
fn pointers_are_chosen_stepped_passed_kept_and_compared() {
    let mut features = vk::PhysicalDeviceVulkan11Features::default()
        .variable_pointers_storage_buffer(true)
        .variable_pointers(true);
    let gpu = Gpu::with().features(&mut features).open();
    let single = gpu.buffer(&[1u32, 2, 4, 8, 16, 32, 0, 0, 0, 0]);
    let several = gpu.buffer(&[100u32, 200, 300, 400, 500, 600, 0, 0, 0, 0]);
    gpu.dispatch(SUMS, &[single.storage(), several.storage()], [1, 1, 1]);
    assert_eq!(single.read::<u32>()[6..], [2403, 0, 2403, 0]);
    assert_eq!(several.read::<u32>()[6..], [0, 38, 0, 38]);
}
