//! Set layouts and pipeline layouts.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, DescriptorType as Type};

use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::limits::{DESCRIPTOR_SIZE, MAX_SETS, PUSH_CONSTANT_BYTES, SET_ALIGNMENT};
use crate::name::Name;
use crate::sampler::Sampler;

/// A set costs host memory alone, however few of its descriptors WebGPU could bind at once.
const MAX_DESCRIPTORS: u64 = 1 << 22;
/// An inline uniform block is bound as a uniform buffer, and every adapter has those up to this size.
const MAX_INLINE_BYTES: u32 = 1 << 14;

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
    /// What a mutable descriptor can be, sorted.
    pub mutable_types: Vec<Type>,
}

/// A row of a set layout's table.
pub struct LayoutBinding {
    pub declared: SetLayoutBinding,
    /// Its first descriptor in a set, or its first byte of inline data. Bindings follow each other without
    /// gaps, so an update that runs on into the next one needs no more thought.
    pub(super) first: u32,
    /// Its first dynamic offset among the set's.
    pub(crate) first_dynamic: Option<u32>,
    /// Its first byte in a descriptor buffer, from the start of the set.
    pub buffer_offset: u64,
}

pub struct SetLayout {
    pub name: Name,
    pub flags: vk::DescriptorSetLayoutCreateFlags,
    /// Sorted by binding number.
    pub bindings: Vec<LayoutBinding>,
    pub dynamic_offsets: u32,
    any_immutable_samplers: bool,
    pub(crate) has_large_arrays: bool,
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

    pub fn is_mutable(&self) -> bool {
        self.ty == Type::MUTABLE_EXT
    }

    pub fn is_variable(&self) -> bool {
        self.flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT)
    }

    /// Whether it may hold descriptors that are unwritten or destroyed, since shaders do not reach them.
    pub(crate) fn is_bindless(&self) -> bool {
        self.count > 16
            || self.is_mutable()
            || self.flags.contains(vk::DescriptorBindingFlags::PARTIALLY_BOUND)
    }

    /// Whether it has too many elements to bind them all for a shader that indexes it.
    pub(crate) fn is_large_array(&self) -> bool {
        let most_bound = if self.is_mutable() { 1 } else { 8 };
        self.count > most_bound && self.is_bindless() && !self.is_dynamic() && !self.is_inline()
    }

    /// Whether a descriptor of this type can be in it.
    pub fn holds(&self, ty: Type) -> bool {
        if self.is_mutable() { self.mutable_types.contains(&ty) } else { self.ty == ty }
    }

    /// The count in a set that was allocated with this variable count.
    pub fn count_in_set(&self, variable_count: u32) -> u32 {
        if self.is_variable() { variable_count.min(self.count) } else { self.count }
    }

    fn buffer_size(&self, variable_count: u32) -> u64 {
        let element = if self.is_inline() { 1 } else { DESCRIPTOR_SIZE as u64 };
        u64::from(self.count_in_set(variable_count)) * element
    }

    /// Equal for bindings that are identically defined.
    fn definition(&self) -> Fingerprint {
        let Self { binding, ty, count, stages, flags, immutable_samplers, mutable_types } = self;
        let samplers: Vec<_> = immutable_samplers.iter().map(|sampler| sampler.state).collect();
        Fingerprint::of(&(binding, ty, count, stages, flags, samplers, mutable_types))
    }
}

impl LayoutBinding {
    #[inline]
    pub(super) fn slots(&self) -> Range<usize> {
        self.first as usize..(self.first + self.declared.count) as usize
    }
}

impl fmt::Display for SetLayoutBinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "binding {} with {} {:?} for {:?}", self.binding, self.count, self.ty, self.stages)?;
        if !self.flags.is_empty() {
            write!(f, ", {:?}", self.flags)?;
        }
        if self.is_mutable() {
            write!(f, ", of {:?}", self.mutable_types)?;
        }
        f.write_str(if self.immutable_samplers.is_empty() { "" } else { ", with immutable samplers" })
    }
}

