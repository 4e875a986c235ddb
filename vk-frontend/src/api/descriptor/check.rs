//! The valid-usage rules about handles, pointers and chains, which the backend never sees.

use std::collections::BTreeSet;
use std::ffi::c_void;

use ash::vk::{DescriptorType as Type, Handle as _};
use parking_lot::Mutex;
use vkwgpu_backend::rules;

use super::update::Source;
use super::*;

/// The sets that are allocated on devices that check. Sets end with their pool, so stale handles are common.
pub(super) static LIVE_SETS: Mutex<BTreeSet<vk::DescriptorSet>> = Mutex::new(BTreeSet::new());

/// The set, unless checking finds that the handle is null or stale, which breaks `rule`.
#[inline]
pub unsafe fn checked_set<'a>(
    check: Option<Check<'_>>,
    set: vk::DescriptorSet,
    rule: &str,
) -> Option<&'a Arc<DescriptorSet>> {
    let is_live = |check: Check<'_>| {
        let live = LIVE_SETS.lock().contains(&set);
        rules! { check.about(format!("handle {set:?}"));
            rule, if !live => "it is no allocated descriptor set";
        }
    };
    check.is_none_or(is_live).then(|| set.get())
}

pub(super) unsafe fn set_layout(check: Check<'_>, info: &vk::DescriptorSetLayoutCreateInfo<'_>) {
    let (layout, count) = (check.about("the set layout"), info.binding_count);
    let flags = find::<vk::DescriptorSetLayoutBindingFlagsCreateInfo<'_>>(info.p_next);
    let flags = flags.map_or(0, |flags| flags.binding_count);
    rules! { layout;
        "VkDescriptorSetLayoutBindingFlagsCreateInfo-bindingCount-03002", if flags != 0 && flags != count
            => "it has {count} bindings, but flags for {flags}";
    };
    let lists = mutable_types(info.p_next).len();
    for (index, binding) in array(info.p_bindings, count).iter().enumerate() {
        let mutable = binding.descriptor_type == Type::MUTABLE_EXT;
        rules! { layout.part(format_args!("binding {}", binding.binding));
            "VkDescriptorSetLayoutCreateInfo-pBindings-07303", if mutable && index >= lists
                => "it is mutable and has index {index}, but there are {lists} lists of types";
            "VkDescriptorSetLayoutBinding-descriptorType-04605",
                if mutable && !binding.p_immutable_samplers.is_null()
                => "it is mutable, but has immutable samplers";
            "VkDescriptorSetLayoutBinding-descriptorType-00282",
                if immutable_samplers(binding).iter().any(|it| it.is_null())
                => "one of its immutable samplers is null";
        };
    }
}

pub(super) unsafe fn allocation(check: Check<'_>, info: &vk::DescriptorSetAllocateInfo<'_>, counts: &[u32]) {
    let (pool, sets) = (&info.descriptor_pool.get().backend, info.descriptor_set_count);
    let layouts = array(info.p_set_layouts, sets);
    rules! { check.about(pool.describe());
        "VkDescriptorSetVariableDescriptorCountAllocateInfo-descriptorSetCount-03045",
            if !counts.is_empty() && counts.len() != layouts.len()
            => "there are {sets} sets, but {} variable counts", counts.len();
        "VkDescriptorSetAllocateInfo-pSetLayouts-parameter", if layouts.iter().any(|it| it.is_null())
            => "a set layout is null";
    };
    for (index, layout) in layouts.iter().enumerate() {
        layout
            .optional()
            .inspect(|layout| check.allocation(pool, layout, counts.get(index).copied().unwrap_or(0)));
    }
}

pub(super) unsafe fn freeing(check: Check<'_>, pool: &DescriptorPool, sets: &[vk::DescriptorSet]) {
    check.freeing(&pool.backend);
    for &handle in sets.iter().filter(|set| !set.is_null()) {
        if let Some(set) = checked_set(Some(check), handle, "vkFreeDescriptorSets-pDescriptorSets-00310") {
            rules! { check.about(set.describe());
                "vkFreeDescriptorSets-pDescriptorSets-parent", if !pool.sets.contains(&handle)
                    => "it is not from {}", pool.backend.describe();
            };
        }
    }
}

/// Returns whether the write's `data` can be read.
pub(super) unsafe fn write_data(
    check: Check<'_>,
    set: &DescriptorSet,
    write: &vk::WriteDescriptorSet<'_>,
    source: Source,
    data: *const c_void,
) -> bool {
    let subject = check.about(format!("{}, binding {}", set.describe(), write.dst_binding));
    let (count, null) = (write.descriptor_count, data.is_null());
    let block = find::<vk::WriteDescriptorSetInlineUniformBlock<'_>>(write.p_next);
    let size = block.map_or(0, |block| block.data_size);
    let image_rule = match set.layout.is_pushed() {
        true => "vkCmdPushDescriptorSetKHR-pDescriptorWrites-06494",
        false => "vkUpdateDescriptorSets-pDescriptorWrites-06493",
    };
    rules! { subject;
        "VkWriteDescriptorSet-descriptorCount-arraylength", if count == 0 => "descriptorCount is zero";
        image_rule, if null && source == Source::ImageInfo => "pImageInfo is null";
        "VkWriteDescriptorSet-descriptorType-00324", if null && source == Source::BufferInfo
            => "pBufferInfo is null";
        "VkWriteDescriptorSet-descriptorType-02994", if null && source == Source::BufferView
            => "pTexelBufferView is null";
        "VkWriteDescriptorSet-descriptorType-02221", if source == Source::Bytes && (null || size != count)
            => "descriptorCount is {count}, but the chain gives {size} bytes";
    };
    !null
}

pub(super) unsafe fn template(
    check: Check<'_>,
    info: &vk::DescriptorUpdateTemplateCreateInfo<'_>,
    entries: &[vk::DescriptorUpdateTemplateEntry],
) {
    let pushed = info.template_type == vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS_KHR;
    let point = info.pipeline_bind_point;
    rules! { check.about("the template");
        "VkDescriptorUpdateTemplateCreateInfo-templateType-00350",
            if !pushed && info.descriptor_set_layout.is_null()
            => "its set layout is null";
        "VkDescriptorUpdateTemplateCreateInfo-templateType-00351",
            if pushed && !matches!(point, vk::PipelineBindPoint::GRAPHICS | vk::PipelineBindPoint::COMPUTE)
            => "{point:?} is not a bind point of this device";
        "VkDescriptorUpdateTemplateCreateInfo-templateType-00352", if pushed && info.pipeline_layout.is_null()
            => "its pipeline layout is null";
    };
    let layout = match pushed {
        true => info.pipeline_layout.optional().and_then(|layout| check.pushed_template(layout, info.set)),
        false => info.descriptor_set_layout.optional().map(|layout| &**layout),
    };
    layout.inspect(|layout| check.template(layout, entries));
}

/// The pipeline layout that a command names. A null one breaks `rule`, and fails the command.
pub unsafe fn checked_layout<'a>(
    check: Option<Check<'_>>,
    layout: vk::PipelineLayout,
    rule: &str,
) -> Result<&'a Arc<PipelineLayout>> {
    if let Some(check) = check {
        rules! { check.about("the pipeline layout"); rule, if layout.is_null() => "it is null"; };
    }
    layout.optional().ok_or_else(|| Error::invalid("the pipeline layout is null"))
}
