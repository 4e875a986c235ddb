//! Many draws of one pixel each.

use vkwgpu_bench::Contender;
use vkwgpu_bench::input::{self, Binding, Frames, MATERIALS, PAIRED, PIPELINES, SLOT, TARGET};
use wgpu::util::RenderEncoder;
use wgpu::{BindingResource, BindingType, BufferUsages, ShaderStages};

use super::{Baseline, FORMAT, begin_pass, buffer_type, range};

const TEXTURE: BindingType = BindingType::Texture {
    sample_type: wgpu::TextureSampleType::Float { filterable: true },
    view_dimension: wgpu::TextureViewDimension::D2,
    multisampled: false,
};

struct Scene<'a> {
    wgpu: &'a Baseline,
    how: Binding,
    immediate: bool,
    objects: Vec<[f32; 8]>,
    slots: Vec<u8>,
    uniforms: wgpu::Buffer,
    vertices: wgpu::Buffer,
    group: wgpu::BindGroup,
    materials: Vec<wgpu::BindGroup>,
    textures: Vec<wgpu::TextureView>,
    pair_layout: wgpu::BindGroupLayout,
    pipelines: Vec<wgpu::RenderPipeline>,
}

fn wgsl(object: &str, result: &str) -> String {
    format!(
        "struct Object {{ place: vec4f, tint: vec4f }}
        struct Varyings {{ @builtin(position) position: vec4f, @location(0) @interpolate(flat) color: vec4f }}
        {object} object: Object;
        @group(1) @binding(0) var material: texture_2d<f32>;
        @group(1) @binding(1) var nearest: sampler;
        @group(0) @binding(1) var first: texture_2d<f32>;
        @group(0) @binding(2) var second: texture_2d<f32>;
        @vertex fn vertex(@location(0) corner: vec2f) -> Varyings {{
            return Varyings(vec4f((object.place.xy + corner) * vec2f(1, -1), 0, 1), object.tint);
        }}
        @fragment fn fragment(in: Varyings) -> @location(0) vec4f {{ return {result}; }}"
    )
}

impl Baseline {
    pub fn draws(&self, how: Binding, count: u32, frames: Frames) -> Contender<'_> {
        let immediate =
            how == Binding::PushConstants && self.device.features().contains(wgpu::Features::IMMEDIATES);
        let objects: Vec<_> = (0..count).map(input::object).collect();
        let slots = input::objects(count);
        let uniforms = self.buffer(BufferUsages::UNIFORM | BufferUsages::COPY_DST, &slots);
        let vertices = self.buffer(BufferUsages::VERTEX, &input::TRIANGLE);
        let group_layout = self
            .group_layout(ShaderStages::VERTEX, &[buffer_type(wgpu::BufferBindingType::Uniform, true, 32)]);
        let group = self.group(&group_layout, [range(&uniforms, 0, 32)]);
        let (material_layout, materials) = self.materials(MATERIALS);
        let textures = Vec::from_iter((0..PAIRED).map(|number| self.material(number)));
        let pair_types = [buffer_type(wgpu::BufferBindingType::Uniform, false, 32), TEXTURE, TEXTURE];
        let pair_layout = self.group_layout(ShaderStages::VERTEX_FRAGMENT, &pair_types);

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
            Binding::NewContents => {
                let result = "vec4f(in.color.r, textureLoad(first, vec2(0), 0).r, textureLoad(second, vec2(0), 0).r, 1)";
                (self.layout(&[Some(&pair_layout)], 0), vec![wgsl(uniform, result)])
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

        let mut scene = Scene {
            wgpu: self,
            how,
            immediate,
            objects,
            slots,
            uniforms,
            vertices,
            group,
            materials,
            textures,
            pair_layout,
            pipelines,
        };
        scene.write_constants(0);
        let bundle = (frames == Frames::Alike).then(|| {
            let mut bundle = self.device.create_render_bundle_encoder(&wgpu::RenderBundleEncoderDescriptor {
                color_formats: &[Some(FORMAT)],
                sample_count: 1,
                ..Default::default()
            });
            scene.draw(&mut bundle, 0, &[]);
            bundle.finish(&Default::default())
        });
        let (target, mut numbers) = (self.target(TARGET), 0..);
        let output = target.clone();
        let encode = move |encoder: &mut wgpu::CommandEncoder| {
            if let Some(bundle) = &bundle {
                return begin_pass(encoder, &target).execute_bundles([bundle]);
            }
            let frame = numbers.next().unwrap();
            scene.write_constants(frame);
            let new_groups = scene.new_groups(frame);
            scene.draw(&mut begin_pass(encoder, &target), frame, &new_groups);
        };
        self.each_frame(encode, move || self.pixels(&output))
    }

