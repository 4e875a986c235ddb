//! Subgroup operations, at whatever size the driver reports.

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

/// A shader in which `own` is an invocation's word, and in which `out_` adds words to its results.
macro_rules! in_subgroups {
    ($size:literal, $code:literal) => {
        glsl!(
            comp,
            vulkan1_2,
            "#extension GL_KHR_shader_subgroup_vote : require
            #extension GL_KHR_shader_subgroup_ballot : require
            #extension GL_KHR_shader_subgroup_arithmetic : require
            #extension GL_KHR_shader_subgroup_shuffle : require
            #extension GL_KHR_shader_subgroup_shuffle_relative : require
            #extension GL_KHR_shader_subgroup_clustered : require
            #extension GL_KHR_shader_subgroup_quad : require
            #extension GL_EXT_shader_explicit_arithmetic_types : require
            #extension GL_EXT_shader_subgroup_extended_types_int8 : require
            #extension GL_EXT_shader_subgroup_extended_types_int64 : require
            #extension GL_EXT_shader_subgroup_extended_types_float16 : require
            #define lane gl_SubgroupInvocationID
            #define out_(x) results[16 * place + count++] = uint(x);
            layout(local_size_x = ",
            $size,
            ") in;
            layout(binding = 0) buffer Words { uint words[]; };
            layout(binding = 1) buffer Results { uint results[]; };
            shared uint exchanged[gl_WorkGroupSize.x];
            void main() {
                uint place = gl_SubgroupID * gl_SubgroupSize + lane, own = words[place], count = 0;",
            $code,
            "}"
        )
    };
}

/// `expected` is given the words of a subgroup, and an invocation's place among them.
fn check(shader: &[u32], invocations: u32, expected: impl Fn(&[u32], usize) -> Vec<u32>) {
    let mut numbers = vk::PhysicalDeviceVulkan12Features::default()
        .shader_int8(true)
        .shader_float16(true)
        .shader_subgroup_extended_types(true);
    let gpu = Gpu::with().features(&mut numbers).open();
    let mut limits = vk::PhysicalDeviceVulkan11Properties::default();
    let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut limits);
    valid!(gpu.instance.get_physical_device_properties2(gpu.physical, &mut properties));
    let words = Vec::from_iter((0..invocations).map(|place| (place * 37 + 11) % 61));
    let (input, results) = (gpu.buffer(&words), gpu.buffer(&vec![[0u32; 16]; words.len()]));
    gpu.dispatch(shader, &[input.storage(), results.storage()], [1, 1, 1]);
    let (size, results) = (limits.subgroup_size as usize, results.read::<[u32; 16]>());
    for (place, result) in results.iter().enumerate() {
        let expected = expected(&words[place / size * size..][..size], place % size);
        assert_eq!(result[..expected.len()], expected, "invocation {place}, in subgroups of {size}");
    }
}

#[vulkan_test]
fn votes_and_ballots_see_the_whole_subgroup() {
    let shader = in_subgroups!(
        "128",
        "uvec4 odd = subgroupBallot(own % 2 == 1);
        out_(subgroupAll(own > 3)) out_(subgroupAny(own > 55)) out_(subgroupAllEqual(vec2(own / 60, 1)))
        out_(odd.x) out_(subgroupBallotBitCount(odd)) out_(subgroupBallotInclusiveBitCount(odd))
        out_(subgroupBallotExclusiveBitCount(odd)) out_(subgroupInverseBallot(odd))
        out_(subgroupBallotBitExtract(odd, gl_SubgroupSize - 1))
        out_(subgroupBallotFindLSB(gl_SubgroupGeMask)) out_(subgroupBallotFindMSB(uvec4(~0u)))
        out_(subgroupBallotBitCount(gl_SubgroupLtMask)) out_(subgroupBallotBitCount(gl_SubgroupGtMask))
        out_(subgroupBallotFindMSB(gl_SubgroupEqMask & gl_SubgroupLeMask))
        out_(subgroupBroadcastFirst(own))"
    );
    check(shader, 128, |words, lane| {
        let odd = |words: &[u32]| words.iter().map(|word| word % 2).sum();
        let (at, last) = (lane as u32, words.len() - 1);
        vec![
            words.iter().all(|&word| word > 3).into(),
            words.iter().any(|&word| word > 55).into(),
            words.iter().all(|word| word / 60 == words[0] / 60).into(),
            words.iter().take(32).rev().fold(0, |bits, word| (bits << 1) | (word % 2)),
            odd(words),
            odd(&words[..=lane]),
            odd(&words[..lane]),
            words[lane] % 2,
            words[last] % 2,
            at,
            last as u32,
            at,
            last as u32 - at,
            at,
            words[0],
        ]
    });
}

#[vulkan_test]
fn reductions_and_scans_start_from_their_identities() {
    let shader = in_subgroups!(
        "128",
        "out_(subgroupAdd(own)) out_(subgroupInclusiveAdd(float(own))) out_(subgroupExclusiveAdd(ivec2(1, own)).y)
        out_(subgroupExclusiveMul(own | 1)) out_(subgroupMax(own)) out_(subgroupExclusiveMin(int(own)))
        out_(subgroupExclusiveMax(int(own))) out_(floatBitsToUint(subgroupExclusiveMin(float(own))))
        out_(subgroupExclusiveAnd(own)) out_(subgroupInclusiveXor(own)) out_(subgroupOr(own > 55))
        out_(subgroupAdd(uint8_t(own + 200))) out_(subgroupAdd(uint64_t(own) << 30) >> 30)
        out_(subgroupAdd(float16_t(own % 8))) out_(subgroupClusteredAdd(own, 1))
        if (own % 3 != 0) out_(subgroupInclusiveMax(own) + subgroupAdd(own))"
    );
    check(shader, 128, |words, lane| {
        let (before, through) = (words[..lane].iter().copied(), words[..=lane].iter().copied());
        let active =
            |words: &[u32]| Vec::from_iter(words.iter().copied().filter(|word| !word.is_multiple_of(3)));
        let (all, sum) = (words.iter().copied(), words.iter().sum());
        vec![
            sum,
            through.clone().sum(),
            before.clone().sum(),
            before.clone().fold(1, |product, word| product.wrapping_mul(word | 1)),
            all.clone().max().unwrap(),
            before.clone().min().unwrap_or(i32::MAX as u32),
            before.clone().max().unwrap_or(i32::MIN as u32),
            before.clone().min().map_or(f32::INFINITY, |word| word as f32).to_bits(),
            before.fold(!0, |all, word| all & word),
            through.fold(0, |all, word| all ^ word),
            all.clone().any(|word| word > 55).into(),
            (sum + 200 * words.len() as u32) % 256,
            sum,
            all.map(|word| word % 8).sum(),
            words[lane],
            match words[lane] % 3 {
                0 => 0,
                _ => active(&words[..=lane]).iter().max().unwrap() + active(words).iter().sum::<u32>(),
            },
        ]
    });
}

#[vulkan_test]
fn shuffles_move_values_of_any_type() {
    let shader = in_subgroups!(
        "128",
        "uint last = gl_SubgroupSize - 1, step = min(1, last);
        out_(subgroupShuffle(own, last - lane)) out_(subgroupShuffleXor(vec3(0, 0, own), last).z)
        uint up = subgroupShuffleUp(own, step), down = subgroupShuffleDown(own, step);
        out_(lane >= step ? up : 0) out_(lane + step <= last ? down : 0)
        out_(subgroupBroadcast(own > 30, 0)) out_(subgroupShuffle(uint64_t(own) << 32, last) >> 32)"
    );
    check(shader, 128, |words, lane| {
        let last = words.len() - 1;
        let up = lane.checked_sub(last.min(1)).map_or(0, |from| words[from]);
        let down = words.get(lane + last.min(1)).copied().unwrap_or(0);
        vec![words[last - lane], words[lane ^ last], up, down, (words[0] > 30).into(), words[last]]
    });
}

#[vulkan_test]
fn subgroups_of_the_largest_workgroup_exchange_through_its_memory() {
    let shader = in_subgroups!(
        "1024",
        "exchanged[place] = own;
        subgroupBarrier();
        out_(exchanged[place ^ (gl_SubgroupSize - 1)])
        barrier();
        out_(subgroupAdd(own)) out_(gl_NumSubgroups * gl_SubgroupSize)"
    );
    check(shader, 1024, |words, lane| vec![words[lane ^ (words.len() - 1)], words.iter().sum(), 1024]);
}

#[vulkan_test]
fn quads_and_clusters_keep_to_themselves() {
    let shader = in_subgroups!(
        "64",
        "out_(subgroupQuadBroadcast(own, 2)) out_(subgroupQuadSwapHorizontal(own)) out_(subgroupQuadSwapVertical(own))
        out_(subgroupQuadSwapDiagonal(own)) out_(subgroupClusteredMax(own, 4))
        if (own % 2 == 1) out_(subgroupClusteredAdd(own, 2))"
    );
    check(shader, 64, |words, lane| {
        let (quad, pair) = (&words[lane / 4 * 4..][..4], &words[lane / 2 * 2..][..2]);
        let odd_sum = words[lane] % 2 * pair.iter().map(|word| word % 2 * word).sum::<u32>();
        vec![quad[2], words[lane ^ 1], words[lane ^ 2], words[lane ^ 3], *quad.iter().max().unwrap(), odd_sum]
    });
}

#[vulkan_test]
fn invocations_that_have_left_a_loop_or_returned_take_no_part() {
    check_divergent_loop();
}

/// A browser's adapter may have subgroups, which the web profile does without.
#[vulkan_test(settings = "profile=web")]
fn emulated_subgroups_know_their_active_invocations() {
    check_divergent_loop();
}

fn check_divergent_loop() {
    let shader = in_subgroups!(
        "64",
        "if (own % 5 == 0) return;
        uint sum = 0;
        for (uint turn = 0; turn < own % 4; turn++) sum += subgroupAdd(own) + subgroupBroadcastFirst(own);
        out_(sum)"
    );
    check(shader, 64, |words, lane| {
        let in_turn = |turn| {
            let active =
                Vec::from_iter(words.iter().filter(|&word| !word.is_multiple_of(5) && turn < word % 4));
            active[0] + active.iter().copied().sum::<u32>()
        };
        vec![if words[lane].is_multiple_of(5) { 0 } else { (0..words[lane] % 4).map(in_turn).sum() }]
    });
}
