//! Topologies, restarts and polygon modes that WebGPU lacks, through every kind of draw command.

use ash::vk::{PolygonMode, PrimitiveTopology as Topology};

use super::draws::bind_indices;
use super::*;
use crate::probe::assert_same;

const RESTART: u32 = u32::MAX;
const VERTICES: u32 = 40;

/// Its flat value tells which vertex provoked a primitive, and which instance it is of.
const SCATTER: &[u32] = glsl!(
    vert,
    "layout(location = 0) in vec2 place;
    layout(location = 1) in uint name;
    layout(location = 0) flat out uint value;
    void main() {
        value = name + 100 * gl_InstanceIndex;
        gl_Position = vec4(place, 0.5, 1);
        gl_PointSize = 2.0;
    }"
);

/// Stencil counts the primitives that cover a pixel, so one that is drawn twice shows.
const SHOW_FLAT: &[u32] = glsl!(
    frag,
    "layout(location = 0) flat in uint value;
    layout(location = 0) out uint color;
    void main() { color = value; }"
);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Command {
    Direct,
    Indirect,
    Counted,
}

/// The corners of each triangle, by the specification's equations.
fn triangles(topology: Topology, vertices: &[u32]) -> Vec<u32> {
    let mut corners = Vec::new();
    for run in vertices.split(|&vertex| vertex == RESTART) {
        for i in 0..run.len().saturating_sub(2) {
            match topology {
                Topology::TRIANGLE_FAN => corners.extend([run[i + 1], run[i + 2], run[0]]),
                Topology::TRIANGLE_STRIP => corners.extend([run[i], run[i + 1 + i % 2], run[i + 2 - i % 2]]),
                _ if i % 3 == 0 => corners.extend(&run[i..i + 3]),
                _ => {}
            }
        }
    }
    corners
}

struct Scene<'a> {
    gpu: &'a Gpu,
    color: Image<'a>,
    stencil: Image<'a>,
    pass: Pass,
}

impl<'a> Scene<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        let color = gpu.image(Format::R32_UINT, [32, 32], Usage::COLOR_ATTACHMENT);
        let stencil = gpu.image(Format::D32_SFLOAT_S8_UINT, [32, 32], Usage::DEPTH_STENCIL_ATTACHMENT);
        Self { gpu, color, stencil, pass: gpu.pass(&[&color, &stencil]) }
    }

    fn pipeline(&self, topology: Topology, mode: PolygonMode, restart: bool) -> Pipeline {
        self.gpu.graphics_with(&self.pass, self.gpu.layout(&[], 0), SCATTER, SHOW_FLAT, |state| {
            let attribute = vk::VertexInputAttributeDescription::default();
            state.vertex_bindings.push(vk::VertexInputBindingDescription::default().stride(12));
            state.vertex_attributes.push(attribute.format(Format::R32G32_SFLOAT));
            state.vertex_attributes.push(attribute.location(1).offset(8).format(Format::R32_UINT));
            state.input_assembly = state.input_assembly.topology(topology).primitive_restart_enable(restart);
            state.rasterization = state.rasterization.polygon_mode(mode).cull_mode(vk::CullModeFlags::BACK);
            let count = vk::StencilOpState::default()
                .pass_op(vk::StencilOp::INCREMENT_AND_WRAP)
                .compare_op(vk::CompareOp::ALWAYS)
                .write_mask(0xff);
            state.depth_stencil = state.depth_stencil.stencil_test_enable(true).front(count).back(count);
        })
    }

    /// Each pixel's last value, and how often it was drawn.
    fn paint(
        &self,
        pipeline: &Pipeline,
        vertices: &[[u32; 3]],
        draw: impl FnOnce(&Commands),
    ) -> Vec<(u32, u8)> {
        let vertices = self.gpu.buffer(vertices);
        self.gpu.run(|cmd| {
            cmd.pass(&self.pass, || {
                cmd.bind(pipeline, &[]);
                valid!(self.gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[vertices.handle], &[0]));
                draw(cmd);
            })
        });
        let counts: Vec<u8> = self.stencil.read_region(self.stencil.region(vk::ImageAspectFlags::STENCIL, 0));
        self.color.read::<u32>().into_iter().zip(counts).collect()
    }
}

