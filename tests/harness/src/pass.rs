//! A render pass of one subpass, with its framebuffer.

use ash::vk::{self, AttachmentLoadOp, AttachmentStoreOp, ImageLayout};

use crate::{Gpu, Image, valid};

/// What pipelines and [`Commands::pass`](crate::Commands::pass) need to know of a render pass.
/// For dynamic rendering, leave the two handles null.
#[derive(Clone, Copy, Default)]
pub struct Pass {
    pub handle: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    pub extent: vk::Extent2D,
    pub samples: vk::SampleCountFlags,
    /// The number of colour attachments. They come first.
    pub colors: usize,
}

impl Gpu {
    /// A pass that clears colour to 0, depth to 1 and stencil to 0. A depth or stencil attachment comes last.
    pub fn pass(&self, attachments: &[&Image]) -> Pass {
        self.pass_with(AttachmentLoadOp::CLEAR, attachments)
    }

    pub fn pass_with(&self, load: AttachmentLoadOp, attachments: &[&Image]) -> Pass {
        self.pass_described(attachments, |each| each.load_op(load).stencil_load_op(load))
    }

    /// A pass whose attachments are loaded and stored, after `change`.
    pub fn pass_described(
        &self,
        attachments: &[&Image],
        change: impl Fn(vk::AttachmentDescription) -> vk::AttachmentDescription,
    ) -> Pass {
        let describe = |image: &&Image| {
            vk::AttachmentDescription::default()
                .format(image.format)
                .samples(image.samples)
                .store_op(AttachmentStoreOp::STORE)
                .stencil_store_op(AttachmentStoreOp::STORE)
                .initial_layout(ImageLayout::GENERAL)
                .final_layout(ImageLayout::GENERAL)
        };
        let descriptions: Vec<_> = attachments.iter().map(describe).map(change).collect();
        let references: Vec<_> = (0..attachments.len() as u32)
            .map(|attachment| vk::AttachmentReference { attachment, layout: ImageLayout::GENERAL })
            .collect();
        let colors =
            attachments.iter().filter(|image| image.range.aspect_mask == vk::ImageAspectFlags::COLOR).count();
        let mut subpasses = [vk::SubpassDescription::default().color_attachments(&references[..colors])];
        if let Some(depth) = references.get(colors) {
            subpasses[0] = subpasses[0].depth_stencil_attachment(depth);
        }
        let info = vk::RenderPassCreateInfo::default().attachments(&descriptions).subpasses(&subpasses);
        self.pass_on(self.own(valid!(self.create_render_pass(&info, None))), colors, attachments)
    }

    /// Gives a render pass a framebuffer of the first attachment's size.
    pub fn pass_on(&self, handle: vk::RenderPass, colors: usize, attachments: &[&Image]) -> Pass {
        let views: Vec<_> = attachments.iter().map(|image| image.view).collect();
        let vk::Extent3D { width, height, .. } = attachments[0].extent;
        let info = vk::FramebufferCreateInfo::default().render_pass(handle).attachments(&views);
        let framebuffer =
            self.own(valid!(self.create_framebuffer(&info.width(width).height(height).layers(1), None)));
        Pass {
            handle,
            framebuffer,
            extent: vk::Extent2D { width, height },
            samples: attachments[0].samples,
            colors,
        }
    }
}
