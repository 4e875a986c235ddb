//! Draws fans and large points as triangles, and the edges of triangles as lines. See [`Expansion`].

use spirv::BuiltIn;

use super::depth_bias;
use super::vertex::outside_clip_volume;
use crate::info::Interface;
use crate::ir::{Builder, FunctionId, Math, Op, Shape, Type, Value};
use crate::library::Library;
use crate::translation::Content;
use crate::{
    CornerTopology, Corners, DriverValue, Expansion, IndexType, MAX_POINT_SIZE, Polygons, Source, Varying,
    VertexOptions,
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

impl Expander<'_> {
    /// A variable with the outputs for vertex `number` of those that WebGPU draws.
    pub fn expand(&self, number: Value, outputs: &Interface) -> Value {
        let b = self.b;
        let divide = |value, divisor| b.divide(value, b.uint(divisor));
        let remainder = |value, divisor| b.math(Math::Remainder, &[value, b.uint(divisor)]);
        let first_corner = |vertices| b.bind(b.multiply(divide(number, vertices), b.uint(3)));
        match self.options.expansion {
            Expansion::None | Expansion::Triangles { .. } => b.variable_with(self.shade_corner(number)),
            Expansion::Points { polygons, .. } => {
                let result = b.variable_with(self.shade_corner(divide(number, 6)));
                self.move_to_corner(
                    result,
                    b.bind(b.library(Library::PointCorner, POINT, &[number])),
                    outputs,
                );
                if polygons.any() {
                    self.follow_triangle(result, first_corner(18), polygons);
                }
                result
            }
            Expansion::Wireframe { polygons, .. } => {
                let first = first_corner(6);
                let within = remainder(divide(b.add(remainder(number, 6), b.uint(1)), 2), 3);
                let result = b.variable_with(self.shade_corner(b.add(first, within)));
                self.follow_triangle(result, first, polygons);
                result
            }
        }
    }

    /// The outputs for a corner of the original list.
    fn shade_corner(&self, corner: Value) -> Value {
        let b = self.b;
        let position = match self.corners.topology {
            CornerTopology::List => corner,
            CornerTopology::Strip => b.library(Library::StripCorner, Shape::UINT, &[corner]),
            CornerTopology::Fan => b.library(Library::FanCorner, Shape::UINT, &[corner]),
        };
        let index = self.corners.indices.map_or(position, |ty| {
            let first = b.add(b.driver(DriverValue::IndexOffset), b.driver(DriverValue::FirstIndex));
            let shape = Shape::UINT.with_bits(if ty == IndexType::U16 { 16 } else { 32 });
            let indices = b.node(Op::Buffer(Source::Indices), Type::Void, &[]);
            let place = b.advance(indices, b.bind(b.add(first, position)), shape.component_bytes());
            b.convert(b.bind(b.load(b.skip(place, 0, shape.into()))), Shape::UINT)
        });
        b.bind(b.call(self.shade, &[b.add(b.driver(DriverValue::BaseVertex), index)]))
    }

    /// Moves a point's vertex from its centre to a corner, which is given from 0 to 1.
    fn move_to_corner(&self, result: Value, corner: Value, outputs: &Interface) {
        let (b, position) = (self.b, self.b.part(result, 0));
        let size = outputs.stored(BuiltIn::PointSize).map_or(b.float(1.0), |size| {
            b.math(Math::Clamp, &[size.place, b.float(1.0), b.float(MAX_POINT_SIZE)])
        });
        let direction = b.subtract(b.multiply(b.float(2.0), corner), b.float(1.0));
        let reach = b.divide(b.multiply(direction, size), self.viewport_size());
        // The corner counts down the framebuffer, as Vulkan's y does unless the viewport is flipped.
        let down = b.vector(&[b.float(1.0), b.float(if self.options.upside_down { -1.0 } else { 1.0 })]);
        let shift = b.multiply(b.multiply(reach, down), b.part(position, 3));
        b.store(position, b.add(position, b.resize(shift, 2, 4)));
        for (member, _) in
            (1..).zip(self.varyings).filter(|(_, varying)| varying.content == Content::PointCoord)
        {
            b.store(b.part(result, member), corner);
        }
    }

    /// Gives the outputs the flat values of the triangle that starts at corner `first`, and culls and biases them as that.
    fn follow_triangle(&self, result: Value, first: Value, polygons: Polygons) {
        let (b, position) = (self.b, self.b.part(result, 0));
        if !polygons.any() && !self.varyings.iter().any(Varying::is_flat) {
            return;
        }
        let provoking = self.shade_corner(first);
        for (member, _) in (1..).zip(self.varyings).filter(|(_, varying)| varying.is_flat()) {
            b.store(b.part(result, member), b.part(provoking, member));
        }
        if !polygons.any() {
            return;
        }
        let [second, third] = [1, 2].map(|step| self.shade_corner(b.add(first, b.uint(step))));
        let matrix = Type::Matrix { column: Shape::FLOAT.with_count(4), columns: 3 };
        let corners =
            b.bind(b.node(Op::Construct, matrix, &[provoking, second, third].map(|it| b.part(it, 0))));
        if polygons.bias {
            let args = [position, corners, self.viewport_size(), depth_bias(b), b.boolean(polygons.coarse)];
            b.store(b.part(position, 2), b.library(Library::BiasedDepth, Shape::FLOAT, &args));
        }
        if polygons.culls() {
            let sign = if self.options.upside_down { Math::Less } else { Math::Greater };
            let clockwise =
                b.math(sign, &[b.library(Library::Winding, Shape::FLOAT, &[corners]), b.float(0.0)]);
            let culled = b.select(
                clockwise,
                b.boolean(polygons.cull_clockwise),
                b.boolean(polygons.cull_counter_clockwise),
            );
            b.when(culled, &mut || b.store(position, outside_clip_volume(b)));
        }
    }

    fn viewport_size(&self) -> Value {
        let b = self.b;
        b.bitcast(b.lanes(2, &mut |axis| b.driver(DriverValue::ViewportSize(axis as u8))), POINT)
    }
}
