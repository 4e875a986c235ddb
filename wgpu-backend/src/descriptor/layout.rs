//! Set layouts and pipeline layouts.

use std::sync::Arc;

use ash::vk::{self, DescriptorType as Type};

use super::{MAX_SETS, PUSH_CONSTANT_BYTES};
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::sampler::Sampler;

/// A set costs host memory alone, however few of its descriptors WebGPU could bind at once.
const MAX_DESCRIPTORS: u64 = 1 << 22;

/// `VkDescriptorSetLayoutBinding`, with its flags.
#[derive(Clone)]
pub struct SetLayoutBinding {
    pub binding: u32,
    pub ty: Type,
    /// In bytes for an inline uniform block.
    pub count: u32,
    pub stages: vk::ShaderStageFlags,
    pub flags: vk::DescriptorBindingFlags,
    /// Empty, or one for each element.
    pub immutable_samplers: Vec<Arc<Sampler>>,
}

/// A row of a set layout's table.
pub struct LayoutBinding {
    pub declared: SetLayoutBinding,
    /// Its first descriptor in a set, or its first byte of inline data. Bindings follow each other without
    /// gaps, so an update that runs on into the next one needs no more thought.
    pub(super) first: u32,
    /// Its first dynamic offset among the set's.
    pub(crate) first_dynamic: Option<u32>,
}

pub struct SetLayout {
    pub flags: vk::DescriptorSetLayoutCreateFlags,
    /// Sorted by binding number.
    pub bindings: Vec<LayoutBinding>,
    pub dynamic_offsets: u32,
    /// Equal for layouts that are identically defined.
    pub(crate) definition: Fingerprint,
}

impl SetLayoutBinding {
    pub fn is_inline(&self) -> bool {
        self.ty == Type::INLINE_UNIFORM_BLOCK
    }

    pub fn is_dynamic(&self) -> bool {
        matches!(self.ty, Type::UNIFORM_BUFFER_DYNAMIC | Type::STORAGE_BUFFER_DYNAMIC)
    }

    /// The count in a set that was allocated with this variable count.
    pub fn count_in_set(&self, variable_count: u32) -> u32 {
        match self.flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT) {
            true => variable_count.min(self.count),
            false => self.count,
        }
    }
}

impl SetLayout {
    pub fn new(
        flags: vk::DescriptorSetLayoutCreateFlags,
        mut declared: Vec<SetLayoutBinding>,
    ) -> Result<Arc<Self>> {
        if !Self::support(&declared).0 {
            let message = format!("a set layout may have at most {MAX_DESCRIPTORS} descriptors");
            return Err(Error::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, message));
        }
        // Vulkan orders dynamic offsets by binding number, whatever order the bindings are listed in.
        declared.sort_by_key(|binding| binding.binding);
        let (mut slots, mut bytes, mut dynamic_offsets) = (0, 0, 0);
        let mut definition = Fingerprint::of(&flags);
        let bindings = declared.into_iter().map(|declared| {
            let SetLayoutBinding { binding, ty, count, stages, flags, immutable_samplers } = &declared;
            let samplers: Vec<_> = immutable_samplers.iter().map(|sampler| sampler.state).collect();
            definition = definition.and(&(binding, ty, count, stages, flags, samplers));
            let take = |next: &mut u32| std::mem::replace(next, *next + count);
            let first = take(if declared.is_inline() { &mut bytes } else { &mut slots });
            let first_dynamic = declared.is_dynamic().then(|| take(&mut dynamic_offsets));
            LayoutBinding { declared, first, first_dynamic }
        });
        let bindings = bindings.collect();
        Ok(Arc::new(Self { flags, bindings, dynamic_offsets, definition }))
    }

    /// `vkGetDescriptorSetLayoutSupport`: whether it can be made, and the most that a variable count can be.
    pub fn support(bindings: &[SetLayoutBinding]) -> (bool, u32) {
        let total =
            |count: fn(&SetLayoutBinding) -> u32| bindings.iter().map(count).map(u64::from).sum::<u64>();
        let variable = vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT;
        let room = match bindings.iter().any(|binding| binding.flags.contains(variable)) {
            true => MAX_DESCRIPTORS.saturating_sub(total(|binding| binding.count_in_set(0))),
            false => 0,
        };
        (total(|binding| binding.count) <= MAX_DESCRIPTORS, room as u32)
    }

    pub fn binding(&self, number: u32) -> Option<&LayoutBinding> {
        match self.bindings.get(number as usize) {
            Some(dense) if dense.declared.binding == number => Some(dense),
            _ => self
                .bindings
                .get(self.bindings.binary_search_by_key(&number, |row| row.declared.binding).ok()?),
        }
    }

    /// Whether an update that starts at this element ignores the samplers that it is given.
    pub fn has_immutable_samplers(&self, binding: u32, element: u32) -> bool {
        let mut element = element;
        for row in &self.bindings[self.bindings.partition_point(|row| row.declared.binding < binding)..] {
            match element.checked_sub(row.declared.count) {
                Some(beyond) => element = beyond,
                None => return !row.declared.immutable_samplers.is_empty(),
            }
        }
        false
    }
}

pub struct PipelineLayout {
    pub sets: Vec<Option<Arc<SetLayout>>>,
    pub push_constant_ranges: Vec<vk::PushConstantRange>,
}

impl PipelineLayout {
    pub fn new(
        sets: Vec<Option<Arc<SetLayout>>>,
        push_constant_ranges: Vec<vk::PushConstantRange>,
    ) -> Result<Arc<Self>> {
        if sets.len() > MAX_SETS {
            return Err(Error::invalid(format!(
                "{} sets are more than maxBoundDescriptorSets, {MAX_SETS}",
                sets.len()
            )));
        }
        let ends = push_constant_ranges.iter().map(|range| u64::from(range.offset) + u64::from(range.size));
        if let Some(end) = ends.max().filter(|&end| end > PUSH_CONSTANT_BYTES as u64) {
            let message = format!("{end} bytes are more than maxPushConstantsSize, {PUSH_CONSTANT_BYTES}");
            return Err(Error::invalid(message));
        }
        Ok(Arc::new(Self { sets, push_constant_ranges }))
    }

    pub fn set(&self, set: u32) -> Option<&Arc<SetLayout>> {
        self.sets.get(set as usize)?.as_ref()
    }

    pub fn binding(&self, set: u32, binding: u32) -> Option<&LayoutBinding> {
        self.set(set)?.binding(binding)
    }
}
