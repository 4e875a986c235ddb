//! Drawing, checked as pictures of four by four pixels.

mod assembly;
mod blending;
mod bounds;
mod conditional;
mod depth;
mod draws;
mod lines;
mod load_store;
mod occlusion;
mod passes;
mod primitives;
mod state;
mod vertex_input;

use vkwgpu_harness::*;

use crate::probe::SHOW_PUSHED;

/// Takes x and y in pixels, the depth and the point size.
const PLACE: &[u32] = glsl!(
    vert,
    "layout(location = 0) in vec4 vertex;
    void main() { gl_Position = vec4(vertex.xy / 2.0 - 1.0, vertex.z, 1); gl_PointSize = vertex.w; }"
);

const SHOW_NUMBER: &[u32] = glsl!(
    frag,
    "layout(location = 0) flat in uint number;
    layout(location = 0) out uint color;
    void main() { color = number; }"
);

/// An image that shows pushed values, with a depth and stencil buffer.
struct Canvas<'a> {
    gpu: &'a Gpu,
    color: Image<'a>,
    depth: Image<'a>,
    pass: Pass,
    layout: vk::PipelineLayout,
}

impl<'a> Canvas<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        let color = gpu.image(Format::R32_UINT, [4, 4], Usage::COLOR_ATTACHMENT);
        let depth = gpu.image(Format::D32_SFLOAT_S8_UINT, [4, 4], Usage::DEPTH_STENCIL_ATTACHMENT);
        Self { gpu, color, depth, pass: gpu.pass(&[&color, &depth]), layout: gpu.layout(&[], 4) }
    }

    /// A pipeline for the vertices of [`Canvas::vertices`].
    fn pipeline<'s>(&self, change: impl FnOnce(&mut GraphicsState<'s>)) -> Pipeline {
        self.pipeline_of(PLACE, SHOW_PUSHED, change)
    }

    fn pipeline_of<'s>(
        &self,
        vertex: &[u32],
        fragment: &[u32],
        change: impl FnOnce(&mut GraphicsState<'s>),
    ) -> Pipeline {
        self.gpu.graphics_with(&self.pass, self.layout, vertex, fragment, |state| {
            state.vertex_bindings.push(vk::VertexInputBindingDescription::default().stride(16));
            state
                .vertex_attributes
                .push(vk::VertexInputAttributeDescription::default().format(Format::R32G32B32A32_SFLOAT));
            change(state);
        })
    }

    fn vertices(&self, cmd: &Commands, vertices: &[[f32; 4]]) {
        valid!(self.gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[self.gpu.buffer(vertices).handle], &[0]));
    }

    /// Binds a pipeline, a value to show and vertices.
    fn prepare(&self, cmd: &Commands, pipeline: &Pipeline, value: u32, vertices: &[[f32; 4]]) {
        cmd.bind(pipeline, &[]);
        cmd.push(pipeline, 0, &[value]);
        self.vertices(cmd, vertices);
    }

    fn draw(&self, cmd: &Commands, pipeline: &Pipeline, value: u32, vertices: &[[f32; 4]]) {
        self.prepare(cmd, pipeline, value, vertices);
        cmd.draw(vertices.len() as u32);
    }

    /// Runs commands inside one pass, and returns the picture.
    fn paint(&self, record: impl FnOnce(&Commands)) -> String {
        self.gpu.run(|cmd| cmd.pass(&self.pass, || record(cmd)));
        picture(&self.color.read())
    }

    fn depths(&self) -> Vec<f32> {
        self.depth.read_region(self.depth.region(vk::ImageAspectFlags::DEPTH, 0))
    }

    fn stencils(&self) -> String {
        let bytes: Vec<u8> = self.depth.read_region(self.depth.region(vk::ImageAspectFlags::STENCIL, 0));
        picture(&Vec::from_iter(bytes.into_iter().map(u32::from)))
    }
}

/// Rows of four digits from the top down, with a space between them. Zero is a dot.
fn picture(pixels: &[u32]) -> String {
    let digit = |&value: &u32| if value == 0 { '.' } else { char::from_digit(value, 36).unwrap_or('?') };
    pixels.chunks(4).map(|row| String::from_iter(row.iter().map(digit))).collect::<Vec<_>>().join(" ")
}

/// Two triangles that are clockwise on the screen.
fn quad([left, top, right, bottom]: [u8; 4], depth: f32) -> [[f32; 4]; 6] {
    [[left, top], [right, top], [left, bottom], [left, bottom], [right, top], [right, bottom]]
        .map(|[x, y]| [x.into(), y.into(), depth, 1.0])
}

const ALL: [u8; 4] = [0, 0, 4, 4];

fn rect([left, top, right, bottom]: [u8; 4]) -> vk::Rect2D {
    let extent = vk::Extent2D { width: (right - left).into(), height: (bottom - top).into() };
    vk::Rect2D { offset: vk::Offset2D { x: left.into(), y: top.into() }, extent }
}

fn flat<const N: usize>(points: [[f32; 2]; N]) -> [[f32; 4]; N] {
    points.map(|[x, y]| [x, y, 0.5, 1.0])
}

fn test_depth(state: &mut GraphicsState, op: vk::CompareOp) {
    state.depth_stencil =
        state.depth_stencil.depth_test_enable(true).depth_write_enable(true).depth_compare_op(op);
}

/// Draws into four samples of one colour attachment, and shows how many of each pixel's are white.
fn covered_samples(
    gpu: &Gpu,
    vertex: &[u32],
    vertices: &[[f32; 4]],
    change: impl FnOnce(&mut GraphicsState<'_>),
) -> String {
    let info = image_info(Format::R8_UNORM, [4, 4], Usage::COLOR_ATTACHMENT | Usage::SAMPLED);
    let color = gpu.image_with(&info.samples(vk::SampleCountFlags::TYPE_4));
    let canvas = Canvas { pass: gpu.pass(&[&color]), ..Canvas::new(gpu) };
    let white = glsl!(frag, "layout(location = 0) out vec4 color; void main() { color = vec4(1); }");
    let pipeline = canvas.pipeline_of(vertex, white, change);
    gpu.run(|cmd| cmd.pass(&canvas.pass, || canvas.draw(cmd, &pipeline, 0, vertices)));
    let count = glsl!(
        frag,
        "layout(binding = 0) uniform sampler2DMS image;
        layout(location = 0) out uint count;
        void main() {
            count = 0;
            for (int i = 0; i < 4; i++) count += uint(texelFetch(image, ivec2(gl_FragCoord.xy), i).r);
        }"
    );
    picture(
        &gpu.shade(count, &[color.combined(gpu.sampler(vk::Filter::NEAREST))], Format::R32_UINT, [4, 4])
            .read(),
    )
}
