//! Descriptor set layouts, pipeline layouts, pools and sets.

mod update;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use vkwgpu_backend::descriptor::{self, DescriptorSet, PipelineLayout, SetLayout, SetLayoutBinding};

use super::*;

pub use update::*;

pub struct DescriptorPool {
    backend: Arc<descriptor::DescriptorPool>,
    sets: FxHashSet<vk::DescriptorSet>,
}

handles!(
    DescriptorSetLayout => Arc<SetLayout>,
    PipelineLayout => Arc<PipelineLayout>,
    DescriptorPool => DescriptorPool,
    DescriptorSet => Arc<DescriptorSet>,
);

unsafe fn decode_bindings(info: &vk::DescriptorSetLayoutCreateInfo<'_>) -> Vec<SetLayoutBinding> {
    let flags = find::<vk::DescriptorSetLayoutBindingFlagsCreateInfo<'_>>(info.p_next);
    let flags = flags.map_or(&[][..], |flags| array(flags.p_binding_flags, flags.binding_count));
    let decode = |(index, binding): (usize, &vk::DescriptorSetLayoutBinding<'_>)| {
        let count = binding.descriptor_count;
        let samplers =
            has_sampler(binding.descriptor_type).then(|| optional_array(binding.p_immutable_samplers, count));
        SetLayoutBinding {
            binding: binding.binding,
            ty: binding.descriptor_type,
            count,
            stages: binding.stage_flags,
            flags: flags.get(index).copied().unwrap_or_default(),
            immutable_samplers: samplers
                .flatten()
                .unwrap_or_default()
                .iter()
                .map(|it| it.get().clone())
                .collect(),
        }
    };
    array(info.p_bindings, info.binding_count).iter().enumerate().map(decode).collect()
}

fn has_sampler(ty: vk::DescriptorType) -> bool {
    matches!(ty, vk::DescriptorType::SAMPLER | vk::DescriptorType::COMBINED_IMAGE_SAMPLER)
}

#[command]
unsafe fn vkCreateDescriptorSetLayout(
    _: vk::Device,
    info: &vk::DescriptorSetLayoutCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::DescriptorSetLayout,
) -> Result<()> {
    create(out, SetLayout::new(info.flags, decode_bindings(info))?)
}

#[command]
unsafe fn vkDestroyDescriptorSetLayout(_: vk::Device, layout: vk::DescriptorSetLayout, _: Allocator<'_>) {
    layout.take();
}

#[command]
unsafe fn vkGetDescriptorSetLayoutSupport(
    _: vk::Device,
    info: &vk::DescriptorSetLayoutCreateInfo<'_>,
    out: &mut vk::DescriptorSetLayoutSupport<'_>,
) {
    let (supported, most) = SetLayout::support(&decode_bindings(info));
    out.supported = supported.into();
    if let Some(out) = find_mut::<vk::DescriptorSetVariableDescriptorCountLayoutSupport<'_>>(out.p_next) {
        out.max_variable_descriptor_count = most;
    }
}

#[command]
unsafe fn vkCreatePipelineLayout(
    _: vk::Device,
    info: &vk::PipelineLayoutCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::PipelineLayout,
) -> Result<()> {
    let sets = array(info.p_set_layouts, info.set_layout_count).iter().map(|set| set.optional().cloned());
    create(
        out,
        PipelineLayout::new(
            sets.collect(),
            array(info.p_push_constant_ranges, info.push_constant_range_count).to_vec(),
        )?,
    )
}

#[command]
unsafe fn vkDestroyPipelineLayout(_: vk::Device, layout: vk::PipelineLayout, _: Allocator<'_>) {
    layout.take();
}

#[command]
unsafe fn vkCreateDescriptorPool(
    _: vk::Device,
    info: &vk::DescriptorPoolCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::DescriptorPool,
) -> Result<()> {
    let inline = find::<vk::DescriptorPoolInlineUniformBlockCreateInfo<'_>>(info.p_next);
    let inline = inline.map_or(0, |inline| inline.max_inline_uniform_block_bindings);
    let backend = descriptor::DescriptorPool::new(
        info.flags,
        info.max_sets,
        array(info.p_pool_sizes, info.pool_size_count),
        inline,
    );
    create(out, DescriptorPool { backend, sets: FxHashSet::default() })
}

#[command]
unsafe fn vkDestroyDescriptorPool(_: vk::Device, pool: vk::DescriptorPool, _: Allocator<'_>) {
    pool.take().into_iter().flat_map(|pool| pool.sets).for_each(|set| drop(set.take()));
}

#[command]
unsafe fn vkResetDescriptorPool(
    _: vk::Device,
    pool: vk::DescriptorPool,
    _: vk::DescriptorPoolResetFlags,
) -> Result<()> {
    let pool = pool.get_mut();
    pool.sets.drain().for_each(|set| drop(set.take()));
    pool.backend.reset();
    Ok(())
}

#[command]
unsafe fn vkAllocateDescriptorSets(
    _: vk::Device,
    info: &vk::DescriptorSetAllocateInfo<'_>,
    out: *mut vk::DescriptorSet,
) -> Result<()> {
    let counts = find::<vk::DescriptorSetVariableDescriptorCountAllocateInfo<'_>>(info.p_next);
    let counts =
        counts.map_or(&[][..], |counts| array(counts.p_descriptor_counts, counts.descriptor_set_count));
    let layouts = array(info.p_set_layouts, info.descriptor_set_count);
    let requests = layouts
        .iter()
        .enumerate()
        .map(|(index, layout)| (layout.get(), counts.get(index).copied().unwrap_or(0)));

    let pool = info.descriptor_pool.get_mut();
    let mut sets = SmallVec::<[vk::DescriptorSet; 8]>::new();
    let outcome = pool.backend.allocate(requests, |set| sets.push(Handle::new(set.clone())));
    pool.sets.extend(&sets);
    // After a failure there are none, and every handle must be null.
    (0..layouts.len()).for_each(|index| out.add(index).write(sets.get(index).copied().unwrap_or_default()));
    outcome
}

#[command]
unsafe fn vkFreeDescriptorSets(
    _: vk::Device,
    pool: vk::DescriptorPool,
    count: u32,
    sets: *const vk::DescriptorSet,
) -> Result<()> {
    let pool = pool.get_mut();
    for set in array(sets, count).iter().filter(|set| pool.sets.remove(set)).filter_map(|set| set.take()) {
        pool.backend.free(Arc::as_ptr(&set));
    }
    Ok(())
}
