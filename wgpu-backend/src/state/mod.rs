//! The state that a command buffer has bound, as replay follows it. Nothing here knows of WebGPU's passes.
//!
//! Each change sets a [`Dirty`] bit, so that a draw pays only for what changed since the last one.

mod bindings;
mod dirty;
mod draw;
mod stages;
mod target;

pub(crate) use bindings::{Bindings, BoundSet};
pub(crate) use dirty::Dirty;
pub(crate) use draw::{BufferRange, DrawState};
pub(crate) use stages::{Feedback, StageInputs};
pub(crate) use target::{Area, RenderTarget};
