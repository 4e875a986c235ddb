//! Fits a shader's descriptors into WebGPU's limits on the bindings of one stage.
//!
//! | Past the limit on | Goes to |
//! |---|---|
//! | Textures and samplers | The atlases. A storage image that is read goes to a storage buffer first |
//! | Storage textures | A storage buffer |
//! | Buffers | The arena |

use std::collections::BTreeMap;

use ash::vk::DescriptorType as Type;
use vkwgpu_shader::{
    ATLAS_TEXTURES, AtlasBinding, Binding, BindingType, DescriptorId, Dimension, Placement, ResourceKey,
    SampleType, Source,
};
use wgpu::ShaderStages;

use crate::error::{Error, Result};

/// What one stage binds.
pub(super) struct StageBindings<'a> {
    pub stage: ShaderStages,
    pub bindings: &'a [Binding],
    /// Metal has one table for these and for the other buffers.
    pub vertex_buffers: usize,
    /// A descriptor's type in the pipeline layout.
    pub type_of: &'a dyn Fn(DescriptorId) -> Option<Type>,
}

/// One of WebGPU's limits, and the bindings that count towards it.
struct Budget<'a> {
    name: &'static str,
    limit: u32,
    users: Vec<&'a Binding>,
    /// The bindings that the driver has beside those.
    reserved: usize,
    /// Those that it adds once anything has moved.
    to_come: usize,
}

