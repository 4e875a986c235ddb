//! The game frame.

use vkwgpu_bench::game::{self, Draw, Frame, INDICES, PANEL_HEIGHT, PANEL_VERTICES, PANELS, SIDE, changes};
use vkwgpu_bench::input::SLOT;
use vkwgpu_bench::{Contender, Stopwatch};
use wgpu::{BindingResource, BindingType, BufferUsages, ShaderStages, TextureUsages};

use super::{Baseline, FORMAT, begin_pass, buffer_type, range};

const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

struct Game {
    /// Each one's vertices and indices.
    meshes: Vec<[wgpu::Buffer; 2]>,
    materials: Vec<wgpu::BindGroup>,
    /// Without immediates, each draw's constants have a slot in this buffer, which is written once a frame.
    constants: Option<(wgpu::Buffer, wgpu::BindGroup, Vec<u8>)>,
    shadow: (wgpu::TextureView, wgpu::RenderPipeline),
    /// The colours, the depth, and where the colours are resolved to.
    main: ([wgpu::TextureView; 3], Vec<wgpu::RenderPipeline>, wgpu::BindGroup),
    tone: (wgpu::TextureView, wgpu::RenderPipeline, wgpu::BindGroup),
    interface: (wgpu::RenderPipeline, wgpu::Buffer),
}

impl Baseline {
    pub fn game_frame(&self) -> Contender<'_> {
        let (mut game, mut numbers) = (Game::new(self), 0..);
        let picture = game.tone.0.clone();
        let frame = move |stopwatch: &mut Stopwatch| {
            let input = Frame::new(numbers.next().unwrap());
            stopwatch.time(|| self.submit(|encoder| game.encode(&self.queue, encoder, &input)));
            stopwatch.wait(|| self.wait());
        };
        Contender::new(frame, move || self.pixels(&picture))
    }
}

impl Game {
    fn new(wgpu: &Baseline) -> Self {
        let immediate = wgpu.device.features().contains(wgpu::Features::IMMEDIATES);
        let declaration = if immediate { "var<immediate>" } else { "@group(0) @binding(0) var<uniform>" };
        let module = &wgpu.module(&format!("{declaration} object: Object;\n{}", include_str!("game.wgsl")));
        let slots = vec![0; (game::MAIN_DRAWS + game::SHADOW_DRAWS) * SLOT as usize];
        let uniforms = wgpu.buffer(BufferUsages::UNIFORM | BufferUsages::COPY_DST, &slots);
        let uniform_layout = wgpu
            .group_layout(ShaderStages::VERTEX, &[buffer_type(wgpu::BufferBindingType::Uniform, true, 32)]);
        let uniform_group = wgpu.group(&uniform_layout, [range(&uniforms, 0, 32)]);
        let (image_layout, materials) = wgpu.materials(game::MATERIALS);
        let depth = BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Depth,
            view_dimension: Default::default(),
            multisampled: false,
        };
        let comparison = BindingType::Sampler(wgpu::SamplerBindingType::Comparison);
        let shadow_layout = wgpu.group_layout(ShaderStages::FRAGMENT, &[depth, comparison]);
        let (objects, bytes) = if immediate { (None, 32) } else { (Some(&uniform_layout), 0) };

