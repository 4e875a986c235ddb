//! All that a draw depends on: the graphics bind point, the vertex and index buffers, and dynamic state.

use std::ops::Range;
use std::sync::Arc;

use vkwgpu_shader::IndexType;

use super::bindings::Bindings;
use super::dirty::Dirty;
use super::stages::{Feedback, StageInputs};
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
    feedback: Feedback<'a>,
    /// Of a job or a reader.
    stage_inputs: Option<&'a StageInputs>,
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
            State::Scissor(..) | State::BlendConstants(_) => Dirty::PASS_STATE,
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

    /// A copy in which one of the bound pipeline's parts is bound instead.
    pub fn for_part<'b>(
        &self,
        part: &'b Arc<Pipeline>,
        stage_inputs: Option<&'b StageInputs>,
    ) -> DrawState<'b>
    where
        'a: 'b,
    {
        let mut state = DrawState { stage_inputs, ..self.clone() };
        state.bindings.bind_pipeline(part);
        state.bindings.mark_dirty(Dirty::all());
        state
    }

    /// Draws through one of the viewports from now on.
    pub fn draw_through(&mut self, viewport: u8) {
        self.graphics.draw_through(viewport);
        self.bindings.mark_dirty(Dirty::all());
    }

    /// Cuts a draw's indices to the index buffer. If that has more than `limit` bytes, it is cut to them in turn.
    /// Returns the first index, and the count.
    pub fn fit_indices(&mut self, first: u32, count: u32, limit: u64) -> (u32, u32) {
        let Some((held, (_, range))) = self.index_count().zip(self.index_buffer.as_mut()) else {
            return (first, count);
        };
        let (first, size) = (first.min(held), u64::from(self.index_format.bytes()));
        let count = count.min(held - first);
        if range.end - range.start <= limit {
            return (first, count);
        }
        range.start += u64::from(first) * size;
        range.end = range.start + u64::from(count) * size;
        (0, count)
    }

    pub fn feedback(&self) -> &Feedback<'a> {
        &self.feedback
    }

    pub fn feedback_mut(&mut self) -> &mut Feedback<'a> {
        &mut self.feedback
    }

    pub fn stage_inputs(&self) -> Option<&'a StageInputs> {
        self.stage_inputs
    }

    pub fn records(&self) -> Option<&'a Arc<Buffer>> {
        self.stage_inputs.map(|inputs| &inputs.records)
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
