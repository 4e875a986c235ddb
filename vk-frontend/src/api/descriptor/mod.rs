//! Descriptor set layouts, pipeline layouts, pools and sets.

mod buffer;
mod check;
mod update;

use std::collections::VecDeque;
use std::ffi::c_void;

use rustc_hash::FxHashSet;
use vkwgpu_backend::descriptor::{self, DescriptorSet, PipelineLayout, SetLayout, SetLayoutBinding};
use vkwgpu_backend::validate::Check;

use super::*;
use crate::handle::Header;

pub use self::{buffer::*, check::*, update::*};

pub struct DescriptorPool {
    pub backend: descriptor::DescriptorPool,
    sets: FxHashSet<vk::DescriptorSet>,
    /// Freed sets, oldest first. They are used again, so that a steady frame allocates no memory.
    spare: VecDeque<vk::DescriptorSet>,
}

handles!(
    DescriptorSetLayout => Arc<SetLayout>,
    PipelineLayout => Arc<PipelineLayout>,
    DescriptorPool => DescriptorPool,
    DescriptorSet => Arc<DescriptorSet>,
);

impl DescriptorPool {
    unsafe fn reset(&mut self, device: vk::Device) {
        forget_sets(device, &self.sets);
        self.backend.reset(self.sets.iter().map(|set| set.get_mut()));
        self.spare.extend(self.sets.drain());
    }

    /// The room for it must have been reserved.
    unsafe fn new_set(&mut self, layout: &Arc<SetLayout>, variable_count: u32) -> vk::DescriptorSet {
        if let Some(handle) = self.spare.pop_front() {
            match Arc::get_mut(handle.get_mut()) {
                Some(set) => {
                    set.renew(layout, variable_count);
                    Header::of(vk::Handle::as_raw(handle)).private_data.lock().clear();
                    return handle;
                }
                // A command buffer holds it until that is reset.
                None if self.spare.len() < self.backend.max_sets as usize => self.spare.push_back(handle),
                None => drop(handle.take()),
            }
        }
        Handle::new(Arc::new(DescriptorSet::new(layout, variable_count, self.backend.flags)))
    }
}

unsafe fn forget_sets<'a>(device: vk::Device, sets: impl IntoIterator<Item = &'a vk::DescriptorSet>) {
    if device.get().physical.settings.validate {
        let mut live = LIVE_SETS.lock();
        sets.into_iter().for_each(|set| _ = live.remove(set));
    }
}

unsafe fn decode_bindings(info: &vk::DescriptorSetLayoutCreateInfo<'_>) -> Result<Vec<SetLayoutBinding>> {
    let flags = find::<vk::DescriptorSetLayoutBindingFlagsCreateInfo<'_>>(info.p_next);
    let flags = flags.map_or(&[][..], |flags| array(flags.p_binding_flags, flags.binding_count));
    let lists = mutable_types(info.p_next);
    let decode = |(index, binding): (usize, &vk::DescriptorSetLayoutBinding<'_>)| {
        let samplers = immutable_samplers(binding).iter().map(|sampler| sampler.optional().cloned());
        let null = || Error::invalid(format!("binding {} has a null immutable sampler", binding.binding));
        let mut mutable_types = lists.get(index).copied().unwrap_or_default().to_vec();
        mutable_types.sort_by_cached_key(|ty| ty.as_raw() as u64);
        Ok(SetLayoutBinding {
            binding: binding.binding,
            ty: binding.descriptor_type,
            count: binding.descriptor_count,
            stages: binding.stage_flags,
            flags: flags.get(index).copied().unwrap_or_default(),
            immutable_samplers: samplers.collect::<Option<_>>().ok_or_else(null)?,
            mutable_types,
        })
    };
    array(info.p_bindings, info.binding_count).iter().enumerate().map(decode).collect()
}

/// The pointer of a type without samplers may hold anything.
unsafe fn immutable_samplers<'a>(binding: &vk::DescriptorSetLayoutBinding<'_>) -> &'a [vk::Sampler] {
    let count = if has_sampler(binding.descriptor_type) { binding.descriptor_count } else { 0 };
    optional_array(binding.p_immutable_samplers, count).unwrap_or_default()
}

/// The lists of a `VkMutableDescriptorTypeCreateInfoEXT` in a chain.
unsafe fn mutable_types<'a>(next: *const c_void) -> Vec<&'a [vk::DescriptorType]> {
    let info = find(next).copied().unwrap_or(vk::MutableDescriptorTypeCreateInfoEXT::default());
    let lists = array(info.p_mutable_descriptor_type_lists, info.mutable_descriptor_type_list_count);
    lists.iter().map(|list| array(list.p_descriptor_types, list.descriptor_type_count)).collect()
}

fn has_sampler(ty: vk::DescriptorType) -> bool {
    matches!(ty, vk::DescriptorType::SAMPLER | vk::DescriptorType::COMBINED_IMAGE_SAMPLER)
}

