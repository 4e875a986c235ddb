//! The entry point of a fragment shader.

use spirv::BuiltIn;

use super::vertex::POSITION;
use super::{
    built_in, call_entry, clipping, color, depth, lines, output, scatter, set_built_in, shared_built_in,
};
use crate::info::{Interface, Interfaces, MAX_DISTANCES, ShaderInfo};
use crate::ir::{Builder, Io, Math, Op, Shape, System, Value, WgslBuiltIn};
use crate::library::Library;
use crate::lower::interpolation::sample_position;
use crate::translation::{Content, Interpolation};
use crate::{DriverValue, FragmentOptions, LineStyle, Scalar, Varying};

struct Inputs<'a> {
    b: &'a Builder,
    options: &'a FragmentOptions,
    varyings: &'a mut Vec<Varying>,
    /// The shader runs once for each sample.
    per_sample: bool,
    /// The position, if the shader has biased its depth.
    biased: Option<Value>,
    /// The mask of the samples that clip distances leave, if that can be some and not all.
    unclipped: Option<Value>,
}

/// Gives the structure of outputs, and leaves in `varyings` what the vertex stage must write.
pub(super) fn main(
    b: &Builder,
    options: &FragmentOptions,
    info: &ShaderInfo,
    interfaces: &Interfaces,
    varyings: &mut Vec<Varying>,
) -> Value {
    let Interfaces { inputs, outputs, .. } = interfaces;
    let asks_sample =
        [BuiltIn::SampleId, BuiltIn::SamplePosition].iter().any(|&id| inputs.built_in(id).is_some());
    let per_sample = options.samples > 1
        && (options.sample_shading
            || asks_sample
            || options.merges.values().any(|merge| merge.operation.reads_destination())
            || inputs.locations.iter().any(|input| input.interpolation.sample));
    let mut reader = Inputs { b, options, varyings, per_sample, biased: None, unclipped: None };
    reader.biased = options.depth_bias.map(|bias| depth::biased(b, reader.position(), bias));
    reader.set_system_values();
    reader.set_locations(inputs);
    let hidden =
        options.early_depth.filter(|_| info.stores_after_tests).map(|test| b.bind(depth::is_hidden(b, test)));
    hidden.into_iter().for_each(|hidden| demote_if(b, hidden));
    reader.clip();
    let line_coverage = reader.shape_line();
    reader.set_built_ins(inputs);
    call_entry(b, &[]);
    let clips = options.clip_distances > 0 || options.cull_distances > 0 || line_coverage.is_some();
    if info.demotes || hidden.is_some() || clips {
        // What is hidden goes on to fail the real test, which may have a stencil operation.
        let demoted = b.system(System::Demoted);
        let dropped = hidden.map_or(demoted, |hidden| b.math(Math::And, &[demoted, b.not(hidden)]));
        b.when(dropped, &mut || _ = b.perform(Op::Discard, &[]));
    }
    if let (LineStyle::Smooth, Some(coverage), Some(alpha)) =
        (options.line_style, line_coverage, alpha(b, outputs))
    {
        b.store(alpha, b.multiply(alpha, b.convert(coverage, b.shape(alpha))));
    }
    let mut members = color::outputs(b, options, interfaces);
    members.extend(reader.depth(outputs).map(|depth| (Io::BuiltIn(WgslBuiltIn::FragDepth), depth)));
    members.extend(reader.sample_mask(outputs).map(|mask| (Io::BuiltIn(WgslBuiltIn::SampleMask), mask)));
    output(b, &members)
}

fn demote_if(b: &Builder, condition: Value) {
    b.when(condition, &mut || _ = b.perform(Op::Demote, &[]));
}

/// The place of the first colour's alpha, if it has one that is a float.
fn alpha(b: &Builder, outputs: &Interface) -> Option<Value> {
    outputs.location(0)?.components[3].given().filter(|&alpha| b.shape(alpha).scalar() == Scalar::Float)
}

