//! Render passes, lowered to dynamic rendering: each subpass becomes one [`Rendering`].

use std::sync::Arc;

use ash::vk::{self, AttachmentLoadOp as LoadOp, AttachmentStoreOp as StoreOp, ImageAspectFlags as Aspects};
use smallvec::SmallVec;

use crate::error::{Error, Result};
use crate::image::ImageView;

/// `VkRenderingInfo`.
#[derive(Clone, Default)]
pub struct Rendering {
    pub area: vk::Rect2D,
    pub layers: u32,
    pub view_mask: u32,
    pub colors: Vec<Option<Attachment>>,
    pub depth: Option<Attachment>,
    pub stencil: Option<Attachment>,
}

#[derive(Clone)]
pub struct Attachment {
    pub view: Arc<ImageView>,
    pub load: Load,
    /// Its contents are needed afterwards: by the store operation, a later subpass, or rendering that resumes.
    pub store: bool,
    /// `None` where rendering suspends.
    pub resolve: Option<(Arc<ImageView>, vk::ResolveModeFlags)>,
}

/// What an attachment starts with. Rendering that resumes keeps it.
#[derive(Clone, Copy)]
pub enum Load {
    Keep,
    Clear(vk::ClearValue),
    DontCare,
}

/// `VkPipelineRenderingCreateInfo`. What is missing is `VK_FORMAT_UNDEFINED`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Formats {
    pub colors: SmallVec<[vk::Format; 8]>,
    pub depth: vk::Format,
    pub stencil: vk::Format,
}

#[derive(Clone, Copy)]
pub struct AttachmentDescription {
    pub format: vk::Format,
    pub load: LoadOp,
    pub stencil_load: LoadOp,
    pub store: StoreOp,
    pub stencil_store: StoreOp,
    /// Another attachment may have the same texels.
    pub may_alias: bool,
}

/// Attachments are given by index, or as `VK_ATTACHMENT_UNUSED`. Dependencies need nothing on an in-order
/// queue.
#[derive(Clone, Default)]
pub struct Subpass {
    pub view_mask: u32,
    pub inputs: Vec<u32>,
    pub colors: Vec<u32>,
    /// Empty, or one for each colour attachment.
    pub resolves: Vec<u32>,
    pub depth_stencil: Option<u32>,
    pub depth_stencil_resolve: Option<u32>,
    pub depth_resolve_mode: vk::ResolveModeFlags,
    pub stencil_resolve_mode: vk::ResolveModeFlags,
}

pub struct RenderPass {
    attachments: Vec<AttachmentDescription>,
    subpasses: Vec<Subpass>,
}

pub struct Framebuffer {
    /// Empty if it is imageless.
    pub views: Vec<Arc<ImageView>>,
    pub layers: u32,
}

/// A render pass that has begun.
pub(crate) struct PassInstance {
    pass: Arc<RenderPass>,
    views: Vec<Arc<ImageView>>,
    clear_values: Vec<vk::ClearValue>,
    area: vk::Rect2D,
    layers: u32,
    next_subpass: usize,
    /// For each attachment, the views that a subpass has used.
    loaded: Vec<u32>,
}

/// Programs say `DONT_CARE` of a depth image that they only test against, and expect it to stay, as it does on desktop
/// GPUs. So only what was not loaded is discarded.
pub fn must_store(load: LoadOp, store: StoreOp) -> bool {
    store != StoreOp::DONT_CARE || load == LoadOp::LOAD
}

impl Load {
    pub fn new(op: LoadOp, value: vk::ClearValue) -> Self {
        match op {
            LoadOp::CLEAR => Self::Clear(value),
            LoadOp::DONT_CARE => Self::DontCare,
            _ => Self::Keep,
        }
    }
}

