//! A draw job together with the state and the target that it is drawn with.

use std::ops::Range;
use std::sync::Arc;

use vkwgpu_shader::{DriverValue, IndexType};

use super::job::{DrawJob, Indices};
use crate::bind::{DrawInputs, JobKey};
use crate::buffer::Buffer;
use crate::fingerprint::Fingerprint;
use crate::limits::MAX_LINE_WIDTH;
use crate::pipeline::{DrawKey, PipelineKey, Raster};
use crate::state::{DrawState, RenderTarget};

pub(super) struct DrawContext<'a> {
    pub job: &'a DrawJob,
    pub state: &'a DrawState<'a>,
    pub target: &'a RenderTarget<'a>,
    pub counts_samples: bool,
}

impl DrawContext<'_> {
    pub fn raster(&self) -> Raster {
        let mut raster = self.state.graphics().raster.also_culling(self.job.primitives.also_cull);
        if !self.job.primitives.assembly.has_fixed_bias() {
            raster.depth_bias = [0; 3];
        }
        raster
    }

    /// The indices that the draw goes through, be they read by WebGPU or by the vertex shader.
    #[inline]
    pub fn indices(&self) -> Option<(&Arc<Buffer>, Range<u64>, IndexType)> {
        match &self.job.indices {
            Indices::Bound => {
                let (buffer, range) = self.state.index_buffer()?;
                Some((buffer, range.clone(), self.state.index_format()?))
            }
            Indices::Generated(buffer) => Some((buffer, 0..buffer.size, IndexType::U32)),
        }
    }

    /// One of the driver block's values that change from job to job.
    pub fn value(&self, value: DriverValue) -> u32 {
        let graphics = self.state.graphics();
        match value {
            DriverValue::BaseVertex => self.job.base_vertex,
            DriverValue::BaseInstance => self.job.base_instance,
            DriverValue::DrawIndex => self.job.draw_index,
            DriverValue::FirstIndex => self.job.first_index,
            DriverValue::ViewIndex if self.target.rendering().view_mask == 0 => 0,
            DriverValue::ViewIndex | DriverValue::Layer => self.target.view(),
            DriverValue::Viewport => graphics.viewport_index.into(),
            DriverValue::Stage(value) => self.state.stage_inputs().map_or(0, |inputs| inputs.get(value)),
            DriverValue::ViewportSize(0) => graphics.viewport.width.to_bits(),
            DriverValue::ViewportSize(_) => graphics.viewport.height.abs().to_bits(),
            DriverValue::DepthRange(0) => graphics.viewport.min_depth.to_bits(),
            DriverValue::DepthRange(_) => graphics.viewport.max_depth.to_bits(),
            // WebGPU's own constant is whole, and a draw should not change with the way that its bias is applied.
            DriverValue::DepthBias(0) => f32::from_bits(graphics.raster.depth_bias[0]).round().to_bits(),
            DriverValue::DepthBias(index) => graphics.raster.depth_bias[usize::from(index)],
            DriverValue::LineWidth => graphics.line_width.min(MAX_LINE_WIDTH).to_bits(),
            DriverValue::BlendConstant(channel) => graphics.blend_constants[usize::from(channel)].to_bits(),
            _ => 0,
        }
    }
}

impl JobKey for DrawContext<'_> {
    fn pipeline_key(&self) -> PipelineKey {
        let (formats, primitives) = (self.target.rendering().formats(), self.job.primitives);
        let key = DrawKey::new(self.raster(), formats, primitives.assembly, primitives.buffers);
        let key = DrawKey { counts_samples: self.counts_samples, ..key };
        PipelineKey::Draw(Box::new(self.state.description().into_iter().fold(key, DrawKey::for_pipeline)))
    }

    fn inputs(&self) -> DrawInputs<'_> {
        let rendering = self.target.rendering();
        DrawInputs {
            attachments: rendering.attachments().map(|(_, _, attachment)| &attachment.view).collect(),
            colors: &rendering.colors,
            depth: rendering.depth.as_ref(),
            layer: self.target.view(),
            strides: &self.state.graphics().raster.strides,
            vertex_buffers: self.state.vertex_buffers(),
            indices: self.indices(),
            records: self.state.records(),
        }
    }

    fn and_buffers(&self, mut key: Fingerprint) -> Fingerprint {
        for (binding, bound) in self.state.vertex_buffers().iter().enumerate() {
            if let Some((buffer, range)) = bound {
                key = key.and(&(binding, buffer.id, range));
            }
        }
        key.and(&self.indices().map(|(buffer, range, _)| (buffer.id, range)))
    }
}
