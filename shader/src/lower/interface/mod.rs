//! Adds WGSL's entry point. The shader's inputs and outputs are private variables, which it copies from and to WGSL's.

mod clipping;
mod color;
mod compute;
mod depth;
mod expansion;
mod fragment;
mod lines;
mod vertex;

use std::rc::Rc;

use spirv::BuiltIn;

pub(super) use self::vertex::set_vertex_job_inputs;
use super::Context;
use crate::info::{BuiltInVariable, Location};
use crate::ir::{
    Builder, FunctionId, Io, Math, Member, Op, Shape, Statement, Struct, Subgroup, Type, Value, Values,
    WgslBuiltIn,
};
use crate::library::Library;
use crate::translation::Interpolation;
use crate::{DriverValue, Role, StageOptions, Varying};

/// The module's own entry point.
pub(super) const ENTRY: FunctionId = 0;

pub(super) fn run(b: &Builder, cx: &mut Context) {
    let main = match &cx.options.stage {
        StageOptions::Vertex(_) if cx.options.early.role == Role::Job => return,
        StageOptions::Vertex(options) => {
            if options.native_clip_distances && cx.info.clip_distances > 0 {
                cx.translation.extensions.push("clip_distances".into());
            }
            b.define("main", &[], &mut |_| vertex::main(b, options, &cx.interfaces))
        }
        StageOptions::Fragment(options) => {
            if options.dual_source {
                cx.translation.extensions.push("dual_source_blending".into());
            }
            if options.native_primitive_id && cx.info.reads_primitive_id {
                cx.translation.extensions.push("primitive_index".into());
            }
            let varyings = &mut cx.translation.varyings;
            b.define("main", &[], &mut |_| fragment::main(b, options, &cx.info, &cx.interfaces, varyings))
        }
        StageOptions::Compute(options) => compute::define_main(b, options, cx),
    };
    b.shader_mut().main = Some(main);
}

impl Varying {
    fn shape(&self) -> Shape {
        Shape::new(self.scalar.into(), self.components)
    }

    fn io(&self) -> Io {
        let flat = Interpolation { flat: true, ..Interpolation::default() };
        Io::Location(self.location, if self.is_flat() { flat } else { self.interpolation })
    }
}

fn built_in(b: &Builder, built_in: WgslBuiltIn, shape: Shape) -> Value {
    b.input(Io::BuiltIn(built_in), shape)
}

/// The first `count` of a run of driver values that are floats.
fn driver_floats(b: &Builder, value: fn(u8) -> DriverValue, count: u32) -> Value {
    b.bitcast(b.lanes(count, &mut |index| b.driver(value(index as u8))), Shape::FLOAT.with_count(count))
}

/// The structure that an entry point returns, if it has any outputs.
fn output(b: &Builder, outputs: &[(Io, Value)]) -> Value {
    if outputs.is_empty() {
        return Value::NONE;
    }
    let ty = |value| b.try_shape(value).map_or_else(|| b.ty(value), |shape| shape.with_bits(32).into());
    let members = outputs.iter().map(|&(io, value)| Member::new(ty(value), Some(io))).collect();
    let ty = Type::Struct(Rc::new(Struct { name: "Output".into(), members, ..Struct::default() }));
    b.node(Op::Construct, ty, &outputs.iter().map(|output| output.1).collect::<Values>())
}

/// The same bits as another kind of 32-bit scalar. A narrower number counts as the 32 bits that hold it.
fn reinterpret(b: &Builder, scalar: Value, like: Shape) -> Value {
    b.bitcast(b.convert(scalar, b.shape(scalar).with_bits(32)), Shape::new(like.kind, 1))
}

/// The value of an output. What the shader does not declare is zero.
fn gather(b: &Builder, location: Option<&Location>, shape: Shape) -> Value {
    b.lanes(shape.count, &mut |index| match location.and_then(|it| it.components[index as usize].given()) {
        Some(place) => reinterpret(b, place, shape),
        None => b.literal(shape.with_count(1), 0),
    })
}

/// Copies a scalar or vector to the variables at a location.
fn scatter(b: &Builder, location: &Location, source: Value) {
    for (index, &place) in (0..).zip(&location.components).filter(|(_, place)| **place != Value::NONE) {
        let shape = b.shape(place);
        b.store(place, b.held_as(reinterpret(b, b.lane(source, index), shape), shape));
    }
}

/// Sets a built-in input. Shaders declare the integer ones as signed or unsigned, as they please.
pub(super) fn set_built_in(b: &Builder, variable: &BuiltInVariable, value: Value) {
    b.store(variable.place, b.convert(value, b.shape(variable.place)));
}

/// The built-in inputs that every stage has.
pub(super) fn shared_built_in(b: &Builder, built_in: BuiltIn) -> Value {
    let fact = |fact| b.number(Op::Subgroup(fact), Shape::UINT, &[]);
    let below = |end| b.library(Library::LanesBelow, Shape::UINT.with_count(4), &[end]);
    let (before, through) =
        (|| below(fact(Subgroup::Lane)), || below(b.add(fact(Subgroup::Lane), b.uint(1))));
    match built_in {
        BuiltIn::ViewIndex => b.driver(DriverValue::ViewIndex),
        BuiltIn::DeviceIndex => b.uint(0),
        BuiltIn::SubgroupSize => fact(Subgroup::Size),
        BuiltIn::SubgroupLocalInvocationId => fact(Subgroup::Lane),
        BuiltIn::SubgroupLtMask => before(),
        BuiltIn::SubgroupLeMask => through(),
        BuiltIn::SubgroupEqMask => b.math(Math::Xor, &[before(), through()]),
        BuiltIn::SubgroupGeMask => b.math(Math::Xor, &[before(), below(fact(Subgroup::Size))]),
        BuiltIn::SubgroupGtMask => b.math(Math::Xor, &[through(), below(fact(Subgroup::Size))]),
        _ => b.unsupported(&format!("the built-in input {built_in:?} in this stage")),
    }
}

pub(super) fn call_entry(b: &Builder, args: &[Value]) {
    b.emit(Statement::Do(b.node(Op::Call(ENTRY), Type::Void, args)));
}
