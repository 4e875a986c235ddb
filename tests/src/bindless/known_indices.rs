//! Indices that follow from push constants, and some that only seem to.

use vkwgpu_harness::*;

use super::open;
use crate::probe::*;

macro_rules! indexing {
    ($body:literal) => {
        probe!(
            "#extension GL_EXT_nonuniform_qualifier : require
            layout(set = 1, binding = 0) uniform utexture2D images[];
            layout(push_constant) uniform Push { uint a; int b; uvec2 pair; };
            uint at(uint index) { return texelFetch(images[index], ivec2(0), 0).x; }
            #define AT(index) texelFetch(images[index], ivec2(0), 0).x",
            $body
        )
    };
}

/// What a shader emits for two sets of push constants, when element `i` holds `i`.
fn emitted(shader: &[u32]) -> Vec<u32> {
    let gpu = open();
    let (log, (layout, set)) = (Log::new(&gpu), gpu.array_set(Type::SAMPLED_IMAGE, 64));
    gpu.write(set, 0, 0, &Vec::from_iter((0..64).map(|value| texel(&gpu, value).sampled())));
    let pipeline = log.pipeline(shader, &[layout], 16);
    log.run(|cmd| {
        cmd.bind(&pipeline, &[log.set, set]);
        for pushed in [[3, -8, 0x0005_0002, 9], [20, 16, 0x0021_0030, 1]] {
            cmd.push(&pipeline, 0, &pushed);
            step(cmd);
        }
    })
}

#[vulkan_test(settings = "summary=1", no_reference = "it reads the driver's counters")]
fn index_that_is_worked_out_from_push_constants_copies_nothing() {
    let shader = indexing!(
        "void main() {
            uint first = a * 2 + 1;
            emit(at(first));
            emit(AT(10 + (b >> 2)));
            emit(AT(pair.x >> 16) + 100 * AT(pair.x & 0xffff));
            emit(AT(min(pair.y, 4)));
        }"
    );
    assert_eq!(emitted(shader), [7, 8, 205, 4, 41, 14, 4833, 1]);
    assert_eq!(counted("bytes of atlases"), 0);
}

#[vulkan_test]
fn index_that_changes_within_a_shader_reads_each_element() {
    let shader = indexing!(
        "void bump(inout uint index) { index += 2; }
        void main() {
            emit(at(a) + 100 * at(pair.y));
            uint moving = a;
            for (uint i = 0; i < 2; i++) emit(AT(moving++));
            uint chosen = a;
            if (b > 0) chosen = pair.y;
            emit(AT(chosen));
            uint bumped = a;
            bump(bumped);
            emit(AT(bumped));
        }"
    );
    assert_eq!(emitted(shader), [903, 3, 4, 3, 5, 120, 20, 21, 1, 22]);
}

#[vulkan_test(settings = "summary=1", no_reference = "it reads the driver's counters")]
fn textures_that_a_material_lacks_build_no_pipeline() {
    let shader = indexing!(
        "#define OPTIONAL(index) emit(index < 60 ? AT(index) : 99);
        void main() { OPTIONAL(a) OPTIONAL(uint(b)) OPTIONAL(pair.x) OPTIONAL(pair.y) }"
    );
    let [one, all] = [1, 16].map(|materials| {
        let gpu = open();
        let (log, (layout, set)) = (Log::new(&gpu), gpu.array_set(Type::SAMPLED_IMAGE, 64));
        gpu.write(set, 0, 0, &Vec::from_iter((0..4).map(|value| texel(&gpu, value).sampled())));
        let pipeline = log.pipeline(shader, &[layout], 16);
        for lacking in 0..materials {
            // An unwritten element, or one past the array's end.
            let indices = [0, 1, 2, 3]
                .map(|at| if lacking >> at & 1 == 1 { [63, u32::MAX][at as usize % 2] } else { at });
            let emitted = log.run(|cmd| {
                cmd.bind(&pipeline, &[log.set, set]);
                cmd.push(&pipeline, 0, &indices);
                step(cmd);
            });
            assert_eq!(emitted, indices.map(|index| if index < 60 { index } else { 99 }));
        }
        drop(gpu);
        counted("pipelines made")
    });
    assert_eq!(one, all);
}