        let attributes = &wgpu::vertex_attr_array![0 => Float32x3];
        let buffers =
            [Some(wgpu::VertexBufferLayout { array_stride: 12, step_mode: Default::default(), attributes })];
        let pipeline = |layout: &wgpu::PipelineLayout, vertex, fragment: Option<_>, number: u32| {
            let compilation_options = wgpu::PipelineCompilationOptions {
                constants: &[("pipeline", number.into())],
                ..Default::default()
            };
            let targets = &[Some(FORMAT.into())];
            wgpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: None,
                layout: Some(layout),
                vertex: wgpu::VertexState {
                    module,
                    entry_point: Some(vertex),
                    compilation_options: compilation_options.clone(),
                    buffers: if vertex == "cover" { &[] } else { &buffers },
                },
                fragment: fragment.map(|_| wgpu::FragmentState {
                    module,
                    entry_point: fragment,
                    compilation_options,
                    targets,
                }),
                primitive: Default::default(),
                depth_stencil: (vertex == "place").then(|| wgpu::DepthStencilState {
                    format: DEPTH,
                    depth_write_enabled: Some(true),
                    depth_compare: Some(wgpu::CompareFunction::Less),
                    stencil: Default::default(),
                    bias: Default::default(),
                }),
                multisample: wgpu::MultisampleState {
                    count: if fragment == Some("shade") { 4 } else { 1 },
                    ..Default::default()
                },
                multiview_mask: None,
                cache: None,
            })
        };
        let main_layout = wgpu.layout(&[objects, Some(&image_layout), Some(&shadow_layout)], bytes);
        let last_layout = wgpu.layout(&[None, Some(&image_layout)], 0);

        let (drawn, read) = (TextureUsages::RENDER_ATTACHMENT, TextureUsages::TEXTURE_BINDING);
        let (shadows, scene) =
            (wgpu.texture_of(DEPTH, SIDE, 1, drawn | read), wgpu.texture(SIDE, drawn | read));
        let sampled = |layout, view, compare| {
            let sampler =
                wgpu.device.create_sampler(&wgpu::SamplerDescriptor { compare, ..Default::default() });
            wgpu.group(layout, [BindingResource::TextureView(view), BindingResource::Sampler(&sampler)])
        };
        let shadow_group = sampled(&shadow_layout, &shadows, Some(wgpu::CompareFunction::LessEqual));
        let scene_group = sampled(&image_layout, &scene, None);
        let mesh = |number| {
            [
                wgpu.buffer(BufferUsages::VERTEX, &game::mesh(number)),
                wgpu.buffer(BufferUsages::INDEX, &INDICES),
            ]
        };
        Self {
            meshes: (0..game::MESHES).map(mesh).collect(),
            materials,
            shadow: (shadows, pipeline(&wgpu.layout(&[objects], bytes), "place", None, 0)),
            main: (
                [wgpu.texture_of(FORMAT, SIDE, 4, drawn), wgpu.texture_of(DEPTH, SIDE, 4, drawn), scene],
                (0..game::PIPELINES)
                    .map(|number| pipeline(&main_layout, "place", Some("shade"), number))
                    .collect(),
                shadow_group,
            ),
            tone: (wgpu.target(SIDE), pipeline(&last_layout, "cover", Some("tone"), 0), scene_group),
            interface: (
                pipeline(&last_layout, "lay_out", Some("paint"), 0),
                wgpu.buffer(BufferUsages::VERTEX | BufferUsages::COPY_DST, &Frame::new(0).interface),
            ),
            constants: (!immediate).then_some((uniforms, uniform_group, slots)),
        }
    }

    fn encode(&mut self, queue: &wgpu::Queue, encoder: &mut wgpu::CommandEncoder, frame: &Frame) {
        let mut offset = 0;
        let mut draw = |pass: &mut wgpu::RenderPass, mesh: &mut Option<u32>, draw: &Draw| {
            if changes(mesh, draw.mesh) {
                let [vertices, indices] = &self.meshes[draw.mesh as usize];
                pass.set_vertex_buffer(0, vertices.slice(..));
                pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint16);
            }
            match &mut self.constants {
                None => pass.set_immediates(0, bytemuck::bytes_of(&draw.constants)),
                Some((_, group, slots)) => {
                    slots[offset as usize..][..32].copy_from_slice(bytemuck::bytes_of(&draw.constants));
                    pass.set_bind_group(0, &*group, &[offset]);
                    offset += SLOT;
                }
            }
            pass.draw_indexed(0..INDICES.len() as u32, 0, 0..1);
        };
        let depth = |view, store| {
            let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store });
            Some(wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None })
        };

        let depth_stencil_attachment = depth(&self.shadow.0, wgpu::StoreOp::Store);
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            depth_stencil_attachment,
            ..Default::default()
        });
        let mut mesh = None;
        pass.set_pipeline(&self.shadow.1);
        frame.shadow.iter().for_each(|each| draw(&mut pass, &mut mesh, each));
        drop(pass);

        let (([view, depths, scene], pipelines, shadows), store) = (&self.main, wgpu::StoreOp::Discard);
        let ops = wgpu::Operations { store, ..Default::default() };
        let color =
            wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: Some(scene), ops };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(color)],
            depth_stencil_attachment: depth(depths, store),
            ..Default::default()
        });
        let [mut mesh, mut pipeline, mut material] = [None; 3];
        pass.set_bind_group(2, shadows, &[]);
        for each in &frame.main {
            if changes(&mut pipeline, each.pipeline()) {
                pass.set_pipeline(&pipelines[each.pipeline() as usize]);
            }
            if changes(&mut material, each.material) {
                pass.set_bind_group(1, &self.materials[each.material as usize], &[]);
            }
            draw(&mut pass, &mut mesh, each);
        }
        drop(pass);

        let ((picture, tone, scene), (interface, vertices)) = (&self.tone, &self.interface);
        let mut pass = begin_pass(encoder, picture);
        pass.set_pipeline(tone);
        pass.set_bind_group(1, scene, &[]);
        pass.draw(0..3, 0..1);
        pass.set_pipeline(interface);
        pass.set_vertex_buffer(0, vertices.slice(..));
        for panel in 0..PANELS {
            pass.set_scissor_rect(0, panel * PANEL_HEIGHT, SIDE, PANEL_HEIGHT);
            pass.draw(panel * PANEL_VERTICES..(panel + 1) * PANEL_VERTICES, 0..1);
        }
        queue.write_buffer(vertices, 0, bytemuck::cast_slice(&frame.interface));
        if let Some((buffer, _, slots)) = &self.constants {
            queue.write_buffer(buffer, 0, slots);
        }
    }
}
