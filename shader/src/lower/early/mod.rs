//! Turns a stage before the rasterizer into a compute job or a vertex shader. See [`crate::Role`].
//!
//! A job gets its entry point here. The others are left looking like a vertex shader's module, for the `interface`
//! pass: the module's entry point is wrapped in one that does what the stage needs before and after it.

mod assembly;
mod geometry;
mod records;
mod tessellation;

use spirv::BuiltIn;

use self::records::{NO_PRIMITIVE, Record};
use super::Context;
use super::interface::{ENTRY, call_entry, set_built_in, shared_built_in};
use crate::info::{BuiltInVariable, Interface, Interfaces};
use crate::ir::{Builder, Function, Io, Math, Op, Shape, Space, Type, Value, WgslBuiltIn};
use crate::{DriverValue, EarlyStage, JOB_INVOCATIONS, RecordLayout, Role, StageOptions, StageValue};

pub(super) fn run(b: &Builder, cx: &mut Context) {
    let (StageOptions::Vertex(vertex), options) = (&cx.options.stage, &cx.options.early) else { return };
    match (options.role, options.stage) {
        (Role::Drawn, EarlyStage::Vertex) => {}
        (Role::Drawn, EarlyStage::Evaluation) => tessellation::evaluate_when_drawn(b, cx),
        (Role::Job, EarlyStage::Vertex) => return assembly::define_job(b, cx, vertex),
        (Role::Job, EarlyStage::Control) => return tessellation::define_control_job(b, cx),
        (Role::Job, EarlyStage::Evaluation) => return tessellation::define_evaluation_job(b, cx),
        (Role::Job, EarlyStage::Geometry) => return geometry::define_job(b, cx),
        (Role::Reader, EarlyStage::Vertex | EarlyStage::Evaluation | EarlyStage::Geometry) => {
            read_records(b, cx)
        }
        _ => _ = b.unsupported(&format!("the {:?} stage as WebGPU's vertex shader", options.stage)),
    }
    keep_to_layer_and_viewport(b, &cx.interfaces.outputs);
}

fn value(b: &Builder, value: StageValue) -> Value {
    b.driver(DriverValue::Stage(value))
}

/// A new private variable.
fn private(b: &Builder, name: &str) -> Value {
    b.global(b.add_global(name.into(), Space::Private, Shape::UINT.into()))
}

fn remainder(b: &Builder, value: Value, divisor: Value) -> Value {
    b.math(Math::Remainder, &[value, divisor])
}

/// Adds the entry point of a job. `body` is given the invocation's number.
fn define_main(b: &Builder, body: &mut dyn FnMut(Value)) {
    let main = b.define("main", &[], &mut |_| {
        let number =
            b.bind(b.part(b.input(Io::BuiltIn(WgslBuiltIn::GlobalId), Shape::UINT.with_count(3)), 0));
        b.when(b.less(number, value(b, StageValue::Invocations)), &mut || body(number));
        Value::NONE
    });
    let shader = &mut *b.shader_mut();
    (shader.main, shader.workgroup_size) = (Some(main), [JOB_INVOCATIONS, 1, 1]);
}

/// Replaces the module's entry point with `body`, which is given a function that calls the old one.
fn wrap_entry(b: &Builder, body: &mut dyn FnMut(&dyn Fn())) {
    let inner = b.add_function("stage", Vec::new(), Type::Void);
    b.shader_mut().functions.swap(ENTRY, inner);
    b.rebuild(ENTRY, &mut |_| body(&|| _ = b.bind(b.call(inner, &[]))));
}

/// Sets the built-in inputs. `own` gives those that only this stage has.
fn set_built_ins(b: &Builder, inputs: &Interface, own: &dyn Fn(BuiltIn) -> Option<Value>) {
    for variable in &inputs.built_ins {
        set_built_in(
            b,
            variable,
            own(variable.built_in).unwrap_or_else(|| shared_built_in(b, variable.built_in)),
        );
    }
}

/// Makes the vertex index the only input, and gives a variable for the primitive ID that the fragment shader gets.
/// Returns the places of both, and the old inputs.
fn pose_as_vertex_shader(
    b: &Builder,
    Interfaces { inputs, outputs, .. }: &mut Interfaces,
) -> ([Value; 2], Interface) {
    let variable =
        |built_in, place| BuiltInVariable { built_in, place, invariant: false, stored: Some(true) };
    let (old, index) = (std::mem::take(inputs), private(b, "vertex"));
    inputs.built_ins.push(variable(BuiltIn::VertexIndex, index));
    let declared = outputs.built_in(BuiltIn::PrimitiveId).map(|id| id.place);
    let id = declared.unwrap_or_else(|| private(b, "primitive"));
    outputs.built_ins.extend(declared.is_none().then(|| variable(BuiltIn::PrimitiveId, id)));
    ([index, id], old)
}

fn read_records(b: &Builder, cx: &mut Context) {
    let ([index, id], _) = pose_as_vertex_shader(b, &mut cx.interfaces);
    let (layout, info) = (cx.info.early.outputs.vertex, &mut cx.info);
    (info.locations, info.uses_addresses, info.has_fences) = (Vec::new(), false, false);
    b.shader_mut().functions = vec![Function { name: "read_record".into(), ..Function::default() }];
    b.rebuild(ENTRY, &mut |_| {
        let record = Record::nth(b, value(b, StageValue::Outputs), index, layout);
        record.load_outputs(&cx.interfaces.variables);
        b.store(id, record.load(RecordLayout::PRIMITIVE_ID, b.shape(id)));
        let is_blank = match cx.options.early.stage {
            EarlyStage::Geometry => b.equal(index, b.uint(0)),
            _ => b.equal(id, b.uint(NO_PRIMITIVE)),
        };
        hide_if(b, &cx.interfaces.outputs, is_blank);
    });
}

/// WebGPU draws to one layer through one viewport. So the driver repeats the draw for each, and each time the
/// vertices that belong to the others are hidden.
fn keep_to_layer_and_viewport(b: &Builder, outputs: &Interface) {
    for (built_in, drawn) in
        [(BuiltIn::Layer, DriverValue::Layer), (BuiltIn::ViewportIndex, DriverValue::Viewport)]
    {
        if let Some(wanted) = outputs.stored(built_in) {
            wrap_entry(b, &mut |shade| {
                shade();
                hide_if(b, outputs, b.not(b.equal(b.convert(wanted.place, Shape::UINT), b.driver(drawn))));
            });
        }
    }
}

/// Puts the vertex behind the eye, where it is clipped whatever the size of its point.
fn hide_if(b: &Builder, outputs: &Interface, condition: Value) {
    if let Some(position) = outputs.built_in(BuiltIn::Position) {
        b.when(condition, &mut || {
            b.store(position.place, b.vector(&[2.0, 2.0, 2.0, -1.0].map(|it| b.float(it))))
        });
    }
}

/// The place of a word in the buffer of records.
fn word(b: &Builder, at: Value) -> Value {
    b.advance(b.node(Op::Buffer(crate::Source::Records), Type::Void, &[]), at, 4)
}
