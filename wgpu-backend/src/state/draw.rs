//! All that a draw depends on: the graphics bind point, the vertex and index buffers, and dynamic state.

use std::ops::Range;
use std::sync::Arc;

use vkwgpu_shader::IndexType;

use super::bindings::Bindings;
use super::dirty::Dirty;
use crate::buffer::Buffer;
use crate::error::{Error, Result};
use crate::pipeline::{Graphics, GraphicsState, MAX_VERTEX_BINDINGS, Pipeline, State};

pub(crate) type BufferRange<'a> = (&'a Arc<Buffer>, Range<u64>);

#[derive(Clone, Default)]
pub(crate) struct DrawState<'a> {
    /// It holds the dirty bits of the other fields too.
    bindings: Bindings<'a>,
    graphics: GraphicsState,
    vertex_buffers: [Option<BufferRange<'a>>; MAX_VERTEX_BINDINGS],
    index_buffer: Option<BufferRange<'a>>,
    index_format: IndexType,
    /// The last draw had indices.
    indexed: bool,
}

impl<'a> DrawState<'a> {
    pub fn bind_pipeline(&mut self, pipeline: &'a Arc<Pipeline>, graphics: &Graphics) {
        self.bindings.bind_pipeline(pipeline);
        graphics.fixed.iter().for_each(|state| self.graphics.set(state));
        self.bindings.mark_dirty(Dirty::GEOMETRY | Dirty::PASS_STATE);
    }

    pub fn set(&mut self, state: &State) {
        self.graphics.set(state);
        self.bindings.mark_dirty(match state {
            State::Scissor(_) | State::BlendConstants(_) => Dirty::PASS_STATE,
            _ => Dirty::GEOMETRY | Dirty::PASS_STATE,
        });
    }

    #[inline]
    pub fn bind_vertex_buffer(&mut self, binding: usize, buffer: Option<BufferRange<'a>>) {
        self.vertex_buffers[binding] = buffer.filter(|(_, range)| !range.is_empty());
        self.bindings.mark_dirty(Dirty::GEOMETRY);
    }

    #[inline]
    pub fn bind_index_buffer(&mut self, format: IndexType, buffer: Option<BufferRange<'a>>) {
        (self.index_format, self.index_buffer) = (format, buffer);
        self.bindings.mark_dirty(Dirty::GEOMETRY);
    }

    /// Says whether the next draw has indices.
    #[inline]
    pub fn set_indexed(&mut self, indexed: bool) {
        if std::mem::replace(&mut self.indexed, indexed) != indexed {
            self.bindings.mark_dirty(Dirty::GEOMETRY);
        }
    }

    #[inline]
    pub fn bindings(&self) -> &Bindings<'a> {
        &self.bindings
    }

    #[inline]
    pub fn bindings_mut(&mut self) -> &mut Bindings<'a> {
        &mut self.bindings
    }

    /// The bound pipeline's fixed state.
    #[inline]
    pub fn description(&self) -> Result<&'a Graphics> {
        self.bindings.pipeline()?.graphics().ok_or_else(|| Error::invalid("the pipeline is not for graphics"))
    }

    #[inline]
    pub fn graphics(&self) -> &GraphicsState {
        &self.graphics
    }

    #[inline]
    pub fn vertex_buffers(&self) -> &[Option<BufferRange<'a>>] {
        &self.vertex_buffers
    }

    /// `None` for a draw without indices.
    #[inline]
    pub fn index_format(&self) -> Option<IndexType> {
        self.indexed.then_some(self.index_format)
    }

    /// `None` for a draw without indices, and for a null buffer.
    #[inline]
    pub fn index_buffer(&self) -> Option<&BufferRange<'a>> {
        self.index_buffer.as_ref().filter(|_| self.indexed)
    }

    /// How many indices [`Self::index_buffer`] holds.
    #[inline]
    pub fn index_count(&self) -> Option<u32> {
        let (_, range) = self.index_buffer()?;
        let count = (range.end - range.start) >> self.index_format.bytes().trailing_zeros();
        Some(count.min(u32::MAX.into()) as u32)
    }
}
