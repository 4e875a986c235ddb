//! The `InterpolateAt` instructions.
//!
//! WGSL interpolates an input once. But divided by clip w it is linear in the framebuffer, so its derivatives lead
//! exactly to any other place in the pixel.

use super::Context;
use crate::info::first_step;
use crate::ir::{Builder, InterpolateAt, Kind, Math, Op, Shape, System, Type, Value, Values, rewrite};
use crate::library::Library;
use crate::translation::Interpolation;
use crate::{FragmentOptions, StageOptions};

const POINT: Shape = Shape::new(Kind::Float, 2);

pub(super) fn run(b: &Builder, cx: &mut Context) {
    if let (true, StageOptions::Fragment(options)) = (cx.info.interpolates, &cx.options.stage) {
        rewrite(b, &mut |value, op| match op {
            Op::Interpolate(at) => Some(interpolate(b, options, at, b.arg(value, 0), b.arg(value, 1))),
            _ => None,
        });
    }
}

/// Where the sample that the invocation runs for lies in its pixel.
pub(super) fn sample_position(b: &Builder) -> Value {
    b.library(Library::SamplePosition, POINT, &[b.system(System::SampleIndex)])
}

fn interpolate(
    b: &Builder,
    options: &FragmentOptions,
    at: InterpolateAt,
    input: Value,
    operand: Value,
) -> Value {
    let (own, multisampled) = (interpolation(b, input), options.samples > 1);
    let at_sample = multisampled && (own.sample || options.sample_shading);
    let wanted = match at {
        _ if own.flat => return input,
        InterpolateAt::Offset => b.add(b.convert(operand, POINT), b.float(0.5)),
        InterpolateAt::Sample if multisampled => b.library(Library::SamplePosition, POINT, &[operand]),
        _ if multisampled && !own.centroid && !at_sample => {
            b.library(Library::CentroidPosition, POINT, &[b.system(System::Coverage)])
        }
        _ => return input,
    };
    let offset = b.bind(b.subtract(wanted, if at_sample { sample_position(b) } else { b.float(0.5) }));
    let reciprocal = (!own.linear).then(|| b.part(b.system(System::Position), 3));
    before_dynamic_indices(b, input, &|whole| b.variable_with(moved(b, whole, offset, reciprocal)))
}

/// Changes the part of an input that a place's constant indices lead to, and follows the rest of it from there.
/// Neighbouring invocations may choose different elements, so derivatives must be taken before the choice.
fn before_dynamic_indices(b: &Builder, place: Value, change: &dyn Fn(Value) -> Value) -> Value {
    let mut steps = std::iter::successors(Some(place), |&step| b.arg(step, 0).given());
    if !steps.any(|step| b.op(step) == Op::Index) {
        return change(place);
    }
    let mut args = b.args(place);
    args[0] = before_dynamic_indices(b, args[0], change);
    b.with_args(place, &args)
}

/// A value at `offset` from where it was interpolated. `reciprocal` is one over clip w, under perspective.
fn moved(b: &Builder, value: Value, offset: Value, reciprocal: Option<Value>) -> Value {
    let along = |linear: Value| {
        let change = |slope, axis| b.multiply(b.math(slope, &[linear]), b.part(offset, axis));
        b.add(b.add(linear, change(Math::DpdxFine, 0)), change(Math::DpdyFine, 1))
    };
    let Some(shape) = b.try_shape(value) else {
        let indices = (0..b.ty(value).part_count()).take_while(|_| !b.failed());
        let parts = indices.map(|index| moved(b, b.part(value, index), offset, reciprocal));
        return b.node(Op::Construct, b.ty(value), &parts.collect::<Values>());
    };
    let full = b.convert(value, Shape::FLOAT);
    match reciprocal {
        _ if shape.kind != Kind::Float => value,
        None => b.convert(b.bind(along(full)), shape),
        Some(w) => b.convert(b.bind(b.divide(along(b.bind(b.multiply(full, w))), along(w))), shape),
    }
}

fn interpolation(b: &Builder, input: Value) -> Interpolation {
    let mut interpolation = Interpolation::default();
    if let Some((_, global)) = b.shader().global_of(input) {
        interpolation.decorate(&global.decorations);
        if let (Type::Struct(block), Some(member)) = (&global.ty, first_step(b, input)) {
            interpolation.decorate(&block.members[member as usize].decorations);
        }
    }
    interpolation
}
