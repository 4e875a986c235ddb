//! Rules for binding sets and pushing.
//!
//! The driver itself never disturbs a set, so a program that relies on one runs here and fails elsewhere.

use std::sync::Arc;

use ash::vk::{self, ShaderStageFlags as Stages};

use super::bound::{BoundState, Slot, Source};
use super::uses::Uses;
use super::{Check, Subject};
use crate::descriptor::{DescriptorSet, PUSH_CONSTANT_BYTES, PipelineLayout, Resource};
use crate::gpu::Gpu;
use crate::pipeline::Pipeline;
use crate::pipeline::{BindPoint, bind_points};
use crate::rules;
use vkwgpu_registry::Feature;

/// Follows one command buffer.
pub struct BindingCheck {
    pub(super) gpu: Arc<Gpu>,
    /// By [`BindPoint`].
    pub(super) points: [BoundState; 2],
    pub(super) uses: Uses,
}

impl BindingCheck {
    /// `None` unless checking is on.
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Option<Box<Self>> {
        let new = || Box::new(Self { gpu: gpu.clone(), points: Default::default(), uses: Uses::default() });
        gpu.physical.settings.validate.then(new)
    }

    /// Checks a draw or dispatch.
    pub(crate) fn work(&mut self, command: &'static str, point: BindPoint) {
        self.uses.add(Check::new(&self.gpu, command), &mut self.points[point as usize]);
    }

    /// Checks what may have happened to the sets since they were recorded.
    #[cold]
    pub(crate) fn submit(&self) {
        self.uses.check_submit(self.call("vkQueueSubmit"));
    }

