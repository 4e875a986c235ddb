//! `VkGraphicsPipelineCreateInfo`. Which of its pointers may be read depends on the others.

use ash::vk::{DynamicState as Dynamic, StencilFaceFlags as Faces};
use vkwgpu_backend::pipeline::{Graphics, Multisample, State, StencilOps};
use vkwgpu_backend::render_pass::Formats;

use super::*;

/// Sorts the create info's values into those that the pipeline fixes and those that it leaves dynamic.
struct States<'a> {
    dynamic: &'a [Dynamic],
    fixed: Vec<State>,
    hints: Vec<State>,
}

pub unsafe fn decode(info: &vk::GraphicsPipelineCreateInfo<'_>) -> Result<Graphics> {
    let dynamic = info
        .p_dynamic_state
        .as_ref()
        .map_or(&[][..], |it| array(it.p_dynamic_states, it.dynamic_state_count));
    let mut states = States { dynamic, fixed: Vec::new(), hints: Vec::new() };
    let raster = required(info.p_rasterization_state, "pRasterizationState")?;
    let input = required(info.p_vertex_input_state, "pVertexInputState")?;
    let bindings = array(input.p_vertex_binding_descriptions, input.vertex_binding_description_count);
    states.add_geometry(bindings, required(info.p_input_assembly_state, "pInputAssemblyState")?, raster);

    let rasterizes = raster.rasterizer_discard_enable == vk::FALSE
        || dynamic.contains(&Dynamic::RASTERIZER_DISCARD_ENABLE);
    let formats = match info.render_pass.optional() {
        Some(pass) => pass.formats(info.subpass)?,
        None => {
            find(info.p_next).filter(|_| rasterizes).map(|info| rendering_formats(info)).unwrap_or_default()
        }
    };
    let has_depth_stencil = rasterizes && [formats.depth, formats.stencil] != [vk::Format::UNDEFINED; 2];
    let has_color = rasterizes && formats.colors.iter().any(|&format| format != vk::Format::UNDEFINED);

    if let Some(viewport) = read_if(rasterizes, info.p_viewport_state) {
        states.add_viewport(viewport);
    }
    states.add_depth_stencil(
        &read_if(has_depth_stencil, info.p_depth_stencil_state).copied().unwrap_or_default(),
    );
    let blend = read_if(has_color, info.p_color_blend_state).copied().unwrap_or_default();
    states.add(Dynamic::BLEND_CONSTANTS, State::BlendConstants(blend.blend_constants));

    let (vertex, fragment) = decode_stages(array(info.p_stages, info.stage_count))?;
    let instanced = bindings.iter().filter(|binding| binding.input_rate == vk::VertexInputRate::INSTANCE);
    Ok(Graphics {
        vertex,
        fragment: fragment.filter(|_| rasterizes),
        instanced_bindings: instanced.fold(0, |bits, binding| bits | 1u32.unbounded_shl(binding.binding)),
        attributes: array(input.p_vertex_attribute_descriptions, input.vertex_attribute_description_count)
            .to_vec(),
        fixed: states.fixed,
        hints: states.hints,
        polygon_mode: raster.polygon_mode,
        depth_clamp: raster.depth_clamp_enable != vk::FALSE,
        multisample: read_if(rasterizes, info.p_multisample_state)
            .map(|it| multisample(it))
            .unwrap_or_default(),
        blend: array(blend.p_attachments, blend.attachment_count).to_vec(),
        formats,
    })
}

unsafe fn read_if<'a, T>(needed: bool, pointer: *const T) -> Option<&'a T> {
    if needed { pointer.as_ref() } else { None }
}

unsafe fn required<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    pointer.as_ref().ok_or_else(|| Error::invalid(format!("{name} is null")))
}

