//! The entry point of a fragment shader.

use spirv::BuiltIn;

use super::vertex::POSITION;
use super::{built_in, call_entry, depth_bias, gather, output, scatter, set_built_in, shared_built_in};
use crate::info::{Interface, Interfaces, MAX_DISTANCES, ShaderInfo};
use crate::ir::{Builder, Intrinsic, Io, Kind, Math, Op, Shape, System, Value, WgslBuiltIn};
use crate::library::Library;
use crate::lower::image::texel::decode;
use crate::lower::interpolation::sample_position;
use crate::translation::{Content, Interpolation};
use crate::{
    BindingType, CompareOp, DepthBias, Dimension, EarlyDepth, FragmentOptions, SampleType, Scalar, Source,
    Target, Varying,
};

struct Inputs<'a> {
    b: &'a Builder,
    options: &'a FragmentOptions,
    varyings: &'a mut Vec<Varying>,
    /// The shader runs once for each sample.
    per_sample: bool,
    /// The position with the depth bias, if the shader adds that.
    biased: Option<Value>,
}

/// Gives the structure of outputs, and leaves in `varyings` what the vertex stage must write.
pub(super) fn main(
    b: &Builder,
    options: &FragmentOptions,
    info: &ShaderInfo,
    Interfaces { inputs, outputs }: &Interfaces,
    varyings: &mut Vec<Varying>,
) -> Value {
    let asks_sample =
        [BuiltIn::SampleId, BuiltIn::SamplePosition].iter().any(|&id| inputs.built_in(id).is_some());
    let per_sample = options.samples > 1
        && (options.sample_shading
            || asks_sample
            || inputs.locations.iter().any(|input| input.interpolation.sample));
    let biased = options.depth_bias.map(|bias| biased_position(b, bias));
    let mut reader = Inputs { b, options, varyings, per_sample, biased };
    reader.set_system_values();
    reader.set_locations(inputs);
    let hidden = options
        .early_depth
        .filter(|_| info.stores_after_tests)
        .map(|test| b.bind(is_hidden(b, reader.position(), test)));
    hidden.into_iter().for_each(|hidden| demote_if(b, hidden));
    reader.clip();
    reader.set_built_ins(inputs);
    call_entry(b, &[]);
    if info.demotes || hidden.is_some() || options.clip_distances > 0 || options.cull_distances > 0 {
        // What is hidden goes on to fail the real test, which may have a stencil operation.
        let demoted = b.system(System::Demoted);
        let dropped = hidden.map_or(demoted, |hidden| b.math(Math::And, &[demoted, b.not(hidden)]));
        b.when(dropped, &mut || _ = b.perform(Op::Discard, &[]));
    }
    fragment_outputs(b, options, outputs, biased.map(|position| b.part(position, 2)))
}

fn biased_position(b: &Builder, bias: DepthBias) -> Value {
    let position = built_in(b, WgslBuiltIn::Position, POSITION);
    let depth = b.part(position, 2);
    let slopes = b.vector(&[Math::Dpdx, Math::Dpdy].map(|slope| b.math(slope, &[depth])));
    let offset =
        b.library(Library::DepthBias, Shape::FLOAT, &[depth, slopes, depth_bias(b), b.boolean(bias.coarse)]);
    b.bind(b.vector(&[b.slice(position, 0, 2), b.add(depth, offset), b.part(position, 3)]))
}

fn demote_if(b: &Builder, condition: Value) {
    b.when(condition, &mut || _ = b.perform(Op::Demote, &[]));
}

