//! Command lists: what a Vulkan command buffer comes to in WebGPU's terms.
//!
//! A [`CommandList`] is a sequence of steps. Most of its work is in passes, each of which says what it uses and
//! holds only the calls that change something. That lets `encode` bring the resources up to date before the pass
//! begins, and lets a list be submitted again without another replay.
//!
//! The [`ListBuilder`] takes jobs: draws and dispatches that WebGPU can run as they are. It keeps a pass open for
//! as long as it can. When a job conflicts with the pass's [`UsageScope`](scope::UsageScope), the pass is closed,
//! and the job starts another, in which all state is set again.
//!
//! A dispatch that is added inside rendering goes to the render pass's *prelude*: one compute pass that runs
//! before it. So a thousand draws that each need compute work still make two passes.

mod attachments;
mod builder;
mod call;
mod command_list;
mod draw_context;
mod job;
mod layers;
mod mapped_geometry;
mod overshoot;
mod pass;
mod render_pass;
mod scope;
mod stage_job;

pub(crate) use attachments::Attachments;
pub(crate) use builder::ListBuilder;
pub(crate) use call::{Call, Calls};
pub(crate) use command_list::{CommandList, Pass, Query, RenderPass, Step, Tally, Unencoded};
pub(crate) use job::{
    Arguments, DispatchJob, Draw, DrawJob, Indices, IndirectArguments, KernelJob, Primitives,
};
pub(crate) use render_pass::QUERIES_IN_A_PASS;
pub(crate) use scope::PassUses;