impl SetLayout {
    pub fn new(
        flags: vk::DescriptorSetLayoutCreateFlags,
        mut declared: Vec<SetLayoutBinding>,
    ) -> Result<Arc<Self>> {
        if !Self::support(&declared).0 {
            let message = format!(
                "a set layout may have {MAX_DESCRIPTORS} descriptors, and an inline uniform block \
                 {MAX_INLINE_BYTES} bytes"
            );
            return Err(Error::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, message));
        }
        // Vulkan orders dynamic offsets by binding number, whatever order the bindings are listed in.
        declared.sort_by_cached_key(|binding| u64::from(binding.binding));
        let (mut slots, mut bytes, mut dynamic_offsets, mut buffer_end) = (0, 0, 0, 0u64);
        let definition =
            declared.iter().fold(Fingerprint::of(&flags), |all, next| all.and(&next.definition()));
        let any_immutable_samplers = declared.iter().any(|binding| !binding.immutable_samplers.is_empty());
        let has_large_arrays = declared.iter().any(SetLayoutBinding::is_large_array);
        let bindings = declared.into_iter().map(|declared| {
            let take = |next: &mut u32| std::mem::replace(next, *next + declared.count);
            let first = take(if declared.is_inline() { &mut bytes } else { &mut slots });
            let first_dynamic = declared.is_dynamic().then(|| take(&mut dynamic_offsets));
            let buffer_offset = buffer_end.next_multiple_of(SET_ALIGNMENT);
            buffer_end = buffer_offset + declared.buffer_size(u32::MAX);
            LayoutBinding { declared, first, first_dynamic, buffer_offset }
        });
        let bindings = bindings.collect();
        Ok(Arc::new(Self {
            name: Name::default(),
            flags,
            bindings,
            dynamic_offsets,
            any_immutable_samplers,
            has_large_arrays,
            definition,
        }))
    }

    /// `vkGetDescriptorSetLayoutSupport`: whether it can be made, and the most that a variable count can be.
    pub fn support(bindings: &[SetLayoutBinding]) -> (bool, u32) {
        let total = |variable| bindings.iter().map(|it| u64::from(it.count_in_set(variable))).sum::<u64>();
        let most = |binding: &SetLayoutBinding| if binding.is_inline() { MAX_INLINE_BYTES } else { u32::MAX };
        let room = MAX_DESCRIPTORS.saturating_sub(total(0)) as u32;
        let supported = total(u32::MAX) <= MAX_DESCRIPTORS && bindings.iter().all(|it| it.count <= most(it));
        (supported, bindings.iter().find(|it| it.is_variable()).map_or(0, |it| room.min(most(it))))
    }

    pub fn describe(&self) -> String {
        self.name.describe("set layout")
    }

    pub fn is_pushed(&self) -> bool {
        self.flags.contains(vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR)
    }

    pub fn is_buffered(&self) -> bool {
        self.flags.contains(vk::DescriptorSetLayoutCreateFlags::DESCRIPTOR_BUFFER_EXT)
    }

    /// The bytes that a set with this variable count takes in a descriptor buffer.
    pub fn buffer_size(&self, variable_count: u32) -> u64 {
        self.bindings.last().map_or(0, |row| row.buffer_offset + row.declared.buffer_size(variable_count))
    }

    /// The first thing that keeps two layouts from being identically defined.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        if self.definition == other.definition {
            return None;
        }
        let mut pairs = self.bindings.iter().zip(&other.bindings).map(|(a, b)| (&a.declared, &b.declared));
        Some(match pairs.find(|(a, b)| a.definition() != b.definition()) {
            Some((ours, theirs)) => format!("{ours} against {theirs}"),
            None if self.flags != other.flags => format!("flags {:?} against {:?}", self.flags, other.flags),
            None => format!("{} bindings against {}", self.bindings.len(), other.bindings.len()),
        })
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
    #[inline]
    pub fn has_immutable_samplers(&self, binding: u32, element: u32) -> bool {
        if !self.any_immutable_samplers {
            return false;
        }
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
    pub name: Name,
    pub sets: Vec<Option<Arc<SetLayout>>>,
    pub push_constant_ranges: Vec<vk::PushConstantRange>,
    /// Equal for layouts that are compatible for push constants.
    pub(crate) ranges: Fingerprint,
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
        let mut ranges: Vec<_> =
            push_constant_ranges.iter().map(|it| (it.stage_flags, it.offset, it.size)).collect();
        ranges.sort_unstable();
        Ok(Arc::new(Self {
            name: Name::default(),
            sets,
            push_constant_ranges,
            ranges: Fingerprint::of(&ranges),
        }))
    }

    pub fn describe(&self) -> String {
        self.name.describe("pipeline layout")
    }

    /// Why two layouts are not compatible for a set, if they are not.
    pub(crate) fn incompatibility(&self, other: &Self, set: u32) -> Option<String> {
        if self.ranges != other.ranges {
            return Some("their push constant ranges differ".into());
        }
        (0..=set).find_map(|index| match (self.set(index), other.set(index)) {
            (Some(ours), Some(theirs)) => Some(format!("set {index} has {}", ours.difference(theirs)?)),
            (None, None) => None,
            _ => Some(format!("only one has a set {index}")),
        })
    }

    pub fn set(&self, set: u32) -> Option<&Arc<SetLayout>> {
        self.sets.get(set as usize)?.as_ref()
    }

    pub fn binding(&self, set: u32, binding: u32) -> Option<&LayoutBinding> {
        self.set(set)?.binding(binding)
    }
}
