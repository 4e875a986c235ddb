//! Pipeline layouts and pipelines, and the two shortest ways to run a shader.

use ash::prelude::VkResult;
use ash::vk::{self, PipelineBindPoint, ShaderStageFlags};

use crate::{Descriptor, Format, Gpu, Image, Pass, Usage, glsl, valid};

/// A vertex shader whose three vertices cover the viewport. Location 0 runs from (0, 0) to (1, 1) across it.
pub const FULLSCREEN: &[u32] = glsl!(
    vert,
    "layout(location = 0) out vec2 uv;
    void main() {
        uv = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2.0;
        gl_Position = vec4(uv * 2.0 - 1.0, 0.0, 1.0);
    }"
);

#[derive(Clone, Copy)]
pub struct Pipeline {
    pub handle: vk::Pipeline,
    pub layout: vk::PipelineLayout,
    pub bind_point: PipelineBindPoint,
}

/// A graphics pipeline's fixed state. It starts as filled triangle lists over the whole pass, with no
/// vertex buffers, culling, depth test or blending.
#[derive(Default)]
pub struct GraphicsState<'a> {
    /// The tessellation control, tessellation evaluation and geometry shaders. An empty one is left out.
    pub control: &'a [u32],
    pub evaluation: &'a [u32],
    pub geometry: &'a [u32],
    pub tessellation: vk::PipelineTessellationStateCreateInfo<'a>,
    pub vertex_bindings: Vec<vk::VertexInputBindingDescription>,
    pub vertex_attributes: Vec<vk::VertexInputAttributeDescription>,
    pub divisors: Vec<vk::VertexInputBindingDivisorDescriptionEXT>,
    pub input_assembly: vk::PipelineInputAssemblyStateCreateInfo<'a>,
    pub viewport: vk::Viewport,
    pub scissor: vk::Rect2D,
    /// The viewports and scissors after the first.
    pub more_viewports: Vec<(vk::Viewport, vk::Rect2D)>,
    /// The clip volume's z starts at -w.
    pub negative_depth: bool,
    pub rasterization: vk::PipelineRasterizationStateCreateInfo<'a>,
    pub multisample: vk::PipelineMultisampleStateCreateInfo<'a>,
    pub depth_stencil: vk::PipelineDepthStencilStateCreateInfo<'a>,
    pub blend: Vec<vk::PipelineColorBlendAttachmentState>,
    pub blend_constants: [f32; 4],
    pub logic_op: Option<vk::LogicOp>,
    pub dynamic: Vec<vk::DynamicState>,
    pub specialization: vk::SpecializationInfo<'a>,
    pub subpass: u32,
    /// The attachment formats, for dynamic rendering.
    pub rendering: Option<vk::PipelineRenderingCreateInfo<'a>>,
    pub cache: vk::PipelineCache,
}

impl Gpu {
    /// A layout with `push_bytes` of push constants, which every stage sees.
    pub fn layout(&self, sets: &[vk::DescriptorSetLayout], push_bytes: u32) -> vk::PipelineLayout {
        let range =
            [vk::PushConstantRange { stage_flags: ShaderStageFlags::ALL, offset: 0, size: push_bytes }];
        self.layout_with(sets, if push_bytes == 0 { &[] } else { &range })
    }

    pub fn layout_with(
        &self,
        sets: &[vk::DescriptorSetLayout],
        push: &[vk::PushConstantRange],
    ) -> vk::PipelineLayout {
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(sets).push_constant_ranges(push);
        self.own(valid!(self.create_pipeline_layout(&info, None)))
    }

