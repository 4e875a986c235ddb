//! The calls of one pass.

use super::job::Draw;
use crate::span::Span;

/// A call on a WebGPU pass. `bindings` is an index in the command list's resolved bindings, and `buffer` one in
/// the pass's uses.
#[derive(Clone, Copy)]
pub(crate) enum Call {
    Pipeline {
        bindings: u32,
    },
    /// `group` is a position among the groups of `bindings`.
    BindGroup {
        bindings: u32,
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

/// Calls, and the tables that their spans are in.
#[derive(Default)]
pub(crate) struct Calls {
    pub list: Vec<Call>,
    pub offsets: Vec<u32>,
    pub immediates: Vec<u8>,
}

impl Calls {
    pub(super) fn clear(&mut self) {
        self.list.clear();
        self.offsets.clear();
        self.immediates.clear();
    }
}
