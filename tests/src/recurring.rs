//! Frames that are recorded anew and are nearly the same. A driver may reuse its work on the earlier ones,
//! and must notice every difference.

use vkwgpu_harness::*;

use crate::probe::*;

/// Enough for a frame to be worth remembering, and to become a render bundle.
const DRAWS: usize = 40;

/// What a frame may vary. Each is 0 or 1.
#[derive(Clone, Copy, Debug, Default)]
struct Choices {
    pushed: u32,
    dynamic_offset: u32,
    descriptor: u32,
    vertex_buffer: u32,
    vertex_offset: u32,
    first_instance: u32,
    pipeline: u32,
    viewport: u32,
    updated: u32,
    indirect_offset: u32,
    loaded: u32,
    cleared: u32,
    target: u32,
    event: u32,
    query: u32,
}

const CHOICES: [fn(&mut Choices) -> &mut u32; 15] = [
    |it| &mut it.pushed,
    |it| &mut it.dynamic_offset,
    |it| &mut it.descriptor,
    |it| &mut it.vertex_buffer,
    |it| &mut it.vertex_offset,
    |it| &mut it.first_instance,
    |it| &mut it.pipeline,
    |it| &mut it.viewport,
    |it| &mut it.updated,
    |it| &mut it.indirect_offset,
    |it| &mut it.loaded,
    |it| &mut it.cleared,
    |it| &mut it.target,
    |it| &mut it.event,
    |it| &mut it.query,
];

const VERTEX: &[u32] = glsl!(
    vert,
    "layout(constant_id = 0) const uint PIPELINE = 0;
    layout(binding = 0) uniform Slot { uint slot; };
    layout(binding = 1) uniform Updated { uint updated; };
    layout(push_constant) uniform Push { uint pushed; };
    layout(location = 0) in uint fetched;
    layout(location = 0) flat out uvec4 values;
    void main() {
        gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0, 1);
        values = uvec4(pushed + 10 * updated, slot, fetched, gl_InstanceIndex + 10 * PIPELINE);
    }"
);