    fn material(&self, number: u32) -> wgpu::TextureView {
        let view = self.texture(1, wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST);
        let texture = view.texture();
        self.queue.write_texture(
            texture.as_image_copy(),
            &input::material(number),
            Default::default(),
            texture.size(),
        );
        view
    }

    /// Bind groups of a texture and a sampler each.
    pub(super) fn materials(&self, count: u32) -> (wgpu::BindGroupLayout, Vec<wgpu::BindGroup>) {
        let layout = self.group_layout(
            ShaderStages::FRAGMENT,
            &[TEXTURE, BindingType::Sampler(wgpu::SamplerBindingType::Filtering)],
        );
        let sampler = self.device.create_sampler(&Default::default());
        let group = |view| {
            self.group(&layout, [BindingResource::TextureView(&view), BindingResource::Sampler(&sampler)])
        };
        let groups = (0..count).map(|number| self.material(number)).map(group).collect();
        (layout, groups)
    }
}

impl Scene<'_> {
    /// Without immediates, values that change at each draw go through a buffer, written once a frame.
    fn write_constants(&mut self, frame: u32) {
        if self.how == Binding::PushConstants && !self.immediate {
            for (slot, object) in
                self.slots.chunks_mut(SLOT as usize).zip(input::order(frame, self.objects.len() as u32))
            {
                slot[..32].copy_from_slice(bytemuck::bytes_of(&self.objects[object as usize]));
            }
            self.wgpu.queue.write_buffer(&self.uniforms, 0, &self.slots);
        }
    }

    /// The bind groups that a frame needs anew.
    fn new_groups(&self, frame: u32) -> Vec<wgpu::BindGroup> {
        let count = self.objects.len() as u32;
        let group = |(object, draw)| {
            let [first, second] =
                input::pair(draw).map(|it| BindingResource::TextureView(&self.textures[it]));
            self.wgpu.group(&self.pair_layout, [range(&self.uniforms, object * SLOT, 32), first, second])
        };
        let draws = input::order(frame, count).zip(frame * count..);
        if self.how == Binding::NewContents { draws.map(group).collect() } else { Vec::new() }
    }

    fn draw<'p>(&'p self, pass: &mut impl RenderEncoder<'p>, frame: u32, new_groups: &'p [wgpu::BindGroup]) {
        let (how, count) = (self.how, self.objects.len() as u32);
        pass.set_pipeline(&self.pipelines[0]);
        pass.set_vertex_buffer(0, Some(self.vertices.slice(..)));
        for (object, draw) in input::order(frame, count).zip(0u32..) {
            if how == Binding::Materials && draw.is_multiple_of(count / PIPELINES) {
                pass.set_pipeline(&self.pipelines[(draw / (count / PIPELINES)) as usize]);
            }
            if how == Binding::Materials && draw.is_multiple_of(count / MATERIALS) {
                pass.set_bind_group(1, Some(&self.materials[(draw / (count / MATERIALS)) as usize]), &[]);
            }
            match how {
                _ if self.immediate => {
                    pass.set_immediates(0, bytemuck::bytes_of(&self.objects[object as usize]))
                }
                Binding::PushConstants => pass.set_bind_group(0, Some(&self.group), &[draw * SLOT]),
                Binding::NewContents => pass.set_bind_group(0, Some(&new_groups[draw as usize]), &[]),
                _ => pass.set_bind_group(0, Some(&self.group), &[object * SLOT]),
            }
            pass.draw(0..3, 0..1);
        }
    }
}
