//! The two tessellation shaders.
//!
//! The tessellator writes no points and no indices. The control job counts each patch's primitives, and the driver
//! sums the counts. An invocation of the evaluation shader is one corner of one primitive: it searches the sums for
//! its patch, and computes its coordinates from that patch's levels. So memory does not grow with the levels.

use spirv::BuiltIn;

use super::records::{Record, read_inputs, slot_of};
use super::{
    call_entry, define_main, pose_as_vertex_shader, private, remainder, set_built_ins, value, word,
    wrap_entry,
};
use crate::info::{Interface, is_per_patch};
use crate::ir::{Builder, Io, Math, Op, Shape, Space, Statement, Value, WgslBuiltIn};
use crate::library::Library;
use crate::lower::Context;
use crate::{EarlyOptions, RecordLayout, StageValue, Tessellation};

/// A workgroup runs each patch, with the outputs in workgroup memory until all of its invocations are done.
pub(super) fn define_control_job(b: &Builder, cx: &mut Context) {
    let (EarlyOptions { inputs, tessellation, .. }, outputs) = (&cx.options.early, &cx.info.early.outputs);
    let tessellation = &Tessellation {
        vertices: tessellation.vertices.max(cx.info.early.modes.output_vertices),
        ..*tessellation
    };
    if tessellation.vertices == 0 {
        b.invalid("neither tessellation shader declares the size of a patch");
    }
    let vertices = private(b, "inputs");
    read_inputs(b, inputs, vertices, vertices);
    let variables = &cx.interfaces.variables;
    variables.iter().for_each(|&id| b.shader_mut().globals[id].space = Space::Workgroup);
    let (of_patch, of_vertices): (Vec<_>, Vec<_>) =
        variables.iter().partition(|&&id| is_per_patch(&b.shader().globals[id]));

    let main = b.define("main", &[], &mut |_| {
        let patch =
            b.bind(b.part(b.input(Io::BuiltIn(WgslBuiltIn::WorkgroupId), Shape::UINT.with_count(3)), 0));
        let (own, size) =
            (b.input(Io::BuiltIn(WgslBuiltIn::LocalIndex), Shape::UINT), value(b, StageValue::Corners));
        let first = Record::nth(b, value(b, StageValue::Inputs), b.multiply(patch, size), inputs.vertex);
        b.store(vertices, first.start);
        let id = b.bind(first.load(RecordLayout::PRIMITIVE_ID, Shape::UINT));
        set_built_ins(b, &cx.interfaces.inputs, &|built_in| match built_in {
            BuiltIn::PrimitiveId => Some(id),
            BuiltIn::InvocationId => Some(own),
            BuiltIn::PatchVertices => Some(size),
            _ => None,
        });
        call_entry(b, &[]);
        b.perform(Op::Barrier, &[]);

        let offset = b.multiply(patch, b.uint(outputs.patch_words(tessellation.vertices)));
        let record = Record::at(b, b.bind(b.add(value(b, StageValue::Outputs), offset)), outputs.patch);
        let vertex = Record::nth(b, b.add(record.start, b.uint(outputs.patch.words())), own, outputs.vertex);
        of_vertices.iter().for_each(|&id| vertex.store_variable(b.index(b.global(id), own), slot_of(b, id)));
        b.when(b.equal(own, b.uint(0)), &mut || {
            // A shader that writes no levels makes no primitives, whatever the record held.
            record.store(RecordLayout::OUTER_LEVELS, b.float(0.0));
            record.store_outputs(&of_patch);
            record.store(RecordLayout::PRIMITIVE_ID, id);
            let count = b.library(
                Library::TessellatedPrimitives,
                Shape::UINT,
                &tessellator(b, tessellation, &record),
            );
            b.store(word(b, b.add(value(b, StageValue::Counts), patch)), count);
        });
        Value::NONE
    });
    let shader = &mut *b.shader_mut();
    (shader.main, shader.workgroup_size) = (Some(main), [tessellation.vertices, 1, 1]);
    cx.info.has_barriers = true;
}

pub(super) fn evaluate_when_drawn(b: &Builder, cx: &mut Context) {
    let evaluation = Evaluation::new(b, &cx.options.early);
    let ([corner, id], inputs) = pose_as_vertex_shader(b, &mut cx.interfaces);
    wrap_entry(b, &mut |shade| {
        b.store(id, evaluation.set_inputs(&inputs, corner));
        shade();
    });
}

