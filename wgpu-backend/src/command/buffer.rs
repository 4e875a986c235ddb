//! A command buffer, and the commands that it records but for those on descriptors.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use vkwgpu_shader::{IndexType, MAX_FEEDBACK_BUFFERS};

use super::feedback::{CountedDraw, Counters, FeedbackCommand};
use super::own_sets::{DescriptorBuffers, PushedSets};
use super::stream::{Command, Condition, Other, Recording, Ref};
use crate::buffer::Buffer;
use crate::descriptor::DescriptorTable;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::list::Draw;
use crate::lower::Indirect;
use crate::pipeline::{BindPoint, MAX_VERTEX_BINDINGS, Pipeline, State};
use crate::query::{QueryPool, ResultLayout};
use crate::render_pass::{Framebuffer, PassInstance, RenderPass, Rendering};
use crate::sync::Event;
use crate::transfer::Transfer;
use crate::validate::BindingCheck;

pub struct CommandBuffer {
    gpu: Arc<Gpu>,
    pub(super) descriptors: Arc<DescriptorTable>,
    pub(super) stream: Recording,
    finished: Option<Arc<Recording>>,
    /// The first failure, which `vkEndCommandBuffer` returns.
    error: Option<Error>,
    render_pass: Option<PassInstance>,
    pub(super) pushed: PushedSets,
    pub(super) descriptor_buffers: DescriptorBuffers,
    /// `None` unless checking is on.
    pub check: Option<Box<BindingCheck>>,
}

/// A buffer, and an offset in it.
pub type Place<'a> = (&'a Arc<Buffer>, u64);

impl CommandBuffer {
    pub fn new(gpu: &Arc<Gpu>, descriptors: &Arc<DescriptorTable>) -> Self {
        let (stream, finished, error, render_pass, pushed, descriptor_buffers) = Default::default();
        let check = BindingCheck::new(gpu);
        Self {
            gpu: gpu.clone(),
            descriptors: descriptors.clone(),
            stream,
            finished,
            error,
            render_pass,
            pushed,
            descriptor_buffers,
            check,
        }
    }

    /// Resets it, and gives up its allocations.
    pub fn release(&mut self) {
        *self = Self::new(&self.gpu, &self.descriptors);
    }

    /// Keeps the stream's allocations for the next recording.
    pub fn reset(&mut self) {
        let mut stream =
            self.finished.take().and_then(Arc::into_inner).unwrap_or(std::mem::take(&mut self.stream));
        stream.clear();
        (self.stream, self.error, self.render_pass) = (stream, None, None);
        self.check = BindingCheck::new(&self.gpu);
        self.descriptor_buffers.reset();
        self.pushed.reset();
    }

    pub fn begin(&mut self, usage: vk::CommandBufferUsageFlags) {
        self.reset();
        self.stream.reusable = !usage.contains(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
    }

    pub fn end(&mut self) -> Result<()> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        if self.descriptor_buffers.is_used() {
            self.descriptors.end_recording();
        }
        self.finished = Some(Arc::new(std::mem::take(&mut self.stream)));
        Ok(())
    }

    /// What a submit runs.
    pub fn recording(&self) -> Result<Arc<Recording>> {
        self.check.as_ref().inspect(|check| check.submit());
        self.finished()
    }

    fn finished(&self) -> Result<Arc<Recording>> {
        self.finished.clone().ok_or_else(|| Error::invalid("a command buffer is not executable"))
    }

    pub fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    #[inline]
    pub(super) fn push(&mut self, command: Command) {
        self.stream.commands.push(command);
    }

    fn other(&mut self, other: Other) {
        self.push(Command::Other(self.stream.others.len() as u32));
        self.stream.others.push(other);
    }

    /// Comes before each draw and dispatch. Most programs need nothing here, and pay for one branch.
    #[inline]
    fn prepare(&mut self, command: &'static str, point: BindPoint) {
        if self.check.is_some() | self.descriptor_buffers.has_unread(point) {
            self.check_and_read(command, point);
        }
    }

    #[cold]
    fn check_and_read(&mut self, command: &'static str, point: BindPoint) {
        if let Some(check) = &mut self.check {
            check.work(command, point);
        }
        for (index, set) in self.descriptor_buffers.take_unread(point) {
            self.other(Other::BindBufferedSet(point, index, set));
        }
    }

    #[inline]
    pub fn bind_pipeline(&mut self, pipeline: &Arc<Pipeline>) {
        if let Some(check) = &mut self.check {
            check.bind_pipeline(pipeline);
        }
        let pipeline = self.stream.pipelines.hold(pipeline);
        self.push(Command::BindPipeline(pipeline));
    }

    #[inline]
    pub fn set_state(&mut self, state: State) {
        self.push(Command::SetState(state));
    }

