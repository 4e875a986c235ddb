//! Dispatches, work that is bound by its shaders, and making pipelines.

use vkwgpu_bench::Contender;
use vkwgpu_bench::input::{self, DISPATCHES, FRACTAL, MATRIX, SLOT};
use wgpu::{BufferBindingType, BufferUsages, CommandEncoder};

use super::{Baseline, begin_pass, buffer_type, range};

const RESULT: BufferUsages = BufferUsages::STORAGE.union(BufferUsages::COPY_SRC);

impl Baseline {
    fn compute_pipeline(&self, layout: Option<&wgpu::PipelineLayout>, wgsl: &str) -> wgpu::ComputePipeline {
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout,
            module: &self.module(wgsl),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        })
    }

    pub fn dispatches(&self) -> Contender<'_> {
        let (steps, state) = (
            self.buffer(BufferUsages::UNIFORM, &input::objects(DISPATCHES)),
            self.buffer(RESULT, &[0u32; 64]),
        );
        let types = [
            buffer_type(BufferBindingType::Uniform, true, 16),
            buffer_type(BufferBindingType::Storage { read_only: false }, false, 4),
        ];
        let layout = self.group_layout(wgpu::ShaderStages::COMPUTE, &types);
        let group = self.group(&layout, [range(&steps, 0, 16), state.as_entire_binding()]);
        let pipeline = self.compute_pipeline(
            Some(&self.layout(&[Some(&layout)], 0)),
            "@group(0) @binding(0) var<uniform> added: vec4u;
            @group(0) @binding(1) var<storage, read_write> state: array<u32>;
            @compute @workgroup_size(64) fn main(@builtin(local_invocation_index) i: u32) {
                state[i] = state[i] * 3 + added.x + i;
            }",
        );
        let encode = move |encoder: &mut CommandEncoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            for index in 0..DISPATCHES {
                pass.set_bind_group(0, &group, &[index * SLOT]);
                pass.dispatch_workgroups(1, 1, 1);
            }
        };
        self.each_frame(encode, move || self.bytes(&state))
    }

    pub fn matrix_product(&self) -> Contender<'_> {
        let matrices = [3, 5, 0].map(|seed| self.buffer(RESULT, &input::matrix(seed)));
        let wgsl = "@group(0) @binding(0) var<storage> a: array<f32>;
            @group(0) @binding(1) var<storage> b: array<f32>;
            @group(0) @binding(2) var<storage, read_write> c: array<f32>;
            var<workgroup> left: array<array<f32, 8>, 8>;
            var<workgroup> right: array<array<f32, 8>, 8>;
            @compute @workgroup_size(8, 8)
            fn main(@builtin(global_invocation_id) at: vec3u, @builtin(local_invocation_id) local: vec3u) {
                var sum = 0.0;
                for (var tile = 0u; tile < N; tile += 8) {
                    left[local.y][local.x] = a[at.y * N + tile + local.x];
                    right[local.y][local.x] = b[(tile + local.y) * N + at.x];
                    workgroupBarrier();
                    for (var k = 0u; k < 8; k++) { sum += left[local.y][k] * right[k][local.x]; }
                    workgroupBarrier();
                }
                c[at.y * N + at.x] = sum;
            }";
        let pipeline = self.compute_pipeline(None, &format!("const N = {MATRIX}u; {wgsl}"));
        let group = self.group(
            &pipeline.get_bind_group_layout(0),
            matrices.each_ref().map(|matrix| matrix.as_entire_binding()),
        );
        let encode = move |encoder: &mut CommandEncoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(MATRIX / 8, MATRIX / 8, 1);
        };
        self.each_frame(encode, move || self.bytes(&matrices[2]))
    }

    pub fn fractal(&self) -> Contender<'_> {
        let wgsl = "@vertex fn vertex(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
                return vec4f(vec2f(vec2u(i & 1, i >> 1)) * 4 - 1, 0, 1);
            }
            @fragment fn fragment(@builtin(position) at: vec4f) -> @location(0) vec4f {
                let c = at.xy / 512 - 0.25;
                var z = c;
                var glow = vec3f();
                for (var i = 0; i < 200; i++) {
                    z = clamp(vec2f(z.x * z.x - z.y * z.y, 2 * z.x * z.y) + c, vec2f(-0.5), vec2f(0.5));
                    glow += vec3f(abs(z), sqrt(dot(z, z)));
                }
                return vec4f(glow / 128, 1);
            }";
        let (pipeline, target) =
            (self.render_pipeline(&self.layout(&[], 0), wgsl, &[]), self.target(FRACTAL));
        let output = target.clone();
        let encode = move |encoder: &mut CommandEncoder| {
            let mut pass = begin_pass(encoder, &target);
            pass.set_pipeline(&pipeline);
            pass.draw(0..3, 0..1);
        };
        self.each_frame(encode, move || self.pixels(&output))
    }

    /// What wgpu itself takes to make compute pipelines of some WGSL.
    pub fn pipelines(&self, shaders: Vec<String>) -> Contender<'_> {
        let make = move || Vec::from_iter(shaders.iter().map(|wgsl| self.compute_pipeline(None, wgsl)));
        Contender::new(move |stopwatch| drop(stopwatch.time(&make)), Vec::new)
    }
}
