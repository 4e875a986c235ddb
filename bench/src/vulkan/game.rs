//! The game frame, as a Vulkan program.

use vkwgpu_harness::*;

use super::{Frame, pixels};
use crate::game::{self, Draw, INDICES, PANEL_HEIGHT, PANEL_VERTICES, PANELS, SIDE, changes};
use crate::{Contender, Stopwatch, input};

const COLOR: Format = Format::R8G8B8A8_UNORM;

const PLACE: &[u32] = glsl!(
    vert,
    "layout(push_constant) uniform Object { vec4 place, tint; };
    layout(location = 0) in vec3 corner;
    layout(location = 0) flat out vec4 color;
    void main() { gl_Position = vec4(place.xyz + corner, 1); color = tint; }"
);

const SHADE: &[u32] = glsl!(
    frag,
    "layout(constant_id = 0) const uint PIPELINE = 0;
    layout(set = 0, binding = 0) uniform sampler2DShadow shadow;
    layout(set = 1, binding = 0) uniform sampler2D material;
    layout(location = 0) flat in vec4 color;
    layout(location = 0) out vec4 result;
    void main() {
        float light = 0.5 + 0.5 * textureLod(shadow, gl_FragCoord.xyz / vec3(128, 128, 1), 0.0);
        result = vec4(color.rgb * texture(material, vec2(0.5)).rgb * light, float(PIPELINE) / 255.0);
    }"
);

const TONE: &[u32] = glsl!(
    frag,
    "layout(binding = 0) uniform sampler2D scene;
    layout(location = 0) out vec4 result;
    void main() { result = 1.0 - texture(scene, gl_FragCoord.xy / 128.0); }"
);

const INTERFACE: [&[u32]; 2] = [
    glsl!(
        vert,
        "layout(location = 0) in vec3 corner;
        layout(location = 0) flat out vec4 color;
        void main() { gl_Position = vec4(corner.xy, 0, 1); color = vec4(corner.z); }"
    ),
    glsl!(
        frag,
        "layout(location = 0) flat in vec4 color;
        layout(location = 0) out vec4 result;
        void main() { result = color; }"
    ),
];

struct Game<'a> {
    gpu: &'a Gpu,
    /// Each one's vertices and indices.
    meshes: Vec<[Buffer<'a>; 2]>,
    materials: Vec<vk::DescriptorSet>,
    shadow: (Pass, Pipeline),
    main: (Pass, Vec<Pipeline>, vk::DescriptorSet),
    tone: (Pass, Pipeline, vk::DescriptorSet),
    interface: (Pipeline, Buffer<'a>),
    picture: Image<'a>,
}

pub fn game_frame(gpu: &Gpu) -> Contender<'_> {
    let (game, frame, mut numbers) = (Game::new(gpu), Frame::new(gpu), 0..);
    let picture = game.picture;
    let run = move |stopwatch: &mut Stopwatch| {
        let input = game::Frame::new(numbers.next().unwrap());
        frame.run(stopwatch, |cmd| game.record(cmd, &input));
    };
    Contender::new(run, move || pixels(picture))
}

fn filled<'a, T: bytemuck::Pod>(gpu: &'a Gpu, usage: vk::BufferUsageFlags, data: &[T]) -> Buffer<'a> {
    let bytes: &[u8] = bytemuck::cast_slice(data);
    let buffer =
        gpu.buffer_with(bytes.len() as u64, usage | vk::BufferUsageFlags::TRANSFER_DST, DEVICE_LOCAL);
    gpu.run(|cmd| valid!(gpu.cmd_update_buffer(cmd.handle, buffer.handle, 0, bytes)));
    buffer
}

/// It resolves its colours to `scene`, and stores nothing else.
fn multisampled_pass(gpu: &Gpu, scene: &Image) -> Pass {
    let [color, depth] =
        [(COLOR, Usage::COLOR_ATTACHMENT), (Format::D32_SFLOAT, Usage::DEPTH_STENCIL_ATTACHMENT)].map(
            |(format, usage)| {
                gpu.image_with(&image_info(format, [SIDE; 2], usage).samples(vk::SampleCountFlags::TYPE_4))
            },
        );
    let (images, layout) = ([&color, &depth, scene], vk::ImageLayout::GENERAL);
    let descriptions = images.map(|image| {
        let description = vk::AttachmentDescription::default().format(image.format).samples(image.samples);
        match image.handle == scene.handle {
            true => description.load_op(vk::AttachmentLoadOp::DONT_CARE),
            false => {
                description.load_op(vk::AttachmentLoadOp::CLEAR).store_op(vk::AttachmentStoreOp::DONT_CARE)
            }
        }
        .final_layout(layout)
    });
    let references = [0, 1, 2].map(|attachment| vk::AttachmentReference { attachment, layout });
    let subpass = vk::SubpassDescription::default().color_attachments(&references[..1]);
    let subpasses = [subpass.depth_stencil_attachment(&references[1]).resolve_attachments(&references[2..])];
    let info = vk::RenderPassCreateInfo::default().attachments(&descriptions).subpasses(&subpasses);
    gpu.pass_on(gpu.own(valid!(gpu.create_render_pass(&info, None))), 1, &images)
}