    /// `size` may be `VK_WHOLE_SIZE`. A dynamic stride is a [`State`].
    #[inline]
    pub fn bind_vertex_buffer(&mut self, binding: u32, buffer: Option<&Arc<Buffer>>, offset: u64, size: u64) {
        if binding as usize >= MAX_VERTEX_BINDINGS {
            return self.fail(Error::invalid(format!("binding {binding} is past maxVertexInputBindings")));
        }
        let (buffer, range) = self.hold_range(buffer, offset, size);
        self.push(Command::BindVertexBuffer {
            binding: binding as u8,
            buffer,
            start: range.start,
            end: range.end,
        });
    }

    #[inline]
    pub fn bind_index_buffer(
        &mut self,
        buffer: Option<&Arc<Buffer>>,
        offset: u64,
        size: u64,
        ty: vk::IndexType,
    ) {
        let format = match ty {
            vk::IndexType::UINT8_KHR => IndexType::U8,
            vk::IndexType::UINT16 => IndexType::U16,
            vk::IndexType::UINT32 => IndexType::U32,
            _ => return self.fail(Error::unsupported(format!("{ty:?} indices are not supported"))),
        };
        let (buffer, range) = self.hold_range(buffer, offset, size);
        self.push(Command::BindIndexBuffer { format, buffer, start: range.start, end: range.end });
    }

    #[inline]
    fn hold_range(
        &mut self,
        buffer: Option<&Arc<Buffer>>,
        offset: u64,
        size: u64,
    ) -> (Option<Ref<Buffer>>, Range<u64>) {
        buffer.map_or((None, 0..0), |buffer| {
            (Some(self.stream.buffers.hold(buffer)), buffer.range(offset, size))
        })
    }

    #[inline]
    pub fn draw(&mut self, count: u32, instances: u32, first: u32, first_instance: u32) {
        self.prepare("vkCmdDraw", BindPoint::Graphics);
        self.push(Command::Draw(Draw {
            indexed: false,
            count,
            instances,
            first,
            vertex_offset: 0,
            first_instance,
        }));
    }

    #[inline]
    pub fn draw_indexed(
        &mut self,
        count: u32,
        instances: u32,
        first: u32,
        vertex_offset: i32,
        first_instance: u32,
    ) {
        self.prepare("vkCmdDrawIndexed", BindPoint::Graphics);
        self.push(Command::Draw(Draw {
            indexed: true,
            count,
            instances,
            first,
            vertex_offset,
            first_instance,
        }));
    }

    /// With a `count` buffer, `draws` is the most that it may say.
    pub fn draw_indirect(
        &mut self,
        indexed: bool,
        (buffer, offset): Place<'_>,
        draws: u32,
        stride: u32,
        count: Option<Place<'_>>,
    ) {
        let command = match (indexed, count.is_some()) {
            (false, false) => "vkCmdDrawIndirect",
            (false, true) => "vkCmdDrawIndirectCount",
            (true, false) => "vkCmdDrawIndexedIndirect",
            (true, true) => "vkCmdDrawIndexedIndirectCount",
        };
        self.prepare(command, BindPoint::Graphics);
        let count = count.map(|(buffer, offset)| (buffer.clone(), offset));
        self.other(Other::DrawIndirect(Indirect {
            indexed,
            buffer: buffer.clone(),
            offset,
            draws,
            stride,
            count,
        }));
    }

    #[inline]
    pub fn dispatch(&mut self, base: [u32; 3], groups: [u32; 3]) {
        self.prepare(if base == [0; 3] { "vkCmdDispatch" } else { "vkCmdDispatchBase" }, BindPoint::Compute);
        self.push(Command::Dispatch { base, groups });
    }

    pub fn dispatch_indirect(&mut self, (buffer, offset): Place<'_>) {
        self.prepare("vkCmdDispatchIndirect", BindPoint::Compute);
        self.other(Other::DispatchIndirect(buffer.clone(), offset));
    }

    pub fn begin_rendering(&mut self, rendering: Rendering) {
        // A subpass dependency is a barrier too.
        self.descriptor_buffers.barrier();
        self.other(Other::BeginRendering(rendering));
    }

    pub fn end_rendering(&mut self) {
        self.descriptor_buffers.barrier();
        self.push(Command::EndRendering);
    }

    /// For an imageless framebuffer, `framebuffer` has the views that the call gives.
    pub fn begin_render_pass(
        &mut self,
        pass: &Arc<RenderPass>,
        framebuffer: Framebuffer,
        area: vk::Rect2D,
        clear_values: Vec<vk::ClearValue>,
    ) -> Result<()> {
        self.render_pass = Some(PassInstance::new(pass, framebuffer, area, clear_values)?);
        self.begin_subpass()
    }

    pub fn next_subpass(&mut self) -> Result<()> {
        self.end_rendering();
        self.begin_subpass()
    }

