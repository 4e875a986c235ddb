//! Keeps the generated part of docs/support.md equal to what is reported.

use std::fmt::Write;
use std::{env, fs};

use ash::vk::{self, FormatFeatureFlags2 as Use};
use vkwgpu_registry::Extension;

use super::Capabilities;
use super::table::{
    API_VERSION, DEVICE_EXTENSIONS, FEATURES, INSTANCE_EXTENSIONS, LAYERED_DRIVER, PLATFORM_EXTENSIONS,
};
use crate::format::Format;
use crate::platform;
use crate::settings::Settings;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/support.md");
const MARK: &str =
    "<!-- Generated from here on: UPDATE_DOCS=1 cargo test -p vkwgpu-backend support_page -->\n";

#[test]
fn support_page_is_current() {
    let page = fs::read_to_string(PATH).unwrap().replace("\r\n", "\n");
    let (written, generated) = page.split_once(MARK).unwrap();
    let current = generate(&web_profile()).unwrap();
    match env::var_os("UPDATE_DOCS") {
        Some(_) => fs::write(PATH, [written, MARK, &current].concat()).unwrap(),
        None => assert!(generated == current, "docs/support.md is out of date; see its line {MARK}"),
    }
}

/// wgpu's no-op adapter has WebGPU's default limits and every optional feature.
fn web_profile() -> Capabilities {
    let words = [("VKWGPU_BACKEND", "noop"), ("VKWGPU_PROFILE", "web")];
    let settings =
        Settings::parse(|name| words.iter().find(|it| it.0 == name).map(|it| it.1.into())).unwrap();
    let (instances, _) =
        platform::instances(&settings.search, wgpu::InstanceFlags::STRICT_WEBGPU_COMPLIANCE).next().unwrap();
    Capabilities::new(&platform::adapters(&instances[0])[0], &settings, false).unwrap()
}

fn generate(capabilities: &Capabilities) -> Result<String, std::fmt::Error> {
    let mut page = String::new();
    let (major, minor) = (vk::api_version_major(API_VERSION), vk::api_version_minor(API_VERSION));
    writeln!(page, "\n## Version and extensions\n\nThe driver reports Vulkan {major}.{minor}.\n")?;
    let names = |list: &[Extension]| code_list(list.iter().map(|it| it.name.to_string_lossy()));
    writeln!(page, "**Instance:** {}\n", names(INSTANCE_EXTENSIONS))?;
    writeln!(page, "**Instance, each on its platform:** {}\n", names(PLATFORM_EXTENSIONS))?;
    writeln!(page, "**Device:** {}\n", names(DEVICE_EXTENSIONS))?;
    writeln!(page, "**Device, over Direct3D 12:** {}\n", names(&[LAYERED_DRIVER]))?;

    let (always, optional): (Vec<_>, Vec<_>) = FEATURES.iter().partition(|row| row.needs.is_empty());
    writeln!(page, "## Features\n\n{}\n", code_list(always.iter().map(|row| row.feature)))?;
    writeln!(page, "| Also | Where the adapter has |\n|---|---|")?;
    for row in optional {
        let needs = row.needs.iter_names().map(|(name, _)| name.to_lowercase().replace('_', "-"));
        writeln!(page, "| `{}` | {} |", row.feature, code_list(needs))?;
    }

    limits(&mut page, capabilities)?;
    formats(&mut page, capabilities)?;
    Ok(page)
}

