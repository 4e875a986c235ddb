//! Reads through a sampler. WebGPU does them where it gives Vulkan's result, and [`super::filter`] does the rest.

use super::filter::{self, Filters};
use super::{Image, atlas, channel_of};
use crate::ir::{Builder, Intrinsic, Level, Math, Op, Sample, SampleOperands, Shape, Value};
use crate::lower::resources::{Element, Method, method};
use crate::{BindingType, SamplerValue, Swizzle};

const TEXEL: Shape = Shape::FLOAT.with_count(4);

/// A read whose operands are as WGSL takes them. A 1D image has become a 2D one, and the layer is an integer.
pub(super) struct Request<'a> {
    pub image: Image<'a>,
    pub sampler: Element,
    pub level: Level,
    pub operands: SampleOperands,
}

/// Gives four channels. A comparison's result is the first.
pub(super) fn lower(
    image: Image,
    sampler: Element,
    sample: Sample,
    args: &[Value],
    filters: &mut Filters,
) -> Value {
    let (b, axes, mut operands) = (image.b, image.ty.axes(), SampleOperands::new(args));
    let planar = |value: Value| value.given().map_or(value, |value| b.resize(value, axes, axes.max(2)));
    if axes == 1 {
        operands.coordinate = b.vector(&[operands.coordinate, b.float(0.5)]);
    }
    if sample.level == Level::Gradients {
        operands.level = operands.level.map(planar);
    }
    operands.offsets = operands.offsets.map(planar);
    let rounded = |layer| b.math(Math::Round, &[b.math(Math::Max, &[layer, b.float(0.0)])]);
    let layer = operands.layer.given().map(rounded);
    operands.layer = layer.map_or(Value::NONE, |layer| b.convert(layer, Shape::INT));

    let request = Request { image, sampler, level: sample.level, operands };
    if image.element.is_in_atlas() || sampler.is_in_atlas() {
        return atlas::sample(&request);
    }
    let texel = match method(&sample, &image.element, &sampler).0 {
        _ if sample.level == Level::Query => return filter::query_lod(&request),
        Method::Shader => filter::sample(&request, filters),
        Method::WebGpu(sample, sampler_type) => {
            let dimension = image.ty.sampled_dimension();
            let texture =
                image.element.binding(b, BindingType::Texture { dimension, sample, multisampled: false });
            request.sample_natively(texture, sampler.binding(b, BindingType::Sampler(sampler_type)))
        }
    };
    if sample.compares || matches!(sample.level, Level::Gather(_)) { texel } else { image.swizzled(texel) }
}

/// The sampler's own bias, if it has one.
pub(super) fn lod_bias(b: &Builder, sampler: &Element) -> Option<Value> {
    let has_bias = sampler.key.sampler.state.is_some_and(|state| state.has_lod_bias);
    has_bias.then(|| sampler.sampler_value(b, SamplerValue::LodBias, Shape::FLOAT))
}

impl Request<'_> {
    fn sample_natively(&self, texture: Value, sampler: Value) -> Value {
        let (b, SampleOperands { coordinate, layer, reference, level: [x, y], offsets, .. }) =
            (self.image.b, self.operands);
        let (compares, bias) = (reference != Value::NONE, lod_bias(b, &self.sampler));
        let biased = |level| bias.map_or(level, |bias| b.add(level, bias));
        let scaled =
            |gradient| bias.map_or(gradient, |bias| b.multiply(gradient, b.math(Math::Exp2, &[bias])));
        let (function, [x, y]) = match (self.level, bias) {
            (Level::Gather(channel), _) => return self.gather(texture, sampler, channel),
            (Level::Implicit, _) if compares => (Intrinsic::SampleCompare, [Value::NONE; 2]),
            _ if compares => (Intrinsic::SampleCompareLevel, [Value::NONE; 2]),
            (Level::Implicit, Some(bias)) => (Intrinsic::SampleBias, [bias, y]),
            (Level::Bias, _) => (Intrinsic::SampleBias, [biased(x), y]),
            (Level::Zero | Level::Explicit, _) => (Intrinsic::SampleLevel, [biased(x), y]),
            (Level::Gradients, _) => (Intrinsic::SampleGrad, [scaled(x), scaled(y)]),
            _ => (Intrinsic::Sample, [x, y]),
        };
        let shape = if compares { Shape::FLOAT } else { TEXEL };
        b.intrinsic(function, shape, &[texture, sampler, coordinate, layer, reference, x, y, offsets[0]])
    }

    /// The channel of the texture that a gather reads.
    pub fn gathered_channel(&self, channel: u8) -> Swizzle {
        if self.operands.reference == Value::NONE {
            self.image.channels()[usize::from(channel)]
        } else {
            Swizzle::R
        }
    }

    fn gather(&self, texture: Value, sampler: Value, channel: u8) -> Value {
        let (b, SampleOperands { coordinate, layer, reference, offsets, .. }) = (self.image.b, self.operands);
        let (function, channel) = match self.gathered_channel(channel) {
            _ if reference != Value::NONE => (Intrinsic::GatherCompare, Value::NONE),
            constant @ (Swizzle::Zero | Swizzle::One) => {
                return b.splat(channel_of(b, b.number(Op::Construct, TEXEL, &[]), constant), 4);
            }
            channel => (Intrinsic::Gather, b.uint(channel as u32)),
        };
        let gather = |offset| {
            b.intrinsic(function, TEXEL, &[channel, texture, sampler, coordinate, layer, reference, offset])
        };
        match offsets {
            [offset, Value::NONE, ..] => gather(offset),
            // Each offset picks the first texel of its square, which a gather gives last.
            _ => b.vector(&offsets.map(|offset| b.part(gather(offset), 3))),
        }
    }
}
