//! Fits a shader's descriptors into WebGPU's limits on the bindings of one stage.

use std::collections::BTreeMap;

use ash::vk;
use vkwgpu_shader::{Binding, BindingType, DescriptorId, Placement, Source, Traits, Translation};
use wgpu::ShaderStages;

use crate::descriptor::PipelineLayout;
use crate::error::{Error, Result};

/// Moves what does not fit to other placements. Returns whether it did, and the stage must be translated again.
pub(super) fn fit(
    translation: &Translation,
    stage: ShaderStages,
    layout: &PipelineLayout,
    limits: &wgpu::Limits,
    traits: &mut BTreeMap<DescriptorId, Traits>,
) -> Result<bool> {
    let of_kind = |kind: fn(&BindingType) -> bool| {
        translation.bindings.iter().filter(|it| kind(&it.ty)).collect::<Vec<_>>()
    };
    let textures = of_kind(|ty| matches!(ty, BindingType::Texture { .. }));
    let samplers = of_kind(|ty| matches!(ty, BindingType::Sampler(_)));
    check(stage, "maxSamplersPerShaderStage", limits.max_samplers_per_shader_stage, &samplers)?;

    let (storage_limit, storage_texture_limit) = match stage {
        ShaderStages::VERTEX => {
            (limits.max_storage_buffers_in_vertex_stage, limits.max_storage_textures_in_vertex_stage)
        }
        ShaderStages::FRAGMENT => {
            (limits.max_storage_buffers_in_fragment_stage, limits.max_storage_textures_in_fragment_stage)
        }
        _ => (limits.max_storage_buffers_per_shader_stage, limits.max_storage_textures_per_shader_stage),
    };
    let storage_textures = of_kind(|ty| matches!(ty, BindingType::StorageTexture { .. }));
    let uniforms = of_kind(|ty| matches!(ty, BindingType::Uniform { .. }));
    let mut storage = of_kind(|ty| matches!(ty, BindingType::Storage { .. }));
    // What is only read goes first: a vertex shader can read an arena that is written only from its twin.
    storage.sort_by_cached_key(|binding| {
        u64::from(!matches!(binding.ty, BindingType::Storage { writable: true, .. }))
    });
    let arena_to_come = !storage.iter().any(|binding| matches!(binding.source, Source::Arena(_)))
        && storage.len() > storage_limit as usize;
    // One uniform buffer is kept for the driver block.
    let kinds = [
        (
            "maxSampledTexturesPerShaderStage",
            limits.max_sampled_textures_per_shader_stage,
            false,
            textures,
            Placement::Storage,
        ),
        (
            "maxStorageTexturesPerShaderStage",
            storage_texture_limit,
            false,
            storage_textures,
            Placement::Storage,
        ),
        (
            "maxUniformBuffersPerShaderStage",
            limits.max_uniform_buffers_per_shader_stage,
            true,
            uniforms,
            Placement::Arena,
        ),
        ("maxStorageBuffersPerShaderStage", storage_limit, arena_to_come, storage, Placement::Arena),
    ];
    for (name, limit, reserved, bindings, placement) in kinds {
        let excess = (bindings.len() + usize::from(reserved)).saturating_sub(limit as usize);
        if excess == 0 {
            continue;
        }
        let movable = bindings.iter().rev().filter(|binding| is_movable(binding, layout));
        let moved: Vec<_> = movable.take(excess).collect();
        if moved.len() < excess {
            return Err(exceeded(stage, name, limit, &bindings));
        }
        for binding in moved {
            match binding.source {
                Source::Descriptor(id) => traits.entry(id).or_default().placement = placement,
                Source::Window(window) => {
                    let members = traits.values_mut().filter(|it| it.placement == Placement::Window(window));
                    members.for_each(|member| member.placement = placement);
                }
                Source::Table(..)
                | Source::VertexBuffer(_)
                | Source::Indices
                | Source::Depth
                | Source::Arena(_)
                | Source::AddressTable => {}
            }
        }
        return Ok(true);
    }
    Ok(false)
}

/// Of textures, only storage images that are read can be bytes instead.
fn is_movable(&Binding { source, ty }: &Binding, layout: &PipelineLayout) -> bool {
    match source {
        Source::Descriptor(id) => layout.binding(id.set, id.binding).is_some_and(|row| match ty {
            BindingType::Texture { .. } => row.declared.ty == vk::DescriptorType::STORAGE_IMAGE,
            _ => !row.declared.is_inline(),
        }),
        Source::Window(_) => true,
        Source::Table(..)
        | Source::VertexBuffer(_)
        | Source::Indices
        | Source::Depth
        | Source::Arena(_)
        | Source::AddressTable => false,
    }
}

fn check(stage: ShaderStages, name: &str, limit: u32, bindings: &[&Binding]) -> Result<()> {
    if bindings.len() > limit as usize { Err(exceeded(stage, name, limit, bindings)) } else { Ok(()) }
}

fn exceeded(stage: ShaderStages, name: &str, limit: u32, bindings: &[&Binding]) -> Error {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    for binding in bindings {
        let name = match binding.source {
            Source::Descriptor(DescriptorId { set, binding, element: DescriptorId::FIRST_CLASS.. }) => {
                format!("the different sizes, formats and samplers in set {set} binding {binding}")
            }
            Source::Descriptor(DescriptorId { set, binding, .. }) | Source::Table(set, binding) => {
                format!("set {set} binding {binding}")
            }
            Source::VertexBuffer(binding) => format!("vertex binding {binding}"),
            Source::Window(_) | Source::Indices | Source::Depth | Source::Arena(_) | Source::AddressTable => {
                "the driver".into()
            }
        };
        *counts.entry(name).or_default() += 1;
    }
    let users: Vec<_> = counts.iter().map(|(name, count)| format!("{count} for {name}")).collect();
    let stage = stage.iter_names().map(|(name, _)| name.to_lowercase()).collect::<String>();
    Error::unsupported(format!(
        "the {stage} shader needs {} bindings where WebGPU's {name} is {limit}: {}",
        bindings.len(),
        users.join(", ")
    ))
}