/// Whether the fragment clearly fails the depth test.
fn is_hidden(b: &Builder, position: Value, test: EarlyDepth) -> Value {
    let ty = BindingType::Texture {
        dimension: Dimension::D2,
        sample: SampleType::Unfilterable,
        multisampled: false,
    };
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

impl Inputs<'_> {
    fn position(&self) -> Value {
        self.biased.unwrap_or_else(|| built_in(self.b, WgslBuiltIn::Position, POSITION))
    }

    fn coverage(&self) -> Value {
        built_in(self.b, WgslBuiltIn::SampleMask, Shape::UINT)
    }

    /// Sets those that code has asked for.
    fn set_system_values(&self) {
        let b = self.b;
        if self.per_sample {
            b.store(b.system(System::SampleIndex), built_in(b, WgslBuiltIn::SampleIndex, Shape::UINT));
        }
        if let Some(helper) = b.find_system(System::HelperInvocation) {
            // WGSL does not tell, but a helper covers no sample.
            b.store(helper, b.equal(self.coverage(), b.uint(0)));
        }
        if let Some(coverage) = b.find_system(System::Coverage) {
            b.store(coverage, self.coverage());
        }
        if let Some(position) = b.find_system(System::Position) {
            b.store(position, self.position());
        }
    }

    fn set_locations(&mut self, inputs: &Interface) {
        for location in &inputs.locations {
            let mut varying = location.varying();
            varying.interpolation.sample =
                self.options.samples > 1 && (varying.interpolation.sample || self.options.sample_shading);
            self.varyings.push(varying);
            scatter(self.b, location, self.b.input(varying.io(), varying.shape()));
        }
    }

    /// A varying that the shader does not declare, at a location that it leaves free.
    fn extra_varying(&mut self, content: Content, components: u32) -> Value {
        let varying =
            self.varyings.iter().find(|varying| varying.content == content).copied().unwrap_or_else(|| {
                let location =
                    (0..).find(|&free| self.varyings.iter().all(|it| it.location != free)).unwrap_or(0);
                let interpolation = Interpolation::default();
                let varying = Varying { location, scalar: Scalar::Float, components, interpolation, content };
                self.varyings.push(varying);
                varying
            });
        self.b.input(varying.io(), varying.shape())
    }

    /// WebGPU clips to the view volume only, so the shader drops what Vulkan would have clipped or culled.
    fn clip(&mut self) {
        let planes = [
            (self.options.clip_distances, Content::ClipDistances as fn(u32) -> Content, Math::Less),
            (self.options.cull_distances, Content::Unculled, Math::LessEqual),
        ];
        for (count, content, outside) in planes {
            for group in 0..u32::from(count).div_ceil(4) {
                let (b, distances) = (self.b, self.extra_varying(content(group), 4));
                demote_if(b, b.any(b.math(outside, &[distances, b.float(0.0)])));
            }
        }
    }

    fn set_built_ins(&mut self, inputs: &Interface) {
        let (b, per_sample, points) = (self.b, self.per_sample, self.options.expanded_points);
        for variable in &inputs.built_ins {
            let value = match variable.built_in {
                BuiltIn::FragCoord if per_sample => {
                    let pixel = b.math(Math::Floor, &[b.slice(self.position(), 0, 2)]);
                    b.vector(&[b.add(pixel, sample_position(b)), b.slice(self.position(), 2, 2)])
                }
                BuiltIn::FragCoord => self.position(),
                BuiltIn::FrontFacing if points => b.boolean(true),
                BuiltIn::FrontFacing => built_in(b, WgslBuiltIn::FrontFacing, Shape::BOOL),
                BuiltIn::PointCoord if points => self.extra_varying(Content::PointCoord, 2),
                BuiltIn::SamplePosition if per_sample => sample_position(b),
                BuiltIn::PointCoord | BuiltIn::SamplePosition => b.splat(b.float(0.5), 2),
                BuiltIn::SampleId if per_sample => b.system(System::SampleIndex),
                BuiltIn::SampleId | BuiltIn::Layer | BuiltIn::ViewportIndex => b.uint(0),
                BuiltIn::SampleMask => {
                    let (first, mut mask) = (b.part(variable.place, 0), self.coverage());
                    if per_sample {
                        let own = b.math(Math::ShiftLeft, &[b.uint(1), b.system(System::SampleIndex)]);
                        mask = b.math(Math::And, &[mask, own]);
                    }
                    b.store(first, b.convert(mask, b.shape(first)));
                    continue;
                }
                which @ (BuiltIn::ClipDistance | BuiltIn::CullDistance) => {
                    let content = if which == BuiltIn::ClipDistance {
                        Content::ClipDistances
                    } else {
                        Content::CullDistances
                    };
                    for index in 0..b.ty(variable.place).part_count().min(MAX_DISTANCES) {
                        let distances = self.extra_varying(content(index / 4), 4);
                        b.store(b.part(variable.place, index), b.part(distances, index % 4));
                    }
                    continue;
                }
                other => shared_built_in(b, other),
            };
            set_built_in(b, variable, value);
        }
    }
}

fn fragment_outputs(
    b: &Builder,
    options: &FragmentOptions,
    outputs: &Interface,
    biased: Option<Value>,
) -> Value {
    let mut members = Vec::new();
    let mut add_color = |number, target: Target| {
        let color = gather(b, outputs.location(number), Shape::new(target.scalar.into(), 4));
        members
            .push((Io::Location(number, Interpolation::default()), stored_color(b, color, target, options)));
    };
    for (number, target) in (0..).zip(options.targets.iter().flatten()) {
        target.iter().for_each(|&target| add_color(number, target));
    }
    for output in outputs.locations.iter().filter(|_| options.targets.is_none()) {
        add_color(output.number, Target { scalar: output.scalar, narrow_to: None, packed: false });
    }
    let writes_depth = (options.has_depth || options.targets.is_none()) && !b.shader().early_fragment_tests;
    let written = outputs.stored(BuiltIn::FragDepth).filter(|_| writes_depth).map(|depth| depth.place);
    if let Some(depth) = written.or(biased) {
        members.push((Io::BuiltIn(WgslBuiltIn::FragDepth), depth));
    }
    let written =
        outputs.stored(BuiltIn::SampleMask).map(|mask| b.convert(b.part(mask.place, 0), Shape::UINT));
    let alpha = outputs.location(0).and_then(|output| output.components[3].given());
    let covered = alpha.filter(|_| options.alpha_to_coverage).map(|alpha| {
        let args = [b.convert(alpha, Shape::FLOAT), b.float(options.samples.max(1).into())];
        b.library(Library::CoverageMask, Shape::UINT, &args)
    });
    if let Some(mask) =
        written.into_iter().chain(covered).reduce(|first, second| b.math(Math::And, &[first, second]))
    {
        members.push((Io::BuiltIn(WgslBuiltIn::SampleMask), mask));
    }
    output(b, &members)
}

/// A colour as its target's texture takes it.
fn stored_color(b: &Builder, mut color: Value, target: Target, options: &FragmentOptions) -> Value {
    let with_alpha = |color, alpha| b.vector(&[b.slice(color, 0, 3), alpha]);
    if options.alpha_to_one && target.scalar == Scalar::Float {
        color = with_alpha(color, b.float(1.0));
    }
    let Some(format) = target.narrow_to else { return color };
    let color = b.bind(color);
    let words = b.number(Op::Encode(format), Shape::new(Kind::Uint, 4), &[color]);
    let narrowed = decode(b, if target.packed { format.halves() } else { format }, words);
    // Blending uses the source's alpha, though the attachment has none.
    if format.channels[3].bits == 0 && !target.packed {
        with_alpha(narrowed, b.part(color, 3))
    } else {
        narrowed
    }
}
