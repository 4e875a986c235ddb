//! Recording, submitting and waiting.

use ash::vk::{self, AccessFlags as Access, PipelineStageFlags as Stage};
use bytemuck::Pod;

use crate::{Buffer, Gpu, Pass, Pipeline, valid};

const ANY_ACCESS: Access = Access::from_raw(Access::MEMORY_READ.as_raw() | Access::MEMORY_WRITE.as_raw());

/// A command buffer, in a pool of its own.
#[derive(Clone, Copy)]
pub struct Commands<'a> {
    gpu: &'a Gpu,
    pub pool: vk::CommandPool,
    pub handle: vk::CommandBuffer,
}

impl Gpu {
    /// Records commands, submits them and waits.
    pub fn run(&self, record: impl FnOnce(&Commands)) {
        let commands = self.record(record);
        commands.run();
        self.destroy(commands.pool);
    }

    /// Records a primary command buffer that may be submitted many times. It ends with [`Commands::barrier`].
    pub fn record(&self, record: impl FnOnce(&Commands)) -> Commands<'_> {
        let commands = self.commands(vk::CommandBufferLevel::PRIMARY);
        commands.record(record);
        commands
    }

    /// A command buffer that has not begun, and can be reset.
    pub fn commands(&self, level: vk::CommandBufferLevel) -> Commands<'_> {
        let info =
            vk::CommandPoolCreateInfo::default().flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
        let pool = self.own(valid!(self.create_command_pool(&info, None)));
        let info =
            vk::CommandBufferAllocateInfo::default().command_pool(pool).level(level).command_buffer_count(1);
        Commands { gpu: self, pool, handle: valid!(self.allocate_command_buffers(&info)).unwrap()[0] }
    }

    pub fn fence(&self) -> vk::Fence {
        self.own(valid!(self.create_fence(&Default::default(), None)))
    }

    pub fn semaphore(&self) -> vk::Semaphore {
        self.own(valid!(self.create_semaphore(&Default::default(), None)))
    }

    pub fn wait(&self, fence: vk::Fence) {
        valid!(self.wait_for_fences(&[fence], true, u64::MAX)).unwrap();
    }
}

