//! The binding plan: a (group, binding) for each thing that a variant's shaders use.
//!
//! Set `n` becomes group `n`, and sets past WebGPU's last group fold into it. The driver's own bindings
//! take the group after the layout's last set, or fold likewise, so they displace nothing.

use std::collections::BTreeMap;
use std::sync::Arc;

use vkwgpu_shader::{BindingType, Block, DriverValue, Link, Source, Translation};
use wgpu::ShaderStages;

use super::compiler::Compiler;
use super::key::VariantKey;
use super::layouts::{Group, Slot};
use super::stages::Translated;
use crate::descriptor::PipelineLayout;
use crate::error::Result;

pub(crate) struct BindingPlan {
    /// Those that have any bindings.
    pub groups: Vec<Group>,
    pub block: Block,
    /// The driver block is push constants up to here, and then driver values.
    pub push_size: u32,
    pub block_size: u32,
    /// Each with its byte in the block.
    pub values: Vec<(u32, DriverValue)>,
    /// Dynamic offsets are part of the bind groups, instead of WebGPU's own.
    pub static_offsets: bool,
    pub(super) layout: Arc<wgpu::PipelineLayout>,
    /// For each stage, the places of its bindings and the offset of its values.
    links: Vec<(Vec<(u32, u32)>, u32)>,
}

impl BindingPlan {
    pub(super) fn new(
        compiler: &Compiler,
        layout: &PipelineLayout,
        stages: &[Translated],
        key: &VariantKey,
    ) -> Result<Self> {
        let (gpu, layouts) = (compiler.gpu(), compiler.layouts());
        let limits = &gpu.capabilities.limits;
        let last_group = limits.max_bind_groups - 1;
        let group_of = |source: Option<Source>| match source {
            Some(Source::Descriptor(id)) => id.set.min(last_group),
            _ => (layout.sets.len() as u32).min(last_group),
        };
        let is_dynamic = |id: vkwgpu_shader::DescriptorId| {
            layout.binding(id.set, id.binding).is_some_and(|row| row.declared.is_dynamic())
        };

        let mut slots = merge_stages(stages);
        let push_size = stages
            .iter()
            .map(|stage| stage.translation.push_constant_size)
            .max()
            .unwrap_or(0)
            .next_multiple_of(16);
        let (mut block_size, mut values, mut offsets) = (push_size, Vec::new(), Vec::new());
        for stage in stages {
            offsets.push(block_size);
            values.extend((block_size..).step_by(4).zip(stage.translation.driver_values.iter().copied()));
            block_size += (4 * stage.translation.driver_values.len() as u32).next_multiple_of(16);
        }
        let immediate = block_size <= limits.max_immediate_size
            && gpu.capabilities.features.contains(wgpu::Features::IMMEDIATES)
            && !stages.iter().any(|stage| needs_block_in_buffer(&stage.translation));
        if block_size > 0 && !immediate {
            let reads = |it: &&Translated| {
                it.translation.push_constant_size > 0 || !it.translation.driver_values.is_empty()
            };
            let stages = stages.iter().filter(reads).fold(ShaderStages::NONE, |all, stage| all | stage.stage);
            slots.push(Slot {
                source: None,
                ty: BindingType::Uniform { min_size: block_size },
                dynamic: true,
                own_offset: false,
                stages,
            });
        }

        slots.iter_mut().for_each(|slot| {
            slot.dynamic |= matches!(slot.source, Some(Source::Descriptor(id)) if is_dynamic(id))
        });
        let dynamic = |uniform| {
            slots
                .iter()
                .filter(|slot| slot.dynamic && matches!(slot.ty, BindingType::Uniform { .. }) == uniform)
                .count() as u32
        };
        let static_offsets = key.static_offsets
            || dynamic(true) > limits.max_dynamic_uniform_buffers_per_pipeline_layout
            || dynamic(false) > limits.max_dynamic_storage_buffers_per_pipeline_layout
            || key.resources.iter().any(|(&id, resource)| resource.placement.is_shared() && is_dynamic(id));
        slots.iter_mut().for_each(|slot| slot.dynamic &= !static_offsets || slot.source.is_none());
        make_offsets_dynamic(&mut slots, layout, limits.max_dynamic_uniform_buffers_per_pipeline_layout);

        let mut by_group: BTreeMap<u32, Vec<Slot>> = BTreeMap::new();
        slots.into_iter().for_each(|slot| by_group.entry(group_of(slot.source)).or_default().push(slot));
        let place = |source: Option<Source>, ty: BindingType| {
            let group = group_of(source);
            let found = by_group
                .get(&group)?
                .iter()
                .position(|slot| slot.source == source && kind(slot.ty) == kind(ty));
            Some((group, found? as u32))
        };
        let block = match place(None, BindingType::Uniform { min_size: 0 }) {
            Some((group, binding)) => Block::Uniform { group, binding },
            None if block_size > 0 => Block::Immediate,
            None => Block::None,
        };
        let places = |stage: &Translated| {
            stage.translation.bindings.iter().filter_map(|it| place(Some(it.source), it.ty)).collect()
        };
        let links = stages.iter().map(places).zip(offsets).collect();

        let groups = by_group
            .into_iter()
            .map(|(index, slots)| Ok(Group { index, layout: layouts.group(gpu, &slots)?, slots }));
        let groups = groups.collect::<Result<Vec<_>>>()?;
        let layout = layouts.pipeline(gpu, &groups, if immediate { block_size } else { 0 })?;
        Ok(Self { groups, block, push_size, block_size, values, static_offsets, layout, links })
    }

