//! Rules for pools, and for allocating and freeing sets.

use ash::vk::DescriptorType as Type;
use ash::vk::{self, DescriptorPoolCreateFlags as Flags, DescriptorSetLayoutCreateFlags as LayoutFlags};

use super::Check;
use crate::descriptor::{DescriptorPool, SetLayout};
use crate::rules;
use vkwgpu_registry::Feature;

impl Check<'_> {
    /// `mutable_types` has a list for each of the first sizes.
    pub fn pool(self, flags: Flags, sets: u32, sizes: &[vk::DescriptorPoolSize], mutable_types: &[&[Type]]) {
        let (pool, host_only) = (self.about("the pool"), flags.contains(Flags::HOST_ONLY_EXT));
        let immutable = self.lacks(Feature::MutableDescriptorType);
        rules! { pool;
            "VkDescriptorPoolCreateInfo-maxSets-00301", if sets == 0 => "maxSets is zero";
            "VkDescriptorPoolCreateInfo-flags-04607", if host_only && flags.contains(Flags::UPDATE_AFTER_BIND)
                => "{flags:?} conflict";
            "VkDescriptorPoolCreateInfo-flags-04609", if host_only && immutable
                => "HOST_ONLY needs the feature mutableDescriptorType";
        };
        let list = |index: usize| mutable_types.get(index).copied().unwrap_or_default();
        let within = |a: &[Type], b: &[Type]| a.iter().all(|ty| b.contains(ty));
        for (index, &vk::DescriptorPoolSize { ty, descriptor_count: count }) in sizes.iter().enumerate() {
            let types = list(index);
            let crossing = (0..index).map(list).find(|other| {
                other.iter().any(|ty| types.contains(ty)) && !within(types, other) && !within(other, types)
            });
            rules! { pool.part(format_args!("size {index}"));
                "VkDescriptorPoolSize-descriptorCount-00302", if count == 0 => "the count of {ty:?} is zero";
                "VkDescriptorPoolSize-type-02218", if ty == Type::INLINE_UNIFORM_BLOCK && count % 4 != 0
                    => "{count} bytes are not a multiple of 4";
                "VkDescriptorPoolCreateInfo-mutableDescriptorType-04608",
                    if ty == Type::MUTABLE_EXT && immutable
                    => "MUTABLE needs the feature mutableDescriptorType";
                "VkDescriptorPoolCreateInfo-pPoolSizes-04787", if crossing.is_some()
                    => "{types:?} partly overlaps {:?}", crossing.unwrap_or_default();
            };
        }
    }

    pub fn allocation(self, pool: &DescriptorPool, layout: &SetLayout, variable_count: u32) {
        let unmatched =
            |layout_flag, pool_flag| layout.flags.contains(layout_flag) && !pool.flags.contains(pool_flag);
        let last = layout.bindings.last().map(|row| &row.declared);
        let most = last.filter(|binding| binding.is_variable()).map_or(u32::MAX, |binding| binding.count);
        rules! { self.about(format!("{}, {}", pool.describe(), layout.describe()));
            "VkDescriptorSetAllocateInfo-pSetLayouts-00308", if layout.is_pushed()
                => "the layout is for push descriptors";
            "VkDescriptorSetAllocateInfo-pSetLayouts-08009", if layout.is_buffered()
                => "the layout is for descriptor buffers";
            "VkDescriptorSetAllocateInfo-pSetLayouts-03044",
                if unmatched(LayoutFlags::UPDATE_AFTER_BIND_POOL, Flags::UPDATE_AFTER_BIND)
                => "the layout needs an UPDATE_AFTER_BIND pool";
            "VkDescriptorSetAllocateInfo-pSetLayouts-04610",
                if unmatched(LayoutFlags::HOST_ONLY_POOL_EXT, Flags::HOST_ONLY_EXT)
                => "the layout needs a HOST_ONLY pool";
            "VkDescriptorSetVariableDescriptorCountAllocateInfo-pSetLayouts-03046", if variable_count > most
                => "the variable count {variable_count} is more than the layout's {most}";
        };
    }

    pub fn freeing(self, pool: &DescriptorPool) {
        rules! { self.about(pool.describe());
            "vkFreeDescriptorSets-descriptorPool-00312", if !pool.flags.contains(Flags::FREE_DESCRIPTOR_SET)
                => "it was created without FREE_DESCRIPTOR_SET";
        };
    }
}
