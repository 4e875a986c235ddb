//! Makes WebGPU's vertices from those of primitives that it cannot draw. See [`Expansion`].
//!
//! An invocation that needs to know of its whole primitive shades all of that primitive's corners.

use spirv::BuiltIn;

use super::vertex::{POSITION, outside_clip_volume};
use super::{driver_floats, lines};
use crate::info::Interface;
use crate::ir::{Builder, FunctionId, Math, Op, Shape, Type, Value};
use crate::library::Library;
use crate::translation::Content;
use crate::{
    CornerTopology, Corners, DriverValue, Expansion, IndexType, LineStyle, MAX_POINT_SIZE, Polygons, Source,
    Varying, VertexOptions,
};

const POINT: Shape = Shape::FLOAT.with_count(2);

pub(super) struct Expander<'a> {
    pub b: &'a Builder,
    pub options: &'a VertexOptions,
    /// From the index of a vertex of the original primitives to its outputs.
    pub shade: FunctionId,
    pub corners: Corners,
    pub varyings: &'a [Varying],
}

/// An array with the outputs of each corner of one primitive.
#[derive(Clone, Copy)]
struct Primitive {
    corners: Value,
    count: u32,
}

impl Expander<'_> {
    /// A variable with the outputs for vertex `number` of those that WebGPU draws.
    pub fn expand(&self, number: Value, outputs: &Interface) -> Value {
        let (b, expansion) = (self.b, self.options.expansion);
        // Counted through the draw: the point, line or triangle that the vertex is of.
        let shape = b.bind(b.divide(number, b.uint(expansion.vertices_per_shape())));
        match expansion {
            Expansion::None | Expansion::Triangles { .. } => {
                // WebGPU's provoking vertex is the first. Turning a triangle keeps its winding.
                let turn = b.uint(if self.corners.provoking_last { 2 } else { 0 });
                let corner = b.add(b.multiply(shape, b.uint(3)), self.remainder(b.add(number, turn), 3));
                b.variable_with(self.shade_vertex(self.index_of(b.bind(corner))))
            }
            Expansion::Lines { style, .. } => {
                let line = self.shade_primitive(shape, 2, b.uint(0));
                let result = self.line_vertex(line, b.uint(0), number, style);
                self.take_flat_values(result, line);
                result
            }
            Expansion::Points { polygons: None, .. } => {
                let index = self.index_of(shape);
                let result = b.variable_with(self.shade_vertex(index));
                self.move_to_corner(result, number, outputs);
                self.drop_padding(result, index);
                result
            }
            Expansion::Points { polygons: Some(polygons), .. } => {
                let own = b.bind(self.remainder(shape, 3));
                let triangle = self.shade_primitive(b.divide(shape, b.uint(3)), 3, own);
                let result = b.variable_with(b.index(triangle.corners, own));
                self.move_to_corner(result, number, outputs);
                self.follow_triangle(result, triangle, polygons);
                self.drop_padding(result, self.index_of(shape));
                result
            }
            Expansion::Wireframe { polygons, style, .. } => {
                let triangle = self.shade_primitive(b.divide(shape, b.uint(3)), 3, b.uint(0));
                let result = self.line_vertex(triangle, shape, number, style);
                self.follow_triangle(result, triangle, polygons);
                result
            }
        }
    }

    fn remainder(&self, value: Value, divisor: u32) -> Value {
        self.b.math(Math::Remainder, &[value, self.b.uint(divisor)])
    }

    /// The index of a corner of the original primitives.
    fn index_of(&self, corner: Value) -> Value {
        let (b, last) = (self.b, self.b.boolean(self.corners.provoking_last));
        let position = match self.corners.topology {
            CornerTopology::List => corner,
            CornerTopology::LineStrip => b.divide(b.add(corner, b.uint(1)), b.uint(2)),
            CornerTopology::Strip => b.library(Library::StripCorner, Shape::UINT, &[corner, last]),
            CornerTopology::Fan => b.library(Library::FanCorner, Shape::UINT, &[corner, last]),
        };
        self.corners.indices.map_or(position, |ty| {
            let first = b.add(b.driver(DriverValue::IndexOffset), b.driver(DriverValue::FirstIndex));
            let shape = Shape::UINT.with_bits(8 * ty.bytes());
            let indices = b.node(Op::Buffer(Source::Indices), Type::Void, &[]);
            let place = b.advance(indices, b.bind(b.add(first, position)), ty.bytes());
            b.convert(b.bind(b.load(b.skip(place, 0, shape.into()))), Shape::UINT)
        })
    }

    fn shade_vertex(&self, index: Value) -> Value {
        let b = self.b;
        b.bind(b.call(self.shade, &[b.add(b.driver(DriverValue::BaseVertex), index)]))
    }

    /// Corner `last` is shaded last, so the shader's own outputs are left as they are for it.
    fn shade_primitive(&self, number: Value, count: u32, last: Value) -> Primitive {
        let b = self.b;
        let first = b.bind(b.multiply(number, b.uint(count)));
        let corners = b.variable(Type::array(b.result_type(self.shade), Some(count)));
        b.for_each_index(count, &mut |turn| {
            let corner = b.bind(self.remainder(b.add(b.add(last, turn), b.uint(1)), count));
            b.store(b.index(corners, corner), self.shade_vertex(self.index_of(b.bind(b.add(first, corner)))));
        });
        Primitive { corners, count }
    }

    /// The places in the outputs of some of the varyings.
    fn members(&self, wanted: impl Fn(&Varying) -> bool) -> impl Iterator<Item = u32> {
        (1..).zip(self.varyings).filter(move |(_, varying)| wanted(varying)).map(|(member, _)| member)
    }

    /// Sets a varying that the shader itself does not write, if the fragment stage reads it.
    fn supply(&self, result: Value, content: Content, value: Value) {
        for member in self.members(|varying| varying.content == content) {
            self.b.store(self.b.part(result, member), value);
        }
    }

    /// Restarts shorten a generated list, whose end is then all ones.
    fn drop_padding(&self, result: Value, index: Value) {
        if self.corners.indices == Some(IndexType::U32) {
            self.drop_if(result, self.b.equal(index, self.b.uint(u32::MAX)));
        }
    }

    fn drop_if(&self, result: Value, condition: Value) {
        let b = self.b;
        b.when(condition, &mut || b.store(b.part(result, 0), outside_clip_volume(b)));
    }

    /// Moves a point's vertex from its centre to a corner.
    fn move_to_corner(&self, result: Value, number: Value, outputs: &Interface) {
        let (b, position) = (self.b, self.b.part(result, 0));
        let corner = b.bind(b.library(Library::QuadCorner, POINT, &[number]));
        let size = outputs.stored(BuiltIn::PointSize).map_or(b.float(1.0), |size| {
            b.math(Math::Clamp, &[size.place, b.float(1.0), b.float(MAX_POINT_SIZE)])
        });
        let direction = b.subtract(b.multiply(b.float(2.0), corner), b.float(1.0));
        let reach = b.divide(b.multiply(direction, size), self.viewport_size());
        // The corner counts down the framebuffer, as Vulkan's y does unless the viewport is flipped.
        let down = b.vector(&[b.float(1.0), b.float(if self.options.upside_down { -1.0 } else { 1.0 })]);
        let shift = b.multiply(b.multiply(reach, down), b.part(position, 3));
        b.store(position, b.add(position, b.resize(shift, 2, 4)));
        self.supply(result, Content::PointCoord, corner);
    }

    /// A variable with a vertex of the line from corner `start` of a primitive to its next.
    fn line_vertex(&self, primitive: Primitive, start: Value, number: Value, style: LineStyle) -> Value {
        let b = self.b;
        let end = |step| b.index(primitive.corners, self.remainder(b.add(start, step), primitive.count));
        if style == LineStyle::Thin {
            return b.variable_with(end(self.remainder(number, 2)));
        }
        let corner = b.bind(b.library(Library::QuadCorner, POINT, &[number]));
        let ends = b.variable(b.ty(primitive.corners));
        for step in 0..2 {
            self.cut_line(b.part(ends, step), end(b.uint(step)), end(b.uint(1 - step)));
        }
        let result = b.variable_with(b.index(ends, b.convert(b.part(corner, 0), Shape::UINT)));
        let [from, to] = [0, 1].map(|step| b.part(b.part(ends, step), 0));
        let args =
            [from, to, self.viewport_size(), corner, lines::reach(b, style), lines::is_skewed(b, style)];
        b.store(b.part(result, 0), b.library(Library::LineCorner, POSITION, &args));
        self.supply(
            result,
            Content::LineCoord,
            b.library(Library::LineCoord, Shape::FLOAT.with_count(3), &args),
        );
        result
    }

    /// Stores the outputs at a line's `own` end, or where the line comes in front of the eye if that end is behind it.
    fn cut_line(&self, result: Value, own: Value, other: Value) {
        let b = self.b;
        b.store(result, own);
        let cut = b.bind(b.library(Library::LineCut, Shape::FLOAT, &[b.part(own, 0), b.part(other, 0)]));
        b.when(b.less(b.float(0.0), cut), &mut || {
            for member in [0].into_iter().chain(self.members(|varying| !varying.is_flat())) {
                let (own, other) = (b.part(own, member), b.part(other, member));
                b.store(b.part(result, member), b.add(own, b.multiply(b.subtract(other, own), cut)));
            }
        });
    }

    fn take_flat_values(&self, result: Value, primitive: Primitive) {
        let b = self.b;
        let provoking =
            b.part(primitive.corners, if self.corners.provoking_last { primitive.count - 1 } else { 0 });
        for member in self.members(Varying::is_flat) {
            b.store(b.part(result, member), b.part(provoking, member));
        }
    }

    /// Gives a vertex of a triangle's outline what belongs to the whole triangle: its flat values, facing, depth
    /// bias, and whether it is culled.
    fn follow_triangle(&self, result: Value, triangle: Primitive, polygons: Polygons) {
        let (b, position) = (self.b, self.b.part(result, 0));
        let each = |member| [0, 1, 2].map(|corner| b.part(b.part(triangle.corners, corner), member));
        self.take_flat_values(result, triangle);
        for member in self.members(|varying| matches!(varying.content, Content::Unculled(_))) {
            let [first, second, third] = each(member);
            b.store(b.part(result, member), b.add(first, b.add(second, third)));
        }
        let corners = b.bind(b.node(Op::Construct, Type::Matrix { column: POSITION, columns: 3 }, &each(0)));
        if let Some(bias) = polygons.bias {
            let (factors, range) =
                (driver_floats(b, DriverValue::DepthBias, 3), driver_floats(b, DriverValue::DepthRange, 2));
            let args = [position, corners, self.viewport_size(), range, factors, b.boolean(bias.coarse)];
            b.store(b.part(position, 2), b.library(Library::BiasedCorner, Shape::FLOAT, &args));
        }
        let sign =
            if self.options.upside_down == polygons.front_is_clockwise { Math::Less } else { Math::Greater };
        let front =
            b.bind(b.math(sign, &[b.library(Library::Winding, Shape::FLOAT, &[corners]), b.float(0.0)]));
        self.supply(result, Content::Facing, b.convert(front, Shape::FLOAT));
        if polygons.cull_front || polygons.cull_back {
            self.drop_if(
                result,
                b.select(front, b.boolean(polygons.cull_front), b.boolean(polygons.cull_back)),
            );
        }
    }

    fn viewport_size(&self) -> Value {
        driver_floats(self.b, DriverValue::ViewportSize, 2)
    }
}
