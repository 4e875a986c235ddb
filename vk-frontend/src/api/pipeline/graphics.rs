//! `VkGraphicsPipelineCreateInfo`. Which of its pointers may be read depends on the others.

use ash::vk::{DynamicState as Dynamic, GraphicsPipelineLibraryFlagsEXT as Parts, StencilFaceFlags as Faces};
use vkwgpu_backend::pipeline::{Multisample, OptionalStages, Rasterization, State, StencilOps};
use vkwgpu_backend::render_pass::Formats;

use super::library::{FragmentOutput, PreRasterization, VertexInput};
use super::*;

/// Sorts the create info's values into those that the pipeline fixes and those that it leaves dynamic.
struct States<'a> {
    dynamic: &'a [Dynamic],
    fixed: Vec<State>,
    hints: Vec<State>,
}

/// What the create info gives, with what its libraries have.
pub unsafe fn decode(
    info: &vk::GraphicsPipelineCreateInfo<'_>,
    flags: vk::PipelineCreateFlags,
) -> Result<Library> {
    let linked = find::<vk::PipelineLibraryCreateInfoKHR<'_>>(info.p_next).copied().unwrap_or_default();
    let mut library = Library::default();
    for other in array(linked.p_libraries, linked.library_count) {
        library.add(other.get().library()?.clone());
    }
    let is_library = flags.contains(vk::PipelineCreateFlags::LIBRARY_KHR);
    let parts = match find::<vk::GraphicsPipelineLibraryCreateInfoEXT<'_>>(info.p_next) {
        Some(given) => given.flags,
        None if is_library || linked.library_count > 0 => Parts::empty(),
        None => !Parts::empty(),
    };
    if !is_library || parts.intersects(Parts::PRE_RASTERIZATION_SHADERS | Parts::FRAGMENT_SHADER) {
        library.layouts.extend(info.layout.optional().cloned());
    }

    let dynamic = read_if(!parts.is_empty(), info.p_dynamic_state);
    let dynamic = dynamic.map_or(&[][..], |it| array(it.p_dynamic_states, it.dynamic_state_count));
    let mut states = States { dynamic, fixed: Vec::new(), hints: Vec::new() };
    if parts.contains(Parts::VERTEX_INPUT_INTERFACE) {
        library.vertex_input = Some(vertex_input(info, &mut states)?);
    }
    if parts.contains(Parts::PRE_RASTERIZATION_SHADERS) {
        library.pre_rasterization = Some(pre_rasterization(info, &mut states)?);
    }
    if parts.intersects(Parts::FRAGMENT_SHADER | Parts::FRAGMENT_OUTPUT_INTERFACE) {
        add_fragment_parts(info, parts, &mut states, &mut library)?;
    }
    library.fixed.extend(states.fixed);
    library.hints.extend(states.hints);
    Ok(library)
}

unsafe fn vertex_input(
    info: &vk::GraphicsPipelineCreateInfo<'_>,
    states: &mut States<'_>,
) -> Result<VertexInput> {
    let input = required(info.p_vertex_input_state, "pVertexInputState")?;
    let bindings = array(input.p_vertex_binding_descriptions, input.vertex_binding_description_count);
    states.add_assembly(bindings, required(info.p_input_assembly_state, "pInputAssemblyState")?);
    let instanced = bindings.iter().filter(|binding| binding.input_rate == vk::VertexInputRate::INSTANCE);
    let divisors = find::<vk::PipelineVertexInputDivisorStateCreateInfoKHR<'_>>(input.p_next);
    let divisors =
        divisors.map_or(&[][..], |it| array(it.p_vertex_binding_divisors, it.vertex_binding_divisor_count));
    Ok(VertexInput {
        divisors: divisors.to_vec(),
        instanced_bindings: instanced.fold(0, |bits, binding| bits | 1u32.unbounded_shl(binding.binding)),
        attributes: array(input.p_vertex_attribute_descriptions, input.vertex_attribute_description_count)
            .to_vec(),
    })
}

unsafe fn pre_rasterization(
    info: &vk::GraphicsPipelineCreateInfo<'_>,
    states: &mut States<'_>,
) -> Result<PreRasterization> {
    let raster = required(info.p_rasterization_state, "pRasterizationState")?;
    states.add_rasterization(raster);
    let rasterizes = raster.rasterizer_discard_enable == vk::FALSE
        || states.dynamic.contains(&Dynamic::RASTERIZER_DISCARD_ENABLE);
    let viewport = read_if(rasterizes, info.p_viewport_state);
    if let Some(viewport) = viewport {
        states.add_viewport(viewport);
    }
    Ok(PreRasterization {
        vertex: stage(info, vk::ShaderStageFlags::VERTEX)?
            .ok_or_else(|| Error::invalid("there is no vertex stage"))?,
        optional: optional_stages(info, raster, states)?,
        rasterization: rasterization(raster, viewport),
        rasterizes,
    })
}