fn code_list(names: impl Iterator<Item = impl std::fmt::Display>) -> String {
    names.map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

fn limits(page: &mut String, capabilities: &Capabilities) -> std::fmt::Result {
    let (limits, all) = (&capabilities.properties.core.limits, &capabilities.properties);
    writeln!(
        page,
        "\n## Limits\n\nIn the web profile. `vkwgpu run -- vulkaninfo` shows all of an adapter's.\n"
    )?;
    writeln!(page, "| Limit | Value |\n|---|--:|")?;
    let rows: [(&str, u64); _] = [
        ("Size of each of the two heaps, outside a browser", all.memory.memory_heaps[0].size),
        ("`maxMemoryAllocationSize`", all.v1_1.max_memory_allocation_size),
        ("`maxBufferSize`", all.v1_3.max_buffer_size),
        ("`maxStorageBufferRange`", limits.max_storage_buffer_range.into()),
        ("`maxUniformBufferRange`", limits.max_uniform_buffer_range.into()),
        ("`minStorageBufferOffsetAlignment`", limits.min_storage_buffer_offset_alignment),
        ("`maxImageDimension2D`", limits.max_image_dimension2_d.into()),
        ("`maxImageDimension3D`", limits.max_image_dimension3_d.into()),
        ("`maxImageArrayLayers`", limits.max_image_array_layers.into()),
        ("`maxBoundDescriptorSets`", limits.max_bound_descriptor_sets.into()),
        ("`maxPushConstantsSize`", limits.max_push_constants_size.into()),
        ("`maxPerStageDescriptorSamplers`", limits.max_per_stage_descriptor_samplers.into()),
        ("`maxPerStageDescriptorSampledImages`", limits.max_per_stage_descriptor_sampled_images.into()),
        ("`maxPerStageDescriptorStorageImages`", limits.max_per_stage_descriptor_storage_images.into()),
        ("`maxPerStageDescriptorStorageBuffers`", limits.max_per_stage_descriptor_storage_buffers.into()),
        ("`maxDescriptorSetUniformBuffersDynamic`", limits.max_descriptor_set_uniform_buffers_dynamic.into()),
        ("`maxDescriptorSetStorageBuffersDynamic`", limits.max_descriptor_set_storage_buffers_dynamic.into()),
        ("`maxVertexInputBindings`", limits.max_vertex_input_bindings.into()),
        ("`maxColorAttachments`", limits.max_color_attachments.into()),
        ("`maxComputeWorkGroupInvocations`", limits.max_compute_work_group_invocations.into()),
        ("`maxComputeSharedMemorySize`", limits.max_compute_shared_memory_size.into()),
        ("`subgroupSize`", all.v1_1.subgroup_size.into()),
    ];
    rows.iter().try_for_each(|(name, value)| writeln!(page, "| {name} | {value} |"))
}

fn formats(page: &mut String, capabilities: &Capabilities) -> std::fmt::Result {
    let uses = [
        (Use::SAMPLED_IMAGE, "sampled"),
        (Use::SAMPLED_IMAGE_FILTER_LINEAR, "filtered"),
        (Use::COLOR_ATTACHMENT | Use::DEPTH_STENCIL_ATTACHMENT, "attachment"),
        (Use::COLOR_ATTACHMENT_BLEND, "blended"),
        (Use::STORAGE_IMAGE, "storage"),
        (Use::STORAGE_IMAGE_ATOMIC, "atomic"),
        (Use::UNIFORM_TEXEL_BUFFER, "texel buffer"),
        (Use::VERTEX_BUFFER, "vertex"),
    ];
    let mut rows: Vec<(String, Vec<vk::Format>)> = Vec::new();
    for format in Format::all() {
        let features = capabilities.formats.features(format.vk);
        let has = uses.iter().filter(|(bits, _)| bits.intersects(features.optimal | features.buffer));
        let words = has.map(|&(_, word)| word).collect::<Vec<_>>().join(", ");
        match rows.iter_mut().find(|(other, _)| *other == words) {
            Some((_, formats)) => formats.push(format.vk),
            None => rows.push((words, vec![format.vk])),
        }
    }
    writeln!(page, "\n## Formats\n\nIn the web profile, on an adapter with its optional features.\n")?;
    writeln!(page, "| Uses | Formats |\n|---|---|")?;
    for (words, formats) in rows.iter().filter(|(words, _)| !words.is_empty()) {
        writeln!(page, "| {words} | {} |", code_list(formats.iter().map(|format| format!("{format:?}"))))?;
    }
    Ok(())
}
