//! What the two stages must agree on for a line that is drawn as two triangles.

use crate::ir::{Builder, Math, Shape, Value};
use crate::library::Library;
use crate::{DriverValue, LineStyle};

/// A Bresenham line that runs between two pixel centres has the first and not the last, whichever way it goes. It
/// is moved back by so much of a pixel.
const BRESENHAM_SHIFT: f32 = 1.0 / 16.0;

/// Whether the triangles cover more than the line, and the fragment shader finds its edges.
pub(super) fn is_shaped_by_fragments(style: LineStyle) -> bool {
    matches!(style, LineStyle::Smooth | LineStyle::Bresenham { multisampled: true })
}

pub(super) fn is_skewed(b: &Builder, style: LineStyle) -> Value {
    b.boolean(matches!(style, LineStyle::Parallelogram | LineStyle::Bresenham { .. }))
}

fn half_width(b: &Builder, style: LineStyle) -> Value {
    let mut width = b.bitcast(b.driver(DriverValue::LineWidth), Shape::FLOAT);
    if let LineStyle::Bresenham { .. } = style {
        width = b.math(Math::Floor, &[b.add(width, b.float(0.5))]);
    }
    b.multiply(b.math(Math::Max, &[width, b.float(1.0)]), b.float(0.5))
}

/// How far the triangles reach, in pixels: to each side, before the start, and past the end.
pub(super) fn reach(b: &Builder, style: LineStyle) -> Value {
    let [side, before, past] = match style {
        _ if is_shaped_by_fragments(style) => [1.0, 0.5, 0.5],
        LineStyle::Bresenham { .. } => [0.0, BRESENHAM_SHIFT, -BRESENHAM_SHIFT],
        _ => [0.0; 3],
    };
    b.vector(&[b.add(half_width(b, style), b.float(side)), b.float(before), b.float(past)])
}

/// The part of a pixel that a line covers, from the line's coordinates at its centre.
pub(super) fn coverage(b: &Builder, style: LineStyle, coordinates: Value) -> Value {
    let half_width = half_width(b, style);
    match style {
        LineStyle::Smooth => b.library(Library::SmoothCoverage, Shape::FLOAT, &[coordinates, half_width]),
        _ => {
            let args = [coordinates, half_width, b.float(BRESENHAM_SHIFT)];
            b.library(Library::BresenhamCoverage, Shape::FLOAT, &args)
        }
    }
}
