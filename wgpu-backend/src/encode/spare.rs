//! The colour attachment that some passes get after the program's own.
//!
//! WebGPU has no render pass without attachments, so such a pass gets one that is never written. A pass under a
//! precise occlusion query gets one that counts its samples.

use wgpu::{StoreOp, TextureUsages};

use crate::cache::Cache;
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::gpu::Gpu;
use crate::list::Attachments;
use crate::pipeline::{BLANK_FORMAT, COUNTER_FORMAT};

#[derive(Default)]
pub(super) struct SpareAttachments(Cache<wgpu::TextureView>);

/// Each pass starts by clearing it.
pub(super) struct Spare {
    pub view: wgpu::TextureView,
    pub format: wgpu::TextureFormat,
    pub store: StoreOp,
}

impl SpareAttachments {
    pub fn end_submit(&mut self) {
        self.0.age();
    }

    /// `None` if the pass needs none.
    pub fn get(
        &mut self,
        gpu: &Gpu,
        attachments: &Attachments,
        counts_samples: bool,
    ) -> Result<Option<Spare>> {
        let (label, format, usage, store) = if counts_samples {
            ("sample counter", COUNTER_FORMAT, TextureUsages::TEXTURE_BINDING, StoreOp::Store)
        } else if attachments.is_empty() {
            ("no attachment", BLANK_FORMAT, TextureUsages::empty(), StoreOp::Discard)
        } else {
            return Ok(None);
        };
        let Attachments { size: [width, height], samples, .. } = *attachments;
        let key = Fingerprint::of(&(width, height, samples, counts_samples));
        if let Some(view) = self.0.get(key) {
            return Ok(Some(Spare { view, format, store }));
        }
        let descriptor = wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: samples,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: usage | TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        let view = gpu.checked(|| gpu.device.create_texture(&descriptor).create_view(&Default::default()))?;
        let view = self.0.insert(key, view, (width * height / 1024) as usize + 1);
        Ok(Some(Spare { view, format, store }))
    }
}
