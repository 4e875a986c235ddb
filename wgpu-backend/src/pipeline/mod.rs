//! Pipelines.
//!
//! WebGPU fixes in a pipeline much that Vulkan leaves to the draw: dynamic state, the kind of each bound
//! image, the format of each texel buffer. So a Vulkan pipeline is a family of variants, each with its own
//! translation, binding plan and wgpu pipeline. The likely one is built at creation, so that errors show
//! there and the first draw does not stall.

mod assembly;
mod blend;
mod cache;
mod chain;
mod compiler;
mod description;
mod fit;
mod fixed_function;
mod interface;
mod interner;
mod kernel;
mod key;
mod layouts;
mod module;
mod object;
mod plan;
mod program;
mod seen;
mod stages;
mod state;
mod variant;
mod vertex;
mod workgroup;

pub(crate) use assembly::{Assembly, AssemblyInput, index_format};
pub(crate) use blend::blend_constant;
pub use cache::PipelineCache;
pub(crate) use chain::{Chain, Part, has_adjacency};
pub use compiler::Compiler;
pub(crate) use compiler::{GpuPipeline, PipelineObject};
pub(crate) use description::BindPoint;
pub use description::{
    Description, Graphics, Multisample, OptionalStages, Rasterization, Stage, bind_points,
};
pub(crate) use fixed_function::{BLANK_FORMAT, COUNTER_FORMAT, color_groups, has_room_for_counter};
pub(crate) use interface::Interface;
pub(crate) use kernel::{JobKernel, Kernels};
pub(crate) use key::{DrawKey, PipelineKey, StageKey, VariantKey, VertexBuffers};
pub(crate) use layouts::{Group, GroupLayout, Slot};
pub use module::ShaderModule;
pub use object::Pipeline;
pub(crate) use state::{GraphicsState, Raster};
pub use state::{State, StencilOps};
pub(crate) use variant::Variant;

pub use crate::limits::MAX_VERTEX_BINDINGS;
