//! Command buffers. Recording appends to a stream: it takes no lock and makes no wgpu call.

mod stream;

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

pub use stream::Recording;
pub(crate) use stream::{Command, Draw, Indirect, Other, Point, Ref, Span};

use crate::buffer::Buffer;
use crate::descriptor::{DescriptorSet, MAX_SETS, PUSH_CONSTANT_BYTES, PipelineLayout};
use crate::error::{Error, Result};
use crate::pipeline::{MAX_VERTEX_BINDINGS, Pipeline, State};
use crate::query::{QueryPool, ResultLayout};
use crate::render_pass::{Framebuffer, PassInstance, RenderPass, Rendering};
use crate::sync::Event;
use crate::transfer::Transfer;

#[derive(Default)]
pub struct CommandBuffer {
    stream: Recording,
    finished: Option<Arc<Recording>>,
    /// The first failure, which `vkEndCommandBuffer` returns.
    error: Option<Error>,
    render_pass: Option<PassInstance>,
    /// By [`Point`]. A push changes some descriptors of the last one, and keeps the rest.
    pushed: [Option<Arc<DescriptorSet>>; 2],
}

/// A buffer, and an offset in it.
pub type Place<'a> = (&'a Arc<Buffer>, u64);

impl CommandBuffer {
    /// Keeps the stream's allocations for the next recording.
    pub fn reset(&mut self) {
        let mut stream =
            self.finished.take().and_then(Arc::into_inner).unwrap_or(std::mem::take(&mut self.stream));
        stream.clear();
        *self = Self { stream, ..Self::default() };
    }

    pub fn begin(&mut self, usage: vk::CommandBufferUsageFlags) {
        self.reset();
        self.stream.reusable = !usage.contains(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
    }

    pub fn end(&mut self) -> Result<()> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        self.finished = Some(Arc::new(std::mem::take(&mut self.stream)));
        Ok(())
    }

    pub fn recording(&self) -> Result<Arc<Recording>> {
        self.finished.clone().ok_or_else(|| Error::invalid("a command buffer is not executable"))
    }

    pub fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    #[inline]
    fn push(&mut self, command: Command) {
        self.stream.commands.push(command);
    }

    fn other(&mut self, other: Other) {
        self.push(Command::Other(self.stream.others.len() as u32));
        self.stream.others.push(other);
    }

    #[inline]
    pub fn bind_pipeline(&mut self, pipeline: &Arc<Pipeline>) {
        let pipeline = self.stream.pipelines.hold(pipeline);
        self.push(Command::BindPipeline(pipeline));
    }

    #[inline]
    pub fn set_state(&mut self, state: State) {
        self.push(Command::SetState(state));
    }

    /// Binds one set of `vkCmdBindDescriptorSets`, which takes its run from the front of `dynamic_offsets`.
    ///
    /// No layout is needed: a set that Vulkan would disturb stays bound, and a valid program cannot tell.
    #[inline]
    pub fn bind_set(
        &mut self,
        point: vk::PipelineBindPoint,
        index: u32,
        set: &Arc<DescriptorSet>,
        dynamic_offsets: &mut &[u32],
    ) {
        let Some(offsets) = dynamic_offsets.split_off(..set.layout.dynamic_offsets as usize) else {
            return self.fail(Error::invalid(format!("set {index} is given too few dynamic offsets")));
        };
        if index as usize >= MAX_SETS {
            return self
                .fail(Error::invalid(format!("set {index} is past maxBoundDescriptorSets, {MAX_SETS}")));
        }
        let (set, offsets) = (self.stream.sets.hold(set), Span::append(&mut self.stream.offsets, offsets));
        self.push(Command::BindSet { point: point.into(), index: index as u8, set, offsets });
    }

    /// `write` makes the changes to a set that is then bound.
    pub fn push_descriptors(
        &mut self,
        point: vk::PipelineBindPoint,
        layout: &PipelineLayout,
        index: u32,
        write: impl FnOnce(&DescriptorSet) -> Result<()>,
    ) -> Result<()> {
        let layout =
            layout.set(index).ok_or_else(|| Error::invalid(format!("the layout has no set {index}")))?;
        let last = &mut self.pushed[Point::from(point) as usize];
        let set = Arc::new(match last {
            Some(last) if last.layout.definition == layout.definition => last.duplicate(),
            _ => DescriptorSet::new(layout, 0),
        });
        write(&set)?;
        *last = Some(set.clone());
        let set = self.stream.sets.add(set);
        self.push(Command::BindSet {
            point: point.into(),
            index: index as u8,
            set,
            offsets: Span::default(),
        });
        Ok(())
    }

    #[inline]
    pub fn push_constants(&mut self, stages: vk::ShaderStageFlags, offset: u32, bytes: &[u8]) {
        if u64::from(offset) + bytes.len() as u64 > PUSH_CONSTANT_BYTES as u64 {
            let size = bytes.len();
            return self
                .fail(Error::invalid(format!("{size} bytes at {offset} run past maxPushConstantsSize")));
        }
        let bytes = Span::append(&mut self.stream.bytes, bytes);
        for (point, stage) in [
            (Point::Graphics, vk::ShaderStageFlags::ALL_GRAPHICS),
            (Point::Compute, vk::ShaderStageFlags::COMPUTE),
        ] {
            if stages.intersects(stage) {
                self.push(Command::PushConstants { point, offset: offset as u16, bytes });
            }
        }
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
            vk::IndexType::UINT16 => wgpu::IndexFormat::Uint16,
            vk::IndexType::UINT32 => wgpu::IndexFormat::Uint32,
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
        self.push(Command::Dispatch { base, groups });
    }

    pub fn dispatch_indirect(&mut self, (buffer, offset): Place<'_>) {
        self.other(Other::DispatchIndirect(buffer.clone(), offset));
    }

    pub fn begin_rendering(&mut self, rendering: Rendering) {
        self.other(Other::BeginRendering(rendering));
    }

    pub fn end_rendering(&mut self) {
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
        self.push(Command::Barrier);
    }

    pub fn set_event(&mut self, event: &Arc<Event>, set: bool) {
        self.other(Other::SetEvent(event.clone(), set));
    }

    pub fn wait_event(&mut self, event: &Arc<Event>) {
        self.other(Other::WaitEvent(event.clone()));
    }

    pub fn reset_queries(&mut self, pool: &Arc<QueryPool>, queries: Range<u32>) {
        self.other(Other::ResetQueries(pool.clone(), queries));
    }

    pub fn begin_query(&mut self, pool: &Arc<QueryPool>, query: u32) {
        self.other(Other::BeginQuery(pool.clone(), query));
    }

    pub fn end_query(&mut self) {
        self.other(Other::EndQuery);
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

    pub fn execute(&mut self, secondary: Arc<Recording>) {
        self.other(Other::Execute(secondary));
    }

    /// Passes are named after the innermost label.
    pub fn begin_label(&mut self, label: &str) {
        self.other(Other::BeginLabel(label.into()));
    }

    pub fn end_label(&mut self) {
        self.other(Other::EndLabel);
    }
}
