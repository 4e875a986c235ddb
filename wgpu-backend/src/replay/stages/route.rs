//! Which of a draw's stages run as jobs, with the present state.

use std::sync::Arc;

use ash::vk;
use vkwgpu_shader::EarlyInfo;

use crate::error::{Error, Result};
use crate::list::ListBuilder;
use crate::lower::DrawPlan;
use crate::pipeline::{Chain, Graphics, Pipeline, has_adjacency};
use crate::state::DrawState;

pub(super) struct Route<'a> {
    pub pipeline: &'a Arc<Pipeline>,
    pub graphics: &'a Graphics,
    pub chain: &'a Chain,
    pub last: &'a EarlyInfo,
    /// The last stage is a job.
    pub records: bool,
    pub captures: bool,
    /// A query counts primitives.
    pub counts: bool,
    pub rasterizes: bool,
}

impl<'a> Route<'a> {
    pub fn new(state: &DrawState<'a>, builder: &ListBuilder<'_>) -> Result<Self> {
        let (pipeline, graphics) = (state.bindings().pipeline()?, state.description()?);
        let (chain, raster) = (pipeline.chain(), &state.graphics().raster);
        let last = chain.last_stage().ok_or_else(|| Error::bug("a graphics pipeline has no stages"))?;
        if chain.stores() && builder.is_colors_only() {
            let message =
                "a shader that stores has colour attachments of more than maxColorAttachmentBytesPerSample";
            return Err(Error::unsupported(message));
        }
        let captures = state.feedback().is_active && !last.captures.is_empty();
        let culls_all =
            chain.output_corners(raster.topology) == 3 && raster.cull == vk::CullModeFlags::FRONT_AND_BACK;
        let numbers =
            chain.native_primitive_id && !DrawPlan::new(pipeline.gpu(), state)?.keeps_primitive_ids();
        Ok(Self {
            pipeline,
            graphics,
            chain,
            last,
            records: chain.always_recorded || captures || numbers || has_adjacency(raster.topology),
            captures,
            counts: builder.counts_primitives(),
            rasterizes: !raster.discard && !culls_all,
        })
    }

    /// Otherwise the vertex shader is the only stage, and WebGPU runs it.
    pub fn has_jobs(&self) -> bool {
        self.records || self.chain.tessellation.is_some()
    }

    /// Whether the draw's primitives must be gone through, to shade or to count them.
    pub fn has_batches(&self) -> bool {
        self.counts || (self.has_jobs() && (self.rasterizes || self.captures || self.chain.stores()))
    }
}