    fn begin_subpass(&mut self) -> Result<()> {
        let pass = self.render_pass.as_mut().ok_or_else(|| Error::invalid("no render pass has begun"))?;
        for (index, rendering) in pass.next_subpass()?.into_iter().enumerate() {
            if index > 0 {
                self.end_rendering();
            }
            self.begin_rendering(rendering);
        }
        Ok(())
    }

    pub fn end_render_pass(&mut self) {
        self.render_pass = None;
        self.end_rendering();
    }

    pub fn clear_attachments(&mut self, attachments: &[vk::ClearAttachment], rects: &[vk::ClearRect]) {
        self.other(Other::ClearAttachments(attachments.to_vec(), rects.to_vec()));
    }

    pub fn transfer(&mut self, transfer: Transfer) {
        self.other(Other::Transfer(Arc::new(transfer)));
    }

    /// Any pipeline barrier. WebGPU orders everything but the draws of one pass, and has no layouts.
    #[inline]
    pub fn barrier(&mut self) {
        self.descriptor_buffers.barrier();
        self.push(Command::Barrier);
    }

    pub fn set_event(&mut self, event: &Arc<Event>, set: bool) {
        self.other(Other::SetEvent(event.clone(), set));
    }

    pub fn wait_event(&mut self, event: &Arc<Event>) {
        self.descriptor_buffers.barrier();
        self.other(Other::WaitEvent(event.clone()));
    }

    pub fn reset_queries(&mut self, pool: &Arc<QueryPool>, queries: Range<u32>) {
        self.other(Other::ResetQueries(pool.clone(), queries));
    }

    /// Only a query that counts primitives has a vertex stream.
    pub fn begin_query(
        &mut self,
        pool: &Arc<QueryPool>,
        query: u32,
        flags: vk::QueryControlFlags,
        stream: u32,
    ) {
        self.other(match pool.counted() {
            Some(_) => Other::BeginCount(pool.clone(), query, stream),
            None => Other::BeginQuery {
                pool: pool.clone(),
                query,
                precise: flags.contains(vk::QueryControlFlags::PRECISE),
            },
        });
    }

    pub fn end_query(&mut self, pool: &Arc<QueryPool>, stream: u32) {
        self.other(pool.counted().map_or(Other::EndQuery, |_| Other::EndCount(pool.clone(), stream)));
    }

    /// `size` may be `VK_WHOLE_SIZE`.
    pub fn bind_feedback_buffer(&mut self, binding: u32, (buffer, offset): Place<'_>, size: u64) {
        if binding as usize >= MAX_FEEDBACK_BUFFERS {
            return self
                .fail(Error::invalid(format!("binding {binding} is past maxTransformFeedbackBuffers")));
        }
        self.other(Other::Feedback(FeedbackCommand::Bind(
            binding as usize,
            buffer.clone(),
            buffer.range(offset, size),
        )));
    }

    pub fn begin_feedback(&mut self, counters: Counters) {
        self.other(Other::Feedback(FeedbackCommand::Begin(Box::new(counters))));
    }

    pub fn end_feedback(&mut self, counters: Counters) {
        self.other(Other::Feedback(FeedbackCommand::End(Box::new(counters))));
    }

    pub fn draw_counted(&mut self, draw: CountedDraw) {
        self.prepare("vkCmdDrawIndirectByteCountEXT", BindPoint::Graphics);
        self.other(Other::DrawCounted(draw));
    }

    pub fn begin_conditional_rendering(&mut self, (buffer, offset): Place<'_>, inverted: bool) {
        self.other(Other::SetCondition(Some(Condition { buffer: buffer.clone(), offset, inverted })));
    }

    pub fn end_conditional_rendering(&mut self) {
        self.other(Other::SetCondition(None));
    }

    pub fn write_timestamp(&mut self, pool: &Arc<QueryPool>, query: u32) {
        self.other(Other::WriteTimestamp(pool.clone(), query));
    }

    pub fn copy_query_results(
        &mut self,
        pool: &Arc<QueryPool>,
        layout: ResultLayout,
        (buffer, offset): Place<'_>,
    ) {
        self.other(Other::CopyQueryResults(pool.clone(), layout, buffer.clone(), offset));
    }

    pub fn execute(&mut self, secondary: &Self) -> Result<()> {
        self.other(Other::Execute(secondary.finished()?));
        self.descriptor_buffers.unbind_all();
        if let Some(check) = &mut self.check {
            check.execute(secondary.check.as_deref());
        }
        Ok(())
    }

    /// Passes are named after the innermost label.
    pub fn begin_label(&mut self, label: &str) {
        self.other(Other::BeginLabel(label.into()));
    }

    pub fn end_label(&mut self) {
        self.other(Other::EndLabel);
    }
}
