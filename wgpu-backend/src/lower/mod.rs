//! Draw lowering: from a Vulkan draw to jobs that WebGPU can run.
//!
//! Most draws are one job, with the program's own arguments, and never come here but for their [`DrawPlan`]. The
//! others become several:
//!
//! | Vulkan has | It becomes |
//! |---|---|
//! | Triangle fans, 8-bit indices, primitive restart where WebGPU has none, strips that must not restart | A compute job that writes a list of indices, and a draw of that list |
//! | Wireframe, sized points, wide lines, a provoking vertex that is last | A draw of more vertices, whose shader finds the original ones |
//! | Indirect arguments for any of these, or with a count | A compute job that rewrites them |
//! | Different stencil masks or references for the two faces | A draw for each face |
//! | A logic operation or a blend that WebGPU lacks | A pass for each primitive, whose shader reads a copy of the attachments |
//!
//! Compute jobs write to scratch memory, and run in the render pass's prelude. The host never sees the indices or
//! the arguments, so nothing waits for the GPU, and the command list can be submitted again.
//!
//! A render pass instance that WebGPU cannot do in one go is lowered too: see [`view_pass`]. The stages
//! before the rasterizer that it lacks have their kernels in [`stages`].

mod direct;
mod index_list;
mod indirect;
mod jobs;
mod kernels;
mod plan;
mod scratch;
pub(crate) mod stages;
mod view_pass;

pub(crate) use direct::lower_draw;
pub(crate) use indirect::{Indirect, ReadBack, lower_indirect, read_back_for};
pub(crate) use jobs::{Job, Jobs};
pub(crate) use plan::DrawPlan;
pub(crate) use scratch::Scratch;
pub(crate) use view_pass::{SavedDepth, needs_view_passes, view_passes};
