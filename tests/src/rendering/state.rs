//! Fixed and dynamic pipeline state.

use ash::ext::{extended_dynamic_state, extended_dynamic_state2};
use ash::vk::{CompareOp, CullModeFlags as Cull, DynamicState as Dynamic, PrimitiveTopology as Topology};

use super::*;

#[vulkan_test]
fn viewport_may_be_flipped_or_larger_than_the_target() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| state.dynamic.push(Dynamic::VIEWPORT));
    for ([x, y, width, height], expected) in [
        ([0.0, 0.0, 4.0, 4.0], "11.. .... .... ...."),
        ([0.0, 4.0, 4.0, -4.0], ".... .... .... 11.."),
        ([-1.0, -1.0, 8.0, 12.0], "111. 111. .... ...."),
        ([-1999.0, 2.0, 4000.0, 4.0], ".... .... 1... ...."),
    ] {
        let painted = canvas.paint(|cmd| {
            valid!(gpu.cmd_set_viewport(
                cmd.handle,
                0,
                &[vk::Viewport { x, y, width, height, min_depth: 0.0, max_depth: 1.0 }]
            ));
            canvas.draw(cmd, &pipeline, 1, &quad([0, 0, 2, 1], 0.5));
        });
        assert_eq!(painted, expected, "{width} by {height} at {x}, {y}");
    }
}

#[vulkan_test]
fn depth_range_may_be_reversed() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| {
        (state.viewport.min_depth, state.viewport.max_depth) = (1.0, 0.5);
        test_depth(state, CompareOp::ALWAYS);
    });
    canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &quad(ALL, 0.25)));
    assert_eq!(canvas.depths(), [0.875; 16]);
}

#[vulkan_test]
fn scissor_may_be_empty_or_reach_past_the_target() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| state.dynamic.push(Dynamic::SCISSOR));
    let painted = canvas.paint(|cmd| {
        for (scissor, value) in
            [([2, 3, 200, 200], 1), ([1, 1, 1, 1], 2), ([9, 9, 12, 12], 3), ([0, 0, 1, 2], 4)]
        {
            valid!(gpu.cmd_set_scissor(cmd.handle, 0, &[rect(scissor)]));
            canvas.draw(cmd, &pipeline, value, &quad(ALL, 0.5));
        }
    });
    assert_eq!(painted, "4... 4... .... ..11");
}

#[vulkan_test]
fn culling_follows_the_winding_on_the_screen() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let facing =
        glsl!(frag, "layout(location = 0) out uint color; void main() { color = gl_FrontFacing ? 1 : 2; }");
    let both = [quad([0, 0, 2, 4], 0.5), quad([4, 0, 2, 4], 0.5)].concat();
    for (cull, flipped, row) in [
        (Cull::NONE, false, "2211"),
        (Cull::NONE, true, "1122"),
        (Cull::BACK, false, "..11"),
        (Cull::FRONT, true, "..22"),
        (Cull::FRONT_AND_BACK, false, "...."),
    ] {
        let pipeline = canvas.pipeline_of(PLACE, facing, |state| {
            state.rasterization.cull_mode = cull;
            if flipped {
                state.viewport = state.viewport.y(4.0).height(-4.0);
            }
        });
        assert_eq!(
            canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 0, &both)),
            [row; 4].join(" "),
            "{cull:?}, flipped: {flipped}"
        );
    }
}

#[vulkan_test]
fn rasterizer_discard_draws_nothing_and_leaves_later_draws_alone() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let discarding =
        canvas.pipeline_of(PLACE, &[], |state| state.rasterization.rasterizer_discard_enable = vk::TRUE);
    let painted = canvas.paint(|cmd| {
        canvas.draw(cmd, &discarding, 1, &quad(ALL, 0.5));
        canvas.draw(cmd, &canvas.pipeline(|_| {}), 2, &quad([0, 0, 1, 1], 0.5));
    });
    assert_eq!(painted, "2... .... .... ....");
}