impl Commands<'_> {
    /// Replaces what a primary command buffer holds, as [`Gpu::record`] would record it.
    pub fn record(&self, record: impl FnOnce(&Commands)) {
        self.record_with(&vk::CommandBufferBeginInfo::default(), |cmd| {
            record(cmd);
            cmd.barrier();
        });
    }

    /// Begins, records and ends, and adds nothing.
    pub fn record_with(&self, begin: &vk::CommandBufferBeginInfo, record: impl FnOnce(&Commands)) {
        valid!(self.gpu.begin_command_buffer(self.handle, begin)).unwrap();
        record(self);
        valid!(self.gpu.end_command_buffer(self.handle)).unwrap();
    }

    /// Submits, and waits on a fence.
    pub fn run(&self) {
        let fence = self.gpu.fence();
        self.submit(&[], &[], fence);
        self.gpu.wait(fence);
        self.gpu.destroy(fence);
    }

    pub fn submit(&self, wait: &[vk::Semaphore], signal: &[vk::Semaphore], fence: vk::Fence) {
        let (handles, stages) = ([self.handle], vec![Stage::ALL_COMMANDS; wait.len()]);
        let info = vk::SubmitInfo::default()
            .wait_semaphores(wait)
            .wait_dst_stage_mask(&stages)
            .command_buffers(&handles)
            .signal_semaphores(signal);
        valid!(self.gpu.queue_submit(self.gpu.queue, &[info], fence)).unwrap();
    }

    /// Orders everything before it with everything after it, the host's reads included.
    pub fn barrier(&self) {
        let memory = vk::MemoryBarrier::default().src_access_mask(ANY_ACCESS).dst_access_mask(ANY_ACCESS);
        self.pipeline_barrier(&[memory], &[]);
    }

    pub fn transition(
        &self,
        image: vk::Image,
        range: vk::ImageSubresourceRange,
        from: vk::ImageLayout,
        to: vk::ImageLayout,
    ) {
        let barrier = vk::ImageMemoryBarrier::default()
            .src_access_mask(ANY_ACCESS)
            .dst_access_mask(ANY_ACCESS)
            .old_layout(from)
            .new_layout(to)
            .image(image)
            .subresource_range(range);
        self.pipeline_barrier(&[], &[barrier]);
    }

    fn pipeline_barrier(&self, memory: &[vk::MemoryBarrier], images: &[vk::ImageMemoryBarrier]) {
        let (before, after) = (Stage::ALL_COMMANDS, Stage::ALL_COMMANDS | Stage::HOST);
        valid!(self.gpu.cmd_pipeline_barrier(
            self.handle,
            before,
            after,
            Default::default(),
            memory,
            &[],
            images
        ));
    }

    /// Binds a pipeline and, if there are any, sets from set 0 on.
    pub fn bind(&self, pipeline: &Pipeline, sets: &[vk::DescriptorSet]) {
        valid!(self.gpu.cmd_bind_pipeline(self.handle, pipeline.bind_point, pipeline.handle));
        if !sets.is_empty() {
            self.bind_sets(pipeline, 0, sets, &[]);
        }
    }

    /// Binds sets with a pipeline's layout and bind point.
    pub fn bind_sets(&self, pipeline: &Pipeline, first: u32, sets: &[vk::DescriptorSet], offsets: &[u32]) {
        let &Pipeline { bind_point, layout, .. } = pipeline;
        valid!(self.gpu.cmd_bind_descriptor_sets(self.handle, bind_point, layout, first, sets, offsets));
    }

    /// Pushes constants for every stage, as [`Gpu::layout`] declares them. The offset is in bytes.
    pub fn push<T: Pod>(&self, pipeline: &Pipeline, offset: u32, values: &[T]) {
        let (stages, bytes) = (vk::ShaderStageFlags::ALL, bytemuck::cast_slice(values));
        valid!(self.gpu.cmd_push_constants(self.handle, pipeline.layout, stages, offset, bytes));
    }

    pub fn dispatch(&self, [x, y, z]: [u32; 3]) {
        valid!(self.gpu.cmd_dispatch(self.handle, x, y, z));
    }

    /// Records `inside` within a render pass.
    pub fn pass(&self, pass: &Pass, inside: impl FnOnce()) {
        let mut clears = vec![vk::ClearValue::default(); pass.colors];
        clears.push(vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } });
        self.pass_with(pass, &clears, vk::SubpassContents::INLINE, inside);
    }

    pub fn pass_with(
        &self,
        pass: &Pass,
        clears: &[vk::ClearValue],
        contents: vk::SubpassContents,
        inside: impl FnOnce(),
    ) {
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(pass.handle)
            .framebuffer(pass.framebuffer)
            .render_area(pass.extent.into())
            .clear_values(clears);
        valid!(self.gpu.cmd_begin_render_pass(self.handle, &info, contents));
        inside();
        valid!(self.gpu.cmd_end_render_pass(self.handle));
    }

    pub fn draw(&self, vertices: u32) {
        valid!(self.gpu.cmd_draw(self.handle, vertices, 1, 0, 0));
    }

    pub fn copy(&self, from: &Buffer, src_offset: u64, to: &Buffer, dst_offset: u64, size: u64) {
        let region = vk::BufferCopy { src_offset, dst_offset, size };
        valid!(self.gpu.cmd_copy_buffer(self.handle, from.handle, to.handle, &[region]));
    }

    pub fn fill(&self, buffer: &Buffer, offset: u64, size: u64, value: u32) {
        valid!(self.gpu.cmd_fill_buffer(self.handle, buffer.handle, offset, size, value));
    }
}