/// Draws five pixels: one of the first two directly, the third or none indirectly, and the last by clearing.
struct Scene<'a> {
    gpu: &'a Gpu,
    targets: [(Image<'a>, Pass); 2],
    pipelines: [Pipeline; 2],
    pool: vk::DescriptorPool,
    set_layout: vk::DescriptorSetLayout,
    slots: Buffer<'a>,
    updated: Buffer<'a>,
    vertices: [Buffer<'a>; 2],
    indirect: Buffer<'a>,
    events: [vk::Event; 2],
    queries: vk::QueryPool,
    primary: Commands<'a>,
    /// Holds what is inside the pass, if there is one.
    secondary: Option<Commands<'a>>,
}

impl<'a> Scene<'a> {
    fn new(gpu: &'a Gpu, with_secondary: bool) -> Self {
        let targets = [(); 2].map(|()| {
            let image = gpu.image(Format::R32G32B32A32_UINT, [5, 1], Usage::COLOR_ATTACHMENT);
            (image, gpu.pass(&[&image]))
        });
        let types = [Type::UNIFORM_BUFFER_DYNAMIC, Type::UNIFORM_BUFFER];
        let set_layout = gpu.set_layout(&[binding(0, types[0], 1), binding(1, types[1], 1)]);
        let layout = gpu.layout(&[set_layout], 4);
        let pipelines = [0u32, 1].map(|number| {
            let entries = [vk::SpecializationMapEntry { constant_id: 0, offset: 0, size: 4 }];
            gpu.graphics_with(&targets[0].1, layout, VERTEX, SHOW_VARYING, |state| {
                state.specialization =
                    state.specialization.map_entries(&entries).data(bytemuck::bytes_of(&number));
                state.vertex_bindings.push(vk::VertexInputBindingDescription::default().stride(4));
                state
                    .vertex_attributes
                    .push(vk::VertexInputAttributeDescription::default().format(Format::R32_UINT));
                state.dynamic.push(vk::DynamicState::VIEWPORT);
            })
        });
        let queries = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(2);
        Self {
            gpu,
            targets,
            pipelines,
            pool: gpu.pool(1, &types.map(|ty| (ty, 1))),
            set_layout,
            slots: slots(gpu, 4),
            updated: gpu.device_buffer(16),
            vertices: [[[0u32; 3], [1; 3]], [[2; 3], [3; 3]]].map(|values| gpu.buffer(&values)),
            indirect: gpu.buffer(&[[3u32, 1, 0, 0], [0; 4]]),
            events: [(); 2].map(|()| gpu.own(valid!(gpu.create_event(&Default::default(), None)))),
            queries: gpu.own(valid!(gpu.create_query_pool(&queries, None))),
            primary: gpu.commands(vk::CommandBufferLevel::PRIMARY),
            secondary: with_secondary.then(|| gpu.commands(vk::CommandBufferLevel::SECONDARY)),
        }
    }

    fn record_inside(&self, cmd: &Commands, it: Choices, set: vk::DescriptorSet) {
        let (gpu, pipeline) = (self.gpu, &self.pipelines[it.pipeline as usize]);
        let aim = |x: u32| {
            let viewport = vk::Viewport::default().x(x as f32).width(1.0).height(1.0);
            valid!(gpu.cmd_set_viewport(cmd.handle, 0, &[viewport]));
        };
        cmd.bind(pipeline, &[]);
        let vertices = self.vertices[it.vertex_buffer as usize].handle;
        valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[vertices], &[12 * u64::from(it.vertex_offset)]));
        aim(it.viewport);
        for _ in 0..DRAWS {
            cmd.bind_sets(pipeline, 0, &[set], &[it.dynamic_offset * SLOT]);
            cmd.push(pipeline, 0, &[it.pushed]);
            valid!(gpu.cmd_draw(cmd.handle, 3, 1, 0, it.first_instance));
        }
        aim(2);
        valid!(gpu.cmd_begin_query(cmd.handle, self.queries, it.query, Default::default()));
        valid!(gpu.cmd_draw_indirect(
            cmd.handle,
            self.indirect.handle,
            16 * u64::from(it.indirect_offset),
            1,
            0
        ));
        valid!(gpu.cmd_end_query(cmd.handle, self.queries, it.query));

        let clear = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let last =
            vk::Rect2D { offset: vk::Offset2D { x: 4, y: 0 }, extent: vk::Extent2D { width: 1, height: 1 } };
        let (clear, rect) = (clear.clear_value(color(70 + it.cleared)), vk::ClearRect::default().rect(last));
        valid!(gpu.cmd_clear_attachments(cmd.handle, &[clear], &[rect.layer_count(1)]));
    }

    fn run(&self, it: Choices) {
        let (gpu, pass) = (self.gpu, &self.targets[it.target as usize].1);
        valid!(gpu.reset_descriptor_pool(self.pool, Default::default())).unwrap();
        let set = gpu.allocate_sets(self.pool, &[self.set_layout]).unwrap()[0];
        gpu.write(set, 0, 0, &[slot(&self.slots, Type::UNIFORM_BUFFER_DYNAMIC, 2 * it.descriptor)]);
        gpu.write(set, 1, 0, &[self.updated.uniform()]);
        if let Some(secondary) = self.secondary {
            let inherited = vk::CommandBufferInheritanceInfo::default().render_pass(pass.handle);
            let begin = vk::CommandBufferBeginInfo::default()
                .flags(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE)
                .inheritance_info(&inherited);
            secondary.record_with(&begin, |cmd| self.record_inside(cmd, it, set));
        }
        self.primary.record(|cmd| {
            valid!(gpu.cmd_reset_query_pool(cmd.handle, self.queries, 0, 2));
            valid!(gpu.cmd_update_buffer(cmd.handle, self.updated.handle, 0, &it.updated.to_le_bytes()));
            cmd.barrier();
            let clears = [color(50 + it.loaded)];
            match self.secondary {
                None => cmd.pass_with(pass, &clears, vk::SubpassContents::INLINE, || {
                    self.record_inside(cmd, it, set)
                }),
                Some(secondary) => {
                    cmd.pass_with(pass, &clears, vk::SubpassContents::SECONDARY_COMMAND_BUFFERS, || {
                        valid!(gpu.cmd_execute_commands(cmd.handle, &[secondary.handle]))
                    })
                }
            }
            let event = self.events[it.event as usize];
            valid!(gpu.cmd_set_event(cmd.handle, event, vk::PipelineStageFlags::ALL_COMMANDS));
        });
        self.primary.run();
    }

    /// Runs a frame, checks all that it leaves, and wipes that.
    fn assert_frame(&self, it: Choices) {
        let (gpu, target) = (self.gpu, &self.targets[it.target as usize].0);
        self.run(it);
        let drawn = |instance| {
            let (slot, fetched) =
                (2 * it.descriptor + it.dynamic_offset, 2 * it.vertex_buffer + it.vertex_offset);
            [it.pushed + 10 * it.updated, slot, fetched, instance + 10 * it.pipeline]
        };
        let mut expected = [[50 + it.loaded; 4]; 5];
        expected[it.viewport as usize] = drawn(it.first_instance);
        if it.indirect_offset == 0 {
            expected[2] = drawn(0);
        }
        expected[4] = [70 + it.cleared; 4];
        assert_eq!(target.read::<[u32; 4]>(), expected, "{it:?}");
        target.write(&[[99u32; 4]; 5]);

        let set = self.events.map(|event| valid!(gpu.get_event_status(event)).unwrap());
        assert_eq!(set, [it.event == 0, it.event == 1], "{it:?}");
        valid!(gpu.reset_event(self.events[it.event as usize])).unwrap();
        let mut samples = [0u32];
        valid!(gpu.get_query_pool_results(self.queries, it.query, &mut samples, Default::default())).unwrap();
        assert_eq!(samples[0] > 0, it.indirect_offset == 0, "{it:?}");
    }

    /// Each difference follows a run of equal frames, and has a run of its own.
    fn assert_every_difference_shows(&self) {
        let mut choices = Choices::default();
        for choice in CHOICES {
            (0..4).for_each(|_| self.assert_frame(choices));
            *choice(&mut choices) = 1;
            (0..4).for_each(|_| self.assert_frame(choices));
            *choice(&mut choices) = 0;
        }
    }
}

