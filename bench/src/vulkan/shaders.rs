//! Dispatches, work that is bound by its shaders, and making pipelines.

use vkwgpu_harness::*;

use super::{each_frame, pixels, resident};
use crate::Contender;
use crate::input::{self, DISPATCHES, FRACTAL, MATRIX, SLOT};

const MULTIPLY: &[u32] = glsl!(
    comp,
    "layout(local_size_x = 8, local_size_y = 8) in;
    layout(constant_id = 0) const uint N = 8;
    layout(binding = 0) readonly buffer A { float a[]; };
    layout(binding = 1) readonly buffer B { float b[]; };
    layout(binding = 2) writeonly buffer C { float c[]; };
    shared float left[8][8], right[8][8];
    void main() {
        uvec2 at = gl_GlobalInvocationID.xy, local = gl_LocalInvocationID.xy;
        float sum = 0.0;
        for (uint tile = 0; tile < N; tile += 8) {
            left[local.y][local.x] = a[at.y * N + tile + local.x];
            right[local.y][local.x] = b[(tile + local.y) * N + at.x];
            barrier();
            for (uint k = 0; k < 8; k++) sum += left[local.y][k] * right[k][local.x];
            barrier();
        }
        c[at.y * N + at.x] = sum;
    }"
);

pub fn dispatches(gpu: &Gpu) -> Contender<'_> {
    let (steps, state) = (resident(gpu, &input::objects(DISPATCHES)), resident(gpu, &[0u32; 64]));
    let (layout, set) = gpu.set_of(&[steps.range(Type::UNIFORM_BUFFER_DYNAMIC, 0, 16), state.storage()]);
    let shader = glsl!(
        comp,
        "layout(local_size_x = 64) in;
        layout(binding = 0) uniform Step { uvec4 added; };
        layout(binding = 1) buffer State { uint state[]; };
        void main() { uint i = gl_LocalInvocationIndex; state[i] = state[i] * 3 + added.x + i; }"
    );
    let pipeline = gpu.compute(gpu.layout(&[layout], 0), shader);
    let record = move |cmd: &Commands| {
        cmd.bind(&pipeline, &[]);
        for index in 0..DISPATCHES {
            cmd.bind_sets(&pipeline, 0, &[set], &[index * SLOT]);
            cmd.dispatch([1, 1, 1]);
            cmd.barrier();
        }
    };
    each_frame(gpu, record, move || state.read())
}

pub fn matrix_product(gpu: &Gpu) -> Contender<'_> {
    let matrices = [3, 5, 0].map(|seed| resident(gpu, &input::matrix(seed)));
    let (layout, set) = gpu.set_of(&matrices.map(|matrix| matrix.storage()));
    let pipeline =
        gpu.compute_with(gpu.layout(&[layout], 0), MULTIPLY, &[MATRIX], vk::PipelineCache::null()).unwrap();
    let record = move |cmd: &Commands| {
        cmd.bind(&pipeline, &[set]);
        cmd.dispatch([MATRIX / 8, MATRIX / 8, 1]);
    };
    each_frame(gpu, record, move || matrices[2].read())
}

pub fn fractal(gpu: &Gpu) -> Contender<'_> {
    let target = gpu.image(Format::R8G8B8A8_UNORM, [FRACTAL; 2], Usage::COLOR_ATTACHMENT);
    let pass = gpu.pass(&[&target]);
    let shader = glsl!(
        frag,
        "layout(location = 0) out vec4 color;
        void main() {
            vec2 c = gl_FragCoord.xy / 512.0 - 0.25, z = c;
            vec3 glow = vec3(0);
            for (int i = 0; i < 200; i++) {
                z = clamp(vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c, -0.5, 0.5);
                glow += vec3(abs(z), sqrt(dot(z, z)));
            }
            color = vec4(glow / 128.0, 1);
        }"
    );
    let pipeline = gpu.graphics(&pass, gpu.layout(&[], 0), FULLSCREEN, shader);
    let record = move |cmd: &Commands| {
        cmd.bind(&pipeline, &[]);
        cmd.pass(&pass, || cmd.draw(3));
    };
    each_frame(gpu, record, move || pixels(target))
}

/// Makes `count` different pipelines with a cache that starts from `data`, and returns the cache.
fn make_pipelines(gpu: &Gpu, count: u32, data: &[u8]) -> vk::PipelineCache {
    let cache = gpu.own(valid!(
        gpu.create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(data), None)
    ));
    let layout =
        gpu.layout(&[gpu.set_layout(&[0, 1, 2].map(|number| binding(number, Type::STORAGE_BUFFER, 1)))], 0);
    for index in 1..=count {
        gpu.compute_with(layout, MULTIPLY, &[8 * index], cache).unwrap();
    }
    cache
}

/// The data of a cache that holds what [`pipelines`] makes.
pub fn warm_cache(gpu: &Gpu, count: u32) -> Vec<u8> {
    valid!(gpu.get_pipeline_cache_data(make_pipelines(gpu, count, &[]))).unwrap()
}

/// Each frame has a new device, as a program that starts again would.
pub fn pipelines<'a>(open: impl Fn() -> Gpu + 'a, count: u32, cache_data: Vec<u8>) -> Contender<'a> {
    Contender::new(
        move |stopwatch| {
            let gpu = open();
            stopwatch.time(|| make_pipelines(&gpu, count, &cache_data));
        },
        Vec::new,
    )
}