impl Inputs<'_> {
    fn position(&self) -> Value {
        self.biased.unwrap_or_else(|| built_in(self.b, WgslBuiltIn::Position, POSITION))
    }

    fn coverage(&self) -> Value {
        let covered = built_in(self.b, WgslBuiltIn::SampleMask, Shape::UINT);
        self.unclipped.map_or(covered, |unclipped| self.b.math(Math::And, &[covered, unclipped]))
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
                let interpolation = Interpolation {
                    flat: content == Content::Facing,
                    sample: self.per_sample && matches!(content, Content::ClipDistances(_)),
                    ..Interpolation::default()
                };
                let scalar = if content == Content::PrimitiveId { Scalar::Uint } else { Scalar::Float };
                let varying = Varying { location, scalar, components, interpolation, content };
                self.varyings.push(varying);
                varying
            });
        self.b.input(varying.io(), varying.shape())
    }

    fn clip(&mut self) {
        let (b, groups) = (self.b, |count: u8| 0..u32::from(count).div_ceil(4));
        for group in groups(self.options.clip_distances) {
            let distances = self.extra_varying(Content::ClipDistances(group), 4);
            if self.options.samples > 1 && !self.per_sample {
                let inside = clipping::unclipped_samples(b, distances, self.position());
                self.unclipped = Some(
                    b.bind(self.unclipped.map_or(inside, |earlier| b.math(Math::And, &[earlier, inside]))),
                );
            } else {
                demote_if(b, clipping::is_clipped(b, distances));
            }
        }
        if self.unclipped.is_some() {
            demote_if(b, b.equal(self.coverage(), b.uint(0)));
        }
        for group in groups(self.options.cull_distances) {
            demote_if(b, clipping::is_culled(b, self.extra_varying(Content::Unculled(group), 4)));
        }
    }

    /// Drops the pixels beside a line whose triangles are too large. Gives the part of the pixel that it covers.
    fn shape_line(&mut self) -> Option<Value> {
        let (b, style) = (self.b, self.options.line_style);
        lines::is_shaped_by_fragments(style).then(|| {
            let coordinates =
                b.multiply(self.extra_varying(Content::LineCoord, 3), b.part(self.position(), 3));
            let coverage = b.bind(lines::coverage(b, style, coordinates));
            demote_if(b, b.equal(coverage, b.float(0.0)));
            coverage
        })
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
                BuiltIn::FrontFacing if self.options.outlines => self.extra_varying(Content::Facing, 1),
                BuiltIn::FrontFacing if points || self.options.line_style != LineStyle::Thin => {
                    b.boolean(true)
                }
                BuiltIn::FrontFacing => built_in(b, WgslBuiltIn::FrontFacing, Shape::BOOL),
                BuiltIn::PointCoord if points => self.extra_varying(Content::PointCoord, 2),
                BuiltIn::SamplePosition if per_sample => sample_position(b),
                BuiltIn::PointCoord | BuiltIn::SamplePosition => b.splat(b.float(0.5), 2),
                BuiltIn::SampleId if per_sample => b.system(System::SampleIndex),
                BuiltIn::SampleId => b.uint(0),
                BuiltIn::Layer => b.driver(DriverValue::Layer),
                BuiltIn::ViewportIndex => b.driver(DriverValue::Viewport),
                BuiltIn::PrimitiveId if self.options.native_primitive_id => {
                    built_in(b, WgslBuiltIn::PrimitiveIndex, Shape::UINT)
                }
                BuiltIn::PrimitiveId => self.extra_varying(Content::PrimitiveId, 1),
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

    /// The depth to write, if the shader decides it.
    fn depth(&self, outputs: &Interface) -> Option<Value> {
        let (b, options) = (self.b, self.options);
        let is_kept = (options.has_depth || options.targets.is_none()) && !b.shader().early_fragment_tests;
        let written = outputs.stored(BuiltIn::FragDepth).map(|depth| depth.place);
        let depth = written.or(self.biased.map(|position| b.part(position, 2))).filter(|_| is_kept)?;
        Some(if options.clamps_depth { depth::clamped(b, depth) } else { depth })
    }

    fn sample_mask(&self, outputs: &Interface) -> Option<Value> {
        let (b, options) = (self.b, self.options);
        let written =
            outputs.stored(BuiltIn::SampleMask).map(|mask| b.convert(b.part(mask.place, 0), Shape::UINT));
        let covered = alpha(b, outputs).filter(|_| options.alpha_to_coverage).map(|alpha| {
            let args = [b.convert(alpha, Shape::FLOAT), b.float(options.samples.max(1).into())];
            b.library(Library::CoverageMask, Shape::UINT, &args)
        });
        let masks = [written, covered, self.unclipped].into_iter().flatten();
        masks.reduce(|first, second| b.math(Math::And, &[first, second]))
    }
}
