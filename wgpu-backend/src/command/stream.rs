//! The recorded stream: small commands, and tables of what they refer to.

use std::marker::PhantomData;
use std::ops::{Index, Range};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::feedback::{CountedDraw, FeedbackCommand};
use crate::buffer::Buffer;
use crate::descriptor::{BufferedSet, DescriptorSet};
use crate::fingerprint::Fingerprint;
use crate::list::{CommandList, Draw};
use crate::lower::Indirect;
use crate::pipeline::{BindPoint, Pipeline, State};
use crate::query::{QueryPool, ResultLayout};
use crate::render_pass::Rendering;
use crate::span::Span;
use crate::sync::Event;
use crate::transfer::Transfer;

#[derive(Default)]
pub struct Recording {
    pub(crate) commands: Vec<Command>,
    pub(crate) others: Vec<Other>,
    pub(crate) offsets: Vec<u32>,
    pub(crate) bytes: Vec<u8>,
    pub(crate) pipelines: Held<Pipeline>,
    pub(crate) sets: Held<DescriptorSet>,
    pub(crate) buffers: Held<Buffer>,
    /// It may be submitted more than once, so its command list is worth keeping.
    pub(crate) reusable: bool,
    pub(crate) submitted: AtomicBool,
    pub(crate) kept: Mutex<KeptList>,
}

/// The command list of a recording's last submit.
#[derive(Default)]
pub(crate) struct KeptList {
    pub list: CommandList,
    /// The fingerprint of the sets' contents, and the generation of the caches, with which it can be used again.
    pub valid_for: Option<(Fingerprint, u64)>,
}

/// The commands that come by the thousand. They own nothing, so a stream is cleared at no cost.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Command {
    BindPipeline(Ref<Pipeline>),
    SetState(State),
    BindSet {
        point: BindPoint,
        index: u8,
        set: Ref<DescriptorSet>,
        offsets: Span,
    },
    PushConstants {
        point: BindPoint,
        offset: u16,
        bytes: Span,
    },
    BindVertexBuffer {
        binding: u8,
        buffer: Option<Ref<Buffer>>,
        start: u64,
        end: u64,
    },
    BindIndexBuffer {
        format: vkwgpu_shader::IndexType,
        buffer: Option<Ref<Buffer>>,
        start: u64,
        end: u64,
    },
    Draw(Draw),
    Dispatch {
        base: [u32; 3],
        groups: [u32; 3],
    },
    Barrier,
    EndRendering,
    /// An index in [`Recording::others`].
    Other(u32),
}

pub(crate) enum Other {
    DrawIndirect(Indirect),
    DrawCounted(CountedDraw),
    Feedback(FeedbackCommand),
    DispatchIndirect(Arc<Buffer>, u64),
    BindBufferedSet(BindPoint, u8, Arc<BufferedSet>),
    BeginRendering(Rendering),
    ClearAttachments(Vec<vk::ClearAttachment>, Vec<vk::ClearRect>),
    Transfer(Arc<Transfer>),
    SetEvent(Arc<Event>, bool),
    WaitEvent(Arc<Event>),
    ResetQueries(Arc<QueryPool>, Range<u32>),
    BeginQuery {
        pool: Arc<QueryPool>,
        query: u32,
        precise: bool,
    },
    EndQuery,
    /// Of a query that counts primitives. The last number is its vertex stream.
    BeginCount(Arc<QueryPool>, u32, u32),
    EndCount(Arc<QueryPool>, u32),
    /// Begins conditional rendering, or ends it.
    SetCondition(Option<Condition>),
    WriteTimestamp(Arc<QueryPool>, u32),
    CopyQueryResults(Arc<QueryPool>, ResultLayout, Arc<Buffer>, u64),
    Execute(Arc<Recording>),
    BeginLabel(Arc<str>),
    EndLabel,
}

/// The word that decides whether draws, dispatches and clears of attachments are done.
pub(crate) struct Condition {
    pub buffer: Arc<Buffer>,
    pub offset: u64,
    /// They are done if it is zero.
    pub inverted: bool,
}

/// The objects that a stream refers to. Each is counted once, so threads that record with the same objects
/// do not fight over their reference counts.
pub(crate) struct Held<T> {
    pub objects: Vec<Arc<T>>,
    by_address: FxHashMap<usize, u32>,
    last: (usize, u32),
}

pub(crate) struct Ref<T>(pub u32, PhantomData<T>);

impl<T> Clone for Ref<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ref<T> {}

impl<T> PartialEq for Ref<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Default for Held<T> {
    fn default() -> Self {
        Self { objects: Vec::new(), by_address: FxHashMap::default(), last: (0, 0) }
    }
}

impl<T> Held<T> {
    #[inline]
    pub fn hold(&mut self, object: &Arc<T>) -> Ref<T> {
        let address = Arc::as_ptr(object).addr();
        if self.last.0 != address {
            let index = *self.by_address.entry(address).or_insert_with(|| {
                self.objects.push(object.clone());
                self.objects.len() as u32 - 1
            });
            self.last = (address, index);
        }
        Ref(self.last.1, PhantomData)
    }

    /// Holds an object that will not be seen again.
    pub fn add(&mut self, object: Arc<T>) -> Ref<T> {
        self.objects.push(object);
        Ref(self.objects.len() as u32 - 1, PhantomData)
    }

    fn clear(&mut self) {
        self.objects.clear();
        self.by_address.clear();
        self.last = (0, 0);
    }
}

impl<T> Index<Ref<T>> for Held<T> {
    type Output = Arc<T>;

    #[inline]
    fn index(&self, reference: Ref<T>) -> &Arc<T> {
        &self.objects[reference.0 as usize]
    }
}

impl Recording {
    pub(crate) fn secondaries(&self) -> impl Iterator<Item = &Self> {
        self.others.iter().filter_map(|other| match other {
            Other::Execute(secondary) => Some(&**secondary),
            _ => None,
        })
    }

    /// Appends its transfers and its secondaries', in the order in which they run.
    pub(crate) fn transfers(&self, list: &mut Vec<Arc<Transfer>>) {
        for other in &self.others {
            match other {
                Other::Transfer(transfer) => list.push(transfer.clone()),
                Other::Execute(secondary) => secondary.transfers(list),
                _ => {}
            }
        }
    }

    pub(super) fn clear(&mut self) {
        self.commands.clear();
        self.others.clear();
        self.offsets.clear();
        self.bytes.clear();
        self.pipelines.clear();
        self.sets.clear();
        self.buffers.clear();
        *self.submitted.get_mut() = false;
        let kept = self.kept.get_mut();
        kept.list.clear();
        kept.valid_for = None;
    }
}