/// Each vertex is three floats, and the nearest fragment wins.
fn meshes_with_depth(state: &mut GraphicsState) {
    state.vertex_bindings.push(vk::VertexInputBindingDescription::default().stride(12));
    state
        .vertex_attributes
        .push(vk::VertexInputAttributeDescription::default().format(Format::R32G32B32_SFLOAT));
    state.depth_stencil = state.depth_stencil.depth_test_enable(true).depth_write_enable(true);
    state.depth_stencil.depth_compare_op = vk::CompareOp::LESS;
}

impl<'a> Game<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        let shadows =
            gpu.image(Format::D32_SFLOAT, [SIDE; 2], Usage::DEPTH_STENCIL_ATTACHMENT | Usage::SAMPLED);
        let [scene, picture] =
            [(); 2].map(|()| gpu.image(COLOR, [SIDE; 2], Usage::COLOR_ATTACHMENT | Usage::SAMPLED));
        let (shadow_pass, main_pass, last_pass) =
            (gpu.pass(&[&shadows]), multisampled_pass(gpu, &scene), gpu.pass(&[&picture]));
        let nearest = gpu.sampler(vk::Filter::NEAREST);
        let comparing =
            gpu.sampler_with(|info| info.compare_enable(true).compare_op(vk::CompareOp::LESS_OR_EQUAL));
        let material =
            |number| gpu.set_of(&[gpu.texture(COLOR, [1, 1], &input::material(number)).combined(nearest)]).1;
        let [(set_layout, shadow_set), (_, scene_set)] =
            [shadows.combined(comparing), scene.combined(nearest)]
                .map(|descriptor| gpu.set_of(&[descriptor]));
        let layout = gpu.layout(&[set_layout; 2], 32);
        let main_pipeline = |number: u32| {
            let entries = [vk::SpecializationMapEntry { constant_id: 0, offset: 0, size: 4 }];
            gpu.graphics_with(&main_pass, layout, PLACE, SHADE, |state| {
                meshes_with_depth(state);
                state.specialization =
                    state.specialization.map_entries(&entries).data(bytemuck::bytes_of(&number));
            })
        };
        let interface = gpu.graphics_with(&last_pass, layout, INTERFACE[0], INTERFACE[1], |state| {
            meshes_with_depth(state);
            state.dynamic.push(vk::DynamicState::SCISSOR);
        });
        let (vertex, index) = (vk::BufferUsageFlags::VERTEX_BUFFER, vk::BufferUsageFlags::INDEX_BUFFER);
        let mesh = |number| [filled(gpu, vertex, &game::mesh(number)), filled(gpu, index, &INDICES)];
        Self {
            gpu,
            meshes: (0..game::MESHES).map(mesh).collect(),
            materials: (0..game::MATERIALS).map(material).collect(),
            shadow: (shadow_pass, gpu.graphics_with(&shadow_pass, layout, PLACE, &[], meshes_with_depth)),
            main: (main_pass, (0..game::PIPELINES).map(main_pipeline).collect(), shadow_set),
            tone: (last_pass, gpu.graphics(&last_pass, layout, FULLSCREEN, TONE), scene_set),
            interface: (interface, gpu.buffer_with((12 * PANELS * PANEL_VERTICES).into(), vertex, COHERENT)),
            picture,
        }
    }

    fn record(&self, cmd: &Commands, frame: &game::Frame) {
        let (gpu, mut mesh) = (self.gpu, None);
        let mut draw = |pipeline: &Pipeline, draw: &Draw| {
            if changes(&mut mesh, draw.mesh) {
                let [vertices, indices] = &self.meshes[draw.mesh as usize];
                valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[vertices.handle], &[0]));
                valid!(gpu.cmd_bind_index_buffer(cmd.handle, indices.handle, 0, vk::IndexType::UINT16));
            }
            cmd.push(pipeline, 0, &draw.constants);
            valid!(gpu.cmd_draw_indexed(cmd.handle, INDICES.len() as u32, 1, 0, 0, 0));
        };
        let (pass, pipeline) = &self.shadow;
        cmd.bind(pipeline, &[]);
        cmd.pass(pass, || frame.shadow.iter().for_each(|each| draw(pipeline, each)));
        cmd.barrier();

        let ((pass, pipelines, shadow_set), mut last_pipeline, mut material) = (&self.main, None, None);
        cmd.bind_sets(pipeline, 0, &[*shadow_set], &[]);
        cmd.pass(pass, || {
            for each in &frame.main {
                let pipeline = &pipelines[each.pipeline() as usize];
                if changes(&mut last_pipeline, each.pipeline()) {
                    cmd.bind(pipeline, &[]);
                }
                if changes(&mut material, each.material) {
                    cmd.bind_sets(pipeline, 1, &[self.materials[each.material as usize]], &[]);
                }
                draw(pipeline, each);
            }
        });
        cmd.barrier();

        let ((pass, tone, scene_set), (interface, vertices)) = (&self.tone, &self.interface);
        vertices.write(0, &frame.interface);
        cmd.pass(pass, || {
            cmd.bind(tone, &[*scene_set]);
            cmd.draw(3);
            cmd.bind(interface, &[]);
            valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[vertices.handle], &[0]));
            for panel in 0..PANELS {
                let offset = vk::Offset2D { x: 0, y: (panel * PANEL_HEIGHT) as i32 };
                let row = vk::Rect2D { offset, extent: vk::Extent2D { width: SIDE, height: PANEL_HEIGHT } };
                valid!(gpu.cmd_set_scissor(cmd.handle, 0, &[row]));
                valid!(gpu.cmd_draw(cmd.handle, PANEL_VERTICES, 1, panel * PANEL_VERTICES, 0));
            }
        });
    }
}