#[vulkan_test]
fn stencil_masks_and_references_change_between_draws_and_faces() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = |op: vk::StencilOpState| {
        canvas.pipeline(|state| {
            state.depth_stencil = state.depth_stencil.stencil_test_enable(true).front(op).back(op);
            state.dynamic.extend([
                Dynamic::STENCIL_REFERENCE,
                Dynamic::STENCIL_COMPARE_MASK,
                Dynamic::STENCIL_WRITE_MASK,
            ]);
        })
    };
    let write =
        pipeline(vk::StencilOpState::default().compare_op(CompareOp::ALWAYS).pass_op(vk::StencilOp::REPLACE));
    let equal = pipeline(vk::StencilOpState::default().compare_op(CompareOp::EQUAL));
    let set = |cmd: &Commands, faces, reference, mask| {
        valid!(gpu.cmd_set_stencil_reference(cmd.handle, faces, reference));
        valid!(gpu.cmd_set_stencil_compare_mask(cmd.handle, faces, mask));
        valid!(gpu.cmd_set_stencil_write_mask(cmd.handle, faces, mask));
    };
    let painted = canvas.paint(|cmd| {
        set(cmd, vk::StencilFaceFlags::BACK, 7, 0b011);
        set(cmd, vk::StencilFaceFlags::FRONT, 4, 0b110);
        canvas.draw(cmd, &write, 0, &[quad([0, 0, 3, 2], 0.5), quad([4, 1, 2, 3], 0.5)].concat());
        set(cmd, vk::StencilFaceFlags::FRONT_AND_BACK, 0b1100, 0b100);
        canvas.draw(cmd, &equal, 1, &quad(ALL, 0.5));
    });
    assert_eq!((canvas.stencils(), painted), ("333. 3354 ..44 ....".into(), ".... ..11 ..11 ....".into()));
}

#[vulkan_test]
fn depth_bias_changes_between_draws() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| {
        test_depth(state, CompareOp::LESS);
        state.rasterization.depth_bias_enable = vk::TRUE;
        state.dynamic.push(Dynamic::DEPTH_BIAS);
    });
    let painted = canvas.paint(|cmd| {
        for (bias, value, area) in [(0.0, 1, ALL), (64.0, 2, [0, 0, 4, 2]), (-64.0, 3, [0, 1, 2, 4])] {
            valid!(gpu.cmd_set_depth_bias(cmd.handle, bias, 0.0, 0.0));
            canvas.draw(cmd, &pipeline, value, &quad(area, 0.5));
        }
    });
    assert_eq!(painted, "1111 3311 3311 3311");
}

#[vulkan_test]
fn blend_constants_serve_as_colour_and_as_alpha_factors() {
    let gpu = Gpu::open();
    let target = gpu.image(Format::R8G8B8A8_UNORM, [1, 1], Usage::COLOR_ATTACHMENT);
    let pass = gpu.pass(&[&target]);
    let white = glsl!(frag, "layout(location = 0) out vec4 color; void main() { color = vec4(1); }");
    for (factor, expected) in [
        (vk::BlendFactor::CONSTANT_COLOR, [51, 102, 153, 204]),
        (vk::BlendFactor::CONSTANT_ALPHA, [204; 4]),
        (vk::BlendFactor::ONE_MINUS_CONSTANT_ALPHA, [51; 4]),
    ] {
        let pipeline = gpu.graphics_with(&pass, gpu.layout(&[], 0), FULLSCREEN, white, |state| {
            state.blend[0] = state.blend[0]
                .blend_enable(true)
                .src_color_blend_factor(factor)
                .src_alpha_blend_factor(factor);
            state.dynamic.push(Dynamic::BLEND_CONSTANTS);
        });
        gpu.run(|cmd| {
            valid!(gpu.cmd_set_blend_constants(cmd.handle, &[0.2, 0.4, 0.6, 0.8]));
            cmd.bind(&pipeline, &[]);
            cmd.pass(&pass, || cmd.draw(3));
        });
        let pixel = target.read::<[u8; 4]>()[0];
        assert!(
            pixel.iter().zip(expected).all(|(got, want)| got.abs_diff(want) <= 1),
            "{factor:?}: {pixel:?}"
        );
    }
}