    /// A stage that enters a new module at `main`.
    pub fn stage<'a>(&self, stage: ShaderStageFlags, code: &[u32]) -> vk::PipelineShaderStageCreateInfo<'a> {
        let module = self
            .own(valid!(self.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None)));
        vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main")
    }

    pub fn compute(&self, layout: vk::PipelineLayout, code: &[u32]) -> Pipeline {
        self.compute_with(layout, code, &[], vk::PipelineCache::null()).unwrap()
    }

    /// A compute pipeline whose specialization constant `i` is `constants[i]`.
    pub fn compute_with(
        &self,
        layout: vk::PipelineLayout,
        code: &[u32],
        constants: &[u32],
        cache: vk::PipelineCache,
    ) -> VkResult<Pipeline> {
        let entries: Vec<_> = (0..constants.len() as u32)
            .map(|constant_id| vk::SpecializationMapEntry { constant_id, offset: constant_id * 4, size: 4 })
            .collect();
        let specialization =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(constants));
        let stage = self.stage(ShaderStageFlags::COMPUTE, code).specialization_info(&specialization);
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
        let created = self.try_compute(cache, info);
        self.destroy(stage.module);
        created
    }

    /// A compute pipeline from a whole create info.
    pub fn compute_from(&self, info: vk::ComputePipelineCreateInfo) -> Pipeline {
        self.try_compute(vk::PipelineCache::null(), info).unwrap()
    }

    fn try_compute(
        &self,
        cache: vk::PipelineCache,
        info: vk::ComputePipelineCreateInfo,
    ) -> VkResult<Pipeline> {
        let created = valid!(self.create_compute_pipelines(cache, &[info], None));
        let handle = self.own(Ok(created.map_err(|(_, error)| error)?[0]));
        Ok(Pipeline { handle, layout: info.layout, bind_point: PipelineBindPoint::COMPUTE })
    }

    pub fn graphics(
        &self,
        pass: &Pass,
        layout: vk::PipelineLayout,
        vertex: &[u32],
        fragment: &[u32],
    ) -> Pipeline {
        self.graphics_with(pass, layout, vertex, fragment, |_| {})
    }

    /// A graphics pipeline whose state `change` adjusts. An empty `fragment` leaves that stage out.
    pub fn graphics_with<'a>(
        &self,
        pass: &Pass,
        layout: vk::PipelineLayout,
        vertex: &[u32],
        fragment: &[u32],
        change: impl FnOnce(&mut GraphicsState<'a>),
    ) -> Pipeline {
        let mut state = GraphicsState::default();
        state.input_assembly.topology = vk::PrimitiveTopology::TRIANGLE_LIST;
        state.viewport =
            state.viewport.width(pass.extent.width as f32).height(pass.extent.height as f32).max_depth(1.0);
        state.scissor.extent = pass.extent;
        state.rasterization.line_width = 1.0;
        state.multisample.rasterization_samples = pass.samples;
        let unblended =
            vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA);
        state.blend = vec![unblended; pass.colors];
        change(&mut state);

        let stages: Vec<_> = [
            (ShaderStageFlags::VERTEX, vertex),
            (ShaderStageFlags::TESSELLATION_CONTROL, state.control),
            (ShaderStageFlags::TESSELLATION_EVALUATION, state.evaluation),
            (ShaderStageFlags::GEOMETRY, state.geometry),
            (ShaderStageFlags::FRAGMENT, fragment),
        ]
        .into_iter()
        .filter(|(_, code)| !code.is_empty())
        .map(|(stage, code)| self.stage(stage, code).specialization_info(&state.specialization))
        .collect();
        let mut vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&state.vertex_bindings)
            .vertex_attribute_descriptions(&state.vertex_attributes);
        let mut divisors = vk::PipelineVertexInputDivisorStateCreateInfoEXT::default()
            .vertex_binding_divisors(&state.divisors);
        if !state.divisors.is_empty() {
            vertex_input = vertex_input.push_next(&mut divisors);
        }
        let (viewports, scissors): (Vec<_>, Vec<_>) =
            [(state.viewport, state.scissor)].into_iter().chain(state.more_viewports).unzip();
        let mut viewport =
            vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&scissors);
        let mut volume =
            vk::PipelineViewportDepthClipControlCreateInfoEXT::default().negative_one_to_one(true);
        if state.negative_depth {
            viewport = viewport.push_next(&mut volume);
        }
        let blend = vk::PipelineColorBlendStateCreateInfo::default()
            .attachments(&state.blend)
            .logic_op_enable(state.logic_op.is_some())
            .logic_op(state.logic_op.unwrap_or_default())
            .blend_constants(state.blend_constants);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&state.dynamic);
        let mut info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&vertex_input)
            .input_assembly_state(&state.input_assembly)
            .tessellation_state(&state.tessellation)
            .viewport_state(&viewport)
            .rasterization_state(&state.rasterization)
            .multisample_state(&state.multisample)
            .depth_stencil_state(&state.depth_stencil)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout)
            .render_pass(pass.handle)
            .subpass(state.subpass);
        if let Some(rendering) = &mut state.rendering {
            info = info.push_next(rendering);
        }
        let created = valid!(self.create_graphics_pipelines(state.cache, &[info], None));
        stages.iter().for_each(|stage| self.destroy(stage.module));
        let handle = self.own(created.map(|pipelines| pipelines[0]).map_err(|(_, error)| error));
        Pipeline { handle, layout, bind_point: PipelineBindPoint::GRAPHICS }
    }

    /// Runs `groups` workgroups of a compute shader, in whose set 0 binding `i` holds `descriptors[i]`.
    pub fn dispatch(&self, code: &[u32], descriptors: &[Descriptor], groups: [u32; 3]) {
        let (set_layout, set) = self.set_of(descriptors);
        let pipeline = self.compute(self.layout(&[set_layout], 0), code);
        self.run(|cmd| {
            cmd.bind(&pipeline, &[set]);
            cmd.dispatch(groups);
        });
    }

    /// Fills a new image with a fragment shader, in whose set 0 binding `i` holds `descriptors[i]`.
    pub fn shade(
        &self,
        code: &[u32],
        descriptors: &[Descriptor],
        format: Format,
        size: [u32; 2],
    ) -> Image<'_> {
        let target = self.image(format, size, Usage::COLOR_ATTACHMENT | Usage::SAMPLED);
        let pass = self.pass(&[&target]);
        let (set_layout, set) = self.set_of(descriptors);
        let pipeline = self.graphics(&pass, self.layout(&[set_layout], 0), FULLSCREEN, code);
        self.run(|cmd| {
            cmd.pass(&pass, || {
                cmd.bind(&pipeline, &[set]);
                cmd.draw(3);
            })
        });
        target
    }
}