#[command]
unsafe fn vkCreateDescriptorSetLayout(
    device: vk::Device,
    info: &vk::DescriptorSetLayoutCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::DescriptorSetLayout,
) -> Result<()> {
    let check = Check::of(device.get(), "vkCreateDescriptorSetLayout");
    check.inspect(|&check| check::set_layout(check, info));
    let bindings = decode_bindings(info)?;
    check.inspect(|check| check.set_layout(info.flags, &bindings));
    create(out, SetLayout::new(info.flags, bindings)?)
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
    let (supported, most) =
        decode_bindings(info).map_or((false, 0), |bindings| SetLayout::support(&bindings));
    out.supported = supported.into();
    if let Some(out) = find_mut::<vk::DescriptorSetVariableDescriptorCountLayoutSupport<'_>>(out.p_next) {
        out.max_variable_descriptor_count = most;
    }
}

#[command]
unsafe fn vkCreatePipelineLayout(
    device: vk::Device,
    info: &vk::PipelineLayoutCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::PipelineLayout,
) -> Result<()> {
    let sets = array(info.p_set_layouts, info.set_layout_count).iter().map(|set| set.optional().cloned());
    let (sets, ranges) =
        (Vec::from_iter(sets), array(info.p_push_constant_ranges, info.push_constant_range_count));
    Check::of(device.get(), "vkCreatePipelineLayout").inspect(|check| check.pipeline_layout(&sets, ranges));
    create(out, PipelineLayout::new(sets, ranges.to_vec())?)
}

#[command]
unsafe fn vkDestroyPipelineLayout(_: vk::Device, layout: vk::PipelineLayout, _: Allocator<'_>) {
    layout.take();
}

#[command]
unsafe fn vkCreateDescriptorPool(
    device: vk::Device,
    info: &vk::DescriptorPoolCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::DescriptorPool,
) -> Result<()> {
    let sizes = array(info.p_pool_sizes, info.pool_size_count);
    if let Some(check) = Check::of(device.get(), "vkCreateDescriptorPool") {
        check.pool(info.flags, info.max_sets, sizes, &mutable_types(info.p_next));
    }
    let backend = descriptor::DescriptorPool::new(info.flags, info.max_sets, sizes);
    create(out, DescriptorPool { backend, sets: FxHashSet::default(), spare: VecDeque::new() })
}

#[command]
unsafe fn vkDestroyDescriptorPool(device: vk::Device, pool: vk::DescriptorPool, _: Allocator<'_>) {
    if let Some(mut pool) = pool.take() {
        pool.reset(device);
        pool.spare.into_iter().for_each(|set| drop(set.take()));
    }
}

#[command]
unsafe fn vkResetDescriptorPool(
    device: vk::Device,
    pool: vk::DescriptorPool,
    _: vk::DescriptorPoolResetFlags,
) -> Result<()> {
    pool.get_mut().reset(device);
    Ok(())
}

#[command]
unsafe fn vkAllocateDescriptorSets(
    device: vk::Device,
    info: &vk::DescriptorSetAllocateInfo<'_>,
    out: *mut vk::DescriptorSet,
) -> Result<()> {
    let counts = find::<vk::DescriptorSetVariableDescriptorCountAllocateInfo<'_>>(info.p_next);
    let counts =
        counts.map_or(&[][..], |counts| array(counts.p_descriptor_counts, counts.descriptor_set_count));
    let layouts = array(info.p_set_layouts, info.descriptor_set_count);
    let check = Check::of(device.get(), "vkAllocateDescriptorSets");
    check.inspect(|&check| check::allocation(check, info, counts));
    let requests = layouts
        .iter()
        .enumerate()
        .map(|(index, layout)| (layout.get(), counts.get(index).copied().unwrap_or(0)));

    let pool = info.descriptor_pool.get_mut();
    // After a failure, every handle must be null.
    out.write_bytes(0, layouts.len());
    if layouts.contains(&vk::DescriptorSetLayout::null()) {
        return Err(Error::invalid("a set layout is null"));
    }
    pool.backend.reserve(requests.clone())?;
    for (index, (layout, variable_count)) in requests.enumerate() {
        let set = pool.new_set(layout, variable_count);
        pool.sets.insert(set);
        check.inspect(|_| _ = LIVE_SETS.lock().insert(set));
        out.add(index).write(set);
    }
    Ok(())
}

#[command]
unsafe fn vkFreeDescriptorSets(
    device: vk::Device,
    pool: vk::DescriptorPool,
    count: u32,
    sets: *const vk::DescriptorSet,
) -> Result<()> {
    let (pool, sets) = (pool.get_mut(), array(sets, count));
    Check::of(device.get(), "vkFreeDescriptorSets").inspect(|&check| check::freeing(check, pool, sets));
    forget_sets(device, sets.iter().filter(|set| pool.sets.contains(set)));
    for &set in sets.iter().filter(|set| pool.sets.remove(set)) {
        pool.backend.free(set.get_mut());
        pool.spare.push_back(set);
    }
    Ok(())
}
