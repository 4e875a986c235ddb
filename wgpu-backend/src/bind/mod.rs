//! From descriptor sets to bind groups.
//!
//! A set layout says too little to make a bind group layout, and WebGPU fixes in a pipeline what Vulkan leaves
//! to the descriptors. So the first draw with some contents in its sets reads the descriptors that its shaders
//! use ([`descriptor`]), selects the pipeline variant that suits them ([`select`]) and fills that variant's bind
//! groups ([`fill`]). The result is a [`ResolvedBindings`].
//!
//! Each set keeps a fingerprint of its contents current as it is written. Every later draw finds its resolved
//! bindings by those fingerprints ([`binder`]), and looks at no descriptor.

mod bind_group;
mod binder;
mod cache;
mod descriptor;
mod fill;
mod indexed;
mod kernel;
mod obstacle;
mod placeholder;
mod resolved;
mod ring;
mod select;

pub(crate) use bind_group::DynamicOffset;
pub(crate) use binder::{Binder, BindingList, JobKey};
pub(crate) use cache::BindCaches;
pub(crate) use fill::DrawInputs;
pub(crate) use kernel::{KernelBindings, bind_kernel};
pub(crate) use obstacle::{Obstacle, Outcome};
pub(crate) use resolved::{ArenaUse, ImageAccess, ImageUse, ResolvedBindings, VertexFetch};
pub(crate) use ring::UniformRing;
