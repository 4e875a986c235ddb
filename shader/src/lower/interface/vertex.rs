//! The entry point of a vertex shader: attributes, varyings and Vulkan's clip space.

use spirv::BuiltIn;

use super::expansion::Expander;
use super::{built_in, call_entry, driver_floats, gather, output, scatter, set_built_in, shared_built_in};
use crate::info::{Interface, Interfaces, Location};
use crate::ir::{Builder, Io, Math, Op, Shape, Type, Value, Values, WgslBuiltIn};
use crate::library::Library;
use crate::lower::image::texel::{decode, read_bytes};
use crate::translation::Content;
use crate::{Attribute, DriverValue, Source, Varying, VertexOptions};

pub(super) const POSITION: Shape = Shape::FLOAT.with_count(4);

/// Gives the structure of outputs. The position is its first member, and the varyings follow.
pub(super) fn main(
    b: &Builder,
    options: &VertexOptions,
    Interfaces { inputs, outputs, .. }: &Interfaces,
) -> Value {
    let declared = || outputs.locations.iter().map(Location::varying).collect();
    let varyings: Vec<_> = options.varyings.clone().unwrap_or_else(declared);
    let drawn = || built_in(b, WgslBuiltIn::VertexIndex, Shape::UINT);
    let shade = |vertex: &dyn Fn() -> Value| {
        set_vertex_inputs(b, options, inputs, vertex);
        call_entry(b, &[]);
        vertex_outputs(b, options, outputs, &varyings)
    };
    set_other_inputs(b, options, inputs, &|| built_in(b, WgslBuiltIn::InstanceIndex, Shape::UINT));
    let result = match options.expansion.corners() {
        None => b.variable_with(shade(&drawn)),
        Some(corners) => {
            let shade = b.define("shade", &[Shape::UINT], &mut |given| shade(&|| given[0]));
            Expander { b, options, shade, corners, varyings: &varyings }.expand(drawn(), outputs)
        }
    };
    let position = b.part(result, 0);
    let [y, z, w] = [1, 2, 3].map(|axis| b.part(position, axis));
    if !options.upside_down {
        b.store(y, b.math(Math::Negate, &[y]));
    }
    if options.maps_depth {
        let range = b.bind(driver_floats(b, DriverValue::DepthRange, 2));
        b.store(z, b.add(b.multiply(b.subtract(w, z), b.part(range, 0)), b.multiply(z, b.part(range, 1))));
    } else if options.reversed_depth {
        b.store(z, b.subtract(w, z));
    }
    if options.discard {
        b.store(position, outside_clip_volume(b));
    }
    result
}

pub(super) fn outside_clip_volume(b: &Builder) -> Value {
    b.vector(&[2.0, 2.0, 2.0, 1.0].map(|coordinate| b.float(coordinate)))
}

/// Sets the inputs of a vertex shader that runs as a job, and so pulls all of its attributes.
pub(in crate::lower) fn set_vertex_job_inputs(
    b: &Builder,
    options: &VertexOptions,
    inputs: &Interface,
    vertex: Value,
    instance: Value,
) {
    set_other_inputs(b, options, inputs, &|| instance);
    set_vertex_inputs(b, options, inputs, &|| vertex);
}

/// Sets the inputs that depend on which vertex is shaded.
fn set_vertex_inputs(b: &Builder, options: &VertexOptions, inputs: &Interface, vertex: &dyn Fn() -> Value) {
    for location in &inputs.locations {
        if let Some(&pulled @ Attribute::Pulled { per_instance: false, .. }) =
            options.attributes.get(&location.number)
        {
            scatter(b, location, attribute(b, options, pulled, location, vertex));
        }
    }
    for variable in inputs.built_ins.iter().filter(|variable| variable.built_in == BuiltIn::VertexIndex) {
        set_built_in(b, variable, vertex());
    }
}

fn set_other_inputs(b: &Builder, options: &VertexOptions, inputs: &Interface, instance: &dyn Fn() -> Value) {
    for location in &inputs.locations {
        let value = match options.attributes.get(&location.number) {
            None => b.input(
                Io::Location(location.number, Default::default()),
                Shape::new(location.scalar.into(), 4),
            ),
            Some(Attribute::Pulled { per_instance: false, .. }) => continue,
            Some(&other) => attribute(b, options, other, location, instance),
        };
        scatter(b, location, value);
    }
    for variable in &inputs.built_ins {
        let value = match variable.built_in {
            BuiltIn::VertexIndex => continue,
            BuiltIn::InstanceIndex => instance(),
            BuiltIn::BaseVertex => b.driver(DriverValue::BaseVertex),
            BuiltIn::BaseInstance => b.driver(DriverValue::BaseInstance),
            BuiltIn::DrawIndex => b.driver(DriverValue::DrawIndex),
            other => shared_built_in(b, other),
        };
        set_built_in(b, variable, value);
    }
}