impl StageBindings<'_> {
    /// Moves what does not fit to other placements. Returns whether it did, and the stage must be translated again.
    pub fn fit(
        &self,
        limits: &wgpu::Limits,
        resources: &mut BTreeMap<DescriptorId, ResourceKey>,
    ) -> Result<bool> {
        let over = |budget: &Budget| budget.users.len() + budget.reserved > budget.limit as usize;
        let Some(budget) = self.budgets(limits).into_iter().find(over) else { return Ok(false) };
        let moves =
            budget.users.iter().rev().filter_map(|binding| Some((binding.source, self.refuge(binding)?)));
        let mut moves = Vec::from_iter(moves);
        moves.sort_by_cached_key(|&(_, (_, cost))| cost);
        let excess = budget.users.len() + budget.reserved - budget.limit as usize;
        let needs_more = moves.iter().take(excess).any(|(_, (to, _))| *to != Placement::Storage);
        let count = excess + if needs_more { budget.to_come } else { 0 };
        for &(source, (placement, _)) in moves.get(..count).ok_or_else(|| self.exceeded(&budget))? {
            match source {
                Source::Descriptor(id) => resources.entry(id).or_default().placement = placement,
                Source::Window(window) => {
                    let members =
                        resources.values_mut().filter(|it| it.placement == Placement::Window(window));
                    members.for_each(|member| member.placement = placement);
                }
                _ => {}
            }
        }
        Ok(true)
    }

    /// In the order in which they are met. Each move takes bindings of a later one, or of the textures.
    fn budgets(&self, limits: &wgpu::Limits) -> [Budget<'_>; 6] {
        let (storage_limit, storage_texture_limit) = match self.stage {
            ShaderStages::VERTEX => {
                (limits.max_storage_buffers_in_vertex_stage, limits.max_storage_textures_in_vertex_stage)
            }
            ShaderStages::FRAGMENT => {
                (limits.max_storage_buffers_in_fragment_stage, limits.max_storage_textures_in_fragment_stage)
            }
            _ => (limits.max_storage_buffers_per_shader_stage, limits.max_storage_textures_per_shader_stage),
        };
        let lacks = |source| usize::from(!self.bindings.iter().any(|binding| binding.source == source));
        let budget = |name, limit, counts: fn(&BindingType) -> bool, reserved, to_come| {
            let users = self.bindings.iter().filter(|binding| counts(&binding.ty)).collect();
            Budget { name, limit, users, reserved, to_come }
        };
        let (arena, driver_block) = (lacks(Source::Arena(0)), 1);
        [
            budget(
                "maxSampledTexturesPerShaderStage",
                limits.max_sampled_textures_per_shader_stage,
                |ty| matches!(ty, BindingType::Texture { .. }),
                0,
                ATLAS_TEXTURES as usize * lacks(Source::Atlas(AtlasBinding::Catalog)),
            ),
            budget(
                "maxSamplersPerShaderStage",
                limits.max_samplers_per_shader_stage,
                |ty| matches!(ty, BindingType::Sampler(_)),
                0,
                lacks(Source::Atlas(AtlasBinding::Sampler)),
            ),
            budget(
                "maxStorageTexturesPerShaderStage",
                storage_texture_limit,
                |ty| matches!(ty, BindingType::StorageTexture { .. }),
                0,
                0,
            ),
            budget(
                "maxUniformBuffersPerShaderStage",
                limits.max_uniform_buffers_per_shader_stage,
                |ty| matches!(ty, BindingType::Uniform { .. }),
                driver_block,
                0,
            ),
            budget(
                "maxStorageBuffersPerShaderStage",
                storage_limit,
                |ty| matches!(ty, BindingType::Storage { .. }),
                0,
                arena,
            ),
            budget(
                "limit on all buffers of a stage",
                // It is wgpu's own, and zero where wgpu keeps strictly to WebGPU.
                Some(limits.max_buffers_and_acceleration_structures_per_shader_stage)
                    .filter(|&it| it > 0)
                    .unwrap_or(u32::MAX),
                |ty| matches!(ty, BindingType::Uniform { .. } | BindingType::Storage { .. }),
                driver_block + self.vertex_buffers,
                arena,
            ),
        ]
    }

    /// Where a binding can move to, and its place in the order of those that do.
    fn refuge(&self, &Binding { source, ty }: &Binding) -> Option<(Placement, u64)> {
        let declared = match source {
            Source::Descriptor(id) => (self.type_of)(id)?,
            Source::Window(_) => Type::STORAGE_BUFFER,
            _ => return None,
        };
        Some(match ty {
            BindingType::StorageTexture { .. } => (Placement::Storage, 0),
            BindingType::Texture { .. } if declared == Type::STORAGE_IMAGE => (Placement::Storage, 0),
            BindingType::Texture { multisampled: true, .. } => return None,
            // An attachment would be copied in every frame, and so would most depth images.
            BindingType::Texture { .. } if declared == Type::INPUT_ATTACHMENT => (Placement::Atlas, 3),
            BindingType::Texture { dimension, sample, .. } => {
                let gpu_filters_it = dimension != Dimension::D3 && sample == SampleType::Filterable;
                (Placement::Atlas, if gpu_filters_it { 1 } else { 2 })
            }
            BindingType::Sampler(_) => (Placement::Atlas, 0),
            _ if declared == Type::INLINE_UNIFORM_BLOCK => return None,
            // What is only read goes first: a vertex shader can read an arena that is written only from its twin.
            BindingType::Storage { writable, .. } => (Placement::Arena, writable.into()),
            BindingType::Uniform { .. } => (Placement::Arena, 0),
        })
    }

    fn exceeded(&self, Budget { name, limit, users, .. }: &Budget) -> Error {
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        for binding in users {
            let name = match binding.source {
                Source::Descriptor(DescriptorId { set, binding, .. }) | Source::Table(set, binding) => {
                    format!("set {set} binding {binding}")
                }
                Source::VertexBuffer(binding) => format!("vertex binding {binding}"),
                _ => "the driver".into(),
            };
            *counts.entry(name).or_default() += 1;
        }
        let shares: Vec<_> = counts.iter().map(|(name, count)| format!("{count} for {name}")).collect();
        let stage = self.stage.iter_names().map(|(name, _)| name.to_lowercase()).collect::<String>();
        Error::unsupported(format!(
            "the {stage} shader needs {} bindings where WebGPU's {name} is {limit}: {}",
            users.len(),
            shares.join(", ")
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of 20 uniform and 20 storage buffers go to the arena on an adapter like Metal's.
    fn moved(stage: ShaderStages, vertex_buffers: usize) -> usize {
        let limits = wgpu::Limits {
            max_uniform_buffers_per_shader_stage: 29,
            max_storage_buffers_per_shader_stage: 29,
            max_storage_buffers_in_vertex_stage: 29,
            max_buffers_and_acceleration_structures_per_shader_stage: 29,
            ..Default::default()
        };
        let kinds =
            [BindingType::Uniform { min_size: 16 }, BindingType::Storage { writable: false, min_size: 4 }];
        let bindings = Vec::from_iter((0..40).map(|binding| Binding {
            source: Source::Descriptor(DescriptorId { set: 0, binding, element: 0 }),
            ty: kinds[binding as usize % 2],
        }));
        let (type_of, mut resources) = (&|_| Some(Type::STORAGE_BUFFER), BTreeMap::new());
        let stage = StageBindings { stage, bindings: &bindings, vertex_buffers, type_of };
        assert!(stage.fit(&limits, &mut resources).unwrap());
        resources.values().filter(|it| it.placement == Placement::Arena).count()
    }

    #[test]
    fn buffers_of_all_kinds_share_one_limit() {
        // The arena and the driver block take a slot each.
        assert_eq!(moved(ShaderStages::COMPUTE, 0), 40 - 27);
        assert_eq!(moved(ShaderStages::VERTEX, 5), 40 - 22);
    }
}
