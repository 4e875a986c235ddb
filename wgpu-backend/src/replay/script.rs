//! Scripts: what a command buffer comes to in WebGPU's terms.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use smallvec::SmallVec;

use super::indices::IndexList;
use super::queries::Query;
use super::setup::Setup;
use super::uses::{Tracker, Uses};
use crate::buffer::Buffer;
use crate::command::{Draw, Indirect, Span};
use crate::fingerprint::Fingerprint;
use crate::image::ImageView;
use crate::query::{QueryPool, ResultLayout};
use crate::sync::Event;
use crate::transfer::Transfer;

#[derive(Default)]
pub(crate) struct Script {
    pub(super) id: u64,
    pub(super) steps: Vec<Step>,
    pub(super) calls: Calls,
    /// The recording's own. Nothing else in a script that is repeatable depends on them.
    pub(super) transfers: Vec<Arc<Transfer>>,
    /// The driver blocks, as they go into the ring.
    pub(super) block: Vec<u8>,
    /// How many steps are performed, and how much of `block` is uploaded.
    pub(super) performed: (usize, usize),
    /// It depends on nothing but the recording and its sets.
    pub(super) repeatable: bool,
    /// The sets' contents, and the caches' generation.
    pub(super) kept_for: Option<(Fingerprint, u64)>,
}

/// The calls of all passes, and the tables that they refer to.
#[derive(Default)]
pub(super) struct Calls {
    pub list: Vec<Call>,
    pub setups: Vec<Arc<Setup>>,
    pub index_lists: Vec<Arc<IndexList>>,
    pub offsets: Vec<u32>,
    pub immediates: Vec<u8>,
}

/// A call on a pass. A `buffer` is an index in the pass's [`Uses::buffers`].
#[derive(Clone, Copy)]
pub(super) enum Call {
    Pipeline {
        setup: u32,
    },
    /// `group` is an index in [`Setup::groups`].
    BindGroup {
        setup: u32,
        group: u8,
        offsets: Span,
    },
    Immediates(Span),
    VertexBuffer {
        slot: u8,
        buffer: u32,
        start: u64,
        end: u64,
    },
    IndexBuffer {
        format: wgpu::IndexFormat,
        buffer: u32,
        start: u64,
        end: u64,
    },
    IndexList(u32),
    Draw(Draw),
    DrawIndirect {
        indexed: bool,
        buffer: u32,
        offset: u64,
    },
    Dispatch([u32; 3]),
    DispatchIndirect {
        buffer: u32,
        offset: u64,
    },
    Viewport([f32; 6]),
    Scissor([u32; 4]),
    BlendConstant([f32; 4]),
    StencilReference(u32),
    BeginQuery(u32),
    EndQuery,
}

pub(super) enum Step {
    Pass(Box<ClosedPass>),
    /// An index in [`Script::transfers`].
    RecordedTransfer(usize),
    Transfer(Box<Transfer>),
    Clear {
        view: Arc<ImageView>,
        aspect: vk::ImageAspectFlags,
        value: vk::ClearValue,
        part: Part,
    },
    Resolve {
        source: Arc<ImageView>,
        target: Arc<ImageView>,
        aspect: vk::ImageAspectFlags,
        mode: vk::ResolveModeFlags,
        part: Part,
    },
    CountDraws(Indirect, Arc<Buffer>),
    SetEvent(Arc<Event>, bool),
    ResetQueries(Arc<QueryPool>, Range<u32>),
    FinishQuery(Query),
    WriteTimestamp(Query),
    CopyQueryResults(Arc<QueryPool>, ResultLayout, Arc<Buffer>, u64),
}

/// A rectangle in some layers of an attachment.
#[derive(Clone)]
pub(super) struct Part {
    pub rect: vk::Rect2D,
    pub layers: Range<u32>,
}

/// The pass that is open. It is a render pass inside rendering, and a compute pass outside.
#[derive(Default)]
pub(super) struct Pass {
    pub number: u32,
    pub first_call: usize,
    pub uses: Tracker,
    /// It draws, dispatches or clears.
    pub has_work: bool,
    pub work: u64,
    pub clears: Clears,
    /// Of a pass without attachments, whose pipelines decide it.
    pub samples: Option<u32>,
    /// By WebGPU's query index.
    pub queries: Vec<Query>,
    pub query_running: bool,
    pub ring_copies: Vec<RingCopy>,
    /// Steps that were recorded inside it, and follow it.
    pub later: Vec<Step>,
}

#[derive(Default)]
pub(super) struct Clears {
    pub colors: SmallVec<[Option<wgpu::Color>; 8]>,
    pub depth: Option<f32>,
    pub stencil: Option<u32>,
}

/// A word of indirect arguments that a shader reads from its driver block.
pub(super) struct RingCopy {
    pub buffer: u32,
    pub from: u64,
    pub to: u64,
}

pub(super) struct ClosedPass {
    pub label: Option<Arc<str>>,
    /// `None` for a compute pass.
    pub attachments: Option<Attachments>,
    pub clears: Clears,
    pub uses: Uses,
    pub calls: Range<usize>,
    /// Its draws or dispatches.
    pub work: u64,
    pub queries: Vec<Query>,
    pub ring_copies: Vec<RingCopy>,
    pub bundled: Option<Vec<super::bundle::Piece>>,
}

pub(super) struct Attachments {
    pub colors: SmallVec<[Option<Attachment>; 4]>,
    pub depth_stencil: Option<Attachment>,
    pub samples: u32,
}

pub(super) struct Attachment {
    pub view: wgpu::TextureView,
    pub depth_slice: Option<u32>,
    pub format: wgpu::TextureFormat,
}

impl Script {
    /// Empties it, and keeps the room of the lists that grow with each draw.
    pub(crate) fn clear(&mut self) {
        fn emptied<T>(list: &mut Vec<T>) -> Vec<T> {
            list.clear();
            std::mem::take(list)
        }
        let Calls { list, offsets, immediates, .. } = &mut self.calls;
        let (list, offsets, immediates) = (emptied(list), emptied(offsets), emptied(immediates));
        let calls = Calls { list, offsets, immediates, ..Calls::default() };
        *self = Self { calls, block: emptied(&mut self.block), ..Self::default() };
    }

    pub(super) fn begin(&mut self, id: u64, commands: usize) {
        self.clear();
        self.calls.list.reserve(commands + 8);
        (self.id, self.repeatable) = (id, true);
    }

    pub(super) fn add_pass(&mut self, pass: Pass, attachments: Option<Attachments>, label: Option<Arc<str>>) {
        let Pass { first_call, uses, work, clears, queries, ring_copies, .. } = pass;
        let (uses, calls) = (uses.finish(), first_call..self.calls.list.len());
        let pass =
            ClosedPass { label, attachments, clears, uses, calls, work, queries, ring_copies, bundled: None };
        self.steps.push(Step::Pass(Box::new(pass)));
    }

    /// Starts at the ring's beginning again. All steps must have been performed.
    pub(super) fn restart_block(&mut self) {
        self.block.clear();
        self.performed.1 = 0;
    }
}

impl Pass {
    pub fn after(last: &Self, script: &Script) -> Self {
        Self { number: last.number + 1, first_call: script.calls.list.len(), ..Self::default() }
    }
}