unsafe fn optional_stages(
    info: &vk::GraphicsPipelineCreateInfo<'_>,
    raster: &vk::PipelineRasterizationStateCreateInfo<'_>,
    states: &mut States<'_>,
) -> Result<OptionalStages> {
    let control = stage(info, vk::ShaderStageFlags::TESSELLATION_CONTROL)?;
    let tessellation = read_if(control.is_some(), info.p_tessellation_state);
    if let Some(tessellation) = tessellation {
        states.add(
            Dynamic::PATCH_CONTROL_POINTS_EXT,
            State::PatchControlPoints(tessellation.patch_control_points),
        );
    }
    let origin = tessellation
        .and_then(|it| find::<vk::PipelineTessellationDomainOriginStateCreateInfo<'_>>(it.p_next));
    let stream = find::<vk::PipelineRasterizationStateStreamCreateInfoEXT<'_>>(raster.p_next);
    Ok(OptionalStages {
        control,
        evaluation: stage(info, vk::ShaderStageFlags::TESSELLATION_EVALUATION)?,
        geometry: stage(info, vk::ShaderStageFlags::GEOMETRY)?,
        lower_left_origin: origin
            .is_some_and(|it| it.domain_origin == vk::TessellationDomainOrigin::LOWER_LEFT),
        rasterized_stream: stream.map_or(0, |it| it.rasterization_stream),
    })
}

unsafe fn rasterization(
    info: &vk::PipelineRasterizationStateCreateInfo<'_>,
    viewport: Option<&vk::PipelineViewportStateCreateInfo<'_>>,
) -> Rasterization {
    let lines = find::<vk::PipelineRasterizationLineStateCreateInfoKHR<'_>>(info.p_next);
    let provoking = find::<vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT<'_>>(info.p_next);
    let clip = find::<vk::PipelineRasterizationDepthClipStateCreateInfoEXT<'_>>(info.p_next);
    let volume =
        viewport.and_then(|it| find::<vk::PipelineViewportDepthClipControlCreateInfoEXT<'_>>(it.p_next));
    let depth_clamp = info.depth_clamp_enable != vk::FALSE;
    Rasterization {
        polygon_mode: info.polygon_mode,
        line_mode: lines.map(|it| it.line_rasterization_mode).unwrap_or_default(),
        provoking_last: provoking
            .is_some_and(|it| it.provoking_vertex_mode == vk::ProvokingVertexModeEXT::LAST_VERTEX),
        depth_clamp,
        depth_clip: clip.map_or(!depth_clamp, |it| it.depth_clip_enable != vk::FALSE),
        negative_depth: volume.is_some_and(|it| it.negative_one_to_one != vk::FALSE),
    }
}

unsafe fn add_fragment_parts(
    info: &vk::GraphicsPipelineCreateInfo<'_>,
    parts: Parts,
    states: &mut States<'_>,
    library: &mut Library,
) -> Result<()> {
    let rasterizes = library.pre_rasterization.as_ref().is_none_or(|it| it.rasterizes);
    let has_output = parts.contains(Parts::FRAGMENT_OUTPUT_INTERFACE);
    // With dynamic rendering, only the output part knows the attachments.
    let formats = match info.render_pass.optional() {
        Some(pass) => Some(pass.formats(info.subpass)?),
        None => has_output.then(|| {
            find(info.p_next).filter(|_| rasterizes).map(|it| rendering_formats(it)).unwrap_or_default()
        }),
    };
    let multisample =
        read_if(rasterizes, info.p_multisample_state).map(|it| multisample(it)).unwrap_or_default();
    library.sample_shading = library.sample_shading.max(multisample.sample_shading);

    if parts.contains(Parts::FRAGMENT_SHADER) {
        let attached = formats.as_ref().is_none_or(|it| [it.depth, it.stencil] != [vk::Format::UNDEFINED; 2]);
        states.add_depth_stencil(
            &read_if(rasterizes && attached, info.p_depth_stencil_state).copied().unwrap_or_default(),
        );
        library.fragment = stage(info, vk::ShaderStageFlags::FRAGMENT)?;
    }
    if let Some(formats) = formats.filter(|_| has_output) {
        let attached = formats.colors.iter().any(|&format| format != vk::Format::UNDEFINED);
        let blend = read_if(rasterizes && attached, info.p_color_blend_state).copied().unwrap_or_default();
        states.add_blend(&blend);
        let logic_op = blend.logic_op_enable != vk::FALSE;
        let blend = array(blend.p_attachments, blend.attachment_count).to_vec();
        library.output = Some(FragmentOutput { multisample, blend, logic_op, formats });
    }
    Ok(())
}

unsafe fn read_if<'a, T>(needed: bool, pointer: *const T) -> Option<&'a T> {
    if needed { pointer.as_ref() } else { None }
}

unsafe fn required<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    pointer.as_ref().ok_or_else(|| Error::invalid(format!("{name} is null")))
}

unsafe fn stage(
    info: &vk::GraphicsPipelineCreateInfo<'_>,
    wanted: vk::ShaderStageFlags,
) -> Result<Option<Stage>> {
    let stages = array(info.p_stages, info.stage_count);
    if let Some(other) = stages.iter().find(|it| !vk::ShaderStageFlags::ALL_GRAPHICS.contains(it.stage)) {
        return Err(Error::unsupported(format!("WebGPU has no {:?} stage", other.stage)));
    }
    stages.iter().find(|it| it.stage == wanted).map(|it| decode_stage(it)).transpose()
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

    fn add_assembly(
        &mut self,
        bindings: &[vk::VertexInputBindingDescription],
        assembly: &vk::PipelineInputAssemblyStateCreateInfo<'_>,
    ) {
        for &vk::VertexInputBindingDescription { binding, stride, .. } in bindings {
            self.add(Dynamic::VERTEX_INPUT_BINDING_STRIDE, State::VertexStride { binding, stride });
        }
        self.add(Dynamic::PRIMITIVE_TOPOLOGY, State::Topology(assembly.topology));
        self.add(
            Dynamic::PRIMITIVE_RESTART_ENABLE,
            State::PrimitiveRestart(assembly.primitive_restart_enable != 0),
        );
    }

    fn add_rasterization(&mut self, raster: &vk::PipelineRasterizationStateCreateInfo<'_>) {
        self.add(
            Dynamic::RASTERIZER_DISCARD_ENABLE,
            State::RasterizerDiscard(raster.rasterizer_discard_enable != 0),
        );
        self.add(Dynamic::CULL_MODE, State::CullMode(raster.cull_mode));
        self.add(Dynamic::LINE_WIDTH, State::LineWidth(raster.line_width));
        self.add(Dynamic::FRONT_FACE, State::FrontFace(raster.front_face));
        self.add(Dynamic::DEPTH_BIAS_ENABLE, State::DepthBiasEnable(raster.depth_bias_enable != 0));
        let (constant, slope) = (raster.depth_bias_constant_factor, raster.depth_bias_slope_factor);
        self.add(Dynamic::DEPTH_BIAS, State::DepthBias { constant, clamp: raster.depth_bias_clamp, slope });
    }

    unsafe fn add_viewport(&mut self, info: &vk::PipelineViewportStateCreateInfo<'_>) {
        let fixes = |names: [Dynamic; 2]| !names.iter().any(|name| self.dynamic.contains(name));
        let viewports =
            if fixes([Dynamic::VIEWPORT, Dynamic::VIEWPORT_WITH_COUNT]) { info.viewport_count } else { 0 };
        let scissors =
            if fixes([Dynamic::SCISSOR, Dynamic::SCISSOR_WITH_COUNT]) { info.scissor_count } else { 0 };
        self.fixed.extend(State::viewports(0, array(info.p_viewports, viewports)));
        self.fixed.extend(State::scissors(0, array(info.p_scissors, scissors)));
        self.add(Dynamic::VIEWPORT_WITH_COUNT, State::ViewportCount(info.viewport_count));
    }

    unsafe fn add_blend(&mut self, info: &vk::PipelineColorBlendStateCreateInfo<'_>) {
        self.add(Dynamic::BLEND_CONSTANTS, State::BlendConstants(info.blend_constants));
        self.add(Dynamic::LOGIC_OP_EXT, State::LogicOp(info.logic_op));
        if !self.dynamic.contains(&Dynamic::COLOR_WRITE_ENABLE_EXT) {
            let given = find::<vk::PipelineColorWriteCreateInfoEXT<'_>>(info.p_next);
            let enables = given.map_or(&[][..], |it| array(it.p_color_write_enables, it.attachment_count));
            self.fixed.push(State::color_writes(enables));
        }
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