    pub(super) fn link(&self, stage: usize) -> Link<'_> {
        let (bindings, values_offset) = &self.links[stage];
        Link { bindings, block: self.block, block_size: self.block_size, values_offset: *values_offset }
    }
}

/// Gives the dynamic offsets that are left over to plain uniform buffers.
fn make_offsets_dynamic(slots: &mut [Slot], layout: &PipelineLayout, limit: u32) {
    let is_uniform = |slot: &Slot| matches!(slot.ty, BindingType::Uniform { .. });
    let taken = slots.iter().filter(|slot| slot.dynamic && is_uniform(slot)).count();
    let is_buffer = |slot: &Slot| match slot.source {
        Some(Source::Descriptor(id)) => {
            layout.binding(id.set, id.binding).is_some_and(|row| !row.declared.is_inline())
        }
        _ => false,
    };
    let plain = slots.iter_mut().filter(|slot| !slot.dynamic && is_uniform(slot) && is_buffer(slot));
    plain
        .take((limit as usize).saturating_sub(taken))
        .for_each(|slot| (slot.dynamic, slot.own_offset) = (true, true));
}

/// An indirect draw's first index, base vertex and base instance are copied into the block on the GPU.
fn needs_block_in_buffer(translation: &Translation) -> bool {
    let from_arguments = |value: &DriverValue| {
        matches!(value, DriverValue::BaseVertex | DriverValue::BaseInstance | DriverValue::FirstIndex)
    };
    translation.indexes_block || translation.driver_values.iter().any(from_arguments)
}

/// Stages share a slot where they bind the same thing in the same way.
fn merge_stages(stages: &[Translated]) -> Vec<Slot> {
    let mut slots = BTreeMap::new();
    for stage in stages {
        for binding in &stage.translation.bindings {
            let new = Slot {
                source: Some(binding.source),
                ty: binding.ty,
                dynamic: false,
                own_offset: false,
                stages: stage.stage,
            };
            let slot = slots.entry((binding.source, kind(binding.ty))).or_insert(new);
            // They differ in their least size, if at all.
            slot.ty = slot.ty.max(binding.ty);
            slot.stages |= stage.stage;
        }
    }
    slots.into_values().collect()
}

/// The type without its least size.
fn kind(ty: BindingType) -> BindingType {
    match ty {
        BindingType::Uniform { .. } => BindingType::Uniform { min_size: 0 },
        BindingType::Storage { writable, .. } => BindingType::Storage { writable, min_size: 0 },
        other => other,
    }
}