impl Rendering {
    pub(crate) fn formats(&self) -> Formats {
        let format = |attachment: &Option<Attachment>| {
            attachment.as_ref().map(|it| it.view.format).unwrap_or_default()
        };
        Formats {
            colors: self.colors.iter().map(format).collect(),
            depth: format(&self.depth),
            stencil: format(&self.stencil),
        }
    }

    /// Each attachment with its aspect, and its index if that is colour.
    pub(crate) fn attachments(&self) -> impl Iterator<Item = (Aspects, usize, &Attachment)> {
        let colors = self.colors.iter().enumerate().map(|(index, color)| (Aspects::COLOR, index, color));
        let all = colors.chain([(Aspects::DEPTH, 0, &self.depth), (Aspects::STENCIL, 0, &self.stencil)]);
        all.filter_map(|(aspect, index, attachment)| Some((aspect, index, attachment.as_ref()?)))
    }
}

impl Subpass {
    fn used(&self) -> impl Iterator<Item = usize> {
        let lists = self.inputs.iter().chain(&self.colors).chain(&self.resolves);
        let all = lists.chain(&self.depth_stencil).chain(&self.depth_stencil_resolve);
        all.filter(|&&index| index != vk::ATTACHMENT_UNUSED).map(|&index| index as usize)
    }
}

impl RenderPass {
    pub fn new(attachments: Vec<AttachmentDescription>, subpasses: Vec<Subpass>) -> Result<Arc<Self>> {
        if let Some(index) =
            subpasses.iter().flat_map(Subpass::used).find(|&index| index >= attachments.len())
        {
            return Err(Error::invalid(format!(
                "a subpass uses attachment {index} of {}",
                attachments.len()
            )));
        }
        Ok(Arc::new(Self { attachments, subpasses }))
    }

    /// How many clear values are read when it begins.
    pub fn clear_value_count(&self) -> u32 {
        let clears =
            |it: &AttachmentDescription| it.load == LoadOp::CLEAR || it.stencil_load == LoadOp::CLEAR;
        self.attachments.iter().rposition(clears).map_or(0, |last| last as u32 + 1)
    }

    pub fn formats(&self, subpass: u32) -> Result<Formats> {
        let subpass = self.subpass(subpass as usize)?;
        let format =
            |index: u32| self.attachments.get(index as usize).map(|it| it.format).unwrap_or_default();
        let depth_stencil = subpass.depth_stencil.map(format).unwrap_or_default();
        let with = |aspect| {
            if aspects(depth_stencil).contains(aspect) { depth_stencil } else { vk::Format::UNDEFINED }
        };
        let colors = subpass.colors.iter().copied().map(format).collect();
        Ok(Formats { colors, depth: with(Aspects::DEPTH), stencil: with(Aspects::STENCIL) })
    }

    fn subpass(&self, index: usize) -> Result<&Subpass> {
        self.subpasses
            .get(index)
            .ok_or_else(|| Error::invalid(format!("the render pass has no subpass {index}")))
    }
}

fn aspects(format: vk::Format) -> Aspects {
    crate::format::Format::of(format).map_or(Aspects::empty(), |format| format.aspects)
}

impl PassInstance {
    pub fn new(
        pass: &Arc<RenderPass>,
        framebuffer: Framebuffer,
        area: vk::Rect2D,
        clear_values: Vec<vk::ClearValue>,
    ) -> Result<Self> {
        let (Framebuffer { views, layers }, wanted) = (framebuffer, pass.attachments.len());
        if views.len() != wanted {
            return Err(Error::invalid(format!(
                "the render pass has {wanted} attachments, but is given {}",
                views.len()
            )));
        }
        Ok(Self {
            pass: pass.clone(),
            views,
            clear_values,
            area,
            layers,
            next_subpass: 0,
            loaded: vec![0; wanted],
        })
    }