fn color(value: u32) -> vk::ClearValue {
    vk::ClearValue { color: vk::ClearColorValue { uint32: [value; 4] } }
}

#[vulkan_test]
fn every_difference_from_earlier_frames_shows() {
    Scene::new(&Gpu::open(), false).assert_every_difference_shows();
}

#[vulkan_test]
fn every_difference_in_a_secondary_command_buffer_shows() {
    Scene::new(&Gpu::open(), true).assert_every_difference_shows();
}

#[vulkan_test]
fn frames_that_wander_among_a_few_are_each_right() {
    let gpu = Gpu::open();
    for seed in seeds(2) {
        let (scene, mut random) = (Scene::new(&gpu, seed % 2 == 1), Random(seed));
        let (mut choices, few) = (Choices::default(), [(); 3].map(|()| random.pick(&CHOICES)));
        for _ in 0..60 {
            if random.below(3) == 0 {
                *random.pick(&few)(&mut choices) ^= 1;
            }
            scene.assert_frame(choices);
        }
    }
}

#[vulkan_test]
fn equal_frames_read_what_the_host_wrote_between_them() {
    let gpu = Gpu::open();
    let scene = Scene::new(&gpu, false);
    for value in 0..6u32 {
        scene.slots.write(0, &[value]);
        scene.vertices[0].write(0, &[value + 20; 3]);
        scene.run(Choices::default());
        assert_eq!(scene.targets[0].0.read::<[u32; 4]>()[0], [0, value, value + 20, 0]);
    }
}
