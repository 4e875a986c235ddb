//! The vertex shader as a job. Each invocation shades one corner of one primitive, so whatever the topology, the
//! records are a list of whole primitives.

use super::records::{NO_PRIMITIVE, Record};
use super::{call_entry, define_main, remainder, value, word};
use crate::ir::{Builder, Math, Op, Shape, Type, Value};
use crate::library::Library;
use crate::lower::Context;
use crate::lower::interface::set_vertex_job_inputs;
use crate::{DriverValue, RecordLayout, Source, StageValue, VertexOptions};

pub(super) fn define_job(b: &Builder, cx: &Context, options: &VertexOptions) {
    define_main(b, &mut |number| {
        let record = Record::nth(b, value(b, StageValue::Outputs), number, cx.info.early.outputs.vertex);
        let (corners, table) = (value(b, StageValue::Corners), value(b, StageValue::Restarts));
        let restarts = b.bind(b.not(b.equal(table, b.uint(u32::MAX))));
        let each_instance = b.variable_with(value(b, StageValue::Primitives));
        b.when(restarts, &mut || b.store(each_instance, b.load(word(b, table))));

        let (primitive, id) = (b.bind(b.divide(number, corners)), b.variable_with(b.uint(NO_PRIMITIVE)));
        b.when(b.less(primitive, b.multiply(each_instance, value(b, StageValue::Instances))), &mut || {
            let within = b.bind(remainder(b, primitive, each_instance));
            b.store(id, b.add(value(b, StageValue::FirstPrimitive), within));
            // As an entry of the table: the start of the run, and the primitive's place in it.
            let is_last = b.convert(b.equal(id, value(b, StageValue::LastPrimitive)), Shape::UINT);
            let run = b.variable_with(b.vector(&[b.uint(0), b.add(b.add(id, id), is_last)]));
            b.when(restarts, &mut || {
                let entry = b.advance(word(b, table), within, 8);
                b.store(run, b.load(b.skip(entry, 8, b.ty(run))));
            });
            let [topology, provoking_last] =
                [StageValue::Topology, StageValue::ProvokingLast].map(|it| value(b, it));
            let args = [topology, corners, provoking_last, b.part(run, 1), remainder(b, number, corners)];
            let position = b.add(b.part(run, 0), b.library(Library::CornerPosition, Shape::UINT, &args));

            let index = index_at(b, position, cx.options.early.index_bytes);
            let vertex = b.bind(b.add(b.driver(DriverValue::BaseVertex), index));
            let instance =
                b.bind(b.add(value(b, StageValue::FirstInstance), b.divide(primitive, each_instance)));
            set_vertex_job_inputs(b, options, &cx.interfaces.inputs, vertex, instance);
            call_entry(b, &[]);
            record.store_outputs(&cx.interfaces.variables);
        });
        record.store(RecordLayout::PRIMITIVE_ID, id);
    });
}

fn index_at(b: &Builder, position: Value, index_bytes: Option<u8>) -> Value {
    let bytes = match index_bytes {
        None => return position,
        Some(bytes @ (1 | 2 | 4)) => u32::from(bytes),
        Some(_) => return b.uint(0),
    };
    let first =
        b.math(Math::Add, &[DriverValue::IndexOffset, DriverValue::FirstIndex].map(|it| b.driver(it)));
    let place = b.advance(
        b.node(Op::Buffer(Source::Indices), Type::Void, &[]),
        b.bind(b.add(first, position)),
        bytes,
    );
    b.convert(b.bind(b.load(b.skip(place, 0, Shape::UINT.with_bits(8 * bytes).into()))), Shape::UINT)
}
