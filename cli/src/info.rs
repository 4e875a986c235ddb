//! `vkwgpu info`.

use std::io::Write;

use anyhow::{Result, ensure};
use ash::vk;

use crate::flags;
use crate::vulkan::{Device, Instance};

const WIDTH: usize = 100;

pub fn run(flags: flags::Info, out: &mut impl Write) -> Result<()> {
    let instance = Instance::of_driver(flags.profile)?;
    let devices = instance.devices()?;
    ensure!(!devices.is_empty(), "there is no adapter to show");
    devices.iter().try_for_each(|device| describe(device, out))?;
    Ok(writeln!(out, "`vkwgpu run -- vulkaninfo` shows every feature, limit and format.")?)
}

fn describe(device: &Device<'_>, out: &mut impl Write) -> Result<()> {
    let vk::PhysicalDeviceProperties { api_version, device_type, limits, .. } = device.properties;
    let features = device.features();
    let optional = [
        ("depthClamp", features.depth_clamp),
        ("drawIndirectFirstInstance", features.draw_indirect_first_instance),
        ("timestampComputeAndGraphics", limits.timestamp_compute_and_graphics),
    ];
    let optional =
        optional.map(|(name, has)| format!("{name}={}", if has == vk::TRUE { "yes" } else { "no" }));
    let limits = [
        ("maxImageDimension2D", limits.max_image_dimension2_d),
        ("maxBoundDescriptorSets", limits.max_bound_descriptor_sets),
        ("maxPushConstantsSize", limits.max_push_constants_size),
        ("maxStorageBufferRange", limits.max_storage_buffer_range),
        ("maxPerStageDescriptorSampledImages", limits.max_per_stage_descriptor_sampled_images),
        ("maxPerStageDescriptorStorageBuffers", limits.max_per_stage_descriptor_storage_buffers),
        ("maxComputeWorkGroupInvocations", limits.max_compute_work_group_invocations),
        ("maxComputeSharedMemorySize", limits.max_compute_shared_memory_size),
    ];
    let mut extensions = device.extensions()?;
    extensions.sort();

    writeln!(out, "{}", device.name())?;
    writeln!(out, "  Driver      {}", device.driver_info())?;
    writeln!(
        out,
        "  Vulkan      {}.{}",
        vk::api_version_major(api_version),
        vk::api_version_minor(api_version)
    )?;
    writeln!(out, "  Type        {device_type:?}")?;
    if let Some(underneath) = device.underneath() {
        writeln!(out, "  Underneath  {underneath}")?;
    }
    row(out, "Optional", &optional)?;
    row(out, "Limits", &limits.map(|(name, value)| format!("{name}={value}")))?;
    row(out, "Extensions", &extensions)?;
    Ok(writeln!(out)?)
}

fn row(out: &mut impl Write, title: &str, words: &[String]) -> Result<()> {
    let mut line = format!("  {title:11}");
    for word in words {
        if line.len() + 1 + word.len() > WIDTH {
            writeln!(out, "{line}")?;
            line = " ".repeat(13);
        }
        line += &format!(" {word}");
    }
    Ok(writeln!(out, "{line}")?)
}
