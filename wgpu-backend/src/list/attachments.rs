//! The attachments of a WebGPU render pass, with their load and store operations and resolve targets.
//!
//! A tile-based GPU pays for each attachment that it loads or stores, so these follow Vulkan's operations
//! wherever that is exact. WebGPU's operations always cover a whole layer, and one Vulkan render pass instance
//! may be split into several passes, of which only the first can clear and only the last can discard.

use std::sync::Arc;

use ash::vk::{self, ImageAspectFlags as Aspects};
use smallvec::SmallVec;

use crate::error::Result;
use crate::image::{Crop, Form};
use crate::render_pass::{Attachment, Load};
use crate::state::RenderTarget;
use crate::transfer;

pub(crate) struct Attachments {
    /// If there is no attachment at all, `encode` supplies a blank one of `size`.
    pub colors: SmallVec<[Option<ColorAttachment>; 4]>,
    pub depth_stencil: Option<DepthStencilAttachment>,
    pub size: [u32; 2],
    pub samples: u32,
    /// Keeps the textures that stand in for larger attachments.
    _crops: Vec<Arc<Crop>>,
}

pub(crate) struct ColorAttachment {
    pub view: wgpu::TextureView,
    pub depth_slice: Option<u32>,
    pub format: wgpu::TextureFormat,
    pub operations: wgpu::Operations<wgpu::Color>,
    pub resolve_target: Option<wgpu::TextureView>,
}

pub(crate) struct DepthStencilAttachment {
    pub view: wgpu::TextureView,
    pub format: wgpu::TextureFormat,
    pub depth: Option<wgpu::Operations<f32>>,
    pub stencil: Option<wgpu::Operations<u32>>,
}

/// The values that a pass starts with, where it does not load.
#[derive(Default)]
pub(super) struct Clears {
    colors: SmallVec<[Option<wgpu::Color>; 8]>,
    depth: Option<f32>,
    stencil: Option<u32>,
}

/// How a pass ends.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    /// Another pass goes on with the same attachments.
    Split,
    /// Rendering ends. The pass itself resolves these colour attachments, one bit each.
    Last { resolves: u32 },
}

impl Clears {
    /// Whether a load operation can clear an attachment to this value exactly.
    pub fn can_hold(aspect: Aspects, attachment: &Attachment, value: vk::ClearValue) -> bool {
        aspect != Aspects::COLOR
            || transfer::load_color(&attachment.view.stored, transfer::clear_bits(value)).is_some()
    }

    pub fn set(&mut self, aspect: Aspects, index: usize, attachment: &Attachment, value: vk::ClearValue) {
        let bits = transfer::clear_bits(value);
        match aspect {
            Aspects::DEPTH => self.depth = Some(f32::from_bits(bits[0]).clamp(0.0, 1.0)),
            Aspects::STENCIL => self.stencil = Some(bits[1] & 0xff),
            _ => {
                self.colors.resize(self.colors.len().max(index + 1), None);
                self.colors[index] = transfer::load_color(&attachment.view.stored, bits);
            }
        }
    }

    /// Clears to zero the attachments whose contents the program does not care for. That is cheaper than loading.
    pub fn of_undefined(target: &RenderTarget<'_>) -> Self {
        let mut clears = Self::default();
        if target.is_filled_by(&target.render_area()) {
            for (aspect, index, attachment) in target.rendering().attachments() {
                if matches!(attachment.load, Load::DontCare) {
                    clears.set(aspect, index, attachment, vk::ClearValue::default());
                }
            }
        }
        clears
    }
}

/// Whether WebGPU's own resolve, at the end of a pass, gives what Vulkan asks for.
pub(super) fn resolves_in_pass(target: &RenderTarget<'_>, attachment: &Attachment) -> bool {
    let area = target.render_area();
    attachment.resolve.as_ref().is_some_and(|(resolved, mode)| {
        target.is_filled_by(&area)
            && area.layers.len() == 1
            && [&attachment.view, resolved].iter().all(|view| target.form(view) == Form::Texture)
            && transfer::resolves_directly(&attachment.view, resolved, *mode, target.view())
    })
}

