//! The entry point of a fragment shader.

use spirv::BuiltIn;

use super::{Interface, Location, Members};
use crate::emit::Emitter;
use crate::emit::facts::Fact;
use crate::emit::value::Value;
use crate::error::Result;
use crate::program::types::{Class, Shape, swizzle};
use crate::translation::{Content, Interpolation};
use crate::{
    BindingType, CompareOp, Dimension, EarlyDepth, FragmentOptions, SampleType, Scalar, Source, Target,
    Varying,
};

impl Emitter<'_> {
    /// The variable in which the entry point leaves the position for other code.
    pub(in crate::emit) fn fragment_position(&mut self) -> &'static str {
        self.facts.learn(Fact::PositionQueried);
        self.library.name("fragment_position")
    }

    pub(super) fn fragment_main(
        &mut self,
        entry: &str,
        options: &FragmentOptions,
        inputs: &Interface,
        outputs: &Interface,
    ) -> Result<()> {
        let mut members = Members::default();
        let asks_sample =
            [BuiltIn::SampleId, BuiltIn::SamplePosition].iter().any(|&id| inputs.built_in(id).is_some());
        let per_sample = options.samples > 1
            && (options.sample_shading
                || asks_sample
                || inputs.locations.values().any(|input| input.interpolation.sample));
        if per_sample {
            let sample = self.library.name("current_sample");
            self.body.line(format!("{sample} = {};", members.built_in("sample_index", "u32")));
        }
        for (&number, location) in &inputs.locations {
            let mut varying = location.varying(number);
            varying.interpolation.sample =
                options.samples > 1 && (varying.interpolation.sample || options.sample_shading);
            self.translation.varyings.push(varying);
            self.scatter(
                location,
                &Value::new(format!("input.{}", members.varying(&varying)), varying.shape()),
            )?;
        }
        if self.facts.holds(Fact::HelperQueried) {
            // WGSL does not tell, but a helper covers no sample.
            let helper = self.helper_invocation();
            self.body.line(format!("{helper} = {} == 0u;", members.built_in("sample_mask", "u32")));
        }
        if self.facts.holds(Fact::CoverageQueried) {
            let coverage = self.library.name("fragment_coverage");
            self.body.line(format!("{coverage} = {};", members.built_in("sample_mask", "u32")));
        }
        if self.facts.holds(Fact::PositionQueried) {
            let position = self.fragment_position();
            self.body.line(format!("{position} = {};", members.built_in("position", "vec4<f32>")));
        }
        self.translation.stores_after_tests =
            self.globals.early_fragment_tests && self.facts.holds(Fact::Stores);
        let early_depth = options.early_depth.filter(|_| self.translation.stores_after_tests);
        early_depth.map_or(Ok(()), |test| self.test_depth(test, &mut members))?;
        self.clip(options, &mut members)?;
        self.fragment_built_ins(options, inputs, per_sample, &mut members)?;
        self.body.line(format!("{entry}();"));
        if self.facts.holds(Fact::Demotes) {
            // What is hidden goes on to fail the real test, which may have a stencil operation.
            self.body.line(if early_depth.is_some() {
                "if demoted && !hidden { discard; }"
            } else {
                "if demoted { discard; }"
            });
        }
        let results = self.fragment_outputs(options, outputs)?;
        self.end_main("@fragment", &members, &results)
    }

    fn test_depth(&mut self, test: EarlyDepth, members: &mut Members) -> Result<()> {
        let ty = BindingType::Texture {
            dimension: Dimension::D2,
            sample: SampleType::Unfilterable,
            multisampled: false,
        };
        let depth = self.resources.bind(Source::Depth, ty, || "depth".into()).name.clone();
        let position = members.built_in("position", "vec4<f32>");
        let excess = format!("({position}.z - textureLoad({depth}, vec2<i32>({position}.xy), 0).x)");
        // The real test rounds in its own way.
        let slack = if test.coarse { "3e-5" } else { "1e-6" };
        let hidden = match test.compare {
            CompareOp::Never => "true".into(),
            CompareOp::Less | CompareOp::LessOrEqual => format!("{excess} > {slack}"),
            CompareOp::Equal => format!("abs{excess} > {slack}"),
            CompareOp::Greater | CompareOp::GreaterOrEqual => format!("{excess} < -{slack}"),
            CompareOp::NotEqual | CompareOp::Always => "false".into(),
        };
        self.body.line(format!("let hidden = {hidden};"));
        self.body.open("if hidden");
        self.demote()?;
        self.body.close();
        Ok(())
    }

    /// A varying that the shader does not declare, at a location that it leaves free.
    fn hidden_varying(&mut self, members: &mut Members, content: Content, components: u32) -> String {
        let varyings = &mut self.translation.varyings;
        let varying =
            varyings.iter().find(|varying| varying.content == content).copied().unwrap_or_else(|| {
                let location =
                    (0..).find(|&free| varyings.iter().all(|varying| varying.location != free)).unwrap_or(0);
                let varying = Varying {
                    location,
                    scalar: Scalar::Float,
                    components,
                    interpolation: Interpolation::default(),
                    content,
                };
                varyings.push(varying);
                varying
            });
        format!("input.{}", members.varying(&varying))
    }

    /// WebGPU clips to the view volume only, so the shader drops what Vulkan would have clipped or culled.
    fn clip(&mut self, options: &FragmentOptions, members: &mut Members) -> Result<()> {
        let planes = [
            (options.clip_distances, Content::ClipDistances as fn(u32) -> Content, "<"),
            (options.cull_distances, Content::Unculled, "<="),
        ];
        for (count, content, outside) in planes {
            for group in 0..u32::from(count).div_ceil(4) {
                let distances = self.hidden_varying(members, content(group), 4);
                self.body.open(format_args!("if any({distances} {outside} vec4(0.0))"));
                self.demote()?;
                self.body.close();
            }
        }
        Ok(())
    }

    fn fragment_built_ins(
        &mut self,
        options: &FragmentOptions,
        inputs: &Interface,
        per_sample: bool,
        members: &mut Members,
    ) -> Result<()> {
        for variable in &inputs.built_ins {
            let place = &variable.place;
            let value = match variable.built_in {
                BuiltIn::FragCoord if per_sample => {
                    let (position, within) = (members.built_in("position", "vec4<f32>"), self.sample_place());
                    format!("vec4(floor({position}.xy) + {within}, {position}.zw)")
                }
                BuiltIn::FragCoord => members.built_in("position", "vec4<f32>"),
                BuiltIn::FrontFacing if options.expanded_points => "true".into(),
                BuiltIn::FrontFacing => members.built_in("front_facing", "bool"),
                BuiltIn::PointCoord if options.expanded_points => {
                    self.hidden_varying(members, Content::PointCoord, 2)
                }
                BuiltIn::SamplePosition if per_sample => self.sample_place(),
                BuiltIn::PointCoord | BuiltIn::SamplePosition => "vec2(0.5)".into(),
                BuiltIn::SampleId if per_sample => "current_sample".into(),
                BuiltIn::SampleId | BuiltIn::Layer | BuiltIn::ViewportIndex => "0u".into(),
                BuiltIn::SampleMask => {
                    let own = if per_sample { " & (1u << current_sample)" } else { "" };
                    let mask =
                        format!("{}({}{own})", place.ty.part(0)?, members.built_in("sample_mask", "u32"));
                    self.body.line(format!("{place}[0] = {mask};"));
                    continue;
                }
                built_in @ (BuiltIn::ClipDistance | BuiltIn::CullDistance) => {
                    let content = if built_in == BuiltIn::ClipDistance {
                        Content::ClipDistances
                    } else {
                        Content::CullDistances
                    };
                    for index in 0..place.ty.part_count().min(super::vertex::MAX_DISTANCES) {
                        let distances = self.hidden_varying(members, content(index / 4), 4);
                        self.body.line(format!("{place}[{index}] = {distances}.{};", swizzle(index % 4, 1)));
                    }
                    continue;
                }
                other => self.shared_built_in(other)?,
            };
            self.set_built_in(variable, &value);
        }
        Ok(())
    }

    fn fragment_outputs(&mut self, options: &FragmentOptions, outputs: &Interface) -> Result<Members> {
        let (mut members, mut values) = (Members::default(), Vec::new());
        self.translation.locations = outputs.locations.keys().copied().collect();
        let targets: Vec<_> = match &options.targets {
            Some(targets) => {
                (0..).zip(targets).filter_map(|(number, target)| Some((number, (*target)?))).collect()
            }
            None => outputs
                .locations
                .iter()
                .map(|(&number, output)| {
                    (number, Target { scalar: output.scalar, narrow_to: None, packed: false })
                })
                .collect(),
        };
        for (number, target) in targets {
            let mut shape = Shape::new(target.scalar.into(), 4);
            let mut value = Location::gather(outputs.locations.get(&number), shape);
            if options.alpha_to_one && shape.class == Class::Float {
                value = format!("vec4({value}.xyz, 1.0)");
            }
            if let Some(format) = target.narrow_to {
                let encode = self.library.generate(format.encode_wgsl("encode_texel#"));
                let held = if target.packed { format.halves() } else { format };
                shape = Shape::new(held.scalar().into(), 4);
                let decode = self.library.generate(held.decode_wgsl("decode_texel#"));
                let wide = self.body.temporary(value);
                value = format!("decode_texel{decode}(encode_texel{encode}({wide}))");
                if format.channels[3].bits == 0 && !target.packed {
                    // Blending uses the source's alpha, though the attachment has none.
                    value = format!("vec4({value}.xyz, {wide}.w)");
                }
            }
            values.push((
                members.add(&format!("@location({number})"), &format!("location{number}"), shape),
                value,
            ));
        }
        let writes_depth =
            (options.has_depth || options.targets.is_none()) && !self.globals.early_fragment_tests;
        if let Some(depth) = outputs.stored(BuiltIn::FragDepth).filter(|_| writes_depth) {
            values.push((members.add("@builtin(frag_depth)", "depth", "f32"), depth.place.text.clone()));
        }
        let mut masks =
            Vec::from_iter(outputs.stored(BuiltIn::SampleMask).map(|mask| format!("u32({}[0])", mask.place)));
        self.translation.writes_sample_mask = !masks.is_empty();
        let alpha = outputs.locations.get(&0).and_then(|output| output.components[3].as_ref());
        if let Some(alpha) = alpha.filter(|_| options.alpha_to_coverage) {
            masks.push(format!(
                "((1u << u32(round(saturate(f32({alpha})) * {}.0))) - 1u)",
                options.samples.max(1)
            ));
        }
        if !masks.is_empty() {
            values.push((members.add("@builtin(sample_mask)", "sample_mask", "u32"), masks.join(" & ")));
        }
        if !values.is_empty() {
            self.body.line("var output: Output;");
            values
                .into_iter()
                .for_each(|(member, value)| self.body.line(format!("output.{member} = {value};")));
            self.body.line("return output;");
        }
        Ok(members)
    }
}
