//! Transform feedback, its counters and draws, and the queries that count primitives.

use super::*;

const CAPTURE_NUMBER: &[u32] = glsl!(
    vert,
    "layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint number;
    void main() {
        number = gl_VertexIndex + 1000 * gl_InstanceIndex;
        gl_Position = vec4((gl_VertexIndex + 0.5) / 2 - 1, -0.75, 0, 1);
        gl_PointSize = 1;
    }"
);

#[vulkan_test]
fn feedback_has_the_corners_of_whole_primitives_in_order() {
    let gpu = open_with_feedback();
    let canvas = Canvas::new(&gpu);
    let cases: [(_, &[u32]); 5] = [
        (Topology::LINE_STRIP, &[1, 2, 2, 3, 3, 4, 5, 6]),
        (Topology::TRIANGLE_STRIP, &[1, 2, 3, 2, 4, 3]),
        (Topology::TRIANGLE_FAN, &[2, 3, 1, 3, 4, 1]),
        (Topology::LINE_STRIP_WITH_ADJACENCY, &[2, 3]),
        (Topology::TRIANGLE_STRIP_WITH_ADJACENCY, &[]),
    ];
    for (topology, each) in cases {
        let pipeline = canvas.pipeline(topology, [CAPTURE_NUMBER, &[]], |state| {
            state.input_assembly.primitive_restart_enable = vk::TRUE
        });
        let captured: Vec<u32> =
            canvas.capture(32, &pipeline, |cmd| draw_indexed(&gpu, cmd, &[1, 2, 3, 4, RESTART, 5, 6], 2));
        let expected =
            Vec::from_iter([0, 1000].iter().flat_map(|instance| each.iter().map(move |it| it + instance)));
        assert_eq!(captured, expected, "{topology:?}");
    }
}

#[vulkan_test]
fn feedback_follows_offsets_and_strides_in_two_buffers() {
    let gpu = open_with_feedback();
    let (canvas, feedback) = (Canvas::new(&gpu), Feedback::new(&gpu));
    let vertex = glsl!(
        vert,
        "layout(xfb_buffer = 0, xfb_stride = 20) out;
        layout(location = 0, xfb_buffer = 0, xfb_offset = 12) out uint pair[2];
        layout(location = 2, component = 1, xfb_buffer = 0, xfb_offset = 0) out uvec2 vector;
        layout(xfb_buffer = 1) out gl_PerVertex { vec4 gl_Position; layout(xfb_offset = 0) float gl_PointSize; };
        void main() {
            uint base = 10 * gl_VertexIndex;
            pair = uint[](base + 1, base + 2);
            vector = uvec2(base + 3, base + 4);
            gl_PointSize = gl_VertexIndex + 2;
        }"
    );
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [vertex, &[]], |_| {});
    let (first, second) = (feedback_buffer(&gpu, 12), feedback_buffer(&gpu, 68));
    canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        feedback.bind_range(cmd, 0, &first, 4, vk::WHOLE_SIZE);
        feedback.bind_range(cmd, 1, &second, 260, 8);
        feedback.during(cmd, &[], &[], || cmd.draw(2));
    });
    assert_eq!(first.read::<u32>(), [UNTOUCHED, 3, 4, UNTOUCHED, 1, 2, 13, 14, UNTOUCHED, 11, 12, UNTOUCHED]);
    assert_eq!(second.read::<u32>()[64..], [UNTOUCHED, 2f32.to_bits(), 3f32.to_bits(), UNTOUCHED]);
}

#[vulkan_test]
fn feedback_stops_at_the_last_primitive_that_fits_and_queries_say_so() {
    let gpu = open_with_feedback();
    let (canvas, feedback, buffer) = (Canvas::new(&gpu), Feedback::new(&gpu), feedback_buffer(&gpu, 8));
    let pipeline = canvas.pipeline(Topology::TRIANGLE_LIST, [CAPTURE_NUMBER, &[]], |_| {});
    let pool = query_pool(&gpu, vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT, 2);
    canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        feedback.bind(cmd, &[&buffer]);
        feedback.query(cmd, pool, 0, 0, || {
            feedback.during(cmd, &[], &[], || [3, 9, 3].into_iter().for_each(|count| cmd.draw(count)))
        });
        feedback.query(cmd, pool, 1, 0, || {});
    });
    assert_eq!(buffer.read::<u32>(), [0, 1, 2, 0, 1, 2, UNTOUCHED, UNTOUCHED]);
    assert_eq!(query_results::<[u32; 2], 2>(&gpu, pool), [[2, 5], [0, 0]]);
}