impl Attachments {
    /// `samples` counts only if the target has no attachments.
    pub(super) fn new(
        target: &RenderTarget<'_>,
        clears: &Clears,
        ending: Ending,
        samples: u32,
    ) -> Result<Self> {
        let rendering = target.rendering();
        let may_discard = matches!(ending, Ending::Last { .. }) && target.is_filled_by(&target.render_area());
        let discards = |attachment: &Attachment, resolved_in_pass: bool| {
            may_discard && !attachment.store && (attachment.resolve.is_none() || resolved_in_pass)
        };
        let views = rendering.attachments().map(|(_, _, attachment)| &attachment.view);
        let larger = views.filter(|view| target.form(view) != Form::Texture);
        let crops = larger.map(|view| view.crop(target.size())).collect::<Result<_>>()?;
        let layer = |attachment: &Attachment| {
            attachment.view.attachment(target.form(&attachment.view), target.view())
        };

        let mut colors = SmallVec::new();
        let count = rendering.colors.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        for (index, color) in rendering.colors[..count].iter().enumerate() {
            let Some(color) = color else {
                colors.push(None);
                continue;
            };
            let in_pass = matches!(ending, Ending::Last { resolves } if resolves >> index & 1 != 0);
            let resolve_target = match color.resolve.as_ref().filter(|_| in_pass) {
                Some((resolved, _)) => Some(resolved.attachment(Form::Texture, target.view())?.0),
                None => None,
            };
            let (view, depth_slice) = layer(color)?;
            let operations =
                operations(clears.colors.get(index).copied().flatten(), discards(color, in_pass));
            let format = color.view.stored.texture;
            colors.push(Some(ColorAttachment { view, depth_slice, format, operations, resolve_target }));
        }

        let mut depth_stencil = None;
        if let Some(attachment) = rendering.depth.as_ref().or(rendering.stencil.as_ref()) {
            let (format, aspects) = (attachment.view.stored.texture, attachment.view.stored.format.aspects);
            // wgpu spends a pass of its own on discarding one aspect and storing the other.
            let discard = [(Aspects::DEPTH, &rendering.depth), (Aspects::STENCIL, &rendering.stencil)]
                .iter()
                .all(|(aspect, given)| {
                    !aspects.contains(*aspect) || given.as_ref().is_some_and(|it| discards(it, false))
                });
            depth_stencil = Some(DepthStencilAttachment {
                view: layer(attachment)?.0,
                format,
                depth: format.has_depth_aspect().then(|| operations(clears.depth, discard)),
                stencil: format.has_stencil_aspect().then(|| operations(clears.stencil, discard)),
            });
        }
        let samples = rendering.attachments().next().map_or(samples, |(_, _, first)| first.view.samples());
        Ok(Self { colors, depth_stencil, size: target.size(), samples, _crops: crops })
    }

    pub fn is_empty(&self) -> bool {
        self.colors.is_empty() && self.depth_stencil.is_none()
    }

    /// How many attachments the pass loads from memory, and how many it stores there.
    pub fn traffic(&self) -> [u64; 2] {
        fn each<T>(operations: &wgpu::Operations<T>) -> [bool; 2] {
            [matches!(operations.load, wgpu::LoadOp::Load), operations.store == wgpu::StoreOp::Store]
        }
        let colors = self.colors.iter().flatten().map(|color| each(&color.operations));
        let depth_stencil = self.depth_stencil.iter().map(|it| {
            let [depth, stencil] =
                [it.depth.as_ref().map(each), it.stencil.as_ref().map(each)].map(Option::unwrap_or_default);
            [depth[0] || stencil[0], depth[1] || stencil[1]]
        });
        colors.chain(depth_stencil).fold([0; 2], |[loads, stores], [load, store]| {
            [loads + u64::from(load), stores + u64::from(store)]
        })
    }
}

fn operations<T>(clear: Option<T>, discard: bool) -> wgpu::Operations<T> {
    wgpu::Operations {
        load: clear.map_or(wgpu::LoadOp::Load, wgpu::LoadOp::Clear),
        store: if discard { wgpu::StoreOp::Discard } else { wgpu::StoreOp::Store },
    }
}
