//! A render pass with its attachments and its one pipeline.

use ash::prelude::VkResult;
use ash::vk::{
    self, AccessFlags as Access, AttachmentLoadOp as Load, AttachmentStoreOp as Store, ImageLayout as Layout,
    ImageUsageFlags as Usage, PipelineStageFlags as Stage, SampleCountFlags as Samples,
};

use crate::Context;

pub struct Pass {
    pub handle: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    pub extent: vk::Extent2D,
    /// The last attachment, which holds the result.
    pub output: (vk::Image, vk::ImageView),
    samples: Samples,
    has_color: bool,
}

const DEPTH: vk::Format = vk::Format::D16_UNORM;
const COLOR: vk::Format = vk::Format::R8G8B8A8_UNORM;

fn attachment(
    format: vk::Format,
    samples: Samples,
    load: Load,
    store: Store,
    ends_in: Layout,
) -> vk::AttachmentDescription {
    let description =
        vk::AttachmentDescription::default().format(format).samples(samples).final_layout(ends_in);
    description
        .load_op(load)
        .store_op(store)
        .stencil_load_op(Load::DONT_CARE)
        .stencil_store_op(Store::DONT_CARE)
}

impl Pass {
    /// Draws depth alone, for shaders to sample.
    pub fn shadow_map(context: &Context, size: u32) -> VkResult<Self> {
        let depth =
            attachment(DEPTH, Samples::TYPE_1, Load::CLEAR, Store::STORE, Layout::SHADER_READ_ONLY_OPTIMAL);
        let usage = Usage::DEPTH_STENCIL_ATTACHMENT | Usage::SAMPLED;
        Self::new(context, vk::Extent2D { width: size, height: size }, &[(depth, usage)])
    }

    /// Draws with four samples a pixel, and resolves to an image that is ready to be copied.
    pub fn picture(context: &Context, extent: vk::Extent2D) -> VkResult<Self> {
        let passing =
            |format, layout| attachment(format, Samples::TYPE_4, Load::CLEAR, Store::DONT_CARE, layout);
        let resolved =
            attachment(COLOR, Samples::TYPE_1, Load::DONT_CARE, Store::STORE, Layout::TRANSFER_SRC_OPTIMAL);
        let attachments = [
            (passing(DEPTH, Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL), Usage::DEPTH_STENCIL_ATTACHMENT),
            (passing(COLOR, Layout::COLOR_ATTACHMENT_OPTIMAL), Usage::COLOR_ATTACHMENT),
            (resolved, Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC),
        ];
        Self::new(context, extent, &attachments)
    }

    /// The attachments are depth, and then perhaps colour and its resolve.
    fn new(
        context: &Context,
        extent: vk::Extent2D,
        attachments: &[(vk::AttachmentDescription, Usage)],
    ) -> VkResult<Self> {
        let (mut descriptions, mut views, mut output) = (Vec::new(), Vec::new(), Default::default());
        for &(description, usage) in attachments {
            let info = vk::ImageCreateInfo::default().format(description.format).samples(description.samples);
            output = context.image(info.extent(extent.into()).mip_levels(1).usage(usage))?;
            views.push(output.1);
            descriptions.push(description);
        }

        let has_color = attachments.len() > 1;
        let depth =
            vk::AttachmentReference { attachment: 0, layout: Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL };
        let [color, resolve] = [1, 2].map(|attachment| {
            [vk::AttachmentReference { attachment, layout: Layout::COLOR_ATTACHMENT_OPTIMAL }]
        });
        let mut subpasses = [vk::SubpassDescription::default().depth_stencil_attachment(&depth)];
        if has_color {
            subpasses[0] = subpasses[0].color_attachments(&color).resolve_attachments(&resolve);
        }
        // The pass follows the last frame's use of its attachments, and comes before this frame's.
        let order = vk::SubpassDependency::default()
            .src_access_mask(Access::MEMORY_WRITE)
            .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE);
        let dependencies = [
            order
                .src_subpass(vk::SUBPASS_EXTERNAL)
                .src_stage_mask(Stage::ALL_COMMANDS)
                .dst_stage_mask(Stage::ALL_GRAPHICS),
            order
                .dst_subpass(vk::SUBPASS_EXTERNAL)
                .src_stage_mask(Stage::ALL_GRAPHICS)
                .dst_stage_mask(Stage::ALL_COMMANDS),
        ];

        let device = &context.device;
        let info = vk::RenderPassCreateInfo::default().attachments(&descriptions).subpasses(&subpasses);
        // SAFETY: the views were made from the descriptions, at the framebuffer's size.
        unsafe {
            let handle = device.create_render_pass(&info.dependencies(&dependencies), None)?;
            context.keep(handle, ash::Device::destroy_render_pass);
            let info = vk::FramebufferCreateInfo::default().render_pass(handle).attachments(&views).layers(1);
            let framebuffer =
                device.create_framebuffer(&info.width(extent.width).height(extent.height), None)?;
            context.keep(framebuffer, ash::Device::destroy_framebuffer);
            Ok(Self { handle, framebuffer, extent, output, samples: descriptions[0].samples, has_color })
        }
    }

    /// A depth-tested pipeline that draws triangles of 2D vertices over the whole pass.
    pub fn pipeline(
        &self,
        context: &Context,
        layout: vk::PipelineLayout,
        stages: &[vk::PipelineShaderStageCreateInfo],
    ) -> VkResult<vk::Pipeline> {
        let bindings = [vk::VertexInputBindingDescription::default().stride(8)];
        let attributes = [vk::VertexInputAttributeDescription::default().format(vk::Format::R32G32_SFLOAT)];
        let vertices = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&bindings)
            .vertex_attribute_descriptions(&attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let vk::Extent2D { width, height } = self.extent;
        let viewports = [vk::Viewport::default().width(width as f32).height(height as f32).max_depth(1.0)];
        let scissors = [self.extent.into()];
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&scissors);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let multisample =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(self.samples);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(true)
            .depth_write_enable(true)
            .depth_compare_op(vk::CompareOp::LESS);
        let opaque =
            [vk::PipelineColorBlendAttachmentState::default()
                .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend =
            vk::PipelineColorBlendStateCreateInfo::default().attachments(&opaque[..self.has_color.into()]);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(stages)
            .vertex_input_state(&vertices)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .layout(layout)
            .render_pass(self.handle);
        // SAFETY: the state agrees with the pass, and the scene's shaders with the layout.
        let created =
            unsafe { context.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
        Ok(context.keep(created.map_err(|(_, error)| error)?[0], ash::Device::destroy_pipeline))
    }
}