pub(super) fn define_evaluation_job(b: &Builder, cx: &Context) {
    let evaluation = Evaluation::new(b, &cx.options.early);
    define_main(b, &mut |number| {
        let corner = b.bind(b.add(value(b, StageValue::FirstCorner), number));
        let id = evaluation.set_inputs(&cx.interfaces.inputs, corner);
        call_entry(b, &[]);
        let record = Record::nth(b, value(b, StageValue::Outputs), number, cx.info.early.outputs.vertex);
        record.store_outputs(&cx.interfaces.variables);
        record.store(RecordLayout::PRIMITIVE_ID, id);
    });
}

/// The arguments that describe a patch to the library's tessellator.
fn tessellator(b: &Builder, tessellation: &Tessellation, patch: &Record) -> [Value; 5] {
    [
        b.uint(tessellation.domain as u32),
        b.uint(tessellation.spacing as u32),
        b.boolean(tessellation.points),
        patch.load(RecordLayout::OUTER_LEVELS, Shape::FLOAT.with_count(4)),
        patch.load(RecordLayout::INNER_LEVELS, Shape::FLOAT.with_count(2)),
    ]
}

struct Evaluation<'a> {
    b: &'a Builder,
    options: &'a EarlyOptions,
    /// The variables that hold where the records of the patch and of its vertices start.
    patch: Value,
    vertices: Value,
}

impl<'a> Evaluation<'a> {
    fn new(b: &'a Builder, options: &'a EarlyOptions) -> Self {
        let (patch, vertices) = (private(b, "patch_inputs"), private(b, "inputs"));
        read_inputs(b, &options.inputs, patch, vertices);
        Self { b, options, patch, vertices }
    }

    /// Sets the inputs for one of the corners of all patches' primitives. Returns the patch's ID.
    fn set_inputs(&self, inputs: &Interface, corner: Value) -> Value {
        let (b, EarlyOptions { inputs: layouts, tessellation, .. }) = (self.b, self.options);
        let corners = b.uint(tessellation.corners());
        let primitive = b.bind(b.divide(corner, corners));
        let patch = self.find_patch(primitive);
        let offset = b.multiply(patch, b.uint(layouts.patch_words(tessellation.vertices)));
        b.store(self.patch, b.add(value(b, StageValue::Inputs), offset));
        b.store(self.vertices, b.add(self.patch, b.uint(layouts.patch.words())));
        let record = Record::at(b, self.patch, layouts.patch);
        let id = b.bind(record.load(RecordLayout::PRIMITIVE_ID, Shape::UINT));

        let mut within = remainder(b, corner, corners);
        if tessellation.corners() == 3 && !tessellation.clockwise {
            within = b.subtract(b.uint(2), within);
        }
        let place = [b.subtract(primitive, self.primitives_before(patch)), within];
        let args = [&tessellator(b, tessellation, &record)[..], &place].concat();
        set_built_ins(b, inputs, &|built_in| match built_in {
            BuiltIn::TessCoord => {
                Some(b.library(Library::TessellatedCorner, Shape::FLOAT.with_count(3), &args))
            }
            BuiltIn::PrimitiveId => Some(id),
            BuiltIn::PatchVertices => Some(b.uint(tessellation.vertices)),
            _ => None,
        });
        id
    }

    fn primitives_before(&self, patch: Value) -> Value {
        let b = self.b;
        b.load(word(b, b.add(value(b, StageValue::Counts), patch)))
    }

    /// The last patch that starts no later than a primitive.
    fn find_patch(&self, primitive: Value) -> Value {
        let (b, label) = (self.b, self.b.label());
        let (patch, span) = (b.variable(Shape::UINT.into()), b.variable_with(value(b, StageValue::Patches)));
        let turn = b.block(&mut || {
            b.break_if(b.less(span, b.uint(2)), label);
            let half = b.bind(b.math(Math::ShiftRight, &[span, b.uint(1)]));
            let middle = b.bind(b.add(patch, half));
            b.store(patch, b.select(b.less(primitive, self.primitives_before(middle)), patch, middle));
            b.store(span, b.subtract(span, half));
        });
        b.emit(Statement::Loop(label, [turn, Vec::new()]));
        b.bind(patch)
    }
}