#[vulkan_test]
fn extended_dynamic_state_changes_one_pipeline_between_draws() {
    let mut features =
        vk::PhysicalDeviceExtendedDynamicStateFeaturesEXT::default().extended_dynamic_state(true);
    let gpu = Gpu::with().extension(extended_dynamic_state::NAME).features(&mut features).open();
    let (canvas, set) = (Canvas::new(&gpu), extended_dynamic_state::Device::new(&gpu.instance, &gpu));
    let pipeline = canvas.pipeline(|state| {
        test_depth(state, CompareOp::NEVER);
        state.dynamic.extend([Dynamic::CULL_MODE, Dynamic::FRONT_FACE, Dynamic::PRIMITIVE_TOPOLOGY]);
        state.dynamic.extend([Dynamic::DEPTH_COMPARE_OP, Dynamic::VERTEX_INPUT_BINDING_STRIDE]);
    });
    let painted = canvas.paint(|cmd| {
        let draw = |value: u32, vertices: &[[f32; 4]], stride: u64| {
            cmd.push(&pipeline, 0, &[value]);
            valid!(set.cmd_bind_vertex_buffers2(
                cmd.handle,
                0,
                &[gpu.buffer(vertices).handle],
                &[0],
                None,
                Some(&[stride])
            ));
            cmd.draw((size_of_val(vertices) as u64 / stride) as u32);
        };
        cmd.bind(&pipeline, &[]);
        valid!(set.cmd_set_cull_mode(cmd.handle, Cull::BACK));
        valid!(set.cmd_set_front_face(cmd.handle, vk::FrontFace::CLOCKWISE));
        valid!(set.cmd_set_primitive_topology(cmd.handle, Topology::TRIANGLE_LIST));
        valid!(set.cmd_set_depth_compare_op(cmd.handle, CompareOp::LESS));
        draw(1, &quad([0, 0, 2, 4], 0.25), 16);
        valid!(set.cmd_set_depth_compare_op(cmd.handle, CompareOp::GREATER));
        draw(2, quad([0, 0, 4, 1], 0.5).map(|vertex| [vertex, [0.0; 4]]).as_flattened(), 32);
        valid!(set.cmd_set_depth_compare_op(cmd.handle, CompareOp::ALWAYS));
        valid!(set.cmd_set_primitive_topology(cmd.handle, Topology::TRIANGLE_STRIP));
        draw(3, &flat([[1.0, 3.0], [4.0, 3.0], [1.0, 4.0], [4.0, 4.0]]), 16);
        valid!(set.cmd_set_front_face(cmd.handle, vk::FrontFace::COUNTER_CLOCKWISE));
        draw(4, &quad(ALL, 0.5)[..3], 16);
    });
    assert_eq!(painted, "22.. 11.. 11.. 1333");
}

#[vulkan_test]
fn wireframe_draws_only_the_edges() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| state.rasterization.polygon_mode = vk::PolygonMode::LINE);
    // Two edges run through pixel centres, and the third is outside.
    let triangle = flat([[0.5, 0.5], [12.5, 0.5], [0.5, 12.5]]);
    let painted = canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &triangle));
    // Whether the corner is drawn is left to the rasterizer.
    assert_eq!(&painted[1..], "111 1... 1... 1...");
}

#[vulkan_test]
fn wireframe_takes_the_depth_bias_of_its_triangle() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| {
        test_depth(state, CompareOp::LESS);
        state.rasterization = state.rasterization.depth_bias_enable(true).depth_bias_slope_factor(-2.0);
        state.rasterization.polygon_mode = vk::PolygonMode::LINE;
    });
    // Its top edge is level, and it falls away by 1/32 for each row.
    let triangle = [[0.5, 0.5, 0.5, 1.0], [8.5, 0.5, 0.5, 1.0], [0.5, 8.5, 0.75, 1.0]];
    canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &triangle));
    assert_eq!(canvas.depths()[2], 0.4375);
}

#[vulkan_test]
fn corners_of_triangles_are_culled_with_them() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let pipeline = canvas.pipeline(|state| {
        state.rasterization.polygon_mode = vk::PolygonMode::POINT;
        state.rasterization.cull_mode = vk::CullModeFlags::BACK;
    });
    let triangles = flat([[0.5, 0.5], [1.5, 0.5], [0.5, 1.5], [2.5, 2.5], [2.5, 3.5], [3.5, 2.5]]);
    assert_eq!(canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 1, &triangles)), ".... .... ..11 ..1.");
}

#[vulkan_test]
fn shader_with_early_tests_stores_only_where_depth_passes() {
    let gpu = Gpu::open();
    let (canvas, marks) = (Canvas::new(&gpu), gpu.buffer(&[0u32; 16]));
    let (set_layout, set) = gpu.set_of(&[marks.storage()]);
    let canvas = Canvas { layout: gpu.layout(&[set_layout], 4), ..canvas };
    let shader = glsl!(
        frag,
        "layout(early_fragment_tests) in;
        layout(binding = 0) buffer Marks { uint marks[]; };
        layout(push_constant) uniform Push { uint value; };
        layout(location = 0) out uint color;
        void main() { atomicAdd(marks[4 * uint(gl_FragCoord.y) + uint(gl_FragCoord.x)], value); color = value; }"
    );
    let wall = canvas.pipeline(|state| test_depth(state, CompareOp::ALWAYS));
    let glass = canvas.pipeline_of(PLACE, shader, |state| {
        test_depth(state, CompareOp::LESS);
        state.depth_stencil.depth_write_enable = vk::FALSE;
    });
    let painted = canvas.paint(|cmd| {
        cmd.bind_sets(&glass, 0, &[set], &[]);
        canvas.draw(cmd, &wall, 9, &quad([0, 0, 4, 2], 0.25));
        canvas.draw(cmd, &glass, 1, &quad(ALL, 0.5));
        canvas.draw(cmd, &wall, 8, &quad([0, 0, 2, 4], 0.75));
        canvas.draw(cmd, &glass, 2, &quad(ALL, 0.5));
    });
    assert_eq!([painted, picture(&marks.read())], ["2299 2299 2222 2222", "22.. 22.. 3333 3333"]);
}

