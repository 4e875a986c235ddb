//! The attachments of rendering: loading, clearing and resolving them.

use std::borrow::Cow;
use std::ops::Range;

use ash::vk::{self, ImageAspectFlags as Aspects};

use super::Replay;
use super::script::{self, Attachments, Part, Pass, Step};
use super::uses::{ImageAccess, ImageUse, Scope};
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::image::{Form, ImageView};
use crate::pipeline::BLANK_FORMAT;
use crate::render_pass::{Attachment, Rendering};
use crate::transfer;

/// Rendering that has begun, or one take of it.
pub(super) struct Target<'a> {
    pub rendering: Cow<'a, Rendering>,
    /// Stands for the formats, and for the texels that a shader cannot read while they are drawn to.
    pub key: Fingerprint,
    view: Option<u32>,
    /// WebGPU wants all attachments of one size, so larger ones are cropped to it.
    size: [u32; 2],
}

impl Target<'_> {
    /// Also the layer that is drawn to.
    pub fn view(&self) -> u32 {
        self.view.unwrap_or(0)
    }

    /// How many views come before this one. Each has a query of its own.
    pub fn views_before(&self) -> u32 {
        (self.rendering.view_mask & ((1 << self.view()) - 1)).count_ones()
    }

    /// The part of a rectangle that is in the render area.
    pub fn clip(&self, rect: vk::Rect2D) -> vk::Rect2D {
        let area = self.rendering.area;
        let axis = |(start, length): (i32, u32), (area_start, area_length): (i32, u32), size: u32| {
            let end =
                (i64::from(start) + i64::from(length)).min(i64::from(area_start) + i64::from(area_length));
            let start = i64::from(start.max(area_start)).clamp(0, size.into());
            (start as i32, (end.clamp(start, size.into()) - start) as u32)
        };
        let (x, width) =
            axis((rect.offset.x, rect.extent.width), (area.offset.x, area.extent.width), self.size[0]);
        let (y, height) =
            axis((rect.offset.y, rect.extent.height), (area.offset.y, area.extent.height), self.size[1]);
        vk::Rect2D { offset: vk::Offset2D { x, y }, extent: vk::Extent2D { width, height } }
    }

    fn part(&self, rect: vk::Rect2D, layers: Range<u32>) -> Part {
        Part { rect: self.clip(rect), layers: self.view.map_or(layers, |view| view..view + 1) }
    }

    fn whole(&self) -> Part {
        self.part(self.rendering.area, 0..self.rendering.layers)
    }

    fn form(&self, view: &ImageView) -> Form {
        if view.extent()[..2] == self.size { Form::Texture } else { Form::Cropped(self.size) }
    }
}