fn open_with_counts() -> Gpu {
    Gpu::with().extension(ash::khr::draw_indirect_count::NAME).open()
}

fn random_vertices(random: &mut Random) -> Vec<[u32; 3]> {
    let mut place = || (random.below(1900) as f32 / 1000.0 - 0.95).to_bits();
    (1..=VERTICES + 8).map(|name| [place(), place(), name]).collect()
}

/// Makes draws, each given as the arguments of an indexed one.
fn issue(gpu: &Gpu, cmd: &Commands, command: Command, indexed: bool, draws: &[[u32; 5]]) {
    let (handle, count) = (cmd.handle, draws.len() as u32);
    if command == Command::Direct {
        for &[count, instances, first, base, first_instance] in draws {
            match indexed {
                true => {
                    valid!(gpu.cmd_draw_indexed(handle, count, instances, first, base as i32, first_instance))
                }
                false => valid!(gpu.cmd_draw(handle, count, instances, first, first_instance)),
            }
        }
        return;
    }
    // The last is past the count, and must not be drawn.
    let arguments =
        draws.iter().chain(&[[9, 1, 0, 0, 0]]).map(|&[count, instances, first, base, first_instance]| {
            if indexed {
                [count, instances, first, base, first_instance, 7]
            } else {
                [count, instances, first, first_instance, 7, 7]
            }
        });
    let (arguments, counter) =
        (gpu.buffer(&Vec::from_iter(arguments)).handle, gpu.buffer(&[7, count]).handle);
    let counted = ash::khr::draw_indirect_count::Device::new(&gpu.instance, gpu);
    match (command, indexed) {
        (Command::Counted, true) => {
            valid!(counted.cmd_draw_indexed_indirect_count(handle, arguments, 0, counter, 4, count + 1, 24))
        }
        (Command::Counted, false) => {
            valid!(counted.cmd_draw_indirect_count(handle, arguments, 0, counter, 4, count + 1, 24))
        }
        (_, true) => valid!(gpu.cmd_draw_indexed_indirect(handle, arguments, 0, count, 24)),
        (_, false) => valid!(gpu.cmd_draw_indirect(handle, arguments, 0, count, 24)),
    }
}

#[vulkan_test]
fn every_draw_gives_what_a_list_of_its_triangles_gives() {
    let gpu = open_with_counts();
    let scene = Scene::new(&gpu);
    let modes = [PolygonMode::FILL, PolygonMode::LINE, PolygonMode::POINT];
    let lists = modes.map(|mode| scene.pipeline(Topology::TRIANGLE_LIST, mode, false));
    let mut pipelines = std::collections::HashMap::new();
    for seed in seeds(60) {
        let mut random = Random(seed);
        let topology =
            random.pick(&[Topology::TRIANGLE_LIST, Topology::TRIANGLE_STRIP, Topology::TRIANGLE_FAN]);
        let command = random.pick(&[Command::Direct, Command::Indirect, Command::Counted]);
        let (mode, index_bytes) = (random.below(3) as usize, random.pick(&[0, 2, 4]));
        let restart = topology != Topology::TRIANGLE_LIST && random.below(3) != 0;
        let vertices = random_vertices(&mut random);
        // Long draws span many of the segments that a list is generated in.
        let (length, gap) =
            (if index_bytes == 0 { VERTICES } else { random.pick(&[12, 90, 5000]) }, random.pick(&[4, 60]));
        let indices = Vec::from_iter((0..length).map(|position| match index_bytes {
            0 => position,
            _ if restart && random.below(gap) == 0 => RESTART,
            _ => random.below(VERTICES),
        }));
        let draws = [0; 3].map(|_| {
            let (first, base) =
                (random.below(length / 2), if index_bytes == 0 { 0 } else { random.below(8) });
            [random.below(length - first + 1), 1 + random.below(2), first, base, random.below(3)]
        });

        let pipeline = pipelines
            .entry((topology, mode, restart))
            .or_insert_with(|| scene.pipeline(topology, modes[mode], restart));
        let painted = scene.paint(pipeline, &vertices, |cmd| {
            // The first three are not bound.
            let padded = [&[1, 2, 3], &indices[..]].concat();
            match index_bytes {
                2 => bind_indices(&gpu, cmd, &Vec::from_iter(padded.iter().map(|&index| index as u16)), 6),
                _ => bind_indices(&gpu, cmd, &padded, 12),
            }
            issue(&gpu, cmd, command, index_bytes != 0, &draws);
        });

        let (mut listed, mut list_draws) = (vec![vertices[0]], Vec::new());
        for [count, instances, first, base, first_instance] in draws {
            let corners = triangles(topology, &indices[first as usize..][..count as usize]);
            list_draws.push([corners.len() as u32, instances, listed.len() as u32, 0, first_instance]);
            listed.extend(corners.iter().map(|&corner| vertices[(corner + base) as usize]));
        }
        let expected =
            scene.paint(&lists[mode], &listed, |cmd| issue(&gpu, cmd, Command::Direct, false, &list_draws));
        let case = format!(
            "seed {seed}: {command:?} {topology:?} {:?}, indices of {index_bytes} bytes",
            modes[mode]
        );
        assert_same(&painted, &expected, &case);
    }
}

