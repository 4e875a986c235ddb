//! The geometry shader as a job.
//!
//! Each invocation owns as many records as it may emit, and room for the indices of as many primitives. So the
//! primitives are in order, though no invocation knows what the earlier ones made.

use spirv::BuiltIn;

use super::records::{NO_PRIMITIVE, Record, read_inputs};
use super::{call_entry, define_main, private, remainder, set_built_ins, value, word};
use crate::ir::{Builder, FunctionId, Op, Shape, Statement, Value, rewrite};
use crate::lower::Context;
use crate::{MAX_STREAMS, Modes, RecordLayout, StageValue};

/// The variables of an invocation that all streams share.
#[derive(Clone, Copy)]
struct Invocation {
    number: Value,
    emitted: Value,
}

/// The variables that follow one stream's strips.
#[derive(Clone, Copy)]
struct Stream {
    /// How many streams in use come before it.
    rank: u32,
    /// The vertices in the open strip, and the indices of the last two.
    length: Value,
    older: Value,
    previous: Value,
    primitives: Value,
}

pub(super) fn define_job(b: &Builder, cx: &Context) {
    let (info, inputs) = (&cx.info.early, &cx.options.early.inputs);
    let modes = &info.modes;
    if modes.input_corners == 0 || modes.output_corners == 0 {
        b.invalid("a geometry shader does not declare its primitives");
    }
    let vertices = private(b, "inputs");
    read_inputs(b, inputs, vertices, vertices);

    let invocation = Invocation { number: private(b, "invocation"), emitted: private(b, "emitted") };
    let streams: [_; MAX_STREAMS] = std::array::from_fn(|number| {
        (info.streams >> number & 1 != 0).then(|| {
            let [length, older, previous, primitives] =
                ["strip_length", "older", "previous", "primitives"].map(|name| private(b, name));
            let rank = (info.streams & !(u8::MAX << number)).count_ones();
            let stream = Stream { rank, length, older, previous, primitives };
            (stream, define_emit(b, cx, invocation, stream))
        })
    });
    rewrite(b, &mut |_, op| match op {
        Op::EmitVertex(number) => streams[usize::from(number)].map(|(_, emit)| b.call(emit, &[])),
        Op::EndPrimitive(number) => {
            streams[usize::from(number)].inspect(|(stream, _)| b.store(stream.length, b.uint(0)));
            Some(Value::NONE)
        }
        _ => None,
    });

    define_main(b, &mut |number| {
        let each = b.uint(modes.invocations.max(1));
        let first = b.multiply(b.divide(number, each), b.uint(modes.input_corners));
        let record = Record::nth(b, value(b, StageValue::Inputs), first, inputs.vertex);
        b.store(vertices, record.start);
        b.store(invocation.number, number);
        let id = b.bind(record.load(RecordLayout::PRIMITIVE_ID, Shape::UINT));
        b.when(b.not(b.equal(id, b.uint(NO_PRIMITIVE))), &mut || {
            set_built_ins(b, &cx.interfaces.inputs, &|built_in| match built_in {
                BuiltIn::PrimitiveId => Some(id),
                BuiltIn::InvocationId => Some(remainder(b, number, each)),
                _ => None,
            });
            call_entry(b, &[]);
        });
        streams.iter().flatten().for_each(|(stream, _)| stream.finish(b, modes, number));
    });
}

fn define_emit(b: &Builder, cx: &Context, invocation: Invocation, stream: Stream) -> FunctionId {
    let (modes, Invocation { number, emitted }) = (&cx.info.early.modes, invocation);
    let increment = |variable| b.store(variable, b.add(variable, b.uint(1)));
    b.define("emit_vertex", &[], &mut |_| {
        b.when(b.less(emitted, b.uint(modes.output_vertices)), &mut || {
            increment(emitted);
            increment(stream.length);
            let index = b.bind(b.add(b.multiply(number, b.uint(modes.output_vertices)), emitted));
            let record = Record::nth(b, value(b, StageValue::Outputs), index, cx.info.early.outputs.vertex);
            record.store_outputs(&cx.interfaces.variables);
            b.when(b.not(b.less(stream.length, b.uint(modes.output_corners))), &mut || {
                let first = b.multiply(stream.primitives, b.uint(modes.output_corners));
                let place = word(b, b.bind(b.add(stream.list(b, modes, number), first)));
                let corners = stream.corners(b, modes, index);
                b.store(b.skip(place, 0, b.ty(corners)), corners);
                increment(stream.primitives);
            });
            b.store(stream.older, stream.previous);
            b.store(stream.previous, index);
        });
        Value::NONE
    })
}

impl Stream {
    /// The first word of an invocation's indices.
    fn list(&self, b: &Builder, modes: &Modes, invocation: Value) -> Value {
        let earlier = b.add(b.multiply(value(b, StageValue::Invocations), b.uint(self.rank)), invocation);
        b.add(value(b, StageValue::Lists), b.multiply(earlier, b.uint(list_words(modes))))
    }

    /// The indices of the primitive that a vertex completes.
    fn corners(&self, b: &Builder, modes: &Modes, index: Value) -> Value {
        let Self { older, previous, .. } = *self;
        if modes.output_corners < 3 {
            return b.vector(&[previous, index][2 - modes.output_corners.max(1) as usize..]);
        }
        // Every other triangle is turned round, about its provoking vertex.
        let provoking_first = b.equal(value(b, StageValue::ProvokingLast), b.uint(0));
        let turned = b.select(
            provoking_first,
            b.vector(&[older, index, previous]),
            b.vector(&[previous, older, index]),
        );
        let is_turned = b.equal(remainder(b, self.length, b.uint(2)), b.uint(0));
        b.bind(b.select(is_turned, turned, b.vector(&[older, previous, index])))
    }

    /// Writes the count of primitives, and fills the room that they have left.
    fn finish(&self, b: &Builder, modes: &Modes, invocation: Value) {
        let counts = b.multiply(b.add(value(b, StageValue::Invocations), b.uint(1)), b.uint(self.rank));
        b.store(word(b, b.add(b.add(value(b, StageValue::Counts), counts), invocation)), self.primitives);
        let list = b.bind(self.list(b, modes, invocation));
        let (label, at) =
            (b.label(), b.variable_with(b.multiply(self.primitives, b.uint(modes.output_corners))));
        let turn = b.block(&mut || {
            b.break_if(b.not(b.less(at, b.uint(list_words(modes)))), label);
            b.store(word(b, b.add(list, at)), b.uint(0));
            b.store(at, b.add(at, b.uint(1)));
        });
        b.emit(Statement::Loop(label, [turn, Vec::new()]));
    }
}

fn list_words(modes: &Modes) -> u32 {
    modes.max_primitives() * modes.output_corners
}
