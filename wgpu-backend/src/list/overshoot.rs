//! Follows the blends of the open render pass that may leave an attachment's range.

use ash::vk;
use smallvec::SmallVec;

use super::command_list::Step;
use crate::bind::{Obstacle, Outcome};
use crate::fingerprint::Fingerprint;
use crate::state::RenderTarget;
use crate::transfer::Overshoot;

/// One for each colour attachment that is held in a texture of a wider range. Most passes have none.
#[derive(Default)]
pub(super) struct Overshoots(SmallVec<[Widened; 1]>);

struct Widened {
    index: usize,
    range: [f32; 2],
    needs_clamp: bool,
    /// The blend that has probably left the range. Only more of the same can follow it in this pass.
    culprit: Option<Fingerprint>,
}

impl Overshoots {
    pub fn new(target: &RenderTarget<'_>) -> Self {
        let colors = target.rendering().colors.iter().enumerate();
        let widened = colors.filter_map(|(index, color)| {
            Some(Widened {
                index,
                range: color.as_ref()?.view.stored.range()?,
                needs_clamp: false,
                culprit: None,
            })
        });
        Self(widened.collect())
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Notes a draw with these blends, unless it must wait for a clamp.
    pub fn add(&mut self, blends: &[vk::PipelineColorBlendAttachmentState]) -> Outcome {
        for widened in &mut self.0 {
            let Some(blend) = blends.get(widened.index).filter(|blend| blend.blend_enable != vk::FALSE)
            else {
                continue;
            };
            let color = (blend.color_blend_op, blend.src_color_blend_factor, blend.dst_color_blend_factor);
            let alpha = (blend.alpha_blend_op, blend.src_alpha_blend_factor, blend.dst_alpha_blend_factor);
            let key = Fingerprint::of(&(color, alpha));
            if widened.culprit.is_some_and(|culprit| culprit != key) {
                return Err(Obstacle::Conflict.into());
            }
            let overshoot = Overshoot::of(blend, widened.range);
            widened.needs_clamp |= overshoot != Overshoot::Never;
            widened.culprit = widened.culprit.or((overshoot == Overshoot::Often).then_some(key));
        }
        Ok(())
    }

    /// Adds the steps that follow the pass, and starts another.
    pub fn clamp(&mut self, target: &RenderTarget<'_>, steps: &mut Vec<Step>) {
        let rendering = target.rendering();
        for widened in &mut self.0 {
            widened.culprit = None;
            if std::mem::take(&mut widened.needs_clamp)
                && let Some(color) = &rendering.colors[widened.index]
            {
                steps.push(Step::Clamp { view: color.view.clone(), area: target.area(rendering.area, 0..1) });
            }
        }
    }
}
