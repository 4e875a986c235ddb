//! Workgroups with a desktop's 1,024 invocations and 32 KiB of memory, where WebGPU promises 256 and 16.

use vkwgpu_harness::*;

use super::{gpu_with_every_number, transform};

fn run(gpu: &Gpu, shader: &[u32], data: &[u32], groups: [u32; 3]) -> Vec<u32> {
    let buffer = gpu.buffer(data);
    gpu.dispatch(shader, &[buffer.storage()], groups);
    buffer.read()
}

#[vulkan_test]
fn each_invocation_of_a_large_workgroup_has_its_own_ids() {
    // 1,001 invocations, which do not fall into equal turns.
    let shader = glsl!(
        comp,
        "layout(local_size_x = 7, local_size_y = 11, local_size_z = 13) in;
        layout(binding = 0) buffer Data { uint data[]; };
        void main() {
            uvec3 id = gl_GlobalInvocationID, local = gl_LocalInvocationID;
            data[id.x + 14 * (id.y + 11 * id.z)] += gl_LocalInvocationIndex << 12 | local.z << 8 | local.y << 4 | local.x;
        }"
    );
    let expected = (0..4004).map(|place| {
        let [x, y, z] = [place % 7, place / 14 % 11, place / 154 % 13];
        (x + 7 * (y + 11 * z)) << 12 | z << 8 | y << 4 | x
    });
    assert_eq!(run(&Gpu::open(), shader, &[0; 4004], [2, 1, 2]), Vec::from_iter(expected));
}

#[vulkan_test]
fn prefix_sum_of_1024_invocations_keeps_values_across_barriers_and_calls() {
    let shader = glsl!(
        comp,
        "layout(local_size_x = 1024) in;
        layout(binding = 0) buffer Data { uint data[]; };
        shared uint sums[1024];
        uint rounds = 0;
        void add(inout uint sum, uint more) { sum += more; }
        uint exchange(uint own, uint distance, inout uint calls) {
            uint i = gl_LocalInvocationIndex;
            sums[i] = own;
            barrier();
            uint other = i >= distance ? sums[i - distance] : 0;
            barrier();
            add(calls, 1);
            rounds++;
            return other;
        }
        void main() {
            uint sum = data[gl_GlobalInvocationID.x], calls = 0;
            for (uint distance = 1; distance < 1024; distance *= 2) add(sum, exchange(sum, distance, calls));
            if (gl_LocalInvocationIndex == 1000) return;
            data[gl_GlobalInvocationID.x] = sum + calls * rounds;
        }"
    );
    let data = Vec::from_iter((0..3072).map(|place| place * 7 % 23));
    let expected = (0..3072).map(|place| match place % 1024 {
        1000 => data[place],
        within => data[place - within..=place].iter().sum::<u32>() + 100,
    });
    assert_eq!(run(&Gpu::open(), shader, &data, [3, 1, 1]), Vec::from_iter(expected));
}

#[vulkan_test]
fn thousands_of_workgroups_each_have_32_kib_of_their_own() {
    let shader = glsl!(
        comp,
        "layout(local_size_x = 4) in;
        layout(binding = 0) buffer Data { uint data[]; };
        shared uint large[6000];
        shared vec2 small[1095];
        shared uint total;
        void main() {
            uvec3 id = gl_WorkGroupID, counts = gl_NumWorkGroups;
            uint i = gl_LocalInvocationIndex, group = id.x + counts.x * (id.y + counts.y * id.z);
            large[i * 1999] = group + i;
            small[i * 364] = vec2(0, group);
            if (i == 0) total = 0;
            barrier();
            atomicAdd(total, large[(3 - i) * 1999] + uint(small[(3 - i) * 364].y));
            barrier();
            if (gl_GlobalInvocationID.x == 4 * id.x + 3) data[group] += total;
        }"
    );
    let gpu = Gpu::open();
    let (data, arguments) = (gpu.buffer(&[0u32; 3003]), gpu.buffer(&[7u32, 13, 33]));
    let (set_layout, set) = gpu.set_of(&[data.storage()]);
    let pipeline = gpu.compute(gpu.layout(&[set_layout], 0), shader);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.dispatch([3003, 1, 1]);
        cmd.barrier();
        valid!(gpu.cmd_dispatch_indirect(cmd.handle, arguments.handle, 0));
    });
    assert_eq!(data.read::<u32>(), Vec::from_iter((0..3003).map(|group| 2 * (8 * group + 6))));
}

#[vulkan_test]
fn largest_workgroup_transposes_32_kib() {
    let shader = glsl!(
        comp,
        "layout(local_size_x = 32, local_size_y = 32) in;
        layout(binding = 0) buffer Data { uint data[]; };
        shared uint tiles[8][32][32];
        void main() {
            uvec2 id = gl_LocalInvocationID.xy;
            uint first = 8192 * gl_WorkGroupID.x + gl_LocalInvocationIndex;
            for (uint tile = 0; tile < 8; tile++) tiles[tile][id.y][id.x] = data[first + 1024 * tile];
            barrier();
            for (uint tile = 0; tile < 8; tile++) data[first + 1024 * tile] = tiles[7 - tile][id.x][id.y];
        }"
    );
    let expected =
        (0..16384).map(|at| at / 8192 * 8192 + (7 - at / 1024 % 8) * 1024 + at % 32 * 32 + at / 32 % 32);
    assert_eq!(run(&Gpu::open(), shader, &Vec::from_iter(0..16384), [2, 1, 1]), Vec::from_iter(expected));
}

