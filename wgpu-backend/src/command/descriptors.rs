//! The commands that bind descriptors and push constants.

use std::sync::Arc;

use ash::vk;

use super::{Command, CommandBuffer, Other, Point, Span};
use crate::descriptor::{BufferPlace, BufferedSet, DescriptorSet, MAX_SETS, PUSH_CONSTANT_BYTES};
use crate::descriptor::{PipelineLayout, SetLayout};
use crate::error::{Error, Result};
use crate::validate::Check;

/// What is bound from descriptor buffers. A set is read before the first draw or dispatch that follows its
/// binding, and again after each barrier, since a command may have written the buffer.
#[derive(Default)]
pub(super) struct DescriptorBuffers {
    buffers: Vec<Option<BufferPlace>>,
    /// By [`Point`], like the masks, which have a bit for each set.
    sets: [[Option<Arc<BufferedSet>>; MAX_SETS]; 2],
    bound: [u8; 2],
    pub unread: [u8; 2],
}

impl DescriptorBuffers {
    pub fn reset(&mut self) {
        self.buffers.clear();
        self.sets = Default::default();
        self.unbind_all();
    }

    pub fn is_used(&self) -> bool {
        !self.buffers.is_empty()
    }

    #[inline]
    pub fn barrier(&mut self) {
        self.unread = self.bound;
    }

    /// Secondary command buffers leave nothing bound.
    pub fn unbind_all(&mut self) {
        (self.bound, self.unread) = Default::default();
    }

    #[inline]
    fn unbind(&mut self, point: Point, index: u8) {
        self.bound[point as usize] &= !(1 << index);
        self.unread[point as usize] &= !(1 << index);
    }
}

/// The sets that hold push descriptors. A push changes some descriptors of the last, and keeps the rest.
#[derive(Default)]
pub(super) struct PushedSets {
    /// The first `used` are this recording's, and the rest are left from earlier ones.
    sets: Vec<Arc<DescriptorSet>>,
    used: usize,
    /// By [`Point`].
    last: [Option<usize>; 2],
}

impl PushedSets {
    pub fn reset(&mut self) {
        // What a submission still holds cannot be used again.
        self.sets.retain(|set| Arc::strong_count(set) == 1);
        self.sets.iter_mut().for_each(DescriptorSet::free);
        (self.used, self.last) = Default::default();
    }

    fn next(&mut self, point: Point, layout: &Arc<SetLayout>) -> Arc<DescriptorSet> {
        if self.used == self.sets.len() {
            self.sets.push(Arc::new(DescriptorSet::new(layout, 0, Default::default())));
        }
        let (earlier, rest) = self.sets.split_at_mut(self.used);
        let last = self.last[point as usize].replace(self.used).map(|index| &earlier[index]);
        let set = Arc::get_mut(&mut rest[0]).expect("spare sets have no other owner");
        match last.filter(|last| last.layout.definition == layout.definition) {
            Some(last) => set.copy_all(last),
            None => set.renew(layout, 0),
        }
        self.used += 1;
        rest[0].clone()
    }
}

impl Point {
    /// The bind points that have any of these stages.
    #[inline]
    pub(crate) fn of(stages: vk::ShaderStageFlags) -> impl Iterator<Item = Self> {
        bind_points(stages).map(Self::from)
    }
}

/// The bind points that have any of these stages.
#[inline]
pub fn bind_points(stages: vk::ShaderStageFlags) -> impl Iterator<Item = vk::PipelineBindPoint> {
    let graphics =
        stages.intersects(vk::ShaderStageFlags::ALL_GRAPHICS).then_some(vk::PipelineBindPoint::GRAPHICS);
    let compute = stages.contains(vk::ShaderStageFlags::COMPUTE).then_some(vk::PipelineBindPoint::COMPUTE);
    graphics.into_iter().chain(compute)
}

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
    fn bind_own_set(&mut self, point: Point, index: u8, set: Arc<DescriptorSet>) {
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
        let (point, set_layout) = (Point::from(point), set_layout(layout, index)?);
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
        Point::of(stages)
            .for_each(|point| self.push(Command::PushConstants { point, offset: offset as u16, bytes }));
    }

    pub fn bind_descriptor_buffers(&mut self, infos: &[vk::DescriptorBufferBindingInfoEXT<'_>]) {
        self.check
            .as_ref()
            .inspect(|it| it.call("vkCmdBindDescriptorBuffersEXT").bind_descriptor_buffers(infos));
        let buffers = &mut self.descriptor_buffers.buffers;
        buffers.clear();
        buffers.extend(infos.iter().map(|info| self.device.descriptors.locate(info.address)));
    }

    /// Binds one set of `vkCmdSetDescriptorBufferOffsetsEXT`, at an offset in one of the bound buffers.
    pub fn set_descriptor_buffer_offset(
        &mut self,
        point: vk::PipelineBindPoint,
        layout: &Arc<PipelineLayout>,
        index: u32,
        (buffer, offset): (u32, u64),
    ) -> Result<()> {
        let (point, state) = (Point::from(point), &mut self.descriptor_buffers);
        let bound = state.buffers.get(buffer as usize).and_then(Option::as_ref);
        if let Some(check) = &mut self.check {
            check.buffer_offset(point, layout, index, (buffer, offset), bound);
        }
        let (buffer, start) =
            bound.ok_or_else(|| Error::invalid(format!("descriptor buffer {buffer} is not bound")))?;
        let set =
            self.device.descriptors.set(buffer, start.saturating_add(offset), set_layout(layout, index)?);
        state.sets[point as usize][index as usize] = Some(set);
        state.bound[point as usize] |= 1 << index;
        state.unread[point as usize] |= 1 << index;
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

    /// Comes before each draw and dispatch. Most programs need nothing here, and pay for one branch.
    #[inline]
    pub(super) fn prepare(&mut self, command: &'static str, point: Point) {
        if self.check.is_some() | (self.descriptor_buffers.unread[point as usize] != 0) {
            self.check_and_read(command, point);
        }
    }

    #[cold]
    fn check_and_read(&mut self, command: &'static str, point: Point) {
        if let Some(check) = &mut self.check {
            check.work(command, point);
        }
        let unread = std::mem::take(&mut self.descriptor_buffers.unread[point as usize]);
        for index in (0..MAX_SETS as u8).filter(|index| unread >> index & 1 != 0) {
            if let Some(set) = self.descriptor_buffers.sets[point as usize][usize::from(index)].clone() {
                self.other(Other::BindBufferedSet(point, index, set));
            }
        }
    }
}