/// An attribute that WebGPU does not fetch. `index` gives the number of the vertex or the instance.
fn attribute(
    b: &Builder,
    options: &VertexOptions,
    attribute: Attribute,
    location: &Location,
    index: &dyn Fn() -> Value,
) -> Value {
    let zero = |format| decode(b, format, b.literal(Shape::UINT.with_count(4), 0));
    if let Attribute::Null(format) = attribute {
        return b.bind(zero(format));
    }
    let Attribute::Pulled { buffer, offset, format, divisor, .. } = attribute else {
        let kind = location.scalar.into();
        return b.vector(&[b.literal(Shape::new(kind, 3), 0), b.one(kind)]);
    };
    let [start, stride] =
        [DriverValue::VertexOffset, DriverValue::VertexStride].map(|value| b.driver(value(buffer)));
    let first = || b.driver(DriverValue::BaseInstance);
    let element = match divisor {
        0 => first(),
        1 => index(),
        _ => b.add(first(), b.divide(b.subtract(index(), first()), b.uint(divisor))),
    };
    let first_byte = b.bind(b.add(start, b.multiply(element, stride)));
    let source = if options.pulls_from_arena { Source::Arena(0) } else { Source::VertexBuffer(buffer) };
    let vertex = b.advance(b.node(Op::Buffer(source), Type::Void, &[]), first_byte, 1);
    let value = b.bind(read_bytes(b, b.skip(vertex, offset, Type::Void), format, false, Default::default()));
    if !options.checks_attributes {
        return value;
    }
    let end = b.uint(offset.saturating_add(format.bytes.into()));
    let args = [element, stride, end, b.driver(DriverValue::VertexBytes(buffer))];
    b.bind(b.select(b.library(Library::HasElement, Shape::BOOL, &args), value, zero(format)))
}

/// The position is still in Vulkan's clip space, with z from 0.
fn vertex_outputs(b: &Builder, options: &VertexOptions, outputs: &Interface, varyings: &[Varying]) -> Value {
    let position = outputs.built_in(BuiltIn::Position);
    let invariant = position.is_some_and(|position| position.invariant);
    let io = if invariant { Io::InvariantPosition } else { Io::BuiltIn(WgslBuiltIn::Position) };
    let mut position = position.map_or_else(|| b.literal(POSITION, 0), |position| position.place);
    if options.negative_depth {
        let [z, w] = [2, 3].map(|axis| b.part(position, axis));
        position = b.vector(&[b.slice(position, 0, 2), b.multiply(b.add(z, w), b.float(0.5)), w]);
    }
    let mut members = vec![(io, position)];
    let distances = |which, group: u32| {
        let array = outputs.stored(which).map(|variable| variable.place);
        b.lanes(4, &mut |index| match array.filter(|&array| 4 * group + index < b.ty(array).part_count()) {
            Some(array) => b.part(array, 4 * group + index),
            None => b.float(1.0),
        })
    };
    for varying in varyings {
        let value = match varying.content {
            Content::Location => gather(b, outputs.location(varying.location), varying.shape()),
            Content::ClipDistances(group) => distances(BuiltIn::ClipDistance, group),
            Content::CullDistances(group) => distances(BuiltIn::CullDistance, group),
            Content::Unculled(group) => {
                b.math(Math::Step, &[b.float(0.0), distances(BuiltIn::CullDistance, group)])
            }
            Content::PointCoord | Content::LineCoord | Content::Facing => b.literal(varying.shape(), 0),
            Content::PrimitiveId => outputs
                .built_in(BuiltIn::PrimitiveId)
                .map_or(b.uint(0), |id| b.convert(id.place, Shape::UINT)),
        };
        members.push((varying.io(), value));
    }
    if let Some(array) = outputs.stored(BuiltIn::ClipDistance).filter(|_| options.native_clip_distances) {
        let count = b.ty(array.place).part_count();
        let parts: Values = (0..count).map(|index| b.part(array.place, index)).collect();
        let distances = b.node(Op::Construct, Type::array(Shape::FLOAT.into(), Some(count)), &parts);
        members.push((Io::BuiltIn(WgslBuiltIn::ClipDistances), distances));
    }
    output(b, &members)
}
