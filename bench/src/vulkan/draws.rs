//! Many draws of one pixel each.

use std::cell::Cell;

use ash::khr::push_descriptor;
use vkwgpu_harness::*;

use super::{Frame, each_frame, pixels, resident};
use crate::input::{self, Binding, MATERIALS, PAIRED, PIPELINES, SLOT, TARGET};
use crate::{Contender, on_threads};

macro_rules! vertex {
    ($layout:literal) => {
        glsl!(
            vert,
            $layout,
            "uniform Object { vec4 place, tint; };
            layout(location = 0) in vec2 corner;
            layout(location = 0) flat out vec4 color;
            void main() { gl_Position = vec4(place.xy + corner, 0, 1); color = tint; }"
        )
    };
}

const PLAIN: &[u32] = glsl!(
    frag,
    "layout(location = 0) flat in vec4 color;
    layout(location = 0) out vec4 result;
    void main() { result = color; }"
);

const TEXTURED: &[u32] = glsl!(
    frag,
    "layout(constant_id = 0) const uint PIPELINE = 0;
    layout(set = 1, binding = 0) uniform sampler2D material;
    layout(location = 0) flat in vec4 color;
    layout(location = 0) out vec4 result;
    void main() { result = vec4(color.rgb * texture(material, vec2(0.5)).rgb, float(PIPELINE) / 255.0); }"
);

const PAIR: &[u32] = glsl!(
    frag,
    "#extension GL_EXT_samplerless_texture_functions : require
    layout(binding = 1) uniform texture2D first;
    layout(binding = 2) uniform texture2D second;
    layout(location = 0) flat in vec4 color;
    layout(location = 0) out vec4 result;
    void main() { result = vec4(color.r, texelFetch(first, ivec2(0), 0).r, texelFetch(second, ivec2(0), 0).r, 1); }"
);

pub struct Draws<'a> {
    gpu: &'a Gpu,
    push: push_descriptor::Device,
    binding: Binding,
    objects: Vec<[f32; 8]>,
    target: Image<'a>,
    pass: Pass,
    pipelines: Vec<Pipeline>,
    vertices: Buffer<'a>,
    uniforms: Buffer<'a>,
    set_layout: vk::DescriptorSetLayout,
    /// The set for dynamic offsets.
    set: vk::DescriptorSet,
    materials: Vec<vk::DescriptorSet>,
    textures: Vec<Descriptor>,
    pool: vk::DescriptorPool,
}

impl<'a> Draws<'a> {
    pub fn new(gpu: &'a Gpu, how: Binding, count: u32) -> Self {
        let target = gpu.image(Format::R8G8B8A8_UNORM, [TARGET; 2], Usage::COLOR_ATTACHMENT);
        let pass = gpu.pass(&[&target]);
        let uniforms = resident(gpu, &input::objects(count));
        let (dynamic_layout, set) = gpu.set_of(&[uniforms.range(Type::UNIFORM_BUFFER_DYNAMIC, 0, 32)]);
        let plain = [binding(0, Type::UNIFORM_BUFFER, 1)];
        let set_layout = match how {
            Binding::NewSets => gpu.set_layout(&plain),
            Binding::NewContents => gpu.set_layout(&[
                plain[0],
                binding(1, Type::SAMPLED_IMAGE, 1),
                binding(2, Type::SAMPLED_IMAGE, 1),
            ]),
            Binding::PushDescriptors => {
                let flags = vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR;
                gpu.set_layout_with(
                    &vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&plain),
                )
            }
            _ => dynamic_layout,
        };

