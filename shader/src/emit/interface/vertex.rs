//! The entry point of a vertex shader: attributes, Vulkan's clip space, and expanded primitives.

use spirv::BuiltIn;

use super::{Interface, Location, Members};
use crate::emit::Emitter;
use crate::emit::memory::words::{Access, Offset};
use crate::emit::value::Value;
use crate::error::{Result, unsupported};
use crate::program::types::Shape;
use crate::translation::Content;
use crate::{
    Attribute, CornerTopology, Corners, DriverValue, Expansion, IndexType, Polygons, Scalar, Source, Varying,
    VertexOptions,
};

/// Vulkan's least `maxClipDistances` and `maxCullDistances`.
pub(super) const MAX_DISTANCES: u32 = 8;
const OUTSIDE_CLIP_VOLUME: &str = "vec4(2.0, 2.0, 2.0, 1.0)";

impl Emitter<'_> {
    pub(super) fn vertex_main(
        &mut self,
        entry: &str,
        options: &VertexOptions,
        inputs: &Interface,
        outputs: &Interface,
    ) -> Result<()> {
        let mut members = Members::default();
        self.vertex_inputs(options, inputs, &mut members)?;
        self.body.line(format!("{entry}();"));
        let (results, varyings) = self.vertex_outputs(options, outputs)?;
        if options.expansion != Expansion::None {
            // What has been written so far shades one vertex of the original primitives.
            self.body.line("return output;");
            self.end_function("fn shade(input: Input, vertex: u32) -> Output")?;
            let number = members.built_in("vertex_index", "u32");
            self.expand(options, &number, outputs, &varyings)?;
        }
        if !options.upside_down {
            self.body.line("output.position.y = -output.position.y;");
        }
        if options.reversed_depth {
            self.body.line("output.position.z = output.position.w - output.position.z;");
        }
        if options.discard {
            self.body.line(format!("output.position = {OUTSIDE_CLIP_VOLUME};"));
        }
        self.body.line("return output;");
        self.end_main("@vertex", &members, &results)
    }

    fn vertex_inputs(
        &mut self,
        options: &VertexOptions,
        inputs: &Interface,
        members: &mut Members,
    ) -> Result<()> {
        let index = |members: &mut Members, per_instance| match options.expansion {
            _ if per_instance => members.built_in("instance_index", "u32"),
            Expansion::None => members.built_in("vertex_index", "u32"),
            _ => "vertex".into(),
        };
        for (&number, location) in &inputs.locations {
            self.translation.locations.push(number);
            let shape = Shape::new(location.scalar.into(), 4);
            let value = match options.attributes.get(&number) {
                None => Value::new(
                    format!(
                        "input.{}",
                        members.add(&format!("@location({number})"), &format!("location{number}"), shape)
                    ),
                    shape,
                ),
                Some(Attribute::Missing) => Value::new(format!("{shape}(0, 0, 0, 1)"), shape),
                Some(&Attribute::Pulled { buffer, offset, format, per_instance }) => {
                    let words =
                        self.storage_words(Source::VertexBuffer(buffer), "vertices", Access::Read, 4)?;
                    let [start, stride] = [DriverValue::VertexOffset, DriverValue::VertexStride]
                        .map(|value| self.resources.value(value(buffer)));
                    let vertex = self
                        .body
                        .temporary(format_args!("{start} + {} * {stride}", index(members, per_instance)));
                    let texel = self.read_texel(
                        &words,
                        &Offset::default().plus(offset).plus_multiple(vertex, 1),
                        format,
                        false,
                    );
                    self.bind(&texel, texel.ty.clone())
                }
            };
            self.scatter(location, &value)?;
        }
        for variable in &inputs.built_ins {
            let value = match variable.built_in {
                BuiltIn::VertexIndex => index(members, false),
                BuiltIn::InstanceIndex => index(members, true),
                BuiltIn::BaseVertex => self.resources.value(DriverValue::BaseVertex),
                BuiltIn::BaseInstance => self.resources.value(DriverValue::BaseInstance),
                BuiltIn::DrawIndex => self.resources.value(DriverValue::DrawIndex),
                other => self.shared_built_in(other)?,
            };
            self.set_built_in(variable, &value);
        }
        Ok(())
    }

    /// Fills `output`, with its position still in Vulkan's clip space.
    fn vertex_outputs(
        &mut self,
        options: &VertexOptions,
        outputs: &Interface,
    ) -> Result<(Members, Vec<Varying>)> {
        let distances = [BuiltIn::ClipDistance, BuiltIn::CullDistance]
            .map(|id| outputs.stored(id).map(|variable| &variable.place));
        let counts = distances.map(|place| place.map_or(0, |place| place.ty.part_count()));
        if counts.iter().any(|&count| count > MAX_DISTANCES) {
            unsupported!("more than {MAX_DISTANCES} clip or cull distances");
        }
        [self.translation.clip_distances, self.translation.cull_distances] = counts.map(|count| count as u8);
        self.translation.sizes_points =
            outputs.built_in(BuiltIn::PointSize).is_some_and(|size| size.stored == Some(true));

        let mut members = Members::default();
        let position = outputs.built_in(BuiltIn::Position);
        let invariant = if position.is_some_and(|position| position.invariant) { " @invariant" } else { "" };
        members.add(&format!("@builtin(position){invariant}"), "position", "vec4<f32>");
        self.body.line("var output: Output;");
        position.iter().for_each(|position| self.body.line(format!("output.position = {};", position.place)));

        let declared =
            || outputs.locations.iter().map(|(&number, location)| location.varying(number)).collect();
        let varyings: Vec<_> = options.varyings.clone().unwrap_or_else(declared);
        for varying in &varyings {
            let four = |kind: usize, group: u32| {
                let distance = |index| {
                    distances[kind]
                        .filter(|_| index < counts[kind])
                        .map_or("1.0".into(), |place| format!("{place}[{index}]"))
                };
                varying.shape().compose((4 * group..4 * group + 4).map(distance))
            };
            let member = members.varying(varying);
            let value = match varying.content {
                Content::Location => {
                    Location::gather(outputs.locations.get(&varying.location), varying.shape())
                }
                Content::ClipDistances(group) => four(0, group),
                Content::CullDistances(group) => four(1, group),
                Content::Unculled(group) => format!("step(vec4(0.0), {})", four(1, group)),
                Content::PointCoord => continue,
            };
            self.body.line(format!("output.{member} = {value};"));
        }
        Ok((members, varyings))
    }

    /// The WGSL that shades a corner of the original list.
    fn shade(&mut self, corner: &str, corners: Corners) -> Result<String> {
        let position = match corners.topology {
            CornerTopology::List => format!("({corner})"),
            CornerTopology::Strip => self.library.call("strip_corner", &[corner]),
            CornerTopology::Fan => self.library.call("fan_corner", &[corner]),
        };
        let index = match corners.indices {
            None => position,
            Some(ty) => {
                let [offset, first] =
                    [DriverValue::IndexOffset, DriverValue::FirstIndex].map(|it| self.resources.value(it));
                let element = format!("({offset} + {first} + {position})");
                let words = self.storage_words(Source::Indices, "indices", Access::Read, 4)?;
                let word = |at: String| words.read_word(&Offset::default().plus_multiple(at, 4));
                match ty {
                    IndexType::U32 => word(element),
                    IndexType::U16 => format!(
                        "extractBits({}, {element} % 2u * 16u, 16u)",
                        word(format!("({element} / 2u)"))
                    ),
                }
            }
        };
        Ok(format!("shade(input, {} + {index})", self.resources.value(DriverValue::BaseVertex)))
    }

    /// Gives `output` for vertex `number` of those that WebGPU draws.
    fn expand(
        &mut self,
        options: &VertexOptions,
        number: &str,
        outputs: &Interface,
        varyings: &[Varying],
    ) -> Result<()> {
        match options.expansion {
            Expansion::None => {}
            Expansion::Triangles { corners } => {
                let vertex = self.shade(number, corners)?;
                self.body.line(format!("var output = {vertex};"));
            }
            Expansion::Points { corners, polygons } => {
                let point = self.shade(&format!("{number} / 6u"), corners)?;
                self.body.line(format!("var output = {point};"));
                let corner = self.library.call("point_corner", &[number]);
                let size = outputs.stored(BuiltIn::PointSize).map_or("1.0".into(), |size| {
                    format!("clamp({}, 1.0, {:?})", size.place, crate::MAX_POINT_SIZE)
                });
                let reach = format!("(2.0 * {corner} - 1.0) * {size} / {}", self.viewport_size());
                // The corner counts down the framebuffer, as Vulkan's y does unless the viewport is flipped.
                let down = if options.upside_down { -1 } else { 1 };
                self.body.line(format!(
                    "output.position += vec4({reach} * vec2(1, {down}) * output.position.w, 0.0, 0.0);"
                ));
                for varying in varyings.iter().filter(|varying| varying.content == Content::PointCoord) {
                    self.body.line(format!("output.location{} = {corner};", varying.location));
                }
                if polygons.any() {
                    self.body.line(format!("let first = {number} / 18u * 3u;"));
                    self.follow_triangle(options, corners, polygons, varyings)?;
                }
            }
            Expansion::Wireframe { corners, polygons } => {
                self.body.line(format!("let first = {number} / 6u * 3u;"));
                let own = self.shade(&format!("first + ({number} % 6u + 1u) / 2u % 3u"), corners)?;
                self.body.line(format!("var output = {own};"));
                self.follow_triangle(options, corners, polygons, varyings)?;
            }
        }
        Ok(())
    }

    /// Gives `output` the flat values of the triangle that starts at corner `first`, and culls and biases it as that.
    fn follow_triangle(
        &mut self,
        options: &VertexOptions,
        corners: Corners,
        polygons: Polygons,
        varyings: &[Varying],
    ) -> Result<()> {
        let is_flat = |varying: &&Varying| varying.interpolation.flat || varying.scalar != Scalar::Float;
        let flat: Vec<_> = varyings.iter().filter(is_flat).collect();
        let [a, b, c] = ["first", "first + 1u", "first + 2u"].map(|corner| self.shade(corner, corners));
        if !flat.is_empty() || polygons.any() {
            self.body.line(format!("let provoking = {};", a?));
        }
        for Varying { location, .. } in flat {
            self.body.line(format!("output.location{location} = provoking.location{location};"));
        }
        if !polygons.any() {
            return Ok(());
        }
        self.body
            .line(format!("let corners = mat3x4(provoking.position, {}.position, {}.position);", b?, c?));
        if let Some([constant, clamp, slope]) = polygons.bias {
            let factors = format!("vec3({constant:#x}u, {slope:#x}u, {clamp:#x}u)");
            let arguments =
                ["output.position", "corners", &self.viewport_size(), &factors, &polygons.coarse.to_string()];
            let depth = self.library.call("biased_depth", &arguments);
            self.body.line(format!("output.position.z = {depth};"));
        }
        if polygons.culls() {
            let turn = "determinant(mat3x3(corners[0].xyw, corners[1].xyw, corners[2].xyw))";
            self.body
                .line(format!("let clockwise = {turn} {} 0.0;", if options.upside_down { "<" } else { ">" }));
            let culled = format!(
                "select({}, {}, clockwise)",
                polygons.cull_counter_clockwise, polygons.cull_clockwise
            );
            self.body.line(format!("if {culled} {{ output.position = {OUTSIDE_CLIP_VOLUME}; }}"));
        }
        Ok(())
    }

    fn viewport_size(&mut self) -> String {
        let [width, height] = [0, 1].map(|axis| self.resources.value(DriverValue::ViewportSize(axis)));
        format!("bitcast<vec2<f32>>(vec2({width}, {height}))")
    }
}
