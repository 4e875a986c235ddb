//! The adapter's subgroups, where they can be reported. Elsewhere the translator emulates some.

use ash::vk::SubgroupFeatureFlags as Class;
use vkwgpu_shader::{EMULATED_SUBGROUP_SIZE, Subgroups};
use wgpu::Features;

/// Vulkan promises a program the size that it reports or that a pipeline asks for, and WebGPU cannot ask for one. So
/// subgroups are used only if they all have the same.
pub(super) fn of(adapter: &wgpu::AdapterInfo, features: Features) -> Option<Subgroups> {
    let size = adapter.subgroup_min_size;
    let is_fixed = size == adapter.subgroup_max_size && size.is_power_of_two() && (4..=128).contains(&size);
    (features.contains(Features::SUBGROUP) && is_fixed).then_some(Subgroups {
        size,
        have_barrier: features.contains(Features::SUBGROUP_BARRIER),
        need_enabling: adapter.backend == wgpu::Backend::BrowserWebGpu,
    })
}

pub(super) fn size(adapter: &wgpu::AdapterInfo, features: Features) -> u32 {
    of(adapter, features).map_or(EMULATED_SUBGROUP_SIZE, |subgroups| subgroups.size)
}

pub(super) fn operations() -> Class {
    let moving = Class::SHUFFLE | Class::SHUFFLE_RELATIVE | Class::ROTATE_KHR | Class::ROTATE_CLUSTERED_KHR;
    Class::BASIC | Class::VOTE | Class::BALLOT | Class::ARITHMETIC | Class::CLUSTERED | Class::QUAD | moving
}