    /// The next subpass comes last. Before it come renderings that only clear, for the load operations
    /// that it cannot do itself: those of input and resolve attachments, and of some views but not others.
    pub fn next_subpass(&mut self) -> Result<Vec<Rendering>> {
        let pass = self.pass.clone();
        let subpass = pass.subpass(self.next_subpass)?;
        self.next_subpass += 1;
        let mut renderings = Vec::new();
        let mut cleared_in_subpass = vec![false; self.views.len()];
        for index in subpass.used() {
            let all_views = subpass.view_mask.max(1);
            let new_views = all_views & !self.loaded[index];
            self.loaded[index] |= all_views;
            let drawn =
                subpass.colors.iter().chain(&subpass.depth_stencil).any(|&drawn| drawn as usize == index);
            if drawn && new_views == all_views {
                cleared_in_subpass[index] = true;
            } else if new_views != 0 {
                let clears = |it: &Attachment| matches!(it.load, Load::Clear(_));
                let attachment = |aspect| self.attachment(index as u32, aspect, true).filter(clears);
                let clear = Rendering {
                    colors: vec![attachment(Aspects::COLOR)],
                    depth: attachment(Aspects::DEPTH),
                    stencil: attachment(Aspects::STENCIL),
                    ..self.rendering(subpass.view_mask & new_views)
                };
                if clear.attachments().next().is_some() {
                    renderings.push(clear);
                }
            }
        }
        let attachment = |index: u32, aspect, resolve: Option<u32>, mode: vk::ResolveModeFlags| {
            let attachment = self.attachment(index, aspect, *cleared_in_subpass.get(index as usize)?)?;
            let resolve =
                resolve.and_then(|index| self.attachment(index, aspect, false)).filter(|_| !mode.is_empty());
            let store = self.is_needed_later(index as usize, aspect);
            Some(Attachment { store, resolve: resolve.map(|target| (target.view, mode)), ..attachment })
        };
        let color = |(location, &index): (usize, &u32)| {
            attachment(
                index,
                Aspects::COLOR,
                subpass.resolves.get(location).copied(),
                vk::ResolveModeFlags::AVERAGE,
            )
        };
        let depth_stencil =
            |aspect, mode| attachment(subpass.depth_stencil?, aspect, subpass.depth_stencil_resolve, mode);
        renderings.push(Rendering {
            colors: subpass.colors.iter().enumerate().map(color).collect(),
            depth: depth_stencil(Aspects::DEPTH, subpass.depth_resolve_mode),
            stencil: depth_stencil(Aspects::STENCIL, subpass.stencil_resolve_mode),
            ..self.rendering(subpass.view_mask)
        });
        Ok(renderings)
    }

    fn rendering(&self, view_mask: u32) -> Rendering {
        Rendering { area: self.area, layers: self.layers, view_mask, ..Rendering::default() }
    }

    /// One aspect of an attachment, if it has that aspect.
    fn attachment(&self, index: u32, aspect: Aspects, first_use: bool) -> Option<Attachment> {
        let index = index as usize;
        let description =
            self.pass.attachments.get(index).filter(|it| aspects(it.format).contains(aspect))?;
        let op = if aspect == Aspects::STENCIL { description.stencil_load } else { description.load };
        let load = match Load::new(op, self.clear_values.get(index).copied().unwrap_or_default()) {
            Load::DontCare if description.may_alias => Load::Keep,
            load if first_use => load,
            _ => Load::Keep,
        };
        Some(Attachment { view: self.views[index].clone(), load, store: true, resolve: None })
    }

    /// Whether anything after the subpass that has just begun can see one aspect of an attachment.
    fn is_needed_later(&self, index: usize, aspect: Aspects) -> bool {
        let description = &self.pass.attachments[index];
        let (load, store) = match aspect {
            Aspects::STENCIL => (description.stencil_load, description.stencil_store),
            _ => (description.load, description.store),
        };
        must_store(load, store)
            || description.may_alias
            || self.pass.subpasses[self.next_subpass..]
                .iter()
                .flat_map(Subpass::used)
                .any(|used| used == index)
    }
}
