//! A fragment shader's colours, as their targets take them. That includes the [`Merge`]s that WebGPU lacks.

use super::vertex::POSITION;
use super::{built_in, driver_floats, gather};
use crate::info::{Interfaces, Location};
use crate::ir::{Builder, Intrinsic, Io, Kind, Math, Op, Shape, System, Value, WgslBuiltIn};
use crate::lower::image::texel::decode;
use crate::translation::Interpolation;
use crate::{
    BindingType, BlendEquation, BlendFactor, BlendOp, BlendOperand, Dimension, DriverValue, FragmentOptions,
    LogicOp, Merge, MergeOperation, Numeric, SampleType, Scalar, Source, Target, TexelFormat,
};

const WORDS: Shape = Shape::new(Kind::Uint, 4);

/// The members of the entry point's result that are colours.
pub(super) fn outputs(b: &Builder, options: &FragmentOptions, interfaces: &Interfaces) -> Vec<(Io, Value)> {
    let declared = |it: &Location| (it.number, Target { scalar: it.scalar, narrow_to: None, packed: false });
    let targets: Vec<_> = match &options.targets {
        Some(targets) => {
            (0..).zip(targets).filter_map(|(number, target)| Some((number, (*target)?))).collect()
        }
        None => interfaces.outputs.locations.iter().map(declared).collect(),
    };
    let read = |output, scalar: Scalar| {
        let color = gather(b, output, Shape::new(scalar.into(), 4));
        if options.alpha_to_one && scalar == Scalar::Float {
            with_alpha(b, color, b.float(1.0))
        } else {
            color
        }
    };
    let second = || read(interfaces.second_sources.location(0), Scalar::Float);
    let mut members = Vec::new();
    for (number, target) in targets {
        let output = interfaces.outputs.location(number);
        let mut color = read(output, target.scalar);
        if let Some(&Merge { format, operation }) = options.merges.get(&number).filter(|_| output.is_some()) {
            let old = || b.bind(destination(b, number, target, format, options.samples > 1));
            color = match operation {
                MergeOperation::Logic(op) => logic(b, op, format, color, op.reads_destination().then(old)),
                MergeOperation::Blend { color: rgb, alpha } => {
                    let blend = Blend::new(b, format, [color, second()], old());
                    with_alpha(b, blend.apply(rgb, false), b.part(blend.apply(alpha, true), 3))
                }
            };
        }
        let io = if options.dual_source {
            Io::BlendSource(0)
        } else {
            Io::Location(number, Interpolation::default())
        };
        members.push((io, stored(b, color, target)));
    }
    if options.dual_source {
        members.push((Io::BlendSource(1), second()));
    }
    if let Some(location) = options.counter {
        members.push((Io::Location(location, Interpolation::default()), b.splat(b.float(1.0), 4)));
    }
    members
}

fn with_alpha(b: &Builder, color: Value, alpha: Value) -> Value {
    b.vector(&[b.slice(color, 0, 3), alpha])
}

fn encode(b: &Builder, format: TexelFormat, color: Value) -> Value {
    b.bind(b.number(Op::Encode(format), WORDS, &[color]))
}

/// A colour as its target's texture takes it.
fn stored(b: &Builder, color: Value, target: Target) -> Value {
    let Some(format) = target.narrow_to else { return color };
    let color = b.bind(color);
    let narrowed = decode(b, if target.packed { format.halves() } else { format }, encode(b, format, color));
    // Blending uses the source's alpha, though the attachment has none.
    if format.channels[3].bits == 0 && !target.packed {
        with_alpha(b, narrowed, b.part(color, 3))
    } else {
        narrowed
    }
}