unsafe fn decode_stages(stages: &[vk::PipelineShaderStageCreateInfo<'_>]) -> Result<(Stage, Option<Stage>)> {
    let (mut vertex, mut fragment) = (None, None);
    for stage in stages {
        match stage.stage {
            vk::ShaderStageFlags::VERTEX => vertex = Some(decode_stage(stage)?),
            vk::ShaderStageFlags::FRAGMENT => fragment = Some(decode_stage(stage)?),
            other => return Err(Error::unsupported(format!("WebGPU has no {other:?} stage"))),
        }
    }
    Ok((vertex.ok_or_else(|| Error::invalid("there is no vertex stage"))?, fragment))
}

unsafe fn rendering_formats(info: &vk::PipelineRenderingCreateInfo<'_>) -> Formats {
    Formats {
        colors: array(info.p_color_attachment_formats, info.color_attachment_count).into(),
        depth: info.depth_attachment_format,
        stencil: info.stencil_attachment_format,
    }
}

unsafe fn multisample(info: &vk::PipelineMultisampleStateCreateInfo<'_>) -> Multisample {
    Multisample {
        samples: info.rasterization_samples.as_raw(),
        sample_shading: if info.sample_shading_enable != vk::FALSE { info.min_sample_shading } else { 0.0 },
        mask: info.p_sample_mask.as_ref().copied().unwrap_or(u32::MAX),
        alpha_to_coverage: info.alpha_to_coverage_enable != vk::FALSE,
        alpha_to_one: info.alpha_to_one_enable != vk::FALSE,
    }
}

impl States<'_> {
    fn add(&mut self, name: Dynamic, state: State) {
        if self.dynamic.contains(&name) { &mut self.hints } else { &mut self.fixed }.push(state);
    }

    fn add_geometry(
        &mut self,
        bindings: &[vk::VertexInputBindingDescription],
        assembly: &vk::PipelineInputAssemblyStateCreateInfo<'_>,
        raster: &vk::PipelineRasterizationStateCreateInfo<'_>,
    ) {
        for &vk::VertexInputBindingDescription { binding, stride, .. } in bindings {
            self.add(Dynamic::VERTEX_INPUT_BINDING_STRIDE, State::VertexStride { binding, stride });
        }
        self.add(Dynamic::PRIMITIVE_TOPOLOGY, State::Topology(assembly.topology));
        self.add(
            Dynamic::PRIMITIVE_RESTART_ENABLE,
            State::PrimitiveRestart(assembly.primitive_restart_enable != 0),
        );
        self.add(
            Dynamic::RASTERIZER_DISCARD_ENABLE,
            State::RasterizerDiscard(raster.rasterizer_discard_enable != 0),
        );
        self.add(Dynamic::CULL_MODE, State::CullMode(raster.cull_mode));
        self.add(Dynamic::FRONT_FACE, State::FrontFace(raster.front_face));
        self.add(Dynamic::DEPTH_BIAS_ENABLE, State::DepthBiasEnable(raster.depth_bias_enable != 0));
        let (constant, slope) = (raster.depth_bias_constant_factor, raster.depth_bias_slope_factor);
        self.add(Dynamic::DEPTH_BIAS, State::DepthBias { constant, clamp: raster.depth_bias_clamp, slope });
    }

    unsafe fn add_viewport(&mut self, info: &vk::PipelineViewportStateCreateInfo<'_>) {
        let fixes = |names: [Dynamic; 2]| !names.iter().any(|name| self.dynamic.contains(name));
        let viewport = read_if(fixes([Dynamic::VIEWPORT, Dynamic::VIEWPORT_WITH_COUNT]), info.p_viewports);
        let scissor = read_if(fixes([Dynamic::SCISSOR, Dynamic::SCISSOR_WITH_COUNT]), info.p_scissors);
        self.fixed.extend(
            viewport.copied().map(State::Viewport).into_iter().chain(scissor.copied().map(State::Scissor)),
        );
    }

    fn add_depth_stencil(&mut self, info: &vk::PipelineDepthStencilStateCreateInfo<'_>) {
        self.add(Dynamic::DEPTH_TEST_ENABLE, State::DepthTest(info.depth_test_enable != 0));
        self.add(Dynamic::DEPTH_WRITE_ENABLE, State::DepthWrite(info.depth_write_enable != 0));
        self.add(Dynamic::DEPTH_COMPARE_OP, State::DepthCompare(info.depth_compare_op));
        self.add(Dynamic::STENCIL_TEST_ENABLE, State::StencilTest(info.stencil_test_enable != 0));
        for (face, it) in [(Faces::FRONT, info.front), (Faces::BACK, info.back)] {
            let ops = StencilOps {
                fail: it.fail_op,
                pass: it.pass_op,
                depth_fail: it.depth_fail_op,
                compare: it.compare_op,
            };
            self.add(Dynamic::STENCIL_OP, State::StencilOps(face, ops));
            self.add(Dynamic::STENCIL_COMPARE_MASK, State::StencilCompareMask(face, it.compare_mask));
            self.add(Dynamic::STENCIL_WRITE_MASK, State::StencilWriteMask(face, it.write_mask));
            self.add(Dynamic::STENCIL_REFERENCE, State::StencilReference(face, it.reference));
        }
    }
}