#[vulkan_test]
fn output_that_is_never_written_keeps_its_room() {
    let gpu = open_with_feedback();
    let canvas = Canvas::new(&gpu);
    let vertex = glsl!(
        vert,
        "layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uvec3 unwritten;
        void main() { gl_PointSize = 1; }"
    );
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [vertex, &[]], |_| {});
    assert_eq!(canvas.capture::<u32>(32, &pipeline, |cmd| cmd.draw(5)).len(), 15);
}

#[vulkan_test]
fn feedback_resumes_from_its_counter_and_is_drawn_by_it() {
    let gpu = open_with_feedback();
    let (canvas, feedback) = (Canvas::new(&gpu), Feedback::new(&gpu));
    let (buffer, counter) = (feedback_buffer(&gpu, 8), feedback_buffer(&gpu, 1));
    let capturing = canvas.pipeline(Topology::POINT_LIST, [CAPTURE_NUMBER, SHOW], |_| {});
    let vertex = glsl!(
        vert,
        "layout(location = 0) in uint given;
        layout(location = 0) out uint value;
        void main() {
            value = given;
            gl_Position = vec4((vec2(gl_VertexIndex, gl_InstanceIndex + 1) + 0.5) / 2 - 1, 0, 1);
            gl_PointSize = 1;
        }"
    );
    let showing = canvas.pipeline(Topology::POINT_LIST, [vertex, SHOW], |state| {
        state.vertex_bindings.push(vk::VertexInputBindingDescription::default().stride(4));
        state.vertex_attributes.push(vk::VertexInputAttributeDescription::default().format(Format::R32_UINT));
    });
    let keeping = gpu.pass_with(vk::AttachmentLoadOp::LOAD, &[&canvas.color]);
    let commands = gpu.record(|cmd| {
        cmd.bind(&capturing, &[]);
        feedback.bind(cmd, &[&buffer]);
        for (pass, from, count, first) in [(&canvas.pass, &[][..], 1, 3), (&keeping, &[&counter], 3, 1)] {
            cmd.pass(pass, || {
                feedback
                    .during(cmd, from, &[&counter], || valid!(gpu.cmd_draw(cmd.handle, count, 1, first, 0)))
            });
            cmd.barrier();
        }
        cmd.pass(&keeping, || {
            cmd.bind(&showing, &[]);
            valid!(gpu.cmd_bind_vertex_buffers(cmd.handle, 0, &[buffer.handle], &[0]));
            valid!((feedback.0.cmd_draw_indirect_byte_count_ext)(cmd.handle, 2, 0, counter.handle, 0, 0, 4));
        });
    });
    for _ in 0..3 {
        commands.run();
        assert_eq!(picture(&canvas.color.read()), ".123 3123 3123 ....");
        assert_eq!(counter.read::<u32>(), [16]);
    }
}