    pub fn call(&self, command: &'static str) -> Check<'_> {
        Check::new(&self.gpu, command)
    }

    #[cold]
    pub(crate) fn bind_pipeline(&mut self, pipeline: &Arc<Pipeline>) {
        let point = &mut self.points[BindPoint::from(pipeline.bind_point()) as usize];
        (point.pipeline, point.checked) = (Some(pipeline.clone()), false);
    }

    pub fn bind_sets(
        &mut self,
        command: &'static str,
        point: vk::PipelineBindPoint,
        layout: &Arc<PipelineLayout>,
        first: u32,
        sets: &[Option<&Arc<DescriptorSet>>],
        offsets: &[u32],
    ) {
        let check = self.call(command);
        let needed: usize = sets.iter().flatten().map(|set| set.layout.dynamic_offsets as usize).sum();
        let (count, room, given) = (sets.len(), layout.sets.len(), offsets.len());
        rules! { check.about(layout.describe());
            "vkCmdBindDescriptorSets-firstSet-00360", if count > room.saturating_sub(first as usize)
                => "{count} sets from set {first} run past its {room}";
            "vkCmdBindDescriptorSets-dynamicOffsetCount-00359", if given != needed
                => "the sets take {needed} dynamic offsets, but {given} are given";
        };
        let null =
            sets.iter().position(Option::is_none).filter(|_| check.lacks(Feature::GraphicsPipelineLibrary));
        rules! { check.about(layout.describe());
            "vkCmdBindDescriptorSets-graphicsPipelineLibrary-06754", if null.is_some()
                => "element {} of pDescriptorSets is null", null.unwrap_or_default();
        };
        let mut offsets = offsets.iter().copied();
        let numbered = || sets.iter().zip(first..=u32::MAX).filter_map(|(set, index)| Some(((*set)?, index)));
        for (set, index) in numbered() {
            let subject = check.about(format!("{} as set {index}", set.describe()));
            let difference = layout.set(index).and_then(|expected| set.layout.difference(expected));
            rules! { subject;
                "vkCmdBindDescriptorSets-pDescriptorSets-00358", if difference.is_some()
                    => "its layout is not that of {}: {}", layout.describe(), difference.unwrap_or_default();
                "vkCmdBindDescriptorSets-pDescriptorSets-04616",
                    if set.pool_flags.contains(vk::DescriptorPoolCreateFlags::HOST_ONLY_EXT)
                    => "its pool is for the host only";
                "vkCmdBindDescriptorSets-pDescriptorSets-08010", if set.layout.is_buffered()
                    => "its layout is for descriptor buffers";
            };
            check.dynamic_offsets(&subject, set, &mut offsets);
        }
        for (set, index) in numbered() {
            self.bind(point.into(), layout, index, Source::Set(set.clone()));
        }
    }

    /// Binds a set, and disturbs those that the specification says it does.
    pub(super) fn bind(
        &mut self,
        point: BindPoint,
        layout: &Arc<PipelineLayout>,
        index: u32,
        source: Source,
    ) {
        let point = &mut self.points[point as usize];
        let clashes = |slot: &Slot, set| match slot {
            Slot::Bound(old, _) => old.incompatibility(layout, set).is_some(),
            Slot::Empty | Slot::Disturbed(..) => false,
        };
        let Some(replaced) = point.sets.get(index as usize) else { return };
        let disturbs_later = clashes(replaced, index);
        for (other, slot) in (0..).zip(&mut point.sets) {
            let disturbed = match other < index {
                true => clashes(slot, other),
                false => disturbs_later && matches!(slot, Slot::Bound(..)),
            };
            if disturbed {
                *slot = Slot::Disturbed(index, layout.clone());
            }
        }
        (point.sets[index as usize], point.checked) = (Slot::Bound(layout.clone(), source), false);
    }

    /// Takes the set that the push made.
    pub(crate) fn pushed(
        &mut self,
        point: BindPoint,
        layout: &Arc<PipelineLayout>,
        index: u32,
        set: &Arc<DescriptorSet>,
    ) {
        self.bind(point, layout, index, Source::Set(set.clone()));
    }

    pub fn push_constants(
        &mut self,
        command: &'static str,
        layout: &PipelineLayout,
        stages: Stages,
        offset: u32,
        size: u32,
    ) {
        let (most, end) = (PUSH_CONSTANT_BYTES as u32, offset.saturating_add(size));
        // A stage has one range at most, so that range must hold all of the bytes.
        let (mut holding, mut touched) = (Stages::empty(), Stages::empty());
        for range in &layout.push_constant_ranges {
            let range_end = range.offset + range.size;
            if range.offset <= offset && end <= range_end {
                holding |= range.stage_flags;
            }
            if range.offset < end && offset < range_end {
                touched |= range.stage_flags;
            }
        }
        rules! { self.call(command).about(layout.describe());
            "vkCmdPushConstants-offset-00368", if !offset.is_multiple_of(4) => "offset {offset} is not a multiple of 4";
            "vkCmdPushConstants-size-00369", if !size.is_multiple_of(4) => "size {size} is not a multiple of 4";
            "vkCmdPushConstants-size-arraylength", if size == 0 => "the size is zero";
            "vkCmdPushConstants-offset-00370", if offset >= most
                => "offset {offset} is not below maxPushConstantsSize, {most}";
            "vkCmdPushConstants-size-00371", if offset < most && end > most
                => "{size} bytes at {offset} run past maxPushConstantsSize, {most}";
            "vkCmdPushConstants-offset-01795", if size > 0 && !holding.contains(stages)
                => "no range holds bytes {offset}..{end} for the stages {:?}", stages & !holding;
            "vkCmdPushConstants-offset-01796", if !stages.contains(touched)
                => "bytes {offset}..{end} are also for {:?}, which is left out", touched & !stages;
        };
        for point in bind_points(stages).map(BindPoint::from) {
            let point = &mut self.points[point as usize];
            point.checked &= point.pushed_with.replace(layout.ranges) == Some(layout.ranges);
        }
    }

    /// Secondary command buffers leave nothing bound.
    pub(crate) fn execute(&mut self, secondary: Option<&Self>) {
        self.points = Default::default();
        secondary.inspect(|secondary| self.uses.extend(&secondary.uses));
    }
}

impl Check<'_> {
    fn dynamic_offsets(
        self,
        subject: &Subject<'_>,
        set: &DescriptorSet,
        offsets: &mut impl Iterator<Item = u32>,
    ) {
        let limits = &self.properties().core.limits;
        let rows = set.layout.bindings.iter().filter(|row| row.declared.is_dynamic());
        let elements = rows.flat_map(|row| (0..row.declared.count).map(move |element| (row, element)));
        for ((row, element), offset) in elements.zip(offsets.map(u64::from)) {
            let subject = subject.part(format_args!("binding {}, element {element}", row.declared.binding));
            let (alignment, rule) = match row.declared.ty {
                vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC => (
                    limits.min_uniform_buffer_offset_alignment,
                    "vkCmdBindDescriptorSets-pDynamicOffsets-01971",
                ),
                _ => (
                    limits.min_storage_buffer_offset_alignment,
                    "vkCmdBindDescriptorSets-pDynamicOffsets-01972",
                ),
            };
            rules! { subject;
                rule, if !offset.is_multiple_of(alignment)
                    => "the dynamic offset {offset} is not a multiple of {alignment}";
            };
            let resource = set.contents().descriptor(row, element).map(|it| it.resource.clone());
            if let Some(Resource::Buffer(buffer, range)) = resource {
                rules! { subject;
                    "vkCmdBindDescriptorSets-pDescriptorSets-01979", if range.end + offset > buffer.size
                        => "the dynamic offset {offset} moves bytes {range:?} past the {} of {}",
                        buffer.size, buffer.name.describe("buffer");
                };
            }
        }
    }

    /// For pushes of writes, and those with a `template`.
    pub fn push_descriptors(self, layout: &PipelineLayout, index: u32, template: bool) {
        let [missing, unsuitable] = match template {
            false => ["vkCmdPushDescriptorSetKHR-set-00364", "vkCmdPushDescriptorSetKHR-set-00365"],
            true => [
                "vkCmdPushDescriptorSetWithTemplateKHR-set-07304",
                "vkCmdPushDescriptorSetWithTemplateKHR-set-07305",
            ],
        };
        rules! { self.about(layout.describe());
            missing, if layout.set(index).is_none() => "it has no set {index}";
            unsuitable, if layout.set(index).is_some_and(|set| !set.is_pushed())
                => "set {index} is not for push descriptors";
        };
    }
}
