//! The keys that select a pipeline's variant.

use std::collections::BTreeMap;

use ash::vk::{self, PrimitiveTopology as Topology};
use vkwgpu_shader::{Class, DescriptorId, ResourceKey};

use super::assembly::{Assembly, AssemblyInput};
use super::blend::Blending;
use super::chain::{Chain, Part, has_adjacency};
use super::description::{Description, Graphics};
use super::state::{GraphicsState, Raster, SharedStencil, StencilFace};
use crate::capabilities::Capabilities;
use crate::render_pass::Formats;

#[derive(Clone, Debug, Hash)]
pub(crate) struct VariantKey {
    pub pipeline: PipelineKey,
    /// Those that are not the default ones.
    pub resources: BTreeMap<DescriptorId, ResourceKey>,
    /// The classes in each table, by set and binding.
    pub tables: BTreeMap<(u32, u32), Vec<Class>>,
    /// Dynamic offsets go into the bind groups.
    pub static_offsets: bool,
    pub arena_segments: Option<vkwgpu_shader::Segments>,
}

/// The state that WebGPU keeps in a pipeline and Vulkan leaves to the draw or dispatch.
#[derive(Clone, Debug, Hash)]
pub(crate) enum PipelineKey {
    Draw(Box<DrawKey>),
    Stage(StageKey),
    Dispatch { base: bool },
}

#[derive(Clone, Debug, Hash)]
pub(crate) struct DrawKey {
    pub raster: Raster,
    pub formats: Formats,
    pub assembly: Assembly,
    pub buffers: VertexBuffers,
    /// One more colour attachment counts the samples that pass, for a precise occlusion query.
    pub counts_samples: bool,
}

/// Of a stage before the rasterizer that runs as a compute job. Only a vertex shader's is not the default.
#[derive(Clone, Copy, Debug, Default, Hash)]
pub(crate) struct StageKey {
    /// The vertex bindings that have no buffer, one bit each.
    pub missing: u16,
    /// Zero for a null index buffer.
    pub index_bytes: Option<u8>,
}

/// Vertex bindings that WebGPU cannot read as they are bound, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct VertexBuffers {
    pub missing: u16,
    /// They are not aligned, the draw runs past their end, or their strides keep changing.
    pub pulled: u16,
}

impl VariantKey {
    pub fn new(pipeline: PipelineKey) -> Self {
        Self {
            pipeline,
            resources: BTreeMap::new(),
            tables: BTreeMap::new(),
            static_offsets: false,
            arena_segments: None,
        }
    }
}

impl PipelineKey {
    /// `None` for a pipeline that can never draw anything.
    pub(super) fn likely(
        capabilities: &Capabilities,
        description: &Description,
        chain: &Chain,
        part: Part,
    ) -> Option<Self> {
        let Description::Graphics(graphics) = description else {
            return Some(Self::Dispatch { base: false });
        };
        let mut state = likely_state(graphics);
        match part {
            Part::Job(_) => return Some(Self::Stage(StageKey::default())),
            Part::Whole
                if !chain.always_recorded
                    && chain.tessellation.is_none()
                    && !has_adjacency(state.raster.topology) => {}
            _ => state.raster.topology = chain.output_topology(state.raster.topology),
        }
        let input = AssemblyInput { line_width: state.line_width, ..AssemblyInput::default() };
        let mut assembly = Assembly::new(capabilities, graphics, &state.raster, input);
        assembly.reads_colors = Blending::new(capabilities, graphics).reads_colors(&state.raster);
        let key = DrawKey::new(state.raster, graphics.formats.clone(), assembly, VertexBuffers::default())
            .for_pipeline(graphics);
        (!state.raster.discard).then_some(Self::Draw(Box::new(key)))
    }
}

pub(super) fn likely_state(graphics: &Graphics) -> GraphicsState {
    let mut state = GraphicsState::default();
    state.raster.topology = Topology::TRIANGLE_LIST;
    graphics.hints.iter().for_each(|hint| state.set(hint));
    state.raster.discard = false;
    graphics.fixed.iter().for_each(|fixed| state.set(fixed));
    state
}

impl DrawKey {
    /// Drops the state that has no effect, so that it makes no variants.
    pub fn new(mut raster: Raster, formats: Formats, assembly: Assembly, buffers: VertexBuffers) -> Self {
        let neutral = Raster::default();
        if !raster.depth_test || formats.depth == vk::Format::UNDEFINED {
            (raster.depth_test, raster.depth_write, raster.depth_compare) =
                (false, false, vk::CompareOp::ALWAYS);
        }
        // WebGPU biases and culls triangles only. An expansion does both in its shader.
        let polygons_are_biased = assembly.expansion.polygons().is_some_and(|it| it.bias.is_some());
        let filled = raster.has_triangles() && assembly.keeps_triangles();
        raster.depth_bias_enable = raster.is_biased() || assembly.fragment_bias || polygons_are_biased;
        if !(raster.depth_bias_enable && assembly.has_fixed_bias()) {
            raster.depth_bias = neutral.depth_bias;
        }
        if !raster.stencil_test || formats.stencil == vk::Format::UNDEFINED {
            (raster.stencil_test, raster.stencil) = (false, neutral.stencil);
        }
        let SharedStencil { compare_mask, write_mask, .. } =
            raster.shared_stencil([0; 2]).unwrap_or_default();
        raster.stencil = raster.visible_faces().map(|face| StencilFace {
            compare_mask,
            write_mask,
            ..raster.stencil[face]
        });
        if !filled {
            raster.cull = vk::CullModeFlags::NONE;
        }
        (raster.topology, raster.primitive_restart) = (neutral.topology, false);
        Self { raster, formats, assembly, buffers, counts_samples: false }
    }

    /// Also drops what other pipelines have left in the state.
    pub fn for_pipeline(mut self, graphics: &Graphics) -> Self {
        for (binding, stride) in (0..).zip(&mut self.raster.strides) {
            if self.buffers.pulled >> binding & 1 != 0
                || graphics.attributes.iter().all(|it| it.binding != binding)
            {
                *stride = 0;
            }
        }
        if !graphics.logic_op {
            self.raster.logic_op = Default::default();
        }
        self.raster.masked_colors &= !u8::MAX.unbounded_shl(graphics.blend.len() as u32);
        self
    }
}
