//! What a fragment shader does with depth in WebGPU's place: the bias, the clamp and the early test.

use super::vertex::POSITION;
use super::{built_in, driver_floats};
use crate::ir::{Builder, Intrinsic, Math, Shape, Value, WgslBuiltIn};
use crate::library::Library;
use crate::{BindingType, CompareOp, DepthBias, Dimension, DriverValue, EarlyDepth, SampleType, Source};

/// A fragment's position, with the depth bias of its triangle.
pub(super) fn biased(b: &Builder, position: Value, bias: DepthBias) -> Value {
    let depth = b.part(position, 2);
    let slopes = b.vector(&[Math::DpdxFine, Math::DpdyFine].map(|slope| b.math(slope, &[depth])));
    let args = [depth, slopes, driver_floats(b, DriverValue::DepthBias, 3), b.boolean(bias.coarse)];
    let biased = b.add(depth, b.library(Library::DepthBias, Shape::FLOAT, &args));
    let biased = b.math(Math::Clamp, &[biased, b.float(0.0), b.float(1.0)]);
    b.bind(b.vector(&[b.slice(position, 0, 2), biased, b.part(position, 3)]))
}

/// A depth within the viewport's range.
pub(super) fn clamped(b: &Builder, depth: Value) -> Value {
    let range = b.bind(driver_floats(b, DriverValue::DepthRange, 2));
    let [low, high] = [Math::Min, Math::Max].map(|end| b.math(end, &[b.part(range, 0), b.part(range, 1)]));
    b.math(Math::Clamp, &[depth, low, high])
}

/// Whether the fragment clearly fails the depth test.
pub(super) fn is_hidden(b: &Builder, test: EarlyDepth) -> Value {
    let ty = BindingType::Texture {
        dimension: Dimension::D2,
        sample: SampleType::Unfilterable,
        multisampled: false,
    };
    let position = built_in(b, WgslBuiltIn::Position, POSITION);
    let args =
        [b.binding(Source::Depth, ty, "depth"), b.convert(b.slice(position, 0, 2), Shape::INT), b.int(0)];
    let excess =
        b.subtract(b.part(position, 2), b.part(b.intrinsic(Intrinsic::TextureLoad, POSITION, &args), 0));
    // The real test rounds in its own way.
    let slack = b.float(if test.coarse { 3e-5 } else { 1e-6 });
    match test.compare {
        CompareOp::Never => b.boolean(true),
        CompareOp::Less | CompareOp::LessOrEqual => b.less(slack, excess),
        CompareOp::Equal => b.less(slack, b.math(Math::Abs, &[excess])),
        CompareOp::Greater | CompareOp::GreaterOrEqual => b.less(slack, b.math(Math::Negate, &[excess])),
        CompareOp::NotEqual | CompareOp::Always => b.boolean(false),
    }
}
