//! Rendering that WebGPU cannot do in one go is played several times: once for each view, and once for each
//! group of colour attachments that fits in its limit on the bytes of a sample.

use std::borrow::Cow;
use std::sync::Arc;

use ash::vk;

use super::script::Step;
use super::{Outcome, Replay};
use crate::command::Point;
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::image::{Image, ImageDescription, ImageView};
use crate::pipeline::color_groups;
use crate::render_pass::Rendering;
use crate::transfer::Transfer;

impl<'a> Replay<'a, '_> {
    pub(super) fn needs_takes(&self, rendering: &Rendering) -> bool {
        let is_wide = || color_groups(self.device, &rendering.formats()).len() > 1;
        rendering.view_mask != 0 || (rendering.colors.len() > 2 && is_wide())
    }

    /// `play` plays the commands, up to the end of rendering.
    pub(super) fn for_each_take(
        &mut self,
        rendering: &'a Rendering,
        mut play: impl FnMut(&mut Self) -> Outcome,
    ) -> Outcome {
        self.close_pass()?;
        let groups = color_groups(self.device, &rendering.formats());
        let start = (self.bindings[Point::Graphics as usize].clone(), self.draw.clone(), self.labels.clone());
        let views = (0..u32::BITS).filter(|view| rendering.view_mask >> view & 1 != 0).map(Some);
        for view in views.chain((rendering.view_mask == 0).then_some(None)) {
            for (index, group) in groups.iter().enumerate() {
                let mut take = rendering.clone();
                take.colors
                    .iter_mut()
                    .enumerate()
                    .filter(|(at, _)| !group.contains(at))
                    .for_each(|(_, color)| *color = None);
                // All groups must meet the same depth and stencil, and only the last may leave other traces.
                self.rehearsal = index + 1 < groups.len();
                let depth_stencil =
                    rendering.depth.as_ref().or(rendering.stencil.as_ref()).filter(|_| self.rehearsal);
                let restore = depth_stencil.map(|attachment| self.save(&attachment.view)).transpose()?;
                (self.bindings[Point::Graphics as usize], self.draw, self.labels) = start.clone();
                self.begin_rendering(Cow::Owned(take), view)?;
                play(self)?;
                self.script.steps.extend(restore);
            }
        }
        if groups.len() > 1 {
            self.device.slow_path(
                "a pass has more bytes of colour than WebGPU allows, so it is drawn twice or more",
            );
        }
        Ok(())
    }

    /// Before a draw.
    pub(super) fn check_rehearsal(&self) -> Result<()> {
        if !self.pass.uses.has_stores() {
            return Ok(());
        }
        let limit = self.device.capabilities.limits.max_color_attachment_bytes_per_sample;
        Err(Error::unsupported(format!(
            "a shader that stores has colour attachments of more than maxColorAttachmentBytesPerSample, {limit}"
        )))
    }

    /// Copies an attachment aside, and returns the step that copies it back.
    fn save(&mut self, view: &ImageView) -> Result<Step> {
        let (range, image) = (&view.range, &view.image);
        let [width, height, layers] = view.extent();
        let extent = vk::Extent3D { width, height, depth: 1 };
        let key = Fingerprint::of(&(image.description.format, extent, layers, view.samples()));
        let saved = match self.caches.saved.get(key) {
            Some(saved) => saved,
            None => {
                let description = ImageDescription {
                    flags: Default::default(),
                    extent,
                    levels: 1,
                    layers,
                    ..image.description
                };
                let weight = (width * height / 256) as usize + 1;
                self.caches.saved.insert(key, Image::new(self.device, description)?, weight)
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
        self.step(copy(image, own, &saved, aside))?;
        Ok(copy(&saved, aside, image, own))
    }
}
