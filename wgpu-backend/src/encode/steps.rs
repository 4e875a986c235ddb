//! Encodes the steps of a command list, in order.

use super::pass::{encode_compute, encode_render};
use super::queries::{self, QuerySets};
use super::spare::SpareAttachments;
use crate::bind::UniformRing;
use crate::encoder::Encoder;
use crate::error::{Failures, Result};
use crate::list::{CommandList, Step, Unencoded};
use crate::transfer;

/// What encoding keeps from one submit to the next.
#[derive(Default)]
pub(crate) struct ListEncoder {
    query_sets: QuerySets,
    spares: SpareAttachments,
}

impl ListEncoder {
    /// Encodes the steps that were added to a list since the last time.
    pub fn encode(
        &mut self,
        encoder: &mut Encoder<'_>,
        ring: &mut UniformRing,
        list: &mut CommandList,
        failures: &mut Failures,
    ) {
        self.encode_steps(encoder, ring, list.take_unencoded(), false, failures);
    }

    /// Encodes all of a list that an earlier submit has encoded.
    pub fn encode_again(
        &mut self,
        encoder: &mut Encoder<'_>,
        ring: &mut UniformRing,
        list: &mut CommandList,
        failures: &mut Failures,
    ) {
        encoder.gpu.counters().lists_reused.add(1);
        list.rewind(ring.holds(list.id()));
        self.encode_steps(encoder, ring, list.take_unencoded(), true, failures);
    }

    pub fn end_submit(&mut self) {
        self.spares.end_submit();
    }

    fn encode_steps(
        &mut self,
        encoder: &mut Encoder<'_>,
        ring: &mut UniformRing,
        Unencoded { steps, bindings, transfers, blocks, uploaded_bytes }: Unencoded<'_>,
        again: bool,
        failures: &mut Failures,
    ) {
        failures.note(ring.upload(encoder, blocks, uploaded_bytes));
        for step in steps {
            failures.note(match step {
                Step::Compute(pass) => encode_compute(encoder, pass, bindings),
                Step::Render(pass) => {
                    let Self { query_sets, spares } = self;
                    encode_render(encoder, pass, bindings, ring, query_sets, spares, again)
                }
                Step::RecordedTransfer(index) => transfers[*index].run(encoder),
                other => self.encode_other(encoder, other),
            });
        }
        failures.note(self.query_sets.collect_timestamps(encoder));
        if !blocks.is_empty() {
            ring.mark_read(encoder, bindings.id());
        }
    }

    fn encode_other(&mut self, encoder: &mut Encoder<'_>, step: &Step) -> Result<()> {
        // What the host can see of these must follow the timestamps before them.
        let timestamps = match step {
            Step::SetEvent(..) | Step::ResetQueries(..) | Step::CopyQueryResults(..) => {
                self.query_sets.collect_timestamps(encoder)
            }
            _ => Ok(()),
        };
        let outcome = match step {
            Step::Transfer(transfer) => transfer.run(encoder),
            Step::Clear { view, aspect, value, area } => {
                transfer::clear_view(encoder, view, *aspect, *value, area.rect, area.layers.clone())
            }
            Step::Clamp { view, area } => transfer::clamp_view(encoder, view, area.rect, area.layers.clone()),
            Step::Resolve { source, target, aspect, mode, area } => {
                encoder.gpu.counters().resolve_passes.add(1);
                transfer::resolve_view(
                    encoder,
                    source,
                    target,
                    *aspect,
                    *mode,
                    area.rect,
                    area.layers.clone(),
                )
            }
            Step::SetEvent(event, set) => {
                let (event, set) = (event.clone(), *set);
                event.enqueue(set);
                encoder.signal(move || event.show(set))
            }
            Step::ResetQueries(pool, queries) => {
                let (pool, queries) = (pool.clone(), queries.clone());
                encoder.then(move || pool.reset(queries));
                Ok(())
            }
            Step::CountPrimitives(query, tally) => queries::count_primitives(encoder, query.clone(), tally),
            Step::FinishQuery(query) => {
                queries::finish(encoder, query.clone());
                Ok(())
            }
            Step::WriteTimestamp(query) => self.query_sets.write_timestamp(encoder, query),
            Step::CopyQueryResults(pool, layout, buffer, offset) => {
                queries::copy_results(encoder, pool, layout, buffer, *offset)
            }
            Step::Compute(_) | Step::Render(_) | Step::RecordedTransfer(_) => Ok(()),
        };
        timestamps.and(outcome)
    }
}