#[vulkan_test]
fn narrow_numbers_count_at_their_own_size() {
    let shader = glsl!(
        comp,
        vulkan1_2,
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data { uint data[]; };
        shared uint8_t bytes[12288];
        shared f16vec2 halves[5120];
        void main() {
            uint i = gl_LocalInvocationIndex;
            bytes[12224 + i] = uint8_t(data[i]);
            halves[5056 + i] = f16vec2(i, 2 * i);
            barrier();
            f16vec2 pair = halves[5119 - i];
            data[i] = uint(bytes[12287 - i]) << 16 | uint(pair.x) << 8 | uint(pair.y);
        }"
    );
    let expected = (0..64).rev().map(|other| (100 + other) << 16 | other << 8 | (2 * other));
    assert_eq!(
        transform(&gpu_with_every_number(), shader, &Vec::from_iter(100..164u32)),
        Vec::from_iter(expected)
    );
}

#[vulkan_test]
fn every_workgroup_finds_its_initialized_memory_zero() {
    let shader = glsl!(
        comp,
        "#extension GL_EXT_null_initializer : require
        layout(local_size_x = 2) in;
        layout(binding = 0) buffer Data { uint data[]; };
        shared uint large[7000] = {};
        shared uvec2 small[2] = {};
        void main() {
            uint i = gl_LocalInvocationIndex;
            large[6999 * i] += 1 + i;
            small[i].y += 10;
            barrier();
            data[gl_GlobalInvocationID.x] = large[6999 * (1 - i)] + small[1 - i].y;
        }"
    );
    let mut features =
        vk::PhysicalDeviceVulkan13Features::default().shader_zero_initialize_workgroup_memory(true);
    let gpu = Gpu::with().features(&mut features).open();
    assert_eq!(run(&gpu, shader, &[0; 1400], [700, 1, 1]), [12, 11].repeat(700));
}

#[vulkan_test]
fn memory_that_fills_webgpus_limit_survives_a_loop_whose_length_is_in_it() {
    let shader = glsl!(
        comp,
        "layout(local_size_x = 4) in;
        layout(binding = 0) buffer Data { uint data[]; };
        shared uvec4 words[1024];
        void main() {
            uint i = gl_LocalInvocationIndex;
            words[i] = uvec4(data[i]);
            barrier();
            for (uint turn = 0; turn < words[0].x; turn++) {
                words[1020 + i].w = turn * words[i].y;
                barrier();
                data[i] += words[1023 - i].w;
                barrier();
            }
        }"
    );
    assert_eq!(transform(&Gpu::open(), shader, &[4u32, 10, 20, 30]), [184, 130, 80, 54]);
}

#[vulkan_test]
fn explicit_blocks_share_their_bytes() {
    let shader = glsl!(
        comp,
        vulkan1_2,
        "#extension GL_EXT_shared_memory_block : require
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x = 4) in;
        layout(binding = 0) buffer Data { uint data[]; };
        shared Bytes { layout(offset = 16) uint8_t bytes[4]; };
        shared Words { uint words[8000]; };
        void main() {
            uint i = gl_LocalInvocationIndex;
            bytes[i] = uint8_t(data[i]);
            words[7996 + i] = i;
            barrier();
            data[i] = words[4] + words[7999 - i];
        }"
    );
    let mut layouts = vk::PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR::default()
        .workgroup_memory_explicit_layout(true)
        .workgroup_memory_explicit_layout8_bit_access(true);
    let mut numbers = vk::PhysicalDeviceVulkan12Features::default().shader_int8(true);
    let extension = ash::khr::workgroup_memory_explicit_layout::NAME;
    let gpu = Gpu::with().extension(extension).features(&mut layouts).features(&mut numbers).open();
    assert_eq!(transform(&gpu, shader, &[1u32, 2, 3, 4]), [3, 2, 1, 0].map(|other| 0x0403_0201 + other));
}

#[vulkan_test(no_reference = "the shaders are past the limits on purpose")]
fn workgroup_past_a_reported_limit_is_refused_by_that_limits_name() {
    let shader = glsl!(
        comp,
        "layout(local_size_x_id = 0) in;
        layout(constant_id = 1) const uint WORDS = 1;
        shared uint words[WORDS];
        void main() { words[gl_LocalInvocationIndex] = 1; }"
    );
    let gpu = Gpu::open();
    let cases = [
        ([gpu.limits.max_compute_work_group_invocations + 1, 1], "maxComputeWorkGroupInvocations"),
        ([1, gpu.limits.max_compute_shared_memory_size / 4 + 1], "maxComputeSharedMemorySize"),
    ];
    for (constants, limit) in cases {
        assert!(gpu.compute_with(gpu.layout(&[], 0), shader, &constants, vk::PipelineCache::null()).is_err());
        let errors = take_errors();
        assert!(errors.len() == 1 && errors[0].contains(limit), "{errors:?}");
    }
}