/// The colour that the attachment has at the fragment's sample.
fn destination(b: &Builder, location: u32, target: Target, format: TexelFormat, multisampled: bool) -> Value {
    let scalar = if target.packed { Scalar::Uint } else { target.scalar };
    let sample = match scalar {
        Scalar::Float => SampleType::Unfilterable,
        Scalar::Sint => SampleType::Sint,
        Scalar::Uint => SampleType::Uint,
    };
    let ty = BindingType::Texture { dimension: Dimension::D2, sample, multisampled };
    let args = [
        b.binding(Source::Color(location), ty, "destination"),
        b.convert(b.slice(built_in(b, WgslBuiltIn::Position, POSITION), 0, 2), Shape::INT),
        if multisampled { b.system(System::SampleIndex) } else { b.int(0) },
    ];
    let texel = b.intrinsic(Intrinsic::TextureLoad, Shape::new(scalar.into(), 4), &args);
    if target.packed { decode(b, format, encode(b, format.halves(), texel)) } else { texel }
}

fn logic(b: &Builder, op: LogicOp, format: TexelFormat, source: Value, destination: Option<Value>) -> Value {
    let source = encode(b, format, source);
    let destination = destination.map_or(source, |color| encode(b, format, color));
    let either = |words| [words, b.math(Math::Complement, &[words])];
    let mut words = b.literal(WORDS, 0);
    for row in (0..4).filter(|row| op.0 >> row & 1 != 0) {
        let term = b.math(Math::And, &[either(source)[row / 2], either(destination)[row % 2]]);
        words = b.math(Math::Or, &[words, term]);
    }
    b.bind(decode(b, format, words))
}

struct Blend<'a> {
    b: &'a Builder,
    format: TexelFormat,
    sources: [Value; 2],
    destination: Value,
}

impl<'a> Blend<'a> {
    fn new(b: &'a Builder, format: TexelFormat, sources: [Value; 2], mut destination: Value) -> Self {
        if format.channels[3].bits == 0 {
            destination = b.bind(with_alpha(b, destination, b.float(1.0)));
        }
        let blend = Self { b, format, sources, destination };
        Self { sources: sources.map(|source| b.bind(blend.in_range(source))), ..blend }
    }

    /// A blend into a normalized format clamps its operands and factors.
    fn in_range(&self, color: Value) -> Value {
        let low = match self.format.numeric {
            Numeric::Unorm | Numeric::Srgb => 0.0,
            Numeric::Snorm => -1.0,
            _ => return color,
        };
        self.b.math(Math::Clamp, &[color, self.b.float(low), self.b.float(1.0)])
    }

    fn apply(&self, equation: BlendEquation, for_alpha: bool) -> Value {
        let (b, source, destination) = (self.b, self.sources[0], self.destination);
        let new = || b.multiply(source, self.factor(equation.source, for_alpha));
        let old = || b.multiply(destination, self.factor(equation.destination, for_alpha));
        match equation.operation {
            BlendOp::Add => b.add(new(), old()),
            BlendOp::Subtract => b.subtract(new(), old()),
            BlendOp::ReverseSubtract => b.subtract(old(), new()),
            BlendOp::Min => b.math(Math::Min, &[source, destination]),
            BlendOp::Max => b.math(Math::Max, &[source, destination]),
        }
    }

    /// A scalar or a vector.
    fn factor(&self, factor: BlendFactor, for_alpha: bool) -> Value {
        let b = self.b;
        let one_minus = |value| b.subtract(b.float(1.0), value);
        let operand = match factor.operand {
            BlendOperand::Zero => return b.float(u8::from(factor.one_minus).into()),
            BlendOperand::SaturatedAlpha if for_alpha => return b.float(1.0),
            BlendOperand::SaturatedAlpha => {
                return b
                    .math(Math::Min, &[b.part(self.sources[0], 3), one_minus(b.part(self.destination, 3))]);
            }
            BlendOperand::Source => self.sources[0],
            BlendOperand::SecondSource => self.sources[1],
            BlendOperand::Destination => self.destination,
            BlendOperand::Constant => self.in_range(driver_floats(b, DriverValue::BlendConstant, 4)),
        };
        let operand = if factor.alpha { b.part(operand, 3) } else { operand };
        if factor.one_minus { self.in_range(one_minus(operand)) } else { operand }
    }
}
