//! A stage before the rasterizer, as a dispatch with the program's descriptors and vertex buffers.

use vkwgpu_shader::DriverValue;

use super::draw_context::DrawContext;
use crate::bind::{DrawInputs, JobKey};
use crate::fingerprint::Fingerprint;
use crate::pipeline::{PipelineKey, StageKey};

/// The draw's state has the stage's own pipeline bound.
pub(super) struct StageContext<'a>(pub DrawContext<'a>);

impl StageContext<'_> {
    /// Stands for all that its bindings depend on, besides the pipeline, the sets and [`JobKey::and_buffers`].
    pub fn fingerprint(&self) -> Fingerprint {
        let state = self.0.state;
        Fingerprint::of(&(self.key(), state.graphics().raster.strides, state.records().map(|it| it.id)))
    }

    pub fn value(&self, value: DriverValue) -> u32 {
        self.0.value(value)
    }

    fn key(&self) -> StageKey {
        let state = self.0.state;
        let interface = state.bindings().pipeline().map(|pipeline| pipeline.interface());
        let used = interface.iter().flat_map(|interface| &interface.vertex_bindings);
        let unbound = used.filter(|used| state.vertex_buffers()[used.binding].is_none());
        let bytes =
            |format: vkwgpu_shader::IndexType| state.index_buffer().map_or(0, |_| format.bytes() as u8);
        StageKey {
            missing: unbound.fold(0, |bits, used| bits | 1 << used.binding),
            index_bytes: state.index_format().map(bytes),
        }
    }
}

impl JobKey for StageContext<'_> {
    fn pipeline_key(&self) -> PipelineKey {
        PipelineKey::Stage(self.key())
    }

    fn inputs(&self) -> DrawInputs<'_> {
        DrawInputs { attachments: Vec::new(), ..self.0.inputs() }
    }

    fn and_buffers(&self, key: Fingerprint) -> Fingerprint {
        self.0.and_buffers(key)
    }
}
