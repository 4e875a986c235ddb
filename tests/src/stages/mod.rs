//! The stages before the rasterizer that WebGPU lacks or restricts, and transform feedback.

mod feedback;
mod geometry;
mod layers;
mod stores;
mod tessellation;

use ash::ext::{primitives_generated_query, transform_feedback};
use ash::vk::PrimitiveTopology as Topology;
use vkwgpu_harness::*;

/// Passes its index on, in location 0.
const NUMBER: &[u32] = glsl!(
    vert,
    "layout(location = 0) out uint number;
    void main() { number = gl_VertexIndex + 1000 * gl_InstanceIndex; gl_Position = vec4(0); gl_PointSize = 1; }"
);

/// Shows location 0.
const SHOW: &[u32] = glsl!(
    frag,
    "layout(location = 0) flat in uint value;
    layout(location = 0) out uint color;
    void main() { color = value; }"
);

fn open_with_feedback() -> Gpu {
    let mut feedback = vk::PhysicalDeviceTransformFeedbackFeaturesEXT::default()
        .transform_feedback(true)
        .geometry_streams(true);
    let mut generated = vk::PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT::default()
        .primitives_generated_query(true)
        .primitives_generated_query_with_rasterizer_discard(true)
        .primitives_generated_query_with_non_zero_streams(true);
    let builder = Gpu::with().extension(transform_feedback::NAME).extension(primitives_generated_query::NAME);
    builder.features(&mut feedback).features(&mut generated).open()
}

/// Four by four integers to draw to.
struct Canvas<'a> {
    gpu: &'a Gpu,
    color: Image<'a>,
    pass: Pass,
    layout: vk::PipelineLayout,
}

impl<'a> Canvas<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        let color = gpu.image(Format::R32_UINT, [4, 4], Usage::COLOR_ATTACHMENT);
        Self { gpu, color, pass: gpu.pass(&[&color]), layout: gpu.layout(&[], 32) }
    }

    /// Without a fragment shader, it discards all primitives.
    fn pipeline<'s>(
        &self,
        topology: Topology,
        [vertex, fragment]: [&[u32]; 2],
        change: impl FnOnce(&mut GraphicsState<'s>),
    ) -> Pipeline {
        self.gpu.graphics_with(&self.pass, self.layout, vertex, fragment, |state| {
            state.input_assembly.topology = topology;
            state.rasterization.rasterizer_discard_enable = fragment.is_empty().into();
            change(state);
        })
    }

    /// Runs commands inside one pass, and returns the picture.
    fn paint(&self, record: impl FnOnce(&Commands)) -> String {
        self.gpu.run(|cmd| cmd.pass(&self.pass, || record(cmd)));
        picture(&self.color.read())
    }

    /// Runs commands with transform feedback into a buffer of so many words. Returns those that were written.
    fn capture<T: bytemuck::Pod>(
        &self,
        words: usize,
        pipeline: &Pipeline,
        record: impl FnOnce(&Commands),
    ) -> Vec<T> {
        let (feedback, buffer, counter) =
            (Feedback::new(self.gpu), feedback_buffer(self.gpu, words), feedback_buffer(self.gpu, 1));
        self.paint(|cmd| {
            cmd.bind(pipeline, &[]);
            feedback.bind(cmd, &[&buffer]);
            feedback.during(cmd, &[], &[&counter], || record(cmd));
        });
        let mut captured = buffer.read::<T>();
        captured.truncate(counter.read::<u32>()[0] as usize / size_of::<T>());
        captured
    }
}

/// Rows of four digits from the top down, with a space between them. Zero is a dot.
fn picture(pixels: &[u32]) -> String {
    let digit = |&value: &u32| if value == 0 { '.' } else { char::from_digit(value, 36).unwrap_or('?') };
    pixels.chunks(4).map(|row| String::from_iter(row.iter().map(digit))).collect::<Vec<_>>().join(" ")
}

/// What a buffer holds where nothing was captured.
const UNTOUCHED: u32 = 0xdead;

fn feedback_buffer(gpu: &Gpu, words: usize) -> Buffer<'_> {
    use vk::BufferUsageFlags as Use;
    let usage = Use::TRANSFORM_FEEDBACK_BUFFER_EXT
        | Use::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT
        | Use::VERTEX_BUFFER
        | Use::INDIRECT_BUFFER;
    let buffer = gpu.buffer_with(4 * words as u64, usage, COHERENT);
    buffer.write(0, &vec![UNTOUCHED; words]);
    buffer
}

/// The commands of `VK_EXT_transform_feedback`.
struct Feedback(transform_feedback::DeviceFn);

impl Feedback {
    fn new(gpu: &Gpu) -> Self {
        Self(transform_feedback::Device::new(&gpu.instance, gpu).fp().clone())
    }

    fn bind(&self, cmd: &Commands, buffers: &[&Buffer]) {
        for (binding, buffer) in (0..).zip(buffers) {
            self.bind_range(cmd, binding, buffer, 0, vk::WHOLE_SIZE);
        }
    }

    fn bind_range(&self, cmd: &Commands, binding: u32, buffer: &Buffer, offset: u64, size: u64) {
        valid!((self.0.cmd_bind_transform_feedback_buffers_ext)(
            cmd.handle,
            binding,
            1,
            &buffer.handle,
            &offset,
            &size
        ));
    }

    /// Records commands with transform feedback, which starts from some counter buffers and ends in others.
    fn during(&self, cmd: &Commands, from: &[&Buffer], to: &[&Buffer], record: impl FnOnce()) {
        let call = |function: vk::PFN_vkCmdBeginTransformFeedbackEXT, counters: &[&Buffer]| {
            let handles = Vec::from_iter(counters.iter().map(|counter| counter.handle));
            let first = handles.first().map_or(std::ptr::null(), |_| handles.as_ptr());
            valid!(function(cmd.handle, 0, handles.len() as u32, first, std::ptr::null()));
        };
        call(self.0.cmd_begin_transform_feedback_ext, from);
        record();
        call(self.0.cmd_end_transform_feedback_ext, to);
    }

    fn query(&self, cmd: &Commands, pool: vk::QueryPool, query: u32, stream: u32, record: impl FnOnce()) {
        valid!((self.0.cmd_begin_query_indexed_ext)(cmd.handle, pool, query, Default::default(), stream));
        record();
        valid!((self.0.cmd_end_query_indexed_ext)(cmd.handle, pool, query, stream));
    }
}

/// A pool whose queries have been reset.
fn query_pool(gpu: &Gpu, ty: vk::QueryType, count: u32) -> vk::QueryPool {
    let info = vk::QueryPoolCreateInfo::default().query_type(ty).query_count(count);
    let pool = gpu.own(valid!(gpu.create_query_pool(&info, None)));
    gpu.run(|cmd| valid!(gpu.cmd_reset_query_pool(cmd.handle, pool, 0, count)));
    pool
}

fn query_results<T: Copy + Default, const N: usize>(gpu: &Gpu, pool: vk::QueryPool) -> [T; N] {
    let mut results = [T::default(); N];
    valid!(gpu.get_query_pool_results(pool, 0, &mut results, vk::QueryResultFlags::WAIT)).unwrap();
    results
}

fn draw_indexed(gpu: &Gpu, cmd: &Commands, indices: &[u16], instances: u32) {
    valid!(gpu.cmd_bind_index_buffer(cmd.handle, gpu.buffer(indices).handle, 0, vk::IndexType::UINT16));
    valid!(gpu.cmd_draw_indexed(cmd.handle, indices.len() as u32, instances, 0, 0, 0));
}

const RESTART: u16 = u16::MAX;