        let sampler = gpu.sampler(vk::Filter::NEAREST);
        let texture = |index| gpu.texture(Format::R8G8B8A8_UNORM, [1, 1], &input::material(index));
        let material = |index| gpu.set_of(&[texture(index).combined(sampler)]);
        let materials: Vec<_> =
            (0..if how == Binding::Materials { MATERIALS } else { 0 }).map(material).collect();
        let (layout, vertex, fragment, variants) = match how {
            Binding::PushConstants => (gpu.layout(&[], 32), vertex!("layout(push_constant)"), PLAIN, 1),
            Binding::Materials => (
                gpu.layout(&[set_layout, materials[0].0], 0),
                vertex!("layout(binding = 0)"),
                TEXTURED,
                PIPELINES,
            ),
            Binding::NewContents => (gpu.layout(&[set_layout], 0), vertex!("layout(binding = 0)"), PAIR, 1),
            _ => (gpu.layout(&[set_layout], 0), vertex!("layout(binding = 0)"), PLAIN, 1),
        };
        let pipeline = |variant: u32| {
            let entries = [vk::SpecializationMapEntry { constant_id: 0, offset: 0, size: 4 }];
            gpu.graphics_with(&pass, layout, vertex, fragment, |state| {
                state.specialization =
                    state.specialization.map_entries(&entries).data(bytemuck::bytes_of(&variant));
                state.vertex_bindings.push(vk::VertexInputBindingDescription::default().stride(8));
                state
                    .vertex_attributes
                    .push(vk::VertexInputAttributeDescription::default().format(Format::R32G32_SFLOAT));
            })
        };
        Self {
            gpu,
            push: push_descriptor::Device::new(&gpu.instance, gpu),
            binding: how,
            objects: (0..count).map(input::object).collect(),
            target,
            pass,
            pipelines: (0..variants).map(pipeline).collect(),
            vertices: resident(gpu, &input::TRIANGLE),
            uniforms,
            set_layout,
            set,
            materials: materials.into_iter().map(|(_, set)| set).collect(),
            textures: (0..if how == Binding::NewContents { PAIRED } else { 0 })
                .map(|index| texture(index).sampled())
                .collect(),
            pool: gpu.pool(count, &[(Type::UNIFORM_BUFFER, count), (Type::SAMPLED_IMAGE, 2 * count)]),
        }
    }

    /// Each frame draws the objects in another order.
    pub fn recorded_each_frame(self) -> Contender<'a> {
        let (target, frames) = (self.target, Cell::new(0));
        each_frame(
            self.gpu,
            move |cmd| self.record(cmd, frames.replace(frames.get() + 1)),
            move || pixels(target),
        )
    }

    pub fn recorded_the_same_each_frame(self) -> Contender<'a> {
        let target = self.target;
        each_frame(self.gpu, move |cmd| self.record(cmd, 0), move || pixels(target))
    }

    pub fn submitted_again(self) -> Contender<'a> {
        let (frame, target) = (Frame::new(self.gpu), self.target);
        frame.commands.record(|cmd| self.record(cmd, 0));
        Contender::new(move |stopwatch| frame.submit(stopwatch), move || pixels(target))
    }

    /// Only records, eight command buffers' worth, shared among some threads.
    pub fn recorded_on_threads(self, threads: usize) -> Contender<'a> {
        let mut frames: Vec<_> = (0..threads).map(|_| Frame::new(self.gpu)).collect();
        let frame = move |stopwatch: &mut crate::Stopwatch| {
            let work =
                |frame: &mut Frame| (0..8 / threads).for_each(|_| frame.record(|cmd| self.record(cmd, 0)));
            stopwatch.time(|| on_threads(&mut frames, work));
        };
        Contender::new(frame, Vec::new)
    }

    fn record(&self, cmd: &Commands, frame: u32) {
        let (gpu, first) = (self.gpu, &self.pipelines[0]);
        let descriptor = |index: u32| self.uniforms.range(Type::UNIFORM_BUFFER, (index * SLOT).into(), 32);
        if matches!(self.binding, Binding::NewSets | Binding::NewContents) {
            valid!(gpu.reset_descriptor_pool(self.pool, Default::default())).unwrap();
        }
        cmd.pass(&self.pass, || {
            cmd.bind(first, &[]);
            valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[self.vertices.handle], &[0]));
            let count = self.objects.len() as u32;
            for (index, draw) in input::order(frame, count).zip(0u32..) {
                match self.binding {
                    Binding::DynamicOffset => cmd.bind_sets(first, 0, &[self.set], &[index * SLOT]),
                    Binding::PushConstants => cmd.push(first, 0, &self.objects[index as usize]),
                    Binding::Materials => {
                        if draw.is_multiple_of(count / PIPELINES) {
                            cmd.bind(&self.pipelines[(draw / (count / PIPELINES)) as usize], &[]);
                        }
                        if draw.is_multiple_of(count / MATERIALS) {
                            cmd.bind_sets(
                                first,
                                1,
                                &[self.materials[(draw / (count / MATERIALS)) as usize]],
                                &[],
                            );
                        }
                        cmd.bind_sets(first, 0, &[self.set], &[index * SLOT]);
                    }
                    Binding::NewSets | Binding::NewContents => {
                        let (layouts, mut set) = ([self.set_layout], vk::DescriptorSet::null());
                        let info = vk::DescriptorSetAllocateInfo::default()
                            .descriptor_pool(self.pool)
                            .set_layouts(&layouts);
                        // ash's own form of this call allocates a vector.
                        valid!((gpu.fp_v1_0().allocate_descriptor_sets)(gpu.handle(), &info, &mut set))
                            .result()
                            .unwrap();
                        let object = descriptor(index);
                        if self.binding == Binding::NewSets {
                            valid!(gpu.update_descriptor_sets(&[object.write(0).dst_set(set)], &[]));
                        } else {
                            let [first, second] =
                                input::pair(frame * count + draw).map(|it| &self.textures[it]);
                            let writes = [object.write(0), first.write(1), second.write(2)];
                            valid!(gpu.update_descriptor_sets(&writes.map(|write| write.dst_set(set)), &[]));
                        }
                        cmd.bind_sets(first, 0, &[set], &[]);
                    }
                    Binding::PushDescriptors => {
                        valid!(self.push.cmd_push_descriptor_set(
                            cmd.handle,
                            first.bind_point,
                            first.layout,
                            0,
                            &[descriptor(index).write(0)]
                        ))
                    }
                }
                cmd.draw(3);
            }
        });
    }
}
