//! The commands that bind descriptors and push constants.

use std::sync::Arc;

use ash::vk;

use super::buffer::CommandBuffer;
use super::stream::Command;
use crate::descriptor::{DescriptorSet, MAX_SETS, PUSH_CONSTANT_BYTES, PipelineLayout, SetLayout};
use crate::error::{Error, Result};
use crate::pipeline::{BindPoint, bind_points};
use crate::span::Span;
use crate::validate::Check;

fn set_layout(layout: &PipelineLayout, index: u32) -> Result<&Arc<SetLayout>> {
    layout.set(index).ok_or_else(|| Error::invalid(format!("the layout has no set {index}")))
}

impl CommandBuffer {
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
        self.descriptor_buffers.unbind(point.into(), index as u8);
        self.push(Command::BindSet { point: point.into(), index: index as u8, set, offsets });
    }

    /// Binds a set that only this command buffer has.
    fn bind_own_set(&mut self, point: BindPoint, index: u8, set: Arc<DescriptorSet>) {
        let set = self.stream.sets.add(set);
        self.descriptor_buffers.unbind(point, index);
        self.push(Command::BindSet { point, index, set, offsets: Span::default() });
    }

    /// `write` makes the changes to a set that is then bound. It is given the check of `command`, if any.
    pub fn push_descriptors(
        &mut self,
        command: &'static str,
        point: vk::PipelineBindPoint,
        layout: &Arc<PipelineLayout>,
        index: u32,
        write: impl FnOnce(Option<Check<'_>>, &DescriptorSet) -> Result<()>,
    ) -> Result<()> {
        let (point, set_layout) = (BindPoint::from(point), set_layout(layout, index)?);
        let set = self.pushed.next(point, set_layout);
        write(self.check.as_ref().map(|check| check.call(command)), &set)?;
        if let Some(check) = &mut self.check {
            check.pushed(point, layout, index, &set);
        }
        self.bind_own_set(point, index as u8, set);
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
        bind_points(stages)
            .map(BindPoint::from)
            .for_each(|point| self.push(Command::PushConstants { point, offset: offset as u16, bytes }));
    }

    pub fn bind_descriptor_buffers(&mut self, infos: &[vk::DescriptorBufferBindingInfoEXT<'_>]) {
        self.check.as_ref().inspect(|it| {
            it.call("vkCmdBindDescriptorBuffersEXT").bind_descriptor_buffers(&self.descriptors, infos)
        });
        self.descriptor_buffers.bind_buffers(infos.iter().map(|info| self.descriptors.locate(info.address)));
    }

    /// Binds one set of `vkCmdSetDescriptorBufferOffsetsEXT`, at an offset in one of the bound buffers.
    pub fn set_descriptor_buffer_offset(
        &mut self,
        point: vk::PipelineBindPoint,
        layout: &Arc<PipelineLayout>,
        index: u32,
        (buffer, offset): (u32, u64),
    ) -> Result<()> {
        let (point, state) = (BindPoint::from(point), &mut self.descriptor_buffers);
        let bound = state.buffer(buffer);
        if let Some(check) = &mut self.check {
            check.buffer_offset(point, layout, index, (buffer, offset), bound);
        }
        let (buffer, start) =
            bound.ok_or_else(|| Error::invalid(format!("descriptor buffer {buffer} is not bound")))?;
        let set = self.descriptors.set(buffer, start.saturating_add(offset), set_layout(layout, index)?);
        state.bind(point, index as u8, set);
        Ok(())
    }

    pub fn bind_embedded_samplers(
        &mut self,
        point: vk::PipelineBindPoint,
        layout: &Arc<PipelineLayout>,
        index: u32,
    ) -> Result<()> {
        if let Some(check) = &mut self.check {
            check.embedded_samplers(point.into(), layout, index);
        }
        let set = DescriptorSet::new(set_layout(layout, index)?, 0, Default::default());
        self.bind_own_set(point.into(), index as u8, Arc::new(set));
        Ok(())
    }
}
