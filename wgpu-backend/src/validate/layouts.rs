//! Rules for set layouts and pipeline layouts.

use std::sync::Arc;

use ash::vk::{self, DescriptorBindingFlags as BindingFlags, DescriptorSetLayoutCreateFlags as Flags};
use ash::vk::{DescriptorType as Type, ShaderStageFlags as Stages};

use super::{Check, Subject};
use crate::capabilities::Properties;
use crate::descriptor::{MAX_SETS, PUSH_CONSTANT_BYTES, SetLayout, SetLayoutBinding};
use crate::rules;
use vkwgpu_registry::Feature;

const SAMPLERS: &[Type] = &[Type::SAMPLER, Type::COMBINED_IMAGE_SAMPLER];
const SAMPLED: &[Type] = &[Type::COMBINED_IMAGE_SAMPLER, Type::SAMPLED_IMAGE, Type::UNIFORM_TEXEL_BUFFER];
const STORED: &[Type] = &[Type::STORAGE_IMAGE, Type::STORAGE_TEXEL_BUFFER];

/// The feature that lets each type be updated after it is bound, and the number of the rule that says so.
#[rustfmt::skip]
const UPDATE_AFTER_BIND: [(&[Type], Feature, &str); 7] = [
    (&[Type::UNIFORM_BUFFER], Feature::DescriptorBindingUniformBufferUpdateAfterBind, "03005"),
    (&[Type::SAMPLER, Type::COMBINED_IMAGE_SAMPLER, Type::SAMPLED_IMAGE],
        Feature::DescriptorBindingSampledImageUpdateAfterBind, "03006"),
    (&[Type::STORAGE_IMAGE], Feature::DescriptorBindingStorageImageUpdateAfterBind, "03007"),
    (&[Type::STORAGE_BUFFER], Feature::DescriptorBindingStorageBufferUpdateAfterBind, "03008"),
    (&[Type::UNIFORM_TEXEL_BUFFER], Feature::DescriptorBindingUniformTexelBufferUpdateAfterBind, "03009"),
    (&[Type::STORAGE_TEXEL_BUFFER], Feature::DescriptorBindingStorageTexelBufferUpdateAfterBind, "03010"),
    (&[Type::INLINE_UNIFORM_BLOCK], Feature::DescriptorBindingInlineUniformBlockUpdateAfterBind, "02211"),
];

/// The same for the other binding flags.
const FLAG_FEATURES: [(BindingFlags, Feature, &str); 3] = [
    (BindingFlags::UPDATE_UNUSED_WHILE_PENDING, Feature::DescriptorBindingUpdateUnusedWhilePending, "03012"),
    (BindingFlags::PARTIALLY_BOUND, Feature::DescriptorBindingPartiallyBound, "03013"),
    (BindingFlags::VARIABLE_DESCRIPTOR_COUNT, Feature::DescriptorBindingVariableDescriptorCount, "03014"),
];

/// The types that count towards a limit. Then its value and rule twice: for the sets that cannot be updated
/// after they are bound, and for all sets.
type Limit = (&'static [Type], [(u32, &'static str); 2]);

#[rustfmt::skip]
fn stage_limits(Properties { core, v1_2, v1_3, .. }: &Properties) -> [Limit; 7] {
    let limits = &core.limits;
    [
        (SAMPLERS, [
            (limits.max_per_stage_descriptor_samplers, "descriptorType-03016"),
            (v1_2.max_per_stage_descriptor_update_after_bind_samplers, "descriptorType-03022")]),
        (&[Type::UNIFORM_BUFFER, Type::UNIFORM_BUFFER_DYNAMIC], [
            (limits.max_per_stage_descriptor_uniform_buffers, "descriptorType-03017"),
            (v1_2.max_per_stage_descriptor_update_after_bind_uniform_buffers, "descriptorType-03023")]),
        (&[Type::STORAGE_BUFFER, Type::STORAGE_BUFFER_DYNAMIC], [
            (limits.max_per_stage_descriptor_storage_buffers, "descriptorType-03018"),
            (v1_2.max_per_stage_descriptor_update_after_bind_storage_buffers, "descriptorType-03024")]),
        (SAMPLED, [
            (limits.max_per_stage_descriptor_sampled_images, "descriptorType-03019"),
            (v1_2.max_per_stage_descriptor_update_after_bind_sampled_images, "descriptorType-03025")]),
        (STORED, [
            (limits.max_per_stage_descriptor_storage_images, "descriptorType-03020"),
            (v1_2.max_per_stage_descriptor_update_after_bind_storage_images, "descriptorType-03026")]),
        (&[Type::INPUT_ATTACHMENT], [
            (limits.max_per_stage_descriptor_input_attachments, "descriptorType-03021"),
            (v1_2.max_per_stage_descriptor_update_after_bind_input_attachments, "descriptorType-03027")]),
        (&[Type::INLINE_UNIFORM_BLOCK], [
            (v1_3.max_per_stage_descriptor_inline_uniform_blocks, "descriptorType-02214"),
            (v1_3.max_per_stage_descriptor_update_after_bind_inline_uniform_blocks, "descriptorType-02215")]),
    ]
}

