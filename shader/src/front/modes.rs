//! The execution modes of the stages before the rasterizer.

use spirv::ExecutionMode::{self, *};

use crate::error::{Result, unsupported};
use crate::module::Instruction;
use crate::{Domain, Modes, Spacing};

/// Well above any limit on output vertices or invocations.
const MAX_COUNT: u32 = 1024;

pub(super) fn apply(modes: &mut Modes, mode: ExecutionMode, inst: Instruction) -> Result<()> {
    match mode {
        OutputVertices | Invocations if inst.word(2)? > MAX_COUNT => {
            unsupported!("{mode:?} {}", inst.word(2)?)
        }
        OutputVertices => modes.output_vertices = inst.word(2)?,
        Invocations => modes.invocations = inst.word(2)?,
        InputPoints => modes.input_corners = 1,
        InputLines => modes.input_corners = 2,
        Triangles => (modes.input_corners, modes.domain) = (3, Some(Domain::Triangles)),
        InputLinesAdjacency => modes.input_corners = 4,
        InputTrianglesAdjacency => modes.input_corners = 6,
        OutputPoints => modes.output_corners = 1,
        OutputLineStrip => modes.output_corners = 2,
        OutputTriangleStrip => modes.output_corners = 3,
        Quads => modes.domain = Some(Domain::Quads),
        Isolines => modes.domain = Some(Domain::Isolines),
        SpacingEqual => modes.spacing = Some(Spacing::Equal),
        SpacingFractionalEven => modes.spacing = Some(Spacing::FractionalEven),
        SpacingFractionalOdd => modes.spacing = Some(Spacing::FractionalOdd),
        VertexOrderCw | VertexOrderCcw => modes.clockwise = Some(mode == VertexOrderCw),
        PointMode => modes.points = true,
        Xfb => modes.feedback = true,
        _ => {}
    }
    Ok(())
}
