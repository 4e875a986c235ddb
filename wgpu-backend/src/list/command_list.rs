//! A command list and its steps.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use super::attachments::Attachments;
use super::call::Calls;
use super::scope::PassUses;
use crate::bind::BindingList;
use crate::buffer::Buffer;
use crate::image::ImageView;
use crate::query::{QueryPool, ResultLayout};
use crate::state::Area;
use crate::sync::Event;
use crate::transfer::Transfer;

/// The most passes whose storage a cleared list keeps.
const SPARE_PASSES: usize = 64;

#[derive(Default)]
pub(crate) struct CommandList {
    pub(super) steps: Vec<Step>,
    pub(super) bindings: BindingList,
    /// The recording's own. Nothing else in a list that is reusable depends on them.
    pub(super) transfers: Vec<Arc<Transfer>>,
    /// The driver blocks, as they go into the uniform ring.
    pub(super) blocks: Vec<u8>,
    /// It depends on more than the recording and its sets.
    pub(super) single_use: bool,
    encoded_steps: usize,
    uploaded_bytes: usize,
    /// The storage of an earlier list's passes. The first pass's is last.
    spare_calls: Vec<Calls>,
}

/// The part of a command list that has yet to be encoded, and what it refers to.
pub(crate) struct Unencoded<'a> {
    pub steps: &'a mut [Step],
    pub bindings: &'a BindingList,
    pub transfers: &'a [Arc<Transfer>],
    pub blocks: &'a [u8],
    /// How many bytes of the blocks the ring has already.
    pub uploaded_bytes: usize,
}

pub(crate) enum Step {
    Compute(Box<Pass>),
    Render(Box<RenderPass>),
    /// An index in the list's transfers.
    RecordedTransfer(usize),
    Transfer(Box<Transfer>),
    Clear {
        view: Arc<ImageView>,
        aspect: vk::ImageAspectFlags,
        value: vk::ClearValue,
        area: Area,
    },
    /// Brings a colour attachment back into its format's range.
    Clamp {
        view: Arc<ImageView>,
        area: Area,
    },
    Resolve {
        source: Arc<ImageView>,
        target: Arc<ImageView>,
        aspect: vk::ImageAspectFlags,
        mode: vk::ResolveModeFlags,
        area: Area,
    },
    SetEvent(Arc<Event>, bool),
    ResetQueries(Arc<QueryPool>, Range<u32>),
    CountPrimitives(Query, Tally),
    FinishQuery(Query),
    WriteTimestamp(Query),
    CopyQueryResults(Arc<QueryPool>, ResultLayout, Arc<Buffer>, u64),
}

/// What one batch of primitives adds to a query.
pub(crate) enum Tally {
    Known(u32),
    /// A word of a buffer for each of the query's values, times `factor`.
    Words {
        buffer: Arc<Buffer>,
        word: u32,
        factor: u32,
    },
}

/// A compute pass, or what a render pass has in common with one.
pub(crate) struct Pass {
    pub label: Option<Arc<str>>,
    pub uses: PassUses,
    pub calls: Calls,
    /// How many draws or dispatches it has.
    pub jobs: u64,
}

pub(crate) struct RenderPass {
    pub pass: Pass,
    pub attachments: Attachments,
    /// By WebGPU's query index.
    pub queries: Vec<Query>,
    /// The precise query whose samples the pass counts, in one more colour attachment.
    pub counted: Option<Query>,
    pub ring_copies: Vec<RingCopy>,
    /// The calls as render bundles, from the second time that the pass is encoded. Each comes with the position
    /// of the call that follows it, which no bundle can hold.
    pub bundles: Option<Vec<(Option<wgpu::RenderBundle>, usize)>>,
}

/// A word of indirect arguments that a shader reads from its driver block.
pub(crate) struct RingCopy {
    /// An index in the pass's uses.
    pub buffer: u32,
    pub from: u64,
    pub to: u64,
}

#[derive(Clone)]
pub(crate) struct Query {
    pub pool: Arc<QueryPool>,
    pub index: u32,
}

impl PartialEq for Query {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.pool, &other.pool) && self.index == other.index
    }
}

impl CommandList {
    pub fn id(&self) -> u64 {
        self.bindings.id()
    }

    /// Whether it serves the same recording again, for as long as its sets stay the same.
    pub fn is_reusable(&self) -> bool {
        !self.single_use && !self.bindings.is_volatile()
    }

    /// Whether all that it binds is still there. A program may destroy what shaders did not reach.
    pub fn is_intact(&self) -> bool {
        self.bindings.are_alive()
    }

    /// Empties it, and keeps the room of the lists that grow with each draw.
    pub fn clear(&mut self) {
        let (mut spare_calls, mut blocks) =
            (std::mem::take(&mut self.spare_calls), std::mem::take(&mut self.blocks));
        for step in self.steps.drain(..).rev() {
            let mut calls = match step {
                Step::Compute(pass) => pass.calls,
                Step::Render(render) => render.pass.calls,
                _ => continue,
            };
            calls.clear();
            spare_calls.push(calls);
        }
        spare_calls.drain(..spare_calls.len().saturating_sub(SPARE_PASSES));
        blocks.clear();
        *self = Self { spare_calls, blocks, ..Self::default() };
    }

    /// Gives the list the transfers of another recording that is otherwise the same.
    pub fn set_transfers(&mut self, transfers: Vec<Arc<Transfer>>) {
        self.transfers = transfers;
    }

    /// Makes all of it unencoded again. `in_ring` says that the uniform ring still has its blocks.
    pub fn rewind(&mut self, in_ring: bool) {
        (self.encoded_steps, self.uploaded_bytes) = (0, if in_ring { self.blocks.len() } else { 0 });
    }

    pub fn take_unencoded(&mut self) -> Unencoded<'_> {
        let first = std::mem::replace(&mut self.encoded_steps, self.steps.len());
        Unencoded {
            uploaded_bytes: std::mem::replace(&mut self.uploaded_bytes, self.blocks.len()),
            steps: &mut self.steps[first..],
            bindings: &self.bindings,
            transfers: &self.transfers,
            blocks: &self.blocks,
        }
    }

    /// Starts at the ring's beginning again. All steps must have been encoded.
    pub(super) fn restart_blocks(&mut self) {
        self.single_use |= !self.blocks.is_empty();
        self.blocks.clear();
        self.uploaded_bytes = 0;
    }

    pub(super) fn spare_calls(&mut self) -> Calls {
        self.spare_calls.pop().unwrap_or_default()
    }
}