#[vulkan_test]
fn points_have_their_size_and_coordinates() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let corners = glsl!(
        frag,
        "layout(location = 0) out uint color;
        void main() { color = 1 + uint(gl_PointCoord.x > 0.6) + 2 * uint(gl_PointCoord.y > 0.6); }"
    );
    let pipeline =
        canvas.pipeline_of(PLACE, corners, |state| state.input_assembly.topology = Topology::POINT_LIST);
    let painted =
        canvas.paint(|cmd| canvas.draw(cmd, &pipeline, 0, &[[2.0, 1.0, 0.5, 2.0], [0.5, 3.5, 0.5, 1.0]]));
    assert_eq!(painted, ".12. .34. .... 1...");
}

#[vulkan_test]
fn clip_distances_cut_a_primitive_and_cull_distances_drop_one() {
    let gpu = Gpu::open();
    let canvas = Canvas::new(&gpu);
    let vertex = glsl!(
        vert,
        "layout(location = 0) in vec4 vertex;
        out float gl_ClipDistance[2], gl_CullDistance[1];
        void main() {
            gl_Position = vec4(vertex.xy / 2.0 - 1.0, vertex.z, 1);
            gl_ClipDistance[0] = vertex.x - 1.0;
            gl_ClipDistance[1] = 3.0 - vertex.y;
            gl_CullDistance[0] = vertex.y - 1.5;
        }"
    );
    let pipeline = canvas.pipeline_of(vertex, SHOW_PUSHED, |_| {});
    let painted = canvas.paint(|cmd| {
        canvas.draw(cmd, &pipeline, 1, &quad(ALL, 0.5));
        canvas.draw(cmd, &pipeline, 2, &quad([0, 0, 4, 1], 0.5));
    });
    assert_eq!(painted, ".111 .111 .111 ....");
}

#[vulkan_test]
fn discard_depth_bias_and_restart_are_switched_between_draws() {
    let mut features =
        vk::PhysicalDeviceExtendedDynamicState2FeaturesEXT::default().extended_dynamic_state2(true);
    let gpu = Gpu::with().extension(extended_dynamic_state2::NAME).features(&mut features).open();
    let (canvas, set) = (Canvas::new(&gpu), extended_dynamic_state2::Device::new(&gpu.instance, &gpu));
    let pipeline = canvas.pipeline(|state| {
        test_depth(state, CompareOp::LESS);
        state.input_assembly.topology = Topology::TRIANGLE_STRIP;
        state.rasterization =
            state.rasterization.rasterizer_discard_enable(true).depth_bias_constant_factor(-64.0);
        state.dynamic.extend([
            Dynamic::RASTERIZER_DISCARD_ENABLE,
            Dynamic::DEPTH_BIAS_ENABLE,
            Dynamic::PRIMITIVE_RESTART_ENABLE,
        ]);
    });
    let rows = [0.0, 1.0, 2.0, 3.0, 4.0].map(|y| flat([[0.0, y], [4.0, y]]));
    // The first row, a restart, the third row; and the whole canvas.
    let indices = gpu.buffer(&[0u16, 1, 2, 3, 0xffff, 4, 5, 6, 7, 0, 1, 8, 9]).handle;
    let painted = canvas.paint(|cmd| {
        valid!(gpu.cmd_bind_index_buffer(cmd.handle, indices, 0, vk::IndexType::UINT16));
        let draw = |value, first, count, [discard, bias, restart]: [bool; 3]| {
            canvas.prepare(cmd, &pipeline, value, rows.as_flattened());
            valid!(set.cmd_set_rasterizer_discard_enable(cmd.handle, discard));
            valid!(set.cmd_set_depth_bias_enable(cmd.handle, bias));
            valid!(set.cmd_set_primitive_restart_enable(cmd.handle, restart));
            valid!(gpu.cmd_draw_indexed(cmd.handle, count, 1, first, 0, 0));
        };
        draw(1, 0, 9, [false, false, true]);
        draw(2, 9, 4, [true, true, false]);
        draw(3, 9, 4, [false, false, false]);
        draw(4, 0, 4, [false, true, false]);
    });
    assert_eq!(painted, "4444 3333 1111 3333");
}