impl<'a> Replay<'a, '_> {
    pub(super) fn begin_rendering(&mut self, rendering: Cow<'a, Rendering>, view: Option<u32>) -> Result<()> {
        self.close_pass()?;
        let views = || rendering.attachments().map(|(_, _, attachment)| &attachment.view);
        let vk::Rect2D { offset, extent } = rendering.area;
        let reach = [(offset.x, extent.width), (offset.y, extent.height)]
            .map(|(start, length)| length.saturating_add_signed(start));
        let size =
            [0, 1].map(|axis| views().map(|view| view.extent()[axis]).min().unwrap_or(reach[axis].max(1)));
        let key = views().fold(Fingerprint::of(&(rendering.formats(), view)), |key, view| {
            key.and(&(
                view.image.id,
                view.range.base_mip_level,
                view.range.base_array_layer,
                view.range.layer_count,
            ))
        });
        let whole = self.target.insert(Target { rendering: rendering.clone(), key, view, size }).whole();
        self.use_attachments();
        for (aspect, index, attachment) in rendering.attachments() {
            if let Some(value) = attachment.clear {
                self.clear(aspect, index, attachment, value, whole.clone())?;
            }
        }
        Ok(())
    }

    pub(super) fn end_rendering(&mut self) -> Result<()> {
        self.close_pass()?;
        let Some(target) = self.target.take() else { return Ok(()) };
        self.pass = Pass::after(&self.pass, &self.script);
        for (aspect, _, attachment) in target.rendering.attachments() {
            if let Some((resolved, mode)) = attachment.resolve.clone() {
                let source = attachment.view.clone();
                self.script.steps.push(Step::Resolve {
                    source,
                    target: resolved,
                    aspect,
                    mode,
                    part: target.whole(),
                });
            }
        }
        Ok(())
    }

    pub(super) fn clear_attachments(
        &mut self,
        clears: &[vk::ClearAttachment],
        rects: &[vk::ClearRect],
    ) -> Result<()> {
        let Some(target) = &self.target else { return Ok(()) };
        let rendering = target.rendering.clone();
        let part = |it: &vk::ClearRect| {
            target.part(it.rect, it.base_array_layer..it.base_array_layer + it.layer_count)
        };
        for part in rects.iter().map(part).collect::<Vec<_>>() {
            for clear in clears {
                for (aspect, index, attachment) in rendering.attachments() {
                    if clear.aspect_mask.contains(aspect)
                        && (aspect != Aspects::COLOR || index == clear.color_attachment as usize)
                    {
                        self.clear(aspect, index, attachment, clear.clear_value, part.clone())?;
                    }
                }
            }
        }
        Ok(())
    }

    /// By the load operation of the next pass where that is exact, and by a step of its own otherwise.
    fn clear(
        &mut self,
        aspect: Aspects,
        index: usize,
        attachment: &Attachment,
        value: vk::ClearValue,
        mut part: Part,
    ) -> Result<()> {
        let Some(target) = &self.target else { return Ok(()) };
        let view = &attachment.view;
        let vk::Extent2D { width, height } = part.rect.extent;
        let bits = transfer::clear_bits(value);
        let color = transfer::load_color(&view.stored, bits);
        let loads = [width, height] == target.size
            && part.layers.start == target.view()
            && (aspect != Aspects::COLOR || color.is_some());
        part.layers.start += u32::from(loads);
        if !part.layers.is_empty() && width > 0 && height > 0 {
            self.step(Step::Clear { view: view.clone(), aspect, value, part })?;
        }
        if loads {
            if self.pass.work > 0 {
                self.close_pass()?;
            }
            let clears = &mut self.pass.clears;
            match aspect {
                Aspects::DEPTH => clears.depth = Some(f32::from_bits(bits[0]).clamp(0.0, 1.0)),
                Aspects::STENCIL => clears.stencil = Some(bits[1] & 0xff),
                _ => {
                    clears.colors.resize(clears.colors.len().max(index + 1), None);
                    clears.colors[index] = color;
                }
            }
            self.pass.has_work = true;
        }
        Ok(())
    }

    /// Starts the uses of a new pass.
    pub(super) fn use_attachments(&mut self) {
        let Some(target) = &self.target else { return };
        for (_, _, Attachment { view, .. }) in target.rendering.attachments() {
            let used =
                ImageUse { view: view.clone(), form: target.form(view), access: ImageAccess::Attachment };
            // The first uses of a pass are never refused.
            _ = self.pass.uses.image(Scope { rendering: true, first: true }, &used);
        }
    }

    /// `None` outside rendering.
    pub(super) fn attachments(&mut self, pass: &Pass) -> Result<Option<Attachments>> {
        let Some(target) = &self.target else { return Ok(None) };
        let rendering = &target.rendering;
        let Some((_, _, first)) = rendering.attachments().next() else {
            let samples = pass.samples.unwrap_or(1);
            let blank = script::Attachment {
                view: self.blank(target.size, samples)?,
                depth_slice: None,
                format: BLANK_FORMAT,
            };
            return Ok(Some(Attachments {
                colors: [Some(blank)].into_iter().collect(),
                depth_stencil: None,
                samples,
            }));
        };
        let attach = |Attachment { view, .. }: &Attachment| {
            let format = view.stored.texture;
            let (view, depth_slice) = view.attachment(target.form(view), target.view())?;
            Ok(script::Attachment { view, depth_slice, format })
        };
        let count = rendering.colors.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        Ok(Some(Attachments {
            colors: rendering.colors[..count]
                .iter()
                .map(|color| color.as_ref().map(attach).transpose())
                .collect::<Result<_>>()?,
            depth_stencil: rendering.depth.as_ref().or(rendering.stencil.as_ref()).map(attach).transpose()?,
            samples: first.view.samples(),
        }))
    }

    fn blank(&mut self, [width, height]: [u32; 2], samples: u32) -> Result<wgpu::TextureView> {
        let (device, key) = (self.device, Fingerprint::of(&(width, height, samples)));
        if let Some(view) = self.caches.blanks.get(key) {
            return Ok(view);
        }
        let descriptor = wgpu::TextureDescriptor {
            label: Some("no attachment"),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: samples,
            dimension: wgpu::TextureDimension::D2,
            format: BLANK_FORMAT,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        let view = device
            .checked(|| device.gpu.device.create_texture(&descriptor).create_view(&Default::default()))?;
        Ok(self.caches.blanks.insert(key, view, (width * height / 1024) as usize + 1))
    }
}
