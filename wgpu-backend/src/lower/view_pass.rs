//! View passes. A render pass instance that WebGPU cannot do in one go is played several times: once for each
//! view of multiview, and once for each group of colour attachments that fits in the limit on a sample's bytes.

use std::borrow::Cow;
use std::sync::Arc;

use ash::vk;

use crate::cache::Cache;
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::gpu::Gpu;
use crate::image::{Image, ImageDescription, ImageView};
use crate::list::Step;
use crate::pipeline::color_groups;
use crate::render_pass::Rendering;
use crate::state::RenderTarget;
use crate::transfer::Transfer;

pub(crate) struct ViewPass {
    pub target: RenderTarget<'static>,
    /// Another group of colour attachments follows, and only that may leave traces besides colour.
    pub colors_only: bool,
    /// The steps before and after it that keep depth and stencil as they were, since all groups must meet the same.
    pub save_and_restore: Option<[Step; 2]>,
}

/// The images that hold depth and stencil between the view passes of one rendering.
#[derive(Default)]
pub(crate) struct SavedDepth(Cache<Arc<Image>>);

pub(crate) fn needs_view_passes(gpu: &Gpu, rendering: &Rendering) -> bool {
    let is_wide = || color_groups(&gpu.capabilities, &rendering.formats()).len() > 1;
    rendering.view_mask != 0 || (rendering.colors.len() > 2 && is_wide())
}

pub(crate) fn view_passes(
    gpu: &Arc<Gpu>,
    saved: &mut SavedDepth,
    rendering: &Rendering,
) -> Result<Vec<ViewPass>> {
    let groups = color_groups(&gpu.capabilities, &rendering.formats());
    if groups.len() > 1 {
        gpu.slow_path("a pass has more bytes of colour than WebGPU allows, so it is drawn twice or more");
    }
    let views = (0..u32::BITS).filter(|view| rendering.view_mask >> view & 1 != 0).map(Some);
    let mut passes = Vec::new();
    for view in views.chain((rendering.view_mask == 0).then_some(None)) {
        for (index, group) in groups.iter().enumerate() {
            let mut part = rendering.clone();
            for (_, color) in part.colors.iter_mut().enumerate().filter(|(at, _)| !group.contains(at)) {
                *color = None;
            }
            let colors_only = index + 1 < groups.len();
            let depth_stencil =
                rendering.depth.as_ref().or(rendering.stencil.as_ref()).filter(|_| colors_only);
            passes.push(ViewPass {
                target: RenderTarget::new(Cow::Owned(part), view),
                colors_only,
                save_and_restore: depth_stencil.map(|it| saved.steps(gpu, &it.view)).transpose()?,
            });
        }
    }
    Ok(passes)
}

impl SavedDepth {
    pub fn end_submit(&mut self) {
        self.0.age();
    }

    /// The steps that copy an attachment aside, and back.
    fn steps(&mut self, gpu: &Arc<Gpu>, view: &ImageView) -> Result<[Step; 2]> {
        let (range, image) = (&view.range, &view.image);
        let [width, height, layers] = view.extent();
        let extent = vk::Extent3D { width, height, depth: 1 };
        let key = Fingerprint::of(&(image.description.format, extent, layers, view.samples()));
        let saved = match self.0.get(key) {
            Some(saved) => saved,
            None => {
                let flags = vk::ImageCreateFlags::empty();
                let description = ImageDescription { flags, extent, levels: 1, layers, ..image.description };
                self.0.insert(key, Image::new(gpu, description)?, (width * height / 256) as usize + 1)
            }
        };
        let aside = vk::ImageSubresourceLayers::default()
            .aspect_mask(image.stored.format.aspects)
            .layer_count(layers);
        let own = aside.mip_level(range.base_mip_level).base_array_layer(range.base_array_layer);
        let copy = |src: &Arc<Image>, from, dst: &Arc<Image>, to| {
            let regions =
                vec![vk::ImageCopy::default().src_subresource(from).dst_subresource(to).extent(extent)];
            Step::Transfer(Box::new(Transfer::CopyImage { src: src.clone(), dst: dst.clone(), regions }))
        };
        Ok([copy(image, own, &saved, aside), copy(&saved, aside, image, own)])
    }
}
