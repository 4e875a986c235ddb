//! The chain of a graphics pipeline's stages before the rasterizer, and the parts that it is run in.
//!
//! WebGPU has one such stage, which cannot store. So each stage can also be a compute job that writes *records* of its
//! outputs, and a *reader* draws the last stage's records. Each part is a pipeline of its own, with the whole one's
//! description and layout, and so finds its bindings as any other does.

use ash::vk::PrimitiveTopology as Topology;
use vkwgpu_shader::{EarlyInfo, EarlyOptions, EarlyStage, Role, ShaderInfo, Tessellation};

use super::description::{Graphics, Stage};
use crate::error::{Error, Result};

pub(super) const STAGES: [EarlyStage; 4] =
    [EarlyStage::Vertex, EarlyStage::Control, EarlyStage::Evaluation, EarlyStage::Geometry];

/// What a pipeline does with its description.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Part {
    /// The one that the program binds. It has WebGPU run the last stage where that can be, and is a reader otherwise.
    #[default]
    Whole,
    Job(EarlyStage),
    Reader,
}

/// A compute pipeline's is empty.
#[derive(Default)]
pub(crate) struct Chain {
    /// By [`EarlyStage`].
    infos: [Option<ShaderInfo>; 4],
    last: EarlyStage,
    pub tessellation: Option<Tessellation>,
    /// The last stage is a job in every draw.
    pub always_recorded: bool,
    /// The fragment shader reads `PrimitiveId`, which the adapter gives where it draws the program's own primitives.
    pub native_primitive_id: bool,
    /// A draw may take more than one draw of WebGPU's, whatever the state.
    pub is_staged: bool,
}

impl Chain {
    /// `shows_primitive_id` says that the fragment shader reads that built-in.
    pub(super) fn new(
        graphics: &Graphics,
        features: wgpu::Features,
        shows_primitive_id: bool,
        inspect: impl Fn(&Stage, EarlyStage) -> Result<ShaderInfo>,
    ) -> Result<Self> {
        let mut chain = Self::default();
        for stage in STAGES {
            if let Some(shader) = graphics.early_stage(stage) {
                (chain.infos[stage as usize], chain.last) = (Some(inspect(shader, stage)?), stage);
            }
        }
        chain.tessellation = match [EarlyStage::Control, EarlyStage::Evaluation].map(|it| chain.stage(it)) {
            [Some(control), Some(evaluation)] => Some(Tessellation::new(
                &control.modes,
                &evaluation.modes,
                graphics.optional.lower_left_origin,
            )),
            [None, None] => None,
            _ => return Err(Error::invalid("a pipeline has only one of the two tessellation shaders")),
        };
        let last = chain.last_stage().cloned().unwrap_or_default();
        let needs_id = shows_primitive_id && chain.last == EarlyStage::Vertex;
        chain.native_primitive_id =
            needs_id && !last.stores && features.contains(wgpu::Features::PRIMITIVE_INDEX);
        chain.always_recorded =
            last.stores || chain.last == EarlyStage::Geometry || (needs_id && !chain.native_primitive_id);
        chain.is_staged = chain.always_recorded
            || chain.native_primitive_id
            || chain.tessellation.is_some()
            || last.writes_layer
            || last.writes_viewport
            || !last.captures.is_empty();
        Ok(chain)
    }

    pub fn stage(&self, stage: EarlyStage) -> Option<&EarlyInfo> {
        self.info(stage).map(|info| &info.early)
    }

    pub(super) fn info(&self, stage: EarlyStage) -> Option<&ShaderInfo> {
        self.infos[stage as usize].as_ref()
    }

    pub fn last_stage(&self) -> Option<&EarlyInfo> {
        self.stage(self.last)
    }

    /// Whether any stage writes to memory.
    pub fn stores(&self) -> bool {
        self.infos.iter().flatten().any(|info| info.early.stores)
    }

    /// The parts besides the whole that draws are likely to need.
    pub(super) fn likely_parts(&self, topology: Topology) -> impl Iterator<Item = Part> {
        let records = self.always_recorded
            || has_adjacency(topology)
            || self.last_stage().is_some_and(|last| !last.captures.is_empty());
        let jobs =
            STAGES.into_iter().filter(move |&it| self.stage(it).is_some() && (records || it != self.last));
        jobs.map(Part::Job).chain((records && !self.always_recorded).then_some(Part::Reader))
    }

    /// Which stage a part translates, and how.
    pub(super) fn options(&self, part: Part) -> EarlyOptions {
        let (stage, role) = match part {
            Part::Job(stage) => (stage, Role::Job),
            Part::Whole if !self.always_recorded => (self.last, Role::Drawn),
            Part::Whole | Part::Reader => (self.last, Role::Reader),
        };
        let before = STAGES[..stage as usize].iter().rev().find_map(|&earlier| self.stage(earlier));
        EarlyOptions {
            stage,
            role,
            inputs: before.map(|before| before.outputs).unwrap_or_default(),
            tessellation: self.tessellation.unwrap_or_default(),
            index_bytes: None,
        }
    }

    /// The corners of each primitive that leaves the last stage, where a draw has this topology.
    pub fn output_corners(&self, topology: Topology) -> u32 {
        match (self.stage(EarlyStage::Geometry), self.tessellation) {
            (Some(geometry), _) => geometry.modes.output_corners,
            (None, Some(tessellation)) => tessellation.corners(),
            (None, None) => match topology {
                Topology::POINT_LIST => 1,
                Topology::LINE_LIST
                | Topology::LINE_STRIP
                | Topology::LINE_LIST_WITH_ADJACENCY
                | Topology::LINE_STRIP_WITH_ADJACENCY => 2,
                _ => 3,
            },
        }
    }

    /// The list that those primitives are drawn as.
    pub fn output_topology(&self, topology: Topology) -> Topology {
        match self.output_corners(topology) {
            1 => Topology::POINT_LIST,
            2 => Topology::LINE_LIST,
            _ => Topology::TRIANGLE_LIST,
        }
    }
}

#[inline]
pub(crate) fn has_adjacency(topology: Topology) -> bool {
    (Topology::LINE_LIST_WITH_ADJACENCY..=Topology::TRIANGLE_STRIP_WITH_ADJACENCY).contains(&topology)
}
