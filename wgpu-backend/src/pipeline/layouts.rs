//! WebGPU's layouts, interned so that pipelines with equal ones share their bind groups.

use std::sync::Arc;

use vkwgpu_shader::{BindingType, SampleType, SamplerType, Source};
use wgpu::ShaderStages;

use super::interner::Interner;
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::format::storage_format;
use crate::gpu::Gpu;
use crate::image::map_dimension;

#[derive(Default)]
pub(super) struct Layouts {
    groups: Interner<GroupLayout>,
    pipelines: Interner<wgpu::PipelineLayout>,
}

pub(crate) struct GroupLayout {
    pub id: u64,
    pub gpu: wgpu::BindGroupLayout,
}

pub(crate) struct Group {
    pub index: u32,
    pub layout: Arc<GroupLayout>,
    /// By binding number.
    pub slots: Vec<Slot>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    /// `None` is the driver block.
    pub source: Option<Source>,
    pub ty: BindingType,
    pub dynamic: bool,
    /// It is dynamic only to WebGPU, and the offset is the descriptor's own. Descriptors that differ in nothing
    /// else then share a bind group.
    pub own_offset: bool,
    pub stages: ShaderStages,
}

impl Slot {
    pub fn is_arena(&self) -> bool {
        matches!(self.source, Some(Source::Arena(_)))
    }

    pub fn is_written(&self) -> bool {
        matches!(self.ty, BindingType::Storage { writable: true, .. } | BindingType::StorageTexture { .. })
    }
}

impl Layouts {
    pub(super) fn group(&self, gpu: &Gpu, slots: &[Slot]) -> Result<Arc<GroupLayout>> {
        let entry = |(binding, slot): (u32, &Slot)| {
            Ok(wgpu::BindGroupLayoutEntry {
                binding,
                visibility: slot.stages,
                ty: binding_type(slot)?,
                count: None,
            })
        };
        let entries = (0..).zip(slots).map(entry).collect::<Result<Vec<_>>>()?;
        self.groups.get(Fingerprint::of(&entries), || {
            let descriptor = wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries };
            Ok(GroupLayout {
                id: gpu.next_id(),
                gpu: gpu.checked(|| gpu.device.create_bind_group_layout(&descriptor))?,
            })
        })
    }

    pub(super) fn pipeline(
        &self,
        gpu: &Gpu,
        groups: &[Group],
        immediate_size: u32,
    ) -> Result<Arc<wgpu::PipelineLayout>> {
        let key = groups
            .iter()
            .fold(Fingerprint::of(&immediate_size), |key, group| key.and(&(group.index, group.layout.id)));
        self.pipelines.get(key, || {
            let mut layouts = vec![None; groups.last().map_or(0, |last| last.index as usize + 1)];
            groups.iter().for_each(|group| layouts[group.index as usize] = Some(&group.layout.gpu));
            let descriptor =
                wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: &layouts, immediate_size };
            gpu.checked(|| gpu.device.create_pipeline_layout(&descriptor))
        })
    }
}

fn binding_type(slot: &Slot) -> Result<wgpu::BindingType> {
    // With the least size in the layout, WebGPU checks it once for a bind group and not for each draw.
    let buffer = |ty, min_size: u32| wgpu::BindingType::Buffer {
        ty,
        has_dynamic_offset: slot.dynamic,
        min_binding_size: wgpu::BufferSize::new(min_size.into()),
    };
    Ok(match slot.ty {
        BindingType::Uniform { min_size } => buffer(wgpu::BufferBindingType::Uniform, min_size),
        BindingType::Storage { writable, min_size } => {
            buffer(wgpu::BufferBindingType::Storage { read_only: !writable }, min_size)
        }
        BindingType::Texture { dimension, sample, multisampled } => wgpu::BindingType::Texture {
            sample_type: match sample {
                SampleType::Filterable => wgpu::TextureSampleType::Float { filterable: true },
                SampleType::Unfilterable => wgpu::TextureSampleType::Float { filterable: false },
                SampleType::Depth => wgpu::TextureSampleType::Depth,
                SampleType::Sint => wgpu::TextureSampleType::Sint,
                SampleType::Uint => wgpu::TextureSampleType::Uint,
            },
            view_dimension: map_dimension(dimension),
            multisampled,
        },
        BindingType::StorageTexture { dimension, format, readable } => wgpu::BindingType::StorageTexture {
            access: if readable {
                wgpu::StorageTextureAccess::ReadWrite
            } else {
                wgpu::StorageTextureAccess::WriteOnly
            },
            format: storage_format(format)
                .ok_or_else(|| Error::unsupported(format!("{format:?} is no storage format")))?,
            view_dimension: map_dimension(dimension),
        },
        BindingType::Sampler(ty) => wgpu::BindingType::Sampler(match ty {
            SamplerType::Filtering => wgpu::SamplerBindingType::Filtering,
            SamplerType::NonFiltering => wgpu::SamplerBindingType::NonFiltering,
            SamplerType::Comparison => wgpu::SamplerBindingType::Comparison,
        }),
    })
}