#[vulkan_test(no_reference = "it counts vkwgpu's passes", settings = "summary=1")]
fn a_thousand_fans_whose_indices_the_gpu_wrote_make_two_passes_and_wait_for_nothing() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| {
        state.input_assembly =
            state.input_assembly.topology(Topology::TRIANGLE_FAN).primitive_restart_enable(true)
    });
    let corners = flat([[0., 0.], [4., 0.], [4., 1.], [0., 1.], [0., 3.], [2., 3.], [2., 4.], [0., 4.]]);
    let (source, on_gpu) =
        (gpu.buffer(&[0, 1, 2, 3, RESTART, 4, 5, 6, 7, 9, 1, 0, 0, 0]), gpu.device_buffer(56));
    let commands = gpu.record(|cmd| {
        cmd.copy(&source, 0, &on_gpu, 0, 56);
        cmd.barrier();
        cmd.pass(&canvas.pass, || {
            canvas.prepare(cmd, &pipeline, 1, &corners);
            valid!(gpu.cmd_bind_index_buffer(cmd.handle, on_gpu.handle, 0, vk::IndexType::UINT32));
            for _ in 0..500 {
                valid!(gpu.cmd_draw_indexed(cmd.handle, 9, 1, 0, 0, 0));
                valid!(gpu.cmd_draw_indexed_indirect(cmd.handle, on_gpu.handle, 36, 1, 0));
            }
        });
    });
    // The first two submits make the driver's buffers grow.
    (0..3).for_each(|_| commands.run());
    source.write(0, &[RESTART; 4]);
    commands.run();
    assert_eq!(picture(&canvas.color.read()), ".... .... .... 11..");
    drop(gpu);
    assert_eq!(counted("draws"), 4000);
    assert!(counted("command buffers reused") >= 2);
    assert!(counted("passes") <= 2 * 4 + 5, "{} passes", counted("passes"));
    // Only the picture, in rows of at most 256 bytes.
    assert!(counted("bytes read back") <= 4 * 256);
}

/// Each indirect draw gets room for a list of the whole index buffer, so these take several rounds of scratch memory.
#[vulkan_test]
fn nothing_is_dropped_when_generated_indices_fill_the_scratch_memory() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| state.input_assembly.topology = Topology::TRIANGLE_FAN);
    let pixel =
        |at: u32| [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[x, y]| [(at % 4 + x) as f32, (at / 4 + y) as f32]);
    let corners = Vec::from_iter((0..16).flat_map(|at| flat(pixel(at))));
    let indices = Vec::from_iter((0..2 << 20).map(|index| index as u16));
    let arguments = gpu.buffer(&Vec::from_iter((0..15).map(|at| [4u32, 1, 4 * at, 0, 0])));
    let painted = canvas.paint(|cmd| {
        canvas.prepare(cmd, &pipeline, 1, &corners);
        bind_indices(&gpu, cmd, &indices, 0);
        valid!(gpu.cmd_draw_indexed_indirect(cmd.handle, arguments.handle, 0, 15, 20));
    });
    assert_eq!(painted, "1111 1111 1111 111.");
}