#[rustfmt::skip]
fn total_limits(Properties { core, v1_2, v1_3, .. }: &Properties) -> [Limit; 9] {
    let limits = &core.limits;
    [
        (SAMPLERS, [
            (limits.max_descriptor_set_samplers, "descriptorType-03028"),
            (v1_2.max_descriptor_set_update_after_bind_samplers, "pSetLayouts-03036")]),
        (&[Type::UNIFORM_BUFFER], [
            (limits.max_descriptor_set_uniform_buffers, "descriptorType-03029"),
            (v1_2.max_descriptor_set_update_after_bind_uniform_buffers, "pSetLayouts-03037")]),
        (&[Type::UNIFORM_BUFFER_DYNAMIC], [
            (limits.max_descriptor_set_uniform_buffers_dynamic, "descriptorType-03030"),
            (v1_2.max_descriptor_set_update_after_bind_uniform_buffers_dynamic, "pSetLayouts-03038")]),
        (&[Type::STORAGE_BUFFER], [
            (limits.max_descriptor_set_storage_buffers, "descriptorType-03031"),
            (v1_2.max_descriptor_set_update_after_bind_storage_buffers, "pSetLayouts-03039")]),
        (&[Type::STORAGE_BUFFER_DYNAMIC], [
            (limits.max_descriptor_set_storage_buffers_dynamic, "descriptorType-03032"),
            (v1_2.max_descriptor_set_update_after_bind_storage_buffers_dynamic, "pSetLayouts-03040")]),
        (SAMPLED, [
            (limits.max_descriptor_set_sampled_images, "descriptorType-03033"),
            (v1_2.max_descriptor_set_update_after_bind_sampled_images, "pSetLayouts-03041")]),
        (STORED, [
            (limits.max_descriptor_set_storage_images, "descriptorType-03034"),
            (v1_2.max_descriptor_set_update_after_bind_storage_images, "pSetLayouts-03042")]),
        (&[Type::INPUT_ATTACHMENT], [
            (limits.max_descriptor_set_input_attachments, "descriptorType-03035"),
            (v1_2.max_descriptor_set_update_after_bind_input_attachments, "pSetLayouts-03043")]),
        (&[Type::INLINE_UNIFORM_BLOCK], [
            (v1_3.max_descriptor_set_inline_uniform_blocks, "descriptorType-02216"),
            (v1_3.max_descriptor_set_update_after_bind_inline_uniform_blocks, "descriptorType-02217")]),
    ]
}

