//! Many draws of one pixel each.

use vkwgpu_bench::Contender;
use vkwgpu_bench::input::{self, Binding, MATERIALS, PIPELINES, SLOT, TARGET};
use wgpu::{BindingResource, BindingType, BufferUsages, ShaderStages};

use super::{Baseline, begin_pass, buffer_type, range};

fn wgsl(object: &str, result: &str) -> String {
    format!(
        "struct Object {{ place: vec4f, tint: vec4f }}
        struct Varyings {{ @builtin(position) position: vec4f, @location(0) @interpolate(flat) color: vec4f }}
        {object} object: Object;
        @group(1) @binding(0) var material: texture_2d<f32>;
        @group(1) @binding(1) var nearest: sampler;
        @vertex fn vertex(@location(0) corner: vec2f) -> Varyings {{
            return Varyings(vec4f((object.place.xy + corner) * vec2f(1, -1), 0, 1), object.tint);
        }}
        @fragment fn fragment(in: Varyings) -> @location(0) vec4f {{ return {result}; }}"
    )
}

impl Baseline {
    pub fn draws(&self, how: Binding, count: u32) -> Contender<'_> {
        let immediate =
            how == Binding::PushConstants && self.device.features().contains(wgpu::Features::IMMEDIATES);
        let new_groups = matches!(how, Binding::NewSets | Binding::PushDescriptors);
        let objects: Vec<_> = (0..count).map(input::object).collect();
        let mut slots = input::objects(count);
        let uniforms = self.buffer(BufferUsages::UNIFORM | BufferUsages::COPY_DST, &slots);
        let vertices = self.buffer(BufferUsages::VERTEX, &input::TRIANGLE);
        let group_layout = self.group_layout(
            ShaderStages::VERTEX,
            &[buffer_type(wgpu::BufferBindingType::Uniform, !new_groups, 32)],
        );
        let group = self.group(&group_layout, [range(&uniforms, 0, 32)]);
        let (material_layout, materials) = self.materials();

        let uniform = "@group(0) @binding(0) var<uniform>";
        let (layout, shaders) = match how {
            _ if immediate => (self.layout(&[], 32), vec![wgsl("var<immediate>", "in.color")]),
            Binding::Materials => {
                let result = |index| {
                    format!(
                        "vec4f(in.color.rgb * textureSample(material, nearest, vec2f(0.5)).rgb, {index}.0 / 255.0)"
                    )
                };
                (
                    self.layout(&[Some(&group_layout), Some(&material_layout)], 0),
                    (0..PIPELINES).map(|index| wgsl(uniform, &result(index))).collect(),
                )
            }
            _ => (self.layout(&[Some(&group_layout)], 0), vec![wgsl(uniform, "in.color")]),
        };
        let attributes = &wgpu::vertex_attr_array![0 => Float32x2];
        let buffers = [Some(wgpu::VertexBufferLayout {
            array_stride: 8,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes,
        })];
        let pipelines: Vec<_> =
            shaders.iter().map(|wgsl| self.render_pipeline(&layout, wgsl, &buffers)).collect();

        let target = self.target(TARGET);
        let output = target.clone();
        let encode = move |encoder: &mut wgpu::CommandEncoder| {
            let mut pass = begin_pass(encoder, &target);
            pass.set_pipeline(&pipelines[0]);
            pass.set_vertex_buffer(0, vertices.slice(..));
            for (object, index) in objects.iter().zip(0u32..) {
                if how == Binding::Materials && index.is_multiple_of(count / PIPELINES) {
                    pass.set_pipeline(&pipelines[(index / (count / PIPELINES)) as usize]);
                }
                if how == Binding::Materials && index.is_multiple_of(count / MATERIALS) {
                    pass.set_bind_group(1, &materials[(index / (count / MATERIALS)) as usize], &[]);
                }
                if immediate {
                    pass.set_immediates(0, bytemuck::bytes_of(object));
                } else if new_groups {
                    pass.set_bind_group(
                        0,
                        &self.group(&group_layout, [range(&uniforms, index * SLOT, 32)]),
                        &[],
                    );
                } else {
                    if how == Binding::PushConstants {
                        slots[(index * SLOT) as usize..][..32].copy_from_slice(bytemuck::bytes_of(object));
                    }
                    pass.set_bind_group(0, &group, &[index * SLOT]);
                }
                pass.draw(0..3, 0..1);
            }
            // Without immediates, values that change at each draw go through a buffer, written once a frame.
            if how == Binding::PushConstants && !immediate {
                self.queue.write_buffer(&uniforms, 0, &slots);
            }
        };
        self.each_frame(encode, move || self.pixels(&output))
    }

    fn materials(&self) -> (wgpu::BindGroupLayout, Vec<wgpu::BindGroup>) {
        let texture = BindingType::Texture {
            sample_type: Default::default(),
            view_dimension: Default::default(),
            multisampled: false,
        };
        let layout = self.group_layout(
            ShaderStages::FRAGMENT,
            &[texture, BindingType::Sampler(wgpu::SamplerBindingType::Filtering)],
        );
        let sampler = self.device.create_sampler(&Default::default());
        let material = |index| {
            let view = self.texture(1, wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST);
            self.queue.write_texture(
                view.texture().as_image_copy(),
                &input::material(index),
                Default::default(),
                view.texture().size(),
            );
            self.group(&layout, [BindingResource::TextureView(&view), BindingResource::Sampler(&sampler)])
        };
        let groups = (0..MATERIALS).map(material).collect();
        (layout, groups)
    }
}
