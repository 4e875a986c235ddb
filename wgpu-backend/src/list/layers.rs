//! Layered rendering. A WebGPU pass has one layer, so each layer that is drawn to gets a pass of its own.
//!
//! They are all open together and close together. So a thousand draws to six layers make six passes, and the jobs
//! that they read run once, in the prelude that the passes share.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::overshoot::Overshoots;
use super::render_pass::RenderPassBuilder;
use crate::state::RenderTarget;

/// The open pass of one layer.
pub(super) struct Layer<'a> {
    pub target: RenderTarget<'a>,
    pub render: RenderPassBuilder<'a>,
    pub overshoots: Overshoots,
}

/// The layers of the open rendering that draws have been to, but for the one that they go to now.
#[derive(Default)]
pub(super) struct Layers<'a> {
    pub current: u32,
    others: BTreeMap<u32, Layer<'a>>,
}

impl<'a> Layers<'a> {
    /// Keeps the current layer's pass, and returns another's. `empty` gives a pass that has not begun.
    pub fn exchange(
        &mut self,
        current: Layer<'a>,
        number: u32,
        empty: impl FnOnce() -> RenderPassBuilder<'a>,
    ) -> Layer<'a> {
        let next = self.others.remove(&number).unwrap_or_else(|| {
            let target = RenderTarget::new(Cow::Owned(current.target.rendering().clone()), Some(number));
            let mut render = empty();
            render.use_attachments(&target);
            Layer { overshoots: Overshoots::new(&target), target, render }
        });
        self.others.insert(std::mem::replace(&mut self.current, number), current);
        next
    }

    pub fn others(&mut self) -> impl Iterator<Item = &mut Layer<'a>> {
        self.others.values_mut()
    }

    #[inline]
    pub fn have_hazards(&self) -> bool {
        self.others.values().any(|layer| layer.render.scope().has_hazards())
    }

    pub fn is_empty(&self) -> bool {
        self.others.is_empty()
    }
}
