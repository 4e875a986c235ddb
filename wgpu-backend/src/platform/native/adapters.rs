//! The choice of wgpu's backend.

#[cfg(all(unix, not(target_vendor = "apple")))]
use super::vulkan;
use super::wait::block_on;
use crate::platform::search::{Backend, Problem, Search};

/// Other Vulkan drivers are used only on Linux and its kin.
#[cfg(any(windows, target_vendor = "apple"))]
mod vulkan {
    use std::path::PathBuf;

    use crate::platform::identity::VulkanIdentity;
    use crate::platform::search::Problem;

    pub fn load(_named: &[PathBuf]) -> Vec<Problem> {
        Vec::new()
    }

    pub fn instances(_named: &[PathBuf], _: wgpu::InstanceFlags) -> (Vec<wgpu::Instance>, Vec<Problem>) {
        Default::default()
    }

    pub fn are_named(_named: &[PathBuf]) -> bool {
        false
    }

    pub fn identity(_adapter: &wgpu::Adapter) -> Option<VulkanIdentity> {
        None
    }
}

pub(crate) use vulkan::identity as vulkan_identity;

/// Vulkan is missing on Windows and macOS, where wgpu could reach it only through the loader that is
/// calling us.
const PREFERRED: &[Backend] = cfg_select! {
    windows => &[Backend::Dx12, Backend::Gl],
    target_vendor = "apple" => &[Backend::Metal],
    _ => &[Backend::Vulkan, Backend::Gl],
};

pub(crate) const NO_ADAPTER_ADVICE: &str = cfg_select! {
    windows => "Install a graphics driver with Direct3D 12.",
    target_vendor = "apple" => "This machine offers no Metal device.",
    _ => "Install your GPU's Vulkan driver, or a software one: `apt install mesa-vulkan-drivers` on Debian \
          and Ubuntu, `dnf install mesa-vulkan-drivers` on Fedora, `pacman -S vulkan-swrast` on Arch.",
};

/// The backends to try, best first.
fn backends(search: &Search) -> &[Backend] {
    match search.backend {
        Some(_) => search.backend.as_slice(),
        // Whoever names a Vulkan driver does not want GL in its place.
        None if vulkan::are_named(&search.drivers) => &[Backend::Vulkan],
        None => PREFERRED,
    }
}

/// Loads the libraries of the Vulkan drivers that `search` leads to, but starts none of them.
pub(crate) fn load_drivers(search: &Search) -> Vec<Problem> {
    if backends(search).contains(&Backend::Vulkan) { vulkan::load(&search.drivers) } else { Vec::new() }
}

/// Whether the application can also reach this adapter through a Vulkan driver other than this one.
pub(crate) fn has_native_driver(search: &Search, adapter: &wgpu::Adapter) -> bool {
    cfg_select! {
        any(windows, target_vendor = "apple") => {
            let _ = (search, adapter);
            super::libraries::other_driver_is_loaded()
        }
        // Unless the user asked for it, GL's turn comes only where no Vulkan driver has an adapter.
        _ => search.backend.is_some() || adapter.get_info().backend == wgpu::Backend::Vulkan,
    }
}

/// The wgpu instances of each backend in turn, best first. A backend is loaded only when its turn comes.
pub(crate) fn instances(
    search: &Search,
    flags: wgpu::InstanceFlags,
) -> impl Iterator<Item = (Vec<wgpu::Instance>, Vec<Problem>)> {
    backends(search).iter().map(move |backend| {
        let backends = match backend {
            Backend::Vulkan => return vulkan::instances(&search.drivers, flags),
            Backend::Metal => wgpu::Backends::METAL,
            Backend::Dx12 => wgpu::Backends::DX12,
            Backend::Gl => wgpu::Backends::GL,
            Backend::Noop => wgpu::Backends::NOOP,
        };
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.backends = backends;
        descriptor.flags = flags;
        // Strictness would hide every GL adapter, since each lacks a part of WebGPU that we work around.
        if *backend == Backend::Gl {
            descriptor.flags.remove(wgpu::InstanceFlags::STRICT_WEBGPU_COMPLIANCE);
        }
        // DXC where dxcompiler.dll is found, and otherwise FXC, which every Windows has.
        descriptor.backend_options.dx12.shader_compiler =
            wgpu::Dx12Compiler::from_env().unwrap_or(wgpu::Dx12Compiler::Auto);
        descriptor.backend_options.noop = wgpu::NoopBackendOptions {
            // Its own limits are unbounded, and wgpu sizes tables by them.
            limits: Some(wgpu::Limits::defaults()),
            ..wgpu::NoopBackendOptions::enabled()
        };
        (vec![wgpu::Instance::new(descriptor)], Vec::new())
    })
}

/// Adapters that have not yet made a device, in the same order each time.
pub(crate) fn adapters(instance: &wgpu::Instance) -> Vec<wgpu::Adapter> {
    block_on(instance.enumerate_adapters(wgpu::Backends::all()))
}

/// The bits of sub-pixel precision, where the API under wgpu says or promises them.
pub(crate) fn sub_pixel_bits(adapter: &wgpu::Adapter) -> Option<u32> {
    #[cfg(all(unix, not(target_vendor = "apple")))]
    // SAFETY: the handle is only read from, and is dropped at once.
    if let Some(vulkan) = unsafe { adapter.as_hal::<wgpu::hal::api::Vulkan>() } {
        return Some(vulkan.physical_device_capabilities().properties().limits.sub_pixel_precision_bits);
    }
    (adapter.get_info().backend == wgpu::Backend::Dx12).then_some(8)
}

/// The bytes of the adapter's own memory, where the API under wgpu says them.
pub(crate) fn memory_size(adapter: &wgpu::Adapter) -> Option<u64> {
    cfg_select! {
        windows => {
            // SAFETY: the handle is only read from, and is dropped at once.
            let description = unsafe { adapter.as_hal::<wgpu::hal::api::Dx12>()?.as_raw().GetDesc1() }.ok()?;
            // An integrated GPU has little memory of its own, and uses the system's.
            let shared = adapter.get_info().device_type != wgpu::DeviceType::DiscreteGpu;
            Some(description.DedicatedVideoMemory as u64 + if shared { description.SharedSystemMemory as u64 } else { 0 })
        }
        target_vendor = "apple" => {
            use objc2_metal::MTLDevice;
            // SAFETY: the handle is only read from, and is dropped at once.
            Some(unsafe { adapter.as_hal::<wgpu::hal::api::Metal>() }?.raw_device().recommendedMaxWorkingSetSize())
        }
        _ => {
            // SAFETY: the handle is only read from, and is dropped at once.
            let vulkan = unsafe { adapter.as_hal::<wgpu::hal::api::Vulkan>() }?;
            let instance = vulkan.shared_instance().raw_instance();
            // SAFETY: the physical device is one of that instance's.
            let memory = unsafe { instance.get_physical_device_memory_properties(vulkan.raw_physical_device()) };
            let heaps = memory.memory_heaps_as_slice().iter();
            heaps.filter(|heap| heap.flags.contains(ash::vk::MemoryHeapFlags::DEVICE_LOCAL)).map(|heap| heap.size).max()
        }
    }
}