impl Check<'_> {
    pub fn set_layout(self, flags: Flags, bindings: &[SetLayoutBinding]) {
        let layout = self.about("the set layout");
        let (pushed, buffered) =
            (flags.contains(Flags::PUSH_DESCRIPTOR_KHR), flags.contains(Flags::DESCRIPTOR_BUFFER_EXT));
        let (after_bind, host_only) =
            (flags.contains(Flags::UPDATE_AFTER_BIND_POOL), flags.contains(Flags::HOST_ONLY_POOL_EXT));
        let total: u64 = bindings.iter().map(|binding| u64::from(binding.count)).sum();
        let most = self.properties().push_descriptor.max_push_descriptors;
        rules! { layout;
            "VkDescriptorSetLayoutCreateInfo-flags-00281", if pushed && total > most.into()
                => "{total} descriptors are more than maxPushDescriptors, {most}";
            "VkDescriptorSetLayoutCreateInfo-flags-04590", if pushed && host_only => "{flags:?} conflict";
            "VkDescriptorSetLayoutCreateInfo-flags-04592", if after_bind && host_only => "{flags:?} conflict";
            "VkDescriptorSetLayoutCreateInfo-flags-08002", if buffered && after_bind => "{flags:?} conflict";
            "VkDescriptorSetLayoutCreateInfo-flags-08003", if buffered && host_only => "{flags:?} conflict";
            "VkDescriptorSetLayoutCreateInfo-flags-04596", if host_only && self.lacks(Feature::MutableDescriptorType)
                => "HOST_ONLY_POOL needs the feature mutableDescriptorType";
            "VkDescriptorSetLayoutCreateInfo-flags-08001",
                if flags.contains(Flags::EMBEDDED_IMMUTABLE_SAMPLERS_EXT) && !buffered
                => "EMBEDDED_IMMUTABLE_SAMPLERS is given without DESCRIPTOR_BUFFER";
        };

        let mut sorted: Vec<_> = bindings.iter().collect();
        sorted.sort_by_cached_key(|binding| u64::from(binding.binding));
        let any_after_bind = sorted.iter().any(|it| it.flags.contains(BindingFlags::UPDATE_AFTER_BIND));
        for (index, binding) in sorted.iter().enumerate() {
            let (ty, next) = (binding.ty, sorted.get(index + 1).map(|next| next.binding));
            let subject = layout.part(format_args!("binding {}", binding.binding));
            rules! { subject;
                "VkDescriptorSetLayoutCreateInfo-binding-00279", if next == Some(binding.binding)
                    => "it is listed twice";
                "VkDescriptorSetLayoutCreateInfo-flags-00280", if pushed && binding.is_dynamic()
                    => "{ty:?} cannot be pushed";
                "VkDescriptorSetLayoutCreateInfo-flags-02208", if pushed && binding.is_inline()
                    => "{ty:?} cannot be pushed";
                "VkDescriptorSetLayoutCreateInfo-flags-04591", if pushed && binding.is_mutable()
                    => "{ty:?} cannot be pushed";
                "VkDescriptorSetLayoutCreateInfo-flags-08000", if buffered && binding.is_dynamic()
                    => "{ty:?} cannot be in a descriptor buffer";
                "VkDescriptorSetLayoutCreateInfo-descriptorType-03001",
                    if any_after_bind && binding.is_dynamic()
                    => "{ty:?} cannot share a set with an UPDATE_AFTER_BIND binding";
                "VkDescriptorSetLayoutBindingFlagsCreateInfo-pBindingFlags-03004",
                    if binding.is_variable() && next.is_some()
                    => "its count is variable, but binding {} follows it", next.unwrap_or_default();
            };
            self.binding(&subject, flags, binding);
            self.binding_flags(&subject, flags, binding);
            self.mutable_types(&subject, binding);
        }
    }

    fn binding(self, subject: &Subject<'_>, flags: Flags, binding: &SetLayoutBinding) {
        let &SetLayoutBinding { ty, count, stages, .. } = binding;
        let (inline, embedded) =
            (binding.is_inline(), flags.contains(Flags::EMBEDDED_IMMUTABLE_SAMPLERS_EXT));
        let most = self.properties().v1_3.max_inline_uniform_block_size;
        rules! { subject;
            "VkDescriptorSetLayoutBinding-descriptorCount-00283",
                if count > 0 && !Stages::ALL.contains(stages)
                => "{:#x} are not shader stages", stages.as_raw();
            "VkDescriptorSetLayoutBinding-descriptorType-01510",
                if ty == Type::INPUT_ATTACHMENT && count > 0 && !Stages::FRAGMENT.contains(stages)
                => "only fragment shaders have input attachments, but the stages are {stages:?}";
            "VkDescriptorSetLayoutBinding-descriptorType-04604", if inline && self.lacks(Feature::InlineUniformBlock)
                => "{ty:?} needs the feature inlineUniformBlock";
            "VkDescriptorSetLayoutBinding-descriptorType-02209", if inline && count % 4 != 0
                => "{count} bytes are not a multiple of 4";
            "VkDescriptorSetLayoutBinding-descriptorType-08004",
                if inline && count > most && !flags.contains(Flags::DESCRIPTOR_BUFFER_EXT)
                => "{count} bytes are more than maxInlineUniformBlockSize, {most}";
            "VkDescriptorSetLayoutBinding-flags-08005", if embedded && ty != Type::SAMPLER
                => "only samplers can be embedded, not {ty:?}";
            "VkDescriptorSetLayoutBinding-flags-08006", if embedded && count > 1
                => "an array of {count} samplers cannot be embedded";
            "VkDescriptorSetLayoutBinding-flags-08007",
                if embedded && count == 1 && binding.immutable_samplers.is_empty()
                => "it has no immutable sampler to embed";
        };
    }

    fn binding_flags(self, subject: &Subject<'_>, layout: Flags, binding: &SetLayoutBinding) {
        let &SetLayoutBinding { ty, flags, .. } = binding;
        let after_bind = flags.contains(BindingFlags::UPDATE_AFTER_BIND);
        let pushed = layout.contains(Flags::PUSH_DESCRIPTOR_KHR);
        rules! { subject;
            "VkDescriptorSetLayoutCreateInfo-flags-03000",
                if after_bind && !layout.contains(Flags::UPDATE_AFTER_BIND_POOL)
                => "it is UPDATE_AFTER_BIND, but the layout is not UPDATE_AFTER_BIND_POOL";
            "VkDescriptorSetLayoutBindingFlagsCreateInfo-None-03011",
                if after_bind && (binding.is_dynamic() || ty == Type::INPUT_ATTACHMENT)
                => "{ty:?} cannot be UPDATE_AFTER_BIND";
            "VkDescriptorSetLayoutBindingFlagsCreateInfo-pBindingFlags-03015",
                if binding.is_variable() && binding.is_dynamic() => "{ty:?} cannot have a variable count";
            "VkDescriptorSetLayoutBindingFlagsCreateInfo-flags-03003",
                if pushed && !BindingFlags::PARTIALLY_BOUND.contains(flags)
                => "push descriptors cannot be {flags:?}";
        };
        let by_type = (UPDATE_AFTER_BIND.into_iter().filter(|(types, ..)| types.contains(&ty)))
            .map(|(_, feature, number)| (BindingFlags::UPDATE_AFTER_BIND, feature, number));
        for (flag, feature, number) in by_type.chain(FLAG_FEATURES) {
            rules! { subject;
                &format!("VkDescriptorSetLayoutBindingFlagsCreateInfo-{feature}-{number}"),
                    if flags.contains(flag) && self.lacks(feature) => "{flag:?} needs the feature {feature}";
            };
        }
    }

    fn mutable_types(self, subject: &Subject<'_>, binding: &SetLayoutBinding) {
        let (mutable, types) = (binding.is_mutable(), &binding.mutable_types);
        rules! { subject;
            "VkDescriptorSetLayoutCreateInfo-mutableDescriptorType-04595",
                if mutable && self.lacks(Feature::MutableDescriptorType)
                => "MUTABLE needs the feature mutableDescriptorType";
            "VkMutableDescriptorTypeListEXT-descriptorTypeCount-04597", if mutable && types.is_empty()
                => "it is mutable, but lists no types";
            "VkMutableDescriptorTypeListEXT-descriptorTypeCount-04599", if !mutable && !types.is_empty()
                => "it is {:?}, but lists the mutable types {types:?}", binding.ty;
            "VkMutableDescriptorTypeListEXT-pDescriptorTypes-04598",
                if types.windows(2).any(|pair| pair[0] == pair[1]) => "{types:?} has a type twice";
        };
        for (ty, rule) in [
            (Type::MUTABLE_EXT, "VkMutableDescriptorTypeListEXT-pDescriptorTypes-04600"),
            (Type::STORAGE_BUFFER_DYNAMIC, "VkMutableDescriptorTypeListEXT-pDescriptorTypes-04601"),
            (Type::UNIFORM_BUFFER_DYNAMIC, "VkMutableDescriptorTypeListEXT-pDescriptorTypes-04602"),
            (Type::INLINE_UNIFORM_BLOCK, "VkMutableDescriptorTypeListEXT-pDescriptorTypes-04603"),
        ] {
            rules! { subject; rule, if types.contains(&ty) => "a mutable descriptor cannot be {ty:?}"; };
        }
    }

    pub fn pipeline_layout(self, sets: &[Option<Arc<SetLayout>>], ranges: &[vk::PushConstantRange]) {
        let layout = self.about("the pipeline layout");
        let with = |flag| -> Vec<usize> {
            (0..sets.len())
                .filter(|&at| sets[at].as_ref().is_some_and(|it| it.flags.contains(flag)))
                .collect()
        };
        let [pushed, host_only, buffered] =
            [Flags::PUSH_DESCRIPTOR_KHR, Flags::HOST_ONLY_POOL_EXT, Flags::DESCRIPTOR_BUFFER_EXT].map(with);
        let null =
            sets.iter().position(Option::is_none).filter(|_| self.lacks(Feature::GraphicsPipelineLibrary));
        rules! { layout;
            "VkPipelineLayoutCreateInfo-setLayoutCount-00286", if sets.len() > MAX_SETS
                => "{} sets are more than maxBoundDescriptorSets, {MAX_SETS}", sets.len();
            "VkPipelineLayoutCreateInfo-graphicsPipelineLibrary-06753", if null.is_some()
                => "the layout of set {} is null", null.unwrap_or_default();
            "VkPipelineLayoutCreateInfo-pSetLayouts-00293", if pushed.len() > 1
                => "only one set can be pushed, but sets {pushed:?} are";
            "VkPipelineLayoutCreateInfo-pSetLayouts-04606", if !host_only.is_empty()
                => "sets {host_only:?} are for the host only";
            "VkPipelineLayoutCreateInfo-pSetLayouts-08008", if (1..sets.len()).contains(&buffered.len())
                => "of its {} sets, only {buffered:?} are for descriptor buffers", sets.len();
        };

        for stage in [Stages::VERTEX, Stages::FRAGMENT, Stages::COMPUTE] {
            let subject = layout.part(format_args!("stage {stage:?}"));
            stage_limits(self.properties()).into_iter().for_each(|limit| count(&subject, sets, stage, limit));
        }
        total_limits(self.properties())
            .into_iter()
            .for_each(|limit| count(&layout, sets, Stages::ALL, limit));

        let most = PUSH_CONSTANT_BYTES as u32;
        for (index, &vk::PushConstantRange { stage_flags: stages, offset, size }) in ranges.iter().enumerate()
        {
            let taken = ranges[..index].iter().fold(Stages::empty(), |all, it| all | it.stage_flags) & stages;
            rules! { layout.part(format_args!("push constant range {index}"));
                "VkPipelineLayoutCreateInfo-pPushConstantRanges-00292", if !taken.is_empty()
                    => "an earlier range has the stages {taken:?} too";
                "VkPushConstantRange-stageFlags-requiredbitmask", if stages.is_empty() => "it has no stages";
                "VkPushConstantRange-offset-00294", if offset >= most
                    => "offset {offset} is not below maxPushConstantsSize, {most}";
                "VkPushConstantRange-offset-00295", if offset % 4 != 0
                    => "offset {offset} is not a multiple of 4";
                "VkPushConstantRange-size-00296", if size == 0 => "its size is zero";
                "VkPushConstantRange-size-00297", if size % 4 != 0 => "size {size} is not a multiple of 4";
                "VkPushConstantRange-size-00298", if offset < most && size > most - offset
                    => "{size} bytes at {offset} run past maxPushConstantsSize, {most}";
            };
        }
    }
}

/// Holds the descriptors that some stages can see against a limit.
fn count(subject: &Subject<'_>, sets: &[Option<Arc<SetLayout>>], stages: Stages, (types, limits): Limit) {
    let in_set = |set: &Arc<SetLayout>| -> u64 {
        let bindings = set.bindings.iter().map(|row| &row.declared);
        let counted =
            bindings.filter(|it| it.stages.intersects(stages) && types.iter().any(|&ty| it.holds(ty)));
        counted.map(|it| u64::from(if it.is_inline() { it.count.min(1) } else { it.count })).sum()
    };
    let sets = || sets.iter().flatten();
    let fixed = sets().filter(|set| !set.flags.contains(Flags::UPDATE_AFTER_BIND_POOL)).map(in_set).sum();
    let all: u64 = sets().map(in_set).sum();
    let counts = [Some(fixed), Some(all).filter(|&all| all > fixed)];
    for (count, (most, rule)) in counts.into_iter().zip(limits) {
        let count = count.unwrap_or(0);
        rules! { subject;
            &format!("VkPipelineLayoutCreateInfo-{rule}"), if count > most.into()
                => "{count} descriptors of the types {types:?} are more than the limit, {most}";
        };
    }
}
