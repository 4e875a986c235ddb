//! Graphics pipelines that are given in parts, and the pointers that each part must not read.

use ash::vk::GraphicsPipelineLibraryFlagsEXT as Parts;
use ash::{ext, khr};
use vkwgpu_harness::*;

use crate::probe::{SHOW_PUSHED, Strip};

const FRAGMENT: &[u32] = glsl!(
    frag,
    "layout(push_constant) uniform Push { uint value; };
    layout(location = 0) out uint color;
    void main() { color = value + 1; }"
);

/// Reading it crashes a native program.
fn garbage<T>() -> *const T {
    std::ptr::dangling()
}

/// Gives `make` a whole create info, draws with what it returns, and checks the pixel.
fn assert_draws(gpu: &Gpu, make: impl FnOnce(vk::GraphicsPipelineCreateInfo) -> vk::Pipeline) {
    let target = gpu.image(Format::R32_UINT, [1, 1], Usage::COLOR_ATTACHMENT);
    let (pass, layout) = (gpu.pass(&[&target]), gpu.layout(&[], 4));
    let stages = [
        gpu.stage(vk::ShaderStageFlags::VERTEX, FULLSCREEN),
        gpu.stage(vk::ShaderStageFlags::FRAGMENT, FRAGMENT),
    ];
    let input = vk::PipelineVertexInputStateCreateInfo::default();
    let assembly =
        vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_LIST);
    let scissors = [pass.extent.into()];
    let viewport = vk::PipelineViewportStateCreateInfo {
        viewport_count: 1,
        p_viewports: garbage(),
        ..Default::default()
    }
    .scissors(&scissors);
    let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let multisample = vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(pass.samples);
    let attachments =
        [vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::R)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&attachments);
    let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&[vk::DynamicState::VIEWPORT]);
    let info = vk::GraphicsPipelineCreateInfo::default()
        .stages(&stages)
        .vertex_input_state(&input)
        .input_assembly_state(&assembly)
        .viewport_state(&viewport)
        .rasterization_state(&raster)
        .multisample_state(&multisample)
        .color_blend_state(&blend)
        .dynamic_state(&dynamic)
        .layout(layout)
        .render_pass(pass.handle);
    let pipeline = Pipeline { handle: make(info), layout, bind_point: vk::PipelineBindPoint::GRAPHICS };
    gpu.run(|cmd| {
        cmd.pass(&pass, || {
            cmd.bind(&pipeline, &[]);
            valid!(gpu.cmd_set_viewport(cmd.handle, 0, &[vk::Viewport::default().width(1.0).height(1.0)]));
            cmd.push(&pipeline, 0, &[41u32]);
            cmd.draw(3);
        })
    });
    assert_eq!(target.read::<u32>(), [42]);
}

fn create(gpu: &Gpu, info: vk::GraphicsPipelineCreateInfo) -> vk::Pipeline {
    let created = valid!(gpu.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None));
    gpu.own(created.map(|pipelines| pipelines[0]).map_err(|(_, error)| error))
}

#[vulkan_test(no_reference = "the validation layer reads some of it")]
fn ignored_state_may_be_garbage() {
    let gpu = Gpu::open();
    assert_draws(&gpu, |info| {
        let discard = vk::PipelineRasterizationStateCreateInfo::default()
            .line_width(1.0)
            .rasterizer_discard_enable(true);
        let info = vk::GraphicsPipelineCreateInfo {
            p_depth_stencil_state: garbage(),
            p_tessellation_state: garbage(),
            ..info
        };
        let (p_viewport_state, p_multisample_state, p_color_blend_state) = (garbage(), garbage(), garbage());
        let unseen = vk::GraphicsPipelineCreateInfo {
            p_viewport_state,
            p_multisample_state,
            p_color_blend_state,
            stage_count: 1,
            ..info
        };
        create(&gpu, unseen.rasterization_state(&discard));
        create(&gpu, info)
    });
}

#[vulkan_test]
fn libraries_link_in_steps() {
    let mut features =
        vk::PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT::default().graphics_pipeline_library(true);
    let builder =
        Gpu::with().extension(khr::pipeline_library::NAME).extension(ext::graphics_pipeline_library::NAME);
    let gpu = builder.features(&mut features).open();
    assert_draws(&gpu, |whole| {
        let make = |flags, parts: Parts, libraries: &[vk::Pipeline]| {
            let mut own = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(parts);
            let mut linked = vk::PipelineLibraryCreateInfoKHR::default().libraries(libraries);
            let stage_count =
                parts.intersects(Parts::PRE_RASTERIZATION_SHADERS | Parts::FRAGMENT_SHADER).into();
            let p_stages = whole.p_stages.wrapping_add(parts.contains(Parts::FRAGMENT_SHADER).into());
            create(
                &gpu,
                vk::GraphicsPipelineCreateInfo { flags, stage_count, p_stages, ..whole }
                    .push_next(&mut own)
                    .push_next(&mut linked),
            )
        };
        let library = vk::PipelineCreateFlags::LIBRARY_KHR;
        let input = make(library, Parts::VERTEX_INPUT_INTERFACE, &[]);
        let geometry = make(library, Parts::PRE_RASTERIZATION_SHADERS, &[input]);
        let fragment = make(library, Parts::FRAGMENT_SHADER, &[]);
        make(vk::PipelineCreateFlags::empty(), Parts::FRAGMENT_OUTPUT_INTERFACE, &[fragment, geometry])
    });
}

#[vulkan_test(no_reference = "it counts vkwgpu's shader modules", settings = "summary=1")]
fn pipelines_with_the_same_shaders_share_their_modules() {
    let gpu = Gpu::open();
    let strip = Strip::new(&gpu, 20);
    let pipelines = [0; 20].map(|_| strip.pipeline(gpu.layout(&[], 4), FULLSCREEN, SHOW_PUSHED));
    strip.run(|cmd| {
        for (pipeline, value) in pipelines.iter().zip(0u32..) {
            cmd.bind(pipeline, &[]);
            cmd.push(pipeline, 0, &[value]);
            strip.draw(cmd);
        }
    });
    assert_eq!(strip.reds(), Vec::from_iter(0..20));
    drop(gpu);
    assert_eq!(counted("shader modules made"), 2);
}
