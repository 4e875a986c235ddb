//! The stages before the rasterizer, which WebGPU lacks or restricts, as compute jobs.
//!
//! A job reads the *records* of the stage before it from [`crate::Source::Records`], and writes its own there. A
//! record holds the outputs of one vertex or patch. All places in that buffer are counted in words.

use serde::{Deserialize, Serialize};

/// The invocations in a workgroup of every job but the control shader's, which has a workgroup for each patch.
pub const JOB_INVOCATIONS: u32 = 64;
pub const MAX_STREAMS: usize = 4;
pub const MAX_FEEDBACK_BUFFERS: usize = 4;
/// How far into a vertex of a transform feedback buffer outputs may reach, in bytes.
pub const MAX_FEEDBACK_DATA: usize = 512;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum EarlyStage {
    #[default]
    Vertex,
    Control,
    Evaluation,
    Geometry,
}

/// What a shader of such a stage becomes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Role {
    /// WebGPU's vertex shader. An evaluation shader is drawn without indices, and tessellates as it goes.
    #[default]
    Drawn,
    /// A compute shader that writes records.
    Job,
    /// A vertex shader that runs none of the code, and outputs the records that the job wrote.
    Reader,
}

/// With [`crate::StageOptions::Vertex`], which of the stages is translated, and how.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct EarlyOptions {
    pub stage: EarlyStage,
    pub role: Role,
    /// The records of the stage before.
    pub inputs: Records,
    pub tessellation: Tessellation,
    /// Of a vertex job with indices: the bytes in each, or zero if the buffer is null.
    pub index_bytes: Option<u8>,
}

/// What a stage writes for each vertex, and a control shader also for each patch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Records {
    pub vertex: RecordLayout,
    pub patch: RecordLayout,
}

/// A record is a header of built-ins, the clip and cull distances, and four words for each location.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RecordLayout {
    /// One bit each.
    pub(crate) locations: u128,
    pub(crate) clip_distances: u32,
    pub(crate) cull_distances: u32,
}

/// What the two tessellation shaders ask for together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tessellation {
    pub domain: Domain,
    pub spacing: Spacing,
    /// With the domain's origin in the upper left.
    pub clockwise: bool,
    pub points: bool,
    /// Of each patch that the control shader writes.
    pub vertices: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Domain {
    #[default]
    Triangles,
    Quads,
    Isolines,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Spacing {
    #[default]
    Equal,
    FractionalEven,
    FractionalOdd,
}

/// The execution modes that an entry point declares. Numbers that it does not declare are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Modes {
    /// Of a patch, or the most that one invocation of a geometry shader emits.
    pub output_vertices: u32,
    /// Of a geometry shader's primitives.
    pub input_corners: u32,
    pub output_corners: u32,
    pub invocations: u32,
    pub(crate) domain: Option<Domain>,
    pub(crate) spacing: Option<Spacing>,
    pub(crate) clockwise: Option<bool>,
    pub(crate) points: bool,
    pub(crate) feedback: bool,
}

/// What the driver must know of a stage to run it as a job.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct EarlyInfo {
    /// It writes to buffers or images.
    pub stores: bool,
    pub writes_layer: bool,
    pub writes_viewport: bool,
    pub modes: Modes,
    pub outputs: Records,
    /// The streams that a geometry shader emits to, one bit each.
    pub streams: u8,
    pub captures: Vec<Capture>,
}

/// The outputs that go to one transform feedback buffer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Capture {
    pub buffer: u32,
    pub stream: u32,
    /// In bytes.
    pub stride: u32,
    /// Each is a word of a vertex in the buffer, and the word of the record that it takes.
    pub words: Vec<(u32, u32)>,
}

/// The words of the driver block that tell a job its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum StageValue {
    Invocations,
    /// The first record that is read, and the first that is written. A patch's record is followed by its vertices'.
    Inputs,
    Outputs,
    /// The `VkPrimitiveTopology`, and how many vertices are shaded for each primitive. That leaves out adjacent
    /// vertices unless a geometry shader takes them.
    Topology,
    Corners,
    ProvokingLast,
    /// The job covers `Primitives` primitives of each instance, from these on.
    FirstPrimitive,
    FirstInstance,
    Primitives,
    Instances,
    /// The last primitive of an instance.
    LastPrimitive,
    /// With primitive restart, a table: how many of `Primitives` there really are, a word to skip, and two words
    /// for each. Those are where its run of vertices starts, and twice its number in the run, plus one for the last.
    /// All ones otherwise.
    Restarts,
    /// A word for each patch, or for each invocation of a geometry shader, and one more. The job writes how many
    /// primitives each makes. An evaluation shader finds the sums of the earlier ones there.
    Counts,
    Patches,
    /// Where an evaluation job starts among the corners of all the patches' primitives.
    FirstCorner,
    /// A geometry shader's lists of indices, with room for the most primitives that each invocation can make.
    /// Index 0 fills the rest, and has a record that is never written. Lists and counts repeat for each stream in use.
    Lists,
}

impl StageValue {
    pub const COUNT: usize = Self::Lists as usize + 1;
}

impl RecordLayout {
    // The header. A patch has its four outer levels in place of the position, and its two inner ones after its ID.
    pub(crate) const POSITION: u32 = 0;
    pub(crate) const PRIMITIVE_ID: u32 = 4;
    pub(crate) const POINT_SIZE: u32 = 5;
    pub(crate) const LAYER: u32 = 6;
    pub(crate) const VIEWPORT: u32 = 7;
    pub(crate) const OUTER_LEVELS: u32 = 0;
    pub(crate) const INNER_LEVELS: u32 = 5;
    pub(crate) const HEADER: u32 = 8;

    pub fn words(&self) -> u32 {
        self.location(u128::BITS)
    }

    /// The first word of a location.
    pub(crate) fn location(&self, location: u32) -> u32 {
        let earlier = self.locations & !u128::MAX.unbounded_shl(location);
        Self::HEADER + self.clip_distances + self.cull_distances + 4 * earlier.count_ones()
    }
}

impl Records {
    /// The words of a patch and its vertices.
    pub fn patch_words(&self, vertices: u32) -> u32 {
        self.patch.words() + vertices * self.vertex.words()
    }
}

impl Tessellation {
    /// Either shader may declare each mode.
    pub fn new(control: &Modes, evaluation: &Modes, lower_left_origin: bool) -> Self {
        Self {
            domain: evaluation.domain.or(control.domain).unwrap_or_default(),
            spacing: evaluation.spacing.or(control.spacing).unwrap_or_default(),
            clockwise: evaluation.clockwise.or(control.clockwise).unwrap_or_default() != lower_left_origin,
            points: evaluation.points || control.points,
            vertices: control.output_vertices.max(evaluation.output_vertices),
        }
    }

    /// Of each primitive that it makes.
    pub fn corners(&self) -> u32 {
        match self.domain {
            _ if self.points => 1,
            Domain::Isolines => 2,
            Domain::Triangles | Domain::Quads => 3,
        }
    }
}

impl Modes {
    /// The most primitives that one invocation of a geometry shader makes.
    pub fn max_primitives(&self) -> u32 {
        (self.output_vertices + 1).saturating_sub(self.output_corners.max(1))
    }
}
