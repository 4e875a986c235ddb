//! Clip and cull distances. WebGPU clips to the view volume only, so the fragment shader drops what Vulkan would
//! have clipped or culled. Each function takes a varying of four distances.

use crate::ir::{Builder, Math, Shape, Value};
use crate::library::Library;

/// Whether the place where the distances were interpolated is outside a plane.
pub(super) fn is_clipped(b: &Builder, distances: Value) -> Value {
    b.any(b.less(distances, b.float(0.0)))
}

/// The mask of the samples that are inside all planes, from the distances at the pixel's centre.
pub(super) fn unclipped_samples(b: &Builder, distances: Value, position: Value) -> Value {
    // Divided by clip w they are linear in the framebuffer, and keep their signs.
    let linear = b.bind(b.multiply(distances, b.part(position, 3)));
    let [right, down] = [Math::DpdxFine, Math::DpdyFine].map(|slope| b.math(slope, &[linear]));
    b.library(Library::UnclippedSamples, Shape::UINT, &[linear, right, down])
}

/// Whether all of the primitive's vertices are outside one plane.
///
/// `unculled` is zero at those that are outside, and positive at the others. Along an edge it can be zero in a
/// primitive that stays, but its derivatives are zero too only if it is zero everywhere.
pub(super) fn is_culled(b: &Builder, unculled: Value) -> Value {
    let extent = b.add(b.math(Math::Abs, &[unculled]), b.math(Math::FwidthFine, &[unculled]));
    b.any(b.equal(extent, b.float(0.0)))
}
