//! What a command buffer has bound at one bind point, as the specification sees it.

use std::sync::Arc;

use crate::descriptor::{DescriptorSet, MAX_SETS, PipelineLayout};
use crate::fingerprint::Fingerprint;
use crate::pipeline::Pipeline;

#[derive(Default)]
pub(super) struct BoundState {
    pub pipeline: Option<Arc<Pipeline>>,
    pub sets: [Slot; MAX_SETS],
    /// The ranges of the layout that push constants were last given with.
    pub pushed_with: Option<Fingerprint>,
    /// Nothing has changed since a draw or dispatch was checked.
    pub checked: bool,
}

#[derive(Default)]
pub(super) enum Slot {
    #[default]
    Empty,
    /// With the layout that it was bound with.
    Bound(Arc<PipelineLayout>, Source),
    /// By the binding of this set, with this layout.
    Disturbed(u32, Arc<PipelineLayout>),
}

/// Where the descriptors of a bound set are.
pub(super) enum Source {
    Set(Arc<DescriptorSet>),
    Buffer,
}