#[vulkan_test]
fn streams_go_to_their_own_buffers_and_queries() {
    let gpu = open_with_feedback();
    let (canvas, feedback) = (Canvas::new(&gpu), Feedback::new(&gpu));
    let geometry = glsl!(
        geom,
        "layout(points) in;
        layout(points, max_vertices = 4) out;
        layout(location = 0) in uint number[];
        layout(location = 0, stream = 0, xfb_buffer = 0, xfb_offset = 0) out uint once;
        layout(location = 1, stream = 2, xfb_buffer = 1, xfb_offset = 0) out uint often;
        void main() {
            for (uint i = 0; i < number[0]; i++) { often = 10 * number[0] + i; EmitStreamVertex(2); }
            once = number[0];
            gl_PointSize = 1;
            EmitStreamVertex(0);
        }"
    );
    let pipeline = canvas.pipeline(Topology::POINT_LIST, [NUMBER, &[]], |state| state.geometry = geometry);
    let buffers = [feedback_buffer(&gpu, 5), feedback_buffer(&gpu, 5)];
    let captured = query_pool(&gpu, vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT, 1);
    let generated = query_pool(&gpu, vk::QueryType::PRIMITIVES_GENERATED_EXT, 1);
    canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        feedback.bind(cmd, &buffers.each_ref());
        let draw = || feedback.during(cmd, &[], &[], || cmd.draw(4));
        feedback.query(cmd, generated, 0, 0, || feedback.query(cmd, captured, 0, 2, draw));
    });
    assert_eq!(buffers.map(|buffer| buffer.read::<u32>()), [[0, 1, 2, 3, UNTOUCHED], [10, 20, 21, 30, 31]]);
    assert_eq!(query_results::<[u32; 2], 1>(&gpu, captured), [[5, 6]]);
    assert_eq!(query_results::<u32, 1>(&gpu, generated), [4]);
}

#[vulkan_test]
fn generated_primitives_are_counted_in_plain_draws() {
    let gpu = open_with_feedback();
    let (canvas, feedback) = (Canvas::new(&gpu), Feedback::new(&gpu));
    let pipeline = canvas.pipeline(Topology::TRIANGLE_STRIP, [NUMBER, SHOW], |state| {
        state.input_assembly.primitive_restart_enable = vk::TRUE
    });
    let (pool, arguments) =
        (query_pool(&gpu, vk::QueryType::PRIMITIVES_GENERATED_EXT, 3), gpu.buffer(&[7u32, 2, 0, 0]));
    canvas.paint(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.draw(9);
        feedback.query(cmd, pool, 0, 0, || cmd.draw(5));
        feedback.query(cmd, pool, 1, 0, || draw_indexed(&gpu, cmd, &[0, 1, 2, RESTART, 0, 1, 2, 3], 3));
        feedback
            .query(cmd, pool, 2, 0, || valid!(gpu.cmd_draw_indirect(cmd.handle, arguments.handle, 0, 1, 0)));
        cmd.draw(9);
    });
    assert_eq!(query_results::<u32, 3>(&gpu, pool), [3, 9, 10]);
}

#[vulkan_test(settings = "summary=1", no_reference = "It counts the driver's passes")]
fn thousand_draws_with_stages_stay_one_render_pass() {
    // A device's first submit also ends a pass whenever its ring of driver blocks must grow.
    let [once, twice] = [1, 2].map(|submits| {
        draw_thousand_of_each(submits);
        ["draws", "passes", "attachments stored"].map(counted)
    });
    assert_eq!([0, 1, 2].map(|count| twice[count] - once[count]), [3000, 2, 1]);
}

fn draw_thousand_of_each(submits: u32) {
    let gpu = open_with_feedback();
    let (canvas, feedback, buffer) = (Canvas::new(&gpu), Feedback::new(&gpu), feedback_buffer(&gpu, 1000));
    let capturing = canvas.pipeline(Topology::POINT_LIST, [CAPTURE_NUMBER, SHOW], |_| {});
    let squares =
        canvas.pipeline(Topology::POINT_LIST, [NUMBER, SHOW], |state| state.geometry = geometry::SQUARES);
    let patches = tessellation::row_pipeline(&canvas);
    let commands = gpu.record(|cmd| {
        cmd.pass(&canvas.pass, || {
            cmd.bind(&capturing, &[]);
            feedback.bind(cmd, &[&buffer]);
            let draw = |first| valid!(gpu.cmd_draw(cmd.handle, 1, 1, first, 0));
            feedback.during(cmd, &[], &[], || (0..1000).for_each(draw));
            for index in 0..1000 {
                cmd.bind(&squares, &[]);
                draw(4 + index % 4);
                cmd.bind(&patches, &[]);
                draw(3);
            }
        })
    });
    (0..submits).for_each(|_| commands.run());
    assert_eq!(picture(&canvas.color.read()), ".123 5678 .... 4444");
    assert_eq!(buffer.read::<u32>(), Vec::from_iter(0..1000));
}
