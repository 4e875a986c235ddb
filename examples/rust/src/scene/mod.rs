//! A tiled knot that spins among bouncing balls: a shadow map, a mipmapped texture, instanced indexed
//! draws, push constants, a depth test and multisampling.

mod assets;
mod pass;
mod shaders;

use ash::prelude::VkResult;
use ash::vk::{self, BufferUsageFlags, ImageLayout, PipelineBindPoint, ShaderStageFlags as Stage};

use self::pass::Pass;
use crate::Context;
use crate::context::level;

pub const SIZE: vk::Extent2D = vk::Extent2D { width: 800, height: 450 };

/// The moment that [`Scene::snapshot`] shows.
const SNAPSHOT_SECONDS: f32 = 6.05;

const BOTH_STAGES: Stage = Stage::from_raw(Stage::VERTEX.as_raw() | Stage::FRAGMENT.as_raw());

pub struct Scene<'a> {
    context: &'a Context,
    layout: vk::PipelineLayout,
    set: vk::DescriptorSet,
    /// The shadow map's pass and then the picture's.
    passes: [(Pass, vk::Pipeline); 2],
    vertices: vk::Buffer,
    indices: vk::Buffer,
    /// The floor, the knot and the balls. The instance index tells the shaders which is which.
    draws: Vec<vk::DrawIndexedIndirectCommand>,
}

impl<'a> Scene<'a> {
    pub fn new(context: &'a Context) -> VkResult<Self> {
        let (mut vertices, mut indices, mut draws) = (Vec::new(), Vec::new(), Vec::new());
        for (first_instance, instance_count, [columns, rows]) in
            [(0, 1, [24, 24]), (1, 1, [240, 24]), (2, 7, [32, 16])]
        {
            let grid = assets::grid(columns, rows);
            draws.push(vk::DrawIndexedIndirectCommand {
                index_count: grid.1.len() as u32,
                instance_count,
                first_index: indices.len() as u32,
                vertex_offset: vertices.len() as i32,
                first_instance,
            });
            vertices.extend(grid.0);
            indices.extend(grid.1);
        }
        let vertices =
            context.buffer(BufferUsageFlags::VERTEX_BUFFER, bytemuck::cast_slice(&vertices))?.handle;
        let indices = context.buffer(BufferUsageFlags::INDEX_BUFFER, bytemuck::cast_slice(&indices))?.handle;

        let (shadows, picture) = (Pass::shadow_map(context, 1024)?, Pass::picture(context, SIZE)?);
        let smooth = vk::SamplerCreateInfo::default()
            .mag_filter(vk::Filter::LINEAR)
            .min_filter(vk::Filter::LINEAR)
            .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
            .max_lod(vk::LOD_CLAMP_NONE);
        let comparing = smooth
            .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .compare_enable(true)
            .compare_op(vk::CompareOp::LESS_OR_EQUAL);
        let images = [
            sampled(context, assets::mosaic(context)?, &smooth)?,
            sampled(context, shadows.output.1, &comparing)?,
        ];
        let write =
            vk::WriteDescriptorSet::default().descriptor_type(vk::DescriptorType::COMBINED_IMAGE_SAMPLER);
        let (layout, set) = context.layout_and_set(
            BOTH_STAGES,
            8,
            &mut [write.image_info(&images[..1]), write.image_info(&images[1..])],
        )?;

        let casting =
            shadows.pipeline(context, layout, &[context.stage(Stage::VERTEX, shaders::SHADOW_VERTEX)?])?;
        let stages = [
            context.stage(Stage::VERTEX, shaders::VERTEX)?,
            context.stage(Stage::FRAGMENT, shaders::FRAGMENT)?,
        ];
        let shading = picture.pipeline(context, layout, &stages)?;
        Ok(Self {
            context,
            layout,
            set,
            passes: [(shadows, casting), (picture, shading)],
            vertices,
            indices,
            draws,
        })
    }

    /// Records a frame, and returns its image, which ends in the layout for copying from.
    pub(crate) fn record(&self, cmd: vk::CommandBuffer, seconds: f32) -> vk::Image {
        let device = &self.context.device;
        let constants = [seconds, SIZE.width as f32 / SIZE.height as f32];
        let clears = [
            vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } },
            vk::ClearValue { color: vk::ClearColorValue { float32: shaders::BACKGROUND } },
        ];
        // SAFETY: `cmd` is recording, and everything that the draws use is bound first.
        unsafe {
            device.cmd_bind_descriptor_sets(
                cmd,
                PipelineBindPoint::GRAPHICS,
                self.layout,
                0,
                &[self.set],
                &[],
            );
            device.cmd_push_constants(cmd, self.layout, BOTH_STAGES, 0, bytemuck::bytes_of(&constants));
            device.cmd_bind_vertex_buffers(cmd, 0, &[self.vertices], &[0]);
            device.cmd_bind_index_buffer(cmd, self.indices, 0, vk::IndexType::UINT16);
            // The floor casts no shadow.
            for ((pass, pipeline), draws) in self.passes.iter().zip([&self.draws[1..], &self.draws]) {
                let begin =
                    vk::RenderPassBeginInfo::default().render_pass(pass.handle).framebuffer(pass.framebuffer);
                let begin = begin.render_area(pass.extent.into()).clear_values(&clears);
                device.cmd_begin_render_pass(cmd, &begin, vk::SubpassContents::INLINE);
                device.cmd_bind_pipeline(cmd, PipelineBindPoint::GRAPHICS, *pipeline);
                for draw in draws {
                    device.cmd_draw_indexed(
                        cmd,
                        draw.index_count,
                        draw.instance_count,
                        draw.first_index,
                        draw.vertex_offset,
                        draw.first_instance,
                    );
                }
                device.cmd_end_render_pass(cmd);
            }
        }
        self.passes[1].0.output.0
    }

    /// One frame, always the same, as rows of RGBA bytes.
    pub fn snapshot(&self) -> VkResult<Vec<u8>> {
        let pixels = vec![0; (SIZE.width * SIZE.height * 4) as usize];
        let pixels = self.context.buffer(BufferUsageFlags::TRANSFER_DST, &pixels)?;
        let region = vk::BufferImageCopy::default().image_subresource(level(0)).image_extent(SIZE.into());
        self.context.run(|cmd| {
            let (image, layout) = (self.record(cmd, SNAPSHOT_SECONDS), ImageLayout::TRANSFER_SRC_OPTIMAL);
            // SAFETY: the buffer has room for the image, which the frame leaves in this layout.
            unsafe {
                self.context.device.cmd_copy_image_to_buffer(cmd, image, layout, pixels.handle, &[region])
            }
        })?;
        Ok(pixels.read())
    }
}

fn sampled(
    context: &Context,
    image_view: vk::ImageView,
    how: &vk::SamplerCreateInfo,
) -> VkResult<vk::DescriptorImageInfo> {
    // SAFETY: the scene's samplers need no optional feature.
    let sampler =
        context.keep(unsafe { context.device.create_sampler(how, None)? }, ash::Device::destroy_sampler);
    Ok(vk::DescriptorImageInfo { sampler, image_view, image_layout: ImageLayout::SHADER_READ_ONLY_OPTIMAL })
}
