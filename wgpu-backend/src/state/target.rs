//! What draws go to: the attachments of a render pass instance, or of one view pass of it.

use std::borrow::Cow;
use std::ops::Range;

use ash::vk;

use crate::fingerprint::Fingerprint;
use crate::image::{Form, ImageView};
use crate::render_pass::Rendering;

pub(crate) struct RenderTarget<'a> {
    rendering: Cow<'a, Rendering>,
    /// With multiview, the one view that is drawn.
    view: Option<u32>,
    /// WebGPU wants all attachments of one size, so larger ones are cropped to it.
    size: [u32; 2],
    key: Fingerprint,
}

/// A rectangle in some layers of an attachment.
#[derive(Clone)]
pub(crate) struct Area {
    pub rect: vk::Rect2D,
    pub layers: Range<u32>,
}

impl<'a> RenderTarget<'a> {
    pub fn new(rendering: Cow<'a, Rendering>, view: Option<u32>) -> Self {
        let views = || rendering.attachments().map(|(_, _, attachment)| &attachment.view);
        let vk::Rect2D { offset, extent } = rendering.area;
        let reach = [(offset.x, extent.width), (offset.y, extent.height)]
            .map(|(start, length)| length.saturating_add_signed(start));
        let size =
            [0, 1].map(|axis| views().map(|view| view.extent()[axis]).min().unwrap_or(reach[axis].max(1)));
        let key = views().fold(Fingerprint::of(&(rendering.formats(), view)), |key, view| {
            let range = &view.range;
            key.and(&(view.image.id, range.base_mip_level, range.base_array_layer, range.layer_count))
        });
        Self { rendering, view, size, key }
    }

    pub fn rendering(&self) -> &Rendering {
        &self.rendering
    }

    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Stands for the formats, and for the texels that a shader cannot read while they are drawn to.
    pub fn key(&self) -> Fingerprint {
        self.key
    }

    /// The view index, which is also the layer that is drawn to.
    #[inline]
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

    /// With multiview, the view's layer stands in for `layers`.
    pub fn area(&self, rect: vk::Rect2D, layers: Range<u32>) -> Area {
        Area { rect: self.clip(rect), layers: self.view.map_or(layers, |view| view..view + 1) }
    }

    pub fn render_area(&self) -> Area {
        self.area(self.rendering.area, 0..self.rendering.layers)
    }

    /// Whether an area starts with all that a WebGPU pass has of an attachment: one whole layer.
    pub fn is_filled_by(&self, area: &Area) -> bool {
        let vk::Extent2D { width, height } = area.rect.extent;
        [width, height] == self.size && area.layers.start == self.view()
    }

    /// The texture of an attachment that a pass draws to.
    pub fn form(&self, view: &ImageView) -> Form {
        if view.extent()[..2] == self.size { Form::Texture } else { Form::Cropped(self.size) }
    }
}
